//! `reproduce`: the experiments of all papers, and one page over them.

use super::exit::Exit;
use super::output::print;
use super::{args, experiment};
use crate::error::{Error, Result, suggest};
use crate::methods::Registry;
use crate::report::{self, Paper, write_index};
use crate::spec::Spec;
use crate::spec::builtin::{MAIN_PAPERS, PAPERS};
use crate::store::ReportFolder;

fn chosen(names: &[String]) -> Result<Vec<&'static str>> {
    match names.iter().find(|name| !PAPERS.contains(&name.as_str())) {
        Some(name) => Err(Error::input(format!("there is no paper `{name}`")).help(suggest(name, PAPERS))),
        None => {
            Ok(PAPERS.into_iter().filter(|paper| names.is_empty() || names.iter().any(|name| name == paper)).collect())
        }
    }
}

impl args::Reproduce {
    fn run_of(&self, paper: &str) -> args::Run {
        let experiment = args::Experiment {
            spec: paper.into(),
            out: Some(self.out.join(paper)),
            options: self.options.clone(),
            is_built_in: true,
        };
        args::Run {
            experiment,
            threads: self.threads,
            shard: None,
            check: self.check,
            redo: Vec::new(),
            reuse: Vec::new(),
        }
    }
}

/// Checks every spec and folder, and that the puzzles are here. Returns their descriptions.
fn check(runs: &[args::Run], registry: &Registry) -> Result<Vec<String>> {
    let (mut descriptions, mut missing) = (Vec::new(), Vec::new());
    for args::Run { experiment, .. } in runs {
        let source = experiment.source()?;
        let spec = Spec::read(&source, registry)?;
        let (layout, _) = spec.outline()?;
        experiment.check_folder(&spec, &report::files_of_run(&source, &layout)?, &[])?;
        missing.extend(spec.missing_public_sets(experiment.options.data_dir.as_deref()));
        descriptions.push(spec.description);
    }
    missing.sort_unstable();
    missing.dedup();
    match missing.join(" ") {
        sets if sets.is_empty() => Ok(descriptions),
        sets => Err(Error::input("public puzzles are missing, so nothing was run").help(format!(
            "get them with `sudoku-lab fetch {sets}`, or name their folder with --data-dir or SUDOKU_LAB_DATA"
        ))),
    }
}

pub(super) fn reproduce(args: &args::Reproduce, registry: &Registry) -> Result<Exit> {
    let names = chosen(&args.papers)?;
    let runs: Vec<args::Run> = names.iter().map(|paper| args.run_of(paper)).collect();
    if !args.options.dry_run {
        ReportFolder::check(&args.out, &Paper::INDEX_FILES)?;
    }
    let say = |text: String| if args.options.quiet { Ok(true) } else { print(&text) };
    let (mut papers, mut exit) = (Vec::new(), Exit::DONE);
    for ((name, run), description) in names.into_iter().zip(&runs).zip(check(&runs, registry)?) {
        say(format!("== {name}\n"))?;
        let (outcome, digest) = experiment::run(run, registry)?;
        match outcome {
            Exit::INTERRUPTED => return Ok(outcome),
            Exit::DONE => {}
            _ if exit == Exit::FAILED => {}
            _ => exit = outcome,
        }
        say("\n".into())?;
        papers.extend(digest.map(|digest| Paper {
            name,
            description,
            is_main: PAPERS[..MAIN_PAPERS].contains(&name),
            digest,
        }));
    }
    if !papers.is_empty() {
        let counts = write_index(&args.out, &papers)?.join("\n");
        say(format!("{counts}\nAll papers: {}\n", args.out.join(Paper::INDEX).display()))?;
    }
    Ok(exit)
}
