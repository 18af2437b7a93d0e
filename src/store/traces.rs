//! `traces.parquet` and `points.parquet`: what traced runs recorded on their way, and where they ended.

use std::path::Path;

use polars::prelude::*;

use super::parquet::{Output, ROW_GROUP, Stretches, nullable, plain};
use super::{ParquetFile, numbers, texts};
use crate::error::Result;
use crate::methods::Trace;
use crate::spec::{Layout, Run};

pub(super) const TRACES: &str = "traces.parquet";
pub(super) const POINTS: &str = "points.parquet";

/// A traced value's column. The names of the other columns are taken.
fn column_of(value: &str) -> String {
    let is_taken =
        ["set", "solver", "config", "index", "repeat", "iteration"].contains(&value.trim_start_matches("trace_"));
    if is_taken { format!("trace_{value}") } else { value.into() }
}

/// Rows that name their run, with whole and real numbers beside it.
struct Rows<'a> {
    layout: &'a Layout,
    file: Output,
    stretches: Stretches,
    wholes: Vec<(&'a str, Vec<i64>)>,
    reals: Vec<(&'a str, Vec<Option<f64>>)>,
}

impl<'a> Rows<'a> {
    fn new(path: &Path, layout: &'a Layout, wholes: &[&'a str], reals: &[&'a str]) -> Self {
        Self {
            layout,
            file: Output::new(path),
            stretches: Stretches::default(),
            wholes: ["index", "repeat"].iter().chain(wholes).map(|&name| (name, Vec::new())).collect(),
            reals: reals.iter().map(|&name| (name, Vec::new())).collect(),
        }
    }

    fn push(&mut self, run: Run, wholes: &[usize], real: impl Fn(&str) -> Option<f64>) -> Result<()> {
        self.stretches.push(run);
        let place = [run.puzzle + 1, run.repeat as usize + 1];
        self.wholes
            .iter_mut()
            .zip(place.iter().chain(wholes))
            .for_each(|((_, column), &value)| column.push(value as i64));
        self.reals.iter_mut().for_each(|(name, column)| column.push(real(name)));
        if self.wholes[0].1.len() == ROW_GROUP { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        if self.wholes[0].1.is_empty() {
            return Ok(());
        }
        let (layout, stretches) = (self.layout, std::mem::take(&mut self.stretches));
        let mut columns = vec![
            stretches.text("set", |set, _| Some(layout.sets[set].name.clone())),
            stretches.text("solver", |_, config| Some(layout.configs[config].solver.clone())),
            stretches.text("config", |_, config| Some(layout.configs[config].name.clone())),
        ];
        columns.extend(self.wholes.iter_mut().map(|(name, values)| plain::<Int64Type>(name, std::mem::take(values))));
        columns.extend(
            self.reals.iter_mut().map(|(name, values)| nullable::<Float64Type>(&column_of(name), values.drain(..))),
        );
        self.file.write(columns)
    }
}

pub(super) struct TraceFiles<'a> {
    traces: Rows<'a>,
    points: Rows<'a>,
}

impl<'a> TraceFiles<'a> {
    pub fn new(folder: &Path, layout: &'a Layout) -> Self {
        let mut names: Vec<&str> = layout
            .configs
            .iter()
            .filter(|config| config.traced > 0)
            .flat_map(|config| &config.trace)
            .map(String::as_str)
            .collect();
        names.sort_unstable();
        names.dedup();
        Self {
            traces: Rows::new(&folder.join(TRACES), layout, &["iteration"], &names),
            points: Rows::new(&folder.join(POINTS), layout, &["row", "column", "digit"], &["value"]),
        }
    }

    pub fn push(&mut self, run: Run, trace: &Trace, names: &[String]) -> Result<()> {
        for (iteration, values) in &trace.samples {
            self.traces.push(run, &[*iteration as usize], |name| {
                values.get(names.iter().position(|traced| traced == name)?).copied().filter(|value| !value.is_nan())
            })?;
        }
        let n = (trace.point.len() as f64).cbrt().round() as usize;
        for (at, &value) in trace.point.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            self.points.push(run, &[at / n / n + 1, at / n % n + 1, at % n + 1], |_| Some(value))?;
        }
        Ok(())
    }

    pub fn commit(self) -> Result<()> {
        [self.traces, self.points].into_iter().try_for_each(|mut rows| {
            rows.flush()?;
            rows.file.commit()
        })
    }
}

/// A run as the stored files name it: set, configuration, index and repeat.
pub(crate) type RunName<'a> = (&'a str, &'a str, u32, u32);

/// For each of these runs, the rows that `file` has for it, as the values of `columns`. A null is NaN.
fn rows_of(file: &Path, runs: &[RunName], columns: &[&str]) -> Result<Vec<Vec<Vec<f64>>>> {
    let mut found = vec![Vec::new(); runs.len()];
    if !file.exists() {
        return Ok(found);
    }
    let file = ParquetFile::open(file)?;
    let places: std::collections::HashMap<RunName, usize> = runs.iter().copied().zip(0..).collect();
    if !columns.iter().all(|column| file.has_column(column)) {
        return Ok(found);
    }
    file.for_each_batch(&[&["set", "config", "index", "repeat"], columns].concat(), |frame| {
        let (index, repeat) = (numbers(frame, "index")?, numbers(frame, "repeat")?);
        let values = columns.iter().map(|name| numbers(frame, name)).collect::<PolarsResult<Vec<_>>>()?;
        let mut last = None;
        for (row, (set, config)) in texts(frame, "set")?.zip(texts(frame, "config")?).enumerate() {
            let name = (set, config, index[row] as u32, repeat[row] as u32);
            let (_, place) = *last.insert(
                last.filter(|(last_name, _)| *last_name == name).unwrap_or_else(|| (name, places.get(&name).copied())),
            );
            place.into_iter().for_each(|place| found[place].push(values.iter().map(|column| column[row]).collect()));
        }
        Ok(())
    })?;
    Ok(found)
}

/// For each of these runs, the iterations at which it recorded `value`, with what it recorded.
pub(crate) fn read_traces(folder: &Path, runs: &[RunName], value: &str) -> Result<Vec<Vec<(f64, f64)>>> {
    let samples =
        |rows: Vec<Vec<f64>>| rows.iter().map(|row| (row[0], row[1])).filter(|(_, value)| value.is_finite()).collect();
    Ok(rows_of(&folder.join(TRACES), runs, &["iteration", &column_of(value)])?.into_iter().map(samples).collect())
}

/// The entries of a run's last point that are not zero: row, column and digit from 1, and the value.
pub(crate) fn read_point(folder: &Path, run: RunName) -> Result<Vec<([usize; 3], f64)>> {
    let rows = rows_of(&folder.join(POINTS), &[run], &["row", "column", "digit", "value"])?.concat();
    Ok(rows.iter().map(|row| ([row[0] as usize, row[1] as usize, row[2] as usize], row[3])).collect())
}
