//! A traced value against the iteration: each run, or a summary of each series.

use std::collections::HashMap;

use crate::analysis::{self, Estimate, Sample};
use crate::error::Result;
use crate::methods::Value;
use crate::report::figure::builder::{Builder, Series};
use crate::report::figure::chart::{AxisSpec, CONFIDENCE_INTERVALS, Chart, Layer, Mark, Point};
use crate::report::wording::{count_of, number};
use crate::spec::{Filter, Key, Scale, Summary, Wanted};
use crate::store::{self, RunName};

const MOST_TRACES: usize = 60;
/// The points of one trace, and about how many all traces share.
const LEAST_POINTS: usize = 50;
const MOST_POINTS: usize = 700;
const POINTS_IN_ALL: usize = 8000;

type Traces<'a> = HashMap<RunName<'a>, Vec<(f64, f64)>>;

/// The runs of the configurations that trace a value.
pub(super) fn of_tracing_configs<'a>(sample: &Sample<'a>, value: &str) -> Sample<'a> {
    let configs = sample.configs().filter(|config| config.traced > 0 && config.trace.iter().any(|name| name == value));
    let names = configs.map(|config| Value::Text(config.name.clone())).collect();
    sample.filter(&Filter(vec![(Key::Config, Wanted::OneOf(names))]))
}

pub(super) fn chart(mut builder: Builder, value: &str, summary: Option<Summary>) -> Result<Chart> {
    let all_series = || builder.panels.iter().flatten();
    let each = if summary.is_some() { usize::MAX } else { (MOST_TRACES / all_series().count().max(1)).max(1) };
    let runs: Vec<RunName> = all_series().flat_map(|series| series.sample.traced_runs().take(each)).collect();
    if all_series().any(|series| series.sample.len() > each) {
        builder.chart.notes.push(format!("Each series shows its first {}.", count_of(each, "run")));
    }
    let traces: Traces =
        runs.iter().copied().zip(store::read_traces(&builder.sample.results.folder, &runs, value)?).collect();
    let label = builder.names.plain(value);
    let names = builder.names;
    builder.fill("trace", |series| match summary {
        Some(summary) => vec![series.layer(summarised(series, &traces, summary, &label))],
        None => {
            let layer = |run @ (set, config, index, repeat): RunName| {
                let name = format!("{} on {}, puzzle {index}, repeat {repeat}", names.config(config), names.plain(set));
                Layer { mark: single(&name, &traces[&run], traces.len(), &label), series: name, style: series.style }
            };
            series.sample.traced_runs().take(each).map(layer).collect()
        }
    });
    let (note, intervals_are) = match summary {
        None => ("A line is a run, and its marker shows where it ended.", None),
        Some(Summary::Mean) => {
            ("Lines are means. A run that has ended keeps its last value.", Some(CONFIDENCE_INTERVALS))
        }
        Some(Summary::Median) => {
            ("Lines are medians. A run that has ended keeps its last value.", Some("interquartile ranges"))
        }
    };
    builder.chart.intervals_are = intervals_are;
    let axes = [builder.names.plain("iteration"), label.clone()]
        .map(|label| AxisSpec { scale: Some(Scale::Linear), ..AxisSpec::new(label) });
    Ok(builder.finish(axes, &format!("{label} in the course of a run"), note))
}

/// One of `count` traces.
fn single(name: &str, samples: &[(f64, f64)], count: usize, label: &str) -> Mark {
    let stride = samples.len().div_ceil((POINTS_IN_ALL / count).clamp(LEAST_POINTS, MOST_POINTS)).max(1);
    let shown = samples.iter().enumerate().filter(|(place, _)| place % stride == 0 || place + 1 == samples.len());
    Mark::Trace(
        shown
            .map(|(_, &(x, y))| Point::new(x, y, &[name, &format!("{label} {} at iteration {x}", number(y))]))
            .collect(),
    )
}

fn summarised(series: &Series, traces: &Traces, summary: Summary, label: &str) -> Mark {
    let runs: Vec<&[(f64, f64)]> = series.sample.traced_runs().map(|run| &traces[&run][..]).collect();
    let point = |(x, Estimate { value, interval }): (f64, Estimate)| Point {
        interval,
        ..Point::new(
            x,
            value,
            &[
                &series.label,
                &format!("{label} {} at iteration {x}, of {}", number(value), count_of(runs.len(), "run")),
            ],
        )
    };
    Mark::Curve(analysis::summarised_trace(&runs, summary).into_iter().map(point).collect())
}
