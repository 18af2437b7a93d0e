//! Boards as literals in source code, or as printed arrays: Python, NumPy, MATLAB, MiniZinc, C and their like.
//! Nothing is executed. Brackets become lists, and the variables a record.

use std::io::Read;

use crate::error::Result;
use crate::formats::board::Board;
use crate::formats::cells;
use crate::formats::options::ReadOptions;
use crate::formats::pick::Picker;
use crate::formats::record::{Content, Datum, Field};
use crate::formats::sink::Sink;
use crate::formats::text::decoding::decode_document;
use crate::formats::text::words::{is_comment, is_puzzle_like};

const MAX_BYTES: u64 = 16 << 20;
const DEEPEST: usize = 128;

struct Parser<'a> {
    rest: &'a str,
    line: usize,
}

fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || "._-+*?".contains(c)
}

impl<'a> Parser<'a> {
    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length.min(self.rest.len()));
        (self.rest, self.line) = (rest, self.line + taken.matches('\n').count());
        taken
    }

    fn take_through(&mut self, from: usize, end: &str) -> &'a str {
        self.take(self.rest[from..].find(end).map_or(self.rest.len(), |at| from + at + end.len()))
    }

    /// Passes over a comment, and says whether there was one.
    fn skip_comment(&mut self) -> bool {
        let end = [("#", "\n"), ("%", "\n"), ("//", "\n"), ("/*", "*/")]
            .into_iter()
            .find(|(start, _)| self.rest.starts_with(start));
        end.map(|(start, end)| self.take_through(start.len(), end)).is_some()
    }

    fn string(&mut self, quote: char) -> Option<Content<'a>> {
        let triple = quote.to_string().repeat(3);
        let mark = if self.rest.starts_with(&triple) { &triple[..] } else { &triple[..1] };
        // A quote that its line does not close is MATLAB's transpose, or an apostrophe.
        if mark.len() == 1 && !self.rest[1..].lines().next().unwrap_or("").contains(quote) {
            self.take(1);
            return None;
        }
        let text = self.take_through(mark.len(), mark).trim_matches(quote);
        Some(if text.contains("\\n") { Content::text(text.replace("\\n", "\n")) } else { Content::text(text) })
    }

    /// A number, a blank or a puzzle. None for a name.
    fn word(word: &'a str) -> Option<Content<'a>> {
        match word {
            "np.nan" | "nil" | "nothing" | "missing" | "undefined" => Some(Content::Null),
            _ if word.len() > 13 && is_puzzle_like(word) && !word.contains('e') => Some(Content::text(word)),
            _ => match (word.parse(), cells::from_token(word)) {
                (Ok(number), _) => Some(Content::Number(number)),
                (_, Ok(cells::Symbol::Blank)) => Some(Content::Null),
                _ => None,
            },
        }
    }

    /// The values up to a closing bracket, each with the name that it is given. `;` and `|` end a row.
    fn fields(&mut self, depth: usize) -> Result<Vec<Vec<Field<'a>>>, usize> {
        let (mut rows, mut last_word, mut name) = (vec![Vec::new()], "", "");
        while let Some(first) = self.rest.chars().next() {
            let line = self.line;
            let content = match first {
                _ if self.skip_comment() => None,
                '[' | '(' | '{' if depth == DEEPEST => return Err(line),
                '[' | '(' | '{' => {
                    self.take(1);
                    Some(bracket(self.fields(depth + 1)?, first, line))
                }
                ']' | ')' | '}' if depth > 0 => {
                    self.take(1);
                    break;
                }
                '"' | '\'' => self.string(first),
                _ if is_word_char(first) => {
                    last_word = self.take(self.rest.find(|c| !is_word_char(c)).unwrap_or(self.rest.len()));
                    Self::word(last_word).filter(|_| last_word != "-" || name != "<")
                }
                _ => {
                    self.take(first.len_utf8());
                    match first {
                        ';' | '|' if depth > 0 => rows.push(Vec::new()),
                        '=' => name = last_word,
                        '<' if self.rest.starts_with('-') => (name, _) = (last_word, self.take(1)),
                        _ => {}
                    }
                    None
                }
            };
            if let (Some(content), Some(row)) = (content, rows.last_mut()) {
                row.push((std::mem::take(&mut name).into(), content.at(line)));
            }
        }
        rows.retain(|row| !row.is_empty());
        Ok(rows)
    }
}

/// What stands in a pair of brackets. Parentheses around one value are only a call, as in `np.int64(5)`.
fn bracket<'a>(mut rows: Vec<Vec<Field<'a>>>, opening: char, line: usize) -> Content<'a> {
    let list = |row: Vec<Field<'a>>| Content::List(row.into_iter().map(|(_, datum)| datum).collect());
    match rows.len() {
        1 if opening == '(' && rows[0].len() == 1 => rows[0].remove(0).1.content,
        0 | 1 => list(rows.concat()),
        _ => Content::List(
            rows.into_iter()
                .map(|row| (row.first().map_or(line, |first| first.1.line), row))
                .map(|(line, row)| list(row).at(line))
                .collect(),
        ),
    }
}

/// The variables of a text. Lists with no name that follow each other may be the rows of one grid. The error is a line.
fn variables(text: &str) -> Result<Datum<'_>, usize> {
    let fields = Parser { rest: text, line: 1 }.fields(0)?.concat();
    let is_row = |(name, value): &Field| {
        name.is_empty()
            && matches!(&value.content, Content::List(items) if items.len() >= 4 && items.iter().all(|item| !matches!(item.content, Content::List(_))))
    };
    let joined = fields.chunk_by(|a, b| is_row(a) && is_row(b)).map(|run| match run {
        [only] => only.clone(),
        rows => ("".into(), Content::List(rows.iter().map(|(_, row)| row.clone()).collect()).at(rows[0].1.line)),
    });
    Ok(Content::Record(joined.collect()).at(1))
}

pub(in crate::formats) fn recognises(start: &str) -> bool {
    let opens_literal = |line: &str| {
        let before = line.split(['[', '(', '{']).next().unwrap_or("").trim();
        let is_named = before.contains('=')
            || before.contains("<-")
            || !before.contains([',', '"', ';']) && before.ends_with(char::is_alphabetic) && line.contains(['=', '[']);
        before.len() < line.trim().len()
            && !before.contains('"')
            && (is_named
                || before.is_empty() && !line.trim_start().starts_with('{')
                || line.trim_start().starts_with("{{"))
    };
    // A puzzle in one word is read as well, and with its damage, by the reader of lines.
    let is_in_brackets = |all: Datum| {
        Picker::new(&ReadOptions::default()).boards(&all).iter().any(|found| !matches!(found.board, Board::Line(_)))
    };
    start.lines().any(|line| !is_comment(line.trim_start()) && opens_literal(line))
        && variables(start).is_ok_and(is_in_brackets)
}

pub(in crate::formats) fn read(input: impl Read, sink: &mut Sink) -> Result<()> {
    let mut bytes = Vec::new();
    input.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(|cause| sink.file_error(cause))?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(sink
            .file_error(format!("source code is longer than the limit of {} MiB", MAX_BYTES >> 20))
            .help("save the puzzles as JSON, CSV or .npy"));
    }
    let text = decode_document(&bytes);
    let all = variables(&text)
        .map_err(|line| sink.error(line, format!("brackets are nested deeper than the limit of {DEEPEST}")))?;
    if text.contains("matrix(c(") && !text.contains("byrow") {
        sink.warn_once(1, "R fills this matrix by columns, but it is read by rows, as it is written");
    }
    let Content::Record(fields) = &all.content else { return Ok(()) };
    if sink.options.column.is_some() {
        return sink.document(&all);
    }
    // Unlike a record, a program has a variable for each of its puzzles, whatever they are called.
    let mut boards: Vec<_> = fields.iter().flat_map(|(_, value)| sink.picker().boards(value)).collect();
    if boards.iter().any(|found| !found.board.is_full()) && boards.iter().any(|found| found.board.is_full()) {
        boards.retain(|found| !found.board.is_full());
        sink.warn_once(
            1,
            "the full grids beside the puzzles are taken for solutions; `column` names a variable to read",
        );
    }
    sink.boards_of(&all, boards)
}
