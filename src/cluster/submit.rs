//! Finds the shards that lack runs, and hands their jobs to Slurm.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::files::{Files, SPEC, file_names};
use super::scripts::Submission;
use super::slurm::{self, Job, Script};
use crate::error::{Error, Result};
use crate::os;
use crate::spec::{Plan, Spec};
use crate::store::{self, FailedRuns, Folder, Journal, Machine, Manifest, Writer};

pub(crate) struct Submitted {
    /// The job array, unless no run was missing, then the job that merges.
    pub(super) jobs: Vec<Job>,
    pub(super) files: Files,
    pub missing_runs: usize,
    shard_folders: Vec<PathBuf>,
    stored_before: usize,
}

fn stored_in(folders: &[PathBuf]) -> usize {
    folders.iter().map(|folder| Journal::count_records(folder)).sum()
}

impl Submitted {
    pub fn tasks(&self) -> usize {
        self.shard_folders.len()
    }

    pub fn job_ids(&self) -> String {
        slurm::ids(&self.jobs, " ")
    }

    pub fn logs(&self) -> &Path {
        &self.files.folder
    }

    pub(super) fn runs_made(&self) -> usize {
        stored_in(&self.shard_folders).saturating_sub(self.stored_before)
    }
}

/// Refuses to go on while the jobs of an earlier submission to this folder are in the queue.
pub(crate) fn refuse_if_queued(out: &Path) -> Result<()> {
    let files = Files::of(out);
    let earlier = files.jobs();
    if earlier.is_empty()
        || files.exit_code().is_some()
        || slurm::reports(&earlier)?.iter().all(slurm::Report::has_ended)
    {
        return Ok(());
    }
    Err(Error::failure(format!("the jobs of an earlier `submit` to {} are still in the queue", out.display()))
        .help(format!("wait for them, or end them with `scancel {}`", slurm::ids(&earlier, " "))))
}

/// Stores the plan. Returns the shards that lack a run, and how many runs that is.
fn begin(shards: u32, spec: &Spec, plan: &Plan, folder: &Folder) -> Result<(Vec<u32>, usize)> {
    let mut manifest = Manifest::new(spec, plan.layout.clone(), Machine::this(1, None));
    store::gather_shards(folder)?;
    folder.inherit(&mut manifest, &[]);
    store::take_stock_of_inputs(&mut manifest, &[folder.path().to_owned()]);
    let locations =
        Journal::open(folder, &[], manifest.machine.clone()).locate(&manifest, &plan.sets, FailedRuns::Missing)?;
    manifest.reused = locations.iter().flatten().count();
    folder.begin(&manifest, &spec.source.text, &plan.sets)?;
    let mut lacking = BTreeSet::new();
    for block in plan.layout.blocks() {
        let missing = block.runs().filter(|(number, _)| locations[*number].is_none());
        lacking.extend(missing.map(|(_, run)| block.shard_of(run, shards)));
    }
    Ok((lacking.into_iter().collect(), locations.len() - manifest.reused))
}

/// Submits each script to run after the one before it. On a failure, `jobs` has those that exist.
fn submit_in_turn(scripts: &[Script], files: &Files, earlier: &[Job], jobs: &mut Vec<Job>) -> Result<()> {
    for script in scripts {
        if os::interrupted() {
            return Err(Error::interrupted());
        }
        jobs.push(slurm::sbatch(script, jobs.last(), earlier)?);
        files.note_jobs(jobs)?;
    }
    Ok(())
}

/// Half a submission is of no use. Each of its jobs is named, whether or not it can be cancelled.
fn withdraw(jobs: &[Job], error: Error) -> Error {
    jobs.iter().rev().fold(error, |error, job| match slurm::cancel(job) {
        Ok(()) => error.help(format!("job {}, which was already submitted, has been cancelled", job.id)),
        Err(cause) => error.help(format!(
            "job {0} is still in the queue, because {1}; end it with `scancel {0}`",
            job.id, cause.message
        )),
    })
}

/// Submits a task for each shard that lacks a run. The folder is let go before any job can want it.
pub(crate) fn submit(submission: &Submission, spec: &Spec, plan: &Plan, folder: Folder) -> Result<Submitted> {
    slurm::check_array_size(submission.shards)?;
    let (shards, missing_runs) = begin(submission.shards, spec, plan, &folder)?;
    let files = Files::of(&submission.out);
    let earlier = files.jobs();
    folder.reserve(Writer::Slurm, &file_names())?;
    files.forget_the_last_submission()?;
    os::write_atomically(&files.path(SPEC), &spec.source.text)?;
    let array = (!shards.is_empty()).then(|| submission.array(&shards));
    let scripts: Vec<Script> = array.into_iter().chain([submission.merge()]).collect::<Result<_>>()?;
    scripts.iter().try_for_each(|script| os::write_atomically(&script.path, &script.text))?;
    drop(folder);

    let shard_folders: Vec<PathBuf> = shards.iter().map(|&shard| submission.shard_folder(shard)).collect();
    let (stored_before, mut jobs) = (stored_in(&shard_folders), Vec::new());
    os::catch_interrupts()?;
    submit_in_turn(&scripts, &files, &earlier, &mut jobs).map_err(|error| withdraw(&jobs, error))?;
    Ok(Submitted { jobs, files, missing_runs, shard_folders, stored_before })
}
