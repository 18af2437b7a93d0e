//! One run, from its seed to its status. The runner judges, never the solver.

use std::time::Duration;

use super::Stopwatch;
use super::shuffle::Symmetry;
use crate::methods::{Configured, Context, End, Outcome};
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

/// None if the user interrupted the run, which then counts as never made.
pub(crate) fn perform(task: &Task, stopwatch: &mut Stopwatch) -> Option<Record> {
    let (puzzle, identity) = (&task.set.puzzles[task.puzzle], task.identity());
    let conflict = if task.set.solutions.rules_out_conflict(task.puzzle) { None } else { puzzle.conflict() };

    let seed = run_seed(task.experiment_seed, identity.puzzle, task.repeat);
    let symmetry = task.set.is_shuffled.then(|| Symmetry::of_run(puzzle.shape(), seed));
    let equivalent = symmetry.as_ref().map(|symmetry| symmetry.apply(puzzle));
    let posed = equivalent.as_ref().unwrap_or(puzzle);
    let mut attempt = |trusts_other_clocks: bool| {
        task.solver.warm_up();
        let start = stopwatch.start();
        let mut context = Context::new(seed, start + task.timeout, task.is_traced);
        context.trusts_other_clocks = trusts_other_clocks;
        context.counts_iterations = !task.solver.method.is_external();
        let outcome = match &conflict {
            Some(conflict) => Outcome::no_solution(posed, 0).with_message(conflict),
            None => crate::panics::catch(|| task.solver.solve(posed, &mut context)).unwrap_or_else(|message| {
                Outcome::new(posed.clues().clone(), 0).failed(format!("the solver panicked: {message}"))
            }),
        };
        (outcome, context, stopwatch.stop(start))
    };
    let (mut outcome, mut context, (cpu, wall)) = match attempt(true) {
        (_, context, _) if context.was_cut_early => attempt(false),
        finished => finished,
    };
    if context.stopped && crate::os::interrupted() {
        return None;
    }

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
        identity,
        status,
        solutions,
        violations: violations as u16,
        iterations: context.counts_iterations.then_some(outcome.iterations.min(i64::MAX as u64)),
        cpu_seconds: context.own_cpu.unwrap_or(cpu).as_secs_f64(),
        wall_seconds: context.own_wall.map_or(wall, |own| own.min(wall)).as_secs_f64(),
    };
    Some(Record {
        head,
        grid: outcome.grid,
        message: outcome.message,
        stats: outcome.stats,
        trace: context.trace,
        remarks: context.remarks,
    })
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
