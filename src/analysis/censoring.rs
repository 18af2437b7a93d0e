//! Runs that stopped unsolved. Their cost is censored: a solution would have cost more.

use super::runs::Runs;
use super::sample::Sample;
use crate::metrics::{Column, Metric, Role, Statistic};
use crate::store::Status;

/// How a run ends that might have found a solution, had it gone on.
const STOPPED_UNSOLVED: &[Status] = &[Status::Unsolved, Status::Timeout];

impl Runs<'_> {
    /// Whether `value` would be larger if the runs that ended in one of these ways had gone on.
    fn rests_on(&self, endings: &[Status], value: f64) -> bool {
        if !self.metric.is_plain_cost() || self.metric.is_of_solved() {
            return false;
        }
        let mut censored = self.list.iter().filter(|run| endings.contains(&run.status));
        match self.metric.statistic() {
            // The values above a median matter only up to the first of them.
            Some(Statistic::Median | Statistic::Min) => {
                let next =
                    self.terms().map(|(term, _)| term).filter(|term| *term >= value).fold(f64::INFINITY, f64::min);
                censored.any(|run| run.value.is_nan() || run.value <= next)
            }
            _ => censored.next().is_some(),
        }
    }

    pub fn rests_on_timeout(&self, value: f64) -> bool {
        self.rests_on(&[Status::Timeout], value)
    }
}

impl Sample<'_> {
    fn rests_on(&self, endings: &[Status], metric: &Metric) -> bool {
        let may_be_censored = metric.is_plain_cost() && endings.iter().any(|&ending| self.count(ending) > 0);
        let runs = may_be_censored.then(|| self.runs(metric));
        runs.is_some_and(|runs| runs.value().is_some_and(|value| runs.rests_on(endings, value)))
    }

    /// Whether the metric's value rests on runs that timed out, so that the true one is larger.
    pub fn is_lower_bound(&self, metric: &Metric) -> bool {
        self.rests_on(&[Status::Timeout], metric)
    }

    /// The same, for runs that timed out or gave up. Longer runs could move a standard deviation either way.
    pub fn rests_on_failure(&self, metric: &Metric) -> bool {
        metric.statistic() != Some(Statistic::Sd) && self.rests_on(STOPPED_UNSOLVED, metric)
    }

    /// The greatest value of a column among the runs that stopped unsolved.
    fn most_spent_unsolved(&self, column: &str) -> Option<f64> {
        let stopped = self.rows().filter(|&row| STOPPED_UNSOLVED.contains(&self.results.status[row]));
        stopped.filter_map(self.reader(column)).reduce(f64::max)
    }

    /// The most that a run which stopped unsolved had spent. Of greater budgets, the runs say nothing.
    pub fn limit_of_failures(&self, column: &str) -> Option<f64> {
        self.most_spent_unsolved(column).filter(|_| Column::named(column).role == Role::Cost)
    }

    /// The solvers with a configuration whose unsolved runs were all stopped before the metric's budget was spent.
    pub fn stopped_before_budget(&self, metric: &Metric) -> Vec<String> {
        let (Some(budget), Some(column)) = (metric.budget(), metric.column()) else { return Vec::new() };
        let stopped = self
            .by_config()
            .into_iter()
            .filter(|runs| runs.most_spent_unsolved(column).is_some_and(|spent| spent < budget));
        let mut solvers: Vec<String> = stopped.filter_map(|runs| Some(runs.configs().next()?.solver.clone())).collect();
        solvers.dedup();
        solvers
    }
}
