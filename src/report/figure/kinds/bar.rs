//! A metric for each value of a key.

use crate::metrics::Metric;
use crate::report::figure::builder::{Builder, Spacing, estimate_point};
use crate::report::figure::chart::{AxisSpec, CONFIDENCE_INTERVALS, Chart, Mark, Slot};
use crate::spec::Key;

pub(super) fn chart<'a>(mut builder: Builder<'a>, x: &'a Key, y: &Metric) -> Chart {
    let ((x_axis, places), y_axis) = (builder.key_axis(x, Spacing::Even), builder.metric_axis(y));
    let count = builder.series_count;
    builder.fill_along(
        &places,
        y,
        |series, place| estimate_point(place.at, [&series.label, &place.label], &place.sample, y),
        |series, points| points.into_iter().map(|top| Mark::Bar(Slot { place: series.place, count }, top)).collect(),
    );
    builder.colour_by_category(x);
    builder.add_baseline(y);
    builder.chart.intervals_are = Some(CONFIDENCE_INTERVALS);
    let what = format!("{} by {}", builder.names.metric_in_words(y), builder.names.keys(std::slice::from_ref(x)));
    builder.finish([x_axis, AxisSpec { starts_at_zero: true, ..y_axis }], &what, "")
}
