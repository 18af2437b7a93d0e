//! `higher_is_better` and `lower_is_better`: which way a user's own columns point.

use std::collections::BTreeMap;

use super::layout::Layout;
use super::node::Node;
use crate::error::Result;
use crate::methods::Registry;
use crate::metrics::{Better, Column, Metric, Role, Statistic};

pub(super) const KEYS: [(&str, Better); 2] = [("higher_is_better", Better::Higher), ("lower_is_better", Better::Lower)];

#[derive(Clone, Debug, Default)]
pub(crate) struct Directions(BTreeMap<String, Better>);

impl Directions {
    /// `column` reads and checks the name of a column.
    pub(super) fn read(root: &Node, column: impl Fn(&Node) -> Result<String>) -> Result<Self> {
        let mut stated = BTreeMap::new();
        for (key, better) in KEYS {
            let Some(list) = root.get(key) else { continue };
            for (name, node) in list.one_or_more(|node| Ok((column(node)?, node.clone())))? {
                let definition = Column::named(&name);
                if !definition.name.is_empty() && definition.role != Role::Key && definition.better != better {
                    return Err(node.error(format!("`{key}` is for your own columns, and cannot turn `{name}` round")));
                }
                if stated.insert(name.clone(), better).is_some_and(|other| other != better) {
                    return Err(node.error(format!("`{name}` is in both `higher_is_better` and `lower_is_better`")));
                }
            }
        }
        Ok(Self(stated))
    }

    pub fn is_higher_better(&self, column: &str) -> bool {
        self.0.get(column).copied().unwrap_or(Column::named(column).better) == Better::Higher
    }

    /// The metric, pointing the way of its column. A spread is better low, whatever its column.
    pub fn applied(&self, mut metric: Metric) -> Metric {
        let stated = metric.column().and_then(|column| self.0.get(column));
        if let Some(&better) = stated.filter(|_| metric.statistic().is_some_and(|statistic| statistic != Statistic::Sd))
        {
            metric.better = better;
        }
        metric
    }

    /// Whether the column is reported by a user's solver, and neither key names it.
    pub fn is_unstated(&self, column: &str, layout: &Layout) -> bool {
        let Some(stat) = column.strip_prefix("stat_").filter(|_| !self.0.contains_key(column)) else { return false };
        let built_in = Registry::default();
        let reporting = layout.configs.iter().filter(|config| config.stats.iter().any(|(name, _)| name == stat));
        reporting.into_iter().any(|config| config.is_external() || built_in.find(&config.method).is_err())
    }
}
