//! Boards that stand among words, as in a prompt for a language model. Only whole ones count, for a
//! sentence has numbers of its own.

use super::{line, words};
use crate::formats::cells::{self, Symbol};
use crate::formats::numbering::{self, Row};
use crate::puzzle::Shape;

fn is_word(word: &str) -> bool {
    let letters = word.chars().filter(|&c| c.is_alphabetic() && !c.is_ascii_uppercase() && c != 'x');
    word.len() < 30 && letters.count() > 1 && cells::from_token(word).is_err()
}

pub(in crate::formats) fn has_words(text: &str) -> bool {
    text.split(|c: char| !c.is_alphanumeric()).any(is_word)
}

/// Whether a text is more than one row or one puzzle, however damaged.
pub(in crate::formats) fn is_prose(text: &str) -> bool {
    text.contains(['\n', '[', '<']) || text.contains(' ') && text.split([' ', ',']).any(is_word)
}

/// The cells of one token: `7`, `12`, `None`, or several as in `53.`. None for a word or a rule.
fn cells_of(token: &str) -> Option<Vec<Symbol>> {
    let token = token
        .strip_prefix("**")
        .and_then(|rest| rest.strip_suffix("**"))
        .filter(|inner| inner.len() == 1)
        .unwrap_or(token);
    let is_plain = |c: char| {
        c.is_ascii_digit()
            || cells::is_blank_char(c)
            || c == 'x'
            || c.is_ascii_uppercase() && (token.len() == 1 || token.len() > 9)
    };
    let is_number =
        token.len() < 3 || token.ends_with(".0") && token.len() < 5 || token.starts_with(char::is_alphabetic);
    match cells::from_token(token) {
        Ok(symbol) if is_number && (token.len() > 1 || token.chars().all(is_plain)) => Some(vec![symbol]),
        _ => token.chars().all(is_plain).then(|| cells::from_chars(token).ok())?,
    }
}

fn is_small_board(token: &str) -> bool {
    token.len() == 16 || token.strip_suffix('.').is_some_and(|cells| cells.len() == 16)
}

/// The stretches of a line that have nothing but cells. `Row 1:` and its like end one.
pub(super) fn stretches(text: &str) -> Vec<Vec<Symbol>> {
    if let Some(cells) =
        words::piped_cells(text).filter(|cells| cells.len() >= 4 && cells.iter().all(|cell| cell.len() < 3))
    {
        return vec![cells.iter().filter_map(|cell| cells::from_token(cell).ok()).collect()];
    }
    let is_between = |c: char| c.is_whitespace() || line::is_frame(c) || ",;()'\"`/&\\".contains(c);
    let mut stretches = vec![Vec::new()];
    for part in text.split_inclusive([':', '=', '<', '>']) {
        let tokens: Vec<&str> =
            part.trim_end_matches(['<', '>']).split(is_between).filter(|token| !token.is_empty()).collect();
        for token in tokens.into_iter().chain(["end"]) {
            match (cells_of(token), stretches.last_mut()) {
                // A puzzle in one word stands alone, with or without the full stop of its sentence.
                (Some(mut cells), _) if cells.len() > words::LONGEST_ROW || is_small_board(token) => {
                    cells.truncate(cells.len() - usize::from(token.ends_with('.') && !cells::is_whole(cells.len())));
                    stretches.extend([cells, Vec::new()]);
                }
                (Some(cells), Some(last)) => last.extend(cells),
                _ => stretches.push(Vec::new()),
            }
        }
    }
    stretches
}

fn fits(cells: &[Symbol]) -> bool {
    let side = cells.len().isqrt();
    cells::is_whole(cells.len())
        && cells.iter().all(|cell| {
            cell.is_beyond_four() <= (side > 4) && !matches!(cell, Symbol::Number(digit) if usize::from(*digit) > side)
        })
}

/// The grids in rows that follow each other.
fn grids(mut rows: Vec<Row>, boards: &mut Vec<Vec<Symbol>>) {
    numbering::strip(&mut rows);
    for same in rows.chunk_by(|a, b| a.cells.len() == b.cells.len()) {
        let width = same[0].cells.len();
        if Shape::of_size(width).is_some() && same.len().is_multiple_of(width) {
            boards.extend(
                same.chunks(width).filter_map(|rows| numbering::joined(rows, width).ok()).filter(|cells| fits(cells)),
            );
        } else {
            // Each line may be a 4×4 puzzle.
            boards.extend(
                same.iter()
                    .map(|row| row.cells.iter().flatten().cloned().collect::<Vec<_>>())
                    .filter(|cells| fits(cells)),
            );
        }
    }
}

pub(in crate::formats) fn boards(text: &str) -> Vec<Vec<Symbol>> {
    let (mut boards, mut rows) = (Vec::new(), Vec::new());
    let is_drawn =
        |row: &str| row.trim().is_empty() || line::is_rule(row, line::Dialect::default()) && !row.contains("- -");
    for (line, row) in text.lines().enumerate().filter(|(_, row)| !is_drawn(row)) {
        let (mut whole, parts): (Vec<_>, Vec<_>) =
            stretches(row).into_iter().partition(|cells| cells.len() > words::LONGEST_ROW);
        // A list that ends a sentence has its full stop after it.
        whole
            .iter_mut()
            .filter(|cells| !cells::is_whole(cells.len()))
            .for_each(|cells| drop(cells.pop_if(|last| *last == Symbol::Blank)));
        match parts.into_iter().max_by_key(Vec::len).filter(|cells| cells.len() >= 4 && whole.is_empty()) {
            Some(mut cells) => {
                cells.truncate(
                    cells.len() - usize::from(row.contains("].") || cells.len() == 17 && row.trim_end().ends_with('.')),
                );
                rows.push(Row { line, cells: cells.into_iter().map(Ok).collect() });
            }
            None => grids(std::mem::take(&mut rows), &mut boards),
        }
        boards.extend(whole.into_iter().filter(|cells| fits(cells)));
    }
    grids(rows, &mut boards);
    boards
}
