//! Each metric's value and its one confidence interval. What cannot be computed is None, never NaN or 0.

use super::runs::{Runs, Scope, UnitKey, leaves_errors_out};
use super::sample::Sample;
use crate::metrics::{Formula, ITERATIONS, Metric, Statistic};
use crate::stats::{self, Cluster, ConfidenceInterval, Estimate};
use crate::store::Status;

/// The ways to a confidence interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    Wilson,
    StudentisedBootstrap,
    PercentileBootstrap,
    OrderStatistics,
    /// The extremes of a sample estimate nothing, and the number of its runs is known.
    None,
}

impl Method {
    pub fn of(metric: &Metric) -> Self {
        match metric.formula {
            Formula::Count(_) | Formula::Rate(_) | Formula::OfPuzzles(_) | Formula::OfRepeats(_) => Self::Wilson,
            Formula::Penalised(_) | Formula::Statistic(Statistic::Mean) => Self::StudentisedBootstrap,
            Formula::PerSuccess | Formula::Statistic(Statistic::Sd) => Self::PercentileBootstrap,
            Formula::Statistic(Statistic::Median) => Self::OrderStatistics,
            Formula::Runs | Formula::Statistic(Statistic::Min | Statistic::Max) => Self::None,
        }
    }
}

pub(super) fn clusters(units: &[(UnitKey, Cluster)]) -> Vec<Cluster> {
    units.iter().map(|(_, cluster)| *cluster).collect()
}

/// What turns the value of [`Runs::value`] into the metric's own unit, for a sample of so many runs.
pub(super) fn scale(metric: &Metric, runs: usize) -> f64 {
    if matches!(metric.formula, Formula::Count(_)) { runs as f64 } else { 1.0 }
}

/// The value of a metric that needs no puzzles, from its terms. A count of outcomes is given as its rate.
fn value_of_terms(metric: &Metric, terms: impl Iterator<Item = (f64, f64)>) -> Option<f64> {
    let value = match metric.statistic() {
        None | Some(Statistic::Mean) => {
            let mut sums = Cluster::default();
            terms.for_each(|term| sums.add(term));
            (sums.size > 0).then(|| if matches!(metric.formula, Formula::Runs) { sums.total } else { sums.mean() })
        }
        Some(statistic) => {
            let mut values = Vec::new();
            terms.for_each(|(value, _)| values.push(value));
            match statistic {
                Statistic::Min => values.into_iter().reduce(f64::min),
                Statistic::Max => values.into_iter().reduce(f64::max),
                Statistic::Sd => stats::variance(&values).map(f64::sqrt),
                _ => (!values.is_empty()).then(|| stats::quantile(&mut values, 0.5)),
            }
        }
    };
    value.filter(|value| value.is_finite())
}

impl Runs<'_> {
    /// A count of outcomes is given as its rate.
    pub fn value(&self) -> Option<f64> {
        if self.metric.is_of_whole_puzzles() {
            stats::ratio(&clusters(&self.units(Scope::Puzzles)))
        } else {
            value_of_terms(self.metric, self.terms())
        }
    }

    /// The units as a ratio of sums that rises with the metric. For a median it is the share of runs above `median`,
    /// and for a standard deviation it is the variance.
    pub fn linearised(&self, scope: Scope, median: f64) -> Vec<(UnitKey, Cluster)> {
        match self.metric.statistic() {
            Some(Statistic::Median) => {
                self.units_of(scope, |value| (f64::from(value > median) + f64::from(value >= median)) / 2.0)
            }
            Some(Statistic::Sd) => {
                let values = self.values();
                let (mean, bessel) = (stats::mean(&values), values.len() as f64 / (values.len() as f64 - 1.0));
                self.units_of(scope, |value| bessel * (value - mean).powi(2))
            }
            _ => self.units(scope),
        }
    }

    pub fn estimate(&self, scope: Scope) -> Option<Estimate> {
        let value = self.value()?;
        let interval = self.interval(scope, value).filter(|(low, high)| low.is_finite() && high.is_finite());
        let lowest =
            if self.metric.is_rate() || self.terms().all(|(term, _)| term >= 0.0) { 0.0 } else { f64::NEG_INFINITY };
        let highest = if self.metric.is_rate() { 1.0 } else { f64::INFINITY };
        Some(Estimate { value, interval: interval.map(|(low, high)| (low.max(lowest), high.min(highest))) })
    }

    fn interval(&self, scope: Scope, value: f64) -> Option<ConfidenceInterval> {
        let units = clusters(&self.linearised(scope, value));
        match Method::of(self.metric) {
            Method::Wilson => Some(stats::wilson(value, stats::effective_sample_size(&units))),
            Method::StudentisedBootstrap => stats::studentised_bootstrap(&units, self.seed),
            Method::PercentileBootstrap if self.metric.statistic() == Some(Statistic::Sd) => {
                stats::percentile_bootstrap(&units, self.seed).map(|(low, high)| (low.max(0.0).sqrt(), high.sqrt()))
            }
            Method::PercentileBootstrap => stats::percentile_bootstrap(&units, self.seed),
            Method::OrderStatistics => {
                stats::median_interval(&mut self.values(), stats::effective_sample_size(&units) as usize)
            }
            Method::None => matches!(self.metric.formula, Formula::Runs).then_some((value, value)),
        }
    }

    /// Whether the result would be the same if the experiment were made again.
    pub fn is_exact(&self, scope: Scope) -> bool {
        let is_repeatable = !self.metric.reads_clock() && !self.list.iter().any(|run| run.depends_on_seed);
        matches!(self.metric.formula, Formula::Runs) || scope == Scope::Seeds && is_repeatable
    }
}

impl Sample<'_> {
    pub fn value(&self, metric: &Metric) -> Option<f64> {
        match metric.formula {
            _ if metric.is_of_whole_puzzles() => self.runs(metric).value(),
            Formula::Count(_) => self.terms(metric).map(|(term, _)| term).reduce(|count, term| count + term),
            _ => value_of_terms(metric, self.terms(metric)),
        }
    }

    pub fn solve_rate(&self) -> f64 {
        self.count(Status::Solved) as f64 / self.len().max(1) as f64
    }

    /// The value with its 95% confidence interval.
    pub fn estimate(&self, metric: &Metric) -> Option<Estimate> {
        Some(in_own_unit(metric, self.runs(metric).estimate(self.scope())?, self.len()))
    }

    /// How many runs a metric is taken over. One of solved runs, or of a column with nulls, leaves some out.
    pub fn runs_behind(&self, metric: &Metric) -> usize {
        self.terms(metric).count()
    }

    /// How many runs the metric leaves out because they ended in an error.
    pub fn errors_left_out(&self, metric: &Metric) -> usize {
        if leaves_errors_out(metric) { self.count(Status::Error) } else { 0 }
    }

    /// Whether the metric counts iterations, and the runs are of several methods.
    pub fn mixes_iterations(&self, metric: &Metric) -> bool {
        let first = self.configs().next().map(|config| &config.method);
        metric.column() == Some(ITERATIONS) && self.configs().any(|config| Some(&config.method) != first)
    }
}

/// Turns the estimate of a rate back into that of a count of so many runs. Others stay as they are.
pub(super) fn in_own_unit(metric: &Metric, estimate: Estimate, runs: usize) -> Estimate {
    let scaled = estimate.map(|value| value * scale(metric, runs));
    let whole = scaled.value.round();
    if metric.is_count() && (scaled.value - whole).abs() < 1e-6 { Estimate { value: whole, ..scaled } } else { scaled }
}
