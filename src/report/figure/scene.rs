//! A figure as shapes on a page, from the top left. The unit is a twelfth of the font's size, so a smaller font
//! or a wider page gives more room, and lines and markers go with the text.

use plotters::style::RGBColor;

use super::style::{INK, PAPER, Style, outline};
use crate::spec::Look;

pub(super) type Xy = (f64, f64);

/// In points.
const DEFAULT_WIDTH: f64 = 540.0;
/// A paper has margins of its own, so a figure with a printed size needs little.
const PAPER_MARGIN: f64 = 3.0;
const SCREEN_MARGIN: f64 = 14.0;
/// A page below this width is taken for a column of a paper.
const NARROW: f64 = 500.0;
/// How near to a point the pointer has to be for its tip.
const TIP_RADIUS: f64 = 6.0;
/// The size of most text, and the distance between its lines as a factor of the size.
pub(super) const FONT: f64 = 12.0;
pub(super) const LEADING: f64 = 1.3;
pub(super) const LINE: f64 = FONT * LEADING;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Align {
    Left,
    Centre,
    Right,
    /// Centred, and read from the bottom up.
    Upright,
}

#[derive(Clone, Debug)]
pub(super) enum Shape {
    Line {
        points: Vec<Xy>,
        colour: RGBColor,
        width: f64,
    },
    Polygon {
        corners: Vec<Xy>,
        colour: RGBColor,
        opacity: f64,
    },
    Rectangle {
        corners: [Xy; 2],
        colour: RGBColor,
    },
    /// `at` is level with the middle of a small letter.
    Text {
        at: Xy,
        text: String,
        size: f64,
        align: Align,
        colour: RGBColor,
    },
}

#[derive(Clone, Debug)]
pub(super) struct Scene {
    pub width: f64,
    pub margin: f64,
    /// The printed length of a unit.
    pub points: f64,
    /// Whether a printed size was asked for.
    pub is_sized: bool,
    /// How far down it has been drawn on.
    pub height: f64,
    pub shapes: Vec<Shape>,
    /// What the page shows when the pointer is inside a rectangle. Later ones lie on top.
    pub tips: Vec<([Xy; 2], String)>,
}

impl Scene {
    pub fn new(look: &Look) -> Self {
        let (printed, is_sized) = (look.width.unwrap_or(DEFAULT_WIDTH), look.width.or(look.height).is_some());
        let width = (printed * FONT / look.font_size()).round();
        let margin = if is_sized { PAPER_MARGIN } else { SCREEN_MARGIN };
        Self { width, margin, points: printed / width, is_sized, height: margin, shapes: Vec::new(), tips: Vec::new() }
    }

    /// The width between the margins.
    pub fn room(&self) -> f64 {
        self.width - 2.0 * self.margin
    }

    /// As a column of a paper is.
    pub fn is_narrow(&self) -> bool {
        self.width < NARROW
    }

    pub fn text(&mut self, at: Xy, text: &str, size: f64, align: Align, colour: RGBColor) {
        self.shapes.push(Shape::Text { at, text: text.into(), size, align, colour });
    }

    /// Lines of text, centred on `at` as a block.
    pub fn lines(&mut self, at: Xy, lines: &[String], align: Align) {
        for (number, line) in lines.iter().enumerate() {
            let shift = (number as f64 - (lines.len() - 1) as f64 / 2.0) * LINE;
            self.text(
                if align == Align::Upright { (at.0 + shift, at.1) } else { (at.0, at.1 + shift) },
                line,
                FONT,
                align,
                INK,
            );
        }
    }

    /// The same across the page, under all that is drawn so far.
    pub fn append_centred(&mut self, lines: &[String]) {
        let height = LINE * lines.len() as f64;
        self.lines((self.width / 2.0, self.height + height / 2.0), lines, Align::Centre);
        self.height += height;
    }

    pub fn line(&mut self, points: &[Xy], colour: RGBColor, width: f64) {
        if points.len() > 1 {
            self.shapes.push(Shape::Line { points: points.to_vec(), colour, width });
        }
    }

    pub fn rectangle(&mut self, a: Xy, b: Xy, colour: RGBColor) {
        self.shapes.push(Shape::Rectangle { corners: ordered(a, b), colour });
    }

    pub fn frame(&mut self, a: Xy, b: Xy, colour: RGBColor, width: f64) {
        self.line(&[a, (b.0, a.1), b, (a.0, b.1), a, (b.0, a.1)], colour, width);
    }

    pub fn polygon(&mut self, corners: Vec<Xy>, colour: RGBColor, opacity: f64) {
        self.shapes.push(Shape::Polygon { corners, colour, opacity });
    }

    /// A line in a series' colour and dashes.
    pub fn curve(&mut self, points: &[Xy], style: Style, width: f64) {
        let (Some(&first), Some(&length)) = (points.first(), style.dashes.first()) else {
            return self.line(points, style.colour, width);
        };
        let (mut piece, mut phase, mut left) = (vec![first], 0, length);
        for pair in points.windows(2) {
            let (mut from, to) = (pair[0], pair[1]);
            loop {
                let distance = (to.0 - from.0).hypot(to.1 - from.1);
                if distance <= left {
                    left -= distance;
                    piece.push(to);
                    break;
                }
                from = (from.0 + (to.0 - from.0) * left / distance, from.1 + (to.1 - from.1) * left / distance);
                piece.push(from);
                if phase % 2 == 0 {
                    self.line(&piece, style.colour, width);
                }
                phase += 1;
                (piece, left) = (vec![from], style.dashes[phase % style.dashes.len()]);
            }
        }
        if phase % 2 == 0 {
            self.line(&piece, style.colour, width);
        }
    }

    pub fn marker(&mut self, at: Xy, style: Style, radius: f64, opacity: f64) {
        let Some(marker) = style.marker else { return };
        let corners = |radius: f64| outline(marker, radius).map(|(x, y)| (at.0 + x, at.1 + y)).collect();
        self.polygon(corners(radius), style.colour, opacity);
        if style.is_hollow {
            self.polygon(corners(0.55 * radius), PAPER, 1.0);
        }
    }

    pub fn tip(&mut self, a: Xy, b: Xy, text: &str) {
        self.tips.push((ordered(a, b), text.into()));
    }

    pub fn tip_at(&mut self, (x, y): Xy, text: &str) {
        self.tip((x - TIP_RADIUS, y - TIP_RADIUS), (x + TIP_RADIUS, y + TIP_RADIUS), text);
    }
}

fn ordered(a: Xy, b: Xy) -> [Xy; 2] {
    [(a.0.min(b.0), a.1.min(b.1)), (a.0.max(b.0), a.1.max(b.1))]
}
