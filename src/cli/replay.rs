//! `replay`: one stored run again, with its trace.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use super::args;
use super::exit::Exit;
use super::output::{print, warn};
use super::puzzles::{describe, run_once};
use crate::analysis::Results;
use crate::error::{Error, Result, suggest};
use crate::methods::{Configured, Registry, Runs, Trace, UnrecordedRuns, Value};
use crate::os;
use crate::puzzle::boxed;
use crate::report::{Cell, Sheet, count_of, number, terminal};
use crate::runner::Task;
use crate::spec::{ConfigInfo, Filter, Key, Layout, PuzzleSet, SetInfo};
use crate::store::{self, Manifest, Record, Status, StoredRun};

fn named<'a>(args: &args::Replay, layout: &'a Layout) -> Result<(&'a SetInfo, &'a ConfigInfo)> {
    let unknown = |kind: &str, name: &str, advice: String| {
        Error::input(format!("{} has no {kind} `{name}`", args.dir.display())).help(advice)
    };
    let set = layout.sets.iter().find(|set| set.name == args.set);
    let set =
        set.ok_or_else(|| unknown("set", &args.set, suggest(&args.set, layout.sets.iter().map(|set| &set.name))))?;
    let info = layout.configs.iter().find(|config| config.name == args.config);
    let info = info.ok_or_else(|| {
        unknown("configuration", &args.config, suggest(&args.config, layout.configs.iter().map(|config| &config.name)))
    })?;
    Ok((set, info))
}

fn stored_run(args: &args::Replay, results: &Results) -> Result<(usize, StoredRun)> {
    let filter = (Filter::default()
        .with(Key::Set, Value::Text(args.set.clone()))
        .with(Key::Config, Value::Text(args.config.clone())))
    .with(Key::Column("index"), Value::Int(args.index.into()))
    .with(Key::Column("repeat"), Value::Int(args.repeat.into()));
    let rows: Vec<usize> = results.all().filter(&filter).rows().take(1).collect();
    rows.first().copied().zip(results.runs(&rows)?.pop()).ok_or_else(|| {
        Error::input(format!(
            "`{}` has no run on `{}` with --index {} and --repeat {}",
            args.config, args.set, args.index, args.repeat
        ))
    })
}

/// The method as it was set, with a warning if it has another revision by now.
fn solver(args: &args::Replay, info: &ConfigInfo, spec_folder: &Path, registry: &Registry) -> Result<Configured> {
    let method = registry.find(&info.method).map_err(|_| {
        Error::input(format!("this program has no method `{}`; use the one that made the folder", info.method))
    })?;
    if method.runs == Runs::Stored {
        return Err(Error::input("a stored answer was made elsewhere, so there is no run to replay")
            .help("its grid and message are in runs.parquet"));
    }
    if method.is_external() && !args.allow_commands {
        let values: Vec<String> = info.params.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        return Err(Error::input(format!("this run starts another program: {}", values.join(", ")))
            .help("if you trust it, pass --allow-commands"));
    }
    if method.revision != info.revision {
        warn(&format!(
            "the run was made by revision {} of `{}`, and this is revision {}",
            info.revision, info.method, method.revision
        ));
    }
    method.configure_call(&info.params, spec_folder, &info.call).map_err(Error::input)
}

fn warn_of_changed_files(folder: &Path, manifest: &Manifest, info: &ConfigInfo, solver: &Configured) {
    let mut today = manifest.clone();
    store::take_stock_of_inputs(&mut today, &[folder.to_owned()]);
    let changed =
        today.inputs.iter().filter(|(name, version)| manifest.inputs.get(*name).is_some_and(|then| then != *version));
    let changed: Vec<&str> = changed.map(|(name, _)| name.as_str()).collect();
    let former = solver.outside().map(|outside| outside.unrecorded_runs());
    let is_same_program = [0, solver.outside_hash].contains(&info.outside_hash.0)
        || former == Some(UnrecordedRuns::ReusableUnder(info.outside_hash.0));
    if !changed.is_empty() {
        warn(&format!("the solver's files have changed since the run was made: {}", changed.join(", ")));
    } else if !is_same_program {
        warn("the solver's files have changed since the run was made");
    }
}

/// The `stat_*` columns in which the stored row and the new record disagree, each with both values.
fn other_stats(results: &Results, row: usize, record: &Record) -> Vec<String> {
    let reported = record.remarks.stats.iter().map(|(name, value, _)| (name.as_str(), *value));
    let new: BTreeMap<&str, f64> =
        record.stats.iter().copied().chain(reported).filter(|(_, value)| value.is_finite()).collect();
    let shown = |value: Option<f64>| value.map_or("null".into(), |value| Value::Float(value).to_string());
    let disagreement = |(name, _): (&str, bool)| {
        let column = format!("stat_{name}");
        let (before, now) =
            (Some(results.column(&column)[row]).filter(|value| !value.is_nan()), new.get(name).copied());
        (before != now).then(|| format!("`{column}` was {} and is {}", shown(before), shown(now)))
    };
    results.layout().stat_columns().into_iter().filter_map(disagreement).collect()
}

/// Says whether the run came out as it did before.
fn compare(stored: &StoredRun, record: &Record, config: &ConfigInfo, other_stats: &[String]) -> Result<Exit> {
    let statuses = [stored.status, record.head.status];
    let iterations = stored.iterations;
    let ended_alike =
        (stored.status, iterations, &stored.grid) == (record.head.status, record.head.iterations, &record.grid);
    let difference = match (ended_alike, other_stats) {
        (true, []) => {
            print("This is the same as the stored run.\n")?;
            return Ok(if stored.status == Status::Error { Exit::FAILED } else { Exit::DONE });
        }
        (true, _) => format!("the stored run has other statistics: {}", other_stats.join("; ")),
        (false, _) => format!(
            "the stored run ended otherwise: {}{}",
            stored.status.name(),
            iterations.map_or(String::new(), |count| format!(" after {}", count_of(count as usize, "iteration")))
        ),
    };
    if statuses.contains(&Status::Timeout) {
        warn(&format!("{difference}; a time-out depends on the clock"));
        return Ok(Exit::DONE);
    }
    let advice = config.call.batch.map(|_| "it was replayed as a batch of one; draw for each puzzle from `run.seeds`");
    Err(advice.into_iter().fold(Error::failure(difference), Error::help))
}

pub(super) fn replay(args: &args::Replay, registry: &Registry) -> Result<Exit> {
    let manifest = Manifest::of_folder(&args.dir)?;
    let spec_folder = manifest.spec_folder_from(&args.dir).unwrap_or_default();
    let stats: Vec<String> = manifest.layout.stat_columns().iter().map(|(name, _)| format!("stat_{name}")).collect();
    let results = Results::load(&args.dir, manifest, stats.iter().map(String::as_str).chain(["index", "repeat"]))?;
    let (set, info) = named(args, results.layout())?;
    let (row, stored) = stored_run(args, &results)?;
    let solver = solver(args, info, &spec_folder, registry)?;
    warn_of_changed_files(&args.dir, &results.manifest, info, &solver);
    os::catch_interrupts()?;
    let timeout = Duration::try_from_secs_f64(info.timeout_seconds)
        .map_err(|cause| Error::input(format!("the manifest's time-out is wrong: {cause}")))?;
    let set = PuzzleSet::new(vec![stored.puzzle.clone()], set.is_shuffled);
    let task = Task::single(&solver, &set, results.layout().seed, timeout);
    let record = run_once(&Task { repeat: args.repeat - 1, is_traced: true, ..task })?;

    let names: Vec<&str> =
        solver.method.trace.iter().copied().chain(record.remarks.traced.iter().map(String::as_str)).collect();
    let trace = record
        .trace
        .as_ref()
        .filter(|trace| !trace.samples.is_empty())
        .map(|trace| trace_table(trace, &names, args.full_trace));
    print(&format!(
        "{}{}{}\n{}\n",
        trace.unwrap_or_default(),
        boxed(&stored.puzzle, &record.grid),
        record.grid,
        describe(&record)
    ))?;
    compare(&stored, &record, info, &other_stats(&results, row, &record))
}

fn trace_table(trace: &Trace, names: &[&str], is_full: bool) -> String {
    let stride = if is_full { 1 } else { trace.samples.len().div_ceil(20) };
    let shown =
        trace.samples.iter().enumerate().filter(|(place, _)| place % stride == 0 || place + 1 == trace.samples.len());
    let rows = shown.map(|(_, (iteration, values))| {
        let cell = |place: usize| {
            values
                .get(place)
                .filter(|value| !value.is_nan())
                .map_or(Cell::Missing, |&value| Cell::Number(value, number(value)))
        };
        [Cell::count(*iteration as usize)].into_iter().chain((0..names.len()).map(cell)).collect()
    });
    terminal(&Sheet::new(&[&["iteration"], names].concat(), rows.collect()), usize::MAX - 1) + "\n"
}
