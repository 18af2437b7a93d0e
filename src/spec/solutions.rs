//! What is known of a set's solutions. A puzzle is searched once, however many runs it has.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

use crate::methods::count_and_solve;
use crate::puzzle::{Grid, Puzzle};

/// The digits that belong in the blanks of a puzzle that has exactly one solution.
pub(crate) struct AnswerKey {
    /// The solution as a line, with a zero byte in place of each hard clue.
    symbols: Box<[u8]>,
}

impl AnswerKey {
    fn new(puzzle: &Puzzle, solution: &Grid) -> Self {
        let mut symbols = Vec::with_capacity(puzzle.shape().cell_count());
        solution.write_symbols(&mut symbols);
        for (symbol, &clue) in symbols.iter_mut().zip(puzzle.clues().values()) {
            *symbol = if clue == 0 { *symbol } else { 0 };
        }
        Self { symbols: symbols.into() }
    }

    /// None unless the puzzle has exactly one solution.
    pub fn of(puzzle: &Puzzle) -> Option<Self> {
        count_and_solve(puzzle).1.map(|solution| Self::new(puzzle, &solution))
    }

    /// The share of the blanks that a grid, written as a line, has right. None if there is no blank.
    pub fn accuracy(&self, grid: &str) -> Option<f64> {
        let blanks: u16 = self.symbols.iter().map(|&symbol| u16::from(symbol != 0)).sum();
        let right: u16 = self.symbols.iter().zip(grid.bytes()).map(|(&wanted, given)| u16::from(wanted == given)).sum();
        (blanks > 0).then(|| f64::from(right) / f64::from(blanks))
    }
}

// A puzzle's entry in `Solutions::counts` is one of these, or `COUNTED` plus its number of solutions.
const NOT_COUNTED: u8 = 0;
const COUNTED: u8 = 1;
const UNCOUNTABLE: u8 = COUNTED + 3;

/// The methods take a puzzle's place in its set, and the puzzle.
pub(crate) struct Solutions {
    counts: Vec<AtomicU8>,
    /// Only a wrong grid needs a key, so a set on which every run succeeds spends no memory on them.
    keys: OnceLock<Vec<OnceLock<Option<AnswerKey>>>>,
}

impl Solutions {
    pub fn unknown(puzzles: usize) -> Self {
        Self { counts: (0..puzzles).map(|_| AtomicU8::new(NOT_COUNTED)).collect(), keys: OnceLock::new() }
    }

    /// 0, 1, or 2 for several; None if a search of bounded length gives up.
    pub fn count(&self, place: usize, puzzle: &Puzzle) -> Option<u8> {
        let mut known = self.counts[place].load(Relaxed);
        if known == NOT_COUNTED {
            let (count, only) = count_and_solve(puzzle);
            if let Some(keys) = self.keys.get() {
                keys[place].get_or_init(|| only.map(|solution| AnswerKey::new(puzzle, &solution)));
            }
            known = count.map_or(UNCOUNTABLE, |count| COUNTED + count);
            self.counts[place].store(known, Relaxed);
        }
        (known != UNCOUNTABLE).then(|| known - COUNTED)
    }

    /// Whether the puzzle has been counted, and its clues are thereby known not to conflict.
    pub fn rules_out_conflict(&self, place: usize) -> bool {
        self.counts[place].load(Relaxed) > COUNTED
    }

    fn keys(&self) -> &[OnceLock<Option<AnswerKey>>] {
        self.keys.get_or_init(|| self.counts.iter().map(|_| OnceLock::new()).collect())
    }

    /// From now on, counting keeps the solution that it finds, which spares [`Self::key`] a second search.
    pub fn expect_wrong_grids(&self) {
        self.keys();
    }

    pub fn key(&self, place: usize, puzzle: &Puzzle) -> Option<&AnswerKey> {
        self.keys()[place].get_or_init(|| AnswerKey::of(puzzle)).as_ref()
    }
}
