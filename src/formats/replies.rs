//! What a model answered, in whatever form: text, digits, tokens or scores. Nothing here is an error, for an answer
//! that is no grid is a result.

use super::cells::{self, Symbol};
use super::record::{self, Content, Datum};
use super::text::last_grid::last_grid;
use super::text::line::is_separator;
use super::text::{prose, words};
use super::tokens::Tensor;
use crate::error::excerpt;
use crate::puzzle::Shape;

pub(crate) enum Reply {
    /// Each cell's number as it was written. Only the whole file shows which number is the digit 1.
    Grid(Box<[u8]>),
    /// The end of a text in which no grid was found.
    NoGrid(Box<str>),
}

impl Reply {
    /// A cell that holds no number.
    pub const BLANK: u8 = u8::MAX;

    fn of_symbols(symbols: &[Symbol]) -> Self {
        let number = |symbol: &Symbol| match *symbol {
            Symbol::Number(number) | Symbol::Letter(number) => number,
            Symbol::Blank | Symbol::Soft(_) => Self::BLANK,
        };
        Self::Grid(symbols.iter().map(number).collect())
    }

    fn is_grid(&self) -> bool {
        matches!(self, Self::Grid(_))
    }
}

fn is_board(cells: usize, shapes: &[Shape]) -> bool {
    shapes.iter().any(|shape| shape.cell_count() == cells)
}

/// The cells of a text that is nothing but a board, with a token or a character for each.
fn bare_board(text: &str, shapes: &[Shape]) -> Option<Vec<Symbol>> {
    let tokens = text.split(is_separator).map(words::unwrap).filter(|token| !token.is_empty());
    let fits = |symbols: &Vec<Symbol>| is_board(symbols.len(), shapes);
    let by_token = || tokens.clone().map(|token| cells::from_token(token).ok()).collect::<Option<_>>().filter(fits);
    let by_character = || cells::from_chars(&tokens.clone().collect::<String>()).ok().filter(fits);
    // Letters are digits only on large boards. On a small one they would make a grid of any sentence of its length.
    let is_of_words = |symbols: &Vec<Symbol>| {
        let letters = symbols.iter().filter(|symbol| matches!(symbol, Symbol::Letter(_)) && !symbol.is_blank());
        symbols.len() <= 81 && 4 * letters.count() > symbols.len()
            || tokens.clone().nth(1).is_some() && prose::has_words(text)
    };
    by_token().or_else(by_character).filter(|symbols| !is_of_words(symbols))
}

fn of_text(text: &str, shapes: &[Shape]) -> Reply {
    const QUOTED: usize = 60;
    let last_board = || {
        let grids = shapes.iter().filter_map(|shape| last_grid(text, shape.size()));
        grids.max_by_key(|(line, cells)| (*line, cells.len())).map(|(_, cells)| cells)
    };
    match bare_board(text, shapes).or_else(last_board) {
        Some(symbols) => Reply::of_symbols(&symbols),
        None => {
            let start = text.char_indices().nth_back(QUOTED - 1).map_or(0, |(start, _)| start);
            Reply::NoGrid(excerpt(&text[start..], QUOTED).into())
        }
    }
}

fn of_tensor(tensor: &Tensor, shapes: &[Shape]) -> Option<Reply> {
    let fits = |numbers: &Box<[u8]>| is_board(numbers.len(), shapes);
    // A cube of digits is several boards, and a flat list may be a padded one.
    let may_be_scores = tensor.shape.len() == 2 || tensor.has_scores();
    let best = || tensor.best_digits().filter(|_| may_be_scores).map(|grid| grid.values().into());
    let digits = || {
        let number = |&value: &f64| match cells::from_number(value) {
            Some(Symbol::Number(number)) => number,
            _ => Reply::BLANK,
        };
        let is_flat_or_square =
            matches!(tensor.shape[..], [_] | [1, _]) || matches!(tensor.shape[..], [a, b] | [1, a, b] if a == b);
        is_flat_or_square.then(|| tensor.values.iter().map(number).collect())
    };
    let padded = || Some(tensor.unshifted()?.values().iter().map(|value| value + 1).collect());
    digits().filter(fits).or_else(|| best().filter(fits)).or_else(|| padded().filter(fits)).map(Reply::Grid)
}

/// A list as its rows would be printed. Its cells may be nulls or texts, and its rows may differ in length.
fn printed(items: &[Datum], text: &mut String) {
    for item in items {
        match &item.content {
            Content::List(inner) => printed(inner, text),
            Content::Number(number) => *text += &format!("{number} "),
            Content::Text(cells) => *text += &format!("{cells} "),
            _ => *text += ". ",
        }
    }
    text.push('\n');
}

/// The one answer that a value is.
fn one(datum: &Datum, shapes: &[Shape]) -> Reply {
    let last_of = |parts: &mut dyn DoubleEndedIterator<Item = &Datum>| {
        parts.rev().map(|part| one(part, shapes)).find(Reply::is_grid).unwrap_or(Reply::NoGrid("".into()))
    };
    match &datum.content {
        Content::Null | Content::Bool(_) => Reply::NoGrid("".into()),
        // The sixteen digits of a 4×4 grid fit a float.
        Content::Number(number) if number.abs() < 9e15 => of_text(&number.to_string(), shapes),
        Content::Number(number) => Reply::NoGrid(format!("{number:e}").into()),
        Content::Text(text) => of_text(text, shapes),
        Content::Record(fields) => last_of(&mut fields.iter().map(|(_, value)| value)),
        Content::List(turns) if record::is_conversation(turns) => one(&turns[turns.len() - 1], shapes),
        Content::List(items) => Tensor::of(items).and_then(|tensor| of_tensor(&tensor, shapes)).unwrap_or_else(|| {
            let mut text = String::new();
            printed(items, &mut text);
            of_text(text.trim_end(), shapes)
        }),
    }
}

/// The items of a list of answers or of puzzles. Any other value is one item: a list of cells or rows, or a chat.
pub(super) fn items<'d, 'a>(datum: &'d Datum<'a>, shapes: &[Shape]) -> Vec<&'d Datum<'a>> {
    let stands_alone = |item: &Datum| match &item.content {
        Content::Record(_) => true,
        Content::Text(text) if prose::has_words(text) => true,
        Content::Null | Content::Bool(_) => false,
        _ => one(item, shapes).is_grid(),
    };
    let is_array_of_one =
        |items: &[Datum]| Tensor::of(items).is_some_and(|tensor| of_tensor(&tensor, shapes).is_some());
    match &datum.content {
        Content::List(items) if record::is_conversation(items) || is_array_of_one(items) => vec![datum],
        Content::List(items) if items.is_empty() || items.iter().any(stands_alone) => items.iter().collect(),
        // pandas writes a column as a record whose keys are the numbers of the rows.
        Content::Record(fields) if fields.iter().all(|(key, _)| key.parse::<usize>().is_ok()) => {
            fields.iter().map(|(_, item)| item).collect()
        }
        _ => vec![datum],
    }
}

/// The answers to one puzzle that a value holds.
pub(super) fn all(datum: &Datum, shapes: &[Shape]) -> Vec<Reply> {
    // Most values are one array, and reading it once is enough.
    if let Content::List(cells) = &datum.content
        && let Some(reply) = Tensor::of(cells).and_then(|tensor| of_tensor(&tensor, shapes))
    {
        return vec![reply];
    }
    items(datum, shapes).into_iter().map(|item| one(item, shapes)).collect()
}
