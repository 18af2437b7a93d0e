//! What a spec wants to see: its figures, tables and claims.

use std::collections::{BTreeMap, HashSet};

use super::bins::Bins;
use super::claims::{Assertion, Claim};
use super::directions::Directions;
use super::figures::{Figure, Plot};
use super::keys::SPEC_KEYS;
use super::layout::Layout;
use super::node::Node;
use super::source::Source;
use super::style::Look;
use super::vocabulary::{Filter, Key, Vocabulary, columns_of};
use crate::error::Result;
use crate::metrics::{CPU_SECONDS, Metric, RANK};

#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub name: String,
    pub title: Option<String>,
    pub rows: Vec<Key>,
    pub columns: Vec<Key>,
    pub values: Vec<Metric>,
    pub filter: Filter,
    pub shows_intervals: bool,
    pub bins: Vec<(Key, Bins)>,
    pub look: Look,
    pub digits: Option<usize>,
    pub marks_best: bool,
}

impl Table {
    pub fn new(name: &str, look: &Look) -> Self {
        Self {
            name: name.into(),
            title: None,
            rows: vec![Key::Config],
            columns: Vec::new(),
            values: vec![Metric::solve_rate()],
            filter: Filter::default(),
            shows_intervals: false,
            bins: Vec::new(),
            look: look.clone(),
            digits: None,
            marks_best: false,
        }
    }

    fn read(node: &Node, words: &Vocabulary, look: &Look) -> Result<Self> {
        let keys = [
            "name",
            "title",
            "rows",
            "columns",
            "values",
            "where",
            "intervals",
            "bins",
            "labels",
            "digits",
            "best",
            "order",
            "width",
            "font_size",
        ];
        node.allow("a table", &keys)?;
        let plain = Self::new(&node.required("name", "a table")?.name()?, &look.changed_by_table(node, Some(words))?);
        let rows = Some(words.keys(node, "rows")?).filter(|rows| !rows.is_empty()).unwrap_or(plain.rows);
        let columns = words.keys(node, "columns")?;
        Ok(Self {
            title: node.optional("title", Node::text)?,
            values: node
                .optional("values", |values| values.one_or_more(|value| words.metric(value)))?
                .unwrap_or(plain.values),
            filter: words.filter(node, "where", &Filter::default())?,
            shows_intervals: node.optional("intervals", Node::bool)?.unwrap_or(false),
            bins: Bins::read_all(node, words, &rows.iter().chain(&columns).collect::<Vec<_>>())?,
            digits: node.optional("digits", |digits| digits.whole(1..=12))?.map(|digits| digits as usize),
            marks_best: node.optional("best", Node::bool)?.unwrap_or(false),
            rows,
            columns,
            ..plain
        })
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Outputs {
    pub figures: Vec<Figure>,
    pub tables: Vec<Table>,
    pub claims: Vec<Claim>,
    pub look: Look,
    pub directions: Directions,
}

impl Outputs {
    /// Reads them, and checks every name in them against the runs that there are or will be.
    pub fn read(source: &Source, layout: &Layout) -> Result<Self> {
        let (root, mut words) = (Node::root(source), Vocabulary::new(layout));
        root.allow("a spec", SPEC_KEYS)?;
        words.directions = Directions::read(&root, |node| words.column(node))?;
        let look = Look::of_spec(&root, Some(&words))?;
        let figure = |node: &Node| {
            let figure = Figure::read(node, &words, &look)?;
            if let Plot::Line { y: metric, .. } | Plot::Bar { y: metric, .. } | Plot::Heatmap { value: metric, .. } =
                &figure.plot
            {
                words.check_repeats(node, metric, &figure.filter)?;
            }
            Ok(figure)
        };
        let table = |node: &Node| {
            let table = Table::read(node, &words, &look)?;
            table.values.iter().try_for_each(|metric| words.check_repeats(node, metric, &table.filter))?;
            Ok(table)
        };
        let claim = |node: &Node| {
            let claim = Claim::read(node, &words)?;
            claim.filters().into_iter().try_for_each(|filter| words.check_repeats(node, &claim.metric, filter))?;
            Ok(claim)
        };
        let (figures, tables) = (read_all(&root, "figure", figure)?, read_all(&root, "table", table)?);
        Ok(Self { figures, tables, claims: read_all(&root, "claim", claim)?, look, directions: words.directions })
    }

    /// Nothing but the `[style]`, for a page that has figures and tables of its own.
    pub fn of_style(source: &Source) -> Result<Self> {
        let root = Node::root(source);
        Ok(Self {
            look: Look::of_spec(&root, None)?,
            directions: Directions::read(&root, |name| name.text())?,
            ..Self::default()
        })
    }

    /// The columns that they read.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.named_columns().chain(self.rankings().into_values())
    }

    /// The columns whose direction decides what is best: in a claim, a table or a ranking.
    pub fn deciding_columns(&self) -> impl Iterator<Item = &str> {
        let claims =
            self.claims.iter().filter(|claim| matches!(claim.assertion, Assertion::Beats(_) | Assertion::Best { .. }));
        let tables = self.tables.iter().filter(|table| table.marks_best).flat_map(|table| &table.values);
        let ranked = self.figures.iter().filter_map(|figure| match &figure.plot {
            Plot::Ranks { column } => Some(column.as_str()),
            _ => None,
        });
        let metrics = claims.map(|claim| &claim.metric).chain(tables);
        metrics.filter_map(Metric::column).chain(ranked).chain(self.rankings().into_values())
    }

    /// Each column of ranks that they name, with the column that it ranks. Plain `rank` follows the first
    /// `ranks` figure, so that a table agrees with it.
    pub fn rankings(&self) -> BTreeMap<&str, &str> {
        let of_figures = self.figures.iter().find_map(|figure| match &figure.plot {
            Plot::Ranks { column } => Some(column.as_str()),
            _ => None,
        });
        let ranked = |name| match str::strip_prefix(name, RANK)? {
            "" => Some((name, of_figures.unwrap_or(CPU_SECONDS))),
            rest => Some((name, rest.strip_prefix('_')?)),
        };
        self.named_columns().filter_map(ranked).collect()
    }

    fn named_columns(&self) -> impl Iterator<Item = &str> {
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

/// A user's name as the name of one file, which cannot lead out of its folder.
pub(crate) fn file_name(name: &str) -> String {
    const MOST_BYTES: usize = 120;
    let safe = |(at, c): (usize, char)| {
        if c.is_control() || "/\\:*?\"<>|".contains(c) || at == 0 && c == '.' { '_' } else { c }
    };
    name.char_indices().take_while(|(at, _)| *at < MOST_BYTES).map(safe).collect()
}
