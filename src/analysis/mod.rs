//! Every number of a report is computed here, from the results folder alone. It draws nothing.

mod censoring;
mod comparison;
mod contrast;
mod distributions;
mod estimates;
mod order;
mod overview;
mod presolve;
mod ranks;
mod results;
mod runs;
mod sample;
#[cfg(test)]
mod simulation_tests;
mod standings;
mod sweeps;
mod timing;
mod verdicts;

pub(crate) use comparison::{Comparison, compare_folders, compare_on_sets};
pub(crate) use contrast::{Contrast, RATE_MARGIN};
pub(crate) use distributions::{PuzzlePair, ecdf, profiles, puzzle_pairs, quartiles, summarised_trace};
pub(crate) use overview::{Overview, SetOverview};
pub(crate) use presolve::Presolved;
pub(crate) use ranks::Ranking;
pub(crate) use results::Results;
pub(crate) use sample::{Sample, Split};
pub(crate) use standings::Standings;
pub(crate) use sweeps::{BestValues, Effect, Sweep};
pub(crate) use timing::Timing;
pub(crate) use verdicts::{Coverage, Evidence, FEWEST_FOR_BOOTSTRAP, Finding, Judgement, Obstacle, judge};

pub(crate) use crate::stats::{ALPHA, Estimate};
