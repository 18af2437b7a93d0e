//! The parameters to search, as a unit cube.

use crate::methods::{Random, Value, Values};
use crate::spec::Sweep;

/// A coordinate from 0 to 1 for each parameter.
pub(super) type Point = Vec<f64>;

pub(super) struct Space<'a> {
    axes: &'a [(String, Sweep)],
}

impl<'a> Space<'a> {
    pub fn new(axes: &'a [(String, Sweep)]) -> Self {
        Self { axes }
    }

    pub fn dimensions(&self) -> usize {
        self.axes.len()
    }

    pub fn uniform(&self, random: &mut Random) -> Point {
        self.axes.iter().map(|_| random.uniform()).collect()
    }

    /// A number moves by a normal step of deviation `spread`, or by about a place in a short list. Any
    /// other value is kept with the probability `loyalty`, and else drawn anew.
    pub fn near(&self, parent: &Point, spread: f64, loyalty: f64, random: &mut Random) -> Point {
        let moved = |((_, sweep), &from): (&(String, Sweep), &f64)| {
            let places = match *sweep {
                Sweep::Values(ref values) if values.iter().any(|value| value.as_number().is_none()) => {
                    return if random.uniform() < loyalty { from } else { random.uniform() };
                }
                Sweep::Values(ref values) => values.len() as f64,
                Sweep::Continuous { from, to, is_whole, .. } => {
                    if is_whole {
                        to - from + 1.0
                    } else {
                        f64::INFINITY
                    }
                }
            };
            loop {
                let normal = (-2.0 * libm::log(1.0 - random.uniform())).sqrt()
                    * libm::cos(std::f64::consts::TAU * random.uniform());
                if let to @ 0.0..1.0 = from + spread.max(0.5 / places) * normal {
                    return to;
                }
            }
        };
        self.axes.iter().zip(parent).map(moved).collect()
    }

    pub fn values(&self, point: &Point) -> Values {
        let value = |sweep: &Sweep, share: f64| match *sweep {
            Sweep::Values(ref values) => values[(share * values.len() as f64) as usize].clone(),
            // Half a step beyond each end gives the ends their fair share.
            Sweep::Continuous { from, to, spacing, is_whole: true } => {
                Value::Int(spacing.between(from - 0.5, to + 0.5, share).round().clamp(from, to) as i64)
            }
            Sweep::Continuous { from, to, spacing, .. } => {
                // Four digits of what varies keep names short, and lose nothing that runs could tell.
                let decimals =
                    3 + libm::log10(from.abs().max(to.abs()) / (to - from)).round().clamp(0.0, 12.0) as usize;
                let exact = spacing.between(from, to, share);
                Value::Float(format!("{exact:.decimals$e}").parse().unwrap_or(exact).clamp(from, to))
            }
        };
        self.axes.iter().zip(point).map(|((name, sweep), &share)| (name.clone(), value(sweep, share))).collect()
    }
}
