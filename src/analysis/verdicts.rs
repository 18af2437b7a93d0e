//! The verdict on a claim. docs/statistics.md states the rules.

use super::ALPHA;
use super::comparison::{PairedTest, paired_difference, paired_test};
use super::intervals::{Estimate, t_factor, wilson};
use super::results::Results;
use super::sample::Sample;
use crate::methods::Value;
use crate::spec::{Assertion, Claim, Key, Metric, Statistic};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Reproduced,
    Differs,
    NotRun,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Reproduced => "reproduced",
            Self::Differs => "differs",
            Self::NotRun => "not_run",
        }
    }
}

/// What a verdict rests on.
pub(crate) enum Evidence {
    /// The folder holds only a part of the experiment.
    Incomplete,
    NoRuns,
    /// There are runs, but the metric has no value on them, such as a time of solved runs if none is.
    NoValue,
    /// Measured less published. A count is scaled to the published sample if ours has another size.
    Difference {
        difference: Estimate,
        scaled_from: Option<usize>,
    },
    Bound,
    Paired {
        other: f64,
        test: PairedTest,
    },
    Interval {
        other: f64,
        difference: Estimate,
        is_paired: bool,
    },
    /// The best value measured, and the best in the claimed range with its test against that, if it is another.
    Best {
        best: Value,
        rival: Option<(Value, Option<f64>)>,
    },
}

pub(crate) struct Judgement<'a> {
    pub claim: &'a Claim,
    pub measured: Option<Estimate>,
    pub verdict: Verdict,
    pub evidence: Evidence,
}

impl Judgement<'_> {
    pub fn is_surprise(&self) -> bool {
        self.verdict != if self.claim.expects_difference { Verdict::Differs } else { Verdict::Reproduced }
    }
}

pub(crate) fn judge<'a>(claim: &'a Claim, results: &Results) -> Judgement<'a> {
    let sample = results.all().filter(&claim.filter);
    let weighed = match () {
        () if !results.is_complete() => Err(Evidence::Incomplete),
        () if sample.is_empty() => Err(Evidence::NoRuns),
        () => weigh(claim, &sample).ok_or(Evidence::NoValue),
    };
    match weighed {
        Ok((measured, holds, evidence)) => Judgement {
            claim,
            measured: Some(measured),
            verdict: if holds { Verdict::Reproduced } else { Verdict::Differs },
            evidence,
        },
        Err(evidence) => Judgement { claim, measured: None, verdict: Verdict::NotRun, evidence },
    }
}

fn weigh(claim: &Claim, sample: &Sample) -> Option<(Estimate, bool, Evidence)> {
    let metric = &claim.metric;
    let measured = || sample.estimate(metric);
    Some(match &claim.assertion {
        &Assertion::Value { published, of, sd } => against_value(sample, metric, published, of, sd)?,
        &Assertion::AtLeast(bound) => {
            measured().map(|own| (own, own.value >= bound || own.includes(bound), Evidence::Bound))?
        }
        &Assertion::AtMost(bound) => {
            measured().map(|own| (own, own.value <= bound || own.includes(bound), Evidence::Bound))?
        }
        Assertion::Beats(other) | Assertion::Matches(other) => {
            let (lead, evidence) = lead([sample, &sample.results.all().filter(other)], metric)?;
            let wanted = if matches!(claim.assertion, Assertion::Beats(_)) { Lead::First } else { Lead::Neither };
            (measured()?, lead == wanted, evidence)
        }
        &Assertion::Best { ref key, from, to } => best_value(sample, metric, key, from..=to)?,
    })
}

fn against_value(
    sample: &Sample,
    metric: &Metric,
    published: f64,
    of: Option<u64>,
    sd: Option<f64>,
) -> Option<(Estimate, bool, Evidence)> {
    let (mut measured, runs) = (sample.estimate(metric)?, sample.len());
    let is_scaled = matches!(metric, Metric::Solved | Metric::Failures) && of.is_some_and(|of| of as usize != runs);
    let around = |below: f64, above: f64| (published - below, published + above);
    let theirs = match (metric, of.map(|of| of as f64), sd) {
        (_, None, _) | (Metric::Runs, ..) => around(0.0, 0.0),
        (Metric::SolveRate | Metric::SolvedByAny, Some(of), _) => wilson(published, of),
        (Metric::Solved | Metric::Failures, Some(of), _) => {
            measured = if is_scaled { measured.map(|count| count / runs as f64 * of) } else { measured };
            let (low, high) = wilson(published / of, of);
            (low * of, high * of)
        }
        (_, Some(of), Some(sd)) => {
            let half = t_factor(of as usize).unwrap_or(0.0) * sd / of.sqrt();
            around(half, half)
        }
        // Without a published spread, theirs is taken to be ours, at their sample's size.
        (_, Some(of), None) => {
            let puzzles = sample.by_puzzle(metric).len();
            let ((below, above), scale) =
                (measured.arms(), (if puzzles == 1 { runs } else { puzzles } as f64 / of).sqrt());
            around(below * scale, above * scale)
        }
    };
    let difference = measured.minus(Estimate { value: published, interval: Some(theirs) });
    let holds = difference.map(|difference| difference + published).includes(published);
    Some((measured, holds, Evidence::Difference { difference, scaled_from: is_scaled.then_some(runs) }))
}

#[derive(PartialEq)]
enum Lead {
    First,
    Second,
    Neither,
}

/// Which sample is significantly better. Rates and medians on shared puzzles get a paired test, and all else the
/// interval of the difference: ranks say nothing about a mean, which a few long runs can decide.
fn lead(sides: [&Sample; 2], metric: &Metric) -> Option<(Lead, Evidence)> {
    let (first, second) = (sides[0].estimate(metric)?, sides[1].estimate(metric)?);
    let difference = first.minus(second);
    let by_interval = |difference: Estimate, has_interval: bool, is_paired: bool| {
        (has_interval && !difference.includes(0.0), Evidence::Interval { other: second.value, difference, is_paired })
    };
    let is_mean = match metric {
        Metric::Of { statistic, .. } => *statistic == Statistic::Mean,
        _ => metric.column().is_some(),
    };
    let of_means = is_mean.then(|| paired_difference(sides, metric)).flatten();
    let (is_significant, evidence) = match (of_means, (!is_mean).then(|| paired_test(sides, metric)).flatten()) {
        (Some(difference), _) => by_interval(difference, difference.interval.is_some(), true),
        // The ranks and the metric itself have to point the same way.
        (None, Some(test)) => {
            (test.p < ALPHA && test.effect * difference.value > 0.0, Evidence::Paired { other: second.value, test })
        }
        (None, None) => by_interval(difference, first.interval.and(second.interval).is_some(), false),
    };
    let better = if (difference.value > 0.0) == metric.higher_is_better() { Lead::First } else { Lead::Second };
    Some((if is_significant { better } else { Lead::Neither }, evidence))
}

fn best_value(
    sample: &Sample,
    metric: &Metric,
    key: &Key,
    range: std::ops::RangeInclusive<f64>,
) -> Option<(Estimate, bool, Evidence)> {
    let sign = if metric.higher_is_better() { 1.0 } else { -1.0 };
    let splits = sample.split(std::slice::from_ref(key));
    let scored: Vec<(&Value, &Sample, f64)> = splits
        .iter()
        .filter_map(|split| Some((split.values[0].as_ref()?, &split.sample, sign * split.sample.value(metric)?)))
        .collect();
    let is_inside = |value: &Value| value.as_number().is_some_and(|value| range.contains(&value));
    let top = |inside_only: bool| {
        let eligible = scored.iter().filter(|(value, ..)| !inside_only || is_inside(value));
        eligible.max_by(|a, b| a.2.total_cmp(&b.2).then(is_inside(a.0).cmp(&is_inside(b.0))))
    };
    let &(best, leader, _) = top(false).filter(|_| scored.len() > 1)?;
    let measured = Estimate { value: best.as_number()?, interval: None };
    Some(match top(true) {
        Some(&(inside, rival, _)) if !is_inside(best) => {
            let (lead, evidence) = lead([leader, rival], metric)?;
            let p = if let Evidence::Paired { test, .. } = evidence { Some(test.p) } else { None };
            (measured, lead != Lead::First, Evidence::Best { best: best.clone(), rival: Some((inside.clone(), p)) })
        }
        _ => (measured, is_inside(best), Evidence::Best { best: best.clone(), rival: None }),
    })
}
