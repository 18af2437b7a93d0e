//! The depth of trial and error, after Berthier, "Pattern-Based Constraint Satisfaction and Logic Puzzles".
//!
//! Depth 0 fills in singles. Depth d also drops each candidate from which depth d − 1 reaches a contradiction. What
//! a depth deduces does not depend on the order of its steps, so equivalent puzzles have the same depth.

use super::{Board, Singles};
use crate::puzzle::{Cell, Digit, Grid, Puzzle};

const DEEPEST: u8 = 3;
/// The most candidates that are tried, times the cells of the board: 5 million trials on a 9×9 one.
const MOST_WORK: u64 = 5_000_000 * 81;

/// The least depth that solves a puzzle whose only solution is `solution`. None if that is more than 3, if the
/// limit on work is reached, or if the user interrupts.
pub(crate) fn trial_and_error_depth(puzzle: &Puzzle, solution: &Grid) -> Option<u8> {
    let mut board = Board::new(puzzle, Singles::NakedAndHidden);
    board.fill_singles();
    let mut search = Trials { left: MOST_WORK / puzzle.shape().cell_count() as u64 };
    for depth in 0..=DEEPEST {
        search.drop_failing_candidates(&mut board, depth, Some(solution))?;
        if board.blanks == 0 {
            return Some(depth);
        }
    }
    None
}

/// Its methods return None once no trial is left.
struct Trials {
    left: u64,
}

impl Trials {
    /// Deduces all that this depth can. The cheaper depths go first, for they often reach the contradiction.
    fn deduce(&mut self, board: &mut Board, depth: u8) -> Option<()> {
        board.fill_singles();
        (1..=depth).try_for_each(|depth| self.drop_failing_candidates(board, depth, None))
    }

    /// Tries the candidates round and round, until none fails at the depth below. Those of a solution never do.
    fn drop_failing_candidates(&mut self, board: &mut Board, depth: u8, solution: Option<&Grid>) -> Option<()> {
        if depth == 0 || board.is_broken {
            return Some(());
        }
        let (mut trial, mut survivors) = (board.clone(), Survivors(vec![0; board.grid.values().len()]));
        let mut has_dropped = true;
        while std::mem::take(&mut has_dropped) {
            for cell in board.grid.shape().cells() {
                for digit in board.candidates(cell) {
                    let cannot_fail =
                        survivors.contains(cell, digit) || solution.is_some_and(|grid| grid.get(cell) == Some(digit));
                    if cannot_fail || !board.candidates(cell).contains(digit) {
                        continue;
                    }
                    self.left = self.left.checked_sub(1).filter(|_| !crate::os::interrupted())?;
                    trial.copy_from(board);
                    trial.fill(cell, digit);
                    self.deduce(&mut trial, depth - 1)?;
                    if !trial.is_broken {
                        survivors.add(&trial.grid);
                        continue;
                    }
                    board.rule_out(cell, digit);
                    board.fill_singles();
                    if board.is_broken {
                        return Some(());
                    }
                    survivors.0.fill(0);
                    has_dropped = true;
                }
            }
        }
        Some(())
    }
}

/// For each cell, a bit for each value that a trial has filled in without failing, since the board last changed.
/// A trial of such a value would deduce no more than that one did, so it cannot fail either.
struct Survivors(Vec<u32>);

impl Survivors {
    fn add(&mut self, grid: &Grid) {
        self.0.iter_mut().zip(grid.values()).for_each(|(values, value)| *values |= 1 << value);
    }

    fn contains(&self, cell: Cell, digit: Digit) -> bool {
        self.0[cell.index()] >> digit.get() & 1 == 1
    }
}
