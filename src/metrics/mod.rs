//! Every column and every metric, defined once. The spec, the store, the analysis, the report and `tune` read these.

mod columns;
mod definitions;

use std::time::Duration;

pub(crate) use columns::{
    ACCURACY, Better, COLUMNS, CPU_SECONDS, Column, ITERATIONS, RANK, Role, Unit, VIOLATIONS, WALL_SECONDS,
    column_label, counts_errors, is_time,
};
use definitions::{Argument, DEFINITIONS, Definition, STATISTICS};
pub(crate) use definitions::{Formula, RunFacts, Statistic};

use crate::error::suggest;

/// What can be measured on a group of runs.
#[derive(Clone, Debug)]
pub(crate) struct Metric {
    name: String,
    /// Without the runs that it covers.
    pub label: String,
    pub unit: Unit,
    pub better: Better,
    pub formula: Formula,
    /// The number after the `@`: a budget in the column's unit, or a number of tries.
    pub argument: Option<f64>,
    column: Option<String>,
    solved_only: bool,
}

impl PartialEq for Metric {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Definition {
    /// The metric of this entry, if `argument`, the text after the `@`, is of the kind that it takes.
    fn with(&self, argument: Option<&str>) -> Option<Metric> {
        let number = match (self.argument, argument) {
            (Argument::None, None) => None,
            (Argument::Count, Some(text)) => Some(count(text)?),
            (Argument::Duration, Some(text)) => Some(seconds(text)?),
            _ => return None,
        };
        Some(Metric {
            name: argument.map_or(self.name.into(), |text| format!("{}@{text}", self.name)),
            label: self.label.replace("{}", argument.unwrap_or_default()),
            unit: self.unit,
            better: self.better,
            formula: self.formula,
            argument: number,
            column: self.column.map(String::from),
            solved_only: false,
        })
    }

    fn example(&self) -> String {
        let argument = match self.argument {
            Argument::None => "",
            Argument::Count if self.column.is_some() => "@1000",
            Argument::Count => "@8",
            Argument::Duration => "@10ms",
        };
        format!("{}{argument}", self.name)
    }
}

/// A whole number from 1, written as TOML would take it.
fn count(text: &str) -> Option<f64> {
    text.replace('_', "").parse().ok().filter(|number: &f64| *number >= 1.0 && number.fract() == 0.0)
}

/// A time above zero with its unit, such as `10ms`. The parser panics on some that overflow.
pub(crate) fn parse_duration(text: &str) -> Option<Duration> {
    crate::panics::catch(|| humantime::parse_duration(text).ok()).ok()?.filter(|duration| !duration.is_zero())
}

fn seconds(text: &str) -> Option<f64> {
    parse_duration(text).as_ref().map(Duration::as_secs_f64)
}

impl Metric {
    pub fn solve_rate() -> Self {
        Self::known("solve_rate")
    }

    /// A metric that the program itself names.
    pub fn known(name: &str) -> Self {
        Self::parse(name, &[]).expect("the name is that of a metric")
    }

    /// A statistic of a column over all runs.
    pub fn of(statistic: Statistic, column: &str) -> Self {
        let definition = Column::named(column);
        let word = if statistic == Statistic::Sd { "SD of" } else { statistic.name() };
        Self {
            name: format!("{}_{column}", statistic.name()),
            label: format!("{word} {}", column_label(column)),
            unit: definition.unit,
            better: if statistic == Statistic::Sd { Better::Lower } else { definition.better },
            formula: Formula::Statistic(statistic),
            argument: None,
            column: Some(column.into()),
            solved_only: false,
        }
    }

    /// The same statistic over the solved runs alone.
    pub fn of_solved(self) -> Self {
        Self { name: self.name + "_solved", solved_only: true, ..self }
    }

    pub fn maximised(self) -> Self {
        Self { better: Better::Higher, ..self }
    }

    /// The metric of this name, or advice on what was meant. `columns` are those beyond [`COLUMNS`].
    pub fn parse(name: &str, columns: &[String]) -> Result<Self, String> {
        let (stem, argument) = name.split_once('@').map_or((name, None), |(stem, text)| (stem, Some(text.trim())));
        let entries = || DEFINITIONS.iter().filter(|entry| entry.name == stem);
        let columns = || COLUMNS.iter().map(|column| column.name).chain(columns.iter().map(String::as_str));
        let statistics = || {
            let of_all =
                STATISTICS.iter().flat_map(|&(_, statistic)| columns().map(move |name| Self::of(statistic, name)));
            of_all.flat_map(|metric| [metric.clone(), metric.of_solved()])
        };
        let found = entries().find_map(|entry| entry.with(argument));
        found.or_else(|| statistics().find(|metric| metric.name == name)).ok_or_else(|| {
            let examples: Vec<String> = entries().map(Definition::example).collect();
            if !examples.is_empty() {
                format!("write it like `{}`", examples.join("` or `"))
            } else if columns().any(|column| column == name) {
                format!("did you mean `mean_{name}` or `median_{name}`?")
            } else {
                suggest(name, DEFINITIONS.iter().map(Definition::example).chain(statistics().map(|metric| metric.name)))
            }
        })
    }

    /// The same for `tune`, which takes the metrics that are defined on one run. `iterations` is short for `ert_iterations`.
    pub fn for_tuning(name: &str) -> Result<Self, String> {
        let reported = name.strip_prefix("mean_").filter(|column| column.starts_with("stat_"));
        let reported = reported.map(|column| column.strip_suffix("_solved").unwrap_or(column).to_owned());
        let metric = Self::parse(if name == ITERATIONS { "ert_iterations" } else { name }, reported.as_slice())?;
        let is_of_key = metric.column().is_some_and(|column| Column::named(column).role == Role::Key);
        match metric.formula {
            Formula::Rate(_) | Formula::PerSuccess | Formula::Penalised(_) => Ok(metric),
            Formula::Statistic(Statistic::Mean) if !is_of_key => Ok(metric),
            _ => {
                Err("take a `solve_rate`, an `ert_`, `par2_seconds`, or the `mean_` of what a run spent or achieved"
                    .into())
            }
        }
    }

    pub fn name(&self) -> String {
        self.name.clone()
    }

    /// The column that the metric reads, beside the status.
    pub fn column(&self) -> Option<&str> {
        self.column.as_deref()
    }

    pub fn statistic(&self) -> Option<Statistic> {
        if let Formula::Statistic(statistic) = self.formula { Some(statistic) } else { None }
    }

    pub fn is_of_solved(&self) -> bool {
        self.solved_only
    }

    /// Whether it takes all runs of a puzzle together, so that a single run has no term.
    pub fn is_of_whole_puzzles(&self) -> bool {
        matches!(self.formula, Formula::OfPuzzles(_) | Formula::OfRepeats(_))
    }

    pub fn higher_is_better(&self) -> bool {
        self.better == Better::Higher
    }

    /// Whether its values lie from 0 to 1.
    pub fn is_rate(&self) -> bool {
        self.unit == Unit::Share
    }

    /// Whether its values are seconds.
    pub fn is_time(&self) -> bool {
        self.unit == Unit::Seconds
    }

    /// Whether it would come out otherwise on a faster machine.
    pub fn reads_clock(&self) -> bool {
        self.column().is_some_and(is_time)
    }

    pub fn is_share_of_puzzles(&self) -> bool {
        matches!(self.formula, Formula::OfPuzzles(_))
    }

    pub fn is_count(&self) -> bool {
        matches!(self.formula, Formula::Runs | Formula::Count(_))
    }

    /// Whether it is a statistic of what runs spent, which takes no account of how they ended.
    pub fn is_plain_cost(&self) -> bool {
        self.statistic().is_some() && self.column().is_some_and(|column| Column::named(column).role == Role::Cost)
    }

    /// Whether a solver could improve it by giving up.
    pub fn rewards_failing(&self) -> bool {
        self.is_plain_cost() || self.solved_only
    }

    /// The budget of a `solve_rate@`, in the unit of its column.
    pub fn budget(&self) -> Option<f64> {
        self.argument.filter(|_| self.column.is_some())
    }

    /// The repeats that a random solver needs for it.
    pub fn tries(&self) -> Option<f64> {
        self.argument.filter(|_| matches!(self.formula, Formula::OfRepeats(_)))
    }

    /// What a run adds to the metric's total and to its weight, if it counts. Most metrics are the ratio of the two sums.
    /// A count is taken as its rate, and a metric of puzzles as the solve rate that it starts from.
    #[inline(always)]
    pub fn term(&self, run: RunFacts) -> Option<(f64, f64)> {
        Some(match self.formula {
            Formula::Runs => (1.0, 1.0),
            Formula::Count(holds) => (holds(run).into(), 1.0),
            Formula::Rate(holds) => (holds(run, self.argument.unwrap_or_default())?.into(), 1.0),
            Formula::OfPuzzles(_) | Formula::OfRepeats(_) => (run.is_solved.into(), 1.0),
            Formula::Penalised(cost) => (cost(run)?, 1.0),
            Formula::PerSuccess => (run.value?, run.is_solved.into()),
            Formula::Statistic(_) => (run.value.filter(|_| run.is_solved || !self.solved_only)?, 1.0),
        })
    }
}

impl Statistic {
    pub fn name(self) -> &'static str {
        STATISTICS.iter().find(|(_, statistic)| *statistic == self).map_or("", |(name, _)| name)
    }
}

#[test]
fn the_text_after_an_at_sign_picks_the_budget() {
    let read = |name: &str| Metric::parse(name, &[]).map(|metric| (metric.column, metric.argument));
    assert_eq!(read("solve_rate@10ms"), Ok((Some(CPU_SECONDS.into()), Some(0.01))));
    assert_eq!(read("solve_rate@1.5s"), Ok((Some(CPU_SECONDS.into()), Some(1.5))));
    assert_eq!(read("solve_rate@1e3"), Ok((Some(ITERATIONS.into()), Some(1000.0))));
    assert_eq!(read("pass@8"), Ok((None, Some(8.0))));
    for wrong in ["pass", "pass@0", "pass@1.5", "pass@1s", "pass@inf"] {
        assert_eq!(read(wrong), Err("write it like `pass@8`".into()));
    }
    assert!(read("solve_rate@0").unwrap_err().contains("`solve_rate@1000` or `solve_rate@10ms`"));
}
