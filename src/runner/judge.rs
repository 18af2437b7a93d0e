//! One run, from its seed to its status. The runner judges, never the solver.

use std::borrow::Cow;
use std::time::{Duration, Instant};

use super::Stopwatch;
use crate::methods::{Call, Configured, Context, End, Outcome, Reply, Request, Symmetry, Trace};
use crate::puzzle::{Grid, Puzzle};
use crate::spec::{Config, Plan, PuzzleSet, Run, run_seed};
use crate::store::{Head, Identity, Record, Status};

pub(crate) struct Task<'a> {
    pub solver: &'a Configured,
    pub config_id: u64,
    pub timeout: Duration,
    pub experiment_seed: u64,
    pub set: &'a PuzzleSet,
    pub puzzle: usize,
    pub repeat: u32,
    pub is_traced: bool,
    /// A puzzle of the set whose runs are to come, and whose solutions to count now.
    pub counts_ahead: Option<usize>,
}

impl<'a> Task<'a> {
    /// The first repeat on the set's first puzzle, untraced and outside any experiment.
    pub fn single(solver: &'a Configured, set: &'a PuzzleSet, experiment_seed: u64, timeout: Duration) -> Self {
        Self {
            solver,
            config_id: 0,
            timeout,
            experiment_seed,
            set,
            puzzle: 0,
            repeat: 0,
            is_traced: false,
            counts_ahead: None,
        }
    }

    pub fn of_plan(plan: &'a Plan, run: Run) -> Self {
        Self::new(&plan.configs[run.config], &plan.sets[run.set], plan.layout.seed, run)
    }

    pub fn new(config: &'a Config, set: &'a PuzzleSet, experiment_seed: u64, run: Run) -> Self {
        Self {
            solver: &config.solver,
            config_id: config.info.id.0,
            timeout: config.timeout,
            experiment_seed,
            set,
            puzzle: run.puzzle,
            repeat: run.repeat,
            is_traced: run.puzzle < config.info.traced,
            counts_ahead: None,
        }
    }

    pub fn identity(&self) -> Identity {
        Identity { config: self.config_id, puzzle: self.set.hashes[self.puzzle], repeat: self.repeat }
    }
}

/// A run's puzzle as its solver gets it.
struct Posed<'a> {
    puzzle: Cow<'a, Puzzle>,
    seed: u64,
    /// What has made it of the set's puzzle, if the set is shuffled.
    symmetry: Option<Symmetry>,
    conflict: Option<String>,
}

impl<'a> Posed<'a> {
    fn of(task: &Task<'a>) -> Self {
        let puzzle = &task.set.puzzles[task.puzzle];
        let conflict = if task.set.solutions.rules_out_conflict(task.puzzle) { None } else { puzzle.conflict() };
        let seed = run_seed(task.experiment_seed, task.set.hashes[task.puzzle], task.repeat);
        let symmetry = task.set.is_shuffled.then(|| Symmetry::of_run(puzzle.shape(), seed));
        let puzzle = symmetry.as_ref().map_or(Cow::Borrowed(puzzle), |symmetry| Cow::Owned(symmetry.apply(puzzle)));
        Self { puzzle, seed, symmetry, conflict }
    }

    /// The outcome of a puzzle whose clues conflict. No solver sees one.
    fn refusal(&self) -> Option<Outcome> {
        self.conflict.as_ref().map(|conflict| Outcome::no_solution(&self.puzzle, 0).with_message(conflict))
    }
}

/// None if the run was interrupted, and so counts as never made.
pub(crate) fn perform(task: &Task, stopwatch: &mut Stopwatch) -> Option<Record> {
    if task.solver.outside().is_some() {
        return perform_call(std::slice::from_ref(task))?.pop();
    }
    let posed = Posed::of(task);
    let mut attempt = |trusts_other_clocks: bool| {
        let start = stopwatch.start();
        let mut context = Context::new(posed.seed, start + task.timeout);
        context.trace = task.is_traced.then(Trace::empty);
        (context.trusts_other_clocks, context.repeat) = (trusts_other_clocks, task.repeat);
        let outcome = match posed.refusal() {
            Some(refusal) => refusal,
            None => crate::panics::catch(|| task.solver.solve(&posed.puzzle, &mut context)).unwrap_or_else(|message| {
                Outcome::new(posed.puzzle.clues().clone(), 0).failed(format!("the solver panicked: {message}"))
            }),
        };
        (context.cpu, context.wall) = stopwatch.stop(start);
        Reply { outcome, context }
    };
    let reply = match attempt(true) {
        reply if reply.context.was_cut_early => attempt(false),
        finished => finished,
    };
    (!reply.context.stopped || !crate::os::interrupted()).then(|| record(task, posed.symmetry.as_ref(), reply))
}

/// The runs of one configuration of another program, in one call of it. It may take the sum of their time-outs.
pub(super) fn perform_call(tasks: &[Task]) -> Option<Vec<Record>> {
    let (Task { solver, config_id, timeout, .. }, now) = (tasks.first()?, Instant::now());
    let posed: Vec<Posed> = tasks.iter().map(Posed::of).collect();
    // Each run has a puzzle for the call, or an outcome without one.
    let presolved: Vec<Result<Cow<Puzzle>, Outcome>> = (posed.iter())
        .map(|posed| match posed.refusal() {
            Some(refusal) => Err(refusal),
            None => solver.presolved(&posed.puzzle, &mut Context::without_deadline(posed.seed)),
        })
        .collect();
    let request = |place: usize, puzzle| Request { puzzle, seed: posed[place].seed, is_traced: tasks[place].is_traced };
    let requests: Vec<Request> = presolved
        .iter()
        .enumerate()
        .filter_map(|(place, puzzle)| Some(request(place, puzzle.as_deref().ok()?)))
        .collect();
    let call = Call { config_id: *config_id, requests: &requests, timeout: *timeout * requests.len() as u32 };
    let mut replies = if requests.is_empty() { Vec::new() } else { solver.outside()?.call(&call)? }.into_iter();
    let record_at = |place: usize| {
        let reply = match &presolved[place] {
            Ok(_) => replies.next()?,
            Err(_) if crate::os::interrupted() => return None,
            Err(outcome) => {
                Reply { outcome: outcome.clone(), ..Reply::empty(&request(place, &posed[place].puzzle), now) }
            }
        };
        Some(record(&tasks[place], posed[place].symmetry.as_ref(), reply))
    };
    (0..tasks.len()).map(record_at).collect()
}

/// The runner's judgement of what a solver gave.
fn record(task: &Task, symmetry: Option<&Symmetry>, reply: Reply) -> Record {
    let (Reply { mut outcome, mut context }, puzzle) = (reply, &task.set.puzzles[task.puzzle]);
    if let Some(symmetry) = symmetry {
        symmetry.undo(&mut outcome.grid);
        context.trace.iter_mut().for_each(|trace| symmetry.undo_point(&mut trace.point));
    }

    // Counting a puzzle's solutions trains the CPU for an exact method. So it comes after the run, or long before.
    let solutions = task.set.solutions.count(task.puzzle, puzzle);
    if let Some(later) = task.counts_ahead.filter(|&later| later < task.set.puzzles.len()) {
        task.set.solutions.count(later, &task.set.puzzles[later]);
    }
    let (status, violations) = judge(puzzle, &mut outcome, context.stopped, solutions);
    if status != Status::Solved {
        task.set.solutions.expect_wrong_grids();
    }
    let head = Head {
        identity: task.identity(),
        status,
        solutions,
        violations: violations as u16,
        iterations: context.counts_iterations.then_some(outcome.iterations.min(i64::MAX as u64)),
        cpu_seconds: context.cpu.as_secs_f64(),
        wall_seconds: context.wall.as_secs_f64(),
    };
    Record {
        head,
        grid: outcome.grid,
        message: outcome.message,
        stats: outcome.stats,
        trace: context.trace,
        remarks: context.remarks,
    }
}

/// The run's status and its grid's violations. Adds a message where the solver's own account is wrong.
fn judge(puzzle: &Puzzle, outcome: &mut Outcome, was_stopped: bool, solutions: Option<u8>) -> (Status, u32) {
    if outcome.grid.shape() != puzzle.shape() {
        *outcome = Outcome::new(Grid::empty(puzzle.shape()), outcome.iterations)
            .failed("the solver returned a grid of another shape");
    }
    let violations = outcome.grid.violations();
    let status = match outcome.end {
        End::Failed => Status::Error,
        // Even a right grid: the search for further solutions was cut short, and that depends on the clock.
        _ if was_stopped => Status::Timeout,
        _ if violations == 0 && puzzle.is_respected_by(&outcome.grid) => Status::Solved,
        End::NoSolution if solutions.is_some_and(|count| count > 0) => {
            outcome.message = Some("the solver claimed that there is no solution, but there is one".into());
            Status::Error
        }
        End::NoSolution => Status::NoSolution,
        End::Finished if violations == 0 => {
            outcome.message = Some("the grid obeys the rules, but not the clues".into());
            Status::Unsolved
        }
        End::Finished => Status::Unsolved,
    };
    (status, violations)
}
