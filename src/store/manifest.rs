//! `manifest.json`: what was run, by what, and where.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{MANIFEST, older};
use crate::error::{Error, Result};
use crate::methods::VectorPath;
use crate::methods::inputs::Versions;
use crate::metrics::Metric;
use crate::os;
use crate::spec::{ConfigInfo, Id, Layout, Shard, Spec, Strategy};

pub(super) const FORMAT_VERSION: u64 = 2;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Machine {
    pub version: String,
    pub commit: String,
    pub host: String,
    pub cpu: String,
    pub vector_instructions: String,
    pub threads: usize,
    /// The cores that the process could use; 0 if that is not known.
    #[serde(default)]
    pub cores: usize,
    pub shard: Option<Shard>,
}

impl Machine {
    pub fn this(threads: usize, shard: Option<Shard>) -> Self {
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            commit: env!("SUDOKU_LAB_COMMIT").into(),
            host: os::host_name(),
            cpu: os::cpu_name(),
            vector_instructions: VectorPath::current().name.into(),
            threads,
            cores: os::cores(),
            shard,
        }
    }

    /// Whether it had more threads than cores.
    pub fn is_crowded(&self) -> bool {
        (1..self.threads).contains(&self.cores)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub format_version: u64,
    pub name: String,
    pub description: String,
    /// Runs that the last invocation made, and that it found stored.
    pub executed: usize,
    pub reused: usize,
    /// The rows of `runs.parquet`, of how many there should be, and how many of them are errors.
    pub rows: usize,
    pub planned: usize,
    pub errors: usize,
    pub partial: bool,
    pub started: String,
    /// The machine of the last invocation.
    #[serde(flatten)]
    pub machine: Machine,
    /// The machines that the rows come from.
    pub machines: Vec<Machine>,
    /// The invocations that the rows come from.
    #[serde(default)]
    pub calls: Vec<Call>,
    /// Every time-out that stored runs may have been made under.
    #[serde(default)]
    pub limits: Vec<Duration>,
    /// The CPU time that the thread which writes checkpoints took in the last invocation.
    pub writer_cpu_seconds: f64,
    /// Where the spec's relative paths start.
    pub spec_folder: Option<PathBuf>,
    /// Where this folder was when it was written. It tells whether the project has been copied since.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub written_in: Option<PathBuf>,
    /// The version of each file that outside solvers read. A stored run that read another does not count.
    #[serde(default, skip_serializing_if = "Versions::is_empty")]
    pub inputs: Versions,
    /// Whether `--set` changed the spec, after which a `where` in it may select nothing.
    pub is_narrowed: bool,
    #[serde(flatten)]
    pub layout: Layout,
    pub tuning: Option<Tuning>,
    /// A hash of the layout and of the files' sizes. While it holds, `runs.parquet` is up to date.
    pub state: Option<Id>,
    /// The text of `experiment.toml`, so that the manifest and the rows are enough for a report.
    #[serde(default)]
    pub spec: Option<String>,
}

/// The rows that one invocation made.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Call {
    pub machine: Option<Machine>,
    /// The file in `checkpoints/` that has its runs.
    #[serde(default)]
    pub checkpoint: Option<String>,
    /// The places of a set and a configuration, with how many of their rows. Empty if it is the only invocation.
    pub rows: Vec<(usize, usize, usize)>,
    /// Sums over the rows. Other programs may sleep, so their `cpu_seconds` are all the time in which they did not
    /// wait for a core.
    pub cpu_seconds: f64,
    pub wall_seconds: f64,
}

impl Tuning {
    pub fn metric(&self) -> Metric {
        let metric = Metric::for_tuning(&self.goal).unwrap_or_else(|_| Metric::solve_rate());
        if self.higher_is_better { metric.maximised() } else { metric }
    }
}

/// What `tune` found.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Tuning {
    /// The name of its metric.
    pub goal: String,
    #[serde(default)]
    pub higher_is_better: bool,
    pub strategy: Strategy,
    pub budget: usize,
    pub candidates: Vec<Candidate>,
    /// After so many runs, the training score of the candidate that led then.
    pub progress: Vec<(usize, f64)>,
    /// Places in the list of configurations. There is no winner if no candidate solved a puzzle.
    pub winner: Option<usize>,
    pub baseline: Option<usize>,
    /// Places in the list of sets.
    pub held_out: Vec<usize>,
    /// The scale of each parameter that was searched over a range.
    #[serde(default)]
    pub scales: std::collections::BTreeMap<String, crate::spec::Scale>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Candidate {
    pub config: usize,
    pub runs: usize,
    pub score: Option<f64>,
}

impl Manifest {
    pub fn new(spec: &Spec, layout: Layout, machine: Machine) -> Self {
        Self {
            format_version: FORMAT_VERSION,
            name: spec.name.clone(),
            description: spec.description.clone(),
            executed: 0,
            reused: 0,
            rows: 0,
            planned: 0,
            errors: 0,
            partial: true,
            started: humantime::format_rfc3339_millis(std::time::SystemTime::now()).to_string(),
            machine,
            machines: Vec::new(),
            calls: Vec::new(),
            limits: Vec::new(),
            writer_cpu_seconds: 0.0,
            // JSON cannot hold a path that is not Unicode.
            spec_folder: spec
                .source
                .folder
                .as_ref()
                .and_then(|folder| Path::new(".").join(folder).canonicalize().ok())
                .filter(|folder| folder.to_str().is_some()),
            written_in: None,
            inputs: Versions::new(),
            is_narrowed: spec.source.is_narrowed,
            layout,
            tuning: None,
            state: None,
            spec: Some(spec.source.text.clone()),
        }
    }

    /// Takes over what `last` says of its rows, which are still up to date.
    pub fn take_rows_of(&mut self, last: Self) {
        (self.reused, self.rows, self.planned) = (last.rows, last.rows, last.planned);
        (self.machines, self.calls, self.layout) = (last.machines, last.calls, last.layout);
    }

    /// Where the spec's relative paths start, now that the results lie in `folder`. If they were copied or moved with
    /// their project, that is the copy of the spec's folder, which is known by a spec or a solver's file in it.
    pub fn spec_folder_from(&self, folder: &Path) -> Option<PathBuf> {
        let (original, folder) = (self.spec_folder.as_ref()?, os::real_folder(folder));
        // A release that did not record the place wrote there by default.
        let written_in = self.written_in.clone().unwrap_or_else(|| original.join("results").join(&self.name));
        let copy = os::without_dots(&folder.join(os::path_from(&written_in, original)));
        let has_file = |name: &String| !name.starts_with("../") && copy.join(name).is_file();
        let has_namesake = || {
            let specs = copy.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name());
            let mut specs = specs.filter(|name| Path::new(name).extension().is_some_and(|ending| ending == "toml"));
            specs.any(|name| !original.is_dir() || original.join(name).exists())
        };
        let is_copy = self.inputs.keys().any(has_file) || has_namesake();
        if is_copy { Some(copy) } else { original.is_dir().then(|| original.clone()) }
    }

    /// Notes that stored runs may have been made under these time-outs.
    pub fn add_limits(&mut self, limits: impl IntoIterator<Item = Duration>) {
        self.limits.extend(limits);
        self.limits.sort_unstable();
        self.limits.dedup();
    }

    pub fn all_limits(&self) -> impl Iterator<Item = Duration> {
        self.limits.iter().copied().chain(self.layout.configs.iter().map(ConfigInfo::timeout))
    }

    pub fn of_folder(folder: &Path) -> Result<Self> {
        let path = folder.join(MANIFEST);
        if !path.exists() {
            return Err(Error::input(format!(
                "{} is not a finished results folder: it has no {MANIFEST}",
                folder.display()
            ))
            .help("`sudoku-lab run SPEC --out FOLDER` makes one, or finishes one that was cut short"));
        }
        Self::read(&path)
    }

    pub(super) fn read(path: &Path) -> Result<Self> {
        let bytes = std::fs::read(path).map_err(|cause| Error::file("read", path, cause).in_input())?;
        check_version(path, &bytes)?;
        let damaged = |cause: String| {
            Error::input(format!("{} is damaged: {cause}", path.display())).help("run the spec again to rewrite it")
        };
        let mut manifest: Self = serde_json::from_slice(&bytes).map_err(|cause| damaged(cause.to_string()))?;
        let (layout, tuning) = (&manifest.layout, manifest.tuning.iter());
        let sets = layout
            .configs
            .iter()
            .flat_map(|config| &config.sets)
            .chain(tuning.clone().flat_map(|tuning| &tuning.held_out));
        let mut configs = tuning.flat_map(|tuning| {
            tuning.candidates.iter().map(|candidate| candidate.config).chain(tuning.winner).chain(tuning.baseline)
        });
        if sets.max().is_some_and(|&set| set >= layout.sets.len())
            || configs.any(|config| config >= layout.configs.len())
        {
            return Err(damaged("it refers to a set or configuration that it does not list".into()));
        }
        if manifest.format_version == 1 {
            older::complete_format_1(&mut manifest.layout);
        }
        Ok(manifest)
    }

    pub(super) fn write(&self, path: &Path) -> Result<()> {
        os::write_atomically(
            path,
            serde_json::to_string_pretty(self).map_err(|cause| Error::file("write", path, cause))? + "\n",
        )
    }
}

/// Refuses a manifest from a later release.
pub(super) fn check_version(path: &Path, bytes: &[u8]) -> Result<()> {
    #[derive(Deserialize)]
    struct Versioned {
        format_version: u64,
    }
    match serde_json::from_slice::<Versioned>(bytes) {
        Ok(Versioned { format_version: version }) if version > FORMAT_VERSION => Err(Error::input(format!(
            "{} has format_version {version}, which is newer than the {FORMAT_VERSION} that this release knows",
            path.display()
        ))
        .help("update sudoku-lab, or choose another folder; nothing has been changed")),
        _ => Ok(()),
    }
}
