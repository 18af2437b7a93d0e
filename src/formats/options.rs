//! What a user can say about a file, for when its content leaves a doubt.

use std::str::FromStr;

use crate::error::suggest;
use crate::puzzle::Shape;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Lines,
    Grid,
    Csv,
    Json,
    Source,
    OpenSudoku,
    Parquet,
}

impl FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Ok(match name {
            "lines" | "line" => Self::Lines,
            "grid" | "grids" => Self::Grid,
            "csv" => Self::Csv,
            "json" => Self::Json,
            "source" => Self::Source,
            "opensudoku" => Self::OpenSudoku,
            "parquet" => Self::Parquet,
            _ => return Err(suggest(name, ["lines", "grid", "csv", "json", "source", "opensudoku", "parquet"])),
        })
    }
}

/// Which symbol stands for the first digit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Alphabet {
    FromOne,
    FromZero,
    /// Tokens: 0 is padding, and 1 a blank.
    FromTwo,
    FromA,
}

impl FromStr for Alphabet {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        const ALL: &str = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXY";
        let name = name.to_uppercase().replace("HEX", "0-F");
        let is_range = name.split_once('-').is_some_and(|(first, last)| first.len() == 1 && !last.is_empty());
        match name.chars().next().filter(|_| is_range || name.len() >= 4 && ALL.contains(&name)) {
            Some('1') => Ok(Self::FromOne),
            Some('0') => Ok(Self::FromZero),
            Some('2') => Ok(Self::FromTwo),
            Some('A') => Ok(Self::FromA),
            _ => Err("write the first and last symbol, such as \"1-G\", \"0-F\", \"A-P\" or \"2-10\"".into()),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    pub format: Option<Format>,
    /// The field that holds the puzzles: a name, or a number from 1.
    pub column: Option<String>,
    /// The fields to keep beside each puzzle.
    pub attributes: Vec<String>,
    pub boxes: Option<Shape>,
    pub alphabet: Option<Alphabet>,
    pub skip_invalid: bool,
    /// Stop reading after this many puzzles.
    pub limit: Option<usize>,
}
