//! Seeded puzzle generation.
//!
//! A puzzle depends only on the recipe and its own number, so a longer list starts with the shorter one.

use std::collections::HashSet;

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::error::{Error, Result};
use crate::formats::MAX_PUZZLES;
use crate::methods::{Random, count_within, random_solution};
use crate::puzzle::{Cell, Digits, Grid, Puzzle, Shape, SoftClue};

#[derive(Clone, Debug)]
pub(crate) struct Recipe {
    pub count: usize,
    pub shape: Shape,
    /// None for the default: 30 of 81 cells, and a like share of a small board or 55% of a large one.
    pub clues: Option<usize>,
    pub unique: bool,
    /// Moon's construction: each clue becomes the set of all clues in its row.
    pub soft: bool,
    pub seed: u64,
}

impl Recipe {
    /// The shape that a `size` stands for, with the usual boxes unless others are given.
    pub fn shape(size: usize, boxes: Option<Shape>) -> Result<Shape, String> {
        match boxes {
            Some(boxes) if boxes.size() != size => Err(format!("a `size` of {size} cannot have `boxes` of {boxes}")),
            _ => boxes
                .or(Shape::of_size(size))
                .ok_or_else(|| format!("`size` must be from 4 to 25 and not a prime, not {size}")),
        }
    }

    pub fn clues(&self) -> usize {
        let cells = self.shape.cell_count();
        self.clues.unwrap_or(if self.shape.size() <= 9 { (30 * cells).div_ceil(81) } else { 55 * cells / 100 })
    }

    /// Refuses what is known to be impossible, naming the key at fault.
    pub fn check(&self) -> Result<(), (&'static str, String)> {
        let (n, clues) = (self.shape.size(), self.clues());
        // The minima for 4, 6 and 9 are proved. On any board, all digits but one have to be given.
        let fewest = match n {
            4 => 4,
            6 => 8,
            9 => 17,
            _ => n - 1,
        };
        if !(1..=MAX_PUZZLES).contains(&self.count) {
            Err(("count", format!("`count` must be from 1 to the limit of {MAX_PUZZLES}")))
        } else if clues > n * n {
            Err(("clues", format!("`clues` is {clues}, but a {n}×{n} board has {} cells", n * n)))
        } else if self.unique && clues < fewest {
            Err((
                "clues",
                format!("no {n}×{n} puzzle with {clues} `clues` has a unique solution; it takes at least {fewest}"),
            ))
        } else {
            Ok(())
        }
    }

    /// `count` different puzzles.
    pub fn generate(&self) -> Result<Vec<Puzzle>> {
        /// So many puzzles in a row that are all known mean that there are next to no new ones.
        const MOST_REPEATS: usize = 5000;
        self.check().map_err(|(_, cause)| Error::input(cause))?;
        let (mut puzzles, mut seen) = (Vec::new(), HashSet::new());
        let (mut next, mut repeats) = (0, 0);
        while puzzles.len() < self.count {
            // The first batches are small, so that a recipe that cannot be met fails quickly.
            let length = (self.count - puzzles.len()).max(repeats).min(next + 2).min(1 << 16);
            let batch: Vec<Result<Puzzle>> =
                (next..next + length).into_par_iter().map(|number| self.puzzle(number)).collect();
            next += length;
            for puzzle in batch {
                if puzzles.len() == self.count {
                    break;
                }
                let puzzle = puzzle?;
                if seen.insert(puzzle.content_hash() as u64) {
                    puzzles.push(puzzle);
                    repeats = 0;
                } else {
                    repeats += 1;
                }
                if repeats == MOST_REPEATS {
                    return Err(Error::input(format!(
                        "found only {} different puzzles of this kind, not a `count` of {}",
                        puzzles.len(),
                        self.count
                    )));
                }
            }
        }
        Ok(puzzles)
    }

    fn puzzle(&self, number: usize) -> Result<Puzzle> {
        let identity = [self.shape.box_rows(), self.shape.box_columns(), self.clues(), self.unique.into(), number];
        let mut random =
            Random::new(xxh3_64_with_seed(identity.map(|part| (part as u64).to_le_bytes()).as_flattened(), self.seed));
        let solution = random_solution(self.shape, &mut random).ok_or_else(Error::interrupted)?;
        let mut cells: Vec<Cell> = self.shape.cells().collect();
        let mut clues = solution.clone();
        if self.unique {
            self.dig(&mut clues, &solution, &mut cells, &mut random)?;
        } else {
            random.shuffle(&mut cells);
            cells[self.clues()..].iter().for_each(|&cell| clues.set(cell, None));
        }
        if self.soft { soften(&clues) } else { Ok(Puzzle::new(clues)) }
    }

    /// Removes clues while the solution stays unique. When none can go, it puts two back and tries
    /// another order, and keeps the result unless it has more clues.
    fn dig(&self, clues: &mut Grid, solution: &Grid, cells: &mut [Cell], random: &mut Random) -> Result<()> {
        const NODES_A_TEST: u64 = 2000;
        let count = |grid: &Grid| self.shape.cell_count() - grid.blanks().count();
        // Nodes in all: a second or two of work.
        let mut budget =
            if self.shape == Shape::CLASSIC { 5_000_000 } else { 40_000_000 / self.shape.cell_count() as u64 };
        let mut trial = clues.clone();
        loop {
            random.shuffle(cells);
            for &cell in cells.iter() {
                if count(&trial) == self.clues() {
                    *clues = trial;
                    return Ok(());
                }
                if crate::os::interrupted() {
                    return Err(Error::interrupted());
                }
                if budget == 0 {
                    let (n, wanted, reached) = (self.shape.size(), self.clues(), count(clues).min(count(&trial)));
                    return Err(Error::input(format!(
                        "gave up on a unique {n}×{n} puzzle with {wanted} `clues`; the search got down to {reached}"
                    ))
                    .help("ask for more clues, or read such puzzles from a file"));
                }
                if let Some(digit) = trial.get(cell) {
                    trial.set(cell, None);
                    let (solutions, nodes) = count_within(&Puzzle::new(trial.clone()), NODES_A_TEST);
                    budget = budget.saturating_sub(nodes + 1);
                    if solutions != Some(1) {
                        trial.set(cell, Some(digit));
                    }
                }
            }
            if count(&trial) <= count(clues) {
                *clues = trial;
            }
            trial = clues.clone();
            if count(clues) > self.clues() {
                random.shuffle(cells);
                cells
                    .iter()
                    .filter(|&&cell| clues.get(cell).is_none())
                    .take(2)
                    .for_each(|&cell| trial.set(cell, solution.get(cell)));
            }
        }
    }
}

fn soften(clues: &Grid) -> Result<Puzzle> {
    let (shape, in_units) = (clues.shape(), clues.occurrences());
    let soft = shape
        .cells()
        .filter(|&cell| clues.get(cell).is_some())
        .map(|cell| Ok((cell, SoftClue::uniform(Digits(in_units[cell.index() / shape.size()].0))?)));
    soft.collect::<Result<_, String>>()
        .and_then(|soft| Puzzle::with_soft_clues(Grid::empty(shape), soft))
        .map_err(Error::failure)
}
