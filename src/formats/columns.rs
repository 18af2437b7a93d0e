//! Tables with a column for each cell: which columns make a board. Each such board becomes one field.

use std::borrow::Cow;

use super::cells::{self, Symbol};
use super::record::{Content, Datum, Field};
use crate::puzzle::{Grid, MAX_SIZE, Puzzle, Shape};

/// The most numbers, such as an id or a rating, that may stand beside cells from which no name tells them.
const MOST_EXTRA: usize = 4;

pub(super) struct Columns {
    names: Vec<String>,
    /// Each board's name and columns.
    boards: Vec<(String, Vec<usize>)>,
    is_cell: Vec<bool>,
}

fn symbol(datum: &Datum) -> Option<Symbol> {
    let symbol = match &datum.content {
        Content::Null => Some(Symbol::Blank),
        Content::Number(number) => cells::from_number(*number),
        Content::Text(text) => cells::from_token(text).ok(),
        _ => None,
    };
    symbol.filter(|symbol| !matches!(symbol, Symbol::Number(number) if usize::from(*number) > MAX_SIZE))
}

/// Whether these columns of a row are a board whose clues do not conflict.
fn is_sound(row: &[Datum], columns: &[usize]) -> bool {
    let value = |&column: &usize| match symbol(row.get(column)?)? {
        Symbol::Number(value) | Symbol::Letter(value @ ..=25) => Some(value),
        _ => Some(0),
    };
    let grid = || {
        Grid::from_values(
            Shape::of_size(columns.len().isqrt())?,
            &columns.iter().map(value).collect::<Option<Vec<u8>>>()?,
        )
    };
    grid().is_some_and(|grid| Puzzle::new(grid).conflict().is_none())
}

/// Cuts columns into one board, or a board and its solution. Where some are left over, it takes the place at
/// which the most rows are sound.
fn boards_in(columns: &[usize], sample: &[Vec<Datum>]) -> Vec<Vec<usize>> {
    let mut ways: Vec<Vec<&[usize]>> = Vec::new();
    for (count, side) in [1, 2].into_iter().flat_map(|count| (4..=MAX_SIZE).map(move |side| (count, side))) {
        let cells = side * side;
        let Some(extra) = columns
            .len()
            .checked_sub(count * cells)
            .filter(|&extra| extra <= MOST_EXTRA && Shape::of_size(side).is_some())
        else {
            continue;
        };
        // What is left over may stand before, between and after the boards.
        for (before, between) in
            (0..=extra).flat_map(|before| (0..=(extra - before) * (count - 1)).map(move |between| (before, between)))
        {
            ways.push((0..count).map(|board| &columns[before + board * (cells + between)..][..cells]).collect());
        }
    }
    let soundness =
        |way: &Vec<&[usize]>| sample.iter().filter(|row| way.iter().all(|board| is_sound(row, board))).count();
    let best = ways.iter().map(soundness).max().unwrap_or(0);
    // Sixteen numbers are as likely to be anything else. More are a board even if its clues conflict.
    let is_plain = ways.len() == 1 && columns.len() > 32;
    ways.retain(|way| soundness(way) == best && (2 * best >= sample.len() || is_plain));
    match &ways[..] {
        [only] => only.iter().map(|board| board.to_vec()).collect(),
        _ => Vec::new(),
    }
}

/// A name without its numbers: `cell_` for `cell_17`, and `rc` for `r1c2`.
fn stem(name: &str) -> String {
    name.replace(|c: char| c.is_ascii_digit(), "")
}

/// Names that differ in one number go by it, for some programs sort `c10` before `c2`.
fn in_order_of_number(mut columns: Vec<usize>, names: &[String]) -> Vec<usize> {
    let number = |column: usize| names[column].trim_matches(|c: char| !c.is_ascii_digit()).parse::<u32>().ok();
    let numbers: Option<std::collections::HashSet<u32>> = columns.iter().map(|&column| number(column)).collect();
    if numbers.is_some_and(|numbers| numbers.len() == columns.len()) {
        columns.sort_by_key(|&column| number(column));
    }
    columns
}

impl Columns {
    /// `names` may be fewer than the columns. `sample` are the first rows.
    pub fn new(mut names: Vec<String>, sample: &[Vec<Datum>]) -> Self {
        let width = sample
            .iter()
            .map(Vec::len)
            .max_by_key(|&width| sample.iter().filter(|row| row.len() == width).count())
            .unwrap_or(0);
        names.resize(names.len().max(width), String::new());
        let holds_cells = |&column: &usize| {
            2 * sample.iter().filter(|row| row.get(column).and_then(symbol).is_some()).count() > sample.len()
        };
        let candidates: Vec<usize> = (0..width).filter(holds_cells).collect();
        let mut boards = if candidates.len() < 16 { Vec::new() } else { Self::by_name(&names, &candidates, sample) };
        if boards.is_empty() {
            let neighbours = candidates.chunk_by(|a, b| a + 1 == *b).flat_map(|columns| boards_in(columns, sample));
            boards = neighbours.map(|columns| (names[columns[0]].clone(), columns)).collect();
        }
        let mut is_cell = vec![false; width];
        boards.iter().flat_map(|(_, columns)| columns).for_each(|&column| is_cell[column] = true);
        Self { names, boards, is_cell }
    }

    fn by_name(names: &[String], candidates: &[usize], sample: &[Vec<Datum>]) -> Vec<(String, Vec<usize>)> {
        let mut groups: Vec<(String, Vec<usize>)> = Vec::new();
        for &column in candidates.iter().filter(|&&column| !names[column].is_empty()) {
            match groups.iter_mut().find(|(known, _)| *known == stem(&names[column])) {
                Some((_, columns)) => columns.push(column),
                None => groups.push((stem(&names[column]), vec![column])),
            }
        }
        let boards = |(stem, columns): (String, Vec<usize>)| {
            let name = stem.trim_matches(['_', ' ', '.', '-']).to_owned();
            boards_in(&in_order_of_number(columns, names), sample).into_iter().map(move |board| (name.clone(), board))
        };
        groups.into_iter().flat_map(boards).collect()
    }

    pub fn has_boards(&self) -> bool {
        !self.boards.is_empty()
    }

    /// A row as a record. A board stands where its first cell stood, and lacks the cells that the row lacks.
    pub fn record<'a>(&'a self, mut row: Vec<Datum<'a>>) -> Vec<Field<'a>> {
        let name = |column: usize| Cow::Borrowed(self.names.get(column).map_or("", String::as_str));
        if self.boards.is_empty() {
            return row.into_iter().enumerate().map(|(column, datum)| (name(column), datum)).collect();
        }
        let (mut fields, line) = (Vec::new(), row.first().map_or(0, |first| first.line));
        let surplus: Vec<Datum> = row
            .split_off(self.is_cell.len().min(row.len()))
            .into_iter()
            .filter(|datum| datum.content != Content::Null)
            .collect();
        let width = row.len();
        let mut take =
            |column: usize| row.get_mut(column).map(|datum| std::mem::replace(datum, Content::Null.at(line)));
        for column in 0..width {
            if let Some((board, columns)) = self.boards.iter().find(|(_, columns)| columns[0] == column) {
                // A row that is too long has no cell in a known place.
                let cells = columns.iter().filter_map(|&column| take(column)).chain(surplus.iter().cloned());
                fields.push((Cow::Borrowed(board.as_str()), Content::List(cells.collect()).at(line)));
            } else if !self.is_cell[column] {
                fields.extend(take(column).map(|datum| (name(column), datum)));
            }
        }
        fields
    }
}
