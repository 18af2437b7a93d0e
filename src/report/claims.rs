//! The table of claims.

use serde::Serialize;

use super::caveats::mark_of_lower_bound;
use super::names::Names;
use super::reasons::reason;
use super::sheets::{Cell, Heading, Sheet, Views};
use super::wording::{MISSING, estimate_of, number, p_phrase, p_value, value_of};
use crate::analysis::{Evidence, Judgement};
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

fn measured(judgement: &Judgement) -> String {
    match judgement.measured {
        None => MISSING.into(),
        Some(best) if matches!(judgement.claim.assertion, Assertion::Best { .. }) => exact(best.value),
        Some(estimate) => {
            format!(
                "{}{}",
                mark_of_lower_bound(judgement.is_lower_bound),
                estimate_of(&judgement.claim.metric, estimate)
            )
        }
    }
}

/// A verdict as a page opens with it.
#[derive(Clone, Serialize)]
pub(crate) struct Headline {
    pub title: String,
    pub verdict: &'static str,
    numbers: String,
}

impl Headline {
    fn new(judgement: &Judgement, names: &Names) -> Self {
        let (claim, finding) = (judgement.claim, &judgement.finding);
        let metric = super::wording::capitalised(&names.selecting(&claim.filter).metric(&claim.metric));
        let numbers = match (&finding.evidence, &claim.assertion) {
            _ if finding.verdict == Verdict::NotRun => reason(judgement),
            (Evidence::Sides { values, .. }, assertion) => {
                let [first, second] = values.map(|value| value_of(&claim.metric, value));
                let test = finding.p_value.filter(|_| matches!(assertion, Assertion::Beats(_)));
                format!(
                    "{metric}: {first} against {second}{}",
                    test.map_or(String::new(), |p| format!(", {}", p_phrase(p)))
                )
            }
            (_, Assertion::Best { key, from, to }) => {
                format!("Best {}: {}; claimed {} to {}", names.key(key), measured(judgement), exact(*from), exact(*to))
            }
            _ => format!("{metric}: {}; claimed {}", measured(judgement), stated(claim).1),
        };
        Self { title: claim.title.clone().unwrap_or(claim.name.clone()), verdict: finding.verdict.name(), numbers }
    }
}

/// The main findings. Where no claim is marked as one, they are the first few, with the surprises in front.
pub(super) fn leading<'a>(judgements: &'a [Judgement<'a>]) -> Vec<&'a Judgement<'a>> {
    const MOST_UNMARKED: usize = 8;
    let mut leading: Vec<&Judgement> = judgements.iter().filter(|judgement| judgement.claim.is_main).collect();
    if leading.is_empty() {
        leading.extend(judgements);
        leading.sort_by_key(|judgement| judgements.len() > MOST_UNMARKED && !judgement.is_surprise());
        leading.truncate(MOST_UNMARKED);
    }
    leading
}

pub(super) fn headlines(judgements: &[Judgement], names: &Names) -> Vec<Headline> {
    leading(judgements).into_iter().map(|judgement| Headline::new(judgement, names)).collect()
}

fn row(judgement: &Judgement, names: &Names) -> Vec<Cell> {
    let (claim, shown, (published, stated)) = (judgement.claim, measured(judgement), stated(judgement.claim));
    let measured = judgement.measured;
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
    let for_readers = [names.selecting(&claim.filter).metric(&claim.metric), shown, outcome(judgement)];
    let identity = [&claim.name, &claim.source].map(Cell::text);
    identity.into_iter().chain(numbers).chain(verdicts).chain(test).chain(for_readers.map(Cell::text)).collect()
}

pub(super) fn sheet(judgements: &[Judgement], names: &Names) -> Views {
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
    let mut all = Sheet::new(&in_csv, judgements.iter().map(|judgement| row(judgement, names)).collect());
    all.headings.extend([
        Heading::new("label", "metric"),
        Heading::new("shown", "measured"),
        Heading::new("outcome", "verdict"),
    ]);
    Views {
        full: all.select(&in_csv),
        shown: all.select(&["claim", "outcome", "label", "claimed", "shown", "evidence", "source", "note"]),
        brief: all.select(&["claim", "claimed", "shown", "outcome"]),
    }
}
