//! What stands out in any experiment, whatever its spec declares.

use rayon::prelude::*;

use super::results::Results;
use super::sample::{Sample, Split};
use super::sweeps::Sweep;
use crate::metrics::{CPU_SECONDS, ITERATIONS, Metric, Statistic};
use crate::spec::Key;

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
    /// Each solver's sweep on each set.
    pub fn sweeps(&self) -> Vec<Sweep<'a>> {
        let on_set = |set: &SetOverview<'a>| {
            let (name, solvers) = (set.name, set.sample.split(&[Key::Solver]));
            solvers.into_par_iter().filter_map(move |solver| Sweep::new(name, solver.sample))
        };
        self.sets.par_iter().flat_map(on_set).collect()
    }

    pub fn new(results: &'a Results) -> Self {
        Self {
            sets: results.all().split(&[Key::Set]).into_iter().map(|split| SetOverview::new(split.sample)).collect(),
        }
    }
}

/// By falling solve rate. Ties go to the lower value of `cost`.
fn ranked<'a>(groups: Vec<Sample<'a>>, cost: &Metric) -> Vec<Sample<'a>> {
    let score = |group: &Sample| (-group.solve_rate(), group.value(cost).unwrap_or(f64::INFINITY));
    let mut scored: Vec<_> = groups.into_iter().map(|group| (score(&group), group)).collect();
    scored.sort_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    scored.into_iter().map(|(_, group)| group).collect()
}

/// A solver's configurations, the best first. Iterations break ties, for they do not depend on the clock.
fn ranked_configs<'a>(solver: &Sample<'a>) -> Vec<Sample<'a>> {
    ranked(solver.by_config(), &Metric::of(Statistic::Mean, ITERATIONS))
}

impl<'a> SetOverview<'a> {
    /// The runs of each solver's best configuration, in the order of the spec.
    pub fn best_of_each_solver(&self) -> Vec<Split<'a>> {
        let best =
            |solver: Split<'a>| Some(Split { sample: ranked_configs(&solver.sample).into_iter().next()?, ..solver });
        self.sample.split(&[Key::Solver]).into_iter().filter_map(best).collect()
    }

    fn new(sample: Sample<'a>) -> Self {
        const FEW: usize = 5;
        const MOST_CONTENDERS: usize = 24;
        let results = sample.results;
        let groups = sample.by_config();
        let solvers = sample.split(&[Key::Solver]);
        let each = if groups.len() <= FEW {
            FEW
        } else if solvers.len() == 1 {
            3
        } else {
            1
        };
        let best = solvers.iter().flat_map(|solver| ranked_configs(&solver.sample).into_iter().take(each));
        let mut contenders = ranked(best.collect(), &Metric::of(Statistic::Mean, CPU_SECONDS));
        contenders.truncate(MOST_CONTENDERS);

        let first = results.first_puzzle[sample.stretches[0].set];
        // For each puzzle that has runs, one of its rows, and whether any solved it.
        let mut outcomes = vec![None; results.layout().sets[sample.stretches[0].set].puzzles];
        for row in sample.rows() {
            let (_, is_solved) = outcomes[(results.puzzle[row] - first) as usize].get_or_insert((row, false));
            *is_solved |= sample.is_solved(row);
        }
        let puzzles: Vec<(usize, bool)> = outcomes.into_iter().flatten().collect();
        let with = |solutions: f32| {
            puzzles.iter().filter(|(row, _)| results.solutions[results.puzzle[*row] as usize] == solutions).count()
        };
        let never_solved =
            puzzles.iter().filter(|(_, is_solved)| !is_solved).map(|&(row, _)| (results.puzzle[row] - first + 1, row));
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
