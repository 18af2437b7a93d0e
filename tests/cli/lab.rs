//! An empty folder to call the program in, and readers for what it writes.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use polars::prelude::*;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_sudoku-lab");

/// A row by its columns' names. Nulls are left out.
pub type Row = BTreeMap<String, String>;

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub struct Lab(tempfile::TempDir);

pub struct Printed {
    pub out: String,
    pub err: String,
}

impl Printed {
    #[track_caller]
    pub fn of(output: Output, code: i32) -> Self {
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert_eq!(output.status.code(), Some(code), "{out}{err}");
        assert!(!err.contains("panicked at"), "{err}");
        Self { out, err }
    }
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "`{part}` is not in:\n{text}");
}

impl Lab {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With this text in `spec.toml`.
    pub fn with_spec(spec: &str) -> Self {
        let lab = Self::new();
        lab.write("spec.toml", spec);
        lab
    }

    /// With a copy of a spec from tests/cases as `spec.toml`.
    pub fn with_case(case: &str) -> Self {
        Self::with_spec(&std::fs::read_to_string(project(&format!("tests/cases/{case}.toml"))).unwrap())
    }

    /// The column `verdict` of `out/claims.csv`.
    pub fn verdicts(&self) -> Vec<String> {
        self.csv("out/claims.csv").iter().map(|row| row["verdict"].clone()).collect()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    #[track_caller]
    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).expect(name)
    }

    #[track_caller]
    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    /// Any program, in this folder and out of reach of the user's own data.
    pub fn program(&self, program: impl AsRef<OsStr>, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.args(shell_words::split(arguments).unwrap()).current_dir(self.path("")).stdin(Stdio::null());
        command.env_remove("SUDOKU_LAB_DATA").env("XDG_DATA_HOME", self.path(".data")).env("LAB", PROGRAM);
        command
    }

    pub fn command(&self, arguments: &str) -> Command {
        self.program(PROGRAM, arguments)
    }

    pub fn spawn(&self, arguments: &str) -> Child {
        self.command(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    #[track_caller]
    pub fn exits(&self, code: i32, arguments: &str) -> Printed {
        Printed::of(self.command(arguments).output().unwrap(), code)
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Printed {
        self.exits(0, arguments)
    }

    /// A shell script, in which `$LAB` is the program.
    #[track_caller]
    pub fn shell(&self, code: i32, script: &str) -> Printed {
        Printed::of(self.program("bash", "-c").arg(script).output().unwrap(), code)
    }

    /// Runs `spec.toml` into `out`, and gives how many runs were executed and reused.
    #[track_caller]
    pub fn run(&self, flags: &str) -> (u64, u64) {
        self.ok(&format!("run spec.toml --out out {flags}"));
        self.counts("out")
    }

    pub fn counts(&self, folder: &str) -> (u64, u64) {
        let manifest = self.manifest(folder);
        (manifest["executed"].as_u64().unwrap(), manifest["reused"].as_u64().unwrap())
    }

    pub fn manifest(&self, folder: &str) -> serde_json::Value {
        serde_json::from_str(&self.text(&format!("{folder}/manifest.json"))).unwrap()
    }

    pub fn frame(&self, name: &str) -> DataFrame {
        ParquetReader::new(std::fs::File::open(self.path(name)).unwrap()).finish().unwrap()
    }

    pub fn parquet(&self, name: &str) -> Vec<Row> {
        let frame = self.frame(name);
        let cell = |column: &Column, row: usize| {
            let text = match column.get(row).unwrap() {
                AnyValue::Null => return None,
                AnyValue::Float64(number) => number.to_string(),
                other => other.str_value().into_owned(),
            };
            Some((column.name().to_string(), text))
        };
        (0..frame.height()).map(|row| frame.columns().iter().filter_map(|column| cell(column, row)).collect()).collect()
    }

    /// The rows of a results folder, without the two times.
    pub fn rows(&self, folder: &str) -> Vec<Row> {
        let mut rows = self.parquet(&format!("{folder}/runs.parquet"));
        rows.iter_mut().for_each(|row| row.retain(|name, _| name != "cpu_seconds" && name != "wall_seconds"));
        rows
    }

    pub fn csv(&self, name: &str) -> Vec<Row> {
        parse_csv(&self.text(name))
    }

    /// All files under a folder, in order.
    pub fn files(&self, folder: &str) -> Vec<String> {
        let pattern = format!("{}/**/*", glob::Pattern::escape(self.path(folder).to_str().unwrap()));
        let paths = glob::glob(&pattern).unwrap().map(Result::unwrap).filter(|path| path.is_file());
        paths.map(|path| path.strip_prefix(self.0.path()).unwrap().to_str().unwrap().to_owned()).collect()
    }

    pub fn checkpoints(&self, folder: &str) -> Vec<String> {
        self.files(folder).into_iter().filter(|name| name.ends_with(".runs")).collect()
    }

    /// Waits until a call that is writing to `folder` has stored some runs.
    pub fn await_stored_runs(&self, folder: &str) {
        let size = |name: &String| self.path(name).metadata().map_or(0, |facts| facts.len());
        eventually(|| self.checkpoints(folder).iter().any(|name| size(name) > 1000));
    }
}

pub fn parse_csv(text: &str) -> Vec<Row> {
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

pub fn column<'a>(rows: impl IntoIterator<Item = &'a Row>, name: &str) -> Vec<&'a str> {
    rows.into_iter().map(|row| row.get(name).map_or("", String::as_str)).collect()
}

#[track_caller]
pub fn number(row: &Row, name: &str) -> f64 {
    row[name].parse().unwrap()
}

/// Compares without printing thousands of rows.
#[track_caller]
pub fn assert_same_rows(rows: &[Row], expected: &[Row]) {
    assert!(!expected.is_empty());
    assert_eq!(rows.len(), expected.len());
    rows.iter().zip(expected).for_each(|(row, expected)| assert_eq!(row, expected));
}

#[track_caller]
pub fn eventually(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(60), "it never came about");
        std::thread::sleep(Duration::from_millis(10));
    }
}

pub fn signal(child: &Child, name: &str) {
    assert!(Command::new("bash").args(["-c", &format!("kill -s {name} {}", child.id())]).status().unwrap().success());
}

/// A `[[puzzles]]` table of generated 9×9 puzzles.
pub fn generated(name: &str, count: usize, clues: usize) -> String {
    format!("[[puzzles]]\nname = '{name}'\ngenerate = {{ count = {count}, clues = {clues} }}\n")
}

/// A `[[solver]]` table. Keys are parted by semicolons.
pub fn solver(method: &str, keys: &str) -> String {
    format!("[[solver]]\nmethod = '{method}'\n{}\n", keys.replace("; ", "\n"))
}

pub fn is_running(process: &str) -> bool {
    let state = std::process::Command::new("ps").args(["-o", "stat=", "-p", process.trim()]).output().unwrap().stdout;
    !state.is_empty() && !state.trim_ascii().starts_with(b"Z")
}

/// A `[[figure]]` table. Keys are parted by semicolons.
pub fn figure(name: &str, kind: &str, keys: &str) -> String {
    format!("[[figure]]\nname = '{name}'\nkind = '{kind}'\n{}\n", keys.replace("; ", "\n"))
}

/// Each piece of text in a figure, which has to be valid XML with all its text on the page.
pub fn svg_texts(lab: &Lab, name: &str) -> Vec<String> {
    assert!(lab.bytes(&format!("out/figures/{name}.png")).starts_with(b"\x89PNG"));
    let svg = lab.text(&format!("out/figures/{name}.svg"));
    let document = roxmltree::Document::parse(&svg).unwrap();
    assert!(!svg.contains("NaN") && !document.descendants().any(|node| node.has_tag_name("script")));
    let size: Vec<f64> =
        document.root_element().attribute("viewBox").unwrap().split(' ').flat_map(str::parse).collect();
    let texts = document.descendants().filter(|node| node.has_tag_name("text")).inspect(|node| {
        let [x, y] = ["x", "y"].map(|axis| node.attribute(axis).unwrap().parse::<f64>().unwrap());
        assert!(x > 0.0 && x < size[2] && y > 0.0 && y < size[3], "{name}: {:?}", node.text());
    });
    texts
        .map(|node| node.descendants().filter(|part| part.is_text()).filter_map(|part| part.text()).collect())
        .collect()
}
