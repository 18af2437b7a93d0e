//! Permutation tests (Good, Permutation, Parametric, and Bootstrap Tests of Hypotheses).

use super::bootstrap::Draws;
use super::descriptive::sum_of_squares;
use super::significance::{chi_squared_tail, fair_coin_tail, normal_tail};

/// Sums closer than this, relative to their largest term, differ only by rounding.
const ROUNDING: f64 = 1e-9;

/// Fisher's test that paired differences are as likely to have either sign. The statistic is their sum.
///
/// Where all have one size, it is McNemar's exact test. Otherwise the signs of the largest differences are enumerated,
/// as many as time allows, and the sum of the rest is taken to be normal. That is exact for 16 differences, or for
/// about a hundred that take few values, and it stays accurate where a few outliers make up most of the sum.
pub(crate) fn paired_permutation_test(differences: &[f64]) -> f64 {
    const MOST_STEPS: usize = 1 << 16;
    let tolerance = ROUNDING * differences.iter().fold(0.0, |largest, value| value.abs().max(largest));
    let mut sizes: Vec<f64> = differences.iter().map(|value| value.abs()).filter(|size| *size > tolerance).collect();
    if sizes.iter().all(|size| (size - sizes[0]).abs() <= tolerance) {
        let positive = differences.iter().filter(|value| **value > tolerance).count();
        return (2.0 * fair_coin_tail(positive.min(sizes.len() - positive), sizes.len())).min(1.0);
    }
    sizes.sort_unstable_by(f64::total_cmp);
    let most_values = if sizes.len() <= 16 { MOST_STEPS } else { 1 << 11 };
    let (mut distribution, mut steps) = (vec![(0.0, 1.0)], 0);
    while let Some(size) = sizes.pop_if(|_| distribution.len() < most_values && steps <= MOST_STEPS) {
        steps += distribution.len();
        distribution = with_either_sign(&distribution, size, tolerance);
    }
    let (observed, deviation) = (differences.iter().sum::<f64>().abs(), sum_of_squares(&sizes).sqrt());
    let chance_to_reach = |sum: f64| {
        if sizes.is_empty() { (sum >= observed - tolerance).into() } else { normal_tail((observed - sum) / deviation) }
    };
    (2.0 * distribution.iter().map(|&(sum, chance)| chance * chance_to_reach(sum)).sum::<f64>()).min(1.0)
}

/// The distribution of a sum, as its values in rising order with their chances, once `size` is added or subtracted.
fn with_either_sign(distribution: &[(f64, f64)], size: f64, tolerance: f64) -> Vec<(f64, f64)> {
    let mut sums: Vec<(f64, f64)> = Vec::with_capacity(2 * distribution.len());
    let (mut lower, mut upper) = (0, 0);
    while upper < distribution.len() {
        let is_lower_next = lower < distribution.len() && distribution[lower].0 - size <= distribution[upper].0 + size;
        let (place, shift) = if is_lower_next { (&mut lower, -size) } else { (&mut upper, size) };
        let (sum, chance) = (distribution[*place].0 + shift, distribution[*place].1 / 2.0);
        *place += 1;
        match sums.last_mut() {
            Some(last) if sum - last.0 <= tolerance => last.1 += chance,
            _ => sums.push((sum, chance)),
        }
    }
    sums
}

/// The test that two independent samples have the same mean. Its statistic is Welch's t, so that it allows for unequal
/// variances (Janssen, Studentized Permutation Tests for Non-i.i.d. Hypotheses). Large samples get its normal form.
pub(crate) fn two_sample_permutation_test(first: &[f64], second: &[f64], seed: u64) -> f64 {
    const PERMUTATIONS: usize = 9999;
    const LARGE: usize = 500;
    let (smaller, larger) = if first.len() <= second.len() { (first, second) } else { (second, first) };
    let mut pooled = [smaller, larger].concat();
    let moments = |values: &[f64]| [values.len() as f64, values.iter().sum(), sum_of_squares(values)];
    let all = moments(&pooled);
    let welch = |part: &[f64]| {
        let part = moments(part);
        let sides = [part, [0, 1, 2].map(|power| all[power] - part[power])];
        let variance_of_mean =
            |[count, sum, squares]: [f64; 3]| (squares - sum * sum / count).max(0.0) / (count * (count - 1.0)).max(1.0);
        // The floor orders the permutations in which neither side varies.
        let variance =
            (variance_of_mean(sides[0]) + variance_of_mean(sides[1])).max(ROUNDING * all[2] / all[0].powi(2));
        (sides[0][1] / sides[0][0] - sides[1][1] / sides[1][0]).abs() / variance.sqrt()
    };
    let observed = welch(smaller);
    if observed.is_nan() {
        return 1.0;
    }
    if smaller.len() > LARGE {
        return 2.0 * normal_tail(observed);
    }
    let mut draws = Draws::new(seed);
    let is_as_extreme = |_: &usize| {
        for place in 0..smaller.len() {
            let other = place + draws.below(pooled.len() - place);
            pooled.swap(place, other);
        }
        welch(&pooled[..smaller.len()]) >= observed * (1.0 - 1e-6)
    };
    (1 + (0..PERMUTATIONS).filter(is_as_extreme).count()) as f64 / (1 + PERMUTATIONS) as f64
}

/// The test that treatments are alike, by permuting them within each block. A block is a row of `residuals`, which has
/// `freedom` degrees of freedom once it is centred. With one, this is the paired test. Otherwise it takes the χ² form,
/// which is Cochran's Q for zeros and ones, and Friedman's statistic for ranks.
pub(crate) fn block_permutation_test(residuals: &[Vec<f64>], freedom: usize) -> f64 {
    if freedom == 1 {
        return paired_permutation_test(&residuals.iter().map(|block| block[0]).collect::<Vec<_>>());
    }
    chi_squared_tail(block_statistic(residuals, freedom), freedom as f64)
}

/// NaN if all residuals are zero.
pub(super) fn block_statistic(residuals: &[Vec<f64>], freedom: usize) -> f64 {
    let mut totals = vec![0.0; residuals.first().map_or(0, Vec::len)];
    for block in residuals {
        totals.iter_mut().zip(block).for_each(|(total, residual)| *total += residual);
    }
    freedom as f64 * sum_of_squares(&totals) / residuals.iter().map(|block| sum_of_squares(block)).sum::<f64>()
}
