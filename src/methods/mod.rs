//! The [`Solver`] trait, the registry, and the built-in methods, a folder a family.

mod anneal;
mod answers;
mod ant_colony;
mod box_lanes;
mod context;
mod convex;
mod exact;
mod external;
mod genetic;
mod logic;
mod message;
mod method;
mod model;
mod outside;
mod params;
mod project;
mod random;
mod registry;
mod simd;
mod symmetry;

use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use context::Context;
pub(crate) use context::{Remarks, Trace};
pub(crate) use exact::{count_and_solve, count_solutions, count_within, random_solution};
pub(crate) use external::{Invocation, end_workers, inputs, likely_mistakes, log_to, written_log};
pub(crate) use logic::{Rules, trial_and_error_depth};
pub(crate) use method::{Configured, Method, Runs};
pub(crate) use outside::{
    Call, CallSettings, Outside, ProcessLimit, PuzzleForm, Reply, Request, UnrecordedRuns, WarmUp,
};
pub(crate) use params::{Kind, Nested, Param, Value, Values};
pub use random::Random;
pub use registry::Registry;
pub(crate) use registry::is_as_before_it_was_added;
pub(crate) use simd::VectorPath;
pub(crate) use symmetry::Symmetry;

use crate::puzzle::{Grid, Puzzle};

/// A method, as the struct of its parameters.
///
/// The fields are the keys of a `[[solver]]` table. Their types, defaults, doc comments and
/// `#[schemars(range(…))]` attributes give the checks, the `param_*` columns and the text of
/// `sudoku-lab methods`. A field is a number, a `bool`, a `String`, an enum of bare variants, or an
/// `Option` of one of those.
pub trait Solver: Default + Serialize + DeserializeOwned + JsonSchema + Send + Sync + 'static {
    /// What a spec calls the method.
    const NAME: &'static str;
    /// Raise this whenever the method's output changes. Stored runs of another revision are not reused.
    const REVISION: u32 = 1;
    /// Whether the method can take puzzles with soft clues.
    const SOFT_CLUES: bool = false;
    /// Whether `presolve` is `"singles"` unless a spec says otherwise.
    const PRESOLVES: bool = false;
    /// The statistics that [`Outcome::with_stat`] may report.
    const STATS: &'static [Stat] = &[];
    /// The names of the values given to [`Context::trace`].
    const TRACE: &'static [&'static str] = &[];

    /// Refuses parameters that cannot work together, and fills in those that default to others.
    fn prepare(&mut self) -> Result<(), String> {
        Ok(())
    }

    /// Whether these parameters use [`Context::random`]. If not, repeats would all be alike, and are left out.
    fn is_random(&self) -> bool {
        true
    }

    /// Works on a puzzle whose clues do not conflict. The runner decides whether the grid solves it.
    fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome;
}

/// A statistic that one method reports, which becomes the column `stat_<name>`.
#[derive(Clone, Copy, Debug)]
pub struct Stat {
    pub(crate) name: &'static str,
    pub(crate) is_count: bool,
}

impl Stat {
    /// A whole number.
    pub const fn count(name: &'static str) -> Self {
        Self { name, is_count: true }
    }

    /// A real number.
    pub const fn real(name: &'static str) -> Self {
        Self { name, is_count: false }
    }
}

/// How a method says that it ended.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum End {
    Finished,
    NoSolution,
    Failed,
}

/// What a method gives back.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub(crate) grid: Grid,
    pub(crate) iterations: u64,
    pub(crate) end: End,
    pub(crate) message: Option<String>,
    pub(crate) stats: Vec<(&'static str, f64)>,
}

impl Outcome {
    /// The method's last grid, right or not, and its count of iterations.
    pub fn new(grid: Grid, iterations: u64) -> Self {
        Self { grid, iterations, end: End::Finished, message: None, stats: Vec::new() }
    }

    /// The method has proved that the puzzle has no solution.
    pub fn no_solution(puzzle: &Puzzle, iterations: u64) -> Self {
        Self { end: End::NoSolution, ..Self::new(puzzle.clues().clone(), iterations) }
    }

    /// The method could not do its work. The run's status is `error`.
    pub fn failed(self, message: impl Into<String>) -> Self {
        Self { end: End::Failed, message: Some(message.into()), ..self }
    }

    /// Adds one of the statistics in [`Solver::STATS`].
    pub fn with_stat(mut self, name: &'static str, value: f64) -> Self {
        self.stats.push((name, value));
        self
    }

    pub(crate) fn with_message(self, message: impl Into<String>) -> Self {
        Self { message: Some(message.into()), ..self }
    }
}

#[cfg(test)]
pub(crate) mod tests;
