//! What a sweep shows: `effects.csv`, and a sentence for each sweep.

use serde::Serialize;

use super::names::Names;
use super::sheets::{Cell, Sheet};
use super::wording::{listed, p_phrase, p_value, percent};
use crate::analysis::{BestValues, Effect, Sweep};
use crate::methods::Value;

pub(super) fn sheet(sweeps: &[Sweep]) -> Sheet {
    let row = |sweep: &Sweep, effect: &Effect| {
        let names = [sweep.set, &sweep.best.solver, &effect.parameters.join(":"), &sweep.metric.name()].map(Cell::text);
        names.into_iter().chain([Cell::number(effect.share, percent), Cell::number(effect.p, p_value)]).collect()
    };
    let rows = sweeps.iter().flat_map(|sweep| sweep.effects.iter().map(|effect| row(sweep, effect)));
    Sheet::new(&["set", "solver", "parameter", "metric", "share", "p"], rows.collect())
}

/// A sweep on the page.
#[derive(Serialize)]
pub(super) struct SweepView {
    finding: String,
    shares: Vec<Bar>,
}

#[derive(Serialize)]
struct Bar {
    name: String,
    share: f64,
    text: String,
    is_significant: bool,
}

impl SweepView {
    /// Of the interactions, only the significant ones get a bar.
    pub fn new(sweep: &Sweep, names: &Names) -> Self {
        let bar = |effect: &Effect| {
            let name = effect.parameters.iter().map(|name| names.plain(name)).collect::<Vec<_>>().join(" × ");
            let share = effect.share?;
            Some(Bar { name, share, text: format!("{:.0}%", 100.0 * share), is_significant: effect.is_significant() })
        };
        let shown = sweep.effects.iter().filter(|effect| !effect.is_interaction() || effect.is_significant());
        Self { finding: finding(sweep, names), shares: shown.filter_map(bar).collect() }
    }
}

fn finding(sweep: &Sweep, names: &Names) -> String {
    let label = |name: &str| names.plain(name);
    let metric = names.metric(&sweep.metric);
    let metric = metric.trim_end_matches(", all runs");
    let start = format!("For {} on {},", label(&sweep.best.solver), label(sweep.set));
    let mattering = sweep.effects.iter().filter(|effect| effect.is_significant() && !effect.is_interaction());
    let mut parts: Vec<String> = Vec::new();
    let mut has_best_values = true;
    for effect in mattering {
        let best = sweep.best_values(&effect.parameters[0]);
        has_best_values &= best.is_some();
        let purpose = if parts.is_empty() { format!(" for the {metric}") } else { String::new() };
        let best = best.map_or(String::new(), |best| format!(", and is best {}", best_range(&best)));
        parts.push(format!(
            "{} matters{purpose} ({}){best}",
            label(&effect.parameters[0]),
            p_phrase(effect.p.unwrap_or(1.0))
        ));
    }
    for effect in sweep.large_interactions() {
        has_best_values = false;
        parts.push(format!("{} interact", listed(effect.parameters.iter().map(|name| label(name)))));
    }
    if parts.is_empty() {
        return format!("{start} no parameter has a significant effect on the {metric}.");
    }
    if !has_best_values {
        let setting = |name: &String| Some(format!("{} = {}", label(name), sweep.best.params.get(name)?));
        parts.push(format!("the best settings are {}", listed(sweep.best.swept.iter().filter_map(setting))));
    }
    format!("{start} {}.", parts.join("; "))
}

fn best_range(BestValues { values, best, good }: &BestValues) -> String {
    let (first, last) = (good[0], good[good.len() - 1]);
    let are_numbers = values.iter().all(|value| value.as_number().is_some());
    let range = match good.len() {
        count if count == 1 || count == values.len() => format!("at {}", values[*best]),
        count if are_numbers && count == last - first + 1 => format!("from {} to {}", values[first], values[last]),
        _ => format!("at {}", listed(good.iter().map(|&place| &values[place]).map(Value::to_string))),
    };
    let end = match *best {
        _ if !are_numbers => "",
        0 => ", at the lower end of the sweep",
        place if place + 1 == values.len() => ", at the upper end of the sweep",
        _ => "",
    };
    format!("{range}{end}")
}
