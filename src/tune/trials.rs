//! Makes the runs that a search asks for, or finds them stored.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;
use std::time::Duration;

use crate::error::{Error, Result};
use crate::methods::Values;
use crate::metrics::{Formula, ITERATIONS, Metric, RunFacts};
use crate::runner::{RunOptions, Scheduler, Task, Work, shuffled};
use crate::spec::{Config, PuzzleSet, Run, SolverSpec, TuneSettings};
use crate::store::{Alias, Folder, Identity, Journal, Location, Manifest, Provenance, Status, write_results};

/// A puzzle with a seed. All candidates meet the same ones.
#[derive(Clone, Copy, Debug)]
pub(super) struct Instance {
    pub set: usize,
    pub puzzle: usize,
    pub repeat: u32,
}

/// What a run counts for. Every search is to lower Σ cost / Σ weight.
#[derive(Clone, Copy, Debug)]
pub(super) struct Observation {
    pub cost: f64,
    pub weight: f64,
    pub is_solved: bool,
    pub iterations: f64,
}

impl Observation {
    /// A rate is taken as the runs that a success costs, and any other metric in which higher is better as its negative.
    fn new(metric: &Metric, run: RunFacts, iterations: f64) -> Self {
        let (cost, weight) = match metric.term(run).unwrap_or_default() {
            (successes, runs) if matches!(metric.formula, Formula::Rate(_)) => (runs, successes),
            (total, weight) => (if metric.higher_is_better() { -total } else { total }, weight),
        };
        Self { cost, weight, is_solved: run.is_solved, iterations }
    }

    /// The metric's value for a ratio of cost to weight.
    pub fn score(metric: &Metric, cost: f64) -> f64 {
        match metric.formula {
            Formula::Rate(_) => 1.0 / cost,
            _ if metric.higher_is_better() => -cost,
            _ => cost,
        }
    }
}

struct Batch {
    seed: u64,
    runs: Vec<(Arc<Config>, Arc<PuzzleSet>, Run)>,
}

impl Work for Batch {
    fn len(&self) -> usize {
        self.runs.len()
    }

    fn task(&self, slot: usize) -> Option<(usize, Task<'_>)> {
        self.runs.get(slot).map(|(config, set, run)| (slot, Task::new(config, set, self.seed, *run)))
    }

    fn has_queued_solver(&self) -> bool {
        self.runs.iter().any(|(config, ..)| config.solver.is_queued())
    }
}

pub(super) struct Trials<'a> {
    solver: &'a SolverSpec<'a>,
    sets: &'a [Arc<PuzzleSet>],
    seed: u64,
    metric: &'a Metric,
    configs: Vec<Arc<Config>>,
    by_name: HashMap<String, usize>,
    journal: Journal,
    provenance: Provenance,
    scheduler: Scheduler,
    stored: HashMap<Identity, Location>,
    limits: Vec<Duration>,
    /// How many instances the candidates have met together.
    rounds: u64,
    most_iterations: u64,
    /// For each configuration, the ids that its runs may be stored under.
    aliases: Vec<Vec<Alias>>,
    /// The runs of this search.
    rows: BTreeMap<Run, Location>,
}

impl<'a> Trials<'a> {
    pub fn open(
        folder: &Folder,
        solver: &'a SolverSpec<'a>,
        sets: &'a [Arc<PuzzleSet>],
        settings: &'a TuneSettings,
        manifest: &Manifest,
        options: &RunOptions,
        warn: impl Fn(&str),
    ) -> Result<Self> {
        let (mut journal, mut stored) =
            (Journal::open(folder, &options.reuse, manifest.machine.clone()), HashMap::new());
        journal.scan(|view, location| {
            if view.is_withdrawal {
                stored.remove(&view.head.identity);
            } else if view.head.status != Status::Error {
                stored.insert(view.head.identity, location);
            }
        })?;
        journal.warnings.iter().for_each(|warning| warn(warning));
        let scheduler = Scheduler::new(options.threads, settings.budget, options.shows_progress)?;
        let (seed, metric) = (manifest.layout.seed, &settings.metric);
        Ok(Self {
            solver,
            sets,
            seed,
            metric,
            configs: Vec::new(),
            by_name: HashMap::new(),
            provenance: journal.provenance(&manifest.inputs),
            journal,
            scheduler,
            stored,
            limits: manifest.limits.clone(),
            aliases: Vec::new(),
            rounds: 0,
            most_iterations: 0,
            rows: BTreeMap::new(),
        })
    }

    /// The number of the configuration with these values. None if the method refuses them.
    pub fn configure(&mut self, values: &Values) -> Option<usize> {
        let mut config = self.solver.configure(values).ok()?;
        config.info.traced = 0;
        Some(*self.by_name.entry(config.info.name.clone()).or_insert_with(|| {
            self.aliases.push(Alias::all(&config.info, self.seed, &self.limits));
            self.configs.push(Arc::new(config));
            self.configs.len() - 1
        }))
    }

    /// Takes the runs that are stored under another id for its own where they may stand for it, and drops stale ones.
    fn adopt(&mut self, runs: &[Run], identities: &[Identity]) -> Result<()> {
        let mut reader = self.journal.reader();
        for (run, identity) in runs.iter().zip(identities) {
            for alias in &self.aliases[run.config] {
                let Some(&location) = self.stored.get(&Identity { config: alias.id, ..*identity }) else { continue };
                let (config, head) = (&self.configs[run.config].info, reader.read(location)?.head);
                if head.identity.config != alias.id {
                    // It has been adopted before.
                    break;
                } else if alias.admits(config, &head, location, &self.provenance) {
                    self.stored.entry(*identity).or_insert(location);
                } else if alias.id == identity.config {
                    self.stored.remove(identity);
                }
            }
        }
        Ok(())
    }

    pub fn evaluate(&mut self, wanted: &[(usize, Instance)]) -> Result<Vec<Observation>> {
        let runs: Vec<Run> = wanted
            .iter()
            .map(|&(config, Instance { set, puzzle, repeat })| Run { set, config, puzzle, repeat })
            .collect();
        let identities: Vec<Identity> = runs
            .iter()
            .map(|&run| Task::new(&self.configs[run.config], &self.sets[run.set], self.seed, run).identity())
            .collect();
        self.adopt(&runs, &identities)?;
        let mut seen = HashSet::new();
        let missing: Vec<usize> = (0..runs.len())
            .filter(|&at| !self.stored.contains_key(&identities[at]) && seen.insert(identities[at]))
            .collect();
        let missing = interleaved(missing, &runs, &mut self.rounds);
        let batch = missing
            .iter()
            .map(|&at| (self.configs[runs[at].config].clone(), self.sets[runs[at].set].clone(), runs[at]))
            .collect();
        self.scheduler.skip(runs.len() - missing.len());
        if !missing.is_empty() {
            self.scheduler.execute(Batch { seed: self.seed, runs: batch }, &mut self.journal, |number, location| {
                self.stored.insert(identities[missing[number]], location);
            })?;
        }
        self.rows.extend(
            runs.iter().zip(&identities).filter_map(|(&run, identity)| Some((run, *self.stored.get(identity)?))),
        );
        let mut reader = self.journal.reader();
        let observe = |(run, identity): (&Run, &Identity)| {
            let record = reader.read(*self.stored.get(identity).ok_or_else(Error::interrupted)?)?;
            let (head, column) = (&record.head, self.metric.column());
            let has_ended = matches!(head.status, Status::Solved | Status::Unsolved);
            if column == Some(ITERATIONS) && head.iterations.is_none() && has_ended {
                let message = "this solver reports no iterations, so they cannot be the `metric` of `[tune]`";
                return Err(self.solver.error("method", message));
            }
            // A run that was killed is charged as much as the longest so far.
            self.most_iterations = self.most_iterations.max(head.iterations.unwrap_or(0));
            let iterations = head.iterations.unwrap_or(self.most_iterations) as f64;
            let value = match column {
                _ if head.status == Status::Error && self.metric.statistic().is_some() => None,
                Some(ITERATIONS) => Some(iterations),
                column => column.and_then(|column| record.value(column, &self.sets[run.set], run.puzzle)),
            };
            let timeout_seconds = self.configs[run.config].info.timeout_seconds;
            let facts = RunFacts { is_solved: head.status == Status::Solved, value, timeout_seconds };
            Ok(Observation::new(self.metric, facts, iterations))
        };
        runs.iter().zip(&identities).map(observe).collect()
    }

    /// Writes all runs of the search, and lists its configurations in the manifest.
    pub fn store(mut self, folder: &Folder, manifest: &mut Manifest) -> Result<()> {
        self.scheduler.finish(&mut self.journal, manifest)?;
        manifest.layout.configs = self.configs.iter().map(|config| config.info.clone()).collect();
        write_results(
            folder.path(),
            manifest,
            self.sets,
            &self.journal,
            self.rows.iter().map(|(&run, &location)| (run, location)),
        )?;
        manifest.reused = manifest.rows.saturating_sub(manifest.executed);
        Ok(())
    }
}

/// These places in `runs`, by instance. The candidates meet each instance in another order.
fn interleaved(mut places: Vec<usize>, runs: &[Run], rounds: &mut u64) -> Vec<usize> {
    let instance = |&place: &usize| (runs[place].repeat, runs[place].puzzle, runs[place].set);
    places.sort_by_key(instance);
    let mut order = Vec::new();
    for round in places.chunk_by(|a, b| instance(a) == instance(b)) {
        order.extend((0..round.len()).map(|at| round[shuffled(at, round.len(), *rounds)]));
        *rounds += 1;
    }
    order
}
