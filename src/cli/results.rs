//! `report`, `merge`, `compare` and `select`: the commands that start from a results folder.

use std::collections::HashSet;
use std::path::Path;

use super::args;
use super::args::{Check, TableFormat};
use super::exit::Exit;
use super::output::{error, note, print, warn};
use super::threads::start_threads;
use crate::analysis::{Results, compare_folders};
use crate::error::{Error, Result, excerpt};
use crate::methods;
use crate::os;
use crate::report::{self, Digest, Ruling, Sheet, comparison_sheet, count_of, csv, terminal};
use crate::spec::{Filter, Key, Source};
use crate::store::{self, Folder, Latest, Manifest, Merge, ReportFolder};

const MOST_ROWS: usize = 80;
const MOST_REASONS: usize = 12;

/// Opens a spec. One that lies in a results folder has its paths where the original had them.
pub(super) fn open_spec(path: &Path) -> Result<Source> {
    let mut source = Source::open(path)?;
    let is_stored = path.file_name().is_some_and(|name| name == store::SPEC || name == store::BEST);
    if let Some(manifest) =
        source.folder.as_deref().filter(|_| is_stored).and_then(|folder| Manifest::of_folder(folder).ok())
    {
        source.folder = source.folder.map(|folder| manifest.spec_folder_from(&folder).unwrap_or(folder));
        (source.stem, source.is_narrowed) = (manifest.name, manifest.is_narrowed);
    }
    Ok(source)
}

/// The text of the spec that a folder was made from, for its figures, tables and claims.
fn source_of(manifest: &Manifest, text: &str, folder: &Path) -> Result<Source> {
    let label = folder.join(store::SPEC).display().to_string();
    let mut source = Source::new(label, manifest.name.clone(), manifest.spec_folder.clone(), text.into())?;
    source.is_narrowed = manifest.is_narrowed;
    Ok(source)
}

/// Writes the report of an invocation that has stored its runs, and gives its exit code.
pub(super) fn conclude(
    folder: &Folder,
    manifest: Manifest,
    source: &Source,
    check: Check,
    quiet: bool,
) -> Result<(Exit, Digest)> {
    let lacks_winner = manifest.tuning.as_ref().is_some_and(|tuning| tuning.winner.is_none());
    let (has_errors, is_partial) = (manifest.errors > 0 || lacks_winner, manifest.partial);
    let counts = format!(
        "{} executed, {} reused",
        count_of(manifest.executed, "run"),
        indicatif::HumanCount(manifest.reused as u64)
    );
    let digest = report::write(&ReportFolder::lock(folder.path())?, folder.path(), manifest, source)?;
    let exit =
        present(folder.path(), &digest, if is_partial { Check::NONE } else { check }, (!quiet).then_some(&counts))?;
    if is_partial && os::interrupted() {
        note("Interrupted. The finished runs are stored. To go on, repeat the command without any --fresh or --redo.");
        return Ok((Exit::INTERRUPTED, digest));
    }
    Ok((if has_errors || is_partial { Exit::FAILED } else { exit }, digest))
}

/// `counts` is the line on the runs, or None to print no results.
fn present(folder: &Path, digest: &Digest, check: Check, counts: Option<&str>) -> Result<Exit> {
    if let Some(counts) = counts {
        let tables = [Some(&digest.summary), digest.claims.as_ref().map(|claims| &claims.brief)];
        let tables = tables.into_iter().flatten().filter(|sheet| !sheet.rows.is_empty());
        let caption =
            |sheet: &Sheet| if sheet.caption.is_empty() { String::new() } else { format!("{}\n", sheet.caption) };
        let mut text: String = tables.map(|sheet| terminal(sheet, MOST_ROWS) + &caption(sheet) + "\n").collect();
        // Of many claims, only the main ones and the surprises get their reasons here.
        let are_few = digest.verdicts.len() <= MOST_REASONS;
        let reasons =
            digest.verdicts.iter().filter(|ruling| are_few || ruling.is_main || ruling.verdict != ruling.expected);
        let reasons = reasons.take(MOST_ROWS);
        text.extend(
            reasons.map(|ruling| format!("{}: {}\n", excerpt(&ruling.claim, 90), excerpt(&ruling.reason, 1000))),
        );
        text.extend(digest.verdicts.first().map(|_| "\n"));
        text.extend(digest.tuning.iter().map(|sentence| excerpt(sentence, 1000) + "\n"));
        let best = folder.join(store::BEST);
        text.extend(
            (!digest.tuning.is_empty() && best.exists()).then(|| format!("Best settings: {}\n", best.display())),
        );
        text.extend(methods::written_log().map(|log| format!("What solvers printed: {}\n", log.display())));
        print(&format!("{text}{counts}\nReport: {}\n", folder.join(report::PAGE).display()))?;
    }
    digest.warnings.iter().for_each(|warning| warn(warning));
    Ok(checked(&digest.verdicts, check))
}

/// Says which claims came out otherwise than the spec expects, and gives the exit code for that.
fn checked(verdicts: &[Ruling], Check { check, strict }: Check) -> Exit {
    let mut exit = Exit::DONE;
    for Ruling { claim, verdict, checked_as, expected, .. } in
        verdicts.iter().filter(|ruling| check && ruling.verdict != ruling.expected)
    {
        if strict || checked_as != expected {
            error(&Error::failure(format!(
                "the claim `{claim}` has the verdict {}, which the spec does not expect",
                verdict.name()
            )));
            exit = Exit::UNEXPECTED_VERDICT;
        }
        if !strict && checked_as != verdict {
            warn(&format!(
                "the claim `{claim}` is inconclusive; without --strict, --check counts it as `{}`",
                checked_as.name()
            ));
        }
    }
    exit
}

/// The spec that was named, or else the folder's own, of which the manifest has a copy.
fn spec_to_report(args: &args::Report, stored: &Path, manifest: &Manifest) -> Result<Source> {
    if let Some(path) = args.spec.as_deref().or(stored.exists().then_some(stored)) {
        return open_spec(path);
    }
    if manifest.spec.is_none() {
        let missing = format!("{} is missing", stored.display());
        if args.check.check {
            return Err(
                Error::input(format!("{missing}, so there is no claim to check")).help("name a spec with --spec")
            );
        }
        warn(&format!("{missing}, so the report has the default figures and tables, and no claims"));
    }
    source_of(manifest, manifest.spec.as_deref().unwrap_or(""), &args.dir)
}

pub(super) fn report(args: &args::Report) -> Result<Exit> {
    start_threads(None)?;
    let latest = Latest::of(&args.dir).ok();
    // Locking would make a file, so first see that it is a results folder.
    if latest.as_ref().is_none_or(Latest::is_search) {
        Manifest::of_folder(&args.dir).map_err(|error| match latest {
            Some(_) => error.help(
                "`tune` writes its report only when it ends; `sudoku-lab status` shows whether it is still running",
            ),
            None => error,
        })?;
    }
    // From here on, no invocation can finish its own report, which a partial one would then replace.
    let folder = ReportFolder::lock(&args.dir)?;
    let going_on = Latest::of(&args.dir).ok().filter(|latest| !latest.has_ended() && !latest.is_search());
    // An interrupt must not end the process while it has temporary files.
    os::catch_interrupts()?;
    let go_on = || if os::interrupted() { Err(Error::interrupted()) } else { Ok(()) };
    let scratch = going_on.as_ref().map(|_| folder.scratch()).transpose()?;
    let rows = scratch.as_ref().map_or(args.dir.as_path(), |scratch| scratch.path());
    let (manifest, stored_spec) = match &going_on {
        Some(latest) => (latest.snapshot()?.write_to(rows)?, store::PLANNED_SPEC),
        None => (Manifest::of_folder(rows)?, store::SPEC),
    };
    let mut source = spec_to_report(args, &args.dir.join(stored_spec), &manifest)?;
    source.is_narrowed |= manifest.is_narrowed;
    let counts = format!("{}, none executed", count_of(manifest.rows, "stored run"));
    go_on()?;
    let digest = report::write(&folder, rows, manifest, &source)?;
    drop((scratch, folder));
    go_on()?;
    present(&args.dir, &digest, args.check, (!args.quiet).then_some(&counts))
}

pub(super) fn merge(args: &args::Merge) -> Result<Exit> {
    start_threads(None)?;
    let merge = Merge::of(&args.dirs)?;
    let source = source_of(merge.manifest(), merge.spec(), &args.dirs[0])?;
    Folder::check(&args.out, &report::files_of_run(&source, &merge.manifest().layout)?)?;
    // `submit` has seen to this before its tasks began.
    if args.submitted.is_none() {
        store::refuse_to_lose_rows(&args.out, &args.dirs)?;
    }
    let merged = merge.write(&args.out, args.submitted)?;
    merged.warnings.iter().for_each(|warning| warn(warning));
    let (exit, _) =
        conclude(&merged.folder, merged.manifest, &open_spec(&args.out.join(store::SPEC))?, args.check, args.quiet)?;
    if args.submitted.is_some() {
        crate::cluster::mishaps(&args.out, !merged.missing.is_empty()).iter().for_each(|mishap| warn(mishap));
    }
    if !merged.missing.is_empty() {
        let shards: Vec<String> = merged.missing.iter().take(50).map(ToString::to_string).collect();
        let (plural, more) = (
            if shards.len() > 1 { "s" } else { "" },
            if merged.missing.len() > shards.len() { " and more" } else { "" },
        );
        let advice = if args.submitted.is_some() {
            "submit again; only the missing runs are made"
        } else {
            "run what is missing, and merge again"
        };
        error(&Error::failure(format!("runs are missing from shard{plural} {}{more}", shards.join(", "))).help(advice));
    }
    Ok(exit)
}

pub(super) fn compare(args: &args::Compare) -> Result<Exit> {
    let sheet = comparison_sheet(&compare_folders([&args.a, &args.b])?);
    print(&match args.format {
        TableFormat::Csv => csv(&sheet),
        TableFormat::Text => format!(
            "A: {}\nB: {}\n\n{}\n{}\n",
            args.a.display(),
            args.b.display(),
            terminal(&sheet, 1000),
            sheet.caption
        ),
    })?;
    Ok(Exit::DONE)
}

pub(super) fn select(args: &args::Select) -> Result<Exit> {
    let manifest = Manifest::of_folder(&args.dir)?;
    let filter = Filter::from_flags("--where", &args.conditions, &manifest.layout)?;
    if args.all && filter.statuses().is_none() {
        return Err(Error::input("--all needs a condition on the status").help("add --where status=unsolved"));
    }
    let results = Results::load(&args.dir, manifest, filter.keys().filter_map(Key::column))?;
    if !results.is_complete() {
        warn(&format!("{} does not hold every run of its experiment", args.dir.display()));
    }
    let chosen = results.all().filter(&filter);
    let chosen_rows: HashSet<usize> = chosen.rows().filter(|_| args.all).collect();
    let of_any_status = results.all().filter(&filter.without(&Key::Status));
    let exceptions = of_any_status.rows().filter(|row| args.all && !chosen_rows.contains(row));
    let rows = chosen.puzzles_not_in(exceptions);
    let mut seen = HashSet::new();
    let lines = results.runs(&rows)?.into_iter().map(|run| format!("{}\n", run.puzzle));
    print(&lines.filter(|line| seen.insert(line.clone())).collect::<String>())?;
    Ok(Exit::DONE)
}
