//! The results folder. docs/results.md gives its format.
//!
//! Finished runs are appended to checkpoints, which are never rewritten. `runs.parquet` is made from
//! them, in the order of the spec, at the end of each invocation.

mod accuracy;
mod checkpoint;
mod first_calls;
mod folder;
mod frames;
mod journal;
mod leftovers;
mod manifest;
mod merge;
mod older;
mod parquet;
mod provenance;
mod read;
mod record;
mod report_folder;
mod reuse;
mod rows;
mod shared;
mod snapshot;
mod survey;
mod traces;
mod write;
mod written;

pub(crate) use folder::{Folder, sets_with_difficulty};
pub(crate) use frames::{numbers, texts};
pub(crate) use journal::{Journal, Location};
pub(crate) use manifest::{Call, Candidate, Machine, Manifest, Tuning};
pub(crate) use merge::{Merge, gather_shards};
pub(crate) use provenance::{Provenance, take_stock_of_inputs};
pub(crate) use read::{ParquetFile, StoredRun};
pub(crate) use record::{Head, Identity, Record, Status};
pub(crate) use report_folder::ReportFolder;
pub(crate) use reuse::{Alias, FailedRuns};
pub(crate) use shared::refuse_to_lose_rows;
pub(crate) use snapshot::{Count, Latest};
pub(crate) use traces::{RunName, read_point, read_traces};
pub(crate) use write::write_results;
pub(crate) use written::Writer;

pub(crate) const RUNS: &str = "runs.parquet";
pub(crate) const SPEC: &str = "experiment.toml";
/// What workers printed in the last invocation in which any did.
pub(crate) const LOG: &str = "solvers.log";
pub(crate) const BEST: &str = "best.toml";
/// Where the tasks of `submit` have their folders.
pub(crate) const SHARDS: &str = "shards";
const MANIFEST: &str = "manifest.json";
const CHECKPOINTS: &str = "checkpoints";
/// The manifest and the spec of the latest invocation, written before its first run.
const PLAN: &str = "checkpoints/plan.json";
pub(crate) const PLANNED_SPEC: &str = "checkpoints/plan.toml";
