//! A puzzle as a file gives it, before its symbols have their values.

use std::fmt;

use super::cells::{self, Hints, Symbol};
use super::options::{Alphabet, ReadOptions};
use super::text::words::is_spreadsheet_number;
use crate::puzzle::{Grid, Puzzle, Shape};

#[derive(Clone, Debug)]
pub(super) enum Board<'a> {
    /// A character a cell. Most solutions are never taken apart.
    Line(&'a str),
    Cells(Vec<Symbol>),
    /// Its values are known, whatever the alphabet of the file.
    Decoded(Grid),
    Damaged(String),
}

impl<'a> Board<'a> {
    pub fn of(cells: Result<Vec<Symbol>, String>) -> Self {
        cells.map_or_else(Self::Damaged, Self::Cells)
    }

    /// A word that was meant to be a puzzle.
    pub fn of_word(word: &'a str) -> Self {
        if is_spreadsheet_number(word) { Self::lost(word) } else { Self::Line(word) }
    }

    pub fn lost(number: &str) -> Self {
        Self::Damaged(format!(
            "`{number}`: a spreadsheet has turned the puzzles into numbers, and their digits are lost; \
             take the original file, or import the column as text"
        ))
    }

    pub fn symbols(&self) -> Result<Vec<Symbol>, String> {
        match self {
            Self::Line(line) => cells::from_chars(line),
            Self::Cells(cells) => Ok(cells.clone()),
            Self::Decoded(grid) => Ok(grid.values().iter().map(|&value| Symbol::Number(value)).collect()),
            Self::Damaged(cause) => Err(cause.clone()),
        }
    }

    /// About how many cells it has. A damaged one counts as long.
    pub fn length(&self) -> usize {
        match self {
            Self::Line(line) => line.len(),
            Self::Cells(cells) => cells.len(),
            Self::Decoded(grid) => grid.values().len(),
            Self::Damaged(_) => usize::MAX,
        }
    }

    /// Whether it has as many cells as a puzzle, and no digit too high for them.
    pub fn is_sound(&self) -> bool {
        self.to_puzzle(&ReadOptions::default(), Hints::default()).is_ok()
    }

    /// Whether it has no blank. In hexadecimal, 0 is a digit.
    pub fn is_full(&self) -> bool {
        let is_open = |c: char| cells::is_blank_char(c) || "0xX{".contains(c);
        match self {
            Self::Line(line) if line.len() == 81 => {
                line.bytes().fold(true, |all, byte| all & (byte.wrapping_sub(b'1') < 9))
            }
            Self::Decoded(grid) => grid.blanks().next().is_none(),
            _ if self.length() == 256 && self.is_full_from_zero() => true,
            Self::Line(line) => !line.contains(is_open),
            Self::Cells(cells) => !cells.iter().any(|cell| cell.is_blank() || matches!(cell, Symbol::Soft(_))),
            Self::Damaged(_) => false,
        }
    }

    /// Whether it is a finished grid of the digits from 0, as classifiers have for labels.
    pub fn is_full_from_zero(&self) -> bool {
        let options = ReadOptions { alphabet: Some(Alphabet::FromZero), ..ReadOptions::default() };
        self.to_puzzle(&options, Hints::default()).is_ok_and(|(puzzle, _)| puzzle.clues().is_finished())
    }

    pub fn has_same_cells(&self, other: &Self) -> bool {
        cells::are_equal(&self.symbols().unwrap_or_default(), &other.symbols().unwrap_or_default())
    }

    pub fn is_solved_by(&self, other: &Self) -> bool {
        !self.is_full()
            && other.is_full()
            && cells::extends(&other.symbols().unwrap_or_default(), &self.symbols().unwrap_or_default())
    }

    /// With the puzzle comes a remark if it could be read another way.
    pub fn to_puzzle(&self, options: &ReadOptions, hints: Hints) -> Result<(Puzzle, Option<&'static str>), String> {
        let is_plain = options.alphabet.is_none() && options.boxes.is_none();
        match self {
            // A 9 shows that the digits start at 1.
            Self::Line(line) if is_plain && cells::is_classic_line(line) && line.contains('9') => {
                let mut grid = Grid::empty(Shape::CLASSIC);
                grid.values_mut()
                    .iter_mut()
                    .zip(line.bytes())
                    .for_each(|(value, byte)| *value = byte.saturating_sub(b'0'));
                Ok((Puzzle::new(grid), None))
            }
            Self::Cells(cells) => cells::to_puzzle(cells, options, hints),
            Self::Decoded(_) => {
                let options =
                    ReadOptions { alphabet: Some(Alphabet::FromOne), boxes: options.boxes, ..Default::default() };
                cells::to_puzzle(&self.symbols()?, &options, hints)
            }
            _ => cells::to_puzzle(&self.symbols()?, options, hints),
        }
    }
}

/// Enough of it to find it by.
impl fmt::Display for Board<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(text) => f.write_str(text),
            Self::Cells(cells) => cells.iter().try_for_each(|cell| f.write_str(&cells::written(cell))),
            Self::Decoded(grid) => write!(f, "{grid}"),
            Self::Damaged(_) => f.write_str("a damaged one"),
        }
    }
}
