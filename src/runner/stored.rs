//! What a folder has stored of a plan, and why the rest is to be made again.

use std::path::PathBuf;

use super::{is_selected, runs_of};
use crate::error::{Result, excerpt};
use crate::methods::{UnrecordedRuns, inputs};
use crate::spec::{Filter, Plan, Shard, Spec};
use crate::store::{self, FailedRuns, Journal, Latest, Location, Machine, Manifest};

/// A few names, for a message.
fn listed(names: &[String]) -> String {
    const MOST_NAMED: usize = 5;
    let named: Vec<String> = names.iter().take(MOST_NAMED).map(|name| excerpt(name, 200)).collect();
    match names.len().saturating_sub(MOST_NAMED) {
        0 => named.join(", "),
        more => format!("{} and {more} more", named.join(", ")),
    }
}

/// Says so if the files that this invocation's runs have read are no longer as they were.
pub(crate) fn warn_of_changes(warn: impl Fn(&str)) {
    let changed = inputs::changed_since_read();
    if !changed.is_empty() {
        warn(&format!(
            "{} changed while the runs were made. All of these results are of the earlier version",
            listed(&changed)
        ));
    }
}

/// What has become of the solvers since the folder's runs were stored.
pub(super) struct Changes {
    /// Those that have changed since they were last read.
    pub files: Vec<String>,
    /// The folder's last manifest.
    pub earlier: Option<Manifest>,
}

impl Changes {
    /// Says why runs of outside solvers are made again, if some are.
    pub fn why_made_again(&self, manifest: &Manifest, locations: &[Option<Location>]) -> Option<String> {
        let (changed, earlier) = (&self.files, self.earlier.as_ref());
        let (configs, blocks) = (&manifest.layout.configs, manifest.layout.blocks());
        let lacking = blocks
            .iter()
            .filter(|block| configs[block.config].is_external())
            .filter(|block| block.runs_in(manifest.machine.shard).any(|(number, _)| locations[number].is_none()));
        let lacking: Vec<_> = lacking.map(|block| &configs[block.config]).collect();
        if !lacking.is_empty() && !changed.is_empty() {
            let verb = if changed.len() == 1 { "has" } else { "have" };
            return Some(format!(
                "{} {verb} changed, so the runs that used the earlier version are made again",
                listed(changed)
            ));
        }
        // Such a manifest is of a release that kept no notes.
        let unrecorded = &earlier.filter(|earlier| earlier.inputs.is_empty())?.layout.configs;
        lacking.iter().find_map(|config| {
        let before = unrecorded.iter().find(|before| before.name == config.name)?;
        let name = &config.solver;
        match config.unrecorded_runs {
            UnrecordedRuns::Stale => Some(format!(
                "the runs of `{name}` are made again, for the release that stored them did not record its files, seeds \
                 and times as this one does"
            )),
            UnrecordedRuns::ReusableUnder(hash) if hash == before.outside_hash.0 => None,
            _ => (before.outside_hash != config.outside_hash)
                .then(|| format!("the files of `{name}` have changed, so its runs are made again")),
        }
    })
    }
}

/// What `--dry-run` says of a plan's runs.
pub(crate) struct Stock {
    pub stored: usize,
    pub why_made_again: Option<String>,
}

/// Counts the runs that these folders have stored, of which the first is the results folder. It changes nothing.
pub(crate) fn take_stock(
    spec: &Spec,
    plan: &Plan,
    shard: Option<Shard>,
    redo: Option<&Filter>,
    folders: &[PathBuf],
) -> Result<Stock> {
    let mut manifest = Manifest::new(spec, plan.layout.clone(), Machine::this(1, shard));
    let earlier: Vec<Option<Manifest>> = folders.iter().map(|folder| Some(Latest::of(folder).ok()?.manifest)).collect();
    if earlier.iter().all(Option::is_none) {
        return Ok(Stock { stored: 0, why_made_again: None });
    }
    earlier.iter().flatten().for_each(|earlier| manifest.add_limits(earlier.all_limits()));
    let changes = Changes { files: store::take_stock_of_inputs(&mut manifest, folders), earlier: earlier[0].clone() };
    let mut journal = Journal::read_only(folders);
    let (locations, blocks) = (journal.locate(&manifest, &plan.sets, FailedRuns::Missing)?, plan.layout.blocks());
    let (mut reader, mut stored) = (journal.reader(), 0);
    for (run, location) in runs_of(&blocks, shard).filter_map(|(number, run)| Some((run, locations[number]?))) {
        stored += match redo {
            Some(redo) => usize::from(!is_selected(redo, plan, run, &reader.read(location)?.head)),
            None => 1,
        };
    }
    Ok(Stock { stored, why_made_again: changes.why_made_again(&manifest, &locations) })
}
