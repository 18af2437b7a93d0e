//! A new method in one file. This program is `sudoku-lab` with that method added:
//!
//!     cargo run --release --example greedy -- run examples/greedy.toml

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sudoku_lab::{Context, Outcome, Puzzle, Registry, Solver};

/// Gives the tightest blank a random candidate until it is stuck, and then starts again.
#[derive(Deserialize, Serialize, JsonSchema)]
struct Greedy {
    /// Starts to make before giving up.
    #[schemars(range(min = 1))]
    starts: u64,
}

impl Default for Greedy {
    fn default() -> Self {
        Self { starts: 10 }
    }
}

impl Solver for Greedy {
    const NAME: &'static str = "greedy";

    fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome {
        let (mut grid, mut starts) = (puzzle.clues().clone(), 0);
        while starts < self.starts && !puzzle.is_solved_by(&grid) && !context.should_stop() {
            (grid, starts) = (puzzle.clues().clone(), starts + 1);
            loop {
                let candidates = Puzzle::new(grid.clone()).candidates();
                let Some(cell) = grid.blanks().min_by_key(|cell| candidates[cell.index()].len()) else { break };
                let mut digits = candidates[cell.index()];
                let Some(digit) = digits.nth(context.random().below(digits.len())) else { break };
                grid.set(cell, Some(digit));
            }
        }
        Outcome::new(grid, starts)
    }
}

fn main() -> std::process::ExitCode {
    sudoku_lab::run_cli(Registry::default().register::<Greedy>(), std::env::args_os())
}
