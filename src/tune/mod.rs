//! Searches a solver's parameters within a budget of runs, and tests the winner on puzzles that it has not seen.

mod race;
mod space;
mod trials;

use std::path::Path;
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use race::Search;
use space::Space;
use trials::{Instance, Trials};

use crate::error::{Kind, Result};
use crate::methods::{Random, Values};
use crate::runner::{self, RunOptions};
use crate::spec::{Layout, PuzzleSet, SetInfo, SolverSpec, Spec, Strategy, TuneSettings};
use crate::store::{self, BEST, Folder, Machine, Manifest, Tuning};

/// The most of the budget that the winner, and the defaults, each get on held-out puzzles.
const HOLDOUT_SHARE_OF_BUDGET: usize = 10;

/// A search that has been checked and has its puzzles.
pub(crate) struct Tuner<'a> {
    spec: &'a Spec<'a>,
    solver: &'a SolverSpec<'a>,
    settings: TuneSettings,
    layout: Layout,
    sets: Vec<Arc<PuzzleSet>>,
    /// Places of sets and puzzles, in a random order.
    training: Vec<(usize, usize)>,
    held_out: Vec<(usize, usize)>,
    is_random: bool,
}

impl<'a> Tuner<'a> {
    pub fn new(spec: &'a Spec<'a>, data_folder: Option<&Path>) -> Result<Self> {
        let solver = &spec.solvers[0];
        if let Some(second) = spec.solvers.get(1) {
            return Err(second.error("method", "`tune` takes a spec with one solver"));
        }
        if !solver.cases.is_empty() {
            return Err(solver
                .error("cases", "`tune` takes lists and ranges, and no `cases`")
                .help("`run` tries every case"));
        }
        if solver.swept.is_empty() {
            return Err(solver
                .error("method", "there is nothing to tune")
                .help("give a parameter a list, or a range such as { from = 0.1, to = 3.0 }"));
        }
        // Some combinations may be refused, but not all.
        let (space, mut random) = (Space::new(&solver.swept), Random::new(spec.seed));
        let mut probe = || solver.configure(&space.values(&space.uniform(&mut random)));
        let probe = (0..100).fold(probe(), |found, _| found.or_else(|_| probe()))?;

        let settings = spec.tune.clone().unwrap_or_default();
        let (mut infos, mut sets) = spec.load_sets(data_folder)?;
        // The order comes from each puzzle's content, so copies of one puzzle end up on one side.
        let rank =
            |&(set, puzzle): &(usize, usize)| xxh3_64_with_seed(&sets[set].hashes[puzzle].to_le_bytes(), spec.seed);
        let mut training: Vec<(usize, usize)> =
            solver.sets.iter().flat_map(|&set| (0..infos[set].puzzles).map(move |puzzle| (set, puzzle))).collect();
        training.sort_by_cached_key(rank);
        let kept = training.len() - (settings.holdout * training.len() as f64).ceil() as usize;
        let Some(last) = kept.checked_sub(1).map(|last| rank(&training[last])) else {
            return Err(solver.error("method", "`holdout` leaves no puzzle to tune on"));
        };
        let mut held_out = training.split_off(training.partition_point(|puzzle| rank(puzzle) <= last));
        // Held-out runs are stored under sets of their own, so that no analysis can mix them with the others.
        let count = sets.len();
        held_out.iter_mut().for_each(|(set, _)| *set += count);
        let suffix = (1..)
            .map(|primes| format!(" (held out){}", "'".repeat(primes - 1)))
            .find(|suffix| !infos.iter().any(|info| info.name.ends_with(suffix)));
        let twin = |info: &SetInfo| SetInfo {
            name: info.name.clone() + suffix.as_deref().unwrap_or(""),
            skipped: 0,
            warnings: Vec::new(),
            ..info.clone()
        };
        infos.extend(infos.iter().map(twin).collect::<Vec<_>>());
        sets.extend_from_within(..);
        let layout = Layout::new(spec.seed, infos, Vec::new());
        let is_random = probe.solver.is_random || solver.sets.iter().all(|&set| sets[set].is_shuffled);
        Ok(Self { spec, solver, settings, layout, sets, training, held_out, is_random })
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// What will be done, in a sentence.
    pub fn describe(&self) -> String {
        let names: Vec<&str> = self.solver.swept.iter().map(|(name, _)| name.as_str()).collect();
        let (budget, training, held_out) = (self.settings.budget, self.training.len(), self.held_out.len());
        format!(
            "{}: tuning {} in at most {budget} runs, on {training} puzzles, with {held_out} held out",
            self.solver.name,
            names.join(", ")
        )
    }

    /// Every puzzle once, then every puzzle again with other seeds, and so on, if the method uses its seed.
    fn instances(&self, puzzles: &[(usize, usize)], most: usize) -> Vec<Instance> {
        let passes = if self.is_random && !puzzles.is_empty() { u32::MAX } else { 1 };
        (0..passes)
            .flat_map(|repeat| puzzles.iter().map(move |&(set, puzzle)| Instance { set, puzzle, repeat }))
            .take(most)
            .collect()
    }

    /// The choices depend only on the seed and on results, so a second search retraces the first through its stored runs.
    pub fn run(&self, folder: &Folder, options: &RunOptions, warn: impl Fn(&str)) -> Result<Manifest> {
        let mut manifest = Manifest::new(self.spec, self.layout.clone(), Machine::this(options.threads, None));
        folder.inherit(&mut manifest, &[]);
        for file in store::take_stock_of_inputs(&mut manifest, &[folder.path().to_owned()]) {
            warn(&format!("{file} has changed, so the runs that used the earlier version are made again"));
        }
        folder.begin(&manifest, &self.spec.source.text, &[])?;
        let mut trials = Trials::open(folder, self.solver, &self.sets, &self.settings, &manifest, options, &warn)?;
        let tests = self.instances(&self.held_out, self.settings.budget / HOLDOUT_SHARE_OF_BUDGET);
        let budget = self.settings.budget - 2 * tests.len();
        let mut search = Search::new(
            Space::new(&self.solver.swept),
            self.instances(&self.training, budget),
            &self.settings.metric,
            budget,
            self.spec.seed,
        );
        let searched = match self.settings.strategy {
            Strategy::Race => search.race(&mut trials),
            Strategy::Random => search.random(&mut trials),
        };
        let baseline = self.defaults().and_then(|defaults| trials.configure(&defaults));
        let finished = searched.and_then(|()| {
            let finalists = search.winner().into_iter().flat_map(|winner| [Some(winner), baseline]).flatten();
            trials.evaluate(
                &finalists.flat_map(|config| tests.iter().map(move |&instance| (config, instance))).collect::<Vec<_>>(),
            )
        });
        manifest.partial = match finished {
            Err(error) if error.kind != Kind::Interrupted => return Err(error),
            outcome => outcome.is_err(),
        };
        let winner = search.winner();
        let (candidates, progress) = search.history();
        let held_out = (self.sets.len() / 2..self.sets.len()).collect();
        let TuneSettings { ref metric, strategy, budget, .. } = self.settings;
        let (goal, higher_is_better) = (metric.name(), metric.higher_is_better());
        let scales =
            self.solver.swept.iter().filter_map(|(name, sweep)| Some((name.clone(), sweep.scale()?))).collect();
        manifest.tuning = Some(Tuning {
            goal,
            higher_is_better,
            strategy,
            budget,
            candidates,
            progress,
            winner,
            baseline,
            held_out,
            scales,
        });
        trials.store(folder, &mut manifest)?;
        runner::warn_of_changes(warn);
        manifest.planned = if manifest.partial { budget } else { manifest.rows };
        if winner.is_none() && !manifest.partial {
            folder.remove(BEST)?;
        }
        if let Some(winner) = winner.filter(|_| !manifest.partial) {
            let info = &manifest.layout.configs[winner];
            let values: Values =
                info.params.clone().into_iter().filter(|(name, _)| info.swept.contains(name)).collect();
            folder
                .write(BEST, &format!("# The best settings that `tune` found.\n{}", self.spec.with_values(&values)?))?;
        }
        folder.finish(&mut manifest, &self.spec.source.text)?;
        Ok(manifest)
    }

    /// The tuned parameters as the method has them when they are left out. A `command` has no such values.
    fn defaults(&self) -> Option<Values> {
        let untuned = self.solver.configure(&Values::new()).ok()?;
        self.solver.swept.iter().map(|(name, _)| Some((name.clone(), untuned.info.params.get(name)?.clone()))).collect()
    }
}
