//! Gathers rows into grids, and notices a grid that has lost or gained a row.

use super::Sink;
use super::cells::{Hints, Symbol};
use crate::error::Result;
use crate::puzzle::Shape;

pub(super) struct Row {
    pub line: usize,
    pub cells: Result<Vec<Symbol>, String>,
    /// Only separators: in a spreadsheet this is a row of blank cells, or a gap between grids.
    pub is_empty: bool,
}

/// Empty lines may stand inside a grid, so a grid is known to be whole only when the line after it is seen.
#[derive(Default)]
pub(super) struct Grids {
    rows: Vec<Row>,
    /// How many rows came before the last empty line.
    gap_at: usize,
    pub hints: Hints,
}

impl Grids {
    pub fn is_open(&self) -> bool {
        !self.rows.is_empty()
    }

    /// The commonest length of the rows so far.
    fn width(&self) -> usize {
        let lengths = || self.rows.iter().take(50).filter_map(|row| row.cells.as_ref().ok()).map(Vec::len);
        lengths().max_by_key(|&length| lengths().filter(|&other| other == length).count()).unwrap_or(0)
    }

    fn is_whole(&self) -> bool {
        self.rows.len() >= 4 && self.rows.len() == self.width() && !self.rows.iter().any(|row| row.is_empty)
    }

    pub fn push(&mut self, row: Row, sink: &mut Sink) -> Result<()> {
        const MOST_ROWS: usize = 100_000;
        if self.is_whole() && !row.is_empty {
            // A grid that spans a gap and ends in mid-paragraph has borrowed rows from the next one.
            let rest = self.rows.split_off(if self.gap_at > 0 { self.gap_at } else { self.rows.len() });
            self.close(sink)?;
            self.rows = rest;
        } else if self.rows.len() >= MOST_ROWS {
            self.close(sink)?;
        }
        self.rows.push(row);
        Ok(())
    }

    pub fn gap(&mut self, sink: &mut Sink) -> Result<()> {
        if self.is_whole() || self.rows.len() >= self.width() && self.rows.iter().any(|row| row.is_empty) {
            return self.close(sink);
        }
        self.gap_at = self.rows.len();
        Ok(())
    }

    /// R and pandas number a matrix's rows in an extra first column.
    fn drop_row_numbers(&mut self) {
        let n = self.rows.len();
        let starts_with = |(row, number): (&Row, u8)| {
            row.cells.as_ref().is_ok_and(|cells| cells.len() == n + 1 && cells[0] == Symbol::Number(number))
        };
        if Shape::of_size(n).is_some() && [0, 1].into_iter().any(|from| self.rows.iter().zip(from..).all(starts_with)) {
            self.rows.iter_mut().flat_map(|row| &mut row.cells).for_each(|cells| drop(cells.remove(0)));
        }
    }

    /// Hands over the rows so far, as grids or as damage.
    pub fn close(&mut self, sink: &mut Sink) -> Result<()> {
        self.drop_row_numbers();
        let width = self.width();
        let mut rows = std::mem::take(&mut self.rows);
        self.gap_at = 0;
        if rows.len() != width && rows.iter().any(|row| row.is_empty) {
            let filled = rows.iter().filter(|row| !row.is_empty).count();
            let gaps_between = rows.iter().skip(width).step_by(width + 1).all(|row| row.is_empty);
            if filled.is_multiple_of(width) {
                rows.retain(|row| !row.is_empty);
            } else if gaps_between && (rows.len() + 1).is_multiple_of(width + 1) {
                let mut place = 0;
                rows.retain(|_| {
                    place += 1;
                    place % (width + 1) != 0
                });
            }
        }
        let Some(first) = rows.first() else { return Ok(()) };
        if let Some((line, cause)) = rows.iter().find_map(|row| match &row.cells {
            Err(cause) => Some((row.line, cause.clone())),
            Ok(cells) if cells.len() != width => {
                Some((row.line, format!("a row of {} cells in a grid whose rows have {width}", cells.len())))
            }
            Ok(_) => None,
        }) {
            return sink.damaged(line, &cause);
        }
        if Shape::of_size(width).is_none() || !rows.len().is_multiple_of(width) {
            let advice = if width == 16 { "; if each line is a 4×4 puzzle, set `format = \"lines\"`" } else { "" };
            return sink
                .damaged(first.line, &format!("{} rows of {width} cells do not make a grid{advice}", rows.len()));
        }
        for grid in rows.chunks(width) {
            let cells = grid.iter().flat_map(|row| row.cells.iter().flatten().cloned()).collect();
            sink.cells(grid[0].line, Ok(cells), self.hints)?;
        }
        Ok(())
    }
}
