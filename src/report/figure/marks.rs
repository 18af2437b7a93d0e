//! Draws a chart's marks inside one panel.

use plotters::style::RGBColor;

use super::axis::Axis;
use super::chart::{Layer, Mark, Point, Slot, TileValue};
use super::clip::Bounds;
use super::overlap::are_near;
use super::scene::{Align, FONT, LINE, Scene, Xy};
use super::style::{FAINT_INK, GRID, INK, PAPER, Style, shade, tint};
use super::text;
use crate::report::wording::MISSING;
use crate::spec::Intervals;

/// The width of a line and the radius of its markers.
#[derive(Clone, Copy)]
struct Pen {
    width: f64,
    radius: f64,
}

const PEN: Pen = Pen { width: 1.6, radius: 3.5 };
const FINE_PEN: Pen = Pen { width: 1.25, radius: 2.9 };
const LEVEL_WIDTH: f64 = 1.3;
/// How far from its end a reference line has its error bar, as a share of the axis.
const LEVEL_BAR_INSET: f64 = 0.012;
/// A panel gets the fine pen if it has more lines than this, or half as many and is narrow.
const MANY_LINES: usize = 12;
const NARROW_PANEL: f64 = 400.0;
/// Each point of a line gets a marker if they are so far apart on average. Otherwise a few do.
const MARKER_DISTANCE: f64 = 11.0;
const MARKERS_ON_CURVE: usize = 4;
/// From one series to the next where they are set apart, and from the first to the last.
const SHIFT: f64 = 5.0;
const MOST_SHIFT: f64 = 20.0;
/// More dots than this are drawn smaller.
const MANY_DOTS: usize = 300;
/// The tips that all curves of a panel share, which keeps the page small.
const TIPS_ON_CURVES: usize = 400;
const WIDEST_BAR: f64 = 64.0;
/// The share of a category that its bars or boxes take.
const FILLED_SHARE: f64 = 0.8;
const ARROW_LENGTH: f64 = 12.0;
/// Half of the cap of an error bar, and of the stroke that marks a limit.
const CAP: f64 = 2.0;
const LIMIT_STROKE: f64 = 5.5;
/// From this share of viridis on, text on it is dark.
const LIGHT_SHADE: f64 = 0.6;

/// A panel's place on the page, and its axes.
pub(super) struct Frame<'a> {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
    pub x: &'a Axis,
    pub y: &'a Axis,
    pub shades: Option<&'a Axis>,
    /// x runs down the left side and y along the bottom, which suits categories with long names.
    pub is_flipped: bool,
    pub intervals: Intervals,
    /// Whether lines are shifted sideways, so that none hides another.
    pub sets_lines_apart: bool,
}

/// One of the lines or curves of a panel, among all of them.
#[derive(Clone, Copy)]
struct Turn {
    place: usize,
    count: usize,
}

impl Turn {
    /// From 0 to 1. Series put their markers at different phases, so that all show where they coincide.
    fn phase(self) -> f64 {
        (self.place as f64 + 0.5) / self.count as f64
    }
}

impl Frame<'_> {
    /// The page's point for shares along x and y.
    pub fn at(&self, x: f64, y: f64) -> Xy {
        let (across, down) = if self.is_flipped { (y, x) } else { (x, 1.0 - y) };
        (self.left + across * self.width, self.top + down * self.height)
    }

    fn bounds(&self) -> Bounds {
        Bounds((self.left, self.top), (self.left + self.width, self.top + self.height))
    }

    /// The part of a line that is in the panel.
    fn curve(&self, scene: &mut Scene, points: &[Xy], style: Style, width: f64) {
        self.bounds().pieces(points).iter().for_each(|piece| scene.curve(piece, style, width));
    }

    fn marker(&self, scene: &mut Scene, at: Xy, style: Style, radius: f64) {
        if self.bounds().contains(at) {
            scene.marker(at, style, radius, 1.0);
        }
    }

    fn place(&self, x: f64, y: f64) -> Option<Xy> {
        Some(self.at(self.x.share(x)?, self.y.share(y)?))
    }

    fn place_if_shown(&self, point: &Point) -> Option<Xy> {
        self.place(point.x, point.y).filter(|&at| self.bounds().contains(at))
    }

    /// The end of a bar or band runs to the edge if the scale has no place for it.
    fn share_or_edge(&self, y: f64) -> f64 {
        self.y.share(y).unwrap_or(if y > 0.0 { 1.0 } else { 0.0 })
    }

    fn place_or_edge(&self, x: f64, y: f64) -> Option<Xy> {
        Some(self.at(self.x.share(x)?, self.share_or_edge(y)))
    }

    /// The same, and no farther than the edge.
    fn place_inside(&self, x: f64, y: f64) -> Option<Xy> {
        Some(self.bounds().nearest(self.place_or_edge(x, y)?))
    }

    /// The middle of a slot in the category at `x`, and half of its width.
    fn slot(&self, x: f64, Slot { place, count }: Slot) -> (f64, f64) {
        let length = if self.is_flipped { self.height } else { self.width };
        let width = (FILLED_SHARE / count as f64).min(WIDEST_BAR * self.x.spec.categories.len() as f64 / length);
        (x + (place as f64 - (count - 1) as f64 / 2.0) * width, 0.45 * width)
    }

    /// The ends of a line across the panel.
    fn level(&self, y: f64) -> [Xy; 2] {
        [0.0, 1.0].map(|x| self.at(x, self.share_or_edge(y)))
    }

    pub fn draw(&self, scene: &mut Scene, layers: &[Layer]) {
        let has_turn = |layer: &&Layer| !matches!(layer.mark, Mark::Level(_) | Mark::Limit(_));
        let count = layers.iter().filter(has_turn).count();
        if self.intervals == Intervals::Bands {
            layers.iter().for_each(|layer| self.band(scene, layer, layers.len()));
        }
        let are_bars = layers.iter().any(|layer| matches!(layer.mark, Mark::Bar(..)));
        if !are_bars {
            self.levels(scene, layers);
        }
        for (place, layer) in layers.iter().filter(has_turn).enumerate() {
            self.layer(scene, layer, Turn { place, count });
        }
        if are_bars {
            self.levels(scene, layers);
        }
        for Layer { style, mark, .. } in layers {
            if let Mark::Limit(point) = mark
                && let Some((x, y)) = self.place_if_shown(point)
            {
                scene.line(&[(x, y - LIMIT_STROKE), (x, y + LIMIT_STROKE)], style.colour, PEN.width);
                scene.tip_at((x, y), &point.tip);
            }
        }
    }

    fn layer(&self, scene: &mut Scene, Layer { style, mark, .. }: &Layer, turn: Turn) {
        let is_crowded = turn.count > MANY_LINES || turn.count > MANY_LINES / 2 && self.width < NARROW_PANEL;
        let (style, pen) = (*style, if is_crowded { FINE_PEN } else { PEN });
        match mark {
            Mark::Line(points) | Mark::Curve(points) => self.line(scene, style, pen, points, turn),
            Mark::Steps(points) => self.steps(scene, style, pen, points, turn),
            Mark::Trace(points) => {
                let places: Vec<Xy> = points.iter().filter_map(|point| self.place(point.x, point.y)).collect();
                self.curve(scene, &places, style, 1.0);
                places.last().into_iter().for_each(|&at| self.marker(scene, at, style, pen.radius));
            }
            Mark::Dots(points) => return self.dots(scene, style, points),
            Mark::Bar(slot, point) => return self.bar(scene, style, *slot, point).unwrap_or(()),
            Mark::Box(slot, values, point) => return self.quartiles(scene, style, *slot, values, point).unwrap_or(()),
            Mark::Tile(point, value) => return self.tile(scene, point, value.as_ref()).unwrap_or(()),
            Mark::Level(_) | Mark::Limit(_) => return,
        }
        let most_tips =
            if matches!(mark, Mark::Line(_)) { usize::MAX } else { (TIPS_ON_CURVES / turn.count.max(8)).max(1) };
        for point in mark.points().iter().rev().step_by(mark.points().len().div_ceil(most_tips).max(1)) {
            self.place_if_shown(point).into_iter().for_each(|at| scene.tip_at(at, &point.tip));
        }
    }

    fn line(&self, scene: &mut Scene, style: Style, pen: Pen, points: &[Point], turn: Turn) {
        let shift = match self.sets_lines_apart {
            true => (turn.place as f64 - (turn.count - 1) as f64 / 2.0) * SHIFT.min(MOST_SHIFT / turn.count as f64),
            false => 0.0,
        };
        let shifted = |(x, y): Xy| (x + shift, y);
        let places: Vec<Xy> = points.iter().filter_map(|point| self.place(point.x, point.y)).map(shifted).collect();
        self.curve(scene, &places, style, pen.width);
        let shown: Vec<(&Point, Xy)> =
            points.iter().filter_map(|point| Some((point, shifted(self.place_if_shown(point)?)))).collect();
        let has_room = shown.len() as f64 <= self.width / MARKER_DISTANCE;
        let staggered = (0..MARKERS_ON_CURVE).filter_map(|number| {
            let (first, last) = (shown.first()?.1.0, shown.last()?.1.0);
            let x = first + (last - first) * (number as f64 + turn.phase()) / MARKERS_ON_CURVE as f64;
            shown.iter().find(|(_, at)| at.0 >= x).copied()
        });
        let marked: Vec<(&Point, Xy)> = if has_room { shown.clone() } else { staggered.collect() };
        let has_bars = self.intervals == Intervals::Bars || self.intervals == Intervals::Bands && places.len() == 1;
        for (point, at) in marked {
            if let Some(interval) = point.interval.filter(|_| has_bars) {
                self.error_bar(scene, (at.0 - self.left) / self.width, interval, style.colour);
            }
            scene.marker(at, style, pen.radius, 1.0);
        }
        shown.iter().for_each(|&(point, at)| self.arrows(scene, at, point, style.colour));
    }

    /// At a share of the x axis.
    fn error_bar(&self, scene: &mut Scene, x: f64, (low, high): (f64, f64), colour: RGBColor) {
        let ends = [low, high].map(|end| self.at(x, self.share_or_edge(end).clamp(0.0, 1.0)));
        scene.line(&ends, colour, 0.75);
        let (dx, dy) = if self.is_flipped { (0.0, CAP) } else { (CAP, 0.0) };
        for ((x, y), _) in ends.into_iter().zip([low, high]).filter(|(_, end)| self.y.shows(*end)) {
            scene.line(&[(x - dx, y - dy), (x + dx, y + dy)], colour, 0.75);
        }
    }

    /// From `at` towards greater values, along each axis on which the point is a lower bound.
    fn arrows(&self, scene: &mut Scene, at: Xy, point: &Point, colour: RGBColor) {
        const HEAD: (f64, f64) = (4.5, 2.6);
        let directions = [(1.0, 0.0), if self.is_flipped { (1.0, 0.0) } else { (0.0, -1.0) }];
        for ((dx, dy), _) in directions.into_iter().zip(point.is_lower_bound).filter(|(_, is_bound)| *is_bound) {
            let towards = |ahead: f64, aside: f64| (at.0 + ahead * dx - aside * dy, at.1 + ahead * dy + aside * dx);
            let neck = ARROW_LENGTH - HEAD.0;
            scene.line(&[at, towards(neck, 0.0)], colour, 1.0);
            scene.polygon(vec![towards(neck, HEAD.1), towards(ARROW_LENGTH, 0.0), towards(neck, -HEAD.1)], colour, 1.0);
        }
    }

    fn dots(&self, scene: &mut Scene, style: Style, points: &[Point]) {
        let radius = if points.len() > MANY_DOTS { 2.2 } else { 3.2 };
        for (point, at) in points.iter().filter_map(|point| Some((point, self.place_if_shown(point)?))) {
            self.arrows(scene, at, point, tint(style.colour, 0.6));
            scene.marker(at, style, radius, 0.75);
            scene.tip_at(at, &point.tip);
        }
    }

    fn steps(&self, scene: &mut Scene, style: Style, pen: Pen, points: &[Point], turn: Turn) {
        // A step at zero on a logarithmic axis has already been taken at the left edge.
        let corner = |point: &Point| Some(self.at(self.x.share(point.x).unwrap_or(0.0), self.y.share(point.y)?));
        let corners: Vec<Xy> = points.iter().filter_map(corner).collect();
        for piece in self.bounds().pieces(&self.staircase(&corners)) {
            scene.curve(&piece, style, pen.width);
            for number in 0..MARKERS_ON_CURVE {
                let at = along(&piece, (number as f64 + turn.phase()) / MARKERS_ON_CURVE as f64);
                at.into_iter().for_each(|at| scene.marker(at, style, pen.radius, 1.0));
            }
        }
    }

    /// From zero up through these corners, and on to the right edge.
    fn staircase(&self, corners: &[Xy]) -> Vec<Xy> {
        const INVISIBLE: f64 = 0.2;
        let [(left, zero), (right, _)] = self.level(0.0);
        let mut path = vec![(corners.first().map_or(left, |first| first.0), zero)];
        for &corner in corners {
            path.extend([(corner.0, path[path.len() - 1].1), corner]);
        }
        let (last, level) = path[path.len() - 1];
        path.push((right.max(last), level));
        path.dedup_by(|a, b| (a.0 - b.0).abs() + (a.1 - b.1).abs() < INVISIBLE);
        path
    }

    /// The lines of a baseline. One is wider for each that is drawn over it.
    fn levels(&self, scene: &mut Scene, layers: &[Layer]) {
        let level = |layer: &Layer| {
            if let Mark::Level(point) = &layer.mark { Some((layer.style, point.clone())) } else { None }
        };
        let levels: Vec<(Style, Point)> = layers.iter().filter_map(level).collect();
        for (place, (style, point)) in levels.iter().enumerate().filter(|(_, (_, point))| self.y.shows(point.y)) {
            let over = levels[place + 1..].iter().filter(|(_, other)| are_near(self.y, point, other)).count();
            let ends = self.level(point.y);
            self.curve(scene, &ends, *style, LEVEL_WIDTH * (1 + over.min(3)) as f64);
            // In the padding at the end of the axis, where no series has a point.
            let x = 1.0 - LEVEL_BAR_INSET * (1 + place % 2) as f64;
            if let Some(interval) = point.interval.filter(|_| self.intervals == Intervals::Bars) {
                self.error_bar(scene, x, interval, style.colour);
            }
            self.arrows(scene, self.at(x, self.share_or_edge(point.y)), point, style.colour);
            ends.into_iter().for_each(|at| scene.tip_at(at, &point.tip));
        }
    }

    /// A line's intervals, which go under all lines. The more `layers` there are, the paler it is.
    fn band(&self, scene: &mut Scene, Layer { style, mark, .. }: &Layer, layers: usize) {
        const MOST_OPACITY: f64 = 0.18;
        const OPACITY_OF_ALL: f64 = 0.6;
        let around = |point: &Point| {
            let ((low, high), _) = point.interval.zip(self.place(point.x, point.y))?;
            self.place_or_edge(point.x, low).zip(self.place_or_edge(point.x, high))
        };
        let ends: Vec<(Xy, Xy)> = match mark {
            Mark::Line(points) | Mark::Curve(points) => points.iter().filter_map(around).collect(),
            Mark::Level(Point { interval: Some((low, high)), .. }) => {
                self.level(*low).into_iter().zip(self.level(*high)).collect()
            }
            _ => return,
        };
        let outline = ends.iter().map(|(low, _)| *low).chain(ends.iter().rev().map(|(_, high)| *high));
        let corners = self.bounds().area(outline.collect());
        if corners.len() > 2 {
            scene.polygon(corners, style.colour, (OPACITY_OF_ALL / layers as f64).min(MOST_OPACITY));
        }
    }

    fn bar(&self, scene: &mut Scene, style: Style, slot: Slot, point: &Point) -> Option<()> {
        let (middle, half) = self.slot(point.x, slot);
        let (top, side) = (self.place(middle, point.y)?, self.place(middle + half, point.y)?);
        let (base, corner) = (self.place_inside(middle - half, 0.0)?, self.bounds().nearest(side));
        scene.rectangle(base, corner, tint(style.colour, 0.5));
        let mut highest = self.bounds().nearest(top);
        if let Some((low, high)) = point.interval.filter(|_| self.intervals != Intervals::Hidden) {
            highest = self.place_inside(middle, high)?;
            scene.line(&[self.place_inside(middle, low)?, highest], INK, 1.0);
        }
        self.arrows(scene, highest, point, INK);
        self.marker(scene, top, style, ((side.0 - top.0).hypot(side.1 - top.1) * 0.8).clamp(1.5, 3.8));
        scene.tip(base, corner, &point.tip);
        scene.tip_at(self.bounds().nearest(top), &point.tip);
        Some(())
    }

    fn quartiles(&self, scene: &mut Scene, style: Style, slot: Slot, values: &[f64; 5], point: &Point) -> Option<()> {
        let ((middle, half), solid) = (self.slot(point.x, slot), Style { dashes: &[], ..style });
        let [least, lower, median, upper, most] = *values;
        let at = |side: f64, value: f64| self.place_or_edge(middle + side * half, value);
        let inside = |side: f64, value: f64| self.place_inside(middle + side * half, value);
        self.curve(scene, &[at(0.0, least)?, at(0.0, most)?], solid, 1.0);
        for end in [least, most] {
            self.curve(scene, &[at(-0.4, end)?, at(0.4, end)?], solid, 1.0);
        }
        scene.rectangle(inside(-1.0, lower)?, inside(1.0, upper)?, tint(style.colour, 0.3));
        let corners = [at(-1.0, lower)?, at(1.0, lower)?, at(1.0, upper)?, at(-1.0, upper)?];
        self.curve(scene, &[&corners[..], &corners[..2]].concat(), solid, 1.0);
        self.curve(scene, &[at(-1.0, median)?, at(1.0, median)?], solid, 2.0);
        self.arrows(scene, inside(0.0, most)?, point, style.colour);
        self.marker(scene, at(0.0, median)?, style, 3.2);
        scene.tip(inside(-1.0, least)?, inside(1.0, most)?, &point.tip);
        scene.tip_at(inside(0.0, median)?, &point.tip);
        Some(())
    }

    fn tile(&self, scene: &mut Scene, point: &Point, value: Option<&TileValue>) -> Option<()> {
        const SMALLER: f64 = 0.9;
        let (a, b) = (self.place(point.x - 0.5, point.y - 0.5)?, self.place(point.x + 0.5, point.y + 0.5)?);
        let share = value.and_then(|value| self.shades?.share(value.estimate.value));
        scene.rectangle(a, b, share.map_or(GRID, shade));
        // A lower bound is marked even where its value has no room.
        let labels = [value.map_or(MISSING, |value| &value.text), if point.is_lower_bound[1] { "≥" } else { "" }];
        let fits = |label: &&str| text::width(label, SMALLER * FONT) + 3.0 < (b.0 - a.0).abs() && !label.is_empty();
        if let Some(label) = labels.into_iter().find(fits).filter(|_| (b.1 - a.1).abs() > SMALLER * LINE) {
            let colour = share.map_or(FAINT_INK, |share| if share < LIGHT_SHADE { PAPER } else { INK });
            scene.text(self.place(point.x, point.y)?, label, SMALLER * FONT, Align::Centre, colour);
        }
        scene.tip(a, b, &point.tip);
        Some(())
    }
}

/// The point at a share of the length of a path.
fn along(path: &[Xy], share: f64) -> Option<Xy> {
    let length = |pair: &[Xy]| (pair[1].0 - pair[0].0).hypot(pair[1].1 - pair[0].1);
    let mut left = share * path.windows(2).map(length).sum::<f64>();
    for pair in path.windows(2) {
        if left < length(pair) {
            let part = left / length(pair);
            return Some((pair[0].0 + part * (pair[1].0 - pair[0].0), pair[0].1 + part * (pair[1].1 - pair[0].1)));
        }
        left -= length(pair);
    }
    None
}
