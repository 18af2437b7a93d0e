//! Files of answers that a model gave elsewhere. The usual readers make records of them, and here each record is
//! divided into its puzzle and its answers.

use std::collections::HashMap;
use std::path::Path;

use xxhash_rust::xxh3::xxh3_128;

use super::cells::Hints;
use super::options::ReadOptions;
use super::pick::Picker;
use super::record::{self, Content, Datum, Field};
use super::replies::{self, Reply};
use super::sink::{Collection, Sink};
use super::unpack;
use super::working::without_working;
use crate::error::{Error, Result, suggest};
use crate::puzzle::{Puzzle, Shape};

/// The distinct puzzles to which answers are wanted, numbered from 0.
#[derive(Default)]
pub(crate) struct Questions {
    numbers: HashMap<u128, usize>,
    shapes: Vec<Shape>,
}

/// A file of answers does not say what its boxes are, so they are no part of the key.
fn key(puzzle: &Puzzle) -> u128 {
    if puzzle.is_soft() { xxh3_128(puzzle.to_string().as_bytes()) } else { xxh3_128(puzzle.clues().values()) }
}

impl Questions {
    /// Returns the puzzle's number.
    pub fn add(&mut self, puzzle: &Puzzle) -> usize {
        if !self.shapes.contains(&puzzle.shape()) {
            self.shapes.push(puzzle.shape());
        }
        let next = self.numbers.len();
        *self.numbers.entry(key(puzzle)).or_insert(next)
    }

    pub fn number(&self, puzzle: &Puzzle) -> Option<usize> {
        self.numbers.get(&key(puzzle)).copied()
    }

    /// Whether one of the puzzles has exactly these cells, with 0 for a blank.
    pub(super) fn has(&self, clues: &[u8]) -> bool {
        self.numbers.contains_key(&xxh3_128(clues))
    }

    pub(super) fn shapes(&self) -> &[Shape] {
        &self.shapes
    }
}

/// The puzzle of a record.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Posed {
    Nothing,
    /// A board with blanks that is not among the questions.
    Other,
    Question(usize),
}

pub(crate) struct Answered {
    pub line: usize,
    pub posed: Posed,
    pub replies: Vec<Reply>,
}

/// The records of a file. `column` names the field that holds the answers, and may be left out if only one could.
pub(crate) fn read_answers(path: &Path, column: Option<&str>, questions: &Questions) -> Result<Vec<Answered>> {
    let (name, column) = (path.display().to_string(), column.map(String::from));
    let options = ReadOptions { column: column.clone(), ..ReadOptions::default() };
    let mut reader =
        Reader { file: &name, questions, column, has_met_column: false, names: Vec::new(), all: Vec::new() };
    let (mut no_puzzles, mut take) = (Collection::default(), |datum: &Datum| reader.document(datum, Posed::Nothing));
    unpack::read(
        unpack::Input::open(path)?,
        &mut Sink::new(&name, &options, &mut no_puzzles).diverted_to(&mut take),
        0,
    )?;
    match &reader.column {
        Some(column) if !reader.has_met_column && !reader.names.is_empty() => {
            Err(Error::input(format!("{name}: there is no column `{column}`")).help(suggest(column, &reader.names)))
        }
        _ if reader.all.is_empty() => Err(Error::input(format!("{name}: the file has no answers"))),
        _ => Ok(reader.all),
    }
}

struct Reader<'a> {
    file: &'a str,
    questions: &'a Questions,
    column: Option<String>,
    has_met_column: bool,
    /// The fields of the first record.
    names: Vec<String>,
    all: Vec<Answered>,
}

/// The records that a value is a list or a table of.
fn records_in<'d, 'a>(datum: &'d Datum<'a>) -> Option<Vec<&'d Datum<'a>>> {
    let items: Vec<&Datum> = match &datum.content {
        Content::List(items) if matches!(items.first()?.content, Content::Record(_)) => {
            items.iter().filter(|_| !record::is_conversation(items)).collect()
        }
        Content::Record(fields) if fields.len() > 1 => fields.iter().map(|(_, item)| item).collect(),
        _ => return None,
    };
    (!items.is_empty() && items.iter().all(|item| matches!(item.content, Content::Record(_)))).then_some(items)
}

fn has_field(datum: &Datum, name: &str) -> bool {
    let Content::Record(fields) = &datum.content else { return false };
    record::find(fields, name).is_some()
}

/// Whether a value is a text or a list, and not an id or a score.
fn may_be_answer(datum: &Datum) -> bool {
    const SMALLEST_BOARD: usize = 16;
    match &datum.content {
        Content::Text(text) => text.len() >= SMALLEST_BOARD || text.parse::<f64>().is_err(),
        Content::Number(number) => *number > 1e15,
        Content::Bool(_) => false,
        Content::Null | Content::List(_) | Content::Record(_) => true,
    }
}

impl Reader<'_> {
    /// Takes a record, a list of them, or answers alone. `outer` is the puzzle of the record around it.
    fn document(&mut self, datum: &Datum, outer: Posed) -> Result<()> {
        match (self.inner_records(datum), &datum.content) {
            (Some(records), _) => records.into_iter().try_for_each(|record| self.document(record, outer)),
            (None, Content::Record(fields)) => self.record(datum.line, fields, outer),
            (None, _) => {
                let items = replies::items(datum, self.questions);
                items.into_iter().for_each(|item| self.push(item.line, outer, item));
                Ok(())
            }
        }
    }

    /// The records inside a value, if they are the ones that have the answers.
    fn inner_records<'d, 'a>(&self, datum: &'d Datum<'a>) -> Option<Vec<&'d Datum<'a>>> {
        let have_answers = |records: &Vec<&Datum>| match (&self.column, &datum.content) {
            (Some(column), Content::Record(_)) => records.iter().all(|record| has_field(record, column)),
            (Some(column), _) => records.iter().any(|record| has_field(record, column)) || !self.has_met_column,
            (None, content) => matches!(content, Content::List(_)),
        };
        records_in(datum).filter(have_answers)
    }

    fn push(&mut self, line: usize, posed: Posed, answers: &Datum) {
        self.all.push(Answered { line, posed, replies: replies::all(answers, self.questions) });
    }

    /// The last board with blanks in a value, for a prompt poses its puzzle after its examples.
    fn posed_in(&self, datum: &Datum) -> Posed {
        let options = ReadOptions::default();
        let boards = without_working(Picker::new(&options).boards(datum));
        let puzzles = boards.iter().rev().filter(|found| !found.board.is_full() && !found.board.is_full_from_zero());
        let numbers = puzzles.filter_map(|found| found.board.to_puzzle(&options, Hints::default()).ok());
        most_telling(numbers.map(|(puzzle, _)| self.questions.number(&puzzle).map_or(Posed::Other, Posed::Question)))
    }

    fn record(&mut self, line: usize, fields: &[Field], outer: Posed) -> Result<()> {
        let values = || fields.iter().map(|(_, value)| value);
        // The answers may be in a list of records further in, beside totals or under their puzzle.
        let has_answers = |value: &&Datum| {
            let has_column = |record: &&Datum| self.column.as_ref().is_none_or(|column| has_field(record, column));
            matches!(&value.content, Content::List(items) if !record::is_in_blocks(items))
                && records_in(value).is_some_and(|all| all.iter().any(has_column))
        };
        let (lists, others): (Vec<&Datum>, Vec<&Datum>) = values().partition(has_answers);
        if !lists.is_empty() {
            let posed = most_telling(others.into_iter().map(|value| self.posed_in(value)).chain([outer]));
            return lists.into_iter().try_for_each(|list| self.document(list, posed));
        }
        if self.names.is_empty() {
            self.names = record::names(fields);
        }
        if self.column.is_none() {
            self.column = Some(self.only_column(line, fields)?);
        }
        let (found, missing) =
            (self.column.as_ref().and_then(|name| record::find(fields, name)), Content::Null.at(line));
        self.has_met_column |= found.is_some();
        let answers = found.unwrap_or(&missing);
        let others: Vec<&Datum> = values().filter(|&value| !std::ptr::eq(value, answers)).collect();
        if let Some(pairs) = self.side_by_side(&others, answers) {
            pairs.into_iter().for_each(|(posed, answers)| self.push(answers.line, posed, answers));
        } else {
            self.push(line, most_telling(others.iter().map(|value| self.posed_in(value)).chain([outer])), answers);
        }
        Ok(())
    }

    /// Each puzzle with its answers, if the record has a list of each.
    fn side_by_side<'d, 'a>(&self, others: &[&Datum], answers: &'d Datum<'a>) -> Option<Vec<(Posed, &'d Datum<'a>)>> {
        let lists = others.iter().filter(|value| matches!(value.content, Content::List(_) | Content::Record(_)));
        let mut lists = lists.map(|value| replies::items(value, self.questions)).filter(|items| items.len() > 1);
        let puzzles = lists.find(|items| self.posed_in(items[0]) != Posed::Nothing)?;
        let answers = Some(replies::items(answers, self.questions)).filter(|answers| answers.len() == puzzles.len())?;
        Some(puzzles.into_iter().map(|puzzle| self.posed_in(puzzle)).zip(answers).collect())
    }

    /// The one field that may hold answers and is not the puzzle.
    fn only_column(&self, line: usize, fields: &[Field]) -> Result<String> {
        let puzzle = fields.iter().position(|(_, value)| matches!(self.posed_in(value), Posed::Question(_)));
        let may_be = |&place: &usize| fields.len() == 1 || Some(place) != puzzle && may_be_answer(&fields[place].1);
        let names = record::names(fields);
        match (0..fields.len().min(names.len())).filter(may_be).collect::<Vec<_>>()[..] {
            [only] => Ok(names[only].clone()),
            _ => Err(Error::input(format!("{}:{line}: set `column` to the field that holds the answers", self.file))
                .help(suggest("", &names))),
        }
    }
}

/// The first question among these, or else whether any is a puzzle at all.
fn most_telling(all: impl Iterator<Item = Posed>) -> Posed {
    let mut best = Posed::Nothing;
    for posed in all {
        match posed {
            Posed::Question(_) => return posed,
            Posed::Other => best = posed,
            Posed::Nothing => {}
        }
    }
    best
}
