//! Minimising over a puzzle's polytope, Ax = 1 and x ≥ 0, with any backend.

use super::backend::Backend;
use super::block_ipm::BlockIpm;
use super::null_space::NullSpace;
use super::objective::{Objective, Separable};
use super::parts::Parts;
use super::program::{NoPoint, Program};
use super::reduced_ipm;
use crate::methods::model::Model;
use crate::methods::{Context, Outcome};

pub(super) struct Polytope<'a> {
    model: &'a Model<'a>,
    backend: Backend,
    /// For `reduced-ipm`, while the polytope is small enough for it.
    space: Option<NullSpace>,
    /// A point in the middle, whose zeros have yet to be dropped from `space`.
    centre: Option<Vec<f64>>,
    /// For `block-ipm`.
    blocks: Option<BlockIpm<'a>>,
    pub solves: u64,
}

impl<'a> Polytope<'a> {
    pub fn new(model: &'a Model, backend: Backend) -> Self {
        let space = (backend == Backend::ReducedIpm)
            .then(|| NullSpace::new(model, vec![true; model.variables.len()]))
            .flatten();
        let blocks = (backend == Backend::BlockIpm).then(|| BlockIpm::new(model));
        Self { model, backend, space, centre: None, blocks, solves: 0 }
    }

    /// Says in a run's outcome if Clarabel had to take over from `block-ipm`.
    pub fn note_handovers(&self, outcome: Outcome) -> Outcome {
        self.blocks.iter().fold(outcome, |outcome, blocks| blocks.note_handovers(outcome))
    }

    /// INIT, equation 4 of Gunther and Moon. With soft clues of unequal odds, it is the most likely point.
    pub fn initial_point(&mut self, context: &mut Context) -> Result<Vec<f64>, NoPoint> {
        let cost = likelihood_cost(self.model);
        let is_flat = cost.iter().all(|&cost| cost == 0.0);
        let x = self.minimise(Objective::Linear(cost), context)?;
        self.centre = (is_flat && self.backend == Backend::ReducedIpm).then(|| x.clone());
        Ok(x)
    }

    pub fn minimise(&mut self, objective: Objective, context: &mut Context) -> Result<Vec<f64>, NoPoint> {
        self.solves += 1;
        // What is zero in the middle of the polytope is zero all over it.
        if let Some(centre) = self.centre.take() {
            self.space = NullSpace::new(self.model, centre.iter().map(|&x| x > 1e-6).collect()).or(self.space.take());
        }
        let objective = Separable::from(objective);
        if let Some(x) = self.space.as_ref().and_then(|space| reduced_ipm::minimise(space, &objective)) {
            return Ok(x);
        }
        if let Some(blocks) = &mut self.blocks
            && let Some(x) = blocks.minimise(Parts::of_objective(&objective), context)?
        {
            return Ok(x);
        }
        // Below its kink a variable is its first part, and the second, dearer one takes the rest.
        let kinks: Vec<(usize, f64)> = objective.kinked().collect();
        let parts: Vec<(usize, f64)> =
            kinks.iter().map(|&(variable, _)| (variable, objective.cost[variable] + 2.0)).collect();
        let mut program = Program { quadratic: objective.quadratic, ..Program::of_model(self.model, objective.cost) };
        program.split(&parts, 1.0);
        kinks.iter().for_each(|&(variable, kink)| program.upper[variable] = kink);
        let mut x = self.backend.solve(&program, context)?;
        let second_parts = x.split_off(self.model.variables.len());
        kinks.iter().zip(second_parts).for_each(|(&(variable, _), part)| x[variable] += part);
        Ok(x)
    }
}

/// −ln of each variable's prior, minus the least in its cell: zero unless a soft clue has unequal odds.
pub(super) fn likelihood_cost(model: &Model) -> Vec<f64> {
    model.relative_priors().into_iter().map(|prior| 0.0 - libm::log(prior)).collect()
}
