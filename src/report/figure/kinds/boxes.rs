//! The quartiles of a column, for each value of a key.

use crate::analysis;
use crate::metrics::{Metric, Statistic};
use crate::report::figure::builder::{Builder, Place, Series, Spacing};
use crate::report::figure::chart::{Chart, Mark, Point, Slot};
use crate::report::wording::amount;
use crate::spec::Key;

pub(super) fn chart<'a>(mut builder: Builder<'a>, x: &'a Key, column: &str) -> Chart {
    let ((x_axis, places), count, names) = (builder.key_axis(x, Spacing::Even), builder.series_count, builder.names);
    // A box shows all runs, so it rests on a failed one whenever their greatest value does.
    let greatest = Metric::of(Statistic::Max, column);
    let mark = |series: &Series, place: &Place| {
        let values = analysis::quartiles(&place.sample, column)?;
        let [least, lower, median, upper, most] = values.map(|value| amount(column, value));
        let text = format!("median {median}, quartiles {lower} and {upper}, from {least} to {most}");
        let point = Point {
            is_lower_bound: [false, place.sample.rests_on_failure(&greatest)],
            ..Point::new(place.at, values[2], &[&series.label, &place.label, &text])
        };
        Some(Mark::Box(Slot { place: series.place, count }, values, point))
    };
    builder.fill_along(&places, &greatest, mark, |_, boxes| boxes);
    builder.colour_by_category(x);
    builder.note_failures(&[x], &greatest);
    let y_axis = builder.column_axis(column, format!("{}, {}", names.column(column), names.runs()));
    let what = format!("{} of {} by {}", names.column(column), names.runs(), names.keys(std::slice::from_ref(x)));
    builder.finish([x_axis, y_axis], &what, "Boxes span the quartiles, and whiskers all runs.")
}
