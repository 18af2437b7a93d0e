//! Finds the grids and puzzle strings in JSON of any nesting, as it streams by.

use std::cell::Cell;
use std::io::{self, BufRead, Read};

use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::cells::{self, Hints, Symbol};
use super::classify::{self, Dialect, Line};
use super::lines::MAX_LINE;
use super::{PUZZLE_COLUMNS, Sink, names_a_solution};
use crate::error::{Error, Result};
use crate::puzzle::Shape;

/// The longest list that can still be one puzzle.
const MAX_CELLS: usize = 729;

pub(super) fn read(mut input: impl BufRead, sink: &mut Sink) -> Result<()> {
    let line = Cell::new(1);
    while input.fill_buf().is_ok_and(|rest| rest.starts_with(b"#") || rest.starts_with(b"//")) {
        input.by_ref().take(MAX_LINE as u64).skip_until(b'\n').map_err(|cause| sink.file_error(cause))?;
        line.set(line.get() + 1);
    }
    let comments = line.get() - 1;
    let mut json =
        serde_json::Deserializer::from_reader(Counted { input, line: &line, token: 0, in_string: false, last: 0 });
    let mut state = State { sink, line: &line, failure: None };
    // Several documents may follow each other, as in JSON Lines.
    while json.end().is_err() && !state.sink.is_full() {
        let found = Finder { state: &mut state, holding: false }.deserialize(&mut json);
        match found {
            Ok(found) => found.into_puzzles().into_iter().try_for_each(|puzzle| state.emit(puzzle))?,
            Err(_) if state.sink.is_full() => break,
            Err(cause) => {
                let text = cause.to_string().replace("recursion limit exceeded", "nested deeper than the limit of 128");
                let text = text.split(" at line ").next().unwrap_or_default().to_owned();
                let at = if cause.line() == 0 { line.get() } else { cause.line() + comments };
                return Err(state
                    .failure
                    .unwrap_or_else(|| state.sink.error(at, format!("this is not valid JSON: {text}"))));
            }
        }
    }
    Ok(())
}

/// Counts lines, and refuses a string or number that would fill the memory. Python's `NaN` becomes ` -1`, a blank.
struct Counted<'a, R> {
    input: R,
    line: &'a Cell<usize>,
    token: usize,
    in_string: bool,
    /// The byte before, unless it was escaped.
    last: u8,
}

impl<R: Read> Read for Counted<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        for byte in &mut buffer[..count] {
            self.line.set(self.line.get() + usize::from(*byte == b'\n'));
            self.token = if matches!(byte, b'"' | b'[' | b']' | b'\n') { 0 } else { self.token + 1 };
            let before = std::mem::replace(&mut self.last, *byte);
            match (self.in_string, before, *byte) {
                (true, b'\\', _) => self.last = 0,
                (_, _, b'"') => self.in_string = !self.in_string,
                (false, b'a', b'N') => *byte = b'1',
                (false, b'N', b'a') => *byte = b'-',
                (false, _, b'N') => *byte = b' ',
                _ => {}
            }
            // Only titles hold other than ASCII, and they may be in any code page.
            if !byte.is_ascii() {
                *byte = b'~';
            }
        }
        if self.token > MAX_LINE {
            return Err(io::Error::other(format!("a value is longer than the limit of {MAX_LINE} bytes")));
        }
        Ok(count)
    }
}

/// A puzzle's cells or its damage, and its line.
type Candidate = (usize, Result<Vec<Symbol>, String>);

enum Found {
    Nothing,
    Cell(Result<Symbol, String>),
    Row(Candidate),
    Puzzles(Vec<Candidate>),
}

impl Found {
    /// What this is if no list around it makes it part of something larger.
    fn into_puzzles(self) -> Vec<Candidate> {
        match self {
            Self::Puzzles(puzzles) => puzzles,
            Self::Row(row) if row.1.as_ref().is_ok_and(|cells| is_small_puzzle(cells)) => vec![row],
            _ => Vec::new(),
        }
    }
}

fn is_small_puzzle(cells: &[Symbol]) -> bool {
    cells.len() == 16 && !cells.iter().any(|cell| matches!(cell, Symbol::Number(5..) | Symbol::Letter(_)))
}

struct State<'a, 'b> {
    sink: &'a mut Sink<'b>,
    line: &'a Cell<usize>,
    failure: Option<Error>,
}

impl State<'_, '_> {
    fn emit(&mut self, (line, cells): Candidate) -> Result<()> {
        self.sink.cells(line, cells, Hints::default())
    }

    /// Ends the parse, with an error of ours or because enough has been read.
    fn check<E: de::Error>(&mut self, outcome: Result<()>) -> Result<(), E> {
        self.failure = outcome.err();
        if self.failure.is_some() || self.sink.is_full() { Err(E::custom("stopped")) } else { Ok(()) }
    }
}

struct Finder<'s, 'a, 'b> {
    state: &'s mut State<'a, 'b>,
    /// An object around this value has yet to choose among its keys.
    holding: bool,
}

impl<'de> DeserializeSeed<'de> for Finder<'_, '_, '_> {
    type Value = Found;

    fn deserialize<D: de::Deserializer<'de>>(self, json: D) -> Result<Found, D::Error> {
        json.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Finder<'_, '_, '_> {
    type Value = Found;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("any JSON value")
    }

    fn visit_unit<E>(self) -> Result<Found, E> {
        Ok(Found::Cell(Ok(Symbol::Blank)))
    }

    fn visit_bool<E>(self, _: bool) -> Result<Found, E> {
        Ok(Found::Nothing)
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Found, E> {
        self.visit_f64(number as f64)
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Found, E> {
        self.visit_f64(number as f64)
    }

    fn visit_f64<E>(self, number: f64) -> Result<Found, E> {
        if number > 1e30 {
            let cause = format!("{number:e}: a puzzle has been turned into a number, and its digits are lost");
            return Ok(Found::Puzzles(vec![(self.state.line.get(), Err(cause))]));
        }
        Ok(Found::Cell(cells::from_number(number).ok_or_else(|| format!("{number} is not a digit or a blank"))))
    }

    fn visit_str<E>(self, text: &str) -> Result<Found, E> {
        let (line, text) = (self.state.line.get(), classify::unwrap(text));
        if let (Ok(symbol), true) = (cells::from_token(text), text.len() < 4 || text.starts_with('{')) {
            return Ok(Found::Cell(Ok(symbol)));
        }
        let dialect = Dialect { rows_of_sixteen: true, ..Dialect::default() };
        Ok(match classify::classify(text, dialect) {
            Line::Fields(fields) if fields.len() == 1 => Found::Puzzles(vec![(line, cells::from_chars(fields[0]))]),
            Line::Fields(_) => Found::Puzzles(vec![(line, cells::from_chars(text))]),
            Line::Cells(cells) => Found::Puzzles(vec![(line, Ok(cells))]),
            Line::Row(cells) => Found::Row((line, cells)),
            Line::Empty | Line::Text => Found::Nothing,
        })
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Found, A::Error> {
        let line = self.state.line.get();
        let (mut cells, mut rows, mut puzzles) = (Vec::new(), Vec::new(), Vec::new());
        while let Some(found) = list.next_element_seed(Finder { state: self.state, holding: self.holding })? {
            match found {
                Found::Cell(cell) if cells.len() <= MAX_CELLS => cells.push(cell),
                Found::Row(row) => rows.push(row),
                Found::Puzzles(found) => puzzles.extend(found),
                Found::Cell(_) | Found::Nothing => {}
            }
            // More rows than any grid has can only be small puzzles, or no puzzles.
            if rows.len() > 30 {
                puzzles.extend(rows.drain(..).flat_map(|row| Found::Row(row).into_puzzles()));
            }
            // Two are held back, for a pair may be a puzzle and its solution.
            if puzzles.len() > if self.holding { 10_000 } else { 2 } {
                for puzzle in puzzles.drain(..) {
                    let outcome = self.state.emit(puzzle);
                    self.state.check(outcome)?;
                }
            }
        }
        if let [(_, Ok(first)), (_, Ok(second))] = &puzzles[..]
            && is_solution_of(second, first)
        {
            puzzles.pop();
        }
        puzzles.extend(grids(line, rows));
        let readable = cells.iter().filter(|cell| cell.is_ok()).count();
        let has_blank = cells.iter().any(|cell| matches!(cell, Ok(Symbol::Blank | Symbol::Number(0))));
        Ok(match cells.len() {
            _ if !puzzles.is_empty() => Found::Puzzles(puzzles),
            count if count == 0 || 2 * readable < count => Found::Nothing,
            1..=30 => Found::Row((line, cells.into_iter().collect())),
            count
                if cells::is_whole(count)
                    || has_blank && (cells::is_whole(count + 1) || cells::is_whole(count - 1)) =>
            {
                Found::Puzzles(vec![(line, cells.into_iter().collect())])
            }
            _ => Found::Nothing,
        })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Found, A::Error> {
        let wanted = self.state.sink.options.column.clone();
        let mut found: Vec<(String, Vec<Candidate>)> = Vec::new();
        let mut value_of_cell = None;
        while let Some(key) = object.next_key::<String>()? {
            let is_wanted = wanted.as_ref() == Some(&key);
            if names_a_solution(&key) && !is_wanted {
                object.next_value::<IgnoredAny>()?;
                continue;
            }
            match object.next_value_seed(Finder { state: self.state, holding: true })? {
                Found::Cell(cell) if key == "value" => value_of_cell = Some(cell),
                other => found.extend(Some((key, other.into_puzzles())).filter(|(_, puzzles)| !puzzles.is_empty())),
            }
        }
        let named = |name: &str| found.iter().position(|(key, _)| key.eq_ignore_ascii_case(name));
        let single = found.iter().all(|(_, puzzles)| puzzles.len() == 1);
        let usual = || PUZZLE_COLUMNS.iter().find_map(|name| named(name)).filter(|_| single);
        if let Some(chosen) = wanted.as_deref().and_then(named).or_else(usual) {
            found = vec![found.swap_remove(chosen)];
        }
        let puzzles: Vec<Candidate> = found.into_iter().flat_map(|(_, puzzles)| puzzles).collect();
        Ok(match value_of_cell {
            Some(cell) if puzzles.is_empty() => Found::Cell(cell),
            _ => Found::Puzzles(puzzles),
        })
    }
}

fn is_solution_of(full: &[Symbol], puzzle: &[Symbol]) -> bool {
    let is_blank = |cell: &Symbol| matches!(cell, Symbol::Blank | Symbol::Number(0));
    full.len() == puzzle.len()
        && full != puzzle
        && full.iter().zip(puzzle).all(|(own, clue)| !is_blank(own) && (is_blank(clue) || own == clue))
}

/// What the rows of one list are: a grid, a damaged one, 4×4 puzzles, or other data.
fn grids(line: usize, rows: Vec<Candidate>) -> Vec<Candidate> {
    let lengths: Vec<usize> = rows.iter().map(|(_, row)| row.as_ref().map_or(0, Vec::len)).collect();
    let width = lengths.iter().copied().max_by_key(|width| lengths.iter().filter(|&other| other == width).count());
    let Some(width) = width.filter(|&width| Shape::of_size(width).is_some()) else { return Vec::new() };
    let small = rows.iter().filter(|(_, row)| row.as_ref().is_ok_and(|cells| is_small_puzzle(cells))).count();
    if 2 * small > rows.len() {
        return rows;
    }
    if 2 * rows.len() < width {
        return Vec::new();
    }
    let mut cells = Vec::new();
    for (row_line, row) in &rows {
        match row {
            Ok(row) if row.len() == width => cells.extend_from_slice(row),
            Ok(row) => {
                return vec![(
                    *row_line,
                    Err(format!("a row of {} cells in a grid whose rows have {width}", row.len())),
                )];
            }
            Err(cause) => return vec![(*row_line, Err(cause.clone()))],
        }
    }
    let whole = if rows.len() == width {
        Ok(cells)
    } else {
        Err(format!("{} rows of {width} cells do not make a grid", rows.len()))
    };
    vec![(line, whole)]
}
