//! A model's equations Ax = 1, and the normal equations A D Aᵀ y = r of an interior-point step.
//!
//! The equations of one digit (rows, columns and boxes) share no variable with another digit's. So A D Aᵀ has a
//! block for each digit, and the equations of the cells are its border and corner.

use super::cholesky::{Block, Cholesky};
use crate::methods::VectorPath;
use crate::methods::model::Model;
use crate::puzzle::{Cell, Shape};

pub(super) struct Equations {
    /// For each variable, the unknowns of its row, box, column and cell. An equation that is left out has the
    /// spare unknown at the end, which is always zero.
    unknowns: Vec<[u32; 4]>,
    /// The places in the matrix to which a variable adds its entry of D, with that variable.
    entries: Vec<(u32, u32)>,
    factor: Cholesky,
    /// The right-hand side, and then the solution.
    vector: Vec<f64>,
}

/// A cell's three equations within a digit's block: its row, box and column. Rows and boxes come first because they
/// stay within one band, so that eliminating them fills in little.
fn block_rows(shape: Shape, cell: Cell) -> [usize; 3] {
    let [row, column, square] = shape.cell_units()[cell.index()].map(usize::from);
    [row, square - shape.size(), column + shape.size()]
}

/// The rows of a block that follow from its others: the first box of each band, for a band's boxes sum to its rows,
/// and the first column of each stack, for a stack's columns sum to its boxes.
fn redundant_block_rows(shape: Shape) -> impl Iterator<Item = usize> {
    let size = shape.size();
    (size..2 * size).step_by(shape.box_rows()).chain((2 * size..3 * size).step_by(shape.box_columns()))
}

/// Summed over the digits, a unit's equations equal those of its cells. That makes as many cells redundant as a block
/// has rank: the first row and column, and the first cell of each box that they do not cross.
fn is_redundant_cell(shape: Shape, cell: usize) -> bool {
    let (row, column) = (cell / shape.size(), cell % shape.size());
    row == 0 || column == 0 || row.is_multiple_of(shape.box_rows()) && column.is_multiple_of(shape.box_columns())
}

/// Numbers the places that are marked, in order. Also returns how many there are.
fn numbered(marks: &[bool]) -> (Vec<Option<usize>>, usize) {
    let mut numbers = 0..;
    (marks.iter().map(|&mark| if mark { numbers.next() } else { None }).collect(), numbers.start)
}

impl Equations {
    pub fn new(model: &Model) -> Self {
        let (shape, size) = (model.puzzle.shape(), model.puzzle.shape().size());
        let (mut has_row, mut has_cell) = (vec![vec![false; 3 * size]; size], vec![false; shape.cell_count()]);
        for &(cell, digit) in &model.variables {
            block_rows(shape, cell).into_iter().for_each(|row| has_row[digit.index()][row] = true);
            has_cell[cell.index()] = true;
        }
        for row in redundant_block_rows(shape) {
            has_row.iter_mut().for_each(|rows| rows[row] = false);
        }
        has_cell.iter_mut().enumerate().for_each(|(cell, mark)| *mark &= !is_redundant_cell(shape, cell));
        let (corner_row_of, corner_rows) = numbered(&has_cell);
        let (row_of, mut blocks): (Vec<_>, Vec<_>) = (has_row.iter().map(|rows| numbered(rows)))
            .map(|(row_of, rows)| (row_of, Block { rows, border: Vec::with_capacity(corner_rows) }))
            .unzip();
        for (cell, digit) in &model.variables {
            blocks[digit.index()].border.extend(corner_row_of[cell.index()]);
        }

        let factor = Cholesky::new(blocks, corner_rows);
        let (spare, count) = (factor.unknowns(), model.variables.len());
        let (mut unknowns, mut entries) = (Vec::with_capacity(count), Vec::with_capacity(10 * count));
        let mut border_columns = vec![0; size];
        for (variable, (cell, digit)) in model.variables.iter().enumerate() {
            let (block, corner_row) = (digit.index(), corner_row_of[cell.index()]);
            let rows = block_rows(shape, *cell).map(|row| row_of[block][row]);
            let [a, b, c] = rows.map(|row| row.map_or(spare, |row| factor.block_unknown(block, row)) as u32);
            unknowns.push([a, b, c, corner_row.map_or(spare, |row| factor.corner_unknown(row)) as u32]);
            let mut add = |place: usize| entries.push((place as u32, variable as u32));
            for family in 0..3 {
                let Some(row) = rows[family] else { continue };
                rows[family..].iter().flatten().for_each(|&column| add(factor.block_entry(block, row, column)));
                if corner_row.is_some() {
                    add(factor.border_entry(block, row, border_columns[block]));
                }
            }
            if let Some(row) = corner_row {
                add(factor.corner_entry(row));
                border_columns[block] += 1;
            }
        }
        Self { unknowns, entries, factor, vector: vec![0.0; spare + 1] }
    }

    /// Factorises A D Aᵀ, where D has an entry for each variable.
    pub fn factorise(&mut self, path: VectorPath, diagonal: &[f64]) {
        let matrix = self.factor.cleared();
        self.entries.iter().for_each(|&(place, variable)| matrix[place as usize] += diagonal[variable as usize]);
        self.factor.factorise(path);
    }

    /// Replaces x by Aᵀy, where y is such that x + D Aᵀy meets the equations.
    pub fn correct(&mut self, path: VectorPath, x: &mut [f64]) {
        let vector = &mut self.vector[..];
        vector.fill(1.0);
        for (unknowns, x) in self.unknowns.iter().zip(&*x) {
            unknowns.iter().for_each(|&unknown| vector[unknown as usize] -= x);
        }
        vector[self.factor.unknowns()] = 0.0;
        self.factor.solve(path, vector);
        for (unknowns, x) in self.unknowns.iter().zip(x) {
            let [a, b, c, d] = unknowns.map(|unknown| vector[unknown as usize]);
            *x = (a + b) + (c + d);
        }
    }
}
