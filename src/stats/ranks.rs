//! Ranks, Friedman's test and Nemenyi's critical difference
//! (Demšar, Statistical Comparisons of Classifiers over Multiple Data Sets).

use std::cmp::Ordering;

use super::ALPHA;
use super::intervals::bisect;
use super::permutation::block_statistic;
use super::significance::{chi_squared_tail, normal_tail};

/// From 1 for the lowest. Equal items share their mean rank.
pub(crate) fn midranks<T>(items: &[T], order: impl Fn(&T, &T) -> Ordering) -> Vec<f64> {
    let mut places: Vec<usize> = (0..items.len()).collect();
    places.sort_unstable_by(|&a, &b| order(&items[a], &items[b]));
    let (mut ranks, mut below) = (vec![0.0; items.len()], 0);
    for tied in places.chunk_by(|&a, &b| order(&items[a], &items[b]).is_eq()) {
        tied.iter().for_each(|&place| ranks[place] = (2 * below + tied.len() + 1) as f64 / 2.0);
        below += tied.len();
    }
    ranks
}

/// The matched-pairs rank-biserial correlation: 1 if all differences are positive, and −1 if all are negative.
pub(crate) fn rank_biserial(differences: impl Iterator<Item = f64>) -> f64 {
    let mut differences: Vec<f64> = differences.filter(|difference| *difference != 0.0).collect();
    differences.sort_unstable_by_key(|difference| difference.abs().to_bits());
    let (mut signed, mut below) = (0.0, 0);
    for tied in differences.chunk_by(|a, b| a.abs() == b.abs()) {
        let rank = (2 * below + tied.len() + 1) as f64 / 2.0;
        signed += rank * tied.iter().map(|difference| difference.signum()).sum::<f64>();
        below += tied.len();
    }
    signed / ((below * (below + 1) / 2).max(1)) as f64
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Friedman {
    /// Corrected for ties.
    pub statistic: f64,
    pub p: f64,
}

impl Friedman {
    /// The test on a table with a row of ranks for each block. None if all are always tied.
    pub fn test(ranks: &[Vec<f64>]) -> Option<Self> {
        let treatments = ranks.first()?.len();
        let centred = |block: &Vec<f64>| block.iter().map(|rank| rank - (treatments + 1) as f64 / 2.0).collect();
        let statistic = block_statistic(&ranks.iter().map(centred).collect::<Vec<_>>(), treatments - 1);
        statistic.is_finite().then(|| Self { statistic, p: chi_squared_tail(statistic, (treatments - 1) as f64) })
    }
}

/// By how much two mean ranks have to differ to differ significantly.
pub(crate) fn nemenyi_critical_difference(treatments: usize, blocks: usize) -> f64 {
    const STEP: f64 = 0.05;
    let k = treatments as f64;
    // The distribution function of the range of k standard normal values.
    let chance_within = |range: f64| {
        let lowest_at =
            |z: f64| libm::exp(-z * z / 2.0) * (normal_tail(z) - normal_tail(z + range)).powi(treatments as i32 - 1);
        let integral = STEP * (-170..=170).map(|step| lowest_at(f64::from(step) * STEP)).sum::<f64>();
        k * integral / std::f64::consts::TAU.sqrt()
    };
    bisect(0.0, 12.0, |range| chance_within(range) >= 1.0 - ALPHA) * (k * (k + 1.0) / (12.0 * blocks as f64)).sqrt()
}
