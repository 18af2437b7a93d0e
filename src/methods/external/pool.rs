//! The workers that are alive. A thread borrows one for a call, and starts one only if none is idle.

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, SystemTime};

use super::attempts::Clock;
use super::inputs::{self, Access, Evidence, Notice};
use super::session::{Launch, Session};
use crate::methods::outside::ProcessLimit;
use crate::os;
use crate::puzzle::Shape;

/// The most idle workers, for each thread that makes calls.
const MOST_KEPT: usize = 32;
/// How long a worker may take to exit once its input is closed.
const TIME_TO_EXIT: Duration = Duration::from_secs(5);
const TIME_TO_EXIT_AFTER_INTERRUPT: Duration = Duration::from_secs(1);

/// What the configurations that share their workers have in common.
pub(super) struct Program {
    pub launch: Launch,
    /// What the notes on its inputs know it by.
    pub key: u64,
    /// The files that it reads when it starts.
    pub files: Vec<PathBuf>,
    pub process_limit: Option<ProcessLimit>,
    /// Whether it has imported a library whose first call is slow.
    pub compiles: AtomicBool,
    /// The shapes for which a warm-up call has run out of time, and is not tried again.
    pub stays_cold_for: Mutex<Vec<Shape>>,
    /// Why it could not start. Waiting for that again would only waste the time.
    pub start_failure: OnceLock<String>,
}

type Idle = (Arc<Program>, Session);

static PROGRAMS: Mutex<Vec<Arc<Program>>> = Mutex::new(Vec::new());
/// The one that was used last is last.
static IDLE: Mutex<Vec<Idle>> = Mutex::new(Vec::new());

impl Program {
    pub fn shared(launch: Launch, key: u64, files: Vec<PathBuf>) -> Arc<Self> {
        let mut programs = os::lock(&PROGRAMS);
        if let Some(known) = programs.iter().find(|known| known.launch == launch) {
            return known.clone();
        }
        let program = Arc::new(Self {
            process_limit: launch.settings.processes.map(ProcessLimit::new),
            launch,
            key,
            files,
            compiles: AtomicBool::new(false),
            stays_cold_for: Mutex::default(),
            start_failure: OnceLock::new(),
        });
        programs.push(program.clone());
        program
    }

    pub fn take_idle(self: &Arc<Self>) -> Option<Session> {
        let mut idle = os::lock(&IDLE);
        let place = idle.iter().rposition(|(program, _)| Arc::ptr_eq(program, self))?;
        let (_, session) = idle.remove(place);
        drop(idle);
        Some(session).filter(|session| !session.has_ended())
    }

    /// Keeps a worker for the next call, or ends it if it can take none.
    pub fn give_back(self: &Arc<Self>, session: Session) {
        if !session.is_usable {
            return end(vec![(self.clone(), session)]);
        }
        let mut idle = os::lock(&IDLE);
        idle.push((self.clone(), session));
        let surplus = idle.len().saturating_sub(MOST_KEPT * rayon::current_num_threads());
        let oldest = idle.drain(..surplus).collect();
        drop(idle);
        end(oldest);
    }
}

/// Closes their inputs, so that they can flush their files and exit, and kills those that do not.
fn end(mut workers: Vec<Idle>) {
    if workers.is_empty() {
        return;
    }
    workers.iter_mut().for_each(|(_, session)| session.close_input());
    let clock = Clock::start(if os::interrupted() { TIME_TO_EXIT_AFTER_INTERRUPT } else { TIME_TO_EXIT });
    for (program, session) in workers {
        let (started, mut notices) = (session.started, session.end(&clock));
        // What it reads now has made no run, but what it writes is no input.
        notices.retain(|notice| matches!(notice, Notice::File { access: Access::Write, .. }));
        let (program, called) = (program.key, SystemTime::now());
        inputs::check(Evidence { program, started, called, named: &[], notices, is_open_for_writing: &|_| false });
    }
}

pub(crate) fn end_workers() {
    let workers = std::mem::take(&mut *os::lock(&IDLE));
    end(workers);
}

pub(super) fn forget_programs() {
    os::lock(&PROGRAMS).clear();
}
