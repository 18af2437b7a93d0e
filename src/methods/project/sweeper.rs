//! What the vector kernel of `projection` and its plain twin share.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::puzzle::Grid;

#[derive(Clone, Copy, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Algorithm {
    Cyclic,
    Dykstra,
}

/// 1/k at place k − 1. Both ways of sweeping multiply by these, so that they round alike.
pub(super) const RECIPROCALS: [f64; 32] = {
    let mut table = [0.0; 32];
    let mut k = 0;
    while k < 32 {
        table[k] = 1.0 / (k + 1) as f64;
        k += 1;
    }
    table
};

/// A point, and a way to take it once through all constraints.
pub(super) trait Sweeper {
    /// Moves to `x`, and forgets Dykstra's corrections.
    fn start(&mut self, x: &[f64]);
    /// Sweeps once and rounds into `grid`. Returns the squared distance moved, and whether `grid` may have changed.
    fn sweep(&mut self, grid: &mut Grid) -> (f64, bool);
    fn point(&self) -> Vec<f64>;
}
