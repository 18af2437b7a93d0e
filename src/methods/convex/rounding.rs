//! From a fractional point to a grid.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::methods::Random;
use crate::methods::model::Model;
use crate::puzzle::Grid;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Rounding {
    Threshold,
    Argmax,
    Geometric,
}

impl Rounding {
    pub fn round(self, model: &Model, x: &[f64], random: &mut Random) -> Grid {
        match self {
            // Gunther and Moon round each entry at 0.5. A cell that gets no 1, or two, stays blank.
            Self::Threshold => model.grid(|members| {
                let mut ones = members.iter().copied().filter(|&variable| x[variable as usize] >= 0.5);
                ones.next().filter(|_| ones.next().is_none())
            }),
            Self::Argmax => model.argmax(x),
            // Exponential draws are a point of the simplex but for a factor, and the least u / x is the largest x / u.
            Self::Geometric => {
                let u: Vec<f64> =
                    (0..model.puzzle.shape().size()).map(|_| -libm::log(1.0 - random.uniform()) + 1e-300).collect();
                model.argmax(
                    &model.variables.iter().zip(x).map(|((_, digit), x)| x / u[digit.index()]).collect::<Vec<_>>(),
                )
            }
        }
    }
}
