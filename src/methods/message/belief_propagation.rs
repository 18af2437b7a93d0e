use fearless_simd::{f64x4, prelude::*};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Sweeper;
use super::lines::{Line, Lines, Sources, gather, load};
use crate::methods::model::Model;
use crate::methods::{Context, Outcome, Solver};
use crate::puzzle::Puzzle;

/// Loopy belief propagation (after Moon and Gunther, Multiple Constraint Satisfaction by Belief Propagation).
///
/// The factors are the exactly-one constraints on 0/1 variables. One tells a member the odds 1 / Σ (the odds
/// of its other members). A factor for a whole unit would need a sum over permutations, which 25×25 rules out.
#[derive(Deserialize, Serialize, JsonSchema)]
pub(crate) struct BeliefPropagation {
    /// Sweeps to make before giving up.
    pub(super) sweeps: u64,
    /// The share of a message's old probability that an update keeps.
    #[schemars(range(min = 0, max = 0.999))]
    pub(super) damping: f64,
    /// Each prior is scaled by a random factor from 1 − noise to 1.
    #[schemars(range(min = 0, max = 1))]
    pub(super) noise: f64,
}

impl Default for BeliefPropagation {
    fn default() -> Self {
        Self { sweeps: 2000, damping: 0.2841, noise: 0.04837 }
    }
}

/// Odds stay between this and its inverse, unless logic alone makes them 0 or ∞. Loops make beliefs
/// overconfident, and a mere belief must never outvote a deduction.
pub(super) const LEAST_ODDS: f64 = 1e-12;

impl Solver for BeliefPropagation {
    const NAME: &'static str = "belief-propagation";
    const SOFT_CLUES: bool = true;
    const TRACE: &'static [&'static str] = super::TRACE;

    fn is_random(&self) -> bool {
        self.noise > 0.0
    }

    fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome {
        let Some(model) = Model::new(puzzle) else { return Outcome::no_solution(puzzle, 0) };
        let lines = Lines::new(&model);
        let priors = lines.spread(&super::noisy_priors(&model, self.noise, context));
        let graph = FactorGraph {
            damping: self.damping,
            messages: lines.filled(1.0),
            sources: [1, 2, 3].map(|ahead| lines.sources(ahead)),
            odds: lines.filled(0.0),
            others: lines.filled(0.0),
            beliefs: priors.clone(),
            priors,
        };
        super::iterate(&model, &lines, graph, self.sweeps, context)
    }
}

struct FactorGraph {
    damping: f64,
    /// They are zero in the padding, which so has no odds.
    priors: Vec<Line>,
    /// The odds that each constraint last sent each of its members.
    messages: Vec<Line>,
    /// Where a member finds the messages of its other three constraints.
    sources: [Vec<Sources>; 3],
    /// The odds that each member sends its constraint, and the sum of those that the other members send.
    odds: Vec<Line>,
    others: Vec<Line>,
    beliefs: Vec<Line>,
}

impl Sweeper for FactorGraph {
    #[inline(always)]
    fn sweep<S: Simd>(&mut self, simd: S, lines: &Lines) {
        for family in 0..4 {
            let range = lines.of_family(family);
            for line in range.clone() {
                let product = gather(simd, &self.messages, self.sources[0][line])
                    * gather(simd, &self.messages, self.sources[1][line])
                    * gather(simd, &self.messages, self.sources[2][line]);
                zero_if_undefined(simd, load(simd, &self.priors[line]) * product).store_array(&mut self.odds[line]);
            }
            for group in lines.groups(family) {
                sum_others(simd, &self.odds[group.clone()], &mut self.others[group]);
            }
            for (message, others) in self.messages[range.clone()].iter_mut().zip(&self.others[range]) {
                damped(simd, self.damping, load(simd, message), load(simd, others)).store_array(message);
            }
        }
        for line in lines.of_family(Model::CELLS) {
            let against = load(simd, &self.others[line]) / load(simd, &self.odds[line]);
            zero_if_undefined(simd, f64x4::splat(simd, 1.0) / (against + 1.0)).store_array(&mut self.beliefs[line]);
        }
    }

    fn probabilities(&self) -> &[Line] {
        &self.beliefs
    }
}

/// A puzzle without a solution can lead to 0 × ∞ or 0 / 0.
#[inline(always)]
fn zero_if_undefined<S: Simd>(simd: S, x: f64x4<S>) -> f64x4<S> {
    x.simd_gt(0.0).select(x, f64x4::splat(simd, 0.0))
}

/// For each member, adds up the odds of the others. The total minus its own odds would suffer from cancellation.
#[inline(always)]
fn sum_others<S: Simd>(simd: S, odds: &[Line], others: &mut [Line]) {
    let mut before = f64x4::splat(simd, 0.0);
    for (place, others) in others.iter_mut().enumerate() {
        let mut sum = before;
        for later in &odds[place + 1..] {
            sum += load(simd, later);
        }
        sum.store_array(others);
        before += load(simd, &odds[place]);
    }
}

/// Mixes the probabilities that the old odds and the new odds, 1 / `others`, stand for. Odds of 0 and ∞ are not mixed.
#[inline(always)]
fn damped<S: Simd>(simd: S, damping: f64, old: f64x4<S>, others: f64x4<S>) -> f64x4<S> {
    let (kept, fresh) = (f64x4::splat(simd, damping) / (old + 1.0), f64x4::splat(simd, 1.0 - damping) / (others + 1.0));
    let mixed = (kept * old + fresh) / (kept + fresh * others);
    let mixed = mixed.simd_lt(LEAST_ODDS).select(f64x4::splat(simd, LEAST_ODDS), mixed);
    let mixed = mixed.simd_gt(1.0 / LEAST_ODDS).select(f64x4::splat(simd, 1.0 / LEAST_ODDS), mixed);
    let mixed = others.simd_eq(0.0).select(f64x4::splat(simd, f64::INFINITY), mixed);
    others.simd_eq(f64::INFINITY).select(f64x4::splat(simd, 0.0), mixed)
}
