//! Follows a submission. Progress and the end are read from files, because the controller serves everyone.

use std::path::Path;
use std::time::{Duration, Instant};

use super::files::{Files, MERGE_ERRORS, MERGE_OUTPUT};
use super::losses::{losses, other_version};
use super::slurm::{self, Report};
use super::submit::Submitted;
use crate::error::{Error, Result};
use crate::os;
use crate::progress::Progress;

/// The first gap between two looks at the files, and the longest.
const FILE_GAPS: [Duration; 2] = [Duration::from_millis(250), Duration::from_secs(5)];
/// The same for questions to the controller, which only serve to notice a lost merge.
const QUEUE_GAPS: [Duration; 2] = [Duration::from_secs(15), Duration::from_secs(120)];
const MOST_FAILED_QUERIES: usize = 10;
/// How late a network file system may show the last file of a job that has ended.
const FILE_DELAY: Duration = Duration::from_secs(3);

/// What the merging job printed and how it ended.
pub(crate) struct Ending {
    pub output: String,
    pub errors: String,
    pub code: u8,
}

/// Comes due again and again, less often the longer the wait has lasted.
struct Timer {
    start: Instant,
    last: Instant,
    gaps: [Duration; 2],
}

impl Timer {
    fn new(gaps: [Duration; 2]) -> Self {
        Self { start: Instant::now(), last: Instant::now(), gaps }
    }

    fn is_due(&mut self) -> bool {
        let is_due = self.last.elapsed() >= (self.start.elapsed() / 10).clamp(self.gaps[0], self.gaps[1]);
        self.last = if is_due { Instant::now() } else { self.last };
        is_due
    }
}

/// Waits until the merge has ended. An interrupt ends the wait, but not the jobs.
pub(crate) fn wait(submitted: &Submitted, shows_progress: bool) -> Result<Ending> {
    let Submitted { files, jobs, .. } = submitted;
    let left_running =
        |error: Error| error.help(format!("the jobs keep running; `scancel {}` cancels them", submitted.job_ids()));
    let (mut progress, mut failures) = (Progress::new(submitted.missing_runs, shows_progress), 0);
    let (mut look, mut question) = (Timer::new(FILE_GAPS), Timer::new(QUEUE_GAPS));
    let last_reports = loop {
        std::thread::sleep(Duration::from_millis(50));
        if os::interrupted() {
            return Err(left_running(Error::interrupted()));
        }
        if look.is_due() {
            if files.exit_code().is_some() {
                break Vec::new();
            }
            progress.set(submitted.runs_made());
            progress.tick();
        }
        match question.is_due().then(|| slurm::reports(jobs)) {
            None => {}
            Some(Ok(reports)) if reports.iter().all(Report::has_ended) => break reports,
            Some(Ok(_)) => failures = 0,
            Some(Err(error)) if failures == MOST_FAILED_QUERIES => return Err(left_running(error)),
            Some(Err(_)) => failures += 1,
        }
    };
    let code = files.exit_code().or_else(|| {
        std::thread::sleep(FILE_DELAY);
        files.exit_code()
    });
    let Some(code) = code else {
        let causes = other_version(files).into_iter().chain(losses(files, jobs, last_reports));
        let causes: String = causes.map(|cause| format!("\n  {cause}")).collect();
        return Err(Error::failure(format!(
            "the job that merges did not finish; its logs are in {}{causes}",
            files.folder.display()
        ))
        .help("submit again: finished runs are kept"));
    };
    Ok(Ending { output: files.text(MERGE_OUTPUT), errors: files.text(MERGE_ERRORS), code })
}

/// What is known of the jobs that were last submitted for a folder.
#[derive(Default)]
pub(crate) struct Queue {
    /// Some job has yet to end.
    pub is_waiting: bool,
    pub remarks: Vec<String>,
}

/// `lacks_runs` says that the folder is not finished. Else Slurm is left in peace.
pub(crate) fn look_at(out: &Path, lacks_runs: bool) -> Queue {
    let files = Files::of(out);
    let jobs = files.jobs();
    if jobs.is_empty() || !lacks_runs {
        return Queue::default();
    }
    let (heading, reports) = match slurm::reports(&jobs) {
        Ok(reports) => (states(&reports), reports),
        Err(error) => (format!("not known, because {}", error.message), Vec::new()),
    };
    let is_waiting = !reports.iter().all(Report::has_ended);
    let mishaps = other_version(&files).into_iter().chain(losses(&files, &jobs, reports));
    let remarks = [format!("Slurm jobs {}: {heading}.", slurm::ids(&jobs, " "))];
    Queue { is_waiting, remarks: remarks.into_iter().chain(mishaps.map(|mishap| format!("  {mishap}"))).collect() }
}

fn states(reports: &[Report]) -> String {
    let queued = reports.iter().filter(|report| !report.has_ended());
    let (tasks, merge): (Vec<&Report>, Vec<&Report>) = queued.partition(|report| report.task.is_some());
    let is_pending = |report: &Report| report.state == "PENDING";
    let pending = tasks.iter().filter(|task| is_pending(task)).count();
    match merge.first() {
        _ if !tasks.is_empty() => format!("of the tasks, {} running and {pending} pending", tasks.len() - pending),
        Some(merge) if is_pending(merge) => "the merge is pending".into(),
        Some(_) => "the merge is running".into(),
        None => "none is in the queue".into(),
    }
}
