//! A board with a digit or a blank in each cell.

use std::fmt;

use super::digits::SYMBOLS;
use super::shape::MAX_SIZE;
use super::{Cell, Digit, Shape};

/// A board, partly or wholly filled. It need not obey the rules.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Grid {
    shape: Shape,
    /// Row by row; 0 is a blank, and nothing exceeds the shape's size.
    values: Box<[u8]>,
}

impl Grid {
    /// A board of blanks.
    pub fn empty(shape: Shape) -> Self {
        Self { shape, values: vec![0; shape.cell_count()].into() }
    }

    /// The grid with these values row by row, 0 for a blank, if they fit the shape.
    pub fn from_values(shape: Shape, values: &[u8]) -> Option<Self> {
        let largest = values.iter().copied().max().unwrap_or(0);
        (values.len() == shape.cell_count() && usize::from(largest) <= shape.size())
            .then(|| Self { shape, values: values.into() })
    }

    /// Reads what [`fmt::Display`] writes.
    pub(crate) fn from_line(shape: Shape, line: &str) -> Option<Self> {
        let value = |symbol: char| if symbol == '.' { Some(0) } else { symbol.to_digit(36).map(|value| value as u8) };
        Self::from_values(shape, &line.chars().map(value).collect::<Option<Vec<u8>>>()?)
    }

    /// The board's shape.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// The cells row by row, 0 for a blank.
    pub fn values(&self) -> &[u8] {
        &self.values
    }

    /// For kernels, which write nothing above the shape's size.
    pub(crate) fn values_mut(&mut self) -> &mut [u8] {
        &mut self.values
    }

    /// The digit in a cell.
    pub fn get(&self, cell: Cell) -> Option<Digit> {
        Digit::new(self.values[cell.index()])
    }

    /// Fills or clears a cell.
    ///
    /// # Panics
    /// If the cell or the digit is not on this board.
    pub fn set(&mut self, cell: Cell, digit: Option<Digit>) {
        let value = digit.map_or(0, Digit::get);
        assert!(usize::from(value) <= self.shape.size(), "digit {value} is not on this board");
        self.values[cell.index()] = value;
    }

    /// The cells that hold no digit.
    pub fn blanks(&self) -> impl Iterator<Item = Cell> + '_ {
        self.shape.cells().filter(|cell| self.values[cell.index()] == 0)
    }

    /// For each unit, the digits that occur in it at all, and those that occur more than once.
    pub(crate) fn occurrences(&self) -> [(u32, u32); 3 * MAX_SIZE] {
        // The runner checks every grid, and with a constant shape the loops unroll.
        if self.shape == Shape::CLASSIC { self.tally(Shape::CLASSIC) } else { self.tally(self.shape) }
    }

    #[inline(always)]
    fn tally(&self, shape: Shape) -> [(u32, u32); 3 * MAX_SIZE] {
        let (n, height, width) = (shape.size(), shape.box_rows(), shape.box_columns());
        let join = |a: &mut (u32, u32), b: (u32, u32)| *a = (a.0 | b.0, a.1 | b.1 | a.0 & b.0);
        let (mut seen, values) = ([(0, 0); 3 * MAX_SIZE], &self.values[..n * n]);
        for band in 0..width {
            for column in 0..n {
                let mut shared = (0, 0);
                for row in band * height..(band + 1) * height {
                    let cell = ((1u32 << values[row * n + column]) >> 1, 0);
                    join(&mut seen[row], cell);
                    join(&mut shared, cell);
                }
                join(&mut seen[n + column], shared);
                join(&mut seen[2 * n + band * height + column / width], shared);
            }
        }
        seen
    }

    /// How many (unit, digit) pairs do not occur exactly once. It is 0 for a finished board.
    pub fn violations(&self) -> u32 {
        let n = self.shape.size();
        let right: u32 = self.occurrences()[..3 * n].iter().map(|(once, twice)| (once & !twice).count_ones()).sum();
        (3 * n * n) as u32 - right
    }

    /// Whether there are no violations. It stops at the first unit that has one.
    pub(crate) fn is_finished(&self) -> bool {
        let all = (2u32 << self.shape.size()) - 2;
        self.shape.units().all(|cells| cells.iter().fold(0, |seen, cell| seen | 1 << self.values[cell.index()]) == all)
    }

    /// For each cell, whether its digit occurs again in its row, column or box.
    pub(crate) fn clashes(&self) -> Vec<bool> {
        let seen = self.occurrences();
        let clashes = |(&value, units): (&u8, &[u8; 3])| {
            units.iter().any(|&unit| seen[usize::from(unit)].1 & (1 << value) >> 1 != 0)
        };
        self.values.iter().zip(self.shape.cell_units()).map(clashes).collect()
    }

    /// Appends a character a cell.
    pub(crate) fn write_symbols(&self, out: &mut Vec<u8>) {
        // Arithmetic in place of `SYMBOLS` lets the compiler use vector instructions.
        out.extend(self.values.iter().map(|&value| match value {
            0 => SYMBOLS[0],
            1..=9 => b'0' + value,
            _ => b'A' - 10 + value,
        }));
    }
}

/// One line, a character a cell: `.` for a blank, `1` to `9`, then `A` for 10 and so on.
impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut line = Vec::new();
        self.write_symbols(&mut line);
        f.write_str(&String::from_utf8_lossy(&line))
    }
}
