//! An experiment as plain data: its sets, its configurations, and the order of its runs.
//!
//! The manifest holds this, so a results folder can be analysed and merged without its spec's files or methods.

use std::collections::BTreeMap;
use std::fmt;
use std::mem::discriminant;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::attributes::{AttributeInfo, AttributeKind};
use super::id::Id;
use crate::methods::{CallSettings, Rules, Runs, UnrecordedRuns, Value, Values};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SetInfo {
    pub name: String,
    pub source: String,
    pub puzzles: usize,
    /// Of the puzzles' content, in order.
    pub hash: Id,
    pub skipped: usize,
    pub warnings: Vec<String>,
    #[serde(default)]
    pub is_shuffled: bool,
    #[serde(default)]
    pub attributes: Vec<AttributeInfo>,
    /// Whether the attributes `rule`, `depth` and `nodes` are this program's measures.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_difficulty: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub generation: Option<Generation>,
    /// Whether its puzzles were drawn at random from those of its source.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_sample: bool,
}

/// How a set was generated.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Generation {
    pub boards: Vec<GeneratedBoards>,
    pub is_unique: bool,
    pub is_soft: bool,
    pub seed: u64,
}

/// The puzzles of one shape.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct GeneratedBoards {
    pub box_rows: usize,
    pub box_columns: usize,
    pub clues: Vec<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ConfigInfo {
    pub name: String,
    pub solver: String,
    pub method: String,
    pub revision: u32,
    #[serde(default)]
    pub runs: Runs,
    /// With a puzzle's content and a repeat, this is a run's identity.
    pub id: Id,
    /// A hash of the programs and scripts that it starts.
    #[serde(default)]
    pub outside_hash: Id,
    /// Whether its seed matters.
    #[serde(default)]
    pub is_random: bool,
    pub params: Values,
    pub swept: Vec<String>,
    pub timeout_seconds: f64,
    pub repeats: u32,
    /// On a shuffled set, where a deterministic method repeats too.
    #[serde(default)]
    pub shuffled_repeats: u32,
    /// Places in the list of sets, in rising order.
    pub sets: Vec<usize>,
    /// How many of each set's first puzzles are traced.
    pub traced: usize,
    /// The method's own statistics, each with whether it is a whole number. A worker's, and the names in its trace,
    /// are known once it has run.
    pub stats: Vec<(String, bool)>,
    pub trace: Vec<String>,
    /// If it is a `command` of which no run printed a grid, the end of one's output.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unread_output: Option<String>,
    /// Whether the first calls of its solver's processes were far slower than the rest, for want of a warm-up.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_slow_first_calls: bool,
    #[serde(default, skip_serializing_if = "CallSettings::is_default")]
    pub call: CallSettings,
    #[serde(default, skip_serializing_if = "UnrecordedRuns::is_default")]
    pub unrecorded_runs: UnrecordedRuns,
    /// For a Python function, the version of Python that made its runs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub python: Option<String>,
    /// The installed libraries that it imported, each with its version.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub libraries: BTreeMap<String, String>,
}

impl ConfigInfo {
    /// A hash of all that decides a run's result, but for the puzzle and the repeat. Stored runs are found by it.
    pub fn id_under(&self, seed: u64, timeout: Duration) -> Id {
        let mut texts: Vec<(&String, String)> =
            self.params.iter().map(|(name, value)| (name, value.to_string())).collect();
        texts.retain(|(name, text)| !crate::methods::is_as_before_it_was_added(&self.method, name, text));
        let nanoseconds = timeout.as_nanos() as u64;
        let mut identity =
            serde_json::json!([self.method, self.revision, texts, self.outside_hash.0, seed, nanoseconds]);
        if let Some((parts, call)) = identity.as_array_mut().zip(self.call.deciding()) {
            parts.push(serde_json::json!(call));
        }
        Id(xxh3_64(identity.to_string().as_bytes()))
    }

    pub fn repeats_on(&self, set: &SetInfo) -> u32 {
        if set.is_shuffled { self.shuffled_repeats } else { self.repeats }
    }

    pub fn is_external(&self) -> bool {
        matches!(self.runs, Runs::Command | Runs::Worker)
    }

    /// Takes out what only the runs of another program can show.
    pub fn forget_findings(&mut self) {
        if self.is_external() {
            (self.stats, self.trace, self.unread_output) = (Vec::new(), Vec::new(), None);
            (self.python, self.libraries, self.has_slow_first_calls) = (None, BTreeMap::new(), false);
        }
    }

    pub fn presolve(&self) -> Option<Rules> {
        Rules::named(&self.params.get("presolve")?.to_string())
    }

    pub fn timeout(&self) -> Duration {
        Duration::try_from_secs_f64(self.timeout_seconds).unwrap_or_default()
    }
}

/// How runs are dealt out to shards.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Dealing {
    /// Each configuration starts with another shard. A shard of format 1 keeps this, and so its runs.
    #[default]
    ByConfig,
    /// All configurations meet a puzzle in one shard, and so on one machine.
    ByPuzzle,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Layout {
    pub seed: u64,
    pub sets: Vec<SetInfo>,
    pub configs: Vec<ConfigInfo>,
    #[serde(default)]
    pub dealing: Dealing,
}

/// One run, by its places in a [`Layout`]. All count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Run {
    pub set: usize,
    pub config: usize,
    pub puzzle: usize,
    pub repeat: u32,
}

/// The runs of one configuration on one set, which are numbered from `first`: by puzzle, then by repeat.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    pub set: usize,
    pub config: usize,
    pub puzzles: usize,
    pub repeats: u32,
    pub first: usize,
    /// Where dealing the block's runs out to shards begins. It depends on no other block.
    deal_from: usize,
    /// The same for every block of the set, or None if runs are not dealt by puzzle.
    shared_deal_from: Option<usize>,
}

impl Block {
    pub fn len(&self) -> usize {
        self.puzzles * self.repeats as usize
    }

    pub fn number(&self, puzzle: usize, repeat: u32) -> usize {
        self.first + puzzle * self.repeats as usize + repeat as usize
    }

    pub fn run(&self, number: usize) -> Run {
        let (place, repeats) = (number - self.first, self.repeats as usize);
        Run { set: self.set, config: self.config, puzzle: place / repeats, repeat: (place % repeats) as u32 }
    }

    /// Each run with its number.
    pub fn runs(&self) -> impl Iterator<Item = (usize, Run)> + Clone + use<> {
        let Self { set, config, repeats, .. } = *self;
        (self.first..).zip(
            (0..self.puzzles)
                .flat_map(move |puzzle| (0..repeats).map(move |repeat| Run { set, config, puzzle, repeat })),
        )
    }

    /// The same for those of one shard, or of all.
    pub fn runs_in(&self, shard: Option<Shard>) -> impl Iterator<Item = (usize, Run)> + Clone {
        self.runs().filter(move |(_, run)| shard.is_none_or(|shard| self.shard_of(*run, shard.count) == shard.index))
    }

    /// The shard, from 1, that a run falls to. Runs are dealt in turn, so shards differ by at most one a block.
    pub fn shard_of(&self, run: Run, shards: u32) -> u32 {
        // With fewer runs in a block than shards, only the configurations can fill them all.
        let first = self.shared_deal_from.filter(|_| self.len() >= shards as usize).unwrap_or(self.deal_from);
        ((first + run.repeat as usize * self.puzzles + run.puzzle) % shards as usize) as u32 + 1
    }
}

impl Layout {
    pub fn new(seed: u64, sets: Vec<SetInfo>, configs: Vec<ConfigInfo>) -> Self {
        Self { seed, sets, configs, dealing: Dealing::ByPuzzle }
    }

    /// By set, then by configuration: the order of `runs.parquet`.
    pub fn blocks(&self) -> Vec<Block> {
        let (mut blocks, mut first) = (Vec::new(), 0);
        for (set, set_info) in self.sets.iter().enumerate() {
            for (config, info) in
                self.configs.iter().enumerate().filter(|(_, info)| info.sets.binary_search(&set).is_ok())
            {
                let deal = |seed: u64| (xxh3_64_with_seed(set_info.name.as_bytes(), seed) >> 40) as usize;
                let block = Block {
                    set,
                    config,
                    puzzles: set_info.puzzles,
                    repeats: info.repeats_on(set_info),
                    first,
                    deal_from: deal(info.id.0),
                    shared_deal_from: (self.dealing == Dealing::ByPuzzle).then(|| deal(0)),
                };
                first += block.len();
                blocks.push(block);
            }
        }
        blocks
    }

    pub fn run_count(&self) -> usize {
        self.blocks().iter().map(Block::len).sum()
    }

    /// Each parameter of any configuration, in alphabetical order, with a value of the type that can hold
    /// all of its values: a float for mixed numbers, and text for any other mixture.
    pub fn param_columns(&self) -> Vec<(&str, Value)> {
        let mut columns: BTreeMap<&str, Value> = BTreeMap::new();
        for (name, value) in self.configs.iter().flat_map(|config| &config.params) {
            let value = if let Value::Nested(_) = value { &Value::Text(String::new()) } else { value };
            let like = columns.entry(name).or_insert_with(|| value.clone());
            if discriminant(like) != discriminant(value) {
                *like = if like.as_number().and(value.as_number()).is_some() {
                    Value::Float(0.0)
                } else {
                    Value::Text(String::new())
                };
            }
        }
        columns.into_iter().collect()
    }

    /// Each statistic of any method, in alphabetical order, with whether it is a whole number in all.
    pub fn stat_columns(&self) -> Vec<(&str, bool)> {
        let mut columns: BTreeMap<&str, bool> = BTreeMap::new();
        for (name, is_count) in self.configs.iter().flat_map(|config| &config.stats) {
            *columns.entry(name).or_insert(true) &= is_count;
        }
        columns.into_iter().collect()
    }

    /// Each attribute of any set, in alphabetical order, with the kind that can hold all of its values.
    pub fn attribute_columns(&self) -> Vec<(&str, AttributeKind)> {
        let mut columns: BTreeMap<&str, AttributeKind> = BTreeMap::new();
        for attribute in self.sets.iter().flat_map(|set| &set.attributes) {
            let kind = columns.entry(&attribute.name).or_insert(attribute.kind);
            *kind = attribute.kind.max(*kind);
        }
        columns.into_iter().collect()
    }

    /// Equal for two layouts exactly if they ask for the same rows, in whatever order.
    pub fn fingerprint(&self) -> Id {
        let of_block = |block: &Block| {
            let (set, config) = (&self.sets[block.set], &self.configs[block.config]);
            xxh3_64(
                serde_json::json!([set.name, set.hash, config.name, config.id, block.repeats]).to_string().as_bytes(),
            )
        };
        Id(self.blocks().iter().map(of_block).fold(0, u64::wrapping_add))
    }
}

/// A run's seed: a hash of the experiment's seed, the puzzle's content and the repeat. It has 63 bits,
/// so that every reader of Parquet takes it as a plain integer.
pub(crate) fn run_seed(experiment_seed: u64, puzzle_hash: u128, repeat: u32) -> u64 {
    let mut bytes = [0; 20];
    bytes[..16].copy_from_slice(&puzzle_hash.to_le_bytes());
    bytes[16..].copy_from_slice(&(repeat + 1).to_le_bytes());
    xxh3_64_with_seed(&bytes, experiment_seed) >> 1
}

/// Share `index`, from 1, of `count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub(crate) struct Shard {
    pub index: u32,
    pub count: u32,
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let shard = text
            .split_once('/')
            .and_then(|(index, count)| Some(Self { index: index.parse().ok()?, count: count.parse().ok()? }));
        shard
            .filter(|shard| (1..=shard.count).contains(&shard.index))
            .ok_or_else(|| "write I/N, with I from 1 to N".into())
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}
