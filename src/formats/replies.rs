//! What a model answered, in whatever form: text, digits, tokens or scores. Nothing here is an error, for an answer
//! that is no grid is a result.

use super::answers::Questions;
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

    pub fn is_grid(&self) -> bool {
        matches!(self, Self::Grid(_))
    }

    /// Whether it only repeats a puzzle.
    fn is_copy(&self, questions: &Questions) -> bool {
        let Self::Grid(numbers) = self else { return false };
        let clues: Vec<u8> = numbers.iter().map(|&number| if number == Self::BLANK { 0 } else { number }).collect();
        clues.contains(&0) && questions.has(&clues)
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

/// The last grid of a text. A copy of a puzzle counts only if there is no other.
fn of_text(text: &str, questions: &Questions) -> Reply {
    const QUOTED: usize = 60;
    let shapes = questions.shapes();
    let last_board = |counts: &dyn Fn(&[Symbol]) -> bool| {
        let grids = shapes.iter().filter_map(|shape| last_grid(text, shape.size(), counts));
        grids.max_by_key(|(line, cells)| (*line, cells.len())).map(|(_, cells)| cells)
    };
    let last_attempt = || last_board(&|cells| !Reply::of_symbols(cells).is_copy(questions));
    match bare_board(text, shapes).or_else(last_attempt).or_else(|| last_board(&|_| true)) {
        Some(symbols) => Reply::of_symbols(&symbols),
        None => {
            let start = text.char_indices().nth_back(QUOTED - 1).map_or(0, |(start, _)| start);
            Reply::NoGrid(excerpt(&text[start..], QUOTED).into_boxed_str())
        }
    }
}

fn of_tensor(tensor: &Tensor, shapes: &[Shape]) -> Option<Reply> {
    let fits = |numbers: &Vec<u8>| is_board(numbers.len(), shapes);
    // A cube of digits is several boards, and a flat list may be a padded one.
    let may_be_scores = tensor.shape.len() == 2 || tensor.has_scores();
    let best = || tensor.best_digits().filter(|_| may_be_scores).map(|grid| grid.values().to_vec());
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
    let numbers = digits().filter(fits).or_else(|| best().filter(fits)).or_else(|| padded().filter(fits))?;
    Some(Reply::Grid(numbers.into_boxed_slice()))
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

/// The answer of a reply in parts, by the same rule as in a text.
fn last_of<'d, 'a: 'd>(parts: impl Iterator<Item = &'d Datum<'a>>, questions: &Questions) -> Reply {
    let grids = parts.map(|part| one(part, questions)).filter(Reply::is_grid);
    grids.max_by_key(|grid| !grid.is_copy(questions)).unwrap_or(Reply::NoGrid("".into()))
}

/// Whether a field holds what a model wrote before its reply, wherever the file has put it.
fn is_reasoning(name: &str) -> bool {
    name.starts_with("reasoning") || name.starts_with("thinking")
}

fn is_record(datum: &Datum) -> bool {
    matches!(datum.content, Content::Record(_))
}

/// The one answer that a value is.
fn one(datum: &Datum, questions: &Questions) -> Reply {
    let shapes = questions.shapes();
    match &datum.content {
        Content::Null | Content::Bool(_) => Reply::NoGrid("".into()),
        // The sixteen digits of a 4×4 grid fit a float.
        Content::Number(number) if number.abs() < 9e15 => of_text(&number.to_string(), questions),
        Content::Number(number) => Reply::NoGrid(format!("{number:e}").into()),
        Content::Text(text) => of_text(text, questions),
        Content::Record(fields) => {
            let (reasoning, reply): (Vec<_>, Vec<_>) = fields.iter().partition(|(name, _)| is_reasoning(name));
            last_of(reasoning.into_iter().chain(reply).map(|(_, value)| value), questions)
        }
        Content::List(turns) if record::is_conversation(turns) => one(&turns[turns.len() - 1], questions),
        Content::List(parts) if parts.iter().any(is_record) => last_of(parts.iter(), questions),
        Content::List(items) => Tensor::of(items).and_then(|tensor| of_tensor(&tensor, shapes)).unwrap_or_else(|| {
            let mut text = String::new();
            printed(items, &mut text);
            of_text(text.trim_end(), questions)
        }),
    }
}

/// The items of a list of answers or of puzzles. Any other value is one item: a list of cells, rows or blocks, or a chat.
pub(super) fn items<'d, 'a>(datum: &'d Datum<'a>, questions: &Questions) -> Vec<&'d Datum<'a>> {
    let shapes = questions.shapes();
    let stands_alone = |item: &Datum| match &item.content {
        Content::Record(_) => true,
        Content::Text(text) if prose::has_words(text) => true,
        Content::Null | Content::Bool(_) => false,
        _ => one(item, questions).is_grid(),
    };
    let is_array_of_one =
        |items: &[Datum]| Tensor::of(items).is_some_and(|tensor| of_tensor(&tensor, shapes).is_some());
    match &datum.content {
        Content::List(items)
            if record::is_conversation(items) || record::is_in_blocks(items) || is_array_of_one(items) =>
        {
            vec![datum]
        }
        Content::List(items) if items.is_empty() || items.iter().any(stands_alone) => items.iter().collect(),
        // pandas writes a column as a record whose keys are the numbers of the rows.
        Content::Record(fields) if fields.iter().all(|(key, _)| key.parse::<usize>().is_ok()) => {
            fields.iter().map(|(_, item)| item).collect()
        }
        _ => vec![datum],
    }
}

/// The samples in the response of a language model's API, however deep it lies.
fn samples<'d, 'a>(datum: &'d Datum<'a>) -> Option<&'d [Datum<'a>]> {
    let Content::Record(fields) = &datum.content else { return None };
    fields.iter().find_map(|(name, value)| match &value.content {
        Content::List(all) if matches!(&**name, "choices" | "candidates") && all.iter().any(is_record) => {
            Some(&all[..])
        }
        _ => samples(value),
    })
}

/// The answers to one puzzle that a value holds.
pub(super) fn all(datum: &Datum, questions: &Questions) -> Vec<Reply> {
    // Most values are one array, and reading it once is enough.
    if let Content::List(cells) = &datum.content
        && let Some(reply) = Tensor::of(cells).and_then(|tensor| of_tensor(&tensor, questions.shapes()))
    {
        return vec![reply];
    }
    let answers =
        items(datum, questions).into_iter().flat_map(|item| samples(item).unwrap_or(std::slice::from_ref(item)));
    answers.map(|answer| one(answer, questions)).collect()
}
