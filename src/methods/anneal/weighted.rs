use fearless_simd::Simd;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{CLOCK_STRIDE, thresholds};
use crate::methods::simd::on_path;
use crate::methods::{Context, Outcome, Random, Solver};
use crate::puzzle::{Cell, Grid, Puzzle};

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
        match blanks.len() {
            0..=1 => Outcome::new(grid, 0),
            2..=64 => on_path!(path, simd => self.anneal::<_, 1>(simd, grid, &blanks, context)),
            65..=192 => on_path!(path, simd => self.anneal::<_, 3>(simd, grid, &blanks, context)),
            _ => on_path!(path, simd => self.anneal::<_, 10>(simd, grid, &blanks, context)),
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
    fn anneal<S: Simd, const W: usize>(
        &self,
        simd: S,
        mut grid: Grid,
        blanks: &[Cell],
        context: &mut Context,
    ) -> Outcome {
        let mut board = Board::<W>::new(&grid, blanks);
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
                    board.swap(a, b);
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

#[derive(Clone, Copy)]
struct Blank {
    units: [u8; 3],
    digit: u8,
}

struct Board<const W: usize> {
    /// Padded to a power of two, so that masking an index spares the bounds check.
    blanks: [Blank; 1024],
    counts: [[u8; 32]; 128],
    all: Set<W>,
    in_unit: [Set<W>; 128],
    holding: [Set<W>; 32],
    /// The blanks whose digit is repeated in their row, their column, their box.
    repeated: [Set<W>; 3],
}

impl<const W: usize> Board<W> {
    #[inline(always)]
    fn new(grid: &Grid, cells: &[Cell]) -> Self {
        let units = grid.shape().cell_units();
        let (none, blanks) = ([0; W], [Blank { units: [0; 3], digit: 0 }; 1024]);
        let mut board = Self {
            blanks,
            counts: [[0; 32]; 128],
            all: none,
            in_unit: [none; 128],
            holding: [none; 32],
            repeated: [none; 3],
        };
        for (&digit, units) in grid.values().iter().zip(units) {
            units.iter().for_each(|&unit| board.counts[usize::from(unit)][usize::from(digit)] += 1);
        }
        for (at, cell) in cells.iter().enumerate() {
            let blank = Blank { units: units[cell.index()], digit: grid.values()[cell.index()] };
            let (word, bit) = (at / 64, 1 << (at % 64));
            board.blanks[at] = blank;
            board.all[word] |= bit;
            board.holding[usize::from(blank.digit)][word] |= bit;
            for (family, unit) in blank.units.into_iter().enumerate() {
                board.in_unit[usize::from(unit)][word] |= bit;
                board.repeated[family][word] |= if board.count(unit, blank.digit) > 1 { bit } else { 0 };
            }
        }
        board
    }

    #[inline(always)]
    fn digit(&self, blank: usize) -> u8 {
        self.blanks[blank % 1024].digit
    }

    #[inline(always)]
    fn count(&self, unit: u8, digit: u8) -> u8 {
        self.counts[usize::from(unit) % 128][usize::from(digit) % 32]
    }

    /// The change in cost if two blanks with different digits traded them.
    #[inline(always)]
    fn rise(&self, a: usize, b: usize) -> i32 {
        /// By a digit's count in a unit: what it costs to take one away, and to add one.
        const fn costs(better: usize) -> [i8; 256] {
            let mut costs = [0; 256];
            (costs[1], costs[better]) = (1, -1);
            costs
        }
        static LEAVE: [i8; 256] = costs(2);
        static ARRIVE: [i8; 256] = costs(0);
        let (a, b) = (self.blanks[a % 1024], self.blanks[b % 1024]);
        let mut rise = 0;
        for family in 0..3 {
            let (of_a, of_b) = (a.units[family], b.units[family]);
            let change = LEAVE[usize::from(self.count(of_a, a.digit))]
                + ARRIVE[usize::from(self.count(of_a, b.digit))]
                + LEAVE[usize::from(self.count(of_b, b.digit))]
                + ARRIVE[usize::from(self.count(of_b, a.digit))];
            rise += change & -i8::from(of_a != of_b);
        }
        rise.into()
    }

    #[inline(always)]
    fn swap(&mut self, a: usize, b: usize) {
        let (first, second) = (self.blanks[a % 1024], self.blanks[b % 1024]);
        (self.blanks[a % 1024].digit, self.blanks[b % 1024].digit) = (second.digit, first.digit);
        let (x, y) = (usize::from(first.digit) % 32, usize::from(second.digit) % 32);
        for digit in [x, y] {
            self.holding[digit][a / 64 % W] ^= 1 << (a % 64);
            self.holding[digit][b / 64 % W] ^= 1 << (b % 64);
        }
        for family in 0..3 {
            let (of_a, of_b) = (usize::from(first.units[family]) % 128, usize::from(second.units[family]) % 128);
            for (unit, digit, change) in [(of_a, x, -1), (of_a, y, 1), (of_b, y, -1), (of_b, x, 1)] {
                let count = self.counts[unit][digit].wrapping_add_signed(change);
                self.counts[unit][digit] = count;
                for word in 0..W {
                    let these = self.holding[digit][word] & self.in_unit[unit][word];
                    let repeated = &mut self.repeated[family][word];
                    *repeated = *repeated & !these | these & u64::from(count > 1).wrapping_neg();
                }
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
    fn new([rows, columns, boxes]: &[Set<W>; 3], all: &Set<W>, weights: [u64; 4]) -> Self {
        let mut urn = Self { members: [[0; W]; 4], sizes: [0; 4], weights, ends: [0; 4] };
        for word in 0..W {
            let odd = rows[word] ^ columns[word] ^ boxes[word];
            let several = rows[word] & columns[word] | boxes[word] & (rows[word] | columns[word]);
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
