//! How texts, cells and rows add up to boards.

use super::board::Board;
use super::cells::{self, Symbol};
use super::found::{Found, Setting};
use super::numbering::{self, Row};
use super::text::line::{self, Dialect, Line};
use super::text::words::LONGEST_ROW;
use super::text::{prose, words};
use crate::puzzle::Shape;

/// What a value is, before the list around it is known.
pub(super) enum Piece<'a> {
    Cell(Result<Symbol, String>),
    Row(Row),
    Boards(Vec<Found<'a>>),
}

impl<'a> Piece<'a> {
    pub const NOTHING: Self = Self::Boards(Vec::new());

    pub fn board(line: usize, board: Board<'a>) -> Self {
        Self::Boards(vec![Found::new(line, board)])
    }

    /// What this is if no list around it makes it part of something larger.
    pub fn into_boards(self) -> Vec<Found<'a>> {
        match self {
            Self::Boards(boards) => boards,
            Self::Row(row) if is_small_puzzle(&row) => {
                vec![Found::new(row.line, Board::Cells(row.cells.into_iter().flatten().collect()))]
            }
            Self::Row(_) | Self::Cell(_) => Vec::new(),
        }
    }
}

fn is_small_puzzle(row: &Row) -> bool {
    row.cells.len() == 16 && row.cells.iter().all(|cell| cell.as_ref().is_ok_and(|cell| !cell.is_beyond_four()))
}

pub(super) fn of_text(line: usize, text: &str) -> Piece<'_> {
    let text = words::unwrap(text);
    if cells::is_classic_line(text) {
        return Piece::board(line, Board::Line(text));
    }
    let is_short_float = text.len() < 5 && text.contains('.') && text.parse::<f64>().is_ok();
    if (text.len() < 4 || text.starts_with('{') || is_short_float)
        && let Ok(symbol) = cells::from_token(text)
    {
        return Piece::Cell(Ok(symbol));
    }
    if prose::is_prose(text) {
        let setting = if prose::has_words(text) { Setting::Prose } else { Setting::Text };
        let found = |board| Found { setting, ..Found::new(line, Board::Cells(board)) };
        return Piece::Boards(prose::boards(text).into_iter().map(found).collect());
    }
    match line::classify(text, Dialect { rows_of_sixteen: true, ..Dialect::default() }) {
        Line::Fields(fields) if fields.len() == 1 => Piece::board(line, Board::of_word(fields[0])),
        Line::Fields(fields)
            if cells::from_chars(text).is_ok_and(|symbols| cells::is_whole(symbols.len())) || fields.len() > 2 =>
        {
            Piece::board(line, Board::Line(text))
        }
        Line::Fields(fields) => Piece::Boards(
            fields
                .into_iter()
                .filter(|word| words::is_puzzle_like(word))
                .map(|word| Found::new(line, Board::Line(word)))
                .collect(),
        ),
        Line::Cells(cells) => Piece::board(line, Board::Cells(cells)),
        Line::Row(cells) => Piece::Row(Row { line, cells }),
        Line::Empty | Line::Text => Piece::NOTHING,
    }
}

/// What the rows of one list are: a grid, a damaged one, 4×4 puzzles, or other data.
pub(super) fn of_rows<'a>(line: usize, mut rows: Vec<Row>) -> Vec<Found<'a>> {
    if 2 * rows.iter().filter(|row| is_small_puzzle(row)).count() > rows.len() {
        let board = |row: Row| Found::new(row.line, Board::of(row.cells.into_iter().collect()));
        return rows.into_iter().map(board).collect();
    }
    numbering::strip(&mut rows);
    let width = numbering::usual_width(&rows);
    let is_stack = rows.len().is_multiple_of(width);
    if Shape::of_size(width).is_none() || 2 * rows.len() < width || rows.len() > LONGEST_ROW && !is_stack {
        return Vec::new();
    }
    let grid = |rows: &[Row]| match numbering::joined(rows, width) {
        Err((line, cause)) => Found::new(line, Board::Damaged(cause)),
        Ok(cells) if rows.len() == width => Found::new(rows[0].line.max(line), Board::Cells(cells)),
        Ok(_) => Found::new(line, Board::Damaged(format!("{} rows of {width} cells do not make a grid", rows.len()))),
    };
    rows.chunks(if is_stack { width } else { rows.len() }).map(grid).collect()
}

/// What the cells of one list are: a row, a board, a board and its solution, or other data.
pub(super) fn of_cells<'a>(line: usize, cells: Vec<Result<Symbol, String>>) -> Piece<'a> {
    let (count, readable) = (cells.len(), cells.iter().filter(|cell| cell.is_ok()).count());
    let has_blank = cells.iter().any(|cell| matches!(cell, Ok(Symbol::Blank | Symbol::Number(0))));
    let board = |cells: &[Result<Symbol, String>]| Found::new(line, Board::of(cells.iter().cloned().collect()));
    match count {
        _ if count == 0 || 2 * readable < count => Piece::NOTHING,
        ..=LONGEST_ROW => Piece::Row(Row { line, cells }),
        _ if cells::is_whole(count) || has_blank && (cells::is_whole(count + 1) || cells::is_whole(count - 1)) => {
            Piece::Boards(vec![board(&cells)])
        }
        _ if count % 2 == 0 && cells::is_whole(count / 2) => {
            Piece::Boards(without_solutions(cells.chunks(count / 2).map(board).collect()))
        }
        _ => Piece::NOTHING,
    }
}

/// Drops the full grids, if there is a board with blanks.
pub(super) fn without_solutions(mut boards: Vec<Found>) -> Vec<Found> {
    if boards.iter().any(|found| !found.board.is_full()) {
        boards.retain(|found| !found.board.is_full());
    }
    boards
}
