//! What the figures of whole distributions show.

use std::collections::HashMap;

use super::runs::Scope;
use super::sample::Sample;
use crate::metrics::{Metric, Statistic, is_time};
use crate::spec::Summary;
use crate::stats::{Cluster, Estimate, mean, quantile, t_quantile, variance};

/// A curve has at most this many steps, however many runs are behind it. Each step is exact.
const MOST_STEPS: usize = 150;

/// Each step's value, with the share of `total` that is at most that value.
fn steps(mut values: Vec<f64>, total: usize) -> Vec<(f64, f64)> {
    values.sort_unstable_by(f64::total_cmp);
    let count = values.len().min(MOST_STEPS);
    let chosen = (0..count).map(|step| values[step * (values.len() - 1) / (count - 1).max(1)]);
    let mut steps: Vec<(f64, f64)> =
        chosen.map(|value| (value, values.partition_point(|&other| other <= value) as f64 / total as f64)).collect();
    steps.dedup();
    steps
}

/// The share of all runs that are solved within each budget.
pub(crate) fn ecdf(sample: &Sample, column: &str) -> Vec<(f64, f64)> {
    steps(sample.values_of_solved(column), sample.len())
}

/// Performance profiles (Dolan and Moré): the share of puzzles that each sample solves within a factor of the best.
///
/// Only the puzzles that all samples were run on count. With repeats, the cost of a puzzle is that of all
/// runs on it over the number that solved it. A count of zero is taken as one, so that factors exist.
pub(crate) fn profiles(samples: &[&Sample], column: &str) -> Vec<Vec<(f64, f64)>> {
    let least = if is_time(column) { 1e-9 } else { 1.0 };
    let costs_of = |sample: &&Sample| -> HashMap<u32, f64> {
        let (read, mut sums) = (sample.reader(column), HashMap::<u32, Cluster>::new());
        for row in sample.rows().filter(|&row| read(row).is_some() || !sample.is_solved(row)) {
            let term = (read(row).unwrap_or(0.0), sample.is_solved(row).into());
            sums.entry(sample.results.puzzle[row]).or_default().add(term);
        }
        let cost = |sums: Cluster| if sums.weight > 0.0 { sums.mean().max(least) } else { f64::INFINITY };
        sums.into_iter().map(|(puzzle, sums)| (puzzle, cost(sums))).collect()
    };
    let costs: Vec<HashMap<u32, f64>> = samples.iter().map(costs_of).collect();
    let best_on = |puzzle: &u32| {
        Some((*puzzle, costs.iter().try_fold(f64::INFINITY, |best, rival| Some(best.min(*rival.get(puzzle)?)))?))
    };
    let best: Vec<(u32, f64)> = costs.iter().take(1).flat_map(HashMap::keys).filter_map(best_on).collect();
    let factors = |cost: &HashMap<u32, f64>| {
        best.iter().map(|(puzzle, best)| cost[puzzle] / best).filter(|factor| factor.is_finite()).collect()
    };
    costs.iter().map(|cost| steps(factors(cost), best.len())).collect()
}

/// The least value, the three quartiles, and the greatest.
pub(crate) fn quartiles(sample: &Sample, column: &str) -> Option<[f64; 5]> {
    let mut values = Some(sample.values(column)).filter(|values| !values.is_empty())?;
    Some([0.0, 0.25, 0.5, 0.75, 1.0].map(|share| quantile(&mut values, share)))
}

pub(crate) struct PuzzlePair {
    pub puzzle: u32,
    /// Each side's mean over its runs on the puzzle.
    pub values: [f64; 2],
    /// Whether each side solved it at least once.
    pub is_solved: [bool; 2],
}

/// The puzzles that both samples were run on.
pub(crate) fn puzzle_pairs(sides: [&Sample; 2], column: &str) -> Vec<PuzzlePair> {
    let by_puzzle = |side: &Sample, metric: &Metric| -> HashMap<u32, f64> {
        side.runs(metric)
            .units(Scope::Puzzles)
            .iter()
            .map(|((puzzle, _), sums)| (*puzzle as u32, sums.mean()))
            .collect()
    };
    let [means, solved] = [Metric::of(Statistic::Mean, column), Metric::solve_rate()]
        .map(|metric| sides.map(|side| by_puzzle(side, &metric)));
    let pair = |(&puzzle, &first): (&u32, &f64)| {
        Some(PuzzlePair {
            puzzle,
            values: [first, *means[1].get(&puzzle)?],
            is_solved: solved.each_ref().map(|side| side[&puzzle] > 0.0),
        })
    };
    let mut pairs: Vec<PuzzlePair> = means[0].iter().filter_map(pair).collect();
    pairs.sort_unstable_by_key(|pair| pair.puzzle);
    pairs
}

/// At some of the iterations that traces recorded: their mean with its 95% confidence interval, or their median with the
/// quartiles. A trace keeps its last value until its next one, and after its run has ended.
pub(crate) fn summarised_trace(traces: &[&[(f64, f64)]], summary: Summary) -> Vec<(f64, Estimate)> {
    let mut iterations: Vec<f64> =
        traces.iter().flat_map(|trace| trace.iter().map(|(iteration, _)| *iteration)).collect();
    iterations.sort_unstable_by(f64::total_cmp);
    iterations.dedup();
    let count = iterations.len().min(2 * MOST_STEPS);
    let summary_at = |iteration: f64| {
        let held =
            |trace: &&[(f64, f64)]| Some(trace[trace.partition_point(|(at, _)| *at <= iteration).checked_sub(1)?].1);
        let mut values: Vec<f64> = traces.iter().filter_map(held).collect();
        let (value, interval) = match summary {
            Summary::Mean => {
                let mean = mean(&values);
                let error = variance(&values).map(|variance| (variance / values.len() as f64).sqrt());
                (mean, t_quantile(values.len()).zip(error).map(|(t, error)| (mean - t * error, mean + t * error)))
            }
            Summary::Median => {
                (quantile(&mut values, 0.5), Some((quantile(&mut values, 0.25), quantile(&mut values, 0.75))))
            }
        };
        (iteration, Estimate { value, interval })
    };
    (0..count).map(|step| summary_at(iterations[step * (iterations.len() - 1) / (count - 1).max(1)])).collect()
}
