//! A figure in the units of its data, before anything is placed on the page.

use super::style::Style;
use crate::spec::Scale;
use crate::stats::Estimate;

pub(super) const CONFIDENCE_INTERVALS: &str = "95% confidence intervals";
/// Up to so many swept values get a tick each.
const MOST_TICKED_VALUES: usize = 8;

#[derive(Clone, Debug, Default)]
pub(super) struct AxisSpec {
    pub label: String,
    /// If there are any, a value is a place among them.
    pub categories: Vec<String>,
    /// The values that were swept, in rising order, if they are few enough to get a tick each.
    pub swept: Vec<f64>,
    /// None is whatever suits the values.
    pub scale: Option<Scale>,
    /// The axis runs from 0 to 1, or from 0 up.
    pub is_share: bool,
    pub starts_at_zero: bool,
    /// Its values are seconds.
    pub is_time: bool,
    /// Its ends, if they are not left to the values.
    pub range: Option<(f64, f64)>,
}

impl AxisSpec {
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    pub fn set_swept_values(&mut self, mut values: Vec<f64>) {
        values.sort_by(f64::total_cmp);
        self.swept = if values.len() <= MOST_TICKED_VALUES { values } else { Vec::new() };
    }
}

#[derive(Clone, Debug)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
    pub interval: Option<(f64, f64)>,
    /// For x, then y: whether it is a cost that rests on runs which stopped without a solution.
    pub is_lower_bound: [bool; 2],
    pub tip: String,
}

impl Point {
    pub fn new(x: f64, y: f64, tip: &[&str]) -> Self {
        let lines: Vec<&str> = tip.iter().copied().filter(|line| !line.is_empty()).collect();
        Self { x, y, interval: None, is_lower_bound: [false; 2], tip: lines.join("\n") }
    }
}

/// Which of the series that stand side by side in a category this is, and of how many.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slot {
    pub place: usize,
    pub count: usize,
}

#[derive(Clone, Debug)]
pub(super) struct TileValue {
    pub estimate: Estimate,
    pub text: String,
}

#[derive(Clone, Debug)]
pub(super) enum Mark {
    /// Markers joined by a line, in a band.
    Line(Vec<Point>),
    /// A share that rises in steps, and holds to the right edge.
    Steps(Vec<Point>),
    /// Where on its steps the unsolved runs of a series had all stopped.
    Limit(Point),
    /// A thin line of many points.
    Trace(Vec<Point>),
    /// A line of many points, in a band.
    Curve(Vec<Point>),
    /// A line across the panel at a height, in a band.
    Level(Point),
    Dots(Vec<Point>),
    Bar(Slot, Point),
    /// The least value, the quartiles and the greatest. The point is the median.
    Box(Slot, [f64; 5], Point),
    /// A cell of a heat map, at its column and row.
    Tile(Point, Option<TileValue>),
}

/// A mark, and whose it is.
#[derive(Clone, Debug)]
pub(super) struct Layer {
    pub series: String,
    pub style: Style,
    pub mark: Mark,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Panel {
    pub title: String,
    pub layers: Vec<Layer>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Chart {
    pub title: Option<String>,
    pub x: AxisSpec,
    pub y: AxisSpec,
    /// The axis of a heat map's colours.
    pub shades: Option<AxisSpec>,
    /// Both axes have one range, and the line y = x is drawn.
    pub has_diagonal: bool,
    pub panels: Vec<Panel>,
    pub legend: Vec<(Style, String)>,
    /// The first sentence of the caption.
    pub subject: String,
    /// The first note, which says what the marks are.
    pub on_marks: String,
    /// What the points' intervals are, in the plural.
    pub intervals_are: Option<&'static str>,
    pub notes: Vec<String>,
}

impl Mark {
    /// Whether it is points that are joined, and may have intervals.
    pub fn is_line(&self) -> bool {
        matches!(self, Self::Line(_) | Self::Curve(_))
    }

    pub fn points(&self) -> &[Point] {
        match self {
            Self::Line(points)
            | Self::Steps(points)
            | Self::Trace(points)
            | Self::Curve(points)
            | Self::Dots(points) => points,
            Self::Bar(_, point)
            | Self::Box(_, _, point)
            | Self::Tile(point, _)
            | Self::Level(point)
            | Self::Limit(point) => std::slice::from_ref(point),
        }
    }
}

impl Chart {
    pub fn marks(&self) -> impl Iterator<Item = &Mark> + Clone {
        self.panels.iter().flat_map(|panel| &panel.layers).map(|layer| &layer.mark)
    }

    pub fn xs(&self) -> Vec<f64> {
        self.marks()
            .filter(|mark| !matches!(mark, Mark::Level(_)))
            .flat_map(Mark::points)
            .map(|point| point.x)
            .collect()
    }

    pub fn points(&self) -> impl Iterator<Item = &Point> {
        self.marks().flat_map(Mark::points)
    }

    pub fn interval_ends(&self) -> impl Iterator<Item = f64> {
        self.points().filter_map(|point| point.interval).flat_map(<[f64; 2]>::from)
    }

    pub fn box_values(&self) -> impl Iterator<Item = f64> {
        self.marks().filter_map(|mark| if let Mark::Box(_, values, _) = mark { Some(*values) } else { None }).flatten()
    }

    pub fn tile_values(&self) -> Vec<f64> {
        self.marks()
            .filter_map(|mark| if let Mark::Tile(_, Some(shown)) = mark { Some(shown.estimate.value) } else { None })
            .collect()
    }
}
