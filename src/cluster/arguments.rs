//! A user's arguments and variables for `sbatch`: those that cannot work here, and those that the merge does without.

use crate::error::{Error, Result, excerpt};

/// Long options that take no value, or one only after `=`. Any other takes the next word if it has no `=`.
const FLAGS: &[&str] = &[
    "contiguous",
    "exclusive",
    "get-user-env",
    "help",
    "hold",
    "ignore-pbs",
    "nice",
    "no-kill",
    "no-requeue",
    "oom-kill-step",
    "overcommit",
    "oversubscribe",
    "parsable",
    "propagate",
    "quiet",
    "reboot",
    "requeue",
    "spread-job",
    "stepmgr",
    "test-only",
    "usage",
    "use-min-nodes",
    "verbose",
    "version",
    "wait",
];
/// Short options that take no value, and so may be bundled.
const SHORT_FLAGS: &str = "HhOQsVvW";
/// The long names of the short options that matter here.
const SHORT_NAMES: &[(char, &str)] = &[
    ('a', "array"),
    ('B', "extra-node-info"),
    ('c', "cpus-per-task"),
    ('G', "gpus"),
    ('h', "help"),
    ('N', "nodes"),
    ('n', "ntasks"),
    ('Q', "quiet"),
    ('t', "time"),
    ('V', "version"),
    ('W', "wait"),
];

const NO_JOB: &str = "leave it out; --dry-run shows the scripts and submits nothing";
const OWN_ARRAY: &str = "--shards gives the number of tasks, and --max-running how many run at once";
const OWN_WAIT: &str = "give --wait to `sudoku-lab submit` itself";
/// An option, why it is refused, and what to do.
const REFUSED: &[(&str, &str, &str)] = &[
    ("array", "would replace the array of shards", OWN_ARRAY),
    ("wait", "would hold the merge back until the tasks have ended", OWN_WAIT),
    ("test-only", "makes sbatch submit nothing", NO_JOB),
    ("help", "makes sbatch submit nothing", NO_JOB),
    ("usage", "makes sbatch submit nothing", NO_JOB),
    ("version", "makes sbatch submit nothing", NO_JOB),
    ("wrap", "would replace the script", "leave it out"),
];
/// `--quiet` would hide the job's number. Nothing that sbatch prints is shown anyway.
const NEEDLESS: &[&str] = &["quiet", "parsable"];

/// What a task asks for to make runs side by side.
pub(super) const OF_TASKS: &[&str] = &[
    "cpus-per-task",
    "mincpus",
    "exclusive",
    "nodes",
    "ntasks",
    "ntasks-per-node",
    "sockets-per-node",
    "cores-per-socket",
    "extra-node-info",
    "gres",
    "gres-flags",
    "gpus",
    "gpus-per-node",
    "gpus-per-task",
    "cpus-per-gpu",
    "mem-per-gpu",
    "tres-per-task",
];
pub(super) const VARIABLES_OF_TASKS: &[&str] = &[
    "SBATCH_EXCLUSIVE",
    "SBATCH_GRES",
    "SBATCH_GRES_FLAGS",
    "SBATCH_GPUS",
    "SBATCH_GPUS_PER_NODE",
    "SBATCH_GPUS_PER_TASK",
    "SBATCH_CPUS_PER_GPU",
    "SBATCH_MEM_PER_GPU",
    "SBATCH_TRES_PER_TASK",
];
pub(super) const OF_MEMORY: &[&str] = &["mem", "mem-per-cpu"];
pub(super) const OF_TIME: &[&str] = &["time", "time-min"];

/// One option, with its value if it has one.
#[derive(Debug)]
struct Argument {
    /// Without dashes, and perhaps abbreviated. Empty for a short option that does not matter here.
    name: String,
    words: Vec<String>,
}

impl Argument {
    fn is(&self, option: &str) -> bool {
        // `--mem` is an option of its own, and no abbreviation.
        self.name == option || !matches!(self.name.as_str(), "" | "mem") && option.starts_with(&self.name)
    }

    fn short(letter: char, words: Vec<String>) -> Self {
        let name = SHORT_NAMES.iter().find(|(short, _)| *short == letter).map_or("", |(_, name)| name);
        Self { name: name.into(), words }
    }
}

/// Reads the words as getopt does, with bundles such as `-vQ` taken apart.
fn parse(words: &[String]) -> Result<Vec<Argument>> {
    let (mut arguments, mut words) = (Vec::new(), words.iter());
    while let Some(word) = words.next() {
        let mut value = || {
            let lacks_one = || Error::input(format!("the sbatch argument `{}` lacks a value", excerpt(word, 80)));
            words.next().cloned().ok_or_else(|| lacks_one().help("write it as --name=value"))
        };
        if let Some(long) = word.strip_prefix("--").filter(|long| !long.is_empty()) {
            let (name, has_value) = long.split_once('=').map_or((long, false), |(name, _)| (name, true));
            let is_whole = has_value || FLAGS.iter().any(|flag| flag.starts_with(name));
            let words = if is_whole { vec![word.clone()] } else { vec![word.clone(), value()?] };
            arguments.push(Argument { name: name.into(), words });
        } else if let Some(bundle) = word.strip_prefix('-').filter(|bundle| !matches!(*bundle, "" | "-")) {
            let rest = bundle.trim_start_matches(|letter| SHORT_FLAGS.contains(letter));
            let flags = bundle[..bundle.len() - rest.len()].chars();
            arguments.extend(flags.map(|letter| Argument::short(letter, vec![format!("-{letter}")])));
            if let Some(letter) = rest.chars().next() {
                // The value of -k is optional.
                let is_whole = rest.len() > 1 || letter == 'k';
                let option = format!("-{rest}");
                arguments.push(Argument::short(letter, if is_whole { vec![option] } else { vec![option, value()?] }));
            }
        } else {
            return Err(Error::input(format!(
                "the sbatch argument `{}` is not an option, so sbatch would take it for the script",
                excerpt(word, 80)
            ))
            .help("write it as --name=value"));
        }
    }
    Ok(arguments)
}

/// The words to pass on, without the options in `left_out`. It refuses those that cannot work.
pub(super) fn vetted(words: &[String], left_out: &[&str]) -> Result<Vec<String>> {
    let mut arguments = parse(words)?;
    for argument in &arguments {
        if let Some((_, cause, advice)) = REFUSED.iter().find(|(option, ..)| argument.is(option)) {
            let shown = excerpt(&argument.words.join(" "), 80);
            return Err(Error::input(format!("the sbatch argument `{shown}` {cause}")).help(advice));
        }
    }
    arguments.retain(|argument| !NEEDLESS.iter().chain(left_out).any(|option| argument.is(option)));
    Ok(arguments.into_iter().flat_map(|argument| argument.words).collect())
}

/// Refuses the variables that stand for a refused option.
pub(crate) fn check_environment() -> Result<()> {
    for (variable, option) in
        [("SBATCH_ARRAY_INX", "array"), ("SBATCH_WAIT", "wait"), ("SBATCH_TEST_ONLY", "test-only")]
    {
        let is_off =
            |value: &std::ffi::OsString| option != "array" && (value == "0" || value.eq_ignore_ascii_case("no"));
        let is_set = std::env::var_os(variable).is_some_and(|value| !is_off(&value));
        if let Some((_, cause, advice)) = REFUSED.iter().find(|(refused, ..)| is_set && *refused == option) {
            return Err(Error::input(format!("the variable {variable} {cause}")).help(format!("unset it; {advice}")));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn passed(line: &str, left_out: &[&str]) -> Result<String, String> {
        vetted(&shell_words::split(line).unwrap(), left_out).map(|words| words.join(" ")).map_err(|error| error.message)
    }

    #[test]
    fn options_are_known_in_every_spelling_that_sbatch_takes() {
        for line in [
            "--array=0-3",
            "--arr 0-3",
            "-a0-3",
            "-va 1",
            "--wait",
            "-vW",
            "--test",
            "--wrap=ls",
            "-h",
            "--qos=a b",
            "--",
            "--qos",
        ] {
            assert!(passed(line, &[]).is_err(), "{line}");
        }
        for line in
            ["--wait-all-nodes=1", "--qos long", "-J -W", "--comment --wait", "-pWide", "--hold -k", "--time-min=3"]
        {
            assert_eq!(passed(line, &[]).as_deref(), Ok(line));
        }
        assert_eq!(passed("--quiet --qui -vQH --parsable -Q", &[]).unwrap(), "-v -H");
    }

    #[test]
    fn an_option_that_is_left_out_takes_its_value_with_it() {
        assert_eq!(
            passed("-c 8 --exclusive --qos long --gres gpu:1 --mincpus=4 --mem=1G", OF_TASKS).unwrap(),
            "--qos long --mem=1G"
        );
    }
}
