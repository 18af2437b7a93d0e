//! Every number of a report is computed here, from the results folder alone. It draws nothing.

mod comparison;
mod distributions;
mod intervals;
mod metrics;
mod overview;
mod results;
mod sample;
mod significance;
mod verdicts;

pub(crate) use comparison::{Comparison, compare_folders, compare_on_sets, paired_difference};
pub(crate) use distributions::{ecdf, profiles, puzzle_pairs, quartiles};
pub(crate) use intervals::Estimate;
pub(crate) use overview::{Overview, SetOverview};
pub(crate) use results::Results;
pub(crate) use sample::{Sample, Split};
pub(crate) use significance::paired_t_test;
pub(crate) use verdicts::{Evidence, Judgement, Verdict, judge};

/// The level of every test, and one less the level of every interval.
pub(crate) const ALPHA: f64 = 0.05;

#[cfg(test)]
mod tests;
