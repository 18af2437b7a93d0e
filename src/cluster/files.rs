//! The folder `slurm/` inside a results folder: the scripts, their logs, and what the jobs leave for others to read.

use std::path::{Path, PathBuf};

use super::slurm::Job;
use crate::error::Result;
use crate::os;

const FOLDER: &str = "slurm";
pub(super) const TASK_SCRIPT: &str = "shard.sh";
pub(super) const MERGE_SCRIPT: &str = "merge.sh";
pub(super) const SPEC: &str = "spec.toml";
pub(super) const EXIT_CODE: &str = "exit-code";
pub(super) const MERGE_OUTPUT: &str = "merge.out";
pub(super) const MERGE_ERRORS: &str = "merge.err";
/// A job that finds another version of the program writes this.
pub(super) const OTHER_VERSION: &str = "other-version";
/// A line a job: the array, unless no run was missing, then the merge.
const JOBS: &str = "jobs";

const OF_ONE_SUBMISSION: [&str; 5] = [JOBS, EXIT_CODE, MERGE_OUTPUT, MERGE_ERRORS, OTHER_VERSION];

/// What a submission and its jobs may replace, by the paths from the results folder. Logs are only appended to.
pub(crate) fn file_names() -> Vec<String> {
    let names = [SPEC, TASK_SCRIPT, MERGE_SCRIPT].into_iter().chain(OF_ONE_SUBMISSION);
    names.map(|name| format!("{FOLDER}/{name}")).collect()
}

pub(super) struct Files {
    pub folder: PathBuf,
}

impl Files {
    pub fn of(out: &Path) -> Self {
        Self { folder: out.join(FOLDER) }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    /// Empty if the file is not there.
    pub fn text(&self, name: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.path(name)).unwrap_or_default()).into_owned()
    }

    pub fn names(&self) -> impl Iterator<Item = String> + use<> {
        self.folder
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.file_name().to_string_lossy().into_owned())
    }

    pub fn jobs(&self) -> Vec<Job> {
        self.text(JOBS).lines().filter_map(Job::parse).collect()
    }

    pub fn note_jobs(&self, jobs: &[Job]) -> Result<()> {
        os::write_atomically(&self.path(JOBS), jobs.iter().map(|job| format!("{job}\n")).collect::<String>())
    }

    /// The merge's, once it has ended. A network file system shows another machine's file sooner in a listing.
    pub fn exit_code(&self) -> Option<u8> {
        self.names().find(|name| name == EXIT_CODE).and_then(|name| self.text(&name).trim().parse().ok())
    }

    pub fn forget_the_last_submission(&self) -> Result<()> {
        OF_ONE_SUBMISSION.iter().try_for_each(|name| os::remove(&self.path(name)))
    }
}
