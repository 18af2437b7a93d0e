use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::methods::model::Model;
use crate::methods::{Context, Outcome, Solver};
use crate::puzzle::Puzzle;

/// Sinkhorn balancing (Moon, Gunther and Kupin, Sinkhorn Solves Sudoku).
///
/// Each constraint in turn is scaled to sum to one, and the argmax is tested after each sweep.
#[derive(Deserialize, Serialize, JsonSchema)]
pub(crate) struct Sinkhorn {
    /// Sweeps to make before giving up.
    sweeps: u64,
    /// Each sweep first raises every entry to the power 1 + sharpen. With 0, it is plain balancing.
    #[schemars(range(min = 0, max = 1))]
    sharpen: f64,
    /// Each entry of the start is scaled by a random factor from 1 − noise to 1.
    #[schemars(range(min = 0, max = 1))]
    noise: f64,
}

impl Default for Sinkhorn {
    fn default() -> Self {
        Self { sweeps: 2000, sharpen: 0.007494, noise: 0.7512 }
    }
}

/// Entries stay above this, so that no sum is zero and no number is subnormal.
const FLOOR: f64 = 1e-100;

impl Solver for Sinkhorn {
    const NAME: &'static str = "sinkhorn";
    const SOFT_CLUES: bool = true;
    const TRACE: &'static [&'static str] = super::TRACE;

    fn is_random(&self) -> bool {
        self.noise > 0.0
    }

    fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome {
        super::with_model(puzzle, |model: &Model| {
            let start = super::noisy_priors(model, self.noise, context);
            super::iterate(model, self.sweeps, start, context, |x| {
                if self.sharpen > 0.0 {
                    x.iter_mut().for_each(|x| *x *= libm::exp(self.sharpen * libm::log(*x)));
                }
                for members in model.constraints() {
                    let scale = 1.0 / members.iter().map(|&variable| x[variable as usize]).sum::<f64>().max(FLOOR);
                    members
                        .iter()
                        .for_each(|&variable| x[variable as usize] = (x[variable as usize] * scale).max(FLOOR));
                }
            })
        })
    }
}
