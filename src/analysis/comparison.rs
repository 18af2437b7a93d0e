//! Two samples, puzzle by puzzle.

use std::path::Path;

use rayon::prelude::*;

use super::contrast::Contrast;
use super::overview::SetOverview;
use super::results::Results;
use super::runs::Scope;
use super::sample::{Sample, Split};
use super::standings::{all_pairs, pairs_to_test};
use super::timing::Timing;
use crate::error::{Error, Result};
use crate::metrics::{CPU_SECONDS, ITERATIONS, Metric, Statistic};
use crate::spec::Key;
use crate::stats::{holm, quantile, rank_biserial};
use crate::store::Manifest;

/// A metric on the units that two samples share: puzzles, or the runs if all are on one puzzle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PairedTest {
    pub pairs: usize,
    /// Each side's value on those units.
    pub values: [f64; 2],
    /// The median of first over second, where both are above zero.
    pub ratio: Option<f64>,
    /// The rank-biserial correlation: from −1, if the first is always lower, to 1.
    pub effect: f64,
    pub p: f64,
}

impl PairedTest {
    /// None if the samples share no unit.
    fn new(sides: [&Sample; 2], metric: &Metric) -> Option<Self> {
        let contrast = Contrast::new(sides, metric, Scope::of(sides)).filter(|contrast| contrast.is_paired)?;
        let pairs = contrast.pairs();
        let mut ratios: Vec<f64> = pairs.iter().filter(|[a, b]| *a > 0.0 && *b > 0.0).map(|[a, b]| a / b).collect();
        Some(Self {
            pairs: pairs.len(),
            values: contrast.values,
            ratio: (!ratios.is_empty()).then(|| quantile(&mut ratios, 0.5)),
            effect: rank_biserial(pairs.iter().map(|[a, b]| a - b)),
            p: contrast.p_value().unwrap_or(1.0),
        })
    }
}

pub(crate) struct Comparison {
    pub set: String,
    pub names: [String; 2],
    pub puzzles: usize,
    pub solved: PairedTest,
    /// The mean of the solved runs, on the puzzles that both sides solved.
    pub cpu_seconds: Option<PairedTest>,
    /// The same, if both sides are one method, whose iterations are alike.
    pub iterations: Option<PairedTest>,
    pub timing: Timing,
}

impl Comparison {
    fn new(set: &str, sides: [&Sample; 2]) -> Option<Self> {
        let [first, second] = [sides[0].configs().next()?, sides[1].configs().next()?];
        let of_solved = |column: &str| PairedTest::new(sides, &Metric::of(Statistic::Mean, column).of_solved());
        let solved = PairedTest::new(sides, &Metric::solve_rate())?;
        Some(Self {
            set: set.into(),
            names: [first.name.clone(), second.name.clone()],
            puzzles: if sides[0].is_of_one_puzzle() { 1 } else { solved.pairs },
            solved,
            cpu_seconds: of_solved(CPU_SECONDS),
            iterations: (first.method == second.method).then(|| of_solved(ITERATIONS)).flatten(),
            timing: Timing::of(sides),
        })
    }
}

/// Holm's correction, over each kind of test by itself. The comparisons may have been picked from more pairs.
fn corrected(mut family: Vec<Comparison>, picked_from: usize) -> Vec<Comparison> {
    holm(family.iter_mut().map(|pair| &mut pair.solved.p), picked_from);
    holm(family.iter_mut().filter_map(|pair| Some(&mut pair.cpu_seconds.as_mut()?.p)), picked_from);
    holm(family.iter_mut().filter_map(|pair| Some(&mut pair.iterations.as_mut()?.p)), picked_from);
    family
}

/// On each set, all pairs of its contenders, or the leader against each if there are many. A set is one family of tests.
pub(crate) fn compare_on_sets(sets: &[&SetOverview]) -> Vec<Comparison> {
    let on_set = |set: &&SetOverview| {
        let compare = |pair: [usize; 2]| Comparison::new(set.name, pair.map(|place| &set.contenders[place]));
        let family = pairs_to_test(set.contenders.len(), 0).into_par_iter().filter_map(compare).collect();
        corrected(family, all_pairs(set.groups.len()))
    };
    sets.par_iter().flat_map_iter(on_set).collect()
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
        let pairs = || first.iter().flat_map(|a| by_name.get(&name(a)).into_iter().flatten().map(move |b| (a, *b)));
        if shared_keys.len() < 2 && pairs().nth(MOST_UNNAMED_PAIRS).is_some() {
            break;
        }
        let family: Vec<Comparison> =
            pairs().filter_map(|(a, b)| Comparison::new(&text(a, 0), [&a.sample, &b.sample])).collect();
        if !family.is_empty() {
            return Ok(corrected(family, 0));
        }
    }
    Err(Error::input(format!("{} and {} have no runs to pair", folders[0].display(), folders[1].display()))
        .help("they need puzzles in common, and configurations of the same name unless they have only a few"))
}
