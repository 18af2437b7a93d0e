//! `submit`: a spec as jobs on Slurm.

use std::path::{Path, PathBuf};

use clap::CommandFactory;

use super::args;
use super::exit::Exit;
use super::experiment::warn_of_sets;
use super::output::{note, print};
use super::threads::start_threads;
use crate::cluster::{self, Submission};
use crate::error::{Error, Result};
use crate::methods::Registry;
use crate::report::{self, count_of};
use crate::spec::{SlurmSettings, Spec};
use crate::store;

pub(super) fn submit(args: &args::Submit, registry: &Registry) -> Result<Exit> {
    let common = &args.experiment;
    let source = common.source()?;
    let spec = common.spec(&source, registry)?;
    // Login nodes are shared, and often limit a user's threads.
    start_threads(Some(2))?;
    let plan = spec.plan(common.options.data_dir.as_deref())?;
    warn_of_sets(&plan.layout);
    let submission = submission(args, &spec)?;
    let listing = submission.listing()?;
    cluster::check_environment()?;
    let outputs = [report::files_of_run(&source, &plan.layout)?, cluster::file_names()].concat();
    common.check_folder(&spec, &outputs, &[])?;
    if common.options.dry_run {
        print(&listing)?;
        return Ok(Exit::DONE);
    }
    cluster::refuse_if_queued(&submission.out)?;
    let submitted = cluster::submit(&submission, &spec, &plan, common.lock(&spec)?)?;
    if !common.options.quiet {
        let (tasks, runs) = (count_of(submitted.tasks(), "task"), count_of(submitted.missing_runs, "missing run"));
        print(&format!(
            "Submitted {tasks} for {runs}, and the merge. Jobs: {}\nLogs: {}\n",
            submitted.job_ids(),
            submitted.logs().display()
        ))?;
    }
    if !args.wait {
        return Ok(Exit::DONE);
    }
    let ending = cluster::wait(&submitted, !common.options.quiet)?;
    if !ending.errors.is_empty() {
        note(ending.errors.trim_end());
    }
    if !common.options.quiet {
        print(&ending.output)?;
    }
    Ok(Exit(ending.code))
}

fn submission(args: &args::Submit, spec: &Spec) -> Result<Submission> {
    let common = &args.experiment;
    let absolute = |path: &Path| {
        let full = std::path::absolute(Path::new(".").join(path)).map_err(|cause| Error::file("find", path, cause))?;
        full.to_str().map(PathBuf::from).ok_or_else(|| {
            Error::input(format!("{} is not valid Unicode, and cannot go into a script", full.display()))
        })
    };
    let table = spec.slurm.clone();
    Ok(Submission {
        name: spec.name.clone(),
        shards: args.shards,
        settings: SlurmSettings {
            partition: args.partition.clone().or(table.partition),
            account: args.account.clone().or(table.account),
            time: args.time.clone().or(table.time),
            cpus: args.cpus.or(table.cpus),
            memory: args.memory.clone().or(table.memory),
            sbatch_args: [table.sbatch_args, args.sbatch_args.clone()].concat(),
            max_running: args.max_running.or(table.max_running),
            merge_time: args.merge_time.clone().or(table.merge_time),
            merge_memory: args.merge_memory.clone().or(table.merge_memory),
            merge_sbatch_args: [table.merge_sbatch_args, args.merge_sbatch_args.clone()].concat(),
        },
        version: args::Cli::command().render_version().trim().to_owned(),
        program: absolute(
            &std::env::current_exe()
                .map_err(|cause| Error::failure(format!("cannot find this program's own file: {cause}")))?,
        )?,
        out: absolute(&common.out(spec))?,
        working_folder: absolute(Path::new("."))?,
        // A built-in experiment has no folder, and the copy of it that the tasks run must not find files beside itself.
        spec_folder: absolute(spec.source.folder.as_deref().unwrap_or(&common.out(spec).join(store::SHARDS)))?,
        data_folder: common.options.data_dir.as_deref().map(absolute).transpose()?,
        allows_commands: common.options.allow_commands,
        checks: args.check.check,
        is_strict: args.check.strict,
    })
}
