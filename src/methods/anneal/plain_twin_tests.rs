//! The annealers as their papers give them, recounting everything at every step, and the tests that the
//! tuned kernels make the very same moves.

use super::weighted::{chance_bits, class_target, fill, member_rank};
use super::{AnnealBoxes, AnnealRows, AnnealWeighted, CERTAIN};
use crate::methods::tests::{context, on_every_path, samples, traced_context};
use crate::methods::{Outcome, Random, Solver};
use crate::puzzle::{Cell, Digit, Grid, Puzzle};

fn occurrences(grid: &Grid, unit: &[Cell], digit: u8) -> i32 {
    unit.iter().filter(|cell| grid.values()[cell.index()] == digit).count() as i32
}

fn swapped(grid: &Grid, a: Cell, b: Cell) -> Grid {
    let mut next = grid.clone();
    next.values_mut().swap(a.index(), b.index());
    next
}

fn metropolis(rise: i32, temperature: f64, bits: u64) -> bool {
    rise <= 0 || bits < ((-f64::from(rise) / temperature).exp() * CERTAIN) as u64
}

type Pairs = Vec<Vec<(Cell, Cell)>>;

/// Fills these units at random, and gives the pairs of blanks in each that has any.
fn permutations(puzzle: &Puzzle, units: impl Iterator<Item = &'static [Cell]>, random: &mut Random) -> (Grid, Pairs) {
    let (mut grid, mut pairs) = (puzzle.clues().clone(), Pairs::new());
    for unit in units {
        let blanks: Vec<Cell> = unit.iter().copied().filter(|&cell| grid.get(cell).is_none()).collect();
        let mut absent: Vec<u8> =
            (1..=unit.len() as u8).filter(|&digit| occurrences(&grid, unit, digit) == 0).collect();
        random.shuffle(&mut absent);
        blanks.iter().zip(absent).for_each(|(&cell, digit)| grid.set(cell, Digit::new(digit)));
        pairs.push(
            (0..blanks.len()).flat_map(|j| (0..j).map(move |i| (i, j))).map(|(i, j)| (blanks[i], blanks[j])).collect(),
        );
    }
    pairs.retain(|pairs| !pairs.is_empty());
    (grid, pairs)
}

fn proposal(grid: &Grid, units: &Pairs, word: u64) -> Grid {
    let scaled = (word >> 32) * units.len() as u64;
    let pairs = &units[(scaled >> 32) as usize];
    let (a, b) = pairs[(((scaled & 0xffff_ffff) * pairs.len() as u64) >> 32) as usize];
    swapped(grid, a, b)
}

fn anneal_boxes(settings: &AnnealBoxes, puzzle: &Puzzle, random: &mut Random) -> Outcome {
    let (shape, n) = (puzzle.shape(), puzzle.shape().size());
    let missing_in =
        |grid: &Grid, unit| (1..=n as u8).filter(|&digit| occurrences(grid, unit, digit) == 0).count() as i32;
    let energy = |grid: &Grid| -> i32 { shape.units().take(2 * n).map(|unit| missing_in(grid, unit)).sum() };
    let (mut grid, boxes) = permutations(puzzle, shape.units().skip(2 * n), random);
    let goes_on = |grid: &Grid, step| step < settings.steps && energy(grid) > 0 && !boxes.is_empty();
    let (mut step, mut walked) = (0, Vec::new());
    while step < settings.walk && goes_on(&grid, step) {
        (grid, step) = (proposal(&grid, &boxes, random.word()), step + 1);
        walked.push(f64::from(energy(&grid)));
    }
    let first_temperature = statrs::statistics::Statistics::population_std_dev(&walked);
    let (mut temperature, mut without_gain, mut restarts) = (first_temperature, 0, 0.0);
    while goes_on(&grid, step) {
        if without_gain == settings.reheat_after {
            grid = permutations(puzzle, shape.units().skip(2 * n), random).0;
            (temperature, without_gain, restarts) = (first_temperature, 0, restarts + 1.0);
        }
        let (before, end) = (energy(&grid), step + (puzzle.clues().blanks().count() as u64).pow(2));
        while step < end && goes_on(&grid, step) {
            let word = random.word();
            let next = proposal(&grid, &boxes, word);
            if metropolis(energy(&next) - energy(&grid), temperature, word & 0xffff_ffff) {
                grid = next;
            }
            step += 1;
        }
        without_gain = if energy(&grid) < before { 0 } else { without_gain + 1 };
        temperature *= settings.cooling;
    }
    Outcome::new(grid, step).with_stat("restarts", restarts)
}

fn anneal_rows(settings: &AnnealRows, puzzle: &Puzzle, random: &mut Random) -> Outcome {
    let (shape, n) = (puzzle.shape(), puzzle.shape().size());
    let energy = |grid: &Grid| -> i32 {
        shape
            .units()
            .skip(n)
            .flat_map(|unit| (1..=n as u8).map(move |digit| (occurrences(grid, unit, digit) - 1).abs()))
            .sum()
    };
    let (mut grid, rows) = permutations(puzzle, shape.units().take(n), random);
    let mut step = 0;
    while step < settings.steps && energy(&grid) > 0 && !rows.is_empty() {
        step += 1;
        let word = random.word();
        let next = proposal(&grid, &rows, word);
        let temperature = settings.temperature * settings.cooling.powf(step as f64);
        if metropolis(energy(&next) - energy(&grid), temperature, word & 0xffff_ffff) {
            grid = next;
        }
    }
    Outcome::new(grid, step)
}

fn anneal_weighted(settings: &AnnealWeighted, puzzle: &Puzzle, random: &mut Random) -> Outcome {
    let shape = puzzle.shape();
    let blanks: Vec<Cell> = puzzle.clues().blanks().collect();
    let mut grid = fill(puzzle, &blanks, random);
    let draw = |grid: &Grid, word: u64, without: Option<Cell>| {
        let mut classes: [Vec<Cell>; 4] = Default::default();
        for &cell in blanks.iter().filter(|&&cell| Some(cell) != without) {
            let repeats = |unit: &&u8| occurrences(grid, shape.unit((**unit).into()), grid.values()[cell.index()]) > 1;
            classes[shape.cell_units()[cell.index()].iter().filter(repeats).count()].push(cell);
        }
        let weight = |class: usize| classes[class].len() as u64 * settings.weights()[class];
        let target = class_target(word, (0..4).map(weight).sum());
        let class = (0..4).find(|&class| target < (0..=class).map(weight).sum()).unwrap();
        classes[class][member_rank(word, classes[class].len() as u32) as usize]
    };
    let (mut step, mut temperature) = (0, settings.temperature);
    while step < settings.steps && grid.violations() > 0 && blanks.len() > 1 {
        let words = [random.word(), random.word()];
        let a = draw(&grid, words[0], None);
        let next = swapped(&grid, a, draw(&grid, words[1], Some(a)));
        if metropolis(next.violations() as i32 - grid.violations() as i32, temperature, chance_bits(words)) {
            grid = next;
        }
        step += 1;
        if step % settings.cool_every == 0 {
            temperature *= settings.cooling;
        }
        if step == settings.reheat_at {
            temperature = settings.temperature;
        }
    }
    Outcome::new(grid, step)
}

#[test]
fn anneal_rows_makes_the_moves_of_its_plain_twin() {
    for (seed, puzzle) in (0..).zip(samples(&[4, 6, 9, 12, 25], 6)) {
        let (temperature, cooling) =
            [(1.0, 0.99999), (3.0, 0.999), (50.0, 0.9), (0.0, 1.0), (1.2, 1.0)][seed as usize % 5];
        let settings = AnnealRows { steps: 700, temperature, cooling };
        let expected = anneal_rows(&settings, &puzzle, &mut Random::new(seed));
        for mut context in [context(seed), traced_context(seed)] {
            assert_eq!(settings.solve(&puzzle, &mut context), expected, "{puzzle}");
        }
    }
}

#[test]
fn anneal_boxes_makes_the_moves_of_its_plain_twin() {
    let mut restarts = 0.0;
    for (seed, puzzle) in (0..).zip(samples(&[4, 6, 8, 9, 12], 6)) {
        let settings = AnnealBoxes { steps: 2500, cooling: 0.7, reheat_after: 1 + seed % 2, walk: 20 };
        let expected = anneal_boxes(&settings, &puzzle, &mut Random::new(seed));
        restarts += expected.stats[0].1;
        for mut context in [context(seed), traced_context(seed)] {
            assert_eq!(settings.solve(&puzzle, &mut context), expected, "{puzzle}");
        }
    }
    assert!(restarts > 0.0);
}

#[test]
fn anneal_weighted_makes_the_moves_of_its_plain_twin() {
    for (seed, puzzle) in (0..).zip(samples(&[4, 6, 9, 16, 25], 6)) {
        let bias = [1.0, 0.0, -2.0, 10.0][seed as usize % 4];
        let settings =
            AnnealWeighted { steps: 600, temperature: 3.0, cooling: 0.8, cool_every: 17, reheat_at: 300, bias };
        let expected = anneal_weighted(&settings, &puzzle, &mut Random::new(seed));
        on_every_path(seed, |context| assert_eq!(settings.solve(&puzzle, context), expected, "{puzzle}"));
    }
}

#[test]
fn weights_grow_by_a_factor_of_e_with_each_clash() {
    let weights = AnnealWeighted::default().weights();
    assert!(weights.windows(2).all(|pair| (pair[1] as f64 / pair[0] as f64 - std::f64::consts::E).abs() < 1e-12));
}
