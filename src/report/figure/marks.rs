//! Draws a chart's marks inside one panel.

use super::axis::Axis;
use super::chart::{Mark, Point, Slot};
use super::scene::{Align, Scene, Xy};
use super::style::{FAINT_INK, GRID, INK, PAPER, Style, shade, tint};
use super::text;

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
}

impl Frame<'_> {
    /// The page's point for shares along x and y.
    pub fn at(&self, x: f64, y: f64) -> Xy {
        let (across, down) = if self.is_flipped { (y, x) } else { (x, 1.0 - y) };
        (self.left + across * self.width, self.top + down * self.height)
    }

    fn place(&self, x: f64, y: f64) -> Option<Xy> {
        Some(self.at(self.x.share(x)?, self.y.share(y)?))
    }

    /// The same for the end of a bar or band, which runs to the edge if the axis has no place for it.
    fn place_or_edge(&self, x: f64, y: f64) -> Option<Xy> {
        Some(self.at(self.x.share(x)?, self.y.share(y).unwrap_or(if y > 0.0 { 1.0 } else { 0.0 })))
    }

    /// The middle of a slot in the category at `x`, and half of its width.
    fn slot(&self, x: f64, (place, count): Slot) -> (f64, f64) {
        let length = if self.is_flipped { self.height } else { self.width };
        let width = (0.8 / count as f64).min(64.0 * self.x.spec.categories.len() as f64 / length);
        (x + (place as f64 - (count - 1) as f64 / 2.0) * width, 0.45 * width)
    }

    /// `crowd` is the number of marks in the panel.
    pub fn draw(&self, scene: &mut Scene, style: Style, mark: &Mark, crowd: usize) {
        let placed =
            |points: &[Point]| -> Vec<Xy> { points.iter().filter_map(|point| self.place(point.x, point.y)).collect() };
        let radius = if crowd > 12 && matches!(mark, Mark::Line(_) | Mark::Steps(_)) { 2.6 } else { 3.6 };
        let markers = |scene: &mut Scene, places: &[Xy], most: usize| {
            places
                .iter()
                .rev()
                .step_by(places.len().div_ceil(most).max(1))
                .for_each(|&at| scene.marker(at, style, radius, 1.0));
        };
        match mark {
            Mark::Line(points) => {
                scene.curve(&placed(points), style, if crowd > 12 { 1.25 } else { 1.75 });
                markers(scene, &placed(points), 40);
            }
            Mark::Steps(points) => {
                let corners: Vec<Xy> = points.iter().filter_map(|point| self.place_or_edge_of_x(point)).collect();
                let start = corners.first().map_or(self.at(0.0, 0.0).0, |first| first.0);
                let mut path = vec![(start, self.at(0.0, self.y.share(0.0).unwrap_or(0.0)).1)];
                for corner in corners.iter().copied().chain([(self.left + self.width, f64::NAN)]) {
                    path.push((corner.0, path[path.len() - 1].1));
                    path.extend((!corner.1.is_nan()).then_some(corner));
                }
                path.dedup_by(|a, b| (a.0 - b.0).abs() + (a.1 - b.1).abs() < 0.2);
                scene.curve(&path, style, 1.75);
                markers(scene, &corners, 5);
            }
            Mark::Trace(points) => {
                scene.curve(&placed(points), style, 1.0);
                markers(scene, &placed(points), 1);
            }
            Mark::Dots(points) => placed(points)
                .into_iter()
                .for_each(|at| scene.marker(at, style, if points.len() > 300 { 2.2 } else { 3.4 }, 0.75)),
            Mark::Bar(slot, point) => return self.bar(scene, style, *slot, point).unwrap_or(()),
            Mark::Box(slot, values, point) => return self.quartiles(scene, style, *slot, values, point).unwrap_or(()),
            Mark::Tile(point, value) => return self.tile(scene, point, value.as_ref()).unwrap_or(()),
        }
        let points = mark.points();
        let most_tips = if matches!(mark, Mark::Steps(_) | Mark::Trace(_)) { 400 / crowd.max(8) } else { usize::MAX };
        for point in points.iter().rev().step_by(points.len().div_ceil(most_tips.max(1)).max(1)) {
            self.place(point.x, point.y).into_iter().for_each(|at| scene.tip_at(at, &point.tip));
        }
    }

    /// A step at zero on a logarithmic axis has already been taken at the left edge.
    fn place_or_edge_of_x(&self, point: &Point) -> Option<Xy> {
        Some(self.at(self.x.share(point.x).unwrap_or(0.0), self.y.share(point.y)?))
    }

    /// A line's intervals, which go under all lines.
    pub fn band(&self, scene: &mut Scene, style: Style, mark: &Mark, crowd: usize) {
        let Mark::Line(points) = mark else { return };
        let ends = |point: &Point| {
            let ((low, high), _) = point.interval.zip(self.place(point.x, point.y))?;
            self.place_or_edge(point.x, low).zip(self.place_or_edge(point.x, high))
        };
        match &points.iter().filter_map(ends).collect::<Vec<_>>()[..] {
            [] => {}
            [(low, high)] => scene.line(&[*low, *high], style.colour, 1.25),
            ends => {
                let corners = ends.iter().map(|ends| ends.0).chain(ends.iter().rev().map(|ends| ends.1));
                scene.polygon(corners.collect(), style.colour, (0.6 / crowd as f64).min(0.18));
            }
        }
    }

    fn bar(&self, scene: &mut Scene, style: Style, slot: Slot, point: &Point) -> Option<()> {
        let (middle, half) = self.slot(point.x, slot);
        let (top, corner) = (self.place(middle, point.y)?, self.place(middle + half, point.y)?);
        let base = self.place_or_edge(middle - half, 0.0)?;
        scene.rectangle(base, corner, tint(style.colour, 0.5));
        if let Some((low, high)) = point.interval {
            scene.line(&[self.place_or_edge(middle, low)?, self.place_or_edge(middle, high)?], INK, 1.0);
        }
        scene.marker(top, style, ((corner.0 - top.0).hypot(corner.1 - top.1) * 0.8).clamp(1.5, 3.8), 1.0);
        scene.tip(base, corner, &point.tip);
        scene.tip_at(top, &point.tip);
        Some(())
    }

    fn quartiles(&self, scene: &mut Scene, style: Style, slot: Slot, values: &[f64; 5], point: &Point) -> Option<()> {
        let (middle, half) = self.slot(point.x, slot);
        let at = |side: f64, value: usize| self.place_or_edge(middle + side * half, values[value]);
        scene.line(&[at(0.0, 0)?, at(0.0, 4)?], style.colour, 1.0);
        for end in [0, 4] {
            scene.line(&[at(-0.4, end)?, at(0.4, end)?], style.colour, 1.0);
        }
        scene.rectangle(at(-1.0, 1)?, at(1.0, 3)?, tint(style.colour, 0.3));
        scene.frame(at(-1.0, 1)?, at(1.0, 3)?, style.colour, 1.0);
        scene.line(&[at(-1.0, 2)?, at(1.0, 2)?], style.colour, 2.0);
        scene.marker(at(0.0, 2)?, style, 3.2, 1.0);
        scene.tip(at(-1.0, 0)?, at(1.0, 4)?, &point.tip);
        scene.tip_at(at(0.0, 2)?, &point.tip);
        Some(())
    }

    fn tile(&self, scene: &mut Scene, point: &Point, value: Option<&(f64, String)>) -> Option<()> {
        let (a, b) = (self.place(point.x - 0.5, point.y - 0.5)?, self.place(point.x + 0.5, point.y + 0.5)?);
        let share = value.and_then(|(value, _)| self.shades?.share(*value));
        scene.rectangle(a, b, share.map_or(GRID, shade));
        let label = value.map_or(crate::report::wording::MISSING, |(_, label)| label);
        if text::width(label, 10.0) + 3.0 < (b.0 - a.0).abs() && (b.1 - a.1).abs() > 12.0 {
            let colour = share.map_or(FAINT_INK, |share| if share < 0.6 { PAPER } else { INK });
            scene.text(self.place(point.x, point.y)?, label, 10.0, Align::Centre, colour);
        }
        scene.tip(a, b, &point.tip);
        Some(())
    }
}
