//! Methods that pass probabilities between the constraints. Iterations are sweeps.

mod belief_propagation;
mod sinkhorn;

pub(super) use belief_propagation::BeliefPropagation;
pub(super) use sinkhorn::Sinkhorn;

use super::model::{Model, entropy};
use super::{Context, Outcome};
use crate::puzzle::Puzzle;

const TRACE: &[&str] = &["violations", "entropy"];

/// The priors, each scaled by a random factor from 1 − `noise` to 1. Without noise, a puzzle with
/// several solutions stays balanced between them for ever.
fn noisy_priors(model: &Model, noise: f64, context: &mut Context) -> Vec<f64> {
    model.relative_priors().into_iter().map(|prior| prior * (1.0 - noise * context.random().uniform())).collect()
}

/// Calls `sweep`, which updates each variable's probability, until the argmax solves the puzzle.
fn iterate(
    model: &Model,
    sweeps: u64,
    mut x: Vec<f64>,
    context: &mut Context,
    mut sweep: impl FnMut(&mut [f64]),
) -> Outcome {
    let (mut grid, mut done) = (model.argmax(&x), 0);
    while done < sweeps && !grid.is_finished() && !(done % 8 == 7 && context.should_stop()) {
        sweep(&mut x);
        done += 1;
        grid = model.argmax(&x);
        if context.is_traced() {
            context.trace(done, &[grid.violations().into(), entropy(&x)]);
        }
    }
    model.trace_point(&x, context);
    Outcome::new(grid, done)
}

fn with_model(puzzle: &Puzzle, solve: impl FnOnce(&Model) -> Outcome) -> Outcome {
    Model::new(puzzle).map_or_else(|| Outcome::no_solution(puzzle, 0), |model| solve(&model))
}
