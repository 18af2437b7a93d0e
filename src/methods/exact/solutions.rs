//! Exact search for the rest of the program: counting a puzzle's solutions, and drawing a full grid.

use super::search::Search;
use super::{bitboard, general};
use crate::methods::{Context, Random};
use crate::puzzle::{Grid, Puzzle, Shape};

/// 0, 1, or 2 for several solutions, unless `budget` nodes do not settle it; and the nodes used.
pub(crate) fn count_within(puzzle: &Puzzle, budget: u64) -> (Option<u8>, u64) {
    search_for_two(puzzle, budget, |count, search| (count, search.nodes))
}

fn search_for_two<T>(puzzle: &Puzzle, budget: u64, read: impl FnOnce(Option<u8>, Search) -> T) -> T {
    let mut context = Context::without_deadline(0);
    let mut search = Search { budget, ..Search::new(2, &mut context) };
    bitboard::search(puzzle, &mut search);
    read(search.abandoned.is_none().then_some(search.found as u8), search)
}

/// The `solutions` column, and the solution if there is exactly one. The bound is in nodes, so it is the same on
/// every machine; reaching it takes about a tenth of a second.
pub(crate) fn count_and_solve(puzzle: &Puzzle) -> (Option<u8>, Option<Grid>) {
    if puzzle.conflict().is_some() {
        return (Some(0), None);
    }
    let shape = puzzle.shape();
    let budget = if shape == Shape::CLASSIC { 500_000 } else { 10_000_000 / shape.cell_count() as u64 };
    search_for_two(puzzle, budget, |count, search| (count, search.first.filter(|_| count == Some(1))))
}

pub(crate) fn count_solutions(puzzle: &Puzzle) -> Option<u8> {
    count_and_solve(puzzle).0
}

/// A full grid, by random search from the empty one. None if the user interrupts.
pub(crate) fn random_solution(shape: Shape, random: &mut Random) -> Option<Grid> {
    let empty = Puzzle::new(Grid::empty(shape));
    // An early wrong turn can cost without bound on a large board, so start afresh in good time.
    while !crate::os::interrupted() {
        let mut context = Context::without_deadline(random.word());
        let mut search = Search { budget: 2 * shape.cell_count() as u64, ..Search::new(1, &mut context) };
        general::search(&empty, general::Guess::Random, &mut search);
        if search.first.is_some() {
            return search.first;
        }
    }
    None
}
