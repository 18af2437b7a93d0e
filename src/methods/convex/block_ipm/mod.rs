//! The `block-ipm` backend: Mehrotra's predictor-corrector method on the program as it is stated.
//!
//! Each variable x of the model is a signed sum of parts z ≥ 0. A part has a multiplier s, and one with an upper
//! bound u also has a slack w = u − z with a multiplier t. All of those are eliminated part by part, which leaves
//! the normal equations A D Aᵀ Δy = r. D is the sum of θ = 1 / (curvature + s/z + t/w) over a variable's parts.
//! The speed comes from the shape of that matrix, which [`equations`] describes.

mod cholesky;
mod equations;
#[cfg(test)]
mod tests;

use fearless_simd::{f64x4, prelude::*};

use self::equations::Equations;
use super::parts::Parts;
use super::program::NoPoint;
use super::reduced_ipm::TIE_BREAK;
use crate::methods::model::Model;
use crate::methods::simd::on_path;
use crate::methods::{Context, Outcome, Random, VectorPath};

/// Programs that have an optimum take from 7 to about 20.
const MAX_ITERATIONS: usize = 60;
/// The mean product of a value and its multiplier at which a point is optimal.
const GAP: f64 = 1e-9;
/// The share of the first point's residuals that may be left then.
const INFEASIBILITY: f64 = 1e-8;
/// The most by which the last point may miss an equation. It misses by more only where a dropped pivot hid that the
/// equations contradict each other, or where rounding has spoilt the steps.
const RESIDUAL: f64 = 1e-5;

pub(super) struct BlockIpm<'a> {
    model: &'a Model<'a>,
    equations: Equations,
    /// The number of programs on which it did not converge.
    handovers: u64,
    /// The last program that it solved, and the optimum.
    last: Option<(Parts, Vec<f64>)>,
}

impl<'a> BlockIpm<'a> {
    pub fn new(model: &'a Model<'a>) -> Self {
        Self { model, equations: Equations::new(model), handovers: 0, last: None }
    }

    /// Says in a run's outcome if Clarabel had to take over.
    pub fn note_handovers(&self, outcome: Outcome) -> Outcome {
        let programs = match self.handovers {
            0 => return outcome,
            1 => "1 program".into(),
            count => format!("{count} programs"),
        };
        let note = format!("Clarabel took over {programs} on which block-ipm did not converge");
        let message = outcome.message.iter().fold(note, |note, earlier| format!("{note}; {earlier}"));
        outcome.with_message(message)
    }

    /// The model's variables at the optimum. None if it does not converge, as where no point meets the equations.
    pub fn minimise(&mut self, parts: Parts, context: &mut Context) -> Result<Option<Vec<f64>>, NoPoint> {
        if context.should_stop() {
            return Err(NoPoint::Stopped(None));
        }
        // At a fixed point, `reweighted-l1` poses the same program again and again, but for rounding errors.
        if !self.last.as_ref().is_some_and(|(last, _)| last.is_near(&parts, INFEASIBILITY)) {
            self.last = self.converge(&parts, context)?.map(|x| (parts, x));
            self.handovers += u64::from(self.last.is_none());
        }
        Ok(self.last.as_ref().map(|(_, x)| x.clone()))
    }

    fn converge(&mut self, parts: &Parts, context: &mut Context) -> Result<Option<Vec<f64>>, NoPoint> {
        let mut iterate = Iterate::new(self.model, parts);
        for _ in 0..MAX_ITERATIONS {
            if context.should_stop() {
                return Err(NoPoint::Stopped(None));
            }
            on_path!(context.path, simd => iterate.advance(simd, context.path, &mut self.equations));
            if !iterate.gap.is_finite() {
                break;
            }
            if iterate.gap < GAP && iterate.infeasibility < INFEASIBILITY {
                let x = parts.point(&iterate.pairs.values);
                return Ok(self.is_met_by(&x).then_some(x));
            }
        }
        Ok(None)
    }

    /// It checks every equation, also those that were left out as redundant.
    fn is_met_by(&self, x: &[f64]) -> bool {
        let mut sums = self.model.constraints().map(|members| members.iter().map(|&member| x[member as usize]).sum());
        sums.all(|sum: f64| (sum - 1.0).abs() < RESIDUAL)
    }
}

/// Values and their multipliers, or changes in both: (z, s) for each part, and then (w, t) for each bounded one.
#[derive(Clone)]
struct Pairs {
    values: Vec<f64>,
    duals: Vec<f64>,
}

struct Iterate<'a> {
    parts: &'a Parts,
    pairs: Pairs,
    /// The mean product of a value and its multiplier.
    gap: f64,
    /// What the first point left of c + curvature z − Aᵀy − s + t, for each part.
    dual_residual: Vec<f64>,
    /// The residuals of the first point shrink by the length of each step. This share of them is left.
    infeasibility: f64,
    /// How the products are to compare with each other: nearly alike.
    weights: Vec<f64>,
    /// One over each value and each multiplier.
    inverses: Pairs,
    theta: Vec<f64>,
    /// The change that a step should make to each pair's product.
    targets: Vec<f64>,
    change: Pairs,
    /// An entry for each variable of the model.
    sums: Vec<f64>,
}

impl<'a> Iterate<'a> {
    fn new(model: &Model, parts: &'a Parts) -> Self {
        let variables = model.variables.len();
        let (count, bounded) = (parts.cost.len(), parts.upper.len());
        let mut guesses = vec![0.0; variables];
        for members in model.family(Model::CELLS) {
            members.iter().for_each(|&member| guesses[member as usize] = 1.0 / members.len() as f64);
        }
        // The first point has the same product in every pair, so it lies on a central path. The two factors took the
        // fewest iterations over all objectives, on 9×9 and 16×16.
        let gap = 0.5 * parts.cost.iter().fold(1.0, |scale: f64, cost| scale.max(cost.abs()));
        let mut values: Vec<f64> = parts.variable.iter().map(|&variable| 2.0 * guesses[variable]).collect();
        for (part, upper) in parts.upper.iter().enumerate() {
            values[part] = values[part].min(upper / 2.0);
            values.push(upper - values[part]);
        }
        let duals: Vec<f64> = values.iter().map(|value| gap / value).collect();
        let mut dual_residual: Vec<f64> =
            (0..count).map(|part| parts.cost[part] + parts.curvature * values[part] - duals[part]).collect();
        dual_residual.iter_mut().zip(&duals[count..]).for_each(|(residual, dual)| *residual += dual);
        let (pairs, mut fixed_stream) = (Pairs { values, duals }, Random::new(0));
        Self {
            parts,
            gap,
            dual_residual,
            infeasibility: 1.0,
            weights: (0..count + bounded).map(|_| 1.0 + TIE_BREAK * fixed_stream.uniform()).collect(),
            inverses: pairs.clone(),
            theta: vec![0.0; count],
            targets: vec![0.0; count + bounded],
            change: pairs.clone(),
            sums: vec![0.0; variables],
            pairs,
        }
    }

    /// One iteration: a factorisation, a step that predicts, and one that corrects.
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, path: VectorPath, equations: &mut Equations) {
        self.scale();
        equations.factorise(path, &self.sums);
        let count = self.targets.len();
        let (values, duals) = (&self.pairs.values[..count], &self.pairs.duals[..count]);
        for (pair, target) in self.targets.iter_mut().enumerate() {
            *target = -values[pair] * duals[pair];
        }
        self.find_change(path, equations);
        let predictor_step = self.longest_step(simd).min(1.0);
        let second_order = dot(simd, &self.change.values, &self.change.duals) / count as f64;
        let predicted = 1.0 - predictor_step + predictor_step * predictor_step * second_order / self.gap;
        let aim = self.gap * predicted * predicted * predicted;
        let (values, duals) = (&self.change.values[..count], &self.change.duals[..count]);
        let weights = &self.weights[..count];
        // From the first point, which is far from the equations, a full correction would overshoot.
        let correction = if self.infeasibility == 1.0 { predictor_step } else { 1.0 };
        for (pair, target) in self.targets.iter_mut().enumerate() {
            *target += aim * weights[pair] - correction * values[pair] * duals[pair];
        }
        self.find_change(path, equations);
        // The better the prediction, the closer a step may go to the boundary.
        let step = ((1.0 - predicted / 10.0).clamp(0.99, 0.9999) * self.longest_step(simd)).min(1.0);
        add_multiple(&mut self.pairs.values, step, &self.change.values);
        add_multiple(&mut self.pairs.duals, step, &self.change.duals);
        self.infeasibility *= 1.0 - step;
        self.gap = dot(simd, &self.pairs.values, &self.pairs.duals) / count as f64;
    }

    /// Finds θ, and leaves D in `sums`.
    #[inline(always)]
    fn scale(&mut self) {
        for (inverse, value) in self.inverses.values.iter_mut().zip(&self.pairs.values) {
            *inverse = 1.0 / value;
        }
        for (inverse, dual) in self.inverses.duals.iter_mut().zip(&self.pairs.duals) {
            *inverse = 1.0 / dual;
        }
        let (count, duals, inverses) = (self.theta.len(), &self.pairs.duals, &self.inverses.values);
        self.theta.fill(self.parts.curvature);
        for from in [0, count] {
            for ((theta, dual), inverse) in self.theta.iter_mut().zip(&duals[from..]).zip(&inverses[from..]) {
                *theta += dual * inverse;
            }
        }
        for theta in &mut self.theta {
            *theta = 1.0 / *theta;
        }
        self.sums.fill(0.0);
        for (&variable, theta) in self.parts.variable.iter().zip(&self.theta) {
            self.sums[variable] += theta;
        }
    }

    /// The Newton step that removes the residuals, and changes each pair's product by its target.
    #[inline(always)]
    fn find_change(&mut self, path: VectorPath, equations: &mut Equations) {
        let (count, pairs) = (self.theta.len(), self.targets.len());
        let (targets, inverses) = (&self.targets[..pairs], &self.inverses.values[..pairs]);
        let (variables, signs) = (&self.parts.variable[..count], &self.parts.sign[..count]);
        let (theta, sums) = (&self.theta[..], &mut self.sums[..]);
        let (changes, slack_changes) = self.change.values.split_at_mut(count);
        // First the change that each part would make if y stayed as it is.
        let (residual, values) = (&self.dual_residual[..count], &self.pairs.values[..count]);
        for part in 0..count {
            changes[part] = theta[part] * (targets[part] * inverses[part] - self.infeasibility * residual[part]);
        }
        for part in 0..slack_changes.len() {
            changes[part] -= theta[part] * targets[count + part] * inverses[count + part];
        }
        sums.copy_from_slice(&self.parts.fixed);
        for part in 0..count {
            sums[variables[part]] += signs[part] * (values[part] + changes[part]);
        }
        equations.correct(path, sums);
        for part in 0..count {
            changes[part] += signs[part] * theta[part] * sums[variables[part]];
        }
        for (slack, change) in slack_changes.iter_mut().zip(changes) {
            *slack = -*change;
        }
        let (duals, changes) = (&self.pairs.duals[..pairs], &self.change.values[..pairs]);
        for (pair, change) in self.change.duals[..pairs].iter_mut().enumerate() {
            *change = (targets[pair] - duals[pair] * changes[pair]) * inverses[pair];
        }
    }

    /// The step at which a value or a multiplier first reaches zero.
    #[inline(always)]
    fn longest_step<S: Simd>(&self, simd: S) -> f64 {
        let primal = least_product(simd, &self.change.values, &self.inverses.values);
        1.0 / primal.min(least_product(simd, &self.change.duals, &self.inverses.duals)).abs()
    }
}

#[inline(always)]
fn add_multiple(sums: &mut [f64], factor: f64, terms: &[f64]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}

/// Σ aᵢbᵢ, in an order that is the same on every vector path.
#[inline(always)]
fn dot<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = f64x4::splat(simd, 0.0);
    for (a, b) in a.iter().zip(b) {
        sums += f64x4::load_array_ref(simd, a) * f64x4::load_array_ref(simd, b);
    }
    sums.to_array().into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).sum()
}

/// The least aᵢbᵢ, or zero if none is negative.
#[inline(always)]
fn least_product<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut least = f64x4::splat(simd, 0.0);
    for (a, b) in a.iter().zip(b) {
        least = least.min(f64x4::load_array_ref(simd, a) * f64x4::load_array_ref(simd, b));
    }
    least.to_array().into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).fold(0.0, f64::min)
}
