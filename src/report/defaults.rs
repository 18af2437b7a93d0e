//! The figures and tables of a spec that declares none, chosen from its shape.

use std::collections::BTreeSet;

use super::files::Names;
use crate::analysis::{Overview, Results, Sample};
use crate::methods::Value;
use crate::metrics::CPU_SECONDS;
use crate::spec::{ConfigInfo, Figure, Filter, Key, Layout, Look, Metric, Outputs, Plot, Statistic, Table};

const MOST_SWEEPS: usize = 4;

/// All that [`fill`] may choose for an experiment of this shape.
pub(super) fn names(layout: &Layout) -> Names {
    let swept = layout.configs.iter().filter(|config| !config.swept.is_empty());
    let sweeps = swept.map(|config| &config.solver).collect::<BTreeSet<_>>().len().min(MOST_SWEEPS);
    let mut figures: Vec<String> = ["solve-rates", "run-times"].map(String::from).into();
    figures.extend((1..=sweeps).flat_map(|number| [format!("sweep-{number}"), format!("heatmap-{number}")]));
    figures.extend(layout.configs.iter().any(|config| config.traced > 0).then(|| "traces".into()));
    Names { figures, tables: ["solve-rates", "times"].map(String::from).into() }
}

pub(super) fn fill(outputs: &mut Outputs, results: &Results, overview: &Overview) {
    if outputs.figures.is_empty() {
        outputs.figures = figures(results, overview, &outputs.look);
    }
    if outputs.tables.is_empty() {
        let table = |name: &str, metric: Metric| Table {
            columns: vec![Key::Set],
            values: vec![metric],
            ..Table::new(name, &outputs.look)
        };
        outputs.tables = vec![
            table("solve-rates", Metric::solve_rate()),
            table("times", Metric::of(Statistic::Median, CPU_SECONDS)),
        ];
    }
}

fn titled(name: &str, title: String, plot: Plot, filter: &Filter, look: &Look) -> Figure {
    Figure { title: Some(title), filter: filter.clone(), ..Figure::new(name, plot, look.clone()) }
}

fn of_contenders(results: &Results, overview: &Overview, look: &Look) -> [Figure; 2] {
    let groups = overview.sets.iter().flat_map(|set| &set.contenders);
    let names: BTreeSet<&String> = groups.filter_map(|group| Some(&group.configs().next()?.name)).collect();
    let which = if names.len() < results.layout().configs.len() { " of the best configurations" } else { "" };
    let filter =
        Filter::default().with_any(Key::Config, names.into_iter().map(|name| Value::Text(name.clone())).collect());
    let (rates, times) =
        (Plot::Bar { x: Key::Config, y: Metric::solve_rate() }, Plot::Ecdf { column: CPU_SECONDS.into() });
    [
        titled("solve-rates", format!("Solve rates{which}"), rates, &filter, look),
        Figure { by: vec![Key::Config], ..titled("run-times", format!("Run times{which}"), times, &filter, look) },
    ]
}

/// Lines and a heat map of one solver's runs. The parameter with the most values goes along x.
fn of_sweep(number: usize, config: &ConfigInfo, sample: &Sample, look: &Look) -> Vec<Figure> {
    const MOST_LINES: usize = 8;
    let keys = config.swept.iter().map(|name| Key::Param(name.clone()));
    let mut keys: Vec<(usize, Key)> = keys.map(|key| (sample.split(std::slice::from_ref(&key)).len(), key)).collect();
    keys.retain(|(count, _)| *count > 1);
    keys.sort_by_key(|(count, _)| std::cmp::Reverse(*count));
    let (Some((_, x)), second) = (keys.first(), keys.get(1)) else { return Vec::new() };

    // Where all solve alike, it is the effort that the sweep changes.
    let solves_all = sample.value(&Metric::solve_rate()) == Some(1.0);
    let y = if solves_all { Metric::of(Statistic::Median, CPU_SECONDS) } else { Metric::solve_rate() };
    let filter = Filter::default().with(Key::Solver, Value::Text(config.solver.clone()));
    let title = format!("{} by {}", config.solver, x.name());
    let lines = second.is_none_or(|(count, _)| *count <= MOST_LINES).then(|| Figure {
        by: second.iter().map(|(_, key)| key.clone()).collect(),
        ..titled(&format!("sweep-{number}"), title.clone(), Plot::Line { x: x.clone(), y: y.clone() }, &filter, look)
    });
    let heatmap = second.map(|(_, second)| {
        let plot = Plot::Heatmap { x: x.clone(), y: second.clone(), value: y };
        titled(&format!("heatmap-{number}"), format!("{title} and {}", second.name()), plot, &filter, look)
    });
    lines.into_iter().chain(heatmap).collect()
}

fn of_traces(results: &Results, look: &Look) -> Option<Figure> {
    let value =
        results.layout().configs.iter().filter(|config| config.traced > 0).find_map(|config| config.trace.first())?;
    let plot = Plot::Trace { value: value.clone(), summary: None };
    Some(titled("traces", "Traced runs".into(), plot, &Filter::default(), look))
}

fn figures(results: &Results, overview: &Overview, look: &Look) -> Vec<Figure> {
    let solvers = results.all().split(&[Key::Solver]);
    let swept = solvers.iter().filter_map(|solver| {
        Some((solver.sample.configs().next().filter(|config| !config.swept.is_empty())?, &solver.sample))
    });
    let sweeps =
        (1..=MOST_SWEEPS).zip(swept).flat_map(|(number, (config, sample))| of_sweep(number, config, sample, look));
    let facet = if overview.sets.len() > 1 { vec![Key::Set] } else { Vec::new() };
    let all = of_contenders(results, overview, look).into_iter().chain(sweeps).chain(of_traces(results, look));
    all.map(|figure| Figure { facet: facet.clone(), ..figure }).collect()
}
