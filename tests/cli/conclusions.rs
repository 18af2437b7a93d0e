//! The rules of docs/statistics.md: the specs of tests/cases/conclusions, and more of their kinds.

use crate::lab::*;

fn case(name: &str) -> Lab {
    let lab = Lab::with_case(&format!("conclusions/{name}"));
    lab.write("made_up.py", std::fs::read(project("tests/cases/conclusions/made_up.py")).unwrap());
    lab
}

/// The line of a Markdown table that starts with this name.
fn line_of(lab: &Lab, table: &str, name: &str) -> String {
    let text = lab.text(&format!("out/tables/{table}.md")).replace('\\', "");
    text.lines().find(|line| line.starts_with(&format!("| {name} "))).unwrap_or_else(|| panic!("{text}")).into()
}

/// A made-up solver that solves with a known chance, on puzzles with few blanks.
fn by_chance(puzzles: usize, keys: &str, outputs: &str) -> Lab {
    let lab = case("null-sweep");
    let solver = solver("python", &format!("name = 'made-up'; function = 'made_up.py:by_chance'; {keys}"));
    lab.write("spec.toml", generated("easy", puzzles, 72) + &solver + outputs);
    lab
}

#[test]
fn a_run_that_raises_has_no_time_and_the_notes_say_so() {
    let lab = case("errors-as-times");
    lab.exits(1, "run spec.toml --out out --allow-commands");
    assert!(line_of(&lab, "scaling", "nine-only").ends_with("| – |"));
    for file in ["tables/scaling.md", "figures/scaling.txt"] {
        assert_has(&lab.text(&format!("out/{file}")), "30 runs of nine-only ended in an error");
    }
}

#[test]
fn failing_is_not_fast() {
    let lab = case("failing-is-fast");
    // Only `hot` may time out, however busy the machine is.
    let spec = lab.text("spec.toml").replace("timeout = \"10ms\"", "");
    lab.write("spec.toml", spec.replace("steps = 1e9", "steps = 1e9\ntimeout = '10ms'"));
    lab.run("--allow-commands");
    assert_eq!(lab.verdicts(), ["inconclusive"; 2]);
    assert_has(&lab.text("out/tables/times.md"), "Runs of quitter that gave up count at what they had spent");
    assert_has(&line_of(&lab, "times", "hot"), "≥");
    assert!(!line_of(&lab, "times", "quitter").contains(['*', '<']));
    assert_eq!(line_of(&lab, "times", "dlx").matches("**").count(), 4);
}

#[test]
fn a_column_of_ones_own_points_the_way_that_the_spec_says() {
    let lab = case("higher-is-better");
    assert_has(&lab.ok("run spec.toml --out out --allow-commands").err, "higher_is_better");
    let spec = lab.text("spec.toml") + "[[table]]\nname = 'ranks'\nvalues = 'mean_rank_stat_score'";
    lab.write("spec.toml", format!("higher_is_better = ['stat_score']\n{spec}"));
    assert!(!lab.ok("run spec.toml --out out --allow-commands --check --strict").err.contains("higher_is_better"));
    assert_has(&line_of(&lab, "scores", "python | 0.95"), "**");
    assert!(number(&lab.csv("out/tables/ranks.csv")[1], "mean_rank_stat_score") < 1.1);
    lab.write("spec.toml", format!("lower_is_better = 'stat_score'\n{spec}"));
    assert!(!lab.ok("run spec.toml --out out --allow-commands").err.contains("higher_is_better"));
    assert_eq!(lab.verdicts(), ["differs"]);
    lab.write("spec.toml", format!("higher_is_better = 'cpu_seconds'\n{spec}"));
    assert_has(&lab.exits(2, "run spec.toml --out out --allow-commands").err, "spec.toml:1:");
}

#[test]
fn a_sweep_of_parameters_that_do_nothing_finds_nothing() {
    let lab = case("null-sweep");
    lab.run("--allow-commands");
    let effects = lab.csv("out/effects.csv");
    let mut parameters = column(&effects, "parameter");
    parameters.sort_unstable();
    assert_eq!(parameters, ["a", "a:b", "a:c", "b", "b:c", "c"]);
    assert!(effects.iter().all(|effect| number(effect, "p") > 0.05));
    assert_has(&lab.text("out/report.html"), "no parameter has a significant effect");
}

#[test]
fn a_sweep_that_solves_all_is_judged_by_its_cost() {
    let lab = by_chance(30, "chance = 1; cost = [1, 2, 4]; a = [1, 2]", "");
    lab.run("--allow-commands");
    let effects = lab.csv("out/effects.csv");
    assert_eq!(column(&effects, "metric"), ["mean_iterations"; 3]);
    assert_eq!(effects[0]["parameter"], "cost");
    assert!(number(&effects[0], "share") > 0.8 && number(&effects[0], "p") < 0.001);
    assert_has(&lab.text("out/report.html"), "is best at 1, at the lower end of the sweep");
}

#[test]
fn a_large_interaction_gives_the_best_settings() {
    let lab = by_chance(40, "a = [0, 1]; b = [0, 1]", "");
    let chance = "if draws.random() < [[0.9, 0.1], [0.1, 0.6]][int(a)][int(b)]:";
    lab.write("made_up.py", lab.text("made_up.py").replace("if draws.random() < chance:", chance));
    lab.run("--allow-commands");
    let effects = lab.csv("out/effects.csv");
    assert!(effects[2]["parameter"] == "a:b" && number(&effects[2], "share") > 0.7);
    // Two factors and their interaction are all that four configurations can differ by.
    assert!((effects.iter().map(|effect| number(effect, "share")).sum::<f64>() - 1.0).abs() < 1e-9);
    assert_has(&lab.text("out/report.html"), "the best settings are a = 0 and b = 0");
}

#[test]
fn the_other_side_of_a_claim_inherits_only_keys_that_it_has() {
    let lab = case("setting-against-baseline");
    lab.run("--allow-commands");
    assert_eq!(lab.verdicts(), ["differs"]);
}

#[test]
fn a_small_true_lead_never_differs() {
    let lab = case("small-true-lead");
    for seed in 1..=4 {
        lab.run(&format!("--allow-commands --set seed={seed}"));
        assert_ne!(lab.verdicts(), ["differs"]);
    }
}

#[test]
fn sides_are_compared_on_the_puzzles_that_both_ran() {
    let lab = case("unequal-sets");
    let apart = "[[claim]]\nname = 'sets'\nwhere = { solver = 'strong', set = 'easy' }\nmetric = 'solve_rate'\nbeats.set = 'hard'";
    lab.write("spec.toml", lab.text("spec.toml") + apart);
    lab.run("--allow-commands");
    assert_eq!(lab.verdicts(), ["differs", "reproduced"]);
    assert!(!line_of(&lab, "rates", "weak").contains('*') && line_of(&lab, "rates", "strong").contains('*'));
}

#[test]
fn a_number_has_one_interval_and_a_pair_one_p_value() {
    let mut outputs = figure("f", "bar", "x = 'chance'; y = 'solve_rate'");
    for metric in ["solve_rate", "mean_iterations", "median_iterations", "ert_iterations", "pass@2"] {
        outputs +=
            &format!("[[claim]]\nname = '{metric}'\nmetric = '{metric}'\nwhere.chance = 0.4\nbeats.chance = 0.6\n");
        outputs += &format!("[[table]]\nname = '{metric}'\nvalues = '{metric}'\nintervals = true\n");
    }
    let lab = by_chance(30, "repeats = 3; chance = [0.4, 0.6]", &outputs);
    lab.run("--allow-commands");
    let claims = lab.csv("out/claims.csv");
    for claim in &claims {
        let (metric, row) = (&claim["metric"], &lab.csv(&format!("out/tables/{}.csv", claim["metric"]))[0]);
        let in_table = ["", " low", " high"].map(|ending| &row[&format!("{metric}{ending}")]);
        assert_eq!([&claim["measured"], &claim["low"], &claim["high"]], in_table);
    }
    let (summary, bounds) = (&lab.csv("out/summary.csv")[0], [number(&claims[0], "low"), number(&claims[0], "high")]);
    assert_eq!([number(summary, "solve_rate_low"), number(summary, "solve_rate_high")], bounds);
    assert_has(&lab.text("out/report.html"), &format!("({:.3} to {:.3}) from 90 runs", bounds[0], bounds[1]));
    assert_eq!(claims[0]["p"], lab.csv("out/comparisons.csv")[0]["solve_rate_p"]);
}

#[test]
fn budgets_and_pass_at_k_are_what_the_rows_give() {
    let table =
        "[[table]]\nname = 't'\nvalues = ['solve_rate', 'solve_rate@1000', 'solve_rate@1h', 'pass@1', 'pass@3']";
    let lab = by_chance(20, "repeats = 5; chance = 0.4", &(solver("dlx", "") + table));
    lab.run("--allow-commands");
    let (rows, table) = (lab.rows("out"), lab.csv("out/tables/t.csv"));
    let solved = |rows: &[Row]| rows.iter().filter(|row| row["status"] == "solved").count() as f64;
    let quick: Vec<Row> = rows[..100].iter().filter(|row| number(row, "iterations") <= 1000.0).cloned().collect();
    assert_eq!(number(&table[0], "solve_rate@1000"), solved(&quick) / 100.0);
    assert!(["solve_rate@1h", "pass@1"].iter().all(|metric| table[0][*metric] == table[0]["solve_rate"]));
    // Of the 10 ways to draw 3 of 5 runs, so many have no solved run, by the number of solved runs.
    let misses = [10.0, 4.0, 1.0, 0.0, 0.0, 0.0];
    let pass: f64 = rows[..100].chunks(5).map(|runs| 1.0 - misses[solved(runs) as usize] / 10.0).sum();
    assert!((number(&table[0], "pass@3") - pass / 20.0).abs() < 1e-9);
    assert_eq!(table[1]["pass@3"], "1");
    assert_has(&lab.text("out/tables/t.md"), "unsolved runs of made-up were stopped before the budget");
    lab.write("spec.toml", lab.text("spec.toml").replace("pass@3", "pass@6"));
    assert_has(
        &lab.exits(2, "run spec.toml --out out --allow-commands").err,
        "`pass@6` needs 6 repeats, and `made-up` has 5",
    );
}

#[test]
fn a_budget_of_iterations_has_no_value_for_a_solver_that_counts_none() {
    let lab = case("errors-as-times");
    lab.write("spec.toml", lab.text("spec.toml") + "[[table]]\nname = 't'\nvalues = 'solve_rate@1000'");
    lab.exits(1, "run spec.toml --out out --allow-commands");
    assert_eq!(lab.csv("out/tables/t.csv")[0]["solve_rate@1000"], "");
}

#[test]
fn tune_takes_the_metrics_of_one_run_and_giving_up_does_not_win() {
    let best_of = |lab: &Lab, metric: &str| {
        lab.ok(&format!("tune spec.toml --out out --allow-commands --set tune.metric={metric}"));
        assert!(lab.csv("out/tables/holdout.csv")[0].contains_key(metric), "{metric}");
        lab.text("out/best.toml")
    };
    let lab = by_chance(100, "chance = [0.3, 1.0]; cost = [1, 8]", "[tune]\nbudget = 400");
    // The lower chance also takes a tenth of the iterations.
    lab.write("made_up.py", lab.text("made_up.py").replace("1000 * cost", "1000 * chance**2 * cost"));
    for metric in ["mean_iterations", "solve_rate@2000"] {
        assert_has(&best_of(&lab, metric), "chance = 1.0\ncost = 1");
    }
    assert_has(&best_of(&lab, "mean_stat_score"), "chance = 0.3");
    lab.write("spec.toml", format!("higher_is_better = 'stat_score'\n{}", lab.text("spec.toml")));
    for metric in ["mean_stat_score", "mean_accuracy", "par2_seconds"] {
        assert_has(&best_of(&lab, metric), "chance = 1.0");
    }
    let refused = lab.exits(2, "tune spec.toml --out out --allow-commands --set tune.metric=median_iterations");
    assert_has(&refused.err, "cannot be the `metric`");
}

#[test]
fn the_page_opens_with_the_main_verdicts_and_uses_the_labels() {
    let claim =
        |name: &str, keys: &str| format!("[[claim]]\nname = '{name}'\nmetric = 'solve_rate'\nat_least = 0.1\n{keys}\n");
    let outputs = claim("minor", "") + &claim("major", "title = 'It <solves> some'\nmain = true");
    let style = "[style]\nlabels = { made-up = 'Ours', easy = 'Simple', chance = 'luck' }\n";
    let lab = by_chance(30, "chance = [0.2, 0.9]", &(outputs + &figure("a #1", "bar", "") + style));
    lab.run("--allow-commands");
    assert_eq!(column(&lab.csv("out/claims.csv"), "main"), ["false", "true"]);
    let page = lab.text("out/report.html");
    let (opening, rest) = page.split_once("<figure").unwrap();
    assert!(opening.contains("It &lt;solves&gt; some") && !opening.contains("minor"));
    assert_has(opening, "Ours, luck = 0.9");
    for part in ["For Ours on Simple, luck matters", "href=\"figures/a%20%231.pdf\"", "class=\"shares\"", "minor"] {
        assert_has(rest, part);
    }
}

mod public_data {
    use super::*;

    fn run_on_public_puzzles(name: &str) -> Lab {
        let (lab, data) = (case(name), project(&std::env::var("SUDOKU_LAB_DATA").unwrap()));
        Printed::of(
            lab.command("run spec.toml --out out --allow-commands").env("SUDOKU_LAB_DATA", data).output().unwrap(),
            0,
        );
        lab
    }

    #[test]
    #[ignore = "needs SUDOKU_LAB_DATA"]
    fn claims_findings_and_marks_agree() {
        let lab = run_on_public_puzzles("page-contradicts-itself");
        assert!(lab.verdicts() == ["reproduced"] && number(&lab.csv("out/claims.csv")[0], "p") < 0.001);
        assert_has(&lab.text("out/report.html"), "temperature matters");
        assert!(!line_of(&lab, "rates", "anneal-rows | 0.8").contains(['*', '<']));
    }

    #[test]
    #[ignore = "needs SUDOKU_LAB_DATA"]
    fn ten_puzzles_settle_no_published_rate() {
        assert_eq!(run_on_public_puzzles("ten-puzzles").verdicts(), ["inconclusive"; 2]);
    }

    #[test]
    #[ignore = "needs SUDOKU_LAB_DATA"]
    fn more_repeats_of_one_method_make_no_difference() {
        let lab = run_on_public_puzzles("unequal-repeats");
        assert_eq!(column(&lab.csv("out/tables/ranks.csv"), "mean_rank_iterations"), ["1.5"; 2]);
        let pair = &lab.csv("out/comparisons.csv")[0];
        assert_eq!([number(pair, "solve_rate_p"), number(pair, "iterations_solved_p")], [1.0; 2]);
    }
}
