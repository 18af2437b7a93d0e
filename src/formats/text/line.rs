//! What one line of a text file is: a whole puzzle, a row of a grid, a rule, or prose.

use super::words::{
    LONGEST_ROW, NEAR_SIXTEEN, is_candidate_list, is_comment, is_puzzle_like, is_spreadsheet_number, unwrap,
};
use crate::formats::cells::{self, Symbol, is_blank_char};
use crate::puzzle::{MAX_SIZE, Shape};

/// Habits of a file that no single line shows.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::formats) struct Dialect {
    /// An empty field is a blank cell, not a spreadsheet's padding.
    pub empty_cells: bool,
    /// `-` is a blank cell, so a line of them can be a row.
    pub dash_cells: bool,
    /// Cells are lists of candidates, as in .sdx.
    pub candidate_lists: bool,
    /// Sixteen cells are a row of a 16×16 grid, not a 4×4 puzzle.
    pub rows_of_sixteen: bool,
}

#[derive(Debug)]
pub(in crate::formats) enum Line<'a> {
    /// Nothing, a comment or a rule.
    Empty,
    /// A title, a header or other prose.
    Text,
    /// Fields of which at least one is, or was meant to be, a whole puzzle.
    Fields(Vec<&'a str>),
    /// A whole puzzle in separate cells.
    Cells(Vec<Symbol>),
    /// Cells that are fewer than a puzzle's, or why they cannot be read.
    Row(Vec<Result<Symbol, String>>),
}

/// Splits at the separators that stand outside braces.
fn split(line: &str, is_separator: impl Fn(char) -> bool) -> impl Iterator<Item = &str> {
    let mut inside = false;
    line.split(move |c| {
        inside = c == '{' || inside && c != '}';
        !inside && is_separator(c)
    })
}

/// The separator between a line's fields, other than spaces.
pub(in crate::formats) fn delimiter(line: &str) -> Option<char> {
    ['\t', ';', ','].into_iter().find(|&delimiter| split(line, |c| c == delimiter).nth(1).is_some())
}

/// The separator of a line's columns, if a word of it is a puzzle: the sign next to that word, or else a space.
/// A comma or a semicolon elsewhere may be part of a rating or a remark.
pub(in crate::formats) fn delimiter_beside_puzzle(line: &str) -> Option<char> {
    let puzzle = split(line, is_separator).map(unwrap).find(|word| is_puzzle_like(word))?;
    let (before, after) = line.split_once(puzzle)?;
    let is_sign = |c: &char| !" \"'".contains(*c);
    let neighbour = after.chars().find(is_sign).or_else(|| before.chars().rfind(is_sign));
    Some(neighbour.filter(|sign| "\t;,|:".contains(*sign)).unwrap_or(' '))
}

/// A line's columns. Where spaces separate them, so do semicolons and bars, and no column is empty.
pub(in crate::formats) fn columns(line: &str, delimiter: char) -> Vec<&str> {
    if delimiter != ' ' {
        return split(line, |c| c == delimiter).map(unwrap).collect();
    }
    let words = split(line, |c| c.is_whitespace() || c == ';' || c == '|');
    words.map(|word| unwrap(word.trim_matches([',', '(', ')', '[', ']']))).filter(|word| !word.is_empty()).collect()
}

pub(in crate::formats) fn is_frame(c: char) -> bool {
    matches!(c, '|' | '!' | '[' | ']' | '\u{2500}'..='\u{257f}')
}

pub(in crate::formats) fn is_rule(line: &str, dialect: Dialect) -> bool {
    let drawn = |c: char| matches!(c, '-' | '=' | '+' | '*' | '.' | ':' | '\'' | '~' | ',' | ';' | '_');
    let of_dashes = line.chars().all(|c| c == '-' || c == '|' || c.is_whitespace());
    line.chars().all(|c| drawn(c) || is_frame(c) || c.is_whitespace())
        && line.contains(['-', '=', '+', '~', '─', '═', '━'])
        && !(dialect.dash_cells && of_dashes)
}

/// What parts the words of a line.
pub(in crate::formats) fn is_separator(c: char) -> bool {
    c.is_whitespace() || matches!(c, ',' | ';' | '|' | ':' | '=' | '[' | ']' | '/')
}

fn without_comment(line: &str) -> &str {
    line.match_indices('#').find(|(at, _)| line[..*at].ends_with([' ', '\t'])).map_or(line, |(at, _)| &line[..at])
}

/// A line's words, if one of them is, or was meant to be, a whole puzzle.
fn words_with_a_puzzle(line: &str, dialect: Dialect) -> Option<Vec<&str>> {
    let words: Vec<&str> = split(line, is_separator).map(unwrap).filter(|word| !word.is_empty()).collect();
    let is_one_soft_cell = |word: &str| word.starts_with('{') && word.find('}') == Some(word.len() - 1);
    let is_whole = |word: &&str| {
        let is_row = dialect.rows_of_sixteen && word.len() < NEAR_SIXTEEN.end;
        is_puzzle_like(word) && !is_row && !is_one_soft_cell(word) || is_spreadsheet_number(word)
    };
    let are_rows = words.len() > 3 && words.iter().all(|word| word.len() == words.len());
    // A row of a grid with soft clues can be as long as a puzzle.
    let is_soft_row = || line.contains('{') && cells::from_chars(line).is_ok_and(|row| row.len() <= NEAR_SIXTEEN.start);
    (words.iter().any(is_whole) && !are_rows && !is_soft_row()).then_some(words)
}

pub(in crate::formats) fn classify(line: &str, dialect: Dialect) -> Line<'_> {
    let line = line.trim_matches(|c: char| c != '\t' && c.is_whitespace() || c == '\u{feff}' || c == '\u{1a}');
    let is_blank = line.is_empty() || line.trim().is_empty() && !dialect.empty_cells;
    if is_blank || is_comment(line.trim_start()) || is_rule(without_comment(line), dialect) {
        return Line::Empty;
    }
    let line = without_comment(line);
    if let Some(words) = words_with_a_puzzle(line, dialect) {
        return Line::Fields(words);
    }
    let Some(cells) = row(line, dialect) else { return Line::Text };
    let is_whole = cells.len() > LONGEST_ROW || cells.len() == 16 && !dialect.rows_of_sixteen;
    match cells.iter().all(Result::is_ok) {
        true if cells.is_empty() => Line::Empty,
        true if is_whole => Line::Cells(cells.into_iter().flatten().collect()),
        _ => Line::Row(cells),
    }
}

/// The fields of a row, without the frame around them.
pub(in crate::formats) fn tokens(line: &str, dialect: Dialect) -> Vec<&str> {
    let mut tokens: Vec<&str> = match delimiter(line) {
        Some(delimiter) => split(line, |c| c == delimiter).map(|token| unwrap(token.trim_matches(is_frame))).collect(),
        None => split(line, |c| c.is_whitespace() || is_frame(c) || c == '/').map(unwrap).collect(),
    };
    if !(dialect.empty_cells && delimiter(line).is_some()) {
        tokens.retain(|token| !token.is_empty());
    }
    tokens
}

/// The cells of a row that has a token for each.
fn separate_cells(tokens: &[&str], dialect: Dialect) -> Vec<Result<Symbol, String>> {
    let symbol = |token: &&str| {
        if dialect.candidate_lists && is_candidate_list(token) { Ok(Symbol::Blank) } else { cells::from_token(token) }
    };
    tokens.iter().map(symbol).collect()
}

/// Whether tokens of one width are boxes side by side, as in "003 020 600", or rows side by side.
fn are_groups(tokens: &[&str], has_unreadable: bool) -> bool {
    let width = tokens.first().map_or(0, |token| token.len());
    let are_rows = (3..=MAX_SIZE).contains(&width) && tokens.len() <= width && has_unreadable;
    tokens.iter().all(|token| token.len() == width) && (tokens.len() < 4 && width > 1 || are_rows)
}

/// Whether tokens that are joined make cells of a character each, and not words.
fn are_cells(tokens: &[&str], joined: &str, is_grouped: bool) -> bool {
    let count = joined.chars().count();
    let plain = joined.chars().filter(|&c| c.is_ascii_digit() || is_blank_char(c) || "xX{},:".contains(c)).count();
    let is_row_with_letters = count >= 9
        && Shape::of_size(count).is_some()
        && (tokens.len() == 1 || is_grouped)
        && joined.chars().all(|c| c.is_ascii_alphanumeric() || is_blank_char(c))
        && (4 * plain >= count || plain > 0 && !joined.contains(char::is_lowercase));
    let is_word = |token: &&str| token.chars().filter(|c| c.is_alphabetic() && !"xX".contains(*c)).count() > 2;
    is_row_with_letters || !tokens.iter().any(is_word) && 4 * plain >= 3 * count
}

/// The cells in a line, or `None` for prose. A line of which a quarter cannot be read is still a damaged row.
fn row(line: &str, dialect: Dialect) -> Option<Vec<Result<Symbol, String>>> {
    let tokens = tokens(line, dialect);
    let separate = separate_cells(&tokens, dialect);
    let unreadable = separate.iter().filter(|symbol| symbol.is_err()).count();
    let is_grouped = are_groups(&tokens, unreadable > 0);
    let is_alphabet = !tokens.is_empty()
        && separate.iter().zip(10..=u8::MAX).all(|(symbol, letter)| *symbol == Ok(Symbol::Letter(letter)));
    if is_alphabet {
        return None;
    }
    if tokens.is_empty() || tokens.len() >= 4 && !is_grouped && 4 * unreadable <= tokens.len() {
        return Some(separate);
    }
    let joined = tokens.concat();
    let each = |cells: Vec<Symbol>| cells.into_iter().map(Ok).collect();
    are_cells(&tokens, &joined, is_grouped)
        .then(|| cells::from_chars(&joined).map_or_else(|cause| vec![Err(cause)], each))
}

/// Lone numbers above the first puzzle. The last two may be the sides of its boxes.
#[derive(Default)]
pub(in crate::formats) struct Preamble(Vec<usize>);

impl Preamble {
    pub fn note(&mut self, text: &str) {
        self.0.extend(tokens(text, Dialect::default()).iter().filter_map(|token| token.parse::<usize>().ok()));
        self.0.drain(..self.0.len().saturating_sub(2));
    }

    pub fn boxes(&self) -> Option<Shape> {
        if let [rows, columns] = self.0[..] { Shape::new(rows, columns) } else { None }
    }
}
