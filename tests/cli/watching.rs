//! `status`, `report` during a run, and `reproduce`.

use crate::lab::*;

#[test]
fn status_and_report_leave_a_run_undisturbed() {
    // The program waits for a file, so the run cannot end before it has been looked at.
    let gate = solver("command", "name = 'gate'; sets = 'one'; command = 'sh gate.sh'");
    let rows = solver("anneal-rows", "sets = 'some'; steps = 50");
    let lab = Lab::with_spec(&(generated("some", 100, 30) + &generated("one", 1, 30) + &rows + &gate));
    lab.write("gate.sh", "until [ -e open ]; do sleep 0.05; done");
    let running = lab.spawn("run spec.toml --out out --allow-commands --threads 2");
    lab.await_stored_runs("out");
    eventually(|| lab.ok("status out").out.contains("100 of 101 runs done, 1 missing"));
    let status = lab.ok("status out").out;
    assert_has(&status, "A process is at work.");
    let row = status.lines().find(|line| line.starts_with("anneal-rows")).unwrap();
    assert_eq!(row.split_whitespace().collect::<Vec<_>>(), ["anneal-rows", "100", "0", "0", "100", "0", "0"]);
    assert_has(&lab.ok("report out").out, "100 stored runs");
    assert_has(&lab.text("out/report.html"), "This report is partial");

    lab.write("open", "");
    Printed::of(running.wait_with_output().unwrap(), 0);
    assert!(!lab.text("out/report.html").contains("This report is partial"));
    assert_has(&lab.ok("status out").out, "It is finished, and no process is at work.");
    lab.ok("run spec.toml --out alone --allow-commands");
    assert_same_rows(&lab.rows("out"), &lab.rows("alone"));
}

#[test]
fn status_knows_a_run_that_was_killed() {
    let lab = Lab::with_spec(
        &(generated("some", 5000, 30) + &solver("anneal-rows", "temperature = 3.0; cooling = 1.0; steps = 1e6")),
    );
    let mut running = lab.spawn("run spec.toml --out out");
    lab.await_stored_runs("out");
    running.kill().unwrap();
    running.wait().unwrap();
    let status = lab.ok("status out").out;
    assert_has(&status, "No process is at work. Repeat the command");
    assert_has(&status, "Time left: about");
    assert_has(&lab.exits(2, "status .").err, "not a results folder");
}

#[test]
fn reproduce_names_the_missing_fetch_first_and_writes_one_page() {
    let lab = Lab::new();
    assert_has(
        &lab.exits(2, "reproduce ptasiewicz jakobus chi-lange --out out").err,
        "sudoku-lab fetch chi-lange kaggle",
    );
    assert!(!lab.path("out").exists());
    assert_has(&lab.exits(2, "reproduce jacobus").err, "`jakobus`");
    lab.ok("reproduce ptasiewicz --out out --check --strict");
    assert_eq!(column(&lab.csv("out/verdicts.csv"), "verdict"), ["reproduced"; 7]);
    for part in [
        "fails-on-inkala",
        "It fails on Inkala",
        "href=\"ptasiewicz/figures/grids.csv\"",
        "href=\"ptasiewicz/report.html\"",
    ] {
        assert_has(&lab.text("out/index.html"), part);
    }
}
