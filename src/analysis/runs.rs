//! A sample's runs as one metric sees them, the independent units that they form, and those that two samples share.

use std::sync::Arc;

use super::results::Stretch;
use super::sample::Sample;
use crate::metrics::{Formula, Metric, RunFacts, counts_errors};
use crate::stats::Cluster;
use crate::store::Status;

/// What would be different if the experiment were made again.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scope {
    /// The puzzles, which are a sample of their kind. A puzzle is the unit.
    Puzzles,
    /// Only the seeds. A puzzle's repeat is the unit, for all configurations share its seed.
    Seeds,
}

impl Scope {
    /// The scope of a conclusion about these samples, unless the spec states one.
    pub fn of<'s, 'r: 's>(samples: impl IntoIterator<Item = &'s Sample<'r>>) -> Self {
        if samples.into_iter().all(Sample::is_of_one_puzzle) { Self::Seeds } else { Self::Puzzles }
    }
}

/// A puzzle, with a repeat or 0.
pub(super) type UnitKey = (u64, u32);

#[derive(Clone, Copy, Debug)]
pub(super) struct Observation {
    /// The same for the same puzzle in another sample.
    pub puzzle: u64,
    pub repeat: u32,
    config: u32,
    /// In the metric's column, or NaN.
    pub value: f64,
    timeout_seconds: f64,
    pub status: Status,
    pub depends_on_seed: bool,
    /// It is the one run of a deterministic solver on its puzzle.
    pub stands_for_all_repeats: bool,
}

impl Observation {
    #[inline]
    pub fn facts(&self) -> RunFacts {
        let value = Some(self.value).filter(|value| !value.is_nan());
        RunFacts { is_solved: self.status == Status::Solved, value, timeout_seconds: self.timeout_seconds }
    }
}

/// In the order of their puzzles and repeats.
#[derive(Clone)]
pub(super) struct Runs<'a> {
    pub metric: &'a Metric,
    pub list: Arc<Vec<Observation>>,
    /// For resampling.
    pub seed: u64,
}

impl Sample<'_> {
    pub fn is_of_one_puzzle(&self) -> bool {
        let mut puzzles = self.rows().map(|row| self.results.puzzle[row]);
        puzzles.next().is_some_and(|first| puzzles.all(|puzzle| puzzle == first))
    }

    pub fn scope(&self) -> Scope {
        Scope::of([self])
    }

    /// The runs, in the order of their rows.
    pub(super) fn observations(&self, metric: &Metric) -> impl Iterator<Item = Observation> {
        let (results, column) = (self.results, metric.column().map(|column| self.results.column(column)));
        let value = move |row: usize| column.map_or(f64::NAN, |values| values[row]);
        let (leaves_errors_out, has_budget) = (leaves_errors_out(metric), metric.budget().is_some());
        // A budget means nothing to a solver that does not count, so not even its failures are known.
        let counts = move |stretch: &&Stretch| !has_budget || results.block_of(stretch).any(|row| !value(row).is_nan());
        self.stretches.iter().filter(counts).flat_map(move |stretch| {
            let (config, depends_on_seed) = (results.config(stretch), results.depends_on_seed(stretch));
            let repeats = config.repeats_on(&results.layout().sets[stretch.set]);
            stretch.rows.clone().map(move |row| Observation {
                puzzle: results.puzzle_key(row),
                repeat: results.repeat[row],
                config: stretch.config as u32,
                value: if leaves_errors_out && results.status[row] == Status::Error { f64::NAN } else { value(row) },
                timeout_seconds: config.timeout_seconds,
                status: results.status[row],
                depends_on_seed,
                stands_for_all_repeats: !depends_on_seed && repeats == 1,
            })
        })
    }

    /// What each run that counts adds to the metric's total and weight.
    pub(super) fn terms(&self, metric: &Metric) -> impl Iterator<Item = (f64, f64)> {
        self.observations(metric).filter_map(|run| metric.term(run.facts()))
    }

    pub(super) fn runs<'m>(&self, metric: &'m Metric) -> Runs<'m> {
        let mut list = Vec::with_capacity(self.len());
        self.observations(metric).for_each(|run| list.push(run));
        if !list.is_sorted_by_key(|run| (run.puzzle, run.repeat)) {
            list.sort_by_key(|run| (run.puzzle, run.repeat));
        }
        Runs { metric, list: Arc::new(list), seed: self.results.layout().seed }
    }
}

pub(super) fn leaves_errors_out(metric: &Metric) -> bool {
    metric.statistic().is_some() && !metric.column().is_some_and(counts_errors)
}

impl Runs<'_> {
    /// What each run that counts adds to the metric's total and weight.
    pub fn terms(&self) -> impl Iterator<Item = (f64, f64)> {
        self.list.iter().filter_map(|run| self.metric.term(run.facts()))
    }

    pub fn values(&self) -> Vec<f64> {
        self.terms().map(|(value, _)| value).collect()
    }

    pub fn by_puzzle(&self) -> impl Iterator<Item = &[Observation]> {
        self.list.chunk_by(|a, b| a.puzzle == b.puzzle)
    }

    /// The runs of each independent unit, with its key.
    fn by_unit(&self, scope: Scope) -> impl Iterator<Item = (UnitKey, &[Observation])> {
        let are_repeats_units = scope == Scope::Seeds && !self.metric.is_of_whole_puzzles();
        let key = move |run: &Observation| (run.puzzle, if are_repeats_units { run.repeat } else { 0 });
        self.list.chunk_by(move |a, b| key(a) == key(b)).map(move |runs| (key(&runs[0]), runs))
    }

    /// The metric's sums on each unit that has any, in the order of the keys.
    pub fn units(&self, scope: Scope) -> Vec<(UnitKey, Cluster)> {
        if self.metric.is_of_whole_puzzles() {
            self.by_unit(scope).filter_map(|(key, runs)| Some((key, self.share_on_puzzle(runs)?))).collect()
        } else {
            self.units_of(scope, |value| value)
        }
    }

    /// The same, for a function of each run's term.
    pub fn units_of(&self, scope: Scope, function: impl Fn(f64) -> f64) -> Vec<(UnitKey, Cluster)> {
        let unit = |(key, runs): (UnitKey, &[Observation])| {
            let mut sums = Cluster::default();
            for (total, weight) in runs.iter().filter_map(|run| self.metric.term(run.facts())) {
                sums.add((function(total), weight));
            }
            (sums.size > 0).then_some((key, sums))
        };
        self.by_unit(scope).filter_map(unit).collect()
    }

    fn share_on_puzzle(&self, runs: &[Observation]) -> Option<Cluster> {
        let tries = self.metric.argument.unwrap_or(1.0);
        let counts = |runs: &[Observation]| {
            let solved = runs.iter().filter(|run| run.status == Status::Solved).count() as f64;
            // More tries of a deterministic solver would all end alike.
            let copies = if runs.iter().any(|run| run.depends_on_seed) { 1.0 } else { tries };
            (copies * solved, copies * runs.len() as f64)
        };
        let mut sums = Cluster::default();
        match self.metric.formula {
            Formula::OfPuzzles(share) => {
                let (solved, all) = counts(runs);
                sums.add((share(solved, all, tries)?, 1.0));
            }
            Formula::OfRepeats(share) => {
                let mut runs = runs.to_vec();
                runs.sort_by_key(|run| run.config);
                for (solved, all) in runs.chunk_by(|a, b| a.config == b.config).map(counts) {
                    sums.add((share(solved, all, tries)?, 1.0));
                }
                sums.size = runs.len();
            }
            _ => return None,
        }
        Some(sums)
    }

    fn with(&self, list: Vec<Observation>) -> Self {
        Self { metric: self.metric, list: Arc::new(list), seed: self.seed }
    }

    pub fn has_puzzles_of(&self, other: &Self) -> bool {
        self.by_puzzle().map(|runs| runs[0].puzzle).eq(other.by_puzzle().map(|runs| runs[0].puzzle))
    }

    /// The runs on the puzzles that the other side has too.
    pub fn on_puzzles_of(&self, other: &Self) -> Self {
        let shared = matched(self.by_puzzle(), other.by_puzzle(), |runs| runs[0].puzzle);
        self.with(shared.flat_map(|(runs, _)| runs.iter().copied()).collect())
    }

    /// Each side's runs on the puzzles and repeats that both have. A deterministic run stands for every repeat.
    pub fn shared([first, second]: [&Self; 2]) -> [Self; 2] {
        let key = |run: &Observation| (run.puzzle, run.repeat);
        if first.list.iter().map(key).eq(second.list.iter().map(key)) {
            return [first.clone(), second.clone()];
        }
        let mut lists = [Vec::new(), Vec::new()];
        for (on_first, on_second) in matched(first.by_puzzle(), second.by_puzzle(), |runs| runs[0].puzzle) {
            keep_shared_repeats(on_first, on_second, &mut lists[0]);
            keep_shared_repeats(on_second, on_first, &mut lists[1]);
        }
        lists.map(|list| first.with(list))
    }

    fn units_with_value(&self, scope: Scope) -> impl Iterator<Item = (UnitKey, &[Observation])> {
        self.by_unit(scope).filter(|(_, runs)| match self.metric.is_of_whole_puzzles() {
            true => self.share_on_puzzle(runs).is_some(),
            false => runs.iter().any(|run| self.metric.term(run.facts()).is_some()),
        })
    }

    pub fn unit_count(&self, scope: Scope) -> usize {
        self.units_with_value(scope).count()
    }

    /// Each side's runs in the units on which both have a value.
    pub fn in_shared_units(sides: [Self; 2], scope: Scope) -> [Self; 2] {
        let units = |side: usize| sides[side].units_with_value(scope);
        let keys = |side: usize| units(side).map(|(key, _)| key);
        if keys(0).eq(keys(1)) {
            return sides;
        }
        let mut lists = [Vec::new(), Vec::new()];
        for ((_, first), (_, second)) in matched(units(0), units(1), |(key, _)| *key) {
            lists[0].extend(first);
            lists[1].extend(second);
        }
        lists.map(|list| sides[0].with(list))
    }

    /// The same runs, had they taken longer by a factor.
    pub fn slowed(&self, factor: f64) -> Self {
        self.with(self.list.iter().map(|run| Observation { value: run.value * factor, ..*run }).collect())
    }
}

/// Adds to `kept` the runs of one side on one puzzle whose repeats the other side has.
fn keep_shared_repeats(runs: &[Observation], others: &[Observation], kept: &mut Vec<Observation>) {
    let stands_for_all = |side: &[Observation]| side.iter().all(|run| run.stands_for_all_repeats);
    if stands_for_all(runs) {
        for same_repeat in others.chunk_by(|a, b| a.repeat == b.repeat) {
            kept.extend(runs.iter().map(|run| Observation { repeat: same_repeat[0].repeat, ..*run }));
        }
    } else {
        let has_all = stands_for_all(others);
        let is_shared =
            |run: &&Observation| has_all || others.binary_search_by_key(&run.repeat, |other| other.repeat).is_ok();
        kept.extend(runs.iter().filter(is_shared));
    }
}

/// The items of two sorted sequences that have the same key.
fn matched<T, K: Ord>(
    first: impl Iterator<Item = T>,
    second: impl Iterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> impl Iterator<Item = (T, T)> {
    let mut second = second.peekable();
    first.filter_map(move |item| {
        while second.next_if(|other| key(other) < key(&item)).is_some() {}
        let partner = second.next_if(|other| key(other) == key(&item))?;
        Some((item, partner))
    })
}
