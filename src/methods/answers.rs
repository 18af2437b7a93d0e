//! `answers`: the method that solves nothing, and gives the answers that were made elsewhere.

use std::path::Path;

use super::method::{Built, Solve};
use super::{CallSettings, Kind, Method, Outcome, Param, Runs, Values};

const ABOUT: &str = "Scores answers that were made elsewhere, such as the predictions of a neural network or a language model.\n\n\
    They are matched by the puzzle in the same record, or else by their order. Several answers to one puzzle are its repeats. \
    There are no times and no iterations.";

pub(super) fn method() -> Method {
    let path = "The file of answers: CSV, JSON, JSON Lines, Parquet, .npy or .npz. A list compares several files.";
    let column = "The column, key or array that holds the answers. It can be left out if only one could.";
    let params = vec![Param::new("path", path, Kind::Text, None), Param::new("column", column, Kind::Text, None)];
    Method { takes_soft_clues: true, ..Method::external("answers", ABOUT, Runs::Stored, params, build) }
}

/// The file is read only when the puzzles are known. [`super::Configured::answering`] then puts its answers in.
fn build(values: Values, _: &Path, _: &CallSettings) -> Result<Built, String> {
    if !values.contains_key("path") {
        return Err("the method `answers` needs a `path`".into());
    }
    let solve = Solve::Here(Box::new(|puzzle, _| {
        Outcome::new(puzzle.clues().clone(), 0).failed("stored answers are scored only by `sudoku-lab run`")
    }));
    Ok(Built { solve, values, is_random: false, outside_hash: 0 })
}
