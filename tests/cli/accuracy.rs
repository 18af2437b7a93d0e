//! The column `accuracy`.

use crate::lab::*;

/// The first puzzle has four blanks, whose digits are 1234. The second has many solutions, and the third none.
const PUZZLES: &str = "[[puzzles]]\nlines = ['....341221434321', '1...............', '11..............']\n";

#[test]
fn accuracy_is_the_share_of_right_blanks_where_there_is_one_solution() {
    let answer = |name: &str, grid: &str| solver("command", &format!("name = '{name}'; command = 'echo {grid}'"));
    let solvers = [
        answer("right", "1234341221434321"),
        answer("half", "1243341221434321"),
        answer("wrong-clues-too", "1111111111111111"),
        answer("no-grid", "nothing"),
    ];
    let lab = Lab::with_spec(&(PUZZLES.to_owned() + &solvers.concat()));
    let expected = ["1", "", "", "0.5", "", "", "0.25", "", "", "0", "", ""];
    lab.run("--allow-commands");
    assert_eq!(column(&lab.rows("out"), "accuracy"), expected);
    // Here the runs are stored, so no solution is at hand from counting.
    lab.ok("merge out --out merged");
    assert_eq!(column(&lab.rows("merged"), "accuracy"), expected);
}

#[test]
fn accuracy_agrees_with_the_grid_of_an_exact_method_on_shuffled_puzzles() {
    let set = "[[puzzles]]\ngenerate = { count = 80, clues = 30, unique = true }\nshuffle = true\n";
    let solvers = solver("dlx", "") + &solver("anneal-rows", "steps = 50");
    let lab = Lab::with_spec(&(set.to_owned() + &solvers));
    lab.run("");
    let rows = lab.rows("out");
    let (exact, annealed) = rows.split_at(80);
    for (exact, run) in exact.iter().zip(annealed) {
        let cells = run["puzzle"].chars().zip(run["grid"].chars().zip(exact["grid"].chars()));
        let right = cells.filter(|(clue, (given, wanted))| *clue == '.' && given == wanted).count();
        assert_eq!(number(run, "accuracy"), right as f64 / (81.0 - number(run, "clues")));
    }
}

#[test]
fn a_table_on_a_released_folder_has_the_accuracy_that_running_it_again_stores() {
    let (lab, released) = (Lab::new(), project("tests/fixtures/second-release"));
    lab.shell(0, &format!("cp -R {}/. .", shell_words::quote(released.to_str().unwrap())));
    lab.write("spec.toml", lab.text("spec.toml") + "[[table]]\nname = 'credit'\nvalues = 'mean_accuracy'\n");
    lab.ok("report out --spec spec.toml");
    let computed = lab.text("out/tables/credit.csv");
    assert_eq!(lab.run("--allow-commands").0, 0);
    assert_eq!(lab.text("out/tables/credit.csv"), computed);
    assert!(lab.csv("out/tables/credit.csv").iter().any(|row| (0.01..0.99).contains(&number(row, "mean_accuracy"))));
}
