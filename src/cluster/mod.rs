//! Runs an experiment's shards as a Slurm job array, with a job after it that merges and reports.

mod arguments;
mod files;
mod losses;
mod scripts;
mod slurm;
mod submit;
mod watch;

pub(crate) use arguments::check_environment;
pub(crate) use files::file_names;
pub(crate) use losses::mishaps;
pub(crate) use scripts::Submission;
pub(crate) use submit::{refuse_if_queued, submit};
pub(crate) use watch::{look_at, wait};
