//! A row a line, with or without rules, titles and labels: .sdk, .ss, .sdx, Project Euler, qqwing and matrices.

use std::io::BufRead;

use super::lines::{Worded, take_words};
use crate::error::Result;
use crate::formats::board::Board;
use crate::formats::cells::{Hints, Symbol};
use crate::formats::numbering::{self, Row};
use crate::formats::sink::Sink;
use crate::formats::text::habits::Habits;
use crate::formats::text::line::{Line, Preamble, classify};
use crate::formats::text::stream::Text;
use crate::formats::text::words::{self, NEAR_SIXTEEN};
use crate::puzzle::Shape;

pub(in crate::formats) fn read(text: Text<impl BufRead>, habits: Habits, sink: &mut Sink) -> Result<()> {
    habits.remark(sink);
    let mut reader = Reader::new(habits);
    text.for_each(sink, |number, line, sink| reader.line(number, line, sink))?;
    reader.grids.close(sink)
}

pub(super) struct Reader {
    habits: Habits,
    pub grids: Grids,
    preamble: Preamble,
    has_whole_lines: bool,
    /// How many lines are left of a section of an .sdk file that holds a player's progress.
    progress_lines: usize,
}

impl Reader {
    pub fn new(habits: Habits) -> Self {
        let grids = Grids { hints: habits.hints, ..Grids::default() };
        Self { habits, grids, preamble: Preamble::default(), has_whole_lines: false, progress_lines: 0 }
    }

    pub fn line(&mut self, number: usize, text: &str, sink: &mut Sink) -> Result<()> {
        let line = classify(text, self.habits.dialect);
        if self.is_progress(number, text, &line, sink)? {
            return Ok(());
        }
        if matches!(line, Line::Text | Line::Cells(_) | Line::Fields(_)) {
            self.has_whole_lines |= !matches!(line, Line::Text);
            self.grids.close(sink)?;
        }
        match line {
            Line::Empty => self.grids.gap(sink),
            Line::Text => Ok(()),
            Line::Cells(cells) => sink.board(number, Board::Cells(cells), self.grids.hints),
            Line::Fields(words) => take_words(&Worded { number, text, words, header: "" }, self.grids.hints, sink),
            Line::Row(cells) => self.row(number, text, cells, sink),
        }
    }

    /// Such a section is one grid long. Whatever follows is read again.
    fn is_progress(&mut self, number: usize, text: &str, line: &Line, sink: &mut Sink) -> Result<bool> {
        let section = text
            .trim()
            .strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']'))
            .filter(|name| name.starts_with(char::is_alphabetic));
        if let Some(section) = section {
            self.grids.close(sink)?;
            let is_progress = ["State", "PencilMarks", "Colours", "Solution"].contains(&section);
            self.progress_lines = sink.last_size().filter(|_| is_progress).unwrap_or(0);
            if self.progress_lines > 0 {
                sink.warn_once(number, "the grids under [State], [PencilMarks], [Colours] and [Solution] are skipped");
            }
            return Ok(true);
        }
        let was_inside = self.progress_lines > 0;
        self.progress_lines = match line {
            Line::Empty => self.progress_lines,
            Line::Fields(words) if words.len() == 1 => 0,
            Line::Text => 0,
            _ => self.progress_lines.saturating_sub(1),
        };
        Ok(was_inside)
    }

    /// Whether a short row above the first grid is no part of it: a count, a date, or the sides of a box.
    fn is_preamble(&self, text: &str, length: usize) -> bool {
        let fits_no_grid = length < NEAR_SIXTEEN.start
            && self.habits.usual_width.is_none_or(|width| length.abs_diff(width) > 1)
            && Shape::of_size(length).is_none();
        !self.grids.is_open() && !self.has_whole_lines && (length < 3 || fits_no_grid || words::is_date(text))
    }

    fn row(&mut self, number: usize, text: &str, cells: Vec<Result<Symbol, String>>, sink: &mut Sink) -> Result<()> {
        let length = if cells.iter().all(Result::is_ok) { cells.len() } else { text.len() };
        if self.is_preamble(text, length) {
            self.preamble.note(text);
            self.grids.hints.boxes = self.preamble.boxes();
            return Ok(());
        }
        if length < 3 {
            // The number of the next grid.
            return self.grids.close(sink);
        }
        let is_bare = text.chars().all(|c| matches!(c, ',' | ';' | '"') || c.is_whitespace());
        self.grids.push(Row { line: number, cells }, is_bare, sink)
    }
}

/// Gathers rows into grids, and notices a grid that has lost or gained a row. Empty lines may stand inside
/// a grid, so one is known to be whole only when the line after it is seen.
#[derive(Default)]
pub(super) struct Grids {
    rows: Vec<Row>,
    /// The lines that have only separators: in a spreadsheet these are rows of blank cells, or gaps between grids.
    bare_lines: Vec<usize>,
    /// How many rows came before the last empty line.
    gap_at: usize,
    pub hints: Hints,
}

impl Grids {
    fn is_open(&self) -> bool {
        !self.rows.is_empty()
    }

    fn is_whole(&self) -> bool {
        self.rows.len() >= 4 && self.rows.len() == numbering::usual_width(&self.rows) && self.bare_lines.is_empty()
    }

    pub fn push(&mut self, row: Row, is_bare: bool, sink: &mut Sink) -> Result<()> {
        const MOST_ROWS: usize = 100_000;
        // Only the count of all rows shows whether the first is a heading.
        if self.is_whole() && !is_bare && !numbering::may_be_heading(&self.rows[0]) {
            // A grid that spans a gap and ends in mid-paragraph has borrowed rows from the next one.
            let rest = self.rows.split_off(if self.gap_at > 0 { self.gap_at } else { self.rows.len() });
            self.close(sink)?;
            self.rows = rest;
        } else if self.rows.len() >= MOST_ROWS {
            self.close(sink)?;
        }
        self.bare_lines.extend(is_bare.then_some(row.line));
        self.rows.push(row);
        Ok(())
    }

    fn gap(&mut self, sink: &mut Sink) -> Result<()> {
        let is_ended_by_bare_rows =
            self.rows.len() >= numbering::usual_width(&self.rows) && !self.bare_lines.is_empty();
        if self.is_whole()
            || is_ended_by_bare_rows
            || self.rows.len() != self.gap_at && numbering::has_labels(&self.rows)
        {
            return self.close(sink);
        }
        self.gap_at = self.rows.len();
        Ok(())
    }

    /// Hands over the rows so far, as grids or as damage.
    pub fn close(&mut self, sink: &mut Sink) -> Result<()> {
        let mut block =
            Block { rows: std::mem::take(&mut self.rows), bare_lines: std::mem::take(&mut self.bare_lines) };
        self.gap_at = 0;
        block.drop_labels();
        let width = numbering::usual_width(&block.rows);
        let rows = block.without_gaps(width);
        let Some(first) = rows.first() else { return Ok(()) };
        match numbering::joined(&rows, width) {
            Err((line, cause)) => sink.damaged(line, &cause),
            Ok(_) if Shape::of_size(width).is_none() || !rows.len().is_multiple_of(width) => {
                let advice = if width == 16 { "; if each line is a 4×4 puzzle, set `format = \"lines\"`" } else { "" };
                sink.damaged(first.line, &format!("{} rows of {width} cells do not make a grid{advice}", rows.len()))
            }
            Ok(cells) => {
                let mut grids = cells.chunks(width * width).zip(rows.iter().step_by(width));
                grids.try_for_each(|(cells, top)| sink.board(top.line, Board::Cells(cells.to_vec()), self.hints))
            }
        }
    }
}

/// Rows that belong together, and the lines of those among them that have only separators.
struct Block {
    rows: Vec<Row>,
    bare_lines: Vec<usize>,
}

impl Block {
    fn is_bare(&self, row: &Row) -> bool {
        self.bare_lines.binary_search(&row.line).is_ok()
    }

    /// Whether these rows are whole grids with one bare row after each but the last.
    fn has_gaps_between(&self, rows: &[Row], width: usize) -> bool {
        let mut gaps = rows.iter().skip(width).step_by(width + 1);
        gaps.all(|row| self.is_bare(row)) && (rows.len() + 1).is_multiple_of(width + 1)
    }

    /// Drops the numbers of the rows and columns, and the bare rows above them.
    fn drop_labels(&mut self) {
        let bare_at_top = self.rows.iter().take_while(|row| self.is_bare(row)).count();
        if numbering::has_labels(&self.rows[bare_at_top..]) {
            self.rows.drain(..bare_at_top);
        }
        // A solution's first row may count up as a heading does, and a bare row may pass for an empty heading.
        let width = numbering::usual_width(&self.rows);
        let is_whole_as_it_is =
            Shape::of_size(width).is_some() && self.rows.len() > width && self.has_gaps_between(&self.rows, width);
        let has_margins = bare_at_top > 0 && self.rows.last().is_some_and(|last| self.is_bare(last));
        if !is_whole_as_it_is && !has_margins {
            numbering::strip(&mut self.rows);
        }
    }

    /// Drops the bare rows that are gaps: all of them, or one after each grid and those at the ends, whichever
    /// leaves whole grids.
    fn without_gaps(self, width: usize) -> Vec<Row> {
        let filled: Vec<usize> = (0..self.rows.len()).filter(|&place| !self.is_bare(&self.rows[place])).collect();
        if self.rows.len() == width || filled.len() == self.rows.len() {
            return self.rows;
        }
        if filled.len().is_multiple_of(width) {
            return filled.into_iter().map(|place| self.rows[place].clone()).collect();
        }
        let without_margins = &self.rows[filled[0]..=filled[filled.len() - 1]];
        let spaced = [&self.rows[..], without_margins].into_iter().find(|rows| self.has_gaps_between(rows, width));
        match spaced {
            Some(rows) => rows.chunks(width + 1).flat_map(|grid| &grid[..width]).cloned().collect(),
            None => self.rows,
        }
    }
}
