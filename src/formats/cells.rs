//! The symbols that stand for cells, and the alphabets that give them their values.

use super::options::{Alphabet, ReadOptions};
use crate::error::excerpt;
use crate::puzzle::{Digit, Digits, Grid, MAX_SIZE, Puzzle, Shape, SoftClue};

/// A cell as written, before it is known which alphabet the puzzle uses.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Symbol {
    Blank,
    /// 0 is a blank in most files, and the first digit in some.
    Number(u8),
    /// A letter, by its value in base 36: `A` is 10.
    Letter(u8),
    Soft(Box<SoftClue>),
}

/// What the rest of a file says about a puzzle in it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Hints {
    pub boxes: Option<Shape>,
    /// The alphabet that other 16×16 puzzles in the file use.
    pub alphabet: Option<Alphabet>,
}

const LETTER_X: u8 = 33;
const PENCIL_MARKS: usize = 729;

impl Symbol {
    pub fn is_blank(&self) -> bool {
        matches!(self, Self::Blank | Self::Number(0) | Self::Letter(LETTER_X))
    }

    /// Whether it cannot be a cell of a 4×4 puzzle.
    pub fn is_beyond_four(&self) -> bool {
        matches!(self, Self::Number(5..) | Self::Letter(..LETTER_X))
    }
}

/// Whether `later` has all the clues of `earlier`.
pub(super) fn extends(later: &[Symbol], earlier: &[Symbol]) -> bool {
    !later.is_empty()
        && later.len() == earlier.len()
        && later.iter().zip(earlier).all(|(cell, clue)| clue.is_blank() || cell == clue)
}

/// Whether two boards are the same, however their blanks are written.
pub(super) fn are_equal(a: &[Symbol], b: &[Symbol]) -> bool {
    extends(a, b) && extends(b, a)
}

/// Most puzzles of most files are written so.
pub(super) fn is_classic_line(text: &str) -> bool {
    text.len() == 81 && text.bytes().fold(true, |all, byte| all & (byte.is_ascii_digit() | (byte == b'.')))
}

pub(super) fn is_blank_char(c: char) -> bool {
    matches!(c, '.' | '*' | '_' | '-' | '?' | '·')
}

fn from_char(c: char) -> Option<Symbol> {
    match c.to_digit(36) {
        Some(value @ 0..=9) => Some(Symbol::Number(value as u8)),
        Some(value) => Some(Symbol::Letter(value as u8)),
        None => is_blank_char(c).then_some(Symbol::Blank),
    }
}

pub(super) fn from_number(number: f64) -> Option<Symbol> {
    if number.is_nan() || number == -1.0 {
        return Some(Symbol::Blank);
    }
    (number.fract() == 0.0 && (0.0..100.0).contains(&number)).then_some(Symbol::Number(number as u8))
}

/// One cell of a row whose cells are separated: `7`, `12`, `7.0e+00`, `nan`, `-1`, `B`, `{4,6}` or nothing.
pub(super) fn from_token(token: &str) -> Result<Symbol, String> {
    if let Some(inside) = token.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')) {
        return soft_clue(inside);
    }
    let mut chars = token.chars();
    let symbol = match (chars.next(), chars.next()) {
        (None, _) => Some(Symbol::Blank),
        (Some(c), None) => from_char(c),
        _ if token.chars().all(is_blank_char) && token.len() == 2 => Some(Symbol::Blank),
        _ if ["na", "null", "none", "n/a"].iter().any(|word| token.eq_ignore_ascii_case(word)) => Some(Symbol::Blank),
        // "003" and "1." are groups of cells as often as they are numbers; a row decides between them.
        _ => token.replace(',', ".").parse().ok().and_then(from_number),
    };
    symbol.ok_or_else(|| format!("`{}` is not a digit or a blank", excerpt(token, 30)))
}

fn soft_clue(inside: &str) -> Result<Symbol, String> {
    let wrong = || format!("`{{{}}}` is not a soft clue like {{4,6}} or {{4:0.7,6:0.3}}", excerpt(inside, 40));
    let mut weights = Vec::new();
    for entry in inside.split(',') {
        if entry.contains(':') != inside.contains(':') {
            return Err(wrong());
        }
        let (digit, weight) = entry.split_once(':').unwrap_or((entry, "1"));
        let digit = digit.trim();
        let value = u8::from_str_radix(digit, if digit.len() == 1 { 36 } else { 10 }).ok().and_then(Digit::new);
        weights.push((value.ok_or_else(wrong)?, weight.trim().parse().map_err(|_| wrong())?));
    }
    SoftClue::new(weights).map(|clue| Symbol::Soft(Box::new(clue)))
}

/// Cells written a character each, or a pair of braces each. White space between them is passed over.
pub(super) fn from_chars(text: &str) -> Result<Vec<Symbol>, String> {
    let mut symbols = Vec::with_capacity(text.len().min(PENCIL_MARKS));
    let mut chars = text.chars();
    while let Some(c) = chars.next() {
        if let Some(symbol) = from_char(c) {
            symbols.push(symbol);
        } else if c == '{' {
            let (inside, rest) = chars.as_str().split_once('}').ok_or("a `{` is never closed")?;
            symbols.push(soft_clue(inside)?);
            chars = rest.chars();
        } else if !c.is_whitespace() {
            return Err(format!(
                "cell {} is `{}`, which is not a digit or a blank",
                symbols.len() + 1,
                c.escape_debug()
            ));
        }
    }
    Ok(symbols)
}

/// Whether so many cells make a whole puzzle.
pub(super) fn is_whole(count: usize) -> bool {
    count == PENCIL_MARKS || count.isqrt().pow(2) == count && Shape::of_size(count.isqrt()).is_some()
}

/// Reads a line as [`Puzzle`] writes it.
pub(crate) fn parse_line(line: &str, boxes: Option<Shape>) -> Result<Puzzle, String> {
    let options = ReadOptions { boxes, alphabet: Some(Alphabet::FromOne), ..ReadOptions::default() };
    Ok(to_puzzle(&from_chars(line)?, &options, Hints::default())?.0)
}

/// Gives the symbols their values. With the puzzle comes a remark if they could be read another way.
pub(super) fn to_puzzle(
    symbols: &[Symbol],
    options: &ReadOptions,
    hints: Hints,
) -> Result<(Puzzle, Option<&'static str>), String> {
    if symbols.len() == PENCIL_MARKS {
        return Ok((pencil_marks(symbols)?, None));
    }
    let n = symbols.len().isqrt();
    let Some(usual) = Shape::of_size(n).filter(|_| n * n == symbols.len()) else {
        let sizes = (4..=MAX_SIZE).filter(|&size| Shape::of_size(size).is_some());
        let nearest = sizes.min_by_key(|size| (size * size).abs_diff(symbols.len())).unwrap_or(9);
        return Err(format!(
            "a puzzle of {} cells; a {nearest}×{nearest} one has {}",
            symbols.len(),
            nearest * nearest
        ));
    };
    let shape = match options.boxes {
        Some(boxes) if boxes.size() != n => return Err(format!("a {n}×{n} puzzle cannot have `boxes` of {boxes}")),
        Some(boxes) => boxes,
        None => hints.boxes.filter(|boxes| boxes.size() == n).unwrap_or(usual),
    };
    let shown = match options.alphabet {
        Some(alphabet) => Some(alphabet),
        None => evident_alphabet(symbols)?.or(hints.alphabet.filter(|_| n == 16)),
    };
    let doubt = (shown.is_none() && n == 16 && symbols.iter().any(|symbol| matches!(symbol, Symbol::Letter(_))))
        .then_some("neither 0 nor G occurs, so the digits may be 1-G or 0-F; read as 1-G, which `alphabet` can change");

    let (mut grid, mut soft) = (Grid::empty(shape), Vec::new());
    for (cell, symbol) in shape.cells().zip(symbols) {
        let value = match (symbol, shown.unwrap_or(Alphabet::FromOne)) {
            (Symbol::Soft(clue), _) => {
                soft.push((cell, (**clue).clone()));
                0
            }
            (&Symbol::Letter(letter), Alphabet::FromA) if letter != LETTER_X || n >= 24 => letter - 9,
            (Symbol::Blank | Symbol::Letter(LETTER_X), _) | (Symbol::Number(0), Alphabet::FromA) => 0,
            (&(Symbol::Number(value) | Symbol::Letter(value)), Alphabet::FromZero) => value + 1,
            (&(Symbol::Number(value) | Symbol::Letter(value)), Alphabet::FromOne) => value,
            (&(Symbol::Number(value) | Symbol::Letter(value)), Alphabet::FromTwo) => value.saturating_sub(1),
            (_, Alphabet::FromA) => u8::MAX,
        };
        if usize::from(value) > n {
            let may_be_shifted = *symbol == Symbol::Number(n as u8 + 1) && !symbols.contains(&Symbol::Blank);
            let advice = format!("; if 1 is a blank and the digits start at 2, set `alphabet = \"2-{}\"`", n + 1);
            let advice = if may_be_shifted { &advice } else { "" };
            return Err(format!(
                "{} holds {}, which is not a digit of a {n}×{n} puzzle{advice}",
                shape.name(cell),
                written(symbol)
            ));
        }
        grid.values_mut()[cell.index()] = value;
    }
    Ok((Puzzle::with_soft_clues(grid, soft)?, doubt))
}

pub(super) fn written(symbol: &Symbol) -> String {
    match symbol {
        Symbol::Blank => ".".into(),
        Symbol::Number(number) => number.to_string(),
        Symbol::Letter(letter) => char::from(b'A' - 10 + letter).to_string(),
        Symbol::Soft(clue) => clue.to_string(),
    }
}

/// The alphabet that a puzzle's own symbols show, if they show one.
pub(super) fn evident_alphabet(symbols: &[Symbol]) -> Result<Option<Alphabet>, String> {
    let n = symbols.len().isqrt();
    let (mut zeros, mut blanks, mut numbers, mut letters, mut largest) = (0, 0, 0, 0, 0);
    for symbol in symbols {
        match *symbol {
            Symbol::Blank | Symbol::Letter(LETTER_X) => blanks += 1,
            Symbol::Number(0) => zeros += 1,
            Symbol::Number(value) => (numbers, largest) = (numbers + 1, largest.max(usize::from(value))),
            Symbol::Letter(value) => (letters, largest) = (letters + 1, largest.max(usize::from(value))),
            Symbol::Soft(_) => return Ok(Some(Alphabet::FromOne)),
        }
    }
    let ambiguous =
        |why: &str| Err(format!("{why}, so 0 may be a digit or a blank; set `alphabet` to \"0-F\" or \"1-G\""));
    Ok(Some(match (zeros, blanks) {
        _ if numbers == 0 && letters > 1 && largest > n => Alphabet::FromA,
        (1.., 1..) if n > 9 && largest == n => {
            return ambiguous("the puzzle has 0, other blanks and its highest digit");
        }
        _ if largest >= n || zeros > n => Alphabet::FromOne,
        (0, _) => return Ok(None),
        (_, 1..) if n > 9 => Alphabet::FromZero,
        (_, 1..) => return ambiguous(&format!("the puzzle has 0 and other blanks, and no {n}")),
        _ if n == 16 && letters > 0 => return ambiguous("the puzzle has neither G nor another sign for a blank"),
        _ => Alphabet::FromOne,
    }))
}

/// Nine characters a cell: the digit where it is a candidate, and a blank where it is not.
fn pencil_marks(symbols: &[Symbol]) -> Result<Puzzle, String> {
    let mut soft = Vec::new();
    for (cell, marks) in Shape::CLASSIC.cells().zip(symbols.chunks(9)) {
        let named = |cause: String| format!("the pencil marks of {}: {cause}", Shape::CLASSIC.name(cell));
        soft.push((cell, marked(marks).and_then(SoftClue::uniform).map_err(named)?));
    }
    Puzzle::with_soft_clues(Grid::empty(Shape::CLASSIC), soft)
}

fn marked(marks: &[Symbol]) -> Result<Digits, String> {
    marks.iter().zip(1..).try_fold(Digits::default(), |digits, (mark, place)| match *mark {
        Symbol::Blank | Symbol::Number(0) => Ok(digits),
        Symbol::Number(digit) if digit == place => Ok(Digits(digits.0 | 1 << (place - 1))),
        _ => Err(format!("{} stands in the place of {place}", written(mark))),
    })
}

/// Other boxes under which the clues of a puzzle would not conflict.
pub(super) fn boxes_that_fit(puzzle: &Puzzle) -> Option<Shape> {
    let n = puzzle.shape().size();
    (2..n).filter(|&rows| n.is_multiple_of(rows)).filter_map(|rows| Shape::new(rows, n / rows)).find(|&shape| {
        Grid::from_values(shape, puzzle.clues().values()).is_some_and(|grid| Puzzle::new(grid).conflict().is_none())
    })
}
