//! Colours, markers and dashes.

use plotters::style::RGBColor;
use plotters::style::colors::colormaps::ViridisRGB;

pub(super) const INK: RGBColor = RGBColor(34, 34, 34);
pub(super) const FAINT_INK: RGBColor = RGBColor(95, 95, 95);
pub(super) const GRID: RGBColor = RGBColor(228, 228, 228);
pub(super) const PAPER: RGBColor = RGBColor(255, 255, 255);

/// Okabe and Ito's colours without their yellow, then darker ones of Paul Tol's. All are safe for colour-blind readers.
const PALETTE: [RGBColor; 12] = [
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
const DASHES: [&[f64]; 4] = [&[], &[7.0, 4.0], &[2.0, 3.5], &[9.0, 3.5, 2.0, 3.5]];
const MARKERS: usize = 7;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Style {
    pub colour: RGBColor,
    pub marker: usize,
    pub dashes: &'static [f64],
    /// The marker is drawn as an outline.
    pub is_hollow: bool,
}

impl Style {
    /// Twelve colours and seven markers: no two of 84 numbers share both. `variant` tells apart series of one colour.
    pub fn new(number: usize, variant: usize) -> Self {
        Self {
            colour: PALETTE[number % PALETTE.len()],
            marker: (number + variant) % MARKERS,
            dashes: DASHES[(number / PALETTE.len() + variant) % DASHES.len()],
            is_hollow: (number / MARKERS + variant / DASHES.len()) % 2 == 1,
        }
    }

    /// For the values of a number, in order, from dark to light.
    pub fn ordered(place: usize, count: usize) -> Self {
        Self { colour: shade(0.88 * place as f64 / (count - 1).max(1) as f64), dashes: &[], ..Self::new(place, 0) }
    }

    /// The marker's corners around the origin.
    pub fn outline(&self, radius: f64) -> Vec<(f64, f64)> {
        let (corners, turn, size, inner) = [
            (16, 0.0, 1.0, 1.0),
            (4, 0.125, 1.25, 1.0),
            (3, 0.75, 1.4, 1.0),
            (4, 0.0, 1.3, 1.0),
            (3, 0.25, 1.4, 1.0),
            (10, 0.75, 1.5, 0.48),
            (8, 0.125, 1.5, 0.42),
        ][self.marker];
        let corner = |number: usize| {
            let (sin, cos) = libm::sincos(std::f64::consts::TAU * (turn + number as f64 / corners as f64));
            let reach = radius * size * if number % 2 == 1 { inner } else { 1.0 };
            (reach * cos, reach * sin)
        };
        (0..corners).map(corner).collect()
    }
}

/// Viridis, from 0 to 1. It gets lighter all the way, so it also reads in grey.
pub(super) fn shade(share: f64) -> RGBColor {
    ViridisRGB::get_color(share.clamp(0.0, 1.0))
}

/// `colour` thinned with white, down to `strength` 0.
pub(super) fn tint(colour: RGBColor, strength: f64) -> RGBColor {
    let mix = |channel: u8| (255.0 - strength.clamp(0.0, 1.0) * f64::from(255 - channel)).round() as u8;
    RGBColor(mix(colour.0), mix(colour.1), mix(colour.2))
}
