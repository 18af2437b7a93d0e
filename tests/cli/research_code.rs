//! The habits of real Python solvers, and the table `call`.

use std::collections::HashSet;

use crate::lab::*;
use crate::python::{ONE, python, worker};

const RUN: &str = "run spec.toml --out out --allow-commands";
const SIX: &str = "[[puzzles]]\ngenerate = { count = 6, size = 4, clues = 6 }\n";
pub const BURN: &str = "import time
def burn(seconds):
    end = time.process_time() + seconds
    while time.process_time() < end: pass
";

/// A spec of tests/cases/python, with the files beside it.
pub fn case(name: &str) -> Lab {
    let lab = Lab::with_case(&format!("python/{name}"));
    for file in ["research_code.py", "weights.txt", "parts/late.py"] {
        lab.write(file, std::fs::read(project(&format!("tests/cases/python/{file}"))).unwrap());
    }
    lab
}

pub fn numbers(lab: &Lab, name: &str) -> Vec<f64> {
    lab.parquet("out/runs.parquet").iter().map(|row| number(row, name)).collect()
}

#[test]
fn a_first_call_that_compiles_is_warned_of_and_a_warm_up_takes_it_off_the_clock() {
    let lab = case("compiles-first");
    assert_has(&lab.ok(&format!("{RUN} --limit 2")).err, "call.warm_up");
    // The time-out is far above an empty call on any machine, and the time shows what was charged.
    let warmed = lab.ok(&format!("{RUN} --threads 1 --set python.call.warm_up=true --set python.timeout=1min"));
    assert!(!warmed.err.contains("call.warm_up") && lab.counts("out") == (6, 0));
    assert!(numbers(&lab, "cpu_seconds").iter().all(|&seconds| seconds < 0.5));
    assert_has(&lab.ok(&format!("{RUN} --threads 1 --set python.timeout=1min")).err, "call.warm_up");
}

#[test]
fn each_process_warms_up_once_for_each_shape_on_a_puzzle_of_no_set() {
    let source = "def solve(p): print(p, file=open('calls', 'a'))";
    let sets = format!("{SIX}{}", generated("nine", 2, 40));
    let lab = python(source, &sets, "call = { warm_up = '1min', puzzle = 'string' }");
    lab.run("--allow-commands --threads 1");
    let calls = lab.text("calls");
    assert_eq!([calls.lines().count(), calls.lines().collect::<HashSet<_>>().len()], [10, 10]);

    let script = r#"echo '{"ready": true}'; while read -r line; do echo "$line" >>calls; echo '{}'; done"#;
    let lab = worker(script, SIX, "call.warm_up = true");
    lab.run("--allow-commands --threads 1");
    assert_eq!([lab.text("calls").lines().count(), lab.text("calls").matches("warm_up").count()], [7, 1]);
}

#[test]
fn a_warm_up_that_never_ends_is_given_up() {
    let lab = python("def solve(p):\n while True: pass", SIX, "timeout = '50ms'; call.warm_up = '100ms'");
    assert_has(&lab.ok(&format!("{RUN} --limit 2")).err, "call.warm_up");
    assert_eq!(column(&lab.rows("out"), "status"), ["timeout"; 2]);
}

#[test]
#[ignore = "needs numba"]
fn numba_is_warmed_up_and_seeded_even_if_it_is_imported_inside_the_function() {
    let kernel = "import numba, random, numpy as np
@numba.njit
def draw(grid): return np.random.random(), random.random()";
    let call =
        "run.report(draw=kernel.draw(p)[0], other=kernel.draw(p)[1], known=np.random.RandomState(run.seed).rand())";
    for (top, inside) in [("import kernel", "pass"), ("", "import kernel")] {
        let source = format!("import numpy as np\n{top}\ndef solve(p, run):\n {inside}\n {call}");
        let lab = python(&source, SIX, "call.puzzle = 'array'");
        lab.write("kernel.py", kernel);
        lab.run("--allow-commands --threads 1");
        assert_eq!(numbers(&lab, "stat_draw"), numbers(&lab, "stat_known"));
        // Compiling takes ten times as much.
        assert!(numbers(&lab, "cpu_seconds").iter().all(|&seconds| seconds < 0.03));
        let config = &lab.manifest("out")["configs"][0];
        assert!(config["python"].as_str().unwrap().starts_with("3.") && config["libraries"]["numba"].is_string());
        if inside == "pass" {
            assert_has(
                &lab.ok("replay out --set generated --index 5 --config python --allow-commands").out,
                "the same",
            );
        }
    }
}

#[test]
fn torch_is_seeded_once_it_is_imported() {
    let lab = python("def solve(p, run):\n import torch\n run.report(gap=torch.SEED - run.seed)", SIX, "");
    lab.write("torch.py", "def manual_seed(seed):\n global SEED\n SEED = seed");
    lab.run("--allow-commands");
    assert_eq!(numbers(&lab, "stat_gap"), [0.0; 6]);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "children are found in /proc")]
fn the_time_of_a_pool_counts_on_every_start_method_whether_it_is_kept_or_not() {
    let lab = case("keeps-a-pool");
    lab.run("--allow-commands");
    assert!(numbers(&lab, "cpu_seconds").iter().all(|seconds| (0.09..1.0).contains(seconds)));

    let source = format!(
        "{BURN}import multiprocessing
POOLS = {{}}
def solve(p, start, keep):
    pool = POOLS.pop(start, None) or multiprocessing.get_context(start).Pool(1)
    pool.apply(burn, [0.2])
    if keep: POOLS[start] = pool
    else: pool.close(); pool.join()"
    );
    let lab = python(&source, ONE, "repeats = 2; start = ['fork', 'spawn', 'forkserver']; keep = [true, false]");
    lab.run("--allow-commands --threads 1");
    // The system counts the children of a fork server in hundredths of a second.
    let seconds = numbers(&lab, "cpu_seconds");
    assert!(seconds.iter().all(|&seconds| seconds > 0.17), "{seconds:?}");
}

#[test]
fn a_parameter_named_seed_gets_the_runs_seed_unless_the_spec_sets_it() {
    let lab = case("takes-a-seed");
    let draws = || lab.rows("out").iter().map(|row| row["stat_draw"].clone()).collect::<HashSet<_>>().len();
    lab.run("--allow-commands");
    assert_eq!(draws(), 30);
    lab.run("--allow-commands --set python.seed=3");
    assert_eq!(draws(), 1);

    let lab = python("def solve(p, run, seed): run.report(given=seed)", SIX, "");
    lab.run("--allow-commands");
    assert!(
        lab.rows("out")
            .iter()
            .all(|row| row["stat_given"] == (row["seed"].parse::<u64>().unwrap() % (1 << 31)).to_string())
    );
}

#[test]
fn lists_in_a_list_and_tables_are_passed_as_they_are_and_whole_numbers_as_int() {
    let lab = case("takes-structures");
    lab.run("--allow-commands --limit 1");
    let rows = lab.rows("out");
    assert_eq!(column(&rows, "config"), ["python[layers=[8,8]]", "python[layers=[16]]"]);
    assert_eq!(
        ["iterations", "stat_units", "stat_warm"].map(|name| column(&rows, name)),
        [["1000"; 2], ["16"; 2], ["5"; 2]]
    );
    assert_eq!(rows[0]["param_schedule"], r#"{"warm":5,"kind":"cosine"}"#);
    lab.ok("replay out --set generated --index 1 --config 'python[layers=[16]]' --allow-commands");

    let source = "def solve(p, layers): return '2341143242133124' if layers == [8, {'a': 1}] else None";
    let lab = python(source, ONE, "repeats = 9; layers = [[16], [8, { a = 1 }]]\n[tune]\nbudget = 60\nholdout = 0");
    lab.ok("tune spec.toml --out out --allow-commands");
    lab.ok("run out/best.toml --out best --allow-commands");
    assert_eq!(column(&lab.rows("best"), "status"), ["solved"; 9]);
}

#[test]
fn a_worker_may_exit_and_flush_its_files() {
    let lab = case("keeps-a-log");
    lab.run("--allow-commands");
    assert_eq!(lab.text("own-log.csv").lines().count(), 6);
    assert_has(&lab.text("out/solvers.log"), "ended");
    assert_eq!(lab.run("--allow-commands"), (0, 6));
}

#[test]
fn the_files_of_a_function_that_hangs_are_flushed_before_it_is_killed() {
    let lab = python("import time\ndef solve(p):\n log = open('log', 'a'); log.write('x'); time.sleep(3600)", ONE, "");
    // A busy machine may not let one process do that in time, but hardly three.
    lab.run("--allow-commands --set timeout=500ms --set repeats=3");
    assert!(lab.text("log").starts_with('x') && column(&lab.rows("out"), "status") == ["timeout"; 3]);
}

#[test]
fn the_run_after_a_memory_error_gets_a_new_process() {
    let source = "import os
FULL = []
def solve(p):
    if not os.path.exists('was-full'): FULL.append(open('was-full', 'w'))
    if FULL: raise MemoryError";
    let lab = python(source, SIX, "");
    lab.exits(1, &format!("{RUN} --threads 1"));
    assert_eq!(column(&lab.rows("out"), "status").iter().filter(|status| **status == "error").count(), 1);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "memory is read in /proc")]
fn a_run_that_passes_its_memory_is_an_error_that_says_so() {
    let keys = "megabytes = [300, 1]; call.memory = '150M'";
    let command = "command = \"python3 -c 'import time; held = b\\\"x\\\" * ({megabytes} << 20); time.sleep(0.1)'\"";
    let labs = [
        python("def solve(p, megabytes): b'x' * (megabytes << 20)", ONE, keys),
        Lab::with_spec(
            &format!("{ONE}{}", solver("command", keys)).replace("megabytes =", &format!("{command}\nmegabytes =")),
        ),
    ];
    for lab in labs {
        assert_has(&lab.exits(1, &format!("{RUN} --threads 1")).err, "call.memory");
        assert_eq!(column(&lab.rows("out"), "status"), ["error", "unsolved"]);
    }
}

#[test]
fn a_limit_on_processes_holds_and_leaves_the_other_threads_to_other_solvers() {
    // The limited solver can go on only once the other has made all its runs.
    let source = "import os, time
def solve(p, run):
    while os.path.getsize('others') < 6: time.sleep(0.01)
    run.report(process=os.getpid())";
    let other = solver("command", "command = \"sh -c 'echo >>others'\"");
    let lab = python(source, SIX, &format!("call.processes = 1\n{other}"));
    lab.write("others", "");
    lab.run("--allow-commands --threads 2");
    let rows = lab.rows("out");
    assert_eq!(column(&rows, "status"), ["unsolved"; 12]);
    assert_eq!(column(&rows[..6], "stat_process"), [rows[0]["stat_process"].as_str(); 6]);
}

#[test]
fn a_puzzle_comes_in_the_form_that_is_asked_for_and_an_answer_may_be_scores() {
    let source = "def solve(p, run):
    print(repr(p), file=open('given', 'w'))
    assert 0 < run.time_left <= 60
    return [[0.9 if digit == int(cell) else -1 for digit in range(1, 5)] for cell in '2341143242133124']";
    for (form, given) in [("rows", "[[0, 0, 4, 0], [1,"), ("flat", "[0, 0, 4, 0, 1,"), ("string", "'0040100000030100'")]
    {
        let lab = python(source, ONE, &format!("call.puzzle = '{form}'"));
        lab.run("--allow-commands");
        assert!(lab.text("given").starts_with(given) && lab.rows("out")[0]["status"] == "solved", "{form}");
        // It has asked for its limit, so the run holds for no other.
        assert_eq!(lab.run("--allow-commands --set timeout=50s"), (1, 0));
    }
}

#[test]
fn methods_and_decorated_functions_work() {
    let source = "import functools
class Model:
    def __init__(self): self.digit = 4
    def solve(self, p, run): run.report(value=self.digit)
    @staticmethod
    def static(p, run): run.report(value=4)
def bare(function):
    def wrapper(*args, **kwargs): return function(*args, **kwargs)
    return wrapper
def careful(function): return functools.wraps(function)(bare(function))
@bare
@bare
def hidden(p, run, seed=-1): run.report(value=4 * (seed >= 0))
@careful
def wrapped(p, run): run.report(value=4)";
    let lab = python(source, ONE, "");
    let functions = ["Model.solve", "Model.static", "hidden", "wrapped"].map(|name| format!("mine.py:{name}"));
    lab.run(&format!("--allow-commands --set 'python.function={functions:?}'"));
    assert_eq!(numbers(&lab, "stat_value"), [4.0; 4]);
}

#[test]
fn what_cannot_be_called_is_refused_with_the_mend() {
    let class = "class Board:\n def __init__(self, grid): pass\n def solve(self): pass";
    let lossy = "def timed(f): return lambda *args: f(*args)\n@timed\ndef solve(p, run): pass";
    for (source, flag, message) in [
        (class, "function=mine.py:Board.solve", "def solve(puzzle): return Board(grid).solve()"),
        (class, "function=mine.py:Board", "name its method"),
        (lossy, "repeats=1", "*args, **kwargs"),
        ("def solve(p): pass", "call.warmup=true", "did you mean `warm_up`?"),
        ("def solve(p): pass", "call.memory=4", "such as \"500M\""),
        ("def solve(p): pass", "call.batch=0", "whole number from 1"),
    ] {
        assert_has(&python(source, ONE, "").exits(2, &format!("{RUN} --set python.{flag}")).err, message);
    }
    assert_has(&worker("", ONE, "call.batch = 2").exits(2, RUN).err, "does not serve");
}

#[test]
fn a_module_that_is_missing_under_uv_tool_says_how_to_name_another_python() {
    let lab = python("import numpy", ONE, "python = 'tool/bin/python'");
    lab.shell(0, "python3 -m venv --without-pip tool && touch tool/uv-receipt.toml");
    let error = lab.exits(2, RUN).err;
    assert!(error.contains("uv tool") && error.contains("python = \""), "{error}");
}

#[test]
fn replay_compares_the_statistics_too() {
    let lab = python("import os\ndef solve(p, run): run.report(fixed=1.5, process=os.getpid())", ONE, "");
    lab.run("--allow-commands");
    let set = &lab.rows("out")[0]["set"];
    let error = lab.exits(1, &format!("replay out --set {set} --index 1 --config python --allow-commands")).err;
    assert!(error.contains("stat_process") && !error.contains("stat_fixed"), "{error}");
}

#[test]
fn stopping_the_runner_gives_a_solver_no_extra_time() {
    let source =
        format!("{BURN}def solve(p):\n open('began', 'w')\n burn(2)\n open('ended', 'w')\n return '2341143242133124'");
    let lab = python(&source, ONE, "timeout = '1s'");
    let child = lab.spawn(RUN);
    eventually(|| lab.path("began").exists());
    signal(&child, "STOP");
    // On a machine so slow that the stop came after the time-out, the solver is gone and never ends.
    eventually(|| lab.path("ended").exists() || !lab.checkpoints("out").is_empty());
    signal(&child, "CONT");
    Printed::of(child.wait_with_output().unwrap(), 0);
    assert!(lab.rows("out")[0]["status"] == "timeout" && numbers(&lab, "cpu_seconds")[0] < 1.9);
}

#[test]
fn ctrl_z_stops_the_solver_too() {
    let source = "import os, time
def solve(p):
    print(os.getpid(), file=open('next', 'w'), flush=True); os.rename('next', 'process')
    while not os.path.exists('go'): time.sleep(0.01)";
    let lab = python(source, ONE, "");
    let child = lab.spawn(RUN);
    eventually(|| lab.path("process").exists());
    signal(&child, "TSTP");
    let is_stopped = |process: &str| lab.shell(0, &format!("ps -o stat= -p {process}")).out.trim().starts_with('T');
    eventually(|| is_stopped(&lab.text("process")) && is_stopped(&child.id().to_string()));
    lab.write("go", "");
    signal(&child, "CONT");
    Printed::of(child.wait_with_output().unwrap(), 0);
    assert_eq!(lab.rows("out")[0]["status"], "unsolved");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "waiting is read in /proc")]
fn a_solver_that_waits_for_a_core_is_warned_of_and_one_that_sleeps_is_not() {
    const WARNING: &str = "waited for a core";
    let lab = python(&format!("{BURN}def solve(p, work): (burn if work else time.sleep)(0.4)"), SIX, "work = false");
    assert!(!lab.ok(&format!("{RUN} --threads 1")).err.contains(WARNING));
    let crowded = format!(
        "pin=\"taskset -c $(awk '/Cpus_allowed_list/ {{ print $2 + 0 }}' /proc/self/status)\"
        for rival in 1 2; do $pin sh -c 'while :; do :; done' & rivals=\"$rivals $!\"; done
        trap 'kill $rivals' EXIT
        $pin $LAB {RUN} --threads 1 --limit 2 --set python.work=true"
    );
    assert_has(&lab.shell(0, &crowded).err, WARNING);
}

#[test]
#[ignore = "needs numba and SciPy"]
fn the_solvers_in_the_manual_run() {
    let page = std::fs::read_to_string(project("docs/extending.md")).unwrap();
    let source =
        |heading: &str| page.split(heading).nth(1).unwrap().split("```").nth(1).unwrap()["python".len()..].to_owned();
    for heading in ["### A numba solver", "### A library with its own time limit"] {
        let lab =
            python(&source(heading), "[[puzzles]]\ngenerate = { count = 2, size = 6 }\n", "call.puzzle = 'array'");
        lab.run("--allow-commands --threads 1");
        assert_eq!(column(&lab.rows("out"), "status"), ["solved"; 2], "{heading}");
    }
    let lab = python(&source("### A model with weights"), ONE, "call.puzzle = 'array'; weights = 'w.npy'");
    lab.shell(0, "python3 -c 'import numpy; numpy.save(\"w.npy\", numpy.eye(64))'");
    lab.run("--allow-commands");
    assert_eq!(lab.rows("out")[0]["grid"], "..4.1......3.1..");
}
