//! Hands runs to a rayon pool, and writes their records from the calling thread.
//!
//! Each worker takes the next run from one counter, so no long run ever holds back a queue of others.
//! It leaves its records in an outbox of its own, which the writer empties many times a second, whether
//! or not the worker is in the middle of a long run.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressState, ProgressStyle};

use super::{Stopwatch, Task, perform};
use crate::error::{Error, Result};
use crate::os;
use crate::store::{Journal, Location, Manifest};

const COLLECT_EVERY: Duration = Duration::from_millis(50);
const SYNC_EVERY: Duration = Duration::from_secs(1);
/// How long an interrupt waits for solvers to notice it. Those that do not are left behind.
const GRACE: Duration = Duration::from_millis(300);
/// A worker waits for the writer when its outbox holds this much.
const OUTBOX_BYTES: usize = 4 << 20;

/// Numbered runs. Not every number need stand for one.
pub(crate) trait Work: Send + Sync + 'static {
    fn len(&self) -> usize;
    fn task(&self, number: usize) -> Option<Task<'_>>;
}

#[derive(Default)]
struct Outbox {
    bytes: Vec<u8>,
    /// Each record's number, and where it starts in `bytes`.
    records: Vec<(usize, usize)>,
}

/// Keeps what different threads write on different cache lines.
#[derive(Default)]
#[repr(align(128))]
struct Apart<T>(T);

struct Shared<W> {
    work: W,
    next: Apart<AtomicUsize>,
    outboxes: Vec<Apart<Mutex<Outbox>>>,
    working: AtomicUsize,
    is_cancelled: AtomicBool,
    writer: std::thread::Thread,
}

impl<W: Work> Shared<W> {
    fn outbox(&self, worker: usize) -> MutexGuard<'_, Outbox> {
        self.outboxes[worker].0.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    fn goes_on(&self) -> bool {
        !self.is_cancelled.load(Ordering::Relaxed) && !os::interrupted()
    }

    fn work(&self, worker: usize) {
        let mut stopwatch = Stopwatch::new();
        while self.goes_on() {
            let number = self.next.0.fetch_add(1, Ordering::Relaxed);
            if number >= self.work.len() {
                break;
            }
            let Some(record) = self.work.task(number).and_then(|task| perform(&task, &mut stopwatch)) else { continue };
            let mut outbox = self.outbox(worker);
            let start = outbox.bytes.len();
            outbox.records.push((number, start));
            record.encode(&mut outbox.bytes);
            drop(outbox);
            while start > OUTBOX_BYTES && self.goes_on() && !self.outbox(worker).bytes.is_empty() {
                self.writer.unpark();
                std::thread::sleep(Duration::from_millis(1));
            }
        }
        self.working.fetch_sub(1, Ordering::Release);
        self.writer.unpark();
    }
}

pub(crate) struct Scheduler {
    pool: rayon::ThreadPool,
    progress: ProgressBar,
    executed: usize,
    last_sync: Instant,
    writer_cpu: Duration,
}

impl Scheduler {
    /// `expected` runs fill the progress bar, which shows only on a terminal.
    pub fn new(threads: usize, expected: usize, shows_progress: bool) -> Result<Self> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .stack_size(8 << 20)
            .thread_name(|number| format!("solver-{number}"));
        let pool = pool.build().map_err(|cause| Error::failure(format!("cannot start {threads} threads: {cause}")))?;
        let progress = if shows_progress { ProgressBar::new(expected as u64) } else { ProgressBar::hidden() };
        let rate = |state: &ProgressState, out: &mut dyn std::fmt::Write| {
            let _ = write!(out, "{:.*}", usize::from(state.per_sec() < 100.0), state.per_sec());
        };
        if let Ok(style) = ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} runs, {rate}/s, {eta} left")
        {
            progress.set_style(style.with_key("rate", rate));
        }
        Ok(Self { pool, progress, executed: 0, last_sync: Instant::now(), writer_cpu: Duration::ZERO })
    }

    /// Counts runs that were found stored, and so will not come.
    pub fn skip(&self, runs: usize) {
        self.progress.inc(runs as u64);
    }

    /// Makes the runs, and tells `stored` where each one went. An interrupt ends it early, without an error.
    pub fn execute(
        &mut self,
        work: impl Work,
        journal: &mut Journal,
        mut stored: impl FnMut(usize, Location),
    ) -> Result<()> {
        let threads = self.pool.current_num_threads();
        let shared = Arc::new(Shared {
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
        let (mut collected, mut interrupted_at) = (Outbox::default(), None);
        let mut collect = || -> Result<()> {
            loop {
                let is_over = shared.working.load(Ordering::Acquire) == 0
                    || os::interrupted() && interrupted_at.get_or_insert_with(Instant::now).elapsed() > GRACE;
                for worker in 0..threads {
                    std::mem::swap(&mut collected, &mut shared.outbox(worker));
                    if !collected.records.is_empty() {
                        let first = journal.append(collected.records.len(), &collected.bytes)?;
                        self.executed += collected.records.len();
                        self.progress.inc(collected.records.len() as u64);
                        collected.records.drain(..).for_each(|(number, start)| stored(number, first.plus(start)));
                        collected.bytes.clear();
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
        };
        let outcome = collect();
        shared.is_cancelled.store(true, Ordering::Relaxed);
        self.writer_cpu += os::thread_cpu_time() - cpu_before;
        outcome
    }

    pub fn finish(self, journal: &Journal, manifest: &mut Manifest) -> Result<()> {
        (manifest.executed, manifest.writer_cpu_seconds) = (self.executed, self.writer_cpu.as_secs_f64());
        journal.sync()
    }
}

impl Drop for Scheduler {
    fn drop(&mut self) {
        self.progress.finish_and_clear();
    }
}
