//! Runs a plan: seeds, deadlines, verification, scheduling and progress.

mod estimate;
mod judge;
mod scheduler;
mod stopwatch;

use std::path::PathBuf;
use std::sync::Arc;

pub(crate) use estimate::estimate_seconds;
pub(crate) use judge::{Task, perform};
pub(crate) use scheduler::{Scheduler, Work};
pub(crate) use stopwatch::Stopwatch;

use crate::error::Result;
use crate::spec::{Block, Plan, Run, Shard, Spec};
use crate::store::{Folder, Journal, Machine, Manifest, write_results};

pub(crate) struct RunOptions {
    pub threads: usize,
    pub shard: Option<Shard>,
    /// Other results folders, whose runs are reused but never changed.
    pub reuse: Vec<PathBuf>,
    pub shows_progress: bool,
}

/// The runs of a plan that have yet to be made.
struct Missing {
    plan: Arc<Plan>,
    blocks: Vec<Block>,
    /// A bit for each run's number.
    pending: Vec<u64>,
}

impl Work for Missing {
    fn len(&self) -> usize {
        64 * self.pending.len()
    }

    fn task(&self, number: usize) -> Option<Task<'_>> {
        (self.pending[number / 64] >> (number % 64) & 1 == 1).then(|| {
            let block = &self.blocks[self.blocks.partition_point(|block| block.first <= number) - 1];
            Task::of_plan(&self.plan, block.run(number))
        })
    }
}

/// The number and places of each run in a shard, or in the whole plan.
pub(crate) fn runs_of(blocks: &[Block], shard: Option<Shard>) -> impl Iterator<Item = (usize, Run)> {
    blocks.iter().flat_map(move |block| {
        block.runs().filter(move |(_, run)| shard.is_none_or(|shard| block.shard_of(*run, shard.count) == shard.index))
    })
}

/// Makes the runs that the folder lacks, and writes `runs.parquet` and the manifest. After an interrupt
/// it writes what there is, and the manifest says that it is partial.
pub(crate) fn run(
    spec: &Spec,
    plan: Arc<Plan>,
    folder: &Folder,
    options: &RunOptions,
    warn: impl Fn(&str),
) -> Result<Manifest> {
    let mut manifest = Manifest::new(spec, plan.layout.clone(), Machine::this(options.threads, options.shard));
    let last = folder.up_to_date(&manifest);
    folder.begin(&manifest, &spec.source.text, &plan.sets)?;
    if let Some(last) = last {
        manifest =
            Manifest { reused: last.rows, rows: last.rows, planned: last.planned, machines: last.machines, ..manifest };
    } else {
        let mut journal = Journal::open(folder, &options.reuse, manifest.machine.clone());
        let mut locations = journal.locate(&plan.layout, &plan.sets, false)?;
        journal.warnings.iter().for_each(|warning| warn(warning));
        let blocks = plan.layout.blocks();
        let mut pending = vec![0; locations.len().div_ceil(64)];
        for (number, _) in runs_of(&blocks, options.shard) {
            manifest.planned += 1;
            manifest.reused += usize::from(locations[number].is_some());
            pending[number / 64] |= u64::from(locations[number].is_none()) << (number % 64);
        }
        if manifest.reused < manifest.planned {
            let mut scheduler =
                Scheduler::new(options.threads, manifest.planned - manifest.reused, options.shows_progress)?;
            let missing = Missing { plan: plan.clone(), blocks: blocks.clone(), pending };
            scheduler.execute(missing, &mut journal, |number, location| locations[number] = Some(location))?;
            scheduler.finish(&journal, &mut manifest)?;
        }
        let stored = runs_of(&blocks, options.shard).filter_map(|(number, run)| Some((run, locations[number]?)));
        write_results(folder, &mut manifest, &plan.sets, &mut journal, stored)?;
    }
    manifest.partial = false;
    folder.finish(&mut manifest, &spec.source.text)?;
    Ok(manifest)
}
