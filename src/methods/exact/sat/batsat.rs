//! The backend batsat, a port of MiniSat.

use std::cell::RefCell;

use batsat::{Callbacks, ClauseKind, Lit, SolverInterface, SolverOpts, lbool};

use super::{Clause, Encoding};
use crate::methods::model::Model;
use crate::methods::{Context, Outcome};
use crate::puzzle::Grid;

/// Lends the run's deadline and trace to batsat.
struct Watcher<'a> {
    context: RefCell<&'a mut Context>,
    learnt: u64,
}

impl Callbacks for Watcher<'_> {
    fn on_new_clause(&mut self, clause: &[Lit], kind: ClauseKind) {
        if matches!(kind, ClauseKind::Learnt) {
            self.learnt += 1;
            self.context.get_mut().trace(self.learnt, &[clause.len() as f64]);
        }
    }

    fn stop(&self) -> bool {
        self.context.borrow_mut().should_stop()
    }
}

/// A model's variables and constraints in a SAT solver.
struct Formula<'a> {
    model: &'a Model<'a>,
    solver: batsat::Solver<Watcher<'a>>,
    literals: Vec<Lit>,
    clause: Vec<Lit>,
}

impl<'a> Formula<'a> {
    fn new(model: &'a Model, context: &'a mut Context) -> Self {
        let watcher = Watcher { context: RefCell::new(context), learnt: 0 };
        let mut solver = batsat::Solver::new(SolverOpts::default(), watcher);
        let literals = model.variables.iter().map(|_| Lit::new(solver.new_var_default(), true)).collect();
        Self { model, solver, literals, clause: Vec::new() }
    }

    fn add(&mut self, Clause { variables, value }: Clause) {
        self.clause.clear();
        self.clause.extend(variables.iter().map(|&variable| self.literals[variable as usize] ^ !value));
        self.solver.add_clause_reuse(&mut self.clause);
    }

    /// False if the time ran out first.
    fn encode(&mut self, encoding: Encoding) -> bool {
        for constraint in encoding.constraints(self.model) {
            if self.solver.cb().stop() {
                return false;
            }
            constraint.for_each_clause(|clause| self.add(clause));
        }
        true
    }

    /// The solution just found, which is then ruled out.
    fn take_solution(&mut self) -> Grid {
        let is_true = |variable: &u32| self.solver.value_lit(self.literals[*variable as usize]) == lbool::TRUE;
        let grid = self.model.grid(|members| members.iter().copied().find(is_true));
        let chosen: Vec<u32> = (0..self.literals.len() as u32).filter(is_true).collect();
        self.add(Clause::not_all(&chosen));
        grid
    }

    /// The cells that the search has proved so far.
    fn proved(&self) -> Grid {
        let is_proved = |variable: &u32| self.solver.value_lvl_0(self.literals[*variable as usize]) == lbool::TRUE;
        self.model.grid(|members| members.iter().copied().find(is_proved))
    }
}

pub(super) fn solve(model: &Model, encoding: Encoding, count: u64, context: &mut Context) -> Outcome {
    let mut formula = Formula::new(model, context);
    let mut answer = if formula.encode(encoding) { lbool::TRUE } else { lbool::UNDEF };
    let (mut first, mut found) = (None, 0);
    while answer == lbool::TRUE && found < count {
        answer = formula.solver.solve_limited(&[]);
        if answer == lbool::TRUE {
            first.get_or_insert(formula.take_solution());
            found += 1;
        }
    }
    let conflicts = formula.solver.num_conflicts();
    let outcome = match first {
        Some(grid) => Outcome::new(grid, conflicts),
        None if answer == lbool::FALSE => Outcome::no_solution(model.puzzle, conflicts),
        None => Outcome::new(formula.proved(), conflicts),
    };
    outcome.with_stat("solutions", found as f64)
}
