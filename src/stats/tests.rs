//! Expected values are from SciPy 1.17, by the call above each.

use super::bootstrap::Draws;
use super::*;

const D: [f64; 12] = [1.5, -0.5, 2.25, 3.0, -1.0, 4.0, 0.0, 2.5, 0.75, 5.0, -0.25, 3.5];

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not {expected}");
}

#[track_caller]
fn assert_interval(interval: Option<ConfidenceInterval>, expected: ConfidenceInterval, tolerance: f64) {
    assert_near(interval.unwrap().0, expected.0, tolerance);
    assert_near(interval.unwrap().1, expected.1, tolerance);
}

fn singles(count: u32, value: impl Fn(f64) -> f64) -> Vec<Cluster> {
    (0..count).map(|i| Cluster::single(value(f64::from(i * 37 % 101)))).collect()
}

#[test]
fn wilson_intervals_match_scipy() {
    // binomtest(k, n).proportion_ci(method="wilson"), and chi2.ppf(0.05, 2 * k) / (2 * n) next to 0 and 1
    for (k, n, low, high) in [
        (74.0, 87.0, 0.7609539966071731, 0.9105455674894781),
        (0.0, 20.0, 0.0, 0.16112515805281935),
        (20.0, 20.0, 0.8388748419471808, 1.0),
        (1.0, 1000.0, 5.129329438755053e-05, 0.0056425585979579355),
        (18.0, 20.0, 0.6989663547715128, 1.0 - 0.0177680755349331),
    ] {
        assert_interval(Some(wilson(k / n, n)), (low, high), 1e-11);
    }
}

#[test]
fn newcombes_intervals_match_his_examples() {
    let rate = |k: f64, n: f64| Estimate { value: k / n, interval: Some(wilson(k / n, n)) };
    // Interval Estimation for the Difference between Independent Proportions, table II, method 10.
    assert_interval(rate(56.0, 70.0).minus(rate(48.0, 80.0), 0.0).interval, (0.0524, 0.3339), 5e-5);
    // The paper on paired data, table III, method 10, for the counts 20, 12, 2 and 16.
    let side = |counts: [(f64, usize); 4], mean: f64| -> Vec<f64> {
        counts.iter().flat_map(|&(outcome, count)| vec![outcome - mean; count]).collect()
    };
    let first = side([(1.0, 20), (1.0, 12), (0.0, 2), (0.0, 16)], 0.64);
    let second = side([(1.0, 20), (0.0, 12), (1.0, 2), (0.0, 16)], 0.44);
    let difference = rate(32.0, 50.0).minus(rate(22.0, 50.0), correlation(&first, &second, 0.5));
    assert_interval(difference.interval, (0.0562, 0.3292), 5e-5);
}

#[test]
fn the_paired_test_is_mcnemars_on_single_outcomes() {
    let mcnemar = |a, b| paired_permutation_test(&[vec![1.0; a], vec![-1.0; b], vec![0.0; 7]].concat());
    // binomtest(a, a + b).pvalue
    for (a, b, p) in [(3, 12, 0.03515625), (5, 0, 0.0625), (40, 61, 0.046044066929342785), (0, 0, 1.0)] {
        assert_near(mcnemar(a, b), p, 1e-10);
    }
    assert_near(mcnemar(10_100, 10_400), 0.03676761571885993, 1e-5);
}

#[test]
fn permutation_tests_match_scipy() {
    // permutation_test((d,), sum, permutation_type="samples", n_resamples=inf).pvalue
    assert_near(paired_permutation_test(&D), 0.0146484375, 1e-12);
    let fifths: Vec<f64> = (0..20).map(|i| f64::from(i * 7 % 11 - 4) / 5.0).collect();
    assert_near(paired_permutation_test(&fifths), 0.2649650573730469, 1e-12);
    // The same with 400,000 resamples, whose standard error is 0.0007.
    let skewed = |i: i32| (f64::from(i * 37 % 101) / 20.0).exp() * if i % 3 == 0 { -1.0 } else { 1.0 };
    assert_near(paired_permutation_test(&(0..60).map(skewed).collect::<Vec<_>>()), 0.11603, 0.0025);
    // permutation_test((a, b), |Welch's t|, alternative="greater", n_resamples=inf).pvalue. Ours has an error of 0.0011.
    let (a, b) = ([3.1, 4.5, 2.2, 6.8, 5.0, 7.7, 4.1], [1.0, 2.9, 3.3, 0.4, 2.0, 4.6, 1.1, 2.5, 3.0]);
    assert_near(two_sample_permutation_test(&a, &b, 0), 0.012062937, 0.0035);
    // friedmanchisquare(*table.T).pvalue, which on zeros and ones is Cochran's Q.
    let block = |i: u32| {
        let outcomes = [0, 1, 2].map(|j| f64::from((i * i + j * (i + 2)) % 5 < 2 + u32::from(j == 0)));
        outcomes.map(|outcome| outcome - mean(&outcomes)).to_vec()
    };
    assert_near(block_permutation_test(&(0..30).map(block).collect::<Vec<_>>(), 2), 1.5229979744712788e-08, 1e-14);
}

#[test]
fn an_outlier_does_not_hide_a_lead_on_every_pair() {
    let mut differences: Vec<f64> = (1..=5000).map(f64::from).collect();
    differences[0] = 1e9;
    assert!(paired_permutation_test(&differences) < 1e-9);
}

#[test]
fn the_rank_biserial_correlation_weighs_signs_by_rank() {
    // The negative ranks are 1, 2 and 4, of 66 in all.
    assert_near(rank_biserial(D.into_iter()), (59.0 - 7.0) / 66.0, 1e-12);
}

#[test]
fn students_t_matches_scipy() {
    // ttest_1samp(D, 0).pvalue
    assert_near(paired_t_test(&D), 0.010611651912913633, 1e-10);
    // t.ppf(0.975, n - 1)
    for (n, factor) in
        [(2, 12.706204736174694), (12, 2.200985160091639), (1000, 1.9623414611334493), (20_000, 1.960082611089815)]
    {
        assert_near(t_quantile(n).unwrap(), factor, 1e-6);
    }
    assert_eq!(t_quantile(1), None);
}

#[test]
fn quantiles_and_the_interval_of_a_median_match_scipy() {
    // numpy.quantile(D, share)
    for (share, value) in [(0.25, -0.0625), (0.5, 1.875), (0.9, 3.95)] {
        assert_near(quantile(&mut D.clone(), share), value, 1e-12);
    }
    // quantile_test(values).confidence_interval()
    assert_eq!(median_interval(&mut D.clone(), 12), Some((-0.25, 3.5)));
    assert_eq!(
        median_interval(&mut (0..100).map(|i| f64::from(i * 37 % 101)).collect::<Vec<_>>(), 100),
        Some((39.0, 60.0))
    );
    assert_eq!(median_interval(&mut [1.0, 2.0, 3.0], 3), None);
}

#[test]
fn the_bootstrap_matches_scipy_within_its_resampling_error() {
    // bootstrap((x,), numpy.mean, method="percentile", n_resamples=200000), x = [(i * 37 % 101) ** 2 / 1e4 for i in range(400)]
    // A bound from 1,000 resamples has a standard error of 0.0013 here.
    assert_interval(percentile_bootstrap(&singles(400, |i| i * i / 1e4), 0), (0.30499, 0.36405), 0.004);
    // mean - quantile((r.mean(1) - mean) / sem(r, axis=1), [0.975, 0.025]) * sem(x), for 400,000 resamples r.
    // Student's interval, 5.80 to 10.67, would fail.
    assert_interval(studentised_bootstrap(&singles(40, |i| (i / 30.0).exp()), 0), (6.0755, 11.0978), 0.3);
    // t.interval(0.95, 2999, mean(x), sem(x))
    assert_interval(studentised_bootstrap(&singles(3000, |i| i * i / 1e4), 0), (0.324280489, 0.345858711), 1e-8);
}

#[test]
fn holm_multiplies_by_the_tests_that_are_left_and_keeps_the_order() {
    let mut family = [0.04, 0.01, 0.03, 0.005, 0.6];
    holm(family.iter_mut(), 0);
    family.into_iter().zip([0.09, 0.04, 0.09, 0.025, 0.6]).for_each(|(p, expected)| assert_near(p, expected, 1e-12));
}

/// Clusters differ in their chance of success, as a power of a uniform number, so the true share is 1/(power + 1).
#[test]
fn the_effective_sample_size_covers_where_the_number_of_trials_does_not() {
    const TRIALS: u32 = 1000;
    let mut draws = Draws::new(0);
    let mut uniform = || draws.below(1 << 40) as f64 / (1_u64 << 40) as f64;
    for (clusters, size, power) in [(20, 10, 2), (100, 5, 2), (20, 10, 30)] {
        let (truth, mut covered) = (1.0 / f64::from(power + 1), [0.0; 2]);
        for _ in 0..TRIALS {
            let cluster = |_| {
                let chance = uniform().powi(power);
                Cluster { total: (0..size).filter(|_| uniform() < chance).count() as f64, weight: size as f64, size }
            };
            let sample: Vec<Cluster> = (0..clusters).map(cluster).collect();
            for (covered, trials) in covered.iter_mut().zip([effective_sample_size(&sample), (clusters * size) as f64])
            {
                let (low, high) = wilson(ratio(&sample).unwrap(), trials);
                *covered += f64::from((low..=high).contains(&truth)) / f64::from(TRIALS);
            }
        }
        println!("{clusters} × {size} at {truth:.3}: {covered:.3?}");
        // Three standard errors of the simulation.
        assert!(covered[0] > 0.95 - 0.021 && covered[1] < 0.9);
    }
}
