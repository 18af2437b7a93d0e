//! The one way to compare two samples on a metric. Claims, tables, findings and `compare` all come here.

use super::estimates::{Method, clusters};
use super::runs::{Runs, Scope};
use super::sample::Sample;
use super::timing::Timing;
use crate::metrics::{Formula, Metric};
use crate::stats::{self, ALPHA, Cluster, Estimate};

/// The margin of a rate. That of anything else is [`RELATIVE_MARGIN`] of its value.
pub(crate) const RATE_MARGIN: f64 = 0.05;
const RELATIVE_MARGIN: f64 = 0.25;

pub(super) fn margin(metric: &Metric, value: f64) -> f64 {
    let is_rate = metric.is_rate() || matches!(metric.formula, Formula::Count(_));
    if is_rate { RATE_MARGIN } else { RELATIVE_MARGIN * value.abs() }
}

/// A metric on the runs that two samples share. A count is taken as its rate.
pub(crate) struct Contrast<'a> {
    sides: [Runs<'a>; 2],
    scope: Scope,
    /// Samples that have no run in common, such as those of two sets, are compared whole.
    pub is_paired: bool,
    pub values: [f64; 2],
    /// The independent units of the side that has fewer.
    pub units: usize,
    pub is_exact: bool,
    pub timing: Option<Timing>,
}

impl<'a> Contrast<'a> {
    /// None if the metric has no value on a side.
    pub fn new(samples: [&Sample; 2], metric: &'a Metric, scope: Scope) -> Option<Self> {
        Self::of_runs(samples, samples.map(|sample| sample.runs(metric)), scope)
    }

    /// The same, from runs that serve several contrasts.
    pub(super) fn of_runs(samples: [&Sample; 2], whole: [Runs<'a>; 2], scope: Scope) -> Option<Self> {
        let (metric, shared) = (whole[0].metric, Runs::shared(whole.each_ref()));
        let is_paired = !shared[0].list.is_empty();
        let sides = if is_paired { Runs::in_shared_units(shared, scope) } else { whole };
        let units = sides[0].unit_count(scope).min(sides[1].unit_count(scope));
        Some(Self {
            values: [sides[0].value()?, sides[1].value()?],
            is_exact: sides.iter().all(|side| side.is_exact(scope)),
            timing: metric.reads_clock().then(|| Timing::of(samples)),
            sides,
            scope,
            is_paired,
            units,
        })
    }

    fn metric(&self) -> &'a Metric {
        self.sides[0].metric
    }

    /// The side with the better value, if they differ.
    pub fn leader(&self) -> Option<usize> {
        let [first, second] = self.values;
        (first != second).then_some(usize::from((first > second) != self.metric().higher_is_better()))
    }

    /// Whether a side's value rests on runs that timed out.
    pub fn is_lower_bound(&self, side: usize) -> bool {
        self.sides[side].rests_on_timeout(self.values[side])
    }

    /// The p-value of the permutation test. None for results that are exact, and for extremes.
    /// Where times count, the side that leads has to lead still when it is slowed by the noise floor.
    pub fn p_value(&self) -> Option<f64> {
        if self.is_exact || Method::of(self.metric()) == Method::None {
            return None;
        }
        let Some(leader) = self.leader() else { return Some(1.0) };
        let slowed = self.timing.map(|timing| self.sides[leader].slowed(1.0 + timing.floor()));
        let (ahead, behind) = (slowed.as_ref().unwrap_or(&self.sides[leader]), &self.sides[1 - leader]);
        let lead = slowed.as_ref().map_or(Some(self.values[leader]), Runs::value)? - self.values[1 - leader];
        let gain = if self.metric().higher_is_better() { lead } else { -lead };
        Some(if gain > 0.0 { self.permutation_test([ahead, behind]) } else { 1.0 })
    }

    /// Each unit is scored by its influence on the value of both sides together. Swapping the sides leaves that
    /// value as it is, so it swaps the scores.
    fn permutation_test(&self, sides: [&Runs; 2]) -> f64 {
        let median = match Method::of(self.metric()) {
            Method::OrderStatistics => stats::quantile(&mut sides.map(Runs::values).concat(), 0.5),
            _ => f64::NAN,
        };
        let units = sides.map(|side| clusters(&side.linearised(self.scope, median)));
        let scores = stats::influence_values(&units.concat());
        let (first, second) = scores.split_at(units[0].len());
        if self.is_paired {
            stats::paired_permutation_test(&first.iter().zip(second).map(|(a, b)| a - b).collect::<Vec<_>>())
        } else {
            stats::two_sample_permutation_test(first, second, sides[0].seed)
        }
    }

    /// The side that is better by a test with this p-value.
    pub fn significantly_better(&self, p_value: Option<f64>) -> Option<usize> {
        self.leader().filter(|_| p_value.map_or(self.is_exact, |p_value| p_value < ALPHA))
    }

    /// The first value minus the second. Its confidence interval is widened by the noise floor of times, and has
    /// no bound where time-outs leave that open.
    pub fn difference(&self) -> Estimate {
        let [first, second] = self.values;
        let floor = self.timing.filter(|_| self.metric().is_time()).map_or(0.0, Timing::floor);
        let allowance = |side: usize| if self.is_lower_bound(side) { f64::INFINITY } else { floor * first.min(second) };
        let interval = self.interval_of_difference();
        Estimate { value: first - second, interval }.widened(allowance(1), allowance(0))
    }

    fn interval_of_difference(&self) -> Option<(f64, f64)> {
        let (difference, method) = (self.values[0] - self.values[1], Method::of(self.metric()));
        if self.is_exact {
            return Some((difference, difference));
        }
        let units = [0, 1].map(|side| clusters(&self.sides[side].linearised(self.scope, self.values[side])));
        let [first, second] = units.each_ref().map(|units| stats::influence_values(units));
        if self.is_paired && method == Method::StudentisedBootstrap {
            let differences: Vec<_> =
                first.iter().zip(&second).map(|(a, b)| Cluster::single(difference + a - b)).collect();
            return stats::studentised_bootstrap(&differences, self.sides[0].seed);
        }
        // Half a run, in the units of the influence values.
        let runs_a_unit = units[0].iter().map(|unit| unit.size).sum::<usize>() as f64 / units[0].len() as f64;
        let continuity = if method == Method::PercentileBootstrap { 0.0 } else { 0.5 / runs_a_unit.powi(2) };
        let correlation = if self.is_paired { stats::correlation(&first, &second, continuity) } else { 0.0 };
        let estimate = |side: usize| match &self.sides[side] {
            runs if runs.is_exact(self.scope) => Some(Estimate::exact(self.values[side])),
            runs => runs.estimate(self.scope),
        };
        estimate(0)?.minus(estimate(1)?, correlation).interval
    }

    /// Each shared unit's mean on both sides.
    pub(super) fn pairs(&self) -> Vec<[f64; 2]> {
        let [first, second] = self.sides.each_ref().map(|side| side.units(self.scope));
        first.iter().zip(&second).map(|((_, a), (_, b))| [a.mean(), b.mean()]).collect()
    }
}

/// Whether the first side solves fewer than the second: significantly, or by more than the margin.
pub(super) fn solves_fewer(samples: [&Sample; 2], scope: Scope) -> bool {
    let metric = Metric::solve_rate();
    Contrast::new(samples, &metric, scope).is_some_and(|rates| {
        let is_beyond_margin = rates.values[1] - rates.values[0] > RATE_MARGIN * (1.0 + 1e-9);
        is_beyond_margin || rates.leader() == Some(1) && rates.significantly_better(rates.p_value()).is_some()
    })
}
