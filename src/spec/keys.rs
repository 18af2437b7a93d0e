//! The keys and names that `--set` has to tell apart, and the check that names are distinct.

use std::collections::HashSet;
use std::path::Path;

pub(super) const SPEC_KEYS: &[&str] = &[
    "name",
    "description",
    "seed",
    "repeats",
    "timeout",
    "puzzles",
    "solver",
    "figure",
    "table",
    "claim",
    "tune",
    "slurm",
    "style",
    "higher_is_better",
    "lower_is_better",
];

pub(super) const SET_KEYS: &[&str] = &[
    "name",
    "path",
    "generate",
    "lines",
    "limit",
    "sample",
    "format",
    "column",
    "boxes",
    "alphabet",
    "skip_invalid",
    "attributes",
    "decimal",
    "difficulty",
    "shuffle",
];

/// What a `[[puzzles]]` table is called if it has no `name`.
pub(super) fn default_set_name(table: &toml::Value) -> String {
    match table.get("path").and_then(toml::Value::as_str) {
        Some(path) => Path::new(path).file_stem().map_or(path.into(), |stem| stem.to_string_lossy().into_owned()),
        None if table.get("generate").is_some() => "generated".into(),
        None => "lines".into(),
    }
}

pub(super) fn first_repeated<T>(items: &[T], name: impl Fn(&T) -> &String) -> Option<&T> {
    let mut seen = HashSet::new();
    items.iter().find(|item| !seen.insert(name(item)))
}
