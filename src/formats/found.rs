//! A board that was found in a record, with what the record says of it.

use super::board::Board;
use super::record::Attribute;
use crate::puzzle::Shape;

/// Where a board stood. This decides whether it can be a step in the working of another.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Setting {
    /// It is a value of its own.
    #[default]
    Value,
    /// It stood in a text that has nothing but boards.
    Text,
    /// It stood among words, as in a prompt.
    Prose,
    /// It stood in a text inside an item of a list, or inside a record of its own.
    Item,
}

/// Why something that looks like a puzzle is not read as one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Omission {
    OtherField,
    Working,
    NoWholeBoard,
    Comment,
    Formula,
}

impl Omission {
    pub fn warning(self, count: usize) -> String {
        let (what, why) = match self {
            Self::OtherField => ("a board with blanks", "another field is taken for the puzzle; `column` chooses"),
            Self::Working => ("a board with blanks", "it seems to be an example or a step towards a solution"),
            Self::NoWholeBoard => ("a record or item", "it has digits, but no whole board"),
            Self::Comment => ("a puzzle", "its line is a comment"),
            Self::Formula => ("a formula", "it was never computed; open the workbook and save it again"),
        };
        format!("{what} is left out ({count} in all), because {why}")
    }
}

#[derive(Clone)]
pub(super) struct Found<'a> {
    pub line: usize,
    pub board: Board<'a>,
    pub setting: Setting,
    pub boxes: Option<Shape>,
    /// For each wanted attribute, its value, or None if no record around the board has such a field.
    pub attributes: Vec<Option<Attribute>>,
    /// The names that could have been asked for as attributes, if the picker lists them.
    pub columns: Vec<String>,
    /// What was left out beside this board, each with its line.
    pub omissions: Vec<(Omission, usize)>,
}

impl<'a> Found<'a> {
    pub fn new(line: usize, board: Board<'a>) -> Self {
        let (attributes, columns, omissions) = Default::default();
        Self { line, board, setting: Setting::Value, boxes: None, attributes, columns, omissions }
    }

    pub fn is_from_text(&self) -> bool {
        self.setting != Setting::Value
    }

    /// Whether it has blanks, and no damage.
    pub fn looks_like_a_puzzle(&self) -> bool {
        !self.board.is_full() && self.board.is_sound() && !self.board.is_full_from_zero()
    }
}
