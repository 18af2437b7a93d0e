//! The batch scripts and their `sbatch` arguments.
//!
//! Options go to `sbatch` as arguments and not as `#SBATCH` lines, which have quoting rules of their own.
//! In a script, every path and name is quoted for the shell.

use std::path::{Path, PathBuf};

use super::arguments::{OF_MEMORY, OF_TASKS, OF_TIME, VARIABLES_OF_TASKS, vetted};
use super::files::{EXIT_CODE, Files, MERGE_ERRORS, MERGE_OUTPUT, MERGE_SCRIPT, OTHER_VERSION, SPEC, TASK_SCRIPT};
use super::slurm::Script;
use crate::error::{Result, excerpt};
use crate::spec::SlurmSettings;
use crate::store::SHARDS;

/// What a job needs of the caller's environment, also under `--export=NONE`: where programs, libraries and puzzles are.
const CARRIED_VARIABLES: &[&str] = &[
    "PATH",
    "HOME",
    "LD_LIBRARY_PATH",
    "PYTHONPATH",
    "PYTHONHOME",
    "PYTHONUSERBASE",
    "VIRTUAL_ENV",
    "CONDA_PREFIX",
    "XDG_DATA_HOME",
    "SUDOKU_LAB_DATA",
    "SUDOKU_LAB_SIMD",
];

/// All paths are absolute, and valid Unicode.
pub(crate) struct Submission {
    pub name: String,
    pub shards: u32,
    pub settings: SlurmSettings,
    pub program: PathBuf,
    /// What the program prints for `--version`.
    pub version: String,
    pub out: PathBuf,
    pub working_folder: PathBuf,
    pub spec_folder: PathBuf,
    pub data_folder: Option<PathBuf>,
    pub allows_commands: bool,
    pub checks: bool,
    pub is_strict: bool,
}

fn quoted(path: &Path) -> String {
    shell_words::quote(&path.to_string_lossy()).into_owned()
}

/// Rising numbers as `0-3,7`.
fn ranges(numbers: &[u32]) -> String {
    let range =
        |run: &[u32]| if run.len() == 1 { run[0].to_string() } else { format!("{}-{}", run[0], run[run.len() - 1]) };
    numbers.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}

/// `--name=value` for each option that has a value.
fn options<const N: usize>(options: [(&str, Option<String>); N]) -> impl Iterator<Item = String> {
    options.into_iter().filter_map(|(name, value)| Some(format!("--{name}={}", value?)))
}

impl Submission {
    pub(super) fn shard_folder(&self, shard: u32) -> PathBuf {
        self.out.join(SHARDS).join(format!("{shard}-of-{}", self.shards))
    }

    fn file(&self, name: &str) -> PathBuf {
        Files::of(&self.out).path(name)
    }

    /// What both jobs ask for.
    fn shared_arguments(&self, log: &str) -> Vec<String> {
        // `%` starts a pattern in the name of a log. A backslash turns patterns off, and so cannot be written at all.
        let logs = Files::of(&self.out).folder.to_string_lossy().replace('%', "%%");
        let output = if logs.contains('\\') { "/dev/null".into() } else { format!("{logs}/{log}") };
        let shared = options([
            ("job-name", Some(excerpt(&self.name, 100))),
            ("chdir", Some(self.working_folder.to_string_lossy().into_owned())),
            ("output", Some(output)),
            ("open-mode", Some("append".into())),
            ("nodes", Some("1".into())),
            ("ntasks", Some("1".into())),
            ("partition", self.settings.partition.clone()),
            ("account", self.settings.account.clone()),
        ]);
        shared.collect()
    }

    /// The start of a script: it sets the variables, and says so if the program has been replaced.
    fn preamble(&self) -> String {
        let sets_it = |argument: &String, name: &str| {
            ['=', ','].iter().any(|before| argument.contains(&format!("{before}{name}=")))
        };
        let export = |name: &&str| {
            let is_set_by_user = self.settings.sbatch_args.iter().any(|argument| sets_it(argument, name));
            let value = std::env::var(name).ok().filter(|_| !is_set_by_user)?;
            Some(format!("export {name}={}\n", shell_words::quote(&value)))
        };
        let lines = [
            format!("submitted={}", shell_words::quote(&self.version)),
            format!("found=$({} --version)", quoted(&self.program)),
            r#"[ "$found" = "$submitted" ] ||"#.into(),
            r#"  printf 'a job found another version of the program: %s, where %s submitted it\n' "${found:-none}" "$submitted" |"#.into(),
            format!("  tee {} >&2", quoted(&self.file(OTHER_VERSION))),
        ];
        format!("#!/bin/sh\n{}{}\n", CARRIED_VARIABLES.iter().filter_map(export).collect::<String>(), lines.join("\n"))
    }

    fn task_text(&self) -> String {
        let count = self.shards;
        // `exec` lets the signal that ends a task reach the program itself.
        let mut call = vec![
            format!("exec {} run {}", quoted(&self.program), quoted(&self.file(SPEC))),
            format!(r#"--shard "$shard/{count}" --threads "${{SLURM_CPUS_PER_TASK:-${{SLURM_CPUS_ON_NODE:-1}}}}""#),
            format!(r#"--out {}/"$shard-of-{count}""#, quoted(&self.out.join(SHARDS))),
            format!("--reuse {}", quoted(&self.out)),
            format!("--spec-dir {}", quoted(&self.spec_folder)),
        ];
        call.extend(self.data_folder.as_ref().map(|folder| format!("--data-dir {}", quoted(folder))));
        call.extend(self.allows_commands.then(|| "--allow-commands".into()));
        format!("{}shard=$((SLURM_ARRAY_TASK_ID + 1))\n{}\n", self.preamble(), call.join(" \\\n  "))
    }

    fn merge_text(&self) -> String {
        let (out, file) = (quoted(&self.out), |name: &str| quoted(&self.file(name)));
        let check = match (self.checks, self.is_strict) {
            (_, true) => " --check --strict",
            (true, false) => " --check",
            (false, false) => "",
        };
        let lines = [
            format!("{} merge {out} \\", quoted(&self.program)),
            format!("  --out {out} --submitted {}{check} \\", self.shards),
            format!("  >{} 2>{}", file(MERGE_OUTPUT), file(MERGE_ERRORS)),
            "code=$?".into(),
            "# After a signal there is no code of the program's own, and Slurm is asked for the cause.".into(),
            format!(r#"[ "$code" -gt 128 ] || echo "$code" >{}"#, file(EXIT_CODE)),
            r#"exit "$code""#.into(),
        ];
        format!("{}{}\n", self.preamble(), lines.join("\n"))
    }

    /// A task for each of these shards, which count from 1.
    pub(super) fn array(&self, shards: &[u32]) -> Result<Script> {
        let settings = &self.settings;
        let mut arguments = self.shared_arguments("task-%A_%a.log");
        arguments.extend(options([
            ("cpus-per-task", settings.cpus.map(|cpus| cpus.to_string())),
            ("time", settings.time.clone()),
            ("mem", settings.memory.clone()),
        ]));
        arguments.extend(vetted(&settings.sbatch_args, &[])?);
        // Indices start at 0, so that an array can have all the tasks that MaxArraySize allows.
        let indices: Vec<u32> = shards.iter().map(|shard| shard - 1).collect();
        let cap = settings.max_running.map_or(String::new(), |most| format!("%{most}"));
        arguments.push(format!("--array={}{cap}", ranges(&indices)));
        Ok(Script { path: self.file(TASK_SCRIPT), text: self.task_text(), arguments, hidden_variables: Vec::new() })
    }

    /// It takes one CPU, and a task's memory and time unless it is given its own.
    pub(super) fn merge(&self) -> Result<Script> {
        let settings = &self.settings;
        let mut arguments = self.shared_arguments("merge-%j.log");
        arguments.extend(options([
            ("cpus-per-task", Some("1".into())),
            ("time", settings.merge_time.clone().or(settings.time.clone())),
            ("mem", settings.merge_memory.clone().or(settings.memory.clone())),
        ]));
        let replaced = [(&settings.merge_time, OF_TIME), (&settings.merge_memory, OF_MEMORY)];
        let replaced = replaced.into_iter().filter(|(setting, _)| setting.is_some()).flat_map(|(_, options)| options);
        let left_out: Vec<&str> = OF_TASKS.iter().chain(replaced).copied().collect();
        arguments.extend(vetted(&settings.sbatch_args, &left_out)?);
        arguments.extend(vetted(&settings.merge_sbatch_args, &[])?);
        Ok(Script {
            path: self.file(MERGE_SCRIPT),
            text: self.merge_text(),
            arguments,
            hidden_variables: VARIABLES_OF_TASKS.to_vec(),
        })
    }

    /// Both scripts, each under the call that would submit it. It fails if an argument for `sbatch` cannot work.
    pub fn listing(&self) -> Result<String> {
        let show = |script: Script, dependency: &str| {
            let call = format!(
                "sbatch --parsable {}{dependency} {}",
                shell_words::join(&script.arguments),
                quoted(&script.path)
            );
            format!("# {}\n{}", call.replace('\n', "\n# "), script.text)
        };
        let array = self.array(&(1..=self.shards).collect::<Vec<_>>())?;
        Ok(format!("{}\n{}", show(array, ""), show(self.merge()?, " --dependency=afterany:ARRAY_JOB_ID")))
    }
}
