//! What a reader has to know of failed runs before trusting a metric. Tables and figures share these notes.

use super::wording::{count_of, listed};
use crate::analysis::{RATE_MARGIN, Sample};
use crate::metrics::Metric;
use crate::spec::Key;
use crate::store::Status;

/// What stands before a value that rests on runs that timed out.
pub(super) const AT_LEAST: &str = "≥";

pub(super) fn mark_of_lower_bound(is_lower_bound: bool) -> &'static str {
    if is_lower_bound { "≥ " } else { "" }
}

fn solvers(sample: &Sample, is_meant: impl Fn(&Sample) -> bool) -> Vec<String> {
    let splits = sample.split(&[Key::Solver]).into_iter().filter(|split| is_meant(&split.sample));
    splits.filter_map(|split| Some(split.sample.configs().next()?.solver.clone())).collect()
}

pub(super) fn on_budget(solvers: impl IntoIterator<Item = String>) -> String {
    format!(
        "The unsolved runs of {} were stopped before the budget was spent, and more might have solved",
        listed(solvers)
    )
}

pub(super) const ON_ITERATIONS: &str = "An iteration is not the same work in different methods";

/// Says so where a table's costs include runs that gave up. A figure marks such a point.
pub(super) fn on_giving_up(sample: &Sample, metrics: &[Metric], label: impl Fn(String) -> String) -> Option<String> {
    let gives_up = |runs: &Sample| runs.count(Status::Unsolved) as f64 > RATE_MARGIN * runs.len() as f64;
    let has_cost = metrics.iter().any(|metric| metric.is_plain_cost() && !metric.is_of_solved());
    let solvers = has_cost.then(|| solvers(sample, gives_up)).filter(|solvers| !solvers.is_empty())?;
    Some(format!("Runs of {} that gave up count at what they had spent.", listed(solvers.into_iter().map(label))))
}

/// The notes on metrics of `sample`, whose values are told apart by `keys`. `label` gives a solver's name for a reader.
pub(super) fn notes(
    sample: &Sample,
    keys: &[Key],
    metrics: &[Metric],
    label: impl Fn(String) -> String,
) -> Vec<String> {
    let named = |solvers: Vec<String>| solvers.into_iter().map(&label);
    let mut notes = Vec::new();
    if let errors @ 1.. = metrics.iter().map(|metric| sample.errors_left_out(metric)).max().unwrap_or(0) {
        let (runs, verb) = (count_of(errors, "run"), if errors == 1 { "is" } else { "are" });
        let erring = listed(named(solvers(sample, |runs| runs.count(Status::Error) > 0)));
        notes
            .push(format!("{runs} of {erring} ended in an error, and {verb} left out of every statistic of a column."));
    }
    let is_lower_bound = |runs: &Sample| metrics.iter().any(|metric| runs.is_lower_bound(metric));
    let mut timed_out: Vec<String> = Vec::new();
    if sample.count(Status::Timeout) > 0 {
        for part in sample.split(keys).iter().filter(|part| is_lower_bound(&part.sample)) {
            let more = solvers(&part.sample, |runs| runs.count(Status::Timeout) > 0);
            timed_out.extend(more.into_iter().filter(|solver| !timed_out.contains(solver)).collect::<Vec<_>>());
        }
    }
    if !timed_out.is_empty() {
        let solvers = listed(named(timed_out));
        notes.push(format!("Runs of {solvers} timed out, so a cost that rests on them is a lower bound ({AT_LEAST})."));
    }
    let mut stopped: Vec<String> = metrics.iter().flat_map(|metric| sample.stopped_before_budget(metric)).collect();
    stopped.sort();
    stopped.dedup();
    notes.extend((!stopped.is_empty()).then(|| on_budget(named(stopped)) + "."));
    notes
}
