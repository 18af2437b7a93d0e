//! `call.batch`: a function that gets many puzzles at once.

use crate::lab::*;
use crate::python::python;
use crate::research_code::{BURN, numbers};

const RUN: &str = "run spec.toml --out out --allow-commands";
const TWENTY: &str = "[[puzzles]]\ngenerate = { count = 20, size = 4, clues = 6 }\n";
const SAME: &str = "repeats = 5\n[[puzzles]]\nlines = ['..4.1......3.1..']\n";

#[test]
fn rows_are_the_same_for_any_batch_size_and_shard_split_if_each_puzzle_goes_by_its_seed() {
    let source = "import random
def solve(puzzles, run):
    assert len({len(puzzle) for puzzle in puzzles}) == 1
    run.report(iterations=[seed % 100 for seed in run.seeds], side=len(puzzles[0]))
    run.trace(0, first=[seed % 7 for seed in run.seeds], all=1)
    draws = map(random.Random, run.seeds)
    return [[[draw.choice(cell) for cell in row] for row in cells] for draw, cells in zip(draws, run.candidates)]";
    let mixed = format!(
        "repeats = 2\n{TWENTY}[[puzzles]]\nlines = ['..4.1......3.1..', '{}', '11{}']\n",
        ".".repeat(36),
        ".".repeat(14)
    );
    let lab = python(source, &mixed, "call.batch = 7; trace = 2");
    lab.run("--allow-commands");
    let rows = lab.rows("out");
    assert!(
        rows[..44]
            .iter()
            .all(|row| number(row, "iterations") == (row["seed"].parse::<u64>().unwrap() as u32 % 100) as f64)
    );
    assert_eq!(column(&rows[42..], "stat_side"), ["6", "6", "", ""]);
    for shard in 1..=2 {
        lab.ok(&format!(
            "run spec.toml --out part-{shard} --shard {shard}/2 --allow-commands --set python.call.batch=3"
        ));
    }
    lab.ok("merge part-1 part-2 --out merged");
    assert_same_rows(&lab.rows("merged"), &rows);
    assert_same_rows(&lab.parquet("merged/traces.parquet"), &lab.parquet("out/traces.parquet"));
    lab.ok("replay out --set generated --index 9 --config python --allow-commands");
}

#[test]
fn rows_that_depend_on_the_whole_batch_are_the_same_on_any_threads_and_after_a_resume() {
    let source = "import random\ndef solve(puzzles, run): run.report(draw=[random.random() for _ in puzzles])";
    let lab = python(source, TWENTY, &format!("call.batch = 6; repeats = 3\n{}", solver("dlx", "")));
    lab.ok("run spec.toml --out whole --threads 2 --allow-commands");
    lab.run("--allow-commands --threads 1 --limit 7");
    assert_eq!(lab.run("--allow-commands --threads 1"), (52, 28));
    assert_eq!(lab.run("--allow-commands --redo index=12"), (4, 76));
    assert_same_rows(&lab.rows("out"), &lab.rows("whole"));
}

#[test]
fn an_exception_fails_the_runs_of_its_call_and_no_others() {
    let lab = python("def solve(puzzles):\n 1 / (len(puzzles) - 2)", TWENTY, "call.batch = 9");
    assert_has(&lab.exits(1, RUN).err, "mine.py:2: ZeroDivisionError");
    assert_eq!(column(&lab.rows("out"), "status"), [&["unsolved"; 18][..], &["error"; 2]].concat());
}

#[test]
fn a_wrong_number_or_shape_of_answers_is_an_error_that_gives_both_shapes() {
    for (answers, found, wanted) in
        [("puzzles[1:]", "(4, 4, 4)", "(5, 4, 4)"), ("[p[1:] for p in puzzles]", "(3, 4)", "(4, 4)")]
    {
        let lab = python(&format!("def solve(puzzles): return {answers}"), SAME, "call.batch = 8");
        let error = lab.exits(1, RUN).err;
        assert!(error.contains("5 runs") && error.contains(found) && error.contains(wanted), "{error}");
    }
}

#[test]
fn a_runs_time_is_its_share_of_a_call_which_may_take_the_sum_of_the_time_outs() {
    let source = format!("{BURN}def solve(puzzles):\n burn(0.2)\n time.sleep(1)");
    let lab = python(&source, TWENTY, "call.batch = 20; timeout = '1s'");
    lab.ok(RUN);
    assert_has(&lab.text("out/report.html"), "shares of a call");
    assert_eq!(column(&lab.rows("out"), "status"), ["unsolved"; 20]);
    assert!(numbers(&lab, "cpu_seconds").iter().all(|seconds| (0.01..0.02).contains(seconds)));
    lab.run("--allow-commands --set python.timeout=10ms");
    assert_eq!(column(&lab.rows("out"), "status"), ["timeout"; 20]);
}

#[test]
#[ignore = "needs NumPy"]
fn an_array_of_answers_may_be_digits_scores_or_one_hot() {
    let source = "import numpy as np
def solve(puzzles, run, form):
    assert puzzles.shape == (5, 4, 4) and puzzles[0, 0, 2] == 4
    digits = np.tile(np.array(list('2341143242133124'), int), (5, 1))
    one_hot = digits[..., None] == np.arange(1, 5)
    run.report(place=np.arange(5), half=np.float32(0.5))
    return {
        'flat': digits, 'floats': digits.reshape(5, 4, 4) * 1.0, 'list': list(digits), 'one-hot': one_hot,
        'scores': np.where(one_hot, -0.1, -np.inf).reshape(5, 4, 4, 4), 'list of one-hot': list(one_hot),
        'undecided': np.zeros((5, 16, 4)), 'too wide': np.zeros((5, 16, 5)), 'too large': digits + 256,
    }[form]";
    let forms =
        ["flat", "floats", "list", "one-hot", "scores", "list of one-hot", "undecided", "too wide", "too large"];
    let lab = python(source, SAME, &format!("call = {{ batch = 5, puzzle = 'array' }}; form = {forms:?}"));
    lab.exits(1, RUN);
    let rows = lab.rows("out");
    assert_eq!(column(&rows, "status"), [&["solved"; 30][..], &["unsolved"; 5], &["error"; 10]].concat());
    assert_eq!(
        (column(&rows[..5], "stat_place"), rows[30]["grid"].as_str()),
        (vec!["0", "1", "2", "3", "4"], "................")
    );
    assert!(rows[35]["message"].contains("(5, 16, 5)") && rows[35]["message"].contains("(5, 16, 4)"));
}

#[test]
#[ignore = "needs NumPy"]
fn init_writes_a_batched_solver_and_a_spec_that_draws_it_by_difficulty() {
    let lab = Lab::new();
    lab.exits(2, "init mine --batch");
    lab.ok("init --python mine --batch");
    lab.ok("run mine.toml --allow-commands --limit 8 --out out");
    let rows = lab.rows("out");
    assert!(rows.iter().any(|row| row["solver"] == "mine" && row["status"] == "solved"));
    for figure in ["solve-rate", "accuracy", "pass-at-4"] {
        let texts = svg_texts(&lab, figure);
        assert!(
            ["mine", "projection", &rows[0]["attr_rule"]].iter().all(|name| texts.contains(&name.to_string())),
            "{texts:?}"
        );
    }
}

#[test]
fn the_manuals_answers_of_a_language_model_get_the_scores_that_it_states() {
    let page = std::fs::read_to_string(project("docs/learned-solvers.md")).unwrap();
    let section = page.split("## A language model's answers").nth(1).unwrap();
    let block = |kind: &str| section.split(&format!("```{kind}\n")).nth(1).unwrap().split("```").next().unwrap();
    let lab = Lab::with_spec(block("toml"));
    lab.write("answers.jsonl", block("json"));
    lab.run("");
    let scores = &lab.csv("out/tables/scores.csv")[0];
    assert_eq!([number(scores, "solve_rate"), number(scores, "pass@2")], [0.5, 1.0]);
}
