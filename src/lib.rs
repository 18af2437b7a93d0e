//! An experiment runner for comparing optimisation methods on Sudoku.
//!
//! Most people want the `sudoku-lab` program. This library is for adding a method of your own: implement
//! [`Solver`], add it to a [`Registry`], and call [`run_cli`]. Your program then has every command,
//! with sweeps, tuning, Parquet and the report.
//!
//! ```no_run
//! use sudoku_lab::{Context, Outcome, Puzzle, Registry, Solver};
//!
//! /// Gives each blank its lowest candidate.
//! #[derive(Default, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
//! struct Lowest {}
//!
//! impl Solver for Lowest {
//!     const NAME: &'static str = "lowest";
//!
//!     fn solve(&self, puzzle: &Puzzle, _: &mut Context) -> Outcome {
//!         let mut grid = puzzle.clues().clone();
//!         for (cell, mut digits) in puzzle.shape().cells().zip(puzzle.candidates()) {
//!             grid.set(cell, digits.next());
//!         }
//!         Outcome::new(grid, 1)
//!     }
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     sudoku_lab::run_cli(Registry::default().register::<Lowest>(), std::env::args_os())
//! }
//! ```

// A module uses only those above it. The blank lines keep rustfmt from sorting them.

mod error;
mod os;
mod panics;
mod pauses;
mod progress;
mod stats;

mod metrics;

mod puzzle;

mod formats;

mod methods;

mod generate;
mod public_data;

mod spec;

mod store;

mod runner;

mod analysis;

mod report;

mod cluster;
mod tune;

mod cli;

pub use cli::run_cli;
pub use methods::{Context, Outcome, Random, Registry, Solver, Stat};
pub use puzzle::{Cell, Digit, Digits, Grid, Puzzle, Shape};

// The plain twin of `douglas-rachford` names the crate as a benchmark does, for one compiles it too.
#[cfg(test)]
extern crate self as sudoku_lab;

#[cfg(test)]
mod test_fuzzing;
