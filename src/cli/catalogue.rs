//! `methods`, `experiments`, `init`, `fetch`, `completions` and `manual`: what there is, and how to get it.

use std::io::Write;
use std::path::Path;

use clap::CommandFactory;
use indicatif::{ProgressBar, ProgressStyle};

use super::args;
use super::exit::Exit;
use super::output::{note, print, warn};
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

pub(super) fn experiments() -> Result<Exit> {
    // A program may have put a method of its own in the place of one that these specs use.
    let (registry, mut text) = (&Registry::default(), String::new());
    for (name, _) in builtin::EXPERIMENTS {
        let source = Source::of_experiment(name)?;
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

/// Writes all of these files, or none if one exists.
fn write_new(files: &[(String, String)]) -> Result<()> {
    if let Some((path, _)) = files.iter().find(|(path, _)| Path::new(path).symlink_metadata().is_ok()) {
        return Err(Error::input(format!("{path} already exists, and is left as it is"))
            .help("choose another name, or an empty folder"));
    }
    files.iter().try_for_each(|(path, text)| {
        let written = std::fs::File::create_new(path).and_then(|mut file| file.write_all(text.as_bytes()));
        written.map_err(|cause| Error::file("write", Path::new(path), cause))
    })
}

pub(super) fn init(args: &args::Init) -> Result<Exit> {
    let name =
        args.name.strip_suffix(".toml").or(args.name.strip_suffix(".py").filter(|_| args.python)).unwrap_or(&args.name);
    let (path, script) = (format!("{name}.toml"), format!("{name}.py"));
    let (files, what, command) = match builtin::experiment(name) {
        _ if args.python => {
            let function = toml::Value::from(format!("{}:solve", script.rsplit('/').next().unwrap_or(&script)));
            let (solver, spec) = match args.batch {
                true => (builtin::BATCH_SOLVER, builtin::BATCH_STARTER),
                false => (builtin::PYTHON_SOLVER, builtin::PYTHON_STARTER),
            };
            let spec = spec.replace("\"starter.py:solve\"", &function.to_string());
            (vec![(script, solver.to_owned()), (path.clone(), spec)], "a solver and its spec", "run --allow-commands")
        }
        Some(copy) => (
            vec![(path.clone(), copy.to_owned())],
            "a copy of the built-in experiment",
            if copy.contains("[tune]") { "tune" } else { "run" },
        ),
        None => (vec![(path.clone(), builtin::STARTER.to_owned())], "a starter spec", "run"),
    };
    write_new(&files)?;
    let written: Vec<&str> = files.iter().map(|(path, _)| path.as_str()).collect();
    print(&format!(
        "Wrote {}, {what}.\nNext: sudoku-lab {command} {}\n",
        written.join(" and "),
        shell_words::quote(&path)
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
    let downloader = Downloader::new(base_url.as_deref().unwrap_or(DEFAULT_BASE_URL), warn);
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

/// One page, with a section for each command.
pub(super) fn manual() -> Result<Exit> {
    let mut program = args::Cli::command().disable_help_subcommand(true);
    program.build();
    let render = |page: &mut Vec<u8>| {
        let whole = clap_mangen::Man::new(program.clone());
        whole.render_title(page)?;
        whole.render_name_section(page)?;
        whole.render_synopsis_section(page)?;
        whole.render_description_section(page)?;
        whole.render_extra_section(page)?;
        for command in program.get_subcommands() {
            let (command_page, mut sections) = (clap_mangen::Man::new(command.clone()), Vec::new());
            command_page.render_synopsis_section(&mut sections)?;
            command_page.render_description_section(&mut sections)?;
            command_page.render_options_section(&mut sections)?;
            command_page.render_extra_section(&mut sections)?;
            let sections = String::from_utf8_lossy(&sections).replace(".SH ", ".SS ");
            write!(page, ".SH {}\n{sections}", command.get_name().to_uppercase())?;
        }
        std::io::Result::Ok(())
    };
    let mut page = Vec::new();
    render(&mut page).map_err(|cause| Error::failure(format!("cannot write the manual page: {cause}")))?;
    // clap_mangen calls the examples "extra", and would let them run together.
    let page = String::from_utf8_lossy(&page)
        .replace(" EXTRA\nExamples:\n", " EXAMPLES\n")
        .replace("\n  sudoku\\-lab ", "\n.br\nsudoku\\-lab ");
    print(&page)?;
    Ok(Exit::DONE)
}
