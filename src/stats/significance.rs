//! Tail probabilities, Student's test and Holm's correction.

use statrs::distribution::{Binomial, ChiSquared, ContinuousCDF, DiscreteCDF, StudentsT};

use super::descriptive::{mean, variance};

/// The chance of at most `heads` in `tosses` of a fair coin.
pub(super) fn fair_coin_tail(heads: usize, tosses: usize) -> f64 {
    // Past this the incomplete beta function converges too slowly, and the normal law is as good.
    if tosses > 20_000 {
        return normal_tail((tosses as f64 / 2.0 - heads as f64 - 0.5) / (tosses as f64 / 4.0).sqrt());
    }
    Binomial::new(0.5, tosses as u64).map_or(1.0, |law| law.cdf(heads as u64))
}

pub(super) fn normal_tail(z: f64) -> f64 {
    libm::erfc(z / std::f64::consts::SQRT_2) / 2.0
}

pub(super) fn chi_squared_tail(statistic: f64, freedom: f64) -> f64 {
    ChiSquared::new(freedom).ok().filter(|_| statistic > 0.0).map_or(1.0, |law| law.sf(statistic))
}

/// Student's t-test that the differences have the mean zero.
pub(crate) fn paired_t_test(differences: &[f64]) -> f64 {
    let (count, mean) = (differences.len() as f64, mean(differences));
    let standard_error = (variance(differences).unwrap_or(f64::NAN) / count).sqrt();
    match StudentsT::new(0.0, 1.0, count - 1.0) {
        Ok(_) if mean != 0.0 && standard_error == 0.0 => 0.0,
        Ok(law) if mean != 0.0 && standard_error.is_finite() => 2.0 * law.sf((mean / standard_error).abs()),
        _ => 1.0,
    }
}

/// Holm's correction, in place. The family may be larger than the tests that were made; the others count as p = 1.
pub(crate) fn holm<'a>(p_values: impl Iterator<Item = &'a mut f64>, family_size: usize) {
    let mut p_values: Vec<&mut f64> = p_values.collect();
    p_values.sort_by(|a, b| a.total_cmp(b));
    let (family_size, mut largest) = (family_size.max(p_values.len()), 0.0_f64);
    for (rank, p_value) in p_values.into_iter().enumerate() {
        largest = largest.max(*p_value * (family_size - rank) as f64).min(1.0);
        *p_value = largest;
    }
}
