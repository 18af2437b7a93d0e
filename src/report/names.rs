//! What a figure or table calls things, given its `labels`, and the sentences of its caption.

use std::collections::HashMap;

use super::wording::{column_label, count_of, coverage, listed, metric_label, value_text};
use crate::analysis::{Presolved, Results, Sample, Split};
use crate::methods::Value;
use crate::spec::{ConfigInfo, Filter, Key, Labels, Metric};

pub(super) struct Names<'a> {
    labels: &'a Labels,
    results: &'a Results,
    /// Those whose solver, parameters or values have a label.
    configs: HashMap<&'a str, &'a ConfigInfo>,
    /// The status that the `where` selects.
    status: Option<String>,
}

impl<'a> Names<'a> {
    pub fn new(labels: &'a Labels, results: &'a Results, filter: &Filter) -> Self {
        let has_label = |config: &&ConfigInfo| {
            let parts =
                config.swept.iter().flat_map(|name| [name.clone(), value_text(&config.params.get(name).cloned())]);
            !labels.is_empty() && parts.chain([config.solver.clone()]).any(|part| labels.contains_key(&part))
        };
        let configs =
            results.layout().configs.iter().filter(has_label).map(|config| (config.name.as_str(), config)).collect();
        Self { labels, results, configs, status: filter.statuses() }
    }

    /// The same names, for the runs that a filter selects.
    pub fn selecting(&self, filter: &Filter) -> Self {
        Self { configs: self.configs.clone(), status: filter.statuses(), ..*self }
    }

    pub fn plain(&self, name: &str) -> String {
        self.labels.get(name).map_or(name, String::as_str).into()
    }

    pub fn key(&self, key: &Key) -> String {
        let by_column = || match key {
            Key::Param(name) => self.labels.get(&format!("param_{name}")),
            _ => self.labels.get(key.column()?),
        };
        self.labels.get(key.name()).or_else(by_column).map_or(key.name(), String::as_str).into()
    }

    /// A solver's or configuration's name.
    pub fn config(&self, name: &str) -> String {
        let Some(config) = self.configs.get(name).filter(|_| !self.labels.contains_key(name)) else {
            return self.plain(name);
        };
        let keys: Vec<Key> = [Key::Solver].into_iter().chain(config.swept.iter().cloned().map(Key::Param)).collect();
        self.group(&keys, &keys.iter().map(|key| key.value("", config)).collect::<Vec<_>>())
    }

    pub fn value(&self, key: &Key, value: &Option<Value>) -> String {
        match (key, value) {
            (Key::Config, Some(Value::Text(name))) => self.config(name),
            (_, Some(Value::Text(_) | Value::Bool(_))) => self.plain(&value_text(value)),
            _ => value_text(value),
        }
    }

    /// A group of runs by its values: `kaggle, cooling = 0.999`.
    pub fn group(&self, keys: &[Key], values: &[Option<Value>]) -> String {
        let part = |(key, value): (&Key, &Option<Value>)| match key {
            Key::Binned(..) => format!("{} in {}", self.key(key), value_text(value)),
            _ if key.has_names() => self.value(key, value),
            _ => format!("{} = {}", self.key(key), self.value(key, value)),
        };
        let parts: Vec<String> = keys.iter().zip(values).filter(|(_, value)| value.is_some()).map(part).collect();
        if parts.is_empty() && !keys.is_empty() { format!("no {}", self.key(&keys[0])) } else { parts.join(", ") }
    }

    /// The labels of groups that stand side by side. A parameter is named only for a solver that varies it among them.
    pub fn groups(&self, keys: &[Key], groups: &[Split]) -> Vec<String> {
        let naming: Vec<usize> =
            (0..keys.len()).filter(|&key| keys[key].is_of_configs() && keys[key].has_names()).collect();
        let label = |group: &Split| {
            let kin = || groups.iter().filter(|other| naming.iter().all(|&key| other.values[key] == group.values[key]));
            let is_needed = |key: usize| {
                naming.is_empty()
                    || !matches!(keys[key], Key::Param(_))
                    || kin().any(|other| other.values[key] != group.values[key])
            };
            let needed: Vec<_> =
                (0..keys.len()).map(|key| group.values[key].clone().filter(|_| is_needed(key))).collect();
            self.group(keys, &needed)
        };
        groups.iter().map(label).collect()
    }

    /// The label of a sample's solver, if it has just one.
    pub fn only_solver(&self, sample: &Sample) -> Option<String> {
        let first = &sample.configs().next()?.solver;
        sample.configs().all(|config| config.solver == *first).then(|| self.plain(first))
    }

    /// Says whose runs the presolve often finished alone, for those say nothing of the method.
    pub fn presolve_note(&self, presolved: &Presolved, samples: &[&Sample]) -> Option<String> {
        const LARGE_SHARE: f64 = 0.2;
        let keys = [Key::Solver, Key::Param("presolve".into())];
        let mut parts: Vec<String> = Vec::new();
        for groups in samples.iter().map(|sample| sample.split(&keys)) {
            for (group, label) in groups.iter().zip(self.groups(&keys, &groups)) {
                let share = presolved.count(&group.sample) as f64 / group.sample.len() as f64;
                // Rounded down, so that 100% means all.
                let part = format!("{:.0}% of the runs of {label}", (100.0 * share + 1e-9).floor());
                if share >= LARGE_SHARE && !parts.contains(&part) {
                    parts.push(part);
                }
            }
        }
        (!parts.is_empty()).then(|| format!("The presolve alone finished {}.", some_listed(parts)))
    }

    /// `solver and temperature`, in a sentence.
    pub fn keys(&self, keys: &[Key]) -> String {
        let word = |key: &Key| if self.key(key) == "config" { "configuration".into() } else { self.key(key) };
        listed(keys.iter().map(word))
    }

    pub fn column(&self, column: &str) -> String {
        let bare = || self.labels.get(column.strip_prefix("attr_").or(column.strip_prefix("param_"))?);
        match (self.labels.get(column).or_else(bare), self.results.rankings.get(column)) {
            (Some(label), _) => label.clone(),
            (None, Some(ranked)) => format!("rank by {}", self.column(ranked)),
            (None, None) => column_label(column),
        }
    }

    /// What a reader has to know of the failed runs behind these metrics, whose values `keys` tell apart.
    pub fn caveats(&self, sample: &Sample, keys: &[Key], metrics: &[Metric]) -> Vec<String> {
        super::caveats::notes(sample, keys, metrics, |solver| self.value(&Key::Solver, &Some(Value::Text(solver))))
    }

    /// `all runs`, or those of the status that is selected.
    pub fn runs(&self) -> String {
        coverage(self.status.as_deref())
    }

    pub fn metric(&self, metric: &Metric) -> String {
        let plain = metric_label(metric, self.status.as_deref());
        match (self.labels.get(&metric.name()), metric.statistic().and(metric.column())) {
            (Some(label), _) => label.clone(),
            (None, Some(column)) => {
                plain.replacen(&format!(" {}", column_label(column)), &format!(" {}", self.column(column)), 1)
            }
            (None, _) => plain,
        }
    }

    /// For the heading of a column. That it covers all runs is left to the caption.
    pub fn short_metric(&self, metric: &Metric) -> String {
        let label = self.metric(metric);
        label.strip_suffix(", all runs").filter(|_| !self.labels.contains_key(&metric.name())).unwrap_or(&label).into()
    }

    /// `median CPU time of all runs`, in a sentence.
    pub fn metric_in_words(&self, metric: &Metric) -> String {
        let label = self.metric(metric);
        label
            .rsplit_once(", ")
            .filter(|_| label.ends_with(" runs"))
            .map_or(label.clone(), |(name, runs)| format!("{name} of {runs}"))
    }

    /// `200 puzzles (kaggle) and 800 runs in all`.
    pub fn extent(&self, sample: &Sample) -> String {
        const MOST_NAMED: usize = 3;
        let sets: Vec<String> =
            sample.split(&[Key::Set]).iter().map(|set| self.value(&Key::Set, &set.values[0])).collect();
        let from = match sets.len() {
            0 => String::new(),
            1..=MOST_NAMED => format!(" ({})", listed(sets)),
            count => format!(" ({count} sets)"),
        };
        format!("{}{from} and {} in all", count_of(sample.puzzle_count(), "puzzle"), count_of(sample.len(), "run"))
    }

    /// Says which runs were thrown together, if any differ in more than their puzzle and seed.
    pub fn pooling_note(&self, pooled: &[Key]) -> Option<String> {
        (!pooled.is_empty()).then(|| format!("Runs are pooled over {}.", self.keys(pooled)))
    }
}

/// The first few names, and the number of the others. Semicolons part names that have commas.
pub(super) fn some_listed(mut names: Vec<String>) -> String {
    const MOST_NAMED: usize = 6;
    if names.len() > MOST_NAMED {
        let others = names.drain(MOST_NAMED - 1..).len();
        names.push(format!("{others} more"));
    }
    match names.split_last() {
        Some((last, rest @ [_, ..])) if names.iter().any(|name| name.contains(", ")) => {
            format!("{}; and {last}", rest.join("; "))
        }
        _ => listed(names),
    }
}

/// Says how many runs fell into no bin.
pub(super) fn binning_note(all: &Sample, inside: &Sample) -> Option<String> {
    let count = Some(all.len() - inside.len()).filter(|&count| count > 0)?;
    Some(format!("{} outside the bins {} left out.", count_of(count, "run"), if count == 1 { "is" } else { "are" }))
}
