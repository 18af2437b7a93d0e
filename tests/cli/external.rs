//! Other people's solvers: programs through `command`, and methods through the library.

use serde::{Deserialize, Serialize};
use sudoku_lab::{Context, Grid, Outcome, Puzzle, Registry, Solver};

use crate::lab::*;
use crate::research_code::BURN;

const SOLUTION: &str = "2341143242133124";
const SET: &str = "[[puzzles]]\nlines = ['..4.1......3.1..']\n";

fn scripted(script: &str, keys: &str) -> Lab {
    let lab = Lab::with_spec(&format!("{SET}{}", solver("command", &format!("command = 'sh solver.sh'; {keys}"))));
    lab.write("solver.sh", script);
    lab
}

/// Lets the script time out, with ever longer limits until it has come as far as making `file`.
fn time_out_once_there_is(lab: &Lab, file: &str) {
    let has_made_it = |seconds: &u32| {
        lab.run(&format!("--allow-commands --set timeout={seconds}s"));
        assert_eq!(lab.rows("out")[0]["status"], "timeout");
        lab.path(file).exists()
    };
    assert!([1, 4, 16, 64].iter().any(has_made_it));
}

#[test]
fn commands_are_shown_and_refused_unless_allowed() {
    let lab = scripted("touch ran", "");
    for call in ["run spec.toml", "run spec.toml --dry-run", "tune spec.toml", "submit spec.toml --shards 2"] {
        assert_has(&lab.exits(2, call).err, "sh solver.sh");
    }
    assert_has(&lab.exits(2, "run spec.toml --allow-commands --set command.command=no-such-solver").err, "cannot find");
    assert_eq!(lab.files(""), ["solver.sh", "spec.toml"]);
}

#[test]
fn the_runner_judges_what_a_program_prints() {
    for (script, code, status, message) in [
        (&*format!("read line; echo $line; echo answer: {SOLUTION}"), 0, "solved", ""),
        ("echo 1234341221434321", 0, "unsolved", "not the clues"),
        ("echo solved!", 0, "unsolved", "no full grid"),
        ("echo out of cheese >&2; exit 3", 1, "error", "out of cheese"),
        ("kill -9 $$", 1, "error", "SIGKILL"),
        ("yes", 1, "error", "cut off"),
    ] {
        let lab = scripted(script, "");
        lab.exits(code, "run spec.toml --out out --allow-commands");
        let rows = lab.rows("out");
        assert_eq!(rows[0]["status"], status);
        assert_has(column(&rows, "message")[0], message);
    }
}

#[test]
fn parameters_and_the_seed_are_filled_into_words_with_no_shell() {
    let lab = scripted("echo \"$1 $2\" >>calls", "mode = ['a b', '$(touch x)']");
    lab.run("--allow-commands --threads 1 --set 'command.command=sh solver.sh {mode} --seed={seed}'");
    let seed = &lab.rows("out")[0]["seed"];
    let mut calls: Vec<String> = lab.text("calls").lines().map(String::from).collect();
    calls.sort();
    assert_eq!(calls, [format!("$(touch x) --seed={seed}"), format!("a b --seed={seed}")]);
}

#[test]
fn errors_and_changed_scripts_run_again() {
    let lab = scripted(&format!("test -e mended && echo {SOLUTION}"), "");
    lab.exits(1, "run spec.toml --out out --allow-commands");
    lab.write("mended", "");
    assert_eq!(lab.run("--allow-commands"), (1, 0));
    assert_eq!(lab.run("--allow-commands"), (0, 1));
    lab.write("solver.sh", "true");
    assert_eq!(lab.run("--allow-commands"), (1, 0));
    assert_eq!(lab.rows("out")[0]["status"], "unsolved");
}

#[test]
fn no_child_of_a_script_is_left_behind() {
    let lab = scripted(&format!("sleep 3600 & echo $! >child; echo {SOLUTION}"), "");
    lab.run("--allow-commands");
    assert_eq!(lab.rows("out")[0]["status"], "solved");
    eventually(|| !is_running(&lab.text("child")));

    let lab = scripted("sleep 3600 & echo $! >next; mv next child; wait", "");
    time_out_once_there_is(&lab, "child");
    let row = &lab.parquet("out/runs.parquet")[0];
    assert!(number(row, "cpu_seconds") < number(row, "wall_seconds") / 2.0);
    eventually(|| !is_running(&lab.text("child")));

    let lab = scripted("sleep 3600 & echo $! >next; mv next child; wait", "");
    let child = lab.spawn("run spec.toml --out out --allow-commands");
    eventually(|| lab.path("child").exists());
    assert!(is_running(&lab.text("child")));
    signal(&child, "INT");
    Printed::of(child.wait_with_output().unwrap(), 130);
    eventually(|| !is_running(&lab.text("child")));
}

#[test]
fn a_closed_terminal_is_an_interrupt_unless_it_is_ignored() {
    let lab = scripted("echo $$ >next; mv next child; while ! test -e go; do sleep 0.05; done", "");
    for (prefix, code) in [("--default-signal=HUP", 130), ("nohup", 0)] {
        let mut command = lab.program("env", &format!("{prefix} '{PROGRAM}' run spec.toml --out out --allow-commands"));
        let child = command.stdout(std::process::Stdio::piped()).stderr(std::process::Stdio::piped()).spawn().unwrap();
        eventually(|| lab.path("child").exists());
        signal(&child, "HUP");
        if code == 0 {
            lab.write("go", "");
        }
        Printed::of(child.wait_with_output().unwrap(), code);
        assert!(!is_running(&lab.text("child")));
        std::fs::remove_file(lab.path("child")).unwrap();
    }
}

#[test]
fn a_command_has_no_iterations_to_win_on() {
    let lab = Lab::with_case("commands/no-iterations");
    lab.run("--allow-commands");
    assert_eq!(column(&lab.rows("out")[..30], "iterations"), [""; 30]);
    assert_eq!(lab.verdicts(), ["not_run"]);
}

#[test]
fn placeholders_and_parameters_that_do_not_meet_get_warnings() {
    let lab = Lab::with_case("commands/misspelt-placeholder");
    let warnings = lab.ok("run spec.toml --allow-commands").err;
    assert_has(&warnings, "{temprature} is no parameter, and is passed on as it is; did you mean `temperature`?");
    assert_has(&warnings, "`temperature` is swept but never used");
    assert_has(&warnings, "Its output ends: {temprature}");
}

#[test]
fn an_answer_in_floats_is_read_and_seed32_is_the_low_half_of_the_seed() {
    let lab = Lab::with_case("commands/unreadable-answer");
    lab.run("--allow-commands");
    assert_eq!(lab.rows("out")[0]["status"], "solved");
    let lab = scripted("echo $1 >seed", "");
    lab.run("--allow-commands --set 'command.command=sh solver.sh {seed32}'");
    assert_eq!(lab.text("seed").trim(), (lab.rows("out")[0]["seed"].parse::<u64>().unwrap() as u32).to_string());
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "children are found in /proc")]
fn the_cpu_time_of_a_time_out_includes_the_children() {
    // The child uses a fixed amount of CPU time, says so, and then waits for the time-out with its shell.
    let child = format!("{BURN}burn(0.2); open('burnt', 'w'); time.sleep(3600)");
    let lab = scripted("python3 child.py & wait", "");
    lab.write("child.py", child);
    time_out_once_there_is(&lab, "burnt");
    assert!(number(&lab.parquet("out/runs.parquet")[0], "cpu_seconds") >= 0.2);
}

#[test]
#[ignore = "needs qqwing"]
fn qqwing_runs_as_a_solver() {
    let solvers = solver("command", "command = 'qqwing --solve --one-line'") + &solver("bitboard", "");
    let lab = Lab::with_spec(&format!("[[puzzles]]\ngenerate = {{ count = 10, unique = true }}\n{solvers}"));
    lab.run("--allow-commands");
    let rows = lab.rows("out");
    assert_eq!(column(&rows, "status"), ["solved"; 20]);
    assert_eq!(column(&rows[..10], "grid"), column(&rows[10..], "grid"));
}

/// Goes wrong in the way that it is told to.
#[derive(Default, Deserialize, Serialize, schemars::JsonSchema)]
struct Faulty {
    fault: String,
}

impl Solver for Faulty {
    const NAME: &'static str = "faulty";

    fn solve(&self, puzzle: &Puzzle, _: &mut Context) -> Outcome {
        match self.fault.as_str() {
            "lie" => Outcome::no_solution(puzzle, 0),
            "shape" => Outcome::new(Grid::empty(sudoku_lab::Shape::CLASSIC), 0),
            _ => panic!("out of cheese"),
        }
    }
}

#[test]
fn a_registered_solver_that_panics_or_lies_gives_error_rows() {
    let lab =
        Lab::with_spec(&format!("{SET}{}{}", solver("faulty", "fault = ['panic', 'lie', 'shape']"), solver("dlx", "")));
    let arguments =
        ["lab".into(), "run".into(), lab.path("spec.toml"), "--quiet".into(), "--out".into(), lab.path("out")];
    assert_eq!(
        sudoku_lab::run_cli(Registry::default().register::<Faulty>(), arguments),
        std::process::ExitCode::FAILURE
    );
    let rows = lab.rows("out");
    assert_eq!(column(&rows, "status"), ["error", "error", "error", "solved"]);
    assert_has(&rows[0]["message"], "out of cheese");
}
