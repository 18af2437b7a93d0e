//! A genetic algorithm whose genes are boxes.
//!
//! A box is a permutation, so the digits in each of its rows and in each of its columns determine it. A gene is
//! just those sets, as bits. A row of the board is then the union of one row of each box in its band.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::simd::on_path;
use super::{Context, Outcome, Random, Solver, Stat};
use crate::puzzle::{Digits, Grid, MAX_SIZE, Puzzle};

/// A genetic algorithm, after Mantere and Koljonen (Solving, Rating and Generating Sudoku Puzzles with GA).
///
/// Every box stays a permutation, and the energy is the number of digits missing from rows and columns. A child
/// takes each box from one of two parents, and a mutation swaps two blanks of one box. Iterations are evaluations.
#[derive(Deserialize, Serialize, JsonSchema)]
pub(crate) struct Genetic {
    /// Grids to evaluate before giving up, over all starts.
    #[schemars(range(min = 1))]
    evaluations: u64,
    /// The number of grids in a generation.
    #[schemars(range(min = 2, max = 100_000))]
    population: usize,
    /// How many of the best grids survive into the next generation. It has to be less than `population`.
    elite: usize,
    /// Each parent is the best of this many grids, drawn at random.
    #[schemars(range(min = 1, max = 1000))]
    tournament: u64,
    /// The probability that a child is mutated.
    #[schemars(range(min = 0, max = 1))]
    mutation: f64,
    /// It starts anew after this many generations in a row that bring no lower energy.
    #[schemars(range(min = 1))]
    restart_after: u64,
}

impl Default for Genetic {
    fn default() -> Self {
        Self { evaluations: 2_000_000, population: 9, elite: 3, tournament: 6, mutation: 0.8794, restart_after: 848 }
    }
}

/// How many evaluations go by between looks at the clock.
const CLOCK_STRIDE: u64 = 1024;

impl Solver for Genetic {
    const NAME: &'static str = "genetic";
    const STATS: &'static [Stat] = &[Stat::count("generations"), Stat::count("restarts")];
    const TRACE: &'static [&'static str] = &["energy", "mean_energy"];

    fn prepare(&mut self) -> Result<(), String> {
        if self.elite >= self.population {
            return Err(format!(
                "`elite` is {} and `population` is {}, which leaves no room for a child",
                self.elite, self.population
            ));
        }
        Ok(())
    }

    fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome {
        let shape = puzzle.shape();
        if shape.box_rows().max(shape.box_columns()) <= 4 {
            on_path!(context.path, _simd => Evolution::<4>::new(self, puzzle).run(context))
        } else {
            Evolution::<{ MAX_SIZE / 2 }>::new(self, puzzle).run(context)
        }
    }
}

/// The digits in each row and each column of a box whose sides are at most SIDE.
#[derive(Clone, Copy)]
struct Gene<const SIDE: usize> {
    rows: [u32; SIDE],
    columns: [u32; SIDE],
}

/// A cell's row and column within its box.
#[derive(Clone, Copy)]
struct Place {
    row: usize,
    column: usize,
}

impl<const SIDE: usize> Gene<SIDE> {
    const EMPTY: Self = Self { rows: [0; SIDE], columns: [0; SIDE] };

    #[inline(always)]
    fn digit_bit(&self, place: Place) -> u32 {
        self.rows[place.row] & self.columns[place.column]
    }

    #[inline(always)]
    fn toggle(&mut self, place: Place, digit_bits: u32) {
        self.rows[place.row] ^= digit_bits;
        self.columns[place.column] ^= digit_bits;
    }
}

/// What the clues leave open in one box.
struct OpenBox<const SIDE: usize> {
    clues: Gene<SIDE>,
    blanks: Vec<Place>,
    missing_bits: Vec<u32>,
}

/// Grids, as their genes end to end, and the energy of each.
#[derive(Default)]
struct Generation<const SIDE: usize> {
    genes: Vec<Gene<SIDE>>,
    energies: Vec<u32>,
}

struct Evolution<'a, const SIDE: usize> {
    settings: &'a Genetic,
    puzzle: &'a Puzzle,
    boxes: Vec<OpenBox<SIDE>>,
    /// The boxes that have at least two blanks.
    mutable: Vec<usize>,
    parents: Generation<SIDE>,
    children: Generation<SIDE>,
    /// The grid with the lowest energy of all starts.
    best: Vec<Gene<SIDE>>,
    best_energy: u32,
    evaluations: u64,
}

impl<'a, const SIDE: usize> Evolution<'a, SIDE> {
    fn new(settings: &'a Genetic, puzzle: &'a Puzzle) -> Self {
        let shape = puzzle.shape();
        let mut boxes = Vec::new();
        for cells in shape.units().skip(2 * shape.size()) {
            let (mut clues, mut blanks, mut missing) = (Gene::EMPTY, Vec::new(), Digits::all(shape.size()));
            for (index, &cell) in cells.iter().enumerate() {
                let place = Place { row: index / shape.box_columns(), column: index % shape.box_columns() };
                match puzzle.clues().get(cell) {
                    Some(digit) => {
                        clues.toggle(place, 1 << digit.index());
                        missing.0 &= !(1 << digit.index());
                    }
                    None => blanks.push(place),
                }
            }
            boxes.push(OpenBox { clues, blanks, missing_bits: missing.map(|digit| 1 << digit.index()).collect() });
        }
        Self {
            settings,
            puzzle,
            mutable: (0..boxes.len()).filter(|&square| boxes[square].blanks.len() >= 2).collect(),
            boxes,
            parents: Generation::default(),
            children: Generation::default(),
            best: Vec::new(),
            best_energy: u32::MAX,
            evaluations: 0,
        }
    }

    #[inline(always)]
    fn run(mut self, context: &mut Context) -> Outcome {
        let (mut generations, mut restarts, mut stalled, mut lowest) = (0, 0, 0, u32::MAX);
        while self.goes_on(context) {
            if stalled == self.settings.restart_after {
                (restarts, lowest) = (restarts + 1, u32::MAX);
                self.parents = Generation::default();
            }
            self.breed_generation(context);
            generations += 1;
            let energies = &self.parents.energies;
            let energy = energies.iter().copied().min().unwrap_or(u32::MAX);
            stalled = if energy < lowest { 0 } else { stalled + 1 };
            lowest = lowest.min(energy);
            if context.is_traced() {
                let mean = f64::from(energies.iter().sum::<u32>()) / energies.len() as f64;
                context.trace(self.evaluations, &[energy.into(), mean]);
            }
        }
        Outcome::new(self.best_grid(), self.evaluations)
            .with_stat("generations", generations as f64)
            .with_stat("restarts", restarts as f64)
    }

    /// Where no box has two blanks there is only one grid, so one evaluation settles it.
    #[inline(always)]
    fn goes_on(&self, context: &Context) -> bool {
        let most = if self.mutable.is_empty() { 1 } else { self.settings.evaluations };
        self.evaluations < most && self.best_energy > 0 && !context.stopped
    }

    /// Replaces the parents by their elite and their children, or by random grids if there are no parents.
    #[inline(always)]
    fn breed_generation(&mut self, context: &mut Context) {
        self.children.genes.clear();
        self.children.energies.clear();
        self.keep_elite();
        while self.children.energies.len() < self.settings.population && self.goes_on(context) {
            if self.parents.energies.is_empty() {
                self.add_random_grid(context.random());
            } else {
                self.add_child(context.random());
            }
            self.evaluate_newest();
            if self.evaluations.is_multiple_of(CLOCK_STRIDE) && self.goes_on(context) {
                context.should_stop();
            }
        }
        std::mem::swap(&mut self.parents, &mut self.children);
    }

    /// Of grids with equal energy the younger survives, which lets a population drift along a plateau.
    fn keep_elite(&mut self) {
        let (size, energies) = (self.boxes.len(), &self.parents.energies);
        let mut ranking: Vec<usize> = (0..energies.len()).collect();
        let (elite, rank) = (self.settings.elite.min(ranking.len()), |&grid: &usize| (energies[grid], !grid));
        if elite > 0 {
            ranking.select_nth_unstable_by_key(elite - 1, rank);
        }
        ranking[..elite].sort_unstable_by_key(rank);
        for &grid in &ranking[..elite] {
            self.children.genes.extend_from_slice(&self.parents.genes[grid * size..][..size]);
            self.children.energies.push(energies[grid]);
        }
    }

    fn add_random_grid(&mut self, random: &mut Random) {
        for open in &mut self.boxes {
            let mut gene = open.clues;
            random.shuffle(&mut open.missing_bits);
            open.blanks.iter().zip(&open.missing_bits).for_each(|(&place, &bit)| gene.toggle(place, bit));
            self.children.genes.push(gene);
        }
    }

    #[inline(always)]
    fn pick_parent(&self, random: &mut Random) -> usize {
        let energies = &self.parents.energies;
        let mut winner = random.below(energies.len());
        for _ in 1..self.settings.tournament {
            let rival = random.below(energies.len());
            winner = std::hint::select_unpredictable(energies[rival] < energies[winner], rival, winner);
        }
        winner
    }

    #[inline(always)]
    fn add_child(&mut self, random: &mut Random) {
        let (size, first_gene) = (self.boxes.len(), self.children.genes.len());
        let (parents, choices) = ([self.pick_parent(random), self.pick_parent(random)], random.word());
        let inherited = |square: usize| self.parents.genes[parents[(choices >> square & 1) as usize] * size + square];
        self.children.genes.extend((0..size).map(inherited));
        if random.uniform() < self.settings.mutation {
            let square = self.mutable[random.below(self.mutable.len())];
            let (gene, blanks) = (&mut self.children.genes[first_gene + square], &self.boxes[square].blanks);
            let (first, other) = (random.below(blanks.len()), random.below(blanks.len() - 1));
            let pair = [blanks[first], blanks[other + usize::from(other >= first)]];
            let both_digits = gene.digit_bit(pair[0]) | gene.digit_bit(pair[1]);
            pair.into_iter().for_each(|place| gene.toggle(place, both_digits));
        }
    }

    #[inline(always)]
    fn evaluate_newest(&mut self) {
        let (shape, size) = (self.puzzle.shape(), self.boxes.len());
        let genes = &self.children.genes[self.children.genes.len() - size..];
        // There are as many stacks as a box has rows, and as many bands as it has columns.
        let (bands, stacks) = (shape.box_columns(), shape.box_rows());
        let mut present = 0;
        for band in 0..bands {
            present += digits_in_union((0..stacks).map(|stack| &genes[band * stacks + stack].rows));
        }
        for stack in 0..stacks {
            present += digits_in_union((0..bands).map(|band| &genes[band * stacks + stack].columns));
        }
        let energy = (2 * size * size) as u32 - present;
        if energy < self.best_energy {
            (self.best, self.best_energy) = (genes.to_vec(), energy);
        }
        self.children.energies.push(energy);
        self.evaluations += 1;
    }

    fn best_grid(&self) -> Grid {
        let (shape, mut grid) = (self.puzzle.shape(), self.puzzle.clues().clone());
        for (cells, gene) in shape.units().skip(2 * shape.size()).zip(&self.best) {
            for (index, &cell) in cells.iter().enumerate() {
                let place = Place { row: index / shape.box_columns(), column: index % shape.box_columns() };
                grid.set(cell, Digits(gene.digit_bit(place)).next());
            }
        }
        grid
    }
}

/// The number of different digits in each line that runs through these boxes, summed over the lines.
#[inline(always)]
fn digits_in_union<'a, const SIDE: usize>(boxes: impl Iterator<Item = &'a [u32; SIDE]>) -> u32 {
    let union =
        boxes.fold([0; SIDE], |union: [u32; SIDE], lines| std::array::from_fn(|line| union[line] | lines[line]));
    union.iter().map(|digits| digits.count_ones()).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::methods::tests::{all_shapes, traced_context, with_blanks};

    #[test]
    fn the_energy_is_the_count_of_digits_missing_from_the_rows_and_columns_of_a_grid_of_whole_boxes() {
        let mut random = Random::new(0);
        for shape in all_shapes() {
            let (size, puzzle) = (shape.size(), with_blanks(shape, shape.cell_count() * 2 / 3, &mut random));
            let settings = Genetic { evaluations: 400, population: 20, restart_after: 2, ..Genetic::default() };
            let mut traced = traced_context(1);
            let outcome = settings.solve(&puzzle, &mut traced);
            let missing: Vec<usize> =
                outcome.grid.occurrences().iter().map(|(seen, _)| size - seen.count_ones() as usize).collect();
            assert!(puzzle.is_respected_by(&outcome.grid) && missing[2 * size..3 * size] == vec![0; size], "{shape}");
            let lowest = traced.trace.unwrap().samples.iter().map(|(_, values)| values[0] as usize).min();
            assert_eq!(Some(missing[..2 * size].iter().sum()), lowest, "{shape}");
            assert!(outcome.iterations == 400 || puzzle.is_solved_by(&outcome.grid), "{shape}");
        }
    }

    #[test]
    fn with_an_elite_the_energy_rises_only_at_a_restart() {
        let puzzle = with_blanks(crate::puzzle::Shape::CLASSIC, 55, &mut Random::new(1));
        let rises_and_restarts = |elite| {
            let settings =
                Genetic { evaluations: 3000, population: 8, elite, tournament: 1, mutation: 1.0, restart_after: 30 };
            let mut traced = traced_context(1);
            let restarts = settings.solve(&puzzle, &mut traced).stats[1].1 as usize;
            (traced.trace.unwrap().samples.windows(2).filter(|pair| pair[1].1[0] > pair[0].1[0]).count(), restarts)
        };
        let (rises, restarts) = rises_and_restarts(2);
        assert!(restarts > 0 && rises == restarts, "{rises} {restarts}");
        let (rises, restarts) = rises_and_restarts(0);
        assert!(rises > 2 * restarts, "{rises} {restarts}");
    }

    #[test]
    fn an_elite_that_fills_the_population_is_refused() {
        assert!(Genetic { population: 5, elite: 5, ..Genetic::default() }.prepare().unwrap_err().contains("no room"));
    }
}
