//! Deductions that need no guess: the method `propagate`, and every method's `presolve`.

mod board;
mod classic;
mod depth;
mod propagate;
mod rules;

pub(super) use board::{Board, Singles};
pub(crate) use depth::trial_and_error_depth;
pub(super) use propagate::Propagate;
pub(crate) use rules::Rules;

#[cfg(test)]
mod tests;
