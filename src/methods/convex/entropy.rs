use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::backend::Backend;
use super::objective::Objective;
use super::polytope::Polytope;
use super::program::NoPoint;
use super::rounding::Rounding;
use crate::methods::model::{Model, entropy};
use crate::methods::{Context, Outcome, Solver, Stat};
use crate::puzzle::{Grid, Puzzle};

/// Entropy minimisation by INIT, DOWN and UP: lines C to F of Gunther and Moon.
///
/// From a feasible point, DOWN steps against the ascent direction y of H(x) = −Σ x ln x until it stalls. Then
/// one UP step, from the last UP point, crosses the peak. Each DOWN or UP is an iteration.
#[derive(Deserialize, Serialize, JsonSchema)]
pub(crate) struct Entropy {
    /// What a DOWN step z minimises: yᵀz, ‖αy + z‖₁ or ‖αy + z‖₂. HiGHS cannot take `l2`.
    pub(super) objective: Norm,
    /// The ascent direction y: `newton` is −x ln x − x, and `gradient` is −ln x − 1.
    pub(super) direction: Direction,
    /// The share of z that a DOWN step takes.
    #[schemars(extend("exclusiveMinimum" = 0), range(max = 1))]
    pub step: f64,
    /// The α of the `l1` and `l2` objectives.
    #[schemars(extend("exclusiveMinimum" = 0), range(max = 1e6))]
    pub alpha: f64,
    /// The most DOWN steps in a row.
    pub max_down: u64,
    /// The most UP steps from one start.
    pub max_up: u64,
    /// Entries below this are raised to it, to keep the logarithm finite.
    #[schemars(extend("exclusiveMinimum" = 0), range(max = 0.1))]
    pub floor: f64,
    /// A descent ends when ‖z‖ is below this.
    #[schemars(range(min = 0))]
    pub stall: f64,
    /// The objective of an UP step; as for DOWN unless given.
    pub(super) up_objective: Option<Norm>,
    /// The share of z that an UP step takes; as for DOWN unless given.
    #[schemars(extend("exclusiveMinimum" = 0), range(max = 1))]
    pub up_step: Option<f64>,
    /// Further starts, each from a random vertex.
    pub restarts: u64,
    /// The solver of the programs. Interior-point ones give the middle of the optimal face, and simplex a vertex.
    pub(super) backend: Backend,
    /// How a point becomes a grid: entries from 0.5 up, each cell's largest, or at random.
    pub(super) rounding: Rounding,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Norm {
    Linear,
    L1,
    L2,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Direction {
    Newton,
    Gradient,
}

impl Default for Entropy {
    fn default() -> Self {
        Self {
            objective: Norm::Linear,
            direction: Direction::Newton,
            step: 1.0,
            alpha: 10.0,
            max_down: 15,
            max_up: 15,
            floor: 1e-8,
            stall: 1e-4,
            up_objective: None,
            up_step: None,
            restarts: 0,
            backend: Backend::ReducedIpm,
            rounding: Rounding::Threshold,
        }
    }
}

impl Solver for Entropy {
    const NAME: &'static str = "entropy";
    const SOFT_CLUES: bool = true;
    const STATS: &'static [Stat] = &[
        Stat::count("lp_solves"),
        Stat::count("down_steps"),
        Stat::count("up_steps"),
        Stat::count("restarts"),
        Stat::real("entropy"),
    ];
    const TRACE: &'static [&'static str] = &["entropy"];

    fn prepare(&mut self) -> Result<(), String> {
        let up_objective = *self.up_objective.get_or_insert(self.objective);
        self.up_step.get_or_insert(self.step);
        if matches!(self.backend, Backend::HighsIpm | Backend::HighsSimplex)
            && [self.objective, up_objective].contains(&Norm::L2)
        {
            return Err(
                "the `objective` \"l2\" is a quadratic program, which HiGHS cannot take; use `backend = \"clarabel\"`"
                    .into(),
            );
        }
        Ok(())
    }

    fn is_random(&self) -> bool {
        self.restarts > 0 || self.rounding == Rounding::Geometric
    }

    fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome {
        let Some(model) = Model::new(puzzle) else { return Outcome::no_solution(puzzle, 0) };
        let polytope = Polytope::new(&model, self.backend);
        let mut walk = Walk {
            settings: self,
            model: &model,
            polytope,
            grid: puzzle.clues().clone(),
            last: None,
            downs: 0,
            ups: 0,
            restarts: 0,
        };
        let end = walk.search(context);
        let mut outcome = Outcome::new(walk.grid, walk.downs + walk.ups)
            .with_stat("lp_solves", walk.polytope.solves as f64)
            .with_stat("down_steps", walk.downs as f64)
            .with_stat("up_steps", walk.ups as f64)
            .with_stat("restarts", walk.restarts as f64);
        if let Some(x) = &walk.last {
            model.trace_point(x, context);
            outcome = outcome.with_stat("entropy", entropy(x));
        }
        let outcome = match end {
            Ok(()) => outcome,
            Err(NoPoint::Infeasible) if walk.last.is_some() => {
                outcome.failed("the backend lost a polytope that it had found a point in")
            }
            Err(no_point) => no_point.outcome(puzzle, outcome, context),
        };
        walk.polytope.note_handovers(outcome)
    }
}

impl Direction {
    /// Equations 13 and 12.
    pub(super) fn at(self, x: f64) -> f64 {
        match self {
            Self::Newton => -x * libm::log(x) - x,
            Self::Gradient => -libm::log(x) - 1.0,
        }
    }
}

impl Entropy {
    /// Equation 14, in terms of the new point x + z. `sign` is 1 for DOWN and −1 for UP.
    pub(super) fn objective_at(&self, x: &[f64], norm: Norm, sign: f64) -> Objective {
        let y = x.iter().map(|&x| sign * self.direction.at(x));
        let target = || x.iter().zip(y.clone()).map(|(x, y)| x - self.alpha * y).collect();
        match norm {
            Norm::Linear => Objective::Linear(y.clone().collect()),
            Norm::L1 => Objective::L1Distance(target()),
            Norm::L2 => Objective::L2Distance(target()),
        }
    }
}

struct Walk<'a> {
    settings: &'a Entropy,
    model: &'a Model<'a>,
    polytope: Polytope<'a>,
    grid: Grid,
    last: Option<Vec<f64>>,
    downs: u64,
    ups: u64,
    restarts: u64,
}

impl Walk<'_> {
    fn search(&mut self, context: &mut Context) -> Result<(), NoPoint> {
        let mut start = self.polytope.initial_point(context)?;
        while !self.explore(start, context)? && self.restarts < self.settings.restarts {
            if context.should_stop() {
                return Err(NoPoint::Stopped(None));
            }
            self.restarts += 1;
            let cost = self.model.variables.iter().map(|_| context.random().uniform()).collect();
            start = self.polytope.minimise(Objective::Linear(cost), context)?;
        }
        Ok(())
    }

    /// Their flow graph, from one start. True if the puzzle is solved.
    fn explore(&mut self, mut peak: Vec<f64>, context: &mut Context) -> Result<bool, NoPoint> {
        let settings = self.settings;
        if self.arrive(&mut peak, context) {
            return Ok(true);
        }
        for _ in 0..settings.max_up.max(1) {
            let mut x = peak.clone();
            for _ in 0..settings.max_down {
                let length = self.step(&mut x, settings.objective, 1.0, settings.step, context)?;
                self.downs += 1;
                if self.arrive(&mut x, context) {
                    return Ok(true);
                }
                if length < settings.stall {
                    break;
                }
            }
            if settings.max_up > 0 {
                let (norm, share) =
                    (settings.up_objective.unwrap_or(settings.objective), settings.up_step.unwrap_or(settings.step));
                self.step(&mut peak, norm, -1.0, share, context)?;
                self.ups += 1;
                if self.arrive(&mut peak, context) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Moves `x` by a share of the step z, and returns ‖z‖.
    fn step(
        &mut self,
        x: &mut [f64],
        norm: Norm,
        sign: f64,
        share: f64,
        context: &mut Context,
    ) -> Result<f64, NoPoint> {
        if context.should_stop() {
            return Err(NoPoint::Stopped(None));
        }
        let end = self.polytope.minimise(self.settings.objective_at(x, norm, sign), context)?;
        let length = x.iter().zip(&end).map(|(x, end)| (end - x) * (end - x)).sum::<f64>().sqrt();
        x.iter_mut().zip(end).for_each(|(x, end)| *x += share * (end - *x));
        Ok(length)
    }

    /// Applies the floor, rounds, and says whether that solves the puzzle.
    fn arrive(&mut self, x: &mut [f64], context: &mut Context) -> bool {
        x.iter_mut().for_each(|x| *x = x.max(self.settings.floor));
        if context.is_traced() {
            context.trace(self.downs + self.ups, &[entropy(x)]);
        }
        self.grid = self.settings.rounding.round(self.model, x, context.random());
        self.last = Some(x.to_vec());
        self.grid.is_finished()
    }
}
