use super::*;
use crate::generate::Recipe;
use crate::methods::Random;
use crate::puzzle::{Puzzle, Shape};

/// Ptasiewicz's intermediate and first evil puzzle, and the solution of the first.
const A: &str = ".5..2.37..3.94...1...7.......58..92.3.......5.78..91.......2...8...76.5..21.8..6.";
const B: &str = ".697..43..1.....7.3....5..2.3......1....9....6......2.7..2....3.9.....4..42..351.";
const SOLVED_A: &str = "159628374732945681684731592415863927396217845278459136567392418843176259921584763";

fn read_with(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Collection> {
    let mut found = Collection::default();
    found.read_stream("file", bytes.as_ref(), options).map(|()| found)
}

fn lines_with(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Vec<String> {
    let shown = String::from_utf8_lossy(bytes.as_ref()).into_owned();
    let found = read_with(bytes, options).unwrap_or_else(|error| panic!("{error}\n{shown}"));
    found.puzzles.iter().map(Puzzle::to_string).collect()
}

fn lines(bytes: impl AsRef<[u8]>) -> Vec<String> {
    lines_with(bytes, &ReadOptions::default())
}

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    let error = read_with(bytes, &ReadOptions::default()).unwrap_err();
    assert_eq!(error.kind, crate::error::Kind::Input);
    error.to_string()
}

/// The rows of a puzzle, with each cell written by `cell` and `between` two of them.
fn rows(line: &str, cell: impl Fn(char) -> String, between: &str) -> Vec<String> {
    let cells: Vec<String> = line.chars().map(cell).collect();
    cells.chunks(line.len().isqrt()).map(|row| row.join(between)).collect()
}

fn matrix(line: &str, blank: &str, between: &str) -> String {
    rows(line, |c| c.to_digit(36).map_or(blank.into(), |digit| digit.to_string()), between).join("\n") + "\n"
}

fn ruled(line: &str, bar: &str, rule: &str) -> String {
    let rows: Vec<String> =
        rows(line, String::from, "").iter().map(|row| [&row[..3], &row[3..6], &row[6..]].join(bar) + "\n").collect();
    rows.chunks(3).map(<[String]>::concat).collect::<Vec<_>>().join(&format!("{rule}\n"))
}

fn json_grid(line: &str, blank: &str) -> String {
    format!("[[{}]]", matrix(line, blank, ", ").trim_end().replace('\n', "],\n ["))
}

/// Files of every kind, each of which holds the puzzles A and B.
fn kinds() -> Vec<String> {
    let (a0, b0) = (A.replace('.', "0"), B.replace('.', "0"));
    let both = |write: &dyn Fn(&str) -> String, gap: &str| [A, B].map(write).join(gap);
    let numpy = |line: &str, blank: &str| {
        rows(line, |c| if c == '.' { blank.into() } else { format!("{c}.000000000000000000e+00") }, " ").join("\n")
            + "\n"
    };
    vec![
        format!("{A}\n{B}"),
        format!("{A}\n{SOLVED_A}\n{B}\n"),
        format!("[Puzzle]\n{}[State]\n{}[Puzzle]\n{}", matrix(A, ".", ""), matrix(B, ".", ""), matrix(B, ".", "")),
        both(
            &|line| {
                let numbered = matrix(line, "NA", ",")
                    .lines()
                    .zip(1..)
                    .map(|(row, n)| format!("\"{n}\",{row}\n"))
                    .collect::<String>();
                format!("\"\",{}\n{numbered}", (1..=9).map(|n| format!("\"V{n}\"")).collect::<Vec<_>>().join(","))
            },
            "",
        ),
        format!("{{\"NaN \\\" N\": [{}, {}]}}", json_grid(A, "NaN"), json_grid(B, "NaN")),
        format!("Two puzzles, café\n# a comment\n\n{A} # easy\n\n{b0}  rated 3.5\n"),
        format!("2\n{a0} {SOLVED_A}\n{b0}\n"),
        format!("'{a0}\n'{b0}\n"),
        both(&|line| line.replace('.', "*"), "\n"),
        both(&|line| matrix(line, ".", ""), "\n"),
        both(&|line| matrix(line, "0", ""), ""),
        format!("Grid 01\n{}Grid 02\n{}", matrix(A, "0", ""), matrix(B, "0", "")),
        format!("#A someone\n#D two puzzles\n[Puzzle]\n{}\n[Puzzle]\n{}", matrix(A, ".", ""), matrix(B, ".", "")),
        both(&|line| ruled(line, "|", "-----------"), "\n"),
        both(&|line| ruled(line, " | ", "----+-----+----"), "\nNumber of givens: 30\n"),
        both(&|line| ruled(line, " ", ""), "\n\n"),
        both(&|line| matrix(line, "0", " "), "\n"),
        both(&|line| matrix(line, "", ","), "\n"),
        both(&|line| matrix(line, "", ";"), ";;;;;;;;\n"),
        both(&|line| matrix(line, "-1", "\t"), "\n"),
        both(&|line| numpy(line, "nan"), "\n"),
        both(&|line| numpy(line, "0.000000000000000000e+00"), ""),
        both(&|line| matrix(line, "0", ",").trim_end().replace('\n', ","), "\n"),
        format!("quizzes,solutions\n{a0},{SOLVED_A}\n{b0},\n"),
        format!("My list\n\nsolution;id;puzzle;rating\n{SOLVED_A};1;\"{A}\";0,5\n;;;\n;2;\"{B}\";2,5\n"),
        format!("1,{SOLVED_A},{a0}\n2,,{b0}\n"),
        format!(",puzzle,note\n0,{A},\"two,\nlines\"\n1,{B},\n"),
        format!("Puzzle,Solution,Givens,Difficulty,\n{A},{SOLVED_A},30,Easy,\n{B},{SOLVED_A},26,Expert,\n"),
        format!("[{}, {}]", json_grid(A, "0"), json_grid(B, "null")),
        format!(
            "{{\"data\": {{\"all\": [{{\"solution\": \"{SOLVED_A}\", \"puzzle\": \"{A}\"}}, {{\"id\": 2, \"puzzle\": \"{b0}\"}}]}}}}"
        ),
        format!("{{\"board\": {}}}\n{{\"board\": {}}}\n", json_grid(A, "0"), json_grid(B, "0")),
        format!(
            "<?xml version=\"1.0\"?>\n<opensudoku>\n<name>two</name>\n<game data=\"{a0}\"/>\n<game data=\"{b0}\" />\n</opensudoku>"
        ),
    ]
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_kind_of_file_gives_the_same_puzzles_in_any_encoding_and_line_ending() {
    for text in kinds() {
        for text in ["\n", "\r\n", "\r"].map(|ending| text.replace('\n', ending)) {
            let marked = format!("\u{feff}{text}");
            let encodings = [
                text.clone().into_bytes(),
                marked.clone().into_bytes(),
                utf16(&marked, u16::to_le_bytes),
                utf16(&marked, u16::to_be_bytes),
                utf16(&text, u16::to_le_bytes),
                encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
            ];
            encodings.iter().for_each(|bytes| assert_eq!(lines(bytes), [A, B], "{text}"));
        }
    }
}

#[test]
fn candidate_lists_of_sdx_are_blanks() {
    let text = rows(A, |c| if c == '.' { "1469".into() } else { c.to_string() }, " ").join("\n");
    assert_eq!(lines(text.replacen("1469", "u9", 1)), [A]);
}

#[test]
fn pencil_marks_are_soft_clues() {
    let marks = format!("...4.67.9..3......{}", "123456789".repeat(79));
    assert_eq!(lines(marks), [format!("{{4,6,7,9}}3{}", ".".repeat(79))]);
}

fn generated(shape: Shape, soft: bool, seed: u64) -> Vec<Puzzle> {
    Recipe { count: 3, shape, clues: None, unique: false, soft, seed }.generate().unwrap()
}

#[test]
fn both_alphabets_of_16x16_give_the_same_puzzle() {
    let line = generated(Shape::of_size(16).unwrap(), false, 0)[0].to_string();
    let from_zero: String =
        line.chars().map(|c| c.to_digit(36).map_or(c, |digit| char::from_digit(digit - 1, 16).unwrap())).collect();
    for text in [from_zero.to_uppercase(), rows(&from_zero, String::from, " ").join("\n"), line.replace('.', "0")] {
        assert_eq!(lines(text), [line.as_str()]);
    }
    assert_eq!(lines(format!("4\n1\n{}", matrix(&line, "-1", "\t"))), [line.as_str()]);
}

#[test]
fn what_is_written_reads_back_for_every_shape() {
    let mut random = Random::new(0);
    for size in [4, 6, 8, 9, 10, 12, 14, 15, 16, 18, 20, 21, 22, 24, 25] {
        for soft in [false, true] {
            let puzzles = generated(Shape::of_size(size).unwrap(), soft, random.word());
            let text: String = puzzles.iter().map(|puzzle| format!("{puzzle}\n")).collect();
            assert_eq!(read_with(&text, &ReadOptions::default()).expect(&text).puzzles, puzzles);
        }
    }
    for _ in 0..200 {
        let [a, b] = [0; 2].map(|_| libm::exp10(-30.0 * random.uniform()));
        let line = format!("{{2:{a},3:{b}}}{}", &A[1..]);
        assert_eq!(lines(&line), [line]);
    }
}

#[test]
fn a_file_that_can_be_read_two_ways_names_the_key_that_settles_it() {
    let two = format!("first,second\n{A},{B}\n");
    assert!(refusal(&two).contains("`column`"));
    for column in ["second", "2"] {
        assert_eq!(lines_with(&two, &ReadOptions { column: Some(column.into()), ..Default::default() }), [B]);
    }

    let zero_and_g = format!("0G{}", ".".repeat(254));
    assert!(refusal(&zero_and_g).contains("`alphabet`"));
    let neither = format!("1A{}", ".".repeat(254));
    assert!(read_with(&neither, &ReadOptions::default()).unwrap().warnings()[0].contains("`alphabet`"));
    assert!(
        lines_with(&neither, &ReadOptions { alphabet: "0-F".parse().ok(), ..Default::default() })[0].starts_with("2B")
    );

    let tall =
        generated(Shape::new(3, 2).unwrap(), false, 0).iter().map(|puzzle| format!("{puzzle}\n")).collect::<String>();
    assert!(read_with(&tall, &ReadOptions::default()).unwrap().warnings()[0].contains("`boxes = \"3x2\"`"));
    assert!(
        read_with(&tall, &ReadOptions { boxes: Shape::new(3, 2), ..Default::default() }).unwrap().warnings().is_empty()
    );

    let solved = format!("{A}\n{SOLVED_A}\n");
    assert!(read_with(&solved, &ReadOptions::default()).unwrap().warnings()[0].contains("`format`"));
    assert_eq!(lines_with(&solved, &ReadOptions { format: Some(Format::Lines), ..Default::default() }), [A, SOLVED_A]);
    assert_eq!(lines(format!(".{}\n{SOLVED_A}\n", &SOLVED_A[1..])).len(), 2);

    let sixteen = "..4.1......3.1..\n".repeat(16);
    assert!(read_with(&sixteen, &ReadOptions::default()).unwrap().warnings()[0].contains("`format"));
    assert_eq!(lines_with(&sixteen, &ReadOptions { format: Some(Format::Grid), ..Default::default() }).len(), 1);
}

#[test]
fn a_damaged_puzzle_among_good_ones_is_an_error_with_its_line_unless_skipped() {
    let grid = |line: &str| matrix(line, ".", "");
    let cases = [
        (format!("{A}\n{}\n{B}\n", &A[1..]), 2),
        (format!("{A}\n{A}7\n{B}\n"), 2),
        (format!("{A}\n{}\n{B}\n", A.replacen('5', "!", 1)), 2),
        (format!("{}\n{A}\n{B}\n", &A[..40]), 1),
        (format!("{A}\n{B}\n{}", &A[..9]), 3),
        (format!("puzzle,solution\n{A},{SOLVED_A}\n{},{SOLVED_A}\n{B},\n", &A[1..]), 3),
        (format!("puzzle,solution\n{A},{SOLVED_A}\n,{SOLVED_A}\n{B},\n"), 3),
        (format!("{}\n{}\n{}", grid(A), grid(A).replacen(".3.94...1", ".3.94...", 1), grid(B)), 12),
        (format!("{}\n{}\n{}", grid(A), &grid(A)[10..], grid(B)), 11),
        (format!("[\"{A}\",\n\"{}\",\n\"{B}\"]", &A[1..]), 2),
    ];
    for (text, line) in cases {
        let message = refusal(&text);
        assert!(
            message.starts_with(&format!("file:{line}: ")) && message.contains("skip_invalid"),
            "{message}\n{text}"
        );
        let skipping = ReadOptions { skip_invalid: true, ..Default::default() };
        assert_eq!(lines_with(&text, &skipping), [A, B], "{text}");
        assert_eq!(read_with(&text, &skipping).unwrap().skipped, 1, "{text}");
    }
}

#[test]
fn puzzles_that_a_spreadsheet_has_made_numbers_of_are_refused() {
    for text in
        ["quizzes,solutions\n4.30021E+78,8.64371E+80\n", "4,30021E+78;8,64371E+80\n", "[4.30021e78, 4.00000e79]"]
    {
        assert!(refusal(text).contains("number"), "{text}");
    }
}

#[test]
fn conflicting_clues_are_read_with_a_warning_that_names_both_cells() {
    let found = read_with(format!("{A}\n5{}\n", &A[1..]), &ReadOptions::default()).unwrap();
    assert_eq!(found.puzzles.len(), 2);
    assert_eq!(found.warnings(), ["file:2: the clues conflict: r1c1 and r1c2 both hold 5 in one row"]);
}

/// Gives the same bytes for ever, and fails the test if more than 8 MiB are asked for.
struct Endless(Vec<u8>, usize);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        assert!(self.1 < 8 << 20, "it reads on and on");
        buffer.iter_mut().zip(self.1..).for_each(|(byte, at)| *byte = self.0[at % self.0.len()]);
        self.1 += buffer.len();
        Ok(buffer.len())
    }
}

#[test]
fn reading_ends_at_the_limit_and_at_oversized_input() {
    let read = |start: &str, piece: String| {
        let (mut found, options) = (Collection::default(), ReadOptions { limit: Some(100), ..Default::default() });
        let input = start.as_bytes().chain(Endless(piece.into_bytes(), 0));
        found.read_stream("file", input, &options).map(|()| found.puzzles.len())
    };
    for (start, piece) in [("", format!("{A}\n")), ("", matrix(A, "0", " ")), ("[", format!("\"{A}\","))] {
        assert_eq!(read(start, piece).unwrap(), 100);
    }
    for (start, piece) in [("", "1"), ("[\"", "1"), ("[1,", "["), ("", "{\"a\":")] {
        assert!(read(start, piece.into()).unwrap_err().message.contains("limit"), "{start}{piece}");
    }
}

#[test]
fn a_folder_and_a_glob_give_their_files_in_natural_order() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["p10.txt", "p2.txt", "p1.sdk", ".hidden", "README.md"] {
        std::fs::write(folder.path().join(name), A).unwrap();
    }
    let names = |pattern: &str| -> Vec<String> {
        let files = expand(folder.path(), pattern).unwrap();
        files.iter().map(|file| file.file_name().unwrap().to_string_lossy().into_owned()).collect()
    };
    assert_eq!(names("."), ["p1.sdk", "p2.txt", "p10.txt"]);
    assert_eq!(names("p*.txt"), ["p2.txt", "p10.txt"]);
}

#[test]
fn any_bytes_give_puzzles_or_an_error() {
    let mut samples: Vec<Vec<u8>> = kinds().into_iter().map(String::into_bytes).collect();
    samples.extend(super::tests_of_records::samples());
    for (size, soft) in [(4, false), (4, true), (6, false), (9, true), (16, false), (25, false)] {
        let line = generated(Shape::of_size(size).unwrap(), soft, 0)[0].to_string();
        samples.extend((!soft).then(|| format!("{size}\n1\n{}", matrix(&line, "-1", " ")).into_bytes()));
        samples.push(line.into_bytes());
    }
    samples.push("123456789".repeat(81).into_bytes());
    samples.push(b",0,1,2,3\n0,1,,,\n1,,,2,\n2,,3,,\n3,,,,4\n".to_vec());
    samples.push(utf16(&format!("\u{feff}{A}\r\n"), u16::to_le_bytes));
    let words = [
        "", "\n", "\n\n", "\r", ",", ";", "\t", " ", "\"", "'", "|", "-", "{", "}", "[", "]", "{1,2}", "{1:0}", "{Z}",
        "0", "99", "255", "-1", "nan", "1e308", "4.3E+78", "X", "G", "é", "│", "\u{feff}", "#", "puzzle", "value",
        "null", "<game>", "PAR1", "None", "(", "=", "\\n", "|---|",
    ];
    crate::test_fuzzing::fuzz(&samples, &words, 20_000, |bytes| {
        let choice = bytes.len();
        let options = ReadOptions {
            skip_invalid: choice % 2 == 0,
            column: [None, None, None, Some("2"), Some("puzzle")][choice % 5].map(String::from),
            format: [Format::Lines, Format::Grid, Format::Csv, Format::Json].get(choice % 13).copied(),
            alphabet: [Alphabet::FromZero, Alphabet::FromA].get(choice % 11).copied(),
            ..Default::default()
        };
        let Ok(found) = read_with(bytes, &options) else { return false };
        assert!(found.puzzles.len() + found.skipped > 0);
        for puzzle in &found.puzzles {
            assert_eq!(&parse_line(&puzzle.to_string(), Some(puzzle.shape())).unwrap(), puzzle);
        }
        !found.puzzles.is_empty()
    });
}
