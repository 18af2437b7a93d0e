//! The best of several samples, and those that are not significantly worse.

use rayon::prelude::*;

use super::contrast::{Contrast, solves_fewer};
use super::runs::{Runs, Scope};
use super::sample::Sample;
use crate::metrics::Metric;
use crate::stats::{ALPHA, holm};

/// Up to so many samples, all pairs are tested. Beyond that, only the leader is tested against each.
const MOST_FOR_ALL_PAIRS: usize = 5;

/// The pairs to test among so many samples. The leader comes first in its own.
pub(super) fn pairs_to_test(count: usize, leader: usize) -> Vec<[usize; 2]> {
    let others = || (0..count).filter(move |&place| place != leader);
    let mut pairs: Vec<_> = others().map(|other| [leader, other]).collect();
    if count <= MOST_FOR_ALL_PAIRS {
        pairs.extend(others().flat_map(|a| others().filter(move |&b| b > a).map(move |b| [a, b])));
    }
    pairs
}

/// The size of the family for Holm's correction. Any sample might have led, so it has all pairs, tested or not.
pub(super) fn all_pairs(count: usize) -> usize {
    count * count.saturating_sub(1) / 2
}

/// Samples go by their places in the list that they came from.
pub(crate) struct Standings {
    pub leader: usize,
    /// Those that are not significantly worse.
    pub close: Vec<usize>,
}

/// The place of the best candidate. One replaces another if it is better on the puzzles that both have.
pub(super) fn best_of(samples: &[&Sample], metric: &Metric, candidates: impl Iterator<Item = usize>) -> Option<usize> {
    best_of_runs(&runs_of(samples, metric), candidates)
}

fn runs_of<'m>(samples: &[&Sample], metric: &'m Metric) -> Vec<Runs<'m>> {
    samples.par_iter().map(|sample| sample.runs(metric)).collect()
}

fn best_of_runs(all: &[Runs], candidates: impl Iterator<Item = usize>) -> Option<usize> {
    let loss = |runs: &Runs| runs.value().map(|value| if runs.metric.higher_is_better() { -value } else { value });
    let mut candidates: Vec<(usize, f64)> = candidates.filter_map(|place| Some((place, loss(&all[place])?))).collect();
    candidates.sort_by(|a, b| a.1.total_cmp(&b.1));
    let challenge = |best: usize, challenger: usize| {
        let (held, new) = (&all[best], &all[challenger]);
        let losses = || loss(&new.on_puzzles_of(held)).zip(loss(&held.on_puzzles_of(new)));
        if !held.has_puzzles_of(new) && losses().is_some_and(|(new, held)| new < held) { challenger } else { best }
    };
    candidates.into_iter().map(|(place, _)| place).reduce(challenge)
}

/// Which samples may be best. Where giving up would improve the metric, none may that solves fewer than another.
pub(super) fn eligible(samples: &[&Sample], metric: &Metric, scope: Scope) -> Vec<bool> {
    if samples.iter().all(|sample| sample.solve_rate() == 1.0) {
        return vec![true; samples.len()];
    }
    let has_value = |place: &usize| samples[*place].value(metric).is_some();
    let top =
        metric.rewards_failing().then(|| best_of(samples, &Metric::solve_rate(), (0..samples.len()).filter(has_value)));
    samples
        .par_iter()
        .map(|sample| top.flatten().is_none_or(|top| !solves_fewer([sample, samples[top]], scope)))
        .collect()
}

impl Standings {
    /// None if no sample has a value, or if the best value is only a lower bound.
    pub fn new(samples: &[&Sample], metric: &Metric) -> Option<Self> {
        let eligible = eligible(samples, metric, Scope::of(samples.iter().copied()));
        let runs = runs_of(samples, metric);
        let leader = best_of_runs(&runs, (0..samples.len()).filter(|&place| eligible[place]))?;
        let mut standings = Self::of_runs(leader, samples, &runs);
        standings.close.retain(|&place| eligible[place] && !samples[place].is_lower_bound(metric));
        (!samples[leader].is_lower_bound(metric)).then_some(standings)
    }

    pub fn behind(leader: usize, samples: &[&Sample], metric: &Metric) -> Self {
        Self::of_runs(leader, samples, &runs_of(samples, metric))
    }

    fn of_runs(leader: usize, samples: &[&Sample], runs: &[Runs]) -> Self {
        let scope = Scope::of(samples.iter().copied());
        let test = |pair: [usize; 2]| {
            let contrast =
                Contrast::of_runs(pair.map(|place| samples[place]), pair.map(|place| runs[place].clone()), scope)?;
            let p_value = contrast.p_value().unwrap_or(if contrast.is_exact { 0.0 } else { 1.0 });
            Some((pair, contrast.leader(), p_value))
        };
        let pairs = pairs_to_test(samples.len(), leader);
        let (of_leader, of_others) = pairs.split_at(samples.len() - 1);
        let mut tests: Vec<_> = of_leader.par_iter().copied().filter_map(test).collect();
        // The other pairs matter only to a p-value that the correction may take either way.
        let undecided = ALPHA / all_pairs(samples.len()) as f64..ALPHA;
        if tests.iter().any(|(.., p_value)| undecided.contains(p_value)) {
            tests.par_extend(of_others.par_iter().copied().filter_map(test));
        }
        holm(tests.iter_mut().map(|(.., p_value)| p_value), all_pairs(samples.len()));
        tests.retain(|&(pair, ahead, p_value)| pair[0] == leader && !(ahead == Some(0) && p_value < ALPHA));
        Self { leader, close: tests.into_iter().map(|(pair, ..)| pair[1]).collect() }
    }
}
