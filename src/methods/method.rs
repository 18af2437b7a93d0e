//! A method as a spec sees it, and a configuration of it that is ready to run.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{CallSettings, Context, Kind, Outcome, Outside, Param, ProcessLimit, Rules, Stat, Value, Values};
use crate::error::suggest;
use crate::puzzle::Puzzle;

/// Keys of a `[[solver]]` table that are not parameters.
pub(super) const SOLVER_KEYS: &[&str] = &["name", "method", "sets", "repeats", "timeout", "trace", "presolve"];

pub(super) fn presolve_param(default: Option<Rules>) -> Param {
    let name = Rules::NAMES.into_iter().find_map(|(name, rules)| (Some(rules) == default).then_some(name));
    let default = Value::Text(name.unwrap_or("none").into());
    let choices = ["none"].into_iter().chain(Rules::NAMES.map(|(name, _)| name));
    let kind = Kind::Choice(choices.map(String::from).collect());
    Param::new("presolve", "The rules of `propagate` that fill cells first.", kind, Some(default))
}

type SolveHere = dyn Fn(&Puzzle, &mut Context) -> Outcome + Send + Sync;

pub(super) enum Solve {
    /// On the runner's own thread.
    Here(Box<SolveHere>),
    Outside(Arc<dyn Outside>),
}

/// Makes a configuration from its parameters, the spec's folder and its table `call`.
type Build = fn(Values, &Path, &CallSettings) -> Result<Built, String>;

/// A method's part of a [`Configured`].
pub(super) struct Built {
    pub solve: Solve,
    pub values: Values,
    pub is_random: bool,
    pub outside_hash: u64,
}

/// Where a method does its work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Runs {
    #[default]
    Here,
    /// In a program that is started for each run, and reports nothing but a grid.
    Command,
    /// In a program that stays alive, and reports statistics and traces of any name.
    Worker,
    /// Nowhere: its answers were made beforehand, so its runs have no times.
    Stored,
}

pub(crate) struct Method {
    pub name: &'static str,
    pub revision: u32,
    pub about: String,
    pub params: Vec<Param>,
    pub stats: &'static [Stat],
    pub trace: &'static [&'static str],
    pub takes_soft_clues: bool,
    pub runs: Runs,
    pub(super) build: Build,
}

impl Method {
    pub(super) fn external(name: &'static str, about: &str, runs: Runs, params: Vec<Param>, build: Build) -> Self {
        let takes_soft_clues = runs == Runs::Worker;
        Self { name, revision: 1, about: about.into(), params, stats: &[], trace: &[], takes_soft_clues, runs, build }
    }

    /// Whether it starts other programs. Then it takes parameters of any name.
    pub fn is_external(&self) -> bool {
        matches!(self.runs, Runs::Command | Runs::Worker)
    }

    /// The parameter of this name, or why there is none and some advice.
    pub fn param(&self, name: &str) -> Result<Param, (String, String)> {
        match self.params.iter().find(|param| param.name == name) {
            Some(param) => Ok(param.clone()),
            None if self.is_external() => Ok(Param::new(name, "", Kind::Any, None)),
            None => {
                let names = self.params.iter().map(|param| param.name.as_str());
                let known = names.chain(SOLVER_KEYS.iter().copied().filter(|key| *key != "presolve"));
                Err((format!("`{}` has no parameter `{name}`", self.name), suggest(name, known)))
            }
        }
    }

    /// The method with these checked values, and defaults for the rest. `folder` is where the spec lies.
    pub fn configure(self: &Arc<Self>, given: &Values, folder: &Path) -> Result<Configured, String> {
        self.configure_call(given, folder, &CallSettings::default())
    }

    /// The same, with a table `call`.
    pub fn configure_call(
        self: &Arc<Self>,
        given: &Values,
        folder: &Path,
        call: &CallSettings,
    ) -> Result<Configured, String> {
        let mut values: Values =
            self.params.iter().filter_map(|param| Some((param.name.clone(), param.default.clone()?))).collect();
        values.extend(given.clone());
        let presolve = values.remove_entry("presolve");
        let Built { solve, mut values, is_random, outside_hash } = (self.build)(values, folder, call)?;
        let rules = presolve.as_ref().and_then(|(_, value)| Rules::named(&value.to_string()));
        values.extend(presolve);
        Ok(Configured {
            method: self.clone(),
            values,
            is_random,
            outside_hash,
            presolve: rules,
            solve,
            call: call.clone(),
        })
    }
}

/// A method with a value for each parameter.
pub(crate) struct Configured {
    pub method: Arc<Method>,
    pub values: Values,
    pub is_random: bool,
    /// A hash of whatever else decides the result: the programs and scripts of another program.
    pub outside_hash: u64,
    presolve: Option<Rules>,
    pub call: CallSettings,
    solve: Solve,
}

impl Configured {
    /// The same configuration of `answers`, with what its file holds.
    pub fn answering(&self, answer: impl Fn(&Puzzle, u32) -> Outcome + Send + Sync + 'static) -> Self {
        let solve = Solve::Here(Box::new(move |puzzle, context| answer(puzzle, context.repeat)));
        Self { method: self.method.clone(), values: self.values.clone(), call: self.call.clone(), solve, ..*self }
    }

    pub fn outside(&self) -> Option<&dyn Outside> {
        match &self.solve {
            Solve::Here(_) => None,
            Solve::Outside(outside) => Some(&**outside),
        }
    }

    pub fn process_limit(&self) -> Option<ProcessLimit> {
        self.outside()?.process_limit()
    }

    /// Whether its runs wait for a batch or for a process.
    pub fn is_queued(&self) -> bool {
        self.call.batch.is_some() || self.call.processes.is_some()
    }

    /// The puzzle as the method gets it, or the outcome if the presolve leaves it nothing to do.
    pub fn presolved<'a>(&self, puzzle: &'a Puzzle, context: &mut Context) -> Result<Cow<'a, Puzzle>, Outcome> {
        let Some(rules) = self.presolve else { return Ok(Cow::Borrowed(puzzle)) };
        let contradiction = |message| Err(Outcome::no_solution(puzzle, 0).with_message(message));
        match (rules.fill(puzzle, context), rules) {
            (Some(grid), _) if context.stopped => Err(Outcome::new(grid, 0)),
            (Some(grid), _) => Ok(Cow::Owned(puzzle.filled_to(grid))),
            (None, Rules::Naked | Rules::Singles) => contradiction("filling in singles leads to a contradiction"),
            (None, _) => contradiction("the presolve leads to a contradiction"),
        }
    }

    /// One run of a method that works on this thread. Another program is called through [`Self::outside`].
    pub fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome {
        match (&self.solve, self.presolved(puzzle, context)) {
            (_, Err(outcome)) => outcome,
            (Solve::Here(solve), Ok(puzzle)) => solve(&puzzle, context),
            (Solve::Outside(_), Ok(_)) => unreachable!("the runner calls another program by batches"),
        }
    }
}
