//! Figures, in four steps: `plots` turns runs into a `chart` in the units of the data, `layout` turns
//! that into a `scene` of shapes, and `render` draws the scene as SVG or PNG.

mod axis;
mod board;
mod chart;
mod layout;
mod marks;
mod plots;
mod render;
mod scene;
mod style;
mod text;

pub(super) use plots::{tuning_effect, tuning_progress};
pub(super) use scene::Scene;

use crate::analysis::Results;
use crate::error::Result;
use crate::spec::{Figure, Plot};

pub(super) fn draw(figure: &Figure, results: &Results) -> Result<Scene> {
    let sample = results.all().filter(&figure.filter);
    match figure.plot {
        Plot::Board { indicators } => board::draw(figure, &sample, indicators),
        _ => Ok(layout::arrange(&plots::chart(figure, &sample)?)),
    }
}
