//! Sparse recovery: ‖x‖₁ with x free, over all variables, as the papers state it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::backend::Backend;
use super::block_ipm::BlockIpm;
use super::parts::Parts;
use super::program::{NoPoint, Program};
use super::rounding::Rounding;
use crate::methods::model::{Model, entropy};
use crate::methods::{Context, Outcome, Solver, Stat};
use crate::puzzle::{Grid, Puzzle};

/// Minimise ‖x‖₁ subject to Ax = 1, with x free: equation 6 and line A of Gunther and Moon, and Ptasiewicz's method.
#[derive(Deserialize, Serialize, JsonSchema)]
pub(crate) struct L1 {
    /// The solver of the program; `reduced-ipm` cannot take this one.
    backend: Backend,
    /// How a point becomes a grid: entries from 0.5 up, each cell's largest, or at random.
    rounding: Rounding,
    /// Adds Ptasiewicz's equations that make the digits of each unit sum to 45.
    digit_sums: bool,
}

/// Iteratively reweighted l1 (Babu, Pelckmans, Stoica and Li, Linear Systems, Sparse Solutions, and Sudoku).
///
/// Each round minimises Σ |xᵢ| / (|xᵢ of the round before| + ε). Iterations are rounds.
#[derive(Deserialize, Serialize, JsonSchema)]
pub(crate) struct ReweightedL1 {
    /// The solver of the programs; `reduced-ipm` cannot take these.
    backend: Backend,
    /// How a point becomes a grid: entries from 0.5 up, each cell's largest, or at random.
    rounding: Rounding,
    /// The ε in the weights.
    #[schemars(range(min = 1e-6))]
    epsilon: f64,
    /// The most programs to solve.
    #[schemars(range(min = 1))]
    rounds: u64,
}

impl Default for L1 {
    fn default() -> Self {
        Self { backend: Backend::Clarabel, rounding: Rounding::Threshold, digit_sums: false }
    }
}

impl Default for ReweightedL1 {
    fn default() -> Self {
        Self { backend: Backend::Clarabel, rounding: Rounding::Threshold, epsilon: 0.5, rounds: 10 }
    }
}

const STATS: &[Stat] = &[Stat::count("lp_solves"), Stat::real("entropy")];

fn check(backend: Backend) -> Result<(), String> {
    if backend == Backend::ReducedIpm {
        return Err("`backend` cannot be \"reduced-ipm\" here: it needs x ≥ 0, and this method leaves x free".into());
    }
    Ok(())
}

impl Solver for L1 {
    const NAME: &'static str = "l1";
    const SOFT_CLUES: bool = true;
    const STATS: &'static [Stat] = STATS;

    fn prepare(&mut self) -> Result<(), String> {
        check(self.backend)
    }

    fn is_random(&self) -> bool {
        self.rounding == Rounding::Geometric
    }

    fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome {
        let rounds = Rounds {
            backend: self.backend,
            rounding: self.rounding,
            digit_sums: self.digit_sums,
            rounds: 1,
            epsilon: None,
        };
        rounds.solve(puzzle, context)
    }
}

impl Solver for ReweightedL1 {
    const NAME: &'static str = "reweighted-l1";
    const SOFT_CLUES: bool = true;
    const STATS: &'static [Stat] = STATS;
    const TRACE: &'static [&'static str] = &["entropy"];

    fn prepare(&mut self) -> Result<(), String> {
        check(self.backend)
    }

    fn is_random(&self) -> bool {
        self.rounding == Rounding::Geometric
    }

    fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome {
        let Self { backend, rounding, rounds, epsilon } = *self;
        Rounds { backend, rounding, digit_sums: false, rounds, epsilon: Some(epsilon) }.solve(puzzle, context)
    }
}

/// The puzzle with its hard clues left out, so that its model keeps their variables.
pub(super) fn without_hard_clues(puzzle: &Puzzle) -> Puzzle {
    let empty = Grid::empty(puzzle.shape());
    Puzzle::with_soft_clues(empty.clone(), puzzle.soft_clues().to_vec()).unwrap_or(Puzzle::new(empty))
}

/// The variables of `model` that the hard clues of `puzzle` set to one.
pub(super) fn clue_variables<'a>(model: &'a Model, puzzle: &'a Puzzle) -> impl Iterator<Item = usize> + 'a {
    (0..model.variables.len())
        .filter(|&variable| puzzle.clues().get(model.variables[variable].0) == Some(model.variables[variable].1))
}

struct Rounds {
    backend: Backend,
    rounding: Rounding,
    digit_sums: bool,
    rounds: u64,
    /// None for equal weights.
    epsilon: Option<f64>,
}

impl Rounds {
    fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome {
        let open = without_hard_clues(puzzle);
        let Some(model) = Model::new(&open) else { return Outcome::no_solution(puzzle, 0) };
        let mut blocks = (self.backend == Backend::BlockIpm).then(|| BlockIpm::new(&model));
        // The weights of the first round come from the soft clues, and are all alike without any.
        let mut x: Vec<f64> = model.priors().map(|prior| prior.unwrap_or(0.0)).collect();
        let mut outcome = Outcome::new(puzzle.clues().clone(), 0);
        let mut solves = 0;
        while solves < self.rounds && !puzzle.is_solved_by(&outcome.grid) {
            let weights: Vec<f64> =
                x.iter().map(|x| self.epsilon.map_or(1.0, |epsilon| 1.0 / (x.abs() + epsilon))).collect();
            solves += 1;
            x = match self.minimise(&model, puzzle, &weights, blocks.as_mut(), context) {
                Ok(x) => x,
                Err(no_point) => {
                    outcome = NoPoint::outcome(no_point, puzzle, outcome, context);
                    break;
                }
            };
            model.trace_point(&x, context);
            if self.epsilon.is_some() {
                context.trace(solves, &[entropy(&x)]);
            }
            outcome = Outcome::new(self.rounding.round(&model, &x, context.random()), solves)
                .with_stat("entropy", entropy(&x));
        }
        blocks
            .iter()
            .fold(outcome, |outcome, blocks| blocks.note_handovers(outcome))
            .with_stat("lp_solves", solves as f64)
    }

    /// The x with the least Σ weight |x|.
    fn minimise(
        &self,
        model: &Model,
        puzzle: &Puzzle,
        weights: &[f64],
        blocks: Option<&mut BlockIpm>,
        context: &mut Context,
    ) -> Result<Vec<f64>, NoPoint> {
        // The digit sums follow from the other equations, so `block-ipm` meets them unasked.
        if let Some(blocks) = blocks
            && let Some(x) = blocks.minimise(Parts::of_weighted_l1(weights, clue_variables(model, puzzle)), context)?
        {
            return Ok(x);
        }
        let parts = self.backend.solve(&Program { cost: weights.repeat(2), ..self.program(model, puzzle) }, context)?;
        let (positive, negative) = parts.split_at(weights.len());
        Ok(positive.iter().zip(negative).map(|(positive, negative)| positive - negative).collect())
    }

    /// x is its positive part minus its negative part, and ‖x‖₁ is their sum.
    fn program(&self, model: &Model, puzzle: &Puzzle) -> Program {
        let (shape, count) = (puzzle.shape(), model.variables.len());
        let mut program = Program::of_model(model, vec![1.0; count]);
        program.equations.extend(clue_variables(model, puzzle).map(|variable| (vec![(variable, 1.0)], 1.0)));
        if self.digit_sums {
            let mut sums = vec![(Vec::new(), (shape.size() * (shape.size() + 1) / 2) as f64); 3 * shape.size()];
            for (variable, (cell, digit)) in model.variables.iter().enumerate() {
                shape.cell_units()[cell.index()]
                    .iter()
                    .for_each(|&unit| sums[usize::from(unit)].0.push((variable, digit.get().into())));
            }
            program.equations.extend(sums);
        }
        program.split(&(0..count).map(|variable| (variable, 1.0)).collect::<Vec<_>>(), -1.0);
        program
    }
}
