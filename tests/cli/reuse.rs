//! Only the missing work is done, and nothing stale is reused.

use crate::lab::*;

fn spec(keys: &str) -> String {
    generated("some", 10, 40) + &solver("anneal-rows", keys)
}

#[test]
fn only_missing_runs_are_made() {
    let lab = Lab::with_spec(&spec("temperature = [0.5, 1.0]"));
    assert_eq!(lab.run(""), (20, 0));
    assert_eq!(lab.run(""), (0, 20));
    lab.write("spec.toml", spec("name = 'renamed'; temperature = [2.0, 1.0, 0.5]"));
    assert_eq!(lab.run(""), (10, 20));
    assert_eq!(lab.run("--set repeats=2"), (30, 30));
    lab.ok("run spec.toml --out whole --set repeats=2");
    assert_same_rows(&lab.rows("out"), &lab.rows("whole"));
    assert_eq!(lab.run("--set timeout=50s"), (0, 30));
}

#[test]
fn a_changed_puzzle_in_a_file_of_the_same_name_is_run_again() {
    let lab = Lab::with_spec(&format!("[[puzzles]]\npath = 'mine.txt'\n{}", solver("dlx", "")));
    lab.write("mine.txt", "..4.1......3.1..\n1...............\n");
    assert_eq!(lab.run(""), (2, 0));
    lab.write("mine.txt", "2...............\n..4.1......3.1..\n");
    assert_eq!(lab.run(""), (1, 1));
    assert!(lab.rows("out")[0]["grid"].starts_with('2'));
}

#[test]
fn a_trial_with_a_limit_destroys_nothing() {
    let lab = Lab::with_spec(&spec("temperature = [0.5, 1.0]"));
    lab.run("");
    assert_eq!(lab.run("--limit 2 --set anneal-rows.temperature=1"), (0, 2));
    assert_eq!(lab.rows("out").len(), 2);
    assert_eq!(lab.run(""), (0, 20));
}

#[test]
fn fresh_deletes_only_what_the_program_wrote() {
    let lab = Lab::with_spec(&spec(""));
    lab.run("");
    let mine = ["out/notes.txt", "out/figures/mine.png", "out/checkpoints/mine.txt", "out/tables/mine.csv"];
    mine.iter().for_each(|name| lab.write(name, "mine"));
    assert_eq!(lab.run("--fresh --limit 3"), (3, 0));
    assert_eq!(lab.run(""), (7, 3));
    mine.iter().for_each(|name| assert_eq!(lab.text(name), "mine"));
}

#[test]
fn a_folder_of_other_peoples_results_is_not_overwritten() {
    let lab = Lab::with_spec(&spec(""));
    lab.write("out/summary.csv", "mine");
    assert_has(&lab.exits(2, "run spec.toml --out out --fresh").err, "not a results folder");
    assert_eq!(lab.files("out"), ["out/summary.csv"]);
}

#[test]
fn the_stored_spec_finds_its_files_and_repeats_the_run() {
    let lab = Lab::with_spec(&format!("[[puzzles]]\npath = 'mine.txt'\n{}", solver("anneal-rows", "")));
    lab.write("mine.txt", lab.ok("generate --count 5").out);
    lab.run("--seed 4 --limit 3 --set repeats=2");
    lab.shell(0, "cd out && $LAB run experiment.toml --out ../again");
    assert_same_rows(&lab.rows("again"), &lab.rows("out"));
}

#[test]
fn a_flag_reaches_a_set_by_the_name_that_it_has_by_default() {
    let sets = "[[puzzles]]\npath = 'sets/diabolical.txt'\n[[puzzles]]\npath = 'v1.2.txt'\n\
                [[puzzles]]\ngenerate = { count = 9 }\n[[puzzles]]\nlines = ['1...............', '2...............']\n";
    let lab = Lab::with_spec(&(sets.to_owned() + &solver("dlx", "")));
    ["sets/diabolical.txt", "v1.2.txt"].iter().for_each(|name| lab.write(name, lab.ok("generate --count 5").out));
    lab.run("--set diabolical.limit=2 --set v1.2.limit=1 --set generated.generate.count=1 --set lines.limit=1");
    assert_eq!(column(&lab.rows("out"), "set"), ["diabolical", "diabolical", "v1.2", "generated", "lines"]);
}
