//! Bytes to puzzles. A file's kind is told by its content, never by its name.

mod cells;
mod classify;
mod files;
mod grids;
mod json;
mod lines;
mod open_sudoku;
mod parquet;
mod text;

use std::fs::File;
use std::io::{BufReader, Cursor, Read};
use std::path::Path;
use std::str::FromStr;

pub(crate) use cells::{Alphabet, parse_line};
pub(crate) use files::expand;
pub(crate) use lines::decode_document;

use crate::error::{Error, Result, suggest};
use crate::puzzle::{Puzzle, Shape};

/// The most puzzles in one set.
pub(crate) const MAX_PUZZLES: usize = 20_000_000;

/// The kinds of file, for when the content leaves a doubt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Lines,
    Grid,
    Csv,
    Json,
    OpenSudoku,
    Parquet,
}

impl FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Ok(match name {
            "lines" | "line" => Self::Lines,
            "grid" | "grids" => Self::Grid,
            "csv" => Self::Csv,
            "json" => Self::Json,
            "opensudoku" => Self::OpenSudoku,
            "parquet" => Self::Parquet,
            _ => return Err(suggest(name, ["lines", "grid", "csv", "json", "opensudoku", "parquet"])),
        })
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    pub format: Option<Format>,
    /// The column or JSON key that holds the puzzles: a name, or a number from 1.
    pub column: Option<String>,
    pub boxes: Option<Shape>,
    pub alphabet: Option<Alphabet>,
    pub skip_invalid: bool,
    /// Stop reading after this many puzzles.
    pub limit: Option<usize>,
}

/// What has been read so far, from one file or several.
#[derive(Debug, Default)]
pub(crate) struct Collection {
    pub puzzles: Vec<Puzzle>,
    /// Damaged puzzles that `skip_invalid` dropped.
    pub skipped: usize,
    warnings: Vec<String>,
    unlisted_warnings: usize,
}

impl Collection {
    pub fn warnings(&self) -> Vec<String> {
        let more = (self.unlisted_warnings > 0).then(|| format!("and {} more warnings", self.unlisted_warnings));
        self.warnings.iter().cloned().chain(more).collect()
    }

    pub fn read_file(&mut self, path: &Path, options: &ReadOptions) -> Result<()> {
        let file = File::open(path).map_err(|cause| Error::file("read", path, cause).in_input())?;
        self.read(&path.display().to_string(), file, Some(path), options)
    }

    pub fn read_stream(&mut self, name: &str, input: impl Read, options: &ReadOptions) -> Result<()> {
        self.read(name, input, None, options)
    }

    fn read(&mut self, name: &str, mut input: impl Read, path: Option<&Path>, options: &ReadOptions) -> Result<()> {
        let before = (self.puzzles.len(), self.skipped);
        let mut sink = Sink { name, options, collection: self, said: Vec::new(), taken: 0, has_solutions: false };
        if sink.is_full() {
            return Ok(());
        }
        let mut head = Vec::new();
        input.by_ref().take(16_384).read_to_end(&mut head).map_err(|cause| sink.file_error(cause))?;
        let format = options.format.or(head.starts_with(b"PAR1").then_some(Format::Parquet));
        if format == Some(Format::Parquet) {
            let path = path.ok_or_else(|| sink.file_error("Parquet can be read from a file only"))?;
            parquet::read(path, &mut sink)?;
        } else if head.starts_with(b"PK\x03\x04") || head.starts_with(b"\x1f\x8b") {
            return Err(sink.file_error("this is an archive or a workbook").help("unpack it, or save it as CSV"));
        } else {
            let format = format.or_else(|| markup_format(&head));
            let encoding = lines::unmarked_utf16(&head);
            let decoded = BufReader::with_capacity(1 << 16, lines::decoder(Cursor::new(head).chain(input), encoding));
            match format {
                Some(Format::Json) => json::read(decoded, &mut sink)?,
                Some(Format::OpenSudoku) => open_sudoku::read(decoded, &mut sink)?,
                _ => text::read(decoded, &mut sink)?,
            }
        }
        if (self.puzzles.len(), self.skipped) == before {
            return Err(Error::input(format!("{name}: found no puzzle"))
                .help("write a puzzle as one line of 81 characters, or as 9 rows, with `.` or 0 for a blank"));
        }
        Ok(())
    }
}

/// Tells JSON and XML from plain text, which can also open with a bracket: `[Puzzle]`, `{4,6}`, or a printed array.
fn markup_format(head: &[u8]) -> Option<Format> {
    let text = decode_document(head);
    let lines = text.lines().map(str::trim).skip_while(|line| line.is_empty() || classify::is_comment(line));
    let text = lines.collect::<Vec<_>>().join("\n");
    let rest = text.get(1..).unwrap_or("").trim_start();
    let first_row = rest.trim_start_matches(['[', ' ', '\n']).split(']').next().unwrap_or("");
    match text.chars().next()? {
        '<' if text.contains("<?xml") || text.contains("<opensudoku") => Some(Format::OpenSudoku),
        '{' if rest.starts_with(['"', '}']) => Some(Format::Json),
        '[' if first_row.starts_with(['"', '{']) || first_row.contains(',') => Some(Format::Json),
        _ => None,
    }
}

/// Where a reader puts what it finds in one file.
struct Sink<'a> {
    name: &'a str,
    options: &'a ReadOptions,
    collection: &'a mut Collection,
    /// Remarks on the file as a whole, each of which is made once.
    said: Vec<&'static str>,
    /// How many grids the file has given, and whether each puzzle in it is followed by its solution.
    taken: usize,
    has_solutions: bool,
}

impl Sink<'_> {
    fn is_full(&self) -> bool {
        self.options.limit.is_some_and(|limit| self.collection.puzzles.len() >= limit)
    }

    fn file_error(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(format!("{}: {cause}", self.name))
    }

    fn error(&self, line: usize, cause: impl std::fmt::Display) -> Error {
        Error::input(format!("{}:{line}: {cause}", self.name))
    }

    fn warn(&mut self, line: usize, message: &str) {
        const MOST_LISTED: usize = 20;
        if self.collection.warnings.len() < MOST_LISTED {
            self.collection.warnings.push(format!("{}:{line}: {message}", self.name));
        } else {
            self.collection.unlisted_warnings += 1;
        }
    }

    fn warn_once(&mut self, line: usize, message: &'static str) {
        if !self.said.contains(&message) {
            self.said.push(message);
            self.warn(line, message);
        }
    }

    /// Takes the cells of one puzzle, or the reason why they could not be read.
    fn cells(&mut self, line: usize, cells: Result<Vec<cells::Symbol>, String>, hints: cells::Hints) -> Result<()> {
        if self.is_full() {
            return Ok(());
        }
        match cells.and_then(|cells| cells::to_puzzle(&cells, self.options, hints)) {
            Ok((puzzle, doubt)) => {
                doubt.into_iter().for_each(|doubt| self.warn_once(line, doubt));
                self.puzzle(line, puzzle)
            }
            Err(cause) => self.damaged(line, &cause),
        }
    }

    /// qqwing prints a puzzle's solution after it. The first two grids of a file say whether it is such a one.
    fn is_printed_solution(&mut self, next: &Puzzle) -> bool {
        self.taken += 1;
        let solves_last = || {
            let is_real = |last: &&Puzzle| last.clues().blanks().count() > 2 * last.shape().size();
            self.collection.puzzles.last().filter(is_real).is_some_and(|last| last.is_solved_by(next.clues()))
        };
        let may_be = self.has_solutions || self.taken == 2 && self.options.format.is_none();
        let is_solution = may_be && solves_last();
        self.has_solutions |= is_solution;
        is_solution
    }

    fn puzzle(&mut self, line: usize, puzzle: Puzzle) -> Result<()> {
        if self.is_printed_solution(&puzzle) {
            self.warn_once(
                line,
                "a full grid after a puzzle is taken for its solution; set `format` to keep such grids",
            );
            return Ok(());
        }
        if let Some(conflict) = puzzle.conflict() {
            let advice = cells::boxes_that_fit(&puzzle)
                .map_or(String::new(), |shape| format!("; they would fit `boxes = \"{shape}\"`"));
            self.warn(line, &(conflict + &advice));
        }
        let puzzles = &mut self.collection.puzzles;
        if puzzles.len() == MAX_PUZZLES {
            return Err(self.error(line, format!("a set may hold at most {MAX_PUZZLES} puzzles; set `limit`")));
        }
        // The puzzles themselves take about twice the room of the list. Asking for it whenever the list
        // grows turns a memory limit into an error in place of an abort.
        if puzzles.len() == puzzles.capacity() {
            let room = puzzles.len() * (puzzle.shape().cell_count() + 128);
            if puzzles.try_reserve(1).is_err() || std::hint::black_box(Vec::<u8>::new()).try_reserve(room).is_err() {
                return Err(self.error(line, "there is not enough memory for so many puzzles; set `limit`"));
            }
        }
        puzzles.push(puzzle);
        Ok(())
    }

    fn damaged(&mut self, line: usize, cause: &str) -> Result<()> {
        if self.is_full() {
            return Ok(());
        }
        if !self.options.skip_invalid {
            return Err(self.error(line, cause).help("mend it, or drop damaged puzzles with `skip_invalid = true`"));
        }
        self.collection.skipped += 1;
        self.warn(line, &format!("skipped: {cause}"));
        Ok(())
    }
}

/// Names of the column that holds puzzles, the most telling first.
const PUZZLE_COLUMNS: &[&str] = &[
    "puzzle", "puzzles", "quizzes", "quiz", "question", "problem", "mission", "givens", "sudoku", "board", "input",
    "clues", "grid",
];

/// The column of a results file that has a soft puzzle in full.
const SOFT_COLUMN: &str = "soft_clues";

fn names_a_solution(name: &str) -> bool {
    let name = name.to_lowercase();
    !name.contains("unsolved") && ["solution", "solved", "answer"].iter().any(|word| name.contains(word))
}

#[cfg(test)]
mod tests;
