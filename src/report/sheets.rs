//! The contents of every table, apart from the form that it is written in.

use std::collections::HashMap;

use rayon::prelude::*;

use super::caveats::mark_of_lower_bound;
use super::latex_table::PrintSize;
use super::wording::{self, DIGITS, MISSING, interval_of, metric_label, number, rate, timing_note, value_of, value_to};
use crate::analysis::{Comparison, Overview, Presolved, Results, Sample, SetOverview};
use crate::error::Result;
use crate::methods::Value;
use crate::spec::Metric;
use crate::store::Status;

#[derive(Clone, Debug)]
pub(crate) enum Cell {
    Missing,
    Text(String),
    /// A name, and the label that a reader sees in its place.
    Labelled(String, String),
    /// A value, and how to show it to a reader. CSV gets the value.
    Number(f64, String),
}

impl Cell {
    pub fn text(text: impl ToString) -> Self {
        Self::Text(text.to_string())
    }

    pub fn count(count: usize) -> Self {
        Self::Number(count as f64, count.to_string())
    }

    pub(super) fn number(value: Option<f64>, show: impl Fn(f64) -> String) -> Self {
        value.map_or(Self::Missing, |value| Self::Number(value, show(value)))
    }

    pub(super) fn metric(metric: &Metric, value: Option<f64>) -> Self {
        Self::number(value, |value| value_of(metric, value))
    }

    /// A metric on a sample, with a mark if it is only a lower bound.
    pub(super) fn of_sample(sample: &Sample, metric: &Metric, digits: usize) -> Self {
        let mark = mark_of_lower_bound(sample.is_lower_bound(metric));
        Self::number(sample.value(metric), |value| format!("{mark}{}", value_to(metric, value, digits)))
    }

    pub(super) fn of_value(value: &Option<Value>) -> Self {
        match value {
            Some(value) => {
                value.as_number().map_or(Self::text(value), |number| Self::Number(number, value.to_string()))
            }
            None => Self::Missing,
        }
    }

    pub fn shown(&self) -> &str {
        match self {
            Self::Missing => MISSING,
            Self::Text(text) | Self::Labelled(_, text) | Self::Number(_, text) => text,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Heading {
    /// For CSV.
    pub name: String,
    /// For a reader. Neighbours of one group stand under it together.
    pub group: Option<String>,
    pub label: String,
    /// None for a column that all have.
    pub only_for: Option<Audience>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Audience {
    Csv,
    /// Of the page, Markdown or LaTeX.
    Reader,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Sheet {
    pub title: Option<String>,
    pub caption: String,
    pub headings: Vec<Heading>,
    pub rows: Vec<Vec<Cell>>,
    /// By the row and column of a cell.
    pub marks: HashMap<(usize, usize), Mark>,
    /// How many of the first columns say what a row is of.
    pub key_columns: usize,
    pub print_size: Option<PrintSize>,
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub(crate) enum Mark {
    /// The best value of a comparison, in bold.
    Best,
    /// A value that is not significantly worse, underlined.
    Close,
}

impl Heading {
    pub(super) fn new(name: impl Into<String>, label: impl Into<String>) -> Self {
        Self { name: name.into(), group: None, label: label.into(), only_for: None }
    }

    pub fn full_label(&self) -> String {
        self.group.as_ref().map_or(self.label.clone(), |group| format!("{group}: {}", self.label))
    }
}

impl Sheet {
    pub fn new(headings: &[&str], rows: Vec<Vec<Cell>>) -> Self {
        Self { headings: headings.iter().map(|&name| Heading::new(name, name)).collect(), rows, ..Self::default() }
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.rows.iter().all(|row| !matches!(row[column], Cell::Text(_) | Cell::Labelled(..)))
    }

    /// Each row's cells as `write` gives them, from their text and their mark.
    pub(super) fn written<'a>(
        &'a self,
        write: impl Fn(&str, Option<Mark>) -> String + Copy + 'a,
    ) -> impl Iterator<Item = Vec<String>> {
        self.rows.iter().enumerate().map(move |(row, cells)| {
            cells
                .iter()
                .enumerate()
                .map(|(column, cell)| write(cell.shown(), self.marks.get(&(row, column)).copied()))
                .collect()
        })
    }

    pub(super) fn columns_for(&self, audience: Audience) -> Vec<usize> {
        let is_for_it = |column: &usize| self.headings[*column].only_for.is_none_or(|only| only == audience);
        (0..self.headings.len()).filter(is_for_it).collect()
    }

    /// Without the columns that are only for CSV.
    pub(super) fn for_reader(&self) -> Self {
        let shown = self.columns_for(Audience::Reader);
        let moved = |(&(row, column), &mark)| Some(((row, shown.binary_search(&column).ok()?), mark));
        Self {
            title: self.title.clone(),
            caption: self.caption.clone(),
            headings: shown.iter().map(|&column| self.headings[column].clone()).collect(),
            rows: self.rows.iter().map(|row| shown.iter().map(|&column| row[column].clone()).collect()).collect(),
            marks: self.marks.iter().filter_map(moved).collect(),
            key_columns: shown.partition_point(|&column| column < self.key_columns),
            print_size: self.print_size,
        }
    }

    /// Only these columns, by their names in CSV.
    pub(super) fn select(&self, names: &[&str]) -> Self {
        let places: Vec<usize> =
            names.iter().filter_map(|name| self.headings.iter().position(|heading| heading.name == *name)).collect();
        let rows = self.rows.iter().map(|row| places.iter().map(|&place| row[place].clone()).collect()).collect();
        Self { headings: places.iter().map(|&place| self.headings[place].clone()).collect(), rows, ..Self::default() }
    }
}

/// One table at three lengths: for CSV, for the page and for the terminal.
pub(crate) struct Views {
    pub full: Sheet,
    pub shown: Sheet,
    pub brief: Sheet,
}

pub(super) fn summary(sets: &[&SetOverview], presolved: &Presolved) -> Views {
    let metrics = [
        "median_cpu_seconds",
        "mean_cpu_seconds",
        "median_cpu_seconds_solved",
        "ert_seconds",
        "par2_seconds",
        "mean_iterations",
        "median_iterations",
    ]
    .map(Metric::known);
    let row = |(set, group): (&str, &Sample)| {
        let (config, solved) = (group.configs().next()?, group.estimate(&Metric::solve_rate())?);
        let (low, high) = solved.interval?;
        let names = [set, &config.solver, &config.name].map(Cell::text);
        let counts = [group.len(), group.count(Status::Solved)].map(Cell::count);
        let rates = [solved.value, low, high].map(|value| Cell::Number(value, rate(value)));
        let others = metrics.iter().map(|metric| Cell::of_sample(group, metric, DIGITS));
        let endings =
            [group.count(Status::Timeout), group.count(Status::Error), presolved.count(group)].map(Cell::count);
        let interval = Cell::Number(low, interval_of(&Metric::solve_rate(), (low, high)));
        Some(names.into_iter().chain(counts).chain(rates).chain(others).chain(endings).chain([interval]).collect())
    };
    let groups: Vec<(&str, &Sample)> =
        sets.iter().flat_map(|set| set.groups.iter().map(|group| (set.name, group))).collect();
    let names = ["set", "solver", "config", "runs", "solved", "solve_rate", "solve_rate_low", "solve_rate_high"];
    let mut all = Sheet::new(&names, groups.into_par_iter().filter_map(row).collect());
    all.headings[5].label = "solve rate".into();
    all.headings.extend(metrics.iter().map(|metric| Heading::new(metric.name(), metric_label(metric, None))));
    all.headings.extend([
        Heading::new("timeouts", "time-outs"),
        Heading::new("errors", "errors"),
        Heading::new("presolved", "by presolve alone"),
        Heading::new("interval", "95% interval"),
    ]);
    let has_presolved = sets.iter().any(|set| presolved.count(&set.sample) > 0);
    let mut head = vec!["set", "config", "runs", "solved", "presolved", "solve_rate", "interval", "median_cpu_seconds"];
    head.retain(|name| has_presolved || *name != "presolved");
    Views {
        full: all.select(
            &all.headings[..all.headings.len() - 1].iter().map(|heading| heading.name.as_str()).collect::<Vec<_>>(),
        ),
        shown: all.select(
            &[&head[..], &["median_cpu_seconds_solved", "ert_seconds", "par2_seconds", "mean_iterations", "timeouts"]]
                .concat(),
        ),
        brief: all.select(&[&head[..], &["mean_iterations"]].concat()),
    }
}

pub(crate) fn comparison_sheet(comparisons: &[Comparison]) -> Sheet {
    let row = |pair: &Comparison| {
        let [first, second] = pair.solved.values;
        let mut cells = vec![
            Cell::text(&pair.set),
            Cell::text(&pair.names[0]),
            Cell::text(&pair.names[1]),
            Cell::count(pair.puzzles),
        ];
        cells.extend([first, second].map(|value| Cell::Number(value, rate(value))));
        cells.extend([
            Cell::Number(first - second, format!("{:+.3}", first - second)),
            Cell::number(Some(pair.solved.p), wording::p_value),
        ]);
        for test in [pair.cpu_seconds, pair.iterations] {
            cells.push(Cell::number(test.and_then(|test| test.ratio), number));
            cells.push(Cell::number(test.map(|test| test.effect), |effect| format!("{effect:+.2}")));
            cells.push(Cell::number(test.map(|test| test.p), wording::p_value));
        }
        cells.push(Cell::count(pair.cpu_seconds.map_or(0, |test| test.pairs)));
        // Programs may rely on the word that the CSV file has.
        let timing = timing_note(pair.timing).unwrap_or("interleaved");
        cells.push(Cell::Labelled(timing.replace("invocations", "calls"), timing.into()));
        cells
    };
    let mut sheet = Sheet::new(&["set", "A", "B", "puzzles"], comparisons.iter().map(row).collect());
    let solved = [("a", "A"), ("b", "B"), ("difference", "A − B"), ("p", "p")];
    let ranks = [("ratio", "A / B"), ("effect", "effect"), ("p", "p")];
    for (name, group, parts) in [
        ("solve_rate", "solve rate", &solved[..]),
        ("cpu_seconds_solved", "CPU time", &ranks),
        ("iterations_solved", "iterations", &ranks),
    ] {
        sheet.headings.extend(parts.iter().map(|(part, label)| Heading {
            group: Some(group.into()),
            ..Heading::new(format!("{name}_{part}"), *label)
        }));
    }
    sheet.headings.extend([Heading::new("both_solved", "both solved"), Heading::new("timing", "timing")]);
    sheet.caption = "Each p is that of a paired permutation test over puzzles, or over runs if there is one puzzle, with Holm's \
        correction for all pairs of a set's configurations. On single runs, that of the solve rates is McNemar's exact test. \
        Times and iterations cover what both sides solved: the test is of their means, A / B is the median ratio, and the \
        effect is the rank-biserial correlation. Times have to differ by more than a noise floor of 5%, or of a third if \
        the sides were timed in different invocations."
        .into();
    sheet
}

pub(super) fn never_solved(results: &Results, overview: &Overview) -> Result<Option<Sheet>> {
    const MOST_A_SET: usize = 20;
    let mut rows = Vec::new();
    for set in &overview.sets {
        let listed = &set.never_solved[..set.never_solved.len().min(MOST_A_SET)];
        let runs = results.runs(&listed.iter().map(|(_, row)| *row).collect::<Vec<_>>())?;
        rows.extend(
            listed.iter().zip(runs).map(|((index, _), run)| {
                vec![Cell::text(set.name), Cell::count(*index as usize), Cell::text(run.puzzle)]
            }),
        );
    }
    let total: usize = overview.sets.iter().map(|set| set.never_solved.len()).sum();
    let cut =
        if total > rows.len() { format!(" The first {MOST_A_SET} of each set are listed.") } else { String::new() };
    let caption = format!("No run solved {}.{cut}", wording::count_of(total, "puzzle"));
    Ok((total > 0).then(|| Sheet { caption, ..Sheet::new(&["set", "index", "puzzle"], rows) }))
}
