use fearless_simd::{f64x4, prelude::*};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Sweeper;
use super::exp_log::{exp, log};
use super::lines::{Line, Lines, Sources, gather, load};
use crate::methods::model::Model;
use crate::methods::{Context, Outcome, Solver};
use crate::puzzle::Puzzle;

/// Sinkhorn balancing (Moon, Gunther and Kupin, Sinkhorn Solves Sudoku).
///
/// Each constraint in turn is scaled to sum to one, and the argmax is tested after each sweep.
#[derive(Deserialize, Serialize, JsonSchema)]
pub(crate) struct Sinkhorn {
    /// Sweeps to make before giving up.
    pub(super) sweeps: u64,
    /// Each sweep first raises every entry to the power 1 + sharpen. With 0, it is plain balancing.
    #[schemars(range(min = 0, max = 1))]
    pub(super) sharpen: f64,
    /// Each entry of the start is scaled by a random factor from 1 − noise to 1.
    #[schemars(range(min = 0, max = 1))]
    pub(super) noise: f64,
}

impl Default for Sinkhorn {
    fn default() -> Self {
        Self { sweeps: 2000, sharpen: 0.007494, noise: 0.7512 }
    }
}

/// Entries stay above this, so that no sum is zero and no number is subnormal.
pub(super) const FLOOR: f64 = 1e-100;
/// The padding starts at zero, which has no logarithm, so it is lifted to this. Soft clues allow odds down to 1e-200.
const BELOW_ANY_START: f64 = 1e-300;

impl Solver for Sinkhorn {
    const NAME: &'static str = "sinkhorn";
    const SOFT_CLUES: bool = true;
    const TRACE: &'static [&'static str] = super::TRACE;

    fn is_random(&self) -> bool {
        self.noise > 0.0
    }

    fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome {
        let Some(model) = Model::new(puzzle) else { return Outcome::no_solution(puzzle, 0) };
        let (lines, start) = (Lines::new(&model), super::noisy_priors(&model, self.noise, context));
        let balancer = Balancer {
            sharpen: self.sharpen,
            x: lines.spread(&start),
            sources: lines.sources(3),
            logarithms: lines.filled(0.0),
        };
        super::iterate(&model, &lines, balancer, self.sweeps, context)
    }
}

struct Balancer {
    sharpen: f64,
    /// Each family's lines hold the entries as that family left them.
    x: Vec<Line>,
    /// A family reads from the one before it.
    sources: Vec<Sources>,
    logarithms: Vec<Line>,
}

impl Balancer {
    /// Raises every entry to the power 1 + sharpen.
    #[inline(always)]
    fn raise<S: Simd>(&mut self, simd: S, lines: &Lines) {
        let x = &mut self.x[lines.of_family(Model::CELLS)];
        // In two short loops the CPU overlaps more lines than in one long one.
        for (logarithm, x) in self.logarithms.iter_mut().zip(&*x) {
            (log(simd, load(simd, x).max(BELOW_ANY_START)) * self.sharpen).store_array(logarithm);
        }
        for (logarithm, x) in self.logarithms.iter().zip(x) {
            (load(simd, x) * exp(simd, load(simd, logarithm))).store_array(x);
        }
    }
}

impl Sweeper for Balancer {
    #[inline(always)]
    fn sweep<S: Simd>(&mut self, simd: S, lines: &Lines) {
        if self.sharpen > 0.0 {
            self.raise(simd, lines);
        }
        for family in 0..4 {
            for group in lines.groups(family) {
                let mut sums = f64x4::splat(simd, 0.0);
                for line in group.clone() {
                    let entries = gather(simd, &self.x, self.sources[line]);
                    entries.store_array(&mut self.x[line]);
                    sums += entries;
                }
                let scales = f64x4::splat(simd, 1.0) / sums.max(FLOOR);
                for line in &mut self.x[group] {
                    (load(simd, line) * scales).max(FLOOR).store_array(line);
                }
            }
        }
    }

    fn probabilities(&self) -> &[Line] {
        &self.x
    }
}
