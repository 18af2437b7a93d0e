//! A configuration of a solver that stays alive between runs, as `python` and `worker` do.

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Once};
use std::time::{Duration, SystemTime};

use super::attempts::{self, Attempt, empty_replies};
use super::inputs::{self, Evidence, Notice, Soundness};
use super::pool::Program;
use super::protocol::{self, Purpose};
use super::session::{Question, Session, Silence};
use crate::methods::outside::{Call, Outside, ProcessLimit, Reply, Request, UnrecordedRuns, WarmUp};
use crate::methods::{Random, Values, random_solution};
use crate::os;
use crate::puzzle::{Cell, Puzzle, Shape};

/// How long a warm-up call may take, unless `call.warm_up` says so or the call's own time-out is longer.
const WARM_UP_LIMIT: Duration = Duration::from_secs(120);
/// A warm-up call is asked to stop after this, or after the call's own time-out if that is longer.
const WARM_UP_SEARCH: Duration = Duration::from_secs(10);

pub(super) struct Resident {
    pub program: Arc<Program>,
    pub params: Values,
    /// The files that are looked at after every call, for no notice need tell of their being read.
    pub named_files: Vec<PathBuf>,
    pub unrecorded_runs: UnrecordedRuns,
    pub declared: Once,
}

/// An easy puzzle that is in no set, so that a warm-up call ends soon and leaves no answer in a cache.
fn warm_up_puzzle(shape: Shape) -> Option<Puzzle> {
    // Large boards are hardest with about half of their cells given.
    let blanks = shape.cell_count() * if shape.size() <= 9 { 5 } else { 3 } / 10;
    let mut random = Random::new(0x7761_726d);
    let (mut grid, mut cells) = (random_solution(shape, &mut random)?, shape.cells().collect::<Vec<Cell>>());
    random.shuffle(&mut cells);
    cells[..blanks].iter().for_each(|&cell| grid.set(cell, None));
    Some(Puzzle::new(grid))
}

impl Resident {
    fn request(&self, call: &Call, purpose: Purpose) -> Vec<u8> {
        match self.program.launch.settings.batch {
            Some(_) => protocol::batch_request(call, &self.params),
            None => protocol::request(&call.requests[0], &self.params, call.timeout, purpose),
        }
    }

    /// The time limit of a warm-up call, if new processes are to have one.
    fn warm_up_limit(&self, call: &Call) -> Option<Duration> {
        let default = self.program.compiles.load(Relaxed).then_some(WarmUp::On);
        let shape = call.requests[0].puzzle.shape();
        match self.program.launch.settings.warm_up.or(default)? {
            WarmUp::Off => None,
            _ if os::lock(&self.program.stays_cold_for).contains(&shape) => None,
            WarmUp::On => Some(WARM_UP_LIMIT.max(call.timeout)),
            WarmUp::Within(limit) => Some(limit),
        }
    }

    /// Makes a call like `call` that does not count. Its answer is of no interest, and neither is an exception.
    fn warm_up(&self, session: &mut Session, call: &Call, limit: Duration) {
        let shape = call.requests[0].puzzle.shape();
        let Some(puzzle) = warm_up_puzzle(shape) else { return };
        let requests = vec![Request { puzzle: &puzzle, seed: 0, is_traced: false }; call.requests.len()];
        let timeout = limit.min(call.timeout.max(WARM_UP_SEARCH));
        let (answer, _) = session.ask(Question {
            line: self.request(&Call { requests: &requests, timeout, ..*call }, Purpose::WarmUp),
            limit: timeout,
            extra_grace: limit - timeout,
            heading: &|| format!("{}, warming up", self.program.launch.name),
        });
        if matches!(answer, Err(Silence::Late)) {
            os::lock(&self.program.stays_cold_for).push(shape);
        }
    }

    /// Checks the files that a worker has used since the last check.
    fn check(&self, session: &mut Session, files: &[PathBuf], called: SystemTime) -> Soundness {
        let notices = std::mem::take(&mut session.notices);
        self.program.compiles.fetch_or(notices.contains(&Notice::Compiles), Relaxed);
        let soundness = inputs::check(Evidence {
            program: self.program.key,
            started: session.started,
            called,
            named: files,
            notices,
            is_open_for_writing: &|path: &Path| session.tree.has_open_for_writing(path),
        });
        session.is_usable &= soundness == Soundness::Sound;
        soundness
    }

    /// A new worker, or the attempt that has failed for want of one.
    fn start(&self, call: &Call) -> Result<Session, Attempt> {
        let (Program { launch, files, start_failure, .. }, called) = (&*self.program, SystemTime::now());
        if let Some(cause) = start_failure.get() {
            return Err(Attempt::failed(call, cause));
        }
        let mut session = Session::spawn(launch).map_err(|cause| Attempt::failed(call, &cause))?;
        let ready = session.await_ready(launch.most_to_start, Some(&|| format!("{}, starting", launch.name)));
        match (self.check(&mut session, files, called), ready) {
            (Soundness::Sound, Ok(_)) => Ok(session),
            (Soundness::Sound, Err(cause)) => Err(Attempt::failed(call, start_failure.get_or_init(|| cause))),
            (soundness, _) => Err(Attempt { soundness, ..Attempt::failed(call, "") }),
        }
    }

    /// A worker that has had its warm-up call, if it is to have one.
    fn ready_worker(&self, call: &Call, kind: (Shape, usize)) -> Result<Session, Attempt> {
        let mut session = self.program.take_idle().map_or_else(|| self.start(call), Ok)?;
        let Some(limit) = self.warm_up_limit(call).filter(|_| !session.warm_for.contains(&kind)) else {
            return Ok(session);
        };
        let called = SystemTime::now();
        self.warm_up(&mut session, call, limit);
        let soundness = self.check(&mut session, &self.named_files, called);
        if session.is_usable {
            session.warm_for.push(kind);
            return Ok(session);
        }
        self.program.give_back(session);
        match soundness {
            // The warm-up call has cost it its life, so the run is made without one.
            Soundness::Sound => self.start(call),
            soundness => Err(Attempt { soundness, ..Attempt::failed(call, "") }),
        }
    }

    fn attempt(&self, call: &Call) -> Attempt {
        // A compiler such as JAX's compiles anew for each size of a batch.
        let kind = (call.requests[0].puzzle.shape(), call.requests.len());
        let mut session = match self.ready_worker(call, kind) {
            Ok(session) => session,
            Err(failed) => return failed,
        };
        let (launch, first) = (&self.program.launch, &call.requests[0]);
        let (is_first_call, had_no_warm_up) = (!session.warm_for.contains(&kind), self.warm_up_limit(call).is_none());
        let heading = || {
            let more = if kind.1 > 1 { format!(" and {} more", kind.1 - 1) } else { String::new() };
            let params = serde_json::json!(self.params);
            format!("{} {params}, seed {}, on {}{more}", launch.name, first.seed as u32, first.puzzle)
        };
        let (line, called) = (self.request(call, Purpose::Run), SystemTime::now());
        let (answer, cost) =
            session.ask(Question { line, limit: call.timeout, extra_grace: Duration::ZERO, heading: &heading });
        let imported_compiler = session.notices.contains(&Notice::Compiles);
        let mut soundness = self.check(&mut session, &self.named_files, called);
        if (imported_compiler || is_first_call) && had_no_warm_up && self.warm_up_limit(call).is_some() {
            // Only this call has shown that there has to be a warm-up.
            soundness = soundness.max(Soundness::Doubtful);
        } else if is_first_call {
            session.warm_for.push(kind);
        }
        self.program.give_back(session);

        let mut replies: Vec<Reply> = match answer {
            Ok(line) => {
                let numbered = empty_replies(call).enumerate();
                numbered.map(|(place, reply)| line.reply(reply, launch.settings.batch.map(|_| place))).collect()
            }
            Err(Silence::Late) => empty_replies(call).collect(),
            Err(Silence::Broken(cause)) => Attempt::failed(call, &cause).replies,
        };
        if is_first_call && launch.settings.warm_up != Some(WarmUp::Off) {
            replies.iter_mut().for_each(|reply| reply.context.remarks.is_first_call = true);
        }
        Attempt { replies, cost, soundness }
    }
}

impl Outside for Resident {
    fn call(&self, call: &Call) -> Option<Vec<Reply>> {
        let Program { key, files, .. } = &*self.program;
        self.declared.call_once(|| inputs::declare(call.config_id, *key, files, &self.named_files));
        attempts::until_sound(call, || self.attempt(call))
    }

    fn process_limit(&self) -> Option<ProcessLimit> {
        self.program.process_limit
    }

    fn unrecorded_runs(&self) -> UnrecordedRuns {
        self.unrecorded_runs
    }
}
