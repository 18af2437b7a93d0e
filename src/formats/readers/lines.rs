//! A puzzle a line, with or without a solution, a rating or a comment beside it.

use std::borrow::Cow;
use std::io::BufRead;

use crate::error::Result;
use crate::formats::board::Board;
use crate::formats::cells::{self, Hints, Symbol};
use crate::formats::found::Found;
use crate::formats::record::{Content, Field};
use crate::formats::sink::Sink;
use crate::formats::text::habits::Habits;
use crate::formats::text::line::{self, Line, Preamble, classify};
use crate::formats::text::stream::Text;
use crate::formats::text::words::{self, NEAR_SIXTEEN};

/// A line of which at least one word looks like a puzzle.
pub(super) struct Worded<'a> {
    pub number: usize,
    pub text: &'a str,
    pub words: Vec<&'a str>,
    /// The last line of words above the file's first puzzle. It may name the columns.
    pub header: &'a str,
}

impl Worded<'_> {
    fn field<'a>(&self, name: impl Into<Cow<'a, str>>, text: &'a str) -> Field<'a> {
        (name.into(), Content::text(text).at(self.number))
    }

    /// The line's columns. After them come the values that the line names itself, as in `level=2`, and the
    /// later parts of a rating such as `ED=2.6/1.2/1.2`.
    fn columns(&self) -> Vec<Field<'_>> {
        let delimiter = line::delimiter_beside_puzzle(self.text).unwrap_or(' ');
        let values = line::columns(self.text, delimiter);
        let mut names = line::columns(self.header.trim_start_matches(['#', '%', '/', ' ']), delimiter);
        if names.len() != values.len() && (delimiter == ' ' || names.len() == 1) {
            names.clear();
        }
        let name = |place: usize| names.get(place).copied().unwrap_or("");
        let mut fields: Vec<Field> =
            values.iter().enumerate().map(|(place, value)| self.field(name(place), value)).collect();
        for (place, value) in values.iter().enumerate() {
            let pair = value.split_once('=').filter(|(key, _)| key.starts_with(char::is_alphabetic));
            fields.extend(pair.map(|(key, value)| self.field(key, value)));
            let stem = pair.map_or_else(|| (place + 1).to_string(), |(key, _)| key.into());
            for (part, number) in words::rating_parts(value).into_iter().zip(1..).skip(1) {
                fields.push(self.field(format!("{stem}_{number}"), part));
            }
        }
        fields
    }
}

/// The puzzle is found among the line's words, so that asking for an attribute never changes which is read.
pub(super) fn take_words(line: &Worded, hints: Hints, sink: &mut Sink) -> Result<()> {
    // Words have no fixed places.
    sink.puzzle_field = None;
    if sink.options.column.is_some() {
        return sink.row(line.number, &line.columns(), hints);
    }
    let columns = if sink.wants_columns() { line.columns() } else { Vec::new() };
    if let [only] = line.words[..] {
        return sink.annotated(vec![Found::new(line.number, Board::of_word(only))], &columns, hints);
    }
    let words: Vec<Field> = line.words.iter().map(|word| line.field("", word)).collect();
    let boards = sink.pick(line.number, &words)?;
    sink.annotated(boards, &columns, hints)
}

/// Whether a row above the first puzzle is a count, a date or the sides of a box.
fn is_preamble(line: &str, cells: &[Result<Symbol, String>]) -> bool {
    let is_short = cells.iter().all(Result::is_ok) || line.len() < NEAR_SIXTEEN.start;
    cells.len() < NEAR_SIXTEEN.start && is_short || words::is_date(line)
}

pub(in crate::formats) fn read(text: Text<impl BufRead>, habits: &Habits, sink: &mut Sink) -> Result<()> {
    let (mut preamble, mut header, before) = (Preamble::default(), String::new(), sink.taken);
    habits.remark(sink);
    text.for_each(sink, |number, line, sink| {
        let hints = Hints { boxes: preamble.boxes(), ..habits.hints };
        if cells::is_classic_line(line) {
            return sink.board(number, Board::Line(line), hints);
        }
        match classify(line, habits.dialect) {
            Line::Empty | Line::Text => {
                if sink.taken == before && line.contains(char::is_alphabetic) {
                    header = line.into();
                }
                Ok(())
            }
            Line::Fields(words) => take_words(&Worded { number, text: line, words, header: &header }, hints, sink),
            Line::Cells(cells) => sink.board(number, Board::Cells(cells), hints),
            Line::Row(cells) if sink.taken == before && is_preamble(line, &cells) => {
                preamble.note(line);
                Ok(())
            }
            Line::Row(cells) => sink.board(number, Board::of(cells.into_iter().collect()), hints),
        }
    })
}
