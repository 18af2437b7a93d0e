//! `[[solver]]` tables, and the configurations that they multiply out into.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::call;
use super::id::Id;
use super::layout::ConfigInfo;
use super::limits::{MAX_CONFIGURATIONS, MAX_REPEATS, Size};
use super::node::Node;
use super::sweep::{self, Sweep};
use crate::error::{Error, Result, suggest};
use crate::methods::{CallSettings, Configured, Method, Registry, Runs, Value, Values, likely_mistakes};

/// Parameters by name.
type Sweeps = Vec<(String, Sweep)>;

pub(crate) struct SolverSpec<'a> {
    node: Node<'a>,
    pub name: String,
    pub method: Arc<Method>,
    /// Places in the spec's list of sets.
    pub sets: Vec<usize>,
    pub fixed: Values,
    /// In alphabetical order.
    pub swept: Sweeps,
    /// Values that go together. Each case multiplies with `swept`.
    pub cases: Vec<Sweeps>,
    own_repeats: Option<u32>,
    defaults: Defaults,
    pub traced: usize,
    call: CallSettings,
}

/// What a solver takes from the top of the spec.
#[derive(Clone, Copy)]
pub(super) struct Defaults {
    pub seed: u64,
    pub repeats: u32,
    pub timeout: Duration,
}

/// A method with a value for every parameter, ready to run.
pub(crate) struct Config {
    pub info: ConfigInfo,
    pub solver: Configured,
    pub timeout: Duration,
}

impl<'a> SolverSpec<'a> {
    pub(super) fn read(
        node: Node<'a>,
        registry: &Registry,
        set_names: &[&str],
        mut defaults: Defaults,
    ) -> Result<Self> {
        let method_node = node.required("method", "a solver")?;
        let method_name = method_node.text()?;
        let method = registry
            .find(&method_name)
            .map_err(|advice| method_node.advise(format!("there is no method `{method_name}`"), advice))?;
        let (mut name, mut sets) = (method_name, (0..set_names.len()).collect::<Vec<_>>());
        let (mut fixed, mut swept, mut own_repeats, mut traced) = (Values::new(), Vec::new(), None, 0);
        let (mut cases, mut call) = (Vec::new(), CallSettings::default());
        for entry in node.entries()? {
            match entry.key() {
                "method" => {}
                // A solver of one's own may have a parameter of this name.
                "cases" if lists_tables(&entry) || method.param("cases").is_err() => {
                    cases = read_cases(&entry, &node, method)?
                }
                // Any other value, and a range, is a parameter of this name.
                "call" if entry.value.is_table() && !sweep::is_range(&entry) => call = call::read(&entry, method)?,
                "name" => name = entry.name()?,
                "repeats" => own_repeats = Some(entry.whole(1..=MAX_REPEATS)? as u32),
                "timeout" => defaults.timeout = entry.duration()?,
                "trace" => {
                    traced =
                        entry.bool().map(|all| if all { u32::MAX as usize } else { 0 }).or_else(|_| entry.count())?
                }
                "sets" => {
                    sets = entry.one_or_more(|item| {
                        let wanted = item.text()?;
                        let place = set_names.iter().position(|name| *name == wanted);
                        place.ok_or_else(|| {
                            item.advise(format!("there is no set `{wanted}`"), suggest(&wanted, set_names))
                        })
                    })?;
                    sets.sort_unstable();
                    if let Some(pair) = sets.windows(2).find(|pair| pair[0] == pair[1]) {
                        return Err(entry.error(format!("`sets` lists `{}` twice", set_names[pair[0]])));
                    }
                }
                key => {
                    let param = method.param(key).map_err(|(message, advice)| entry.key_error(message, advice))?;
                    if entry.value.is_array() || sweep::is_range_of(&entry, &param) {
                        swept.push((param.name.clone(), sweep::read(&entry, &param)?));
                    } else {
                        fixed.insert(param.name.clone(), sweep::value(&entry, &param)?);
                    }
                }
            }
        }
        swept.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(Self { node, name, method: method.clone(), sets, fixed, swept, cases, own_repeats, defaults, traced, call })
    }

    /// An error at one of this solver's keys, or at its table if it has no such key.
    pub fn error(&self, key: &str, message: impl AsRef<str>) -> Error {
        self.node.get(key).unwrap_or_else(|| self.node.clone()).error(message)
    }

    /// What its paths are relative to.
    pub(super) fn folder(&self) -> &Path {
        self.node.source.folder.as_deref().unwrap_or(Path::new(""))
    }

    /// Its own `repeats`, if it has the key.
    pub(super) fn repeats(&self) -> Option<u32> {
        self.own_repeats
    }

    /// Each value that is written for a parameter, alone, in a list or in a case.
    pub(super) fn given_values(&self) -> impl Iterator<Item = (&String, &Value)> {
        let lists = self.swept.iter().chain(self.cases.iter().flatten()).filter_map(|(name, sweep)| match sweep {
            Sweep::Values(values) => Some(values.iter().map(move |value| (name, value))),
            Sweep::Continuous { .. } => None,
        });
        self.fixed.iter().chain(lists.flatten())
    }

    /// What is allowed, but likely a mistake.
    pub fn warnings(&self) -> Vec<Error> {
        let commands: Vec<&Value> =
            self.given_values().filter(|(name, _)| *name == "command").map(|(_, value)| value).collect();
        let mut swept: Vec<&str> =
            self.swept.iter().chain(self.cases.iter().flatten()).map(|(name, _)| name.as_str()).collect();
        swept.sort_unstable();
        swept.dedup();
        let parameters: Vec<&str> = self.fixed.keys().map(String::as_str).chain(swept.iter().copied()).collect();
        let found = if self.method.runs == Runs::Command {
            likely_mistakes(&commands, &parameters, &swept)
        } else {
            Vec::new()
        };
        found.into_iter().map(|(key, message)| self.error(&key, message)).collect()
    }

    /// The values of each parameter of a case and of each swept one, provided that none is continuous.
    fn lists<'b>(&'b self, case: &'b Sweeps) -> Result<Vec<(&'b String, &'b [Value])>> {
        let lists = case.iter().chain(&self.swept).map(|(name, sweep)| match sweep {
            Sweep::Values(values) => Ok((name, &values[..])),
            Sweep::Continuous { .. } => Err(self
                .error(name, format!("the range of `{name}` needs `step` or `count`; only `tune` takes one without"))),
        });
        lists.collect()
    }

    /// Adds the least that this solver can ask for, without making its configurations. `puzzles` is for each set.
    pub(super) fn add_least_size(&self, size: &mut Size, puzzles: &[usize]) {
        let values =
            |(_, sweep): &(String, Sweep)| if let Sweep::Values(values) = sweep { values.len() as f64 } else { 1.0 };
        let product = |sweeps: &Sweeps| sweeps.iter().map(values).product::<f64>();
        let configurations = product(&self.swept) * self.cases.iter().map(product).sum::<f64>().max(1.0);
        // More configurations than may be are refused with a message of their own.
        if configurations <= MAX_CONFIGURATIONS as f64 {
            let repeats = self.own_repeats.unwrap_or(1);
            self.sets.iter().for_each(|&set| size.add(configurations, puzzles[set], self.traced, repeats));
        }
    }

    /// Adds this solver's configurations to those of the solvers before it.
    pub(super) fn multiply_out(&self, configs: &mut Vec<Arc<Config>>) -> Result<()> {
        match &self.cases[..] {
            [] => self.multiply_case(&Sweeps::new(), configs),
            cases => cases.iter().try_for_each(|case| self.multiply_case(case, configs)),
        }
    }

    fn multiply_case(&self, case: &Sweeps, configs: &mut Vec<Arc<Config>>) -> Result<()> {
        let lists = self.lists(case)?;
        let count: f64 = lists.iter().map(|(_, values)| values.len() as f64).product();
        if configs.len() as f64 + count > MAX_CONFIGURATIONS as f64 {
            let total = Value::Float(configs.len() as f64 + count);
            return Err(
                self.error("method", format!("this makes {total} configurations; the limit is {MAX_CONFIGURATIONS}"))
            );
        }
        for mut number in 0..count as usize {
            let mut chosen = Values::new();
            for (name, values) in lists.iter().rev() {
                chosen.insert((*name).clone(), values[number % values.len()].clone());
                number /= values.len();
            }
            configs.push(Arc::new(self.configure(&chosen)?));
        }
        Ok(())
    }

    /// The configuration that has these values beside the fixed ones.
    pub fn configure(&self, chosen: &Values) -> Result<Config> {
        let given: Values =
            self.fixed.iter().chain(chosen).map(|(name, value)| (name.clone(), value.clone())).collect();
        let folder = self.folder();
        let solver = self.method.configure_call(&given, folder, &self.call).map_err(|cause| {
            // The cause names the key at fault, if it is one key's.
            let key = cause.split('`').skip(1).step_by(2).find(|key| given.contains_key(*key));
            self.error(key.unwrap_or(if self.method.is_external() { "command" } else { "method" }), &cause)
        })?;
        let swept: Vec<String> = chosen.iter().map(|(name, value)| format!("{name}={value}")).collect();
        let Defaults { seed, repeats, timeout } = self.defaults;
        let mut info = ConfigInfo {
            name: if swept.is_empty() { self.name.clone() } else { format!("{}[{}]", self.name, swept.join(",")) },
            solver: self.name.clone(),
            method: self.method.name.into(),
            revision: self.method.revision,
            runs: self.method.runs,
            unread_output: None,
            has_slow_first_calls: false,
            call: self.call.clone(),
            unrecorded_runs: solver.outside().map(|outside| outside.unrecorded_runs()).unwrap_or_default(),
            python: None,
            libraries: Default::default(),
            id: Id::default(),
            outside_hash: Id(solver.outside_hash),
            is_random: solver.is_random,
            params: solver.values.clone(),
            swept: chosen.keys().cloned().collect(),
            timeout_seconds: timeout.as_secs_f64(),
            repeats: self.own_repeats.unwrap_or(if solver.is_random { repeats } else { 1 }),
            shuffled_repeats: self.own_repeats.unwrap_or(repeats),
            sets: self.sets.clone(),
            traced: self.traced,
            stats: self.method.stats.iter().map(|stat| (stat.name.into(), stat.is_count)).collect(),
            trace: self.method.trace.iter().map(|&name| name.into()).collect(),
        };
        info.id = info.id_under(seed, timeout);
        Ok(Config { info, solver, timeout })
    }
}

fn lists_tables(node: &Node) -> bool {
    node.value.as_array().is_some_and(|items| items.iter().any(toml::Value::is_table))
}

fn read_cases(cases: &Node, solver: &Node, method: &Method) -> Result<Vec<Sweeps>> {
    if !lists_tables(cases) {
        return Err(
            cases.advise("`cases` must be a list of tables", "write cases = [{ a = 1, b = 2 }, { a = 3, b = 4 }]")
        );
    }
    let read_entry = |entry: &Node| {
        if ["method", "name", "repeats", "timeout", "trace", "sets", "cases"].contains(&entry.key()) {
            return Err(entry.key_error(
                format!("a case can only hold parameters, and `{}` is not one", entry.key()),
                "give the case a [[solver]] of its own",
            ));
        }
        let param = method.param(entry.key()).map_err(|(message, advice)| entry.key_error(message, advice))?;
        if solver.get(entry.key()).is_some() {
            return Err(entry
                .key_error(format!("`{}` is given both in `cases` and beside it", entry.key()), "keep one of them"));
        }
        Ok((param.name.clone(), sweep::read(entry, &param)?))
    };
    cases.one_or_more(|case| case.entries()?.iter().map(read_entry).collect())
}
