//! Performance profiles.

use crate::analysis::{self, Ranking};
use crate::report::figure::builder::{Builder, Series};
use crate::report::figure::chart::{AxisSpec, Chart, Mark, Point};
use crate::report::wording::{number, rate};
use crate::spec::Scale;

pub(super) fn chart(mut builder: Builder, column: &str) -> Chart {
    let layer = |(series, steps): (&Series, Vec<(f64, f64)>)| {
        let point = |(x, y)| {
            Point::new(x, y, &[&series.label, &format!("{} solved within a factor of {}", rate(y), number(x))])
        };
        series.layer(Mark::Steps(steps.into_iter().map(point).collect()))
    };
    let name = builder.names.column(column);
    builder.keep_series(&name, |runs| Ranking::takes(runs, column));
    for (panel, all) in builder.chart.panels.iter_mut().zip(&builder.panels) {
        let profiles = analysis::profiles(&all.iter().map(|series| &series.sample).collect::<Vec<_>>(), column);
        panel.layers = all.iter().zip(profiles).map(layer).collect();
    }
    builder.note_errors();
    let factor = format!("factor of the least {name} on the puzzle");
    let what = format!("share of puzzles solved within a {factor}");
    let axes = [
        AxisSpec { scale: Some(Scale::Log), ..AxisSpec::new(factor) },
        AxisSpec { is_share: true, ..AxisSpec::new("share of puzzles solved") },
    ];
    builder.finish(axes, &what, "A performance profile (Dolan and Moré), on the puzzles that all series were run on.")
}
