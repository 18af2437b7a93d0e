//! Makes `runs.parquet` from the checkpoints, a row group at a time.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use polars::io::parquet::write::BatchedWriter;
use polars::prelude::*;

use super::record::View;
use super::traces::TraceFiles;
use super::{Folder, Journal, Location, Manifest, RUNS, Status};
use crate::error::{Error, Result};
use crate::methods::Value;
use crate::os::AtomicFile;
use crate::spec::{ConfigInfo, Layout, PuzzleSet, Run, run_seed};

pub(super) const ROW_GROUP: usize = 1 << 16;

/// Writes these runs in the order given, with their traces, and counts them into the manifest.
pub(crate) fn write_results(
    folder: &Folder,
    manifest: &mut Manifest,
    sets: &[Arc<PuzzleSet>],
    journal: &mut Journal,
    runs: impl Iterator<Item = (Run, Location)>,
) -> Result<()> {
    let (layout, path) = (&manifest.layout, folder.path().join(RUNS));
    let (mut file, mut traces) = (Output::new(&path), TraceFiles::new(folder.path(), layout));
    let mut batch = Batch::new(layout);
    (manifest.rows, manifest.errors) = (0, 0);
    for (run, location) in runs {
        let view = journal.read(location)?;
        batch.push(run, &view, &sets[run.set]);
        if run.puzzle < layout.configs[run.config].traced {
            view.trace().iter().try_for_each(|trace| traces.push(run, trace))?;
        }
        manifest.rows += 1;
        manifest.errors += usize::from(view.head.status == Status::Error);
        if batch.index.len() == ROW_GROUP {
            file.write(std::mem::replace(&mut batch, Batch::new(layout)).columns())?;
        }
    }
    file.write(batch.columns())?;
    traces.commit()?;
    manifest.machines = journal.machines_used();
    file.commit()
}

/// A Parquet file that appears whole or not at all. If nothing is written to it, an old one is removed.
pub(super) struct Output {
    path: std::path::PathBuf,
    open: Option<(AtomicFile, BatchedWriter<File>)>,
}

impl Output {
    pub fn new(path: &Path) -> Self {
        Self { path: path.to_owned(), open: None }
    }

    pub fn write(&mut self, columns: Vec<Column>) -> Result<()> {
        let failed = |cause: PolarsError| Error::file("write", &self.path, cause);
        let frame = DataFrame::new_infer_height(columns).map_err(failed)?;
        let (_, writer) = match &mut self.open {
            Some(open) => open,
            none => {
                let target = AtomicFile::create(&self.path)?;
                let file = target.file().try_clone().map_err(|cause| failed(cause.into()))?;
                let writer = ParquetWriter::new(file)
                    .with_compression(ParquetCompression::Snappy)
                    .with_statistics(StatisticsOptions::empty());
                none.insert((target, writer.set_parallel(false).batched(frame.schema()).map_err(failed)?))
            }
        };
        writer.write_batch(&frame).map_err(failed)
    }

    pub fn commit(self) -> Result<()> {
        match self.open {
            Some((target, writer)) => {
                // `finish` would add a note that makes Arrow readers take text as `string_view`, which many of
                // their functions refuse. Without it they take plain strings.
                let mut file = writer.get_writer().lock().unwrap_or_else(|poisoned| poisoned.into_inner());
                file.end(Some(Vec::new())).map_err(|cause| Error::file("write", &self.path, cause))?;
                target.commit()
            }
            None if self.path.exists() => {
                std::fs::remove_file(&self.path).map_err(|cause| Error::file("remove", &self.path, cause))
            }
            None => Ok(()),
        }
    }
}

/// Stretches of rows that share their set and configuration, with their lengths.
#[derive(Default)]
pub(super) struct Stretches(Vec<(usize, usize, usize)>);

impl Stretches {
    pub fn push(&mut self, run: Run, rows: usize) {
        match self.0.last_mut() {
            Some((set, config, length)) if (*set, *config) == (run.set, run.config) => *length += rows,
            _ => self.0.push((run.set, run.config, rows)),
        }
    }

    fn rows(&self) -> usize {
        self.0.iter().map(|(.., length)| length).sum()
    }

    pub fn text(&self, name: &str, value: impl Fn(usize, usize) -> Option<String>) -> Column {
        let mut builder = StringChunkedBuilder::new(name.into(), self.rows());
        for &(set, config, length) in &self.0 {
            let text = value(set, config);
            (0..length).for_each(|_| builder.append_option(text.as_deref()));
        }
        builder.finish().into_column()
    }

    fn repeated<T: Clone>(&self, value: impl Fn(usize) -> T) -> Vec<T> {
        let mut values = Vec::with_capacity(self.rows());
        self.0.iter().for_each(|&(_, config, length)| values.resize(values.len() + length, value(config)));
        values
    }
}

pub(super) fn plain<T: PolarsNumericType>(name: &str, values: Vec<T::Native>) -> Column {
    ChunkedArray::<T>::from_vec(name.into(), values).into_column()
}

pub(super) fn nullable<T: PolarsNumericType>(name: &str, values: impl Iterator<Item = Option<T::Native>>) -> Column {
    ChunkedArray::<T>::from_iter_options(name.into(), values).into_column()
}

struct Batch<'a> {
    layout: &'a Layout,
    stretches: Stretches,
    index: Vec<i32>,
    size: Vec<i32>,
    clues: Vec<i32>,
    repeat: Vec<i32>,
    violations: Vec<i32>,
    solutions: Vec<Option<i32>>,
    seed: Vec<i64>,
    iterations: Vec<i64>,
    cpu_seconds: Vec<f64>,
    wall_seconds: Vec<f64>,
    /// puzzle, boxes, soft_clues, status, grid, message.
    texts: [StringChunkedBuilder; 6],
    stats: Vec<(&'a str, bool, Vec<Option<f64>>)>,
    /// The texts of the last puzzle, which its repeats share: its place, its line, its boxes, its soft clues, its count.
    last_puzzle: ((usize, usize), String, String, Option<String>, i32),
}

impl<'a> Batch<'a> {
    fn new(layout: &'a Layout) -> Self {
        Self {
            layout,
            stretches: Stretches::default(),
            index: Vec::new(),
            size: Vec::new(),
            clues: Vec::new(),
            repeat: Vec::new(),
            violations: Vec::new(),
            solutions: Vec::new(),
            seed: Vec::new(),
            iterations: Vec::new(),
            cpu_seconds: Vec::new(),
            wall_seconds: Vec::new(),
            texts: ["puzzle", "boxes", "soft_clues", "status", "grid", "message"]
                .map(|name| StringChunkedBuilder::new(name.into(), ROW_GROUP)),
            stats: layout.stat_columns().into_iter().map(|(name, is_count)| (name, is_count, Vec::new())).collect(),
            last_puzzle: ((usize::MAX, 0), String::new(), String::new(), None, 0),
        }
    }

    fn push(&mut self, run: Run, view: &View, set: &PuzzleSet) {
        let (puzzle, head) = (&set.puzzles[run.puzzle], &view.head);
        if self.last_puzzle.0 != (run.set, run.puzzle) {
            let soft = puzzle.is_soft().then(|| puzzle.to_string());
            self.last_puzzle = (
                (run.set, run.puzzle),
                puzzle.clues().to_string(),
                puzzle.shape().to_string(),
                soft,
                puzzle.clue_count() as i32,
            );
        }
        let (_, line, boxes, soft, clues) = &self.last_puzzle;
        self.stretches.push(run, 1);
        self.index.push(run.puzzle as i32 + 1);
        self.size.push(puzzle.shape().size() as i32);
        self.clues.push(*clues);
        self.repeat.push(run.repeat as i32 + 1);
        self.violations.push(head.violations.into());
        self.solutions.push(head.solutions.map(i32::from));
        self.seed.push(run_seed(self.layout.seed, head.identity.puzzle, run.repeat) as i64);
        self.iterations.push(head.iterations.min(i64::MAX as u64) as i64);
        self.cpu_seconds.push(head.cpu_seconds);
        self.wall_seconds.push(head.wall_seconds);
        let message = Some(view.message).filter(|message| !message.is_empty());
        let texts =
            [Some(line.as_str()), Some(boxes), soft.as_deref(), Some(head.status.name()), Some(view.grid), message];
        self.texts.iter_mut().zip(texts).for_each(|(column, text)| column.append_option(text));
        self.stats.iter_mut().for_each(|(name, _, values)| values.push(view.stat(name)));
    }

    fn columns(self) -> Vec<Column> {
        let (layout, stretches) = (self.layout, &self.stretches);
        let of_config = |name, text: fn(&ConfigInfo) -> &String| {
            stretches.text(name, |_, config| Some(text(&layout.configs[config]).clone()))
        };
        let [puzzle, boxes, soft_clues, status, grid, message] =
            self.texts.map(|builder| builder.finish().into_column());
        let mut columns = vec![
            stretches.text("set", |set, _| Some(layout.sets[set].name.clone())),
            plain::<Int32Type>("index", self.index),
            puzzle,
            plain::<Int32Type>("size", self.size),
            boxes,
            plain::<Int32Type>("clues", self.clues),
            soft_clues,
            nullable::<Int32Type>("solutions", self.solutions.into_iter()),
            of_config("solver", |config| &config.solver),
            of_config("method", |config| &config.method),
            of_config("config", |config| &config.name),
        ];
        for (name, like) in layout.param_columns() {
            let (value, name) = (|config: usize| layout.configs[config].params.get(name), format!("param_{name}"));
            columns.push(match like {
                Value::Text(_) => stretches.text(&name, |_, config| value(config).map(Value::to_string)),
                Value::Float(_) => {
                    nullable::<Float64Type>(&name, stretches.repeated(|config| value(config)?.as_number()).into_iter())
                }
                Value::Int(_) => {
                    let whole =
                        |config| if let Some(&Value::Int(number)) = value(config) { Some(number) } else { None };
                    nullable::<Int64Type>(&name, stretches.repeated(whole).into_iter())
                }
                Value::Bool(_) => {
                    let truths = stretches.repeated(|config| value(config).map(|value| *value == Value::Bool(true)));
                    BooleanChunked::from_iter_options(name.into(), truths.into_iter()).into_column()
                }
            });
        }
        columns.extend([
            plain::<Int32Type>("repeat", self.repeat),
            plain::<Int64Type>("seed", self.seed),
            status,
            plain::<Int64Type>("iterations", self.iterations),
            plain::<Int32Type>("violations", self.violations),
            plain::<Float64Type>("cpu_seconds", self.cpu_seconds),
            plain::<Float64Type>("wall_seconds", self.wall_seconds),
            grid,
            message,
        ]);
        columns.extend(self.stats.into_iter().map(|(name, is_count, values)| match is_count {
            true => nullable::<Int64Type>(&format!("stat_{name}"), values.into_iter().map(|value| Some(value? as i64))),
            false => nullable::<Float64Type>(&format!("stat_{name}"), values.into_iter()),
        }));
        columns
    }
}
