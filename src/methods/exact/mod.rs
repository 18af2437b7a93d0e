//! Exact search. Iterations are nodes, or conflicts for `sat`, and `count` is how many solutions to look for.

mod backtrack;
mod bitboard;
mod classic;
mod dlx;
mod general;
mod sat;
mod search;
mod solutions;

pub(super) use backtrack::Backtrack;
pub(super) use bitboard::Bitboard;
pub(super) use dlx::DancingLinks;
pub(super) use sat::Sat;

pub(crate) use solutions::{count_and_solve, count_solutions, count_within, random_solution};
