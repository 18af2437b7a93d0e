//! CSV whose rows need not hold a puzzle, as a file of answers is. Only its first line says what it is.

use std::io::BufRead;

use super::table::may_be_header;
use crate::error::{Error, Result};
use crate::formats::cells::Hints;
use crate::formats::columns::Columns;
use crate::formats::record::{Content, Datum};
use crate::formats::sink::Sink;
use crate::formats::text::decoding::decode;
use crate::formats::text::habits::Habits;
use crate::formats::text::line;
use crate::formats::text::words::{after_comments, unwrap};

/// How many rows are looked at to learn the columns.
const SAMPLE: usize = 20;

/// `start` is the beginning of `input`.
pub(in crate::formats) fn read(start: &str, mut input: impl BufRead, sink: &mut Sink) -> Result<()> {
    let first_line = after_comments(start).lines().next().unwrap_or("");
    let outside_quotes: String = first_line.split('"').step_by(2).collect();
    // A file of sentences has no columns, whatever commas they have.
    let is_sentence = sink.options.column.is_none()
        && outside_quotes.split(['\t', ';', ',']).any(|field| field.split_whitespace().count() > 3);
    let delimiter = line::delimiter(&outside_quotes).filter(|_| !is_sentence);
    let may_have_names = delimiter.is_some() || sink.options.column.is_some() || !first_line.trim().contains(' ');
    let has_header = may_have_names && may_be_header(first_line, &Habits::of(&[], None));

    let mut reader = csv::ReaderBuilder::new();
    let reader = reader.delimiter(delimiter.map_or(0, |sign| sign as u8)).has_headers(false).flexible(true);
    let skipped = start[..start.len() - after_comments(start).len()].matches('\n').count();
    for _ in 0..skipped {
        input.skip_until(b'\n').map_err(|cause| sink.file_error(cause))?;
    }
    let file = sink.name.clone();
    let row = |record: csv::Result<csv::ByteRecord>| -> Result<Vec<Datum>> {
        let record = record.map_err(|cause| Error::input(format!("{file}: {cause}")))?;
        let line = record.position().map_or(0, |position| skipped + position.line() as usize);
        Ok(record.iter().map(|field| Content::text(unwrap(&decode(field)).to_owned()).at(line)).collect())
    };
    let mut rows = reader.from_reader(input).into_byte_records().map(row);
    let name = |datum: Datum| if let Content::Text(name) = datum.content { name.into_owned() } else { String::new() };
    let header = if has_header { rows.next().transpose()?.unwrap_or_default() } else { Vec::new() };
    let sample: Vec<Vec<Datum>> = rows.by_ref().take(SAMPLE).collect::<Result<_>>()?;
    let columns = Columns::new(header.into_iter().map(name).collect(), &sample);
    sample.into_iter().map(Ok).chain(rows).try_for_each(|row| {
        let row = row?;
        sink.row(row[0].line, &columns.record(row), Hints::default())
    })
}
