//! Draws a scene through plotters.
//!
//! plotters takes whole coordinates, so both backends draw at four times the size. The SVG is shown
//! smaller, and the PNG is averaged down to twice the size, which smooths its edges.

use image::ImageEncoder;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::scene::{Align, Scene, Shape, WIDTH, Xy};
use super::text;
use crate::error::{Error, Result};

const ZOOM: f64 = 4.0;

fn zoomed((x, y): Xy) -> (i32, i32) {
    ((ZOOM * x).round() as i32, (ZOOM * y).round() as i32)
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::failure(format!("cannot draw a figure: {cause}"))
}

/// Fills are drawn alike by both backends.
fn fill<B: DrawingBackend>(backend: &mut B, shape: &Shape) -> Result<()> {
    match shape {
        Shape::Polygon { corners, colour, opacity } => {
            backend.fill_polygon(corners.iter().copied().map(zoomed), &colour.mix(*opacity))
        }
        Shape::Rectangle { corners: [a, b], colour } => backend.draw_rect(zoomed(*a), zoomed(*b), colour, true),
        Shape::Line { .. } | Shape::Text { .. } => Ok(()),
    }
    .map_err(failure)
}

impl Scene {
    fn size(&self) -> (u32, u32) {
        ((ZOOM * WIDTH) as u32, (ZOOM * self.height) as u32)
    }

    pub fn svg(&self) -> Result<String> {
        let (mut svg, (width, height)) = (String::new(), self.size());
        let mut backend = SVGBackend::with_string(&mut svg, (width, height));
        backend.draw_rect((0, 0), (width as i32, height as i32), &WHITE, true).map_err(failure)?;
        for shape in &self.shapes {
            match shape {
                Shape::Line { points, colour, width } => {
                    backend
                        .draw_path(
                            points.iter().copied().map(zoomed),
                            &colour.stroke_width((ZOOM * width).round() as u32),
                        )
                        .map_err(failure)?;
                }
                Shape::Text { at, text, size, align, colour } => {
                    let anchor = match align {
                        Align::Left => HPos::Left,
                        Align::Right => HPos::Right,
                        Align::Centre | Align::Upright => HPos::Center,
                    };
                    let turn = if *align == Align::Upright { FontTransform::Rotate270 } else { FontTransform::None };
                    // The backend divides sizes by 1.24.
                    let font = FontDesc::new(FontFamily::Name(text::FAMILY), 1.24 * ZOOM * size, FontStyle::Normal)
                        .transform(turn);
                    backend
                        .draw_text(text, &font.color(colour).pos(Pos::new(anchor, VPos::Center)), zoomed(*at))
                        .map_err(failure)?;
                }
                _ => fill(&mut backend, shape)?,
            }
        }
        backend.present().map_err(failure)?;
        drop(backend);
        let shown = format!("width=\"{WIDTH}\" height=\"{}\" stroke-linejoin=\"round\"", self.height);
        Ok(svg
            .replacen(&format!("width=\"{width}\" height=\"{height}\""), &shown, 1)
            .replace(" opacity=\"1\"", "")
            .replace(" stroke=\"none\"", ""))
    }

    /// The hover areas: left, top, width and height in the units of the SVG, and the text.
    pub fn tips(&self) -> impl Iterator<Item = ([i32; 4], &str)> {
        self.tips.iter().map(|([a, b], text)| {
            let (a, b) = (zoomed(*a), zoomed(*b));
            ([a.0, a.1, b.0 - a.0, b.1 - a.1], text.as_str())
        })
    }

    pub fn png(&self) -> Result<Vec<u8>> {
        let (width, height) = self.size();
        let mut pixels = vec![255; 3 * width as usize * height as usize];
        let mut backend = BitMapBackend::with_buffer(&mut pixels, (width, height));
        for shape in &self.shapes {
            match shape {
                Shape::Line { points, colour, width } => stroke(&mut backend, points, *colour, *width)?,
                Shape::Text { at, text, size, align, colour } => {
                    let share = [(Align::Left, 0.0), (Align::Right, 1.0)]
                        .iter()
                        .find(|(own, _)| own == align)
                        .map_or(0.5, |(_, share)| *share);
                    // The middle of a small letter is 0.27 em above the baseline.
                    let (origin, (along, across)) =
                        (zoomed(*at), zoomed((-share * text::width(text, *size), 0.27 * size)));
                    let mut outcome = Ok(());
                    text::paint(text, ZOOM * size, |x, y, coverage| {
                        let (x, y) =
                            if *align == Align::Upright { (y + across, -x - along) } else { (x + along, y + across) };
                        if coverage > 0.0 && outcome.is_ok() {
                            outcome = backend.draw_pixel(
                                (origin.0 + x, origin.1 + y),
                                colour.mix(coverage.min(1.0).into()).to_backend_color(),
                            );
                        }
                    });
                    outcome.map_err(failure)?;
                }
                _ => fill(&mut backend, shape)?,
            }
        }
        backend.present().map_err(failure)?;
        drop(backend);

        let mut halved = Vec::with_capacity(pixels.len() / 4);
        for rows in pixels.chunks_exact(6 * width as usize) {
            let (upper, lower) = rows.split_at(3 * width as usize);
            for (a, b) in upper.as_chunks::<6>().0.iter().zip(lower.as_chunks::<6>().0) {
                halved.extend([0, 1, 2].map(|c| {
                    ((u16::from(a[c]) + u16::from(a[c + 3]) + u16::from(b[c]) + u16::from(b[c + 3]) + 2) / 4) as u8
                }));
            }
        }
        let mut png = Vec::new();
        let encoder = PngEncoder::new_with_quality(&mut png, CompressionType::Fast, FilterType::Up);
        encoder.write_image(&halved, width / 2, height / 2, image::ColorType::Rgb8).map_err(failure)?;
        Ok(png)
    }
}

/// A wide line, segment by segment: the bitmap backend's own joins shoot out at sharp turns.
fn stroke(backend: &mut BitMapBackend, points: &[Xy], colour: RGBColor, width: f64) -> Result<()> {
    // A polygon is filled with its edge, which adds a pixel.
    let half = (width - 1.0 / ZOOM) / 2.0;
    for pair in points.windows(2).filter(|pair| pair[0] != pair[1]) {
        let ((x0, y0), (x1, y1)) = (pair[0], pair[1]);
        let scale = half / (x1 - x0).hypot(y1 - y0);
        let (dx, dy) = (scale * (x1 - x0), scale * (y1 - y0));
        // Each end overlaps the next segment by half of the width.
        let corners = [
            (x0 - dx - dy, y0 - dy + dx),
            (x1 + dx - dy, y1 + dy + dx),
            (x1 + dx + dy, y1 + dy - dx),
            (x0 - dx + dy, y0 - dy - dx),
        ]
        .map(zoomed);
        if x0 == x1 || y0 == y1 {
            let (a, b) = (corners[0], corners[2]);
            backend.draw_rect((a.0.min(b.0), a.1.min(b.1)), (a.0.max(b.0) + 1, a.1.max(b.1) + 1), &colour, true)
        } else {
            backend.fill_polygon(corners, &colour)
        }
        .map_err(failure)?;
    }
    Ok(())
}
