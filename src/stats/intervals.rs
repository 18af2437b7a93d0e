//! Confidence intervals that have a closed form.

use statrs::distribution::{ChiSquared, ContinuousCDF, StudentsT};

use super::ALPHA;
use super::descriptive::{Cluster, ratio, sum_of_squares, total_weight};
use super::significance::fair_coin_tail;

/// The 97.5th percentile of the normal distribution.
pub(super) const Z: f64 = 1.959_963_984_540_054;

/// The lower and the upper bound.
pub(crate) type ConfidenceInterval = (f64, f64);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Estimate {
    pub value: f64,
    /// None where the data cannot give one.
    pub interval: Option<ConfidenceInterval>,
}

impl Estimate {
    pub fn exact(value: f64) -> Self {
        Self { value, interval: Some((value, value)) }
    }

    pub fn with_half_widths(value: f64, (below, above): (f64, f64)) -> Self {
        Self { value, interval: Some((value - below, value + above)) }
    }

    /// Applies a function that only rises or only falls.
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        let bounds = self.interval.map(|(low, high)| (function(low), function(high)));
        Self { value: function(self.value), interval: bounds.map(|(a, b)| (a.min(b), a.max(b))) }
    }

    /// How far the interval extends below and above the value.
    pub fn half_widths(self) -> Option<(f64, f64)> {
        self.interval.map(|(low, high)| (self.value - low, high - self.value))
    }

    /// The difference of two estimates, by Newcombe's method of adding their half-widths in squares
    /// (Newcombe, Improved Confidence Intervals for the Difference between Binomial Proportions Based on Paired Data).
    pub fn minus(self, other: Self, correlation: f64) -> Self {
        let add = |a: f64, b: f64| {
            if (a + b).is_finite() { (a * a + b * b - 2.0 * correlation * a * b).max(0.0).sqrt() } else { a + b }
        };
        let value = self.value - other.value;
        let widths = self.half_widths().zip(other.half_widths());
        let bounds = |((below, above), (other_below, other_above))| {
            (value - add(below, other_above), value + add(above, other_below))
        };
        Self { value, interval: widths.map(bounds) }
    }

    /// Moves the bounds outwards by these amounts.
    pub fn widened(self, below: f64, above: f64) -> Self {
        Self { interval: self.interval.map(|(low, high)| (low - below, high + above)), ..self }
    }

    /// Whether the whole interval lies from `from` to `to`.
    pub fn lies_within(self, from: f64, to: f64) -> bool {
        self.interval.is_some_and(|(low, high)| low >= from && high <= to)
    }

    /// Whether no part of the interval does.
    pub fn lies_outside(self, from: f64, to: f64) -> bool {
        self.interval.is_some_and(|(low, high)| high < from || low > to)
    }
}

/// The 97.5th percentile of Student's t for the mean of so many observations. None for a single one.
pub(crate) fn t_quantile(count: usize) -> Option<f64> {
    match count as f64 - 1.0 {
        // The next term of this series is below 10⁻⁷.
        freedom @ 10_000.0.. => Some(Z + (Z.powi(3) + Z) / (4.0 * freedom)),
        freedom => Some(StudentsT::new(0.0, 1.0, freedom).ok()?.inverse_cdf(1.0 - ALPHA / 2.0)),
    }
}

/// Wilson's score interval for a share of so many independent trials. Near 0 and 1 it has the Poisson bound of
/// Brown, Cai and DasGupta, Interval Estimation for a Binomial Proportion, section 4.1.1.
pub(crate) fn wilson(share: f64, trials: f64) -> ConfidenceInterval {
    let lower_bound = |share: f64| {
        let (successes, few) = (share * trials, if trials > 50.0 { 3.0 } else { 2.0 });
        let spread = Z * Z / trials;
        let half_width = Z * (share * (1.0 - share) / trials + spread / (4.0 * trials)).sqrt();
        let score_bound = (share + spread / 2.0 - half_width) / (1.0 + spread);
        match ChiSquared::new(2.0 * successes) {
            Ok(law) if successes < few + 1e-9 => bisect(0.0, 10.0, |x| law.cdf(x) > ALPHA) / (2.0 * trials),
            Ok(_) => score_bound,
            Err(_) => 0.0,
        }
    };
    (lower_bound(share), 1.0 - lower_bound(1.0 - share))
}

/// The point from which on `holds` is true.
pub(super) fn bisect(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..42 {
        let middle = (low + high) / 2.0;
        if holds(middle) { high = middle } else { low = middle }
    }
    low
}

/// The number of independent trials that would give a share as precisely as these clusters do (Kish, Survey Sampling).
/// The variance is estimated with two more clusters, one of successes and one of failures, as in Laplace's rule of
/// succession. Clusters that all agree thus count as one trial each.
pub(crate) fn effective_sample_size(clusters: &[Cluster]) -> f64 {
    let count = clusters.len() as f64;
    let weight = total_weight(clusters) / count;
    let padded = [clusters, &[0.0, weight].map(|total| Cluster { total, weight, size: 0 })].concat();
    let share = ratio(&padded).unwrap_or(0.5);
    let squares: f64 = padded.iter().map(|cluster| ((cluster.total - share * cluster.weight) / weight).powi(2)).sum();
    let size = count * share * (1.0 - share) / (squares / (count + 2.0));
    // Rounding must not take a trial from clusters of one.
    (size * (1.0 + 1e-9)).min(clusters.iter().map(|cluster| cluster.size).sum::<usize>() as f64)
}

/// The correlation of two paired samples of deviations from their means. A positive sum of products is lessened by
/// `continuity`, as Newcombe does by a half for counts.
pub(crate) fn correlation(first: &[f64], second: &[f64], continuity: f64) -> f64 {
    let products: f64 = first.iter().zip(second).map(|(a, b)| a * b).sum();
    let corrected = if products > 0.0 { (products - continuity).max(0.0) } else { products };
    Some(corrected / (sum_of_squares(first) * sum_of_squares(second)).sqrt()).filter(|r| r.is_finite()).unwrap_or(0.0)
}

/// The distribution-free interval of a median: two order statistics, by the binomial law. For dependent values, their
/// ranks are those of a sample of the effective size (Woodruff's method). None for fewer than six.
pub(crate) fn median_interval(values: &mut [f64], effective_size: usize) -> Option<ConfidenceInterval> {
    let is_safe = |rank: usize| fair_coin_tail(rank, effective_size) <= ALPHA / 2.0;
    let (mut rank, mut unsafe_rank) = (Some(0).filter(|&rank| is_safe(rank))?, effective_size / 2);
    while rank + 1 < unsafe_rank {
        let middle = (rank + unsafe_rank) / 2;
        if is_safe(middle) { rank = middle } else { unsafe_rank = middle }
    }
    let last = values.len() - 1;
    let rank = rank * last / (effective_size - 1);
    let mut at = |rank: usize| *values.select_nth_unstable_by(rank, f64::total_cmp).1;
    Some((at(rank), at(last - rank)))
}
