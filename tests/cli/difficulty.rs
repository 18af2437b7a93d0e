//! `difficulty = true`, and `inspect --difficulty`.

use crate::lab::*;

/// Arto Inkala's puzzle of 2012, which no trial of singles solves.
const HARD: &str = "8..........36......7..9.2...5...7.......457.....1...3...1....68..85...1..9....4..";
const EASY: &str = "53..7....6..195....98....6.8...6...34..8.3..17...2...6.6....28....419..5....8..79";
const OPEN: &str = "1...............";

fn spec(keys: &str) -> String {
    format!("[[puzzles]]\nlines = ['{HARD}', '{OPEN}', '{EASY}']\n{keys}\n{}", solver("dlx", ""))
}

#[test]
fn the_measures_are_attributes_and_adding_them_makes_no_run_again() {
    let lab = Lab::with_spec(&spec(""));
    lab.run("");
    let tables = "[[table]]\nname = 't'\nrows = 'rule'\nvalues = 'runs'\n\
        [[table]]\nname = 'u'\nrows = 'depth'\nwhere = { depth = { from = 1 } }\nvalues = 'runs'\n";
    lab.write("spec.toml", spec("difficulty = true") + tables);
    assert_eq!(lab.run(""), (0, 3));
    let rows = lab.rows("out");
    assert_eq!(column(&rows, "attr_rule"), ["search", "search", "naked"]);
    assert_eq!(column(&rows, "attr_depth"), ["2", "", "0"]);
    assert_eq!(lab.text("out/tables/t.csv"), "rule,runs\nnaked,1\nsearch,2\n");
    assert_eq!(lab.text("out/tables/u.csv"), "depth,runs\n2,1\n");

    lab.write("three.txt", [HARD, OPEN, EASY].join("\n"));
    let inspected = parse_csv(&lab.ok("inspect three.txt --difficulty --format csv").out);
    for name in ["rule", "depth", "nodes"] {
        assert_eq!(column(&inspected, name), column(&rows, &format!("attr_{name}")));
    }
    assert_has(&lab.ok("inspect three.txt --difficulty").out, "depth      1 at 0, 1 at 2, 1 unknown");
}

#[test]
fn the_measures_are_kept_in_the_folder() {
    let lab = Lab::with_spec(&spec("difficulty = true"));
    lab.run("");
    // A value that no search gives shows where the next invocation takes it from.
    let mut plan: serde_json::Value = serde_json::from_str(&lab.text("out/checkpoints/plan.json")).unwrap();
    let values = r#"{"numbers":[0.25,0.25,0.25]}"#;
    let hash = format!("{:016x}", xxhash_rust::xxh3::xxh3_64(values.as_bytes()));
    lab.write(&format!("out/checkpoints/{hash}.attribute"), values);
    let layout = if plan.get("layout").is_some() { &mut plan["layout"] } else { &mut plan };
    layout["sets"][0]["attributes"][2]["hash"] = hash.into();
    lab.write("out/checkpoints/plan.json", plan.to_string());
    lab.run("--limit 2");
    assert_eq!(column(&lab.rows("out"), "attr_nodes"), ["0.25", "0.25"]);
}

#[test]
fn a_column_cannot_have_the_name_of_a_measure() {
    let lab = Lab::with_spec(&spec("difficulty = true\nattributes = ['depth']"));
    assert_has(&lab.exits(2, "run spec.toml").err, "`difficulty` adds an attribute `depth`");
}

#[test]
#[ignore = "needs SUDOKU_LAB_DATA"]
fn depths_are_those_of_berthiers_classification() {
    let data = std::path::absolute(std::env::var_os("SUDOKU_LAB_DATA").expect("SUDOKU_LAB_DATA is not set")).unwrap();
    let inspect = |file: &str| Lab::new().ok(&format!("inspect --difficulty '{}/classic/{file}'", data.display())).out;
    assert_has(&inspect("17-clue.txt"), "depth      21905 at 0, 27253 at 1\n");
    assert_has(&inspect("top1465.txt"), "1459 at 1");
}
