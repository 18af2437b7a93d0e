//! The commands and their flags. The doc comments here are the text of `--help`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};

use crate::formats::{Alphabet, Format};
use crate::puzzle::Shape;
use crate::spec::{Shard, parse_timeout};

macro_rules! examples {
    ($($call:literal),+) => { concat!("Examples:" $(, "\n  sudoku-lab ", $call)+) };
}

/// Run reproducible experiments that compare optimisation methods on Sudoku. You describe an experiment in a TOML
/// file, its spec, and get every run in Parquet, with figures, tables and a report.
#[derive(Parser)]
#[command(
    name = "sudoku-lab",
    version = concat!(env!("CARGO_PKG_VERSION"), " (", env!("SUDOKU_LAB_COMMIT"), ")"),
    max_term_width = 110,
    after_help = concat!(
        examples!("run quickstart", "init && sudoku-lab run experiment.toml"),
        "\n\nExit codes:\n  0    done\n  1    something failed, or a run has the status `error`\n",
        "  2    the command line, the spec or an input is wrong\n",
        "  3    under --check, a claim has a verdict that the spec does not expect\n  130  interrupted"
    )
)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Run a spec or a built-in experiment, reusing the runs that are already stored
    #[command(after_help = examples!("run quickstart", "run cooling.toml --limit 50 --set repeats=3 --set rows.steps=1e5", "run gunther-moon --check"))]
    Run(Run),
    /// Write the report, figures, tables and verdicts again from the stored runs, even during an experiment
    #[command(after_help = examples!("report results/cooling", "report results/cooling --spec cooling.toml"))]
    Report(Report),
    /// Show an experiment's progress, and whether a process is working on it
    #[command(after_help = examples!("status results/cooling"))]
    Status(Status),
    /// Print the puzzles whose runs meet a condition, one on each line
    #[command(after_help = examples!("select results/cooling --where status=timeout", "select results/cooling --where solver=rows status=unsolved --all > hard.txt"))]
    Select(Select),
    /// Repeat the experiments of published papers, and write one page with all their verdicts
    #[command(after_help = examples!("reproduce", "reproduce chi-lange white --out results/papers --check"))]
    Reproduce(Reproduce),
    /// Solve puzzles and show the grids
    #[command(after_help = examples!("solve ..4.1......3.1..", "solve hard.txt --method anneal-rows --set steps=1e6", "generate --count 5 | sudoku-lab solve - --format line"))]
    Solve(Solve),
    /// Show how puzzle files are read, and list their columns
    #[command(after_help = examples!("inspect puzzles.csv", "inspect folder/ --format csv"))]
    Inspect(Inspect),
    /// Print random puzzles from a seed, one on each line
    #[command(after_help = examples!("generate --count 1000 --clues 26 --unique > hard.txt", "generate --count 10 --size 16 --seed 7"))]
    Generate(Generate),
    /// List the methods, or explain the parameters of one
    #[command(after_help = examples!("methods", "methods entropy"))]
    Methods(Methods),
    /// List the built-in experiments
    #[command(after_help = examples!("experiments"))]
    Experiments,
    /// Write a commented starter spec, or a copy of a built-in one
    #[command(after_help = examples!("init --python mine", "init cooling", "init jakobus"))]
    Init(Init),
    /// Repeat one stored run, and show its trace and final grid
    #[command(after_help = examples!("replay results/cooling --set kaggle --index 7 --config 'rows[temperature=1]' --repeat 2"))]
    Replay(Replay),
    /// Compare two results folders with significance tests that are paired by puzzle
    #[command(after_help = examples!("compare results/before results/after"))]
    Compare(Compare),
    /// Tune a solver's hyperparameters, and test the best settings on held-out puzzles
    #[command(after_help = examples!("tune tune-annealing", "tune mine.toml --set tune.budget=5000"))]
    Tune(Tune),
    /// Run a spec on a Slurm cluster, as a job array followed by a job that merges the results
    #[command(after_help = examples!("submit sweep.toml --shards 32 --cpus 8 --time 2:00:00 --wait", "submit sweep.toml --shards 4 --dry-run"))]
    Submit(Submit),
    /// Merge the results folders of an experiment's shards into one
    #[command(after_help = examples!("merge part-1 part-2 part-3 --out results/sweep"))]
    Merge(Merge),
    /// Download public puzzle sets into your data folder
    #[command(after_help = examples!("fetch --list", "fetch chi-lange kaggle"))]
    Fetch(Fetch),
    /// Print a script that completes this program's arguments in a shell
    #[command(after_help = examples!("completions bash > ~/.local/share/bash-completion/completions/sudoku-lab"))]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page of all commands, as roff
    #[command(after_help = examples!("manual | man -l -"))]
    Manual,
}

fn seed() -> clap::builder::RangedU64ValueParser {
    value_parser!(u64).range(..=i64::MAX as u64)
}

fn count() -> clap::builder::RangedU64ValueParser<usize> {
    (1..).into()
}

/// What `run`, `tune` and `submit` share.
#[derive(Args)]
pub(super) struct Experiment {
    /// A TOML file, or the name of a built-in experiment
    pub spec: PathBuf,
    /// The results folder [default: results/<name>]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub options: Options,
    /// Whether `spec` names a built-in experiment, even if there is a file of that name.
    #[arg(skip)]
    pub is_built_in: bool,
}

/// What `run`, `tune`, `submit` and `reproduce` share.
#[derive(Args, Clone)]
pub(super) struct Options {
    /// Use this random seed instead of the one in the spec
    #[arg(long, value_name = "S", value_parser = seed())]
    pub seed: Option<u64>,
    /// Take only the first N puzzles of each set
    #[arg(long, value_name = "N", value_parser = count())]
    pub limit: Option<usize>,
    /// Override a key of the spec, as in repeats=3, SOLVER.steps=1e5 or SET.generate.clues=25; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub assignments: Vec<String>,
    /// Look for puzzle files here, before SUDOKU_LAB_DATA
    #[arg(long, value_name = "DIR")]
    pub data_dir: Option<PathBuf>,
    /// Check the spec and say what would be done, without writing anything
    #[arg(long)]
    pub dry_run: bool,
    /// Delete the runs stored in the results folder, and start again
    #[arg(long)]
    pub fresh: bool,
    /// Let the spec run other programs as solvers
    #[arg(long)]
    pub allow_commands: bool,
    /// Print only warnings and errors
    #[arg(long, short)]
    pub quiet: bool,
    /// Resolve the spec's relative paths from this folder
    #[arg(long, value_name = "DIR", hide = true)]
    pub spec_dir: Option<PathBuf>,
}

#[derive(Args, Clone, Copy)]
pub(super) struct Threads {
    /// How many runs to make at once [default: all cores]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,
}

#[derive(Args, Clone, Copy)]
pub(super) struct Check {
    /// Exit with 3 if a claim has a verdict that the spec does not expect
    #[arg(long)]
    pub check: bool,
    /// With --check, also exit with 3 if a claim is inconclusive and the spec does not expect that
    #[arg(long, requires = "check")]
    pub strict: bool,
}

impl Check {
    pub const NONE: Self = Self { check: false, strict: false };
}

#[derive(Args)]
pub(super) struct Run {
    #[command(flatten)]
    pub experiment: Experiment,
    #[command(flatten)]
    pub threads: Threads,
    /// Split the runs into N shards and make only shard I, counted from 1; `merge` joins the shards' folders
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    #[command(flatten)]
    pub check: Check,
    /// Discard the stored runs that match, such as status=timeout or solver=mine, and make them again; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub redo: Vec<String>,
    /// Also reuse the runs in this results folder
    #[arg(long, value_name = "DIR", hide = true)]
    pub reuse: Vec<PathBuf>,
}

#[derive(Args)]
pub(super) struct Tune {
    #[command(flatten)]
    pub experiment: Experiment,
    #[command(flatten)]
    pub threads: Threads,
}

#[derive(Args)]
pub(super) struct Submit {
    #[command(flatten)]
    pub experiment: Experiment,
    /// The number of tasks in the job array
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub shards: u32,
    /// Show progress until the jobs end, and exit with the code of the job that merges
    #[arg(long)]
    pub wait: bool,
    #[command(flatten)]
    pub check: Check,
    /// The partition to submit to
    #[arg(long, help_heading = "Slurm")]
    pub partition: Option<String>,
    /// The account to charge
    #[arg(long, help_heading = "Slurm")]
    pub account: Option<String>,
    /// A task's time limit, as sbatch takes it: 30 (minutes), 2:00:00, 1-12
    #[arg(long, help_heading = "Slurm")]
    pub time: Option<String>,
    /// The number of CPUs for each task, which starts as many threads
    #[arg(long, value_name = "N", alias = "cpus-per-task", value_parser = count(), help_heading = "Slurm")]
    pub cpus: Option<usize>,
    /// A task's memory, as sbatch takes it: 4G
    #[arg(long, alias = "mem", help_heading = "Slurm")]
    pub memory: Option<String>,
    /// One more argument for sbatch, such as --sbatch-arg=--qos=long; may be repeated
    #[arg(long = "sbatch-arg", value_name = "ARG", allow_hyphen_values = true, help_heading = "Slurm")]
    pub sbatch_args: Vec<String>,
    /// The largest number of tasks that may run at once
    #[arg(long, value_name = "N", value_parser = count(), help_heading = "Slurm")]
    pub max_running: Option<usize>,
    /// The time limit of the job that merges [default: that of a task]
    #[arg(long, value_name = "TIME", help_heading = "Slurm")]
    pub merge_time: Option<String>,
    /// The memory of the job that merges [default: that of a task]
    #[arg(long, value_name = "MEMORY", help_heading = "Slurm")]
    pub merge_memory: Option<String>,
    /// One more sbatch argument, only for the job that merges; may be repeated
    #[arg(long = "merge-sbatch-arg", value_name = "ARG", allow_hyphen_values = true, help_heading = "Slurm")]
    pub merge_sbatch_args: Vec<String>,
}

#[derive(Args)]
pub(super) struct Report {
    /// A results folder
    pub dir: PathBuf,
    /// Take the figures, tables and claims from this spec [default: the folder's experiment.toml]
    #[arg(long)]
    pub spec: Option<PathBuf>,
    #[command(flatten)]
    pub check: Check,
    /// Print only warnings and errors
    #[arg(long, short)]
    pub quiet: bool,
}

#[derive(Args)]
pub(super) struct Status {
    /// A results folder
    pub dir: PathBuf,
}

#[derive(Args)]
pub(super) struct Select {
    /// A results folder
    pub dir: PathBuf,
    /// The conditions that a run must meet, as in a spec's `where`: status=unsolved, 'clues={ to = 24 }'
    #[arg(long = "where", value_name = "KEY=VALUE", num_args = 1..)]
    pub conditions: Vec<String>,
    /// Print a puzzle only if all its runs that meet the other conditions have the given status
    #[arg(long)]
    pub all: bool,
}

#[derive(Args)]
pub(super) struct Reproduce {
    /// Built-in experiments of papers, as `experiments` lists them [default: all]
    #[arg(value_name = "PAPER")]
    pub papers: Vec<String>,
    /// The folder for the overview page, and for each paper's results folder
    #[arg(long, value_name = "DIR", default_value = "results")]
    pub out: PathBuf,
    #[command(flatten)]
    pub options: Options,
    #[command(flatten)]
    pub threads: Threads,
    #[command(flatten)]
    pub check: Check,
}

#[derive(Args)]
pub(super) struct Merge {
    /// The shards' results folders, in any order
    #[arg(required = true, value_name = "DIR")]
    pub dirs: Vec<PathBuf>,
    /// The folder for the merged results
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    #[command(flatten)]
    pub check: Check,
    /// Print only warnings and errors
    #[arg(long, short)]
    pub quiet: bool,
    /// The folder was made by `submit`, with this many shards
    #[arg(long, value_name = "N", hide = true, value_parser = value_parser!(u32).range(1..))]
    pub submitted: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum TableFormat {
    Text,
    Csv,
}

#[derive(Args)]
pub(super) struct Compare {
    /// The first results folder
    pub a: PathBuf,
    /// The second results folder
    pub b: PathBuf,
    /// How to print the table
    #[arg(long, value_enum, default_value = "text")]
    pub format: TableFormat,
}

#[derive(Args)]
pub(super) struct Replay {
    /// A results folder
    pub dir: PathBuf,
    /// The set's name
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    pub set: String,
    /// The puzzle's position in the set, from 1
    #[arg(long, value_name = "I")]
    pub index: u32,
    /// The configuration, as summary.csv names it
    #[arg(long, value_name = "C", allow_hyphen_values = true)]
    pub config: String,
    /// The repeat, from 1
    #[arg(long, value_name = "R", default_value_t = 1)]
    pub repeat: u32,
    /// Show every recorded step of the trace, instead of about 20
    #[arg(long)]
    pub full_trace: bool,
    /// Let the run start another program
    #[arg(long)]
    pub allow_commands: bool,
}

/// The keys of a `[[puzzles]]` table that say how to read a file.
#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub(super) struct Reading {
    /// Read only the first N puzzles
    #[arg(long, value_name = "N", value_parser = count())]
    pub limit: Option<usize>,
    /// The spec's `format`: lines, grid, csv, json, source, opensudoku or parquet
    #[arg(long, value_name = "KIND")]
    pub input_format: Option<Format>,
    /// The column or JSON key that holds the puzzles: a name, or a number from 1
    #[arg(long)]
    pub column: Option<String>,
    /// A box's rows and columns, such as 3x2
    #[arg(long, value_name = "RxC")]
    pub boxes: Option<Shape>,
    /// The digits' symbols: 1-G, 0-F or A-P
    #[arg(long)]
    pub alphabet: Option<Alphabet>,
    /// Drop damaged puzzles, with a warning
    #[arg(long)]
    pub skip_invalid: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum GridFormat {
    /// A boxed grid
    Grid,
    /// One line for each puzzle, with `# status` after a grid that is not a solution
    Line,
}

#[derive(Args)]
pub(super) struct Solve {
    /// A puzzle on one line, a file or folder, or - for standard input
    #[arg(value_name = "PUZZLE|FILE|-")]
    pub input: String,
    /// The method; `sudoku-lab methods` lists them
    #[arg(long, value_name = "M", default_value = "bitboard")]
    pub method: String,
    /// Set a parameter of the method
    #[arg(long = "set", value_name = "K=V")]
    pub assignments: Vec<String>,
    /// How to print the grids
    #[arg(long, value_enum, default_value = "grid")]
    pub format: GridFormat,
    /// The seed, as in a spec
    #[arg(long, value_name = "S", default_value_t = 0, value_parser = seed())]
    pub seed: u64,
    /// The time limit for a puzzle [default: 60s]
    #[arg(long, value_name = "TIME", value_parser = parse_timeout)]
    pub timeout: Option<Duration>,
    /// Let the method run another program
    #[arg(long)]
    pub allow_commands: bool,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub(super) struct Inspect {
    /// Files, folders or globs, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<String>,
    /// A summary, or a CSV row for each puzzle
    #[arg(long, value_enum, default_value = "text")]
    pub format: TableFormat,
    /// Also measure how hard each puzzle is: `rule`, `depth` and `nodes`
    #[arg(long)]
    pub difficulty: bool,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub(super) struct Generate {
    /// How many puzzles; all are different
    #[arg(long, value_name = "N", value_parser = count())]
    pub count: usize,
    /// The side length, from 4 to 25 [default: 9]
    #[arg(long)]
    pub size: Option<usize>,
    /// A box's rows and columns, such as 3x2
    #[arg(long, value_name = "RxC")]
    pub boxes: Option<Shape>,
    /// The number of clues [default: 30 for 9×9]
    #[arg(long, value_name = "K")]
    pub clues: Option<usize>,
    /// Make only puzzles that have one solution
    #[arg(long)]
    pub unique: bool,
    /// Replace each clue by the set of all clues in its row
    #[arg(long)]
    pub soft: bool,
    /// The seed; a spec with the same one generates the same puzzles
    #[arg(long, value_name = "S", default_value_t = 0, value_parser = seed())]
    pub seed: u64,
}

#[derive(Args)]
pub(super) struct Methods {
    /// A method whose parameters to explain
    pub name: Option<String>,
}

#[derive(Args)]
pub(super) struct Init {
    /// A built-in experiment to copy, or a name for the starter spec; NAME.toml is written
    #[arg(default_value = "experiment")]
    pub name: String,
    /// Write a solver in Python, NAME.py, and a spec that runs a grid search on it beside built-in methods
    #[arg(long)]
    pub python: bool,
    /// With --python: a NumPy solver that takes a batch of puzzles, as a model does, and a spec that scores it by difficulty
    #[arg(long, requires = "python")]
    pub batch: bool,
}

#[derive(Args)]
pub(super) struct Fetch {
    /// The sets [default: all]
    #[arg(value_name = "SET")]
    pub sets: Vec<String>,
    /// Show the sets with their credit and terms, and download nothing
    #[arg(long)]
    pub list: bool,
    /// Put the sets here [default: your data folder]
    #[arg(long, value_name = "DIR")]
    pub data_dir: Option<PathBuf>,
    /// A mirror that serves OWNER/REPOSITORY/COMMIT/PATH; SUDOKU_LAB_BASE_URL does the same
    #[arg(long, value_name = "URL")]
    pub base_url: Option<String>,
}
