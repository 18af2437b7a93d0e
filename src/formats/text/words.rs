//! What a single word or field looks like.

use std::ops::Range;

/// A row has at most 25 cells, and a puzzle that is not 4×4 at least 36. This lies between.
pub(in crate::formats) const LONGEST_ROW: usize = 30;
/// The lengths of a 4×4 puzzle that has lost or gained a cell or two.
pub(in crate::formats) const NEAR_SIXTEEN: Range<usize> = 14..18;

pub(in crate::formats) fn is_comment(line: &str) -> bool {
    line.trim_start_matches('"').starts_with('#') || line.starts_with("//") || line.starts_with('%')
}

/// Strips white space and what spreadsheets put around text: quotes, a leading apostrophe, `="…"`.
pub(in crate::formats) fn unwrap(field: &str) -> &str {
    let padding = |c: char| c.is_whitespace() || matches!(c, '"' | '\'' | '’' | '\u{feff}' | '\u{200b}' | '\u{1a}');
    let field = field.trim_matches(padding);
    field.strip_prefix("=\"").map_or(field, |inner| inner.trim_matches(padding))
}

/// Whether a field is long enough, and made of the right characters, to have been meant as a puzzle.
pub(in crate::formats) fn is_puzzle_like(field: &str) -> bool {
    let bytes = field.as_bytes();
    let plain = bytes.iter().filter(|b| b.is_ascii_digit() || b".*_-?xX{},:".contains(b)).count();
    /// From here on, a puzzle is large enough to have letters for most of its digits.
    const NEAR_81: usize = 78;
    match bytes.len() {
        length if length < NEAR_SIXTEEN.start => false,
        length if NEAR_SIXTEEN.contains(&length) => {
            bytes.iter().filter(|b| b"01234.*_-xX".contains(b)).count() + 1 >= length && !is_float(field)
        }
        // Only soft clues make a 4×4 puzzle so long.
        ..LONGEST_ROW => field.contains('{') && plain == bytes.len(),
        LONGEST_ROW..NEAR_81 => 4 * plain >= 3 * bytes.len() && !is_digest(field),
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
pub(in crate::formats) fn is_spreadsheet_number(field: &str) -> bool {
    field.len() < 30
        && field.split_once(['E', 'e']).is_some_and(|(digits, exponent)| {
            digits.replace(',', ".").parse::<f64>().is_ok()
                && exponent
                    .strip_prefix('+')
                    .and_then(|power| power.parse::<u32>().ok())
                    .is_some_and(|power| power >= 11)
        })
}

/// The numbers of a rating as the forums write it: `2.6/1.2/1.2`, `ED=2.6/1.2/1.2` or `SE=7.1`. Any other text has none.
pub(in crate::formats) fn rating_parts(text: &str) -> Vec<&str> {
    let numbers = match text.split_once('=') {
        Some((key, numbers)) if !key.is_empty() && key.chars().all(|c| c.is_alphabetic() || c == '/') => numbers,
        None if text.contains('/') => text,
        _ => return Vec::new(),
    };
    // Without a decimal mark, parts between slashes are a date or a fraction.
    let parts: Vec<&str> = numbers.split('/').map(str::trim).collect();
    let is_rating =
        |part: &&str| part.replace(',', ".").parse::<f64>().is_ok() && (parts.len() == 1 || part.contains(['.', ',']));
    if parts.iter().all(is_rating) { parts } else { Vec::new() }
}

pub(in crate::formats) fn is_candidate_list(token: &str) -> bool {
    let rising = token.as_bytes().windows(2).all(|pair| pair[0] < pair[1]);
    let placed_by_player = token.len() == 2 && token.starts_with('u');
    placed_by_player || token.len() > 1 && rising && token.bytes().all(|b| (b'1'..=b'9').contains(&b))
}

/// Whether a word is what is left of a puzzle that was cut short: it has blanks, or stands beside a solution and is all digits.
pub(in crate::formats) fn is_stump(word: &str, is_beside_solution: bool) -> bool {
    let is_of_cells = word.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    let is_long = word.len() >= NEAR_SIXTEEN.start && !is_float(word);
    is_of_cells && (is_beside_solution && (word.matches('.').count() > 2 || is_long) || is_long && is_puzzle_like(word))
}

pub(in crate::formats) fn is_date(line: &str) -> bool {
    let parts: Vec<&str> = line.trim().split(['-', '/']).collect();
    let lengths: Vec<usize> = parts.iter().map(|part| part.len()).collect();
    matches!(lengths[..], [4, 2, 2] | [2, 2, 4]) && parts.iter().all(|part| part.bytes().all(|b| b.is_ascii_digit()))
}

/// The cells of a line that starts and ends with a bar. A double bar only parts boxes.
pub(in crate::formats) fn piped_cells(line: &str) -> Option<Vec<&str>> {
    const BARS: [char; 4] = ['|', '│', '║', '┃'];
    let cells: Vec<&str> = line.trim().strip_prefix(BARS)?.strip_suffix(BARS)?.split(BARS).collect();
    let is_padded = cells.iter().any(|cell| cell.contains(' '));
    Some(cells.into_iter().filter(|cell| !is_padded || !cell.is_empty()).map(str::trim).collect())
}

/// A text from its first line that is neither empty nor a comment.
pub(in crate::formats) fn after_comments(text: &str) -> &str {
    let skipped = text.split_inclusive('\n').take_while(|line| line.trim().is_empty() || is_comment(line.trim_start()));
    text[skipped.map(str::len).sum()..].trim_start()
}
