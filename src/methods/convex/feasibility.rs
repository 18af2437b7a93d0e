use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::backend::Backend;
use super::polytope::Polytope;
use super::rounding::Rounding;
use crate::methods::model::{Model, entropy};
use crate::methods::{Context, Outcome, Solver, Stat};
use crate::puzzle::Puzzle;

/// Any point with Ax = 1 and x ≥ 0, rounded: INIT, equation 4 of Gunther and Moon.
#[derive(Deserialize, Serialize, JsonSchema)]
pub(crate) struct Feasibility {
    /// The solver of the program. Interior-point ones give the middle of the polytope, and simplex a vertex.
    backend: Backend,
    /// How a point becomes a grid: entries from 0.5 up, each cell's largest, or at random.
    rounding: Rounding,
}

impl Default for Feasibility {
    fn default() -> Self {
        Self { backend: Backend::Clarabel, rounding: Rounding::Threshold }
    }
}

impl Solver for Feasibility {
    const NAME: &'static str = "feasibility";
    const SOFT_CLUES: bool = true;
    const STATS: &'static [Stat] = &[Stat::count("lp_solves"), Stat::real("entropy")];

    fn is_random(&self) -> bool {
        self.rounding == Rounding::Geometric
    }

    fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome {
        let Some(model) = Model::new(puzzle) else { return Outcome::no_solution(puzzle, 0) };
        let mut polytope = Polytope::new(&model, self.backend);
        let outcome = match polytope.initial_point(context) {
            Ok(x) => {
                model.trace_point(&x, context);
                Outcome::new(self.rounding.round(&model, &x, context.random()), 0).with_stat("entropy", entropy(&x))
            }
            Err(no_point) => no_point.outcome(puzzle, Outcome::new(puzzle.clues().clone(), 0), context),
        };
        polytope.note_handovers(outcome).with_stat("lp_solves", 1.0)
    }
}
