//! What can be minimised over a puzzle's polytope.

pub(super) enum Objective {
    /// cᵀx.
    Linear(Vec<f64>),
    /// ‖x − t‖₁.
    L1Distance(Vec<f64>),
    /// ‖x − t‖₂.
    L2Distance(Vec<f64>),
}

/// An objective as Σ cᵢxᵢ + 2 Σ max(0, xᵢ − kinkᵢ), plus ½‖x‖² if `quadratic`, minus a constant.
pub(super) struct Separable {
    pub cost: Vec<f64>,
    pub kinks: Vec<Option<f64>>,
    pub quadratic: bool,
}

impl Separable {
    /// Each variable that has a kink, with the kink.
    pub fn kinked(&self) -> impl Iterator<Item = (usize, f64)> {
        self.kinks.iter().enumerate().filter_map(|(variable, kink)| Some((variable, (*kink)?)))
    }
}

impl From<Objective> for Separable {
    fn from(objective: Objective) -> Self {
        match objective {
            Objective::Linear(cost) => Self { kinks: vec![None; cost.len()], cost, quadratic: false },
            // Every x is from 0 to 1, so |x − t| is linear unless t is between them.
            Objective::L1Distance(target) => Self {
                cost: target.iter().map(|&t| if t > 0.0 { -1.0 } else { 1.0 }).collect(),
                kinks: target.iter().map(|&t| (t > 0.0 && t < 1.0).then_some(t)).collect(),
                quadratic: false,
            },
            Objective::L2Distance(target) => {
                Self { kinks: vec![None; target.len()], cost: target.iter().map(|t| -t).collect(), quadratic: true }
            }
        }
    }
}
