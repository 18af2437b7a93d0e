//! A metric against a key, with its confidence intervals.

use crate::metrics::Metric;
use crate::report::figure::builder::{Builder, Spacing, estimate_point};
use crate::report::figure::chart::{CONFIDENCE_INTERVALS, Chart, Mark};
use crate::spec::Key;

pub(super) fn chart<'a>(mut builder: Builder<'a>, x: &'a Key, y: &Metric) -> Chart {
    let ((x_axis, places), y_axis) = (builder.key_axis(x, Spacing::ToScale), builder.metric_axis(y));
    builder.fill_along(
        &places,
        y,
        |series, place| estimate_point(place.at, [&series.label, &place.label], &place.sample, y),
        |_, points| vec![Mark::Line(points)],
    );
    builder.add_baseline(y);
    builder.chart.intervals_are = Some(CONFIDENCE_INTERVALS);
    let what = format!("{} against {}", builder.names.metric_in_words(y), builder.names.keys(std::slice::from_ref(x)));
    builder.finish([x_axis, y_axis], &what, "")
}
