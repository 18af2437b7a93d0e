//! What one line of a text file is: a whole puzzle, a row of a grid, a rule, or prose.

use super::cells::{self, Symbol, is_blank_char};
use crate::puzzle::Shape;

/// Habits of a file that no single line shows.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Dialect {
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
pub(super) enum Line<'a> {
    /// Nothing, a comment or a rule.
    Empty,
    /// A title, a header or other prose.
    Text,
    /// Fields of which at least one is, or was meant to be, a whole puzzle.
    Fields(Vec<&'a str>),
    /// A whole puzzle in separate cells.
    Cells(Vec<Symbol>),
    /// Cells that are fewer than a puzzle's, or why they cannot be read.
    Row(Result<Vec<Symbol>, String>),
}

pub(super) fn is_comment(line: &str) -> bool {
    line.trim_start_matches('"').starts_with('#') || line.starts_with("//") || line.starts_with('%')
}

/// Strips white space and what spreadsheets put around text: quotes, a leading apostrophe, `="…"`.
pub(super) fn unwrap(field: &str) -> &str {
    let padding = |c: char| c.is_whitespace() || matches!(c, '"' | '\'' | '’' | '\u{feff}' | '\u{200b}' | '\u{1a}');
    let field = field.trim_matches(padding);
    field.strip_prefix("=\"").map_or(field, |inner| inner.trim_matches(padding))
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
pub(super) fn delimiter(line: &str) -> Option<char> {
    ['\t', ';', ','].into_iter().find(|&delimiter| split(line, |c| c == delimiter).nth(1).is_some())
}

/// Whether a field is long enough, and made of the right characters, to have been meant as a puzzle.
pub(super) fn is_puzzle_like(field: &str) -> bool {
    let bytes = field.as_bytes();
    let plain = bytes.iter().filter(|b| b.is_ascii_digit() || b".*_-?xX{},:".contains(b)).count();
    match bytes.len() {
        0..14 => false,
        14..18 => bytes.iter().filter(|b| b"01234.*_-xX".contains(b)).count() + 1 >= bytes.len() && !is_float(field),
        18..30 => field.contains('{') && plain == bytes.len(),
        30..78 => 4 * plain >= 3 * bytes.len() && !is_digest(field),
        _ => 3 * plain >= bytes.len() || bytes.iter().all(|b| b.is_ascii_uppercase() || *b == b'.'),
    }
}

fn is_float(field: &str) -> bool {
    field
        .strip_prefix(|c: char| c.is_ascii_digit())
        .is_some_and(|rest| rest.strip_prefix('.').is_some_and(|decimals| decimals.bytes().all(|b| b.is_ascii_digit())))
}

/// An MD5 or SHA sum or a UUID, which some files put beside a puzzle.
fn is_digest(field: &str) -> bool {
    [32, 36, 40, 64].contains(&field.len())
        && field.bytes().all(|b| b.is_ascii_hexdigit() || b == b'-')
        && field.bytes().filter(u8::is_ascii_alphabetic).count() > 2
}

/// A cell like `4.30021E+78`: all that a spreadsheet keeps of a puzzle that it took for a number.
pub(super) fn is_spreadsheet_number(field: &str) -> bool {
    field.len() < 30
        && field.split_once(['E', 'e']).is_some_and(|(digits, exponent)| {
            digits.replace(',', ".").parse::<f64>().is_ok()
                && exponent
                    .strip_prefix('+')
                    .and_then(|power| power.parse::<u32>().ok())
                    .is_some_and(|power| power >= 11)
        })
}

fn is_frame(c: char) -> bool {
    matches!(c, '|' | '!' | '[' | ']' | '\u{2500}'..='\u{257f}')
}

fn is_rule(line: &str, dialect: Dialect) -> bool {
    let drawn = |c: char| matches!(c, '-' | '=' | '+' | '*' | '.' | ':' | '\'' | '~' | ',' | ';' | '_');
    let of_dashes = line.chars().all(|c| c == '-' || c == '|' || c.is_whitespace());
    line.chars().all(|c| drawn(c) || is_frame(c) || c.is_whitespace())
        && line.contains(['-', '=', '+', '~', '─', '═', '━'])
        && !(dialect.dash_cells && of_dashes)
}

pub(super) fn classify(line: &str, dialect: Dialect) -> Line<'_> {
    let line = line.trim_matches(|c: char| c != '\t' && c.is_whitespace() || c == '\u{feff}' || c == '\u{1a}');
    if line.is_empty() || line.trim().is_empty() && !dialect.empty_cells || is_comment(line.trim_start()) {
        return Line::Empty;
    }
    // Most lines of most files are one bare puzzle.
    if line.len() == 81 && line.bytes().all(|b| b.is_ascii_digit() || b == b'.') {
        return Line::Fields(vec![line]);
    }
    let line =
        line.match_indices('#').find(|(at, _)| line[..*at].ends_with([' ', '\t'])).map_or(line, |(at, _)| &line[..at]);
    if is_rule(line, dialect) {
        return Line::Empty;
    }
    let separator = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '|' | ':' | '=' | '[' | ']' | '/');
    let fields: Vec<&str> = split(line, separator).map(unwrap).filter(|field| !field.is_empty()).collect();
    let one_soft_cell = |field: &str| field.starts_with('{') && field.find('}') == Some(field.len() - 1);
    let whole = |field: &&str| {
        let is_row = dialect.rows_of_sixteen && field.len() < 18;
        is_puzzle_like(field) && !is_row && !one_soft_cell(field) || is_spreadsheet_number(field)
    };
    let rows_in_a_line = fields.len() > 3 && fields.iter().all(|field| field.len() == fields.len());
    if fields.iter().any(whole) && !rows_in_a_line {
        // A row of a grid with soft clues can be as long as a puzzle.
        let is_soft_row = line.contains('{') && cells::from_chars(line).is_ok_and(|row| row.len() < 15);
        if !is_soft_row {
            return Line::Fields(fields);
        }
    }
    match row(line, dialect) {
        Some(Ok(cells)) if cells.is_empty() => Line::Empty,
        Some(Ok(cells)) if cells.len() > 30 || cells.len() == 16 && !dialect.rows_of_sixteen => Line::Cells(cells),
        Some(cells) => Line::Row(cells),
        None => Line::Text,
    }
}

/// The fields of a row, without the frame around them.
pub(super) fn tokens(line: &str, dialect: Dialect) -> Vec<&str> {
    let mut tokens: Vec<&str> = match delimiter(line) {
        Some(delimiter) => split(line, |c| c == delimiter).map(|token| unwrap(token.trim_matches(is_frame))).collect(),
        None => split(line, |c| c.is_whitespace() || is_frame(c) || c == '/').map(unwrap).collect(),
    };
    if !(dialect.empty_cells && delimiter(line).is_some()) {
        tokens.retain(|token| !token.is_empty());
    }
    tokens
}

pub(super) fn is_candidate_list(token: &str) -> bool {
    let rising = token.as_bytes().windows(2).all(|pair| pair[0] < pair[1]);
    let placed_by_player = token.len() == 2 && token.starts_with('u');
    placed_by_player || token.len() > 1 && rising && token.bytes().all(|b| (b'1'..=b'9').contains(&b))
}

/// The cells in a line, or `None` for prose.
pub(super) fn row(line: &str, dialect: Dialect) -> Option<Result<Vec<Symbol>, String>> {
    let tokens = tokens(line, dialect);
    let symbol = |token: &&str| {
        if dialect.candidate_lists && is_candidate_list(token) { Ok(Symbol::Blank) } else { cells::from_token(token) }
    };
    let separate: Vec<Result<Symbol, String>> = tokens.iter().map(symbol).collect();
    let unreadable = separate.iter().filter(|symbol| symbol.is_err()).count();
    let width = tokens.first().map_or(0, |token| token.len());
    // Boxes side by side, as in "003 020 600", or rows side by side.
    let grouped = tokens.iter().all(|token| token.len() == width)
        && (tokens.len() < 4 && width > 1 || (3..=25).contains(&width) && tokens.len() <= width && unreadable > 0);
    let is_labels = separate.iter().zip(10..).all(|(symbol, letter)| *symbol == Ok(Symbol::Letter(letter)));
    if is_labels && !tokens.is_empty() {
        return None;
    }
    if tokens.is_empty() || tokens.len() >= 4 && !grouped && 4 * unreadable <= tokens.len() {
        return Some(separate.into_iter().collect());
    }
    let joined = tokens.concat();
    let count = joined.chars().count();
    let plain = joined.chars().filter(|&c| c.is_ascii_digit() || is_blank_char(c) || "xX{},:".contains(c)).count();
    let lettered = count >= 9
        && Shape::of_size(count).is_some()
        && (tokens.len() == 1 || grouped)
        && joined.chars().all(|c| c.is_ascii_alphanumeric() || is_blank_char(c))
        && (4 * plain >= count || plain > 0 && !joined.contains(char::is_lowercase));
    let has_word =
        tokens.iter().any(|token| token.chars().filter(|c| c.is_alphabetic() && !"xX".contains(*c)).count() > 2);
    (lettered || !has_word && 4 * plain >= 3 * count).then(|| cells::from_chars(&joined))
}
