//! A program over a model's equations, in the form that `block-ipm` takes.

use super::objective::Separable;

/// Minimise Σ cost z + ½ curvature Σ z² over parts z ≥ 0, subject to Ax = 1. Each variable of x is its fixed value
/// plus the signed sum of its parts.
#[derive(Default)]
pub(super) struct Parts {
    pub fixed: Vec<f64>,
    pub variable: Vec<usize>,
    pub sign: Vec<f64>,
    pub cost: Vec<f64>,
    /// The upper bounds of the first parts. The others have none.
    pub upper: Vec<f64>,
    pub curvature: f64,
}

impl Parts {
    /// An objective with x ≥ 0. Below its kink a variable is its first part, and a dearer one takes the rest.
    pub fn of_objective(objective: &Separable) -> Self {
        let fixed = vec![0.0; objective.cost.len()];
        let mut parts = Self { fixed, curvature: f64::from(objective.quadratic), ..Self::default() };
        for (variable, kink) in objective.kinked() {
            parts.push(variable, 1.0, objective.cost[variable]);
            parts.upper.push(kink);
        }
        for (variable, (cost, kink)) in objective.cost.iter().zip(&objective.kinks).enumerate() {
            parts.push(variable, 1.0, if kink.is_some() { cost + 2.0 } else { *cost });
        }
        parts
    }

    /// Σ weight |x| with x free, so that each variable is a positive part minus a negative one. A clue's equation
    /// fixes its variable at one, and that variable has no parts.
    pub fn of_weighted_l1(weights: &[f64], clues: impl Iterator<Item = usize>) -> Self {
        let mut parts = Self { fixed: vec![0.0; weights.len()], ..Self::default() };
        clues.for_each(|variable| parts.fixed[variable] = 1.0);
        for sign in [1.0, -1.0] {
            for (variable, &weight) in weights.iter().enumerate() {
                if parts.fixed[variable] == 0.0 {
                    parts.push(variable, sign, weight);
                }
            }
        }
        parts
    }

    /// Whether the two differ only in their costs, and in none of those by more than `tolerance`.
    pub fn is_near(&self, other: &Self, tolerance: f64) -> bool {
        let Self { fixed, variable, sign, cost, upper, curvature } = other;
        self.cost.iter().zip(cost).all(|(ours, theirs)| (ours - theirs).abs() <= tolerance)
            && (&self.variable, &self.sign, &self.upper) == (variable, sign, upper)
            && (&self.fixed, self.curvature) == (fixed, *curvature)
    }

    fn push(&mut self, variable: usize, sign: f64, cost: f64) {
        self.variable.push(variable);
        self.sign.push(sign);
        self.cost.push(cost);
    }

    /// The x that these values of the parts make.
    pub fn point(&self, values: &[f64]) -> Vec<f64> {
        let mut x = self.fixed.clone();
        for ((&variable, sign), value) in self.variable.iter().zip(&self.sign).zip(values) {
            x[variable] += sign * value;
        }
        x
    }
}
