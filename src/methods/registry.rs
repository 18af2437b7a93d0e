//! The methods that a spec can name.

use std::path::Path;
use std::sync::Arc;

use schemars::generate::SchemaSettings;

use super::method::{Built, Method, Runs, SOLVER_KEYS, Solve, presolve_param};
use super::{
    CallSettings, Param, Rules, Solver, Values, anneal, ant_colony, convex, exact, external, genetic, logic, message,
    project,
};
use crate::error::suggest;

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
        registry.methods.push(Arc::new(super::answers::method()));
        registry.yielding =
            vec!["answers", "python", "worker", "sat", "propagate", "anneal-boxes", "ant-colony", "genetic"];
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
            params: params.chain([presolve_param(S::PRESOLVES.then_some(Rules::Singles))]).collect(),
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
