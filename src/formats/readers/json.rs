//! JSON and JSON Lines. A long list is handed over in parts as it streams by.

use std::cell::Cell;
use std::io::{self, BufRead, Read};

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use crate::error::{Error, Result};
use crate::formats::record::{Content, Datum};
use crate::formats::sink::Sink;
use crate::formats::text::decoding::{MAX_LINE, decode};
use crate::formats::text::words::{LONGEST_ROW, after_comments};

/// The items of a list that are handed over at once.
const BATCH: usize = 2000;
/// The most values that are held at once, at about 50 bytes each.
const MOST_HELD: usize = 5_000_000;

/// Plain text and source code can also open with a bracket: `[Puzzle]`, `{4,6}`, `[[None, 5` or a printed array.
pub(in crate::formats) fn recognises(start: &str) -> bool {
    let text = after_comments(start);
    let rest = text.get(1..).unwrap_or("").trim_start();
    let first_row = rest.trim_start_matches(|c: char| c == '[' || c.is_whitespace()).split(']').next().unwrap_or("");
    let opens = match text.chars().next() {
        Some('{') => rest.starts_with(['"', '}']),
        Some('[') => first_row.starts_with(['"', '{']) || first_row.contains(','),
        _ => false,
    };
    opens && !is_source_code(text)
}

/// The same for a file whose values need not be boards. JSON Lines may then be nothing but strings.
pub(in crate::formats) fn may_be(start: &str) -> bool {
    let first_line = after_comments(start).lines().next().unwrap_or("");
    let is_string = first_line.contains('\\') && serde_json::from_str::<String>(first_line).is_ok();
    first_line.starts_with(['{', '[']) || is_string
}

/// Whether a text has signs, outside its strings, that only source code would.
fn is_source_code(text: &str) -> bool {
    let plain = text.replace("\\\\", "").replace("\\\"", "");
    let bare: String = plain.split('"').step_by(2).collect::<Vec<_>>().join("s").split_whitespace().collect();
    let mut depth = 0;
    let has_outer_comma = bare.chars().any(|c| {
        depth += i32::from("[{".contains(c)) - i32::from("]}".contains(c));
        c == ',' && depth == 0
    });
    has_outer_comma || ["None", "nan", "'", ";", "(", "_", ",]", ".,", ".]"].iter().any(|sign| bare.contains(sign))
}

pub(in crate::formats) fn read(mut input: impl BufRead, sink: &mut Sink) -> Result<()> {
    let line = Cell::new(1);
    while input.fill_buf().is_ok_and(|rest| rest.starts_with(b"#") || rest.starts_with(b"//")) {
        input.by_ref().take(MAX_LINE as u64).skip_until(b'\n').map_err(|cause| sink.file_error(cause))?;
        line.set(line.get() + 1);
    }
    let comments = line.get() - 1;
    let input = io::BufReader::new(Utf8 { input, line: Vec::new(), read: 0 });
    let mut json = serde_json::Deserializer::from_reader(Counted::new(input, &line));
    let mut state = State { sink, line: &line, failure: None, held: 0, has_flushed: false };
    // Several documents may follow each other, as in JSON Lines. Each may be only a row of a grid.
    let mut rows: Vec<Datum> = Vec::new();
    while json.end().is_err() && !state.sink.is_full() {
        (state.held, state.has_flushed) = (0, false);
        match (Builder { state: &mut state, key: None }).deserialize(&mut json) {
            // What is left around a long list of answers is a summary of them.
            Ok(_) if state.sink.is_diverted() && state.has_flushed => {}
            Ok(document) if state.sink.is_diverted() => state.sink.document(&document)?,
            Ok(row) if are_parts(std::slice::from_ref(&row)) && rows.len() < BATCH => rows.push(row),
            Ok(document) => {
                take_rows(&mut rows, state.sink)?;
                if state.has_flushed {
                    // What is left around a long list need hold no board, so the lack of one is worth no warning.
                    let boards = state.sink.picker().boards(&document);
                    state.sink.boards_of(&document, boards)?;
                } else {
                    state.sink.document(&document)?;
                }
            }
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
    take_rows(&mut rows, sink)
}

fn take_rows(rows: &mut Vec<Datum>, sink: &mut Sink) -> Result<()> {
    let Some(line) = rows.first().map(|first| first.line) else { return Ok(()) };
    sink.document(&Content::List(std::mem::take(rows)).at(line))
}

/// Text that is not UTF-8 is in Windows-1252. Characters are never cut, for a part ends at a byte of ASCII.
struct Utf8<R> {
    input: R,
    line: Vec<u8>,
    read: usize,
}

impl<R: BufRead> Read for Utf8<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.read == self.line.len() {
            let mut bytes = Vec::new();
            while bytes.last().is_none_or(|last: &u8| !last.is_ascii())
                && bytes.len() < MAX_LINE
                && !self.input.fill_buf()?.is_empty()
            {
                let more = self.input.fill_buf()?.len();
                self.input.by_ref().take(more as u64).read_to_end(&mut bytes)?;
            }
            (self.line, self.read) = (decode(&bytes).into_owned().into_bytes(), 0);
        }
        (&self.line[self.read..]).read(buffer).inspect(|count| self.read += count)
    }
}

/// Gives the parser its input a byte at a time. On the way it counts lines, refuses a string or number that would
/// fill the memory, and turns Python's `NaN` into `null`.
struct Counted<'a, R> {
    input: R,
    line: &'a Cell<usize>,
    token_length: usize,
    place: Place,
    /// What is left to give of a `null`.
    pending: &'static [u8],
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    OutsideString,
    InString,
    AfterBackslash,
}

impl Place {
    fn after(self, byte: u8) -> Self {
        match (self, byte) {
            (Self::OutsideString, b'"') | (Self::AfterBackslash, _) => Self::InString,
            (Self::InString, b'"') => Self::OutsideString,
            (Self::InString, b'\\') => Self::AfterBackslash,
            _ => self,
        }
    }
}

impl<'a, R: BufRead> Counted<'a, R> {
    fn new(input: R, line: &'a Cell<usize>) -> Self {
        Self { input, line, token_length: 0, place: Place::OutsideString, pending: &[] }
    }

    fn next_byte(&mut self) -> io::Result<Option<u8>> {
        if let Some(&byte) = self.pending.split_off_first() {
            return Ok(Some(byte));
        }
        let Some(&byte) = self.input.fill_buf()?.first() else { return Ok(None) };
        self.input.consume(1);
        self.line.set(self.line.get() + usize::from(byte == b'\n'));
        self.place = self.place.after(byte);
        self.token_length = if matches!(byte, b'"' | b'[' | b']' | b'\n') { 0 } else { self.token_length + 1 };
        if self.token_length > MAX_LINE {
            return Err(io::Error::other(format!("a value is longer than the limit of {MAX_LINE} bytes")));
        }
        // No other value of JSON has an `N`, so any other word that does is an error either way.
        if byte == b'N' && self.place == Place::OutsideString && self.skip(b"aN")? {
            self.pending = b"null";
            return self.next_byte();
        }
        Ok(Some(byte))
    }

    /// Passes over as many bytes as `word` has, and says whether they were that word.
    fn skip(&mut self, word: &[u8]) -> io::Result<bool> {
        let mut bytes = Vec::new();
        self.input.by_ref().take(word.len() as u64).read_to_end(&mut bytes)?;
        Ok(bytes == word)
    }
}

impl<R: BufRead> Read for Counted<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(first) = buffer.first_mut() else { return Ok(0) };
        let Some(byte) = self.next_byte()? else { return Ok(0) };
        *first = byte;
        Ok(1)
    }
}

struct State<'a, 'b> {
    sink: &'a mut Sink<'b>,
    line: &'a Cell<usize>,
    failure: Option<Error>,
    /// How many values are held.
    held: usize,
    /// Whether a part of the document at hand has been handed over.
    has_flushed: bool,
}

impl State<'_, '_> {
    /// Hands over a part of a long list, whose key is `key` if it is in an object.
    fn flush(&mut self, items: Vec<Datum>, key: Option<&str>) -> Result<()> {
        let (line, has_records) = (items[0].line, matches!(items[0].content, Content::Record(_)));
        let part = Content::List(items).at(line);
        self.has_flushed = true;
        if self.sink.is_diverted() {
            return self.sink.document(&part);
        }
        let mut boards = self.sink.picker().boards(&part);
        match (key, &self.sink.options.column) {
            (None, _) => {}
            (Some(key), Some(wanted)) => boards.retain(|_| has_records || key.eq_ignore_ascii_case(wanted)),
            // The puzzles of these solutions are under another key.
            (Some(_), None) if boards.iter().all(|found| found.board.is_full() || found.board.is_full_from_zero()) => {
                boards.clear()
            }
            (Some(_), None) => {}
        }
        self.sink.boards_of(&part, boards)
    }

    /// Ends the parse, with an error of ours or because enough has been read.
    fn check<E: de::Error>(&mut self, outcome: Result<()>) -> Result<(), E> {
        self.failure = outcome.err();
        if self.failure.is_some() || self.sink.is_full() { Err(E::custom("stopped")) } else { Ok(()) }
    }
}

struct Builder<'s, 'a, 'b> {
    state: &'s mut State<'a, 'b>,
    /// The key of the nearest object around the value.
    key: Option<&'s str>,
}

impl<'de> DeserializeSeed<'de> for Builder<'_, '_, '_> {
    type Value = Datum<'static>;

    fn deserialize<D: de::Deserializer<'de>>(self, json: D) -> Result<Self::Value, D::Error> {
        self.state.held += 1;
        if self.state.held > MOST_HELD {
            return Err(de::Error::custom(format!(
                "a value has more parts than the limit of {MOST_HELD}; write JSON Lines"
            )));
        }
        json.deserialize_any(self)
    }
}

impl Builder<'_, '_, '_> {
    fn here<E>(self, content: Content<'static>) -> Result<Datum<'static>, E> {
        Ok(content.at(self.state.line.get()))
    }
}

/// Whether the items are cells or rows, which mean something only together.
fn are_parts(items: &[Datum]) -> bool {
    items.iter().take(3).all(|item| match &item.content {
        Content::List(inner) => {
            inner.len() <= LONGEST_ROW
                && inner.len() != 16
                && are_parts(inner)
                && !inner.iter().any(|cell| matches!(cell.content, Content::List(_)))
        }
        Content::Text(text) => text.len() < 16,
        Content::Record(_) => false,
        _ => true,
    })
}

impl<'de> Visitor<'de> for Builder<'_, '_, '_> {
    type Value = Datum<'static>;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("any JSON value")
    }

    fn visit_unit<E>(self) -> Result<Self::Value, E> {
        self.here(Content::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Self::Value, E> {
        self.here(Content::Bool(value))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Self::Value, E> {
        self.here(Content::Number(number as f64))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Self::Value, E> {
        self.here(Content::Number(number as f64))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Self::Value, E> {
        self.here(Content::Number(number))
    }

    fn visit_str<E>(self, text: &str) -> Result<Self::Value, E> {
        self.here(Content::text(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        let (line, held_before, mut items, mut is_long) = (self.state.line.get(), self.state.held, Vec::new(), false);
        // Attributes or answers may be in a list of its own beside this one, and then both have to be whole.
        let may_flush = |first: &Datum| self.key.is_none() || matches!(first.content, Content::Record(_));
        let wants_other_lists = !self.state.sink.options.attributes.is_empty() || self.state.sink.is_diverted();
        loop {
            let item = list.next_element_seed(Builder { state: self.state, key: self.key })?;
            let is_last = item.is_none();
            items.extend(item);
            let is_due = items.len() == BATCH && (!wants_other_lists || may_flush(&items[0])) && !are_parts(&items);
            if is_due || is_last && is_long && !items.is_empty() {
                let outcome = self.state.flush(std::mem::take(&mut items), self.key);
                (self.state.held, is_long) = (held_before, true);
                self.state.check(outcome)?;
            }
            if is_last {
                return Ok(Content::List(items).at(line));
            }
        }
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Self::Value, A::Error> {
        let (line, mut fields) = (self.state.line.get(), Vec::new());
        while let Some(key) = object.next_key::<String>()? {
            let value = object.next_value_seed(Builder { state: self.state, key: Some(&key) })?;
            fields.push((key.into(), value));
        }
        Ok(Content::Record(fields).at(line))
    }
}
