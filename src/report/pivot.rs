//! A `[[table]]`: metrics by the keys of its rows and columns.

use std::collections::HashMap;

use rayon::prelude::*;

use super::caveats::mark_of_lower_bound;
use super::latex_table::PrintSize;
use super::names::{Names, binning_note};
use super::sheets::{Audience, Cell, Heading, Mark, Sheet};
use super::wording::{DIGITS, capitalised, listed, number_to, time_unit, value_text, value_to};
use crate::analysis::{Presolved, Results, Sample, Split, Standings};
use crate::methods::Value;
use crate::metrics::Formula;
use crate::spec::{Key, Metric, Table};

/// Configurations that sweep more parameters than this keep their names in one column.
const MOST_PARAMETER_COLUMNS: usize = 6;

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
    key_columns: Vec<KeyColumn>,
    columns: Vec<Split<'a>>,
    /// For each of the table's metrics that is a time, its unit.
    units: Vec<Option<TimeUnit>>,
}

/// Its length in seconds, and its symbol.
type TimeUnit = (f64, &'static str);

/// A column that says what a row is of.
enum KeyColumn {
    /// One of `rows`, by its place.
    Key(usize, Option<Audience>),
    /// A reader gets a configuration's name in parts: its solver, and a column for each swept parameter.
    Part(Key),
}

fn key_columns(table: &Table, sample: &Sample) -> Vec<KeyColumn> {
    let is_shown = |key: &Key| table.rows.contains(key) || table.columns.contains(key);
    let has_own_labels = sample.configs().any(|config| table.look.labels.contains_key(&config.name));
    let mut parts = vec![Key::Solver];
    for config in sample.configs().filter(|config| !table.look.labels.contains_key(&config.name)) {
        for key in config.swept.iter().cloned().map(Key::Param) {
            if !parts.contains(&key) {
                parts.push(key);
            }
        }
    }
    let is_split = (1..=MOST_PARAMETER_COLUMNS).contains(&(parts.len() - 1));
    parts.retain(|key| *key == Key::Solver && has_own_labels || !is_shown(key));
    let of_key = |(place, key): (usize, &Key)| match *key == Key::Config && is_split {
        true => [KeyColumn::Key(place, Some(Audience::Csv))]
            .into_iter()
            .chain(parts.iter().cloned().map(KeyColumn::Part))
            .collect(),
        false => vec![KeyColumn::Key(place, None)],
    };
    table.rows.iter().enumerate().flat_map(of_key).collect()
}

/// The unit that suits the middle of a metric's values, on a logarithmic scale.
fn unit_of(metric: &Metric, rows: &[Row]) -> Option<TimeUnit> {
    let parts = rows.iter().flat_map(|row| row.parts.iter().flatten()).filter(|_| metric.is_time());
    let times = parts.filter_map(|part| part.value(metric)).filter(|time| *time > 0.0);
    let (least, most) = times.map(|time| (time, time)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
    Some(time_unit((least * most).sqrt()))
}

impl<'a> Pivot<'a> {
    /// With one metric, the caption names it and the columns need not.
    fn lone_metric(&self) -> Option<&Metric> {
        self.table.values.first().filter(|_| self.table.values.len() == 1 && !self.table.columns.is_empty())
    }

    fn unit(&self, metric: &Metric) -> Option<TimeUnit> {
        self.table
            .values
            .iter()
            .zip(&self.units)
            .find(|(known, _)| known.name() == metric.name())
            .and_then(|(_, unit)| *unit)
    }

    /// The heading of a metric in a column, then those of its interval.
    fn headings_of(&self, column: &Split, metric: &Metric) -> Vec<Heading> {
        let (bare, group) = (texts(&column.values).join(" "), self.names.group(&self.table.columns, &column.values));
        let is_bare = self.lone_metric().is_some_and(|metric| metric.column().is_none());
        let name = if is_bare { bare } else { format!("{bare} {}", metric.name()).trim().to_owned() };
        let unit = self.unit(metric).map(|(_, symbol)| format!(" ({symbol})")).unwrap_or_default();
        let heading = match self.lone_metric() {
            // A key stands once, over its values.
            Some(_)
                if let [key] = &self.table.columns[..]
                    && !key.has_names() =>
            {
                Heading {
                    group: Some(match unit.is_empty() {
                        true => self.names.key(key),
                        false => format!("{}{unit} by {}", self.names.short_metric(metric), self.names.key(key)),
                    }),
                    ..Heading::new(&name, self.names.value(key, &column.values[0]))
                }
            }
            Some(_) => Heading::new(&name, group + &unit),
            None => Heading {
                group: Some(group).filter(|group| !group.is_empty()),
                ..Heading::new(&name, self.names.short_metric(metric) + &unit)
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
        let heading = |key: &Key, only_for| Heading { only_for, ..Heading::new(key.name(), self.names.key(key)) };
        let of_key = |column: &KeyColumn| match column {
            KeyColumn::Key(place, only_for) => heading(&self.table.rows[*place], *only_for),
            KeyColumn::Part(key) => heading(key, Some(Audience::Reader)),
        };
        let mut headings: Vec<Heading> = self.key_columns.iter().map(of_key).collect();
        headings.extend(self.slots().flat_map(|(column, metric)| self.headings_of(&self.columns[column], metric)));
        // A reader finds the counts beside their values, and CSV has them after all other columns.
        for (column, metric) in self.slots().filter(|(_, metric)| metric.is_of_solved()) {
            let name = format!("{} runs", self.headings_of(&self.columns[column], metric)[0].name);
            headings.push(Heading { only_for: Some(Audience::Csv), ..Heading::new(name, "") });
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
        let shown = |value: f64| match self.unit(metric) {
            Some((seconds, _)) => number_to(value / seconds, digits),
            None => value_to(metric, value, digits),
        };
        let cell = |value| Cell::number(value, shown);
        let mut cells = vec![cell(part.and_then(|part| part.value(metric)))];
        if let (Cell::Number(_, text), Some(part)) = (&mut cells[0], part) {
            text.insert_str(0, mark_of_lower_bound(part.is_lower_bound(metric)));
            text.extend(metric.is_of_solved().then(|| format!(" (n = {})", part.runs_behind(metric))));
        }
        if self.table.shows_intervals {
            let interval = part.and_then(|part| part.estimate(metric)?.interval);
            cells.extend([interval.map(|ends| ends.0), interval.map(|ends| ends.1)].map(cell));
        }
        cells
    }

    fn cells(&self, Row { values, parts }: &Row) -> Vec<Cell> {
        let name = |key: &Key, value: &Option<Value>| match Cell::of_value(value) {
            Cell::Text(name) => Cell::Labelled(name, self.names.value(key, value)),
            number => number,
        };
        let config = parts.iter().flatten().find_map(|part| part.configs().next());
        let of_key = |column: &KeyColumn| match (column, config) {
            (KeyColumn::Key(place, _), _) => name(&self.table.rows[*place], &values[*place]),
            // A configuration's own label stands for all of its parts.
            (KeyColumn::Part(key), Some(config)) if self.table.look.labels.contains_key(&config.name) => {
                name(&Key::Config, &(*key == Key::Solver).then(|| Value::Text(config.name.clone())))
            }
            (KeyColumn::Part(Key::Param(parameter)), Some(config)) if !config.swept.contains(parameter) => {
                Cell::Missing
            }
            (KeyColumn::Part(key), config) => name(key, &config.and_then(|config| key.value("", config))),
        };
        let mut cells: Vec<Cell> = self.key_columns.iter().map(of_key).collect();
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
                self.columns.iter().enumerate().filter(|(column, _)| row.parts[*column].is_some())
            {
                let shared = keys().zip(row.values.iter().chain(values)).filter(|(key, _)| !key.is_of_configs());
                let name = if keys().any(Key::is_of_configs) {
                    shared.map(|(_, value)| value_text(value)).collect()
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
                    (row, self.key_columns.len() + (column * table.values.len() + place) * width)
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
                "The best value is bold, and those not significantly worse on the same puzzles are underlined.".into()
            }),
            names.pooling_note(&sample.varying_keys(&keys)),
        ];
        let of_cost = [
            super::caveats::on_giving_up(sample, &table.values, |solver| names.plain(&solver)),
            (table.marks_best && table.values.iter().any(Metric::rewards_failing) && sample.solve_rate() < 1.0)
                .then(|| "What solves fewer cannot be best in cost.".into()),
            (table.marks_best && table.values.iter().any(|metric| sample.mixes_iterations(metric)))
                .then(|| format!("{}.", super::caveats::ON_ITERATIONS)),
        ];
        sentences.into_iter().chain(of_cost).flatten().chain(names.caveats(sample, &keys, &table.values)).collect()
    }
}

pub(super) fn sheet(asked: &Table, results: &Results, presolved: &Presolved) -> Sheet {
    let results = results.ranked_among(&asked.filter, asked.values.iter().filter_map(Metric::column));
    let (selected, mut table) = (results.all().filter(&asked.filter), asked.clone());
    let sample = selected.binned(&asked.bins, table.rows.iter_mut().chain(&mut table.columns));
    let names = Names::new(&table.look.labels, &results, &table.filter);
    let (look, key_columns) = (&table.look, key_columns(&table, &sample));
    let columns = sample.split_in(&look.order, &table.columns);
    let mut pivot = Pivot { table: &table, names, key_columns, columns, units: Vec::new() };
    let rows: Vec<Row> = sample.split_in(&look.order, &table.rows).into_par_iter().map(|row| pivot.row(row)).collect();
    pivot.units = table.values.iter().map(|metric| unit_of(metric, &rows)).collect();
    let mut caption = pivot.caption(&sample);
    caption
        .extend(binning_note(&selected, &sample).into_iter().chain(pivot.names.presolve_note(presolved, &[&sample])));
    Sheet {
        title: table.title.clone(),
        caption: caption.join(" "),
        headings: pivot.headings(),
        marks: if table.marks_best { pivot.best_cells(&rows) } else { HashMap::new() },
        rows: rows.par_iter().map(|row| pivot.cells(row)).collect(),
        key_columns: pivot.key_columns.len(),
        print_size: PrintSize::of(look),
    }
}
