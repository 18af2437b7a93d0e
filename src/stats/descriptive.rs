//! Summaries of a sample.

/// Observations that depend on each other, and together are independent of all others.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cluster {
    /// What they add to the numerator of a ratio.
    pub total: f64,
    /// What they add to its denominator. For a mean, that is their number.
    pub weight: f64,
    /// How many they are.
    pub size: usize,
}

impl Cluster {
    pub fn add(&mut self, (total, weight): (f64, f64)) {
        *self = Self { total: self.total + total, weight: self.weight + weight, size: self.size + 1 };
    }

    pub fn single(value: f64) -> Self {
        Self { total: value, weight: 1.0, size: 1 }
    }

    pub fn mean(&self) -> f64 {
        self.total / self.weight
    }
}

pub(super) fn total_weight(clusters: &[Cluster]) -> f64 {
    clusters.iter().map(|cluster| cluster.weight).sum()
}

/// Σ total / Σ weight.
pub(crate) fn ratio(clusters: &[Cluster]) -> Option<f64> {
    let weight = total_weight(clusters);
    (weight > 0.0).then(|| clusters.iter().map(|cluster| cluster.total).sum::<f64>() / weight)
}

/// Each cluster's influence on the [`ratio`], whose error is to first order the mean of these values.
pub(crate) fn influence_values(clusters: &[Cluster]) -> Vec<f64> {
    let (ratio, mean_weight) = (ratio(clusters).unwrap_or(0.0), total_weight(clusters) / clusters.len() as f64);
    clusters.iter().map(|cluster| (cluster.total - ratio * cluster.weight) / mean_weight).collect()
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub(super) fn sum_of_squares(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}

/// With Bessel's correction. None for fewer than two values.
pub(crate) fn variance(values: &[f64]) -> Option<f64> {
    let mean = mean(values);
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (values.len() > 1).then(|| squares / (values.len() - 1) as f64)
}

/// The quantile with linear interpolation, as NumPy's. `values` must not be empty, and is reordered.
pub(crate) fn quantile(values: &mut [f64], share: f64) -> f64 {
    let place = share.clamp(0.0, 1.0) * (values.len() - 1) as f64;
    let (_, &mut below, above) = values.select_nth_unstable_by(place as usize, f64::total_cmp);
    match above.iter().copied().reduce(f64::min) {
        Some(next) if place.fract() > 0.0 && next != below => below + place.fract() * (next - below),
        _ => below,
    }
}
