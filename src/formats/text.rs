//! Reads plain text: puzzles a line each, tables with or without a header, and grids.

use std::io::BufRead;

use super::cells::{self, Alphabet, Symbol};
use super::classify::{self, Dialect, Line, classify, is_puzzle_like};
use super::grids::{Grids, Row};
use super::lines::{Lines, MAX_LINE};
use super::{Format, PUZZLE_COLUMNS, SOFT_COLUMN, Sink};
use crate::error::{Result, excerpt, suggest};
use crate::puzzle::Shape;

/// How many lines are looked at to learn a file's habits.
const SAMPLE: usize = 200;

pub(super) fn read(input: impl BufRead, sink: &mut Sink) -> Result<()> {
    let mut lines = Lines::new(input);
    let mut sample = Vec::new();
    while sample.len() < SAMPLE && sample.iter().map(String::len).sum::<usize>() < MAX_LINE {
        match lines.next_line() {
            Ok(Some(line)) => sample.push(line.into_owned()),
            Ok(None) => break,
            Err(cause) => return Err(sink.error(lines.number, cause)),
        }
    }
    lines.number = sample.len();
    let mut reader = Reader::new(&sample, sink);
    for (line, number) in sample.iter().zip(1..) {
        reader.line(number, line, sink)?;
    }
    while !sink.is_full() {
        let number = lines.number + 1;
        match lines.next_line() {
            Ok(Some(line)) => reader.line(number, &line, sink)?,
            Ok(None) => break,
            Err(cause) => return Err(sink.error(number, cause)),
        }
    }
    if let Some((number, _)) = reader.unclosed {
        sink.damaged(number, "a quoted field is never closed")?;
    }
    reader.grids.close(sink)
}

/// A table whose header has settled where the puzzles are.
struct Table {
    header: String,
    parser: csv_core::Reader,
    column: usize,
    soft_column: Option<usize>,
}

struct Reader {
    dialect: Dialect,
    grids: Grids,
    /// The line whose cells number the columns, as pandas writes it, and whether the rows are numbered too.
    labels: Option<(usize, bool)>,
    /// The last line of prose, which may prove to be a header.
    title: Option<String>,
    table: Option<Table>,
    /// A table row whose quoted field runs on into the next line.
    unclosed: Option<(usize, String)>,
    /// Lone numbers above a grid, which may give its boxes.
    numbers: Vec<usize>,
    has_whole_lines: bool,
    /// Inside a section of an .sdk file that holds a player's progress.
    is_in_progress: bool,
    /// The width of most rows, in a file of grids.
    usual_width: Option<usize>,
}

impl Reader {
    fn new(sample: &[String], sink: &mut Sink) -> Self {
        let keeping_empties = Dialect { empty_cells: true, rows_of_sixteen: true, ..Dialect::default() };
        let data = || sample.iter().map(|line| line.trim_matches(' ')).filter(|line| !classify::is_comment(line));
        let rows = || data().filter(|line| matches!(classify(line, keeping_empties), Line::Row(_) | Line::Cells(_)));
        let tokens = || rows().map(|line| classify::tokens(line, keeping_empties));
        let has_inner_gap = |tokens: &Vec<&str>| {
            let mut filled = tokens.iter().enumerate().filter(|(_, token)| !token.is_empty()).map(|(at, _)| at);
            let count = filled.clone().count();
            filled.next().zip(filled.next_back()).is_some_and(|(first, last)| last - first >= count)
        };
        let mut dialect = Dialect {
            empty_cells: tokens().any(|tokens| has_inner_gap(&tokens)),
            dash_cells: 2 * rows().filter(|line| line.contains('-') && !line.contains("-1")).count() > rows().count(),
            candidate_lists: tokens()
                .filter(|row| row.len() == 9)
                .flatten()
                .filter(|t| classify::is_candidate_list(t))
                .count()
                > 3,
            rows_of_sixteen: true,
        };
        let parsed: Vec<(usize, Vec<Symbol>)> = (sample.iter().zip(1..))
            .filter_map(|(line, number)| match classify(line, dialect) {
                Line::Row(Ok(cells)) if cells.len() >= 4 => Some((number, cells)),
                _ => None,
            })
            .collect();
        let sixteens = || parsed.iter().filter(|(_, cells)| cells.len() == 16);
        let beyond_four = |cell: &Symbol| matches!(cell, Symbol::Number(5..) | Symbol::Letter(..33));
        let large = sixteens().filter(|(_, cells)| cells.iter().any(beyond_four)).count();
        dialect.rows_of_sixteen = match sink.options.format {
            Some(format) => format == Format::Grid,
            None => {
                8 * large > sixteens().count()
                    || parsed.iter().filter(|(_, cells)| (14..18).contains(&cells.len())).count()
                        > 2 * sixteens().count()
            }
        };
        if sink.options.format.is_none() && !dialect.rows_of_sixteen && sixteens().count() == 16 {
            sink.warn_once(1, "read as sixteen 4×4 puzzles; if this is one 16×16 grid, set `format = \"grid\"`");
        }
        if dialect.candidate_lists {
            sink.warn_once(1, "lists of candidates and digits placed by a player are read as blanks");
        }
        let labels = parsed.first().and_then(|(line, cells)| {
            let counts_up =
                |cells: &[Symbol], from: u8| cells.iter().zip(from..).all(|(cell, n)| *cell == Symbol::Number(n));
            let next_width = parsed.get(1)?.1.len();
            let corner = sample[line - 1].trim_start_matches('"').starts_with([',', ';', '\t']);
            let numbers = &cells[usize::from(corner && dialect.empty_cells)..];
            let is_extra = parsed.len() % numbers.len() == 1 && next_width == numbers.len() + usize::from(corner);
            (is_extra && (counts_up(numbers, 0) || corner && counts_up(numbers, 1))).then_some((*line, corner))
        });
        let width_count = |width: &usize| parsed.iter().filter(|(_, cells)| cells.len() == *width).count();
        let usual_width =
            parsed.iter().map(|(_, cells)| cells.len()).max_by_key(width_count).filter(|width| width_count(width) > 2);
        let mut grids = Grids::default();
        grids.hints.alphabet = shared_alphabet(sample, dialect);
        Self {
            dialect,
            grids,
            labels,
            title: None,
            table: None,
            unclosed: None,
            numbers: Vec::new(),
            has_whole_lines: false,
            is_in_progress: false,
            usual_width,
        }
    }

    fn line(&mut self, number: usize, line: &str, sink: &mut Sink) -> Result<()> {
        if sink.is_full() || self.labels.is_some_and(|(line, _)| line == number) {
            return Ok(());
        }
        if self.table.is_some() {
            return self.table_row(number, line, sink);
        }
        if let Some(section) = line.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            self.is_in_progress = ["State", "PencilMarks", "Colours", "Solution"].contains(&section);
        }
        if self.is_in_progress {
            return self.grids.close(sink);
        }
        match classify(line, self.dialect) {
            Line::Empty => self.grids.gap(sink),
            Line::Text => {
                self.title = Some(line.to_owned());
                self.grids.close(sink)
            }
            Line::Cells(cells) => {
                self.grids.close(sink)?;
                self.has_whole_lines = true;
                sink.cells(number, Ok(cells), self.grids.hints)
            }
            Line::Fields(fields) => {
                self.grids.close(sink)?;
                if !std::mem::replace(&mut self.has_whole_lines, true) {
                    self.table = self.start_table(number, line, sink)?;
                    if self.table.is_some() {
                        return self.table_row(number, line, sink);
                    }
                }
                let field = choose(&fields).map_err(|cause| sink.error(number, cause))?;
                self.field(number, fields[field], sink)
            }
            Line::Row(cells) => self.row(number, line, cells, sink),
        }
    }

    fn row(
        &mut self,
        number: usize,
        line: &str,
        mut cells: Result<Vec<Symbol>, String>,
        sink: &mut Sink,
    ) -> Result<()> {
        let length = cells.as_ref().map_or(line.len(), Vec::len);
        let heads_a_grid = !self.grids.is_open() && !self.has_whole_lines;
        if heads_a_grid
            && (length < 3
                || length < 14
                    && self.usual_width.is_none_or(|width| length.abs_diff(width) > 1)
                    && Shape::of_size(length).is_none()
                || is_date(line))
        {
            self.numbers.extend(
                classify::tokens(line, Dialect::default()).iter().filter_map(|token| token.parse::<usize>().ok()),
            );
            self.numbers.drain(..self.numbers.len().saturating_sub(2));
            if let [rows, columns] = self.numbers[..] {
                self.grids.hints.boxes = Shape::new(rows, columns);
            }
            return Ok(());
        }
        if self.usual_width.is_none() && !self.has_whole_lines && length < 14 {
            // A count or a year above a list of puzzles.
            return Ok(());
        }
        if self.usual_width.is_none() || matches!(sink.options.format, Some(Format::Lines | Format::Csv)) {
            return sink.cells(number, cells, self.grids.hints);
        }
        if length < 3 {
            // The number of the next grid.
            return self.grids.close(sink);
        }
        if let (Some((_, true)), Ok(cells)) = (self.labels, &mut cells) {
            cells.remove(0);
        }
        let is_empty = line.chars().all(|c| matches!(c, ',' | ';' | '"') || c.is_whitespace());
        self.grids.push(Row { line: number, cells, is_empty }, sink)
    }

    fn field(&self, number: usize, field: &str, sink: &mut Sink) -> Result<()> {
        if classify::is_spreadsheet_number(field) {
            return sink.damaged(
                number,
                &format!(
                    "`{field}`: a spreadsheet has turned the puzzles into numbers, and their digits are lost; \
                 take the original file, or import the column as text"
                ),
            );
        }
        sink.cells(number, cells::from_chars(field), self.grids.hints)
    }

    /// Settles the column from the `column` key or the header, given the first row that holds a puzzle.
    fn start_table(&mut self, number: usize, line: &str, sink: &Sink) -> Result<Option<Table>> {
        let header = self.title.take().unwrap_or_default();
        let delimiter = classify::delimiter(&header).filter(|&own| line.contains(own)).or(classify::delimiter(line));
        let delimiter = delimiter.unwrap_or(if line.contains('|') { '|' } else { ' ' });
        let mut parser = csv_core::ReaderBuilder::new().delimiter(delimiter as u8).build();
        let (names, values) = (fields(&mut parser, header.trim_end()), fields(&mut parser, line));
        let named = |wanted: &str| names.iter().position(|name| name.eq_ignore_ascii_case(wanted));
        let holds_puzzle = |at: &usize| values.get(*at).is_some_and(|value| is_puzzle_like(value));
        let fits = (0..2).contains(&values.len().wrapping_sub(names.len())) && names.len() > 1 && delimiter != ' ';
        let column = match &sink.options.column {
            Some(wanted) => {
                let numbered = wanted.parse::<usize>().ok().and_then(|place| place.checked_sub(1));
                let missing =
                    || sink.error(number, format!("there is no column `{wanted}`")).help(suggest(wanted, &names));
                named(wanted).or(numbered).filter(|&at| at < values.len()).ok_or_else(missing)?
            }
            None if !fits => return Ok(None),
            None => match PUZZLE_COLUMNS.iter().filter_map(|name| named(name)).find(holds_puzzle) {
                Some(column) => column,
                None => return Ok(None),
            },
        };
        Ok(Some(Table { soft_column: named(SOFT_COLUMN), header, parser, column }))
    }

    fn table_row(&mut self, number: usize, line: &str, sink: &mut Sink) -> Result<()> {
        let (number, line) = match self.unclosed.take() {
            Some((first, start)) if start.len() > MAX_LINE => {
                return Err(sink.error(first, "a quoted field is never closed"));
            }
            Some((first, start)) => (first, start + " " + line),
            None if classify::is_comment(line.trim_start()) => return Ok(()),
            None => (number, line.to_owned()),
        };
        let opens_a_quote =
            line.starts_with('"') || [",\"", ";\"", "\t\""].iter().any(|opening| line.contains(opening));
        if opens_a_quote && line.matches('"').count() % 2 == 1 {
            self.unclosed = Some((number, line));
            return Ok(());
        }
        let Some(table) = self.table.as_mut().filter(|table| table.header != line) else { return Ok(()) };
        let values = fields(&mut table.parser, &line);
        let filled = |column: usize| values.get(column).filter(|value| !value.is_empty());
        let is_note = values.iter().filter(|value| !value.is_empty()).count() <= 1
            && filled(0).is_some()
            && matches!(classify(&line, self.dialect), Line::Text);
        match table.soft_column.and_then(filled).or(filled(table.column)) {
            _ if is_note || values.iter().all(String::is_empty) => Ok(()),
            Some(value) => self.field(number, value, sink),
            None => sink.damaged(number, &format!("column {} holds no puzzle", table.column + 1)),
        }
    }
}

fn is_date(line: &str) -> bool {
    let parts: Vec<&str> = line.trim().split(['-', '/']).collect();
    let lengths: Vec<usize> = parts.iter().map(|part| part.len()).collect();
    matches!(lengths[..], [4, 2, 2] | [2, 2, 4]) && parts.iter().all(|part| part.bytes().all(|b| b.is_ascii_digit()))
}

/// The fields of a CSV row.
fn fields(parser: &mut csv_core::Reader, line: &str) -> Vec<String> {
    let input = format!("{line}\n");
    let (mut text, mut ends) = (vec![0; input.len()], vec![0; input.len() + 1]);
    parser.reset();
    let (_, _, _, count) = parser.read_record(input.as_bytes(), &mut text, &mut ends);
    let starts = std::iter::once(&0).chain(&ends);
    let field =
        |(&start, &end): (&usize, &usize)| classify::unwrap(&String::from_utf8_lossy(&text[start..end])).to_owned();
    starts.zip(&ends[..count]).map(field).collect()
}

/// Which of a row's fields is the puzzle, when no header says so. A full grid beside it is its solution.
pub(super) fn choose(fields: &[&str]) -> Result<usize, String> {
    if fields.len() == 1 {
        return Ok(0);
    }
    let longest = fields.iter().filter(|field| is_puzzle_like(field)).map(|field| field.len()).max().unwrap_or(0);
    let places = || 0..fields.len();
    let is_full = |field: &str| {
        !field
            .contains(|c| cells::is_blank_char(c) || c == '{' || c == 'x' || c == 'X' || c == '0' && field.len() != 256)
    };
    let long: Vec<usize> =
        places().filter(|&at| is_puzzle_like(fields[at]) && 3 * fields[at].len() > longest).collect();
    let open: Vec<usize> = long.iter().copied().filter(|&at| !is_full(fields[at])).collect();
    let number = places().find(|&at| classify::is_spreadsheet_number(fields[at]));
    // A stump beside a solution is a damaged puzzle; the solution must not stand in for it.
    let stump = places().find(|&at| {
        fields[at].len() < longest
            && (fields[at].matches('.').count() > 1
                || fields[at].len() > 13 && fields[at].bytes().all(|b| b.is_ascii_digit()))
    });
    match open[..] {
        [only] => Ok(only),
        [first, second, ..] if fields[first] != fields[second] => Err(format!(
            "two fields could be the puzzle, `{}` and `{}`; set `column` to a name or a number",
            excerpt(fields[first], 12),
            excerpt(fields[second], 12)
        )),
        [first, ..] => Ok(first),
        [] => Ok(number.or(stump).or(long.first().copied()).unwrap_or(0)),
    }
}

/// The alphabet of the 16×16 lines that show theirs, if they agree.
fn shared_alphabet(sample: &[String], dialect: Dialect) -> Option<Alphabet> {
    let mut shown = sample.iter().filter(|line| line.len() >= 256).filter_map(|line| {
        let Line::Fields(fields) = classify(line, dialect) else { return None };
        let symbols = cells::from_chars(fields[choose(&fields).ok()?]).ok().filter(|symbols| symbols.len() == 256)?;
        cells::evident_alphabet(&symbols).ok()?
    });
    let first = shown.next()?;
    shown.all(|other| other == first).then_some(first)
}
