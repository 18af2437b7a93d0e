use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::highs::{Highs, Mode};
use super::l1::{clue_variables, without_hard_clues};
use super::program::{NoPoint, Program};
use crate::methods::model::Model;
use crate::methods::{Context, Outcome, Solver, Stat};
use crate::puzzle::Puzzle;

/// White's l1 model, with one equation for all clues, and branch and bound over warm-started simplex.
///
/// The search is depth first. It sets the largest fractional entry to 1, and to 0 if that fails.
/// Iterations are nodes.
#[derive(Default, Deserialize, Serialize, JsonSchema)]
pub(crate) struct L1Branch {}

impl Solver for L1Branch {
    const NAME: &'static str = "l1-branch";
    const SOFT_CLUES: bool = true;
    const STATS: &'static [Stat] = &[Stat::count("nodes"), Stat::count("lp_solves")];

    fn is_random(&self) -> bool {
        false
    }

    fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome {
        let open = without_hard_clues(puzzle);
        let Some(model) = Model::new(&open) else { return Outcome::no_solution(puzzle, 0) };
        let mut outcome = Outcome::new(puzzle.clues().clone(), 0);
        if let Err(no_point) = search(&model, puzzle, &mut outcome, context) {
            outcome = no_point.outcome(puzzle, outcome, context);
        }
        let nodes = outcome.iterations as f64;
        outcome.with_stat("nodes", nodes).with_stat("lp_solves", nodes)
    }
}

/// ‖x‖₁ is the same at every feasible point, so the only bound is infeasibility, and the first whole point is optimal.
fn search(model: &Model, puzzle: &Puzzle, outcome: &mut Outcome, context: &mut Context) -> Result<(), NoPoint> {
    const WHOLE: f64 = 1e-6;
    let count = model.variables.len();
    let mut program = Program { upper: vec![1.0; count], ..Program::of_model(model, vec![1.0; count]) };
    let clues: Vec<(usize, f64)> = clue_variables(model, puzzle).map(|variable| (variable, 1.0)).collect();
    let total = clues.len() as f64;
    program.equations.push((clues, total));
    let mut highs = Highs::new(&program, Mode::WarmSimplex, context)?;
    // The variables that are fixed on the way to this node, with their values.
    let mut path: Vec<(usize, u8)> = Vec::new();
    while !context.should_stop() {
        outcome.iterations += 1;
        match highs.solve() {
            Ok(x) => {
                outcome.grid = model.argmax(&x);
                model.trace_point(&x, context);
                let fractional = (0..count).filter(|&variable| x[variable] > WHOLE && x[variable] < 1.0 - WHOLE);
                let Some(variable) = fractional.max_by(|&a, &b| x[a].total_cmp(&x[b])) else { return Ok(()) };
                highs.set_bounds(variable, 1.0, 1.0);
                path.push((variable, 1));
            }
            Err(NoPoint::Infeasible) => loop {
                let (variable, value) = path.pop().ok_or(NoPoint::Infeasible)?;
                highs.set_bounds(variable, 0.0, if value == 1 { 0.0 } else { 1.0 });
                if value == 1 {
                    path.push((variable, 0));
                    break;
                }
            },
            Err(other) => return Err(other),
        }
    }
    Err(NoPoint::Stopped(None))
}
