//! The small commands, and awkward puzzles.

use polars::prelude::*;

use crate::lab::*;

const SMALL: &str = "..4.1......3.1..";
/// No two clues clash, and there is no solution.
const IMPOSSIBLE: &str = ".....5.8....6.1.43..........1.5........1.6...3.......553.....61........4.........";
const MANY: &str = "..1......2..........3......4.......5..5...6..6......4...71.3...8..........9.2....";

fn methods(lab: &Lab) -> Vec<String> {
    let listing = lab.ok("methods").out;
    let names = listing.lines().filter(|line| {
        !line.is_empty() && !line.contains(' ') && !["answers", "command", "python", "worker"].contains(line)
    });
    names.map(String::from).collect()
}

fn every_method_on(lines: &[&str], timeout: &str) -> Vec<Row> {
    let lab = Lab::new();
    let solvers: String = methods(&lab).iter().map(|method| solver(method, "")).collect();
    lab.write("spec.toml", format!("timeout = '{timeout}'\n[[puzzles]]\nlines = {lines:?}\n{solvers}"));
    lab.run("");
    let rows = lab.rows("out");
    assert_eq!(rows.len(), 21 * lines.len());
    rows
}

#[test]
fn conflicting_clues_are_no_solution_for_every_method_without_a_call() {
    for row in every_method_on(&["1..1............"], "60s") {
        assert_eq!([&row["status"], &row["iterations"], &row["solutions"]], ["no_solution", "0", "0"]);
        assert_has(&row["message"], "r1c1 and r1c4");
    }
}

#[test]
fn a_puzzle_without_a_solution_is_never_solved() {
    for row in every_method_on(&[IMPOSSIBLE], "300ms") {
        let is_exact = ["backtrack", "dlx", "bitboard", "sat", "ilp", "l1-branch"].contains(&&*row["method"]);
        assert!(
            ["no_solution", "timeout", "unsolved"][..3 - usize::from(is_exact)].contains(&&*row["status"]),
            "{row:?}"
        );
    }
    assert_has(&Lab::new().shell(0, &format!("echo {IMPOSSIBLE} | $LAB inspect -")).out, "1 with none");
}

#[test]
fn puzzles_with_very_many_solutions_are_solved_and_counted_as_two() {
    let lab =
        Lab::with_spec(&format!("[[puzzles]]\nlines = {:?}\n{}", [MANY, &".".repeat(81)], solver("bitboard", "")));
    lab.run("");
    assert!(lab.rows("out").iter().all(|row| row["status"] == "solved" && row["solutions"] == "2"));
}

#[test]
fn solve_tells_clues_filled_cells_and_clashes_apart_without_colour() {
    let lab = Lab::new();
    let solved = lab.ok(&format!("solve {SMALL}")).out;
    assert!(solved.starts_with("┌──────┬──────┐\n│ 2  3 │[4] 1 │\n") && !solved.contains('\u{1b}'), "{solved}");
    assert_has(&lab.ok(&format!("solve {MANY} --method anneal-rows --set steps=1")).out, "*n* clash");
    assert_eq!(lab.ok(&format!("solve {SMALL} --format line --method ilp")).out, "2341143242133124\n");
    assert_has(&lab.exits(2, &format!("solve {SMALL} --set cuont=2")).err, "did you mean `count`");
}

#[test]
fn generated_puzzles_have_their_clues_and_read_back() {
    let lab = Lab::new();
    let call = "generate --count 30 --clues 26 --unique --seed 3";
    lab.write("some.txt", lab.ok(call).out);
    assert_eq!(lab.ok(call).out, lab.text("some.txt"));
    let printed = lab.ok("inspect some.txt --format csv").out;
    assert!(printed.starts_with("index,puzzle,size,clues,solutions\n1,"));
    let rows = parse_csv(&printed);
    assert!(rows.len() == 30 && rows.iter().all(|row| row["clues"] == "26" && row["solutions"] == "1"));
}

#[test]
fn generate_gives_up_on_what_it_cannot_reach() {
    for (flags, cause) in [
        ("--count 1 --clues 10 --unique", "at least 17"),
        ("--count 1 --clues 17 --unique", "gave up"),
        ("--count 300 --size 4 --clues 16", "only 288"),
        ("--count 1 --size 7", "prime"),
    ] {
        assert_has(&Lab::new().exits(2, &format!("generate {flags}")).err, cause);
    }
}

#[test]
fn soft_puzzles_can_be_rebuilt_from_every_file_that_is_written() {
    let lab = Lab::with_spec(&format!("[[puzzles]]\npath = 'some.txt'\n{}", solver("dlx", "")));
    let calls = ["--soft", "--size 6 --soft", "--size 16", "--size 4"];
    lab.write("some.txt", calls.map(|flags| lab.ok(&format!("generate --count 3 {flags}")).out).concat());
    lab.run("");
    assert_eq!(column(&lab.rows("out"), "status"), ["solved"; 12]);
    lab.write("some.csv", lab.ok("inspect some.txt --format csv").out);
    for file in ["some.csv", "out/runs.parquet"] {
        assert_eq!(lab.ok(&format!("inspect {file} --format csv")).out, lab.text("some.csv"), "{file}");
    }
    assert_has(&lab.exits(2, "run spec.toml --set dlx.method=anneal-rows").err, "cannot take soft clues");
}

#[test]
fn any_parquet_file_with_a_column_of_puzzles_is_read() {
    let lab = Lab::new();
    let mut frame = df!("id" => [7], "answer" => ["2341143242133124"], "task" => [SMALL]).unwrap();
    ParquetWriter::new(std::fs::File::create(lab.path("some.bin")).unwrap()).finish(&mut frame).unwrap();
    assert_has(&lab.ok("inspect some.bin").out, SMALL);
    lab.write("cut.bin", &lab.bytes("some.bin")[..100]);
    assert_has(&lab.exits(2, "inspect cut.bin").err, "cannot read it as Parquet");
}

#[test]
fn a_damaged_puzzle_stops_the_run_or_is_counted_in_the_report() {
    let lab = Lab::with_spec(&format!("[[puzzles]]\nname = 'mine'\npath = 'mine.txt'\n{}", solver("dlx", "")));
    lab.write("mine.txt", format!("{MANY}\n{}\n", &MANY[1..]));
    assert_has(&lab.exits(2, "run spec.toml --out out").err, "mine.txt:2: a puzzle of 80 cells");
    assert!(!lab.path("out").exists());
    lab.run("--set mine.skip_invalid=true");
    assert_has(&lab.text("out/report.html"), "skipped 1 damaged puzzle");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "`ulimit -v` binds only on Linux")]
fn oversized_input_is_refused_under_a_memory_limit() {
    for call in
        ["tr '\\0' 1 </dev/zero | $LAB inspect -", "$LAB run /dev/zero", "yes [ | $LAB inspect - --input-format json"]
    {
        assert_has(&Lab::new().shell(2, &format!("ulimit -v 400000; {call}")).err, "limit");
    }
    assert_has(&Lab::new().shell(2, &format!("ulimit -v 400000; yes {MANY} | $LAB inspect -")).err, "`limit`");
}

#[test]
fn a_spec_saved_by_windows_runs() {
    let text = format!("\u{feff}# café\n{}{}", generated("some", 2, 40), solver("dlx", "")).replace('\n', "\r\n");
    for bytes in [text.encode_utf16().flat_map(u16::to_le_bytes).collect(), text.into_bytes()] {
        let lab = Lab::new();
        lab.write("spec.toml", bytes);
        assert_eq!(lab.run(""), (2, 0));
    }
}

#[test]
fn a_dry_run_refuses_the_folders_that_the_run_refuses() {
    let lab = Lab::with_spec(&(generated("few", 2, 70) + &solver("backtrack", "")));
    lab.run("");
    std::fs::remove_dir_all(lab.path("out/checkpoints")).unwrap();
    lab.write("mine/report.html", "my own");
    for folder in ["out", "mine"] {
        let run = format!("run spec.toml --out {folder}");
        assert_eq!(lab.exits(2, &format!("{run} --dry-run")).err, lab.exits(2, &run).err);
    }
    lab.ok("run spec.toml --out out --fresh --dry-run");
    assert!(lab.path("out/runs.parquet").exists());
}

#[test]
fn a_dry_run_counts_the_runs_and_writes_nothing() {
    let lab = Lab::new();
    lab.ok("init mine");
    let printed = lab.ok("run mine.toml --dry-run --limit 10").out;
    assert_has(&printed, "configurations: 19\nruns: 550\nstored: 0\nto come: 550\nestimated time");
    assert_eq!(lab.files(""), ["mine.toml"]);
    assert_has(&lab.exits(2, "init mine").err, "already exists");
}

#[test]
fn experiments_that_need_no_public_data_run_in_an_empty_folder() {
    let lab = Lab::new();
    for name in ["quickstart", "gunther-moon", "stochastic"] {
        lab.ok(&format!("run {name} --limit 3"));
        assert!(lab.files(&format!("results/{name}/figures")).len() >= 4);
    }
    lab.ok("run ptasiewicz --check");
}

#[test]
fn missing_public_data_names_the_fetch_call() {
    assert_has(&Lab::new().exits(2, "run white").err, "`sudoku-lab fetch exchange chi-lange classic`");
}

#[test]
fn every_command_has_examples_and_colour_can_be_turned_off() {
    let lab = Lab::new();
    let help = lab.ok("--help").out;
    let listed = help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.starts_with("  help"));
    let commands: Vec<&str> =
        listed.filter_map(|line| line[2..].split(' ').next()).filter(|name| !name.is_empty()).collect();
    assert_eq!(commands.len(), 19);
    let manual = lab.ok("manual").out;
    for command in commands {
        assert_has(&manual, &format!(".SH {}\n", command.to_uppercase()));
        assert_has(&lab.ok(&format!("{command} --help")).out, &format!("Examples:\n  sudoku-lab {command}"));
    }
    assert_has(&lab.shell(0, &format!("unset NO_COLOR; CLICOLOR_FORCE=1 $LAB solve {SMALL}")).out, "\u{1b}[");
    assert!(!lab.shell(0, &format!("NO_COLOR=1 CLICOLOR_FORCE=1 $LAB solve {SMALL}")).out.contains('\u{1b}'));
}
