//! The notes that say what a figure does not show.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::analysis::Sample;
use crate::metrics::{Metric, Statistic};
use crate::report::names::{Names, some_listed};
use crate::report::wording::{count_of, listed};
use crate::spec::Key;
use crate::store::Status;

/// A solver that solves a smaller share of its runs is named where only solved runs count.
const NEARLY_ALL: f64 = 0.95;

/// The series and points that have no value.
#[derive(Default)]
pub(super) struct LeftOut {
    /// By what they lack, and then by their names.
    gaps: BTreeMap<String, HashMap<String, Gap>>,
}

struct Gap {
    place_in_note: usize,
    /// Those that it is missing from.
    panels: BTreeSet<String>,
}

impl LeftOut {
    /// Without a `panel`, it is missing from all.
    pub fn add(&mut self, lacking: &str, name: String, panel: Option<&str>) {
        let name = if name.is_empty() { "all runs".into() } else { name };
        let gaps = self.gaps.entry(lacking.into()).or_default();
        let new = Gap { place_in_note: gaps.len(), panels: BTreeSet::new() };
        gaps.entry(name).or_insert(new).panels.extend(panel.map(String::from));
    }

    pub fn notes(&self, panel_count: usize) -> Vec<String> {
        let note = |(lacking, gaps): (&String, &HashMap<String, Gap>)| {
            let mut gaps: Vec<_> = gaps.iter().collect();
            gaps.sort_by_key(|(_, gap)| gap.place_in_note);
            let names = gaps.into_iter().map(|(name, gap)| match (1..panel_count).contains(&gap.panels.len()) {
                true => format!("{name} (in {})", listed(&gap.panels)),
                false => name.clone(),
            });
            format!("Left out for having no {lacking}: {}.", some_listed(names.collect()))
        };
        self.gaps.iter().map(note).collect()
    }
}

/// What runs lack that have no value of a metric.
pub(super) fn lacking(names: &Names, runs: &Sample, metric: &Metric) -> String {
    let has_column = |column: &str| runs.runs_behind(&Metric::of(Statistic::Mean, column)) > 0;
    match metric.column() {
        Some(column) if !has_column(column) => names.column(column),
        _ if runs.count(Status::Solved) == 0 => "solved run".into(),
        _ => "value".into(),
    }
}

pub(super) fn on_errors(names: &Names, sample: &Sample) -> Option<String> {
    let errors = Some(sample.count(Status::Error)).filter(|&count| count > 0)?;
    let erring = sample.split(&[Key::Solver]).into_iter().filter(|solver| solver.sample.count(Status::Error) > 0);
    let solvers = some_listed(erring.map(|solver| names.group(&[Key::Solver], &solver.values)).collect());
    let count = if errors == 1 { "counts" } else { "count" };
    Some(format!("{} of {solvers} ended in an error, and {count} as unsolved.", count_of(errors, "run")))
}

/// For a metric of solved runs: how many are behind the values that `keys` tell apart, and who solved few.
pub(super) fn on_solved_runs(names: &Names, sample: &Sample, keys: &[Key], metric: &Metric) -> Vec<String> {
    let counts = sample.split(keys).into_iter().map(|part| part.sample.runs_behind(metric));
    let counts: BTreeSet<usize> = counts.filter(|&count| count > 0).collect();
    let Some((&least, &most)) = counts.first().zip(counts.last()) else { return Vec::new() };
    let from = if least < most { format!("{} to ", indicatif::HumanCount(least as u64)) } else { String::new() };
    let mut notes = vec![format!("Each value is over {from}{}.", count_of(most, "solved run"))];
    let failing = sample.split(&[Key::Solver]).into_iter().filter_map(|solver| {
        let rate = Some(solver.sample.value(&Metric::solve_rate())?).filter(|rate| *rate < NEARLY_ALL)?;
        Some(format!("{:.0}% of the runs of {}", 100.0 * (1.0 - rate), names.group(&[Key::Solver], &solver.values)))
    });
    let failing: Vec<String> = failing.collect();
    notes.extend((!failing.is_empty()).then(|| format!("Unsolved, and so left out, are {}.", some_listed(failing))));
    notes
}
