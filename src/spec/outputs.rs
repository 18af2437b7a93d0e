//! What a spec wants to see: its figures, tables and claims.

use std::collections::HashSet;

use super::claims::Claim;
use super::figures::Figure;
use super::layout::Layout;
use super::metric::Metric;
use super::node::Node;
use super::source::Source;
use super::vocabulary::{Filter, Key, Vocabulary};
use crate::error::Result;

#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub name: String,
    pub title: Option<String>,
    pub rows: Vec<Key>,
    pub columns: Vec<Key>,
    pub values: Vec<Metric>,
    pub filter: Filter,
    pub shows_intervals: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Outputs {
    pub figures: Vec<Figure>,
    pub tables: Vec<Table>,
    pub claims: Vec<Claim>,
}

impl Outputs {
    /// Reads them, and checks every name in them against the runs that there are or will be.
    pub fn read(source: &Source, layout: &Layout) -> Result<Self> {
        let (root, words) = (source.root(), Vocabulary::new(layout));
        root.allow("a spec", super::KEYS)?;
        Ok(Self {
            figures: read_all(&root, "figure", |node| Figure::read(node, &words))?,
            tables: read_all(&root, "table", |node| table(node, &words))?,
            claims: read_all(&root, "claim", |node| Claim::read(node, &words))?,
        })
    }

    /// The columns of `runs.parquet` that they read.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        let of_tables = self.tables.iter().flat_map(|table| {
            columns_of(table.rows.iter().chain(&table.columns).chain(table.filter.keys()))
                .chain(table.values.iter().filter_map(Metric::column))
        });
        self.figures
            .iter()
            .flat_map(Figure::columns)
            .chain(self.claims.iter().flat_map(Claim::columns))
            .chain(of_tables)
    }
}

pub(super) fn columns_of<'a>(keys: impl Iterator<Item = &'a Key>) -> impl Iterator<Item = &'a str> {
    keys.filter(|key| matches!(key, Key::Column(_))).map(Key::name)
}

fn read_all<T>(root: &Node, key: &str, read: impl Fn(&Node) -> Result<T>) -> Result<Vec<T>> {
    let mut names = HashSet::new();
    let read_one = |node: &Node| {
        let item = read(node)?;
        let name = node.required("name", key)?;
        // Some file systems do not tell capitals from small letters.
        let identity = if key == "claim" { name.text()? } else { file_name(&name.text()?).to_lowercase() };
        if !names.insert(identity) {
            return Err(name.error(format!(
                "another {key} already has the `name` {:?}, or one that gives the same file",
                name.text()?
            )));
        }
        Ok(item)
    };
    root.tables(key)?.iter().map(read_one).collect()
}

fn table(node: &Node, words: &Vocabulary) -> Result<Table> {
    node.allow("a table", &["name", "title", "rows", "columns", "values", "where", "intervals"])?;
    Ok(Table {
        name: node.required("name", "a table")?.name()?,
        title: node.optional("title", Node::text)?,
        rows: Some(words.keys(node, "rows")?).filter(|rows| !rows.is_empty()).unwrap_or(vec![Key::Config]),
        columns: words.keys(node, "columns")?,
        values: node
            .optional("values", |values| values.one_or_more(|value| words.metric(value)))?
            .unwrap_or(vec![Metric::SolveRate]),
        filter: words.filter(node, "where", &Filter::default())?,
        shows_intervals: node.optional("intervals", Node::bool)?.unwrap_or(false),
    })
}

/// A user's name as the name of one file, which cannot lead out of its folder.
pub(crate) fn file_name(name: &str) -> String {
    const MOST_BYTES: usize = 120;
    let safe = |(at, c): (usize, char)| {
        if c.is_control() || "/\\:*?\"<>|".contains(c) || at == 0 && c == '.' { '_' } else { c }
    };
    name.char_indices().take_while(|(at, _)| *at < MOST_BYTES).map(safe).collect()
}
