//! `python`: a function as a solver. The files in `python/` make a worker of it.

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, Once};
use std::time::{Duration, SystemTime};

use serde::Deserialize;

use super::inputs::{self, Access, Evidence, Notice};
use super::pool::Program;
use super::program;
use super::resident::Resident;
use super::session::{Launch, Session};
use super::versions::hash_of_files;
use super::worker::{self, deterministic_param};
use crate::error::suggest;
use crate::methods::method::{Built, Method, Runs, SOLVER_KEYS, presolve_param};
use crate::methods::outside::{CallSettings, UnrecordedRuns};
use crate::methods::{Kind, Param, Value, Values};
use crate::os;

const ABOUT: &str =
    "A Python function as a solver: `def solve(puzzle, run, **keywords)`. It runs only with `--allow-commands`.

Any other key is a keyword argument, and can be swept. `sudoku-lab init --python NAME` writes one to start from.";

const OWN_KEYS: [&str; 3] = ["function", "python", "deterministic"];

/// Each module is its name, a newline and its source, and a form feed parts it from the next.
macro_rules! modules {
    ($($name:literal),*) => {
        concat!($("\x0csudoku_lab_", $name, "\n", include_str!(concat!("python/sudoku_lab_", $name, ".py"))),*)
    };
}

/// The source travels in a variable, which keeps it out of the list of processes.
const ENVIRONMENT: &[(&str, &str)] = &[
    ("SUDOKU_LAB_WORKER", modules!("watch", "forms", "loading", "released", "run", "worker")),
    // The order of a set of strings has to be the same in every worker.
    ("PYTHONHASHSEED", "0"),
];

/// `-c` puts the current folder first in the path, where a user's random.py would hide the standard library's.
const BOOTSTRAP: &str = "import os, sys
sys.version_info >= (3, 9) or sys.exit('Python 3.9 or later is needed')
sys.path[:] = filter(None, sys.path)
for part in os.environ.pop('SUDOKU_LAB_WORKER').split('\\f')[1:]:
    name, source = part.split('\\n', 1)
    sys.modules[name] = module = type(sys)(name)
    module.__source__ = source
    exec(compile(source, '<%s>' % name, 'exec'), vars(module))
module.main()";

pub(in crate::methods) fn method() -> Method {
    let function = "A file beside the spec or an importable module, a colon, and the function's name.";
    let python = "The interpreter. By default it is that of the environment which holds this program, or else python3.";
    let params =
        [("function", function), ("python", python)].map(|(name, doc)| Param::new(name, doc, Kind::Text, None));
    Method::external(
        "python",
        ABOUT,
        Runs::Worker,
        [&params[..], &[deterministic_param(), presolve_param(None)]].concat(),
        build,
    )
}

/// What the worker says of a function.
#[derive(Deserialize)]
struct Description {
    keywords: Vec<String>,
    required: Vec<String>,
    defaults: Values,
    /// The parameters that are to get a whole number as an `int`.
    whole: Vec<String>,
    takes_any: bool,
    takes_seed: bool,
    /// The user's modules that importing it loads.
    files: Vec<PathBuf>,
    /// The files by which version 0.2.0 knew it.
    scanned_files: Vec<PathBuf>,
    /// Whether its code seems to do what that version did not watch or time.
    may_do_the_unseen: bool,
    #[serde(skip)]
    compiles: bool,
    /// Whether importing it reads a file of the user's that is not among `scanned_files`.
    #[serde(skip)]
    reads_other_files: bool,
}

type Described = (Vec<String>, Result<Arc<Description>, String>);

/// By the words that start the worker.
static DESCRIBED: Mutex<Vec<Described>> = Mutex::new(Vec::new());

pub(super) fn forget_descriptions() {
    os::lock(&DESCRIBED).clear();
}

/// The Python of the virtual environment that this program was installed into, if it was.
fn own_environments_python() -> Option<PathBuf> {
    let programs = std::env::current_exe().ok()?.parent()?.to_owned();
    let is_environment = ["../pyvenv.cfg", "../conda-meta"].iter().any(|mark| programs.join(mark).exists());
    Some(programs.join("python")).filter(|python| is_environment && python.is_file())
}

fn interpreter(values: &Values, folder: &Path) -> Result<PathBuf, String> {
    match values.get("python") {
        Some(named) => program::find(&named.to_string(), folder).map_err(|cause| format!("`python`: {cause}")),
        None => own_environments_python()
            .or_else(|| program::find("python3", folder).ok())
            .ok_or_else(|| "there is no python3 on the PATH; name an interpreter with the key python".into()),
    }
}

/// Imports the function in a process of its own. That is then killed, for its handlers at exit have no run to save.
fn import(launch: &Launch, program: u64) -> Result<Description, String> {
    let words = [&launch.words[..], &["describe".into()]].concat();
    let (called, mut session) = (SystemTime::now(), Session::spawn(&Launch { words, ..launch.clone() })?);
    let line = session.await_ready(launch.most_to_start, None)?;
    let mut description: Description = serde_json::from_value(line.0.into()).map_err(|cause| cause.to_string())?;
    let notices = std::mem::take(&mut session.notices);
    description.compiles = notices.contains(&Notice::Compiles);
    let read = notices.iter().filter_map(|notice| match notice {
        Notice::File { path, access: Access::Read | Access::Update, .. } => Some(path.clone()),
        _ => None,
    });
    let others: Vec<PathBuf> = read.filter(|path| !description.scanned_files.contains(path)).collect();
    let started = session.started;
    inputs::check(Evidence { program, started, called, named: &[], notices, is_open_for_writing: &|_| false });
    description.reads_other_files = inputs::has_input_among(&others);
    Ok(description)
}

/// The function is imported once for all its configurations.
fn describe(launch: &Launch, program: u64) -> Result<Arc<Description>, String> {
    let mut described = os::lock(&DESCRIBED);
    if let Some((_, description)) = described.iter().find(|(words, _)| *words == launch.words) {
        return description.clone();
    }
    let description = import(launch, program).map(Arc::new);
    described.push((launch.words.clone(), description.clone()));
    description
}

impl Description {
    fn check(&self, function: &str, given: &Values) -> Result<(), String> {
        if let Some(key) = given.keys().find(|key| *key == "run" || !self.takes_any && !self.keywords.contains(key)) {
            let known = self.keywords.iter().map(String::as_str).chain(OWN_KEYS).chain(SOLVER_KEYS.iter().copied());
            return Err(format!("{function} takes no keyword `{key}`; {}", suggest(key, known)));
        }
        match self.required.iter().find(|name| *name != "seed" && !given.contains_key(*name)) {
            Some(name) if SOLVER_KEYS.contains(&name.as_str()) || OWN_KEYS.contains(&name.as_str()) => Err(format!(
                "{function} needs `{name}`, but that key of a solver is sudoku-lab's own; rename the parameter"
            )),
            Some(name) => Err(format!("{function} needs `{name}`; give it a value in this [[solver]], or a default")),
            None => Ok(()),
        }
    }

    /// The defaults that are recorded as parameters. A `seed` is the run's, unless the spec sets it.
    fn recorded_defaults(&self) -> impl Iterator<Item = (&String, &Value)> {
        let is_free = |name: &str| !SOLVER_KEYS.contains(&name) && !OWN_KEYS.contains(&name) && name != "seed";
        self.defaults.iter().filter(move |(name, _)| is_free(name))
    }

    /// The keyword arguments of every call, and the files that they name.
    fn arguments(&self, given: &Values, folder: &Path) -> Result<(Values, Vec<PathBuf>), String> {
        let mut arguments: Values =
            self.recorded_defaults().map(|(name, value)| (name.clone(), value.clone())).collect();
        arguments.extend(given.clone());
        let files = program::resolve_params(&mut arguments, folder)?;
        arguments.retain(|name, value| given.contains_key(name) || self.defaults[name] != *value);
        for (_, value) in arguments.iter_mut().filter(|(name, _)| self.whole.contains(name)) {
            if let Ok(whole) = Param::new("", "", Kind::Int, None).check(value.clone()) {
                *value = whole;
            }
        }
        Ok((arguments, files))
    }

    fn unrecorded_runs(&self, given: &Values, named_files: &[PathBuf]) -> UnrecordedRuns {
        let lacked_its_seed = self.takes_seed && !given.contains_key("seed");
        let reads_files = self.reads_other_files || !named_files.is_empty();
        if lacked_its_seed || reads_files || self.compiles || self.may_do_the_unseen {
            UnrecordedRuns::Stale
        } else if self.scanned_files == self.files {
            UnrecordedRuns::Reusable
        } else {
            hash_of_files(&self.scanned_files).map_or(UnrecordedRuns::Stale, UnrecordedRuns::ReusableUnder)
        }
    }
}

fn build(mut values: Values, folder: &Path, settings: &CallSettings) -> Result<Built, String> {
    let function = values.get("function").map(Value::to_string).filter(|function| function.contains(':'));
    let function =
        function.ok_or("`function` has to name a file or module and a function, such as \"mine.py:solve\"")?;
    let [python, real_folder] =
        [interpreter(&values, folder)?, os::real_folder(folder)].map(|path| path.to_string_lossy().into_owned());
    let words = [&python, "-u", "-B", "-c", BOOTSTRAP, &function, &real_folder, settings.puzzle.name()];
    let launch = Launch {
        name: function.clone(),
        words: words.map(String::from).into(),
        environment: ENVIRONMENT,
        is_python: true,
        // Some libraries take a minute to import from a network file system.
        most_to_start: Duration::from_secs(300),
        settings: settings.clone(),
    };
    let named_python = values.get("python").map(Value::to_string).unwrap_or_default();
    let key = inputs::program_key(&format!("{named_python} {function}"), folder);
    let description = describe(&launch, key).map_err(|cause| format!("cannot load `function`: {cause}"))?;
    let outside_hash = inputs::watch(&description.files)?;
    let mut given = values.clone();
    given.retain(|name, _| !OWN_KEYS.contains(&name.as_str()));
    description.check(&function, &given)?;
    let (params, named_files) = description.arguments(&given, folder)?;
    for (name, default) in description.recorded_defaults() {
        values.entry(name.clone()).or_insert_with(|| default.clone());
    }
    let program = Program::shared(launch, key, description.files.clone());
    program.compiles.fetch_or(description.compiles, Relaxed);
    let unrecorded_runs = description.unrecorded_runs(&given, &named_files);
    let solver = Resident { program, params, named_files, unrecorded_runs, declared: Once::new() };
    Ok(worker::built(solver, values, outside_hash))
}
