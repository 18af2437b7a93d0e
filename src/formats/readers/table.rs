//! CSV and its like: a record a row, under a header or with a column for each cell.

use std::collections::HashSet;
use std::io::BufRead;

use crate::error::Result;
use crate::formats::cells;
use crate::formats::columns::Columns;
use crate::formats::options::ReadOptions;
use crate::formats::pick::Picker;
use crate::formats::record::{Content, Datum};
use crate::formats::sink::Sink;
use crate::formats::text::decoding::MAX_LINE;
use crate::formats::text::habits::Habits;
use crate::formats::text::line::{self, Line, classify};
use crate::formats::text::stream::Text;
use crate::formats::text::words::{is_comment, unwrap};

/// How many rows are looked at to learn the columns.
const SAMPLE: usize = 20;

pub(in crate::formats) struct Header {
    /// Its text, which may come again where files were joined, and the line on which the rows start.
    text: String,
    first_line: usize,
    delimiter: char,
    columns: Columns,
}

/// Whether a row ends inside a quoted field, which then runs on into the next line.
fn is_unclosed(row: &str, delimiter: char) -> bool {
    row.contains('"')
        && row.matches('"').count() % 2 == 1
        && (row.starts_with('"') || row.contains(&format!("{delimiter}\"")))
}

fn fields(number: usize, row: &str, delimiter: char) -> Vec<Datum<'_>> {
    let datum = |field| Content::text(unwrap(field)).at(number);
    match delimiter {
        ' ' => row.split_whitespace().map(datum).collect(),
        _ if !row.contains('"') => row.split(delimiter).map(datum).collect(),
        _ => {
            let input = format!("{row}\n");
            let (mut text, mut ends) = (vec![0; input.len()], vec![0; input.len() + 1]);
            let mut parser = csv_core::ReaderBuilder::new().delimiter(delimiter as u8).build();
            let (_, _, _, count) = parser.read_record(input.as_bytes(), &mut text, &mut ends);
            let field = |(&start, &end): (&usize, &usize)| {
                Content::text(unwrap(&String::from_utf8_lossy(&text[start..end])).to_owned()).at(number)
            };
            std::iter::once(&0).chain(&ends).zip(&ends[..count]).map(field).collect()
        }
    }
}

fn is_filler(line: &str) -> bool {
    is_comment(line.trim_start()) || line.chars().all(|c| c.is_whitespace() || ",;\"".contains(c))
}

/// The first rows from a line on, each with the number of its first line.
fn rows_from(sample: &[String], first: usize, delimiter: char) -> Vec<(usize, String)> {
    let mut rows: Vec<(usize, String)> = Vec::new();
    for (line, number) in sample.iter().zip(1..).skip(first) {
        let is_full = rows.len() == SAMPLE;
        match rows.last_mut().filter(|(_, row)| is_unclosed(row, delimiter)) {
            Some((_, row)) => *row += &format!("\n{line}"),
            None if is_full => break,
            None if is_filler(line) => {}
            None => rows.push((number, line.clone())),
        }
    }
    rows
}

/// The separator that a table would have, judged by its header and its first row.
fn delimiter_of(header: &str, row: &str) -> char {
    let is_quoted = row.starts_with('"');
    if let Some(delimiter) = line::delimiter(header).filter(|&delimiter| is_quoted || row.contains(delimiter)) {
        return delimiter;
    }
    let outside_quotes: String = row.split('"').step_by(2).collect();
    if row.contains('"') {
        return line::delimiter(&outside_quotes).unwrap_or(if is_quoted { ',' } else { ' ' });
    }
    line::delimiter_beside_puzzle(row).or(line::delimiter(row)).unwrap_or(if row.contains('|') { '|' } else { ' ' })
}

/// The names that a header gives to the columns of a row. R leaves out the name above its row numbers, and
/// qqwing ends each row with a comma.
fn names_of(header: &str, delimiter: char, row: &[Datum]) -> Vec<String> {
    let name = |datum: Datum| if let Content::Text(name) = datum.content { name.into_owned() } else { String::new() };
    let mut names: Vec<String> = fields(0, header.trim_end_matches(' '), delimiter).into_iter().map(name).collect();
    let ends_with_value = row.last().is_some_and(|last| last.content != Content::Null);
    if row.len() == names.len() + 1 && ends_with_value && header.starts_with('"') {
        names.insert(0, String::new());
    }
    names
}

/// The table whose rows start at the place `first` of the sample, if the first of them holds a puzzle. Rows that
/// need no header, quotes or column for each cell are left to the reader of lines.
fn table_at(sample: &[String], header: &str, first: usize, options: &ReadOptions) -> Option<Header> {
    let (text, delimiter) = (&sample[first], delimiter_of(header, &sample[first]));
    let rows = rows_from(sample, first, delimiter);
    let rows: Vec<Vec<Datum>> = rows.iter().map(|(number, row)| fields(*number, row, delimiter)).collect();
    let (names, width) = (names_of(header, delimiter, rows.first()?), rows[0].len());
    let has_header = !header.is_empty() && (names.len()..=names.len() + 1).contains(&width);
    let has_fields = delimiter != ' ' && (width > 1 || text.starts_with('"'));
    let has_quoted_field = width > 1 && text.contains('"');
    let keeps_names = has_header || options.column.is_some() || has_quoted_field && names.len() > 1;
    let columns = Columns::new(if keeps_names { names } else { Vec::new() }, &rows);

    let is_table = has_fields && (has_header || has_quoted_field || options.column.is_some())
        || columns.has_boards() && (options.column.is_some() || !cells::is_whole(width));
    let record = columns.record(rows[0].clone());
    let has_puzzle = !matches!(Picker::new(&ReadOptions::default()).row(0, &record, None), Ok(None));
    drop(record);
    (is_table && has_puzzle).then(|| Header { text: header.into(), first_line: first + 1, delimiter, columns })
}

/// A line of words or of column numbers.
pub(super) fn may_be_header(text: &str, habits: &Habits) -> bool {
    let numbers: Vec<&str> =
        text.split(line::is_separator).map(unwrap).filter(|word| word.parse::<u32>().is_ok()).collect();
    let counts_up = numbers.len() >= 16
        && numbers
            .windows(2)
            .take(15)
            .all(|pair| pair[0].parse::<u64>().ok().map(|number| number + 1) == pair[1].parse().ok());
    // Short names, such as `x_0`, are also made of symbols for cells.
    let is_cell_name =
        |name: &&str| name.starts_with(char::is_alphabetic) && name.ends_with(|c: char| c.is_ascii_digit());
    let names: HashSet<&str> = text.split(line::is_separator).map(unwrap).filter(is_cell_name).collect();
    let names_cells = names.len() >= 16 && names.iter().all(|name| name.len() < 12);
    counts_up || names_cells || matches!(classify(text, habits.dialect), Line::Text)
}

pub(in crate::formats) fn recognise(sample: &[String], habits: &Habits, options: &ReadOptions) -> Option<Header> {
    let mut header = "";
    for (place, line) in sample.iter().enumerate().filter(|(_, line)| !is_filler(line)).take(SAMPLE) {
        let is_header = may_be_header(line, habits);
        // Words may also be a row: a prompt, or a quoted field that runs on.
        if (!is_header || !header.is_empty())
            && let Some(table) = table_at(sample, header, place, options)
        {
            return Some(table);
        }
        match classify(line, habits.dialect) {
            _ if is_header => header = line,
            Line::Fields(_) | Line::Cells(_) => return None,
            _ => header = "",
        }
    }
    None
}

impl Header {
    fn take(&self, number: usize, row: &str, habits: &Habits, sink: &mut Sink) -> Result<()> {
        let values = fields(number, row, self.delimiter);
        let filled = values.iter().filter(|datum| datum.content != Content::Null).count();
        let is_note = || {
            values[0].content != Content::Null
                && !row.contains('\n')
                && matches!(classify(row, habits.dialect), Line::Text)
        };
        if filled == 0 || filled == 1 && is_note() && sink.picker().boards(&values[0]).is_empty() {
            return Ok(());
        }
        sink.row(number, &self.columns.record(values), habits.hints)
    }
}

pub(in crate::formats) fn read(
    text: Text<impl BufRead>,
    header: Header,
    habits: &Habits,
    sink: &mut Sink,
) -> Result<()> {
    let mut unclosed: Option<(usize, String)> = None;
    text.for_each(sink, |number, line, sink| match unclosed.take() {
        Some((first, start)) if start.len() > MAX_LINE => Err(sink.error(first, "a quoted field is never closed")),
        // Only a line with an odd number of quotes closes it.
        Some((first, start)) if line.matches('"').count() % 2 == 1 => {
            header.take(first, &(start + "\n" + line), habits, sink)
        }
        Some((first, start)) => {
            unclosed = Some((first, start + "\n" + line));
            Ok(())
        }
        None if number < header.first_line || line == header.text || is_comment(line.trim_start()) => Ok(()),
        None if is_unclosed(line, header.delimiter) => {
            unclosed = Some((number, line.into()));
            Ok(())
        }
        None => header.take(number, line, habits, sink),
    })?;
    unclosed.map_or(Ok(()), |(number, _)| sink.damaged(number, "a quoted field is never closed"))
}
