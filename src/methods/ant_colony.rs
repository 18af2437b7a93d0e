use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::logic::{Board, Singles};
use super::{Context, Outcome, Random, Solver};
use crate::puzzle::{Cell, Digit, Digits, Puzzle};

/// The ant colony of Lloyd and Amos (Solving Sudoku with Ant Colony Optimization).
///
/// Each ant fills a copy of the board, drawing digits by their pheromone τ and propagating singles. The
/// best board so far gains pheromone, and its score fades. Iterations are rounds of all ants.
#[derive(Deserialize, Serialize, JsonSchema)]
pub(crate) struct AntColony {
    /// The number of ants.
    #[schemars(range(min = 1, max = 1000))]
    ants: u64,
    /// The chance that an ant takes the digit with the most pheromone. Their program has 0.1, and their text 0.9.
    #[schemars(range(min = 0, max = 1))]
    greediness: f64,
    /// The share ρ by which the best board's pheromone moves to its score.
    #[schemars(range(min = 0, max = 1))]
    rho: f64,
    /// The share by which the best score shrinks in each round.
    #[schemars(range(min = 0, max = 1))]
    best_evaporation: f64,
    /// The share by which an ant's choice moves that pheromone back to its first value.
    #[schemars(range(min = 0, max = 1))]
    local_evaporation: f64,
    /// Rounds to make before giving up.
    iterations: u64,
}

impl Default for AntColony {
    fn default() -> Self {
        Self {
            ants: 10,
            greediness: 0.1,
            rho: 0.9,
            best_evaporation: 0.005,
            local_evaporation: 0.1,
            iterations: 1_000_000_000,
        }
    }
}

/// How many steps of all ants go by between looks at the clock.
const CLOCK_STRIDE: usize = 128;

struct Ant {
    board: Board,
    next_cell: usize,
}

struct Colony<'a> {
    settings: &'a AntColony,
    /// The puzzle with its singles filled in.
    start: Board,
    ants: Vec<Ant>,
    /// By cell, then by digit.
    pheromone: Vec<f64>,
    /// τ₀, one over the number of cells.
    first_pheromone: f64,
    best: Board,
    best_score: f64,
}

impl AntColony {
    /// One of a cell's candidates. `pheromone` is the cell's own.
    fn choose(&self, candidates: Digits, pheromone: &[f64], random: &mut Random) -> Option<Digit> {
        let of = |digit: Digit| pheromone[digit.index()];
        if random.uniform() < self.greediness {
            return candidates.reduce(|best, next| if of(next) > of(best) { next } else { best });
        }
        let mut left = random.uniform() * candidates.map(of).sum::<f64>();
        let drawn = candidates.into_iter().find(|&digit| {
            left -= of(digit);
            left < 0.0
        });
        drawn.or_else(|| candidates.last())
    }
}

impl<'a> Colony<'a> {
    fn new(settings: &'a AntColony, start: Board) -> Self {
        let shape = start.grid.shape();
        let first_pheromone = 1.0 / shape.cell_count() as f64;
        Self {
            settings,
            ants: (0..settings.ants).map(|_| Ant { board: start.clone(), next_cell: 0 }).collect(),
            pheromone: vec![first_pheromone; shape.cell_count() * shape.size()],
            first_pheromone,
            best: start.clone(),
            best_score: 0.0,
            start,
        }
    }

    /// Takes every ant once around the board, in turns. False if the time ran out first.
    fn walk(&mut self, context: &mut Context) -> bool {
        let (size, evaporation) = (self.start.grid.shape().size(), self.settings.local_evaporation);
        for ant in &mut self.ants {
            ant.board.copy_from(&self.start);
            ant.next_cell = context.random().below(size * size);
        }
        for step in 0..size * size {
            if step % CLOCK_STRIDE == 0 && context.should_stop() {
                return false;
            }
            for ant in &mut self.ants {
                let cell = Cell(ant.next_cell as u16);
                ant.next_cell = if ant.next_cell + 1 == size * size { 0 } else { ant.next_cell + 1 };
                let candidates = ant.board.candidates(cell);
                if candidates == Digits::default() {
                    continue;
                }
                let pheromone = &mut self.pheromone[cell.index() * size..][..size];
                let Some(digit) = self.settings.choose(candidates, pheromone, context.random()) else { continue };
                ant.board.fill(cell, digit);
                ant.board.fill_singles_regardless();
                pheromone[digit.index()] =
                    (1.0 - evaporation) * pheromone[digit.index()] + evaporation * self.first_pheromone;
            }
        }
        true
    }

    /// Scores the ant that left the fewest blanks, and returns how many those are.
    fn keep_the_best(&mut self) -> usize {
        let Some(leader) = self.ants.iter().map(|ant| &ant.board).min_by_key(|board| board.blanks) else { return 0 };
        let score = leader.grid.values().len() as f64 / leader.blanks as f64;
        if score > self.best_score {
            self.best.copy_from(leader);
            self.best_score = score;
        }
        leader.blanks
    }

    fn reward_the_best(&mut self) {
        let (size, rho) = (self.best.grid.shape().size(), self.settings.rho);
        for (&value, pheromone) in self.best.grid.values().iter().zip(self.pheromone.chunks_exact_mut(size)) {
            if let Some(digit) = Digit::new(value) {
                pheromone[digit.index()] = (1.0 - rho) * pheromone[digit.index()] + rho * self.best_score;
            }
        }
        self.best_score *= 1.0 - self.settings.best_evaporation;
    }
}

impl Solver for AntColony {
    const NAME: &'static str = "ant-colony";
    const SOFT_CLUES: bool = true;
    const TRACE: &'static [&'static str] = &["blanks", "best_blanks"];

    fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome {
        let mut start = Board::new(puzzle, Singles::NakedAndHidden);
        start.fill_singles();
        if start.is_broken {
            return Outcome::no_solution(puzzle, 0);
        }
        context.trace(0, &[start.blanks as f64; 2]);
        let (mut colony, mut rounds) = (Colony::new(self, start), 0);
        while colony.best.blanks > 0 && rounds < self.iterations && colony.walk(context) {
            rounds += 1;
            let blanks = colony.keep_the_best();
            colony.reward_the_best();
            context.trace(rounds, &[blanks as f64, colony.best.blanks as f64]);
        }
        Outcome::new(colony.best.grid, rounds)
    }
}

#[test]
fn an_ant_draws_in_proportion_to_the_pheromone_unless_it_is_greedy() {
    let share_of_twos = |greediness: f64| {
        let (colony, mut random) = (AntColony { greediness, ..AntColony::default() }, Random::new(0));
        let draws = (0..20_000).map(|_| colony.choose(Digits(0b011), &[1.0, 3.0, 99.0], &mut random));
        draws.filter(|digit| *digit == Digit::new(2)).count() as f64 / 20_000.0
    };
    for (greediness, expected) in [(0.0, 0.75), (0.4, 0.4 + 0.6 * 0.75), (1.0, 1.0)] {
        assert!((share_of_twos(greediness) - expected).abs() < 0.01, "{greediness}");
    }
}
