//! TOML to a checked plan. Whatever can be wrong with a spec is found here, before any run starts.

mod answers;
mod attributes;
mod bins;
pub(crate) mod builtin;
mod call;
mod claims;
mod difficulty;
mod directions;
mod edges;
mod figures;
mod id;
mod keys;
mod layout;
mod limits;
mod node;
mod outputs;
mod recipes;
mod sets;
mod settings;
mod solutions;
mod solvers;
mod source;
mod style;
mod sweep;
mod vocabulary;

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

pub(crate) use crate::metrics::{Metric, Statistic};
pub(crate) use attributes::{AttributeKind, AttributeValues, PREFIX as ATTRIBUTE_PREFIX};
pub(crate) use bins::Bins;
pub(crate) use claims::{Assertion, Claim, Verdict};
pub(crate) use difficulty::{Difficulty, Grader};
pub(crate) use directions::Directions;
pub(crate) use edges::Edges;
pub(crate) use figures::{Figure, Plot, Scale, Summary};
pub(crate) use id::Id;
use keys::{SPEC_KEYS, first_repeated};
pub(crate) use layout::{Block, ConfigInfo, Generation, Layout, Run, SetInfo, Shard, run_seed};
use limits::{MAX_REPEATS, Size};
use node::Node;
pub(crate) use node::parse_timeout;
pub(crate) use outputs::{Outputs, Table, file_name};
pub(crate) use sets::PuzzleSet;
use sets::SetSpec;
pub(crate) use settings::{SlurmSettings, Strategy, TuneSettings};
pub(crate) use solutions::AnswerKey;
pub(crate) use solvers::{Config, SolverSpec};
pub(crate) use source::{Overrides, Source};
pub(crate) use style::{Colours, Intervals, Labels, LegendPlace, Look, Order};
pub(crate) use sweep::{Spacing, Sweep, to_twelve_digits};
use toml_edit::DocumentMut;
pub(crate) use vocabulary::{Filter, Key, STATUSES, Wanted};

use crate::error::{Error, Result};
use crate::methods::{Registry, Runs, Value, Values};
use crate::puzzle::Puzzle;

pub(crate) const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

/// A spec whose keys have been checked, but whose puzzles have not been read.
pub(crate) struct Spec<'a> {
    pub source: &'a Source,
    pub name: String,
    pub description: String,
    pub seed: u64,
    sets: Vec<SetSpec<'a>>,
    pub solvers: Vec<SolverSpec<'a>>,
    pub tune: Option<TuneSettings>,
    pub slurm: SlurmSettings,
    pub grader: Grader,
}

/// Everything that a run of a spec needs. The runs themselves are never listed: [`Layout::blocks`] numbers them.
pub(crate) struct Plan {
    pub layout: Layout,
    pub sets: Vec<Arc<PuzzleSet>>,
    pub configs: Vec<Arc<Config>>,
}

impl<'a> Spec<'a> {
    pub fn read(source: &'a Source, registry: &Registry) -> Result<Self> {
        let root = Node::root(source);
        root.allow("a spec", SPEC_KEYS)?;
        let defaults = solvers::Defaults {
            seed: root.optional("seed", |seed| seed.whole(0..=u64::MAX))?.unwrap_or(0),
            repeats: root.optional("repeats", |repeats| repeats.whole(1..=MAX_REPEATS))?.unwrap_or(1) as u32,
            timeout: root.optional("timeout", Node::duration)?.unwrap_or(DEFAULT_TIMEOUT),
        };
        let sets = root
            .tables("puzzles")?
            .into_iter()
            .map(|node| SetSpec::read(node, defaults.seed))
            .collect::<Result<Vec<_>>>()?;
        let set_names: Vec<&str> = sets.iter().map(|set| set.name.as_str()).collect();
        let (mut solvers, mut size) = (Vec::new(), Size::default());
        for node in root.tables("solver")? {
            let solver = SolverSpec::read(node, registry, &set_names, defaults)?;
            // Even the solvers' lists of sets can outgrow the memory.
            solver.sets.iter().for_each(|_| size.add(1.0, 1, 0, 1));
            size.check(&source.label)?;
            solvers.push(solver);
        }
        if let Some(set) = first_repeated(&sets, |set| &set.name) {
            return Err(set.error("name", format!("two sets have the `name` `{}`", set.name)));
        }
        if let Some(solver) = first_repeated(&solvers, |solver| &solver.name) {
            return Err(solver
                .error("name", format!("two solvers are called `{}`; give each a `name` of its own", solver.name)));
        }
        for (count, table) in [(sets.len(), "puzzles"), (solvers.len(), "solver")] {
            if count == 0 {
                return Err(Error::input(format!("{}:1: the spec has no [[{table}]]", source.label))
                    .help("`sudoku-lab init` writes a spec to start from"));
            }
        }
        Ok(Self {
            source,
            name: root.optional("name", Node::name)?.unwrap_or_else(|| source.stem.clone()),
            description: root.optional("description", Node::text)?.unwrap_or_default(),
            seed: defaults.seed,
            sets,
            solvers,
            tune: root.optional("tune", |tune| TuneSettings::read(tune, &root))?,
            slurm: root.optional("slurm", SlurmSettings::read)?.unwrap_or_default(),
            grader: Grader::default(),
        })
    }

    /// Refuses a spec that would start other programs, and shows which.
    pub fn refuse_commands(&self) -> Result<()> {
        let commands = self.solvers.iter().filter(|solver| solver.method.is_external());
        let shown = commands.clone().flat_map(|solver| {
            // A text parameter can be part of the command, or all of it.
            solver.given_values().filter(|(_, value)| matches!(value, Value::Text(_))).map(|(name, value)| {
                let text: String = value
                    .to_string()
                    .chars()
                    .map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() })
                    .collect();
                format!("\n    {}: {name} = {text}", solver.name)
            })
        });
        match commands.clone().next() {
            None => Ok(()),
            Some(first) => Err(first
                .error("method", format!("this spec runs other programs:{}", shown.collect::<String>()))
                .help("if you trust them, pass --allow-commands")),
        }
    }

    /// Multiplies the solvers out, checks the figures, tables and claims, and then reads the puzzles.
    pub fn plan(&self, data_folder: Option<&Path>) -> Result<Plan> {
        let (mut layout, mut configs) = self.outline()?;
        let (infos, sets) = self.load_sets(data_folder)?;
        layout.sets = infos;
        for solver in self.solvers.iter().filter(|solver| solver.method.runs == Runs::Stored) {
            let exam = answers::Exam::new(solver, &self.sets, &sets, data_folder)?;
            for (place, config) in
                configs.iter_mut().enumerate().filter(|(_, config)| config.info.solver == solver.name)
            {
                *config = Arc::new(exam.answer(config, &mut layout)?);
                layout.configs[place] = config.info.clone();
            }
        }
        self.check_size(&layout)?;
        // Only now is it known what the attributes hold.
        let attributes = layout.sets.iter().flat_map(|set| &set.attributes);
        Outputs::read(self.source, &layout).map_err(|error| attributes::with_cause_of_text(error, attributes))?;
        Ok(Plan { layout, sets, configs })
    }

    /// All of planning that needs no puzzle. A set from a file counts as having one.
    pub fn outline(&self) -> Result<(Layout, Vec<Arc<Config>>)> {
        let (mut configs, mut least) = (Vec::new(), Size::default());
        let puzzles: Vec<usize> = self.sets.iter().map(|set| set.outline().puzzles).collect();
        self.solvers.iter().for_each(|solver| solver.add_least_size(&mut least, &puzzles));
        least.check(&self.source.label)?;
        self.solvers.iter().try_for_each(|solver| solver.multiply_out(&mut configs))?;
        if let Some(config) = first_repeated(&configs, |config| &config.info.name) {
            let solver =
                self.solvers.iter().find(|solver| solver.name == config.info.solver).unwrap_or(&self.solvers[0]);
            return Err(
                solver.error("name", format!("two configurations would both have the `name` `{}`", config.info.name))
            );
        }
        let infos = configs.iter().map(|config| config.info.clone()).collect();
        let layout = Layout::new(self.seed, self.sets.iter().map(SetSpec::outline).collect(), infos);
        self.check_size(&layout)?;
        Outputs::read(self.source, &layout)?;
        Ok((layout, configs))
    }

    fn check_size(&self, layout: &Layout) -> Result<()> {
        let mut size = Size::default();
        for config in &layout.configs {
            let sets = config.sets.iter().map(|&set| &layout.sets[set]);
            sets.for_each(|set| size.add(1.0, set.puzzles, config.traced, config.repeats_on(set)));
        }
        size.check(&self.source.label)
    }

    /// This spec as one that `run` takes from any folder, with these values in place of its first solver's sweeps.
    pub fn with_values(&self, values: &Values) -> Result<String> {
        let mut document: DocumentMut =
            self.source.text.parse().map_err(|cause| Error::failure(format!("{}: {cause}", self.source.label)))?;
        document.retain(|key, _| !["tune", "figure", "table", "claim", "style", "description"].contains(&key));
        document["name"] = toml_edit::value(format!("{}-best", self.name));
        for (name, value) in values {
            document["solver"][0][name] = match value {
                Value::Bool(value) => toml_edit::value(*value),
                Value::Int(value) => toml_edit::value(*value),
                Value::Float(value) => toml_edit::value(*value),
                Value::Text(value) => toml_edit::value(value),
                // Alone, a list would be read as a sweep.
                Value::Nested(nested) => {
                    let text = toml::Value::try_from([nested]).map(|list| list.to_string()).unwrap_or_default();
                    text.parse().map_err(|cause| Error::failure(format!("cannot write `{name}`: {cause}")))?
                }
            };
        }
        for (place, path) in
            self.sets.iter().enumerate().filter_map(|(place, set)| Some((place, set.path_beside_spec()?)))
        {
            document["puzzles"][place]["path"] = toml_edit::value(path.to_string_lossy().as_ref());
        }
        // The comments were about the search.
        let plain: toml::Table =
            document.to_string().parse().map_err(|cause| Error::failure(format!("{}: {cause}", self.source.label)))?;
        Ok(plain.to_string())
    }

    pub fn has_difficulty(&self) -> bool {
        self.sets.iter().any(|set| set.has_difficulty)
    }

    /// The public sets that the spec names and that are not on this machine.
    pub fn missing_public_sets(&self, data_folder: Option<&Path>) -> Vec<&'static str> {
        let mut seen = HashSet::new();
        self.sets
            .iter()
            .filter_map(|set| set.missing_public_set(data_folder))
            .filter(|name| seen.insert(*name))
            .collect()
    }

    pub fn load_sets(&self, data_folder: Option<&Path>) -> Result<(Vec<SetInfo>, Vec<Arc<PuzzleSet>>)> {
        // Files come first, for they are quick to read and likelier to be wrong.
        let mut order: Vec<usize> = (0..self.sets.len()).collect();
        order.sort_by_key(|&place| self.sets[place].is_generated());
        let mut loaded = Vec::new();
        for place in order {
            let (info, set) = self.sets[place].load(data_folder, &self.grader).map_err(|error| match self.sets[place].missing_public_set(data_folder) {
                Some(_) => error.help(format!(
                    "these are public puzzles: get them with `sudoku-lab fetch {}`, or name their folder with --data-dir or SUDOKU_LAB_DATA",
                    self.missing_public_sets(data_folder).join(" ")
                )),
                None => error,
            })?;
            let unfit =
                self.solvers.iter().find(|solver| solver.sets.contains(&place) && !solver.method.takes_soft_clues);
            if let Some(solver) = unfit.filter(|_| set.puzzles.iter().any(Puzzle::is_soft)) {
                return Err(solver
                    .error(
                        "method",
                        format!(
                            "`{}` cannot take soft clues, and the set `{}` has some",
                            solver.method.name, info.name
                        ),
                    )
                    .help("leave that set out of this solver's `sets`"));
            }
            loaded.push((place, (info, Arc::new(set))));
        }
        loaded.sort_by_key(|(place, _)| *place);
        Ok(loaded.into_iter().map(|(_, set)| set).unzip())
    }
}

#[cfg(test)]
mod tests;
