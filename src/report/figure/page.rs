//! Fits a drawing to the size that was asked for, and sets its title and notes.

use super::points::{self, Plotted};
use super::scene::{Align, FONT, LEADING, Scene};
use super::style::{FAINT_INK, INK};
use super::text;
use crate::spec::Look;

/// How often a drawing is stretched to come under its height, and how often to fill it.
const MOST_ATTEMPTS: usize = 8;
const ATTEMPTS_TO_FILL: usize = 3;
/// Sizes, as factors of the usual one.
const TITLE: f64 = 1.25;
const NARROW_TITLE: f64 = 1.1;
const NOTES: f64 = 0.92;

/// A finished figure.
pub(crate) struct Picture {
    pub(super) scene: Scene,
    /// What is shown and over which runs, then the notes.
    pub caption: String,
    /// What it plots.
    pub csv: String,
    /// The height in points that it took, if the one that was asked for is too little.
    pub needed_height: Option<f64>,
    /// Whether its notes had to go to the caption alone.
    pub lacks_room_for_notes: bool,
}

/// What stands around a drawing.
pub(super) struct Page<'a> {
    pub look: &'a Look,
    pub title: Option<&'a str>,
    /// The first sentence of the caption.
    pub subject: &'a str,
    pub notes: &'a [String],
    pub points: &'a [Plotted],
}

/// The height of what a drawing has so many rows of.
#[derive(Clone, Copy)]
pub(super) struct Rows {
    pub count: usize,
    pub natural: f64,
    pub least: f64,
}

impl Page<'_> {
    /// `draw` gets the scene under its title, and the height of a row.
    pub fn fit(&self, rows: Rows, draw: impl Fn(&mut Scene, f64)) -> Picture {
        let notes = self.notes.join(" ");
        let shown = if self.look.hides_notes { "" } else { &notes };
        let wanted = self.look.height.map(|height| height * FONT / self.look.font_size());
        let is_too_high = |scene: &Scene| wanted.is_some_and(|wanted| scene.height > wanted);
        let mut scene = self.stretched(rows, shown, wanted, &draw);
        let lacks_room_for_notes = is_too_high(&scene) && !shown.is_empty();
        if lacks_room_for_notes {
            scene = self.stretched(rows, "", wanted, &draw);
        }
        let needed_height = is_too_high(&scene).then_some(scene.height * scene.points);
        scene.height = wanted.map_or(scene.height.ceil(), |wanted| wanted.max(scene.height));
        Picture {
            scene,
            caption: format!("{} {notes}", self.subject).trim().into(),
            csv: points::csv(self.points),
            needed_height,
            lacks_room_for_notes,
        }
    }

    /// Labels wrap otherwise as rows change, so it takes a few tries to come just under the height.
    fn stretched(&self, rows: Rows, notes: &str, wanted: Option<f64>, draw: &impl Fn(&mut Scene, f64)) -> Scene {
        let (mut row, mut scene) = (rows.natural, self.drawn(rows.natural, notes, draw));
        for attempt in 0..MOST_ATTEMPTS {
            let excess = wanted.map_or(0.0, |wanted| scene.height - wanted);
            if excess <= 0.0 && (excess > -1.0 || attempt >= ATTEMPTS_TO_FILL) {
                break;
            }
            row = (row - (excess + 0.25) / rows.count.max(1) as f64).max(rows.least);
            scene = self.drawn(row, notes, draw);
        }
        scene
    }

    fn drawn(&self, row: f64, notes: &str, draw: &impl Fn(&mut Scene, f64)) -> Scene {
        let mut scene = Scene::new(self.look);
        if let Some(title) = self.title {
            let size = if scene.is_narrow() { NARROW_TITLE } else { TITLE } * FONT;
            paragraph(&mut scene, title, size, INK);
            scene.height += 5.0;
        }
        draw(&mut scene, row);
        if !notes.is_empty() {
            scene.height += 4.0;
            paragraph(&mut scene, notes, NOTES * FONT, FAINT_INK);
        }
        scene.height += scene.margin;
        scene
    }
}

fn paragraph(scene: &mut Scene, words: &str, size: f64, colour: plotters::style::RGBColor) {
    for line in text::wrap(words, size, scene.room(), 20) {
        scene.text((scene.margin, scene.height + size * LEADING / 2.0), &line, size, Align::Left, colour);
        scene.height += size * LEADING;
    }
}
