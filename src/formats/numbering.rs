//! The labels that R, pandas, spreadsheets and people put above and beside a matrix. They are stripped here alone.

use super::cells::Symbol;
use crate::puzzle::Shape;

/// A row of a matrix. A cell that cannot be read has the reason in its place.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub line: usize,
    pub cells: Vec<Result<Symbol, String>>,
}

impl Row {
    pub fn is_empty(&self) -> bool {
        self.cells.iter().all(|cell| *cell == Ok(Symbol::Blank))
    }
}

/// Whether the cells count up from 0, 1 or A, and start again after `period`; or are all words.
fn are_labels<'a>(cells: impl Iterator<Item = &'a Result<Symbol, String>> + Clone, period: usize) -> bool {
    let counts = |symbol: &dyn Fn(u8) -> Symbol| {
        let is_label = |(place, cell): (usize, &Result<Symbol, String>)| {
            [place % period, place].iter().any(|&label| label < 200 && *cell == Ok(symbol(label as u8)))
        };
        cells.clone().enumerate().all(is_label)
    };
    counts(&Symbol::Number)
        || counts(&|place| Symbol::Number(place + 1))
        || counts(&|place| Symbol::Letter(place + 10))
        || cells.clone().all(Result::is_err)
}

/// Whether a row may be the heading of the columns, with or without a corner above the labels of the rows.
pub(super) fn may_be_heading(row: &Row) -> bool {
    row.cells.len() > 3 && [0, 1].iter().any(|&corner| are_labels(row.cells[corner..].iter(), usize::MAX))
}

/// What stands round the grids of some rows.
#[derive(Default, PartialEq)]
struct Labels {
    has_heading: bool,
    has_row_labels: bool,
}

/// Whether each row starts with a label. None if the rows make no whole grids either way.
fn starts_with_labels(rows: &[Row]) -> Option<bool> {
    let width = rows.first()?.cells.len();
    let fits = |side: usize| Shape::of_size(side).is_some() && rows.len().is_multiple_of(side);
    let is_labelled = width > 0
        && fits(width - 1)
        && rows.iter().all(|row| row.cells.len() == width)
        && are_labels(rows.iter().map(|row| &row.cells[0]), width - 1);
    (is_labelled || fits(width)).then_some(is_labelled)
}

/// Whether the rows make whole grids once their labels are gone.
pub(super) fn has_labels(rows: &[Row]) -> bool {
    labels(rows) != Labels::default()
}

/// Labels are labels only where whole grids are left.
fn labels(rows: &[Row]) -> Labels {
    let Some((first, rest)) = rows.split_first() else { return Labels::default() };
    let below_heading = starts_with_labels(rest).filter(|_| may_be_heading(first) || first.is_empty());
    match (below_heading, starts_with_labels(rows)) {
        (Some(has_row_labels @ true), _) | (Some(has_row_labels), None) => Labels { has_heading: true, has_row_labels },
        (_, whole) => Labels { has_heading: false, has_row_labels: whole == Some(true) },
    }
}

pub(super) fn strip(rows: &mut Vec<Row>) {
    let Labels { has_heading, has_row_labels } = labels(rows);
    rows.drain(..usize::from(has_heading));
    rows.iter_mut().for_each(|row| drop(row.cells.drain(..usize::from(has_row_labels))));
}

/// The cells of the one grid that these rows are, or what is wrong with them and on which line.
pub(super) fn joined(rows: &[Row], width: usize) -> Result<Vec<Symbol>, (usize, String)> {
    let mut cells = Vec::with_capacity(width * rows.len());
    for row in rows {
        for cell in &row.cells {
            cells.push(cell.clone().map_err(|cause| (row.line, cause))?);
        }
        if row.cells.len() != width {
            return Err((row.line, format!("a row of {} cells in a grid whose rows have {width}", row.cells.len())));
        }
    }
    Ok(cells)
}

/// The commonest length of the first rows that can be read.
pub(super) fn usual_width(rows: &[Row]) -> usize {
    let lengths = || {
        rows.iter()
            .take(50)
            .filter(|row| row.cells.len() > 1 || row.cells.iter().all(Result::is_ok))
            .map(|row| row.cells.len())
    };
    lengths().max_by_key(|&length| lengths().filter(|&other| other == length).count()).unwrap_or(0)
}
