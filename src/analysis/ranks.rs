//! Ranks by puzzle, with Friedman's test and Nemenyi's critical difference.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::results::Results;
use super::runs::Observation;
use super::sample::Sample;
use crate::metrics::{Metric, Statistic};
use crate::spec::{Filter, Key};
use crate::stats::{self, ALPHA, Friedman};
use crate::store::Status;

/// How a sample did on a puzzle, the lower the better: its share of unsolved runs, then its mean of the column.
type Score = (f64, f64);

/// The mean is that of the solved runs, or of all runs for a column in which higher is better, such as partial credit.
/// None if solved runs have no value.
fn score(runs: &[Observation], higher_is_better: bool) -> Option<Score> {
    let is_solved = |run: &&Observation| run.status == Status::Solved;
    let unsolved = 1.0 - runs.iter().filter(is_solved).count() as f64 / runs.len() as f64;
    let values: Vec<f64> =
        runs.iter().filter(|run| higher_is_better || is_solved(run)).filter_map(|run| run.facts().value).collect();
    match values[..] {
        [] => (unsolved == 1.0).then_some((unsolved, f64::INFINITY)),
        _ => Some((unsolved, if higher_is_better { -stats::mean(&values) } else { stats::mean(&values) })),
    }
}

/// The samples that have a score on one puzzle, by their places, and their ranks there.
struct Contest {
    entrants: Vec<usize>,
    ranks: Vec<f64>,
}

/// Only the repeats that all entrants have count. A deterministic run stands for every repeat.
fn contests(samples: &[&Sample], column: &str) -> BTreeMap<u64, Contest> {
    let metric = Metric::of(Statistic::Mean, column);
    let higher_is_better = samples.iter().any(|sample| sample.results.directions.is_higher_better(column));
    let all: Vec<_> = samples.iter().map(|sample| sample.runs(&metric)).collect();
    let mut by_puzzle: BTreeMap<u64, Vec<(usize, &[Observation])>> = BTreeMap::new();
    for (place, runs) in all.iter().enumerate() {
        runs.by_puzzle().for_each(|runs| by_puzzle.entry(runs[0].puzzle).or_default().push((place, runs)));
    }
    let contest = |entrants: Vec<(usize, &[Observation])>| {
        let last_repeat =
            |runs: &[Observation]| runs.iter().rfind(|run| !run.stands_for_all_repeats).map(|run| run.repeat);
        let shared = entrants.iter().filter_map(|(_, runs)| last_repeat(runs)).min().unwrap_or(u32::MAX);
        let scored = |(place, runs): (usize, &[Observation])| {
            Some((place, score(&runs[..runs.partition_point(|run| run.repeat <= shared).max(1)], higher_is_better)?))
        };
        let (entrants, scores): (Vec<usize>, Vec<Score>) = entrants.into_iter().filter_map(scored).unzip();
        Contest { entrants, ranks: stats::midranks(&scores, |a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1))) }
    };
    by_puzzle.into_iter().map(|(puzzle, entrants)| (puzzle, contest(entrants))).collect()
}

pub(crate) struct Ranking {
    /// Each sample's, over the puzzles that all have.
    pub mean_ranks: Vec<f64>,
    pub puzzles: usize,
    /// Friedman's statistic, corrected for ties, and its p. None if all are always tied.
    pub friedman: Option<(f64, f64)>,
    pub critical_difference: f64,
}

impl Ranking {
    /// None unless there are two samples with a puzzle in common.
    pub fn new(samples: &[&Sample], column: &str) -> Option<Self> {
        let complete =
            contests(samples, column).into_values().filter(|contest| contest.entrants.len() == samples.len());
        Self::of_ranks(&complete.map(|contest| contest.ranks).collect::<Vec<_>>())
    }

    /// Whether a sample can be ranked on any puzzle that it solved, or solved none.
    pub fn takes(sample: &Sample, column: &str) -> bool {
        sample.count(Status::Solved) == 0 || !sample.values_of_solved(column).is_empty()
    }

    fn of_ranks(by_puzzle: &[Vec<f64>]) -> Option<Self> {
        let (count, puzzles) = (Some(by_puzzle.first()?.len()).filter(|&count| count > 1)?, by_puzzle.len());
        let mean_rank = |place: usize| by_puzzle.iter().map(|ranks| ranks[place]).sum::<f64>() / puzzles as f64;
        Some(Self {
            mean_ranks: (0..count).map(mean_rank).collect(),
            puzzles,
            friedman: Friedman::test(by_puzzle).map(|test| (test.statistic, test.p)),
            critical_difference: stats::nemenyi_critical_difference(count, puzzles),
        })
    }

    /// The places of the samples, the best first.
    pub fn order(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.mean_ranks.len()).collect();
        order.sort_by(|&a, &b| self.mean_ranks[a].total_cmp(&self.mean_ranks[b]));
        order
    }

    /// The longest ranges of mean ranks that do not differ significantly. If Friedman's test finds nothing, that is all.
    pub fn groups(&self) -> Vec<(f64, f64)> {
        let sorted: Vec<f64> = self.order().into_iter().map(|place| self.mean_ranks[place]).collect();
        let widest =
            if self.friedman.is_some_and(|(_, p)| p < ALPHA) { self.critical_difference } else { f64::INFINITY };
        let (mut groups, mut covered) = (Vec::new(), 0);
        for (first, &rank) in sorted.iter().enumerate() {
            let last = sorted.partition_point(|&other| other - rank < widest) - 1;
            if last > first.max(covered) {
                groups.push((rank, sorted[last]));
                covered = last;
            }
        }
        groups
    }
}

impl Results {
    /// Fills each column of ranks, by the column that it ranks: a run gets its configuration's rank on its puzzle,
    /// among the configurations that `filter` keeps there.
    pub fn rank(&mut self, rankings: &BTreeMap<&str, &str>, filter: &Filter) {
        for (&name, &ranked) in rankings {
            let values = self.ranks_of_rows(ranked, filter);
            self.set_column(name, values);
        }
        self.rankings = rankings.iter().map(|(&name, &ranked)| (name.to_owned(), ranked.to_owned())).collect();
    }

    /// These results, with whatever ranks are among `columns` taken over the runs that `filter` keeps.
    pub fn ranked_among<'c>(&self, filter: &Filter, mut columns: impl Iterator<Item = &'c str>) -> Cow<'_, Self> {
        let mut results = Cow::Borrowed(self);
        if !filter.0.is_empty() && columns.any(|column| self.rankings.contains_key(column)) {
            results.to_mut().rank(&self.rankings.iter().map(|(a, b)| (a.as_str(), b.as_str())).collect(), filter);
        }
        results
    }

    fn ranks_of_rows(&self, column: &str, filter: &Filter) -> Vec<f64> {
        let splits = self.all().filter(filter).split(&[Key::Config]);
        let configs: Vec<&Sample> =
            splits.iter().map(|split| &split.sample).filter(|sample| Ranking::takes(sample, column)).collect();
        let contests = contests(&configs, column);
        let mut values = vec![f64::NAN; self.status.len()];
        for (place, config) in configs.iter().enumerate() {
            let rank = |contest: &Contest| Some(contest.ranks[contest.entrants.binary_search(&place).ok()?]);
            for row in config.rows() {
                values[row] = contests.get(&self.puzzle_key(row)).and_then(rank).unwrap_or(f64::NAN);
            }
        }
        values
    }
}

#[test]
fn ranks_and_friedmans_test_agree_with_scipy() {
    // Infinity is an unsolved run. The values are those of scipy.stats: rankdata, friedmanchisquare and studentized_range.
    let unsolved = f64::INFINITY;
    let table = [
        [3.0, 5.0, 9.0, 9.0],
        [1.0, 4.0, 2.0, unsolved],
        [7.0, 2.0, unsolved, unsolved],
        [2.0, 2.0, 2.0, 8.0],
        [1.0, 6.0, 5.0, 4.0],
        [4.0, 9.0, 8.0, 20.0],
    ];
    let ranking = Ranking::of_ranks(&table.map(|row| stats::midranks(&row, f64::total_cmp))).unwrap();
    let (statistic, p) = ranking.friedman.unwrap();
    let range = |k: usize| stats::nemenyi_critical_difference(k, 1) / ((k * (k + 1)) as f64 / 12.0).sqrt();
    let ours = [&ranking.mean_ranks[..], &[statistic, p, ranking.critical_difference, range(2), range(40)]].concat();
    let theirs = [1.333333333, 2.5, 2.666666667, 3.5, 9.555555556, 0.022747628, 1.914843227, 2.771807649, 5.497935263];
    assert!(ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() < 1e-7), "{ours:?}");
    assert_eq!(ranking.groups(), [(ours[0], ours[2]), (ours[1], ours[3])]);
}
