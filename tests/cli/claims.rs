//! Metrics and verdicts, on runs whose outcomes can be counted by hand.

use crate::lab::*;

/// With no steps, `idle` solves only the 10 full grids of its 20 puzzles. `dlx` solves all.
fn lab(outputs: &str) -> Lab {
    let lab = Lab::new();
    lab.write("half.txt", [81, 25].map(|clues| lab.ok(&format!("generate --count 10 --clues {clues}")).out).concat());
    let solvers = solver("anneal-rows", "name = 'idle'; steps = 0") + &solver("dlx", "");
    lab.write("spec.toml", format!("timeout = '10s'\n[[puzzles]]\npath = 'half.txt'\n{solvers}{outputs}"));
    lab
}

fn claim(name: &str, solver: &str, keys: &str) -> String {
    format!("[[claim]]\nname = '{name}'\nwhere = {{ solver = '{solver}' }}\n{}\n", keys.replace("; ", "\n"))
}

#[test]
fn a_false_claim_differs_and_exits_3_under_check() {
    let lab = lab(&claim("false", "idle", "metric = 'solve_rate'; published = 0.99; of = 1000"));
    lab.run("");
    assert!(lab.text("out/claims.csv").starts_with("claim,source,published,measured,low,high,verdict"));
    assert_eq!(column(&lab.csv("out/claims.csv"), "verdict"), ["differs"]);
    assert_has(&lab.exits(3, "run spec.toml --out out --check").err, "`false`");
    lab.exits(3, "report out --check");
    lab.write("spec.toml", lab.text("spec.toml") + "expect = 'differs'\n");
    lab.run("--check");
    lab.write("spec.toml", lab.text("spec.toml").replace("0.99", "0.5"));
    lab.exits(3, "run spec.toml --out out --check");
}

#[test]
fn check_counts_an_inconclusive_claim_as_before_and_strict_does_not() {
    let lab = lab(&claim("open", "idle", "metric = 'solve_rate'; published = 0.5"));
    assert_has(&lab.ok("run spec.toml --out out --check").err, "counts it as `reproduced`");
    lab.exits(3, "report out --check --strict");
    lab.write("spec.toml", lab.text("spec.toml") + "expect = 'inconclusive'\n");
    assert!(!lab.ok("run spec.toml --out out --check --strict").err.contains("inconclusive"));

    let beats = claim("lead", "dlx", "metric = 'solve_rate'; beats = { solver = 'idle' }");
    lab.write("spec.toml", lab.text("spec.toml") + &beats);
    assert_has(&lab.exits(3, "run spec.toml --out out --check --limit 12").err, "counts it as `differs`");
}

#[test]
fn each_kind_of_claim_gets_its_verdict() {
    // Wilson's interval of 10 in 20 is 0.299 to 0.701, and that of 8 in 10 starts at 0.490.
    let cases = [
        ("idle", "metric = 'solve_rate'; published = 0.69", "inconclusive"),
        ("idle", "metric = 'solve_rate'; published = 0.8", "differs"),
        ("idle", "metric = 'solve_rate'; published = 0.8; of = 10", "inconclusive"),
        ("idle", "metric = 'solve_rate'; published = 0.6; within = 0.35", "reproduced"),
        ("idle", "metric = 'solve_rate'; published = 0.8; within = 0.1", "inconclusive"),
        ("idle", "metric = 'solve_rate'; published = 0.9; within = 0.1", "differs"),
        ("idle", "metric = 'solved'; published = 10; within = 5", "reproduced"),
        ("idle", "metric = 'failures'; published = 500; of = 1000", "inconclusive"),
        ("idle", "metric = 'mean_iterations'; published = 1; of = 20; sd = 10", "inconclusive"),
        ("idle", "metric = 'mean_iterations'; published = 1; of = 100; sd = 1", "differs"),
        ("idle", "metric = 'solve_rate'; at_least = 0.9", "differs"),
        ("idle", "metric = 'solve_rate'; at_least = 0.45", "inconclusive"),
        ("idle", "metric = 'solve_rate'; at_least = 0.45; within = 0.2", "reproduced"),
        ("idle", "metric = 'solve_rate'; at_most = 0.7", "reproduced"),
        ("idle", "metric = 'max_clues'; at_most = 80", "differs"),
        ("idle", "metric = 'max_clues'; at_most = 81", "inconclusive"),
        ("dlx", "metric = 'solve_rate'; published = 1", "inconclusive"),
        ("dlx", "metric = 'solve_rate'; published = 0.95; same_puzzles = true", "reproduced"),
        ("dlx", "metric = 'solve_rate'; published = 0.94; same_puzzles = true", "differs"),
        ("dlx", "metric = 'mean_clues'; published = 53; same_puzzles = true", "reproduced"),
        ("dlx", "metric = 'mean_clues'; published = 40; same_puzzles = true", "differs"),
        ("dlx", "metric = 'solve_rate'; beats = { solver = 'idle' }", "reproduced"),
        ("idle", "metric = 'solve_rate'; beats = { solver = 'dlx' }", "differs"),
        ("idle", "metric = 'mean_iterations'; beats = { solver = 'dlx' }", "inconclusive"),
        ("dlx", "metric = 'median_violations'; beats = { solver = 'idle' }", "reproduced"),
        ("dlx", "metric = 'mean_clues'; matches = { solver = 'idle' }", "reproduced"),
        ("dlx", "metric = 'mean_clues'; beats = { solver = 'idle' }", "inconclusive"),
        ("dlx", "metric = 'par2_seconds'; beats = { solver = 'idle' }", "reproduced"),
        ("idle", "metric = 'solve_rate'; matches = { solver = 'dlx' }", "differs"),
        ("idle", "metric = 'solve_rate'; best = 'clues'; between = [80, 81]", "reproduced"),
        ("idle", "metric = 'solve_rate'; best = 'clues'; between = [20, 30]", "differs"),
        ("idle", "metric = 'solve_rate'; best = 'clues'; between = [0, 81]", "inconclusive"),
        ("idle", "metric = 'mean_stat_solutions'; published = 1", "not_run"),
    ];
    let claims = cases.iter().enumerate().map(|(number, (solver, keys, _))| claim(&number.to_string(), solver, keys));
    let lab = lab(&claims.collect::<String>());
    lab.run("");
    let rows = lab.csv("out/claims.csv");
    let wrong: Vec<_> = rows.iter().zip(cases).filter(|(row, case)| row["verdict"] != case.2).collect();
    assert!(wrong.is_empty(), "{:#?}", wrong.iter().map(|(row, case)| (case, &row["evidence"])).collect::<Vec<_>>());
}

#[test]
fn metrics_are_what_the_rows_give_and_missing_where_they_give_none() {
    let lab = lab("[[table]]\nname = 't'\nrows = 'clues'\nwhere = { solver = 'idle' }\n\
        values = ['runs', 'failures', 'ert_seconds', 'par2_seconds', 'median_cpu_seconds_solved']\n\
        [[table]]\nname = 'any'\nrows = 'set'\nvalues = ['solve_rate', 'solved_by_any', 'solved_by_some']");
    lab.run("");
    assert_has(&lab.text("out/tables/t.csv"), "\n25,10,10,,20,,0\n");
    assert_has(&lab.text("out/tables/any.csv"), "\nhalf,0.75,1,0.5\n");

    let (rows, summary) = (lab.parquet("out/runs.parquet"), lab.csv("out/summary.csv"));
    let seconds = |rows: &[Row]| rows.iter().map(|row| number(row, "cpu_seconds")).sum::<f64>();
    // The interval is SciPy's binomtest(10, 20).proportion_ci(method="wilson").
    for (name, expected) in [
        ("solve_rate_low", 0.299298008198),
        ("solve_rate_high", 0.700701991802),
        ("ert_seconds", seconds(&rows[..20]) / 10.0),
        ("par2_seconds", (seconds(&rows[..10]) + 10.0 * 20.0) / 20.0),
    ] {
        assert!((number(&summary[0], name) / expected - 1.0).abs() < 1e-9, "{name}");
    }
    // Ten puzzles that only one side solved: p = 2 / 2¹⁰.
    assert_eq!(number(&lab.csv("out/comparisons.csv")[0], "solve_rate_p"), 0.001953125);
}

#[test]
fn compare_pairs_two_folders_by_puzzle() {
    let lab = lab("");
    lab.run("");
    lab.ok("run spec.toml --out other --set idle.steps=1e7 --set idle.temperature=0.7 --set idle.cooling=1 --limit 18");
    let rows = parse_csv(&lab.ok("compare out other --format csv").out);
    assert_eq!([column(&rows, "A"), column(&rows, "puzzles")], [["idle", "dlx"], ["18", "18"]]);
    assert_eq!(column(&rows, "timing"), ["timed in different calls"; 2]);
    assert!(number(&rows[0], "solve_rate_difference") < 0.0 && number(&rows[1], "solve_rate_difference") == 0.0);
}
