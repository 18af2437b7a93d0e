//! Which stored run may stand for which wanted one.
//!
//! A configuration's id covers its time-out. But a run that ended by itself would have ended the same way
//! under any limit that it met, so it is also found by the ids that the folder's other time-outs give.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use super::journal::{Journal, Location};
use super::manifest::Manifest;
use super::provenance::Provenance;
use super::record::{Head, Status};
use crate::error::{Error, Result};
use crate::methods::UnrecordedRuns;
use crate::spec::{Block, ConfigInfo, Id, PuzzleSet};

/// For each run of a layout, by its number, where it is stored. These eight bytes are all that is
/// kept in memory for a run.
pub(crate) type Locations = Vec<Option<Location>>;

/// What becomes of a stored run that has the status `error`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FailedRuns {
    /// For a report, which shows it.
    Found,
    /// For an experiment, which makes it again.
    Missing,
}

/// One of the ids that a configuration's runs may be stored under.
#[derive(Clone, Copy)]
pub(crate) struct Alias {
    pub id: u64,
    /// The time-out that the runs had, if it is another than they have now.
    other_limit: Option<Duration>,
}

impl Alias {
    /// The configuration's own id comes first.
    pub fn all(config: &ConfigInfo, seed: u64, limits: &[Duration]) -> Vec<Self> {
        let under_limits = |config: &ConfigInfo, id: Id| {
            let others = limits.iter().filter(|&&limit| limit != config.timeout());
            let others = others.map(|&limit| Self { id: config.id_under(seed, limit).0, other_limit: Some(limit) });
            [Self { id: id.0, other_limit: None }].into_iter().chain(others).collect::<Vec<_>>()
        };
        let mut all = under_limits(config, config.id);
        if let UnrecordedRuns::ReusableUnder(hash) = config.unrecorded_runs {
            let former = ConfigInfo { outside_hash: Id(hash), ..config.clone() };
            all.extend(under_limits(&former, former.id_under(seed, config.timeout())));
        }
        all
    }

    /// Whether the run that is stored under this id, at `location`, may stand for one of `config`.
    pub fn admits(&self, config: &ConfigInfo, run: &Head, location: Location, provenance: &Provenance) -> bool {
        let is_of_its_limit = || self.other_limit.is_some() && provenance.may_have_read_its_limit(location, self.id);
        let is_stale = config.is_external() && (!provenance.is_current(location, self.id, config) || is_of_its_limit());
        !is_stale && self.fits_limit(config, run)
    }

    fn fits_limit(&self, config: &ConfigInfo, run: &Head) -> bool {
        self.other_limit.is_none_or(|limit| {
            // A solver that is told its limit may have given up because of it.
            let may_have_given_up = run.status == Status::Unsolved && run.wall_seconds > limit.as_secs_f64() / 2.0;
            !matches!(run.status, Status::Timeout | Status::Error)
                && run.wall_seconds <= config.timeout_seconds
                && !(config.is_external() && config.method == "worker" && may_have_given_up)
        })
    }
}

/// A set's puzzles by their hashes. It can hold one puzzle several times, so this is a sorted list and not a map.
struct ByHash<'a> {
    hashes: &'a [u128],
    places: Vec<u32>,
}

impl<'a> ByHash<'a> {
    fn new(hashes: &'a [u128]) -> Self {
        let mut places: Vec<u32> = (0..hashes.len() as u32).collect();
        places.sort_unstable_by_key(|&place| hashes[place as usize]);
        Self { hashes, places }
    }

    fn find(&self, hash: u128) -> impl Iterator<Item = usize> {
        let first = self.places.partition_point(|&place| self.hashes[place as usize] < hash);
        self.places[first..].iter().map(|&place| place as usize).take_while(move |&place| self.hashes[place] == hash)
    }
}

impl Journal {
    /// Finds the latest stored record of each run of a layout.
    pub fn locate(&mut self, manifest: &Manifest, sets: &[Arc<PuzzleSet>], errors: FailedRuns) -> Result<Locations> {
        let (layout, mut locations) = (&manifest.layout, Locations::new());
        locations
            .try_reserve_exact(layout.run_count())
            .map_err(|_| Error::input(format!("there is not enough memory for {} runs", layout.run_count())))?;
        locations.resize(layout.run_count(), None);
        if self.is_empty() {
            return Ok(locations);
        }
        let mut wanted: HashMap<u64, Vec<(Alias, Block)>> = HashMap::new();
        for block in layout.blocks() {
            for alias in Alias::all(&layout.configs[block.config], layout.seed, &manifest.limits) {
                wanted.entry(alias.id).or_default().push((alias, block));
            }
        }
        let puzzles: Vec<ByHash> = sets.iter().map(|set| ByHash::new(&set.hashes)).collect();
        let provenance = self.provenance(&manifest.inputs);
        self.scan(|view, location| {
            let (identity, is_error) = (view.head.identity, view.head.status == Status::Error);
            for (alias, block) in wanted.get(&identity.config).into_iter().flatten() {
                let config = &layout.configs[block.config];
                let counts = match view.is_withdrawal {
                    true => alias.fits_limit(config, &view.head),
                    false => alias.admits(config, &view.head, location, &provenance),
                };
                if identity.repeat >= block.repeats || !counts {
                    continue;
                }
                for puzzle in puzzles[block.set].find(identity.puzzle) {
                    if view.is_withdrawal {
                        locations[block.number(puzzle, identity.repeat)] = None;
                    } else if is_error || view.is_traced() || puzzle >= config.traced {
                        locations[block.number(puzzle, identity.repeat)] =
                            (errors == FailedRuns::Found || !is_error).then_some(location);
                    }
                }
            }
        })?;
        Ok(locations)
    }
}
