//! Same spec, same rows.

use crate::lab::*;

fn solvers() -> Vec<String> {
    let mut solvers =
        ["bitboard", "dlx", "feasibility", "ilp", "l1-branch", "entropy", "sat", "propagate", "ant-colony"]
            .map(|name| solver(name, ""))
            .to_vec();
    solvers.extend([
        solver("anneal-rows", "temperature = [0.5, 1.0]"),
        solver("anneal-weighted", "steps = 20_000"),
        solver("tempering", "steps = 20_000"),
        solver("anneal-boxes", "steps = 20_000; presolve = ['naked', 'singles', 'locked', 'probing']"),
        solver("projection", "order = ['shortest', 'family']; sweeps = 200"),
        solver("douglas-rachford", ""),
        solver("l1", "backend = ['clarabel', 'highs-ipm', 'highs-simplex']; sets = ['few']"),
        solver("sinkhorn", "sweeps = 100"),
        solver("belief-propagation", "sweeps = 100"),
    ]);
    solvers
}

fn sorted_rows(tables: &[String], flags: &str, simd: &str) -> Vec<Row> {
    let lab = Lab::with_spec(&format!("seed = 5\nrepeats = 2\n{}", tables.concat()));
    let mut command = lab.command(&format!("run spec.toml --out out {flags}"));
    Printed::of(command.env("SUDOKU_LAB_SIMD", simd).output().unwrap(), 0);
    assert!(simd.is_empty() || lab.manifest("out")["vector_instructions"] == simd);
    let mut rows = lab.rows("out");
    rows.sort();
    rows
}

#[test]
fn threads_order_further_solvers_and_vector_paths_change_no_row() {
    let mut tables = [vec![generated("some", 12, 32), generated("few", 3, 40)], solvers()].concat();
    let expected = sorted_rows(&tables, "--threads 1", "");
    assert_same_rows(&sorted_rows(&tables, "--threads 2", ""), &expected);

    let refusal = Lab::new().command("methods").env("SUDOKU_LAB_SIMD", "none").output().unwrap();
    for path in Printed::of(refusal, 2).err.trim().split("only ").nth(1).unwrap().split(", ") {
        assert_same_rows(&sorted_rows(&tables, "", path), &expected);
    }

    tables.reverse();
    assert_same_rows(&sorted_rows(&tables, "", ""), &expected);

    tables.insert(0, solver("backtrack", ""));
    let mut rows = sorted_rows(&tables, "", "");
    rows.retain(|row| row["solver"] != "backtrack");
    assert_same_rows(&rows, &expected);
}

#[test]
fn configurations_share_their_seeds_and_another_seed_changes_them() {
    let lab = Lab::with_spec(&format!(
        "repeats = 2\n[[puzzles]]\npath = 'papers/jakobus-figure-1.txt'\n{}",
        solver("anneal-rows", "temperature = [0.5, 1.0]")
    ));
    lab.run("");
    let rows = lab.rows("out");
    let seeds = column(&rows, "seed");
    assert!(seeds[0] != seeds[1] && seeds[..2] == seeds[2..]);
    assert_eq!(lab.run("--seed 1"), (4, 0));
    assert_ne!(lab.rows("out")[0]["seed"], seeds[0]);
}

#[test]
fn runs_parquet_has_the_columns_of_the_format_in_their_types() {
    let solvers = solver("l1", "digit_sums = true") + &solver("anneal-rows", "temperature = [1e-5]");
    let lab = Lab::with_spec(&(generated("one", 1, 60) + &solvers));
    lab.run("");
    let frame = lab.frame("out/runs.parquet");
    let types: Vec<String> = frame.schema().iter().map(|(name, kind)| format!("{name}:{kind}")).collect();
    let expected = "set:str index:i32 puzzle:str size:i32 boxes:str clues:i32 soft_clues:str solutions:i32 solver:str \
        method:str config:str param_backend:str param_cooling:f64 param_digit_sums:bool param_presolve:str \
        param_rounding:str param_steps:i64 param_temperature:f64 repeat:i32 seed:i64 status:str iterations:i64 \
        violations:i32 cpu_seconds:f64 wall_seconds:f64 grid:str message:str stat_entropy:f64 stat_lp_solves:i64 \
        accuracy:f64";
    assert_eq!(types.join(" "), expected);
    let rows = lab.rows("out");
    assert_eq!(column(&rows, "param_temperature"), ["", "0.00001"]);
    assert_eq!(rows[1]["config"], "anneal-rows[temperature=1e-5]");
    assert_has(&lab.text("out/tables/solve-rates.tex"), "anneal-rows & 1e-5");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "threads are counted in /proc")]
fn no_backend_starts_threads_of_its_own() {
    let most_threads = |method: &str, keys: &str| {
        let lab = Lab::new();
        lab.write("some.txt", lab.ok("generate --count 30 --clues 24").out);
        let mut child = lab.spawn(&format!("solve some.txt --format line --method {method} {keys}"));
        let mut most = 0;
        while child.try_wait().unwrap().is_none() {
            most = most.max(std::fs::read_dir(format!("/proc/{}/task", child.id())).map_or(0, Iterator::count));
            std::thread::sleep(std::time::Duration::from_micros(200));
        }
        most
    };
    for backend in ["clarabel", "highs-ipm", "highs-simplex"] {
        assert_eq!(most_threads("feasibility", &format!("--set backend={backend}")), 1, "{backend}");
    }
    assert_eq!([most_threads("ilp", ""), most_threads("l1-branch", "")], [1, 1]);
}
