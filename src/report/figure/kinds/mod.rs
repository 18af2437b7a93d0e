//! Each kind of figure, from runs to a chart or straight to a scene.

mod bar;
mod board;
mod boxes;
mod ecdf;
mod heatmap;
mod line;
mod profile;
mod ranks;
mod scatter;
mod trace;
pub(super) mod tuning;

use super::builder::{Builder, Request, Rest, Spacing};
use super::layout::arrange;
use super::page::Picture;
use crate::analysis::{Presolved, Results};
use crate::error::Result;
use crate::report::names::{Names, binning_note};
use crate::spec::{Figure, Key, Plot};

pub(crate) fn draw(asked: &Figure, results: &Results, presolved: &Presolved) -> Result<Picture> {
    let results = results.ranked_among(&asked.filter, asked.columns().into_iter());
    let (selected, mut figure) = (results.all().filter(&asked.filter), asked.clone());
    let sample = selected.binned(&asked.bins, figure.keys_mut());
    let (figure, names) = (&figure, &Names::new(&asked.look.labels, &results, &asked.filter));
    let (request, binning) = (Request { figure, names, presolved }, binning_note(&selected, &sample));
    let with_series = |sample, along: &[&Key]| Builder::new(request, sample, along, Rest::MakesSeries);
    let mut chart = match &figure.plot {
        Plot::Line { x, y } => line::chart(Builder::along(request, sample, x, y, Spacing::ToScale), x, y),
        Plot::Bar { x, y } => bar::chart(Builder::along(request, sample, x, y, Spacing::Even), x, y),
        Plot::Box { x, column } => boxes::chart(with_series(sample, &[x]), x, column),
        Plot::Heatmap { x, y, value } => {
            heatmap::chart(Builder::new(request, sample, &[x, y], Rest::IsPooled), [x, y], value)
        }
        Plot::Ecdf { column } => ecdf::chart(with_series(sample, &[]), column),
        Plot::Profile { column } => profile::chart(Builder::of_rivals(request, sample), column),
        Plot::Scatter { sides, column } => scatter::chart(with_series(sample, &[&Key::Config]), sides, column),
        Plot::Trace { value, summary } => {
            let tracing = trace::of_tracing_configs(&sample, value);
            let mut builder = with_series(tracing.traced(), &[]);
            builder.note_runs_without(&format!("trace of {}", names.plain(value)), &sample, &tracing);
            trace::chart(builder, value, *summary)?
        }
        Plot::Ranks { column } => return Ok(ranks::draw(Builder::of_rivals(request, sample), column, binning)),
        Plot::Grids => return board::grids(figure, names, &sample),
        Plot::Indicators => return board::indicators(figure, names, &sample),
    };
    chart.notes.extend(binning);
    Ok(arrange(&chart, &figure.look))
}
