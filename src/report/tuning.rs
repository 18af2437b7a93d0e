//! What the page of `tune` has in place of declared figures and tables.

use super::figure::{Picture, Trial, TuningFigures};
use super::findings::solve_rate;
use super::latex_table::PrintSize;
use super::names::Names;
use super::sheets::{Cell, Heading, Sheet};
use super::wording::{count_of, estimate_of, metric_label, value_of};
use crate::analysis::{Contrast, Overview, Results, Sample, SetOverview};
use crate::methods::Value;
use crate::spec::{Filter, Key, Look};
use crate::store::{Candidate, Tuning};

pub(super) fn held_out_sets<'a, 'b>(results: &Results, overview: &'a Overview<'b>) -> Vec<&'a SetOverview<'b>> {
    let names: Vec<&str> = results
        .manifest
        .tuning
        .iter()
        .flat_map(|tuning| &tuning.held_out)
        .map(|&set| results.layout().sets[set].name.as_str())
        .collect();
    overview.sets.iter().filter(|set| names.contains(&set.name)).collect()
}

fn held_out<'a>(results: &'a Results, tuning: &Tuning, config: usize) -> Sample<'a> {
    let layout = results.layout();
    let sets = tuning.held_out.iter().map(|&set| Value::Text(layout.sets[set].name.clone())).collect();
    results.all().filter(
        &Filter::default().with_any(Key::Set, sets).with(Key::Config, Value::Text(layout.configs[config].name.clone())),
    )
}

fn tuned_names(results: &Results) -> &[String] {
    results.layout().configs.first().map_or(&[], |config| &config.swept)
}

pub(super) fn findings(results: &Results) -> Vec<String> {
    let Some(tuning) = &results.manifest.tuning else { return Vec::new() };
    let Some(best) = tuning.winner else {
        let (candidates, runs) =
            (count_of(tuning.candidates.len(), "candidate"), count_of(results.manifest.rows, "run"));
        let lack = match results.all().solve_rate() {
            0.0 => "solved a puzzle".into(),
            _ => format!("scored in `{}`", tuning.metric().name()),
        };
        return vec![format!("There is no winner: of {candidates} tried in {runs}, none {lack}.")];
    };
    let (metric, winner) = (tuning.metric(), held_out(results, tuning, best));
    let mut sentences = vec![format!(
        "Of {} tried in {}, the best {} is {}.",
        count_of(tuning.candidates.len(), "candidate"),
        count_of(results.manifest.rows, "run"),
        if results.manifest.partial { "so far" } else { "one" },
        results.layout().configs[best].name
    )];
    let Some(rate) = solve_rate(&winner) else {
        sentences.push("It has not been tried on held-out puzzles, so its score is likely to be too good.".into());
        return sentences;
    };
    sentences.push(format!("On held-out puzzles, which played no part in the choice, it solved {rate}."));
    if let Some(defaults) =
        tuning.baseline.filter(|&baseline| baseline != best).map(|baseline| held_out(results, tuning, baseline))
    {
        sentences.extend(solve_rate(&defaults).map(|rate| format!("With its defaults, the method solved {rate}.")));
        let contrast = Contrast::new([&winner, &defaults], &metric, winner.scope());
        sentences.extend(contrast.map(|contrast| {
            let (label, value) = (metric_label(&metric, None), estimate_of(&metric, contrast.difference()));
            format!("In {label}, the winner minus the defaults is {value}, with a 95% confidence interval.")
        }));
    }
    sentences
}

pub(super) fn tables(results: &Results, look: &Look) -> Vec<(&'static str, Sheet)> {
    let Some(tuning) = &results.manifest.tuning else { return Vec::new() };
    let (metric, configs) = (tuning.metric(), &results.layout().configs);
    let (parameters, metric_name) = (tuned_names(results), metric.name());
    let names = Names::new(&look.labels, results, &Filter::default());
    let values =
        |config: usize| parameters.iter().map(move |name| Cell::of_value(&configs[config].params.get(name).cloned()));
    let heading = |name: &str| match name == metric_name {
        true => Heading::new(name, names.short_metric(&metric)),
        false => Heading::new(name, names.plain(name)),
    };
    let sheet = |title: &str, caption: &str, more_headings: &[&str], rows| Sheet {
        title: Some(title.into()),
        caption: caption.into(),
        headings: parameters.iter().map(String::as_str).chain(more_headings.iter().copied()).map(heading).collect(),
        rows,
        print_size: PrintSize::of(look),
        ..Sheet::default()
    };
    let finalist = |(role, config): (&str, Option<usize>)| {
        let sample = held_out(results, tuning, config?);
        let estimate = sample.estimate(&metric);
        let interval = estimate.and_then(|estimate| estimate.interval);
        let numbers =
            [estimate.map(|estimate| estimate.value), interval.map(|ends| ends.0), interval.map(|ends| ends.1)];
        Some(
            values(config?)
                .chain([Cell::text(role), Cell::count(sample.len())])
                .chain(numbers.map(|value| Cell::metric(&metric, value)))
                .collect(),
        )
    };
    let finalists =
        [("winner", tuning.winner), ("defaults", tuning.baseline)].into_iter().filter_map(finalist).collect();
    let mut candidates: Vec<_> = tuning.candidates.iter().collect();
    candidates.sort_by_key(|candidate| (Some(candidate.config) != tuning.winner, std::cmp::Reverse(candidate.runs)));
    let candidates = candidates.iter().map(|candidate| {
        values(candidate.config).chain([Cell::count(candidate.runs), Cell::metric(&metric, candidate.score)]).collect()
    });
    vec![
        (
            "holdout",
            sheet(
                "Held-out puzzles",
                "Low and high are the bounds of the 95% confidence interval.",
                &["settings", "runs", &metric_name, "low", "high"],
                finalists,
            ),
        ),
        (
            "candidates",
            sheet(
                "Candidates",
                "On the training puzzles. A score from few runs is rough.",
                &["runs", &metric_name],
                candidates.collect(),
            ),
        ),
    ]
}

/// The names in [`tables`] and [`figures`].
pub(super) fn names(solver: &crate::spec::SolverSpec) -> super::files::Names {
    let effects = solver.swept.iter().map(|(name, _)| format!("effect-{name}"));
    let figures = effects.chain(["progress".into()]).collect();
    super::files::Names { figures, tables: ["holdout", "candidates"].map(String::from).into() }
}

pub(super) fn figures(results: &Results, look: &Look) -> Vec<(String, Picture)> {
    let Some(tuning) = &results.manifest.tuning else { return Vec::new() };
    let (metric, configs) = (&tuning.metric(), &results.layout().configs);
    let names = &Names::new(&look.labels, results, &Filter::default());
    let figures = TuningFigures { names, metric, look };
    let effect = |parameter: &String| {
        let trial = |candidate: &Candidate| {
            let (config, score) = (&configs[candidate.config], candidate.score?);
            let (name, runs) = (names.config(&config.name), count_of(candidate.runs, "run"));
            Some(Trial {
                value: config.params.get(parameter)?.clone(),
                score,
                is_winner: Some(candidate.config) == tuning.winner,
                tip: format!("{name}: {} in {runs}", value_of(metric, score)),
            })
        };
        let trials: Vec<Trial> = tuning.candidates.iter().filter_map(trial).collect();
        (format!("effect-{parameter}"), figures.effect(parameter, tuning.scales.get(parameter).copied(), &trials))
    };
    let progress = ("progress".to_owned(), figures.progress(&tuning.progress));
    [progress].into_iter().chain(tuned_names(results).iter().map(effect)).collect()
}
