//! Tells the puzzles of a prompt or a conversation from its worked examples and from the steps of a solution.

use super::cells::{self, Symbol};
use super::found::{Found, Omission, Setting};

/// Each board is compared with all others, and no prompt has more than this many.
const MOST_BOARDS: usize = 200;

/// Drops the boards that are another with more cells filled, and worked examples. Only a board among words can
/// have working, or be working: those in separate items or records are never one another's.
pub(super) fn without_working(boards: Vec<Found>) -> Vec<Found> {
    if !(2..=MOST_BOARDS).contains(&boards.len()) || !boards.iter().any(|found| found.setting == Setting::Prose) {
        return boards;
    }
    let cells: Vec<Vec<Symbol>> = boards.iter().map(|found| found.board.symbols().unwrap_or_default()).collect();
    let continues = |later: usize, earlier: usize| {
        later != earlier
            && [later, earlier].iter().any(|&place| boards[place].setting == Setting::Prose)
            && cells::extends(&cells[later], &cells[earlier])
    };
    // Of equal boards the first stays, unless a later one has a field to itself.
    let rank = |place: usize| (boards[place].is_from_text(), place);
    let is_step = |place: usize| {
        let follows = |other: usize| continues(place, other) && (!continues(other, place) || rank(other) < rank(place));
        boards[place].is_from_text() && (0..boards.len()).any(follows)
    };
    let starts: Vec<usize> = (0..boards.len()).filter(|&place| !is_step(place)).collect();
    // The last puzzle may be solved in the text too. One that is solved before the last is posed is an example.
    let last = starts.last().copied().unwrap_or(0);
    let is_example =
        |place: usize| boards[place].is_from_text() && (place + 1..last).any(|later| continues(later, place));
    let (kept, dropped): (Vec<usize>, Vec<usize>) =
        (0..boards.len()).partition(|&place| starts.contains(&place) && !is_example(place));

    let is_copy = |place: usize| kept.iter().any(|&other| cells::are_equal(&cells[place], &cells[other]));
    let lost = dropped.into_iter().filter(|&place| boards[place].looks_like_a_puzzle() && !is_copy(place));
    let mut puzzles: Vec<Found> = kept.iter().map(|&place| boards[place].clone()).collect();
    if let Some(first) = puzzles.first_mut() {
        first.omissions.extend(lost.map(|place| (Omission::Working, boards[place].line)));
    }
    puzzles
}
