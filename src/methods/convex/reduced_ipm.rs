//! The `reduced-ipm` backend: Mehrotra's predictor-corrector method on the coordinates of a [`NullSpace`].
//!
//! Each moving variable x has a multiplier λ for x ≥ 0. One with a kink at t also has an excess e ≥ 0 and
//! a slack u = t + e − x ≥ 0, whose multipliers α and β sum to 2. All of those are eliminated variable
//! by variable, which leaves NᵀDN Δy = −Nᵀ(g + D r) with a diagonal D. nalgebra factorises that without
//! fused or CPU-dependent arithmetic, so the point is the same on every machine.

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

use super::null_space::NullSpace;
use super::objective::Separable;
use crate::methods::Random;

const MAX_ITERATIONS: usize = 40;
/// The mean product of a value and its multiplier at which a point is optimal.
const GAP: f64 = 1e-10;
/// The same, if the next system is too ill-conditioned to factorise.
const LOOSE_GAP: f64 = 1e-7;

/// Keeps the iterates near the central path, so that they end in the middle of the optimal face.
const LEAST_CENTRING: f64 = 0.1;
/// The products are aimed at weights that differ by this much. Between two solutions the exact middle is
/// 0.5 and 0.5, which no rounding decides and no step leaves. Other solvers leave it by their rounding
/// errors; here the symmetry would be exact, so it is broken on purpose, and always in the same way.
pub(super) const TIE_BREAK: f64 = 1e-4;

/// A value and its multiplier, or a change in both.
#[derive(Clone, Copy, Default)]
struct Pair {
    value: f64,
    dual: f64,
}

/// The pairs are (x, λ) for each moving variable, then (e, α) and (u, β) for each kink.
struct Iterate<'a> {
    space: &'a NullSpace,
    cost: Vec<f64>,
    curvature: f64,
    /// The moving variables that have a kink.
    kinked: Vec<usize>,
    pairs: Vec<Pair>,
}

/// None if it does not converge; the caller then asks Clarabel, which can also prove infeasibility.
pub(super) fn minimise(space: &NullSpace, objective: &Separable) -> Option<Vec<f64>> {
    let mut iterate = Iterate::new(space, objective);
    let mut fixed_stream = Random::new(0);
    let weights: Vec<f64> = iterate.pairs.iter().map(|_| 1.0 + TIE_BREAK * fixed_stream.uniform()).collect();
    // The residuals of the first point shrink by the step length, step by step.
    let mut infeasibility = 1.0;
    for _ in 0..MAX_ITERATIONS {
        let gap = mean_product(iterate.pairs.iter().copied());
        if space.dimension == 0 || gap < GAP && infeasibility < 1e-8 {
            return iterate.point();
        }
        let (diagonal, residual) = (iterate.diagonal(), iterate.residual());
        let Some(factor) = iterate.factorise(&diagonal) else {
            return iterate.point().filter(|_| gap < LOOSE_GAP && infeasibility < 1e-6);
        };
        let mut targets: Vec<f64> = iterate.pairs.iter().map(|pair| -pair.value * pair.dual).collect();
        let predictor = iterate.direction(&factor, &diagonal, &residual, &targets);
        let predictor_step = iterate.longest_step(&predictor).min(1.0);
        let predicted = mean_product(
            iterate.pairs.iter().zip(&predictor).map(|(pair, change)| pair.moved(*change, predictor_step)),
        );
        let centring = (predicted / gap).powi(3).max(LEAST_CENTRING);
        for ((target, change), weight) in targets.iter_mut().zip(&predictor).zip(&weights) {
            *target += centring * gap * weight - predictor_step * change.value * change.dual;
        }
        let corrector = iterate.direction(&factor, &diagonal, &residual, &targets);
        let step = (0.99 * iterate.longest_step(&corrector)).min(1.0);
        iterate.pairs.iter_mut().zip(corrector).for_each(|(pair, change)| *pair = pair.moved(change, step));
        infeasibility *= 1.0 - step;
    }
    None
}

fn mean_product(pairs: impl ExactSizeIterator<Item = Pair>) -> f64 {
    let count = pairs.len().max(1) as f64;
    pairs.map(|pair| pair.value * pair.dual).sum::<f64>() / count
}

impl Pair {
    fn moved(self, change: Self, step: f64) -> Self {
        Self { value: self.value + step * change.value, dual: self.dual + step * change.dual }
    }
}

impl<'a> Iterate<'a> {
    fn new(space: &'a NullSpace, objective: &Separable) -> Self {
        let cost: Vec<f64> = space.moving.iter().map(|moving| objective.cost[moving.variable]).collect();
        let scale = cost.iter().fold(1.0, |scale: f64, cost| scale.max(cost.abs()));
        let mut pairs: Vec<Pair> =
            space.moving.iter().map(|moving| Pair { value: moving.guess, dual: scale / moving.guess }).collect();
        let mut kinked = Vec::new();
        for (at, moving) in space.moving.iter().enumerate() {
            if let Some(kink) = objective.kinks[moving.variable] {
                let excess = (moving.guess - kink).max(0.0) + 1.0;
                kinked.push(at);
                pairs.extend([excess, kink + excess - moving.guess].map(|value| Pair { value, dual: 1.0 }));
            }
        }
        Self { space, cost, curvature: f64::from(objective.quadratic), kinked, pairs }
    }

    /// For each kink: its variable, the place of its pair (e, α), and the divisor u + βe/α.
    fn kinks(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.kinked.iter().zip((self.space.moving.len()..).step_by(2)).map(|(&variable, at)| {
            let (excess, slack) = (self.pairs[at], self.pairs[at + 1]);
            (variable, at, slack.value + slack.dual * excess.value / excess.dual)
        })
    }

    fn diagonal(&self) -> Vec<f64> {
        let mut diagonal: Vec<f64> =
            self.pairs[..self.cost.len()].iter().map(|x| self.curvature + x.dual / x.value).collect();
        self.kinks().for_each(|(variable, at, divisor)| diagonal[variable] += self.pairs[at + 1].dual / divisor);
        diagonal
    }

    /// r = offset + N y − x, where y is the first variables.
    fn residual(&self) -> Vec<f64> {
        let on_space = |offset: f64, terms: &[(usize, f64)]| {
            terms.iter().fold(offset, |sum, &(y, factor)| sum + factor * self.pairs[y].value)
        };
        self.space
            .moving
            .iter()
            .zip(&self.pairs)
            .map(|(moving, x)| on_space(moving.offset, &moving.terms) - x.value)
            .collect()
    }

    fn factorise(&self, diagonal: &[f64]) -> Option<Cholesky<f64, Dyn>> {
        let side = self.space.dimension;
        let mut lower = vec![0.0; side * side];
        for (moving, weight) in self.space.moving.iter().zip(diagonal) {
            for (at, &(column, factor)) in moving.terms.iter().enumerate() {
                let (column, scaled) = (&mut lower[column * side..][..side], weight * factor);
                moving.terms[at..].iter().for_each(|&(row, other)| column[row] += scaled * other);
            }
        }
        // Near the end D spans twenty powers of ten, and rounding alone could make a pivot negative.
        lower.iter_mut().step_by(side + 1).for_each(|entry| *entry *= 1.0 + 1e-14);
        Cholesky::new(DMatrix::from_vec(side, side, lower))
    }

    /// The Newton step that changes each pair's product by its target.
    fn direction(&self, factor: &Cholesky<f64, Dyn>, diagonal: &[f64], residual: &[f64], targets: &[f64]) -> Vec<Pair> {
        let pairs = &self.pairs;
        let kink_target = |at: usize| targets[at + 1] - pairs[at + 1].dual * targets[at] / pairs[at].dual;
        let mut gradient: Vec<f64> = (0..self.cost.len())
            .map(|i| {
                self.cost[i] + self.curvature * pairs[i].value - pairs[i].dual - targets[i] / pairs[i].value
                    + diagonal[i] * residual[i]
            })
            .collect();
        self.kinks()
            .for_each(|(variable, at, divisor)| gradient[variable] += pairs[at + 1].dual + kink_target(at) / divisor);
        let mut y = DVector::zeros(self.space.dimension);
        for (moving, gradient) in self.space.moving.iter().zip(gradient) {
            moving.terms.iter().for_each(|&(coordinate, factor)| y[coordinate] -= factor * gradient);
        }
        factor.solve_mut(&mut y);
        let mut changes = Vec::with_capacity(pairs.len());
        for (i, moving) in self.space.moving.iter().enumerate() {
            let value =
                moving.terms.iter().fold(residual[i], |sum, &(coordinate, factor)| sum + factor * y[coordinate]);
            changes.push(Pair { value, dual: (targets[i] - pairs[i].dual * value) / pairs[i].value });
        }
        for (variable, at, divisor) in self.kinks() {
            let x = changes[variable].value;
            let beta = (kink_target(at) + pairs[at + 1].dual * x) / divisor;
            let excess = (targets[at] + pairs[at].value * beta) / pairs[at].dual;
            changes.extend([Pair { value: excess, dual: -beta }, Pair { value: excess - x, dual: beta }]);
        }
        changes
    }

    /// The step at which a value or a multiplier first reaches zero.
    fn longest_step(&self, changes: &[Pair]) -> f64 {
        let falls = self
            .pairs
            .iter()
            .zip(changes)
            .map(|(pair, change)| (-change.value / pair.value).max(-change.dual / pair.dual));
        1.0 / falls.fold(0.0, f64::max)
    }

    /// The whole point, if it does meet the equations.
    fn point(&self) -> Option<Vec<f64>> {
        let mut x = self.space.fixed.clone();
        self.space.moving.iter().zip(&self.pairs).for_each(|(moving, pair)| x[moving.variable] = pair.value);
        self.residual().iter().all(|residual| residual.abs() < 1e-6).then_some(x)
    }
}
