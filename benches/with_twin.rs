//! `sudoku-lab` with the plain twin of `douglas-rachford` as one more method. `scripts/bench` runs it.

#[path = "../src/methods/project/test_twin_of_douglas_rachford.rs"]
mod plain;

use std::process::ExitCode;

fn main() -> ExitCode {
    // `cargo bench` and `cargo test --all-targets` give it no command.
    if std::env::args().skip(1).all(|argument| argument == "--bench") {
        println!("The benchmarks are run by scripts/bench.");
        return ExitCode::SUCCESS;
    }
    sudoku_lab::run_cli(sudoku_lab::Registry::default().register::<plain::PlainDouglasRachford>(), std::env::args_os())
}
