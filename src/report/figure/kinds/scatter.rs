//! Two solvers against each other, a marker a puzzle.

use crate::analysis::{self, PuzzlePair};
use crate::methods::Value;
use crate::metrics::{Metric, Statistic};
use crate::report::caveats::mark_of_lower_bound;
use crate::report::figure::builder::Builder;
use crate::report::figure::chart::{Chart, Layer, Mark, Point};
use crate::report::figure::style::Style;
use crate::report::wording::amount;
use crate::spec::{ConfigInfo, Filter, Key};

pub(super) const MOST_DOTS: usize = 1500;

pub(super) fn chart(mut builder: Builder, sides: &[(Key, Value); 2], column: &str) -> Chart {
    let (mut is_thinned, is_lone, names) = (false, builder.series_count == 1, builder.names);
    let most = (MOST_DOTS / builder.panels.iter().map(Vec::len).sum::<usize>().max(1)).max(1);
    let (labels, mean) =
        (sides.clone().map(|(_, name)| names.config(&name.to_string())), Metric::of(Statistic::Mean, column));
    builder.chart.legend.iter_mut().for_each(|(style, _)| style.is_hollow = false);
    builder.fill(&format!("{} on both sides", names.column(column)), |series| {
        let [first, second] = sides.clone().map(|(key, name)| series.sample.filter(&Filter::default().with(key, name)));
        let pairs = analysis::puzzle_pairs([&first, &second], column);
        is_thinned |= pairs.len() > most;
        let point = |pair: &PuzzlePair| {
            let (set, index) = series.sample.results.place_of(pair.puzzle);
            let is_lower_bound = pair.is_solved.map(|is_solved| !is_solved && mean.is_plain_cost());
            let [x, y] = [0, 1].map(|side| {
                let mark = mark_of_lower_bound(is_lower_bound[side]);
                format!("{}: {mark}{}", labels[side], amount(column, pair.values[side]))
            });
            let name = format!("{}, puzzle {index}", names.plain(set));
            Point { is_lower_bound, ..Point::new(pair.values[0], pair.values[1], &[&name, &x, &y]) }
        };
        let shown = pairs.iter().step_by(pairs.len().div_ceil(most).max(1));
        let (solved, failed): (Vec<_>, Vec<_>) = shown.partition(|pair| pair.is_solved == [true; 2]);
        let [solved, failed] = [solved, failed].map(|pairs| Mark::Dots(pairs.into_iter().map(point).collect()));
        let (style, failed_style) = if is_lone { (Style::new(0), Style::new(1)) } else { (series.style, series.style) };
        let failed_label = if is_lone { "unsolved".into() } else { format!("{}, unsolved", series.label) };
        let layers = [
            Layer { series: failed_label, style: Style { is_hollow: true, ..failed_style }, mark: failed },
            Layer { style: Style { is_hollow: false, ..style }, ..series.layer(solved) },
        ];
        layers.into_iter().filter(|layer| !layer.mark.points().is_empty()).collect()
    });
    let axes = labels
        .clone()
        .map(|side| builder.column_axis(column, format!("{side}: {}, {}", names.column(column), names.runs())));
    let chart = &mut builder.chart;
    chart.has_diagonal = true;
    let any_failed = chart.panels.iter().flat_map(|panel| &panel.layers).any(|layer| layer.style.is_hollow);
    chart.notes.extend(any_failed.then(|| "A hollow marker is a puzzle that one of the two never solved.".to_owned()));
    chart.notes.extend(is_thinned.then(|| format!("An even sample of about {MOST_DOTS} puzzles is shown.")));
    let is_side = |config: &&ConfigInfo| sides.iter().any(|(key, name)| key.value("", config).as_ref() == Some(name));
    let compared = builder.sample.configs().filter(is_side).map(|config| Value::Text(config.name.clone())).collect();
    builder.sample = builder.sample.filter(&Filter::default().with_any(Key::Config, compared));
    builder.note_failures(&[&Key::Config], &mean);
    let (figure, what) =
        (builder.figure, format!("{} of {} against that of {}", names.column(column), labels[1], labels[0]));
    let mut chart = builder.finish(axes, &what, "A marker is a puzzle, with the mean of its runs.");
    // The diagonal is straight, and from corner to corner, only if the two axes are alike.
    chart.x.scale = figure.scales[0].or(figure.scales[1]).or(chart.x.scale);
    chart.x.range = figure.ranges.into_iter().flatten().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    (chart.y.scale, chart.y.range) = (chart.x.scale, chart.x.range);
    chart
}
