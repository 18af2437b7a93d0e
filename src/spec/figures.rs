//! `[[figure]]` tables.

use super::bins::Bins;
use super::node::Node;
use super::style::{self, Look};
use super::vocabulary::{Filter, Key, Vocabulary};
use crate::error::{Result, suggest};
use crate::methods::{Runs, Value};
use crate::metrics::{CPU_SECONDS, Metric, RANK};

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Scale {
    Linear,
    Log,
    /// Spreads 0.9, 0.99, 0.999 and so on evenly, with 1 a step after the last.
    Nines,
}

/// What stands for all traces of a series.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Summary {
    Mean,
    Median,
}

#[derive(Clone, Debug)]
pub(crate) enum Plot {
    Line {
        x: Key,
        y: Metric,
    },
    Bar {
        x: Key,
        y: Metric,
    },
    Heatmap {
        x: Key,
        y: Key,
        value: Metric,
    },
    Box {
        x: Key,
        column: String,
    },
    Ecdf {
        column: String,
    },
    Profile {
        column: String,
    },
    /// Each side is a solver or a configuration.
    Scatter {
        sides: [(Key, Value); 2],
        column: String,
    },
    Trace {
        value: String,
        summary: Option<Summary>,
    },
    Ranks {
        column: String,
    },
    /// The two that a `board` can show.
    Grids,
    Indicators,
}

#[derive(Clone, Debug)]
pub(crate) struct Figure {
    pub name: String,
    pub plot: Plot,
    pub title: Option<String>,
    pub filter: Filter,
    /// What makes a series. If empty, it is whatever else tells the selected runs apart.
    pub by: Vec<Key>,
    pub facet: Vec<Key>,
    /// For x, then y. None is whatever suits the values.
    pub scales: [Option<Scale>; 2],
    pub axis_labels: [Option<String>; 2],
    pub ranges: [Option<(f64, f64)>; 2],
    pub bins: Vec<(Key, Bins)>,
    /// Runs to draw as reference lines.
    pub baseline: Option<Filter>,
    pub look: Look,
}

const KINDS: [&str; 10] = ["line", "bar", "heatmap", "box", "ecdf", "profile", "scatter", "trace", "ranks", "board"];

/// The keys that a kind of figure takes.
fn keys_of(kind: &str) -> Vec<&'static str> {
    let of_kind: &[&str] = match kind {
        "line" => &["x", "y", "by", "baseline", "x_range", "y_range"],
        "bar" => &["x", "y", "by", "baseline", "y_range"],
        "box" => &["x", "y", "by", "y_range"],
        "trace" => &["x", "y", "by", "summary", "x_range", "y_range"],
        "heatmap" => &["x", "y", "value"],
        "ecdf" | "profile" => &["x", "by", "x_range", "y_range"],
        "scatter" => &["x", "y", "value", "by", "x_range", "y_range"],
        "ranks" => &["value", "by"],
        _ => &["show"],
    };
    let of_panels: &[&str] = if kind == "board" { &[] } else { &["facet", "bins"] };
    let of_axes: &[&str] =
        if matches!(kind, "board" | "ranks") { &[] } else { &["x_scale", "y_scale", "x_label", "y_label"] };
    [&["name", "kind", "title", "where"], of_kind, of_panels, of_axes, style::KEYS].concat()
}

impl Plot {
    fn read(kind: &str, node: &Node, words: &Vocabulary, filter: &Filter) -> Result<Self> {
        let key = |name: &str| words.key(&node.required(name, &format!("a `{kind}` figure"))?);
        let key_or_config = || Ok(node.optional("x", |x| words.key(x))?.unwrap_or(Key::Config));
        let metric =
            |name: &str| Ok(node.optional(name, |metric| words.metric(metric))?.unwrap_or(Metric::solve_rate()));
        let column = |name: &str| Ok(node.optional(name, |column| words.column(column))?.unwrap_or(CPU_SECONDS.into()));
        let summary = |node: &Node| node.choice(&[("mean", Summary::Mean), ("median", Summary::Median)]);
        Ok(match kind {
            "line" => Self::Line { x: key("x")?, y: metric("y")? },
            "bar" => Self::Bar { x: key_or_config()?, y: metric("y")? },
            "heatmap" => Self::Heatmap { x: key("x")?, y: key("y")?, value: metric("value")? },
            "box" => Self::Box { x: key_or_config()?, column: column("y")? },
            "ecdf" => Self::Ecdf { column: column("x")? },
            "profile" => Self::Profile { column: column("x")? },
            "scatter" => Self::Scatter { sides: sides(node, words, filter)?, column: column("value")? },
            "trace" => {
                Self::Trace { value: traced_value(node, words, filter)?, summary: node.optional("summary", summary)? }
            }
            "ranks" => match column("value")? {
                column if column.starts_with(RANK) => {
                    return Err(node.error("`value` names what is ranked, such as `iterations`"));
                }
                column => Self::Ranks { column },
            },
            _ => board(node, words, filter)?,
        })
    }

    /// The column that its values come from.
    fn column(&self) -> Option<&str> {
        match self {
            Self::Line { y: metric, .. } | Self::Bar { y: metric, .. } | Self::Heatmap { value: metric, .. } => {
                metric.column()
            }
            Self::Box { column, .. }
            | Self::Ecdf { column }
            | Self::Profile { column }
            | Self::Scatter { column, .. }
            | Self::Ranks { column } => Some(column),
            Self::Trace { .. } | Self::Grids | Self::Indicators => None,
        }
    }
}

impl Figure {
    pub fn new(name: &str, plot: Plot, look: Look) -> Self {
        Self {
            name: name.into(),
            plot,
            title: None,
            filter: Filter::default(),
            by: Vec::new(),
            facet: Vec::new(),
            scales: [None; 2],
            axis_labels: [None, None],
            ranges: [None; 2],
            bins: Vec::new(),
            baseline: None,
            look,
        }
    }

    pub(super) fn read(node: &Node, words: &Vocabulary, look: &Look) -> Result<Self> {
        let kind = node.required("kind", "a figure")?.choice(&KINDS.map(|kind| (kind, kind)))?;
        node.allow(&format!("a `{kind}` figure"), &keys_of(kind))?;
        let filter = words.filter(node, "where", &Filter::default())?;
        let scale =
            |node: &Node| node.choice(&[("linear", Scale::Linear), ("log", Scale::Log), ("nines", Scale::Nines)]);
        let scales = [node.optional("x_scale", scale)?, node.optional("y_scale", scale)?];
        let mut figure = Self {
            plot: Plot::read(kind, node, words, &filter)?,
            name: node.required("name", "a figure")?.name()?,
            title: node.optional("title", Node::text)?,
            by: words.keys(node, "by")?,
            facet: words.keys(node, "facet")?,
            scales,
            axis_labels: [node.optional("x_label", Node::text)?, node.optional("y_label", Node::text)?],
            ranges: [
                node.optional("x_range", |ends| range(ends, scales[0]))?,
                node.optional("y_range", |ends| range(ends, scales[1]))?,
            ],
            bins: Vec::new(),
            baseline: node.optional("baseline", |_| words.filter(node, "baseline", &filter.of_puzzles()))?,
            look: look.changed_by(node, Some(words))?,
            filter,
        };
        figure.bins = Bins::read_all(node, words, &figure.keys())?;
        match (&figure.plot, node.get("x_range")) {
            (Plot::Line { x, .. }, Some(ends))
                if !words.is_numeric(x) || figure.bins.iter().any(|(key, _)| key == x) =>
            {
                Err(ends.advise("`x_range` needs numbers along x", "select the values with `where`"))
            }
            _ => Ok(figure),
        }
    }

    /// The keys that it groups runs by.
    fn keys(&self) -> Vec<&Key> {
        let along = match &self.plot {
            Plot::Line { x, .. } | Plot::Bar { x, .. } | Plot::Box { x, .. } => vec![x],
            Plot::Heatmap { x, y, .. } => vec![x, y],
            _ => Vec::new(),
        };
        along.into_iter().chain(&self.by).chain(&self.facet).collect()
    }

    pub fn keys_mut(&mut self) -> impl Iterator<Item = &mut Key> {
        let along = match &mut self.plot {
            Plot::Line { x, .. } | Plot::Bar { x, .. } | Plot::Box { x, .. } => vec![x],
            Plot::Heatmap { x, y, .. } => vec![x, y],
            _ => Vec::new(),
        };
        along.into_iter().chain(&mut self.by).chain(&mut self.facet)
    }

    /// The columns of `runs.parquet` that the figure reads.
    pub fn columns(&self) -> Vec<&str> {
        let selecting = self.filter.keys().chain(self.baseline.iter().flat_map(Filter::keys));
        super::vocabulary::columns_of(self.keys().into_iter().chain(selecting)).chain(self.plot.column()).collect()
    }
}

fn range(node: &Node, scale: Option<Scale>) -> Result<(f64, f64)> {
    let wrong = |cause: &str| Err(node.error(format!("`{}` {cause}", node.key())));
    match (&node.one_or_more(Node::number)?[..], scale) {
        (&[low, _], Some(Scale::Log)) if low <= 0.0 => wrong("must start above 0 on a logarithmic scale"),
        (&[_, high], Some(Scale::Nines)) if high > 1.0 => wrong("cannot go beyond 1 on the scale of nines"),
        (&[low, high], _) if high - low > 1e-9 * high.abs() && (high - low).is_finite() => Ok((low, high)),
        _ => wrong("must be two numbers, the lower first"),
    }
}

/// The two solvers or configurations that `x` and `y` name, or the only two that there are.
fn sides(node: &Node, words: &Vocabulary, filter: &Filter) -> Result<[(Key, Value); 2]> {
    let mut configs: Vec<_> =
        words.groups().filter(|(set, config)| filter.admits(set, config)).map(|(_, config)| config).collect();
    configs.dedup_by_key(|config| &config.name);
    if let ([first, second], None, None) = (&configs[..], node.get("x"), node.get("y")) {
        return Ok([first, second].map(|config| (Key::Config, Value::Text(config.name.clone()))));
    }
    let side = |axis: &str| {
        let side = node.required(axis, "a `scatter` figure")?;
        let name = side.text()?;
        if configs.iter().any(|config| config.name == name) {
            Ok((Key::Config, Value::Text(name)))
        } else if node.source.is_narrowed || configs.iter().any(|config| config.solver == name) {
            Ok((Key::Solver, Value::Text(name)))
        } else {
            Err(side.advise(
                format!("there is no solver or configuration `{name}`"),
                suggest(&name, configs.iter().map(|config| &config.name)),
            ))
        }
    };
    Ok([side("x")?, side("y")?])
}

/// The names in the traces of the selected runs, of which there have to be some.
fn trace_names<'a>(node: &Node, words: &Vocabulary<'a>, filter: &Filter) -> Result<Vec<&'a String>> {
    let traced: Vec<_> =
        words.groups().filter(|(set, config)| config.traced > 0 && filter.admits(set, config)).collect();
    if traced.is_empty() && !node.source.is_narrowed {
        return Err(node.advise(
            "this figure needs traced runs, and selects none",
            "give a solver `trace = 1` to trace each set's first puzzle",
        ));
    }
    let mut names = Vec::new();
    for name in traced.iter().flat_map(|(_, config)| &config.trace) {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    Ok(names)
}

fn traced_value(node: &Node, words: &Vocabulary, filter: &Filter) -> Result<String> {
    node.optional("x", |x| x.choice(&[("iteration", ()), ("iterations", ())]))?;
    let names = trace_names(node, words, filter)?;
    let has_worker = words
        .groups()
        .any(|(set, config)| config.runs == Runs::Worker && config.traced > 0 && filter.admits(set, config));
    match node.get("y") {
        Some(y) if node.source.is_narrowed || has_worker => y.text(),
        None if has_worker && names.is_empty() => Ok(String::new()),
        Some(y) => Ok(y.choice(&names.iter().map(|name| (name.as_str(), *name)).collect::<Vec<_>>())?.clone()),
        None => {
            names.first().map(|name| name.to_string()).ok_or_else(|| node.error("the selected methods trace no values"))
        }
    }
}

fn board(node: &Node, words: &Vocabulary, filter: &Filter) -> Result<Plot> {
    match node.optional("show", |show| show.choice(&["grid", "indicators"].map(|name| (name, name))))? {
        Some("indicators") => trace_names(node, words, filter).map(|_| Plot::Indicators),
        _ => Ok(Plot::Grids),
    }
}
