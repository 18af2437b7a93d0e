//! Calls to Slurm's own programs.

use std::fmt;
use std::num::NonZeroUsize;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use crate::error::{Error, Result};

pub(super) struct Script {
    pub path: PathBuf,
    pub text: String,
    pub arguments: Vec<String>,
    /// Variables that `sbatch` is not to see.
    pub hidden_variables: Vec<&'static str>,
}

/// A job as `sbatch --parsable` names it: `ID`, or `ID;CLUSTER`.
#[derive(Clone, PartialEq)]
pub(super) struct Job {
    pub id: u64,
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

fn call(program: &str, arguments: impl IntoIterator<Item = String>, hidden_variables: &[&str]) -> Result<String> {
    let mut command = Command::new(program);
    // A user's defaults could hide the very jobs that are asked for, or the number of a new one.
    let would_hide = |name: &str| {
        ["SQUEUE_", "SACCT_", "SCANCEL_", "SBATCH_QUIET"].iter().any(|start| name.starts_with(start))
            || hidden_variables.contains(&name)
    };
    for (name, _) in std::env::vars_os().filter(|(name, _)| would_hide(&name.to_string_lossy())) {
        command.env_remove(name);
    }
    // Without this, `sacct` cuts a long list of tasks short.
    command.envs((program == "sacct").then_some(("SLURM_BITSTR_LEN", "0")));
    // In a group of its own, Ctrl-C does not end sbatch between making a job and naming it.
    let output = command.args(arguments).stdin(Stdio::null()).process_group(0).output().map_err(|cause| {
        Error::failure(format!("cannot run `{program}`: {cause}"))
            .help("`submit` needs Slurm; run it on a cluster's login node, or see its scripts with --dry-run")
    })?;
    if !output.status.success() {
        return Err(Error::failure(format!("`{program}` failed: {}", String::from_utf8_lossy(&output.stderr).trim())));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Submits a script, to start once every task of `after` has ended, however it ended. `earlier` jobs are not this one.
pub(super) fn sbatch(script: &Script, after: Option<&Job>, earlier: &[Job]) -> Result<Job> {
    let dependency = after
        .into_iter()
        .flat_map(|job| [Some(format!("--dependency=afterany:{}", job.id)), job.cluster_option()])
        .flatten();
    let arguments = ["--parsable".to_owned()].into_iter().chain(script.arguments.iter().cloned()).chain(dependency);
    let printed =
        call("sbatch", arguments.chain([script.path.to_string_lossy().into_owned()]), &script.hidden_variables);
    // Some sites print a notice first.
    let job = printed.and_then(|printed| {
        printed
            .lines()
            .rev()
            .find_map(Job::parse)
            .ok_or_else(|| Error::failure(format!("`sbatch` gave no job number: {}", printed.trim())))
    });
    // A busy controller may make the job and fail to answer, and a site's wrapper may swallow the number.
    job.or_else(|error| match queued_with(script) {
        Ok(jobs) => jobs.into_iter().find(|job| !earlier.contains(job)).ok_or(error),
        Err(unasked) if unasked.message.starts_with("cannot run") => Err(error),
        Err(_) => Err(error.help(format!(
            "if the job was submitted anyway, `squeue --me -o '%i %o'` lists it with {}",
            script.path.display()
        ))),
    })
}

fn queued_with(script: &Script) -> Result<Vec<Job>> {
    let arguments = ["--noheader", "--all", "--me", "--format=%F|%o"].map(String::from);
    let printed = call("squeue", arguments, &[])?;
    let lines = printed.lines().filter_map(|line| line.split_once('|'));
    Ok(lines.filter(|(_, path)| script.path.as_os_str() == *path).filter_map(|(id, _)| Job::parse(id)).collect())
}

pub(super) fn cancel(job: &Job) -> Result<()> {
    call("scancel", job.cluster_option().into_iter().chain([job.id.to_string()]), &[]).map(drop)
}

/// What Slurm knows of a job, or of one task of an array.
pub(super) struct Report {
    pub job: u64,
    /// The index in the array.
    pub task: Option<u32>,
    /// As Slurm writes it: `RUNNING`, `TIMEOUT`.
    pub state: String,
}

impl Report {
    /// Reads `12_3|CANCELLED by 1000`, `13|PENDING`, or `12_[0-2,5%4]|CANCELLED` for tasks that never started.
    fn parse(line: &str) -> Option<Vec<Self>> {
        let (id, state) = line.trim().split_once('|')?;
        let (job, tasks) = match id.split_once('_') {
            Some((job, tasks)) => (job, indices(tasks)?.into_iter().map(Some).collect()),
            None => (id, vec![None]),
        };
        let (job, state) = (job.parse().ok()?, state.split(' ').next()?);
        Some(tasks.into_iter().map(|task| Self { job, task, state: state.into() }).collect())
    }

    pub fn has_ended(&self) -> bool {
        const ENDS: [&str; 10] = [
            "BOOT_FAIL",
            "CANCELLED",
            "COMPLETED",
            "DEADLINE",
            "FAILED",
            "NODE_FAIL",
            "OUT_OF_MEMORY",
            "PREEMPTED",
            "REVOKED",
            "TIMEOUT",
        ];
        ENDS.contains(&self.state.as_str())
    }
}

/// Reads `3`, or `[0-2,5-9:2%4]`, where 2 is a step and 4 is the most tasks that run at once.
fn indices(text: &str) -> Option<Vec<u32>> {
    let mut indices = Vec::new();
    for part in text.trim_matches(['[', ']']).split('%').next()?.split(',') {
        let (range, step) = part.split_once(':').unwrap_or((part, "1"));
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        let step: NonZeroUsize = step.parse().ok()?;
        indices.extend((first.parse::<u32>().ok()?..=last.parse().ok()?).step_by(step.get()));
    }
    Some(indices)
}

fn ask(program: &str, options: &[&str], jobs: &[Job]) -> Result<Vec<Report>> {
    let selection = ["--noheader".to_owned(), format!("--jobs={}", ids(jobs, ","))];
    let arguments = selection.into_iter().chain(options.iter().map(|option| option.to_string()));
    let printed = call(program, arguments.chain(jobs.first().and_then(Job::cluster_option)), &[])?;
    Ok(printed.lines().filter_map(Report::parse).flatten().collect())
}

/// One question to the controller, which forgets a job some minutes after its end.
pub(super) fn reports(jobs: &[Job]) -> Result<Vec<Report>> {
    match ask("squeue", &["--all", "--array", "--states=all", "--format=%i|%T"], jobs) {
        Err(error) if error.message.contains("Invalid job id") => Ok(Vec::new()),
        answer => answer,
    }
}

/// The accounts remember longer, where a site keeps them. The `sacct` of Slurm 22.05 has no `--array`.
pub(super) fn accounts(jobs: &[Job]) -> Result<Vec<Report>> {
    let keeps_none = |error: &Error| error.message.starts_with("cannot run") || error.message.contains("is disabled");
    match ask("sacct", &["--allocations", "--parsable2", "--format=JobID,State"], jobs) {
        Err(error) if keeps_none(&error) => Ok(Vec::new()),
        answer => answer,
    }
}

/// An array's indices have to be below MaxArraySize. If that cannot be learnt, `sbatch` is left to object.
pub(super) fn check_array_size(shards: u32) -> Result<()> {
    let settings = call("scontrol", ["show".to_owned(), "config".into()], &[]).unwrap_or_default();
    let limit = settings
        .lines()
        .find_map(|line| line.strip_prefix("MaxArraySize")?.split('=').nth(1)?.trim().parse::<u32>().ok());
    match limit.filter(|&limit| shards > limit) {
        Some(limit) => Err(Error::input(format!("--shards is {shards}, but this cluster's MaxArraySize is {limit}"))
            .help("use fewer shards, with more --cpus each")),
        None => Ok(()),
    }
}
