//! The table of claims.

use super::caveats::mark_of_lower_bound;
use super::reasons::reason;
use super::sheets::{Cell, Heading, Sheet, Views};
use super::wording::{MISSING, estimate_of, metric_label, number, p_value};
use crate::analysis::Judgement;
use crate::methods::Value;
use crate::spec::{Assertion, Claim, Verdict};

fn exact(value: f64) -> String {
    Value::Float(value).to_string()
}

/// The published value or bound, and what is claimed in words.
fn stated(claim: &Claim) -> (Option<f64>, String) {
    let within = claim.within.map_or(String::new(), |within| format!(" within {}", exact(within)));
    match &claim.assertion {
        &Assertion::Value { published, of, .. } => {
            (Some(published), exact(published) + &within + &of.map_or(String::new(), |of| format!(" (n = {of})")))
        }
        &Assertion::AtLeast(bound) => (Some(bound), format!("at least {}", exact(bound))),
        &Assertion::AtMost(bound) => (Some(bound), format!("at most {}", exact(bound))),
        Assertion::Beats(_) => (None, "better".into()),
        Assertion::Matches(_) => (None, format!("no different{within}")),
        Assertion::Best { key, from, to } => {
            (None, format!("best {} from {} to {}", key.name(), exact(*from), exact(*to)))
        }
    }
}

fn outcome(judgement: &Judgement) -> String {
    match (judgement.finding.verdict, judgement.claim.expected) {
        (Verdict::Reproduced, Verdict::Reproduced) if judgement.claim.is_calibration => {
            "reproduced, but calibrated to".into()
        }
        (verdict, Verdict::Reproduced) | (verdict @ Verdict::NotRun, _) => verdict.name().into(),
        (verdict, expected) if verdict == expected => format!("{}, as expected", verdict.name()),
        (verdict, _) => format!("{}, against expectation", verdict.name()),
    }
}

fn row(judgement: &Judgement) -> Vec<Cell> {
    let (claim, measured, (published, stated)) = (judgement.claim, judgement.measured, stated(judgement.claim));
    let shown = match measured {
        None => MISSING.into(),
        Some(best) if matches!(claim.assertion, Assertion::Best { .. }) => exact(best.value),
        Some(estimate) => {
            format!("{}{}", mark_of_lower_bound(judgement.is_lower_bound), estimate_of(&claim.metric, estimate))
        }
    };
    let (low, high) = measured.and_then(|estimate| estimate.interval).filter(|_| !judgement.finding.is_exact).unzip();
    let numbers =
        [published, measured.map(|estimate| estimate.value), low, high].map(|value| Cell::number(value, number));
    let verdicts = [
        judgement.finding.verdict.name(),
        claim.expected.name(),
        &claim.is_calibration.to_string(),
        &claim.metric.name(),
        &stated,
        &reason(judgement),
        &claim.note,
    ]
    .map(Cell::text);
    let test = [Cell::number(judgement.finding.p_value, p_value), Cell::text(claim.is_main)];
    let for_readers = [metric_label(&claim.metric, claim.filter.statuses().as_deref()), shown, outcome(judgement)];
    let names = [&claim.name, &claim.source].map(Cell::text);
    names.into_iter().chain(numbers).chain(verdicts).chain(test).chain(for_readers.map(Cell::text)).collect()
}

pub(super) fn sheet(judgements: &[Judgement]) -> Views {
    let in_csv = [
        "claim",
        "source",
        "published",
        "measured",
        "low",
        "high",
        "verdict",
        "expected",
        "calibration",
        "metric",
        "claimed",
        "evidence",
        "note",
        "p",
        "main",
    ];
    let mut all = Sheet::new(&in_csv, judgements.iter().map(row).collect());
    all.headings.extend([
        Heading::new("label", "metric"),
        Heading::new("shown", "measured (95% interval)"),
        Heading::new("outcome", "verdict"),
    ]);
    Views {
        full: all.select(&in_csv),
        shown: all.select(&["claim", "outcome", "label", "claimed", "shown", "evidence", "source", "note"]),
        brief: all.select(&["claim", "claimed", "shown", "outcome"]),
    }
}
