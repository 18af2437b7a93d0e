//! Colours, markers and dashes.

use plotters::style::RGBColor;
use plotters::style::colors::colormaps::ViridisRGB;

pub(super) const INK: RGBColor = RGBColor(34, 34, 34);
pub(super) const FAINT_INK: RGBColor = RGBColor(95, 95, 95);
pub(super) const GRID: RGBColor = RGBColor(228, 228, 228);
pub(super) const PAPER: RGBColor = RGBColor(255, 255, 255);

/// Okabe and Ito's colours without their yellow, then darker ones of Paul Tol's. All are safe for colour-blind readers.
pub(super) const PALETTE: [RGBColor; 12] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(40, 40, 40),
    RGBColor(136, 34, 85),
    RGBColor(153, 153, 51),
    RGBColor(51, 34, 136),
    RGBColor(140, 140, 140),
    RGBColor(17, 119, 51),
];

/// Lengths of stroke and gap, in turn.
pub(super) const DASHES: [&[f64]; 6] =
    [&[], &[7.0, 3.5], &[1.75, 3.0], &[9.0, 3.0, 1.75, 3.0], &[3.5, 5.5], &[7.0, 3.0, 1.75, 3.0, 1.75, 3.0]];

/// A regular polygon or a star.
struct Marker {
    corners: usize,
    /// Where its first corner points, as a share of a full turn.
    turn: f64,
    /// A factor of the radius, by which all look equally large.
    size: f64,
    /// How far out every other corner lies.
    inner: f64,
}

const MARKERS: [Marker; 7] = [
    Marker { corners: 16, turn: 0.0, size: 1.0, inner: 1.0 },
    Marker { corners: 4, turn: 0.125, size: 1.25, inner: 1.0 },
    Marker { corners: 3, turn: 0.75, size: 1.4, inner: 1.0 },
    Marker { corners: 4, turn: 0.0, size: 1.3, inner: 1.0 },
    Marker { corners: 3, turn: 0.25, size: 1.4, inner: 1.0 },
    Marker { corners: 10, turn: 0.75, size: 1.5, inner: 0.48 },
    Marker { corners: 8, turn: 0.125, size: 1.5, inner: 0.42 },
];
/// Each is filled or hollow.
pub(super) const SYMBOLS: usize = 2 * MARKERS.len();

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Style {
    pub colour: RGBColor,
    pub marker: Option<usize>,
    pub dashes: &'static [f64],
    /// The marker is drawn as an outline.
    pub is_hollow: bool,
}

impl Style {
    /// No two of 84 numbers share both their colour and their marker.
    pub fn new(number: usize) -> Self {
        let (colour, marker) = (PALETTE[number % PALETTE.len()], Some(number % MARKERS.len()));
        Self { colour, marker, dashes: &[], is_hollow: number % SYMBOLS >= MARKERS.len() }
    }
}

/// A marker's corners around the origin.
pub(super) fn outline(marker: usize, radius: f64) -> impl Iterator<Item = (f64, f64)> {
    let Marker { corners, turn, size, inner } = MARKERS[marker];
    (0..corners).map(move |number| {
        let (sin, cos) = libm::sincos(std::f64::consts::TAU * (turn + number as f64 / corners as f64));
        let distance = radius * size * if number % 2 == 1 { inner } else { 1.0 };
        (distance * cos, distance * sin)
    })
}

/// Viridis, from 0 to 1. It gets lighter all the way, so it also reads in grey.
pub(super) fn shade(share: f64) -> RGBColor {
    ViridisRGB::get_color(share.clamp(0.0, 1.0))
}

/// One of `count` shades of a colour, from dark to light. The middle one is the colour itself.
pub(super) fn shade_of(colour: RGBColor, place: usize, count: usize) -> RGBColor {
    /// How far the ends go towards black and white.
    const RANGE: f64 = 0.5;
    let lightening = RANGE * (place as f64 - ((count - 1) / 2) as f64) / (count / 2).max(1) as f64;
    let darken = |channel: u8| (f64::from(channel) * (1.0 + lightening.min(0.0))).round() as u8;
    tint(RGBColor(darken(colour.0), darken(colour.1), darken(colour.2)), 1.0 - lightening)
}

/// `colour` thinned with white, down to `strength` 0.
pub(super) fn tint(colour: RGBColor, strength: f64) -> RGBColor {
    let mix = |channel: u8| (255.0 - strength.clamp(0.0, 1.0) * f64::from(255 - channel)).round() as u8;
    RGBColor(mix(colour.0), mix(colour.1), mix(colour.2))
}
