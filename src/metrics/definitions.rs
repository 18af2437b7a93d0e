//! The table of metrics. A new metric is one more entry here.

use super::columns::{Better, CPU_SECONDS, ITERATIONS, Unit};

/// What a metric may know of one run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RunFacts {
    pub is_solved: bool,
    /// The run's value in the metric's column.
    pub value: Option<f64>,
    pub timeout_seconds: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Statistic {
    Mean,
    Sd,
    Min,
    Median,
    Max,
}

pub(super) const STATISTICS: [(&str, Statistic); 5] = [
    ("mean", Statistic::Mean),
    ("sd", Statistic::Sd),
    ("min", Statistic::Min),
    ("median", Statistic::Median),
    ("max", Statistic::Max),
];

/// How a metric is computed. The functions get the number after the `@` of the metric's name as their last argument.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Formula {
    Runs,
    /// The number of runs that meet a condition.
    Count(fn(RunFacts) -> bool),
    /// The share of runs that meet a condition, among those for which it is known.
    Rate(fn(RunFacts, f64) -> Option<bool>),
    /// The mean over puzzles of a share, which follows from the numbers of solved runs and of all runs there.
    OfPuzzles(fn(f64, f64, f64) -> Option<f64>),
    /// The same, but each configuration has a share of its own on each puzzle.
    OfRepeats(fn(f64, f64, f64) -> Option<f64>),
    /// The mean over runs of a cost that charges for failing.
    Penalised(fn(RunFacts) -> Option<f64>),
    /// The column's sum over all runs, divided by the number of solved runs.
    PerSuccess,
    /// A statistic of the column, such as `median_cpu_seconds`.
    Statistic(Statistic),
}

/// What follows the `@` in a metric's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Argument {
    None,
    Duration,
    Count,
}

pub(super) struct Definition {
    pub name: &'static str,
    pub argument: Argument,
    /// `{}` stands for the argument.
    pub label: &'static str,
    pub unit: Unit,
    pub better: Better,
    /// The column that it reads, beside the status.
    pub column: Option<&'static str>,
    pub formula: Formula,
}

/// The fields that most entries share.
const RATE: Definition = Definition {
    name: "solve_rate",
    argument: Argument::None,
    label: "solve rate",
    unit: Unit::Share,
    better: Better::Higher,
    column: None,
    formula: Formula::Rate(|run, _| Some(run.is_solved)),
};
const COST: Definition = Definition { unit: Unit::Plain, better: Better::Lower, ..RATE };
const TIME: Definition = Definition { unit: Unit::Seconds, column: Some(CPU_SECONDS), ..COST };

pub(super) const DEFINITIONS: &[Definition] = &[
    RATE,
    Definition { name: "runs", label: "runs", formula: Formula::Runs, ..COST },
    Definition { name: "failures", label: "failures", formula: Formula::Count(|run| !run.is_solved), ..COST },
    Definition {
        name: "solved",
        label: "solved runs",
        unit: Unit::Plain,
        formula: Formula::Count(|run| run.is_solved),
        ..RATE
    },
    Definition {
        argument: Argument::Count,
        label: "solve rate within {} iterations",
        column: Some(ITERATIONS),
        formula: Formula::Rate(is_solved_within),
        ..RATE
    },
    Definition {
        argument: Argument::Duration,
        label: "solve rate within {}",
        column: Some(CPU_SECONDS),
        formula: Formula::Rate(is_solved_within),
        ..RATE
    },
    Definition {
        name: "pass",
        argument: Argument::Count,
        label: "pass@{}",
        formula: Formula::OfRepeats(pass_at),
        ..RATE
    },
    Definition {
        name: "solved_by_any",
        label: "share of puzzles solved by any",
        formula: Formula::OfPuzzles(|solved, _, _| Some((solved > 0.0).into())),
        ..RATE
    },
    Definition {
        name: "solved_by_some",
        label: "share of puzzles solved by only some",
        formula: Formula::OfPuzzles(|solved, runs, _| Some((solved > 0.0 && solved < runs).into())),
        ..RATE
    },
    Definition { name: "ert_seconds", label: "expected run time", formula: Formula::PerSuccess, ..TIME },
    Definition {
        name: "ert_iterations",
        label: "expected iterations",
        column: Some(ITERATIONS),
        formula: Formula::PerSuccess,
        ..COST
    },
    Definition {
        name: "par2_seconds",
        label: "PAR2",
        formula: Formula::Penalised(|run| if run.is_solved { run.value } else { Some(2.0 * run.timeout_seconds) }),
        ..TIME
    },
];

fn is_solved_within(run: RunFacts, budget: f64) -> Option<bool> {
    Some(run.is_solved && run.value? <= budget)
}

/// The chance that `tries` of these runs include a solved one: 1 − C(n − c, k)/C(n, k)
/// (Chen et al., Evaluating Large Language Models Trained on Code).
fn pass_at(solved: f64, runs: f64, tries: f64) -> Option<f64> {
    let fails = |drawn: u64| (runs - solved - drawn as f64).max(0.0) / (runs - drawn as f64);
    (runs >= tries).then(|| 1.0 - (0..tries as u64).map(fails).product::<f64>())
}
