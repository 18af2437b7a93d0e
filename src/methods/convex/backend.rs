//! The one interface over the solvers of linear and quadratic programs.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::program::{NoPoint, Program};
use crate::methods::Context;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Backend {
    Clarabel,
    HighsIpm,
    HighsSimplex,
    ReducedIpm,
    BlockIpm,
}

impl Backend {
    /// A point that has been checked against the program. `reduced-ipm` and `block-ipm` work on a model's equations
    /// alone, and leave general programs to Clarabel.
    pub fn solve(self, program: &Program, context: &mut Context) -> Result<Vec<f64>, NoPoint> {
        if program.cost.is_empty() {
            return Ok(Vec::new());
        }
        if context.should_stop() {
            return Err(NoPoint::Stopped(None));
        }
        let x = match self {
            Self::Clarabel | Self::ReducedIpm | Self::BlockIpm => super::clarabel::solve(program, context)?,
            Self::HighsIpm => super::highs::Highs::new(program, super::highs::Mode::Ipm, context)?.solve()?,
            Self::HighsSimplex => super::highs::Highs::new(program, super::highs::Mode::Simplex, context)?.solve()?,
        };
        if program.admits(&x, 1e-4) {
            Ok(x)
        } else {
            Err(NoPoint::Failed("the backend's point breaks the constraints".into()))
        }
    }
}
