//! The experiments and puzzles that are built into the program.

macro_rules! embedded {
    ($folder:literal, $ending:literal: $($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../", $folder, $name, $ending)))),*]
    };
}

/// Each experiment's name and text.
pub(crate) const EXPERIMENTS: &[(&str, &str)] = embedded!("experiments/", ".toml":
    "quickstart", "chi-lange", "jakobus", "gunther-moon", "ptasiewicz", "white", "lloyd-amos", "lynce-ouaknine", "entropy-sweep", "sizes",
    "stochastic", "shootout", "search-free", "large-boards", "clues", "tune-annealing"
);

/// The experiments that `reproduce` runs. The first [`MAIN_PAPERS`] are counted apart from the others.
pub(crate) const PAPERS: [&str; 7] =
    ["gunther-moon", "chi-lange", "jakobus", "ptasiewicz", "white", "lloyd-amos", "lynce-ouaknine"];
pub(crate) const MAIN_PAPERS: usize = 5;

/// What `init` writes when it is given no experiment's name.
pub(crate) const STARTER: &str = include_str!("../../experiments/starter.toml");

/// What `init --python` writes.
pub(crate) const PYTHON_STARTER: &str = include_str!("../../experiments/starter-python.toml");
pub(crate) const PYTHON_SOLVER: &str = include_str!("../../experiments/starter.py");

/// What `init --python --batch` writes.
pub(crate) const BATCH_STARTER: &str = include_str!("../../experiments/starter-batch.toml");
pub(crate) const BATCH_SOLVER: &str = include_str!("../../experiments/starter-batch.py");

const DATA: &[(&str, &str)] =
    embedded!("data/", "": "papers/gunther-moon-figure-1.txt", "papers/jakobus-figure-1.txt", "papers/ptasiewicz.txt");

pub(crate) fn experiment(name: &str) -> Option<&'static str> {
    EXPERIMENTS.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
}

pub(super) fn data(path: &str) -> Option<&'static str> {
    DATA.iter().find(|(known, _)| *known == path).map(|(_, text)| *text)
}
