//! The method `answers`.

use serde_json::json;

use crate::lab::*;

const PUZZLES: [&str; 3] = ["1..4.41.2..3.32.", ".2.43..2.1.34..1", "2..1.3.43..2.2.3"];
const SOLUTIONS: [&str; 3] = ["1234341221434321", "1234341221434321", "2431132431424213"];

fn lab(keys: &str) -> Lab {
    Lab::with_spec(&format!("[[puzzles]]\nlines = {PUZZLES:?}\n{}", solver("answers", keys)))
}

fn digits(line: &str) -> Vec<u8> {
    line.chars().map(|c| c.to_digit(10).unwrap_or(0) as u8).collect()
}

fn in_rows(line: &str) -> String {
    line.as_bytes().chunks(4).map(|row| format!("{}\n", String::from_utf8_lossy(row))).collect()
}

fn json_lines(records: impl IntoIterator<Item = serde_json::Value>) -> String {
    records.into_iter().map(|record| format!("{record}\n")).collect()
}

fn npy(dtype: &str, shape: &str, bytes: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), bytes].concat()
}

#[test]
fn an_answer_may_be_right_wrong_partial_no_grid_or_missing() {
    let lab = lab("path = 'a.jsonl'; column = 'output'");
    let record = |puzzle: usize, output: String| json!({ "prompt": format!("Solve:\n{}", in_rows(PUZZLES[puzzle])), "output": output, "truth": SOLUTIONS[puzzle] });
    let corrected = format!("First try:\n{}No, it is\n{}", in_rows("1111222233334444"), in_rows(SOLUTIONS[2]));
    let records = [
        record(2, corrected),
        record(0, "<answer>12343412.143.32.</answer>".into()),
        record(2, "I cannot solve this.".into()),
        record(0, SOLUTIONS[2].into()),
    ];
    lab.write("a.jsonl", json_lines(records.clone()));
    assert_has(&lab.ok("run spec.toml --out out").err, "no answer to 1 of the 3 puzzles");
    let rows = lab.rows("out");
    assert_eq!(column(&rows, "status"), ["unsolved", "unsolved", "unsolved", "unsolved", "solved", "unsolved"]);
    assert_eq!([&rows[0]["grid"], &rows[0]["accuracy"]], ["12343412.143.32.", "0.75"]);
    assert_has(&rows[5]["message"], "I cannot solve this.");
    for name in ["cpu_seconds", "wall_seconds", "iterations"] {
        assert_eq!(column(&rows, name), [""; 6]);
    }

    assert_eq!(lab.run(""), (0, 6));
    lab.write("a.jsonl", json_lines(records.into_iter().chain([record(1, SOLUTIONS[1].into())])));
    assert_eq!(lab.run(""), (6, 0));
    assert_eq!(lab.rows("out")[2]["status"], "solved");
}

#[test]
fn every_layout_of_a_file_gives_the_same_rows() {
    let pairs = || PUZZLES.into_iter().zip(SOLUTIONS);
    let csv = |row: &dyn Fn(&str, &str) -> String| pairs().rev().map(|(p, s)| row(p, s)).collect::<String>();
    let all = SOLUTIONS.map(digits).concat();
    let shifted = |by: i8| all.iter().map(|digit| digit.wrapping_add_signed(by)).collect::<Vec<u8>>();
    let scores = |classes: u8| -> Vec<u8> {
        let score = |digit: u8, class: u8| if class + 4 == digit + classes - 1 { 0.5_f32 } else { -2.25 };
        all.iter().flat_map(|&digit| (0..classes).flat_map(move |class| score(digit, class).to_le_bytes())).collect()
    };
    let texts = [
        ("out", format!("id,puzzle,out\n{}", csv(&|p, s| format!("7,{p},\"So:\n{}\"\n", in_rows(s))))),
        ("", format!("puzzle;guess\n{}", csv(&|p, s| format!("{p};{s}\n")))),
        ("2", csv(&|p, s| format!("{p},{s}\n"))),
        ("", SOLUTIONS.join("\n")),
        ("", format!("prediction\n{}", SOLUTIONS.join("\n"))),
        ("", json!(SOLUTIONS.map(digits)).to_string()),
        ("out", json!({ "model": "m", "out": SOLUTIONS }).to_string()),
        ("out", json!({ "puzzle": PUZZLES.map(digits), "out": SOLUTIONS }).to_string()),
        (
            "out",
            json!({ "steps": 9, "out": pairs().map(|(p, s)| json!({ "question": p, "out": s })).collect::<Vec<_>>() })
                .to_string(),
        ),
        ("text", json_lines(pairs().map(|(p, s)| json!({ "puzzle": p, "choices": [{ "text": s }] })))),
        (
            "out",
            json_lines(pairs().map(|(p, s)| json!({ "puzzle": p, "out": in_rows(s).lines().collect::<Vec<_>>() }))),
        ),
        (
            "out",
            json_lines(pairs().map(|(p, s)| json!({ "puzzle": p, "out": [{ "role": "assistant", "content": s }] }))),
        ),
    ];
    let arrays = [
        npy("|u1", "3, 16", &all),
        npy("|u1", "3, 4, 4", &shifted(1)),
        npy("|u1", "3, 16", &shifted(-1)),
        npy("<f4", "3, 4, 4, 4", &scores(4)),
        npy("<f4", "3, 16, 5", &scores(5)),
        npy("<f4", "3, 16, 6", &scores(6)),
    ];
    let texts = texts.map(|(column, text)| (column, text.into_bytes()));
    for (name, bytes) in texts.into_iter().chain(arrays.map(|bytes| ("", bytes))) {
        let lab = lab(&if name.is_empty() { "path = 'a'".into() } else { format!("path = 'a'; column = '{name}'") });
        lab.write("a", &bytes);
        lab.run("");
        assert_eq!(column(&lab.rows("out"), "grid"), SOLUTIONS, "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn a_list_of_answers_is_repeats_and_a_list_of_paths_is_configurations() {
    let lab = lab("path = ['early.jsonl', 'late.jsonl']");
    let file = |second: &dyn Fn(&str) -> String| {
        json_lines(PUZZLES.iter().zip(SOLUTIONS).map(|(p, s)| json!({ "puzzle": p, "samples": [s, second(s)] })))
    };
    lab.write("early.jsonl", file(&|_| "no idea".into()));
    lab.write("late.jsonl", file(&|solution| solution.into()));
    let spec = lab.text("spec.toml") + "[[table]]\nname = 't'\nrows = 'path'\nvalues = ['solve_rate', 'pass@2']\n";
    lab.write("spec.toml", &spec);
    lab.run("");
    let table = parse_csv(&lab.text("out/tables/t.csv"));
    assert_eq!([column(&table, "solve_rate"), column(&table, "pass@2")], [["0.5", "1"], ["1", "1"]]);
    lab.write("spec.toml", spec.replace("pass@2", "pass@3"));
    assert_has(&lab.exits(2, "run spec.toml").err, "pass@3");
}

#[test]
fn answers_in_order_have_to_be_as_many_as_the_puzzles_before_any_limit() {
    let lab = lab("path = 'a.txt'");
    lab.write("a.txt", SOLUTIONS[..2].join("\n"));
    assert_has(&lab.exits(2, "run spec.toml").err, "has 2 answers, but this solver's sets have 3 puzzles");
    lab.write("a.txt", SOLUTIONS.join("\n"));
    lab.run("--set lines.sample=2");
    assert_eq!(column(&lab.rows("out"), "status"), ["solved"; 2]);
}

#[test]
fn a_file_that_cannot_be_matched_is_refused_before_any_run() {
    let record = json!({ "puzzle": PUZZLES[0], "output": SOLUTIONS[0], "truth": SOLUTIONS[0] }).to_string();
    for (keys, file, cause) in [
        ("", record.clone(), "needs a `path`"),
        ("path = 'b'", record.clone(), "found no file"),
        ("path = 'a'", record.clone(), "set `column`"),
        ("path = 'a'; column = 'outptu'", record.clone(), "did you mean `output`"),
        ("path = 'a'; column = 'output'", record.replace(PUZZLES[0], "1..............."), "no record of `a` answers"),
    ] {
        let lab = lab(keys);
        lab.write("a", file);
        assert_has(&lab.exits(2, "run spec.toml").err, cause);
    }
}

/// The grids that are scored for a file with this answer to the first puzzle.
fn grids_of(answer: &serde_json::Value, keys: &str) -> Vec<String> {
    let lab = lab(&format!("path = 'a.jsonl'; {keys}"));
    lab.write("a.jsonl", json_lines([json!({ "puzzle": PUZZLES[0], "response": answer })]));
    lab.run("--limit 1");
    column(&lab.rows("out"), "grid").into_iter().map(String::from).collect()
}

#[test]
fn the_response_of_an_api_has_one_answer_for_each_sample() {
    let [wrong, right] = [SOLUTIONS[2], SOLUTIONS[0]];
    let [draft, reply] = [wrong, right].map(|grid| format!("It is {grid}."));
    let message = |text: &str| json!({ "role": "assistant", "content": text, "reasoning_content": draft });
    let choice = |text: &str| json!({ "message": message(text), "finish_reason": "stop" });
    let blocks = json!([{ "type": "thinking", "thinking": draft }, { "type": "text", "text": reply }]);
    for (response, grids) in [
        (json!({ "choices": [choice(&reply)], "usage": { "tokens": 9 } }), vec![right]),
        (json!({ "body": { "choices": [choice(&reply), choice(&draft)] } }), vec![right, wrong]),
        (json!({ "candidates": [{ "content": { "parts": [{ "text": draft }, { "text": reply }] } }] }), vec![right]),
        (json!({ "role": "assistant", "content": blocks }), vec![right]),
        (blocks, vec![right]),
    ] {
        for keys in ["", "column = 'response'"] {
            assert_eq!(grids_of(&response, keys), grids, "{response}");
        }
    }
}

#[test]
fn a_copy_of_the_puzzle_is_an_answer_only_if_there_is_no_other_grid() {
    let (puzzle, wrong, partial) = (PUZZLES[0], SOLUTIONS[2], "12.4.41.2..3.32.");
    for (answer, grid) in [
        (json!(format!("{}This fits:\n{}", in_rows(wrong), in_rows(&puzzle.replace('.', "0")))), wrong),
        (json!(format!("{}\n{}", in_rows(wrong), in_rows(puzzle))), wrong),
        (json!(format!("I get {wrong} from {puzzle} at last")), wrong),
        (json!({ "answer": wrong, "given": puzzle }), wrong),
        (json!(format!("{}No, I only know\n{}", in_rows(wrong), in_rows(partial))), partial),
    ] {
        assert_eq!(grids_of(&answer, "column = 'response'"), [grid], "{answer}");
    }
    let lab = lab("path = 'a.jsonl'");
    lab.write(
        "a.jsonl",
        json_lines([json!({ "puzzle": puzzle, "out": format!("I give up on\n{}", in_rows(puzzle)) })]),
    );
    assert!(!lab.ok("run spec.toml --limit 1").err.contains("no grid"));
}

#[test]
fn warnings_name_the_first_answer_without_a_grid_and_a_set_that_counts_answers_twice() {
    let lab = lab("path = 'a.csv'; column = 'out'");
    let records = [0, 0, 1, 1].into_iter().zip([SOLUTIONS[0], "no idea", SOLUTIONS[1], "sorry"]);
    let rows: String = records.map(|(puzzle, out)| format!("{},{out}\n", PUZZLES[puzzle])).collect();
    lab.write("a.csv", format!("puzzle,out\n{rows}"));
    let warnings = lab.ok("run spec.toml").err;
    assert_has(&warnings, "no grid (2 in all), and their runs are unsolved; the first is in record 2, on line 3");
    assert!(!warnings.contains("more than once"), "{warnings}");
    lab.write(
        "spec.toml",
        format!("[[puzzles]]\npath = 'a.csv'\n{}", solver("answers", "path = 'a.csv'; column = 'out'")),
    );
    assert_has(
        &lab.ok("run spec.toml").err,
        "the intervals are too narrow: only 2 of the 4 puzzles of the set `a` differ",
    );
}
