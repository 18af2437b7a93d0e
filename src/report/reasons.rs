//! The reason for a verdict, in sentences.

use super::caveats::{ON_ITERATIONS, on_budget};
use super::wording::{count_of, p_phrase, timing_note, value_of};
use crate::analysis::{Coverage, Estimate, Evidence, FEWEST_FOR_BOOTSTRAP, Finding, Judgement, Obstacle, RATE_MARGIN};
use crate::methods::Value;
use crate::metrics::Metric;
use crate::spec::{Assertion, Claim, Verdict};

fn signed(metric: &Metric, value: f64) -> String {
    match value {
        _ if value.is_infinite() => "no bound".into(),
        _ if value < 0.0 => format!("−{}", value_of(metric, -value)),
        _ => format!("+{}", value_of(metric, value)),
    }
}

/// `+0.010 (−0.020 to +0.041)`.
fn with_interval(metric: &Metric, estimate: Estimate) -> String {
    let bounds = estimate.interval.filter(|(low, high)| low < high);
    let interval = bounds.map(|(low, high)| format!(" ({} to {})", signed(metric, low), signed(metric, high)));
    signed(metric, estimate.value) + &interval.unwrap_or_default()
}

fn margin(claim: &Claim, finding: &Finding) -> String {
    format!("the margin of {}", value_of(&claim.metric, finding.margin))
}

/// What the rule for `published` and `matches` makes of a difference.
fn on_equality(claim: &Claim, finding: &Finding, difference: Estimate) -> String {
    let (shown, margin) = (with_interval(&claim.metric, difference), margin(claim, finding));
    match finding.verdict {
        Verdict::Differs => format!("{shown}, which lies outside {margin}"),
        Verdict::Reproduced if matches!(claim.assertion, Assertion::Value { of: Some(_), .. }) && !finding.is_exact => {
            format!("{}, and our confidence interval lies inside {margin}", signed(&claim.metric, difference.value))
        }
        Verdict::Reproduced => format!("{shown}, which lies inside {margin}"),
        _ if difference.interval.is_none() => format!("{shown}, with no confidence interval to hold against {margin}"),
        _ if finding.obstacle.is_some() => format!("{shown}, against {margin}"),
        _ => format!("{shown}, which lies neither inside nor outside {margin}"),
    }
}

fn on_lead(claim: &Claim, finding: &Finding, difference: Estimate) -> String {
    let (metric, test) = (&claim.metric, finding.p_value.map_or(String::new(), |p| format!(" ({})", p_phrase(p))));
    let (lead, surely) = (signed(metric, difference.value), if finding.is_exact { "" } else { "significantly " });
    match finding.verdict {
        Verdict::Reproduced => format!("{lead}, which is {surely}better{test}"),
        Verdict::Differs if difference.value == 0.0 => format!("{lead}, which is no better"),
        Verdict::Differs => format!("{lead}, which is {surely}worse{test}"),
        _ if finding.obstacle.is_some() => format!("{lead}{test}"),
        _ if finding.p_value.is_none() => format!("{lead}, and there is no test of an extreme"),
        _ => format!("{}, which is not significant{test}", with_interval(metric, difference)),
    }
}

fn on_bound(judgement: &Judgement) -> String {
    let (claim, finding) = (judgement.claim, &judgement.finding);
    let (measured, margin) = (judgement.measured, margin(claim, finding));
    let interval = measured.and_then(|measured| measured.interval).filter(|_| !finding.is_exact);
    let interval = interval
        .map(|bounds| format!("The confidence interval, {},", super::wording::interval_of(&claim.metric, bounds)));
    match (finding.verdict, interval) {
        (Verdict::Reproduced, None) => "The value meets the bound".into(),
        (Verdict::Reproduced, _) => format!("The value meets the bound, and cannot miss it by more than {margin}"),
        (Verdict::Differs, None) => "The value misses the bound".into(),
        (Verdict::Differs, _) => "The whole confidence interval misses the bound".into(),
        _ if finding.obstacle.is_some() => "The value does not settle the bound".into(),
        (_, None) => format!("The true value may meet the bound, or miss it by more than {margin}"),
        (_, Some(interval)) => format!("{interval} does not settle the bound within {margin}"),
    }
}

fn on_best(claim: &Claim, finding: &Finding, sides: [&Option<Value>; 2], difference: Option<Estimate>) -> String {
    let margin = margin(claim, finding);
    let (Some(inside), Some(outside), Some(difference)) = (sides[0], sides[1], difference) else {
        let place = if sides[0].is_none() { "inside" } else { "outside" };
        return match finding.verdict {
            Verdict::Inconclusive => format!("No value {place} the range was tried"),
            _ => format!("Every value {place} the range solves clearly fewer runs"),
        };
    };
    let outcome = match finding.verdict {
        Verdict::Reproduced => format!("nothing outside is better by more than {margin}"),
        Verdict::Differs => "that is significantly better".into(),
        _ => format!("something outside may be better by more than {margin}, or not at all"),
    };
    let difference = with_interval(&claim.metric, difference);
    format!(
        "The best value outside the range, {outside}, differs by {difference} from the best inside, {inside}: {outcome}"
    )
}

fn on_evidence(judgement: &Judgement) -> String {
    let (claim, finding, metric) = (judgement.claim, &judgement.finding, &judgement.claim.metric);
    match &finding.evidence {
        Evidence::Incomplete => "The folder holds only a part of the experiment".into(),
        Evidence::NoRuns => "No run is selected".into(),
        Evidence::NoValue => match metric.column() {
            Some(column) if metric.is_of_solved() => format!("There are no solved runs with a value of `{column}`"),
            Some(column) if metric.statistic().is_some() || metric.budget().is_some() => {
                format!("The selected runs have no value of `{column}`")
            }
            _ => "The selected runs give the metric no value".into(),
        },
        Evidence::Bound => on_bound(judgement),
        &Evidence::Published { difference, scaled_from } => {
            let scaled = scaled_from.map_or(String::new(), |runs| format!(", scaled from {},", count_of(runs, "run")));
            format!("The difference from the published value{scaled} is {}", on_equality(claim, finding, difference))
        }
        &Evidence::Sides { values, difference, is_paired, .. } => {
            let rule = if matches!(claim.assertion, Assertion::Beats(_)) { on_lead } else { on_equality };
            let [first, second] = values.map(|value| value_of(metric, value));
            let runs = if is_paired { "On the runs that both sides have," } else { "The sides share no run, and" };
            format!("{runs} it is {first} against {second}. The difference is {}", rule(claim, finding, difference))
        }
        Evidence::Best { inside, outside, difference } => on_best(claim, finding, [inside, outside], *difference),
    }
}

fn unit(judgement: &Judgement) -> &'static str {
    if judgement.counts_runs { "run" } else { "puzzle" }
}

fn on_obstacle(judgement: &Judgement) -> Option<String> {
    Some(match judgement.finding.obstacle? {
        Obstacle::TooFewUnits => {
            format!("A bootstrap interval needs {}", count_of(FEWEST_FOR_BOOTSTRAP, unit(judgement)))
        }
        Obstacle::LowerBound => {
            "Runs timed out, so the cost is only a lower bound, and cannot be shown low or equal".into()
        }
        Obstacle::SolvesFewer => "The side that leads solves fewer, and so cannot be best in cost".into(),
    })
}

fn on_sample(judgement: &Judgement) -> Option<String> {
    let units = count_of(judgement.finding.units, unit(judgement));
    (judgement.finding.units > 0).then(|| match () {
        () if judgement.finding.is_exact => "The result is deterministic".into(),
        () if judgement.counts_runs => format!("It rests on {units}, and holds for these puzzles alone"),
        () => format!("It rests on {units}"),
    })
}

fn on_coverage(judgement: &Judgement) -> Option<String> {
    let (metric, sides) = (&judgement.claim.metric, &judgement.coverage);
    let each = |count: fn(&Coverage) -> usize| {
        sides.iter().map(|side| format!("{} of {}", count(side), side.runs)).collect::<Vec<_>>().join(" against ")
    };
    let rate = |side: &Coverage| side.solved as f64 / side.runs as f64;
    match &sides[..] {
        _ if judgement.finding.verdict == Verdict::NotRun => None,
        _ if metric.is_of_solved() => Some(format!("It is taken over the solved runs: {}", each(|side| side.counted))),
        _ if sides.iter().any(|side| side.counted < side.runs) => {
            Some(format!("It is taken over {} runs", each(|side| side.counted)))
        }
        _ if metric.statistic().is_some() && sides.iter().any(|side| rate(side) < 1.0 - RATE_MARGIN) => {
            Some(format!("Unsolved runs count too; solved are {}", each(|side| side.solved)))
        }
        _ => None,
    }
}

fn on_errors(judgement: &Judgement) -> Option<String> {
    let fate = match (judgement.claim.metric.statistic(), judgement.errors) {
        (_, 0) => return None,
        (Some(_), 1) => "is left out",
        (Some(_), _) => "are left out",
        (None, 1) => "counts as unsolved",
        (None, _) => "count as unsolved",
    };
    Some(format!("{} ended in an error, and {fate}", count_of(judgement.errors, "run")))
}

fn on_timing(judgement: &Judgement) -> Option<String> {
    let Evidence::Sides { timing: Some(timing), .. } = judgement.finding.evidence else { return None };
    let cause = timing_note(timing).map_or(String::new(), |note| format!(", since the sides were {note}"));
    Some(format!("The comparison allows for a noise floor of {:.0}%{cause}", 100.0 * timing.floor()))
}

pub(super) fn reason(judgement: &Judgement) -> String {
    let stopped = (!judgement.stopped_early.is_empty()).then(|| on_budget(judgement.stopped_early.clone()));
    let remarks = [on_obstacle, on_sample, on_coverage, on_timing, on_errors].map(|remark| remark(judgement));
    [on_evidence(judgement)]
        .into_iter()
        .chain(remarks.into_iter().flatten())
        .chain(stopped)
        .chain(judgement.mixes_iterations.then(|| ON_ITERATIONS.into()))
        .collect::<Vec<_>>()
        .join(". ")
        + "."
}
