//! Files whose puzzles stand beside their solutions and other fields.

use std::io::{Cursor, Write};

use polars::prelude::{Column, DataFrame, NamedFrom, ParquetWriter, Series};
use serde_json::json;

use super::record::Attribute;
use super::*;
use crate::generate::Recipe;
use crate::methods::{Random, random_solution};
use crate::puzzle::{Puzzle, Shape};

pub(super) const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/files");

pub(super) fn read(bytes: &[u8], options: &ReadOptions) -> Result<Collection> {
    let mut found = Collection::default();
    found.read_stream("file", bytes, options).map(|()| found)
}

fn refusal(bytes: &[u8]) -> String {
    read(bytes, &ReadOptions::default()).unwrap_err().to_string()
}

/// A field's name, and each record's cells. A solution has no 0.
type Boards = (String, Vec<Vec<u8>>);

/// Puzzles, and they and their solutions as two fields in any order and under any names.
fn random_fields(random: &mut Random) -> (Vec<Puzzle>, [Boards; 2]) {
    let shape = Shape::of_size([4, 6, 9, 9, 9, 12][random.below(6)]).unwrap();
    let solutions: Vec<_> = (0..2 + random.below(2)).map(|_| random_solution(shape, random).unwrap()).collect();
    let mut puzzles = solutions.clone();
    for grid in &mut puzzles {
        // Two cells in three, but none of the first and last row and column, which tell where a grid on a sheet lies.
        let edge =
            |index: usize| [0, shape.cell_count() - 1].contains(&index) || index.is_multiple_of(shape.size() + 1);
        shape
            .cells()
            .filter(|cell| !edge(cell.index()) && cell.index() % 3 != 0 || cell.index() == 1)
            .for_each(|cell| grid.set(cell, None));
    }
    let mut names = ["puzzle", "solution", "x", "y", "answer", "quizzes", "label", "grid"];
    random.shuffle(&mut names);
    let cells = |grids: &[crate::puzzle::Grid]| grids.iter().map(|grid| grid.values().to_vec()).collect();
    let mut fields = [(names[0].to_owned(), cells(&puzzles)), (names[1].to_owned(), cells(&solutions))];
    random.shuffle(&mut fields);
    (puzzles.into_iter().map(Puzzle::new).collect(), fields)
}

fn line(cells: &[u8]) -> String {
    cells
        .iter()
        .map(|&cell| if cell == 0 { '.' } else { char::from_digit(cell.into(), 36).unwrap().to_ascii_uppercase() })
        .collect()
}

fn joined(cells: &[u8], blank: &str, between: &str, after_row: &str) -> String {
    let row = |row: &[u8]| {
        row.iter()
            .map(|&cell| if cell == 0 { blank.into() } else { cell.to_string() })
            .collect::<Vec<_>>()
            .join(between)
    };
    cells.chunks(cells.len().isqrt()).map(row).collect::<Vec<_>>().join(after_row)
}

pub(super) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub(super) fn zip(members: &[(String, Vec<u8>)]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        writer.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

pub(super) fn npy(dtype: &str, shape: &str, bytes: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), bytes].concat()
}

pub(super) fn xlsx(rows: &[Vec<String>]) -> Vec<u8> {
    workbook(rows, "visible")
}

/// One sheet, with this state.
pub(super) fn workbook(rows: &[Vec<String>], state: &str) -> Vec<u8> {
    let cell = |text: &String| match text.strip_prefix('=') {
        Some(formula) => format!("<c><f>{formula}</f><v></v></c>"),
        None => format!("<c t='inlineStr'><is><t>{text}</t></is></c>"),
    };
    let rows: String =
        rows.iter().map(|row| format!("<row>{}</row>", row.iter().map(cell).collect::<String>())).collect();
    let relation = |kind: &str, target: &str| {
        format!(
            "<Relationships><Relationship Id='a' Type='http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}' Target='{target}'/></Relationships>"
        )
    };
    let members = [
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml")),
        (
            "xl/workbook.xml",
            format!("<workbook><sheets><sheet name='S' state='{state}' r:id='a'/></sheets></workbook>"),
        ),
        ("xl/_rels/workbook.xml.rels", relation("worksheet", "worksheets/s.xml")),
        ("xl/worksheets/s.xml", format!("<worksheet><sheetData>{rows}</sheetData></worksheet>")),
    ];
    zip(&members.map(|(name, text)| (name.into(), text.replace('\'', "\"").into_bytes())))
}

fn parquet(columns: Vec<Column>) -> Vec<u8> {
    let mut bytes = Vec::new();
    ParquetWriter::new(&mut bytes).finish(&mut DataFrame::new_infer_height(columns).unwrap()).unwrap();
    bytes
}

/// Writes a record, from its number and its two boards.
type Writer<'a> = dyn Fn(usize, &[u8], &[u8]) -> String + 'a;

/// The fields in every kind of file, each with the kind's name.
fn files([(a, first), (b, second)]: &[Boards; 2]) -> Vec<(&'static str, Vec<u8>)> {
    let (count, cells, side) = (first.len(), first[0].len(), first[0].len().isqrt());
    let each = |write: &Writer| (0..count).map(|at| write(at, &first[at], &second[at])).collect::<String>();
    let rows = |cells: &[u8]| cells.chunks(side).map(<[u8]>::to_vec).collect::<Vec<_>>();
    let flat = |cells: &[u8]| joined(cells, "0", ",", ",");
    let headings = |name: &str| (0..cells).map(|cell| format!("{name}_{cell}")).collect::<Vec<_>>().join(",");
    let prompt = |cells: &[u8]| {
        format!("Take this {side}x{side} board, with digits 1-{side}:\n{}\nBe brief.", joined(cells, "_", " ", "\n"))
    };
    let csv = format!("id,{a},{b},rating\n") + &each(&|at, x, y| format!("{at},{},{},2.5\n", line(x), line(y)));
    let table: Vec<Vec<String>> = csv.lines().map(|row| row.split(',').map(String::from).collect()).collect();
    let markdown = |cells: &[u8]| {
        format!("|{}\n|{}\n| {} |\n\n", " |".repeat(side), "---|".repeat(side), joined(cells, "", " | ", " |\n| "))
    };
    let on_sheet = each(&|_, x, y| format!("Next\n{}\n\n{}\n", joined(x, "", ",", "\n"), joined(y, "", ",", "\n")));
    let texts = [
        ("csv", csv.clone()),
        ("lines", each(&|_, x, y| format!("{} {}\n", line(x), line(y)))),
        ("alternating lines", each(&|_, x, y| format!("{}\n{}\n", line(x), line(y)))),
        (
            "named cells",
            format!("id,{},{}\n", headings(a), headings(b))
                + &each(&|at, x, y| format!("{at},{},{}\n", flat(x), flat(y))),
        ),
        ("bare cells", each(&|_, x, y| format!("{},{}\n", flat(x), flat(y)))),
        ("csv of lists", format!("{a},{b}\n") + &each(&|_, x, y| format!("\"{:?}\",\"{:?}\"\n", rows(x), rows(y)))),
        ("csv of prompts", format!("{a},{b}\n") + &each(&|_, x, y| format!("\"{}\",\"{}\"\n", prompt(x), prompt(y)))),
        ("json lines", each(&|at, x, y| format!("{}\n", json!({ "id": at, a: rows(x), b: line(y) })))),
        (
            "json columns",
            json!({ a: first, b: second.iter().map(|board| rows(board)).collect::<Vec<_>>() }).to_string(),
        ),
        ("prompts", each(&|_, x, y| format!("{}\n", json!({ a: prompt(x), b: format!("It is {}.", line(y)) })))),
        (
            "chats",
            each(&|_, x, y| {
                format!("{}\n", json!({ "messages": [{ "content": prompt(x) }, { "content": prompt(y) }] }))
            }),
        ),
        (
            "python",
            each(&|at, x, y| {
                format!(
                    "{a}{at} = np.array({:?}, dtype=int)\n{b}{at} = [[{}],]\n",
                    rows(x),
                    joined(y, "None", ", ", "],  # row\n [")
                )
            }),
        ),
        (
            "matlab",
            each(&|at, x, y| {
                format!("{a}{at} = [{}];\n{b}{at} = [{}];\n", joined(x, "NaN", " ", ";\n"), joined(y, "0", ", ", "\n"))
            }),
        ),
        (
            "minizinc",
            each(&|at, x, y| {
                format!(
                    "{a}{at} = [|{}|];\n{b}{at} = array2d(1..9, 1..9, [{}]);\n",
                    joined(x, "_", ", ", "\n |"),
                    flat(y)
                )
            }),
        ),
        ("markdown", each(&|_, x, y| markdown(x) + &markdown(y))),
        (
            "markdown records",
            csv.lines().map(|row| format!("| {} |\n", row.replace(',', " | "))).collect::<String>().replacen(
                '\n',
                "\n|---|---|---|---|\n",
                1,
            ),
        ),
    ];
    let arrays = [(a, first), (b, second)].map(|(name, boards)| {
        (format!("{name}.npy"), npy("|u1", &format!("{count}, {side}, {side}"), &boards.concat()))
    });
    let pairs: Vec<u8> = first
        .iter()
        .zip(second)
        .flat_map(|(x, y)| [&x[..], y].concat())
        .flat_map(|cell| f32::from(cell).to_be_bytes())
        .collect();
    let lists: Vec<Series> = first
        .iter()
        .map(|board| Series::new("".into(), board.iter().map(|&cell| i32::from(cell)).collect::<Vec<_>>()))
        .collect();
    let mut files: Vec<_> = texts.into_iter().map(|(kind, text)| (kind, text.into_bytes())).collect();
    files.extend((side < 10).then(|| {
        (
            "spaces",
            each(&|_, x, y| format!("{}\n\n{}\n\n", joined(x, " ", "", "\n"), joined(y, " ", "", "\n"))).into_bytes(),
        )
    }));
    files.extend([
        ("gzip", gzip(csv.as_bytes())),
        ("zip", zip(&[("README".into(), b"none".to_vec()), ("in/a.csv.gz".into(), gzip(csv.as_bytes()))])),
        ("npz", zip(&arrays)),
        ("npy", npy(">f4", &format!("{count}, 2, {side}, {side}"), &pairs)),
        ("xlsx", xlsx(&table)),
        (
            "xlsx of grids",
            xlsx(&on_sheet.lines().map(|row| row.split(',').map(String::from).collect()).collect::<Vec<_>>()),
        ),
        (
            "parquet",
            parquet(vec![
                Column::new(a.into(), lists),
                Column::new(b.into(), second.iter().map(|board| line(board)).collect::<Vec<_>>()),
            ]),
        ),
    ]);
    files
}

/// Seeds for the test that no bytes make a reader panic. Parquet's decoder may ask for any memory when it is damaged.
pub(super) fn samples() -> Vec<Vec<u8>> {
    let all = (0..2).flat_map(|seed| files(&random_fields(&mut Random::new(seed)).1));
    all.filter(|(kind, _)| *kind != "parquet").map(|(_, bytes)| bytes).collect()
}

#[test]
fn every_kind_gives_just_the_puzzles_whatever_the_fields_order_and_names() {
    let (mut random, mut faults) = (Random::new(0), std::collections::BTreeMap::new());
    for _ in 0..60 {
        let (puzzles, fields) = random_fields(&mut random);
        for (kind, bytes) in files(&fields) {
            match read(&bytes, &ReadOptions::default()) {
                Ok(found) if found.puzzles == puzzles => {}
                other => drop(faults.insert(
                    (kind, puzzles[0].shape().size()),
                    other.map(|found| found.puzzles.len()).map_err(|error| error.message),
                )),
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn every_case_gives_its_expected_puzzles() {
    let expected = std::fs::read_to_string(format!("{CASES}/EXPECTED.tsv")).unwrap();
    for row in expected.lines().skip(1).map(|row| row.split('\t').collect::<Vec<_>>()) {
        let mut found = Collection::default();
        found.read_file(&Path::new(CASES).join(row[0]), &ReadOptions::default()).unwrap();
        assert_eq!([found.puzzles.len().to_string(), found.puzzles[0].to_string()], row[1..], "{}", row[0]);
    }
}

fn generated(count: usize, clues: usize) -> String {
    let puzzles =
        Recipe { count, shape: Shape::CLASSIC, clues: Some(clues), unique: false, soft: false, seed: clues as u64 }
            .generate()
            .unwrap();
    puzzles.iter().map(|puzzle| format!("{puzzle}\n")).collect()
}

#[test]
fn a_full_grid_is_never_a_puzzle_without_a_warning() {
    let warnings = |text: String| read(text.as_bytes(), &ReadOptions::default()).unwrap().warnings().concat();
    assert!(warnings(generated(3, 81)).contains("nothing but full grids"));
    assert!(
        warnings(generated(3, 30) + &generated(2, 81)).contains("file:4: a full grid is read as a puzzle (2 in all)")
    );
}

#[test]
fn a_puzzle_after_the_solution_section_of_an_sdk_file_is_read() {
    let grids: Vec<String> = generated(3, 30)
        .lines()
        .map(|puzzle| puzzle.as_bytes().chunks(9).map(|row| String::from_utf8_lossy(row) + "\n").collect())
        .collect();
    let found = read(
        format!("[Puzzle]\n{}[Solution]\n{}Tuesday\n{}", grids[0], grids[1], grids[2]).as_bytes(),
        &ReadOptions::default(),
    )
    .unwrap();
    assert!(found.puzzles.len() == 2 && found.warnings()[0].contains("[Solution] are skipped"));
}

#[test]
fn attributes_come_from_any_record_and_one_that_is_lacking_is_an_error() {
    let puzzles = generated(2, 30);
    let [a, b] = puzzles.lines().collect::<Vec<_>>()[..] else { unreachable!() };
    let options = ReadOptions { attributes: vec!["rating".into()], ..ReadOptions::default() };
    let text = |text: &str| Attribute::Text(text.into());
    for (file, values) in [
        (format!("rating;p\n1,5;{a}\n;{b}\n"), [text("1,5"), Attribute::Missing]),
        (json!([{ "p": a, "meta": { "rating": "é" } }, { "p": b }]).to_string(), [text("é"), Attribute::Missing]),
        (json!({ "rating": [3, 4], "p": [a, b] }).to_string(), [Attribute::Number(3.0), Attribute::Number(4.0)]),
    ] {
        assert_eq!(read(file.as_bytes(), &options).unwrap().attributes, [values]);
    }
    let error = read(format!("level,p\n1,{a}\n").as_bytes(), &options).unwrap_err().to_string();
    assert!(error.contains("no attribute `rating`") && error.contains("`level`, `p`, `file`"), "{error}");
}

#[test]
fn a_number_for_each_puzzle_is_no_board_however_many_there_are() {
    for count in [16, 81, 100] {
        let text = generated(count, 40);
        let (puzzles, ratings): (Vec<&str>, Vec<usize>) = text.lines().zip((0..4).cycle()).unzip();
        let found = read(json!({ "rating": ratings, "p": puzzles }).to_string().as_bytes(), &ReadOptions::default());
        assert_eq!(found.unwrap().puzzles.iter().map(Puzzle::to_string).collect::<Vec<_>>(), puzzles);
    }
}

#[test]
fn the_numbers_beside_a_long_list_of_puzzles_cause_no_warning() {
    let text = generated(10, 40).repeat(210);
    let file = json!({ "p": text.lines().collect::<Vec<_>>(), "id": (0..2100).collect::<Vec<_>>() }).to_string();
    let found = read(file.as_bytes(), &ReadOptions::default()).unwrap();
    assert_eq!((found.puzzles.len(), found.warnings()), (2100, Vec::new()));
}

#[test]
fn what_would_unpack_too_far_or_run_code_is_refused() {
    assert!(refusal(&npy("|O", "3,", b"\x80\x04")).contains("pickled"));
    assert!(refusal(&npy("<i8", "90000000000, 9, 9", &[])).contains("limit"));
    assert!(refusal(&npy("|u1", "2, 81", &[0; 100])).contains("cut short"));
    assert!(refusal(&gzip(&[b'\n'; 3 << 20])).contains("limit"));
    assert!(refusal(&gzip(&[&b"[ "[..], b"\"a\",", &[b' '; 3 << 20]].concat())).contains("limit"));
    assert!(refusal(&gzip(&gzip(&gzip(&gzip(&gzip(b"x")))))).contains("nested"));
}

#[test]
fn a_limit_stops_reading_inside_a_compressed_file() {
    let mut packed = gzip(generated(20_000, 30).as_bytes());
    packed.truncate(packed.len() / 2);
    assert_eq!(read(&packed, &ReadOptions { limit: Some(5), ..ReadOptions::default() }).unwrap().puzzles.len(), 5);
    assert!(refusal(&packed).starts_with("file:"));
}
