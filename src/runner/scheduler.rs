//! Hands runs to a rayon pool, and writes their records from the calling thread.
//!
//! Each worker takes the next run from one counter, so no long run ever holds back a queue of others.
//! It leaves its records in an outbox of its own, which the writer empties many times a second, whether
//! or not the worker is in the middle of a long run.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use super::judge::perform_call;
use super::queues::Queues;
use super::{Stopwatch, Task, perform};
use crate::error::{Error, Result};
use crate::methods::{self, inputs};
use crate::os;
use crate::progress::Progress;
use crate::store::{Journal, Location, Manifest, Record};

const COLLECT_EVERY: Duration = Duration::from_millis(50);
const SYNC_EVERY: Duration = Duration::from_secs(1);
/// How long an interrupt waits for solvers to notice it. Those that do not are left behind.
const GRACE: Duration = Duration::from_millis(300);
/// A worker waits for the writer when its outbox holds this much.
const OUTBOX_BYTES: usize = 4 << 20;

/// Runs in slots, in the order in which to make them. A slot may be empty.
pub(crate) trait Work: Send + Sync + 'static {
    fn len(&self) -> usize;
    /// The run in a slot, with the number by which it is known.
    fn task(&self, slot: usize) -> Option<(usize, Task<'_>)>;
    /// Whether any of its solvers has batches or a limit on its processes.
    fn has_queued_solver(&self) -> bool;
    /// The run in an empty slot, if it is stored already. It still has its place in its batch.
    fn stored_task(&self, _slot: usize) -> Option<Task<'_>> {
        None
    }
}

#[derive(Default)]
struct Outbox {
    bytes: Vec<u8>,
    /// Each record's number, and where it lies in `bytes`.
    records: Vec<(usize, Range<usize>)>,
}

impl Outbox {
    /// Moves the records into the empty `sorted` by their numbers. Those of a configuration then lie together, as they are read.
    fn sort_into(&mut self, sorted: &mut Self) {
        if self.records.is_sorted_by_key(|(number, _)| *number) {
            return std::mem::swap(self, sorted);
        }
        self.records.sort_unstable_by_key(|(number, _)| *number);
        for (number, range) in self.records.drain(..) {
            sorted.records.push((number, sorted.bytes.len()..sorted.bytes.len() + range.len()));
            sorted.bytes.extend_from_slice(&self.bytes[range]);
        }
        self.bytes.clear();
    }
}

/// Keeps what different threads write on different cache lines.
#[derive(Default)]
#[repr(align(128))]
struct Apart<T>(T);

struct Shared<W> {
    work: W,
    queues: Option<Queues>,
    next: Apart<AtomicUsize>,
    outboxes: Vec<Apart<Mutex<Outbox>>>,
    working: AtomicUsize,
    is_cancelled: AtomicBool,
    writer: std::thread::Thread,
}

impl<W: Work> Shared<W> {
    fn outbox(&self, worker: usize) -> MutexGuard<'_, Outbox> {
        os::lock(&self.outboxes[worker].0)
    }

    fn goes_on(&self) -> bool {
        !self.is_cancelled.load(Ordering::Relaxed) && !os::interrupted()
    }

    /// Leaves records for the writer. They reach the checkpoint in one block, so a batch is stored whole or not at all.
    fn post(&self, worker: usize, records: impl IntoIterator<Item = (usize, Record)>) {
        let mut outbox = self.outbox(worker);
        let held = outbox.bytes.len();
        for (number, record) in records {
            let start = outbox.bytes.len();
            record.encode(&mut outbox.bytes);
            let end = outbox.bytes.len();
            outbox.records.push((number, start..end));
        }
        drop(outbox);
        while held > OUTBOX_BYTES && self.goes_on() && !self.outbox(worker).bytes.is_empty() {
            self.writer.unpark();
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    /// Makes the next queued call that is due before the slot `reached`, if there is one that can be made now.
    fn make_queued_call(&self, worker: usize, reached: usize) -> bool {
        let Some(call) = self.queues.as_ref().and_then(|queues| queues.take(reached)) else { return false };
        let numbered = |&slot: &usize| match self.work.task(slot) {
            Some((number, task)) => Some((Some(number), task)),
            None => Some((None, self.work.stored_task(slot)?)),
        };
        let (numbers, tasks): (Vec<Option<usize>>, Vec<Task>) = call.slots.iter().filter_map(numbered).unzip();
        match perform_call(&tasks) {
            Some(records) => self
                .post(worker, numbers.into_iter().zip(records).filter_map(|(number, record)| Some((number?, record)))),
            None => self.cancel(),
        }
        true
    }

    /// A run is abandoned only when no other can be made either.
    fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    fn work(&self, worker: usize) {
        let (mut stopwatch, mut reached) = (Stopwatch::new(), 0);
        while self.goes_on() {
            if self.make_queued_call(worker, reached) {
                continue;
            }
            if reached > self.work.len() {
                break;
            }
            let slot = self.next.0.fetch_add(1, Ordering::Relaxed);
            reached = slot + 1;
            let task = (slot < self.work.len()).then(|| self.work.task(slot)).flatten();
            let Some((number, task)) = task.filter(|(_, task)| !task.solver.is_queued()) else { continue };
            match perform(&task, &mut stopwatch) {
                Some(record) => self.post(worker, [(number, record)]),
                None => self.cancel(),
            }
        }
        self.working.fetch_sub(1, Ordering::Release);
        self.writer.unpark();
    }
}

pub(crate) struct Scheduler {
    pool: rayon::ThreadPool,
    progress: Progress,
    executed: usize,
    last_sync: Instant,
    writer_cpu: Duration,
}

impl Scheduler {
    /// `expected` runs fill the progress bar.
    pub fn new(threads: usize, expected: usize, shows_progress: bool) -> Result<Self> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .stack_size(8 << 20)
            .thread_name(|number| format!("solver-{number}"));
        let pool = pool.build().map_err(|cause| Error::failure(format!("cannot start {threads} threads: {cause}")))?;
        crate::pauses::take_pulse();
        let progress = Progress::new(expected, shows_progress);
        Ok(Self { pool, progress, executed: 0, last_sync: Instant::now(), writer_cpu: Duration::ZERO })
    }

    /// Counts runs that were found stored, and so will not come.
    pub fn skip(&mut self, runs: usize) {
        self.progress.advance(runs);
    }

    /// Makes the runs, and tells `stored` where each one went. An interrupt ends it early, without an error.
    pub fn execute(
        &mut self,
        work: impl Work,
        journal: &mut Journal,
        stored: impl FnMut(usize, Location),
    ) -> Result<()> {
        let threads = self.pool.current_num_threads();
        let shared = Arc::new(Shared {
            queues: Queues::of(&work),
            work,
            next: Apart::default(),
            outboxes: (0..threads).map(|_| Apart::default()).collect(),
            working: AtomicUsize::new(threads),
            is_cancelled: AtomicBool::new(false),
            writer: std::thread::current(),
        });
        let for_workers = shared.clone();
        self.pool.spawn_broadcast(move |worker| for_workers.work(worker.index()));

        let cpu_before = os::thread_cpu_time();
        let outcome = self.collect(&shared, journal, stored);
        shared.cancel();
        self.writer_cpu += os::thread_cpu_time() - cpu_before;
        outcome?;
        let Some(file) = inputs::fatal_change() else { return Ok(()) };
        journal.sync()?;
        Err(Error::failure(format!("{file} has changed while the solver was in use, so no more runs can be made"))
            .help("the finished runs are stored under the earlier version, and count again if you undo the change")
            .help("run the command again to make the runs with the new version"))
    }

    /// Empties the outboxes into the journal until the workers are done.
    fn collect(
        &mut self,
        shared: &Shared<impl Work>,
        journal: &mut Journal,
        mut stored: impl FnMut(usize, Location),
    ) -> Result<()> {
        let (mut taken, mut sorted, mut interrupted_at) = (Outbox::default(), Outbox::default(), None);
        loop {
            let is_over = shared.working.load(Ordering::Acquire) == 0
                || os::interrupted() && interrupted_at.get_or_insert_with(Instant::now).elapsed() > GRACE;
            for worker in 0..shared.outboxes.len() {
                std::mem::swap(&mut taken, &mut shared.outbox(worker));
                taken.sort_into(&mut sorted);
                if !sorted.records.is_empty() {
                    journal.append_notes()?;
                    let first = journal.append(sorted.records.len(), &sorted.bytes)?;
                    self.executed += sorted.records.len();
                    self.progress.advance(sorted.records.len());
                    sorted.records.drain(..).for_each(|(number, range)| stored(number, first.plus(range.start)));
                    sorted.bytes.clear();
                }
            }
            if self.last_sync.elapsed() >= SYNC_EVERY {
                self.last_sync = Instant::now();
                journal.sync()?;
                self.progress.tick();
            }
            if is_over {
                return Ok(());
            }
            std::thread::park_timeout(COLLECT_EVERY);
        }
    }

    /// Lets the workers of other programs exit, and enters what is known of the runs into the manifest.
    pub fn finish(self, journal: &mut Journal, manifest: &mut Manifest) -> Result<()> {
        methods::end_workers();
        if self.executed > 0 {
            journal.append_notes()?;
        }
        inputs::bring_up_to_date(&mut manifest.inputs);
        (manifest.executed, manifest.writer_cpu_seconds) = (self.executed, self.writer_cpu.as_secs_f64());
        journal.sync()
    }
}
