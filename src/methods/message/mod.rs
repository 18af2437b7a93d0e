//! Methods that pass probabilities between the constraints. Iterations are sweeps.

mod belief_propagation;
mod exp_log;
mod lines;
#[cfg(test)]
mod plain_twin_tests;
mod sinkhorn;

pub(super) use belief_propagation::BeliefPropagation;
use fearless_simd::Simd;
pub(super) use sinkhorn::Sinkhorn;

use self::lines::{Line, Lines};
use super::model::{Model, entropy};
use super::simd::on_path;
use super::{Context, Outcome};

const TRACE: &[&str] = &["violations", "entropy"];

/// What a method keeps between its sweeps.
trait Sweeper {
    /// Updates every constraint once: rows, columns, boxes, then cells.
    fn sweep<S: Simd>(&mut self, simd: S, lines: &Lines);

    /// Lines whose family of cells has each variable's probability.
    fn probabilities(&self) -> &[Line];
}

/// The priors, each scaled by a random factor from 1 − `noise` to 1. Without noise, a puzzle with
/// several solutions stays balanced between them for ever.
fn noisy_priors(model: &Model, noise: f64, context: &mut Context) -> Vec<f64> {
    model.relative_priors().into_iter().map(|prior| prior * (1.0 - noise * context.random().uniform())).collect()
}

/// Sweeps until the argmax solves the puzzle.
fn iterate(model: &Model, lines: &Lines, mut sweeper: impl Sweeper, sweeps: u64, context: &mut Context) -> Outcome {
    let (mut grid, mut done) = (model.puzzle.clues().clone(), 0);
    on_path!(context.path, simd => lines.write_argmax(simd, sweeper.probabilities(), &mut grid));
    while done < sweeps && !grid.is_finished() && !(done % 8 == 7 && context.should_stop()) {
        on_path!(context.path, simd => {
            sweeper.sweep(simd, lines);
            lines.write_argmax(simd, sweeper.probabilities(), &mut grid);
        });
        done += 1;
        if context.is_traced() {
            context.trace(done, &[grid.violations().into(), entropy(&lines.point(sweeper.probabilities()))]);
        }
    }
    if context.is_traced() {
        model.trace_point(&lines.point(sweeper.probabilities()), context);
    }
    Outcome::new(grid, done)
}
