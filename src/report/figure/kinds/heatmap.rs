//! A metric over two keys.

use crate::metrics::Metric;
use crate::report::caveats::mark_of_lower_bound;
use crate::report::figure::builder::{Builder, Place, Spacing, estimate_point};
use crate::report::figure::chart::{AxisSpec, Chart, Mark, Point, TileValue};
use crate::report::wording::value_of;
use crate::spec::{Key, Scale};
use crate::stats::Estimate;

fn tile(row: &Place, cell: &Place, metric: &Metric) -> Mark {
    let place = Point::new(cell.at, row.at, &[&cell.label, &row.label, "no value"]);
    let Some(Point { y: value, interval, is_lower_bound, tip, .. }) =
        estimate_point(cell.at, [&cell.label, &row.label], &cell.sample, metric)
    else {
        return Mark::Tile(place, None);
    };
    let text = format!("{}{}", mark_of_lower_bound(is_lower_bound[1]), value_of(metric, value));
    let shown = TileValue { estimate: Estimate { value, interval }, text };
    Mark::Tile(Point { tip, is_lower_bound, ..place }, Some(shown))
}

pub(super) fn chart<'a>(mut builder: Builder<'a>, [x, y]: [&'a Key; 2], metric: &Metric) -> Chart {
    let ((x_axis, columns), (y_axis, rows)) = (builder.key_axis(x, Spacing::Even), builder.key_axis(y, Spacing::Even));
    let scale = metric.is_rate().then_some(Scale::Linear);
    builder.chart.shades = Some(AxisSpec { is_share: false, scale, ..builder.metric_axis(metric) });
    builder.note_failures(&[x, y], metric);
    builder.fill("value", |series| {
        let mut tiles = Vec::new();
        for row in rows.of(&series.sample) {
            tiles.extend(columns.of(&row.sample).iter().map(|cell| series.layer(tile(&row, cell, metric))));
        }
        tiles
    });
    let what = format!("{} by {}", builder.names.metric_in_words(metric), builder.names.keys(&[x.clone(), y.clone()]));
    builder.finish([x_axis, y_axis], &what, "")
}
