//! The scale of a heat map's colours.

use super::axis::Axis;
use super::scene::{Align, FONT, LINE, Scene};
use super::style::{INK, shade};
use super::text;
use super::ticks::{BottomTicks, TICK, Tick};

const STEPS: usize = 72;
const LONGEST: f64 = 360.0;
const HEIGHT: f64 = 10.0;
const GAP_ABOVE: f64 = 8.0;
/// What the labels at its two ends may take beside it.
const OVERHANGS: f64 = 60.0;

/// Centred, under all that is drawn so far.
pub(super) fn append(scene: &mut Scene, shades: &Axis) {
    let length = (scene.room() - OVERHANGS).min(LONGEST);
    let (left, top) = ((scene.width - length) / 2.0, scene.height + GAP_ABOVE);
    let (base, at) = (top + HEIGHT, |step: usize| left + length * step as f64 / STEPS as f64);
    for step in 0..STEPS {
        // Each overlaps the next, so that no seam shows.
        scene.rectangle((at(step), top), (at(step + 1) + 0.5, base), shade((step as f64 + 0.5) / STEPS as f64));
    }
    let under_ticks = base + TICK + 1.0;
    for Tick { share, lines } in BottomTicks::new(shades, length).ticks {
        let x = left + share * length;
        scene.line(&[(x, base), (x, base + TICK)], INK, 0.75);
        scene.lines((x, under_ticks + LINE / 2.0), &lines, Align::Centre);
    }
    scene.height = under_ticks + LINE;
    scene.append_centred(&text::wrap(&shades.spec.label, FONT, scene.room(), 4));
}
