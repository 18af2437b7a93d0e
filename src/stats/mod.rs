//! Textbook statistics. Nothing here knows of Sudoku. Confidence intervals are at 95%, and p-values are two-sided.

mod bootstrap;
mod descriptive;
mod intervals;
mod permutation;
mod ranks;
mod significance;
#[cfg(test)]
mod tests;

pub(crate) use bootstrap::{percentile_bootstrap, studentised_bootstrap};
pub(crate) use descriptive::{Cluster, influence_values, mean, quantile, ratio, variance};
pub(crate) use intervals::{
    ConfidenceInterval, Estimate, correlation, effective_sample_size, median_interval, t_quantile, wilson,
};
pub(crate) use permutation::{block_permutation_test, paired_permutation_test, two_sample_permutation_test};
pub(crate) use ranks::{Friedman, midranks, nemenyi_critical_difference, rank_biserial};
pub(crate) use significance::{holm, paired_t_test};

/// The significance level of every test.
pub(crate) const ALPHA: f64 = 0.05;
