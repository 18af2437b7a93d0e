//! The numeric columns of `runs.parquet` that every experiment has.

pub(crate) const CPU_SECONDS: &str = "cpu_seconds";
pub(crate) const WALL_SECONDS: &str = "wall_seconds";
pub(crate) const ITERATIONS: &str = "iterations";
pub(crate) const VIOLATIONS: &str = "violations";
pub(crate) const ACCURACY: &str = "accuracy";
/// The column of ranks by puzzle, and the start of those that name what is ranked. The analysis adds them.
pub(crate) const RANK: &str = "rank";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    Seconds,
    /// From 0 to 1.
    Share,
    Plain,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Better {
    Higher,
    Lower,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// What a run spent. A run that gives up spends little, and one that times out would have spent more.
    Cost,
    /// What a run achieved.
    Outcome,
    /// A whole number that says which run this is. Runs can be grouped and selected by it.
    Key,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Column {
    pub name: &'static str,
    pub label: &'static str,
    pub unit: Unit,
    pub better: Better,
    pub role: Role,
}

const fn key(name: &'static str) -> Column {
    Column { name, label: name, unit: Unit::Plain, better: Better::Lower, role: Role::Key }
}

pub(crate) const COLUMNS: &[Column] = &[
    Column { name: CPU_SECONDS, label: "CPU time", unit: Unit::Seconds, better: Better::Lower, role: Role::Cost },
    Column { name: WALL_SECONDS, label: "wall time", unit: Unit::Seconds, better: Better::Lower, role: Role::Cost },
    Column { name: ITERATIONS, label: "iterations", unit: Unit::Plain, better: Better::Lower, role: Role::Cost },
    Column { name: VIOLATIONS, label: "violations", unit: Unit::Plain, better: Better::Lower, role: Role::Outcome },
    Column { name: ACCURACY, label: "accuracy", unit: Unit::Share, better: Better::Higher, role: Role::Outcome },
    key("index"),
    key("repeat"),
    key("size"),
    key("clues"),
    key("solutions"),
];

impl Column {
    /// The definition of a column. Any that the table lacks, such as a solver's own, is a plain outcome.
    pub fn named(name: &str) -> Self {
        let other = Self { name: "", label: "", unit: Unit::Plain, better: Better::Lower, role: Role::Outcome };
        COLUMNS.iter().find(|column| column.name == name).copied().unwrap_or(other)
    }
}

pub(crate) fn is_time(column: &str) -> bool {
    Column::named(column).unit == Unit::Seconds
}

/// A run that ended in an error counts as unsolved, and in no statistic of a column. Only a rank says how it was placed.
pub(crate) fn counts_errors(column: &str) -> bool {
    column.strip_prefix(RANK).is_some_and(|rest| rest.is_empty() || rest.starts_with('_'))
}

/// A column's name for a reader.
pub(crate) fn column_label(column: &str) -> String {
    let bare = ["stat_", "param_", "attr_"].iter().find_map(|prefix| column.strip_prefix(prefix)).unwrap_or(column);
    match (Column::named(column).label, column.strip_prefix("rank_")) {
        (_, Some(ranked)) => format!("rank by {}", column_label(ranked)),
        _ if column == "stat_lp_solves" => "LP solves".into(),
        ("", None) => bare.replace('_', " "),
        (label, None) => label.into(),
    }
}
