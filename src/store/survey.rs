//! What the runs of other programs reported, which decides the columns.

use std::collections::{BTreeMap, HashMap};

use super::first_calls::FirstCalls;
use super::journal::{Journal, Location};
use crate::error::Result;
use crate::methods::inputs::Versions;
use crate::spec::{ConfigInfo, Layout, Run};

/// A solver that makes up a name at every step must not make up as many columns.
const MOST_NAMES: usize = 500;

#[derive(Clone, Default)]
struct Found {
    /// Whether each statistic was whole in every run.
    stats: BTreeMap<String, bool>,
    traced: Vec<String>,
    has_read_output: bool,
    unread_output: Option<String>,
    /// For each checkpoint, one of its runs and the id that it is stored under.
    sources: BTreeMap<usize, (Location, u64)>,
}

/// Enters the names of the statistics and traced values of these runs into their configurations.
pub(super) fn survey(
    layout: &mut Layout,
    journal: &Journal,
    runs: impl Iterator<Item = (Run, Location)>,
) -> Result<()> {
    if !layout.configs.iter().any(ConfigInfo::is_external) {
        return Ok(());
    }
    let (mut all, mut reader) = (vec![Found::default(); layout.configs.len()], journal.reader());
    let mut first_calls: HashMap<String, FirstCalls> = HashMap::new();
    for (run, location) in runs.filter(|(run, _)| layout.configs[run.config].is_external()) {
        let (found, view) = (&mut all[run.config], reader.read(location)?);
        let remarks = view.remarks().unwrap_or_default();
        let config = &layout.configs[run.config];
        found.sources.entry(location.checkpoint()).or_insert((location, view.head.identity.config));
        first_calls.entry(config.solver.clone()).or_default().add(&view.head, &remarks, config.call.batch.unwrap_or(1));
        for (name, _, is_real) in remarks.stats {
            if found.stats.len() < MOST_NAMES || found.stats.contains_key(&name) {
                *found.stats.entry(name).or_insert(true) &= !is_real;
            }
        }
        for name in remarks.traced {
            found.traced.extend((found.traced.len() < MOST_NAMES && !found.traced.contains(&name)).then_some(name));
        }
        found.has_read_output |= !view.grid.contains('.');
        found.unread_output = found.unread_output.take().or(remarks.unread_output);
    }
    let provenance = journal.provenance(&Versions::new());
    for (config, found) in layout.configs.iter_mut().zip(all).filter(|(config, _)| config.is_external()) {
        (config.stats, config.trace) = (found.stats.into_iter().collect(), found.traced);
        config.unread_output = found.unread_output.filter(|_| !found.has_read_output);
        config.has_slow_first_calls = first_calls.get(&config.solver).is_some_and(FirstCalls::are_slow);
        provenance.enter_software(config, &Vec::from_iter(found.sources.into_values()));
    }
    Ok(())
}
