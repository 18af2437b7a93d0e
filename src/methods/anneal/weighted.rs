use fearless_simd::{prelude::*, u64x4};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::counts::Counts;
use super::{CLOCK_STRIDE, thresholds};
use crate::methods::simd::on_path;
use crate::methods::{Context, Outcome, Random, Solver};
use crate::puzzle::{Cell, Grid, MAX_SIZE, Puzzle};

/// Annealing that swaps any two blanks, troubled ones first (Chi and Lange, section 2.2).
///
/// The cost is the number of (unit, digit) pairs that do not occur exactly once. A cell is drawn with
/// weight exp(bias × i), where i counts its units in which its digit is repeated.
#[derive(Deserialize, Serialize, JsonSchema)]
pub(crate) struct AnnealWeighted {
    /// Swaps to propose before giving up.
    pub steps: u64,
    /// The first temperature.
    #[schemars(range(min = 0))]
    pub temperature: f64,
    /// The factor by which the temperature falls.
    #[schemars(extend("exclusiveMinimum" = 0), range(max = 1))]
    pub cooling: f64,
    /// Steps between two falls of the temperature.
    #[schemars(range(min = 1))]
    pub cool_every: u64,
    /// The step after which the temperature is set back to the first one; 0 for never.
    pub reheat_at: u64,
    /// How strongly cells in a clash are preferred; 0 draws all alike.
    #[schemars(range(min = -10, max = 10))]
    pub bias: f64,
}

impl Default for AnnealWeighted {
    fn default() -> Self {
        Self { steps: 200_000, temperature: 200.0, cooling: 0.99, cool_every: 50, reheat_at: 100_000, bias: 1.0 }
    }
}

impl Solver for AnnealWeighted {
    const NAME: &'static str = "anneal-weighted";
    const PRESOLVES: bool = true;
    const TRACE: &'static [&'static str] = &["energy", "temperature"];

    fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome {
        let blanks: Vec<Cell> = puzzle.clues().blanks().collect();
        let grid = fill(puzzle, &blanks, context.random());
        let path = context.path;
        // The sets of blanks and of units have as few words as will do.
        match (blanks.len(), 3 * puzzle.shape().size()) {
            (0..=1, _) => Outcome::new(grid, 0),
            (..=64, ..=64) => on_path!(path, simd => self.anneal::<_, 1, 1>(simd, grid, &blanks, context)),
            (..=192, ..=64) => on_path!(path, simd => self.anneal::<_, 3, 1>(simd, grid, &blanks, context)),
            _ => on_path!(path, simd => self.anneal::<_, 10, 2>(simd, grid, &blanks, context)),
        }
    }
}

/// Puts the missing digits into the blanks at random, so that each digit occurs as often as it should.
pub(super) fn fill(puzzle: &Puzzle, blanks: &[Cell], random: &mut Random) -> Grid {
    let mut grid = puzzle.clues().clone();
    let n = puzzle.shape().size();
    let given = |digit: u8| grid.values().iter().filter(|&&value| value == digit).count();
    let mut digits: Vec<u8> = (1..=n as u8).flat_map(|digit| std::iter::repeat_n(digit, n - given(digit))).collect();
    random.shuffle(&mut digits);
    blanks.iter().zip(digits).for_each(|(cell, digit)| grid.values_mut()[cell.index()] = digit);
    grid
}

impl AnnealWeighted {
    /// The weight of a cell with 0 to 3 clashes, in whole numbers of which the largest is 2⁵².
    pub(super) fn weights(&self) -> [u64; 4] {
        let top = (3.0 * self.bias).max(0.0);
        [0.0, 1.0, 2.0, 3.0].map(|clashes| (libm::exp(self.bias * clashes - top) * (1u64 << 52) as f64) as u64)
    }

    #[inline(always)]
    fn anneal<S: Simd, const W: usize, const H: usize>(
        &self,
        simd: S,
        mut grid: Grid,
        blanks: &[Cell],
        context: &mut Context,
    ) -> Outcome {
        let mut board = Board::<W, H>::new(simd, &grid, blanks);
        let (mut cost, mut temperature) = (grid.violations() as i32, self.temperature);
        let weights = self.weights();
        let mut urn = Urn::new(&board.repeated, &board.all, weights);
        let mut random = context.random().clone();
        let (mut step, mut next_look, mut next_cooling) = (0, CLOCK_STRIDE, self.cool_every);
        context.trace(0, &[cost.into(), temperature]);
        while step < self.steps && cost != 0 {
            if step >= next_look {
                next_look = step + CLOCK_STRIDE;
                if context.should_stop() {
                    break;
                }
            }
            let reheat = if step < self.reheat_at { self.reheat_at } else { u64::MAX };
            let end =
                step + context.steps_to_trace(step, next_cooling.min(reheat).min(self.steps).min(next_look) - step);
            let limits = thresholds::<16>(1.0, temperature);
            while step < end {
                step += 1;
                let words = [random.word(), random.word()];
                let (a, b) = urn.draw_two(simd, words);
                let rise = board.rise(a, b);
                if chance_bits(words) < limits[rise.max(0) as usize % 16] && board.digit(a) != board.digit(b) {
                    board.swap(simd, a, b);
                    urn = Urn::new(&board.repeated, &board.all, weights);
                    cost += rise;
                    if cost == 0 {
                        break;
                    }
                }
            }
            if step == next_cooling {
                temperature *= self.cooling;
                next_cooling = next_cooling.saturating_add(self.cool_every);
            }
            if step == self.reheat_at {
                temperature = self.temperature;
            }
            context.trace(step, &[cost.into(), temperature]);
        }
        blanks.iter().zip(&board.blanks).for_each(|(cell, blank)| grid.values_mut()[cell.index()] = blank.digit);
        Outcome::new(grid, step)
    }
}

// A step takes two random words. Of each, the top 24 bits pick a class and the next 24 a cell in it;
// the low 16 bits of both decide on the move.

#[inline(always)]
pub(super) fn class_target(word: u64, total: u64) -> u64 {
    ((u128::from(word >> 40 << 40) * u128::from(total)) >> 64) as u64
}

#[inline(always)]
pub(super) fn member_rank(word: u64, count: u32) -> u32 {
    (((word >> 16 & 0xff_ffff) * u64::from(count)) >> 24) as u32
}

#[inline(always)]
pub(super) fn chance_bits(words: [u64; 2]) -> u64 {
    (words[0] & 0xffff) << 16 | words[1] & 0xffff
}

/// A set of blanks, a bit each.
type Set<const W: usize> = [u64; W];

/// A set of units, a bit each.
type Units<const H: usize> = [u64; H];

/// A lane each for a row, a column and a box. The fourth is zero.
type Lanes = [u64; 4];

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Blank<const W: usize, const H: usize> {
    /// The blanks of each of its units.
    peers: [Lanes; W],
    /// The bit of each of its units.
    bits: [Lanes; H],
    units: Units<H>,
    digit: u8,
}

/// Where a digit occurs. The last three follow from `counts`.
#[derive(Clone, Copy)]
struct Occurrences<const W: usize, const H: usize> {
    holders: Set<W>,
    counts: [Counts; H],
    never: Units<H>,
    once: Units<H>,
    twice: Units<H>,
}

impl<const W: usize, const H: usize> Occurrences<W, H> {
    #[inline(always)]
    fn shift(&mut self, leaving: Units<H>, arriving: Units<H>) {
        for half in 0..H {
            let counts = &mut self.counts[half];
            counts.shift(leaving[half] & !arriving[half], arriving[half] & !leaving[half]);
            (self.never[half], self.once[half], self.twice[half]) = (!counts.some(), counts.once(), counts.twice());
        }
    }

    /// All ones in the lane of each of a blank's units in which the digit is repeated.
    #[inline(always)]
    fn repeats<S: Simd>(&self, simd: S, blank: &Blank<W, H>) -> u64x4<S> {
        let zero = u64x4::splat(simd, 0);
        let mut found = zero;
        for half in 0..H {
            found |= u64x4::simd_from(simd, blank.bits[half]) & self.counts[half].several();
        }
        found.simd_eq(zero).select(zero, !zero)
    }
}

struct Board<const W: usize, const H: usize> {
    blanks: Vec<Blank<W, H>>,
    /// Padded to a power of two, so that masking an index spares the bounds check.
    of_digit: [Occurrences<W, H>; 32],
    all: Set<W>,
    /// The blanks whose digit is repeated in their row, their column, their box.
    repeated: [Lanes; W],
}

impl<const W: usize, const H: usize> Board<W, H> {
    #[inline(always)]
    fn new<S: Simd>(simd: S, grid: &Grid, cells: &[Cell]) -> Self {
        let cell_units = grid.shape().cell_units();
        let bits_of = |[row, column, square]: [u8; 3]| -> [Lanes; H] {
            let bit = |unit: u8, half: usize| u64::from(usize::from(unit) / 64 == half) << (unit % 64);
            std::array::from_fn(|half| [bit(row, half), bit(column, half), bit(square, half), 0])
        };
        let joined = |bits: [Lanes; H]| bits.map(|[row, column, square, _]| row | column | square);
        let nowhere = Occurrences {
            holders: [0; W],
            counts: [Counts::default(); H],
            never: [!0; H],
            once: [0; H],
            twice: [0; H],
        };
        let mut board = Self {
            blanks: Vec::with_capacity(cells.len()),
            of_digit: [nowhere; 32],
            all: [0; W],
            repeated: [[0; 4]; W],
        };
        for (&digit, &units) in grid.values().iter().zip(cell_units) {
            board.of_digit[usize::from(digit)].shift([0; H], joined(bits_of(units)));
        }
        let mut in_unit = [[0; W]; 3 * MAX_SIZE];
        for (at, cell) in cells.iter().enumerate() {
            cell_units[cell.index()].iter().for_each(|&unit| in_unit[usize::from(unit)][at / 64] |= 1 << (at % 64));
        }
        for (at, cell) in cells.iter().enumerate() {
            let (units, digit, (word, bit)) =
                (cell_units[cell.index()], grid.values()[cell.index()], (at / 64, 1 << (at % 64)));
            let [row, column, square] = units.map(|unit| in_unit[usize::from(unit)]);
            let peers = std::array::from_fn(|word| [row[word], column[word], square[word], 0]);
            let blank = Blank { peers, bits: bits_of(units), units: joined(bits_of(units)), digit };
            let of_digit = &mut board.of_digit[usize::from(digit)];
            of_digit.holders[word] |= bit;
            board.all[word] |= bit;
            board.repeated[word] =
                (u64x4::simd_from(simd, board.repeated[word]) | of_digit.repeats(simd, &blank) & bit).to_array();
            board.blanks.push(blank);
        }
        board
    }

    #[inline(always)]
    fn digit(&self, blank: usize) -> u8 {
        self.blanks[blank].digit
    }

    /// The change in cost if two blanks with different digits traded them.
    #[inline(always)]
    fn rise(&self, a: usize, b: usize) -> i32 {
        let (a, b) = (&self.blanks[a], &self.blanks[b]);
        let (x, y) = (&self.of_digit[usize::from(a.digit) % 32], &self.of_digit[usize::from(b.digit) % 32]);
        let mut rise = 0;
        for half in 0..H {
            let (only_a, only_b) = (a.units[half] & !b.units[half], b.units[half] & !a.units[half]);
            let spoilt =
                (x.once[half] & (only_a | only_b)).count_ones() + (y.once[half] & (only_a | only_b)).count_ones();
            let mended = (x.twice[half] & only_a | x.never[half] & only_b).count_ones()
                + (y.twice[half] & only_b | y.never[half] & only_a).count_ones();
            rise += spoilt as i32 - mended as i32;
        }
        rise
    }

    #[inline(always)]
    fn swap<S: Simd>(&mut self, simd: S, a: usize, b: usize) {
        let (x, y) = (self.digit(a), self.digit(b));
        (self.blanks[a].digit, self.blanks[b].digit) = (y, x);
        for (digit, from, to) in [(x, &self.blanks[a], &self.blanks[b]), (y, &self.blanks[b], &self.blanks[a])] {
            let occurrences = &mut self.of_digit[usize::from(digit) % 32];
            occurrences.holders[a / 64 % W] ^= 1 << (a % 64);
            occurrences.holders[b / 64 % W] ^= 1 << (b % 64);
            occurrences.shift(from.units, to.units);
            let repeats = [occurrences.repeats(simd, from), occurrences.repeats(simd, to)];
            for word in 0..W {
                let there = u64x4::simd_from(simd, from.peers[word]) & occurrences.holders[word];
                let here = u64x4::simd_from(simd, to.peers[word]) & occurrences.holders[word];
                let elsewhere = u64x4::simd_from(simd, self.repeated[word]) & !(there | here);
                self.repeated[word] = (elsewhere | there & repeats[0] | here & repeats[1]).to_array();
            }
        }
    }
}

/// The blanks in four classes by their number of clashes. A draw picks a class by weight, then one of its members.
struct Urn<const W: usize> {
    members: [Set<W>; 4],
    sizes: [u32; 4],
    weights: [u64; 4],
    /// The weight of all members of this class and the ones before it.
    ends: [u64; 4],
}

impl<const W: usize> Urn<W> {
    #[inline(always)]
    fn new(repeated: &[Lanes; W], all: &Set<W>, weights: [u64; 4]) -> Self {
        let mut urn = Self { members: [[0; W]; 4], sizes: [0; 4], weights, ends: [0; 4] };
        for word in 0..W {
            let [rows, columns, boxes, _] = repeated[word];
            let odd = rows ^ columns ^ boxes;
            let several = rows & columns | boxes & (rows | columns);
            for (class, members) in
                [all[word] & !(odd | several), odd & !several, several & !odd, odd & several].into_iter().enumerate()
            {
                urn.members[class][word] = members;
                urn.sizes[class] += members.count_ones();
            }
        }
        let mut total = 0;
        for (end, (size, weight)) in urn.ends.iter_mut().zip(urn.sizes.into_iter().zip(weights)) {
            total += u64::from(size) * weight;
            *end = total;
        }
        urn
    }

    /// Two different blanks: the second is drawn from those that the first leaves.
    #[inline(always)]
    fn draw_two<S: Simd>(&self, simd: S, words: [u64; 2]) -> (usize, usize) {
        let class_at = |target: u64| {
            usize::from(self.ends[0] <= target)
                + usize::from(self.ends[1] <= target)
                + usize::from(self.ends[2] <= target)
        };
        let class = class_at(class_target(words[0], self.ends[3]));
        let rank = member_rank(words[0], self.sizes[class]);
        // Taking the first cell out moves everything after its class down by its weight.
        let target = class_target(words[1], self.ends[3] - self.weights[class]);
        let is_after = target + self.weights[class] >= self.ends[class];
        let other = class_at(target + (self.weights[class] & u64::from(is_after).wrapping_neg()));
        let shared = u32::from(other == class);
        let other_rank = member_rank(words[1], self.sizes[other] - shared);
        let other_rank = other_rank + (shared & u32::from(other_rank >= rank));
        (nth_member(simd, &self.members[class], rank), nth_member(simd, &self.members[other], other_rank))
    }
}

#[inline(always)]
fn nth_member<S: Simd, const W: usize>(simd: S, set: &Set<W>, mut rank: u32) -> usize {
    let mut word = 0;
    while word + 1 < W && rank >= set[word].count_ones() {
        rank -= set[word].count_ones();
        word += 1;
    }
    64 * word + nth_bit(simd, set[word], rank) as usize
}

#[inline(always)]
fn nth_bit<S: Simd>(simd: S, mut bits: u64, mut rank: u32) -> u32 {
    #[cfg(target_arch = "x86_64")]
    if simd.level().as_avx2().is_some() {
        // SAFETY: the AVX2 level includes BMI2.
        return unsafe { std::arch::x86_64::_pdep_u64(1 << (rank % 64), bits) }.trailing_zeros();
    }
    let _ = simd;
    let mut place = 0;
    for width in [32, 16, 8, 4, 2, 1] {
        let below = (bits & ((1 << width) - 1)).count_ones();
        let skip = u32::from(rank >= below).wrapping_neg();
        (bits, rank, place) = (bits >> (width & skip), rank - (below & skip), place + (width & skip));
    }
    place
}
