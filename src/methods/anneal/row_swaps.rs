//! The chain of row swaps that `anneal-rows` and `tempering` run.
//!
//! Rows stay permutations. In a column or box, Σ |occurrences − 1| is twice the number of digits that
//! are missing, so the kernel counts those, and a swap changes that count by −4 to 4.

use crate::methods::Random;
use crate::puzzle::{Digits, Grid, MAX_SIZE, Puzzle, Shape};

/// The room that one unit has in the table of counts.
const STRIDE: usize = 32;
/// A unit whose counts are never 0 or 1. It stands for the box of two cells that share theirs.
const NOWHERE: usize = 2 * MAX_SIZE;
const COUNTS: usize = (NOWHERE + 1) * STRIDE;

/// Two blanks of one row, and where the counts of their columns and boxes start.
#[derive(Clone, Copy)]
#[repr(align(16))]
struct Pair {
    cells: [u16; 2],
    first_units: [u16; 2],
    second_units: [u16; 2],
}

/// All swaps that a puzzle allows.
pub(super) struct Swaps {
    shape: Shape,
    pairs: Vec<Pair>,
    /// For each row with at least two blanks, its first pair and its number of pairs.
    rows: Vec<(u32, u32)>,
}

/// Where the counts of a cell's column and box start.
fn offsets(shape: Shape, [_, column, square]: [u8; 3]) -> [u16; 2] {
    [column, square].map(|unit| ((usize::from(unit) - shape.size()) * STRIDE) as u16)
}

impl Swaps {
    pub fn new(puzzle: &Puzzle) -> Self {
        let (shape, n) = (puzzle.shape(), puzzle.shape().size());
        let units = shape.cell_units();
        let (mut pairs, mut rows) = (Vec::with_capacity(2 * n * n), Vec::with_capacity(n));
        for (row, values) in puzzle.clues().values().chunks_exact(n).enumerate() {
            let (mut blanks, mut count) = ([(0, [0; 2]); MAX_SIZE + 1], 0);
            for (cell, &value) in (row * n..).zip(values) {
                blanks[count] = (cell as u16, offsets(shape, units[cell]));
                count += usize::from(value == 0);
            }
            if count >= 2 {
                rows.push((pairs.len() as u32, (count * (count - 1) / 2) as u32));
            }
            for (later, &(second, second_units)) in blanks[..count].iter().enumerate() {
                pairs.extend(blanks[..later].iter().map(|&(first, first_units)| {
                    let apart = |own: [u16; 2]| {
                        [own[0], if first_units[1] == second_units[1] { (NOWHERE * STRIDE) as u16 } else { own[1] }]
                    };
                    Pair { cells: [first, second], first_units: apart(first_units), second_units: apart(second_units) }
                }));
            }
        }
        Self { shape, pairs, rows }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }
}

pub(super) struct Chain {
    pub grid: Grid,
    counts: [u8; COUNTS],
    /// Half the energy.
    pub missing: i32,
}

impl Chain {
    /// Fills each row's blanks with its missing digits in a random order.
    pub fn new(puzzle: &Puzzle, random: &mut Random) -> Self {
        let (shape, n) = (puzzle.shape(), puzzle.shape().size());
        let mut grid = puzzle.clues().clone();
        for row in grid.values_mut().chunks_exact_mut(n) {
            let given = row.iter().fold(0, |given, &value| given | (1 << value) >> 1);
            let absent = Digits(Digits::all(n).0 & !given);
            let mut digits = [0; MAX_SIZE + 1];
            digits.iter_mut().zip(absent).for_each(|(slot, digit)| *slot = digit.get());
            random.shuffle(&mut digits[..absent.len()]);
            let mut next = 0;
            for value in row {
                let is_blank = *value == 0;
                *value = if is_blank { digits[next] } else { *value };
                next += usize::from(is_blank);
            }
        }
        let (mut counts, mut missing) = ([0; COUNTS], 2 * n as i32 * n as i32);
        counts[NOWHERE * STRIDE..].fill(128);
        for (&value, &units) in grid.values().iter().zip(shape.cell_units()) {
            for offset in offsets(shape, units) {
                let count = &mut counts[usize::from(offset) + usize::from(value)];
                missing -= i32::from(*count == 0);
                *count += 1;
            }
        }
        Self { grid, counts, missing }
    }

    pub fn energy(&self) -> f64 {
        f64::from(2 * self.missing)
    }

    /// Makes up to `steps` proposals, stops at a solution, and returns how many it made. `accept` is
    /// given the rise in missing digits plus 4, 32 random bits, and the proposal's number from 1.
    #[inline(always)]
    pub fn run(
        &mut self,
        swaps: &Swaps,
        steps: u64,
        random: &mut Random,
        accept: impl Fn(usize, u64, u64) -> bool,
    ) -> u64 {
        assert!(!swaps.is_empty() && swaps.shape == self.grid.shape());
        let (digits, counts) = (self.grid.values_mut().as_mut_ptr(), self.counts.as_mut_ptr());
        let (mut own_random, mut missing, mut done) = (random.clone(), self.missing, 0);
        while done < steps && missing != 0 {
            done += 1;
            // One word decides all: its top half the row, what is left of that the pair, and its low half the move.
            let word = own_random.word();
            let scaled = (word >> 32) * swaps.rows.len() as u64;
            // SAFETY: a 32-bit fraction of a length is below it, so the row and the pair exist. The pair's
            // cells are on a board of this shape. Digits are at most 25, so an offset plus a digit is below COUNTS.
            unsafe {
                let (start, length) = *swaps.rows.get_unchecked((scaled >> 32) as usize);
                let pair = swaps
                    .pairs
                    .get_unchecked(start as usize + ((u64::from(scaled as u32) * u64::from(length)) >> 32) as usize);
                let [a, b] = pair.cells.map(|cell| digits.add(cell.into()));
                let (x, y) = (*a, *b);
                let (of_x, of_y) = (counts.add(x.into()), counts.add(y.into()));
                let ([a0, a1], [b0, b1]) = (pair.first_units.map(usize::from), pair.second_units.map(usize::from));
                let leaving = [of_x.add(a0), of_x.add(a1), of_y.add(b0), of_y.add(b1)];
                let arriving = [of_y.add(a0), of_y.add(a1), of_x.add(b0), of_x.add(b1)];
                let mut rise = 4;
                for k in 0..4 {
                    rise += usize::from(*leaving[k] < 2);
                    rise -= usize::from(*arriving[k] < 1);
                }
                if accept(rise, u64::from(word as u32), done) {
                    (*a, *b) = (y, x);
                    for k in 0..4 {
                        *leaving[k] -= 1;
                        *arriving[k] += 1;
                    }
                    missing += rise as i32 - 4;
                }
            }
        }
        (*random, self.missing) = (own_random, missing);
        done
    }
}

/// The Metropolis thresholds at one temperature, by the index that [`Chain::run`] gives to `accept`.
pub(super) fn thresholds(temperature: f64) -> [u64; 16] {
    let uphill = super::thresholds::<5>(2.0, temperature);
    std::array::from_fn(|rise| uphill[rise.saturating_sub(4).min(4)])
}
