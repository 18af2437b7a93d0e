use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::search::Search;
use super::{classic, general};
use crate::methods::simd::on_path;
use crate::methods::{Context, Outcome, Solver, Stat};
use crate::puzzle::{Puzzle, Shape};

/// The fastest exact solver here: search with inference on sets of candidates held as bits.
///
/// On 9×9 it reasons about all boxes at once in vector registers.
#[derive(Deserialize, Serialize, JsonSchema)]
pub(crate) struct Bitboard {
    /// How many solutions to look for.
    #[schemars(range(min = 1))]
    count: u64,
}

impl Default for Bitboard {
    fn default() -> Self {
        Self { count: 1 }
    }
}

impl Solver for Bitboard {
    const NAME: &'static str = "bitboard";
    const SOFT_CLUES: bool = true;
    const STATS: &'static [Stat] = super::search::STATS;

    fn is_random(&self) -> bool {
        false
    }

    fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome {
        let mut books = Search::new(self.count, context);
        search(puzzle, &mut books);
        books.outcome(puzzle)
    }
}

pub(super) fn search(puzzle: &Puzzle, search: &mut Search) {
    if puzzle.shape() == Shape::CLASSIC {
        let path = search.context.path;
        on_path!(path, simd => classic::search(simd, puzzle, search));
    } else {
        general::search(puzzle, general::Guess::Lowest, search);
    }
}
