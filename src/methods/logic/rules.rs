//! The sets of rules, each taken to its fixed point. That point does not depend on the order of the deductions.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::board::{Board, Singles};
use super::classic;
use crate::methods::Context;
use crate::methods::simd::on_path;
use crate::puzzle::{Grid, Puzzle, Shape};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Rules {
    Naked,
    Singles,
    Locked,
    Probing,
}

impl Rules {
    pub const NAMES: [(&'static str, Self); 4] =
        [("naked", Self::Naked), ("singles", Self::Singles), ("locked", Self::Locked), ("probing", Self::Probing)];

    pub fn named(name: &str) -> Option<Self> {
        Self::NAMES.into_iter().find_map(|(known, rules)| (known == name).then_some(rules))
    }

    /// The clues and all that the rules add to them, or None if they reach a contradiction.
    pub fn fill(self, puzzle: &Puzzle, context: &mut Context) -> Option<Grid> {
        if self == Self::Singles && puzzle.shape() == Shape::CLASSIC {
            return on_path!(context.path, simd => classic::fill_singles(simd, puzzle));
        }
        let board = self.deduce(puzzle, context, |_, _| {});
        (!board.is_broken).then_some(board.grid)
    }

    /// Whether the rules leave no blank.
    pub fn finish(self, puzzle: &Puzzle) -> bool {
        self.fill(puzzle, &mut Context::without_deadline(0)).is_some_and(|grid| grid.blanks().next().is_none())
    }

    /// Makes passes over the board until one changes nothing, and shows `watch` the board after each.
    pub(super) fn deduce(
        self,
        puzzle: &Puzzle,
        context: &mut Context,
        mut watch: impl FnMut(&Board, &mut Context),
    ) -> Board {
        let mut board = Board::new(puzzle, if self == Self::Naked { Singles::Naked } else { Singles::NakedAndHidden });
        board.fill_singles();
        watch(&board, context);
        while self > Self::Singles && board.blanks > 0 && !board.is_broken && !context.should_stop() {
            let before = board.candidate_count();
            match self {
                Self::Locked => board.drop_locked_candidates(),
                _ => probe(&mut board, context),
            }
            board.fill_singles();
            watch(&board, context);
            if board.candidate_count() == before {
                break;
            }
        }
        board
    }
}

/// Tries each candidate, and drops those from which singles reach a contradiction.
fn probe(board: &mut Board, context: &mut Context) {
    let mut trial = board.clone();
    for cell in board.grid.shape().cells() {
        for digit in board.candidates(cell) {
            if board.is_broken || context.should_stop() {
                return;
            }
            if !board.candidates(cell).contains(digit) {
                continue;
            }
            trial.copy_from(board);
            trial.fill(cell, digit);
            trial.fill_singles();
            if trial.is_broken {
                board.rule_out(cell, digit);
                board.fill_singles();
            }
        }
    }
}
