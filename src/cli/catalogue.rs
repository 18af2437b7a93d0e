//! `methods`, `experiments`, `init`, `fetch` and `completions`: what there is, and how to get it.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::CommandFactory;
use indicatif::{ProgressBar, ProgressStyle};

use super::output::{note, print};
use super::{Exit, args};
use crate::error::{Error, Result, suggest};
use crate::methods::{Method, Param, Registry, Value};
use crate::public_data::{self, DEFAULT_BASE_URL, Downloader, PublicSet};
use crate::report::count_of;
use crate::spec::{Source, Spec, builtin};

fn default_text(param: &Param) -> Option<String> {
    param
        .default
        .as_ref()
        .map(|value| if let Value::Text(text) = value { format!("{text:?}") } else { value.to_string() })
}

fn first_paragraph(method: &Method) -> String {
    method.about.split("\n\n").next().unwrap_or("").replace('\n', " ")
}

pub(super) fn methods(args: &args::Methods, registry: &Registry) -> Result<Exit> {
    let Some(name) = &args.name else {
        let entry = |method: &Method| {
            let params = method.params.iter().map(|param| {
                format!("{}{}", param.name, default_text(param).map_or(String::new(), |value| format!("={value}")))
            });
            let soft = if method.takes_soft_clues { " Takes soft clues." } else { "" };
            format!(
                "{}\n    {}{soft}\n    {}\n",
                method.name,
                first_paragraph(method),
                params.collect::<Vec<_>>().join(" ")
            )
        };
        print(
            &(registry.methods().iter().map(|method| entry(method)).collect::<String>()
                + "\n`sudoku-lab methods NAME` explains a method's parameters.\n"),
        )?;
        return Ok(Exit::DONE);
    };
    let method =
        registry.find(name).map_err(|advice| Error::input(format!("there is no method `{name}`")).help(advice))?;
    let mut text = format!("{} (revision {})\n\n{}\n\nParameters:\n", method.name, method.revision, method.about);
    for param in &method.params {
        let default = default_text(param).map_or(String::new(), |value| format!(" = {value}"));
        text += &format!("  {}{default}  ({})\n      {}\n", param.name, param.accepts(), param.doc);
    }
    text += &format!("\nSoft clues: {}\n", if method.takes_soft_clues { "yes" } else { "no" });
    let stats: Vec<String> = method.stats.iter().map(|stat| format!("stat_{}", stat.name)).collect();
    text.extend(
        [("Columns", stats.join(", ")), ("Trace", method.trace.join(", "))]
            .iter()
            .filter(|(_, names)| !names.is_empty())
            .map(|(what, names)| format!("{what}: {names}\n")),
    );
    print(&text)?;
    Ok(Exit::DONE)
}

pub(super) fn experiments(registry: &Registry) -> Result<Exit> {
    let mut text = String::new();
    for (name, _) in builtin::EXPERIMENTS {
        let source = Source::built_in(name).ok_or_else(|| Error::failure(format!("`{name}` is not built in")))??;
        let spec = Spec::read(&source, registry)?;
        text += &format!("{name:16}{}\n", spec.description);
        let missing = spec.missing_public_sets(None);
        text.extend(
            (!missing.is_empty()).then(|| format!("{:16}(first: sudoku-lab fetch {})\n", "", missing.join(" "))),
        );
    }
    print(
        &(text
            + "\n`sudoku-lab run NAME` runs one (`tune NAME` for tune-…), and `sudoku-lab init NAME` writes a copy to edit.\n"),
    )?;
    Ok(Exit::DONE)
}

pub(super) fn init(args: &args::Init) -> Result<Exit> {
    let name = args.name.strip_suffix(".toml").unwrap_or(&args.name);
    let (path, copy) = (PathBuf::from(format!("{name}.toml")), builtin::experiment(name));
    let mut file = std::fs::File::create_new(&path).map_err(|cause| match cause.kind() {
        std::io::ErrorKind::AlreadyExists => {
            Error::input(format!("{} already exists, and is left as it is", path.display()))
                .help("choose another name: sudoku-lab init NAME")
        }
        _ => Error::file("write", &path, cause),
    })?;
    file.write_all(copy.unwrap_or(builtin::STARTER).as_bytes()).map_err(|cause| Error::file("write", &path, cause))?;
    let (what, command) = (
        if copy.is_some() { "a copy of the built-in experiment" } else { "a starter spec" },
        if copy.is_some_and(|text| text.contains("[tune]")) { "tune" } else { "run" },
    );
    print(&format!(
        "Wrote {}, {what}.\nNext: sudoku-lab {command} {}\n",
        path.display(),
        shell_words::quote(&path.to_string_lossy())
    ))?;
    Ok(Exit::DONE)
}

fn credit(set: &PublicSet) -> String {
    format!(
        "{}: {}\n  by     {}\n  from   github.com/{} at {}\n  terms  {}\n",
        set.name,
        set.about,
        set.credit,
        set.repository,
        &set.commit[..12],
        set.terms
    )
}

pub(super) fn fetch(args: &args::Fetch) -> Result<Exit> {
    let named = |name: &String| {
        let advice = || suggest(name, public_data::SETS.iter().map(|set| set.name));
        public_data::set_of_path(name)
            .ok_or_else(|| Error::input(format!("there is no public set `{name}`")).help(advice()))
    };
    let sets = if args.sets.is_empty() {
        public_data::SETS.iter().collect()
    } else {
        args.sets.iter().map(named).collect::<Result<Vec<_>>>()?
    };
    if args.list {
        print(&sets.into_iter().map(credit).collect::<String>())?;
        return Ok(Exit::DONE);
    }
    let folder = args
        .data_dir
        .clone()
        .or_else(public_data::user_folder)
        .ok_or_else(|| Error::input("there is no home folder; name one with --data-dir"))?;
    let base_url =
        args.base_url.clone().or_else(|| std::env::var("SUDOKU_LAB_BASE_URL").ok().filter(|url| !url.is_empty()));
    let downloader = Downloader::new(base_url.as_deref().unwrap_or(DEFAULT_BASE_URL));
    for set in sets {
        print(&credit(set))?;
        let progress = ProgressBar::new(0);
        ProgressStyle::with_template("{wide_bar} {bytes}/{total_bytes}, {eta} left")
            .into_iter()
            .for_each(|style| progress.set_style(style));
        let fetched = downloader.fetch(set, Path::new(&folder), &progress);
        progress.finish_and_clear();
        let done = Some(fetched?)
            .filter(|files| *files > 0)
            .map_or("already there".into(), |files| format!("{} downloaded and checked", count_of(files, "file")));
        print(&format!("  in     {} ({done})\n", folder.join(set.name).display()))?;
    }
    if args.data_dir.is_some() {
        note("Give the same --data-dir to `run`, or set SUDOKU_LAB_DATA to it.");
    }
    Ok(Exit::DONE)
}

pub(super) fn completions(shell: clap_complete::Shell) -> Result<Exit> {
    // The generator panics on a closed pipe, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut args::Cli::command(), "sudoku-lab", &mut script);
    print(&String::from_utf8_lossy(&script))?;
    Ok(Exit::DONE)
}
