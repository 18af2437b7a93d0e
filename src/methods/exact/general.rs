//! Search with naked and hidden singles, for boards of any shape.

use super::search::Search;
use crate::puzzle::{Cell, Digits, Grid, Puzzle, Shape};

#[derive(Clone)]
struct Board {
    shape: Shape,
    candidates: Vec<u32>,
}

/// Work that propagation has yet to do.
#[derive(Default)]
struct Agenda {
    /// Cells with one candidate that their peers still have.
    solved: Vec<Cell>,
    /// A bit for each unit that has lost a candidate.
    touched: u128,
}

impl Board {
    /// Leaves a cell only the digits in `keep`. False if none is left.
    fn restrict(&mut self, cell: Cell, keep: u32, units: &[[u8; 3]], agenda: &mut Agenda) -> bool {
        let left = self.candidates[cell.index()] & keep;
        if left != std::mem::replace(&mut self.candidates[cell.index()], left) {
            agenda.touched |= units[cell.index()].iter().fold(0, |bits, &unit| bits | 1 << unit);
            if left & left.wrapping_sub(1) == 0 {
                agenda.solved.push(cell);
            }
        }
        left != 0
    }

    /// The digits that a unit can hold in at least one, two and three places.
    fn places(&self, cells: &[Cell]) -> [u32; 3] {
        cells.iter().fold([0; 3], |[once, twice, thrice], cell| {
            let digits = self.candidates[cell.index()];
            [once | digits, twice | once & digits, thrice | twice & digits]
        })
    }

    fn propagate(&mut self, agenda: &mut Agenda) -> bool {
        let units = self.shape.cell_units();
        loop {
            while let Some(cell) = agenda.solved.pop() {
                let digit = self.candidates[cell.index()];
                for unit in units[cell.index()] {
                    for &peer in self.shape.unit(unit.into()) {
                        let has_it = self.candidates[peer.index()] & digit != 0 && peer != cell;
                        if has_it && !self.restrict(peer, !digit, units, agenda) {
                            return false;
                        }
                    }
                }
            }
            if agenda.touched == 0 {
                return true;
            }
            let cells = self.shape.unit(agenda.touched.trailing_zeros() as usize);
            agenda.touched &= agenda.touched - 1;
            let [once, twice, _] = self.places(cells);
            if once != Digits::all(self.shape.size()).0 {
                return false;
            }
            for &cell in cells {
                let hidden = self.candidates[cell.index()] & !twice;
                if hidden & hidden.wrapping_sub(1) != 0 {
                    return false;
                }
                if hidden != 0 {
                    self.restrict(cell, hidden, units, agenda);
                }
            }
        }
    }

    /// A cell and the digits to choose among: a cell with two, a digit with two places in a unit, or
    /// the cell with the fewest. Of equal cells, the one where most guesses have failed is taken.
    fn choose(&self, failures: &[u32], guess: Guess) -> Option<(Cell, u32)> {
        let is_open = |cell: &Cell| !self.candidates[cell.index()].is_power_of_two();
        let key = |cell: &Cell| (self.candidates[cell.index()].count_ones(), std::cmp::Reverse(failures[cell.index()]));
        let cell = self.shape.cells().filter(is_open).min_by_key(key)?;
        let digits = self.candidates[cell.index()];
        let in_two_places = |cells: &[Cell]| {
            let [_, twice, thrice] = self.places(cells);
            cells
                .iter()
                .map(|&cell| (cell, self.candidates[cell.index()] & twice & !thrice))
                .find(|(_, digits)| *digits != 0)
        };
        let paired = if digits.count_ones() > 2 && guess == Guess::Lowest {
            self.shape.units().find_map(in_two_places)
        } else {
            None
        };
        Some(paired.unwrap_or((cell, digits)))
    }

    fn grid(&self) -> Grid {
        let mut grid = Grid::empty(self.shape);
        for (value, digits) in grid.values_mut().iter_mut().zip(&self.candidates) {
            *value = if digits.is_power_of_two() { digits.trailing_zeros() as u8 + 1 } else { 0 };
        }
        grid
    }
}

/// Which digit the search tries first.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Guess {
    Lowest,
    /// Any of a cell's digits, so that any solution can come first.
    Random,
}

pub(super) fn search(puzzle: &Puzzle, guess: Guess, search: &mut Search) {
    let shape = puzzle.shape();
    let board = Board { shape, candidates: puzzle.candidates().iter().map(|digits| digits.0).collect() };
    if board.candidates.contains(&0) {
        return;
    }
    let solved = puzzle.clues().blanks().filter(|cell| board.candidates[cell.index()].is_power_of_two()).collect();
    let mut agenda = Agenda { solved, touched: (1 << (3 * shape.size())) - 1 };
    let mut failures = vec![0; shape.cell_count()];
    let mut untried = vec![(board, Cell(0), u32::MAX)];
    while let Some((mut board, cell, keep)) = untried.pop() {
        if !search.visit(|| board.grid()) {
            return;
        }
        if !(board.restrict(cell, keep, shape.cell_units(), &mut agenda) && board.propagate(&mut agenda)) {
            failures[cell.index()] += 1;
            agenda.solved.clear();
            agenda.touched = 0;
        } else if let Some((cell, digits)) = board.choose(&failures, guess) {
            let skipped = match guess {
                Guess::Lowest => 0,
                Guess::Random => search.context.random().below(digits.count_ones() as usize),
            };
            let digit = Digits(digits).nth(skipped).map_or(0, |digit| Digits::only(digit).0);
            untried.push((board.clone(), cell, !digit));
            untried.push((board, cell, digit));
        } else if !search.record(|| board.grid()) {
            return;
        }
    }
}
