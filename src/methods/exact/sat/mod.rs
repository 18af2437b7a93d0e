//! Sudoku as a formula, and the two SAT solvers that take it.

mod batsat;
mod kissat;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::methods::model::Model;
use crate::methods::{Context, Outcome, Solver, Stat};
use crate::puzzle::Puzzle;

/// Clause learning, on the encodings of Lynce and Ouaknine (Sudoku as a SAT Problem).
///
/// The variables that the clues fix are left out. Iterations are conflicts, which Kissat does not report.
#[derive(Deserialize, Serialize, JsonSchema)]
pub(crate) struct Sat {
    /// `extended` has exactly one digit a cell, and exactly one place for a digit in a unit; `minimal` has at least one digit, and at most one place.
    encoding: Encoding,
    /// How many solutions to look for.
    #[schemars(range(min = 1))]
    count: u64,
    /// The SAT solver. `batsat` starts sooner, and `kissat` is much faster on the hardest large boards.
    backend: Backend,
}

#[derive(Clone, Copy, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Encoding {
    Extended,
    Minimal,
}

#[derive(Clone, Copy, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Backend {
    Batsat,
    Kissat,
}

impl Default for Sat {
    fn default() -> Self {
        Self { encoding: Encoding::Extended, count: 1, backend: Backend::Batsat }
    }
}

/// At least one of these variables has this value.
struct Clause<'a> {
    variables: &'a [u32],
    value: bool,
}

impl<'a> Clause<'a> {
    fn not_all(variables: &'a [u32]) -> Self {
        Self { variables, value: false }
    }
}

/// What an encoding says of the members of one of the model's constraints.
struct Constraint<'a> {
    members: &'a [u32],
    at_least_one: bool,
    at_most_one: bool,
}

impl Constraint<'_> {
    fn for_each_clause(&self, mut add: impl FnMut(Clause)) {
        if self.at_least_one {
            add(Clause { variables: self.members, value: true });
        }
        if self.at_most_one {
            for (later, &second) in self.members.iter().enumerate() {
                self.members[..later].iter().for_each(|&first| add(Clause::not_all(&[first, second])));
            }
        }
    }
}

impl Encoding {
    fn constraints<'a>(self, model: &'a Model) -> impl Iterator<Item = Constraint<'a>> {
        (0..4).flat_map(move |family| {
            let (is_extended, is_cell) = (self == Self::Extended, family == Model::CELLS);
            let (at_least_one, at_most_one) = (is_extended || is_cell, is_extended || !is_cell);
            model.family(family).map(move |members| Constraint { members, at_least_one, at_most_one })
        })
    }
}

impl Solver for Sat {
    const NAME: &'static str = "sat";
    const SOFT_CLUES: bool = true;
    const STATS: &'static [Stat] = super::search::STATS;
    const TRACE: &'static [&'static str] = &["clause_length"];

    fn is_random(&self) -> bool {
        false
    }

    fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome {
        match self.backend {
            Backend::Batsat => context.trace(0, &[0.0]),
            Backend::Kissat => context.counts_iterations = false,
        }
        let Some(model) = Model::new(puzzle) else {
            return Outcome::no_solution(puzzle, 0).with_stat("solutions", 0.0);
        };
        match self.backend {
            Backend::Batsat => batsat::solve(&model, self.encoding, self.count, context),
            Backend::Kissat => kissat::solve(&model, self.encoding, self.count, context),
        }
    }
}
