//! The chain of swaps inside a unit that `anneal-rows`, `tempering` and `anneal-boxes` run.
//!
//! The units of one family stay permutations. The kernel counts the digits that are missing from the units of
//! the other two, and a swap changes that count by −4 to 4.

use super::counts::Counts;
use crate::methods::Random;
use crate::puzzle::{Cell, Digits, Grid, MAX_SIZE, Puzzle, Shape};

/// A blank is one word: its cell from this bit up, and below that a bit for each of its two counted units.
const CELL_SHIFT: u32 = 2 * MAX_SIZE as u32;
const UNIT_BITS: u64 = (1 << CELL_SHIFT) - 1;

/// The units that stay permutations.
#[derive(Clone, Copy)]
pub(super) enum Within {
    Rows,
    Boxes,
}

impl Within {
    fn units(self, shape: Shape) -> impl Iterator<Item = &'static [Cell]> {
        let before = match self {
            Self::Rows => 0,
            Self::Boxes => 2 * shape.size(),
        };
        shape.units().skip(before).take(shape.size())
    }

    /// The bits of a cell's other two units.
    fn bits(self, shape: Shape, [row, column, square]: [u8; 3]) -> u64 {
        let counted = match self {
            Self::Rows => [column, square].map(|unit| unit - shape.size() as u8),
            Self::Boxes => [row, column],
        };
        1 << counted[0] | 1 << counted[1]
    }
}

/// Two blanks of one unit, without the bit of any other unit that they share.
type Pair = [u64; 2];

#[derive(Clone, Copy, Default)]
struct Proposal {
    pair: Pair,
    bits: u32,
}

/// Proposals are drawn this many at a time. Drawing and judging then each fit the CPU's registers, and a wrong
/// guess about a move throws no drawing away.
const BATCH: usize = 128;

/// All swaps that a puzzle allows.
pub(super) struct Swaps {
    shape: Shape,
    pairs: Vec<Pair>,
    /// For each unit with at least two blanks, its first pair and its number of pairs.
    units: Vec<(u32, u32)>,
}

impl Swaps {
    #[inline(always)]
    pub fn new(puzzle: &Puzzle, within: Within) -> Self {
        let (shape, n) = (puzzle.shape(), puzzle.shape().size());
        let (cell_units, values) = (shape.cell_units(), puzzle.clues().values());
        let (mut pairs, mut units) = (Vec::with_capacity(2 * n * n), Vec::with_capacity(n));
        for cells in within.units(shape) {
            let (mut blanks, mut count) = ([0; MAX_SIZE + 1], 0);
            for cell in cells {
                blanks[count] = u64::from(cell.0) << CELL_SHIFT | within.bits(shape, cell_units[cell.index()]);
                count += usize::from(values[cell.index()] == 0);
            }
            if count >= 2 {
                units.push((pairs.len() as u32, (count * (count - 1) / 2) as u32));
            }
            for (later, &second) in blanks[..count].iter().enumerate() {
                let pair = |&first: &u64| [first, second].map(|blank| blank ^ first & second & UNIT_BITS);
                pairs.extend(blanks[..later].iter().map(pair));
            }
        }
        Self { shape, pairs, units }
    }

    /// A random word makes a proposal: its top half picks the unit, what is left of that the pair, and its low half decides.
    #[inline(always)]
    fn draw(&self, proposals: &mut [Proposal], random: &mut Random) {
        assert!(!self.is_empty());
        let (units, pairs, mut local_random) = (&self.units[..], &self.pairs[..], random.clone());
        for proposal in proposals {
            let word = local_random.word();
            let scaled = (word >> 32) * units.len() as u64;
            // SAFETY: a 32-bit fraction of a length is below it, so the unit and the pair exist.
            let pair = unsafe {
                let (start, length) = *units.get_unchecked((scaled >> 32) as usize);
                *pairs.get_unchecked(start as usize + ((u64::from(scaled as u32) * u64::from(length)) >> 32) as usize)
            };
            *proposal = Proposal { pair, bits: word as u32 };
        }
        *random = local_random;
    }

    pub fn is_empty(&self) -> bool {
        self.units.is_empty()
    }
}

/// Where a digit occurs. `alone` and `absent` follow from `counts`.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Occurrences {
    counts: Counts,
    alone: u64,
    absent: u64,
}

impl Occurrences {
    #[inline(always)]
    fn shift(&mut self, leaving: u64, arriving: u64) {
        self.counts.shift(leaving & UNIT_BITS, arriving & UNIT_BITS);
        (self.alone, self.absent) = (self.counts.once(), !self.counts.some() & UNIT_BITS);
    }
}

pub(super) struct Chain {
    pub grid: Grid,
    of_digit: [Occurrences; MAX_SIZE + 1],
    pub missing: i32,
    batch: [Proposal; BATCH],
}

impl Chain {
    /// Fills each unit's blanks with its missing digits in a random order.
    #[inline(always)]
    pub fn new(puzzle: &Puzzle, within: Within, random: &mut Random) -> Self {
        let (shape, n) = (puzzle.shape(), puzzle.shape().size());
        let mut grid = puzzle.clues().clone();
        let values = grid.values_mut();
        for cells in within.units(shape) {
            let given = cells.iter().fold(0, |given, cell| given | (1 << values[cell.index()]) >> 1);
            let absent = Digits(Digits::all(n).0 & !given);
            let mut digits = [0; MAX_SIZE + 1];
            digits.iter_mut().zip(absent).for_each(|(slot, digit)| *slot = digit.get());
            random.shuffle(&mut digits[..absent.len()]);
            let mut next = 0;
            for cell in cells {
                let value = &mut values[cell.index()];
                let is_blank = *value == 0;
                *value = if is_blank { digits[next] } else { *value };
                next += usize::from(is_blank);
            }
        }
        let mut of_digit = [Occurrences::default(); MAX_SIZE + 1];
        for (&value, &units) in grid.values().iter().zip(shape.cell_units()) {
            of_digit[usize::from(value)].shift(0, within.bits(shape, units));
        }
        let present: u32 = of_digit[1..=n].iter().map(|digit| digit.counts.some().count_ones()).sum();
        Self { grid, of_digit, missing: (2 * n * n) as i32 - present as i32, batch: [Proposal::default(); BATCH] }
    }

    /// Σ |occurrences − 1|, which is twice the number of missing digits.
    pub fn energy(&self) -> f64 {
        f64::from(2 * self.missing)
    }

    /// Makes up to `steps` proposals, and returns how many it made. It stops at a solution, and may then have drawn
    /// more from `random`. `accept` is given the rise in missing digits plus 4, 32 random bits, and the proposal's number from 1.
    #[inline(always)]
    pub fn run(
        &mut self,
        swaps: &Swaps,
        steps: u64,
        random: &mut Random,
        accept: impl Fn(usize, u64, u64) -> bool,
    ) -> u64 {
        assert!(swaps.shape == self.grid.shape());
        let (digits, mut done) = (self.grid.values_mut().as_mut_ptr(), 0);
        while done < steps && self.missing != 0 {
            let batch = &mut self.batch[..(steps - done).min(BATCH as u64) as usize];
            swaps.draw(batch, random);
            for &Proposal { pair: [of_a, of_b], bits } in &*batch {
                done += 1;
                // SAFETY: a pair's cells are on a board of this shape, whose digits are at most 25.
                unsafe {
                    let [a, b] = [of_a, of_b].map(|blank| digits.add((blank >> CELL_SHIFT) as usize));
                    let (x, y) = (usize::from(*a), usize::from(*b));
                    let (of_x, of_y) = (self.of_digit.get_unchecked(x), self.of_digit.get_unchecked(y));
                    let (lost, found) =
                        (of_x.alone & of_a | of_y.alone & of_b, of_y.absent & of_a | of_x.absent & of_b);
                    let rise = (4 + lost.count_ones() - found.count_ones()) as usize;
                    if accept(rise, bits.into(), done) {
                        (*a, *b) = (y as u8, x as u8);
                        self.of_digit.get_unchecked_mut(x).shift(of_a, of_b);
                        self.of_digit.get_unchecked_mut(y).shift(of_b, of_a);
                        self.missing += rise as i32 - 4;
                        if self.missing == 0 {
                            break;
                        }
                    }
                }
            }
        }
        done
    }
}

/// The Metropolis thresholds at one temperature, by the index that [`Chain::run`] gives to `accept`.
/// `unit` is the energy of one missing digit.
pub(super) fn thresholds(unit: f64, temperature: f64) -> [u64; 16] {
    let uphill = super::thresholds::<5>(unit, temperature);
    std::array::from_fn(|rise| uphill[rise.saturating_sub(4).min(4)])
}
