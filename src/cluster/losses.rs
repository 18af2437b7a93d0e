//! Why a task or the merge did not finish, as far as Slurm or its logs tell.

use std::collections::BTreeMap;
use std::path::Path;

use super::files::{Files, OTHER_VERSION};
use super::slurm::{self, Job, Report};
use crate::error::excerpt;

/// What slurmd writes to a job's log, and the state that it stands for. The first that is found counts.
const LOGGED: &[(&str, &str)] = &[
    ("DUE TO TIME LIMIT", "TIMEOUT"),
    ("oom-kill event", "OUT_OF_MEMORY"),
    ("oom_kill event", "OUT_OF_MEMORY"),
    ("xceeded job memory limit", "OUT_OF_MEMORY"),
    ("exceeded memory limit", "OUT_OF_MEMORY"),
    ("DUE TO PREEMPTION", "PREEMPTED"),
    ("DUE TO NODE FAILURE", "NODE_FAIL"),
    (" CANCELLED AT ", "CANCELLED"),
];
const MOST_NAMED: usize = 20;

/// A job's number, and its index in the array. The merge has none.
type Key = (u64, Option<u32>);

/// Reads `task-12_3.log` or `merge-13.log`.
fn key_of_log(name: &str) -> Option<Key> {
    let (_, id) = name.strip_suffix(".log")?.split_once('-')?;
    match id.split_once('_') {
        Some((job, task)) => Some((job.parse().ok()?, Some(task.parse().ok()?))),
        None => Some((id.parse().ok()?, None)),
    }
}

fn logged_states(files: &Files, jobs: &[Job]) -> Vec<(Key, &'static str)> {
    let state = |name: String| {
        let key = key_of_log(&name).filter(|(id, _)| jobs.iter().any(|job| job.id == *id))?;
        let text = files.text(&name);
        LOGGED.iter().find(|(words, _)| text.contains(words)).map(|(_, state)| (key, *state))
    };
    files.names().filter_map(state).collect()
}

/// What happened to a job that ended in this state, and what helps. `flag` starts the names of its own flags.
fn cause(state: &str, flag: &str) -> Option<String> {
    Some(match state {
        "TIMEOUT" | "DEADLINE" => format!("ran out of time; raise {flag}time"),
        "OUT_OF_MEMORY" => format!("ran out of memory; raise {flag}memory"),
        "CANCELLED" => "was cancelled".into(),
        "PREEMPTED" => "was pre-empted".into(),
        "NODE_FAIL" | "BOOT_FAIL" => "was on a node that failed".into(),
        "FAILED" => "failed; see its log".into(),
        _ => return None,
    })
}

/// A sentence for each kind of loss. `reports` are the controller's.
pub(super) fn losses(files: &Files, jobs: &[Job], reports: Vec<Report>) -> Vec<String> {
    let accounts = slurm::accounts(jobs);
    let unasked = accounts
        .as_ref()
        .err()
        .map(|error| format!("Slurm's accounts could not be read: {}", excerpt(&error.message, 400)));
    let known = accounts.into_iter().flatten().chain(reports);
    let mut states: BTreeMap<Key, String> = known.map(|report| ((report.job, report.task), report.state)).collect();
    for (key, logged) in logged_states(files, jobs) {
        // Without cgroups, a job that slurmd ends for its memory only counts as failed or cancelled.
        let state = states.entry(key).or_insert_with(|| logged.into());
        if matches!(state.as_str(), "FAILED" | "CANCELLED" | "COMPLETING") {
            *state = logged.into();
        }
    }
    let (mut shards, mut sentences) = (BTreeMap::<String, Vec<String>>::new(), Vec::new());
    for ((_, task), state) in states {
        match task {
            Some(task) => cause(&state, "--")
                .into_iter()
                .for_each(|cause| shards.entry(cause).or_default().push((task + 1).to_string())),
            // A merge that has left its exit code has said what there is to say.
            None if files.exit_code().is_some() => {}
            None => sentences.extend(cause(&state, "--merge-").map(|cause| format!("the merge {cause}"))),
        }
    }
    let of_tasks = shards.into_iter().map(|(cause, shards)| match shards.len() {
        1 => format!("the task of shard {} {cause}", shards[0]),
        ..=MOST_NAMED => format!("each task of shards {} {cause}", shards.join(", ")),
        count => format!("each of {count} tasks {cause}"),
    });
    of_tasks.chain(sentences).chain(unasked).collect()
}

pub(super) fn other_version(files: &Files) -> Option<String> {
    files.text(OTHER_VERSION).lines().next().map(|line| excerpt(line, 400))
}

/// What the merge of a submission has to tell. Slurm is asked only if `lacks_runs`.
pub(crate) fn mishaps(out: &Path, lacks_runs: bool) -> Vec<String> {
    let files = Files::of(out);
    let jobs = files.jobs();
    let lost =
        (lacks_runs && !jobs.is_empty()).then(|| losses(&files, &jobs, slurm::reports(&jobs).unwrap_or_default()));
    other_version(&files).into_iter().chain(lost.into_iter().flatten()).collect()
}
