//! Bootstrap confidence intervals for a ratio of sums over clusters, such as a mean.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::ALPHA;
use super::descriptive::{Cluster, influence_values, quantile, ratio, sum_of_squares};
use super::intervals::{ConfidenceInterval, Z, t_quantile};

const RESAMPLES: usize = 1000;
/// No resample is larger than this, which keeps the time of an interval in milliseconds.
const LARGEST_RESAMPLE: usize = 2000;

/// Seeded draws that are the same on every machine.
pub(super) struct Draws(Xoshiro256PlusPlus);

impl Draws {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.0.next_u64()) * bound as u128) >> 64) as usize
    }
}

fn percentiles(statistics: &mut [f64]) -> [f64; 2] {
    [ALPHA / 2.0, 1.0 - ALPHA / 2.0].map(|share| quantile(statistics, share))
}

/// The bootstrap-t interval (Efron and Tibshirani, An Introduction to the Bootstrap, chapter 12), which follows the
/// skew of the data. For large samples it is Student's, to which it tends.
pub(crate) fn studentised_bootstrap(clusters: &[Cluster], seed: u64) -> Option<ConfidenceInterval> {
    let (estimate, influences) = (ratio(clusters)?, influence_values(clusters));
    let (count, student) = (clusters.len() as f64, t_quantile(clusters.len())?);
    let squares = sum_of_squares(&influences);
    let standard_error = |squares: f64| (squares / (count * (count - 1.0))).sqrt();
    let mut draws = Draws::new(seed);
    let mut resampled_t = || {
        let (mut sum, mut sum_of_squares) = (0.0, 0.0);
        for _ in 0..influences.len() {
            let value = influences[draws.below(influences.len())];
            (sum, sum_of_squares) = (sum + value, sum_of_squares + value * value);
        }
        // A resample of equal values has no standard error of its own, and takes the sample's.
        let spread = Some(sum_of_squares - sum * sum / count).filter(|spread| *spread > 1e-9 * sum_of_squares);
        sum / count / standard_error(spread.unwrap_or(squares))
    };
    let [low, high] = if clusters.len() > LARGEST_RESAMPLE || squares == 0.0 {
        [-student, student]
    } else {
        percentiles(&mut (0..RESAMPLES).map(|_| resampled_t()).collect::<Vec<_>>())
    };
    Some((estimate - high.max(0.0) * standard_error(squares), estimate - low.min(0.0) * standard_error(squares)))
}

/// The percentile interval, expanded by t/z × √(n/(n − 1)), without which it covers too little for few clusters
/// (Hesterberg, What Teachers Should Know About the Bootstrap). Smaller resamples are scaled to the full size.
/// None if too many resamples have no weight.
pub(crate) fn percentile_bootstrap(clusters: &[Cluster], seed: u64) -> Option<ConfidenceInterval> {
    let (count, estimate) = (clusters.len(), ratio(clusters)?);
    let drawn = count.min(LARGEST_RESAMPLE / 2);
    let expansion = t_quantile(count)? / Z * (drawn as f64 / (count - 1) as f64).sqrt();
    let mut draws = Draws::new(seed);
    let mut resampled_ratio = || {
        let (mut total, mut weight) = (0.0, 0.0);
        for _ in 0..drawn {
            let cluster = &clusters[draws.below(count)];
            (total, weight) = (total + cluster.total, weight + cluster.weight);
        }
        if weight > 0.0 { total / weight } else { f64::INFINITY }
    };
    let mut ratios: Vec<f64> = (0..RESAMPLES).map(|_| resampled_ratio()).collect();
    let [low, high] = percentiles(&mut ratios).map(|bound| estimate + expansion * (bound - estimate));
    high.is_finite().then_some((low.min(estimate), high.max(estimate)))
}
