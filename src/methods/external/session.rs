//! A worker's process from its start to its end.

use std::io::{ErrorKind, Write};
use std::process::{ChildStdin, Command};
use std::time::{Duration, Instant};

use rustix::process::{Signal, kill_process};

use super::attempts::{Clock, Cost};
use super::group::Group;
use super::inputs::Notice;
use super::log;
use super::pipes::{Pipes, never_block, tail};
use super::protocol::Line;
use super::tree::Tree;
use crate::methods::outside::CallSettings;
use crate::os;
use crate::puzzle::Shape;

/// How long a worker may still take to answer once its time is up.
const GRACE: Duration = Duration::from_millis(250);
/// The same after Ctrl-C. The scheduler does not wait much longer.
const GRACE_AFTER_INTERRUPT: Duration = Duration::from_millis(150);
/// A call that was without a core for less than this is not asked whether it waited for one.
const NOTABLE_IDLENESS: Duration = Duration::from_micros(200);
/// Room for the answers to the largest batch of the largest boards.
const MAX_BATCH_OUTPUT: usize = 2 << 30;
/// What starts a notice. JSON has to escape it, so no answer can hold it.
const NOTICE_MARK: u8 = 0x1e;

/// Numerical libraries would each start a thread a core, in every worker.
const THREAD_VARIABLES: [&str; 7] = [
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "NUMBA_NUM_THREADS",
];

/// How to start a worker. Configurations with equal ones share their processes.
#[derive(Clone, PartialEq)]
pub(super) struct Launch {
    /// What messages and the log call it.
    pub name: String,
    pub words: Vec<String>,
    /// Variables to set, unless the user has.
    pub environment: &'static [(&'static str, &'static str)],
    /// Whether it is our own Python worker, which sends notices and takes the line `{"stop": true}` during a run.
    pub is_python: bool,
    pub most_to_start: Duration,
    pub settings: CallSettings,
}

/// Why no line came.
pub(super) enum Silence {
    Late,
    Broken(String),
}

/// A request, and how long its answer may take.
pub(super) struct Question<'a> {
    pub line: Vec<u8>,
    pub limit: Duration,
    /// How much longer than usual to wait once the limit has passed.
    pub extra_grace: Duration,
    /// What stands above its output in the log.
    pub heading: &'a dyn Fn() -> String,
}

pub(super) struct Session {
    name: String,
    group: Group,
    pub tree: Tree,
    pub started: Instant,
    /// The shapes and batch sizes for which it has had a call.
    pub warm_for: Vec<(Shape, usize)>,
    /// Those that have come since they were last taken.
    pub notices: Vec<Notice>,
    /// Whether it can take another call.
    pub is_usable: bool,
    is_python: bool,
    memory: Option<u64>,
    input: Option<ChildStdin>,
    /// What the pipe had no room for yet.
    unsent: Vec<u8>,
    pipes: Pipes,
    /// The end of what it has printed since the run began.
    printed: Vec<u8>,
}

impl Session {
    pub fn spawn(launch: &Launch) -> Result<Self, String> {
        let mut command = Command::new(&launch.words[0]);
        let threads = std::env::var("OMP_NUM_THREADS").unwrap_or("1".into());
        let defaults =
            THREAD_VARIABLES.map(|name| (name, threads.as_str())).into_iter().chain(launch.environment.iter().copied());
        command.args(&launch.words[1..]).envs(defaults.filter(|(name, _)| std::env::var_os(name).is_none()));
        let started = Instant::now();
        let mut group =
            Group::spawn(&mut command).map_err(|cause| format!("cannot run {}: {cause}", launch.words[0]))?;
        let (input, mut pipes) = (group.child.stdin.take(), Pipes::of(&mut group.child));
        input.iter().for_each(never_block);
        if launch.settings.batch.is_some() {
            pipes.out.limit = MAX_BATCH_OUTPUT;
        }
        Ok(Self {
            name: launch.name.clone(),
            tree: Tree::of(group.leader()),
            group,
            started,
            warm_for: Vec::new(),
            notices: Vec::new(),
            is_usable: false,
            is_python: launch.is_python,
            memory: launch.settings.memory,
            input,
            unsent: Vec::new(),
            pipes,
            printed: Vec::new(),
        })
    }

    /// Waits for the first line. What it prints until then goes to the log if there is a `heading`.
    pub fn await_ready(&mut self, limit: Duration, heading: Option<&dyn Fn() -> String>) -> Result<Line, String> {
        let clock = Clock::start(limit);
        let first = self.line(heading, || clock.is_up()).map_err(|silence| match silence {
            Silence::Late => format!(
                "the worker did not write {{\"ready\": true}} and a newline within {limit:?}; does it flush its output?"
            ),
            Silence::Broken(cause) => cause,
        })?;
        if !first.is_set("ready") {
            return Err(first.error().unwrap_or("the worker's first line must be {\"ready\": true}".into()));
        }
        self.tree.search();
        self.tree.new_waiting();
        self.is_usable = true;
        Ok(first)
    }

    pub fn has_ended(&self) -> bool {
        self.group.has_ended()
    }

    fn send_more(&mut self) {
        match self.input.as_mut().filter(|_| !self.unsent.is_empty()).map(|input| input.write(&self.unsent)) {
            Some(Ok(count)) => drop(self.unsent.drain(..count)),
            // A worker that has gone is noticed by its end.
            Some(Err(cause)) if cause.kind() != ErrorKind::WouldBlock => self.unsent.clear(),
            _ => {}
        }
    }

    /// Reads what is there, passes on what was printed, and takes the notices out of the output after `searched`.
    fn receive(&mut self, heading: Option<&dyn Fn() -> String>, searched: usize) {
        self.pipes.drain();
        if !self.pipes.err.bytes.is_empty() {
            heading.into_iter().for_each(|heading| log::append(heading, &self.pipes.err.bytes));
            self.printed.append(&mut self.pipes.err.bytes);
            self.printed.drain(..self.printed.len().saturating_sub(4096));
        }
        let bytes = &mut self.pipes.out.bytes;
        if !self.is_python || !bytes[searched..].contains(&NOTICE_MARK) {
            return;
        }
        let new = bytes.split_off(searched);
        let mut pieces = new.split(|&byte| byte == NOTICE_MARK);
        bytes.extend(pieces.next().unwrap_or_default());
        for piece in pieces {
            let end = piece.iter().position(|&byte| byte == b'\n').map_or(piece.len(), |newline| newline + 1);
            self.notices.extend(serde_json::from_slice::<Notice>(&piece[..end]));
            bytes.extend(&piece[end..]);
        }
    }

    fn check_memory(&mut self) -> Result<(), Silence> {
        let Some(limit) = self.memory else { return Ok(()) };
        self.tree.refresh();
        self.tree.check_memory(limit).map_err(Silence::Broken)
    }

    /// The next line that is not blank.
    fn line(&mut self, heading: Option<&dyn Fn() -> String>, gives_up: impl Fn() -> bool) -> Result<Line, Silence> {
        let (mut searched, mut has_ended) = (0, false);
        loop {
            self.send_more();
            self.receive(heading, searched);
            self.check_memory()?;
            let bytes = &mut self.pipes.out.bytes;
            if let Some(end) = bytes[searched..].iter().position(|&byte| byte == b'\n') {
                let rest = bytes.split_off(searched + end + 1);
                let line = std::mem::replace(bytes, rest);
                if !line.trim_ascii().is_empty() {
                    return Line::parse(&line).map_err(Silence::Broken);
                }
                // Blank lines may come without end.
                searched = 0;
                bytes.drain(..bytes.len() - bytes.trim_ascii_start().len());
            } else if self.pipes.out.is_flooded() {
                return Err(Silence::Broken(format!(
                    "the worker wrote a line with no end within {} MiB",
                    self.pipes.out.limit >> 20
                )));
            } else if has_ended {
                return Err(Silence::Broken(self.exit_message()));
            } else {
                searched = self.pipes.out.bytes.len();
                // What it wrote before its end is read once more.
                has_ended = self.group.has_ended();
            }
            if !has_ended && gives_up() {
                return Err(Silence::Late);
            }
            if !has_ended && searched == self.pipes.out.bytes.len() {
                self.pipes.wait(self.input.as_ref().filter(|_| !self.unsent.is_empty()));
            }
        }
    }

    fn exit_message(&mut self) -> String {
        let unended = if self.pipes.out.bytes.is_empty() { "" } else { ", in a line with no end" };
        let text = format!("the worker ended with {}{unended}: {}", self.group.end().status, tail(&self.printed));
        text.trim_end_matches([':', ' ']).into()
    }

    fn answer(&mut self, question: Question, clock: &Clock) -> Result<Line, Silence> {
        self.printed.clear();
        self.unsent.extend(question.line);
        let mut answer = self.line(Some(question.heading), || clock.is_up());
        if matches!(answer, Err(Silence::Late)) {
            if self.is_python {
                self.unsent.extend(b"{\"stop\": true}\n");
            }
            let (grace, since) = (Clock::start(GRACE + question.extra_grace), Instant::now());
            let gives_up = || if os::interrupted() { since.elapsed() > GRACE_AFTER_INTERRUPT } else { grace.is_up() };
            answer = self.line(Some(question.heading), gives_up);
        }
        // A second line would be taken for the answer to the next run.
        let broken = |cause: &str| Err(Silence::Broken(cause.into()));
        match (answer, self.pipes.out.bytes.trim_ascii().is_empty()) {
            (Ok(_), false) => broken("the worker wrote more than one line for a run"),
            (Err(Silence::Late), false) => broken("the worker wrote a line with no end: a newline has to follow it"),
            (answer, _) => answer,
        }
    }

    /// Makes a call. Its CPU time is that of the whole tree of processes. A worker that gives no answer is killed.
    pub fn ask(&mut self, question: Question) -> (Result<Line, Silence>, Cost) {
        let (leader_before, followers_before) = (self.tree.leader_cpu(), self.tree.follower_cpu());
        let before = leader_before.unwrap_or_default() + followers_before;
        let clock = Clock::start(question.limit);
        let answer = self.answer(question, &clock);
        self.is_usable = answer.as_ref().is_ok_and(|line| !line.is_set("last"));
        let reported = |key| answer.as_ref().ok().and_then(|line| line.seconds(key));
        let has_children = answer.as_ref().is_ok_and(|line| line.is_set("has_children"));
        if has_children || self.tree.has_followers() || reported("cpu_seconds").is_none() {
            self.tree.refresh();
        }
        let mut waited = answer.is_err().then(|| self.tree.new_waiting());
        let now = || self.tree.leader_cpu().unwrap_or_default() + self.tree.follower_cpu();
        let cpu = match (reported("cpu_seconds"), &answer) {
            // A child that ends passes its time to the leader, so only the sum of the changes means anything.
            (Some(cpu), _) if self.is_python => (cpu + self.tree.follower_cpu()).saturating_sub(followers_before),
            (Some(cpu), _) => cpu,
            (None, Ok(_)) => now().saturating_sub(before),
            (None, Err(Silence::Late)) if self.is_python && leader_before.is_some() => now().saturating_sub(before),
            (None, Err(_)) => self.group.end().cpu.saturating_sub(before),
        };
        let mut cost = clock.stop(cpu, reported("wall_seconds"));
        if cost.idle() > NOTABLE_IDLENESS {
            cost.waited = cost.idle().min(waited.take().unwrap_or_else(|| self.tree.new_waiting()));
        }
        if answer.is_err() {
            self.kill();
        }
        (answer, cost)
    }

    /// Python is first told to flush the user's files, which it can do unless it is stuck in compiled code.
    fn kill(&mut self) {
        if self.is_python && !self.group.has_ended() && kill_process(self.group.leader(), Signal::USR2).is_ok() {
            let clock = Clock::start(GRACE);
            while !self.group.has_ended() && !clock.has_run_out() {
                std::thread::sleep(Duration::from_millis(1));
            }
        }
        self.group.end();
    }

    /// The end of its input tells a worker to exit.
    pub fn close_input(&mut self) {
        self.input = None;
    }

    /// Lets it exit until `clock` is up, and then kills whatever is left. Gives its last notices.
    pub fn end(mut self, clock: &Clock) -> Vec<Notice> {
        self.close_input();
        let heading = format!("{}, ending", self.name);
        loop {
            let is_over = self.group.has_ended() || clock.has_run_out();
            self.pipes.out.bytes.clear();
            self.receive(Some(&|| heading.clone()), 0);
            if is_over {
                return self.notices;
            }
            self.pipes.wait(None);
        }
    }
}
