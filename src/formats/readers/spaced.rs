//! Boards up to 9×9 with spaces for blanks, so that a digit's place in its line says which cell it is.

use std::io::BufRead;

use crate::error::Result;
use crate::formats::board::Board;
use crate::formats::cells::{Hints, Symbol};
use crate::formats::sink::Sink;
use crate::formats::text::line::{Dialect, is_rule};
use crate::formats::text::stream::Text;
use crate::formats::text::words::is_comment;

const SIDES: [usize; 4] = [4, 6, 8, 9];

fn is_title(line: &str) -> bool {
    is_comment(line.trim_start())
        || line.chars().filter(|c| c.is_alphabetic()).count() > 1
            && line.chars().filter(char::is_ascii_digit).count() < 14
}

fn is_row(line: &str) -> bool {
    !is_title(line) && !is_rule(line, Dialect::default())
}

/// A whole 9×9 puzzle. Its last blanks may have been trimmed, but then it cannot be told from a damaged one.
fn is_whole(line: &str) -> bool {
    line.len() == 81 && line.contains("  ")
}

pub(in crate::formats) fn recognises(sample: &[String]) -> bool {
    let rows: Vec<&String> = sample.iter().filter(|line| is_row(line) && !line.trim().is_empty()).collect();
    let counts = || rows.iter().map(|row| row.bytes().filter(u8::is_ascii_digit).count());
    // Rows of a full grid have no sign for a blank either, but all have as many digits, evenly spaced.
    let has_gaps = counts().min() != counts().max()
        || rows.iter().any(|row| row.trim_end().find(char::is_numeric) != rows[0].find(char::is_numeric));
    let are_plain = rows
        .iter()
        .all(|row| row.bytes().all(|byte| b"123456789 |".contains(&byte)) && (row.len() < 30 || is_whole(row)));
    are_plain
        && (rows.iter().any(|row| is_whole(row))
            || rows.len() >= 3 && has_gaps && rows.iter().any(|row| row.contains(' ')))
}

fn symbol(byte: u8) -> Symbol {
    if byte == b' ' { Symbol::Blank } else { Symbol::Number(byte.wrapping_sub(b'0')) }
}

/// A row's cells, if they stand `step` apart with a margin in each box.
fn cells(row: &str, side: usize, (step, margin): (usize, usize)) -> Option<Vec<Symbol>> {
    let has_frame = row.starts_with('|');
    let boxes: Vec<&str> =
        row.trim_start_matches('|').trim_end_matches(if has_frame { "|" } else { "" }).split('|').collect();
    let each = Some(side / boxes.len()).filter(|each| each * boxes.len() == side)?;
    let mut cells = Vec::new();
    for (place, text) in boxes.iter().enumerate() {
        // Without a frame, the first box has no margin on its left.
        let margin = if place == 0 && !has_frame && boxes.len() > 1 { 0 } else { margin };
        let places = || (0..each).map(|cell| margin + cell * step);
        let is_astray = |(at, byte): (usize, u8)| {
            byte != b' ' && !(places().any(|place| place == at) && usize::from(byte.wrapping_sub(b'1')) < side)
        };
        if text.bytes().enumerate().any(is_astray) {
            return None;
        }
        cells.extend(places().map(|at| text.as_bytes().get(at).map_or(Symbol::Blank, |&byte| symbol(byte))));
    }
    Some(cells)
}

/// The first way of reading the rows in which every digit is in a cell. An empty line is a gap, or else a row that was trimmed.
fn grids(lines: &[(usize, String)]) -> Option<Vec<(usize, Vec<Symbol>)>> {
    let filled: Vec<&(usize, String)> = lines.iter().filter(|(_, row)| !row.is_empty()).collect();
    let span: Vec<&(usize, String)> =
        lines.iter().filter(|(line, _)| (filled[0].0..=filled[filled.len() - 1].0).contains(line)).collect();
    let spacings = [(1, 0), (2, 0), (1, 1), (2, 1)];
    let ways = [filled, span]
        .into_iter()
        .flat_map(|rows| SIDES.into_iter().flat_map(move |side| spacings.map(|spacing| (rows.clone(), side, spacing))));
    ways.filter(|(rows, side, _)| rows.len().is_multiple_of(*side)).find_map(|(rows, side, spacing)| {
        let grid = |rows: &[&(usize, String)]| {
            Some((
                rows[0].0,
                rows.iter().map(|(_, row)| cells(row, side, spacing)).collect::<Option<Vec<_>>>()?.concat(),
            ))
        };
        rows.chunks(side).map(grid).collect()
    })
}

fn close(lines: &mut Vec<(usize, String)>, sink: &mut Sink) -> Result<()> {
    let lines = std::mem::take(lines);
    let Some((first, _)) = lines.iter().find(|(_, row)| !row.trim().is_empty()) else { return Ok(()) };
    match grids(&lines) {
        Some(grids) => {
            grids.into_iter().try_for_each(|(line, cells)| sink.board(line, Board::Cells(cells), Hints::default()))
        }
        None => {
            sink.damaged(*first, "these rows have spaces for blanks, but do not make a grid; write `.` for each blank")
        }
    }
}

pub(in crate::formats) fn read(text: Text<impl BufRead>, sink: &mut Sink) -> Result<()> {
    /// So many lines are whole grids of any side, with or without a gap after each.
    const MOST_HELD: usize = 2520;
    let mut lines: Vec<(usize, String)> = Vec::new();
    text.for_each(sink, |number, line, sink| {
        let filled = || lines.iter().filter(|(_, row)| !row.is_empty()).count();
        // Eight rows and a gap may be nine rows, of which the last but one is blank.
        let ends_a_grid = line.is_empty() && filled() > 0 && filled() % 9 == 0 || lines.len() == MOST_HELD;
        if is_title(line) || is_whole(line) || ends_a_grid {
            close(&mut lines, sink)?;
        }
        if is_whole(line) && !is_title(line) {
            return sink.board(number, Board::Cells(line.bytes().map(symbol).collect()), Hints::default());
        }
        lines.extend(is_row(line).then(|| (number, line.to_owned())));
        Ok(())
    })?;
    close(&mut lines, sink)
}
