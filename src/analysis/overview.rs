//! What stands out in any experiment, whatever its spec declares.

use super::results::Results;
use super::sample::Sample;
use crate::spec::{Key, Metric, Statistic};

pub(crate) struct SetOverview<'a> {
    pub name: &'a str,
    pub sample: Sample<'a>,
    /// Each configuration's runs on the set, in the order of the spec.
    pub groups: Vec<Sample<'a>>,
    /// The configurations worth comparing, the best first: all of a few, and otherwise the best of each solver.
    pub contenders: Vec<Sample<'a>>,
    /// How many puzzles have runs, and how many of those have no solution, and several.
    pub puzzles: usize,
    pub without_solution: usize,
    pub with_several_solutions: usize,
    /// The puzzles that no run solved, each as its index and one of its rows.
    pub never_solved: Vec<(u32, usize)>,
}

pub(crate) struct Overview<'a> {
    pub sets: Vec<SetOverview<'a>>,
}

impl<'a> Overview<'a> {
    pub fn new(results: &'a Results) -> Self {
        Self {
            sets: results.all().split(&[Key::Set]).into_iter().map(|split| SetOverview::new(split.sample)).collect(),
        }
    }
}

/// By falling solve rate. Ties go to the lower value of `cost`.
fn ranked<'a>(groups: Vec<Sample<'a>>, cost: &Metric) -> Vec<Sample<'a>> {
    let score =
        |group: &Sample| (-group.value(&Metric::SolveRate).unwrap_or(0.0), group.value(cost).unwrap_or(f64::INFINITY));
    let mut scored: Vec<_> = groups.into_iter().map(|group| (score(&group), group)).collect();
    scored.sort_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    scored.into_iter().map(|(_, group)| group).collect()
}

impl<'a> SetOverview<'a> {
    fn new(sample: Sample<'a>) -> Self {
        const FEW: usize = 5;
        const MOST_CONTENDERS: usize = 24;
        let results = sample.results;
        let by_config = |sample: &Sample<'a>| {
            sample.split(&[Key::Config]).into_iter().map(|split| split.sample).collect::<Vec<_>>()
        };
        let groups = by_config(&sample);
        let solvers = sample.split(&[Key::Solver]);
        let each = if groups.len() <= FEW {
            FEW
        } else if solvers.len() == 1 {
            3
        } else {
            1
        };
        // Within a solver, iterations break ties, for they do not depend on the clock.
        let iterations = Metric::of(Statistic::Mean, "iterations", false);
        let best =
            solvers.iter().flat_map(|solver| ranked(by_config(&solver.sample), &iterations).into_iter().take(each));
        let mut contenders = ranked(best.collect(), &Metric::of(Statistic::Mean, "cpu_seconds", false));
        contenders.truncate(MOST_CONTENDERS);

        let first = results.first_puzzle[sample.stretches[0].set];
        let mut row_of = vec![0; results.layout().sets[sample.stretches[0].set].puzzles];
        sample.rows().for_each(|row| row_of[(results.puzzle[row] - first) as usize] = row);
        let puzzles = sample.by_puzzle(&Metric::SolvedByAny);
        let with =
            |solutions: f32| puzzles.iter().filter(|own| results.solutions[own.puzzle as usize] == solutions).count();
        let never_solved = puzzles
            .iter()
            .filter(|own| own.total == 0.0)
            .map(|own| (own.puzzle - first + 1, row_of[(own.puzzle - first) as usize]));
        Self {
            name: results.set_name(&sample.stretches[0]),
            puzzles: puzzles.len(),
            without_solution: with(0.0),
            with_several_solutions: with(2.0),
            never_solved: never_solved.collect(),
            groups,
            contenders,
            sample,
        }
    }
}
