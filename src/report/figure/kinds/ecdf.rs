//! The share of runs that are solved within a budget: a cactus plot with its axes swapped.

use crate::analysis::{self, Ranking};
use crate::report::figure::builder::Builder;
use crate::report::figure::chart::{AxisSpec, Chart, Mark, Point};
use crate::report::wording::{amount, rate};

pub(super) fn chart(mut builder: Builder, column: &str) -> Chart {
    let (name, runs) = (builder.names.column(column), builder.names.runs());
    // Without values, a flat line would say that nothing was solved.
    builder.keep_series(&name, |runs| Ranking::takes(runs, column));
    builder.fill(&name, |series| {
        let step = |(x, y): (f64, f64)| {
            Point::new(x, y, &[&series.label, &format!("{} solved within {}", rate(y), amount(column, x))])
        };
        let steps: Vec<Point> = analysis::ecdf(&series.sample, column).into_iter().map(step).collect();
        let limit = series.sample.limit_of_failures(column).filter(|&limit| limit > 0.0).map(|limit| {
            let reached = steps.iter().rfind(|step| step.x <= limit).map_or(0.0, |step| step.y);
            let tip = format!("its unsolved runs had all stopped by {}", amount(column, limit));
            Mark::Limit(Point::new(limit, reached, &[&series.label, &tip]))
        });
        [Mark::Steps(steps)].into_iter().chain(limit).map(|mark| series.layer(mark)).collect()
    });
    builder.note_errors();
    let on_limits = match builder.chart.marks().any(|mark| matches!(mark, Mark::Limit(_))) {
        true => "A stroke across a line marks the budget by which its unsolved runs had all stopped.",
        false => "",
    };
    let (budget, share) = (format!("budget of {name}"), format!("share of {runs} solved"));
    let what = format!("{share} within a {budget}");
    let axes = [builder.column_axis(column, budget), AxisSpec { is_share: true, ..AxisSpec::new(share) }];
    builder.finish(axes, &what, on_limits)
}
