//! What the folders of earlier releases lack. It is made up here as they are read, so that all other code knows
//! only today's form.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Mutex;

use polars::prelude::*;

use super::accuracy::accuracy;
use super::frames::{numbers, puzzle_in};
use super::parquet::nullable;
use super::written::Writer;
use super::{MANIFEST, Machine, Manifest, PLAN, Status, texts};
use crate::methods::{Registry, Runs};
use crate::metrics::{ACCURACY, ITERATIONS};
use crate::os;
use crate::spec::{AnswerKey, ConfigInfo, Layout};

/// Format 1 says neither where a configuration runs nor whether it uses its seed.
pub(super) fn complete_format_1(layout: &mut Layout) {
    let registry = Registry::default();
    for config in &mut layout.configs {
        config.runs = if config.method == "command" { Runs::Command } else { Runs::Here };
        config.is_random = was_random(config, &registry);
    }
}

/// A method that is not built in is taken to be random.
fn was_random(config: &ConfigInfo, registry: &Registry) -> bool {
    match registry.find(&config.method) {
        _ if config.is_external() => config.params.values().any(|value| value.to_string().contains("{seed}")),
        Ok(method) if !method.is_external() => {
            method.configure(&config.params, Path::new("")).map_or(true, |solver| solver.is_random)
        }
        _ => true,
    }
}

/// Where earlier releases listed the files of a report. They listed no others.
pub(super) const REPORT_FILES: &str = ".report-files";

/// What they wrote beside a manifest. These are the names of those releases, and do not follow today's.
const BESIDE_A_MANIFEST: [&str; 7] = [
    "runs.parquet",
    "traces.parquet",
    "points.parquet",
    "manifest.json",
    "experiment.toml",
    "checkpoints/plan.json",
    "checkpoints/plan.toml",
];

/// Files that a text in the first of them shows to be the program's.
struct Signed {
    names: &'static [&'static str],
    text: &'static str,
    writer: Writer,
}

const SIGNED: [Signed; 8] = [
    Signed { names: &["report.html"], text: " experiment.toml --out .", writer: Writer::Report },
    Signed { names: &["summary.csv"], text: "set,solver,config,runs,solved,solve_rate,", writer: Writer::Report },
    Signed { names: &["claims.csv"], text: "claim,source,published,measured,low,high,", writer: Writer::Report },
    Signed { names: &["comparisons.csv"], text: "set,A,B,puzzles,solve_rate_a,", writer: Writer::Report },
    Signed { names: &["best.toml"], text: "# The best settings that `tune` found.", writer: Writer::Run },
    Signed { names: &["solvers.log"], text: "--- ", writer: Writer::Run },
    Signed {
        names: &["index.md", "index.html", "verdicts.csv"],
        text: "verdicts.csv has the values",
        writer: Writer::Run,
    },
    Signed {
        names: &[
            "slurm/merge.sh",
            "slurm/shard.sh",
            "slurm/spec.toml",
            "slurm/jobs",
            "slurm/exit-code",
            "slurm/merge.out",
            "slurm/merge.err",
            "slurm/other-version",
        ],
        text: " --submitted ",
        writer: Writer::Slurm,
    },
];

/// The program's own files in a folder that has no list of them.
pub(super) fn written_files(folder: &Path) -> impl Iterator<Item = (String, Writer)> {
    let text_of =
        |name: &str| String::from_utf8_lossy(&std::fs::read(folder.join(name)).unwrap_or_default()).into_owned();
    let has_manifest = [MANIFEST, PLAN].iter().any(|name| Manifest::read(&folder.join(name)).is_ok());
    let mut files = Vec::new();
    if has_manifest {
        files.extend(BESIDE_A_MANIFEST.map(|name| (name.to_owned(), Writer::Run)));
        files.extend(text_of(REPORT_FILES).lines().map(|name| (name.to_owned(), Writer::Report)));
    }
    // The folder of `reproduce` is the only one without a manifest.
    let possible = SIGNED.iter().filter(|signed| has_manifest || signed.names[0] == "index.md");
    for signed in possible.filter(|signed| text_of(signed.names[0]).contains(signed.text)) {
        files.extend(signed.names.iter().map(|&name| (name.to_owned(), signed.writer)));
    }
    files.into_iter().filter(|(name, _)| folder.join(name).exists())
}

/// Whether an earlier release gave this name to the rows of a report on an unfinished folder.
pub(super) fn is_scratch(name: &str) -> bool {
    name.strip_prefix(".partial-")
        .is_some_and(|rest| rest.len() == 6 && rest.bytes().all(|byte| byte.is_ascii_alphanumeric()))
}

impl Machine {
    /// Format 1 made the runs of one configuration after those of another. It alone does not record the cores.
    pub fn interleaves_runs(&self) -> bool {
        self.cores > 0
    }
}

/// A stored run's iterations. Format 1 has a zero for a `command`, which counts none.
pub(super) fn iterations(stored: Option<u64>, method: &str) -> Option<u64> {
    stored.filter(|&count| count > 0 || method != "command")
}

/// Gives the rows of an earlier `runs.parquet` today's columns and values.
#[derive(Default)]
pub(super) struct Rows {
    /// By a puzzle's boxes and clues.
    keys: Mutex<HashMap<(String, String), Option<AnswerKey>>>,
}

impl Rows {
    /// None unless these are the columns of an earlier `runs.parquet`.
    pub fn of_file(columns: &[String]) -> Option<Self> {
        let has = |name: &str| columns.iter().any(|column| column == name);
        (has("grid") && !has(ACCURACY)).then(Self::default)
    }

    /// The `wanted` columns, from those that `read` finds in the file.
    pub fn convert(
        &self,
        wanted: &[&str],
        read: impl FnOnce(&[&str]) -> PolarsResult<DataFrame>,
    ) -> PolarsResult<DataFrame> {
        let (wants_iterations, wants_accuracy) = (wanted.contains(&ITERATIONS), wanted.contains(&ACCURACY));
        let mut needed = wanted.to_vec();
        needed.extend(wants_iterations.then_some("method"));
        if wants_accuracy {
            needed.extend(["puzzle", "boxes", "soft_clues", "solutions", "status", "grid"]);
        }
        let mut frame = read(&needed)?;
        if wants_iterations {
            frame.with_column(Self::iterations(&frame)?)?;
        }
        if wants_accuracy {
            frame.with_column(self.accuracy(&frame)?)?;
        }
        Ok(frame)
    }

    fn iterations(frame: &DataFrame) -> PolarsResult<Column> {
        let stored = frame.column(ITERATIONS)?.i64()?.iter().zip(texts(frame, "method")?);
        let counts = stored.map(|(count, method)| Some(iterations(Some(count? as u64), method)? as i64));
        Ok(nullable::<Int64Type>(ITERATIONS, counts))
    }

    fn accuracy(&self, frame: &DataFrame) -> PolarsResult<Column> {
        let (mut keys, solutions) = (os::lock(&self.keys), numbers(frame, "solutions")?);
        let puzzles = texts(frame, "boxes")?.zip(texts(frame, "puzzle")?).zip(texts(frame, "soft_clues")?);
        let outcomes = texts(frame, "status")?.zip(texts(frame, "grid")?).zip(solutions);
        let values = puzzles.zip(outcomes).map(|(((boxes, hard), soft), ((status, grid), solutions))| {
            accuracy(Some(solutions as u8), Status::named(status)?, || {
                let clues = if soft.is_empty() { hard } else { soft };
                let key = keys.entry((boxes.into(), clues.into()));
                key.or_insert_with(|| AnswerKey::of(&puzzle_in(clues, boxes)?)).as_ref()?.accuracy(grid)
            })
        });
        Ok(nullable::<Float64Type>(ACCURACY, values))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::{Latest, ParquetFile, RUNS};

    fn accuracies(folder: &Path) -> Vec<Option<f64>> {
        let (file, mut values) = (ParquetFile::open(&folder.join(RUNS)).unwrap(), Vec::new());
        file.for_each_batch(&[ACCURACY], |frame| numbers(frame, ACCURACY).map(|more| values.extend(more))).unwrap();
        values.into_iter().map(|value| (!value.is_nan()).then_some(value)).collect()
    }

    #[test]
    fn the_zero_that_format_1_has_for_the_iterations_of_a_command_is_read_as_null() {
        let stored = df!("method" => ["command", "dlx", "dlx"], ITERATIONS => [0i64, 0, 7]);
        let converted = Rows::default().convert(&[ITERATIONS], |_| stored).unwrap();
        let counts: Vec<_> = converted.column(ITERATIONS).unwrap().i64().unwrap().iter().collect();
        assert_eq!(counts, [None, Some(0), Some(7)]);
    }

    #[test]
    fn a_released_folder_is_read_with_the_accuracy_that_a_new_one_stores() {
        for fixture in ["format-1", "format-2"] {
            let released = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(fixture);
            let rewritten = tempfile::tempdir().unwrap();
            Latest::of(&released).unwrap().snapshot().unwrap().write_to(rewritten.path()).unwrap();
            let computed = accuracies(&released);
            assert!(computed.iter().flatten().any(|share| (0.01..0.99).contains(share)), "{computed:?}");
            assert_eq!(computed, accuracies(rewritten.path()));
        }
    }
}
