//! Figures, in four steps: one of the `kinds` turns runs into a `chart` in the units of the data, `layout` turns
//! that into a `scene` of shapes for the printed size, and `render` draws the scene as SVG, PNG or PDF.

mod axis;
mod builder;
mod chart;
mod clip;
mod colour_bar;
mod kinds;
mod layout;
mod legend;
mod marks;
mod notes;
mod overlap;
mod page;
mod points;
mod render;
mod scene;
mod series;
mod style;
mod text;
mod ticks;

pub(super) use kinds::draw;
pub(super) use kinds::tuning::{Trial, TuningFigures};
pub(super) use page::Picture;
