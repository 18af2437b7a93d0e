use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::methods::model::Model;
use crate::methods::{Context, Outcome, Solver};
use crate::puzzle::{MAX_SIZE, Puzzle};

/// Loopy belief propagation (after Moon and Gunther, Multiple Constraint Satisfaction by Belief Propagation).
///
/// The factors are the exactly-one constraints on 0/1 variables. One tells a member the odds 1 / Σ (the odds
/// of its other members). A factor for a whole unit would need a sum over permutations, which 25×25 rules out.
#[derive(Deserialize, Serialize, JsonSchema)]
pub(crate) struct BeliefPropagation {
    /// Sweeps to make before giving up.
    sweeps: u64,
    /// The share of a message's old probability that an update keeps.
    #[schemars(range(min = 0, max = 0.999))]
    damping: f64,
    /// Each prior is scaled by a random factor from 1 − noise to 1.
    #[schemars(range(min = 0, max = 1))]
    noise: f64,
}

impl Default for BeliefPropagation {
    fn default() -> Self {
        Self { sweeps: 2000, damping: 0.2841, noise: 0.04837 }
    }
}

/// Odds stay between this and its inverse, unless logic alone makes them 0 or ∞. Loops make beliefs
/// overconfident, and a mere belief must never outvote a deduction.
const LEAST_ODDS: f64 = 1e-12;

impl Solver for BeliefPropagation {
    const NAME: &'static str = "belief-propagation";
    const SOFT_CLUES: bool = true;
    const TRACE: &'static [&'static str] = super::TRACE;

    fn is_random(&self) -> bool {
        self.noise > 0.0
    }

    fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome {
        super::with_model(puzzle, |model: &Model| {
            let priors = super::noisy_priors(model, self.noise, context);
            // For each variable, the odds that its row, column, box and cell last sent it.
            let mut messages = vec![[1.0; 4]; priors.len()];
            super::iterate(model, self.sweeps, priors.clone(), context, |beliefs| {
                for family in 0..4 {
                    for members in model.family(family) {
                        let mut odds = [0.0; MAX_SIZE];
                        for (odds, &variable) in odds.iter_mut().zip(members) {
                            let from = &messages[variable as usize];
                            let product = from[(family + 1) % 4] * from[(family + 2) % 4] * from[(family + 3) % 4];
                            // Without a solution, this can be 0 × ∞, which `max` turns into 0.
                            *odds = (priors[variable as usize] * product).max(0.0);
                        }
                        let odds = &odds[..members.len()];

                        for (place, &variable) in members.iter().enumerate() {
                            // Summing the others afresh avoids the cancellation in total − own. `sum` would start at −0.
                            let others =
                                odds[..place].iter().chain(&odds[place + 1..]).fold(0.0, |sum, odds| sum + odds);
                            let message = &mut messages[variable as usize][family];
                            *message = self.damped(*message, others);
                            beliefs[variable as usize] = (1.0 / (1.0 + others / odds[place])).max(0.0);
                        }
                    }
                }
            })
        })
    }
}

impl BeliefPropagation {
    /// Mixes the probabilities that the old odds and the new odds, 1 / `others`, stand for.
    fn damped(&self, old: f64, others: f64) -> f64 {
        if others == 0.0 || others == f64::INFINITY {
            return 1.0 / others;
        }
        let (kept, fresh) = (self.damping / (1.0 + old), (1.0 - self.damping) / (1.0 + others));
        ((kept * old + fresh) / (kept + fresh * others)).clamp(LEAST_ODDS, 1.0 / LEAST_ODDS)
    }
}
