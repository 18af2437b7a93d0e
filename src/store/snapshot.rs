//! A look at a folder that other processes may be writing to. It changes nothing there.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use polars::prelude::polars_err;

use super::folder::{is_held, latest_plan, shard_folders, stored_sets};
use super::journal::{Journal, Location};
use super::reuse::Locations;
use super::shared::has_unstored_rows;
use super::{FailedRuns, MANIFEST, Manifest, PLAN, ParquetFile, RUNS, Status, numbers, texts, write_results};
use crate::error::Result;
use crate::metrics::WALL_SECONDS;
use crate::spec::{Block, PuzzleSet, Run};

/// The latest invocation on a folder.
pub(crate) struct Latest {
    pub manifest: Manifest,

    /// The folder, then those of its Slurm tasks.
    folders: Vec<PathBuf>,
}

/// The runs of one configuration.
#[derive(Clone, Default)]
pub(crate) struct Count {
    pub planned: usize,
    pub done: usize,
    /// In the order of [`Status::ALL`].
    pub by_status: [usize; 5],
    pub wall_seconds: f64,
}

/// The runs that were stored at one moment.
pub(crate) struct Snapshot {
    manifest: Manifest,
    sets: Vec<Arc<PuzzleSet>>,
    journal: Journal,
    locations: Locations,
    blocks: Vec<Block>,
}

impl Latest {
    pub fn of(folder: &Path) -> Result<Self> {
        let is_shared = folder.join(MANIFEST).exists() && !folder.join(PLAN).exists();
        let manifest = if is_shared { Manifest::of_folder(folder)? } else { latest_plan(folder)?.0 };
        Ok(Self { manifest, folders: [folder.to_owned()].into_iter().chain(shard_folders(folder)).collect() })
    }

    /// Whether it got as far as writing `runs.parquet`.
    pub fn has_ended(&self) -> bool {
        self.manifest.state.is_some()
    }

    /// `tune` finds its configurations as it goes.
    pub fn is_search(&self) -> bool {
        self.manifest.tuning.is_some() || self.manifest.layout.configs.is_empty()
    }

    /// About how many runs the folder holds, of any invocation.
    pub fn stored_runs(&self) -> usize {
        Journal::count_records(&self.folders[0]).max(self.manifest.rows)
    }

    /// For each configuration.
    pub fn counts(&self) -> Result<Vec<Count>> {
        let (manifest, folder) = (&self.manifest, &self.folders[0]);
        let mut counts = vec![Count::default(); manifest.layout.configs.len()];
        for block in manifest.layout.blocks() {
            counts[block.config].planned += block.runs_in(manifest.machine.shard).count();
        }
        if !folder.join(PLAN).exists() || self.has_ended() && has_unstored_rows(folder, &[]) {
            self.count_rows(&mut counts)?;
        } else {
            self.snapshot()?.count_records(&mut counts)?;
        }
        Ok(counts)
    }

    fn count_rows(&self, counts: &mut [Count]) -> Result<()> {
        let places: HashMap<&str, usize> =
            self.manifest.layout.configs.iter().map(|config| config.name.as_str()).zip(0..).collect();
        ParquetFile::open(&self.folders[0].join(RUNS))?.for_each_batch(&["config", "status", WALL_SECONDS], |frame| {
            let rows = texts(frame, "config")?.zip(texts(frame, "status")?).zip(numbers(frame, WALL_SECONDS)?);
            for ((config, status), wall_seconds) in rows {
                let (count, status) = (places.get(config).map(|&place| &mut counts[place]))
                    .filter(|count| count.done < count.planned)
                    .zip(Status::named(status))
                    .ok_or_else(|| polars_err!(ComputeError: "it has a row that the manifest does not describe"))?;
                count.add(status, wall_seconds);
            }
            Ok(())
        })
    }

    /// The threads of each process that is at work on the folder or on a shard in it.
    pub fn workers(&self) -> Vec<usize> {
        let held = self.folders.iter().filter(|folder| is_held(folder));
        held.map(|folder| latest_plan(folder).map_or(1, |(manifest, _)| manifest.machine.threads)).collect()
    }

    pub fn snapshot(&self) -> Result<Snapshot> {
        let sets = stored_sets(&self.folders, &self.manifest.layout)?;
        let mut journal = Journal::read_only(&self.folders);
        let locations = journal.locate(&self.manifest, &sets, FailedRuns::Found)?;
        Ok(Snapshot {
            manifest: self.manifest.clone(),
            sets,
            journal,
            locations,
            blocks: self.manifest.layout.blocks(),
        })
    }
}

impl Snapshot {
    /// Each run of the invocation, and where it is stored if it has been made.
    fn runs(&self) -> impl Iterator<Item = (Run, Option<Location>)> + Clone {
        let runs = self.blocks.iter().flat_map(|block| block.runs_in(self.manifest.machine.shard));
        runs.map(|(number, run)| (run, self.locations[number]))
    }

    fn count_records(&self, counts: &mut [Count]) -> Result<()> {
        let mut reader = self.journal.reader();
        for (run, location) in self.runs().filter_map(|(run, location)| Some((run, location?))) {
            let head = reader.read(location)?.head;
            counts[run.config].add(head.status, head.wall_seconds);
        }
        Ok(())
    }

    /// Writes the rows and traces into another folder, and returns their manifest.
    pub fn write_to(&self, folder: &Path) -> Result<Manifest> {
        let mut manifest = Manifest { planned: self.runs().count(), ..self.manifest.clone() };
        let stored = self.runs().filter_map(|(run, location)| Some((run, location?)));
        write_results(folder, &mut manifest, &self.sets, &self.journal, stored)?;
        manifest.partial = manifest.rows < manifest.planned;
        Ok(manifest)
    }
}

impl Count {
    fn add(&mut self, status: Status, wall_seconds: f64) {
        self.done += 1;
        self.by_status[status as usize] += 1;
        self.wall_seconds += wall_seconds;
    }

    pub fn with(&self, status: Status) -> usize {
        self.by_status[status as usize]
    }
}
