//! `submit` on a real one-node Slurm cluster.

use crate::lab::*;

/// Runs the calling test again beside a cluster of its own. True in that inner run.
fn is_beside_a_cluster() -> bool {
    if std::env::var_os("IN_CLUSTER_NAMESPACE").is_some() {
        return true;
    }
    let mut command = std::process::Command::new(project("scripts/with-cluster"));
    command.arg(std::env::current_exe().unwrap()).args([
        "--ignored",
        "--exact",
        std::thread::current().name().unwrap(),
    ]);
    assert_has(&Printed::of(command.output().unwrap(), 0).out, " 1 passed");
    false
}

#[test]
#[ignore = "needs Slurm and root"]
fn submit_gives_the_rows_of_a_local_run_whatever_the_names() {
    if !is_beside_a_cluster() {
        return;
    }
    let (lab, folder) = (Lab::new(), "it's \"50%j\" of $HOME `x`");
    let claim = "[[claim]]\nname = 'false'\nmetric = 'solve_rate'\npublished = 0\n";
    let solvers = solver("anneal-rows", "temperature = [0.5, 1.0]") + &solver("dlx", "");
    lab.write(
        &format!("{folder}/spec.toml"),
        format!("name = '$(touch x) %A'\n[[puzzles]]\npath = 'my list.txt'\n{solvers}{claim}"),
    );
    lab.write(&format!("{folder}/my list.txt"), lab.ok("generate --count 20").out);
    let quoted = shell_words::quote(folder);
    lab.ok(&format!("run {quoted}/spec.toml --out local --set repeats=2"));
    let call = format!(
        "submit {quoted}/spec.toml --out {quoted}/out --set repeats=2 --shards 3 --time 5 --partition main --wait"
    );
    assert_has(&lab.ok(&call).out, "100 runs executed");
    assert_same_rows(&lab.rows(&format!("{folder}/out")), &lab.rows("local"));
    assert_eq!(lab.files(folder).iter().filter(|name| name.contains("/out/slurm/task-")).count(), 3);
    assert!(!lab.path("x").exists());

    assert_has(&lab.exits(3, &format!("{call} --check")).out, "Submitted 0 tasks");
    assert_has(&lab.exits(2, &call.replace("--shards 3", "--shards 5000")).err, "MaxArraySize");
    assert_has(&lab.exits(1, &call.replace("main", "none")).err, "partition");
}

#[test]
#[ignore = "needs Slurm and root"]
fn a_cancelled_task_loses_nothing_and_submitting_again_does_the_rest() {
    if !is_beside_a_cluster() {
        return;
    }
    let slow = solver("anneal-rows", "temperature = 3.0; cooling = 1.0; steps = 2e6");
    let lab = Lab::with_spec(&(generated("some", 400, 30) + &slow));
    let call = "submit spec.toml --out out --shards 2 --wait";
    let waiting = lab.spawn(call);
    lab.await_stored_runs("out/shards/1-of-2");
    lab.shell(0, "scancel $(head -1 out/slurm/jobs)_0");
    let errors = Printed::of(waiting.wait_with_output().unwrap(), 1).err;
    assert_has(&errors, "shard 1/2");
    for text in [errors, lab.ok("status out").out] {
        assert_has(&text, "the task of shard 1 was cancelled");
    }
    let kept = lab.rows("out").len() as u64;
    assert!((201..400).contains(&kept), "{kept}");

    assert_has(&lab.ok(call).out, "Submitted 1 task ");
    assert_eq!(lab.counts("out"), (400 - kept, kept));
    lab.ok("run spec.toml --out local");
    assert_same_rows(&lab.rows("out"), &lab.rows("local"));
}

fn small_lab() -> Lab {
    Lab::with_spec(&(generated("some", 6, 40) + &solver("dlx", "")))
}

const SUBMIT: &str = "$LAB submit spec.toml --out out --shards 3";

/// Puts a shell script into `bin/`, to stand before a program of Slurm. `$real` is that program.
fn wrap(lab: &Lab, program: &str, body: &str) {
    let real = lab.shell(0, &format!("command -v {program}")).out;
    lab.write(&format!("bin/{program}"), format!("#!/bin/sh\nreal={real}{body}\n"));
    lab.shell(0, "chmod +x bin/*");
}

fn queue(lab: &Lab) -> String {
    lab.shell(0, "squeue --noheader --states=PENDING,RUNNING --format=%F").out
}

#[test]
#[ignore = "needs Slurm and root"]
fn what_changes_the_ways_of_sbatch_works_or_is_refused_before_any_job() {
    if !is_beside_a_cluster() {
        return;
    }
    let lab = small_lab();
    for argument in ["--wait", "-W", "--test-only", "--array=0-1", "-a0", "--wrap=true", "--version", "stray"] {
        assert_has(&lab.shell(2, &format!("{SUBMIT} --sbatch-arg={argument}")).err, argument);
    }
    for variable in ["SBATCH_WAIT", "SBATCH_ARRAY_INX", "SBATCH_TEST_ONLY"] {
        assert_has(&lab.shell(2, &format!("{variable}=1 {SUBMIT}")).err, variable);
    }
    assert!(!lab.path("out").exists() && lab.shell(0, "squeue --noheader --states=all").out.is_empty());
    lab.shell(0, &format!("SBATCH_QUIET=1 {SUBMIT} --sbatch-arg=--quiet --sbatch-arg=-vQ --wait"));
    assert_eq!(lab.rows("out").len(), 6);
}

#[test]
#[ignore = "needs Slurm and root"]
fn no_failure_of_sbatch_leaves_a_job_unnamed() {
    if !is_beside_a_cluster() {
        return;
    }
    let (lab, call) = (small_lab(), format!("PATH=$PWD/bin:$PATH {SUBMIT} --sbatch-arg=--hold"));
    wrap(&lab, "sbatch", r#"case "$*" in *merge.sh) echo refused >&2; exit 1;; esac; exec $real "$@""#);
    assert_has(&lab.shell(1, &call).err, "job 1, which was already submitted, has been cancelled");
    assert_eq!(queue(&lab), "");

    wrap(&lab, "scancel", "exit 1");
    let errors = lab.shell(1, &call).err;
    assert_has(&errors, &format!("scancel {}", queue(&lab).trim()));
    lab.shell(0, "scancel --me");

    wrap(&lab, "sbatch", r#"$real "$@" >/dev/null; echo 'Socket timed out' >&2; exit 1"#);
    lab.shell(0, &call);
    let mut queued: Vec<String> = queue(&lab).lines().map(String::from).collect();
    queued.sort();
    assert_eq!(queued.len(), 2);
    assert!(lab.text("out/slurm/jobs").lines().eq(queued));
}

#[test]
#[ignore = "needs Slurm and root"]
fn tasks_are_capped_and_the_merge_asks_for_its_own_needs() {
    if !is_beside_a_cluster() {
        return;
    }
    let lab = small_lab();
    let flags = "--max-running 1 --cpus 2 --time 9 --merge-time 4 --merge-memory 1M --sbatch-arg=--hold --sbatch-arg=--exclusive";
    lab.shell(0, &format!("SBATCH_EXCLUSIVE=exclusive {SUBMIT} {flags} --sbatch-arg=-t8"));
    let [array, merge] =
        ["head", "tail"].map(|end| lab.shell(0, &format!("scontrol show job $({end} -1 out/slurm/jobs)")).out);
    ["ArrayTaskThrottle=1", "CPUs/Task=2", "TimeLimit=00:08:00", "OverSubscribe=NO"]
        .iter()
        .for_each(|part| assert_has(&array, part));
    ["NumCPUs=1 ", "TimeLimit=00:04:00", "MinMemoryNode=1M", "OverSubscribe=OK"]
        .iter()
        .for_each(|part| assert_has(&merge, part));
    assert_has(&lab.ok("status out").out, "0 running and 3 pending");
}

#[test]
#[ignore = "needs Slurm and root"]
fn a_python_solver_runs_with_nothing_exported_and_the_wait_leaves_the_controller_alone() {
    if !is_beside_a_cluster() {
        return;
    }
    let lab = Lab::with_spec(&(generated("some", 6, 81) + &solver("python", "function = 'mine.py:solve'")));
    lab.write("mine.py", "import elsewhere\ndef solve(board):\n    return board\n");
    lab.write("modules/elsewhere.py", "");
    wrap(&lab, "squeue", &format!("echo >>'{}'; exec $real \"$@\"", lab.path("questions").display()));
    let start = std::time::Instant::now();
    lab.shell(
        0,
        &format!(
            "PATH=$PWD/bin:$PATH PYTHONPATH=$PWD/modules {SUBMIT} --sbatch-arg=--export=NONE --allow-commands --wait"
        ),
    );
    assert_eq!(column(&lab.rows("out"), "status"), ["solved"; 6]);
    let questions = std::fs::read(lab.path("questions")).map_or(0, |lines| lines.len() as u64);
    assert!(questions <= start.elapsed().as_secs() / 15, "{questions}");
}

#[test]
#[ignore = "needs Slurm and root"]
fn a_task_says_that_it_found_another_version() {
    if !is_beside_a_cluster() {
        return;
    }
    let lab = small_lab();
    lab.shell(0, "cp $LAB program && ./program submit spec.toml --out out --shards 1 --sbatch-arg=--hold");
    lab.write(
        "program",
        format!("#!/bin/sh\n[ $1 != --version ] || exec echo sudoku-lab 9.9.9\nexec '{PROGRAM}' \"$@\"\n"),
    );
    lab.shell(0, "for job in $(cat out/slurm/jobs); do scontrol release $job; done");
    eventually(|| lab.path("out/slurm/exit-code").exists());
    for said in [lab.shell(0, "cat out/slurm/task-*").out, lab.text("out/slurm/merge.err")] {
        assert_has(&said, "another version of the program: sudoku-lab 9.9.9");
    }
}

#[test]
#[ignore = "needs Slurm and root"]
fn a_lost_job_is_put_down_to_time_memory_or_a_cancellation() {
    if !is_beside_a_cluster() {
        return;
    }
    let lab = Lab::with_spec(
        &(generated("some", 400, 30) + &solver("anneal-rows", "temperature = 3.0; cooling = 1.0; steps = 2e8")),
    );
    let waiting = lab.spawn("submit spec.toml --out out --shards 1 --time 9 --wait");
    eventually(|| lab.path("out/shards/1-of-1").exists());
    // The controller looks at time limits twice a minute.
    lab.shell(0, "scancel $(tail -1 out/slurm/jobs); scontrol update JobId=$(head -1 out/slurm/jobs) EndTime=now+2");
    let errors = Printed::of(waiting.wait_with_output().unwrap(), 1).err;
    assert_has(&errors, "the task of shard 1 ran out of time; raise --time");
    assert_has(&errors, "the merge was cancelled");

    // This cluster has no cgroups to enforce memory with, so the line is the one that slurmd writes where it has.
    lab.shell(
        0,
        "echo 'error: Detected 1 oom-kill event(s) in StepId=2.batch.' >out/slurm/merge-$(tail -1 out/slurm/jobs).log",
    );
    assert_has(&lab.ok("status out").out, "the merge ran out of memory; raise --merge-memory");
}

/// Slurm's programs are stand-ins here, so this needs no cluster.
#[test]
fn sacct_is_asked_in_words_that_slurm_22_05_knows_and_its_failure_is_shown() {
    let lab = small_lab();
    let stand_in = |program: &str, body: &str| lab.write(&format!("bin/{program}"), format!("#!/bin/sh\n{body}\n"));
    let with_stand_ins = |command: &str| lab.shell(0, &format!("chmod +x bin/*; PATH=$PWD/bin:$PATH {command}")).out;
    stand_in("sbatch", r#"case "$*" in *merge.sh) echo 8;; *) echo 7;; esac"#);
    ["squeue", "scontrol"].iter().for_each(|program| stand_in(program, ""));
    with_stand_ins(SUBMIT);

    let refusal = r#"case "$*" in *--array*) echo "sacct: unrecognized option '--array'" >&2; exit 1;; esac"#;
    stand_in("sacct", &format!("{refusal}\necho '7_0|TIMEOUT'; echo '7_[1-2%4]|CANCELLED by 0'"));
    let status = with_stand_ins("$LAB status out");
    assert_has(&status, "the task of shard 1 ran out of time");
    assert_has(&status, "each task of shards 2, 3 was cancelled");

    stand_in("sacct", "echo 'Connection refused' >&2; exit 1");
    assert_has(&with_stand_ins("$LAB status out"), "`sacct` failed: Connection refused");
    stand_in("sacct", "echo 'Slurm accounting storage is disabled' >&2; exit 1");
    assert!(!with_stand_ins("$LAB status out").contains("sacct"));
}

#[test]
#[ignore = "needs Slurm and root"]
fn the_merge_names_a_solvers_file_that_changed_while_the_tasks_waited() {
    if !is_beside_a_cluster() {
        return;
    }
    let lab = crate::research_code::case("takes-a-seed");
    let submit = "submit spec.toml --out out --shards 2 --allow-commands --wait";
    let waiting = lab.spawn(&format!("{submit} --sbatch-arg=--hold"));
    eventually(|| lab.path("out/slurm/jobs").exists() && lab.text("out/slurm/jobs").lines().count() == 2);
    lab.write("research_code.py", lab.text("research_code.py") + "# saved\n");
    lab.shell(0, "scontrol release $(cat out/slurm/jobs)");
    assert_has(&Printed::of(waiting.wait_with_output().unwrap(), 1).err, "research_code.py changed after");
    assert_has(&lab.ok(submit).out, "Submitted 0 tasks");
    assert_eq!(lab.rows("out").len(), 30);
}
