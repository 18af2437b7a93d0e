//! The methods that a spec can name.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use schemars::generate::SchemaSettings;
use serde::{Deserialize, Serialize};

use super::{
    CallSettings, Context, Kind, Outcome, Outside, Param, ProcessLimit, Rules, Solver, Stat, Value, Values, anneal,
    ant_colony, convex, exact, external, genetic, logic, message, project,
};
use crate::error::suggest;
use crate::puzzle::Puzzle;

/// Keys of a `[[solver]]` table that are not parameters.
pub(super) const SOLVER_KEYS: &[&str] = &["name", "method", "sets", "repeats", "timeout", "trace", "presolve"];

/// Whether a released method gained this parameter later, and this value makes it work as it did before. Such a
/// value is no part of a configuration's identity, so that the runs which a release stored are still found.
pub(crate) fn is_as_before_it_was_added(method: &str, parameter: &str, value: &str) -> bool {
    matches!((method, parameter, value), ("sat", "backend", "batsat"))
}

/// The built-in methods, and any that a program adds.
pub struct Registry {
    methods: Vec<Arc<Method>>,
    /// Built-in methods whose names a program may have taken before they were built in.
    yielding: Vec<&'static str>,
}

impl Default for Registry {
    fn default() -> Self {
        let mut registry = Self { methods: Vec::new(), yielding: Vec::new() };
        registry
            .register::<exact::Backtrack>()
            .register::<exact::DancingLinks>()
            .register::<exact::Bitboard>()
            .register::<exact::Sat>()
            .register::<logic::Propagate>()
            .register::<anneal::AnnealRows>()
            .register::<anneal::AnnealWeighted>()
            .register::<anneal::AnnealBoxes>()
            .register::<anneal::Tempering>()
            .register::<ant_colony::AntColony>()
            .register::<genetic::Genetic>()
            .register::<project::Projection>()
            .register::<project::DouglasRachford>()
            .register::<convex::Feasibility>()
            .register::<convex::L1>()
            .register::<convex::ReweightedL1>()
            .register::<convex::Ilp>()
            .register::<convex::L1Branch>()
            .register::<convex::Entropy>()
            .register::<message::Sinkhorn>()
            .register::<message::BeliefPropagation>();
        registry.methods.extend(
            [external::python::method(), external::worker::method(), external::command::method()].map(Arc::new),
        );
        registry.yielding = vec!["python", "worker", "sat", "propagate", "anneal-boxes", "ant-colony", "genetic"];
        registry
    }
}

impl Registry {
    /// Adds a method. It takes the place of a built-in one of its name, if that is newer than version 0.1.0.
    ///
    /// # Panics
    /// If its name is taken, or a field has the name of a `[[solver]]` key or a type that a spec cannot hold.
    pub fn register<S: Solver>(&mut self) -> &mut Self {
        if let Some(place) = self.yielding.iter().position(|name| *name == S::NAME) {
            self.yielding.remove(place);
            self.methods.retain(|method| method.name != S::NAME);
        }
        assert!(self.find(S::NAME).is_err(), "there is already a method `{}`", S::NAME);
        let schema = SchemaSettings::default()
            .with(|settings| settings.inline_subschemas = true)
            .into_generator()
            .into_root_schema_for::<S>();
        let defaults = serde_json::to_value(S::default()).unwrap_or_default();
        let properties = schema.as_value()["properties"].as_object().into_iter().flatten();
        let params = properties.map(|(name, property)| {
            assert!(!SOLVER_KEYS.contains(&name.as_str()), "`{}`: a parameter cannot be called `{name}`", S::NAME);
            Param::from_schema(name, property, &defaults[name]).unwrap_or_else(|cause| panic!("`{}`: {cause}", S::NAME))
        });
        self.methods.push(Arc::new(Method {
            name: S::NAME,
            revision: S::REVISION,
            about: schema.as_value()["description"].as_str().unwrap_or("").into(),
            params: params.chain([presolve_param(S::PRESOLVES)]).collect(),
            stats: S::STATS,
            trace: S::TRACE,
            takes_soft_clues: S::SOFT_CLUES,
            runs: Runs::Here,
            build: build::<S>,
        }));
        self
    }

    pub(crate) fn methods(&self) -> &[Arc<Method>] {
        &self.methods
    }

    /// The method of this name, or advice on what was meant.
    pub(crate) fn find(&self, name: &str) -> Result<&Arc<Method>, String> {
        self.methods
            .iter()
            .find(|method| method.name == name)
            .ok_or_else(|| suggest(name, self.methods.iter().map(|method| method.name)))
    }
}

pub(super) fn presolve_param(singles: bool) -> Param {
    let default = Value::Text(if singles { "singles" } else { "none" }.into());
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
    /// In a program that stays alive, and reports figures and traces of any name.
    Worker,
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

fn build<S: Solver>(values: Values, _: &Path, _: &CallSettings) -> Result<Built, String> {
    let text = |cause: serde_json::Error| cause.to_string();
    let mut solver: S = serde_json::to_value(values).and_then(serde_json::from_value).map_err(text)?;
    solver.prepare()?;
    let mut fields = serde_json::to_value(&solver).map_err(text)?;
    fields.as_object_mut().into_iter().for_each(|fields| fields.retain(|_, value| !value.is_null()));
    Ok(Built {
        values: serde_json::from_value(fields).map_err(text)?,
        is_random: solver.is_random(),
        outside_hash: 0,
        solve: Solve::Here(Box::new(move |puzzle, context| solver.solve(puzzle, context))),
    })
}

impl Method {
    pub(super) fn external(name: &'static str, about: &str, runs: Runs, params: Vec<Param>, build: Build) -> Self {
        let takes_soft_clues = runs == Runs::Worker;
        Self { name, revision: 1, about: about.into(), params, stats: &[], trace: &[], takes_soft_clues, runs, build }
    }

    /// Whether it starts other programs. Then it takes parameters of any name.
    pub fn is_external(&self) -> bool {
        self.runs != Runs::Here
    }

    /// The parameter of this name, or why there is none and some advice.
    pub fn param(&self, name: &str) -> Result<Param, (String, String)> {
        match self.params.iter().find(|param| param.name == name) {
            Some(param) => Ok(param.clone()),
            None if self.is_external() => Ok(Param::new(name, "", Kind::Any, None)),
            None => {
                let own = self.params.iter().map(|param| param.name.as_str());
                let known = own.chain(SOLVER_KEYS.iter().copied().filter(|key| *key != "presolve"));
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
