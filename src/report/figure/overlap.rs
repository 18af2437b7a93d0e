//! Whether the lines of a chart, or their bands, hide each other.

use std::collections::HashMap;

use super::axis::Axis;
use super::chart::{Chart, Mark, Panel, Point};
use crate::spec::Intervals;

/// So many bands in one place blend into a colour that belongs to none.
const MANY_BANDS: usize = 3;
/// The share of the places along x at which they have to, for a chart to get error bars.
const CROWDED_SHARE: f64 = 1.0 / 3.0;
/// Two markers hide each other if they are nearer than this share of the y axis.
const NEAR: f64 = 0.02;
/// A shift would distort a line of more points than this. Its markers are staggered instead.
const FEW_POINTS: usize = 20;

/// At each x, the points of the lines, with the place of each line in the panel.
fn columns(panel: &Panel) -> Vec<Vec<(usize, &Point)>> {
    let mut columns: HashMap<u64, Vec<(usize, &Point)>> = HashMap::new();
    for (line, layer) in panel.layers.iter().enumerate().filter(|(_, layer)| layer.mark.is_line()) {
        layer.mark.points().iter().for_each(|point| columns.entry(point.x.to_bits()).or_default().push((line, point)));
    }
    columns.into_values().collect()
}

pub(super) fn has_crowded_bands(chart: &Chart) -> bool {
    chart.panels.iter().any(|panel| {
        let levels = panel.layers.iter().filter(|layer| matches!(layer.mark, Mark::Level(_)));
        let levels: Vec<&Point> = levels.flat_map(|layer| layer.mark.points()).collect();
        let is_crowded = |column: &&Vec<(usize, &Point)>| {
            let points = column.iter().map(|(_, point)| point).chain(&levels);
            let bands: Vec<(f64, f64)> =
                points.filter_map(|point| point.interval).filter(|(low, high)| low < high).collect();
            let depth_at = |y: f64| bands.iter().filter(|(low, high)| (*low..*high).contains(&y)).count();
            bands.iter().any(|(low, _)| depth_at(*low) >= MANY_BANDS)
        };
        let columns = columns(panel);
        let crowded = columns.iter().filter(is_crowded).count();
        crowded > 0 && crowded as f64 >= CROWDED_SHARE * columns.len() as f64
    })
}

pub(super) fn are_near(y: &Axis, a: &Point, b: &Point) -> bool {
    y.share(a.y).zip(y.share(b.y)).is_some_and(|(a, b)| (a - b).abs() < NEAR)
}

/// Whether to shift lines sideways, because their markers or error bars would hide each other.
pub(super) fn sets_lines_apart(chart: &Chart, y: &Axis, intervals: Intervals) -> bool {
    let has_bars = |panel: &Panel| {
        let lines = panel.layers.iter().filter(|layer| layer.mark.is_line());
        intervals == Intervals::Bars && lines.count() > 1
    };
    chart.marks().all(|mark| mark.points().len() <= FEW_POINTS)
        && (chart.panels.iter().any(has_bars) || has_coinciding_lines(chart, y))
}

/// Whether two lines do more than meet once.
fn has_coinciding_lines(chart: &Chart, y: &Axis) -> bool {
    chart.panels.iter().any(|panel| {
        let mut meetings: HashMap<[usize; 2], usize> = HashMap::new();
        for column in columns(panel) {
            for (place, (line, point)) in column.iter().enumerate() {
                for (other, _) in column[..place].iter().filter(|(_, other)| are_near(y, point, other)) {
                    *meetings.entry([*line, *other]).or_default() += 1;
                }
            }
        }
        let is_one_point = |line: &usize| panel.layers[*line].mark.points().len() == 1;
        meetings.iter().any(|(lines, count)| *count > 1 || lines.iter().any(is_one_point))
    })
}
