//! Nothing finished is lost.

use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::time::Instant;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::lab::*;

/// Too hot to solve anything, so each of the runs takes all its steps.
fn spec(runs: usize, steps: u64) -> String {
    generated("some", runs, 30) + &solver("anneal-rows", &format!("temperature = 3.0; cooling = 1.0; steps = {steps}"))
}

#[test]
fn after_a_kill_at_any_moment_the_next_call_gives_the_rows_of_an_undisturbed_one() {
    let lab = Lab::with_spec(&spec(1500, 15_000));
    let start = Instant::now();
    lab.ok("run spec.toml --out whole");
    let (duration, expected) = (start.elapsed(), lab.rows("whole"));
    let (mut random, mut resumed) = (Xoshiro256PlusPlus::seed_from_u64(0), 0);
    for round in 0..30 {
        let _ = std::fs::remove_dir_all(lab.path("out"));
        let mut child = lab.spawn("run spec.toml --out out");
        match round % 5 {
            // The moments of the final writes are too short to be hit by chance.
            0 => eventually(|| lab.path("out/runs.parquet").exists()),
            1 => lab.await_stored_runs("out"),
            _ => std::thread::sleep(duration.mul_f64(f64::from(random.next_u32()) / f64::from(u32::MAX))),
        }
        child.kill().unwrap();
        child.wait().unwrap();
        let (executed, reused) = lab.run("");
        assert_same_rows(&lab.rows("out"), &expected);
        assert_eq!(lab.files("out").iter().find(|name| name.contains("partial")), None);
        resumed += usize::from(executed > 0 && reused > 0);
    }
    assert!(resumed > 0, "no kill came in the middle of the work");
}

#[test]
fn an_interrupt_keeps_finished_runs_and_writes_a_partial_report() {
    // The last solver would run for an hour. It has one puzzle, so it holds up only one of the two threads.
    let endless = solver(
        "anneal-rows",
        "name = 'endless'; sets = ['one']; temperature = 3.0; cooling = 1.0; steps = 1e15; timeout = '1h'",
    );
    for name in ["INT", "TERM"] {
        let lab = Lab::with_spec(&(spec(200, 100) + "sets = ['some']\n" + &generated("one", 1, 25) + &endless));
        let child = lab.spawn("run spec.toml --out out --threads 2");
        lab.await_stored_runs("out");
        signal(&child, name);
        Printed::of(child.wait_with_output().unwrap(), 130);
        let rows = lab.rows("out");
        assert!(!rows.is_empty() && rows.iter().all(|row| row["iterations"] == "100" && row["status"] == "unsolved"));
        assert_has(&lab.text("out/report.html"), "This report is partial");
        lab.write("spec.toml", spec(200, 100));
        assert_eq!(lab.run("").1, rows.len() as u64);
    }
}

#[test]
fn a_second_process_on_the_folder_is_refused() {
    let lab = Lab::with_spec(&spec(100_000, 1_000_000));
    let first = lab.spawn("run spec.toml --out out --threads 1");
    lab.await_stored_runs("out");
    assert_has(&lab.exits(1, "run spec.toml --out out --fresh --limit 1").err, "another sudoku-lab process");
    signal(&first, "INT");
    Printed::of(first.wait_with_output().unwrap(), 130);
    assert_eq!(lab.run("--limit 2"), (0, 2));
}

/// A limit on the size of files fails a write as a full disk does, and needs no privilege.
#[test]
fn a_write_that_fails_is_reported_and_harms_nothing() {
    let lab = Lab::with_spec(&spec(3000, 100));
    lab.run("--limit 100");
    let before = lab.bytes("out/runs.parquet");
    assert_has(&lab.shell(1, "ulimit -f 300; $LAB run spec.toml --out out --set repeats=9").err, "cannot write");
    assert_eq!(lab.bytes("out/runs.parquet"), before);
    lab.ok("report out");
    assert!(lab.run("").1 >= 100);
    lab.ok("run spec.toml --out whole");
    assert_same_rows(&lab.rows("out"), &lab.rows("whole"));
}

#[test]
fn a_read_only_folder_is_refused_before_the_work() {
    let lab = Lab::with_spec(&spec(5, 100));
    lab.run("--limit 2");
    std::fs::copy(PROGRAM, lab.path("program")).unwrap();
    std::fs::set_permissions(lab.path(""), PermissionsExt::from_mode(0o755)).unwrap();
    lab.shell(0, "chmod -R a+rX . && chmod -R a-w out");
    let before = lab.files("out");
    let mut command = lab.program("bash", "-c './program run spec.toml --out out'");
    // Permissions do not bind root.
    if lab.shell(0, "id -u").out.trim() == "0" {
        command.uid(65534);
    }
    assert_has(&Printed::of(command.output().unwrap(), 1).err, "Permission denied");
    assert_eq!(lab.files("out"), before);
    lab.shell(0, "chmod -R u+w out");
}

#[test]
fn a_truncated_or_damaged_checkpoint_costs_only_its_own_runs() {
    for damage in
        [|bytes: &mut Vec<u8>| bytes.truncate(bytes.len() - 7), |bytes: &mut Vec<u8>| *bytes.last_mut().unwrap() ^= 1]
    {
        let lab = Lab::with_spec(&spec(20, 100));
        lab.run("--limit 15");
        lab.run("");
        let (expected, last) = (lab.rows("out"), lab.checkpoints("out").pop().unwrap());
        let mut bytes = lab.bytes(&last);
        damage(&mut bytes);
        lab.write(&last, bytes);
        assert_has(&lab.ok("run spec.toml --out out").err, "warning: the checkpoint");
        assert!((1..=5).contains(&lab.counts("out").0));
        assert_same_rows(&lab.rows("out"), &expected);
    }
}

#[test]
fn a_damaged_parquet_file_is_rebuilt_from_the_checkpoints() {
    let lab = Lab::with_spec(&spec(20, 100));
    lab.run("");
    let expected = lab.parquet("out/runs.parquet");
    lab.write("out/runs.parquet", &lab.bytes("out/runs.parquet")[..500]);
    assert_has(&lab.exits(2, "report out").err, "run the spec again");
    assert_eq!(lab.run(""), (0, 20));
    assert_same_rows(&lab.parquet("out/runs.parquet"), &expected);
}

#[test]
fn a_newer_format_is_refused_and_left_as_it_is() {
    let lab = Lab::with_spec(&spec(2, 100));
    lab.run("");
    lab.write(
        "out/manifest.json",
        lab.text("out/manifest.json").replace("\"format_version\": 2", "\"format_version\": 99"),
    );
    let contents = || lab.files("out").iter().map(|name| lab.bytes(name)).collect::<Vec<_>>();
    let before = contents();
    for call in ["run spec.toml --out out", "run spec.toml --out out --fresh", "report out", "merge out --out other"] {
        assert_has(&lab.exits(2, call).err, "format_version 99");
    }
    assert!(contents() == before);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let lab = Lab::with_spec(&spec(2, 100));
    for call in ["run spec.toml --out out", "generate --count 5000", "methods", "completions bash", "--help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(Printed::of(lab.command(call).stdout(writer).output().unwrap(), 0).err, "");
    }
    assert_eq!(lab.rows("out").len(), 2);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs a limit on memory")]
fn too_many_runs_are_refused_before_anything_is_allocated_for_them() {
    let sweep = solver("anneal-rows", "steps = { from = 1, to = 100_000, step = 1 }");
    let from_a_file = |set: usize| format!("[[puzzles]]\nname = 's{set}'\npath = 'one.txt'\n");
    for sets in [
        (0..1000).map(|set| generated(&format!("s{set}"), 3, 40)).collect::<String>(),
        (0..1000).map(from_a_file).collect(),
    ] {
        let lab = Lab::with_spec(&(sets + &sweep));
        let errors = lab.shell(2, "ulimit -v 2000000; $LAB run spec.toml --threads 2").err;
        assert_has(&errors, "00000000 runs");
        assert_has(&errors, "the limit is");
    }
}
