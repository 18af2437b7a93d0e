use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::groups::Groups;
use super::lanes::Lanes;
use super::sweeper::{Algorithm, Sweeper};
use crate::methods::model::Model;
use crate::methods::simd::on_path;
use crate::methods::{Context, Outcome, Solver, Stat};
use crate::puzzle::Puzzle;

/// Alternating projection onto the simplex of each constraint (Chi and Lange, section 2.3).
///
/// As in the code that they ran, the argmax rounding is tested after each sweep, and the method starts
/// again from the rounded point until a rounded grid repeats. Iterations are sweeps.
#[derive(Deserialize, Serialize, JsonSchema)]
pub(crate) struct Projection {
    /// `cyclic` projects in turn; `dykstra` adds the corrections that lead to the nearest feasible point.
    pub(super) algorithm: Algorithm,
    /// `shortest` takes the distinct constraints, shortest first; `family` takes all rows, columns, boxes and cells.
    pub(super) order: Order,
    /// The most sweeps from one start.
    #[schemars(range(min = 1))]
    pub sweeps: u64,
    /// A start ends when a sweep moves the point by less than this.
    #[schemars(range(min = 0))]
    pub tolerance: f64,
    /// The most starts from a rounded point.
    pub restarts: u64,
}

#[derive(Clone, Copy, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Order {
    Shortest,
    Family,
}

impl Default for Projection {
    fn default() -> Self {
        Self { algorithm: Algorithm::Cyclic, order: Order::Shortest, sweeps: 5000, tolerance: 1e-9, restarts: 50 }
    }
}

impl Solver for Projection {
    const NAME: &'static str = "projection";
    const SOFT_CLUES: bool = true;
    const PRESOLVES: bool = true;
    const STATS: &'static [Stat] = &[Stat::count("restarts")];
    const TRACE: &'static [&'static str] = &["violations", "moved"];

    fn is_random(&self) -> bool {
        false
    }

    fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome {
        let Some(model) = Model::new(puzzle) else { return Outcome::no_solution(puzzle, 0) };
        let groups = match self.order {
            Order::Shortest => Groups::shortest_first(&model),
            Order::Family => Groups::by_family(&model),
        };
        on_path!(context.path, simd => self.alternate(&model, Lanes::new(simd, &model, &groups, self.algorithm), context))
    }
}

impl Projection {
    #[inline(always)]
    pub(super) fn alternate(&self, model: &Model, mut sweeper: impl Sweeper, context: &mut Context) -> Outcome {
        let mut grid = model.puzzle.clues().clone();
        let mut x: Vec<f64> = model.priors().map(|prior| prior.unwrap_or(0.0)).collect();
        let (mut sweeps, mut earlier) = (0u64, Vec::new());
        'starts: while !x.is_empty() {
            sweeper.start(&x);
            for _ in 0..self.sweeps {
                let (moved, changed) = sweeper.sweep(&mut grid);
                sweeps += 1;
                if context.is_traced() {
                    context.trace(sweeps, &[grid.violations().into(), moved.sqrt()]);
                }
                if changed && grid.is_finished() || sweeps.is_multiple_of(32) && context.should_stop() {
                    break 'starts;
                }
                if moved.sqrt() < self.tolerance {
                    break;
                }
            }
            if earlier.len() as u64 == self.restarts || earlier.contains(&grid) {
                break;
            }
            x = model.variables.iter().map(|&(cell, digit)| f64::from(grid.get(cell) == Some(digit))).collect();
            earlier.push(grid.clone());
        }
        if context.is_traced() {
            model.trace_point(&sweeper.point(), context);
        }
        Outcome::new(grid, sweeps).with_stat("restarts", earlier.len() as f64)
    }
}
