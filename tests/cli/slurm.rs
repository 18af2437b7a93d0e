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
    assert_has(&Printed::of(waiting.wait_with_output().unwrap(), 1).err, "shard 1/2");
    let kept = lab.rows("out").len() as u64;
    assert!((201..400).contains(&kept), "{kept}");

    assert_has(&lab.ok(call).out, "Submitted 1 task ");
    assert_eq!(lab.counts("out"), (400 - kept, kept));
    lab.ok("run spec.toml --out local");
    assert_same_rows(&lab.rows("out"), &lab.rows("local"));
}
