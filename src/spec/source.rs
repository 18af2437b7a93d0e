//! A spec's text, the command line's changes to it, and errors that point into either.

use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use toml::de::{DeTable, DeValue};
use toml_edit::{DocumentMut, Item, TableLike};

use super::builtin;
use super::keys::{SET_KEYS, SPEC_KEYS, default_set_name};
use crate::error::{Error, Result, excerpt, suggest};
use crate::formats::decode_document;

const MAX_BYTES: u64 = 4 << 20;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Step {
    Key(String),
    Index(usize),
}

/// The part of `key = value` that an error points to.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mark {
    Key,
    Value,
}

/// What the command line changes in a spec.
#[derive(Clone, Debug, Default)]
pub(crate) struct Overrides {
    pub seed: Option<u64>,
    pub limit: Option<usize>,
    /// Each as `KEY=VALUE`.
    pub assignments: Vec<String>,
}

pub(crate) struct Source {
    /// The file's path, or the built-in experiment's name.
    pub label: String,
    /// What the experiment is called unless it says so itself.
    pub stem: String,
    /// Where relative paths start. A built-in experiment has no folder.
    pub folder: Option<PathBuf>,
    /// The spec as it will run: with the overrides, and with its comments.
    pub text: String,
    /// Whether a `where` may select nothing, because the spec has been narrowed since it was written.
    pub is_narrowed: bool,
    original: String,
    /// The keys that flags have set, each with its flag.
    overridden: Vec<(Vec<Step>, String)>,
    pub(super) root: toml::Value,
}

impl Source {
    /// A file, or else a built-in experiment of this name.
    pub fn open(spec: &Path) -> Result<Self> {
        let label = spec.display().to_string();
        if let Some(source) = Self::built_in(&label).filter(|_| !spec.is_file()) {
            return source;
        }
        let mut bytes = Vec::new();
        std::fs::File::open(spec).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes)).map_err(
            |cause| {
                let advice = suggest(&label, builtin::EXPERIMENTS.iter().map(|(name, _)| name));
                Error::file("read the spec", spec, cause)
                    .in_input()
                    .help(format!("for a built-in experiment, {advice}"))
            },
        )?;
        if bytes.len() as u64 > MAX_BYTES {
            return Err(Error::input(format!("{label}: the spec is longer than the limit of {MAX_BYTES} bytes")));
        }
        let stem = spec.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Self::new(label, stem, spec.parent().map(Path::to_owned), decode_document(&bytes))
    }

    /// A built-in experiment, even if a file has its name.
    pub fn of_experiment(name: &str) -> Result<Self> {
        Self::built_in(name).ok_or_else(|| Error::failure(format!("`{name}` is not built in")))?
    }

    pub fn built_in(name: &str) -> Option<Result<Self>> {
        builtin::experiment(name).map(|text| Self::new(name.into(), name.into(), None, text.into()))
    }

    pub fn new(label: String, stem: String, folder: Option<PathBuf>, text: String) -> Result<Self> {
        let root = toml::Value::Boolean(false);
        let mut source = Self {
            label,
            stem,
            folder,
            original: text.clone(),
            text,
            is_narrowed: false,
            overridden: Vec::new(),
            root,
        };
        source.parse()?;
        Ok(source)
    }

    /// A `where` of the one `KEY=VALUE` that a flag gives. Errors in it name the flag.
    pub(super) fn of_condition(flag: &str, assignment: &str) -> Result<Self> {
        let label = format!("{flag} {}", excerpt(assignment, 80));
        let wrong = || Error::input(format!("{label}: write it as KEY=VALUE, such as status=timeout"));
        let (key, value) = assignment.split_once('=').ok_or_else(wrong)?;
        let value = value.trim().parse().unwrap_or_else(|_| toml::Value::from(value));
        let table = |key: &str, value| toml::Value::Table([(key.to_owned(), value)].into_iter().collect());
        let empty = Self::new(label.clone(), String::new(), None, String::new())?;
        Ok(Self { root: table("where", table(key.trim(), value)), overridden: vec![(Vec::new(), label)], ..empty })
    }

    fn parse(&mut self) -> Result<()> {
        let table = self.text.parse::<toml::Table>().map_err(|cause| {
            let message = match cause
                .span()
                .and_then(|span| self.original.get(span))
                .filter(|_| cause.message().contains("duplicate"))
            {
                Some(key) => format!("the key `{}` is given twice", excerpt(key, 60)),
                None => format!("this is not valid TOML: {}", cause.message()),
            };
            self.error_in_span(cause.span().unwrap_or(0..0), &message, None)
        })?;
        self.root = toml::Value::Table(table);
        Ok(())
    }

    /// Whether every puzzle that the spec's author had in mind is there: none is cut off by a `limit`.
    pub(super) fn has_all_puzzles(&self) -> bool {
        let mut sets = self.root.get("puzzles").and_then(toml::Value::as_array).into_iter().flatten();
        !self.is_narrowed && sets.all(|set| set.get("limit").is_none())
    }

    pub fn with_overrides(mut self, overrides: &Overrides) -> Result<Self> {
        let mut document: DocumentMut =
            self.text.parse().map_err(|cause| Error::input(format!("{}: {cause}", self.label)))?;
        for assignment in &overrides.assignments {
            let flag = format!("--set {}", excerpt(assignment, 80));
            let wrong = |cause: &str| Error::input(format!("{flag}: {cause}"));
            let (path, value) = self.target(assignment).map_err(|(cause, advice)| wrong(&cause).help(advice))?;
            let value = value.trim().parse().unwrap_or_else(|_| toml_edit::Value::from(value));
            self.assign(&mut document, path, value, &flag)?;
            self.is_narrowed = true;
        }
        if let Some(seed) = overrides.seed {
            self.assign(&mut document, vec![Step::Key("seed".into())], (seed as i64).into(), "--seed")?;
        }
        if let Some(limit) = overrides.limit.map(|limit| limit.min(i64::MAX as usize) as i64) {
            for index in 0..self.root.get("puzzles").and_then(toml::Value::as_array).map_or(0, Vec::len) {
                let written = || document.get("puzzles")?.get(index)?.get("limit")?.as_integer();
                // Lowering `sample` would draw other puzzles than the full run's; `limit` keeps the first of those.
                if written().is_none_or(|written| written > limit) {
                    let path = vec![Step::Key("puzzles".into()), Step::Index(index), Step::Key("limit".into())];
                    self.assign(&mut document, path, limit.into(), "--limit")?;
                }
            }
        }
        if !self.overridden.is_empty() {
            self.text = document.to_string();
            self.parse()?;
        }
        Ok(self)
    }

    /// The key that `KEY=VALUE` sets, and the value's text. A key is a top-level one, or starts with
    /// the name of a solver or set, or with `tune` or `slurm`.
    fn target<'a>(&self, assignment: &'a str) -> Result<(Vec<Step>, &'a str), (String, String)> {
        let keys = |dotted: &str| dotted.trim().split('.').map(|key| Step::Key(key.into())).collect::<Vec<_>>();
        let mut names: Vec<(String, &str, usize)> = Vec::new();
        for list in ["solver", "puzzles"] {
            let tables = self.root.get(list).and_then(toml::Value::as_array).into_iter().flatten();
            for (index, table) in tables.enumerate() {
                let written = table.get("name").or(table.get("method")).and_then(toml::Value::as_str).map(String::from);
                let name = written.or_else(|| (list == "puzzles").then(|| default_set_name(table)));
                names.extend(name.map(|name| (name, list, index)));
            }
        }
        let named = names.iter().filter_map(|&(ref name, list, index)| {
            let (key, value) = assignment.strip_prefix(name.as_str())?.strip_prefix('.')?.split_once('=')?;
            let is_set_key = SET_KEYS.contains(&key.split('.').next().unwrap_or(key).trim());
            let path = [vec![Step::Key(list.into()), Step::Index(index)], keys(key)].concat();
            Some(((name.len(), is_set_key == (list == "puzzles")), (path, value)))
        });
        if let Some((_, found)) = named.max_by_key(|(rank, _)| *rank) {
            return Ok(found);
        }
        let example = "write it as `repeats=3`, or as `SOLVER.steps=1e5` for a solver's key".to_owned();
        let (key, value) = assignment.split_once('=').ok_or(("the `=` is missing".to_owned(), example.clone()))?;
        match key.split_once('.') {
            Some((owner, _)) if !["tune", "slurm"].contains(&owner) => Err((
                format!("there is no solver or set `{owner}`"),
                suggest(owner, names.iter().map(|(name, ..)| name)),
            )),
            None if !SPEC_KEYS.contains(&key.trim()) => Err((format!("a spec has no key `{key}`"), example)),
            _ => Ok((keys(key), value)),
        }
    }

    fn assign(
        &mut self,
        document: &mut DocumentMut,
        path: Vec<Step>,
        value: toml_edit::Value,
        flag: &str,
    ) -> Result<()> {
        let wrong = || Error::input(format!("{flag}: that key is not inside a table of the spec"));
        let mut item = document.as_item_mut();
        for step in &path[..path.len() - 1] {
            item = match step {
                Step::Index(index) => item.get_mut(*index),
                Step::Key(key) => item.as_table_like_mut().map(|table| table.entry(key).or_insert(toml_edit::table())),
            }
            .ok_or_else(wrong)?;
        }
        let (Some(table), Some(Step::Key(key))): (Option<&mut dyn TableLike>, _) =
            (item.as_table_like_mut(), path.last())
        else {
            return Err(wrong());
        };
        // Writing to the old entry keeps the comment above its key.
        *table.entry(key).or_insert(Item::None) = Item::Value(value.decorated(" ", ""));
        self.overridden.push((path, flag.to_owned()));
        Ok(())
    }

    /// An error about the value at `path`, or about its key.
    pub(super) fn error(&self, path: &[Step], mark: Mark, message: &str, advice: Option<&str>) -> Error {
        if let Some((_, flag)) = self.overridden.iter().rev().find(|(changed, _)| path.starts_with(changed)) {
            let error = Error::input(format!("{flag}: {message}"));
            return advice.into_iter().fold(error, Error::help);
        }
        let mut span = 0..0;
        if let Ok(root) = DeTable::parse(&self.original) {
            let root = DeValue::Table(root.into_inner());
            let mut value = &root;
            for step in path {
                let found = match step {
                    Step::Key(key) => value
                        .as_table()
                        .and_then(|table| table.get_key_value(key.as_str()))
                        .map(|(key, value)| (key.span(), value)),
                    Step::Index(index) => value.get(*index).map(|value| (value.span(), value)),
                };
                let Some((key_span, next)) = found else { break };
                (span, value) = (if mark == Mark::Key { key_span } else { next.span() }, next.get_ref());
            }
        }
        self.error_in_span(span, message, advice)
    }

    fn error_in_span(&self, span: Range<usize>, message: &str, advice: Option<&str>) -> Error {
        let before = self.original.get(..span.start).unwrap_or("");
        let start = before.rfind('\n').map_or(0, |at| at + 1);
        let line = self.original[start..].lines().next().unwrap_or("");
        let (number, column) = (before.matches('\n').count() + 1, before[start..].chars().count() + 1);
        let within_line = |at: usize| line.floor_char_boundary(at.saturating_sub(start));
        // The renderer cuts the start of a long line, but not a long mark.
        let marked = within_line(span.start)..within_line(span.end.min(span.start + 60));
        let snippet = Snippet::source(&line[..within_line(span.start + 160)])
            .line_start(number)
            .annotation(AnnotationKind::Primary.span(marked).label(advice));
        let detail = Renderer::plain().render(&[Group::with_level(Level::ERROR).element(snippet)]);
        Error { detail: Some(detail), ..Error::input(format!("{}:{number}:{column}: {message}", self.label)) }
    }
}
