//! The `[tune]` and `[slurm]` tables.

use serde::{Deserialize, Serialize};

use super::directions::Directions;
use super::limits::MAX_RUNS;
use super::node::Node;
use crate::error::Result;
use crate::metrics::Metric;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Strategy {
    Race,
    Random,
}

#[derive(Clone, Debug)]
pub(crate) struct TuneSettings {
    pub budget: usize,
    pub strategy: Strategy,
    pub metric: Metric,
    pub holdout: f64,
}

impl Default for TuneSettings {
    fn default() -> Self {
        Self { budget: 10_000, strategy: Strategy::Race, metric: Metric::solve_rate(), holdout: 0.25 }
    }
}

impl TuneSettings {
    pub(super) fn read(node: &Node, root: &Node) -> Result<Self> {
        node.allow("`[tune]`", &["budget", "strategy", "metric", "holdout"])?;
        let strategies = [("racing", Strategy::Race), ("race", Strategy::Race), ("random", Strategy::Random)];
        let metric = |name: &Node| match Metric::for_tuning(&name.text()?) {
            Ok(metric) => Ok(Directions::read(root, |name| name.text())?.applied(metric)),
            Err(advice) => Err(name.advise(format!("`{}` cannot be the `metric` of `[tune]`", name.text()?), advice)),
        };
        let share = |holdout: &Node| match holdout.number()? {
            share @ 0.0..1.0 => Ok(share),
            share => Err(holdout.error(format!("`holdout` must be a share from 0 to below 1, not {share}"))),
        };
        let default = Self::default();
        Ok(Self {
            budget: node
                .optional("budget", |budget| budget.whole(20..=MAX_RUNS as u64 / 20))?
                .map_or(default.budget, |budget| budget as usize),
            strategy: node.optional("strategy", |strategy| strategy.choice(&strategies))?.unwrap_or(default.strategy),
            metric: node.optional("metric", metric)?.unwrap_or(default.metric),
            holdout: node.optional("holdout", share)?.unwrap_or(default.holdout),
        })
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct SlurmSettings {
    pub partition: Option<String>,
    pub account: Option<String>,
    pub time: Option<String>,
    pub cpus: Option<usize>,
    pub memory: Option<String>,
    pub sbatch_args: Vec<String>,
    pub max_running: Option<usize>,
    pub merge_time: Option<String>,
    pub merge_memory: Option<String>,
    pub merge_sbatch_args: Vec<String>,
}

impl SlurmSettings {
    pub(super) fn read(node: &Node) -> Result<Self> {
        let of_tasks = ["partition", "account", "time", "cpus", "memory", "sbatch_args", "max_running"];
        node.allow("`[slurm]`", &[&of_tasks[..], &["merge_time", "merge_memory", "merge_sbatch_args"]].concat())?;
        let words = |key: &str| node.optional(key, |list| list.one_or_more(Node::text)).map(Option::unwrap_or_default);
        Ok(Self {
            partition: node.optional("partition", Node::word)?,
            account: node.optional("account", Node::word)?,
            time: node.optional("time", Node::word)?,
            cpus: node.optional("cpus", Node::count)?,
            memory: node.optional("memory", Node::word)?,
            sbatch_args: words("sbatch_args")?,
            max_running: node.optional("max_running", Node::count)?,
            merge_time: node.optional("merge_time", Node::word)?,
            merge_memory: node.optional("merge_memory", Node::word)?,
            merge_sbatch_args: words("merge_sbatch_args")?,
        })
    }
}
