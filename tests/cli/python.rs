//! `python` and `worker`: solvers that stay alive between runs.

use crate::lab::*;
use crate::research_code::{BURN, numbers};

const TEXTBOOK: &str = "
def solve(board):
    n = len(board)
    h = {4: 2, 6: 2, 9: 3}[n]
    w = n // h
    for r in range(n):
        for c in range(n):
            if board[r][c] == 0:
                box = [d for row in board[r - r % h:][:h] for d in row[c - c % w:][:w]]
                for d in range(1, n + 1):
                    if d not in board[r] + [row[c] for row in board] + box:
                        board[r][c] = d
                        if solve(board):
                            return True
                        board[r][c] = 0
                return False
    return True
";

const ANNEALER: &str = "
import random
import numpy as np

def solve(puzzle, run, temperature=0.5):
    grid = np.array(puzzle, dtype=float)
    free = [np.flatnonzero(row == 0) for row in grid]
    for row, cells in zip(grid, free):
        row[cells] = np.random.permutation(np.setdiff1d([1, 2, 3, 4], row))
    def energy():
        boxes = grid.reshape(2, 2, 2, 2).swapaxes(1, 2).reshape(4, 4)
        return np.sum(np.diff(np.sort(np.vstack([grid.T, boxes]))) == 0)
    for step in np.arange(300):
        before = energy()
        run.trace(step, energy=before, heat=np.float32(temperature))
        if before == 0:
            break
        row = random.choice([row for row in range(4) if len(free[row]) > 1])
        pair = np.random.choice(free[row], 2, replace=False)
        grid[row, pair] = grid[row, pair[::-1]]
        if np.random.rand() > np.exp((before - energy()) / temperature):
            grid[row, pair] = grid[row, pair[::-1]]
    run.report(iterations=step, draw=np.random.rand(), left=energy())
    return grid
";

pub const ONE: &str = "[[puzzles]]\nlines = ['..4.1......3.1..']\n";
const SMALL: &str = "[[puzzles]]\ngenerate = { count = 80, size = 4, clues = 5 }\n";
const OUTPUTS: &str =
    "[[figure]]\nname = 'f'\nkind = 'bar'\n[[claim]]\nname = 'c'\nmetric = 'solve_rate'\nat_least = 0.5\n";

pub fn python(source: &str, sets: &str, keys: &str) -> Lab {
    let lab = Lab::with_spec(&format!("{sets}{}", solver("python", &format!("function = 'mine.py:solve'; {keys}"))));
    lab.write("mine.py", source);
    lab
}

pub fn worker(script: &str, sets: &str, keys: &str) -> Lab {
    let lab = Lab::with_spec(&format!("{sets}{}", solver("worker", &format!("command = 'sh worker.sh'; {keys}"))));
    lab.write("worker.sh", script);
    lab
}

#[test]
fn a_textbook_function_works_unchanged_on_any_size() {
    let six = "[[puzzles]]\nname = 'six'\ngenerate = { count = 5, size = 6 }\n";
    let lab = python(
        TEXTBOOK,
        &format!("repeats = 3\n{}{six}", generated("nine", 5, 45)),
        &format!("deterministic = true\n{OUTPUTS}"),
    );
    lab.run("--allow-commands");
    let rows = lab.rows("out");
    assert_eq!([column(&rows, "status"), column(&rows, "iterations")], [["solved"; 10], [""; 10]]);
    assert!(lab.verdicts() == ["reproduced"] && lab.path("out/figures/f.png").exists());
    assert_has(&lab.exits(2, "run spec.toml").err, "mine.py:solve");
}

#[test]
#[ignore = "needs NumPy"]
fn a_numpy_annealer_gives_the_same_rows_and_traces_on_any_threads_and_after_a_resume() {
    let more = "[[figure]]\nname = 't'\nkind = 'trace'\ny = 'energy'\n[[table]]\nname = 't'\nvalues = 'mean_stat_draw'";
    let lab = python(ANNEALER, SMALL, &format!("temperature = [0.3, 0.6]; trace = 2\n{OUTPUTS}{more}"));
    lab.ok("run spec.toml --out whole --threads 2 --allow-commands");
    lab.run("--threads 1 --limit 30 --allow-commands");
    assert_eq!(lab.run("--threads 1 --allow-commands"), (100, 60));
    assert_same_rows(&lab.rows("out"), &lab.rows("whole"));
    assert_same_rows(&lab.parquet("out/traces.parquet"), &lab.parquet("whole/traces.parquet"));
    assert_eq!(lab.verdicts(), ["reproduced"]);
    let frame = lab.frame("out/runs.parquet");
    assert_eq!(["stat_left", "stat_draw"].map(|name| frame.column(name).unwrap().dtype().is_float()), [false, true]);
    assert!((number(&lab.csv("out/tables/t.csv")[0], "mean_stat_draw") - 0.5).abs() < 0.2);
    let replayed =
        lab.ok("replay out --set generated --index 9 --config 'python[temperature=0.6]' --allow-commands").out;
    assert!(replayed.contains("heat") && replayed.contains("the same as the stored run"), "{replayed}");
}

#[test]
#[ignore = "needs NumPy"]
fn numpy_is_seeded_even_if_it_is_first_imported_inside_a_run() {
    let lab = python(
        "def solve(p, run):\n import numpy\n run.report(draw=numpy.random.rand(), seed=run.seed, \
        again=numpy.random.RandomState(run.seed).rand())",
        SMALL,
        "",
    );
    lab.run("--allow-commands --limit 3");
    let rows = lab.rows("out");
    assert_eq!(column(&rows, "stat_draw"), column(&rows, "stat_again"));
}

#[test]
fn a_worker_in_shell_has_figures_traces_and_claims_and_is_started_once() {
    let script = r#"echo started >>starts; echo '{"ready": true, "more": 1}'
        while read -r line; do echo "$line" >request; echo chatter >&2
        echo '{"grid": "2341143242133124", "iterations": 12, "stats": {"restarts": 3}, "trace": [{"iteration": 0, "energy": 41}]}'; done"#;
    let lab = worker(script, &format!("repeats = 20\n{ONE}"), &format!("heat = [1.5, 2]; trace = 1\n{OUTPUTS}"));
    assert_has(&lab.ok("run spec.toml --out out --allow-commands --threads 1").out, "solvers.log");
    let (row, request): (_, serde_json::Value) =
        (&lab.rows("out")[0], serde_json::from_str(&lab.text("request")).unwrap());
    assert_eq!([&row["status"], &row["iterations"], &row["stat_restarts"]], ["solved", "12", "3"]);
    assert_eq!(
        (&request["puzzle"], &request["boxes"][0], &request["trace"]),
        (&"..4.1......3.1..".into(), &2.into(), &true.into())
    );
    assert_eq!((lab.text("starts"), lab.text("out/solvers.log").matches("chatter").count()), ("started\n".into(), 40));
    assert!(lab.parquet("out/traces.parquet")[0]["energy"] == "41" && lab.verdicts() == ["reproduced"]);

    (1..=2).for_each(|shard| {
        drop(lab.ok(&format!("run spec.toml --out part-{shard} --shard {shard}/2 --allow-commands")))
    });
    lab.ok("merge part-1 part-2 --out merged");
    assert_same_rows(&lab.rows("merged"), &lab.rows("out"));
}

#[test]
fn a_worker_that_breaks_the_protocol_gets_a_clear_error() {
    for (answer, message) in [
        ("echo hello", "not a JSON object: `hello"),
        ("tr -d '\\n' </dev/zero", "no end within 16 MiB"),
        ("printf '{}'; sleep 60", "a newline has to follow"),
        ("echo '{\"grid\": [1, 2]}'", "2 cells, not 16"),
        ("echo '{\"iterations\": -1}'", "whole number"),
        ("echo out of cheese >&2; exit 3", "out of cheese"),
    ] {
        let lab =
            worker(&format!("echo '{{\"ready\": true}}'; read -r line; {answer}; read -r line"), ONE, "timeout = '2s'");
        assert_has(&lab.exits(1, "run spec.toml --allow-commands").err, message);
    }
    assert_has(&worker("echo '{}'", ONE, "").exits(1, "run spec.toml --allow-commands").err, "first line must be");
}

#[test]
fn unfinished_code_costs_only_its_own_run() {
    let source = "import ctypes, os, sys
print('importing')
def solve(puzzle, run, fault):
    print('from Python'); ctypes.CDLL(None).puts(b'from C'); assert sys.stdin.read() == ''
    if fault == 'raise': return 1 / 0
    if fault == 'exit': sys.exit(4)
    if fault == 'crash': ctypes.string_at(0)
    while fault == 'hang': pass
    while fault == 'slow' and not run.should_stop(): run.report(iterations=7)
    return {'dict': {}, 'big': [5] * 16}.get(fault, '2341143242133124')";
    let cases = [
        ("raise", "error", "mine.py:5: ZeroDivisionError: division by zero"),
        ("exit", "error", "mine.py:6: the function called sys.exit(4)"),
        ("crash", "error", "SIGSEGV"),
        ("hang", "timeout", ""),
        ("slow", "timeout", ""),
        ("dict", "error", "holds a dict"),
        ("big", "error", "holds 5"),
        ("none", "solved", ""),
    ];
    // Only those that are to time out have a limit that a busy machine could reach.
    let table = |(fault, status, _): &(&str, &str, &str)| {
        let timeout = if *status == "timeout" { "1s" } else { "1min" };
        solver(
            "python",
            &format!("name = '{fault}'; function = 'mine.py:solve'; fault = '{fault}'; timeout = '{timeout}'"),
        )
    };
    let lab = Lab::with_spec(&format!("repeats = 2\n{ONE}{}", cases.iter().map(table).collect::<String>()));
    lab.write("mine.py", source);
    lab.exits(1, "run spec.toml --out out --allow-commands --threads 1");
    let rows = lab.rows("out");
    for (row, (_, status, message)) in rows.iter().zip(cases.iter().flat_map(|case| [case; 2])) {
        assert_eq!(row["status"], *status, "{row:?}");
        assert_has(column([row], "message")[0], message);
    }
    // A busy machine may not let `slow` answer in its quarter of a second, and the row then has what `hang` has.
    assert!(column(&rows[6..8], "iterations") == ["", ""] && column(&rows[8..10], "iterations").contains(&"7"));
    let log = lab.text("out/solvers.log");
    assert_eq!(["from Python", "from C", "Traceback"].map(|part| log.matches(part).count()), [16, 16, 4], "{log}");
}

#[test]
fn code_that_cannot_run_is_refused_before_any_run() {
    for (source, keys, message) in [
        ("def solve(p):\n    return (", "", "mine.py:2: SyntaxError"),
        ("import numpi", "", "No module named 'numpi'; did you mean `numpy`?"),
        ("def solver(p): pass", "", "did you mean `solver`?"),
        ("def solve(p, temperature=1): pass", "temprature = 2", "did you mean `temperature`?"),
        ("def solve(p, depth): pass", "", "needs `depth`"),
        ("def solve(p): pass", "python = 'no-such-python'", "cannot find the program"),
    ] {
        let lab = python(source, ONE, keys);
        let error = lab.exits(2, "run spec.toml --allow-commands").err;
        assert!(error.contains(message) && error.contains("spec.toml:"), "{error}");
        assert_eq!(lab.files(""), ["mine.py", "spec.toml"]);
    }
}

#[test]
fn runs_are_made_again_when_any_module_of_the_users_changes() {
    let source = "import first\ndef solve(p, run):\n from parts import late\n run.report(sum=first.N + late.N)";
    let lab = python(source, ONE, "");
    let files = ["first.py", "deep.py", "parts/late.py", "unused.py"];
    files.iter().zip(["from deep import N", "N = 1", "N = 1", ""]).for_each(|(name, text)| lab.write(name, text));
    assert_eq!([lab.run("--allow-commands"), lab.run("--allow-commands")], [(1, 0), (0, 1)]);
    for (file, executed, sum) in [("deep.py", 1, "3"), ("parts/late.py", 1, "4"), ("unused.py", 0, "4")] {
        lab.write(file, "N = 2");
        assert_eq!((lab.run("--allow-commands").0, lab.rows("out")[0]["stat_sum"].as_str()), (executed, sum), "{file}");
    }
}

#[test]
fn importing_is_not_timed_and_libraries_get_one_thread_unless_the_user_says_otherwise() {
    let report = "def solve(p, run): run.report(threads=int(os.environ['OPENBLAS_NUM_THREADS']))";
    let lab = python(&format!("import os\n{BURN}burn(0.5)\n{report}"), ONE, "");
    for (setting, threads) in [("-u OPENBLAS_NUM_THREADS -u OMP_NUM_THREADS", "1"), ("OPENBLAS_NUM_THREADS=3", "3")] {
        lab.shell(0, &format!("env {setting} $LAB run spec.toml --out out --fresh --allow-commands"));
        let row = &lab.rows("out")[0];
        assert_eq!([&row["status"], &row["stat_threads"]], ["unsolved", threads]);
        assert!(numbers(&lab, "cpu_seconds")[0] < 0.25);
    }
}

#[test]
fn soft_clues_reach_a_function_as_candidates_and_priors() {
    let source = "def solve(p, run):\n assert run.candidates[0][:3] == [[1, 2], [1, 2], [3]] and p[0] == [0, 0, 3, 4]\n\
        \x20p[0][0] = max(run.priors[0, 0], key=run.priors[0, 0].get)\n p[0][1] = 3 - p[0][0]\n p[2][:2] = p[0][1::-1]";
    let lab = python(source, "[[puzzles]]\nlines = ['{1:0.1,2:0.9}.343412..434321']\n", "");
    lab.run("--allow-commands");
    assert_eq!(lab.rows("out")[0]["grid"], "2134341212434321");
}

#[test]
fn a_function_is_tuned_against_its_own_defaults() {
    let source = format!("{TEXTBOOK}\nimport random\ndef lucky(p, x=0.1):\n return random.random() < x and solve(p)");
    let lab = python(&source, SMALL, "x = { from = 0.0, to = 1.0 }\n[tune]\nbudget = 1000");
    assert_has(
        &lab.ok("tune spec.toml --out out --allow-commands --set python.function=mine.py:lucky").out,
        "With its defaults",
    );
    lab.ok("run out/best.toml --out best --allow-commands");
    assert!(number(&lab.rows("best")[0], "param_x") > 0.7);
}

#[test]
fn a_busy_worker_ends_when_the_runner_is_killed() {
    let lab = python(
        "import os\ndef solve(p):\n os.system(f'echo {os.getpid()} >next; mv next busy')\n while True: pass",
        ONE,
        "",
    );
    let mut child = lab.spawn("run spec.toml --allow-commands");
    eventually(|| lab.path("busy").exists());
    assert!(is_running(&lab.text("busy")));
    child.kill().unwrap();
    child.wait().unwrap();
    eventually(|| !is_running(&lab.text("busy")));
}

#[test]
fn init_writes_a_python_solver_that_runs() {
    let lab = Lab::new();
    assert_has(&lab.ok("init --python 'my own'").out, "--allow-commands");
    lab.ok("run 'my own.toml' --allow-commands --limit 6 --out out");
    assert!(
        lab.rows("out")
            .iter()
            .any(|row| row["solver"] == "mine" && row["status"] == "solved" && row["stat_energy"] == "0")
    );
    lab.exits(2, "init --python 'my own'");
}
