//! Files as forums, spreadsheets and the data sets of learned solvers have them.

use serde_json::json;

use super::tests_of_records::{CASES, gzip, npy, read, workbook, xlsx};
use super::*;
use crate::generate::Recipe;
use crate::puzzle::{Puzzle, Shape};

const SMALL: [&str; 3] = ["1..4.41..1..4..1", "1..4.4.........1", ".2..3..2..4..3.1"];

fn generated(side: usize, count: usize) -> Vec<Puzzle> {
    let shape = Shape::of_size(side).unwrap();
    Recipe { count, shape, clues: None, unique: false, soft: false, seed: 1 }.generate().unwrap()
}

fn case(name: &str) -> Vec<u8> {
    std::fs::read(format!("{CASES}/{name}")).unwrap()
}

fn plainly(bytes: impl AsRef<[u8]>) -> Collection {
    read(bytes.as_ref(), &ReadOptions::default()).unwrap()
}

fn lines(found: &Collection) -> Vec<String> {
    found.puzzles.iter().map(Puzzle::to_string).collect()
}

/// A column's values as texts, with `-` for a missing one and quotes around what is no number.
fn shown(mut values: Vec<Attribute>, mark: Option<DecimalMark>) -> (String, Option<String>) {
    let warning = read_column(&mut values, mark);
    let show = |value: &Attribute| match value {
        Attribute::Missing => "-".into(),
        Attribute::Number(number) => number.to_string(),
        Attribute::Text(text) => format!("'{text}'"),
    };
    (values.iter().map(show).collect::<Vec<_>>().join(" "), warning)
}

fn attribute(bytes: impl AsRef<[u8]>, name: &str) -> String {
    let mut found = read(bytes.as_ref(), &ReadOptions { attributes: vec![name.into()], ..Default::default() }).unwrap();
    assert_eq!(found.puzzles, plainly(bytes).puzzles, "asking for `{name}` changes the puzzles");
    shown(found.attributes.remove(0), None).0
}

fn rows(line: &str) -> String {
    let cells: Vec<u32> = line.chars().map(|c| c.to_digit(10).unwrap_or(0)).collect();
    format!("{:?}", cells.chunks(4).collect::<Vec<_>>())
}

#[test]
fn boards_in_separate_items_are_never_one_anothers_working() {
    assert_eq!(lines(&plainly(case("list-of-texts.json"))), SMALL);
    let [a, b, c] = SMALL.map(|line| format!("Solve this: {}", rows(line)));
    let chat = |text: &str| json!({ "messages": [{ "role": "user", "content": text }] });
    for file in [
        json!([a, b, c]),
        json!([{ "q": a }, { "q": b }, { "q": c }]),
        json!({ "train": [{ "q": a }], "test": [{ "q": b }, { "q": c }] }),
        json!({ "1": { "q": a }, "2": { "q": b }, "3": { "q": c } }),
        json!({ "x": rows(SMALL[0]), "y": rows(SMALL[1]), "z": rows(SMALL[2]) }),
        json!([chat(&a), chat(&b), chat(&c)]),
    ] {
        let found = plainly(file.to_string());
        assert_eq!((lines(&found), found.warnings()), (SMALL.map(String::from).to_vec(), Vec::new()), "{file}");
    }
}

#[test]
fn whatever_looks_like_a_puzzle_and_is_left_out_is_counted() {
    let [step, puzzle, other] = SMALL;
    let turns = [("user", puzzle), ("assistant", step)];
    let chat = turns.map(|(role, board)| json!({ "role": role, "content": format!("Here: {}", rows(board)) }));
    let sheet = |rows: &[&str]| xlsx(&rows.iter().map(|row| vec![row.to_string()]).collect::<Vec<_>>());
    let files = [
        (json!({ "messages": chat }).to_string().into_bytes(), "a step towards a solution"),
        (format!("puzzle,variant\n{puzzle},{other}\n").into_bytes(), "another field"),
        (format!("{puzzle}\n#{other}\n").into_bytes(), "comment"),
        (
            format!("{}\n{}\n", json!({ "q": puzzle }), json!({ "q": "Solve 1 0 0 4\n0 4 1 0\n0 1 0 0\n4 0 0" }))
                .into_bytes(),
            "no whole board",
        ),
        (sheet(&["puzzle", puzzle, "=A2"]), "never computed"),
        (workbook(&[vec![puzzle.into()]], "hidden"), "is hidden, and its puzzles are read"),
    ];
    for (file, cause) in files {
        let found = plainly(file);
        assert_eq!(lines(&found), [puzzle], "{cause}");
        let warnings = found.warnings();
        assert!(
            warnings.len() == 1 && warnings[0].contains(cause) && warnings[0].contains("(1 in all)"),
            "{warnings:?}"
        );
    }
}

#[test]
fn tokens_that_are_shifted_by_one_are_read_with_or_without_padding() {
    assert!(plainly(case("shifted-tokens.npy")).puzzles.iter().map(Puzzle::clue_count).eq([45; 3]));
    for side in [4, 6, 9] {
        let (puzzles, cells) = (generated(side, 5), side * side);
        let tokens: Vec<Vec<u8>> =
            puzzles.iter().map(|puzzle| puzzle.clues().values().iter().map(|value| value + 1).collect()).collect();
        let padded = |rows: &[u8], width: usize, padding: usize| -> Vec<u8> {
            rows.chunks(width).flat_map(|row| [row, &vec![0; padding]].concat()).collect()
        };
        let all = tokens.concat();
        for file in [
            npy("|u1", &format!("5, {cells}"), &all),
            npy("|u1", &format!("5, {side}, {side}"), &all),
            npy("|u1", &format!("5, {}", cells + 19), &padded(&all, cells, 19)),
            npy("|u1", &format!("5, {side}, 30"), &padded(&all, side, 30 - side)),
            npy("|u1", &format!("7, {cells}"), &padded(&all, 5 * cells, 2 * cells)),
            json!({ "inputs": tokens }).to_string().into_bytes(),
        ] {
            assert_eq!(plainly(&file).puzzles, puzzles);
            assert_eq!(
                read(&file, &ReadOptions { alphabet: "2-10".parse().ok(), ..Default::default() }).unwrap().puzzles,
                puzzles
            );
        }
    }
    // With clues that conflict, it is not certain.
    let conflicting = npy("|u1", "1, 81", &[&[10, 10][..], &[1; 79]].concat());
    let error = read(&conflicting, &ReadOptions::default()).unwrap_err().to_string();
    assert!(error.contains("`alphabet = \"2-10\"`") && !error.contains("skip_invalid"), "{error}");
}

#[test]
fn one_hot_arrays_are_read_wherever_the_digits_and_the_blank_are() {
    for (side, count) in [(4, 20), (9, 1), (9, 3)] {
        let (puzzles, cells) = (generated(side, count), side * side);
        // How many classes there are, and which are those of a blank and of the digit 1.
        for (classes, blank, one) in
            [(side, None, 0), (side + 1, Some(0), 1), (side + 1, Some(side), 0), (side + 2, Some(1), 2)]
        {
            let is_set = |puzzle: usize, cell: usize, class: usize| {
                let value = usize::from(puzzles[puzzle].clues().values()[cell]);
                u8::from(if value == 0 { blank == Some(class) } else { class == one + value - 1 })
            };
            let places = 0..count * cells * classes;
            let last: Vec<u8> =
                places.clone().map(|at| is_set(at / (cells * classes), at / classes % cells, at % classes)).collect();
            let first: Vec<u8> =
                places.map(|at| is_set(at / (cells * classes), at % cells, at / cells % classes)).collect();
            let entries = if count == 1 { String::new() } else { format!("{count}, ") };
            for (shape, bytes) in [
                (format!("{side}, {side}, {classes}"), &last),
                (format!("{cells}, {classes}"), &last),
                (format!("{},", cells * classes), &last),
                (format!("{classes}, {side}, {side}"), &first),
            ] {
                assert_eq!(
                    plainly(npy("|u1", &format!("{entries}{shape}"), bytes)).puzzles,
                    puzzles,
                    "{shape} {blank:?}"
                );
            }
        }
    }
}

#[test]
fn ratings_are_read_as_the_forums_write_them() {
    assert_eq!(attribute(case("rating-with-slashes.txt"), "ED"), "2.6 7.1 9.4 11.8");
    assert_eq!(attribute(case("rating-with-slashes.txt"), "ED_2"), "1.2 1.2 1.2 1.2");
    assert_eq!(attribute(case("ratings-after-spaces.txt"), "2"), "2.6 7.1 9.4 11.8");
    assert_eq!(attribute(case("ratings-after-spaces.txt"), "level"), "2 2 2 2");
    let puzzle = &generated(9, 1)[0];
    for (line, column) in [
        ("P;2.6;1.2;1.2;GP;a name", "2"),
        ("P 2.6/1.2/1.2", "2"),
        ("P # SE=2.6", "SE"),
        ("P\tvery hard\t2,6", "3"),
        ("P 2,6 (easy)", "2"),
        ("7,,P,2.6", "4"),
        ("P | 2.6", "2"),
        ("puzzle rating\nP 2.6", "rating"),
        ("# puzzle,rating\nP,2.6", "rating"),
        ("puzzle,rating\nP,ED=2.6/1.2/1.2", "rating"),
    ] {
        let file = line.replacen('P', &puzzle.to_string(), 1);
        assert_eq!(attribute(&file, column), "2.6", "{line}");
        assert!(plainly(&file).columns.unwrap().contains(&column.into()), "{line}");
    }
}

#[test]
fn every_listed_column_is_an_attribute_and_changes_no_puzzle() {
    let cases = std::fs::read_dir(CASES).unwrap().map(|entry| std::fs::read(entry.unwrap().path()).unwrap());
    let mut asked = 0;
    for file in cases.chain(super::tests_of_records::samples()) {
        let Ok(found) = read(&file, &ReadOptions::default()) else { continue };
        for name in found.columns.unwrap().iter() {
            attribute(&file, name);
            asked += 1;
        }
    }
    assert!(asked > 50);
}

#[test]
fn attributes_are_read_as_a_person_would() {
    assert_eq!(attribute(case("decimal-commas.csv"), "rating"), "10.5 2.5 3");
    assert_eq!(attribute(case("missing-rating.csv"), "rating"), "10.5 - 3");
    assert_eq!(attribute(case("decimals-and-dates.parquet"), "rating"), "1.5 2.5");
    for file in ["decimals-and-dates.parquet", "dates.xlsx"] {
        assert!(attribute(case(file), "day").starts_with("'2024-01-05'"), "{file}");
    }
    let column = |texts: &str, mark| shown(texts.split('|').map(|text| Attribute::Text(text.into())).collect(), mark);
    for (texts, values) in [
        ("1.500|2,5|1.234,5", "1500 2.5 1234.5"),
        ("1.500|0.250|1,234.5", "1.5 0.25 1234.5"),
        ("1 500|−3|1e3|1'000|１０．５", "1500 -3 1000 1000 10.5"),
        ("1|None|-|#N/A|NULL|?", "1 - - - - -"),
        ("None|x-wing|N/A", "'None' 'x-wing' -"),
        ("1234567890123456789|2", "'1234567890123456789' '2'"),
        ("5.1.2024|-", "'2024-01-05' -"),
        ("1/5/2024|1/25/2024", "'2024-01-05' '2024-01-25'"),
        ("5 Jan 2024|6 March 2024", "'2024-01-05' '2024-03-06'"),
    ] {
        assert_eq!(column(texts, None), (values.into(), None));
    }
    let (values, warning) = column("1.500|3", None);
    assert!(values == "1.5 3" && warning.unwrap().contains("could be 1500; set `decimal`"));
    assert_eq!(column("1.500|3", Some(DecimalMark::Comma)), ("1500 3".into(), None));
    assert!(column("1|about 2|3", None).1.unwrap().contains("`about 2` is not"));
    assert!(column("1/5/2024", None).1.unwrap().contains("the day or the month first"));
}

#[test]
fn xz_padded_gzip_and_zstandard_with_a_skippable_frame_are_unpacked() {
    assert_eq!(plainly(case("lines.txt.xz")).puzzles.len(), 3);
    assert_eq!(plainly([case("lines.txt.xz"), vec![0; 8], case("lines.txt.xz")].concat()).puzzles.len(), 6);
    let [a, b, c] = SMALL.map(|line| format!("{line}\n").into_bytes());
    let padding = vec![0; 10_000];
    assert_eq!(lines(&plainly([gzip(&a), gzip(&b), padding.clone(), gzip(&c), padding].concat())), SMALL);
    let frame = zstd::encode_all(&[a, b, c].concat()[..], 1).unwrap();
    assert_eq!(lines(&plainly([b"\x5e\x2a\x4d\x18\x02\0\0\0hi", &frame[..]].concat())), SMALL);
}
