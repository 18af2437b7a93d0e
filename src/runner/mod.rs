//! Runs a plan: seeds, deadlines, verification, scheduling and progress.

mod estimate;
mod judge;
mod order;
mod queues;
mod scheduler;
mod stopwatch;
mod stored;

use std::path::PathBuf;
use std::sync::Arc;

pub(crate) use estimate::estimate_seconds;
pub(crate) use judge::{Task, perform};
use order::Order;
pub(crate) use order::shuffled;
pub(crate) use scheduler::{Scheduler, Work};
pub(crate) use stopwatch::Stopwatch;
pub(crate) use stored::{take_stock, warn_of_changes};

use crate::error::Result;
use crate::methods::Value;
use crate::spec::{Block, Filter, Key, Plan, Run, Shard, Spec};
use crate::store::{self, FailedRuns, Folder, Head, Journal, Latest, Machine, Manifest, write_results};

pub(crate) struct RunOptions {
    pub threads: usize,
    pub shard: Option<Shard>,
    /// Other results folders, whose runs are reused but never changed.
    pub reuse: Vec<PathBuf>,
    /// Stored runs to make again.
    pub redo: Option<Filter>,
    pub shows_progress: bool,
}

/// The runs of a plan that have yet to be made.
struct Missing {
    plan: Arc<Plan>,
    order: Order,
    /// A bit for each run's number.
    pending: Vec<u64>,
    /// The same for the runs of this shard that are stored.
    stored: Vec<u64>,
    /// How many puzzles ahead of its runs a puzzle's solutions are counted, if configurations are to be compared.
    lead: Option<usize>,
}

impl Missing {
    /// Enough other work for the CPU to forget a puzzle's branches.
    const LEAD: usize = 32;

    fn new(plan: Arc<Plan>, blocks: &[Block], shard: Option<Shard>) -> Self {
        let (order, shards) = (Order::new(blocks), shard.map_or(1, |shard| shard.count as usize));
        let lead = (plan.configs.len() > 1).then_some(Self::LEAD * shards);
        let none = vec![0; order.slots.div_ceil(64)];
        Self { pending: none.clone(), stored: none, plan, order, lead }
    }
}

fn set_bit(bits: &mut [u64], number: usize) {
    bits[number / 64] |= 1 << (number % 64);
}

fn has_bit(bits: &[u64], number: usize) -> bool {
    bits[number / 64] >> (number % 64) & 1 == 1
}

impl Work for Missing {
    fn len(&self) -> usize {
        self.order.slots
    }

    fn task(&self, slot: usize) -> Option<(usize, Task<'_>)> {
        let (number, run) = self.order.run(slot);
        let counts_ahead = self.lead.map(|lead| run.puzzle + lead);
        has_bit(&self.pending, number).then(|| (number, Task { counts_ahead, ..Task::of_plan(&self.plan, run) }))
    }

    fn has_queued_solver(&self) -> bool {
        self.plan.configs.iter().any(|config| config.solver.is_queued())
    }

    fn stored_task(&self, slot: usize) -> Option<Task<'_>> {
        let (number, run) = self.order.run(slot);
        has_bit(&self.stored, number).then(|| Task::of_plan(&self.plan, run))
    }
}

/// The number and places of each run in a shard, or in the whole plan.
pub(crate) fn runs_of(blocks: &[Block], shard: Option<Shard>) -> impl Iterator<Item = (usize, Run)> + Clone {
    blocks.iter().flat_map(move |block| block.runs_in(shard))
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
    folder.inherit(&mut manifest, &options.reuse);
    let folders = [&[folder.path().to_owned()], &options.reuse[..]].concat();
    let changes = stored::Changes {
        files: store::take_stock_of_inputs(&mut manifest, &folders),
        earlier: Latest::of(folder.path()).ok().map(|latest| latest.manifest),
    };
    let last = folder.up_to_date(&manifest).filter(|_| options.redo.is_none());
    folder.begin(&manifest, &spec.source.text, &plan.sets)?;
    match last {
        Some(last) => manifest.take_rows_of(last),
        None => make_missing_runs(plan, folder, &mut manifest, options, &changes, warn)?,
    }
    manifest.partial = false;
    folder.finish(&mut manifest, &spec.source.text)?;
    Ok(manifest)
}

fn make_missing_runs(
    plan: Arc<Plan>,
    folder: &Folder,
    manifest: &mut Manifest,
    options: &RunOptions,
    changes: &stored::Changes,
    warn: impl Fn(&str),
) -> Result<()> {
    let mut journal = Journal::open(folder, &options.reuse, manifest.machine.clone());
    let mut locations = journal.locate(manifest, &plan.sets, FailedRuns::Missing)?;
    journal.warnings.iter().for_each(|warning| warn(warning));
    changes.why_made_again(manifest, &locations).iter().for_each(|reason| warn(reason));

    let blocks = manifest.layout.blocks();
    if let Some(redo) = &options.redo {
        let (mut reader, mut selected) = (journal.reader(), Vec::new());
        for (number, run) in runs_of(&blocks, options.shard) {
            if let Some(location) = locations[number]
                && is_selected(redo, &plan, run, &reader.read(location)?.head)
            {
                selected.extend(locations[number].take());
            }
        }
        journal.withdraw(&selected)?;
    }
    let mut missing = Missing::new(plan.clone(), &blocks, options.shard);
    for (number, _) in runs_of(&blocks, options.shard) {
        manifest.planned += 1;
        manifest.reused += usize::from(locations[number].is_some());
        set_bit(if locations[number].is_some() { &mut missing.stored } else { &mut missing.pending }, number);
    }

    if manifest.reused < manifest.planned {
        let mut scheduler =
            Scheduler::new(options.threads, manifest.planned - manifest.reused, options.shows_progress)?;
        scheduler.execute(missing, &mut journal, |number, location| locations[number] = Some(location))?;
        scheduler.finish(&mut journal, manifest)?;
        warn_of_changes(warn);
    }
    let stored = runs_of(&blocks, options.shard).filter_map(|(number, run)| Some((run, locations[number]?)));
    write_results(folder.path(), manifest, &plan.sets, &journal, stored)
}

/// Whether a `where` keeps a stored run.
fn is_selected(filter: &Filter, plan: &Plan, run: Run, head: &Head) -> bool {
    let puzzle = &plan.sets[run.set].puzzles[run.puzzle];
    let whole = |number: usize| Some(Value::Int(number as i64));
    filter.admits_run(|key| match key {
        Key::Status => Some(Value::Text(head.status.name().into())),
        Key::Column("index") => whole(run.puzzle + 1),
        Key::Column("repeat") => whole(run.repeat as usize + 1),
        Key::Column("size") => whole(puzzle.shape().size()),
        Key::Column("clues") => whole(puzzle.clue_count()),
        Key::Column(_) => whole(head.solutions?.into()),
        Key::Attribute(_) => plan.sets[run.set].attribute(key.name(), run.puzzle),
        _ => key.value(&plan.layout.sets[run.set].name, &plan.layout.configs[run.config]),
    })
}
