//! `command`: any program as a solver, started anew for each run.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::sync::{Arc, Once};
use std::time::{Duration, Instant, SystemTime};

use super::attempts::{self, Attempt, Clock};
use super::group::Group;
use super::inputs::{self, Evidence};
use super::pipes::{MAX_OUTPUT, Pipes, tail};
use super::tree::Tree;
use super::{answer, program};
use crate::error::suggest;
use crate::methods::method::{Built, Method, Runs, Solve, presolve_param};
use crate::methods::outside::{Call, CallSettings, Outside, Reply, Request};
use crate::methods::{Kind, Param, Value, Values};

/// How often a running program's processes are looked at, for their memory and their waiting.
const LOOK_EVERY: Duration = Duration::from_millis(10);

const ABOUT: &str = "Any program as a solver, started anew for each run. It runs only with `--allow-commands`.

The puzzle goes to its standard input as one line, and the last full grid on its standard output is its answer.
Any other key is a parameter that can be swept; `{name}`, `{seed}` and `{seed32}` in a word are filled in. Without a
seed the program is taken to be deterministic.";

pub(in crate::methods) fn method() -> Method {
    let command = Param::new(
        "command",
        "The program and its arguments, split as a shell would but run with no shell.",
        Kind::Text,
        None,
    );
    Method::external("command", ABOUT, Runs::Command, vec![command, presolve_param(None)], build)
}

/// A piece of a word.
enum Part {
    Text(String),
    Seed,
    Seed32,
}

/// Replaces each `{name}` of a parameter or seed. Other braces stay, and a value is never searched for more.
fn parts(word: &str, values: &Values) -> Vec<Part> {
    let mut pieces = word.split('{');
    let mut parts = vec![Part::Text(pieces.next().unwrap_or("").into())];
    for piece in pieces {
        let (name, rest) = piece.split_once('}').unwrap_or(("", piece));
        let (part, rest) = match (name, values.get(name).filter(|_| name != "command")) {
            (_, Some(value)) => (None, format!("{value}{rest}")),
            ("seed", None) => (Some(Part::Seed), rest.to_owned()),
            ("seed32", None) => (Some(Part::Seed32), rest.to_owned()),
            _ => (None, format!("{{{piece}")),
        };
        match (part, parts.last_mut()) {
            (None, Some(Part::Text(text))) => *text += &rest,
            (part, _) => parts.extend(part.into_iter().chain([Part::Text(rest)])),
        }
    }
    parts
}

/// What is likely a mistake in these commands, each with the key at fault. `swept` are among the `parameters`.
pub(crate) fn likely_mistakes(commands: &[&Value], parameters: &[&str], swept: &[&str]) -> Vec<(String, String)> {
    let commands: Vec<String> = commands.iter().map(ToString::to_string).collect();
    let is_name = |name: &&str| {
        name.starts_with(char::is_alphabetic) && name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c))
    };
    let mut used: Vec<&str> = Vec::new();
    for command in &commands {
        // After a `$`, a shell may be meant to fill it.
        let pieces = command
            .match_indices('{')
            .filter_map(|(at, _)| Some((command[..at].ends_with('$'), command[at + 1..].split_once('}')?.0)));
        used.extend(
            pieces
                .filter(|(is_shells, name)| parameters.contains(name) || !is_shells && is_name(name))
                .map(|(_, name)| name),
        );
    }
    used.sort_unstable();
    used.dedup();
    let known = || parameters.iter().copied().filter(|name| *name != "command").chain(["seed", "seed32"]);
    let unknown = used.iter().filter(|name| !known().any(|parameter| parameter == **name)).map(|name| {
        (
            "command".to_owned(),
            format!("{{{name}}} is no parameter, and is passed on as it is; {}", suggest(name, known())),
        )
    });
    let unused = swept
        .iter()
        .filter(|name| !used.contains(name) && !["command", "presolve"].contains(name))
        .map(|&name| (name.to_owned(), format!("`{name}` is swept but never used: write {{{name}}} in `command`")));
    unknown.chain(unused).collect()
}

fn build(values: Values, folder: &Path, settings: &CallSettings) -> Result<Built, String> {
    let template = program::words(&values, "python3 solver.py")?;
    if values.contains_key("seed") {
        return Err("a parameter cannot be called `seed`: `{seed}` is the run's own".into());
    }
    let mut words: Vec<Vec<Part>> = template.iter().map(|word| parts(word, &values)).collect();
    let mut files = Vec::new();
    for (place, word) in words.iter_mut().enumerate() {
        if let [Part::Text(word)] = &mut word[..] {
            files.extend(program::resolve(word, place == 0, folder)?);
        }
    }
    let (key, outside_hash) = (inputs::program_key(&values["command"].to_string(), folder), inputs::watch(&files)?);
    let is_random = words.iter().any(|parts| parts.len() > 1);
    let solver = OneShot { words, key, files, memory: settings.memory, declared: Once::new() };
    Ok(Built { solve: Solve::Outside(Arc::new(solver)), values, is_random, outside_hash })
}

/// A configuration of `command`.
struct OneShot {
    words: Vec<Vec<Part>>,
    /// What the notes on its inputs know its program by.
    key: u64,
    /// Those that its words name.
    files: Vec<PathBuf>,
    memory: Option<u64>,
    declared: Once,
}

/// Why a program is no longer waited for.
enum Stop {
    Ended,
    Late,
    Broken(String),
}

impl OneShot {
    fn words_for(&self, run: &Request) -> Vec<String> {
        let text = |part: &Part| match part {
            Part::Text(text) => text.clone(),
            Part::Seed => run.seed.to_string(),
            Part::Seed32 => (run.seed as u32).to_string(),
        };
        self.words.iter().map(|parts| parts.iter().map(text).collect()).collect()
    }

    /// Reads its output until there is a reason to stop. Also gives how long its processes waited for a core.
    fn wait(&self, group: &Group, pipes: &mut Pipes, clock: &Clock) -> (Stop, Duration) {
        let (mut tree, mut waited, mut last_look) = (Tree::of(group.leader()), Duration::ZERO, Instant::now());
        let stop = loop {
            let has_ended = group.has_ended();
            pipes.drain();
            if pipes.out.is_flooded() || pipes.err.is_flooded() {
                break Stop::Broken(format!("the program was cut off after {} MiB of output", MAX_OUTPUT >> 20));
            }
            if has_ended || clock.is_up() {
                break if has_ended { Stop::Ended } else { Stop::Late };
            }
            if last_look.elapsed() >= LOOK_EVERY {
                tree.refresh();
                (waited, last_look) = (waited + tree.new_waiting(), Instant::now());
                if let Some(Err(cause)) = self.memory.map(|limit| tree.check_memory(limit)) {
                    break Stop::Broken(cause);
                }
            }
            pipes.wait(None);
        };
        (stop, waited + tree.new_waiting())
    }

    fn attempt(&self, call: &Call) -> Attempt {
        let (run, started, called) = (&call.requests[0], Instant::now(), SystemTime::now());
        let (words, clock) = (self.words_for(run), Clock::start(call.timeout));
        let mut attempt = match Group::spawn(Command::new(&words[0]).args(&words[1..])) {
            Err(cause) => Attempt::failed(call, &format!("cannot run {}: {cause}", words[0])),
            Ok(mut group) => {
                // A puzzle fits into a pipe's buffer, so this does not block. A program need not read it.
                let line = format!("{}\n", run.puzzle);
                let _ = group.child.stdin.take().map(|mut input| input.write_all(line.as_bytes()));
                let mut pipes = Pipes::of(&mut group.child);
                let (stop, waited) = self.wait(&group, &mut pipes, &clock);
                let ending = group.end();
                let mut cost = clock.stop(ending.cpu, None);
                (cost.waited, cost.is_late) = (waited.min(cost.idle()), matches!(stop, Stop::Late));
                let replies = vec![reply(Reply::empty(run, started), &pipes, stop, ending.status)];
                Attempt { replies, cost, soundness: inputs::Soundness::Sound }
            }
        };
        let (program, named, notices) = (self.key, &self.files[..], Vec::new());
        attempt.soundness =
            inputs::check(Evidence { program, started, called, named, notices, is_open_for_writing: &|_| false });
        attempt
    }
}

fn reply(mut reply: Reply, pipes: &Pipes, stop: Stop, status: ExitStatus) -> Reply {
    let printed = String::from_utf8_lossy(&pipes.out.bytes);
    if let Some(grid) = answer::last_full_grid(&printed, reply.outcome.grid.shape()) {
        reply.outcome.grid = grid;
    }
    match stop {
        Stop::Broken(cause) => reply.failed(cause),
        Stop::Late => reply,
        Stop::Ended if !status.success() => reply.failed(
            format!("the program ended with {status}: {}", tail(&pipes.err.bytes)).trim_end_matches([':', ' ']),
        ),
        Stop::Ended if reply.outcome.grid.blanks().next().is_none() => reply,
        Stop::Ended => {
            // The row must not have the output, which may differ from one invocation to the next.
            let shown = if pipes.out.bytes.trim_ascii().is_empty() { &pipes.err } else { &pipes.out };
            reply.context.remarks.unread_output = Some(tail(&shown.bytes[shown.bytes.len().saturating_sub(300)..]));
            Reply { outcome: reply.outcome.with_message("the program printed no full grid"), ..reply }
        }
    }
}

impl Outside for OneShot {
    fn call(&self, call: &Call) -> Option<Vec<Reply>> {
        self.declared.call_once(|| inputs::declare(call.config_id, self.key, &[], &self.files));
        attempts::until_sound(call, || self.attempt(call))
    }
}
