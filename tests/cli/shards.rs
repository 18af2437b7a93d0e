//! `run --shard` and `merge`.

use crate::lab::*;

fn sharded() -> Lab {
    let solvers = solver("anneal-rows", "temperature = [0.5, 1.0]; trace = 1") + &solver("dlx", "");
    let lab = Lab::with_spec(&format!("repeats = 2\n{}{solvers}", generated("some", 21, 40)));
    (1..=3).for_each(|shard| drop(lab.ok(&format!("run spec.toml --shard {shard}/3 --out part-{shard}"))));
    lab
}

#[test]
fn merged_shards_give_the_rows_of_one_run_in_any_order_and_count_a_run_once() {
    let lab = sharded();
    assert_eq!(["part-1", "part-2", "part-3"].map(|part| lab.rows(part).len()), [35; 3]);
    lab.ok("run spec.toml --out whole");
    lab.ok("merge part-3 part-1 part-2 part-1 --out out");
    assert_same_rows(&lab.rows("out"), &lab.rows("whole"));
    assert_same_rows(&lab.parquet("out/traces.parquet"), &lab.parquet("whole/traces.parquet"));
    assert_eq!(lab.manifest("out")["machines"].as_array().unwrap().len(), 3);
    assert_eq!(lab.run(""), (0, 105));
    lab.ok("merge whole part-2 --out both");
    assert_same_rows(&lab.rows("both"), &lab.rows("whole"));
}

#[test]
fn merge_names_a_missing_shard_and_refuses_another_experiment() {
    let lab = sharded();
    assert_has(&lab.exits(1, "merge part-1 part-3 --out out").err, "shard 2/3");
    lab.ok("run spec.toml --shard 2/3 --out other --seed 9");
    assert_has(&lab.exits(2, "merge part-1 other part-3 --out mixed").err, "different experiments");
    assert!(!lab.path("mixed").exists());
    assert_has(&lab.exits(2, "run spec.toml --shard 0/3").err, "from 1");
}

#[test]
fn times_from_different_cpus_get_a_warning() {
    let lab = sharded();
    assert!(!lab.ok("merge part-1 part-2 part-3 --out out").err.contains("different CPUs"));
    let mut manifest = lab.manifest("part-2");
    manifest["cpu"] = "Another CPU".into();
    lab.write("part-2/manifest.json", manifest.to_string());
    lab.ok("merge part-1 part-2 part-3 --out out");
    assert_has(&lab.text("out/report.html"), "different CPUs");
}

#[test]
fn a_dry_run_of_submit_prints_its_scripts() {
    let lab = Lab::with_spec(&format!(
        "{}{}[slurm]\ntime = '1:00:00'\ncpus = 4",
        generated("some", 2, 40),
        solver("dlx", "")
    ));
    let printed = lab.ok("submit spec.toml --shards 5 --cpus 8 --sbatch-arg=--qos=long --dry-run").out;
    for part in
        ["--array=0-4", "--time=1:00:00", "--cpus-per-task=8", "--qos=long", "--dependency=afterany", "#!/bin/sh"]
    {
        assert_has(&printed, part);
    }
    assert_eq!(lab.files(""), ["spec.toml"]);
}
