//! The embedded font: measuring, wrapping and painting text, with its mathematics. No system font is ever needed.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, PxScale, ScaleFont, point};

use super::scene;
use crate::report::math::{self, Glyph, Level, Piece};

/// DejaVu Sans is wide, so text that a viewer sets in a fallback font still fits.
pub(super) const FAMILY: &str = "DejaVu Sans, Verdana, Arial, sans-serif";

/// The middle of a small letter is so many ems above the baseline.
pub(super) const HALF_X_HEIGHT: f64 = 0.27;
const SCRIPT_SIZE: f64 = 0.72;

/// The upright face, and the italic one.
pub(super) fn faces() -> [&'static [u8]; 2] {
    [dejavu::sans::regular(), dejavu::sans::oblique()]
}

static FONTS: LazyLock<[Option<FontRef<'static>>; 2]> =
    LazyLock::new(|| faces().map(|face| FontRef::try_from_slice(face).ok()));

fn font_of(glyph: Glyph) -> Option<&'static FontRef<'static>> {
    FONTS[usize::from(glyph.is_italic)].as_ref()
}

/// ab_glyph scales by the height of a line, and SVG by the em.
fn scale(font: &FontRef, size: f64) -> PxScale {
    PxScale::from(size as f32 * font.height_unscaled() / font.units_per_em().unwrap_or(2048.0))
}

fn size_at(level: Level, size: f64) -> f64 {
    if level == Level::Base { size } else { SCRIPT_SIZE * size }
}

/// How far below the baseline, in ems.
fn drop_of(level: Level) -> f64 {
    match level {
        Level::Base => 0.0,
        Level::Subscript => 0.17,
        Level::Superscript => -0.33,
    }
}

fn advance(glyph: Glyph, size: f64) -> f64 {
    let size = size_at(glyph.level, size);
    // A character that the font lacks may be set a full em wide by a viewer that has it.
    font_of(glyph)
        .filter(|font| font.glyph_id(glyph.character).0 != 0)
        .map_or(size, |font| font.as_scaled(scale(font, size)).h_advance(font.glyph_id(glyph.character)).into())
}

pub(super) fn width(text: &str, size: f64) -> f64 {
    math::glyphs(text).into_iter().map(|glyph| advance(glyph, size)).sum()
}

/// Of lines in the usual size.
pub(super) fn widest<'a>(lines: impl IntoIterator<Item = &'a String>) -> f64 {
    lines.into_iter().map(|line| width(line, scene::FONT)).fold(0.0, f64::max)
}

/// Whether text of the usual size goes into so many lines with no word broken.
pub(super) fn fits(text: &str, room: f64, most_lines: usize) -> bool {
    const SLACK: f64 = 5.0;
    let units = units(text, scene::FONT, f64::INFINITY);
    let mut words = units.split(|unit| [" ", "[", ",", "-"].contains(&unit.source.as_str()));
    words.all(|word| word.iter().map(|unit| unit.width).sum::<f64>() + SLACK <= room)
        && wrap(text, scene::FONT, room, most_lines + 1).len() <= most_lines
}

/// Gives each pixel that the text covers, from the start of its baseline, with its coverage.
pub(super) fn paint(text: &str, size: f64, mut pixel: impl FnMut(i32, i32, f32)) {
    let mut x = 0.0;
    for glyph in math::glyphs(text) {
        let Some(font) = font_of(glyph) else { return };
        let (scale, at) =
            (scale(font, size_at(glyph.level, size)), point(x as f32, (drop_of(glyph.level) * size) as f32));
        if let Some(outline) = font.outline_glyph(font.glyph_id(glyph.character).with_scale_and_position(scale, at)) {
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, coverage| pixel(corner.x as i32 + x as i32, corner.y as i32 + y as i32, coverage));
        }
        x += advance(glyph, size);
    }
}

/// The content of a `<text>` element of this size.
pub(super) fn svg_content(text: &str, size: f64) -> String {
    let (mut content, mut drop) = (String::new(), 0.0);
    for (first, characters) in math::runs(&math::glyphs(text)) {
        let mut attributes = String::from(if first.is_italic { " font-style=\"oblique\"" } else { "" });
        if first.level != Level::Base {
            attributes += &format!(" font-size=\"{:.1}\"", size_at(first.level, size));
        }
        let shift = drop_of(first.level) - std::mem::replace(&mut drop, drop_of(first.level));
        if shift != 0.0 {
            // The first character's shift takes the place of the one that centres the element.
            let centring = if content.is_empty() { HALF_X_HEIGHT } else { 0.0 };
            attributes += &format!(" dy=\"{:.1}\"", (shift + centring) * size);
        }
        let escaped = math::escaped_for_xml(&characters);
        content += &if attributes.is_empty() { escaped } else { format!("<tspan{attributes}>{escaped}</tspan>") };
    }
    content
}

/// A character or a formula, inside which no line is broken.
struct Unit {
    source: String,
    width: f64,
}

/// A formula that is wider than `room` is taken as its characters.
fn units(text: &str, size: f64, room: f64) -> Vec<Unit> {
    let unit = |source: String| Unit { width: width(&source, size), source };
    let is_illegal_in_xml = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    let mut units = Vec::new();
    for piece in math::pieces(text) {
        match piece {
            Piece::Character(c) => units.push(unit(if is_illegal_in_xml(c) { ' ' } else { c }.into())),
            Piece::Formula { source, .. } if width(source, size) <= room => units.push(unit(source.into())),
            Piece::Formula { source, .. } => units.extend(math::plain(source).chars().map(|c| unit(c.into()))),
        }
    }
    units
}

/// How many of the units go into `room`, but at least one.
fn fitting<'a>(units: impl Iterator<Item = &'a Unit>, room: f64) -> usize {
    let used = units.scan(0.0, |used, unit| {
        *used += unit.width;
        Some(*used)
    });
    used.take_while(|&used| used <= room + 0.01).count().max(1)
}

/// Breaks text into at most `most_lines` that fit `room`. What does not fit is cut from the middle,
/// for the names in a sweep differ at their ends.
pub(super) fn wrap(text: &str, size: f64, room: f64, most_lines: usize) -> Vec<String> {
    /// A line is not broken within the first fifth of its room.
    const LEAST_PART: usize = 5;
    let joined = |units: &[Unit]| units.iter().map(|unit| unit.source.as_str()).collect::<String>();
    let units = units(text, size, room);
    let (mut lines, mut rest) = (Vec::new(), &units[..]);
    while !rest.is_empty() {
        let fit = fitting(rest.iter(), room);
        if fit < rest.len() && lines.len() + 1 >= most_lines {
            let half = (room - width("…", size)) / 2.0;
            let (head, tail) = (fitting(rest.iter(), half), fitting(rest.iter().rev(), half));
            lines.push(format!("{}…{}", joined(&rest[..head]), joined(&rest[rest.len() - tail..])));
            break;
        }
        let source = |at: usize| rest.get(at).map_or("", |unit| unit.source.as_str());
        let is_break = |at: &usize| matches!(source(*at), " " | "[") || matches!(source(at - 1), "," | "-");
        let parts_a_setting = |at: &usize| source(at - 1) == "=" || source(at + 1) == "=";
        let mut breaks = (fit.div_ceil(LEAST_PART)..=fit.min(rest.len() - 1)).rev().filter(is_break);
        let best_break = breaks.clone().find(|at| !parts_a_setting(at)).or_else(|| breaks.next());
        let end = best_break.filter(|_| fit < rest.len()).unwrap_or(fit);
        lines.push(joined(&rest[..end]).trim().to_owned());
        rest = &rest[end + usize::from(source(end) == " ")..];
    }
    lines
}

#[test]
fn no_line_is_broken_inside_a_formula() {
    let room = width("a $k = 1$", scene::FONT) - 1.0;
    assert_eq!(wrap("a $k = 1$", scene::FONT, room, 5), ["a", "$k = 1$"]);
}
