//! Where every reader puts what it finds: puzzles, damage and remarks.

use std::collections::BTreeMap;

use super::board::Board;
use super::cells::{self, Hints};
use super::found::{Found, Omission};
use super::options::ReadOptions;
use super::pick::Picker;
use super::record::{self, Attribute, Content, Datum, Field, place_of};
use super::values;
use crate::error::{Error, Result, excerpt, suggest};
use crate::puzzle::Puzzle;

/// The most puzzles in one set.
pub(crate) const MAX_PUZZLES: usize = 20_000_000;
/// The most names of fields that are listed.
const MOST_NAMES: usize = 100;
/// The attribute that is the name of a puzzle's file.
const FILE: &str = "file";

/// What has been read so far, from one file or several.
#[derive(Debug, Default)]
pub(crate) struct Collection {
    pub puzzles: Vec<Puzzle>,
    /// For each wanted attribute, each puzzle's value.
    pub attributes: Vec<Vec<Attribute>>,
    /// For each wanted attribute, the first of its values that is no number, and where that is.
    pub first_texts: Vec<Option<String>>,
    /// The names that `attributes` takes in every file so far.
    pub columns: Option<Vec<String>>,
    /// Damaged puzzles that `skip_invalid` dropped.
    pub skipped: usize,
    warnings: Vec<String>,
    unlisted_warnings: usize,
    /// How many things were left out for each reason, and where the first of them is.
    omissions: BTreeMap<Omission, (usize, String)>,
    /// How many of the puzzles have no blank, and where the first of them is.
    full_grids: (usize, String),
    /// The first puzzle whose solution has not come by.
    unanswered: usize,
}

impl Collection {
    pub fn warnings(&self) -> Vec<String> {
        let full = match self.full_grids {
            (0, _) => None,
            (count, ref place) if count == self.puzzles.len() => Some(format!(
                "{place}: the set has nothing but full grids, so every method will seem perfect. If these are solutions, name the puzzles' file or `column`"
            )),
            (count, ref place) => {
                Some(format!("{place}: a full grid is read as a puzzle ({count} in all), which every method solves"))
            }
        };
        let more = (self.unlisted_warnings > 0).then(|| format!("and {} more warnings", self.unlisted_warnings));
        self.warnings.iter().cloned().chain(more).chain(self.omission_warnings()).chain(full).collect()
    }

    fn omission_warnings(&self) -> impl Iterator<Item = String> {
        self.omissions.iter().map(|(omission, (count, place))| format!("{place}: {}", omission.warning(*count)))
    }

    fn pop(&mut self) {
        self.full_grids.0 -= self.puzzles.pop().map_or(0, |last| is_full_grid(&last).into());
        self.attributes.iter_mut().for_each(|values| drop(values.pop()));
    }
}

fn is_full_grid(puzzle: &Puzzle) -> bool {
    !puzzle.clues().values().contains(&0)
}

/// A grid that lacks a row or two may be meant to stand beside the full one, as the easiest of a series.
fn is_solution(full: &Puzzle, puzzle: &Puzzle) -> bool {
    puzzle.clues().blanks().count() > 2 * puzzle.shape().size().min(puzzle.shape().cell_count() / 8)
        && puzzle.is_solved_by(full.clues())
}

/// The reading of one file.
pub(super) struct Sink<'a> {
    /// An archive's name is followed by its member's.
    pub name: String,
    pub options: &'a ReadOptions,
    collection: &'a mut Collection,
    /// Remarks on the file as a whole, each of which is made once.
    said: Vec<&'static str>,
    /// How many boards the file has given, sound or not.
    pub taken: usize,
    /// Whether each solution stands before its puzzle.
    has_solutions_first: bool,
    /// Whether some record had each wanted attribute, and the one that `column` names.
    has_attributes: Vec<bool>,
    /// The field that held the puzzle in the rows so far.
    pub puzzle_field: Option<usize>,
    /// The fields of the first record, for advice on `column`.
    fields: Vec<String>,
    /// The names that `attributes` takes.
    columns: Vec<String>,
    /// What takes the records as they are, if it is not puzzles that are wanted of them.
    diversion: Option<&'a mut Diversion<'a>>,
}

type Diversion<'a> = dyn FnMut(&Datum) -> Result<()> + 'a;

impl<'a> Sink<'a> {
    pub fn new(name: &str, options: &'a ReadOptions, collection: &'a mut Collection) -> Self {
        collection.attributes.resize(options.attributes.len(), Vec::new());
        let has_attributes = options.attributes.iter().map(|name| name == FILE).collect();
        collection.first_texts.resize(options.attributes.len(), None);
        let (said, fields, columns) = Default::default();
        Self {
            name: name.into(),
            options,
            collection,
            said,
            taken: 0,
            has_solutions_first: false,
            has_attributes,
            puzzle_field: None,
            fields,
            columns,
            diversion: None,
        }
    }

    /// Gives each row and document to `take`, and looks for no puzzle.
    pub fn diverted_to(self, take: &'a mut Diversion<'a>) -> Self {
        Self { diversion: Some(take), ..self }
    }

    pub fn is_diverted(&self) -> bool {
        self.diversion.is_some()
    }

    /// How many more puzzles are wanted.
    pub fn room(&self) -> usize {
        self.options.limit.map_or(usize::MAX, |limit| limit.saturating_sub(self.collection.puzzles.len()))
    }

    /// A full grid may yet prove to be the solution of the next puzzle, so one more is read after it.
    pub fn is_full(&self) -> bool {
        let puzzles = &self.collection.puzzles;
        let may_give_way =
            || self.options.limit == Some(puzzles.len()) && self.taken > 0 && puzzles.last().is_some_and(is_full_grid);
        self.room() == 0 && !may_give_way()
    }

    pub fn last_size(&self) -> Option<usize> {
        self.collection.puzzles.last().map(|last| last.shape().size())
    }

    pub fn file_error(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(format!("{}: {cause}", self.name))
    }

    pub fn error(&self, line: usize, cause: impl std::fmt::Display) -> Error {
        Error::input(format!("{}:{line}: {cause}", self.name))
    }

    pub fn warn(&mut self, line: usize, message: &str) {
        const MOST_LISTED: usize = 20;
        if self.collection.warnings.len() < MOST_LISTED {
            self.collection.warnings.push(format!("{}:{line}: {message}", self.name));
        } else {
            self.collection.unlisted_warnings += 1;
        }
    }

    pub fn warn_once(&mut self, line: usize, message: &'static str) {
        if !self.said.contains(&message) {
            self.said.push(message);
            self.warn(line, message);
        }
    }

    /// Counts something that looks like a puzzle and is not read.
    pub fn omit(&mut self, omission: Omission, line: usize) {
        self.collection.omissions.entry(omission).or_insert_with(|| (0, format!("{}:{line}", self.name))).0 += 1;
    }

    pub fn picker(&self) -> Picker<'a> {
        /// A key that none of so many records has is not listed, though it can be asked for.
        const RECORDS_LISTED: usize = 1000;
        Picker { options: self.options, lists_columns: self.taken < RECORDS_LISTED }
    }

    /// Whether the fields beside a puzzle are looked at.
    pub fn wants_columns(&self) -> bool {
        self.picker().lists_columns || !self.options.attributes.is_empty()
    }

    /// Notes the names of the first record's fields, and of those in the records inside it.
    fn note_fields(&mut self, content: &Content) {
        match content {
            Content::Record(fields) => {
                add_names(&mut self.fields, record::names(fields));
                fields.iter().take(MOST_NAMES).for_each(|(_, datum)| self.note_fields(&datum.content));
            }
            Content::List(items) => items.iter().take(1).for_each(|first| self.note_fields(&first.content)),
            _ => {}
        }
    }

    /// Takes a row of a table, which is meant to hold one puzzle.
    pub fn row(&mut self, line: usize, fields: &[Field], hints: Hints) -> Result<()> {
        if self.is_diverted() {
            return self.document(&Content::Record(fields.to_vec()).at(line));
        }
        if self.is_full() {
            return Ok(());
        }
        if self.taken == 0 {
            add_names(&mut self.fields, record::names(fields));
            if let Some(wanted) = self.options.column.as_deref().filter(|wanted| place_of(fields, wanted).is_none()) {
                let advice = suggest(wanted, &self.fields);
                return Err(self.error(line, format!("there is no column `{wanted}`")).help(advice));
            }
        }
        let boards = self.pick(line, fields)?;
        self.annotated(boards, fields, hints)
    }

    /// The puzzles of a row.
    pub fn pick<'f>(&mut self, line: usize, fields: &'f [Field]) -> Result<Vec<Found<'f>>> {
        let picked = self.picker().row(line, fields, self.puzzle_field).map_err(|cause| self.error(line, cause))?;
        let Some((place, boards)) = picked else { return Ok(Vec::new()) };
        self.puzzle_field = Some(place);
        Ok(boards)
    }

    /// Takes boards whose attributes are among `fields`.
    pub fn annotated(&mut self, mut boards: Vec<Found>, fields: &[Field], hints: Hints) -> Result<()> {
        self.picker().annotate(&mut boards, fields);
        boards.into_iter().try_for_each(|found| self.found(found, hints))
    }

    /// Takes a value that holds any number of puzzles.
    pub fn document(&mut self, datum: &Datum) -> Result<()> {
        if let Some(take) = &mut self.diversion {
            self.taken += 1;
            return take(datum);
        }
        let boards = self.picker().boards(datum);
        if boards.is_empty() && datum.content.has_many_digits() {
            self.omit(Omission::NoWholeBoard, datum.line);
        }
        self.boards_of(datum, boards)
    }

    pub fn boards_of(&mut self, datum: &Datum, boards: Vec<Found>) -> Result<()> {
        if self.taken == 0 {
            self.note_fields(&datum.content);
        }
        boards.into_iter().try_for_each(|found| self.found(found, Hints::default()))
    }

    pub fn board(&mut self, line: usize, board: Board, hints: Hints) -> Result<()> {
        self.found(Found::new(line, board), hints)
    }

    fn found(&mut self, found: Found, hints: Hints) -> Result<()> {
        if self.is_full() {
            return Ok(());
        }
        found.omissions.iter().for_each(|&(omission, line)| self.omit(omission, line));
        add_names(&mut self.columns, found.columns);
        self.has_attributes.iter_mut().zip(&found.attributes).for_each(|(has, value)| *has |= value.is_some());
        match found.board.to_puzzle(self.options, Hints { boxes: found.boxes.or(hints.boxes), ..hints }) {
            Ok((puzzle, doubt)) => {
                doubt.into_iter().for_each(|doubt| self.warn_once(found.line, doubt));
                self.puzzle(found.line, puzzle, found.attributes)
            }
            Err(cause) => self.damaged(found.line, &cause),
        }
    }

    /// Whether `next` is the solution of the puzzle before it, or of the first that has had none. A solution
    /// that stands before its puzzle is taken back here.
    fn is_printed_solution(&mut self, next: &Puzzle) -> bool {
        let all = &mut *self.collection;
        let Some(last) = all.puzzles.last().filter(|_| self.options.format.is_none() && self.options.column.is_none())
        else {
            return false;
        };
        if is_full_grid(next) {
            let answers_first = all.puzzles.get(all.unanswered).is_some_and(|first| is_solution(next, first));
            all.unanswered += usize::from(answers_first);
            return answers_first || is_solution(next, last);
        }
        if (self.taken == 2 || self.has_solutions_first) && is_full_grid(last) && is_solution(last, next) {
            all.pop();
            self.has_solutions_first = true;
        }
        false
    }

    fn puzzle(&mut self, line: usize, puzzle: Puzzle, mut attributes: Vec<Option<Attribute>>) -> Result<()> {
        self.taken += 1;
        let is_solution = self.is_printed_solution(&puzzle);
        if is_solution || self.has_solutions_first {
            self.warn_once(line, "a full grid that solves a puzzle of the set is taken for its solution; set `format` to keep such grids");
        }
        if is_solution {
            return Ok(());
        }
        if self.room() == 0 {
            // It was read only to see what the full grid before it is.
            self.taken = 0;
            return Ok(());
        }
        if let Some(conflict) = puzzle.conflict() {
            let advice = cells::boxes_that_fit(&puzzle)
                .map_or(String::new(), |shape| format!("; they would fit `boxes = \"{shape}\"`"));
            self.warn(line, &(conflict + &advice));
        }
        self.make_room(line, &puzzle)?;
        if is_full_grid(&puzzle) {
            let (count, place) = &mut self.collection.full_grids;
            if *count == 0 {
                *place = format!("{}:{line}", self.name);
            }
            *count += 1;
        }
        self.collection.puzzles.push(puzzle);
        attributes.resize(self.options.attributes.len(), None);
        for (place, (name, value)) in self.options.attributes.iter().zip(attributes).enumerate() {
            let file = || Attribute::Text(self.name.rsplit('/').next().unwrap_or_default().into());
            let value = if name == FILE { file() } else { value.unwrap_or_default() };
            if let (Attribute::Text(text), first @ None) = (&value, &mut self.collection.first_texts[place])
                && !values::may_be_in_numeric_column(text)
            {
                *first = Some(format!("{}:{line} has `{}`", self.name, excerpt(text, 40)));
            }
            self.collection.attributes[place].push(value);
        }
        Ok(())
    }

    fn make_room(&mut self, line: usize, puzzle: &Puzzle) -> Result<()> {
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
        Ok(())
    }

    pub fn damaged(&mut self, line: usize, cause: &str) -> Result<()> {
        if self.room() == 0 {
            return Ok(());
        }
        if !self.options.skip_invalid {
            let error = self.error(line, cause);
            return Err(match self.collection.omissions.get(&Omission::Formula) {
                Some((count, place)) => error.help(format!("{place}: {}", Omission::Formula.warning(*count))),
                // Advice on how to read the file is better than advice to drop its puzzles.
                None if cause.contains("set `") => error,
                None => error.help("correct it, or drop damaged puzzles with `skip_invalid = true`"),
            });
        }
        self.taken += 1;
        self.collection.skipped += 1;
        self.warn(line, &format!("skipped: {cause}"));
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        if self.taken == 0 && self.room() > 0 {
            let advice = match &self.options.column {
                _ if self.fields.len() < 2 => {
                    "write a puzzle as one line of 81 characters, or as 9 rows, with `.` or 0 for a blank".into()
                }
                wanted => format!("set `column`: {}", suggest(wanted.as_deref().unwrap_or(""), &self.fields)),
            };
            let error = self.file_error("found no puzzle").help(advice);
            return Err(self.collection.omission_warnings().fold(error, Error::help));
        }
        if let Some((name, _)) = self.options.attributes.iter().zip(&self.has_attributes).find(|(_, has)| !**has) {
            let known: Vec<String> =
                self.columns.iter().map(String::as_str).chain([FILE]).map(|name| format!("`{name}`")).collect();
            return Err(self
                .file_error(format!("there is no attribute `{name}`"))
                .help(format!("the file has {}", known.join(", "))));
        }
        match &mut self.collection.columns {
            Some(shared) => shared.retain(|name| self.columns.contains(name)),
            first => *first = Some(self.columns),
        }
        Ok(())
    }
}

fn add_names(known: &mut Vec<String>, names: Vec<String>) {
    for name in names {
        if known.len() < MOST_NAMES && !known.contains(&name) {
            known.push(name);
        }
    }
}
