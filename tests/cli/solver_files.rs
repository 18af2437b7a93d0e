//! The files that outside solvers read: when their runs are reused, and what a change does while they run.

use crate::lab::*;
use crate::python::{ONE, python, worker};
use crate::research_code::{case, numbers};

const RUN: &str = "run spec.toml --out out --allow-commands";

#[test]
fn a_module_that_is_imported_late_makes_the_runs_again_and_the_dry_run_says_so() {
    let lab = case("imports-late");
    assert_has(&lab.ok(&format!("{RUN} --dry-run")).out, "stored: 0\nto come: 6");
    assert_eq!([lab.run("--allow-commands --limit 4"), lab.run("--allow-commands --limit 4")], [(4, 0), (0, 4)]);
    assert_has(&lab.ok(&format!("{RUN} --dry-run")).out, "stored: 4\nto come: 2");
    let first = lab.bytes("parts/late.py");
    lab.write("parts/late.py", "VERSION = 2\n");
    let dry = lab.ok(&format!("{RUN} --dry-run"));
    assert!(dry.out.contains("stored: 0\n") && dry.err.contains("parts/late.py has changed"), "{}", dry.err);
    assert_has(&lab.ok(RUN).err, "parts/late.py has changed");
    assert_eq!(numbers(&lab, "stat_version"), [2.0; 6]);

    lab.write("parts/late.py", first);
    assert_eq!((lab.run("--allow-commands"), numbers(&lab, "stat_version")), ((2, 4), vec![1.0; 6]));
}

#[test]
fn weights_are_found_from_any_folder_and_new_ones_make_only_their_runs_again() {
    let lab = case("reads-weights");
    lab.write("elsewhere/weights.txt", "7");
    lab.write("other.txt", "5");
    let run = || {
        let both = "--set 'python.weights=[\"weights.txt\", \"other.txt\"]' --limit 1";
        lab.shell(0, &format!("cd elsewhere && $LAB run ../spec.toml --out ../out --allow-commands {both}"));
        (lab.counts("out"), numbers(&lab, "stat_version"))
    };
    assert_eq!([run(), run()], [((2, 0), vec![1.0, 5.0]), ((0, 2), vec![1.0, 5.0])]);
    lab.write("weights.txt", "2");
    assert_eq!(run(), ((1, 1), vec![2.0, 5.0]));
}

#[test]
fn weights_that_python_does_not_open_count_if_a_parameter_names_them_or_their_folder() {
    for name in ["model/w.safetensors", "model/"] {
        let lab = python("def solve(p, model): pass", ONE, &format!("model = {{ path = '{name}' }}"));
        for (weights, counts) in [("1", (1, 0)), ("1", (0, 1)), ("2", (1, 0))] {
            lab.write("model/w.safetensors", weights);
            assert_eq!(lab.run("--allow-commands"), counts, "{name}");
        }
    }
}

#[test]
fn a_file_is_an_input_by_whatever_route_it_is_read() {
    for (top, value) in [
        ("N = int(open('n.txt').read())", "N"),
        ("import pathlib", "int(pathlib.Path('n.txt').read_text())"),
        ("import runpy", "runpy.run_path('deep/n.py')['N']"),
        ("import importlib", "importlib.import_module('deep.' + 'n').N"),
        (
            "import multiprocessing\ndef read(): return int(open('n.txt').read())",
            "multiprocessing.get_context('spawn').Pool(1).apply(read)",
        ),
    ] {
        let lab = python(&format!("{top}\ndef solve(p, run): run.report(n={value})"), ONE, "");
        for (n, unused, counts) in [(1, 1, (1, 0)), (1, 2, (0, 1)), (2, 2, (1, 0))] {
            lab.write("n.txt", n.to_string());
            lab.write("deep/n.py", format!("N = {n}"));
            lab.write("deep/unused.py", unused.to_string());
            assert_eq!((lab.run("--allow-commands"), numbers(&lab, "stat_n")[0]), (counts, n.into()), "{value}");
        }
    }
}

#[test]
fn a_run_that_was_killed_or_found_no_file_depends_on_that_too() {
    let source = "def solve(p):
    try: hangs = open('setting').read() == 'hang'
    except OSError: hangs = False
    while hangs: pass";
    let lab = python(source, ONE, "timeout = '2s'");
    for (setting, status) in [(None, "unsolved"), (Some("hang"), "timeout"), (Some("go"), "unsolved")] {
        setting.into_iter().for_each(|text| lab.write("setting", text));
        assert_eq!((lab.run("--allow-commands"), lab.rows("out")[0]["status"].as_str()), ((1, 0), status));
    }
}

#[test]
fn a_file_that_the_solver_writes_is_no_input() {
    // A file's time has the kernel's coarse clock. Within one tick of the call, it would cost two more calls to tell.
    let source = "import atexit, os
def solve(p, log):
    print('a run', file=open(log, 'a')); open(log).read()
    os.system('sleep 0.05; echo $$ >by-child.txt'); open('by-child.txt').read()
    open('memo.txt').read(); atexit.register(lambda: open('memo.txt', 'a').write('more'))";
    let lab = python(source, ONE, "repeats = 3; log = 'log.txt'");
    ["memo.txt", "log.txt"].iter().for_each(|name| lab.write(name, ""));
    assert_eq!([lab.run("--allow-commands --threads 1"), lab.run("--allow-commands")], [(3, 0), (0, 3)]);
    assert_eq!(lab.text("log.txt").lines().count(), 3);

    // Nothing tells what these write, so it is found by trying.
    let script = r#"echo '{"ready": true}'; while read -r line; do echo a run >>log.txt; echo '{}'; done"#;
    let lab = worker(script, ONE, "repeats = 3; log = 'log.txt'");
    lab.write("log.txt", "");
    assert_eq!([lab.run("--allow-commands"), lab.run("--allow-commands")], [(3, 0), (0, 3)]);
    let lab = Lab::with_spec(&format!("{ONE}{}", solver("command", "command = 'tee -a log.txt'")));
    lab.write("log.txt", "");
    assert_eq!(lab.run("--allow-commands"), (1, 0));
}

/// Runs `arguments` until the solver makes the file `waiting`, changes `file`, and lets the solver go on.
fn with_edit(lab: &Lab, arguments: &str, file: &str, text: &str, code: i32) -> Printed {
    let child = lab.spawn(arguments);
    eventually(|| lab.path("waiting").exists());
    lab.write(file, text);
    lab.write("go", "");
    Printed::of(child.wait_with_output().unwrap(), code)
}

#[test]
fn no_run_of_an_edited_script_is_stored_under_the_version_before() {
    let waits = "echo >>turns; test $(wc -l <turns) = 3 && touch waiting && until test -e go; do sleep 0.02; done";
    let of_command = |answer: &str| format!("{waits}; echo {answer}");
    let of_worker = |answer: &str| {
        format!(r#"echo '{{"ready": true}}'; while read -r line; do {waits}; echo '{{"grid": "{answer}"}}'; done"#)
    };
    for (method, script) in [("command", &of_command as &dyn Fn(&str) -> String), ("worker", &of_worker)] {
        let lab = Lab::with_spec(&format!("{ONE}{}", solver(method, "command = 'sh solver.sh'; repeats = 6")));
        let first = script("2341143242133124");
        lab.write("solver.sh", &first);
        let stopped = with_edit(&lab, &format!("{RUN} --threads 1"), "solver.sh", &script("1234341221434321"), 1);
        assert_has(&stopped.err, "solver.sh has changed");
        lab.write("solver.sh", &first);
        assert_eq!(lab.run("--allow-commands"), (4, 2));
        assert_eq!(column(&lab.rows("out"), "status"), ["solved"; 6]);
    }
}

/// Its third call waits for the file `go`, and then does `next`.
fn waiting_function(version: u32, next: &str) -> String {
    format!(
        "import os, sys, time
CALLS = []
def solve(p, run, x=0.5):
    CALLS.append(1)
    run.report(version={version}, weights=int(open('weights.txt').read()))
    if len(CALLS) == 3 and not os.path.exists('go'):
        open('waiting', 'w')
        while not os.path.exists('go'): time.sleep(0.01)
        {next}
    return '2341143242133124'"
    )
}

#[test]
fn a_search_has_one_version_of_the_code_or_stops_and_says_why() {
    const TUNE: &str = "tune spec.toml --out out --allow-commands --threads 1";
    let keys = "x = { from = 0.0, to = 1.0 }\n[tune]\nbudget = 100\nholdout = 0";
    // A process that lives on still has the earlier code, and a new one cannot have it.
    for (next, code) in [("pass", 0), ("sys.exit()", 1)] {
        let lab = python(&waiting_function(1, next), ONE, keys);
        lab.write("weights.txt", "1");
        assert_has(&with_edit(&lab, TUNE, "mine.py", &waiting_function(2, next), code).err, "mine.py");
        assert_eq!(lab.path("out/best.toml").exists(), code == 0);
        assert!(code != 0 || numbers(&lab, "stat_version").iter().all(|&version| version == 1.0));
    }
}

#[test]
fn weights_that_are_replaced_stop_the_runs_and_a_file_that_is_only_saved_does_not() {
    for (text, code) in [("2", 1), ("1", 0)] {
        let lab = python(&waiting_function(1, "pass"), ONE, "repeats = 6");
        lab.write("weights.txt", "1");
        let printed = with_edit(&lab, &format!("{RUN} --threads 1"), "weights.txt", text, code);
        assert_eq!(printed.err.contains("weights.txt has changed"), code == 1);
        lab.write("weights.txt", "1");
        lab.run("--allow-commands");
        assert_eq!(numbers(&lab, "stat_weights"), [1.0; 6]);
    }
}

#[test]
fn a_copied_project_uses_its_own_files() {
    let lab = case("reads-weights");
    lab.shell(0, "mkdir first; mv *.* first; cd first; $LAB run spec.toml --allow-commands; cp -r ../first ../copy");
    let run_copy = |version: &str| {
        lab.ok("run copy/results/spec/experiment.toml --out copy/results/spec --allow-commands");
        assert_eq!(column(&lab.rows("copy/results/spec"), "stat_version"), [version; 6]);
        lab.counts("copy/results/spec")
    };
    lab.write("first/weights.txt", "9");
    assert_eq!(run_copy("1"), (0, 6));
    lab.write("copy/weights.txt", "2");
    assert_eq!(run_copy("2"), (6, 0));
    lab.write("copy/research_code.py", "def reads_weights(puzzle, run, weights): run.report(version=3)");
    assert_eq!(run_copy("3"), (6, 0));

    // Results that were moved alone still find the project.
    lab.shell(0, "mkdir -p far/away; cp -r first/results/spec far/away/spec");
    lab.ok("run far/away/spec/experiment.toml --out out --allow-commands");
    assert_eq!(numbers(&lab, "stat_version"), [9.0; 6]);
}

#[test]
fn shards_of_different_versions_are_not_merged() {
    for (name, file, more) in
        [("imports-late", "parts/late.py", "VERSION = 2"), ("takes-a-seed", "research_code.py", "#")]
    {
        let lab = case(name);
        lab.ok("run spec.toml --out one --shard 1/2 --allow-commands");
        lab.write(file, lab.text(file) + more);
        lab.ok("run spec.toml --out two --shard 2/2 --allow-commands");
        assert_has(&lab.exits(2, "merge one two --out out").err, file);
    }
}

#[test]
fn runs_that_the_last_release_stored_are_reused_unless_it_measured_them_wrongly() {
    let lab = Lab::new();
    lab.shell(0, &format!("cp -r '{}/.' .", project("tests/fixtures/python-0.2.0").display()));
    assert_has(&lab.ok(RUN).err, "are made again");
    assert_eq!(lab.counts("out"), (4, 4));
    assert_eq!(lab.run("--allow-commands"), (0, 8));
    lab.write("helper.py", "N = 2\n");
    assert_eq!(lab.run("--allow-commands"), (2, 6));
}
