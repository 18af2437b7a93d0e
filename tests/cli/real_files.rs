//! `SUDOKU_LAB_FORMATS` is a folder of real files, with an EXPECTED.tsv of each one's count and first puzzle.

use crate::lab::*;

#[test]
#[ignore = "needs SUDOKU_LAB_FORMATS"]
fn real_files_of_every_format_are_read() {
    let folder =
        std::path::absolute(std::env::var_os("SUDOKU_LAB_FORMATS").expect("SUDOKU_LAB_FORMATS is not set")).unwrap();
    let table = csv::ReaderBuilder::new().delimiter(b'\t').quoting(false).from_path(folder.join("EXPECTED.tsv"));
    let files: Vec<Row> = table.unwrap().deserialize().map(Result::unwrap).collect();
    assert!(!files.is_empty());
    for file in files {
        let arguments = format!("inspect '{}' --format csv", folder.join(&file["file"]).display());
        if file["puzzles"] == "refuse" {
            Lab::new().exits(2, &arguments);
            continue;
        }
        let rows = parse_csv(&Lab::new().ok(&arguments).out);
        assert_eq!(rows.len().to_string(), file["puzzles"], "{}", file["file"]);
        assert!(file["first"] == rows[0]["puzzle"] || rows[0].contains_key("soft_clues"), "{}", file["file"]);
    }
}
