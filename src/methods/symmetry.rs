//! A puzzle's equivalent, as `shuffle = true` poses it, and the way back from it.

use crate::methods::Random;
use crate::puzzle::{Cell, Digit, Grid, Puzzle, Shape};

/// A renaming of digits and a rearrangement of cells that keeps every row, column and box one.
pub(crate) struct Symmetry {
    shape: Shape,
    /// Where each cell goes.
    cells: Vec<Cell>,
    /// What each value becomes. A blank stays one.
    values: Vec<u8>,
}

/// An order of `groups` groups, and of the `each` lines inside every one.
fn lines(groups: usize, each: usize, random: &mut Random) -> Vec<usize> {
    let mut order: Vec<Vec<usize>> = (0..groups).map(|group| (group * each..(group + 1) * each).collect()).collect();
    random.shuffle(&mut order);
    order.iter_mut().for_each(|group| random.shuffle(group));
    order.concat()
}

impl Symmetry {
    /// It depends on the run's seed alone, which all configurations share. Stored runs rely on it never changing.
    pub fn of_run(shape: Shape, run_seed: u64) -> Self {
        // The solver starts from the seed itself.
        let mut random = Random::new(!run_seed);
        let (n, height, width) = (shape.size(), shape.box_rows(), shape.box_columns());
        let (rows, columns) = (lines(width, height, &mut random), lines(height, width, &mut random));
        // Oblong boxes would turn into those of another shape.
        let is_transposed = height == width && random.below(2) == 1;
        let mut values: Vec<u8> = (0..=n as u8).collect();
        random.shuffle(&mut values[1..]);
        let all: Vec<Cell> = shape.cells().collect();
        let moved = |cell: &Cell| {
            let (row, column) = (rows[cell.index() / n], columns[cell.index() % n]);
            all[if is_transposed { column * n + row } else { row * n + column }]
        };
        Self { shape, cells: all.iter().map(moved).collect(), values }
    }

    pub fn apply(&self, puzzle: &Puzzle) -> Puzzle {
        let renamed = |digit: Digit| Digit::new(self.values[usize::from(digit.get())]).unwrap_or(digit);
        puzzle.mapped(|cell| self.cells[cell.index()], renamed)
    }

    /// Takes a grid of the equivalent puzzle back to the original.
    pub fn undo(&self, grid: &mut Grid) {
        let mut original = vec![0; self.values.len()];
        self.values.iter().zip(0..).for_each(|(&renamed, value)| original[usize::from(renamed)] = value);
        if grid.shape() == self.shape {
            let values: Vec<u8> =
                self.cells.iter().map(|cell| original[usize::from(grid.values()[cell.index()])]).collect();
            grid.values_mut().copy_from_slice(&values);
        }
    }

    /// The same for a fractional point, which has a value for each digit of each cell.
    pub fn undo_point(&self, point: &mut Vec<f64>) {
        let n = self.shape.size();
        if point.len() == n * n * n {
            let places = self
                .cells
                .iter()
                .flat_map(|cell| self.values[1..].iter().map(move |&value| cell.index() * n + usize::from(value) - 1));
            *point = places.map(|place| point[place]).collect();
        }
    }
}

#[test]
fn the_solution_of_an_equivalent_puzzle_leads_back_to_the_original() {
    for (rows, columns) in [(2, 2), (2, 3), (3, 2), (3, 3), (3, 4)] {
        let (shape, mut random) = (Shape::new(rows, columns).unwrap(), Random::new(1));
        let solution = crate::methods::random_solution(shape, &mut random).unwrap();
        let mut seen = std::collections::HashSet::new();
        for seed in 0..20 {
            let symmetry = Symmetry::of_run(shape, seed);
            let mut grid = symmetry.apply(&Puzzle::new(solution.clone())).clues().clone();
            assert!(grid.is_finished());
            let indicators = |grid: &Grid| -> Vec<f64> {
                grid.values()
                    .iter()
                    .flat_map(|&held| (1..=shape.size() as u8).map(move |value| f64::from(held == value)))
                    .collect()
            };
            let mut point = indicators(&grid);
            seen.insert(grid.clone());
            symmetry.undo(&mut grid);
            symmetry.undo_point(&mut point);
            assert_eq!((grid, point), (solution.clone(), indicators(&solution)));
        }
        assert!(seen.len() > 10);
    }
}
