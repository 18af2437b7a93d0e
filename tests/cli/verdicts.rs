//! Conclusions: the specs of tests/cases/verdicts, and more of their kinds.

use crate::lab::*;

#[test]
fn three_puzzles_reproduce_nothing() {
    let lab = Lab::with_case("verdicts/three-puzzles");
    let printed = lab.ok("run spec.toml --out out").out;
    assert_eq!(lab.verdicts(), ["differs", "inconclusive", "inconclusive", "inconclusive"]);
    for text in [printed, lab.text("out/claims.csv"), lab.text("out/report.html")] {
        assert_has(&text, "It rests on 3 puzzles");
    }
    lab.write("spec.toml", lab.text("spec.toml").replace("count = 3,", "count = 40,"));
    lab.run("");
    assert_eq!(lab.verdicts(), ["differs", "reproduced", "differs", "differs"]);
}

#[test]
fn the_runs_on_one_puzzle_are_the_sample_of_a_comparison() {
    let lab = Lab::with_case("verdicts/one-puzzle-many-repeats");
    lab.run("");
    assert_eq!(lab.verdicts(), ["differs", "reproduced"]);
    assert!(number(&lab.csv("out/comparisons.csv")[0], "solve_rate_p") < 1e-100);
}

#[test]
fn giving_up_wins_nothing_and_a_metric_of_solved_runs_shows_their_number() {
    let lab = Lab::with_case("verdicts/giving-up-wins");
    let more = "[[claim]]\nname = 'by-status'\nwhere = { solver = 'quitter', status = 'solved' }\nmetric = 'median_iterations'\n\
        beats = { solver = 'patient' }\n[[claim]]\nname = 'best'\nmetric = 'mean_iterations_solved'\nbest = 'steps'\nbetween = [0, 1000]\n\
        [[table]]\nname = 't'\nvalues = 'mean_iterations_solved'";
    lab.write("spec.toml", lab.text("spec.toml") + more);
    lab.run("");
    assert_eq!(lab.verdicts(), ["inconclusive", "inconclusive", "differs"]);
    let solved = &lab.csv("out/summary.csv")[0]["solved"];
    assert_eq!(&lab.csv("out/tables/t.csv")[0]["mean_iterations_solved runs"], solved);
    for file in ["report.html", "tables/t.md", "tables/t.tex"] {
        assert_has(&lab.text(&format!("out/{file}")), &format!("(n = {solved})"));
    }
    assert_has(&lab.text("out/claims.csv"), &format!("{solved} of 500 against"));
}

#[test]
fn runs_with_an_error_count_as_unsolved_and_have_no_time() {
    let lab = Lab::with_case("verdicts/crash-wins");
    let more = "[[claim]]\nname = 'rate'\nwhere = { solver = 'crash' }\nmetric = 'solve_rate'\nat_most = 0.5";
    lab.write("spec.toml", lab.text("spec.toml") + more);
    lab.exits(1, "run spec.toml --out out --allow-commands");
    assert_eq!(lab.verdicts(), ["not_run", "reproduced"]);
    assert_has(&lab.text("out/claims.csv"), "30 runs ended in an error");
}

#[test]
fn the_summary_and_the_page_count_the_runs_that_the_presolve_finished() {
    let lab = Lab::with_case("verdicts/presolve-does-it-all");
    lab.write("spec.toml", lab.text("spec.toml") + &solver("dlx", "presolve = ['singles', 'none']"));
    assert_has(&lab.ok("run spec.toml --out out").out, "by presolve");
    // Dancing Links has no node to visit exactly where the presolve left it no blank.
    let rows = lab.rows("out");
    let idle = rows.iter().filter(|row| row["config"] == "dlx[presolve=singles]" && row["iterations"] == "0").count();
    assert!((150..200).contains(&idle));
    assert_eq!(column(&lab.csv("out/summary.csv"), "presolved"), [idle.to_string(), idle.to_string(), "0".into()]);
    assert_has(&lab.text("out/report.html"), &format!("the presolve alone finished {idle} of"));
}

#[test]
fn tune_names_no_winner_if_every_run_crashes() {
    let lab = Lab::with_case("verdicts/tune-with-no-winner");
    assert_has(&lab.exits(1, "tune spec.toml --out out --allow-commands").out, "There is no winner");
    assert!(!lab.path("out/best.toml").exists());
    assert_has(&lab.ok("report out").out, "There is no winner");
}

#[test]
fn the_best_of_a_sweep_has_its_equals_named() {
    let sweep = solver("anneal-rows", "name = 'r'; steps = 2000; temperature = [0.8, 0.81, 0.82, 0.83, 9]");
    let lab = Lab::with_spec(&(generated("some", 100, 40) + &sweep));
    lab.run("");
    let page = lab.text("out/report.html");
    let equals = page.split("does not differ significantly from ").nth(1).unwrap().split("</li>").next().unwrap();
    assert_eq!((equals.matches("r[temperature=0.8").count(), equals.contains("=9")), (3, false), "{equals}");
}

#[test]
fn a_claim_on_times_says_when_its_sides_were_timed_apart() {
    let first = generated("some", 10, 40) + &solver("dlx", "");
    let claim = "[[claim]]\nname = 'c'\nwhere = { solver = 'dlx' }\nmetric = 'mean_cpu_seconds'\nbeats = { solver = 'bitboard' }";
    let lab = Lab::with_spec(&first);
    lab.run("--threads 1");
    lab.write("spec.toml", first + &solver("bitboard", "") + claim);
    lab.run("--threads 2");
    assert_has(
        &lab.text("out/claims.csv"),
        "noise floor of 33%, since the sides were timed in different invocations, with different thread",
    );
    assert_has(&lab.text("out/report.html"), "compare their times with care");
    lab.run("--fresh");
    assert_has(&lab.text("out/claims.csv"), "noise floor of 5%.");
}

#[test]
fn more_threads_than_cores_get_a_warning() {
    let threads = 8 * std::thread::available_parallelism().unwrap().get();
    let lab = Lab::with_spec(
        &(generated("some", threads, 25) + &solver("anneal-rows", "steps = 3e6; temperature = 9; cooling = 1")),
    );
    assert_has(&lab.ok(&format!("run spec.toml --threads {threads}")).err, "waited for a core");
}
