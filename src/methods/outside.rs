//! What the runner knows of a solver in another program: how it is to be called, and one call of it.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::{Context, Outcome, Trace};
use crate::puzzle::Puzzle;

/// The table `call` of a `[[solver]]`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct CallSettings {
    /// None leaves it to the libraries that the function imports.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warm_up: Option<WarmUp>,
    #[serde(skip_serializing_if = "PuzzleForm::is_rows")]
    pub puzzle: PuzzleForm,
    /// The most resident bytes of one process.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub memory: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub processes: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub batch: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum WarmUp {
    Off,
    On,
    Within(Duration),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum PuzzleForm {
    #[default]
    Rows,
    Flat,
    String,
    Array,
}

impl PuzzleForm {
    pub const NAMES: [(&str, Self); 4] =
        [("rows", Self::Rows), ("flat", Self::Flat), ("string", Self::String), ("array", Self::Array)];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }

    fn is_rows(&self) -> bool {
        *self == Self::Rows
    }
}

impl CallSettings {
    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }

    /// The settings that can change a run's result, if any is set.
    pub fn deciding(&self) -> Option<Self> {
        Some(Self { processes: None, ..self.clone() }).filter(|settings| !settings.is_default())
    }
}

/// One run of a call.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub puzzle: &'a Puzzle,
    pub seed: u64,
    pub is_traced: bool,
}

/// One run, or with `call.batch` several on puzzles of one shape.
pub(crate) struct Call<'a> {
    pub config_id: u64,
    pub requests: &'a [Request<'a>],
    /// For all of them together.
    pub timeout: Duration,
}

/// What came of a run. Its context has the times, the trace and whether the time was up.
pub(crate) struct Reply {
    pub outcome: Outcome,
    pub context: Context,
}

impl Reply {
    /// One with the clues for a grid, no iterations and no time.
    pub fn empty(request: &Request, now: Instant) -> Self {
        let mut context = Context::new(request.seed, now);
        context.trace = request.is_traced.then(Trace::empty);
        context.counts_iterations = false;
        Self { outcome: Outcome::new(request.puzzle.clues().clone(), 0), context }
    }

    pub fn failed(self, message: impl Into<String>) -> Self {
        Self { outcome: self.outcome.failed(message), ..self }
    }
}

/// A limit on the calls that run at once. Configurations that share their processes have equal ones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ProcessLimit {
    group: u64,
    pub most: usize,
}

impl ProcessLimit {
    pub fn new(most: usize) -> Self {
        static GROUPS: AtomicU64 = AtomicU64::new(0);
        Self { group: GROUPS.fetch_add(1, Ordering::Relaxed), most }
    }
}

/// What it takes to reuse the runs of a version that did not record the files which they read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum UnrecordedRuns {
    #[default]
    Reusable,
    /// They are stored under another hash of the solver's files.
    ReusableUnder(u64),
    /// That version measured this solver wrongly, or did not watch a file that it reads.
    Stale,
}

impl UnrecordedRuns {
    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

/// A configuration of a solver in another program.
pub(crate) trait Outside: Send + Sync {
    /// A reply for each request. None if the user interrupted, or the solver's files have changed.
    fn call(&self, call: &Call) -> Option<Vec<Reply>>;

    fn process_limit(&self) -> Option<ProcessLimit> {
        None
    }

    fn unrecorded_runs(&self) -> UnrecordedRuns {
        UnrecordedRuns::Reusable
    }
}
