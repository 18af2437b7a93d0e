//! The kernel keeps a vector for each blank cell, a lane a digit. The largest entry of a row, column or
//! box constraint is then a lane-wise maximum over the unit's cells, and nothing has to be gathered.
//!
//! Entries are integers, in units of 1/[`ONE`]. The low bits of each hold its place in its constraint,
//! counted down. So no two are equal, the lowest place wins a tie, and a `max` alone finds the argmax.

#![expect(
    clippy::needless_range_loop,
    reason = "fixed loops over indices unroll, which keeps the vectors in registers"
)]

use fearless_simd::{i32x16, prelude::*};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::methods::simd::on_path;
use crate::methods::{Context, Outcome, Solver, Stat};
use crate::puzzle::{Cell, Digits, MAX_SIZE, Puzzle};

/// The difference map, with random restarts and no search (Elser, Rankenburg and Thibault, Searching with Iterated Maps).
///
/// There is a copy of x for rows, columns, boxes and cells. P puts a 1 at the largest entry of each constraint,
/// and each copy moves by x ← x + β (mean of (2 P(x) − x) over the copies − P(x)). The puzzle is solved when
/// the four P(x) agree.
#[derive(Deserialize, Serialize, JsonSchema)]
pub(crate) struct DouglasRachford {
    /// Iterations to make before giving up, over all starts.
    pub iterations: u64,
    /// The step β. It is rounded to a multiple of 1/256.
    #[schemars(range(min = 0.01, max = 1.99))]
    pub beta: f64,
    /// Iterations between two random starts.
    #[schemars(range(min = 1, max = 1_000_000))]
    pub restart_every: u64,
}

impl Default for DouglasRachford {
    fn default() -> Self {
        Self { iterations: 10_000_000, beta: 0.8401, restart_every: 350 }
    }
}

const ONE: i32 = 1 << 20;
/// A place is below 32, so the four places of a variable can be added without a carry out of these bits.
const PLACE_BITS: i32 = 127;
/// Entries are brought back within ±128 this often. In between, the mean of a variable's copies stays within
/// ±200 and each copy drifts from it by at most 1.5 an iteration, so nothing overflows or falls to [`ABSENT`].
const CLAMP_EVERY: u64 = 128;
const LIMIT: i32 = 128 * ONE;
/// The entry of a digit that is no candidate. It never changes, and never wins.
const ABSENT: i32 = -1024 * ONE;

impl Solver for DouglasRachford {
    const NAME: &'static str = "douglas-rachford";
    const SOFT_CLUES: bool = true;
    const STATS: &'static [Stat] = &[Stat::count("restarts")];
    const TRACE: &'static [&'static str] = &["violations"];

    fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome {
        let path = context.path;
        if puzzle.shape().size() <= 16 {
            on_path!(path, simd => self.iterate::<_, 1>(simd, puzzle, context))
        } else {
            on_path!(path, simd => self.iterate::<_, 2>(simd, puzzle, context))
        }
    }
}

/// A blank cell. `W` vectors hold its digits.
struct Blank<S: Simd, const W: usize> {
    /// The copies for its row, column, box and itself.
    x: [[i32x16<S>; W]; 4],
    /// All bits but those of the place, in the lanes of its candidates.
    live: [i32x16<S>; W],
    units: [u8; 3],
    cell: Cell,
}

/// The largest entry of each (unit, digit) constraint. There is room for any `u8` index below 128.
type Tops<S, const W: usize> = [[i32x16<S>; W]; 128];

impl<S: Simd, const W: usize> Blank<S, W> {
    #[inline(always)]
    fn cell_top(&self) -> i32 {
        self.x[3][0].max(self.x[3][W - 1]).reduce_max()
    }

    #[inline(always)]
    fn clamp(&mut self) {
        for family in 0..4 {
            for w in 0..W {
                let (x, live) = (self.x[family][w], self.live[w]);
                self.x[family][w] = x.max(-LIMIT).min(LIMIT) & live | x & !live;
            }
        }
    }

    #[inline(always)]
    fn raise(&self, tops: &mut Tops<S, W>) {
        for family in 0..3 {
            for w in 0..W {
                let top = &mut tops[usize::from(self.units[family]) % 128][w];
                *top = top.max(self.x[family][w]);
            }
        }
    }
}

impl DouglasRachford {
    #[inline(always)]
    fn iterate<S: Simd, const W: usize>(&self, simd: S, puzzle: &Puzzle, context: &mut Context) -> Outcome {
        let (shape, candidates) = (puzzle.shape(), puzzle.candidates());
        let Some(mut blanks) = blanks::<S, W>(simd, puzzle, &candidates) else {
            return Outcome::no_solution(puzzle, 0);
        };
        let (zero, lowest) = (i32x16::splat(simd, 0), i32x16::splat(simd, ABSENT + 1));
        let beta = (self.beta * 256.0).round() as i32;
        let (mut tops, mut next_tops) = (&mut [[lowest; W]; 128], &mut [[lowest; W]; 128]);
        let mut grid = puzzle.clues().clone();
        let (mut iteration, mut starts, mut next_start) = (0, 0u64, 0);
        while iteration < self.iterations && !blanks.is_empty() {
            if iteration == next_start || iteration.is_multiple_of(CLAMP_EVERY) {
                if iteration == next_start {
                    (next_start, starts) = (next_start + self.restart_every, starts + 1);
                    blanks
                        .iter_mut()
                        .for_each(|blank| randomise(blank, puzzle, candidates[blank.cell.index()], context));
                }
                tops[..3 * shape.size()].fill([lowest; W]);
                for blank in &mut blanks {
                    blank.clamp();
                    blank.raise(tops);
                }
            }
            iteration += 1;
            next_tops[..3 * shape.size()].fill([lowest; W]);
            let (mut split, values) = (zero, grid.values_mut());
            for blank in &mut blanks {
                let cell_top = blank.cell_top();
                values[blank.cell.index()] = (32 - (cell_top & PLACE_BITS)) as u8;
                for w in 0..W {
                    // −P(x) / ONE, which is what a comparison gives, and so needs no further instruction.
                    let mut won = [zero; 4];
                    for family in 0..3 {
                        let top = tops[usize::from(blank.units[family]) % 128][w];
                        won[family] = blank.x[family][w].simd_eq(top).select(!zero, zero);
                    }
                    won[3] = blank.x[3][w].simd_eq(cell_top).select(!zero, zero);
                    let votes = won[0] + won[1] + won[2] + won[3];
                    split |= votes;
                    // Four times the mean of 2 P(x) − x. Shifting by 10 divides by those 4, and by the 256 in β.
                    let sum = blank.x[0][w] + blank.x[1][w] + blank.x[2][w] + blank.x[3][w];
                    let step = (((votes * (-2 * ONE) - (sum & !PLACE_BITS)) >> 10) * beta) & blank.live[w];
                    for family in 0..4 {
                        blank.x[family][w] += step - (won[family] & (beta * (ONE >> 8)));
                    }
                }
                blank.raise(next_tops);
            }
            std::mem::swap(&mut tops, &mut next_tops);
            if context.is_traced() {
                context.trace(iteration, &[grid.violations().into()]);
            }
            // Every variable has no vote or all four.
            if (split & 3).simd_eq(0).all_true() || iteration.is_multiple_of(128) && context.should_stop() {
                break;
            }
        }
        Outcome::new(grid, iteration).with_stat("restarts", starts.saturating_sub(1) as f64)
    }
}

/// None if a cell has no candidate, or a unit no place for a digit.
#[inline(always)]
fn blanks<S: Simd, const W: usize>(simd: S, puzzle: &Puzzle, candidates: &[Digits]) -> Option<Vec<Blank<S, W>>> {
    let shape = puzzle.shape();
    let covers = |unit: &[Cell]| {
        unit.iter().fold(0, |all, cell| all | candidates[cell.index()].0) == Digits::all(shape.size()).0
    };
    if !shape.units().all(covers) || candidates.contains(&Digits::default()) {
        return None;
    }
    let mut blanks = Vec::new();
    for cell in puzzle.clues().blanks() {
        let (x, live) = ([[i32x16::splat(simd, ABSENT); W]; 4], [i32x16::splat(simd, 0); W]);
        let mut blank = Blank { x, live, units: shape.cell_units()[cell.index()], cell };
        candidates[cell.index()].for_each(|digit| blank.live[digit.index() / 16 % W][digit.index() % 16] = !PLACE_BITS);
        blanks.push(blank);
    }
    Some(blanks)
}

/// Draws each entry from 0 to 1, on top of the prior of a soft clue.
fn randomise<S: Simd, const W: usize>(blank: &mut Blank<S, W>, puzzle: &Puzzle, digits: Digits, context: &mut Context) {
    let place_in =
        |unit: u8| puzzle.shape().unit(unit.into()).iter().position(|&cell| cell == blank.cell).unwrap_or(MAX_SIZE);
    let [in_row, in_column, in_box] = blank.units.map(place_in);
    for digit in digits {
        let prior = puzzle.prior(blank.cell, digit).map_or(0, |prior| (prior * f64::from(ONE)) as i32);
        for (family, place) in [in_row, in_column, in_box, digit.index()].into_iter().enumerate() {
            let value = prior + context.random().below(ONE as usize) as i32;
            blank.x[family][digit.index() / 16 % W][digit.index() % 16] = value & !PLACE_BITS | (31 - place as i32);
        }
    }
}
