//! Shapes, grids and clues, and the one test of whether a grid solves a puzzle.

mod digits;
mod grid;
mod print;
mod shape;
mod soft;

use std::fmt;

pub use digits::{Digit, Digits};
pub use grid::Grid;
pub(crate) use print::boxed;
pub(crate) use shape::MAX_SIZE;
pub use shape::{Cell, Shape};
pub(crate) use soft::SoftClue;

/// Hard and soft clues on a board. They fit its shape, but may conflict with each other.
#[derive(Clone, Debug, PartialEq)]
pub struct Puzzle {
    clues: Grid,
    /// In the order of the cells, which are blank in `clues`.
    soft: Box<[(Cell, SoftClue)]>,
}

impl Puzzle {
    /// The puzzle whose hard clues are the digits of this grid.
    pub fn new(clues: Grid) -> Self {
        Self { clues, soft: Box::default() }
    }

    /// Adds soft clues. One that allows a single digit is a hard clue, and one that says nothing is a blank.
    pub(crate) fn with_soft_clues(mut clues: Grid, mut soft: Vec<(Cell, SoftClue)>) -> Result<Self, String> {
        let all = Digits::all(clues.shape().size());
        for (cell, clue) in &soft {
            let mut support = clue.support();
            if let Some(digit) = Digits(support.0 & !all.0).next() {
                return Err(format!("a soft clue names {digit}, but the digits go up to {}", all.len()));
            }
            clues.set(*cell, if support.len() == 1 { support.next() } else { None });
        }
        soft.retain(|(_, clue)| clue.support().len() > 1 && !(clue.support() == all && clue.is_uniform()));
        soft.sort_by_key(|(cell, _)| *cell);
        Ok(Self { clues, soft: soft.into() })
    }

    /// The puzzle with each clue moved and its digits renamed. Both have to be one to one.
    pub(crate) fn mapped(&self, moved: impl Fn(Cell) -> Cell, renamed: impl Fn(Digit) -> Digit) -> Self {
        let mut clues = Grid::empty(self.shape());
        self.shape().cells().for_each(|cell| clues.set(moved(cell), self.clues.get(cell).map(&renamed)));
        let mut soft: Vec<_> = self.soft.iter().map(|(cell, clue)| (moved(*cell), clue.renamed(&renamed))).collect();
        soft.sort_by_key(|(cell, _)| *cell);
        Self { clues, soft: soft.into() }
    }

    /// The puzzle with more of its cells filled. A soft clue goes where its cell is.
    pub(crate) fn filled_to(&self, clues: Grid) -> Self {
        let soft = self.soft.iter().filter(|(cell, _)| clues.get(*cell).is_none()).cloned().collect();
        Self { clues, soft }
    }

    /// The board's shape.
    pub fn shape(&self) -> Shape {
        self.clues.shape()
    }

    /// The hard clues.
    pub fn clues(&self) -> &Grid {
        &self.clues
    }

    /// The number of clues, hard and soft.
    pub(crate) fn clue_count(&self) -> usize {
        self.clues.values().iter().filter(|&&value| value != 0).count() + self.soft.len()
    }

    pub(crate) fn is_soft(&self) -> bool {
        !self.soft.is_empty()
    }

    pub(crate) fn soft_clues(&self) -> &[(Cell, SoftClue)] {
        &self.soft
    }

    pub(crate) fn soft_clue(&self, cell: Cell) -> Option<&SoftClue> {
        self.soft.binary_search_by_key(&cell, |(place, _)| *place).ok().map(|at| &self.soft[at].1)
    }

    /// The probability that a soft clue gives to a digit, if the cell has a soft clue.
    pub fn prior(&self, cell: Cell, digit: Digit) -> Option<f64> {
        self.soft_clue(cell).map(|clue| clue.probability(digit))
    }

    /// For each cell, the digits that its own clue and the hard clues in its units leave it.
    pub fn candidates(&self) -> Vec<Digits> {
        let (seen, all) = (self.clues.occurrences(), Digits::all(self.shape().size()));
        let of_cell = |(&value, units): (&u8, &[u8; 3])| match Digit::new(value) {
            Some(clue) => Digits::only(clue),
            None => Digits(units.iter().fold(all.0, |left, &unit| left & !seen[usize::from(unit)].0)),
        };
        let mut candidates: Vec<Digits> =
            self.clues.values().iter().zip(self.shape().cell_units()).map(of_cell).collect();
        for (cell, clue) in &self.soft {
            candidates[cell.index()].0 &= clue.support().0;
        }
        candidates
    }

    /// Whether a grid obeys every rule and every clue.
    pub fn is_solved_by(&self, grid: &Grid) -> bool {
        grid.shape() == self.shape() && grid.is_finished() && self.is_respected_by(grid)
    }

    /// Whether a grid of this shape keeps the hard clues and stays inside the soft ones.
    pub(crate) fn is_respected_by(&self, grid: &Grid) -> bool {
        let pairs = self.clues.values().iter().zip(grid.values());
        pairs.fold(true, |kept, (&clue, &value)| kept & (clue == 0 || clue == value))
            && self.soft.iter().all(|(cell, clue)| grid.get(*cell).is_some_and(|digit| clue.support().contains(digit)))
    }

    /// Says which two hard clues put the same digit into one unit, if any do.
    pub(crate) fn conflict(&self) -> Option<String> {
        let shape = self.shape();
        let (unit, digit) = self
            .clues
            .occurrences()
            .iter()
            .enumerate()
            .find_map(|(unit, seen)| Some((unit, Digits(seen.1).next()?)))?;
        let mut cells = shape.unit(unit).iter().filter(|&&cell| self.clues.get(cell) == Some(digit));
        let (first, second) = (shape.name(*cells.next()?), shape.name(*cells.next()?));
        let kind = ["row", "column", "box"][unit / shape.size()];
        Some(format!("the clues conflict: {first} and {second} both hold {digit} in one {kind}"))
    }

    /// A hash of the shape and the clues. Seeds and stored runs depend on it, so it must never change.
    pub(crate) fn content_hash(&self) -> u128 {
        use xxhash_rust::xxh3::xxh3_128_with_seed;
        let shape = (self.shape().box_rows() * 256 + self.shape().box_columns()) as u64;
        if self.is_soft() {
            xxh3_128_with_seed(self.to_string().as_bytes(), shape)
        } else {
            xxh3_128_with_seed(self.clues.values(), shape)
        }
    }
}

/// One line, like a [`Grid`], with each soft clue in braces.
impl fmt::Display for Puzzle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.clues.to_string();
        let mut written = 0;
        for (cell, clue) in &self.soft {
            write!(f, "{}{clue}", &line[written..cell.index()])?;
            written = cell.index() + 1;
        }
        f.write_str(&line[written..])
    }
}

#[cfg(test)]
mod tests;
