//! The order of runs, and time-outs.

use std::path::Path;
use std::process::Child;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::lab::*;

/// Three configurations, each of which notes its turn in `log.txt`.
fn logging(count: usize, keys: &str) -> Lab {
    let command = "command = \"sh -c 'echo {x} $(cat) >> ./log.$0' txt\"";
    Lab::with_spec(&(generated("some", count, 40) + &solver("command", &format!("{command}; {keys}"))))
}

/// For each puzzle in turn, the configurations in the order in which they met it.
fn turns(lab: &Lab) -> Vec<String> {
    let log = lab.text("log.txt");
    let lines: Vec<(&str, &str)> = log.lines().map(|line| line.split_once(' ').unwrap()).collect();
    std::fs::remove_file(lab.path("log.txt")).unwrap();
    lines.chunk_by(|a, b| a.1 == b.1).map(|same| same.iter().map(|line| line.0).collect()).collect()
}

#[test]
fn configurations_meet_each_puzzle_together_and_are_first_equally_often() {
    let lab = logging(30, "x = ['a', 'b', 'c']");
    lab.run("--allow-commands --threads 1");
    let rounds = turns(&lab);
    assert_eq!(rounds.len(), 30);
    assert_eq!(["a", "b", "c"].map(|name| rounds.iter().filter(|round| round.starts_with(name)).count()), [10; 3]);

    lab.run("--allow-commands --threads 1 --fresh --shard 2/3");
    assert_eq!(turns(&lab).iter().map(String::len).collect::<Vec<_>>(), [3; 10]);
}

#[test]
fn the_candidates_of_tune_meet_each_puzzle_together() {
    for strategy in ["race", "random"] {
        let lab = logging(40, &format!("x = ['a', 'b', 'c']\n[tune]\nbudget = 400\nstrategy = '{strategy}'"));
        lab.exits(1, "tune spec.toml --allow-commands --threads 1");
        let rounds = turns(&lab);
        assert!(rounds[..6].iter().all(|round| round.len() > 1), "{rounds:?}");
        assert!(rounds[..6].iter().any(|round| round[..1] != rounds[0][..1]), "{rounds:?}");
    }
}

/// The CPU time that the one solver thread of a process has used, once that thread exists.
fn solver_cpu(child: &Child) -> Option<Duration> {
    let read = |thread: &Path, name: &str| std::fs::read_to_string(thread.join(name)).ok();
    let mut threads = std::fs::read_dir(format!("/proc/{}/task", child.id())).ok()?.flatten().map(|entry| entry.path());
    let solver = threads.find(|thread| read(thread, "comm").is_some_and(|name| name == "solver-0\n"))?;
    Some(Duration::from_nanos(read(&solver, "schedstat")?.split(' ').next()?.parse().ok()?))
}

/// Stops the program in the middle of a spec's only run, for longer than its time-out, and gives that run's status.
fn status_after_a_pause(spec: &str) -> String {
    const ATTEMPTS: usize = 30;
    let lab = Lab::with_spec(spec);
    lab.run("");
    let unpaused = lab.parquet("out/runs.parquet").remove(0);
    let [cpu, wall] = ["cpu_seconds", "wall_seconds"].map(|name| Duration::from_secs_f64(number(&unpaused, name)));
    let timeout = Duration::from_secs(4).max(10 * wall);
    for _ in 0..ATTEMPTS {
        let flags = format!("--out out --fresh --threads 1 --set timeout={}ms", timeout.as_millis());
        let mut child = lab.spawn(&format!("run spec.toml {flags}"));
        while solver_cpu(&child).is_none_or(|used| used < cpu / 10) && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(1));
        }
        if child.try_wait().unwrap().is_some() {
            continue;
        }
        let send = |signal| kill_process(Pid::from_child(&child), signal).unwrap();
        send(Signal::STOP);
        std::thread::sleep(Duration::from_millis(100));
        let is_in_the_run = solver_cpu(&child).is_some_and(|used| used < cpu * 2 / 3);
        std::thread::sleep(if is_in_the_run { timeout } else { Duration::ZERO });
        send(Signal::CONT);
        Printed::of(child.wait_with_output().unwrap(), 0);
        if is_in_the_run {
            let row = lab.parquet("out/runs.parquet").remove(0);
            assert!(number(&row, "wall_seconds") < timeout.as_secs_f64());
            return row["status"].clone();
        }
    }
    panic!("no stop landed during the run, which takes {cpu:?}");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "the run is watched in /proc")]
fn a_pause_causes_no_time_out() {
    let spec = generated("some", 1, 25) + &solver("anneal-rows", "steps = 5e6; temperature = 9; cooling = 1");
    assert_eq!(status_after_a_pause(&spec), "unsolved");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "the run is watched in /proc")]
fn a_pause_causes_no_time_out_in_highs() {
    let large = "[[puzzles]]\ngenerate = { count = 1, size = 16, clues = 112 }\n";
    for method in ["ilp", "l1-branch"] {
        assert_eq!(status_after_a_pause(&format!("{large}{}", solver(method, ""))), "solved");
    }
}

#[test]
fn a_run_is_reused_under_any_limit_that_it_met() {
    let endless = solver("anneal-rows", "steps = 1e15; temperature = 9; cooling = 1; timeout = '20ms'");
    let lab = Lab::with_spec(&(generated("some", 4, 25) + &solver("dlx", "") + &endless));
    assert_eq!(lab.run(""), (8, 0));
    let rows = lab.parquet("out/runs.parquet");
    assert_eq!(lab.run("--set timeout=1h"), (0, 8));
    assert_eq!(lab.run("--set timeout=30s --set anneal-rows.timeout=30ms"), (4, 4));
    assert_eq!(lab.parquet("out/runs.parquet")[..4], rows[..4]);
    assert_eq!(lab.run("--set timeout=1ns"), (4, 4));
}

#[test]
fn redo_makes_the_selected_runs_again_and_the_new_ones_count_from_then_on() {
    let lab =
        Lab::with_spec(&(generated("some", 6, 40) + &solver("dlx", "") + &solver("anneal-rows", "steps = [0, 1]")));
    lab.run("");
    let rows = lab.rows("out");
    assert_eq!(lab.run("--redo status=timeout"), (0, 18));
    assert_eq!(lab.run("--redo status=unsolved --redo steps=1"), (6, 12));
    assert_eq!(lab.run("--redo index=1 --redo index=2 --redo solver=dlx"), (2, 16));
    assert_eq!(lab.run("--redo 'index={from=5}'"), (6, 12));
    assert_same_rows(&lab.rows("out"), &rows);
    let timed = lab.parquet("out/runs.parquet");
    std::fs::remove_file(lab.path("out/runs.parquet")).unwrap();
    assert_eq!(lab.run(""), (0, 18));
    assert_same_rows(&lab.parquet("out/runs.parquet"), &timed);
    assert_has(&lab.exits(2, "run spec.toml --out out --redo solver=dxl").err, "--redo solver=dxl: no run has");
    assert_has(&lab.exits(2, "run spec.toml --out out --redo timeout").err, "KEY=VALUE");
}
