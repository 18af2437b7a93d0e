//! The columns of `runs.parquet` that an analysis needs, in memory.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;
use std::path::{Path, PathBuf};

use polars::prelude::{DataFrame, PolarsResult, polars_err};
use xxhash_rust::xxh3::xxh3_64;

use crate::error::{Error, Result};
use crate::methods::Value;
use crate::metrics::{CPU_SECONDS, ITERATIONS};
use crate::spec::{ATTRIBUTE_PREFIX, AttributeKind, ConfigInfo, Directions, Layout};
use crate::store::{self, Manifest, ParquetFile, Status, StoredRun, numbers, texts};

/// Rows that follow each other and share their set and configuration.
#[derive(Clone, Debug)]
pub(crate) struct Stretch {
    pub set: usize,
    pub config: usize,
    pub rows: Range<usize>,
}

#[derive(Clone)]
pub(crate) struct Results {
    pub folder: PathBuf,
    pub manifest: Manifest,
    /// None for the made-up runs of a simulation.
    file: Option<ParquetFile>,
    pub(super) stretches: Vec<Stretch>,
    pub(super) status: Vec<Status>,
    /// Each row's puzzle, numbered through all sets.
    pub(super) puzzle: Vec<u32>,
    /// Each row's repeat, from 1.
    pub(super) repeat: Vec<u32>,
    /// Where each set's puzzles start in that numbering.
    pub(super) first_puzzle: Vec<u32>,
    /// For each puzzle, its `solutions`; NaN if they are unknown or it has no run.
    pub(super) solutions: Vec<f32>,
    /// For each puzzle, a hash of its clues, if [`Self::CONTENT`] was asked for.
    pub(super) content: Vec<u64>,
    /// A column of texts holds their places in `texts`.
    columns: BTreeMap<String, Vec<f64>>,
    texts: BTreeMap<String, Vec<String>>,
    /// Each column of ranks, with the column that it ranks.
    pub rankings: BTreeMap<String, String>,
    pub directions: Directions,
}

/// For each column of texts, the number that stands for each text.
type KnownTexts = HashMap<String, HashMap<String, f64>>;

/// The places of a layout's sets and configurations, by their names.
struct Places {
    sets: HashMap<String, usize>,
    configs: HashMap<String, usize>,
}

impl Places {
    fn new(layout: &Layout) -> Self {
        Self {
            sets: layout.sets.iter().map(|set| set.name.clone()).zip(0..).collect(),
            configs: layout.configs.iter().map(|config| config.name.clone()).zip(0..).collect(),
        }
    }
}

impl Results {
    /// Asks [`Self::load`] for what tells a puzzle from another in a different folder.
    pub(super) const CONTENT: &'static str = "puzzle";

    /// Reads the statuses, times and iterations, and these columns too.
    pub fn load<'a>(folder: &Path, manifest: Manifest, wanted: impl Iterator<Item = &'a str>) -> Result<Self> {
        let path = folder.join(store::RUNS);
        let file = ParquetFile::open(&path)?;
        if file.rows() != manifest.rows {
            return Err(Error::input(format!("{} does not belong to the manifest beside it", path.display()))
                .help("run the spec again; stored runs are reused"));
        }
        let mut wanted: BTreeSet<&str> = wanted.chain([CPU_SECONDS, ITERATIONS]).collect();
        let with_content = wanted.remove(Self::CONTENT);
        let mut results = Self::empty(folder, manifest, &wanted, with_content);
        let identifying: &[&str] = if with_content { &["puzzle", "soft_clues"] } else { &[] };
        let always = ["set", "config", "status", "index", "repeat", "solutions"];
        let names: Vec<&str> = always.iter().chain(&wanted).chain(identifying).copied().collect();
        let (places, mut known_texts) = (Places::new(results.layout()), KnownTexts::new());
        file.for_each_batch(&names, |frame| {
            let start = results.status.len();
            results.take_runs(frame, &places)?;
            if with_content {
                results.take_content(frame, start)?;
            }
            results.take_columns(frame, &mut known_texts)
        })?;
        Ok(Self { file: Some(file), ..results })
    }

    fn empty(folder: &Path, manifest: Manifest, columns: &BTreeSet<&str>, with_content: bool) -> Self {
        let (sets, rows) = (&manifest.layout.sets, manifest.rows);
        let first_puzzle: Vec<u32> =
            (0..=sets.len()).map(|set| sets[..set].iter().map(|set| set.puzzles as u32).sum()).collect();
        let puzzles = first_puzzle[sets.len()] as usize;
        let of_texts = manifest.layout.attribute_columns().into_iter().filter(|(_, kind)| *kind == AttributeKind::Text);
        Self {
            folder: folder.to_owned(),
            file: None,
            stretches: Vec::new(),
            status: Vec::with_capacity(rows),
            puzzle: Vec::with_capacity(rows),
            repeat: Vec::with_capacity(rows),
            first_puzzle,
            solutions: vec![f32::NAN; puzzles],
            content: vec![0; if with_content { puzzles } else { 0 }],
            columns: columns.iter().map(|&name| (name.to_owned(), Vec::with_capacity(rows))).collect(),
            rankings: BTreeMap::new(),
            directions: Directions::default(),
            texts: of_texts.map(|(name, _)| (format!("{ATTRIBUTE_PREFIX}{name}"), Vec::new())).collect(),
            manifest,
        }
    }

    /// Notes which run each row is, and its status.
    fn take_runs(&mut self, frame: &DataFrame, places: &Places) -> PolarsResult<()> {
        let (index, counts, start) = (numbers(frame, "index")?, numbers(frame, "solutions")?, self.status.len());
        self.repeat.extend(numbers(frame, "repeat")?.into_iter().map(|number| number as u32));
        let (sets, mut last) = (&self.manifest.layout.sets, None);
        let rows = texts(frame, "set")?.zip(texts(frame, "config")?).zip(texts(frame, "status")?);
        for (at, (names, status)) in rows.enumerate() {
            let unknown = || polars_err!(ComputeError: "row {} is not one that the manifest describes", start + at + 1);
            if last.replace(names) != Some(names) {
                let (&set, &config) = places.sets.get(names.0).zip(places.configs.get(names.1)).ok_or_else(unknown)?;
                if self.stretches.last().is_none_or(|last| (last.set, last.config) != (set, config)) {
                    self.stretches.push(Stretch { set, config, rows: start + at..start + at });
                }
            }
            let has_index = |stretch: &&mut Stretch| (1.0..=sets[stretch.set].puzzles as f64).contains(&index[at]);
            let stretch = self.stretches.last_mut().filter(has_index).ok_or_else(unknown)?;
            let number = self.first_puzzle[stretch.set] + index[at] as u32 - 1;
            if !stretch.rows.is_empty() && self.puzzle.last() > Some(&number) {
                return Err(unknown());
            }
            stretch.rows.end += 1;
            self.status.push(Status::named(status).ok_or_else(unknown)?);
            self.puzzle.push(number);
            self.solutions[number as usize] = counts[at] as f32;
        }
        Ok(())
    }

    fn take_content(&mut self, frame: &DataFrame, start: usize) -> PolarsResult<()> {
        for ((hard, soft), &number) in
            texts(frame, "puzzle")?.zip(texts(frame, "soft_clues")?).zip(&self.puzzle[start..])
        {
            self.content[number as usize] = xxh3_64(if soft.is_empty() { hard } else { soft }.as_bytes());
        }
        Ok(())
    }

    fn take_columns(&mut self, frame: &DataFrame, known_texts: &mut KnownTexts) -> PolarsResult<()> {
        for (name, values) in &mut self.columns {
            match self.texts.get_mut(name) {
                // A worker need not have reported the figure that a spec names.
                _ if frame.column(name).is_err() => values.resize(values.len() + frame.height(), f64::NAN),
                Some(listed) => {
                    let known = known_texts.entry(name.clone()).or_insert_with(|| [(String::new(), f64::NAN)].into());
                    for text in texts(frame, name)? {
                        if !known.contains_key(text) {
                            known.insert(text.into(), listed.len() as f64);
                            listed.push(text.into());
                        }
                        values.push(known[text]);
                    }
                }
                None => values.extend(numbers(frame, name)?),
            }
        }
        Ok(())
    }

    /// The puzzles and results of these rows.
    pub fn runs(&self, rows: &[usize]) -> Result<Vec<StoredRun>> {
        self.file.as_ref().map_or(Ok(Vec::new()), |file| file.runs(rows))
    }

    pub fn layout(&self) -> &Layout {
        &self.manifest.layout
    }

    pub(super) fn set_name(&self, stretch: &Stretch) -> &str {
        &self.layout().sets[stretch.set].name
    }

    pub(super) fn config(&self, stretch: &Stretch) -> &ConfigInfo {
        &self.layout().configs[stretch.config]
    }

    /// All rows of the stretch's configuration on its set.
    pub(super) fn block_of(&self, stretch: &Stretch) -> Range<usize> {
        self.stretches[self.stretches.partition_point(|block| block.rows.end <= stretch.rows.start)].rows.clone()
    }

    /// What tells a row's puzzle from another: its content if that was loaded, and otherwise its number.
    #[inline]
    pub(super) fn puzzle_key(&self, row: usize) -> u64 {
        let puzzle = self.puzzle[row];
        self.content.get(puzzle as usize).copied().unwrap_or(puzzle.into())
    }

    pub(super) fn depends_on_seed(&self, stretch: &Stretch) -> bool {
        self.config(stretch).is_random || self.layout().sets[stretch.set].is_shuffled
    }

    /// A column that was loaded, with NaN for a null.
    pub fn column(&self, name: &str) -> &[f64] {
        &self.columns[name]
    }

    pub(super) fn set_column(&mut self, name: &str, values: Vec<f64>) {
        self.columns.insert(name.into(), values);
    }

    /// A row's value in a column that was loaded.
    pub(super) fn cell(&self, column: &str, row: usize) -> Option<Value> {
        let value = Some(self.column(column)[row]).filter(|value| !value.is_nan())?;
        Some(match self.texts.get(column) {
            Some(texts) => Value::Text(texts[value as usize].clone()),
            None if value.fract() == 0.0 && value.abs() < 1e15 => Value::Int(value as i64),
            None => Value::Float(value),
        })
    }

    /// A puzzle's set, and its index there from 1.
    pub fn place_of(&self, puzzle: u32) -> (&str, u32) {
        let set = self.first_puzzle.partition_point(|&first| first <= puzzle) - 1;
        (&self.layout().sets[set].name, puzzle - self.first_puzzle[set] + 1)
    }

    /// Whether the folder holds every run of its experiment.
    pub fn is_complete(&self) -> bool {
        !self.manifest.partial && self.manifest.machine.shard.is_none_or(|shard| shard.count == 1)
    }
}

#[cfg(test)]
impl Results {
    /// Made-up runs on the manifest's one set: for each configuration and then puzzle and repeat, whether it
    /// solved, and its iterations. Times are the same as iterations.
    pub(super) fn made_up(manifest: Manifest, runs: &[(bool, f64)]) -> Self {
        let (blocks, puzzles) = (manifest.layout.blocks(), manifest.layout.sets[0].puzzles);
        let places = || blocks.iter().flat_map(|block| block.runs().map(|(_, run)| run));
        let values: Vec<f64> = runs.iter().map(|run| run.1).collect();
        Self {
            folder: PathBuf::new(),
            file: None,
            stretches: blocks
                .iter()
                .map(|block| Stretch { set: 0, config: block.config, rows: block.first..block.first + block.len() })
                .collect(),
            status: runs.iter().map(|run| if run.0 { Status::Solved } else { Status::Unsolved }).collect(),
            puzzle: places().map(|run| run.puzzle as u32).collect(),
            repeat: places().map(|run| run.repeat + 1).collect(),
            first_puzzle: vec![0, puzzles as u32],
            solutions: vec![1.0; puzzles],
            content: Vec::new(),
            texts: BTreeMap::new(),
            rankings: BTreeMap::new(),
            directions: Directions::default(),
            columns: [(ITERATIONS.to_owned(), values.clone()), (CPU_SECONDS.to_owned(), values)].into(),
            manifest,
        }
    }
}
