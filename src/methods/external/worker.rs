//! `worker`: a program in any language that stays alive between runs.

use std::path::Path;
use std::sync::{Arc, Once};
use std::time::Duration;

use super::pool::Program;
use super::resident::Resident;
use super::session::Launch;
use super::{inputs, program};
use crate::methods::method::{Built, Method, Runs, Solve, presolve_param};
use crate::methods::outside::{CallSettings, UnrecordedRuns};
use crate::methods::{Kind, Param, Value, Values};

const ABOUT: &str =
    "A program in any language that takes and gives a line of JSON for each run. It runs only with `--allow-commands`.

Each thread starts it once. Any other key is a parameter that can be swept, and reaches it under `params`.";

pub(super) fn deterministic_param() -> Param {
    Param::new("deterministic", "Whether it ignores its seed, so that one run a puzzle is enough.", Kind::Bool, None)
}

pub(in crate::methods) fn method() -> Method {
    let command = Param::new(
        "command",
        "The program and its arguments, split as a shell would but run with no shell.",
        Kind::Text,
        None,
    );
    Method::external("worker", ABOUT, Runs::Worker, vec![command, deterministic_param(), presolve_param(None)], build)
}

/// `values` are all of a configuration's parameters, and `outside_hash` is of its program's files.
pub(super) fn built(solver: Resident, mut values: Values, outside_hash: u64) -> Built {
    let is_random = values.remove("deterministic") != Some(Value::Bool(true));
    Built { solve: Solve::Outside(Arc::new(solver)), values, is_random, outside_hash }
}

fn build(values: Values, folder: &Path, settings: &CallSettings) -> Result<Built, String> {
    let (mut words, mut files) = (program::words(&values, "./mine")?, Vec::new());
    for (place, word) in words.iter_mut().enumerate() {
        files.extend(program::resolve(word, place == 0, folder)?);
    }
    let name = values["command"].to_string();
    let (key, outside_hash) = (inputs::program_key(&name, folder), inputs::watch(&files)?);
    let mut params = values.clone();
    params.retain(|name, _| !["command", "deterministic"].contains(&name.as_str()));
    let named_files = program::resolve_params(&mut params, folder)?;
    let unrecorded_runs = if named_files.is_empty() { UnrecordedRuns::Reusable } else { UnrecordedRuns::Stale };
    let launch = Launch {
        name,
        words,
        environment: &[],
        is_python: false,
        most_to_start: Duration::from_secs(30),
        settings: settings.clone(),
    };
    let solver = Resident {
        // A worker may read its script at any time, as a shell does.
        named_files: [&files[..], &named_files].concat(),
        program: Program::shared(launch, key, files),
        params,
        unrecorded_runs,
        declared: Once::new(),
    };
    Ok(built(solver, values, outside_hash))
}
