//! What a figure plots, as the rows of its CSV file.

use super::chart::{AxisSpec, Chart, Layer, Mark, Point};
use crate::methods::Value;
use crate::report::export::csv_of_texts;
use crate::report::math;

/// Names are those that the figure shows. Numbers are in seconds where they are times, and are not rounded.
pub(super) struct Plotted {
    pub panel: String,
    pub series: String,
    pub x: String,
    pub y: Option<f64>,
    pub interval: Option<(f64, f64)>,
}

fn exact(number: f64) -> String {
    Value::Float(number).to_string()
}

fn place_on(axis: &AxisSpec, place: f64) -> String {
    axis.categories.get(place as usize).cloned().unwrap_or_else(|| exact(place))
}

fn of_layer(chart: &Chart, panel: &str, Layer { series, mark, .. }: &Layer) -> Vec<Plotted> {
    let row = |point: &Point| Plotted {
        panel: panel.into(),
        series: series.clone(),
        x: place_on(&chart.x, point.x),
        y: Some(point.y),
        interval: point.interval,
    };
    match mark {
        Mark::Limit(_) => Vec::new(),
        // A series that solves nothing is a line at zero, to the end of the axis.
        Mark::Steps(steps) if steps.is_empty() => {
            let end = chart.xs().into_iter().reduce(f64::max);
            vec![Plotted { x: end.map(exact).unwrap_or_default(), ..row(&Point::new(0.0, 0.0, &[])) }]
        }
        Mark::Level(point) => vec![Plotted { x: String::new(), ..row(point) }],
        Mark::Box(_, [least, lower, _, upper, most], median) => {
            let whiskers = if series.is_empty() { "whiskers".into() } else { format!("{series}, whiskers") };
            vec![
                Plotted { interval: Some((*lower, *upper)), ..row(median) },
                Plotted { series: whiskers, interval: Some((*least, *most)), ..row(median) },
            ]
        }
        Mark::Tile(point, shown) => {
            let estimate = shown.as_ref().map(|shown| shown.estimate);
            let (y, interval) = (estimate.map(|known| known.value), estimate.and_then(|known| known.interval));
            vec![Plotted { series: place_on(&chart.y, point.y), y, interval, ..row(point) }]
        }
        _ => mark.points().iter().map(row).collect(),
    }
}

pub(super) fn of_chart(chart: &Chart) -> Vec<Plotted> {
    let layers = chart.panels.iter().flat_map(|panel| panel.layers.iter().map(|layer| (&panel.title, layer)));
    layers.flat_map(|(panel, layer)| of_layer(chart, panel, layer)).collect()
}

pub(super) fn csv(points: &[Plotted]) -> String {
    let row = |point: &Plotted| {
        let names = [&point.panel, &point.series, &point.x].map(|name| math::plain(name));
        let (low, high) = point.interval.unzip();
        names.into_iter().chain([point.y, low, high].map(|number| number.map(exact).unwrap_or_default())).collect()
    };
    csv_of_texts(&["panel", "series", "x", "y", "low", "high"], points.iter().map(row))
}
