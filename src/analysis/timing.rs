//! How far two samples' times can be compared.

use std::collections::HashSet;

use super::sample::Sample;
use crate::store::{Call, Machine};

/// Equal work differs by a few percent even when it is interleaved, through caches and the layout of memory.
const FLOOR: f64 = 0.05;
/// A shared machine's speed varies by this much from one minute to the next.
const FLOOR_APART: f64 = 1.0 / 3.0;
/// Two sides were timed alike if at most this share of their runs would have to move to another invocation.
const MOST_MOVED: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Timing {
    Interleaved,
    /// In one invocation, but a configuration after the other.
    InTurn,
    OtherInvocations,
    OtherThreads,
    OtherMachines,
}

impl Timing {
    /// The share of the lesser time that a difference has to exceed.
    pub fn floor(self) -> f64 {
        if self <= Self::InTurn { FLOOR } else { FLOOR_APART }
    }

    pub fn of(sides: [&Sample; 2]) -> Self {
        let [first, second] = sides.map(shares_of_calls);
        let is_one_folder = std::ptr::eq(sides[0].results, sides[1].results);
        let moved: f64 = first.iter().zip(&second).map(|(a, b)| (a - b).abs() / 2.0).sum();
        let (ours, others) = (machines(sides[0], &first), machines(sides[1], &second));
        let differ = |fact: fn(&Machine) -> String| {
            ours.iter().map(|machine| fact(machine)).collect::<HashSet<_>>()
                != others.iter().map(|machine| fact(machine)).collect()
        };
        match () {
            () if is_one_folder && moved <= MOST_MOVED && !ours.iter().all(|machine| machine.interleaves_runs()) => {
                Self::InTurn
            }
            () if is_one_folder && moved <= MOST_MOVED => Self::Interleaved,
            () if differ(|machine| format!("{} {} {}", machine.host, machine.cpu, machine.vector_instructions)) => {
                Self::OtherMachines
            }
            () if differ(|machine| machine.threads.to_string()) => Self::OtherThreads,
            () => Self::OtherInvocations,
        }
    }
}

/// For each invocation of the folder, the share that it made of the sample's configurations on their sets.
fn shares_of_calls(sample: &Sample) -> Vec<f64> {
    let blocks: HashSet<(usize, usize)> =
        sample.stretches.iter().map(|stretch| (stretch.set, stretch.config)).collect();
    let made_by = |call: &Call| match &call.rows[..] {
        [] => 1,
        all => {
            let rows_of = |block| Some(all[all.binary_search_by_key(block, |made| (made.0, made.1)).ok()?].2);
            blocks.iter().filter_map(rows_of).sum()
        }
    };
    let rows: Vec<usize> = sample.results.manifest.calls.iter().map(made_by).collect();
    rows.iter().map(|&count| count as f64 / rows.iter().sum::<usize>().max(1) as f64).collect()
}

fn machines<'a>(sample: &Sample<'a>, shares: &[f64]) -> Vec<&'a Machine> {
    let manifest = &sample.results.manifest;
    let used = manifest.calls.iter().zip(shares).filter(|(_, share)| **share > 0.0);
    if shares.is_empty() {
        manifest.machines.iter().collect()
    } else {
        used.filter_map(|(call, _)| call.machine.as_ref()).collect()
    }
}
