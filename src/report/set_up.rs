//! The paragraph on the set-up, for the methods section of a paper. It gives what a reader needs to repeat the work.

use std::collections::{BTreeSet, HashSet};

use super::wording::{count_of, duration, listed};
use crate::methods::Value;
use crate::spec::{ConfigInfo, Generation, Layout, SetInfo};
use crate::store::Manifest;

/// More values of one parameter are given by their range, and more cases by a pointer to the spec.
const MOST_LISTED: usize = 8;
const MOST_CASES: usize = 24;

fn distinct<T: PartialEq>(items: impl Iterator<Item = T>, most: usize) -> Vec<T> {
    let mut found = Vec::new();
    for item in items {
        if found.len() < most && !found.contains(&item) {
            found.push(item);
        }
    }
    found
}

/// `steps = 100`, `temperature in {1, 2, 3}`, or `cooling from 0.9 to 0.999 in 20 values`.
fn setting(name: &str, configs: &[ConfigInfo]) -> String {
    let mut values: Vec<&Value> = configs.iter().filter_map(|config| config.params.get(name)).collect();
    values.sort_by(|a, b| a.compare(b));
    values.dedup();
    match &values[..] {
        [first, .., last] if values.len() > MOST_LISTED && first.as_number().is_some() => {
            format!("{name} from {first} to {last} in {} values", values.len())
        }
        [only] => format!("{name} = {only}"),
        _ => format!("{name} in {{{}}}", values.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")),
    }
}

/// The values that a configuration has of these parameters: `a = 1, b = 2`.
fn case(config: &ConfigInfo, names: &[&String]) -> String {
    let settings = names.iter().filter_map(|name| Some(format!("{name} = {}", config.params.get(*name)?)));
    settings.collect::<Vec<_>>().join(", ")
}

/// The parameters whose values were not run in every combination with the others', as those of `cases` are not.
fn tied_parameters<'a>(configs: &[ConfigInfo], names: &[&'a String]) -> Vec<&'a String> {
    let combinations =
        |names: &[&String]| configs.iter().map(|config| case(config, names)).collect::<HashSet<_>>().len();
    let varied: Vec<&String> = names.iter().copied().filter(|&name| combinations(&[name]) > 1).collect();
    let is_tied = |name: &&String| {
        let others: Vec<&String> = varied.iter().copied().filter(|other| other != name).collect();
        let is_everywhere = configs.iter().all(|config| config.params.contains_key(*name));
        !is_everywhere || combinations(&[name]) * combinations(&others) != combinations(&varied)
    };
    varied.iter().copied().filter(is_tied).collect()
}

fn cases(configs: &[ConfigInfo], tied: &[&String]) -> String {
    let cases = distinct(configs.iter().map(|config| format!("[{}]", case(config, tied))), MOST_CASES + 1);
    match cases.len() > MOST_CASES {
        true => format!("the combinations of {} that experiment.toml lists", listed(tied)),
        false => format!("the cases {}", listed(cases)),
    }
}

fn solver(configs: &[ConfigInfo], manifest: &Manifest) -> String {
    let (first, layout) = (&configs[0], &manifest.layout);
    let names = distinct(configs.iter().flat_map(|config| config.params.keys()), usize::MAX);
    // The candidates of a search are drawn from its ranges, and are no cases.
    let tied = if manifest.tuning.is_some() { Vec::new() } else { tied_parameters(configs, &names) };
    let settings = names.iter().filter(|name| !tied.contains(name)).map(|name| setting(name, configs));
    let mut details: Vec<String> =
        (first.method != first.solver).then(|| format!("method {}", first.method)).into_iter().collect();
    details.extend(settings.filter(|setting| setting != "presolve = none"));
    details.extend((!tied.is_empty()).then(|| cases(configs, &tied)));
    if manifest.tuning.is_none() && first.sets.len() < layout.sets.len() {
        details.push(format!("only on {}", listed(first.sets.iter().map(|&set| &layout.sets[set].name))));
    }
    if details.is_empty() { first.solver.clone() } else { format!("{} ({})", first.solver, details.join("; ")) }
}

fn generation(made: &Generation) -> String {
    let boards = made.boards.iter().map(|boards| {
        let (size, boxes) = (boards.box_rows * boards.box_columns, (boards.box_rows, boards.box_columns));
        let shape = if boxes.0 == boxes.1 { String::new() } else { format!(" in boxes of {}×{}", boxes.0, boxes.1) };
        format!("{size}×{size}{shape} with {} clues", listed(boards.clues.iter().map(usize::to_string)))
    });
    let is_one_kind = matches!(&made.boards[..], [only] if only.clues.len() == 1);
    format!(
        "generated from the seed {} by removing digits from a random full grid, {}: {}{}{}",
        made.seed,
        if made.is_unique { "so that the solution stays unique" } else { "with no check that the solution is unique" },
        if is_one_kind { "" } else { "equally many of " },
        listed(boards),
        if made.is_soft { ", each clue then replaced by the set of all clues in its row" } else { "" },
    )
}

fn set(set: &SetInfo) -> String {
    let origin = match (&set.generation, set.source.as_str()) {
        (Some(made), _) => generation(made),
        (None, "generated") => "generated".into(),
        (None, "lines") => "listed in the spec".into(),
        (None, path) => format!("from {path}"),
    };
    let sampled = if set.is_sample { "a random sample of " } else { "" };
    let shuffled = if set.is_shuffled { "; each replaced by a random equivalent in every repeat" } else { "" };
    format!("{} ({sampled}{}, {origin}{shuffled})", set.name, count_of(set.puzzles, "puzzle"))
}

/// The first solver's value, and then the exceptions: `5 times (dlx: once)`.
fn by_solver(layout: &Layout, describe: impl Fn(&[ConfigInfo]) -> String) -> String {
    let solvers = layout.configs.chunk_by(|a, b| a.solver == b.solver);
    let described: Vec<(&str, String)> =
        solvers.map(|configs| (configs[0].solver.as_str(), describe(configs))).collect();
    let mut values = distinct(described.iter().map(|(_, value)| value), usize::MAX).into_iter();
    let usual = values.next().cloned().unwrap_or_default();
    let exception = |value: &String| {
        let solvers = described.iter().filter(|(_, other)| other == value).map(|(solver, _)| solver);
        format!("{}: {value}", listed(solvers))
    };
    let exceptions: Vec<String> = values.map(exception).collect();
    if exceptions.is_empty() { usual } else { format!("{usual} ({})", exceptions.join("; ")) }
}

fn repeats(configs: &[ConfigInfo], layout: &Layout) -> String {
    let counts = configs.iter().flat_map(|config| config.sets.iter().map(|&set| config.repeats_on(&layout.sets[set])));
    match (counts.clone().min().unwrap_or(1), counts.max().unwrap_or(1)) {
        (_, 1) => "once".into(),
        (least, most) if least == most => format!("{most} times"),
        (least, most) => format!("{least} to {most} times"),
    }
}

/// A sentence for each version of Python, with the libraries that its solvers imported.
fn python(layout: &Layout) -> Vec<String> {
    let versions: BTreeSet<&String> = layout.configs.iter().filter_map(|config| config.python.as_ref()).collect();
    let sentence = |version: &String| {
        let configs = || layout.configs.iter().filter(|config| config.python.as_ref() == Some(version));
        let libraries: BTreeSet<String> =
            configs().flat_map(|config| &config.libraries).map(|(name, version)| format!("{name} {version}")).collect();
        let with = if libraries.is_empty() { String::new() } else { format!(" with {}", listed(libraries)) };
        let solvers = distinct(configs().map(|config| &config.solver), usize::MAX);
        format!("For {} we used Python {version}{with}.", listed(solvers))
    };
    versions.into_iter().map(sentence).collect()
}

pub(super) fn paragraph(manifest: &Manifest) -> String {
    let (layout, version) = (&manifest.layout, &manifest.machine.version);
    let solvers = listed(layout.configs.chunk_by(|a, b| a.solver == b.solver).map(|configs| solver(configs, manifest)));
    let limits = by_solver(layout, |configs| duration(configs[0].timeout_seconds));
    let machines = manifest.machines.iter();
    let machines = machines.map(|machine| format!("{} with {}", machine.cpu, count_of(machine.threads, "thread")));
    let machines = distinct(machines, MOST_LISTED);
    let design = match manifest.tuning {
        Some(_) => format!("A hyperparameter search chose among {}", count_of(layout.configs.len(), "configuration")),
        None => format!(
            "Each configuration was run on each puzzle {}",
            by_solver(layout, |configs| repeats(configs, layout))
        ),
    };
    let mut sentences = vec![
        format!("We ran {solvers} on {}.", listed(layout.sets.iter().map(set))),
        format!("{design}, for {} in all. The time limit of a run was {limits}.", count_of(manifest.rows, "run")),
        format!(
            "Seeds were derived from the seed {}, the puzzle and the repeat, and were the same for all configurations.",
            layout.seed
        ),
        "A run counts as solved only if its grid was checked against all rules and clues within the limit.".into(),
        match &machines[..] {
            [] => format!("We used sudoku-lab {version}."),
            _ => format!("We used sudoku-lab {version} on {}; times are CPU times of single runs.", listed(machines)),
        },
    ];
    sentences.extend(python(layout));
    sentences.push("Confidence intervals are at 95%, and take the puzzles, not the runs, as the sample.".into());
    sentences.join(" ")
}
