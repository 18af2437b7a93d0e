//! `command`: any program as a solver.

mod answer;
mod process;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use xxhash_rust::xxh3::Xxh3;

use super::registry::{Built, presolve_param};
use super::{Context, Kind, Method, Outcome, Param, Value, Values};
use crate::puzzle::Puzzle;

const ABOUT: &str = "Any program as a solver. It runs only with `--allow-commands`.

The puzzle goes to its standard input as one line, and the last full grid on its standard output is its answer.
Any other key is a parameter that can be swept; `{name}` and `{seed}` in a word are filled in. Without `{seed}` the
program is taken to be deterministic.";

pub(super) fn method() -> Method {
    let command = Param::new(
        "command",
        "The program and its arguments, split as a shell would but run with no shell.",
        Kind::Text,
        None,
    );
    Method {
        name: "command",
        revision: 1,
        about: ABOUT.into(),
        params: vec![command, presolve_param(false)],
        stats: &[],
        trace: &[],
        takes_soft_clues: false,
        is_command: true,
        build,
    }
}

fn build(values: Values, folder: &Path) -> Result<Built, String> {
    let Some(Value::Text(command)) = values.get("command") else {
        return Err("`command` needs the key `command`, such as command = \"python3 solver.py\"".into());
    };
    if values.contains_key("seed") {
        return Err("a parameter cannot be called `seed`: `{seed}` is the run's own".into());
    }
    let template =
        shell_words::split(command).map_err(|cause| format!("cannot split `command` into words: {cause}"))?;
    // The parts of each word between its `{seed}`s.
    let mut words: Vec<Vec<String>> =
        template.iter().map(|word| word.split("{seed}").map(|part| fill(part, &values)).collect()).collect();
    let mut hash = Xxh3::new();
    for (place, word) in words.iter_mut().enumerate() {
        let [word] = &mut word[..] else { continue };
        if place == 0 {
            *word = find_program(word, folder)?.to_string_lossy().into_owned();
        } else if !Path::new(word).is_absolute() && folder.join(&word).is_file() {
            *word = folder.join(&word).to_string_lossy().into_owned();
        }
        // A script can also be named inside a word: `--script=solver.py`, or `sh -c "./solver.sh | tail"`.
        let inner =
            word.split(|c: char| c.is_whitespace() || "=;|&<>'\"".contains(c)).filter(|part| part.len() < word.len());
        for path in inner.chain([word.as_str()]).map(Path::new).filter(|path| path.is_file()) {
            hash.update(&content_hash(path)?.to_le_bytes());
        }
    }
    if words.is_empty() {
        return Err("`command` is empty".into());
    }
    Ok(Built {
        is_random: words.iter().any(|parts| parts.len() > 1),
        outside_hash: hash.digest(),
        values,
        solve: Box::new(move |puzzle, context| solve(&words, puzzle, context)),
    })
}

/// Replaces each `{name}` of a parameter. Other braces stay, and a value is never searched for more.
fn fill(text: &str, values: &Values) -> String {
    let mut parts = text.split('{');
    let mut filled = parts.next().unwrap_or("").to_owned();
    for part in parts {
        filled += &match part
            .split_once('}')
            .and_then(|(name, rest)| Some((values.get(name).filter(|_| name != "command")?, rest)))
        {
            Some((value, rest)) => format!("{value}{rest}"),
            None => format!("{{{part}"),
        };
    }
    filled
}

/// A name is looked for in `PATH`; a path beside the spec, then in the current folder.
fn find_program(word: &str, folder: &Path) -> Result<PathBuf, String> {
    let beside = word.contains('/').then(|| which::which(folder.join(word)).ok()).flatten();
    beside.or_else(|| which::which(word).ok()).ok_or_else(|| {
        let exists = folder.join(word).is_file() || Path::new(word).is_file();
        let advice = if exists { "; write it as ./NAME, and make it executable" } else { "" };
        format!("cannot find the program `{word}`{advice}")
    })
}

/// Every configuration of a sweep names the same files, so the hash of an unchanged one is remembered.
fn content_hash(path: &Path) -> Result<u128, String> {
    type Version = (PathBuf, u64, std::time::SystemTime);
    static KNOWN: Mutex<Vec<(Version, u128)>> = Mutex::new(Vec::new());
    let hash = || -> std::io::Result<u128> {
        let mut file = std::fs::File::open(path)?;
        let version = (path.to_owned(), file.metadata()?.len(), file.metadata()?.modified()?);
        let mut known = KNOWN.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        if let Some((_, hash)) = known.iter().find(|(other, _)| *other == version) {
            return Ok(*hash);
        }
        let (mut hash, mut buffer) = (Xxh3::new(), vec![0; 1 << 16]);
        while let count @ 1.. = file.read(&mut buffer)? {
            hash.update(&buffer[..count]);
        }
        known.push((version, hash.digest128()));
        Ok(hash.digest128())
    };
    hash().map_err(|cause| format!("cannot read {}: {cause}", path.display()))
}

fn solve(words: &[Vec<String>], puzzle: &Puzzle, context: &mut Context) -> Outcome {
    let seed = context.seed.to_string();
    let words: Vec<String> = words.iter().map(|parts| parts.join(&seed)).collect();
    let no_answer = || Outcome::new(puzzle.clues().clone(), 0);
    let finished = match process::run(&words, format!("{puzzle}\n").as_bytes(), context) {
        Ok(finished) => finished,
        Err(cause) => return no_answer().failed(format!("cannot run {}: {cause}", words[0])),
    };
    context.child_cpu = Some(finished.cpu);
    let outcome = match answer::last_full_grid(&String::from_utf8_lossy(&finished.stdout), puzzle.shape()) {
        Some(grid) => Outcome::new(grid, 0),
        None => no_answer().with_message("the program printed no full grid"),
    };
    let stderr = String::from_utf8_lossy(&finished.stderr);
    match finished.end {
        process::End::Stopped => Outcome { message: None, ..outcome },
        process::End::Flooded => {
            outcome.failed(format!("the program was cut off after {} MiB of output", process::MAX_OUTPUT >> 20))
        }
        process::End::Exited(status) if status.success() => outcome,
        process::End::Exited(status) => {
            outcome.failed(format!("the program ended with {status}: {}", stderr.trim()).trim_end_matches([':', ' ']))
        }
    }
}
