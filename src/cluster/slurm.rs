//! Calls to Slurm's own programs.

use std::fmt;
use std::process::{Command, Stdio};

use super::scripts::Script;
use crate::error::{Error, Result};

/// A job as `sbatch --parsable` names it: `ID`, or `ID;CLUSTER`.
pub(super) struct Job {
    id: u64,
    cluster: Option<String>,
}

impl Job {
    pub fn parse(line: &str) -> Option<Self> {
        let mut parts = line.trim().split(';');
        Some(Self { id: parts.next()?.parse().ok()?, cluster: parts.next().map(String::from) })
    }

    fn cluster_option(&self) -> Option<String> {
        self.cluster.as_ref().map(|cluster| format!("--clusters={cluster}"))
    }
}

impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.id)?;
        self.cluster.iter().try_for_each(|cluster| write!(f, ";{cluster}"))
    }
}

pub(super) fn ids(jobs: &[Job], separator: &str) -> String {
    jobs.iter().map(|job| job.id.to_string()).collect::<Vec<_>>().join(separator)
}

fn call(program: &str, arguments: impl IntoIterator<Item = String>) -> Result<String> {
    let mut command = Command::new(program);
    // A user's defaults for `squeue` could hide the very jobs that are asked for.
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("SQUEUE_")) {
        command.env_remove(name);
    }
    let output = command.args(arguments).stdin(Stdio::null()).output().map_err(|cause| {
        Error::failure(format!("cannot run `{program}`: {cause}"))
            .help("`submit` needs Slurm; call it on a cluster's login node, or see its scripts with --dry-run")
    })?;
    if !output.status.success() {
        return Err(Error::failure(format!("`{program}` failed: {}", String::from_utf8_lossy(&output.stderr).trim())));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Submits a script, to start once every task of `after` has ended, however it ended.
pub(super) fn sbatch(script: &Script, after: Option<&Job>) -> Result<Job> {
    let dependency = after
        .into_iter()
        .flat_map(|job| [Some(format!("--dependency=afterany:{}", job.id)), job.cluster_option()])
        .flatten();
    let arguments = ["--parsable".to_owned()].into_iter().chain(script.arguments.iter().cloned()).chain(dependency);
    let printed = call("sbatch", arguments.chain([script.path.to_string_lossy().into_owned()]))?;
    // Some sites print a notice first.
    printed
        .lines()
        .rev()
        .find_map(Job::parse)
        .ok_or_else(|| Error::failure(format!("`sbatch` gave no job number: {}", printed.trim())))
}

pub(super) fn cancel(job: &Job) {
    // This follows another failure, which is the one to report.
    let _ = call("scancel", job.cluster_option().into_iter().chain([job.id.to_string()]));
}

pub(super) fn any_in_queue(jobs: &[Job]) -> Result<bool> {
    let arguments =
        ["--noheader".to_owned(), "--all".into(), "--format=%F".into(), format!("--jobs={}", ids(jobs, ","))];
    match call("squeue", arguments.into_iter().chain(jobs.first().and_then(Job::cluster_option))) {
        Ok(printed) => Ok(printed.lines().any(|line| Job::parse(line).is_some())),
        // Slurm forgets a job some minutes after its end.
        Err(error) if error.message.contains("Invalid job id") => Ok(false),
        Err(error) => Err(error),
    }
}

/// An array's indices have to be below MaxArraySize. If that cannot be learnt, `sbatch` is left to object.
pub(super) fn check_array_size(shards: u32) -> Result<()> {
    let settings = call("scontrol", ["show".to_owned(), "config".into()]).unwrap_or_default();
    let limit = settings
        .lines()
        .find_map(|line| line.strip_prefix("MaxArraySize")?.split('=').nth(1)?.trim().parse::<u32>().ok());
    match limit.filter(|&limit| shards > limit) {
        Some(limit) => Err(Error::input(format!("--shards is {shards}, but this cluster's MaxArraySize is {limit}"))
            .help("use fewer shards, with more --cpus each")),
        None => Ok(()),
    }
}
