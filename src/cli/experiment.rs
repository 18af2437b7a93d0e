//! `run` and `tune`, and what every command that starts from a spec does with it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::args;
use super::exit::Exit;
use super::output::{print, warn};
use super::results::{conclude, open_spec};
use super::threads::start_threads;
use crate::error::{Error, Result};
use crate::methods::{self, Registry};
use crate::os;
use crate::report::{self, Cell, Digest, Sheet, count_of, duration, terminal};
use crate::runner::{self, RunOptions};
use crate::spec::{Filter, Grader, Layout, Overrides, Plan, Shard, SolverSpec, Source, Spec, file_name};
use crate::store::{self, Folder};
use crate::tune::Tuner;

impl args::Experiment {
    pub(super) fn source(&self) -> Result<Source> {
        let mut source = if self.is_built_in {
            Source::of_experiment(&self.spec.to_string_lossy())?
        } else {
            open_spec(&self.spec)?
        };
        if self.options.spec_dir.is_some() {
            (source.folder, source.is_narrowed) = (self.options.spec_dir.clone(), true);
        }
        source.with_overrides(&Overrides {
            seed: self.options.seed,
            limit: self.options.limit,
            assignments: self.options.assignments.clone(),
        })
    }

    pub(super) fn spec<'a>(&self, source: &'a Source, registry: &Registry) -> Result<Spec<'a>> {
        let mut spec = Spec::read(source, registry)?;
        spec.grader = Grader::new(!self.options.quiet);
        if !self.options.fresh {
            remember_difficulties(&self.out(&spec), &mut spec);
        }
        if !self.options.allow_commands {
            spec.refuse_commands()?;
        }
        spec.solvers.iter().flat_map(SolverSpec::warnings).for_each(|warning| warn(&warning.to_string()));
        Ok(spec)
    }

    pub(super) fn out(&self, spec: &Spec) -> PathBuf {
        self.out.clone().unwrap_or_else(|| Path::new("results").join(file_name(&spec.name)))
    }

    /// Refuses a folder that cannot take the runs and these `outputs` without a loss. It changes nothing.
    pub(super) fn check_folder(&self, spec: &Spec, outputs: &[String], reuse: &[PathBuf]) -> Result<()> {
        Folder::check(&self.out(spec), outputs)?;
        if self.options.fresh { Ok(()) } else { store::refuse_to_lose_rows(&self.out(spec), reuse) }
    }

    pub(super) fn lock(&self, spec: &Spec) -> Result<Folder> {
        if os::interrupted() {
            return Err(Error::interrupted());
        }
        let folder = Folder::lock(&self.out(spec))?;
        folder.warning().iter().for_each(|warning| warn(warning));
        if self.options.fresh {
            folder.clear()?;
        }
        methods::log_to(&folder.path().join(store::LOG));
        Ok(folder)
    }
}

/// Spares the spec measuring again what a results folder has.
fn remember_difficulties(folder: &Path, spec: &mut Spec) {
    if spec.has_difficulty() {
        for set in store::sets_with_difficulty(folder) {
            spec.grader.remember(&set.puzzles, |name, place| set.attribute(name, place));
        }
    }
}

pub(super) fn warn_of_sets(layout: &Layout) {
    layout.sets.iter().flat_map(|set| &set.warnings).for_each(|warning| warn(warning));
}

/// There is no digest of a dry run.
pub(super) fn run(args: &args::Run, registry: &Registry) -> Result<(Exit, Option<Digest>)> {
    let common = &args.experiment;
    let source = common.source()?;
    let mut spec = common.spec(&source, registry)?;
    args.reuse.iter().for_each(|folder| remember_difficulties(folder, &mut spec));
    let threads = start_threads(args.threads.threads)?;
    os::catch_interrupts()?;
    let plan = spec.plan(common.options.data_dir.as_deref())?;
    warn_of_sets(&plan.layout);
    let redo = Some(Filter::from_flags("--redo", &args.redo, &plan.layout)?).filter(|_| !args.redo.is_empty());
    common.check_folder(&spec, &report::files_of_run(&source, &plan.layout)?, &args.reuse)?;
    if common.options.dry_run {
        let own_folder = (!common.options.fresh).then(|| common.out(&spec));
        let folders: Vec<PathBuf> = own_folder.into_iter().chain(args.reuse.iter().cloned()).collect();
        let stock = runner::take_stock(&spec, &plan, args.shard, redo.as_ref(), &folders)?;
        stock.why_made_again.iter().for_each(|reason| warn(reason));
        return Ok((dry_run(&plan, args.shard, stock.stored, threads)?, None));
    }
    let folder = common.lock(&spec)?;
    let options = RunOptions {
        threads,
        shard: args.shard,
        reuse: args.reuse.clone(),
        redo,
        shows_progress: !common.options.quiet,
    };
    let manifest = runner::run(&spec, Arc::new(plan), &folder, &options, warn)?;
    // A shard alone cannot decide a claim.
    let check = if args.shard.is_none_or(|shard| shard.count == 1) { args.check } else { args::Check::NONE };
    conclude(&folder, manifest, &source, check, common.options.quiet).map(|(exit, digest)| (exit, Some(digest)))
}

fn dry_run(plan: &Plan, shard: Option<Shard>, stored: usize, threads: usize) -> Result<Exit> {
    let (layout, blocks) = (&plan.layout, plan.layout.blocks());
    let sets =
        layout.sets.iter().map(|set| vec![Cell::text(&set.name), Cell::count(set.puzzles), Cell::text(&set.source)]);
    let mut runs = vec![0; layout.configs.len()];
    runner::runs_of(&blocks, shard).for_each(|(_, run)| runs[run.config] += 1);
    let configs =
        layout.configs.iter().zip(&runs).map(|(config, &runs)| {
            vec![
                Cell::text(&config.name),
                Cell::text(&config.method),
                Cell::count(
                    config.sets.iter().map(|&set| config.repeats_on(&layout.sets[set])).max().unwrap_or(1) as usize
                ),
                Cell::count(runs),
            ]
        });
    let total: usize = runs.iter().sum();
    print(&terminal(&Sheet::new(&["set", "puzzles", "from"], sets.collect()), 1000))?;
    print(&format!(
        "\n{}\n",
        terminal(&Sheet::new(&["config", "method", "repeats", "runs"], configs.collect()), 1000)
    ))?;
    print(&format!("configurations: {}\nruns: {total}\n", layout.configs.len()))?;
    let to_come = total - stored;
    print(&format!("stored: {stored}\nto come: {to_come}\n"))?;
    let estimate = runner::estimate_seconds(plan);
    if os::interrupted() {
        return Err(Error::interrupted());
    }
    let seconds = estimate.seconds * to_come as f64 / layout.run_count() as f64 / threads.min(to_come.max(1)) as f64;
    let (about, threads) = (if estimate.is_lower_bound { "at least" } else { "about" }, count_of(threads, "thread"));
    print(&match estimate.samples {
        0 => "estimated time: unknown, because a dry run does not start other programs\n".to_owned(),
        samples => format!(
            "estimated time: {about} {} on {threads}, from a sample of {}\n",
            duration(seconds),
            count_of(samples, "run")
        ),
    })?;
    Ok(Exit::DONE)
}

pub(super) fn tune(args: &args::Tune, registry: &Registry) -> Result<Exit> {
    let common = &args.experiment;
    let source = common.source()?;
    let spec = common.spec(&source, registry)?;
    let threads = start_threads(args.threads.threads)?;
    os::catch_interrupts()?;
    let tuner = Tuner::new(&spec, common.options.data_dir.as_deref())?;
    warn_of_sets(tuner.layout());
    let outputs = [report::files_of_search(&spec.solvers[0]), vec![store::BEST.into()]].concat();
    common.check_folder(&spec, &outputs, &[])?;
    if common.options.dry_run {
        print(&(tuner.describe() + "\n"))?;
        return Ok(Exit::DONE);
    }
    let folder = common.lock(&spec)?;
    let manifest = tuner.run(
        &folder,
        &RunOptions { threads, shard: None, reuse: Vec::new(), redo: None, shows_progress: !common.options.quiet },
        warn,
    )?;
    Ok(conclude(&folder, manifest, &source, args::Check::NONE, common.options.quiet)?.0)
}
