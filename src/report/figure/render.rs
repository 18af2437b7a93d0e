//! Draws a scene through plotters. The PDF is made from the SVG.
//!
//! plotters takes whole coordinates, so both backends draw at several times the size. The SVG is shown
//! smaller, and the PNG is averaged down to half of it, which smooths its edges.

use std::sync::{Arc, LazyLock};

use image::ImageEncoder;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use svg2pdf::usvg;

use super::page::Picture;
use super::scene::{Align, Shape, Xy};
use super::text;
use crate::error::{Error, Result};
use crate::report::math;

/// Whole coordinates to a unit of the scene.
#[derive(Clone, Copy)]
struct Zoom(f64);

const SVG_ZOOM: Zoom = Zoom(4.0);
/// CSS pixels to a point.
const PIXELS: f64 = 4.0 / 3.0;
/// What plotters is given for each text, for it cannot set mathematics.
const TEXT_MARK: &str = "\u{1}";

impl Zoom {
    fn of(self, (x, y): Xy) -> (i32, i32) {
        ((self.0 * x).round() as i32, (self.0 * y).round() as i32)
    }
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::failure(format!("cannot draw a figure: {cause}"))
}

/// Fills are drawn alike by both backends.
fn fill<B: DrawingBackend>(backend: &mut B, shape: &Shape, zoom: Zoom) -> Result<()> {
    match shape {
        Shape::Polygon { corners, colour, opacity } => {
            backend.fill_polygon(corners.iter().map(|&at| zoom.of(at)), &colour.mix(*opacity))
        }
        Shape::Rectangle { corners: [a, b], colour } => backend.draw_rect(zoom.of(*a), zoom.of(*b), colour, true),
        Shape::Line { .. } | Shape::Text { .. } => Ok(()),
    }
    .map_err(failure)
}

fn draw_vector(backend: &mut SVGBackend, shape: &Shape) -> Result<()> {
    match shape {
        Shape::Line { points, colour, width } => {
            let pen = colour.stroke_width((SVG_ZOOM.0 * width).round() as u32);
            backend.draw_path(points.iter().map(|&at| SVG_ZOOM.of(at)), &pen).map_err(failure)
        }
        Shape::Text { at, size, align, colour, .. } => {
            let anchor = match align {
                Align::Left => HPos::Left,
                Align::Right => HPos::Right,
                Align::Centre | Align::Upright => HPos::Center,
            };
            let turn = if *align == Align::Upright { FontTransform::Rotate270 } else { FontTransform::None };
            // The backend divides sizes by 1.24.
            let font = FontDesc::new(FontFamily::Name(text::FAMILY), 1.24 * SVG_ZOOM.0 * size, FontStyle::Normal)
                .transform(turn);
            backend
                .draw_text(TEXT_MARK, &font.color(colour).pos(Pos::new(anchor, VPos::Center)), SVG_ZOOM.of(*at))
                .map_err(failure)
        }
        _ => fill(backend, shape, SVG_ZOOM),
    }
}

fn draw_pixels(backend: &mut BitMapBackend, shape: &Shape, zoom: Zoom) -> Result<()> {
    match shape {
        Shape::Line { points, colour, width } => stroke(backend, points, *colour, *width, zoom),
        Shape::Text { at, text, size, align, colour } => {
            let share = match align {
                Align::Left => 0.0,
                Align::Right => 1.0,
                Align::Centre | Align::Upright => 0.5,
            };
            let (origin, (along, across)) =
                (zoom.of(*at), zoom.of((-share * text::width(text, *size), text::HALF_X_HEIGHT * size)));
            let mut outcome = Ok(());
            text::paint(text, zoom.0 * size, |x, y, coverage| {
                let (x, y) = if *align == Align::Upright { (y + across, -x - along) } else { (x + along, y + across) };
                if coverage > 0.0 && outcome.is_ok() {
                    outcome = backend.draw_pixel(
                        (origin.0 + x, origin.1 + y),
                        colour.mix(coverage.min(1.0).into()).to_backend_color(),
                    );
                }
            });
            outcome.map_err(failure)
        }
        _ => fill(backend, shape, zoom),
    }
}

/// The mean of each two by two pixels.
fn halved(pixels: &[u8], width: usize) -> Vec<u8> {
    let mut halved = Vec::with_capacity(pixels.len() / 4);
    for rows in pixels.chunks_exact(6 * width) {
        let (upper, lower) = rows.split_at(3 * width);
        for (a, b) in upper.as_chunks::<6>().0.iter().zip(lower.as_chunks::<6>().0) {
            halved.extend(
                [0, 1, 2]
                    .map(|c| (([a[c], a[c + 3], b[c], b[c + 3]].map(u16::from).iter().sum::<u16>() + 2) / 4) as u8),
            );
        }
    }
    halved
}

/// The chunk of a PNG that gives its printed size.
fn resolution_chunk(pixels_a_point: f64) -> Vec<u8> {
    let a_metre = ((pixels_a_point * 72.0 / 0.0254).round() as u32).to_be_bytes();
    let (body, mut checksum) = ([&b"pHYs"[..], &a_metre, &a_metre, &[1]].concat(), flate2::Crc::new());
    checksum.update(&body);
    [&9_u32.to_be_bytes()[..], &body, &checksum.sum().to_be_bytes()].concat()
}

impl Picture {
    /// In CSS pixels.
    pub fn width(&self) -> f64 {
        (self.scene.width * self.scene.points * PIXELS * 1e3).round() / 1e3
    }

    pub fn svg(&self) -> Result<String> {
        let (scene, mut svg) = (&self.scene, String::new());
        let (width, height) = SVG_ZOOM.of((scene.width, scene.height));
        let mut backend = SVGBackend::with_string(&mut svg, (width as u32, height as u32));
        backend.draw_rect((0, 0), (width, height), &WHITE, true).map_err(failure)?;
        scene.shapes.iter().try_for_each(|shape| draw_vector(&mut backend, shape))?;
        backend.present().map_err(failure)?;
        drop(backend);
        let shown_height = (scene.height * scene.points * PIXELS * 1e3).round() / 1e3;
        let shown = format!("width=\"{}\" height=\"{shown_height}\" stroke-linejoin=\"round\"", self.width());
        let svg = svg.replacen(&format!("width=\"{width}\" height=\"{height}\""), &shown, 1);
        let svg =
            svg.replace(" opacity=\"1\"", "").replace(" stroke=\"none\"", "").replace(" opacity=", " fill-opacity=");
        let mut contents = scene.shapes.iter().filter_map(|shape| match shape {
            Shape::Text { text, size, .. } => Some(text::svg_content(text, SVG_ZOOM.0 * size)),
            _ => None,
        });
        let mark = format!("\n{TEXT_MARK}\n");
        Ok(svg.split(&mark).map(|markup| markup.to_owned() + &contents.next().unwrap_or_default()).collect())
    }

    /// From the SVG of this picture. Its text stays text, with the letters that it needs of the font.
    pub fn pdf(svg: &str) -> Result<Vec<u8>> {
        static FONTS: LazyLock<Arc<usvg::fontdb::Database>> = LazyLock::new(|| {
            let mut fonts = usvg::fontdb::Database::new();
            for face in text::faces() {
                fonts.load_font_source(usvg::fontdb::Source::Binary(Arc::new(face)));
            }
            Arc::new(fonts)
        });
        let options = usvg::Options { fontdb: FONTS.clone(), ..Default::default() };
        let tree = usvg::Tree::from_str(svg, &options).map_err(failure)?;
        svg2pdf::to_pdf(&tree, Default::default(), svg2pdf::PageOptions { dpi: 72.0 * PIXELS as f32 }).map_err(failure)
    }

    /// The hover areas: left, top, width and height in the units of the SVG, and the text.
    pub fn tips(&self) -> impl Iterator<Item = ([i32; 4], String)> {
        self.scene.tips.iter().map(|([a, b], text)| {
            let (a, b) = (SVG_ZOOM.of(*a), SVG_ZOOM.of(*b));
            ([a.0, a.1, b.0 - a.0, b.1 - a.1], math::plain(text))
        })
    }

    /// At 300 pixels an inch if a size was asked for, and at 192 if not.
    pub fn png(&self) -> Result<Vec<u8>> {
        const MOST_PIXELS: f64 = 150e6;
        // The signature and the header.
        const HEAD: usize = 33;
        let scene = &self.scene;
        let zoom = 2.0 * scene.points * if scene.is_sized { 300.0 } else { 192.0 } / 72.0;
        let zoom = Zoom(zoom.min((MOST_PIXELS / scene.width / scene.height).sqrt()));
        let (width, height) = Zoom(zoom.0 / 2.0).of((scene.width, scene.height));
        let (width, height) = (width as u32, height as u32);
        let mut pixels = vec![255; 12 * width as usize * height as usize];
        let mut backend = BitMapBackend::with_buffer(&mut pixels, (2 * width, 2 * height));
        scene.shapes.iter().try_for_each(|shape| draw_pixels(&mut backend, shape, zoom))?;
        backend.present().map_err(failure)?;
        drop(backend);
        let mut png = Vec::new();
        let encoder = PngEncoder::new_with_quality(&mut png, CompressionType::Fast, FilterType::Up);
        encoder
            .write_image(&halved(&pixels, 2 * width as usize), width, height, image::ColorType::Rgb8)
            .map_err(failure)?;
        png.splice(HEAD..HEAD, resolution_chunk(zoom.0 / 2.0 / scene.points));
        Ok(png)
    }
}

/// A wide line, segment by segment: the bitmap backend's own joins shoot out at sharp turns.
fn stroke(backend: &mut BitMapBackend, points: &[Xy], colour: RGBColor, width: f64, zoom: Zoom) -> Result<()> {
    // A polygon is filled with its edge, which adds a pixel.
    let half = (width - 1.0 / zoom.0) / 2.0;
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
        .map(|at| zoom.of(at));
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
