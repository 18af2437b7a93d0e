//! Projection as the paper gives it, a constraint at a time. It is the plain twin of `lanes`.

use std::collections::HashSet;

use super::sweeper::{Algorithm, RECIPROCALS, Sweeper};
use crate::methods::model::Model;
use crate::puzzle::{Grid, MAX_SIZE};

pub(super) struct OneByOne<'a> {
    model: &'a Model<'a>,
    constraints: Vec<&'a [u32]>,
    x: Vec<f64>,
    before: Vec<f64>,
    /// Dykstra's correction for each member of each constraint, end to end.
    corrections: Option<Vec<f64>>,
}

impl<'a> OneByOne<'a> {
    pub fn new(model: &'a Model, constraints: Vec<&'a [u32]>, algorithm: Algorithm) -> Self {
        let x = vec![0.0; model.variables.len()];
        Self {
            model,
            constraints,
            corrections: (algorithm == Algorithm::Dykstra).then(|| vec![0.0; 4 * x.len()]),
            before: x.clone(),
            x,
        }
    }

    pub fn shortest_first(model: &'a Model, algorithm: Algorithm) -> Self {
        let mut seen = HashSet::new();
        let mut constraints: Vec<&[u32]> = model.constraints().filter(|members| seen.insert(*members)).collect();
        constraints.sort_by_key(|members| members.len());
        Self::new(model, constraints, algorithm)
    }
}

/// The λ for which max(y − λ, 0) sums to one: the largest of (w₁ + … + wₖ − 1) / k, where w is y in
/// falling order. This is their Algorithm 1, with the "− 1" that it drops.
pub(super) fn shift(y: &[f64]) -> f64 {
    let mut sorted = [0.0; MAX_SIZE];
    for (count, mut next) in y.iter().copied().enumerate() {
        for larger in &mut sorted[..count] {
            (*larger, next) =
                (if *larger > next { *larger } else { next }, if *larger < next { *larger } else { next });
        }
        sorted[count] = next;
    }
    let (mut sum, mut shift) = (0.0, f64::NEG_INFINITY);
    for (value, reciprocal) in sorted[..y.len()].iter().zip(RECIPROCALS) {
        sum += value;
        shift = shift.max((sum - 1.0) * reciprocal);
    }
    shift
}

impl Sweeper for OneByOne<'_> {
    fn start(&mut self, x: &[f64]) {
        self.x.copy_from_slice(x);
        self.corrections.iter_mut().for_each(|corrections| corrections.fill(0.0));
    }

    fn sweep(&mut self, grid: &mut Grid) -> (f64, bool) {
        self.before.copy_from_slice(&self.x);
        let (mut buffer, mut done) = ([0.0; MAX_SIZE], 0);
        for members in &self.constraints {
            let y = &mut buffer[..members.len()];
            y.iter_mut().zip(*members).for_each(|(y, &variable)| *y = self.x[variable as usize]);
            let corrections = self.corrections.as_mut().map_or(&mut [][..], |all| &mut all[done..done + members.len()]);
            y.iter_mut().zip(&*corrections).for_each(|(y, correction)| *y += correction);
            let shift = shift(y);
            y.iter().zip(*members).for_each(|(y, &variable)| self.x[variable as usize] = (y - shift).max(0.0));
            y.iter().zip(corrections).for_each(|(y, correction)| *correction = y - (y - shift).max(0.0));
            done += members.len();
        }
        *grid = self.model.argmax(&self.x);
        (self.x.iter().zip(&self.before).map(|(now, before)| (now - before) * (now - before)).sum(), true)
    }

    fn point(&self) -> Vec<f64> {
        self.x.clone()
    }
}
