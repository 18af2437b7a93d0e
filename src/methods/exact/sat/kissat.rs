//! The backend Kissat (Biere and others). It measures its effort in memory accesses and never by a clock, so it
//! takes the same steps every time.

use std::error::Error;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use rustsat::solvers::{Interrupt, InterruptSolver, Solve, SolverResult};
use rustsat::types::{Lit, TernaryVal};
use rustsat_kissat::Kissat;

use super::{Clause, Encoding};
use crate::methods::model::Model;
use crate::methods::{Context, Outcome};

/// The first two keep it in the mode that is meant for satisfiable formulas, which halves its time on minimal 25×25
/// puzzles. The others turn off searches for structure that these clauses do not have.
const OPTIONS: [(&str, i32); 5] = [("stable", 2), ("target", 2), ("congruence", 0), ("factor", 0), ("sweep", 0)];
/// How often the deadline is looked at.
const WATCH_EVERY: Duration = Duration::from_millis(2);

enum Answer {
    /// The variables that are true.
    Solution(Vec<u32>),
    NoSolution,
    Stopped,
}

pub(super) fn solve(model: &Model, encoding: Encoding, count: u64, context: &mut Context) -> Outcome {
    let mut solutions: Vec<Vec<u32>> = Vec::new();
    let mut outcome = Outcome::new(model.puzzle.clues().clone(), 0);
    while (solutions.len() as u64) < count {
        match find_another(model, encoding, &solutions, context) {
            Ok(Answer::Solution(chosen)) => {
                if solutions.is_empty() {
                    outcome.grid = model
                        .grid(|members| members.iter().copied().find(|member| chosen.binary_search(member).is_ok()));
                }
                solutions.push(chosen);
                continue;
            }
            Ok(Answer::NoSolution) if solutions.is_empty() => outcome = Outcome::no_solution(model.puzzle, 0),
            Ok(Answer::NoSolution | Answer::Stopped) => {}
            Err(cause) => outcome = outcome.failed(format!("Kissat failed: {cause}")),
        }
        break;
    }
    outcome.with_stat("solutions", solutions.len() as f64)
}

/// Kissat takes no clause after it has solved, so the search for each solution starts afresh.
fn find_another(
    model: &Model,
    encoding: Encoding,
    known: &[Vec<u32>],
    context: &mut Context,
) -> Result<Answer, Box<dyn Error>> {
    let mut solver = Kissat::default();
    for (name, value) in OPTIONS {
        solver.set_option(name, value)?;
    }
    let (mut literals, mut added) = (Vec::new(), Ok(()));
    let mut add = |Clause { variables, value }: Clause| {
        literals.clear();
        literals.extend(variables.iter().map(|&variable| Lit::new(variable, !value)));
        if added.is_ok() {
            added = solver.add_clause_ref(&literals[..]);
        }
    };
    for constraint in encoding.constraints(model) {
        if context.should_stop() {
            return Ok(Answer::Stopped);
        }
        constraint.for_each_clause(&mut add);
    }
    known.iter().for_each(|chosen| add(Clause::not_all(chosen)));
    added?;

    Ok(match solve_until_stopped(&mut solver, context)? {
        SolverResult::Sat => {
            let is_true = |&variable: &u32| matches!(solver.lit_val(Lit::positive(variable)), Ok(TernaryVal::True));
            Answer::Solution((0..model.variables.len() as u32).filter(is_true).collect())
        }
        SolverResult::Unsat => Answer::NoSolution,
        SolverResult::Interrupted => Answer::Stopped,
    })
}

/// Kissat accepts a callback that could stop it, but never calls it. So a second thread watches the deadline.
fn solve_until_stopped(solver: &mut Kissat, context: &mut Context) -> Result<SolverResult, Box<dyn Error>> {
    let (interrupter, (solving, ended)) = (solver.interrupter(), mpsc::channel::<()>());
    thread::scope(|scope| {
        thread::Builder::new().spawn_scoped(scope, move || {
            while ended.recv_timeout(WATCH_EVERY) == Err(RecvTimeoutError::Timeout) {
                if context.should_stop() {
                    interrupter.interrupt();
                }
            }
        })?;
        let result = solver.solve();
        drop(solving);
        Ok(result?)
    })
}
