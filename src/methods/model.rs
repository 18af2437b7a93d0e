//! The sparse constraint model Ax = 1 that covering, projection, convex and message methods share.

use std::ops::Range;

use super::Context;
use crate::puzzle::{Cell, Digit, Grid, Puzzle};

/// A variable for each candidate of each blank cell, and a constraint for each set of them that
/// must sum to one. The variables that the clues fix, and the constraints that they meet, are left out.
pub(super) struct Model<'a> {
    pub puzzle: &'a Puzzle,
    /// By cell, then by digit.
    pub variables: Vec<(Cell, Digit)>,
    /// The variables of all constraints, end to end: rows, columns, boxes, then cells.
    members: Vec<u32>,
    /// Constraint k has `members[starts[k]..starts[k + 1]]`.
    starts: Vec<usize>,
    /// Family f has the constraints `families[f]..families[f + 1]`.
    families: [usize; 5],
}

impl<'a> Model<'a> {
    /// The index of the family of cell constraints.
    pub const CELLS: usize = 3;

    /// None if some constraint has no variable left, which proves that there is no solution.
    pub fn new(puzzle: &'a Puzzle) -> Option<Self> {
        let (shape, candidates) = (puzzle.shape(), puzzle.candidates());
        let mut first = vec![0; shape.cell_count()];
        let mut variables = Vec::new();
        for cell in puzzle.clues().blanks() {
            first[cell.index()] = variables.len() as u32;
            variables.extend(candidates[cell.index()].map(|digit| (cell, digit)));
        }
        let (mut members, mut starts, mut families) = (Vec::with_capacity(4 * variables.len()), vec![0], [0; 5]);
        let given = puzzle.clues().occurrences();
        for (unit, cells) in shape.units().enumerate() {
            for digit in (0..shape.size()).filter(|digit| given[unit].0 >> digit & 1 == 0) {
                for cell in cells.iter().filter(|cell| candidates[cell.index()].0 >> digit & 1 == 1) {
                    members.push(first[cell.index()] + (candidates[cell.index()].0 & ((1 << digit) - 1)).count_ones());
                }
                starts.push(members.len());
            }
            families[unit / shape.size() + 1] = starts.len() - 1;
        }
        for cell in puzzle.clues().blanks() {
            members.extend((first[cell.index()]..).take(candidates[cell.index()].len()));
            starts.push(members.len());
        }
        families[4] = starts.len() - 1;
        starts.windows(2).all(|pair| pair[0] < pair[1]).then_some(Self { puzzle, variables, members, starts, families })
    }

    fn select(&self, range: Range<usize>) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        range.map(|constraint| &self.members[self.starts[constraint]..self.starts[constraint + 1]])
    }

    pub fn constraints(&self) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        self.select(0..self.families[4])
    }

    /// The constraints of rows (0), columns (1), boxes (2) or cells (3). Each variable is in exactly one.
    pub fn family(&self, family: usize) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        self.select(self.families[family]..self.families[family + 1])
    }

    /// For each variable, its probability under the soft clue of its cell, if that has one.
    pub fn priors(&self) -> impl Iterator<Item = Option<f64>> {
        self.variables.iter().map(|&(cell, digit)| self.puzzle.prior(cell, digit))
    }

    /// For each variable, its prior over the largest in its cell: 1 wherever the odds are equal.
    pub fn relative_priors(&self) -> Vec<f64> {
        let mut priors: Vec<f64> = self.priors().map(|prior| prior.unwrap_or(1.0)).collect();
        for members in self.family(Self::CELLS) {
            let largest = members.iter().map(|&variable| priors[variable as usize]).fold(0.0, f64::max);
            members.iter().for_each(|&variable| priors[variable as usize] /= largest);
        }
        priors
    }

    /// The clues, and in each blank cell the variable that `choose` picks from the cell's own.
    pub fn grid(&self, mut choose: impl FnMut(&[u32]) -> Option<u32>) -> Grid {
        let mut grid = self.puzzle.clues().clone();
        for variable in self.family(Self::CELLS).filter_map(&mut choose) {
            let (cell, digit) = self.variables[variable as usize];
            grid.set(cell, Some(digit));
        }
        grid
    }

    /// Each cell takes its largest entry of `x`, and of equal ones the lowest digit.
    pub fn argmax(&self, x: &[f64]) -> Grid {
        self.grid(|members| {
            members.iter().copied().reduce(|best, next| if x[next as usize] > x[best as usize] { next } else { best })
        })
    }

    /// Keeps `x` with a traced run, so that a figure can show it.
    pub fn trace_point(&self, x: &[f64], context: &mut Context) {
        let Some(trace) = &mut context.trace else { return };
        let (shape, clues) = (self.puzzle.shape(), self.puzzle.clues());
        trace.point = vec![0.0; shape.cell_count() * shape.size()];
        let given = shape.cells().filter_map(|cell| Some(((cell, clues.get(cell)?), 1.0)));
        for ((cell, digit), value) in given.chain(self.variables.iter().copied().zip(x.iter().copied())) {
            trace.point[cell.index() * shape.size() + digit.index()] = value;
        }
    }
}

/// H(x) = −Σ x ln x, equation 9 of Gunther and Moon.
pub(super) fn entropy(x: &[f64]) -> f64 {
    x.iter().filter(|&&x| x > 0.0).fold(0.0, |sum, &x| sum - x * libm::log(x)).max(0.0)
}
