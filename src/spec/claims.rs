//! `[[claim]]` tables.

use super::node::Node;
use super::vocabulary::{Filter, Key, Vocabulary};
use crate::error::Result;
use crate::metrics::{Metric, Statistic};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Reproduced,
    Differs,
    Inconclusive,
    NotRun,
}

impl Verdict {
    pub const ALL: [Self; 4] = [Self::Reproduced, Self::Differs, Self::Inconclusive, Self::NotRun];

    pub fn name(self) -> &'static str {
        match self {
            Self::Reproduced => "reproduced",
            Self::Differs => "differs",
            Self::Inconclusive => "inconclusive",
            Self::NotRun => "not_run",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Assertion {
    /// The metric has a published value, from a sample of `of` with the standard deviation `sd`.
    Value {
        published: f64,
        of: Option<u64>,
        sd: Option<f64>,
    },
    AtLeast(f64),
    AtMost(f64),
    /// The selected runs do better than these.
    Beats(Filter),
    /// The selected runs do no better and no worse than these.
    Matches(Filter),
    /// The best value of a parameter lies in this range.
    Best {
        key: Key,
        from: f64,
        to: f64,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub name: String,
    /// The claim in words.
    pub title: Option<String>,
    pub source: String,
    pub note: String,
    pub filter: Filter,
    pub metric: Metric,
    pub assertion: Assertion,
    pub expected: Verdict,
    /// The margin, where the spec sets one.
    pub within: Option<f64>,
    /// The claim is about these very puzzles, so only seeds vary.
    pub same_puzzles: bool,
    /// Our settings were fitted to this value, so agreeing with it reproduces nothing.
    pub is_calibration: bool,
    /// It is one of its source's main findings.
    pub is_main: bool,
}

const ASSERTIONS: [&str; 6] = ["published", "at_least", "at_most", "beats", "matches", "best"];

impl Claim {
    pub(super) fn read(node: &Node, words: &Vocabulary) -> Result<Self> {
        let common = [
            "name",
            "title",
            "source",
            "note",
            "where",
            "metric",
            "expect",
            "calibration",
            "within",
            "same_puzzles",
            "main",
        ];
        node.allow("a claim", &[&common[..], &ASSERTIONS, &["of", "sd", "between"]].concat())?;
        let stated: Vec<Node> = ASSERTIONS.iter().filter_map(|key| node.get(key)).collect();
        let [stated] = &stated[..] else {
            return Err(node.error(format!("a claim needs exactly one of `{}`", ASSERTIONS.join("`, `"))));
        };
        for (key, partner) in [("of", "published"), ("sd", "of"), ("between", "best")] {
            if let (Some(lone), None) = (node.get(key), node.get(partner)) {
                return Err(lone.error(format!("`{key}` goes with `{partner}`")));
            }
        }
        let filter = words.filter(node, "where", &Filter::default())?;
        let metric = words.metric(&node.required("metric", "a claim")?)?;
        let assertion = match stated.key() {
            "published" => published_value(node, stated, &metric)?,
            "at_least" => Assertion::AtLeast(stated.number()?),
            "at_most" => Assertion::AtMost(stated.number()?),
            "beats" => Assertion::Beats(words.filter(node, "beats", &filter)?),
            "matches" => Assertion::Matches(words.filter(node, "matches", &filter)?),
            _ => {
                let between = node.required("between", "a claim on the `best` value")?;
                match between.one_or_more(Node::number)?[..] {
                    [from, to] if from <= to => Assertion::Best { key: words.key(stated)?, from, to },
                    _ => return Err(between.error("`between` must be two numbers, the lower first")),
                }
            }
        };
        let verdicts =
            [Verdict::Reproduced, Verdict::Differs, Verdict::Inconclusive].map(|verdict| (verdict.name(), verdict));
        let expected = node.optional("expect", |expect| expect.choice(&verdicts))?.unwrap_or(Verdict::Reproduced);
        let within = node.optional("within", |within| match within.number()? {
            _ if stated.key() == "beats" => Err(within.error("`within` sets a margin, and `beats` has none")),
            ..0.0 => Err(within.error("`within` cannot be negative")),
            margin => Ok(margin),
        })?;
        Ok(Self {
            name: node.required("name", "a claim")?.name()?,
            title: node.optional("title", Node::text)?,
            source: node.optional("source", Node::text)?.unwrap_or_default(),
            note: node.optional("note", Node::text)?.unwrap_or_default(),
            is_calibration: node.optional("calibration", Node::bool)?.unwrap_or(false),
            is_main: node.optional("main", Node::bool)?.unwrap_or(false),
            filter,
            metric,
            assertion,
            expected,
            within,
            same_puzzles: node.optional("same_puzzles", Node::bool)?.unwrap_or(false),
        })
    }

    /// What selects the claim's runs, and then the other side's if it has one.
    pub fn filters(&self) -> Vec<&Filter> {
        match &self.assertion {
            Assertion::Beats(other) | Assertion::Matches(other) => vec![&self.filter, other],
            _ => vec![&self.filter],
        }
    }

    /// The columns of `runs.parquet` that the claim reads.
    pub fn columns(&self) -> Vec<&str> {
        let more: Vec<&Key> = match &self.assertion {
            Assertion::Beats(other) | Assertion::Matches(other) => other.keys().collect(),
            Assertion::Best { key, .. } => vec![key],
            _ => Vec::new(),
        };
        super::vocabulary::columns_of(self.filter.keys().chain(more)).chain(self.metric.column()).collect()
    }
}

fn published_value(claim: &Node, node: &Node, metric: &Metric) -> Result<Assertion> {
    let (published, of) = (node.number()?, claim.optional("of", |of| of.whole(1..=u64::MAX))?);
    let most = if metric.is_rate() { Some(1.0) } else { of.filter(|_| metric.is_count()).map(|of| of as f64) };
    if let Some(most) = most.filter(|&most| !(0.0..=most).contains(&published)) {
        return Err(node.error(format!("a `published` {} must be from 0 to {most}", metric.name())));
    }
    let sd = claim.optional("sd", |sd| match sd.number()? {
        _ if metric.statistic() != Some(Statistic::Mean) => Err(sd.error("`sd` goes with a `mean_` metric")),
        ..0.0 => Err(sd.error("`sd` cannot be negative")),
        value => Ok(value),
    })?;
    Ok(Assertion::Value { published, of, sd })
}
