//! `[[puzzles]]` tables, and the puzzles that they stand for.

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use super::attributes::{AttributeInfo, AttributeValues};
use super::builtin;
use super::difficulty::{self, Difficulty, Grader};
use super::id::Id;
use super::keys::{SET_KEYS, default_set_name, first_repeated};
use super::layout::SetInfo;
use super::node::Node;
use super::recipes::{FILLED, Recipes, boxes};
use super::solutions::Solutions;
use crate::error::{Error, Kind, Result};
use crate::formats::{self, Collection, DecimalMark, ReadOptions};

use crate::methods::{Random, Value};
use crate::public_data;
use crate::puzzle::Puzzle;

enum Origin {
    Path(String),
    Generate(Recipes),
    Lines(Vec<String>),
}

pub(crate) struct SetSpec<'a> {
    node: Node<'a>,
    pub name: String,
    origin: Origin,
    options: ReadOptions,
    pub has_difficulty: bool,
    decimal: Option<DecimalMark>,
    sample: Option<usize>,
    is_shuffled: bool,
    seed: u64,
}

pub(crate) struct PuzzleSet {
    pub puzzles: Vec<Puzzle>,
    /// What stored runs are found by, and seeds are made from.
    pub hashes: Vec<u128>,
    /// Each run gets an equivalent puzzle in place of its own.
    pub is_shuffled: bool,
    pub attributes: Vec<(String, AttributeValues)>,
    pub solutions: Solutions,
}

impl PuzzleSet {
    pub fn new(puzzles: Vec<Puzzle>, is_shuffled: bool) -> Self {
        let hash = |puzzle: &Puzzle| {
            let content = puzzle.content_hash();
            if is_shuffled { xxh3_128(&content.to_le_bytes()) } else { content }
        };
        // A few puzzles, as `solve` has, are not worth starting threads for.
        const AT_ONCE: usize = 1 << 12;
        let hashes = match puzzles.len() {
            ..AT_ONCE => puzzles.iter().map(hash).collect(),
            _ => puzzles.par_iter().with_min_len(AT_ONCE).map(hash).collect(),
        };
        Self { hashes, is_shuffled, attributes: Vec::new(), solutions: Solutions::unknown(puzzles.len()), puzzles }
    }

    pub fn unshuffled(puzzles: Vec<Puzzle>) -> Self {
        Self::new(puzzles, false)
    }

    pub fn attribute(&self, name: &str, puzzle: usize) -> Option<Value> {
        self.attributes.iter().find(|(attribute, _)| attribute == name)?.1.get(puzzle)
    }

    pub fn hash(&self) -> Id {
        let mut hash = Xxh3::new();
        self.hashes.iter().for_each(|puzzle| hash.update(&puzzle.to_le_bytes()));
        Id(hash.digest())
    }
}

impl<'a> SetSpec<'a> {
    pub(super) fn read(node: Node<'a>, seed: u64) -> Result<Self> {
        node.allow("a set of puzzles", SET_KEYS)?;
        let options = ReadOptions {
            format: node.optional("format", Node::parsed)?,
            column: node.optional("column", Node::word)?,
            boxes: node.optional("boxes", boxes)?,
            alphabet: node.optional("alphabet", Node::parsed)?,
            skip_invalid: node.optional("skip_invalid", Node::bool)?.unwrap_or(false),
            limit: node.optional("limit", Node::count)?,
            attributes: node.optional("attributes", attribute_names)?.unwrap_or_default(),
        };
        let origin = match (node.get("path"), node.get("generate"), node.get("lines")) {
            (Some(path), None, None) => Origin::Path(path.name()?),
            (None, Some(table), None) => match node.get("attributes") {
                Some(names) => {
                    return Err(names.error(
                        "generated puzzles have no `attributes`; `clues`, `size` and `filled` are keys already",
                    ));
                }
                None => Origin::Generate(Recipes::read(&table, options.boxes, seed)?),
            },
            (None, None, Some(lines)) => Origin::Lines(lines.one_or_more(Node::text)?),
            _ => return Err(node.error("a set of puzzles needs exactly one of `path`, `generate` and `lines`")),
        };
        let name = node.optional("name", Node::name)?.unwrap_or_else(|| default_set_name(node.value));
        let is_shuffled = node.optional("shuffle", Node::bool)?.unwrap_or(false);
        let has_difficulty = node.optional("difficulty", Node::bool)?.unwrap_or(false);
        let is_measure = |name: &&String| has_difficulty && Difficulty::NAMES.contains(&name.as_str());
        if let (Some(name), Some(names)) = (options.attributes.iter().find(is_measure), node.get("attributes")) {
            let message = format!("`difficulty` adds an attribute `{name}`, so `attributes` cannot");
            return Err(names.advise(message, "ask for the file's column by its number"));
        }
        let marks = [(".", DecimalMark::Point), (",", DecimalMark::Comma)];
        let decimal = node.optional("decimal", |mark| mark.choice(&marks))?;
        Ok(Self {
            sample: node.optional("sample", Node::count)?,
            has_difficulty,
            decimal,
            node,
            name,
            origin,
            options,
            is_shuffled,
            seed,
        })
    }

    pub(super) fn error(&self, key: &str, message: impl AsRef<str>) -> Error {
        self.node.get(key).unwrap_or_else(|| self.node.clone()).error(message)
    }

    fn attribute_names(&self) -> Vec<&str> {
        match &self.origin {
            Origin::Generate(recipes) => recipes.has_filled().then_some(FILLED).into_iter().collect(),
            _ => self.options.attributes.iter().map(String::as_str).collect(),
        }
    }

    /// What is known of the set without reading or making any puzzle. One from a file counts as having one.
    pub(super) fn outline(&self) -> SetInfo {
        let (source, most) = match &self.origin {
            Origin::Generate(recipes) => ("generated", recipes.count()),
            Origin::Lines(_) => ("lines", 1),
            Origin::Path(path) => (path.as_str(), 1),
        };
        let measures = difficulty::attributes(&[]).map(|(info, _)| info).into_iter().filter(|_| self.has_difficulty);
        SetInfo {
            name: self.name.clone(),
            source: source.into(),
            puzzles: [self.sample, self.options.limit].into_iter().flatten().fold(most, usize::min),
            hash: Id(0),
            skipped: 0,
            warnings: Vec::new(),
            is_shuffled: self.is_shuffled,
            generation: if let Origin::Generate(recipes) = &self.origin { recipes.generation() } else { None },
            is_sample: self.sample.is_some(),
            attributes: self.attribute_names().into_iter().map(AttributeInfo::unread).chain(measures).collect(),
            has_difficulty: self.has_difficulty,
        }
    }

    /// The set's `path` in full, if it was found beside the spec.
    pub(super) fn path_beside_spec(&self) -> Option<PathBuf> {
        let (Origin::Path(path), Some(folder)) = (&self.origin, &self.node.source.folder) else { return None };
        formats::expand(folder, path)
            .ok()
            .filter(|files| !files.is_empty())
            .and_then(|_| std::path::absolute(folder.join(path)).ok())
    }

    pub(super) fn is_generated(&self) -> bool {
        matches!(self.origin, Origin::Generate(_))
    }

    /// The public set that has to be fetched before this one can be read.
    pub(super) fn missing_public_set(&self, data_folder: Option<&Path>) -> Option<&'static str> {
        let Origin::Path(path) = &self.origin else { return None };
        public_data::set_of_path(path)
            .filter(|_| self.find(path, data_folder).is_ok_and(|files| files.is_empty()))
            .map(|set| set.name)
    }

    fn search_folders(&self, data_folder: Option<&Path>) -> Vec<PathBuf> {
        let from_variable = std::env::var_os("SUDOKU_LAB_DATA").filter(|folder| !folder.is_empty()).map(PathBuf::from);
        let folders = [
            self.node.source.folder.clone(),
            data_folder.map(Path::to_owned),
            from_variable,
            Some("data".into()),
            public_data::user_folder(),
        ];
        folders.into_iter().flatten().collect()
    }

    fn find(&self, path: &str, data_folder: Option<&Path>) -> Result<Vec<PathBuf>> {
        for folder in self.search_folders(data_folder) {
            let files = formats::expand(&folder, path).map_err(|cause| self.error("path", cause.message))?;
            if !files.is_empty() {
                return Ok(files);
            }
        }
        Ok(Vec::new())
    }

    /// Reads the files that `path` names, or else the built-in one.
    fn read_path(&self, path: &str, data_folder: Option<&Path>, options: &ReadOptions) -> Result<Collection> {
        let (mut found, files) = (Collection::default(), self.find(path, data_folder)?);
        files.iter().try_for_each(|file| found.read_file(file, options))?;
        if files.is_empty() {
            let shown = |folder: &PathBuf| Path::new(".").join(folder).display().to_string();
            let folders: Vec<String> = self.search_folders(data_folder).iter().map(shown).collect();
            let missing = || {
                self.error("path", format!("found no file for `{path}`"))
                    .help(format!("looked under {}", folders.join(", ")))
            };
            found.read_stream(path, builtin::data(path).ok_or_else(missing)?.as_bytes(), options)?;
        }
        Ok(found)
    }

    /// Whether it may have only some of the puzzles of its source.
    pub(super) fn is_narrowed(&self) -> bool {
        self.sample.or(self.options.limit).is_some()
    }

    /// The puzzles that it would have without `limit` and `sample`.
    pub(super) fn all_puzzles(&self, data_folder: Option<&Path>) -> Result<Vec<Puzzle>> {
        Ok(self.collect(data_folder, None)?.puzzles)
    }

    fn collect(&self, data_folder: Option<&Path>, limit: Option<usize>) -> Result<Collection> {
        let options = ReadOptions { limit, ..self.options.clone() };
        match &self.origin {
            Origin::Generate(recipes) => recipes.generate(options.limit).map_err(|cause| match cause.kind {
                Kind::Input => self.error("generate", cause.message),
                _ => cause,
            }),
            Origin::Lines(lines) => {
                let (mut found, name) =
                    (Collection::default(), format!("{}, `lines` of `{}`", self.node.source.label, self.name));
                found.read_stream(&name, lines.join("\n").as_bytes(), &options)?;
                Ok(found)
            }
            Origin::Path(path) => self.read_path(path, data_folder, &options),
        }
    }

    /// Knuth's selection sampling, which keeps the order of the file. Lists of one length get the same draw.
    fn keep_sample<T>(&self, items: &mut Vec<T>) {
        let Some(sample) = self.sample else { return };
        let (mut random, mut wanted, mut left) = (Random::new(self.seed), sample, items.len());
        items.retain(|_| {
            let is_drawn = random.below(left) < wanted;
            (wanted, left) = (wanted - usize::from(is_drawn), left - 1);
            is_drawn
        });
        items.truncate(self.options.limit.unwrap_or(usize::MAX));
    }

    pub(super) fn load(&self, data_folder: Option<&Path>, grader: &Grader) -> Result<(SetInfo, PuzzleSet)> {
        // A sample is drawn from all puzzles, and `limit` then keeps the first of those drawn.
        let mut found = self.collect(data_folder, self.options.limit.filter(|_| self.sample.is_none()))?;
        let (mut warnings, count) = (found.warnings(), found.puzzles.len());
        if count == 0 {
            let message = format!("all {} puzzles of `{}` are damaged", found.skipped, self.name);
            return Err(self.error("path", message).help(&warnings[0]));
        }
        if let Some(sample) = self.sample.filter(|&sample| sample > count) {
            return Err(self.error("sample", format!("`sample` is {sample}, but the set has only {count} puzzles")));
        }
        self.keep_sample(&mut found.puzzles);
        let (mut set, mut attributes) = (PuzzleSet::new(found.puzzles, self.is_shuffled), Vec::new());
        for (place, (name, mut values)) in self.attribute_names().into_iter().zip(found.attributes).enumerate() {
            self.keep_sample(&mut values);
            let doubt = formats::read_column(&mut values, self.decimal);
            warnings.extend(doubt.map(|doubt| format!("the attribute `{name}` of `{}`: {doubt}", self.name)));
            let values = AttributeValues::new(values);
            attributes.push(AttributeInfo {
                first_text: found.first_texts.get(place).cloned().flatten(),
                ..values.info(name)
            });
            set.attributes.push((name.into(), values));
        }
        if self.has_difficulty {
            for (info, values) in difficulty::attributes(&grader.measure(&set.puzzles)?) {
                set.attributes.push((info.name.clone(), values));
                attributes.push(info);
            }
        }
        let info = SetInfo {
            puzzles: set.puzzles.len(),
            hash: set.hash(),
            skipped: found.skipped,
            warnings,
            attributes,
            ..self.outline()
        };
        Ok((info, set))
    }
}

fn attribute_names(node: &Node) -> Result<Vec<String>> {
    let names = node.one_or_more(Node::word)?;
    match first_repeated(&names, |name| name) {
        Some(twice) => Err(node.error(format!("`attributes` lists `{twice}` twice"))),
        None => Ok(names),
    }
}
