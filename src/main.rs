//! The `sudoku-lab` program.

fn main() -> std::process::ExitCode {
    sudoku_lab::run_cli(&sudoku_lab::Registry::default(), std::env::args_os())
}
