//! What a reader should know before trusting a report.

use super::figure::Picture;
use super::wording::{count_of, listed, timing_note};
use crate::analysis::{Comparison, Overview, Results, Timing};
use crate::error::{Result, excerpt, suggest};
use crate::spec::{ConfigInfo, Layout, Outputs, Plot};
use crate::store::{Call, Manifest, Status};

pub(super) struct Warning {
    pub text: String,
    /// Whether the terminal shows it too.
    pub is_urgent: bool,
}

fn urgent(text: String) -> Warning {
    Warning { text, is_urgent: true }
}

fn calm(text: String) -> Warning {
    Warning { text, is_urgent: false }
}

pub(super) fn all(
    results: &Results,
    overview: &Overview,
    comparisons: &[Comparison],
    outputs: &Outputs,
) -> Result<Vec<Warning>> {
    let mut warnings = on_runs(results)?;
    warnings.extend(on_programs(results.layout(), outputs));
    warnings.extend(on_directions(&results.manifest, outputs));
    warnings.extend(on_times(&results.manifest, comparisons));
    warnings.extend(on_puzzles(&results.manifest, overview));
    Ok(warnings)
}

/// Says so if a figure did not fit the height that was asked for.
pub(super) fn on_size(name: &str, picture: &Picture) -> Option<Warning> {
    let height = picture.needed_height.map(|points| (points * 25.4 / 72.0).ceil());
    let remedy = "or give it a smaller `font_size`, fewer panels or no legend";
    match height {
        Some(height) => Some(urgent(format!(
            "The figure `{name}` does not fit its `height`, and is {height}mm high. Make it higher, {remedy}."
        ))),
        None => picture
            .lacks_room_for_notes
            .then(|| calm(format!("The figure `{name}` has no room for its notes, which are in its caption."))),
    }
}

fn on_runs(results: &Results) -> Result<Vec<Warning>> {
    let (manifest, all, mut warnings) = (&results.manifest, results.all(), Vec::new());
    if manifest.partial {
        let (rows, planned) = (indicatif::HumanCount(manifest.rows as u64), count_of(manifest.planned, "run"));
        warnings.push(urgent(format!("This report is partial: it has {rows} of {planned}.")));
    }
    if let Some(shard) = manifest.machine.shard.filter(|shard| shard.count > 1) {
        warnings.push(calm(format!("This is shard {shard} alone. `sudoku-lab merge` joins it with the others.")));
    }
    if let Some(row) = all.first_with(Status::Error) {
        let message = results.runs(&[row])?.pop().map(|run| run.message).unwrap_or_default();
        let errors = count_of(all.count(Status::Error), "run");
        warnings.push(urgent(format!("{errors} ended in an error. The first says: {}", excerpt(&message, 1200))));
    }
    if let timeouts @ 1.. = all.count(Status::Timeout) {
        let timeouts = count_of(timeouts, "run");
        warnings.push(urgent(format!(
            "{timeouts} timed out. They count as not solved, and a faster machine might solve them."
        )));
    }
    Ok(warnings)
}

/// What other programs did not give.
fn on_programs(layout: &Layout, outputs: &Outputs) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let unread = layout.configs.iter().filter_map(|config| Some((&config.name, config.unread_output.as_deref()?)));
    warnings.extend(unread.take(3).map(|(name, output)| match output {
        "" => urgent(format!("No run of {name} gave a grid: it printed nothing.")),
        _ => urgent(format!("No run of {name} gave a grid. Its output ends: {output}")),
    }));
    let solvers_with = |trait_of: fn(&ConfigInfo) -> bool| {
        let names = layout.configs.iter().filter(|config| trait_of(config)).map(|config| config.solver.as_str());
        Some(Vec::from_iter(names.collect::<std::collections::BTreeSet<_>>()))
            .filter(|names| !names.is_empty())
            .map(listed)
    };
    warnings.extend(solvers_with(|config| config.has_slow_first_calls).map(|names| {
        urgent(format!(
            "In {names}, the first call of each process was far slower than the rest, or only first calls timed out. \
             If that call compiles or loads something, set `call.warm_up = true`, or a longer limit such as \"10min\"."
        ))
    }));
    warnings.extend(solvers_with(|config| config.call.batch.is_some()).map(|names| {
        calm(format!(
            "The times of {names} are shares of a call on a batch of puzzles. They measure throughput, and not how \
             long one puzzle takes."
        ))
    }));
    let stats: Vec<String> = layout.stat_columns().iter().map(|(name, _)| format!("stat_{name}")).collect();
    let lacking: std::collections::BTreeSet<&str> =
        outputs.columns().filter(|name| name.starts_with("stat_") && !stats.iter().any(|stat| stat == name)).collect();
    warnings.extend(lacking.iter().map(|name| urgent(format!("No run reported `{name}`; {}", suggest(name, &stats)))));
    let traced: std::collections::BTreeSet<&String> = layout.configs.iter().flat_map(|config| &config.trace).collect();
    for figure in &outputs.figures {
        if let Plot::Trace { value, .. } = &figure.plot
            && !traced.contains(value)
        {
            warnings.push(urgent(format!(
                "No run traced a value `{value}` for the figure `{}`; {}",
                figure.name,
                suggest(value, &traced)
            )));
        }
    }
    warnings
}

fn on_directions(manifest: &Manifest, outputs: &Outputs) -> Vec<Warning> {
    let (layout, tuned) = (&manifest.layout, manifest.tuning.as_ref().map(|tuning| tuning.metric()));
    let deciding: std::collections::BTreeSet<&str> =
        outputs.deciding_columns().chain(tuned.iter().filter_map(|metric| metric.column())).collect();
    let warning = |column: &str| {
        urgent(format!(
            "`{column}` decides what is best, and lower is taken as better. Say which way it points, with \
            `higher_is_better = [\"{column}\"]` or `lower_is_better` at the top of the spec."
        ))
    };
    deciding.into_iter().filter(|column| outputs.directions.is_unstated(column, layout)).map(warning).collect()
}

/// The share of an invocation's wall time that its runs spent off a core, if that is enough to matter.
fn waiting(call: &Call) -> Option<f64> {
    // Any short invocation may meet a busy moment. Only with more threads than cores is a little waiting a sure sign.
    let is_crowded = call.machine.as_ref().is_some_and(|machine| machine.is_crowded());
    let (least_seconds, least_share) = if is_crowded { (0.05, 0.15) } else { (2.0, 1.0 / 3.0) };
    Some(1.0 - call.cpu_seconds / call.wall_seconds)
        .filter(|&share| call.wall_seconds > least_seconds && share > least_share)
}

fn on_times(manifest: &Manifest, comparisons: &[Comparison]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let mut cpus: Vec<&str> = manifest.machines.iter().map(|machine| machine.cpu.as_str()).collect();
    cpus.sort_unstable();
    cpus.dedup();
    if cpus.len() > 1 {
        warnings
            .push(urgent(format!("The times come from different CPUs ({}), so compare them with care.", listed(cpus))));
    }
    let timing = comparisons.iter().map(|pair| pair.timing).max().filter(|&timing| timing > Timing::InTurn);
    if let Some(note) = timing.and_then(timing_note) {
        warnings.push(calm(format!(
            "Some configurations were {note}, so compare their times with care. `run --fresh` times them side by side."
        )));
    } else if manifest.calls.len() > 1 {
        warnings.push(calm(format!("The runs were timed in {} different invocations.", manifest.calls.len())));
    }
    let worst =
        manifest.calls.iter().filter_map(|call| Some((waiting(call)?, call))).max_by(|a, b| a.0.total_cmp(&b.0));
    if let Some((share, call)) = worst {
        let cause = match call.machine.as_ref().filter(|machine| machine.is_crowded()) {
            Some(machine) => {
                format!("{} threads shared {}; lower --threads", machine.threads, count_of(machine.cores, "core"))
            }
            None => "other work kept the machine busy".into(),
        };
        warnings.push(urgent(format!(
            "Runs waited for a core for {:.0}% of their wall time, which lengthens wall times and can cause time-outs: {cause}.",
            100.0 * share
        )));
    }
    warnings
}

fn on_puzzles(manifest: &Manifest, overview: &Overview) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for set in &overview.sets {
        let kinds = [
            (set.with_several_solutions, "several solutions. Any of them counts as solved"),
            (set.without_solution, "no solution"),
        ];
        for (count, what) in kinds.into_iter().filter(|(count, _)| *count > 0) {
            let (all, verb) = (count_of(set.puzzles, "puzzle"), if count == 1 { "has" } else { "have" });
            warnings.push(calm(format!("In {}, {count} of {all} {verb} {what}.", set.name)));
        }
    }
    for set in &manifest.layout.sets {
        if set.skipped > 0 {
            warnings.push(urgent(format!(
                "In {}, `skip_invalid` skipped {}.",
                set.name,
                count_of(set.skipped, "damaged puzzle")
            )));
        }
        warnings.extend(set.warnings.iter().cloned().map(calm));
    }
    warnings
}
