//! A `[[table]]`: metrics by the keys of its rows and columns.

use std::collections::HashMap;

use rayon::prelude::*;

use super::names::{Names, binning_note};
use super::sheets::{Cell, Heading, Mark, Sheet};
use super::wording::{DIGITS, capitalised, listed, value_text, value_to};
use crate::analysis::{Results, Sample, Split, Standings};
use crate::methods::Value;
use crate::metrics::Formula;
use crate::spec::{Key, Metric, Table};

fn texts(values: &[Option<Value>]) -> Vec<String> {
    values.iter().map(value_text).collect()
}

/// A row, and its runs in each column.
struct Row<'a> {
    values: Vec<Option<Value>>,
    parts: Vec<Option<Sample<'a>>>,
}

struct Pivot<'a> {
    table: &'a Table,
    names: Names<'a>,
    columns: Vec<Split<'a>>,
}

impl<'a> Pivot<'a> {
    /// With one metric, the caption names it and the columns need not.
    fn lone_metric(&self) -> Option<&Metric> {
        self.table.values.first().filter(|_| self.table.values.len() == 1 && !self.table.columns.is_empty())
    }

    /// The heading of a metric in a column, then those of its interval.
    fn headings_of(&self, column: &Split, metric: &Metric) -> Vec<Heading> {
        let (bare, group) = (texts(&column.values).join(" "), self.names.group(&self.table.columns, &column.values));
        let is_bare = self.lone_metric().is_some_and(|metric| metric.column().is_none());
        let name = if is_bare { bare } else { format!("{bare} {}", metric.name()).trim().to_owned() };
        let heading = match self.lone_metric() {
            Some(_) => Heading::new(&name, &group),
            None => Heading {
                group: Some(group).filter(|group| !group.is_empty()),
                ..Heading::new(&name, self.names.metric(metric))
            },
        };
        let end = |end: &str| Heading { name: format!("{name} {end}"), label: format!("95% {end}"), ..heading.clone() };
        let ends = self.table.shows_intervals.then(|| [end("low"), end("high")]);
        [heading].into_iter().chain(ends.into_iter().flatten()).collect()
    }

    /// Each column with each metric.
    fn slots(&self) -> impl Iterator<Item = (usize, &'a Metric)> + use<'a> {
        let table = self.table;
        (0..self.columns.len()).flat_map(move |column| table.values.iter().map(move |metric| (column, metric)))
    }

    fn headings(&self) -> Vec<Heading> {
        let mut headings: Vec<Heading> =
            self.table.rows.iter().map(|key| Heading::new(key.name(), self.names.key(key))).collect();
        headings.extend(self.slots().flat_map(|(column, metric)| self.headings_of(&self.columns[column], metric)));
        // A reader finds the counts beside their values, and CSV has them after all other columns.
        for (column, metric) in self.slots().filter(|(_, metric)| metric.is_of_solved()) {
            let name = format!("{} runs", self.headings_of(&self.columns[column], metric)[0].name);
            headings.push(Heading { is_for_csv: true, ..Heading::new(name, "") });
        }
        headings
    }

    fn row(&self, row: Split<'a>) -> Row<'a> {
        let parts = row.sample.split(&self.table.columns).into_iter();
        let mut parts: HashMap<Vec<String>, Sample> = parts.map(|part| (texts(&part.values), part.sample)).collect();
        Row {
            values: row.values,
            parts: self.columns.iter().map(|column| parts.remove(&texts(&column.values))).collect(),
        }
    }

    fn cells_of(&self, part: Option<&Sample>, metric: &Metric) -> Vec<Cell> {
        let digits = self.table.digits.unwrap_or(DIGITS);
        let cell = |value| Cell::number(value, |value| value_to(metric, value, digits));
        let mut cells = vec![part.map_or(Cell::Missing, |part| Cell::of_sample(part, metric, digits))];
        if let (Cell::Number(_, text), Some(part)) = (&mut cells[0], part.filter(|_| metric.is_of_solved())) {
            *text += &format!(" (n = {})", part.runs_behind(metric));
        }
        if self.table.shows_intervals {
            let interval = part.and_then(|part| part.estimate(metric)?.interval);
            cells.extend([interval.map(|ends| ends.0), interval.map(|ends| ends.1)].map(cell));
        }
        cells
    }

    fn cells(&self, Row { values, parts }: &Row) -> Vec<Cell> {
        let name = |(key, value): (&Key, &Option<Value>)| match Cell::of_value(value) {
            Cell::Text(name) => Cell::Labelled(name, self.names.value(key, value)),
            number => number,
        };
        let mut cells: Vec<Cell> = self.table.rows.iter().zip(values).map(name).collect();
        cells.extend(self.slots().flat_map(|(column, metric)| self.cells_of(parts[column].as_ref(), metric)));
        let count = |(column, metric): (usize, &Metric)| {
            parts[column].as_ref().map_or(Cell::Missing, |part| Cell::count(part.runs_behind(metric)))
        };
        cells.extend(self.slots().filter(|(_, metric)| metric.is_of_solved()).map(count));
        cells
    }

    /// The rows and columns of the parts that compete: those that differ only in their configurations.
    /// If no key tells configurations apart, they are those of one column.
    fn comparisons(&self, rows: &[Row]) -> impl Iterator<Item = Vec<(usize, usize)>> {
        let keys = || self.table.rows.iter().chain(&self.table.columns);
        let mut rivals: HashMap<Vec<String>, Vec<(usize, usize)>> = HashMap::new();
        for (place, row) in rows.iter().enumerate() {
            for (column, Split { values, .. }) in
                self.columns.iter().enumerate().filter(|own| row.parts[own.0].is_some())
            {
                let shared = keys().zip(row.values.iter().chain(values)).filter(|(key, _)| !key.is_of_configs());
                let name = if keys().any(Key::is_of_configs) {
                    shared.map(|own| value_text(own.1)).collect()
                } else {
                    texts(values)
                };
                rivals.entry(name).or_default().push((place, column));
            }
        }
        rivals.into_values().filter(|rivals| rivals.len() > 1)
    }

    /// The cells that are best in their comparison, or not significantly worse.
    fn best_cells(&self, rows: &[Row]) -> HashMap<(usize, usize), Mark> {
        let (table, mut cells) = (self.table, HashMap::new());
        let width = if table.shows_intervals { 3 } else { 1 };
        for rivals in self.comparisons(rows) {
            let samples: Vec<&Sample> =
                rivals.iter().filter_map(|&(row, column)| rows[row].parts[column].as_ref()).collect();
            for (place, metric) in
                table.values.iter().enumerate().filter(|(_, metric)| !matches!(metric.formula, Formula::Runs))
            {
                let Some(Standings { leader, close }) = Standings::new(&samples, metric) else { continue };
                let cell = |(row, column): (usize, usize)| {
                    (row, table.rows.len() + (column * table.values.len() + place) * width)
                };
                // Of equal values, none is the better.
                let is_tied = |rival: usize| samples[rival].value(metric) == samples[leader].value(metric);
                let mark = |rival: usize| if is_tied(rival) { Mark::Best } else { Mark::Close };
                cells.extend(close.into_iter().chain([leader]).map(|rival| (cell(rivals[rival]), mark(rival))));
            }
        }
        cells
    }

    fn caption(&self, sample: &Sample) -> Vec<String> {
        let (table, names) = (self.table, &self.names);
        let keys = [&table.rows[..], &table.columns].concat();
        let metrics = listed(table.values.iter().map(|metric| names.metric_in_words(metric)));
        let sentences = [
            Some(format!("{} by {}, over {}.", capitalised(&metrics), names.keys(&keys), names.extent(sample))),
            table
                .values
                .iter()
                .any(Metric::is_of_solved)
                .then(|| "n is the number of solved runs behind a value.".into()),
            table.shows_intervals.then(|| "Low and high are the bounds of 95% confidence intervals.".into()),
            table.marks_best.then(|| {
                "The best value of each comparison is bold, and those not significantly worse are underlined, on the puzzles that both have.".into()
            }),
            names.pooling_note(&sample.varying_keys(&keys)),
        ];
        sentences.into_iter().flatten().chain(names.caveats(sample, &keys, &table.values)).collect()
    }
}

pub(super) fn sheet(asked: &Table, results: &Results) -> Sheet {
    let results = results.ranked_among(&asked.filter, asked.values.iter().filter_map(Metric::column));
    let (selected, mut table) = (results.all().filter(&asked.filter), asked.clone());
    let sample = selected.binned(&asked.bins, table.rows.iter_mut().chain(&mut table.columns));
    let names = Names::new(&table.labels, &results, &table.filter);
    let pivot = Pivot { table: &table, names, columns: sample.split(&table.columns) };
    let rows: Vec<Row> = sample.split(&table.rows).into_par_iter().map(|row| pivot.row(row)).collect();
    let mut caption = pivot.caption(&sample);
    caption.extend(binning_note(&selected, &sample));
    Sheet {
        title: table.title.clone(),
        caption: caption.join(" "),
        headings: pivot.headings(),
        marks: if table.marks_best { pivot.best_cells(&rows) } else { HashMap::new() },
        rows: rows.par_iter().map(|row| pivot.cells(row)).collect(),
    }
}
