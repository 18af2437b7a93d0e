//! What was written against a release keeps working. Nothing here or in tests/fixtures is adapted to a later one.

use crate::lab::*;

fn copy(lab: &Lab, fixture: &str, to: &str) {
    let folder = project("tests/fixtures").join(fixture);
    lab.shell(0, &format!("cp -R {} {to}", shell_words::quote(folder.to_str().unwrap())));
}

/// The rows `now` without the columns that the file `released` lacks, because a later release may add columns.
fn in_released_columns(lab: &Lab, mut now: Vec<Row>, released: &str) -> Vec<Row> {
    let released = lab.frame(released);
    now.iter_mut().for_each(|row| row.retain(|name, _| released.column(name).is_ok()));
    now
}

/// A third repeat adds `more` runs.
fn report_and_resume(fixture: &str, more: u64) {
    let lab = Lab::new();
    copy(&lab, fixture, "out");
    let (rows, summary) = (lab.parquet("out/runs.parquet"), lab.csv("out/summary.csv"));
    lab.ok("report out --check");
    let now = lab.csv("out/summary.csv");
    // The confidence intervals have been corrected since.
    for name in summary[0].keys().filter(|name| !["solve_rate_low", "solve_rate_high"].contains(&name.as_str())) {
        assert_eq!(column(&now, name), column(&summary, name), "{name}");
    }
    lab.ok("replay out --set plain --index 2 --config 'rows[temperature=1]' --repeat 2");

    std::fs::rename(lab.path("out/runs.parquet"), lab.path("released.parquet")).unwrap();
    lab.ok("run out/experiment.toml --out out");
    assert_eq!(lab.counts("out"), (0, rows.len() as u64));
    assert_same_rows(&in_released_columns(&lab, lab.parquet("out/runs.parquet"), "released.parquet"), &rows);
    lab.ok("run out/experiment.toml --out out --set repeats=3");
    assert_eq!(lab.counts("out"), (more, rows.len() as u64));
}

#[test]
fn a_folder_of_format_version_1_is_reported_and_resumed() {
    report_and_resume("format-1", 6);
}

#[test]
fn a_folder_of_format_version_2_is_reported_and_resumed() {
    report_and_resume("format-2", 8);
}

/// `SUDOKU_LAB_PACKAGED` names another build to try.
#[test]
#[cfg_attr(not(target_arch = "x86_64"), ignore = "HiGHS rounds otherwise where the C++ compiler fuses multiply-adds")]
fn a_spec_of_the_first_release_gives_the_same_rows() {
    let (lab, program) = (Lab::new(), std::env::var_os("SUDOKU_LAB_PACKAGED").unwrap_or(PROGRAM.into()));
    copy(&lab, "first-release", "then");
    Printed::of(lab.program(program, "run then/spec.toml --out now --check").output().unwrap(), 0);
    assert_same_rows(&in_released_columns(&lab, lab.rows("now"), "then/runs.parquet"), &lab.rows("then"));
}

/// The fixture has a spec with its files, and the folder that the release made of it.
#[test]
fn a_spec_of_the_second_release_gives_the_same_rows() {
    let lab = Lab::new();
    copy(&lab, "second-release", "then");
    lab.ok("run then/spec.toml --out now --allow-commands --check");
    assert_same_rows(&in_released_columns(&lab, lab.rows("now"), "then/out/runs.parquet"), &lab.rows("then/out"));
}

#[test]
fn a_folder_of_the_second_release_is_reported_and_every_run_is_reused() {
    let lab = Lab::new();
    copy(&lab, "second-release", "then");
    lab.ok("report then/out --check");
    std::fs::copy(lab.path("then/out/runs.parquet"), lab.path("released.parquet")).unwrap();
    lab.ok("run then/spec.toml --out then/out --allow-commands --check");
    assert_eq!(lab.counts("then/out"), (0, 82));
    let now = in_released_columns(&lab, lab.parquet("then/out/runs.parquet"), "released.parquet");
    assert_same_rows(&now, &lab.parquet("released.parquet"));
}

/// The first two releases have the same public items. `Guess` uses some of them, and this uses the rest.
#[test]
fn a_program_of_the_second_release_finds_every_public_item() {
    use sudoku_lab::{Cell, Context, Digit, Digits, Grid, Puzzle, Random, Shape};

    let shape: Shape = Shape::new(2, 3).unwrap();
    assert_eq!((Shape::of_size(6), shape.size(), shape.box_rows(), shape.box_columns()), (Some(shape), 6, 2, 3));
    assert_eq!((shape.cells().len(), shape.units().len()), (36, 18));
    let row: &'static [Cell] = shape.units().next().unwrap();
    let five: Digit = Digit::new(5).unwrap();
    let mut values = [0; 36];
    values[row[0].index()] = five.get();
    let grid: Grid = Grid::from_values(shape, &values).unwrap();
    assert_eq!((grid.shape(), grid.values(), grid.get(row[0])), (shape, &values[..], Some(five)));
    let puzzle = Puzzle::new(grid);
    let candidates: Vec<Digits> = puzzle.candidates();
    assert_eq!((candidates[row[1].index()].contains(five), puzzle.prior(row[1], five)), (false, None::<f64>));
    // Only the runner can make a context or a generator, so these are checked by their types.
    let _: fn(&Context) -> bool = Context::is_traced;
    let _: fn(&mut Random) -> u64 = Random::word;
    let _: fn(&mut Random, &mut [Cell]) = Random::shuffle;
}

mod program {
    use sudoku_lab::{Cell, Context, Digit, Digits, Grid, Outcome, Puzzle, Random, Registry, Shape, Solver, Stat};

    /// Guesses a candidate for each blank. A later release has a built-in method of its name.
    #[derive(Default, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
    pub struct Guess {
        tries: u64,
    }

    fn draw(mut digits: Digits, random: &mut Random) -> Option<Digit> {
        digits.nth(random.below(digits.len()))
    }

    impl Solver for Guess {
        const NAME: &'static str = "sat";
        const REVISION: u32 = 2;
        const SOFT_CLUES: bool = false;
        const PRESOLVES: bool = false;
        const STATS: &'static [Stat] = &[Stat::count("blanks"), Stat::real("luck")];
        const TRACE: &'static [&'static str] = &["violations"];

        fn prepare(&mut self) -> Result<(), String> {
            self.tries = self.tries.max(1);
            Ok(())
        }

        fn is_random(&self) -> bool {
            true
        }

        fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome {
            if puzzle.shape() != Shape::CLASSIC {
                return Outcome::new(Grid::empty(puzzle.shape()), 0).failed("only 9×9");
            }
            let (mut grid, candidates) = (puzzle.clues().clone(), puzzle.candidates());
            let blanks: Vec<Cell> = grid.blanks().collect();
            if blanks.iter().any(|cell| candidates[cell.index()].len() == 0) {
                return Outcome::no_solution(puzzle, 0);
            }
            let mut tries = 0;
            while tries < self.tries && !puzzle.is_solved_by(&grid) && !context.should_stop() {
                blanks.iter().for_each(|&cell| grid.set(cell, draw(candidates[cell.index()], context.random())));
                tries += 1;
                context.trace(tries, &[grid.violations().into()]);
            }
            Outcome::new(grid, tries)
                .with_stat("blanks", blanks.len() as f64)
                .with_stat("luck", context.random().uniform())
        }
    }

    pub fn main(arguments: &[&str]) -> std::process::ExitCode {
        sudoku_lab::run_cli(Registry::default().register::<Guess>(), arguments)
    }
}

/// The program takes over signals and threads, so this test calls it in a second process.
#[test]
fn a_program_of_the_first_release_runs_its_own_method() {
    if std::env::var_os("AS_PROGRAM").is_some() {
        assert_eq!(program::main(&["mine", "experiments"]), std::process::ExitCode::SUCCESS);
        return assert_eq!(
            program::main(&["mine", "run", "spec.toml", "--out", "out"]),
            std::process::ExitCode::SUCCESS
        );
    }
    let lab = Lab::with_spec(&(generated("some", 3, 79) + &solver("sat", "tries = 100; trace = true")));
    let mut again = lab.program(std::env::current_exe().unwrap(), "--exact");
    Printed::of(again.arg(std::thread::current().name().unwrap()).env("AS_PROGRAM", "1").output().unwrap(), 0);
    let rows = lab.rows("out");
    assert_eq!((column(&rows, "status"), column(&rows, "stat_blanks")), (vec!["solved"; 3], vec!["2"; 3]));
}
