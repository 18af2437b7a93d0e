//! Puzzles as variables: swept recipes, attributes, bins, cases, shuffling and `select`.

use crate::lab::*;

/// Eight puzzles with the ratings 1 to 8, the first four from `north`.
fn with_rated_file(keys: &str, rest: &str) -> Lab {
    let lab = Lab::with_spec(&format!("[[puzzles]]\npath = 'rated.csv'\n{keys}\n{}{rest}", solver("dlx", "")));
    let line = |(place, puzzle): (usize, &str)| format!("{},{puzzle},{}\n", place + 1, ["north", "south"][place / 4]);
    let lines: String = lab.ok("generate --count 8").out.lines().enumerate().map(line).collect();
    lab.write("rated.csv", format!("rating,quiz,source\n{lines}"));
    lab
}

#[test]
fn a_swept_recipe_gives_the_puzzles_of_each_value_alone() {
    let spec = |recipe: &str| format!("[[puzzles]]\ngenerate = {{ count = 3, {recipe} }}\n{}", solver("dlx", ""));
    let rows = |recipe: &str| {
        let lab = Lab::with_spec(&spec(recipe));
        lab.run("");
        lab.rows("out")
    };
    let (swept, alone) =
        (rows("clues = { from = 30, to = 40, step = 10 }"), [rows("clues = 30"), rows("clues = 40")].concat());
    assert_eq!(column(&swept, "puzzle"), column(&alone, "puzzle"));
    let filled = rows("size = [4, 6], filled = [0.5, 0.75]");
    assert_eq!(column(filled.iter().step_by(3), "clues"), ["8", "12", "18", "27"]);
    assert_eq!(column(filled.iter().step_by(3), "attr_filled"), ["0.5", "0.75", "0.5", "0.75"]);
}

#[test]
fn attributes_are_keys_and_adding_one_makes_no_run_again() {
    let outputs = "[[table]]\nname = 't'\nrows = 'rating'\nbins = { rating = [1, 3, 8] }\nvalues = 'runs'\n\
        [[table]]\nname = 'u'\nrows = 'source'\nwhere = { rating = { from = 4 } }\nvalues = 'runs'\n\
        [[claim]]\nname = 'c'\nwhere = { rating = { to = 3 } }\nmetric = 'solved'\npublished = 3\nsame_puzzles = true\n";
    let lab = with_rated_file("", "");
    assert_eq!(lab.run(""), (8, 0));
    assert_has(&lab.ok("inspect rated.csv").out, "rating");
    let spec = with_rated_file("attributes = ['rating', 'source', 'file']", outputs).text("spec.toml");
    lab.write("spec.toml", spec + &figure("f", "line", "x = 'rating'; bins = { rating = 2 }"));
    assert_eq!(lab.run("--check --strict"), (0, 8));
    let last = &lab.rows("out")[7];
    assert_eq!([&last["attr_rating"], &last["attr_source"], &last["attr_file"]], ["8", "south", "rated.csv"]);
    assert_eq!(lab.text("out/tables/t.csv"), "rating,runs\n\"[1, 3)\",2\n\"[3, 8]\",6\n");
    assert_eq!(lab.text("out/tables/u.csv"), "source,runs\nnorth,1\nsouth,4\n");
    assert!(svg_texts(&lab, "f").contains(&"[5, 8]".to_owned()));

    lab.shell(0, "for i in 1 2; do $LAB run spec.toml --shard $i/2 --out part-$i; done; rm rated.csv");
    lab.ok("merge part-1 part-2 --out merged");
    assert_same_rows(&lab.rows("merged"), &lab.rows("out"));
}

#[test]
fn an_attribute_that_the_file_lacks_is_refused_with_those_that_it_has() {
    let error = with_rated_file("attributes = ['level']", "").exits(2, "run spec.toml").err;
    ["`level`", "`rating`", "`source`"].iter().for_each(|part| assert_has(&error, part));
}

#[test]
fn cases_go_together_and_multiply_with_lists() {
    let cases = "steps = [5, 9]; cases = [{ temperature = 1, cooling = 1 }, { temperature = 3, cooling = 0.999 }]";
    let lab = Lab::with_spec(&(generated("one", 1, 30) + &solver("anneal-rows", cases)));
    lab.run("");
    let settings =
        |row: &Row| ["steps", "temperature", "cooling"].map(|name| row[&format!("param_{name}")].clone()).join(" ");
    let mut made: Vec<String> = lab.rows("out").iter().map(settings).collect();
    made.sort();
    assert_eq!(made, ["5 1 1", "5 3 0.999", "9 1 1", "9 3 0.999"]);
    assert_has(&lab.exits(2, "run spec.toml --set anneal-rows.cooling=0.5").err, "cooling");
}

#[test]
fn shuffling_repeats_deterministic_methods_and_stores_the_original() {
    let set = "repeats = 6\n[[puzzles]]\ngenerate = { count = 2, clues = 26, unique = true }\n";
    let solvers = solver("backtrack", "") + &solver("backtrack", "name = 'twin'; count = 1; presolve = 'none'");
    let (plain, lab) =
        (Lab::with_spec(&format!("{set}{solvers}")), Lab::with_spec(&format!("{set}shuffle = true\n{solvers}")));
    plain.run("");
    lab.run("");
    let (original, rows) = (plain.rows("out"), lab.rows("out"));
    assert_eq!((original.len(), rows.len()), (4, 24));
    for row in &rows[..6] {
        assert_eq!([&row["puzzle"], &row["grid"]], [&original[0]["puzzle"], &original[0]["grid"]]);
    }
    assert!(rows[1..6].iter().any(|row| row["iterations"] != rows[0]["iterations"]));
    assert_eq!(column(&rows[..12], "iterations"), column(&rows[12..], "iterations"));
    assert_has(
        &lab.ok("replay out --set generated --index 2 --config twin --repeat 5").out,
        "the same as the stored run",
    );
    lab.shell(0, "for i in 1 2; do $LAB run spec.toml --shard $i/2 --out part-$i; done");
    lab.ok("merge part-1 part-2 --out merged");
    assert_same_rows(&lab.rows("merged"), &rows);
}

#[test]
fn select_prints_the_puzzles_with_some_or_only_such_runs() {
    let lab = Lab::with_spec(
        &(generated("some", 30, 40) + &solver("anneal-rows", "repeats = 2; steps = 1500") + &solver("dlx", "")),
    );
    lab.run("");
    let rows = lab.rows("out");
    let failing = |least: usize| -> Vec<&str> {
        let has_enough = |runs: &&[Row]| runs.iter().filter(|run| run["status"] == "unsolved").count() >= least;
        rows[..60].chunks(2).filter(has_enough).map(|runs| runs[0]["puzzle"].as_str()).collect()
    };
    assert!(failing(1).len() > failing(2).len() && !failing(2).is_empty());
    assert_eq!(lab.ok("select out --where status=unsolved").out.lines().collect::<Vec<_>>(), failing(1));
    assert_eq!(
        lab.ok("select out --where solver=anneal-rows status=unsolved --all").out.lines().collect::<Vec<_>>(),
        failing(2)
    );
    assert_eq!(lab.ok("select out --where status=unsolved --all").out, "");
}

#[test]
fn the_built_in_experiment_draws_the_rate_against_the_clues() {
    let lab = Lab::new();
    lab.ok("run clues --out out --limit 18");
    assert_has(&lab.text("out/figures/solve-rate.txt"), "Solve rate against clues, for each solver, over 18 puzzles");
}

fn with_case_file(name: &str, rest: &str) -> Lab {
    let table = "[[table]]\nname = 't'\nrows = 'rating'\nbins = { rating = 5 }\nvalues = 'runs'\n";
    let lab =
        Lab::with_spec(&format!("[[puzzles]]\npath = 'f.csv'\nattributes = 'rating'\n{}{table}", solver("dlx", "")));
    lab.write("f.csv", std::fs::read_to_string(project("tests/cases/files").join(name)).unwrap() + rest);
    lab
}

#[test]
fn a_value_that_most_puzzles_share_has_a_bin_to_itself() {
    let lab = with_case_file("mostly-zero.csv", "");
    lab.run("");
    assert_eq!(column(&lab.csv("out/tables/t.csv"), "runs"), ["17", "1", "1", "1"]);
}

#[test]
fn an_error_names_the_cell_that_makes_an_attribute_text() {
    let error = with_case_file("missing-rating.csv", "1...............,hard\n").exits(2, "run spec.toml").err;
    assert_has(&error, "f.csv:5 has `hard`");
}
