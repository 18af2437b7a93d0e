//! The columns of `runs.parquet`, from records.

use polars::prelude::*;

use super::accuracy::accuracy;
use super::older;
use super::parquet::{ROW_GROUP, Stretches, nullable, plain};
use super::record::View;
use crate::methods::{Runs, Value};
use crate::metrics::{ACCURACY, CPU_SECONDS, ITERATIONS, VIOLATIONS, WALL_SECONDS};
use crate::puzzle::Puzzle;
use crate::spec::{ATTRIBUTE_PREFIX, AttributeKind, ConfigInfo, Layout, PuzzleSet, Run, run_seed};

/// Raise this with each new column, so that a `runs.parquet` without it is not taken to be up to date.
pub(super) const REVISION: u32 = 1;

/// What the rows of one puzzle share. Its repeats follow each other, so this is made once for them all.
struct PuzzleCells {
    /// The set, and the puzzle's place in it.
    place: (usize, usize),
    line: String,
    boxes: String,
    soft_clues: Option<String>,
    clues: i32,
}

impl PuzzleCells {
    fn new(place: (usize, usize), puzzle: &Puzzle) -> Self {
        Self {
            place,
            line: puzzle.clues().to_string(),
            boxes: puzzle.shape().to_string(),
            soft_clues: puzzle.is_soft().then(|| puzzle.to_string()),
            clues: puzzle.clue_count() as i32,
        }
    }
}

struct StatColumn<'a> {
    name: &'a str,
    is_count: bool,
    values: Vec<Option<f64>>,
}

struct AttributeColumn<'a> {
    name: &'a str,
    kind: AttributeKind,
    values: Vec<Option<Value>>,
}

/// The columns of one row group, while its rows are added.
pub(super) struct Batch<'a> {
    layout: &'a Layout,
    stretches: Stretches,
    last_puzzle: Option<PuzzleCells>,

    index: Vec<i32>,
    puzzle: StringChunkedBuilder,
    size: Vec<i32>,
    boxes: StringChunkedBuilder,
    clues: Vec<i32>,
    soft_clues: StringChunkedBuilder,
    attributes: Vec<AttributeColumn<'a>>,

    repeat: Vec<i32>,
    seed: Vec<i64>,
    solutions: Vec<Option<i32>>,
    status: StringChunkedBuilder,
    iterations: Vec<Option<i64>>,
    violations: Vec<i32>,
    accuracy: Vec<Option<f64>>,
    cpu_seconds: Vec<Option<f64>>,
    wall_seconds: Vec<Option<f64>>,
    grid: StringChunkedBuilder,
    message: StringChunkedBuilder,
    stats: Vec<StatColumn<'a>>,
}

impl<'a> Batch<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let text = |name: &str| StringChunkedBuilder::new(name.into(), ROW_GROUP);
        let (stats, attributes) = (layout.stat_columns().into_iter(), layout.attribute_columns().into_iter());
        Self {
            layout,
            stretches: Stretches::default(),
            last_puzzle: None,
            index: Vec::new(),
            puzzle: text("puzzle"),
            size: Vec::new(),
            boxes: text("boxes"),
            clues: Vec::new(),
            soft_clues: text("soft_clues"),
            attributes: attributes.map(|(name, kind)| AttributeColumn { name, kind, values: Vec::new() }).collect(),
            repeat: Vec::new(),
            seed: Vec::new(),
            solutions: Vec::new(),
            status: text("status"),
            iterations: Vec::new(),
            violations: Vec::new(),
            accuracy: Vec::new(),
            cpu_seconds: Vec::new(),
            wall_seconds: Vec::new(),
            grid: text("grid"),
            message: text("message"),
            stats: stats.map(|(name, is_count)| StatColumn { name, is_count, values: Vec::new() }).collect(),
        }
    }

    pub fn push(&mut self, run: Run, record: &View, set: &PuzzleSet) {
        self.stretches.push(run);
        self.push_puzzle(run, set);
        self.push_outcome(run, record, set);
        self.push_stats(record);
    }

    fn push_puzzle(&mut self, run: Run, set: &PuzzleSet) {
        let (place, puzzle) = ((run.set, run.puzzle), &set.puzzles[run.puzzle]);
        self.last_puzzle.take_if(|last| last.place != place);
        let cells = self.last_puzzle.get_or_insert_with(|| PuzzleCells::new(place, puzzle));
        self.index.push(run.puzzle as i32 + 1);
        self.puzzle.append_value(&cells.line);
        self.size.push(puzzle.shape().size() as i32);
        self.boxes.append_value(&cells.boxes);
        self.clues.push(cells.clues);
        self.soft_clues.append_option(cells.soft_clues.as_deref());
        for column in &mut self.attributes {
            column.values.push(set.attribute(column.name, run.puzzle));
        }
    }

    fn push_outcome(&mut self, run: Run, record: &View, set: &PuzzleSet) {
        let head = &record.head;
        let config = &self.layout.configs[run.config];
        let is_timed = config.runs != Runs::Stored;
        let iterations = older::iterations(head.iterations, &config.method).filter(|_| is_timed);
        self.repeat.push(run.repeat as i32 + 1);
        self.seed.push(run_seed(self.layout.seed, head.identity.puzzle, run.repeat) as i64);
        self.solutions.push(head.solutions.map(i32::from));
        self.status.append_value(head.status.name());
        self.iterations.push(iterations.map(|count| count.min(i64::MAX as u64) as i64));
        self.violations.push(head.violations.into());
        self.accuracy.push(record.value(ACCURACY, set, run.puzzle));
        self.cpu_seconds.push(is_timed.then_some(head.cpu_seconds));
        self.wall_seconds.push(is_timed.then_some(head.wall_seconds));
        self.grid.append_value(record.grid);
        self.message.append_option(Some(record.message).filter(|message| !message.is_empty()));
    }

    /// A built-in method has its statistics in the record itself, and another program has them in its remarks.
    fn push_stats(&mut self, record: &View) {
        let remarked = record.remarks().map_or(Vec::new(), |remarks| remarks.stats);
        for column in &mut self.stats {
            let in_remarks = || remarked.iter().find(|(name, ..)| name == column.name).map(|&(_, value, _)| value);
            column.values.push(record.stat(column.name).or_else(in_remarks));
        }
    }

    pub fn columns(self) -> Vec<Column> {
        let (layout, stretches) = (self.layout, &self.stretches);
        let text = |builder: StringChunkedBuilder| builder.finish().into_column();
        let of_config = |name, field: fn(&ConfigInfo) -> &String| {
            stretches.text(name, |_, config| Some(field(&layout.configs[config]).clone()))
        };
        let mut columns = vec![
            stretches.text("set", |set, _| Some(layout.sets[set].name.clone())),
            plain::<Int32Type>("index", self.index),
            text(self.puzzle),
            plain::<Int32Type>("size", self.size),
            text(self.boxes),
            plain::<Int32Type>("clues", self.clues),
            text(self.soft_clues),
            nullable::<Int32Type>("solutions", self.solutions.into_iter()),
            of_config("solver", |config| &config.solver),
            of_config("method", |config| &config.method),
            of_config("config", |config| &config.name),
        ];
        columns.extend(layout.param_columns().iter().map(|(name, like)| param_column(name, like, layout, stretches)));
        columns.extend([
            plain::<Int32Type>("repeat", self.repeat),
            plain::<Int64Type>("seed", self.seed),
            text(self.status),
            nullable::<Int64Type>(ITERATIONS, self.iterations.into_iter()),
            plain::<Int32Type>(VIOLATIONS, self.violations),
            nullable::<Float64Type>(CPU_SECONDS, self.cpu_seconds.into_iter()),
            nullable::<Float64Type>(WALL_SECONDS, self.wall_seconds.into_iter()),
            text(self.grid),
            text(self.message),
        ]);
        columns.extend(self.stats.into_iter().map(stat_column));
        columns.extend(self.attributes.into_iter().map(attribute_column));
        // New columns come last, so that the others keep their places.
        columns.push(nullable::<Float64Type>(ACCURACY, self.accuracy.into_iter()));
        columns
    }
}

impl View<'_> {
    /// What the run's row has in a numeric column of its outcome.
    pub fn value(&self, column: &str, set: &PuzzleSet, puzzle: usize) -> Option<f64> {
        let head = &self.head;
        match column {
            CPU_SECONDS => Some(head.cpu_seconds),
            WALL_SECONDS => Some(head.wall_seconds),
            ITERATIONS => head.iterations.map(|count| count as f64),
            VIOLATIONS => Some(head.violations.into()),
            ACCURACY => {
                let mark_grid = || set.solutions.key(puzzle, &set.puzzles[puzzle])?.accuracy(self.grid);
                accuracy(head.solutions, head.status, mark_grid)
            }
            _ => {
                let stat = column.strip_prefix("stat_")?;
                let in_remarks = || Some(self.remarks()?.stats.iter().find(|(name, ..)| name == stat)?.1);
                self.stat(stat).or_else(in_remarks)
            }
        }
    }
}

/// The column has the type of `like`.
fn param_column(name: &str, like: &Value, layout: &Layout, stretches: &Stretches) -> Column {
    let (value, name) = (|config: usize| layout.configs[config].params.get(name), format!("param_{name}"));
    match like {
        Value::Text(_) | Value::Nested(_) => stretches.text(&name, |_, config| value(config).map(Value::to_string)),
        Value::Float(_) => {
            nullable::<Float64Type>(&name, stretches.repeated(|config| value(config)?.as_number()).into_iter())
        }
        Value::Int(_) => {
            let whole = |config| if let Some(&Value::Int(number)) = value(config) { Some(number) } else { None };
            nullable::<Int64Type>(&name, stretches.repeated(whole).into_iter())
        }
        Value::Bool(_) => {
            let truths = stretches.repeated(|config| value(config).map(|value| *value == Value::Bool(true)));
            BooleanChunked::from_iter_options(name.into(), truths.into_iter()).into_column()
        }
    }
}

fn stat_column(StatColumn { name, is_count, values }: StatColumn) -> Column {
    let (name, values) = (format!("stat_{name}"), values.into_iter());
    match is_count {
        true => nullable::<Int64Type>(&name, values.map(|value| Some(value? as i64))),
        false => nullable::<Float64Type>(&name, values),
    }
}

fn attribute_column(AttributeColumn { name, kind, values }: AttributeColumn) -> Column {
    let (name, numbers) = (format!("{ATTRIBUTE_PREFIX}{name}"), values.iter().map(|value| value.as_ref()?.as_number()));
    match kind {
        AttributeKind::Whole => nullable::<Int64Type>(&name, numbers.map(|number| Some(number? as i64))),
        AttributeKind::Number => nullable::<Float64Type>(&name, numbers),
        AttributeKind::Text | AttributeKind::Unknown => {
            let texts = values.iter().map(|value| value.as_ref().map(Value::to_string));
            StringChunked::from_iter_options(name.into(), texts).into_column()
        }
    }
}
