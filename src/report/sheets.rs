//! The contents of every table, apart from the form that it is written in.

use std::collections::HashMap;

use rayon::prelude::*;

use super::wording::{
    self, MISSING, estimate_of, interval_of, metric_label, number, p_phrase, rate, value_of, value_text,
};
use crate::analysis::{Comparison, Estimate, Evidence, Judgement, Overview, Results, Sample, SetOverview, Verdict};
use crate::error::Result;
use crate::methods::Value;
use crate::spec::{Assertion, Metric, Statistic, Table};
use crate::store::Status;

#[derive(Clone, Debug)]
pub(crate) enum Cell {
    Missing,
    Text(String),
    /// A value, and how to show it to a reader. CSV gets the value.
    Number(f64, String),
}

impl Cell {
    pub fn text(text: impl ToString) -> Self {
        Self::Text(text.to_string())
    }

    pub fn count(count: usize) -> Self {
        Self::Number(count as f64, count.to_string())
    }

    fn number(value: Option<f64>, show: impl Fn(f64) -> String) -> Self {
        value.map_or(Self::Missing, |value| Self::Number(value, show(value)))
    }

    pub(super) fn metric(metric: &Metric, value: Option<f64>) -> Self {
        Self::number(value, |value| value_of(metric, value))
    }

    pub(super) fn of_value(value: &Option<Value>) -> Self {
        match value {
            Some(value) => {
                value.as_number().map_or(Self::text(value), |number| Self::Number(number, value.to_string()))
            }
            None => Self::Missing,
        }
    }

    pub fn shown(&self) -> &str {
        match self {
            Self::Missing => MISSING,
            Self::Text(text) | Self::Number(_, text) => text,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Heading {
    /// For CSV.
    pub name: String,
    /// For a reader. Neighbours of one group stand under it together.
    pub group: Option<String>,
    pub label: String,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Sheet {
    pub title: Option<String>,
    pub caption: String,
    pub headings: Vec<Heading>,
    pub rows: Vec<Vec<Cell>>,
}

impl Heading {
    fn new(name: impl Into<String>, label: impl Into<String>) -> Self {
        Self { name: name.into(), group: None, label: label.into() }
    }

    pub fn full_label(&self) -> String {
        self.group.as_ref().map_or(self.label.clone(), |group| format!("{group}: {}", self.label))
    }
}

impl Sheet {
    pub fn new(headings: &[&str], rows: Vec<Vec<Cell>>) -> Self {
        Self { headings: headings.iter().map(|&name| Heading::new(name, name)).collect(), rows, ..Self::default() }
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.rows.iter().all(|row| !matches!(row[column], Cell::Text(_)))
    }

    /// Only these columns, by their names in CSV.
    fn select(&self, names: &[&str]) -> Self {
        let places: Vec<usize> =
            names.iter().filter_map(|name| self.headings.iter().position(|heading| heading.name == *name)).collect();
        let rows = self.rows.iter().map(|row| places.iter().map(|&place| row[place].clone()).collect()).collect();
        Self { headings: places.iter().map(|&place| self.headings[place].clone()).collect(), rows, ..Self::default() }
    }
}

/// One table at three lengths: for CSV, for the page and for the terminal.
pub(super) struct Views {
    pub full: Sheet,
    pub shown: Sheet,
    pub brief: Sheet,
}

pub(super) fn summary(sets: &[&SetOverview]) -> Views {
    let of = Metric::of;
    let metrics = [
        of(Statistic::Median, "cpu_seconds", false),
        of(Statistic::Mean, "cpu_seconds", false),
        of(Statistic::Median, "cpu_seconds", true),
        Metric::ErtSeconds,
        Metric::Par2Seconds,
        of(Statistic::Mean, "iterations", false),
        of(Statistic::Median, "iterations", false),
    ];
    let row = |(set, group): (&str, &Sample)| {
        let (config, solved) = (group.configs().next()?, group.estimate(&Metric::SolveRate)?);
        let (low, high) = solved.interval?;
        let names = [set, &config.solver, &config.name].map(Cell::text);
        let counts = [group.len(), group.count(Status::Solved)].map(Cell::count);
        let rates = [solved.value, low, high].map(|value| Cell::Number(value, rate(value)));
        let others = metrics.iter().map(|metric| Cell::metric(metric, group.value(metric)));
        let endings = [Status::Timeout, Status::Error].map(|status| Cell::count(group.count(status)));
        let interval = Cell::Number(low, interval_of(&Metric::SolveRate, (low, high)));
        Some(names.into_iter().chain(counts).chain(rates).chain(others).chain(endings).chain([interval]).collect())
    };
    let groups: Vec<(&str, &Sample)> =
        sets.iter().flat_map(|set| set.groups.iter().map(|group| (set.name, group))).collect();
    let names = ["set", "solver", "config", "runs", "solved", "solve_rate", "solve_rate_low", "solve_rate_high"];
    let mut all = Sheet::new(&names, groups.into_par_iter().filter_map(row).collect());
    all.headings[5].label = "solve rate".into();
    all.headings.extend(metrics.iter().map(|metric| Heading::new(metric.name(), metric_label(metric, None))));
    all.headings.extend([
        Heading::new("timeouts", "time-outs"),
        Heading::new("errors", "errors"),
        Heading::new("interval", "95% interval"),
    ]);
    let head = ["set", "config", "runs", "solved", "solve_rate", "interval", "median_cpu_seconds"];
    Views {
        full: all.select(
            &all.headings[..all.headings.len() - 1].iter().map(|heading| heading.name.as_str()).collect::<Vec<_>>(),
        ),
        shown: all.select(
            &[&head[..], &["median_cpu_seconds_solved", "ert_seconds", "par2_seconds", "mean_iterations", "timeouts"]]
                .concat(),
        ),
        brief: all.select(&[&head[..], &["mean_iterations"]].concat()),
    }
}

pub(super) fn pivot(table: &Table, results: &Results) -> Sheet {
    let sample = results.all().filter(&table.filter);
    let (columns, status) = (sample.split(&table.columns), table.filter.statuses());
    let label = |metric: &Metric| metric_label(metric, status.as_deref());
    let texts = |values: &[Option<Value>]| values.iter().map(value_text).collect::<Vec<_>>();
    // With one metric, the caption names it and the columns need not.
    let lone_metric = (table.values.len() == 1 && !table.columns.is_empty()).then(|| &table.values[0]);
    let mut headings: Vec<Heading> = table.rows.iter().map(|key| Heading::new(key.name(), key.name())).collect();
    for column in &columns {
        let (bare, group) = (texts(&column.values).join(" "), wording::group_label(&table.columns, &column.values));
        for metric in &table.values {
            let name = if lone_metric.is_some_and(|metric| metric.column().is_none()) {
                bare.clone()
            } else {
                format!("{bare} {}", metric.name()).trim().to_owned()
            };
            let heading = match lone_metric {
                Some(_) => Heading::new(&name, &group),
                None => Heading {
                    group: Some(group.clone()).filter(|group| !group.is_empty()),
                    ..Heading::new(&name, label(metric))
                },
            };
            let ends = ["low", "high"].map(|end| Heading {
                name: format!("{name} {end}"),
                label: format!("95% {end}"),
                ..heading.clone()
            });
            headings.extend([heading].into_iter().chain(ends.into_iter().filter(|_| table.shows_intervals)));
        }
    }
    let rows = sample.split(&table.rows).into_par_iter().map(|row| {
        let parts: HashMap<Vec<String>, Sample> =
            row.sample.split(&table.columns).into_iter().map(|part| (texts(&part.values), part.sample)).collect();
        let mut cells: Vec<Cell> = row.values.iter().map(Cell::of_value).collect();
        for part in columns.iter().map(|column| parts.get(&texts(&column.values))) {
            for metric in &table.values {
                cells.push(Cell::metric(metric, part.and_then(|part| part.value(metric))));
                if table.shows_intervals {
                    let interval = part.and_then(|part| part.estimate(metric)?.interval);
                    cells.extend(
                        [interval.map(|ends| ends.0), interval.map(|ends| ends.1)].map(|end| Cell::metric(metric, end)),
                    );
                }
            }
        }
        cells
    });
    let pooled = wording::pooling_note(&sample.varying_keys(&[&table.rows[..], &table.columns].concat()));
    let caption = lone_metric
        .map(|metric| format!("Cells give the {}.", label(metric)))
        .into_iter()
        .chain(pooled)
        .collect::<Vec<_>>()
        .join(" ");
    Sheet { title: table.title.clone(), caption, headings, rows: rows.collect() }
}

fn explanation(judgement: &Judgement) -> String {
    let (metric, signed) =
        (&judgement.claim.metric, |value: f64| format!("{}{}", if value > 0.0 { "+" } else { "" }, number(value)));
    let difference = |own: &Estimate| {
        own.interval.map_or(String::new(), |(low, high)| format!("difference {} to {}", signed(low), signed(high)))
    };
    match &judgement.evidence {
        Evidence::Incomplete => "the folder holds only a part of the experiment".into(),
        Evidence::NoRuns => "no run is selected".into(),
        Evidence::NoValue => "the selected runs give the metric no value".into(),
        Evidence::Bound => String::new(),
        Evidence::Difference { difference: own, scaled_from: None } => difference(own),
        Evidence::Difference { difference: own, scaled_from: Some(runs) } => {
            format!("{}; scaled from {runs} runs", difference(own))
        }
        Evidence::Paired { other, test } => format!(
            "against {}; {} on {} puzzles, {}",
            value_of(metric, *other),
            test.name,
            test.puzzles,
            p_phrase(test.p)
        ),
        Evidence::Interval { other, difference: own, is_paired } => {
            let pairing = if *is_paired { "paired" } else { "unpaired" };
            format!("against {}; {pairing} {}", value_of(metric, *other), difference(own))
        }
        Evidence::Best { best, rival: None } => format!("{best} does best"),
        Evidence::Best { best, rival: Some((rival, p)) } => {
            format!(
                "{best} does best; against {rival}, the best in the range{}",
                p.map_or(String::new(), |p| format!(", {}", p_phrase(p)))
            )
        }
    }
}

pub(super) fn claims(judgements: &[Judgement]) -> Views {
    let row = |judgement: &Judgement| {
        let (claim, measured) = (judgement.claim, judgement.measured);
        let exact = |value: f64| Value::Float(value).to_string();
        let (published, stated) = match &claim.assertion {
            &Assertion::Value { published, of, .. } => {
                (Some(published), exact(published) + &of.map_or(String::new(), |of| format!(" (n = {of})")))
            }
            &Assertion::AtLeast(bound) => (Some(bound), format!("at least {}", exact(bound))),
            &Assertion::AtMost(bound) => (Some(bound), format!("at most {}", exact(bound))),
            Assertion::Beats(_) => (None, "better".into()),
            Assertion::Matches(_) => (None, "no different".into()),
            Assertion::Best { key, from, to } => {
                (None, format!("best {} from {} to {}", key.name(), exact(*from), exact(*to)))
            }
        };
        let is_best = matches!(claim.assertion, Assertion::Best { .. });
        let shown = measured
            .map_or(MISSING.into(), |own| if is_best { exact(own.value) } else { estimate_of(&claim.metric, own) });
        let outcome = match (judgement.verdict, judgement.is_surprise()) {
            (Verdict::Reproduced, false) if claim.is_calibration => "reproduced, but calibrated to".into(),
            (Verdict::Differs, false) => "differs, as expected".into(),
            (Verdict::Reproduced, true) => "reproduced, against expectation".into(),
            (verdict, _) => verdict.name().to_owned(),
        };
        let interval = measured.and_then(|own| own.interval);
        let numbers =
            [published, measured.map(|own| own.value), interval.map(|ends| ends.0), interval.map(|ends| ends.1)];
        let expected = if claim.expects_difference { Verdict::Differs } else { Verdict::Reproduced };
        let label = metric_label(&claim.metric, claim.filter.statuses().as_deref());
        let (evidence, calibration) = (explanation(judgement), claim.is_calibration.to_string());
        let rest = [
            judgement.verdict.name(),
            expected.name(),
            &calibration,
            &claim.metric.name(),
            &stated,
            &evidence,
            &claim.note,
            &label,
            &shown,
            &outcome,
        ];
        let cells = [&claim.name, &claim.source]
            .map(Cell::text)
            .into_iter()
            .chain(numbers.map(|value| Cell::number(value, number)));
        cells.chain(rest.map(Cell::text)).collect()
    };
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

pub(crate) fn comparison_sheet(comparisons: &[Comparison]) -> Sheet {
    let row = |own: &Comparison| {
        let [first, second] = own.solved.means;
        let mut cells = vec![
            Cell::text(&own.set),
            Cell::text(&own.names[0]),
            Cell::text(&own.names[1]),
            Cell::count(own.solved.puzzles),
        ];
        cells.extend([first, second].map(|value| Cell::Number(value, rate(value))));
        cells.extend([
            Cell::Number(first - second, format!("{:+.3}", first - second)),
            Cell::number(Some(own.solved.p), wording::p_value),
        ]);
        for test in [own.cpu_seconds, own.iterations] {
            cells.push(Cell::number(test.and_then(|test| test.ratio), number));
            cells.push(Cell::number(test.map(|test| test.effect), |effect| format!("{effect:+.2}")));
            cells.push(Cell::number(test.map(|test| test.p), wording::p_value));
        }
        cells
    };
    let mut sheet = Sheet::new(&["set", "A", "B", "puzzles"], comparisons.iter().map(row).collect());
    let solved = [("a", "A"), ("b", "B"), ("difference", "A − B"), ("p", "p")];
    let ranks = [("ratio", "A / B"), ("effect", "effect"), ("p", "p")];
    for (name, group, parts) in [
        ("solve_rate", "solve rate", &solved[..]),
        ("cpu_seconds_solved", "CPU time", &ranks),
        ("iterations_solved", "iterations", &ranks),
    ] {
        sheet.headings.extend(parts.iter().map(|(part, label)| Heading {
            group: Some(group.into()),
            ..Heading::new(format!("{name}_{part}"), *label)
        }));
    }
    sheet.caption = "Paired by puzzle. Solve rates are tested by exact McNemar, or by Wilcoxon with repeats. Times and iterations cover \
        solved runs on the puzzles that both solved: A / B is the median ratio, the effect is the rank-biserial correlation, and the test \
        is Wilcoxon. Every p has Holm's correction."
        .into();
    sheet
}

pub(super) fn never_solved(results: &Results, overview: &Overview) -> Result<Option<Sheet>> {
    const MOST_A_SET: usize = 20;
    let mut rows = Vec::new();
    for set in &overview.sets {
        let listed = &set.never_solved[..set.never_solved.len().min(MOST_A_SET)];
        let runs = results.file.runs(&listed.iter().map(|(_, row)| *row).collect::<Vec<_>>())?;
        rows.extend(
            listed.iter().zip(runs).map(|((index, _), run)| {
                vec![Cell::text(set.name), Cell::count(*index as usize), Cell::text(run.puzzle)]
            }),
        );
    }
    let total: usize = overview.sets.iter().map(|set| set.never_solved.len()).sum();
    let cut =
        if total > rows.len() { format!(" The first {MOST_A_SET} of each set are listed.") } else { String::new() };
    let caption = format!("No run solved {}.{cut}", wording::count_of(total, "puzzle"));
    Ok((total > 0).then(|| Sheet { caption, ..Sheet::new(&["set", "index", "puzzle"], rows) }))
}
