//! What a sweep shows: each parameter's marginal effect, their interactions, and where the best values lie.

use std::collections::HashMap;

use super::runs::UnitKey;
use super::sample::Sample;
use super::standings::{Standings, best_of, eligible};
use super::timing::Timing;
use crate::methods::Value;
use crate::metrics::{CPU_SECONDS, ITERATIONS, Metric, Statistic};
use crate::spec::{ConfigInfo, Key};
use crate::stats::{self, ALPHA};

/// Where every configuration solves at least this share, the cost tells them apart.
const NEARLY_ALL: f64 = 0.95;
/// From this share of the variance on, an interaction makes each parameter's best value misleading.
const LARGE_INTERACTION: f64 = 0.1;

/// The effect of one parameter, averaged over all others, or the interaction of two.
pub(crate) struct Effect {
    pub parameters: Vec<String>,
    /// Its part of the variance between configurations. None if they do not vary.
    pub share: Option<f64>,
    /// With Holm's correction over all effects of the sweep. None if there is only one unit.
    pub p: Option<f64>,
}

impl Effect {
    pub fn is_significant(&self) -> bool {
        self.p.is_some_and(|p| p < ALPHA)
    }

    pub fn is_interaction(&self) -> bool {
        self.parameters.len() > 1
    }
}

/// One solver's sweep on one set.
pub(crate) struct Sweep<'a> {
    pub set: &'a str,
    /// The solve rate, or the mean cost if every configuration solves nearly all.
    pub metric: Metric,
    pub best: &'a ConfigInfo,
    /// The parameters by falling share, and then the interactions.
    pub effects: Vec<Effect>,
    /// Whether every value of a parameter was tried with every value of each other one.
    is_crossed: bool,
    runs: Sample<'a>,
}

/// The values of one parameter that do best, averaged over all others.
pub(crate) struct BestValues {
    /// All that were tried, numbers in rising order.
    pub values: Vec<Value>,
    /// The place of the best, and those of all that are not significantly worse, itself included.
    pub best: usize,
    pub good: Vec<usize>,
}

/// A way to group the configurations: by a parameter, or by two.
struct Factor {
    /// Each configuration's group.
    level_of: Vec<usize>,
    levels: usize,
}

impl Factor {
    fn new(configs: &[&ConfigInfo], parameter: &str) -> Self {
        let mut levels = HashMap::new();
        let level = |config: &&ConfigInfo| {
            let next = levels.len();
            *levels.entry(config.params.get(parameter).map(Value::to_string)).or_insert(next)
        };
        Self { level_of: configs.iter().map(level).collect(), levels: levels.len() }
    }

    /// None unless every pair of levels occurs.
    fn crossed(first: &Self, second: &Self) -> Option<Self> {
        let level_of = first.level_of.iter().zip(&second.level_of).map(|(a, b)| a * second.levels + b).collect();
        let crossed = Self { level_of, levels: first.levels * second.levels };
        (crossed.levels <= first.level_of.len() && !crossed.sizes().contains(&0.0)).then_some(crossed)
    }

    fn sums(&self, outcomes: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut sums = vec![0.0; self.levels];
        self.level_of.iter().zip(outcomes).for_each(|(&level, outcome)| sums[level] += outcome);
        sums
    }

    fn sizes(&self) -> Vec<f64> {
        self.sums(std::iter::repeat(1.0))
    }
}

/// Takes the mean of each row and of each column out of a table with rows of this length. A single row keeps its columns.
fn centred(mut table: Vec<f64>, width: usize) -> Vec<f64> {
    let height = table.len() / width;
    for row in table.chunks_mut(width) {
        let mean = stats::mean(row);
        row.iter_mut().for_each(|value| *value -= mean);
    }
    for column in (0..width).filter(|_| height > 1) {
        let mean = table[column..].iter().step_by(width).sum::<f64>() / height as f64;
        table[column..].iter_mut().step_by(width).for_each(|value| *value -= mean);
    }
    // What rounding leaves of equal values is no effect.
    table.into_iter().map(|value| if value.abs() < 1e-12 { 0.0 } else { value }).collect()
}

/// Each configuration's outcome on each unit that all have.
struct Outcomes {
    /// A row for each unit. Costs are relative to their row's mean, so that every puzzle has the same say.
    by_unit: Vec<Vec<f64>>,
    /// Each configuration's mean, relative to the mean of all.
    means: Vec<f64>,
    /// The least relative difference that is more than noise.
    floor: f64,
}

impl Outcomes {
    fn new(configs: &[&Sample], metric: &Metric) -> Self {
        let scope = configs[0].scope();
        let (mut keys, mut by_unit): (Vec<UnitKey>, Vec<Vec<f64>>) = (Vec::new(), Vec::new());
        for (place, config) in configs.iter().enumerate() {
            let units = config.runs(metric).units(scope);
            if place == 0 {
                (keys, by_unit) = units.iter().map(|(key, _)| (*key, Vec::with_capacity(configs.len()))).unzip();
            }
            for (at, (key, sums)) in units.iter().enumerate() {
                // Most often all configurations have the same units.
                if let Ok(at) = if keys.get(at) == Some(key) { Ok(at) } else { keys.binary_search(key) } {
                    by_unit[at].push(sums.mean());
                }
            }
        }
        by_unit.retain(|row| row.len() == configs.len());
        let mut means = vec![0.0; configs.len()];
        by_unit.iter().for_each(|row| means.iter_mut().zip(row).for_each(|(sum, outcome)| *sum += outcome));
        let make_relative = |row: &mut Vec<f64>| {
            let mean = stats::mean(row).max(f64::MIN_POSITIVE);
            row.iter_mut().for_each(|outcome| *outcome /= mean);
        };
        make_relative(&mut means);
        by_unit.iter_mut().filter(|_| metric.is_plain_cost()).for_each(make_relative);
        let timings = configs.iter().filter(|_| metric.reads_clock()).map(|config| Timing::of([configs[0], config]));
        Self { by_unit, means, floor: timings.max().map_or(0.0, Timing::floor) }
    }

    /// The effect of a factor whose levels form a table with rows of this length.
    fn effect(&self, parameters: Vec<String>, factor: &Factor, width: usize) -> Effect {
        let sizes = factor.sizes();
        let residuals = |outcomes: &Vec<f64>| {
            let sums = factor.sums(outcomes.iter().copied());
            centred(sums.iter().zip(&sizes).map(|(sum, size)| sum / size).collect(), width)
        };
        let overall = residuals(&self.means);
        let squares = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>();
        let explained = centred(factor.level_of.iter().map(|&level| overall[level]).collect(), self.means.len());
        let share = squares(&explained) / squares(&centred(self.means.clone(), self.means.len()));
        let span = overall.iter().copied().fold(0.0, f64::max) - overall.iter().copied().fold(0.0, f64::min);
        let freedom = (width - 1) * (factor.levels / width - 1).max(1);
        let test = || match span < self.floor {
            true => 1.0,
            false => stats::block_permutation_test(&self.by_unit.iter().map(residuals).collect::<Vec<_>>(), freedom),
        };
        Effect { parameters, share: share.is_finite().then(|| share.min(1.0)), p: (self.by_unit.len() > 1).then(test) }
    }
}

/// The outcome is chosen before any test. The cost is in iterations where all count them, for those are reproducible.
fn outcome_of(configs: &[&Sample]) -> Metric {
    let iterations = Metric::of(Statistic::Mean, ITERATIONS);
    match () {
        () if configs.iter().any(|config| config.solve_rate() < NEARLY_ALL) => Metric::solve_rate(),
        () if configs.iter().all(|config| config.value(&iterations) > Some(0.0)) => iterations,
        () => Metric::of(Statistic::Mean, CPU_SECONDS),
    }
}

impl<'a> Sweep<'a> {
    /// For one solver's runs on one set. None if it sweeps nothing.
    pub fn new(set: &'a str, runs: Sample<'a>) -> Option<Self> {
        let splits = Some(runs.split(&[Key::Config])).filter(|splits| splits.len() > 1)?;
        let samples: Vec<&Sample> = splits.iter().map(|split| &split.sample).collect();
        let configs: Vec<&ConfigInfo> = samples.iter().filter_map(|sample| sample.configs().next()).collect();
        let metric = outcome_of(&samples);
        let may_win = eligible(&samples, &metric, runs.scope());
        let best = configs[best_of(&samples, &metric, (0..samples.len()).filter(|&place| may_win[place]))?];

        let mut factors: Vec<(&String, Factor)> = Vec::new();
        for name in configs.iter().flat_map(|config| &config.swept) {
            if factors.iter().all(|(known, _)| *known != name) {
                factors.push((name, Factor::new(&configs, name)));
            }
        }
        factors.retain(|(_, factor)| factor.levels > 1);
        let (outcomes, mut effects, mut is_crossed) = (Outcomes::new(&samples, &metric), Vec::new(), true);
        for (place, (name, factor)) in factors.iter().enumerate() {
            effects.push(outcomes.effect(vec![name.to_string()], factor, factor.levels));
            for (other_name, other) in &factors[place + 1..] {
                let both = Factor::crossed(factor, other);
                is_crossed &= both.is_some();
                effects.extend(
                    both.map(|both| {
                        outcomes.effect(vec![name.to_string(), other_name.to_string()], &both, other.levels)
                    }),
                );
            }
        }
        stats::holm(effects.iter_mut().filter_map(|effect| effect.p.as_mut()), 0);
        let share = |effect: &Effect| effect.share.unwrap_or(0.0);
        effects.sort_by(|a, b| a.is_interaction().cmp(&b.is_interaction()).then(share(b).total_cmp(&share(a))));
        (!effects.is_empty()).then_some(Self { set, metric, best, effects, is_crossed, runs })
    }

    /// The significant interactions that are large.
    pub fn large_interactions(&self) -> impl Iterator<Item = &Effect> {
        let is_large = |effect: &&Effect| effect.is_significant() && effect.share >= Some(LARGE_INTERACTION);
        self.effects.iter().filter(|effect| effect.is_interaction()).filter(is_large)
    }

    /// None where a parameter has no best value of its own, for that depends on the others.
    pub fn best_values(&self, parameter: &str) -> Option<BestValues> {
        if !self.is_crossed || self.large_interactions().next().is_some() {
            return None;
        }
        let mut splits = self.runs.split(&[Key::Param(parameter.into())]);
        splits.retain(|split| split.values[0].is_some());
        let samples: Vec<&Sample> = splits.iter().map(|split| &split.sample).collect();
        let Standings { leader, close } = Standings::new(&samples, &self.metric)?;
        let mut good = [&close[..], &[leader]].concat();
        good.sort_unstable();
        Some(BestValues {
            values: splits.iter().filter_map(|split| split.values[0].clone()).collect(),
            best: leader,
            good,
        })
    }
}
