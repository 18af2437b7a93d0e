//! The keys, columns and values that figures, tables and claims may name.

use std::collections::BTreeSet;

use super::attributes::{AttributeInfo, AttributeKind, PREFIX};
use super::directions::Directions;
use super::edges::Edges;
use super::layout::{ConfigInfo, Layout};
use super::node::Node;
use super::source::Source;
use crate::error::{Result, suggest};
use crate::methods::{Runs, Value};
use crate::metrics::{COLUMNS, Metric, RANK, Role};

/// What runs can be grouped or selected by.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Key {
    Set,
    Solver,
    Method,
    Config,
    Param(String),
    Status,
    /// A whole-numbered column that can differ from run to run.
    Column(&'static str),
    /// By the name of its column.
    Attribute(String),
    /// Another key, whose values are the numbers of its bins.
    Binned(Box<Key>, Edges),
}

pub(crate) const STATUSES: [&str; 5] = ["solved", "unsolved", "no_solution", "timeout", "error"];

impl Key {
    pub fn name(&self) -> &str {
        match self {
            Self::Set => "set",
            Self::Solver => "solver",
            Self::Method => "method",
            Self::Config => "config",
            Self::Param(name) => name,
            Self::Status => "status",
            Self::Column(name) => name,
            Self::Attribute(column) => &column[PREFIX.len()..],
            Self::Binned(key, _) => key.name(),
        }
    }

    /// Whether the key can differ between the runs of one configuration on one set.
    pub fn is_of_rows(&self) -> bool {
        *self == Self::Status || self.column().is_some()
    }

    /// The column of `runs.parquet` that has to be read for it.
    pub fn column(&self) -> Option<&str> {
        match self {
            Self::Column(name) => Some(name),
            Self::Attribute(column) => Some(column),
            Self::Binned(key, _) => key.column(),
            _ => None,
        }
    }

    /// Whether it tells configurations apart, and not puzzles or outcomes.
    pub fn is_of_configs(&self) -> bool {
        match self {
            Self::Binned(key, _) => key.is_of_configs(),
            key => matches!(key, Self::Solver | Self::Method | Self::Config | Self::Param(_)),
        }
    }

    /// Whether its values mean something without its name, as those of a solver do and those of a parameter do not.
    pub fn has_names(&self) -> bool {
        matches!(self, Self::Set | Self::Solver | Self::Method | Self::Config | Self::Status)
    }

    /// The key's value for a configuration on a set. None for a parameter that it lacks.
    pub fn value(&self, set: &str, config: &ConfigInfo) -> Option<Value> {
        let text = match self {
            Self::Set => set,
            Self::Solver => &config.solver,
            Self::Method => &config.method,
            Self::Config => &config.name,
            Self::Param(name) => return config.params.get(name).cloned(),
            Self::Status | Self::Column(_) | Self::Attribute(_) | Self::Binned(..) => return None,
        };
        Some(Value::Text(text.into()))
    }
}

/// What a `where` asks of one key.
#[derive(Clone, Debug)]
pub(crate) enum Wanted {
    OneOf(Vec<Value>),
    /// Both ends count.
    Range(f64, f64),
}

impl Wanted {
    pub fn admits(&self, value: Option<Value>) -> bool {
        value.is_some_and(|value| match self {
            Self::OneOf(values) => values.iter().any(|wanted| wanted.compare(&value).is_eq()),
            Self::Range(from, to) => value.as_number().is_some_and(|number| (*from..=*to).contains(&number)),
        })
    }
}

/// A `where`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Filter(pub Vec<(Key, Wanted)>);

impl Filter {
    pub fn with(self, key: Key, value: Value) -> Self {
        self.with_any(key, vec![value])
    }

    pub fn with_any(self, key: Key, values: Vec<Value>) -> Self {
        let mut filter = self.without(&key);
        filter.0.push((key, Wanted::OneOf(values)));
        filter
    }

    pub fn without(mut self, key: &Key) -> Self {
        self.0.retain(|(other, _)| other != key);
        self
    }

    /// Whether some run of a configuration on a set may be kept.
    pub fn admits(&self, set: &str, config: &ConfigInfo) -> bool {
        self.0.iter().all(|(key, wanted)| key.is_of_rows() || wanted.admits(key.value(set, config)))
    }

    /// Whether the run that has these values is kept.
    pub fn admits_run(&self, value: impl Fn(&Key) -> Option<Value>) -> bool {
        self.0.iter().all(|(key, wanted)| wanted.admits(value(key)))
    }

    /// The statuses that the filter selects, if it selects by status.
    pub fn statuses(&self) -> Option<String> {
        let (_, Wanted::OneOf(wanted)) = self.0.iter().find(|(key, _)| *key == Key::Status)? else { return None };
        Some(wanted.iter().map(Value::to_string).collect::<Vec<_>>().join(" or "))
    }

    /// What it asks of puzzles and outcomes alone.
    pub fn of_puzzles(&self) -> Self {
        Self(self.0.iter().filter(|(key, _)| !key.is_of_configs()).cloned().collect())
    }

    pub fn keys(&self) -> impl Iterator<Item = &Key> {
        self.0.iter().map(|(key, _)| key)
    }
}

impl Filter {
    /// The `where` that these `KEY=VALUE`s of a flag make. A key that is given twice may have either value.
    pub fn from_flags(flag: &str, assignments: &[String], layout: &Layout) -> Result<Self> {
        let (words, mut filter) = (Vocabulary::new(layout), Self::default());
        for assignment in assignments {
            let source = Source::of_condition(flag, assignment)?;
            for (key, wanted) in words.filter(&Node::root(&source), "where", &Self::default())?.0 {
                match (filter.0.iter_mut().find(|(known, _)| *known == key), wanted) {
                    (Some((_, Wanted::OneOf(values))), Wanted::OneOf(more)) => values.extend(more),
                    (_, wanted) => filter.0.push((key, wanted)),
                }
            }
        }
        Ok(filter)
    }
}

pub(super) struct Vocabulary<'a> {
    pub layout: &'a Layout,
    keys: Vec<(String, Key)>,
    /// The numeric columns of `runs.parquet`.
    columns: Vec<String>,
    pub directions: Directions,
}

impl<'a> Vocabulary<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let of_rows = COLUMNS.iter().filter(|column| column.role == Role::Key).map(|column| Key::Column(column.name));
        let fixed = [Key::Set, Key::Solver, Key::Method, Key::Config, Key::Status].into_iter().chain(of_rows);
        let mut keys: Vec<(String, Key)> = fixed.map(|key| (key.name().to_owned(), key)).collect();
        let mut columns: Vec<String> = COLUMNS.iter().map(|column| column.name.into()).collect();
        let params = layout.param_columns();
        keys.extend(params.iter().map(|(name, _)| (name.to_string(), Key::Param(name.to_string()))));
        keys.extend(params.iter().map(|(name, _)| (format!("param_{name}"), Key::Param(name.to_string()))));
        columns.extend(layout.stat_columns().iter().map(|(name, _)| format!("stat_{name}")));
        columns.extend(
            params.iter().filter(|(_, like)| like.as_number().is_some()).map(|(name, _)| format!("param_{name}")),
        );
        let ranked: Vec<String> = columns.iter().map(|column| format!("{RANK}_{column}")).collect();
        columns.extend([RANK.into()].into_iter().chain(ranked));
        // A bare name that is taken keeps its meaning, for the first of a name is the one that is found.
        for (name, kind) in layout.attribute_columns() {
            let column = format!("{PREFIX}{name}");
            keys.extend([name, &column].map(|name| (name.to_owned(), Key::Attribute(column.clone()))));
            columns.extend((kind != AttributeKind::Text).then_some(column));
        }
        Self { layout, keys, columns, directions: Directions::default() }
    }

    fn find_key(&self, name: &str) -> Result<Key, (String, String)> {
        self.keys.iter().find(|(known, _)| known == name).map(|(_, key)| key.clone()).ok_or_else(|| {
            let bare = self
                .keys
                .iter()
                .map(|(name, _)| name)
                .filter(|name| !name.starts_with("param_") && !name.starts_with(PREFIX));
            (format!("there is no parameter or column `{name}` to group or select by"), suggest(name, bare))
        })
    }

    pub fn key(&self, node: &Node) -> Result<Key> {
        self.find_key(&node.text()?).map_err(|(message, advice)| node.advise(message, advice))
    }

    pub fn key_of_entry(&self, entry: &Node) -> Result<Key> {
        self.find_key(entry.key()).map_err(|(message, advice)| entry.key_error(message, advice))
    }

    /// The keys under `name`, which may be one, several or absent.
    pub fn keys(&self, table: &Node, name: &str) -> Result<Vec<Key>> {
        Ok(table.optional(name, |node| node.one_or_more(|item| self.key(item)))?.unwrap_or_default())
    }

    /// A worker names its own statistics, and only as it runs.
    fn may_be_reported(&self, column: &str) -> bool {
        column.trim_start_matches("rank_").starts_with("stat_")
            && self.layout.configs.iter().any(|config| config.runs == Runs::Worker)
    }

    pub fn metric(&self, node: &Node) -> Result<Metric> {
        let name = node.text()?;
        let column = name.split_once('_').map_or("", |(_, rest)| rest);
        let column = column
            .strip_suffix("_solved")
            .filter(|bare| *bare != "stat" && !self.columns.iter().any(|known| known == column))
            .unwrap_or(column);
        let unknown = self.may_be_reported(column).then(|| column.to_owned());
        Metric::parse(&name, &self.columns.iter().cloned().chain(unknown).collect::<Vec<_>>())
            .map(|metric| self.directions.applied(metric))
            .map_err(|advice| node.advise(format!("there is no metric `{name}`"), advice))
    }

    /// Refuses a `pass@k` of runs that have fewer than k seeds.
    pub fn check_repeats(&self, node: &Node, metric: &Metric, filter: &Filter) -> Result<()> {
        let Some(tries) = metric.tries().filter(|_| !node.source.is_narrowed) else { return Ok(()) };
        for (config, set) in
            self.layout.configs.iter().flat_map(|config| config.sets.iter().map(move |&set| (config, set)))
        {
            let set = &self.layout.sets[set];
            let repeats = config.repeats_on(set);
            if (config.is_random || set.is_shuffled) && f64::from(repeats) < tries && filter.admits(&set.name, config) {
                let message =
                    format!("`{}` needs {tries} repeats, and `{}` has {repeats}", metric.name(), config.solver);
                return Err(
                    node.advise(message, format!("set `repeats = {tries}`, or leave that solver out with `where`"))
                );
            }
        }
        Ok(())
    }

    pub fn column(&self, node: &Node) -> Result<String> {
        let name = node.text()?;
        if self.columns.contains(&name) || self.may_be_reported(&name) {
            return Ok(name);
        }
        Err(node.advise(
            format!("`{}` must be a numeric column, and `{name}` is none", node.key()),
            suggest(&name, &self.columns),
        ))
    }

    /// None if something has this name, and else advice on what was meant.
    pub fn advice_on_unknown_name(&self, name: &str) -> Option<String> {
        let layout = self.layout;
        let mut known: BTreeSet<String> =
            self.keys.iter().map(|(name, _)| name).chain(&self.columns).cloned().collect();
        known.extend(STATUSES.iter().chain(&["iteration"]).map(|&name| name.into()));
        known.extend(layout.sets.iter().map(|set| set.name.clone()));
        for config in &layout.configs {
            known.extend([&config.name, &config.solver, &config.method].into_iter().chain(&config.trace).cloned());
            known.extend(config.swept.iter().filter_map(|name| Some(config.params.get(name)?.to_string())));
        }
        known.extend(self.attributes().flat_map(|attribute| attribute.texts.iter().flatten()).cloned());
        (!known.contains(name) && Metric::parse(name, &self.columns).is_err()).then(|| suggest(name, &known))
    }

    fn attributes(&self) -> impl Iterator<Item = &'a AttributeInfo> + use<'a> {
        self.layout.sets.iter().flat_map(|set| &set.attributes)
    }

    /// Any name may turn up among the values of an attribute, or in what a worker reports.
    pub fn may_turn_up(&self, name: &str) -> bool {
        let may_report =
            |config: &ConfigInfo| config.runs == Runs::Worker && (config.traced > 0 || name.contains("stat_"));
        self.attributes().any(|attribute| matches!(attribute.kind, AttributeKind::Text | AttributeKind::Unknown))
            || self.layout.configs.iter().any(may_report)
    }

    /// Whether the sets list every text that their attributes have.
    pub fn knows_all_texts(&self) -> bool {
        self.attributes().all(|attribute| attribute.kind != AttributeKind::Text || attribute.texts.is_some())
    }

    /// Each configuration on each of its sets.
    pub fn groups(&self) -> impl Iterator<Item = (&'a str, &'a ConfigInfo)> + use<'a> {
        let layout = self.layout;
        layout
            .configs
            .iter()
            .flat_map(move |config| config.sets.iter().map(move |&set| (layout.sets[set].name.as_str(), config)))
    }

    /// Reads the table under `name`. It inherits those keys of `base` that it does not set, if what it selects has them.
    pub fn filter(&self, table: &Node, name: &str, base: &Filter) -> Result<Filter> {
        let Some(node) = table.get(name) else { return Ok(base.clone()) };
        let mut filter = Filter::default();
        for entry in node.entries()? {
            let key = self.key_of_entry(&entry)?;
            let wanted = if entry.value.is_table() {
                self.range(&entry, &key)?
            } else {
                Wanted::OneOf(entry.one_or_more(|item| self.value(item, &key))?)
            };
            filter = filter.without(&key);
            filter.0.push((key, wanted));
        }
        let stated = filter.0.len();
        let mut inherited: Vec<_> = base.0.iter().filter(|(key, _)| filter.keys().all(|set| set != key)).collect();
        // Which parameters the other side has depends on its solver, so those come last.
        inherited.sort_by_key(|(key, _)| matches!(key, Key::Param(_)));
        for (key, wanted) in inherited {
            let has_key = |(set, config)| filter.admits(set, config) && key.value(set, config).is_some();
            if key.is_of_rows()
                || node.source.is_narrowed && !matches!(key, Key::Param(_))
                || self.groups().any(has_key)
            {
                filter.0.push((key.clone(), wanted.clone()));
            }
        }
        if !node.source.is_narrowed && !self.groups().any(|(set, config)| filter.admits(set, config)) {
            let error = node.error(format!("no configuration on any set meets all of `{name}`"));
            let kept: Vec<&str> = filter.keys().skip(stated).map(Key::name).collect();
            return Err(match kept[..] {
                [] => error,
                _ => error
                    .help(format!("it inherits `{}` from `where`, unless it gives another value", kept.join("`, `"))),
            });
        }
        Ok(filter)
    }

    pub fn is_numeric(&self, key: &Key) -> bool {
        let has_number = |(set, config)| key.value(set, config).is_some_and(|value| value.as_number().is_some());
        key.column().is_some_and(|column| self.columns.iter().any(|known| known == column))
            || self.groups().any(has_number)
    }

    fn range(&self, node: &Node, key: &Key) -> Result<Wanted> {
        node.allow(&format!("the range of `{}`", key.name()), &["from", "to"])?;
        match (node.optional("from", Node::number)?, node.optional("to", Node::number)?) {
            _ if !self.is_numeric(key) => {
                Err(node.error(format!("`{}` is no number, and so has no range", key.name())))
            }
            (None, None) => Err(node.error("a range needs `from`, `to` or both")),
            (Some(from), Some(to)) if from > to => Err(node.error("in a range, `from` cannot be above `to`")),
            (from, to) => Ok(Wanted::Range(from.unwrap_or(f64::NEG_INFINITY), to.unwrap_or(f64::INFINITY))),
        }
    }

    /// Every value of an attribute, if the sets list them.
    fn attribute_texts(&self, key: &Key) -> Option<Vec<Value>> {
        let attributes =
            self.layout.sets.iter().flat_map(|set| &set.attributes).filter(|attribute| attribute.name == key.name());
        let lists: Vec<&Vec<String>> = attributes.map(|attribute| attribute.texts.as_ref()).collect::<Option<_>>()?;
        Some(lists.into_iter().flatten().cloned().map(Value::Text).collect())
    }

    fn attribute_number(&self, node: &Node, key: &Key) -> Result<Value> {
        let is_unread = self.layout.attribute_columns().contains(&(key.name(), AttributeKind::Unknown));
        if is_unread { node.scalar() } else { node.number().map(Value::Float) }
    }

    pub fn value(&self, node: &Node, key: &Key) -> Result<Value> {
        let value = node.scalar()?;
        let mut known: Vec<Value> = match key {
            Key::Column(_) => return Ok(Value::Int(node.whole(0..=u64::MAX)? as i64)),
            Key::Status => STATUSES.iter().map(|&status| Value::Text(status.into())).collect(),
            Key::Attribute(_) if self.is_numeric(key) => return self.attribute_number(node, key),
            Key::Attribute(_) => match self.attribute_texts(key).filter(|_| node.source.has_all_puzzles()) {
                Some(texts) => texts,
                None => return Ok(value),
            },
            _ if node.source.is_narrowed => return Ok(value),
            _ => self.groups().filter_map(|(set, config)| key.value(set, config)).collect(),
        };
        if known.iter().any(|known| known.compare(&value).is_eq()) {
            return Ok(value);
        }
        known.sort_by(Value::compare);
        known.dedup();
        let texts = known.iter().map(Value::to_string);
        // A number that looks like another is no likelier to have been meant.
        let advice = suggest(&if value.as_number().is_some() { String::new() } else { value.to_string() }, texts);
        Err(node.advise(format!("no run has `{}` = {value}", key.name()), advice))
    }
}

pub(super) fn columns_of<'a>(keys: impl Iterator<Item = &'a Key>) -> impl Iterator<Item = &'a str> {
    keys.filter_map(Key::column)
}
