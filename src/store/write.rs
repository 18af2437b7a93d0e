//! Makes `runs.parquet` and the traces from the checkpoints. Threads make row groups side by side.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use rayon::prelude::*;

use super::RUNS;
use super::journal::{Journal, Location};
use super::manifest::{Call, Machine, Manifest};
use super::parquet::{Encoded, Output, ROW_GROUP};
use super::record::{Head, Status};
use super::rows::Batch;
use super::survey::survey;
use super::traces::TraceFiles;
use crate::error::Result;
use crate::spec::{Layout, PuzzleSet, Run};

/// Each takes about 15 MB while it is made.
const MOST_GROUPS_AT_ONCE: usize = 8;

/// What rows add up to. Calls go by the numbers of their checkpoints.
#[derive(Default)]
struct Tally {
    rows: usize,
    errors: usize,
    calls: BTreeMap<usize, Call>,
}

impl Call {
    fn count(&mut self, (set, config, rows): (usize, usize, usize)) {
        match self.rows.last_mut() {
            Some(last) if (last.0, last.1) == (set, config) => last.2 += rows,
            _ => self.rows.push((set, config, rows)),
        }
    }
}

impl Tally {
    /// `busy_seconds` is the part of the wall time in which the run did not wait for a core.
    fn count(&mut self, run: Run, head: &Head, checkpoint: usize, busy_seconds: f64) {
        self.rows += 1;
        self.errors += usize::from(head.status == Status::Error);
        let call = self.calls.entry(checkpoint).or_default();
        call.count((run.set, run.config, 1));
        call.cpu_seconds += busy_seconds;
        call.wall_seconds += head.wall_seconds;
    }

    fn add(&mut self, later: Self) {
        self.rows += later.rows;
        self.errors += later.errors;
        for (checkpoint, more) in later.calls {
            let call = self.calls.entry(checkpoint).or_default();
            more.rows.into_iter().for_each(|rows| call.count(rows));
            call.cpu_seconds += more.cpu_seconds;
            call.wall_seconds += more.wall_seconds;
        }
    }

    fn enter(self, manifest: &mut Manifest, journal: &Journal) {
        (manifest.rows, manifest.errors) = (self.rows, self.errors);
        let with_origin = |(number, call)| Call {
            machine: journal.machine(number).cloned(),
            checkpoint: Some(journal.name(number)),
            ..call
        };
        manifest.calls = self.calls.into_iter().map(with_origin).collect();
        if let [only] = &mut manifest.calls[..] {
            only.rows.clear();
        }
        manifest.machines.clear();
        for machine in manifest.calls.iter().filter_map(|call| call.machine.as_ref()) {
            if !manifest.machines.contains(machine) {
                manifest.machines.push(machine.clone());
            }
        }
    }
}

struct Sources<'a> {
    layout: &'a Layout,
    sets: &'a [Arc<PuzzleSet>],
    journal: &'a Journal,
}

impl Sources<'_> {
    fn row_group(&self, runs: &[(Run, Location)], file: &Output) -> Result<(Encoded, Tally)> {
        let (mut batch, mut tally, mut reader) = (Batch::new(self.layout), Tally::default(), self.journal.reader());
        for &(run, location) in runs {
            let view = reader.read(location)?;
            batch.push(run, &view, &self.sets[run.set]);
            let is_crowded = || self.journal.machine(location.checkpoint()).is_some_and(Machine::is_crowded);
            let busy_seconds = match self.layout.configs[run.config].is_external() && !is_crowded() {
                true => view.head.wall_seconds - view.remarks().map_or(0.0, |remarks| remarks.waited_seconds),
                false => view.head.cpu_seconds,
            };
            tally.count(run, &view.head, location.checkpoint(), busy_seconds);
        }
        Ok((file.encode(batch.columns())?, tally))
    }

    fn write_rows(&self, file: &Output, mut runs: impl Iterator<Item = (Run, Location)>) -> Result<Tally> {
        let (mut total, at_once) = (Tally::default(), (2 * rayon::current_num_threads()).min(MOST_GROUPS_AT_ONCE));
        let mut encoded: Vec<(Encoded, Tally)> = Vec::new();
        loop {
            let some: Vec<(Run, Location)> = runs.by_ref().take(at_once * ROW_GROUP).collect();
            // Only one thread can append, so the others go on to the next groups.
            let append =
                || encoded.into_iter().try_for_each(|(rows, tally)| file.append(rows).map(|()| total.add(tally)));
            let encode = || some.par_chunks(ROW_GROUP).map(|runs| self.row_group(runs, file)).collect::<Result<_>>();
            let (appended, next) = rayon::join(append, encode);
            encoded = appended.and(next)?;
            if encoded.is_empty() {
                return Ok(total);
            }
        }
    }

    fn write_traces(&self, folder: &Path, runs: impl Iterator<Item = (Run, Location)>) -> Result<()> {
        let (mut files, mut reader) = (TraceFiles::new(folder, self.layout), self.journal.reader());
        if self.layout.configs.iter().any(|config| config.traced > 0) {
            for (run, location) in runs.filter(|(run, _)| run.puzzle < self.layout.configs[run.config].traced) {
                let view = reader.read(location)?;
                let remarked = view.remarks().map(|remarks| remarks.traced);
                let names = remarked.as_ref().unwrap_or(&self.layout.configs[run.config].trace);
                view.trace().iter().try_for_each(|trace| files.push(run, trace, names))?;
            }
        }
        files.commit()
    }
}

/// Writes these runs in the order given, with their traces, and counts them into the manifest.
pub(crate) fn write_results(
    folder: &Path,
    manifest: &mut Manifest,
    sets: &[Arc<PuzzleSet>],
    journal: &Journal,
    runs: impl Iterator<Item = (Run, Location)> + Clone,
) -> Result<()> {
    survey(&mut manifest.layout, journal, runs.clone())?;
    let (sources, mut file) = (Sources { layout: &manifest.layout, sets, journal }, Output::new(&folder.join(RUNS)));
    file.begin(&Batch::new(sources.layout).columns())?;
    let tally = sources.write_rows(&file, runs.clone())?;
    sources.write_traces(folder, runs)?;
    tally.enter(manifest, journal);
    file.commit()
}
