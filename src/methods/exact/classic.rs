//! The 9×9 kernel of `bitboard`.
//!
//! A lane holds one cell's candidates as nine bits. There is a vector for each place (i, j) inside a
//! box, and its lanes are the nine boxes:
//!
//! ```text
//!   lane of a box        board[i][j], in each box       a triad: three cells of a box in one line
//!    0   1   2  (3)         0,0  0,1  0,2                  across[i] = board[i][0] | [i][1] | [i][2]
//!    4   5   6  (7)         1,0  1,1  1,2                  down[j]   = board[0][j] | [1][j] | [2][j]
//!    8   9  10 (11)         2,0  2,1  2,2
//! ```
//!
//! So all that happens inside boxes needs no shuffle, and only the six triad vectors ever move
//! between lanes. Reasoning on triads is an idea from Tom Dillon's tdoku. Unused lanes stay zero.

#![expect(
    clippy::needless_range_loop,
    reason = "fixed loops over indices unroll, which keeps the vectors in registers"
)]

use fearless_simd::{prelude::*, u8x32, u16x16};

use super::Search;
use crate::puzzle::{Grid, Puzzle, Shape};

type Board<S> = [[u16x16<S>; 3]; 3];

const ALL_DIGITS: u16 = 0x1ff;
const BOX_LANES: u64 = 0x0777;

/// For each cell, its i, j and lane.
const PLACES: [(usize, usize, usize); 81] = {
    let mut places = [(0, 0, 0); 81];
    let mut cell = 0;
    while cell < 81 {
        places[cell] = (cell / 9 % 3, cell % 3, cell / 27 * 4 + cell % 9 / 3);
        cell += 1;
    }
    places
};

/// The byte shuffle that gives each box the value of the box `right` further along its band and
/// `down` further along its stack.
const fn rotation(right: usize, down: usize) -> [u8; 32] {
    let mut bytes = [0; 32];
    let mut byte = 0;
    while byte < 32 {
        let (band, stack) = (byte / 8, byte / 2 % 4);
        let band = if band == 3 { 3 } else { (band + down) % 3 };
        let stack = if stack == 3 { 3 } else { (stack + right) % 3 };
        bytes[byte] = (8 * band + 2 * stack + byte % 2) as u8;
        byte += 1;
    }
    bytes
}

/// The values of the two other boxes in the same band, or the same stack if `DOWN`.
#[inline(always)]
fn neighbours<S: Simd, const DOWN: bool>(simd: S, value: u16x16<S>) -> [u16x16<S>; 2] {
    let next = u8x32::simd_from(simd, const { rotation(!DOWN as usize, DOWN as usize) });
    let last = u8x32::simd_from(simd, const { rotation(2 * !DOWN as usize, 2 * DOWN as usize) });
    [value.swizzle_dyn(next), value.swizzle_dyn(last)]
}

/// What the three triads of each box, in one direction, may hold and must hold.
struct Triads<S: Simd> {
    may: [u16x16<S>; 3],
    must: [u16x16<S>; 3],
}

/// `open` are the triads' candidates and `placed` their solved digits. Sets bits of `wrong` on a contradiction.
#[inline(always)]
fn deduce<S: Simd, const DOWN: bool>(
    simd: S,
    open: [u16x16<S>; 3],
    placed: [u16x16<S>; 3],
    wrong: &mut u16x16<S>,
) -> Triads<S> {
    let zero = u16x16::splat(simd, 0);
    // A triad with three candidates holds them all, and so takes them from the rest of its box.
    let mut held = placed;
    for k in 0..3 {
        held[k] = open[k].count_ones().simd_le(3).select(open[k], placed[k]);
    }
    let mut may = open;
    let mut others = [[zero; 2]; 3];
    for k in 0..3 {
        may[k] &= !(held[(k + 1) % 3] | held[(k + 2) % 3]);
        others[k] = neighbours::<S, DOWN>(simd, may[k]);
    }
    // A digit can use this line in this box only if the other two boxes can share the other two lines.
    for k in 0..3 {
        let ([a1, a2], [b1, b2]) = (others[(k + 1) % 3], others[(k + 2) % 3]);
        may[k] &= a1 & b2 | a2 & b1;
    }
    let mut must = may;
    for k in 0..3 {
        must[k] &= !(may[(k + 1) % 3] | may[(k + 2) % 3]);
    }
    *wrong |= (may[0] | may[1] | may[2]) ^ ALL_DIGITS;
    // A triad that must hold three digits has room for no other.
    for k in 0..3 {
        let count = must[k].count_ones();
        may[k] = count.simd_ge(3).select(must[k], may[k]);
        *wrong |= count & !3;
    }
    Triads { may, must }
}

/// Applies all rules until nothing changes. False on a contradiction.
#[inline(always)]
fn propagate<S: Simd>(simd: S, board: &mut Board<S>) -> bool {
    let zero = u16x16::splat(simd, 0);
    loop {
        let (mut across, mut down, mut placed_across, mut placed_down) = ([zero; 3], [zero; 3], [zero; 3], [zero; 3]);
        for i in 0..3 {
            for j in 0..3 {
                let cell = board[i][j];
                let single = (cell & (cell - 1)).simd_eq(0).select(cell, zero);
                across[i] |= cell;
                down[j] |= cell;
                placed_across[i] |= single;
                placed_down[j] |= single;
            }
        }
        let (mut wrong, mut changed, mut least) = (zero, zero, !zero);
        let across = deduce::<S, false>(simd, across, placed_across, &mut wrong);
        let down = deduce::<S, true>(simd, down, placed_down, &mut wrong);
        for i in 0..3 {
            for j in 0..3 {
                let left = board[i][j] & across.may[i] & down.may[j];
                // A digit that must be in this row and this column of the box is a hidden single.
                let hidden = across.must[i] & down.must[j];
                let left = hidden.simd_eq(0).select(left, left & hidden);
                changed |= left ^ board[i][j];
                least = least.min(left);
                board[i][j] = left;
            }
        }
        if (wrong.simd_ne(0) | least.simd_eq(0)).to_bitmask() & BOX_LANES != 0 {
            return false;
        }
        if changed.simd_eq(0).all_true() {
            return true;
        }
    }
}

/// The cell to branch on, as 3i + j and its lane: of those with the fewest candidates, the one whose
/// row, column and box have the most left. None if the board is solved.
#[inline(always)]
fn choose<S: Simd>(simd: S, board: &Board<S>) -> Option<(usize, usize)> {
    let zero = u16x16::splat(simd, 0);
    let mut counts = *board;
    let (mut across, mut down) = ([zero; 3], [zero; 3]);
    for i in 0..3 {
        for j in 0..3 {
            counts[i][j] = board[i][j].count_ones();
            across[i] += counts[i][j];
            down[j] += counts[i][j];
        }
    }
    let in_box = across[0] + across[1] + across[2];
    for k in 0..3 {
        let ([a, b], [c, d]) = (neighbours::<S, false>(simd, across[k]), neighbours::<S, true>(simd, down[k]));
        (across[k], down[k]) = (a + b + in_box, c + d);
    }
    // The key is (candidates − 2, −room, place); it wraps to the top for solved cells and unused lanes.
    let mut best = !zero;
    for i in 0..3 {
        for j in 0..3 {
            let room = (across[i] + down[j]) ^ 0xff;
            best = best.min((counts[i][j] - 2) << 12 | room << 4 | (3 * i + j) as u16);
        }
    }
    let key = best.reduce_min();
    (key < 0x8000).then(|| (usize::from(key & 15), best.simd_eq(key).to_bitmask().trailing_zeros() as usize))
}

#[inline(always)]
fn grid<S: Simd>(board: &Board<S>) -> Grid {
    let mut grid = Grid::empty(Shape::CLASSIC);
    for (value, (i, j, lane)) in grid.values_mut().iter_mut().zip(PLACES) {
        let digits = board[i][j][lane];
        *value = if digits.is_power_of_two() { digits.trailing_zeros() as u8 + 1 } else { 0 };
    }
    grid
}

#[inline(always)]
pub(super) fn search<S: Simd>(simd: S, puzzle: &Puzzle, search: &mut Search) {
    let mut cells = [[[0u16; 16]; 3]; 3];
    for (&value, (i, j, lane)) in puzzle.clues().values().iter().zip(PLACES) {
        cells[i][j][lane] = if value == 0 { ALL_DIGITS } else { 1 << (value - 1) };
    }
    for (cell, clue) in puzzle.soft_clues() {
        let (i, j, lane) = PLACES[cell.index()];
        cells[i][j][lane] = clue.support().0 as u16;
    }
    let mut board = [[u16x16::splat(simd, 0); 3]; 3];
    for place in 0..9 {
        board[place / 3][place % 3] = u16x16::simd_from(simd, cells[place / 3][place % 3]);
    }
    let lanes = u16x16::simd_from(simd, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]);
    let mut untried: Vec<Board<S>> = Vec::with_capacity(16);
    loop {
        // The closures take copies, so that `board` can stay in registers.
        if !search.visit(
            #[inline(always)]
            move || grid(&board),
        ) {
            return;
        }
        if propagate(simd, &mut board) {
            if let Some((place, lane)) = choose(simd, &board) {
                let here = lanes.simd_eq(lane as u16);
                let (mut with, mut without) = (board, board);
                let cell = with.as_flattened()[place];
                let rest = cell & (cell - 1);
                without.as_flattened_mut()[place] = here.select(rest, cell);
                with.as_flattened_mut()[place] = here.select(cell ^ rest, cell);
                untried.push(without);
                board = with;
                continue;
            }
            if !search.record(
                #[inline(always)]
                move || grid(&board),
            ) {
                return;
            }
        }
        let Some(next) = untried.pop() else { return };
        board = next;
    }
}
