//! Two samples, puzzle by puzzle.

use std::path::Path;

use super::intervals::{Estimate, bootstrap, quantile, ratio};
use super::overview::SetOverview;
use super::results::Results;
use super::sample::{Cluster, Sample, Split};
use super::significance::{holm, mcnemar, wilcoxon};
use crate::error::{Error, Result};
use crate::spec::{Key, Metric, Statistic};
use crate::store::Manifest;

/// A metric on the puzzles that two samples share.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PairedTest {
    pub name: &'static str,
    pub puzzles: usize,
    /// Each side's mean over those puzzles.
    pub means: [f64; 2],
    /// The median of first over second, where both are above zero.
    pub ratio: Option<f64>,
    /// From −1, if the first is always lower, to 1.
    pub effect: f64,
    pub p: f64,
}

/// The metric on each puzzle, by a key that is the same in another sample, in rising order of key.
fn keyed(sample: &Sample, metric: &Metric) -> Vec<(u64, f64)> {
    let key = |puzzle: u32| sample.results.content.get(puzzle as usize).copied().unwrap_or(puzzle.into());
    let clusters = match metric {
        Metric::Of { statistic: Statistic::Median, column, solved_only } => sample.medians(column, *solved_only),
        _ => sample.by_puzzle(metric),
    };
    // A puzzle that was never solved has no finite expected run time, and ranks above all that have one.
    let value = |total: f64, weight: f64| if weight > 0.0 { total / weight } else { f64::MAX };
    let mut values: Vec<(u64, f64)> =
        clusters.iter().map(|own| (key(own.puzzle), value(own.total, own.weight))).collect();
    values.sort_by_key(|(key, _)| *key);
    values.dedup_by_key(|(key, _)| *key);
    values
}

/// McNemar's test if every puzzle is simply solved or not, and otherwise Wilcoxon's on each puzzle's value.
/// None if the samples share no puzzle.
pub(super) fn paired_test(sides: [&Sample; 2], metric: &Metric) -> Option<PairedTest> {
    let [first, second] = sides.map(|side| keyed(side, metric));
    let partner =
        |&(key, value): &(u64, f64)| Some([value, second[second.binary_search_by_key(&key, |(key, _)| *key).ok()?].1]);
    let pairs = Some(first.iter().filter_map(partner).collect::<Vec<[f64; 2]>>()).filter(|pairs| !pairs.is_empty())?;
    let ranks = wilcoxon(pairs.iter().map(|[a, b]| a - b));
    let is_binary = metric.column().is_none() && pairs.as_flattened().iter().all(|&value| value == 0.0 || value == 1.0);
    let wins = |side: usize| pairs.iter().filter(|pair| pair[side] > pair[1 - side]).count();
    let mut ratios: Vec<f64> = pairs.iter().filter(|[a, b]| *a > 0.0 && *b > 0.0).map(|[a, b]| a / b).collect();
    Some(PairedTest {
        name: if is_binary { "McNemar" } else { "Wilcoxon" },
        puzzles: pairs.len(),
        means: [0, 1].map(|side| pairs.iter().map(|pair| pair[side]).sum::<f64>() / pairs.len() as f64),
        ratio: (!ratios.is_empty()).then(|| quantile(&mut ratios, 0.5)),
        effect: ranks.effect,
        p: if is_binary { mcnemar(wins(0), wins(1)) } else { ranks.p },
    })
}

/// First less second, with its interval, for a metric that is a ratio of sums and two samples with the
/// same puzzles. Each puzzle's influence on the difference is resampled.
pub(crate) fn paired_difference(sides: [&Sample; 2], metric: &Metric) -> Option<Estimate> {
    let influences = |side: &Sample| {
        let clusters = side.by_puzzle(metric);
        let (value, mean_weight) =
            (ratio(&clusters)?, clusters.iter().map(|own| own.weight).sum::<f64>() / clusters.len() as f64);
        Some(
            clusters
                .iter()
                .map(|own| Cluster {
                    total: value + (own.total - value * own.weight) / mean_weight,
                    weight: 1.0,
                    ..*own
                })
                .collect::<Vec<_>>(),
        )
    };
    let (first, second) = (influences(sides[0])?, influences(sides[1])?);
    if !first.iter().map(|own| own.puzzle).eq(second.iter().map(|own| own.puzzle)) {
        return None;
    }
    let differences: Vec<Cluster> =
        first.iter().zip(&second).map(|(a, b)| Cluster { total: a.total - b.total, ..*a }).collect();
    let value = sides[0].value(metric)? - sides[1].value(metric)?;
    // Widening must not carry an end past every puzzle's own difference.
    let ends = |pick: fn(f64, f64) -> f64| differences.iter().map(|own| own.total).fold(value, pick);
    let interval = bootstrap(&differences, sides[0].results.layout().seed)
        .map(|(low, high)| (low.max(ends(f64::min)), high.min(ends(f64::max))));
    Some(Estimate { value, interval })
}

pub(crate) struct Comparison {
    pub set: String,
    pub names: [String; 2],
    pub solved: PairedTest,
    /// Of the solved runs, on the puzzles that both sides solved.
    pub cpu_seconds: Option<PairedTest>,
    /// The same, if both sides are one method, whose iterations are alike.
    pub iterations: Option<PairedTest>,
}

impl Comparison {
    fn new(set: &str, sides: [&Sample; 2]) -> Option<Self> {
        let [first, second] = [sides[0].configs().next()?, sides[1].configs().next()?];
        let of_solved = |column: &str| paired_test(sides, &Metric::of(Statistic::Mean, column, true));
        Some(Self {
            set: set.into(),
            names: [first.name.clone(), second.name.clone()],
            solved: paired_test(sides, &Metric::SolveRate)?,
            cpu_seconds: of_solved("cpu_seconds"),
            iterations: (first.method == second.method).then(|| of_solved("iterations")).flatten(),
        })
    }
}

/// Holm's correction, over each kind of test by itself.
fn corrected(mut family: Vec<Comparison>) -> Vec<Comparison> {
    holm(family.iter_mut().map(|own| &mut own.solved.p));
    holm(family.iter_mut().filter_map(|own| Some(&mut own.cpu_seconds.as_mut()?.p)));
    holm(family.iter_mut().filter_map(|own| Some(&mut own.iterations.as_mut()?.p)));
    family
}

/// On each set, all pairs of its contenders, or the leader against each if there are many. A set is one family of tests.
pub(crate) fn compare_on_sets(sets: &[&SetOverview]) -> Vec<Comparison> {
    const MOST_FOR_ALL_PAIRS: usize = 5;
    let on_set = |set: &&SetOverview| {
        let count = set.contenders.len();
        let firsts = if count > MOST_FOR_ALL_PAIRS { 1 } else { count };
        let pairs = (0..firsts).flat_map(|first| (first + 1..count).map(move |second| [first, second]));
        corrected(
            pairs.filter_map(|pair| Comparison::new(set.name, pair.map(|place| &set.contenders[place]))).collect(),
        )
    };
    sets.iter().flat_map(on_set).collect()
}

/// Compares the configurations of one name on the sets of one name, pairing puzzles by their content.
/// Where no name is shared, it compares all with all, if they are few.
pub(crate) fn compare_folders(folders: [&Path; 2]) -> Result<Vec<Comparison>> {
    const MOST_UNNAMED_PAIRS: usize = 100;
    let load = |folder: &Path| Results::load(folder, Manifest::of_folder(folder)?, [Results::CONTENT].into_iter());
    let (first, second) = (load(folders[0])?, load(folders[1])?);
    let [first, second] = [&first, &second].map(|results| results.all().split(&[Key::Set, Key::Config]));
    let text = |split: &Split, key: usize| split.values[key].as_ref().map(ToString::to_string).unwrap_or_default();
    for shared_keys in [&[0, 1][..], &[0], &[1], &[]] {
        let name = |split: &Split| shared_keys.iter().map(|&key| text(split, key)).collect::<Vec<_>>();
        let mut by_name = std::collections::HashMap::<_, Vec<&Split>>::new();
        second.iter().for_each(|split| by_name.entry(name(split)).or_default().push(split));
        let pairs = || {
            first.iter().flat_map(|own| by_name.get(&name(own)).into_iter().flatten().map(move |other| (own, *other)))
        };
        if shared_keys.len() < 2 && pairs().nth(MOST_UNNAMED_PAIRS).is_some() {
            break;
        }
        let family: Vec<Comparison> =
            pairs().filter_map(|(own, other)| Comparison::new(&text(own, 0), [&own.sample, &other.sample])).collect();
        if !family.is_empty() {
            return Ok(corrected(family));
        }
    }
    Err(Error::input(format!("{} and {} have no runs to pair", folders[0].display(), folders[1].display()))
        .help("they need puzzles in common, and configurations of the same name unless they have only a few"))
}
