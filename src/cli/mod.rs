//! The command line: arguments, messages and exit codes.

mod args;
mod catalogue;
mod exit;
mod experiment;
mod output;
mod puzzles;
mod replay;
mod reproduce;
mod results;
mod status;
mod submit;
mod threads;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::Parser;

use args::{Cli, Command};
use exit::Exit;

use crate::error::{Error, Kind, Result};
use crate::methods::{Invocation, Registry, VectorPath};

/// Runs the `sudoku-lab` command line with these methods. `arguments` start with the program's name,
/// as [`std::env::args_os`] does.
///
/// A command that runs experiments catches Ctrl-C and SIGTERM, stores what is finished, and then ends
/// the process with the code 130.
pub fn run_cli(registry: &Registry, arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> ExitCode {
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(message) => {
            // Nothing can be done about a closed pipe here.
            let _ = message.print();
            return ExitCode::from(message.exit_code() as u8);
        }
    };
    let exit = dispatch(cli.command, registry).unwrap_or_else(|error| {
        output::error(&error);
        match error.kind {
            Kind::Input => Exit::WRONG_INPUT,
            Kind::Failure => Exit::FAILED,
            Kind::Interrupted => Exit::INTERRUPTED,
        }
    });
    if exit == Exit::INTERRUPTED {
        crate::os::exit_now(exit.0);
    }
    ExitCode::from(exit.0)
}

fn dispatch(command: Command, registry: &Registry) -> Result<Exit> {
    let _invocation = Invocation;
    VectorPath::requested().map_err(Error::input)?;
    match command {
        Command::Run(args) => Ok(experiment::run(&args, registry)?.0),
        Command::Reproduce(args) => reproduce::reproduce(&args, registry),
        Command::Status(args) => status::status(&args),
        Command::Tune(args) => experiment::tune(&args, registry),
        Command::Submit(args) => submit::submit(&args, registry),
        Command::Report(args) => results::report(&args),
        Command::Merge(args) => results::merge(&args),
        Command::Compare(args) => results::compare(&args),
        Command::Select(args) => results::select(&args),
        Command::Replay(args) => replay::replay(&args, registry),
        Command::Solve(args) => puzzles::solve(&args, registry),
        Command::Inspect(args) => puzzles::inspect(&args),
        Command::Generate(args) => puzzles::generate(&args),
        Command::Methods(args) => catalogue::methods(&args, registry),
        Command::Experiments => catalogue::experiments(),
        Command::Init(args) => catalogue::init(&args),
        Command::Fetch(args) => catalogue::fetch(&args),
        Command::Completions { shell } => catalogue::completions(shell),
        Command::Manual => catalogue::manual(),
    }
}
