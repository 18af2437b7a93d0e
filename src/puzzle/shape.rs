//! The shape of a board, and which cells make up its rows, columns and boxes.

use std::fmt;
use std::str::FromStr;
use std::sync::OnceLock;

/// The longest side of a board.
pub(crate) const MAX_SIZE: usize = 25;

/// A board's shape, given by the rows and columns of one box.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    box_rows: u8,
    box_columns: u8,
}

/// A place on the board, counted row by row from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell(pub(crate) u16);

impl Cell {
    /// The cell's place, row by row from 0.
    pub fn index(self) -> usize {
        self.0.into()
    }
}

impl Shape {
    /// The usual 9×9 board.
    pub const CLASSIC: Self = Self { box_rows: 3, box_columns: 3 };

    /// The board with these boxes, if each side of a box is at least 2 and the board's at most 25.
    pub fn new(box_rows: usize, box_columns: usize) -> Option<Self> {
        (box_rows >= 2 && box_columns >= 2 && box_rows.checked_mul(box_columns)? <= MAX_SIZE)
            .then_some(Self { box_rows: box_rows as u8, box_columns: box_columns as u8 })
    }

    /// The board of this side length whose boxes are nearest to square and no taller than wide.
    pub fn of_size(size: usize) -> Option<Self> {
        let rows = (2..=5).rev().find(|rows| rows * rows <= size && size.is_multiple_of(*rows))?;
        Self::new(rows, size / rows)
    }

    /// The side length, which is also the number of digits.
    pub fn size(self) -> usize {
        self.box_rows() * self.box_columns()
    }

    /// The height of a box.
    pub fn box_rows(self) -> usize {
        self.box_rows.into()
    }

    /// The width of a box.
    pub fn box_columns(self) -> usize {
        self.box_columns.into()
    }

    pub(crate) fn cell_count(self) -> usize {
        self.size() * self.size()
    }

    /// All cells, row by row.
    pub fn cells(self) -> impl ExactSizeIterator<Item = Cell> {
        (0..self.cell_count() as u16).map(Cell)
    }

    /// The cells of each row, then of each column, then of each box.
    pub fn units(self) -> impl ExactSizeIterator<Item = &'static [Cell]> {
        self.tables().unit_cells.chunks_exact(self.size())
    }

    pub(crate) fn unit(self, unit: usize) -> &'static [Cell] {
        &self.tables().unit_cells[unit * self.size()..][..self.size()]
    }

    /// For each cell, the numbers of its row, column and box among [`Self::units`].
    pub(crate) fn cell_units(self) -> &'static [[u8; 3]] {
        &self.tables().cell_units
    }

    /// For each cell, where it comes in its row, column and box.
    pub(crate) fn cell_places(self) -> &'static [[u8; 3]] {
        &self.tables().cell_places
    }

    /// The cells of all [`Self::units`], end to end.
    pub(crate) fn unit_cells(self) -> &'static [Cell] {
        &self.tables().unit_cells
    }

    /// A cell as people name it: `r1c1` is the top left one.
    pub(crate) fn name(self, cell: Cell) -> String {
        format!("r{}c{}", cell.index() / self.size() + 1, cell.index() % self.size() + 1)
    }

    fn tables(self) -> &'static Tables {
        const SIDES: usize = MAX_SIZE / 2 + 1;
        static TABLES: [OnceLock<Tables>; SIDES * SIDES] = [const { OnceLock::new() }; SIDES * SIDES];
        TABLES[self.box_rows() * SIDES + self.box_columns()].get_or_init(|| Tables::new(self))
    }
}

struct Tables {
    unit_cells: Vec<Cell>,
    cell_units: Vec<[u8; 3]>,
    cell_places: Vec<[u8; 3]>,
}

impl Tables {
    fn new(shape: Shape) -> Self {
        let n = shape.size();
        let mut units = vec![Vec::new(); 3 * n];
        let (mut cell_units, mut cell_places) = (Vec::new(), Vec::new());
        for cell in shape.cells() {
            let (row, column) = (cell.index() / n, cell.index() % n);
            let square = row / shape.box_rows() * shape.box_rows() + column / shape.box_columns();
            let homes = [row, n + column, 2 * n + square];
            cell_places.push(homes.map(|unit| units[unit].len() as u8));
            homes.iter().for_each(|&unit| units[unit].push(cell));
            cell_units.push(homes.map(|unit| unit as u8));
        }
        Self { unit_cells: units.concat(), cell_units, cell_places }
    }
}

/// The box, as rows by columns: `2x3`.
impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.box_rows, self.box_columns)
    }
}

impl FromStr for Shape {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.split_once(['x', 'X', '×'])
            .and_then(|(rows, columns)| Self::new(rows.trim().parse().ok()?, columns.trim().parse().ok()?))
            .ok_or_else(|| "write a box as rows x columns, such as \"2x3\", with 4 to 25 cells".into())
    }
}
