//! `solve`, `inspect` and `generate`: the commands that work on puzzles without a spec.

use std::collections::BTreeMap;
use std::io::IsTerminal;
use std::path::Path;

use rayon::prelude::*;

use super::args;
use super::args::{GridFormat, TableFormat};
use super::exit::Exit;
use super::output::{print, warn};
use super::threads::start_threads;
use crate::error::{Error, Result, excerpt};
use crate::formats::{self, Collection, ReadOptions};
use crate::generate::Recipe;
use crate::methods::{Configured, Registry, Value, Values, count_solutions};
use crate::os;
use crate::puzzle::{Puzzle, Shape, boxed};
use crate::report::{Cell, Sheet, count_of, csv, duration, number};
use crate::runner::{Stopwatch, Task, perform};
use crate::spec::{DEFAULT_TIMEOUT, Difficulty, Grader, PuzzleSet};
use crate::store::{Record, Status};

/// Puzzles are printed this many at a time, so that a closed pipe ends the work soon.
const BATCH: usize = 4096;

/// What an argument that names no file may be.
#[derive(Clone, Copy, PartialEq)]
enum Otherwise {
    Mistake,
    Puzzle,
}

impl args::Reading {
    /// Reads standard input, files, or the argument itself.
    fn read(&self, input: &str, otherwise: Otherwise) -> Result<Collection> {
        let may_be_puzzle = otherwise == Otherwise::Puzzle;
        let Self { limit, input_format: format, boxes, alphabet, skip_invalid, .. } = *self;
        let options = ReadOptions {
            format,
            column: self.column.clone(),
            boxes,
            alphabet,
            skip_invalid,
            limit,
            attributes: Vec::new(),
        };
        let is_puzzle = may_be_puzzle
            && input.len() >= 15
            && !input.contains('/')
            && !Path::new(input).exists()
            && input.chars().filter(char::is_ascii_lowercase).all(|c| c == 'x' || input.len() > 80);
        let mut found = Collection::default();
        let outcome = if input == "-" {
            found.read_stream("standard input", std::io::stdin().lock(), &options)
        } else if is_puzzle {
            found.read_stream("the argument", input.as_bytes(), &options)
        } else {
            let files = formats::expand(Path::new(""), input)?;
            if files.is_empty() {
                return Err(Error::input(format!(
                    "found no file for `{}`{}",
                    excerpt(input, 200),
                    if may_be_puzzle { ", and it is no puzzle" } else { "" }
                )));
            }
            files.iter().try_for_each(|file| found.read_file(file, &options))
        };
        let keys = [
            ("skip_invalid", "--skip-invalid"),
            ("format", "--input-format"),
            ("column", "--column"),
            ("boxes", "--boxes"),
            ("alphabet", "--alphabet"),
        ];
        outcome.map_err(|error| {
            match keys.iter().rev().find(|(key, _)| error.to_string().contains(&format!("`{key}"))) {
                Some((key, flag)) => error.help(format!("on the command line, `{key}` is {flag}")),
                None => error,
            }
        })?;
        found.warnings().iter().for_each(|warning| warn(warning));
        Ok(found)
    }
}

/// One run, exactly as the runner would make it in an experiment.
pub(super) fn run_once(task: &Task) -> Result<Record> {
    perform(task, &mut Stopwatch::new()).filter(|_| !os::interrupted()).ok_or_else(Error::interrupted)
}

pub(super) fn describe(record: &Record) -> String {
    let head = &record.head;
    let iterations = head.iterations.map_or(String::new(), |count| count_of(count as usize, "iteration") + " and ");
    let mut text = format!("{} after {iterations}{}", head.status.name(), duration(head.cpu_seconds));
    text.extend(
        (head.violations > 0 && head.status != Status::NoSolution)
            .then(|| format!(", with {}", count_of(head.violations.into(), "violation"))),
    );
    let stats =
        record.stats.iter().copied().chain(record.remarks.stats.iter().map(|(name, value, _)| (name.as_str(), *value)));
    text.extend(stats.map(|(name, value)| format!("; stat_{name} {}", number(value))));
    text.extend(
        record.remarks.unread_output.iter().map(|output| format!("\nIts output ends: {}", excerpt(output, 300))),
    );
    text.extend(record.message.iter().map(|message| format!("\n{}", excerpt(message, 1200))));
    text.extend((head.solutions == Some(2)).then_some("\nThe puzzle has several solutions."));
    text
}

fn configure(args: &args::Solve, registry: &Registry) -> Result<Configured> {
    let method = registry
        .find(&args.method)
        .map_err(|advice| Error::input(format!("there is no method `{}`", args.method)).help(advice))?;
    if method.is_external() && !args.allow_commands {
        return Err(Error::input(format!(
            "the method `{}` runs another program, and needs --allow-commands",
            method.name
        )));
    }
    let mut values = Values::new();
    for assignment in &args.assignments {
        let wrong = |cause: &str, advice: Option<String>| {
            advice.into_iter().fold(Error::input(format!("--set {assignment}: {cause}")), Error::help)
        };
        let (name, text) = assignment.split_once('=').ok_or_else(|| wrong("write it as KEY=VALUE", None))?;
        let param = method.param(name).map_err(|(cause, _)| {
            wrong(&cause, Some(crate::error::suggest(name, method.params.iter().map(|param| &param.name))))
        })?;
        let value = text
            .parse::<toml::Value>()
            .ok()
            .and_then(|value| value.try_into().ok())
            .unwrap_or_else(|| Value::Text(text.into()));
        values.insert(name.into(), param.check(value).map_err(|(cause, advice)| wrong(&cause, advice))?);
    }
    method.configure(&values, Path::new("")).map_err(Error::input)
}

pub(super) fn solve(args: &args::Solve, registry: &Registry) -> Result<Exit> {
    let solver = configure(args, registry)?;
    let puzzles = args.reading.read(&args.input, Otherwise::Puzzle)?.puzzles;
    if !solver.method.takes_soft_clues && puzzles.iter().any(Puzzle::is_soft) {
        return Err(Error::input(format!("`{}` cannot take soft clues", args.method))
            .help("`sudoku-lab methods` says which methods can"));
    }
    if solver.method.is_external() {
        // The program is in a process group of its own, where Ctrl-C does not reach it.
        os::catch_interrupts()?;
    }
    let mut exit = Exit::DONE;
    for (number, puzzle) in (1..).zip(&puzzles) {
        let set = PuzzleSet::unshuffled(vec![puzzle.clone()]);
        let record = run_once(&Task::single(&solver, &set, args.seed, args.timeout.unwrap_or(DEFAULT_TIMEOUT)))?;
        let text = match (args.format, record.head.status) {
            (GridFormat::Line, Status::Solved) => format!("{}\n", record.grid),
            (GridFormat::Line, status) => format!("{} # {}\n", record.grid, status.name()),
            (GridFormat::Grid, _) if puzzles.len() == 1 => {
                format!("{}{}\n", boxed(puzzle, &record.grid), describe(&record))
            }
            (GridFormat::Grid, _) => {
                format!("Puzzle {number}\n{}{}\n\n", boxed(puzzle, &record.grid), describe(&record))
            }
        };
        if record.head.status == Status::Error {
            warn(&format!("puzzle {number}: {}", record.message.as_deref().unwrap_or("the method failed")));
            exit = Exit::FAILED;
        }
        if !print(&text)? {
            break;
        }
    }
    Ok(exit)
}

pub(super) fn inspect(args: &args::Inspect) -> Result<Exit> {
    let collections =
        args.files.iter().map(|file| args.reading.read(file, Otherwise::Mistake)).collect::<Result<Vec<_>>>()?;
    start_threads(None)?;
    let grader = Grader::new(std::io::stderr().is_terminal());
    let measure = |found: &Collection| args.difficulty.then(|| grader.measure(&found.puzzles)).transpose();
    let difficulties = collections.iter().map(measure).collect::<Result<Vec<_>>>()?;
    if args.format == TableFormat::Text {
        for ((file, found), difficulties) in args.files.iter().zip(&collections).zip(&difficulties) {
            print(&(summary(file, found) + &difficulties.as_deref().map_or(String::new(), difficulty_summary)))?;
        }
        return Ok(Exit::DONE);
    }
    let puzzles: Vec<&Puzzle> = collections.iter().flat_map(|found| &found.puzzles).collect();
    let difficulties: Vec<Difficulty> = difficulties.into_iter().flatten().flatten().collect();
    let has_soft_clues = puzzles.iter().any(|puzzle| puzzle.is_soft());
    let mut headings = vec!["index", "puzzle", "size", "clues", "solutions"];
    headings.extend(has_soft_clues.then_some("soft_clues"));
    headings.extend(Difficulty::NAMES.into_iter().filter(|_| args.difficulty));
    let row = |place: usize| {
        let puzzle = puzzles[place];
        let count = |count: Option<u8>| count.map_or(Cell::Missing, |count| Cell::count(count.into()));
        let mut cells = vec![
            Cell::count(place + 1),
            Cell::text(puzzle.clues()),
            Cell::count(puzzle.shape().size()),
            Cell::count(puzzle.clue_count()),
            count(count_solutions(puzzle)),
        ];
        cells.extend(has_soft_clues.then(|| if puzzle.is_soft() { Cell::text(puzzle) } else { Cell::Missing }));
        if let Some(difficulty) = difficulties.get(place) {
            let nodes = difficulty.nodes.map_or(Cell::Missing, Cell::text);
            cells.extend([Cell::text(difficulty.rule()), count(difficulty.depth), nodes]);
        }
        cells
    };
    for first in (0..puzzles.len()).step_by(BATCH) {
        let rows = (first..puzzles.len().min(first + BATCH)).into_par_iter().map(row);
        let text = csv(&Sheet::new(&headings, rows.collect()));
        if !print(if first == 0 { &text } else { text.split_once('\n').map_or("", |(_, rows)| rows) })? {
            break;
        }
    }
    Ok(Exit::DONE)
}

fn difficulty_summary(all: &[Difficulty]) -> String {
    let rules = tally(all.iter().map(|puzzle| (puzzle.rule_rank(), puzzle.rule())), |(_, rule)| format!("by {rule}"));
    let depths = tally(all.iter().map(|puzzle| puzzle.depth.ok_or(())), |depth| {
        depth.map_or("unknown".into(), |depth| format!("at {depth}"))
    });
    let mut nodes: Vec<f64> = all.iter().filter_map(|puzzle| puzzle.nodes).collect();
    nodes.sort_by(f64::total_cmp);
    let nodes = match nodes[..] {
        [] => "unknown".into(),
        [only] => number(only),
        [least, .., most] => {
            let median = nodes[(nodes.len() - 1) / 2].midpoint(nodes[nodes.len() / 2]);
            format!("{} to {}, median {}", number(least), number(most), number(median))
        }
    };
    if all.is_empty() {
        String::new()
    } else {
        format!("  rule       {rules}\n  depth      {depths}\n  nodes      {nodes}\n")
    }
}

fn tally<K: Ord>(keys: impl IntoIterator<Item = K>, describe: impl Fn(K) -> String) -> String {
    let mut counts = BTreeMap::new();
    keys.into_iter().for_each(|key| *counts.entry(key).or_insert(0) += 1);
    counts.into_iter().map(|(key, count)| format!("{count} {}", describe(key))).collect::<Vec<_>>().join(", ")
}

fn summary(file: &str, found: &Collection) -> String {
    let puzzles = &found.puzzles;
    let mut text = format!("{}: {}\n", excerpt(file, 200), count_of(puzzles.len(), "puzzle"));
    text.extend((found.skipped > 0).then(|| format!("  skipped    {} damaged\n", found.skipped)));
    let Some(first) = puzzles.first() else { return text };
    let shapes =
        tally(puzzles.iter().map(|puzzle| (puzzle.shape().size(), puzzle.shape().to_string())), |(n, boxes)| {
            format!("of {n}×{n} with {boxes} boxes")
        });
    let clues = || puzzles.iter().map(Puzzle::clue_count);
    let (fewest, most, soft) = (
        clues().min().unwrap_or(0),
        clues().max().unwrap_or(0),
        puzzles.iter().filter(|puzzle| puzzle.is_soft()).count(),
    );
    let clues = if fewest == most { most.to_string() } else { format!("{fewest} to {most}") };
    let soft = if soft > 0 { format!("; {soft} with soft clues") } else { String::new() };
    let counts: Vec<u8> = puzzles.par_iter().map(|puzzle| count_solutions(puzzle).unwrap_or(3)).collect();
    let solutions = tally(counts, |count| {
        ["with none", "with one", "with several", "too hard to count quickly"][usize::from(count)].into()
    });
    let columns = found.columns.iter().flatten().map(|name| excerpt(name, 40)).collect::<Vec<_>>().join(", ");
    text.extend((!columns.is_empty()).then(|| format!("  columns    {columns}\n")));
    text + &format!(
        "  shape      {shapes}\n  clues      {clues}{soft}\n  solutions  {solutions}\n  first      {first}\n"
    )
}

pub(super) fn generate(args: &args::Generate) -> Result<Exit> {
    let shape = args
        .size
        .map_or(Ok(args.boxes.unwrap_or(Shape::CLASSIC)), |size| Recipe::shape(size, args.boxes))
        .map_err(Error::input)?;
    start_threads(None)?;
    let puzzles =
        Recipe { count: args.count, shape, clues: args.clues, unique: args.unique, soft: args.soft, seed: args.seed }
            .generate()?;
    if Shape::of_size(shape.size()) != Some(shape) {
        warn(&format!("a line does not say its boxes, so read these with `boxes = \"{shape}\"`"));
    }
    for batch in puzzles.chunks(BATCH) {
        if !print(&batch.iter().map(|puzzle| format!("{puzzle}\n")).collect::<String>())? {
            break;
        }
    }
    Ok(Exit::DONE)
}
