//! A folder that is shared: with a colleague, or with another process.

use crate::lab::*;

/// Its solver waits for the file `open`, so a run of it lasts until the test lets it end.
fn gated() -> Lab {
    let gate = solver("command", "name = 'gate'; sets = 'one'; command = 'sh gate.sh'; timeout = '1h'");
    let rows = solver("anneal-rows", "sets = 'some'; steps = 50");
    let lab = Lab::with_spec(&(generated("some", 100, 30) + &generated("one", 1, 30) + &rows + &gate));
    lab.write("gate.sh", "until [ -e open ]; do sleep 0.05; done");
    lab
}

const RUN_GATED: &str = "run spec.toml --out out --allow-commands --threads 2";

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs LD_PRELOAD")]
fn without_file_locks_a_second_run_is_warned_and_does_not_harm_the_first() {
    let lab = gated();
    lab.write("no-locks.c", "#include <errno.h>\nint flock(int file, int how) { errno = ENOLCK; return -1; }\n");
    lab.shell(0, "cc -shared -fPIC no-locks.c -o no-locks.so");
    let without_locks = |arguments: &str| {
        let mut command = lab.command(arguments);
        command.env("LD_PRELOAD", lab.path("no-locks.so"));
        command
    };
    let mut first = without_locks(&format!("{RUN_GATED} --quiet")).stderr(std::process::Stdio::null()).spawn().unwrap();
    lab.await_stored_runs("out");
    // These stand for a file and a block that the first process is in the middle of writing.
    let (temporary, growing) = ("out/.sudoku-lab-partial-abcdef", "out/checkpoints/20200101T000000000Z-abcdefgh.runs");
    [temporary, growing].iter().for_each(|name| lab.write(name, "SLB1"));

    lab.write("other.toml", generated("other", 2, 40) + &solver("dlx", ""));
    let second = |flags: &str| without_locks(&format!("run other.toml --out out {flags}")).output().unwrap();
    assert_has(&Printed::of(second("--fresh"), 1).err, "--fresh could delete the runs of another process");
    assert_has(&Printed::of(second(""), 0).err, "warning: out cannot be locked");
    assert_eq!([temporary, growing].map(|name| lab.text(name)), ["SLB1"; 2]);

    lab.write("open", "");
    assert!(first.wait().unwrap().success());
    assert_eq!(lab.rows("out").len(), 101);
}

#[test]
fn an_interrupted_report_on_an_unfinished_folder_leaves_nothing_behind() {
    let lab = gated();
    let mut running = lab.spawn(RUN_GATED);
    lab.await_stored_runs("out");
    running.kill().unwrap();
    running.wait().unwrap();
    lab.write("open", "");
    let copies = || {
        let entries = lab.path("out").read_dir().unwrap().map(|entry| entry.unwrap().path());
        entries.filter(|path| path.join("runs.parquet").exists()).count()
    };
    // The report copies the rows, and then waits for its spec to come through a pipe.
    lab.shell(0, "mkfifo pipe");
    let waiting_report = || {
        let report = lab.spawn("report out --spec pipe");
        let pipe = std::fs::File::options().write(true).open(lab.path("pipe")).unwrap();
        assert_eq!(copies(), 1);
        (report, pipe)
    };

    let (report, pipe) = waiting_report();
    signal(&report, "INT");
    drop(pipe);
    Printed::of(report.wait_with_output().unwrap(), 130);
    assert_eq!(copies(), 0);

    let (mut report, _pipe) = waiting_report();
    report.kill().unwrap();
    report.wait().unwrap();
    lab.write("out/.partial-aB3dEf/runs.parquet", "left by an earlier release");
    lab.run("--allow-commands --fresh");
    assert_eq!(copies(), 0);
}

fn with_a_claim() -> Lab {
    let claim = "[[claim]]\nname = 'all'\nmetric = 'solve_rate'\nat_least = 0.5\n";
    let lab = Lab::with_spec(&(generated("some", 30, 40) + &solver("dlx", "") + claim));
    lab.run("--limit 20");
    lab.run("");
    lab
}

#[test]
fn the_rows_and_the_manifest_are_enough_for_every_command_that_reads() {
    let lab = with_a_claim();
    lab.shell(0, "mkdir shared && cp out/runs.parquet out/manifest.json shared");
    lab.ok("report shared --check");
    assert_eq!(lab.text("shared/claims.csv"), lab.text("out/claims.csv"));
    for command in ["status ?", "select ? --where status=solved", "replay ? --set some --index 3 --config dlx"] {
        let [whole, shared] = ["out", "shared"].map(|folder| lab.ok(&command.replace('?', folder)).out);
        let without_times =
            |text: &str| text.lines().filter(|line| !line.starts_with("solved after")).collect::<String>();
        assert_eq!(without_times(&shared), without_times(&whole));
    }
    assert_has(&lab.ok("compare out shared").out, "dlx");
}

#[test]
fn the_rows_and_the_manifest_of_a_released_folder_are_enough_too() {
    for fixture in ["format-1", "format-2"] {
        let (lab, released) = (Lab::new(), project("tests/fixtures").join(fixture));
        for name in ["runs.parquet", "manifest.json"] {
            lab.write(&format!("shared/{name}"), std::fs::read(released.join(name)).unwrap());
        }
        assert_has(&lab.ok("report shared").err, "the default figures and tables");
        assert_has(&lab.exits(2, "report shared --check").err, "no claim to check");
        assert_has(&lab.ok("status shared").out, "It is finished");
        lab.write("spec.toml", generated("some", 2, 40) + &solver("dlx", ""));
        assert_has(&lab.exits(2, "run spec.toml --out shared").err, "would be lost");
    }
}

#[test]
fn rows_whose_checkpoints_are_gone_are_not_discarded_without_fresh() {
    for removal in ["rm -r out/checkpoints", "rm out/checkpoints/*.runs", "rm $(ls out/checkpoints/*.runs | head -1)"] {
        let lab = with_a_claim();
        lab.ok("run spec.toml --out other --limit 2");
        lab.write("search.toml", generated("some", 9, 70) + &solver("anneal-rows", "temperature = [0.3, 1.0]"));
        lab.shell(0, removal);
        let rows = lab.bytes("out/runs.parquet");
        for command in ["run spec.toml --limit 2", "tune search.toml", "submit spec.toml --shards 1", "merge other"] {
            assert_has(&lab.exits(2, &format!("{command} --out out")).err, "out/runs.parquet would be lost");
        }
        assert!(lab.bytes("out/runs.parquet") == rows);
        assert_has(&lab.ok("status out").out, "30 of 30 runs done");
        assert_eq!(lab.run("--limit 2 --fresh"), (2, 0));
    }
}
