//! Cells in rows and columns, as a workbook or a Markdown table has them: a table of records, or grids.

use super::grids::Grids;
use crate::error::Result;
use crate::formats::cells::{self, Hints, Symbol};
use crate::formats::columns::Columns;
use crate::formats::numbering::Row;
use crate::formats::pick::Picker;
use crate::formats::record::{Content, Datum};
use crate::formats::sink::Sink;
use crate::puzzle::Shape;

/// A row's line, and its cells from the first column on. Those after the last that is filled may be left out.
pub(super) type Cells = (usize, Vec<String>);

fn data<'a>((line, cells): &'a Cells, width: usize) -> Vec<Datum<'a>> {
    (0..width).map(|column| Content::text(cells.get(column).map_or("", String::as_str)).at(*line)).collect()
}

fn is_bare((_, cells): &Cells) -> bool {
    cells.iter().all(String::is_empty)
}

pub(super) fn read(rows: &[Cells], sink: &mut Sink) -> Result<()> {
    const SAMPLE: usize = 20;
    let width = rows.iter().map(|(_, cells)| cells.len()).max().unwrap_or(0);
    let filled: Vec<&Cells> = rows.iter().filter(|row| !is_bare(row)).collect();
    for first in 0..filled.len().min(SAMPLE) {
        let sample: Vec<Vec<Datum>> = filled[first..].iter().take(SAMPLE).map(|row| data(row, width)).collect();
        let columns = Columns::new(first.checked_sub(1).map_or(Vec::new(), |header| filled[header].1.clone()), &sample);
        let is_sound = |(_, value): &(_, Datum)| {
            Picker::new(sink.options).boards(value).iter().any(|found| !columns.has_boards() || found.board.is_sound())
        };
        if columns.record(sample[0].clone()).iter().any(is_sound) {
            sink.puzzle_field = None;
            return filled[first..]
                .iter()
                .try_for_each(|row| sink.row(row.0, &columns.record(data(row, width)), Hints::default()));
        }
    }
    read_grids(rows, sink)
}

fn read_grids(rows: &[Cells], sink: &mut Sink) -> Result<()> {
    // A title has words, and too few cells to be the heading of the columns.
    let is_title = |(_, cells): &Cells| {
        let words = cells.iter().filter(|cell| cells::from_token(cell).is_err()).count();
        words > 0
            && cells.iter().filter(|cell| !cell.is_empty()).count() < 4.min(2 * words + 1)
            && !cells[0].ends_with(|c: char| c.is_ascii_digit() && cells[0].len() < 6)
    };
    for block in rows.split(is_title).filter(|block| !block.iter().all(is_bare)) {
        for span in spans(block) {
            let mut grids = Grids::default();
            for (line, texts) in block {
                let cells = span
                    .clone()
                    .map(|column| texts.get(column).map_or(Ok(Symbol::Blank), |cell| cells::from_token(cell)));
                let row = Row { line: *line, cells: cells.collect() };
                let is_bare = span.clone().all(|column| texts.get(column).is_none_or(String::is_empty));
                grids.push(row, is_bare, sink)?;
            }
            grids.close(sink)?;
        }
    }
    Ok(())
}

/// The columns of each grid, where several stand side by side or one has a margin.
fn spans(block: &[Cells]) -> Vec<std::ops::Range<usize>> {
    let width = block.iter().map(|(_, cells)| cells.len()).max().unwrap_or(0);
    let used: Vec<usize> = (0..width)
        .filter(|&column| block.iter().any(|(_, cells)| cells.get(column).is_some_and(|cell| !cell.is_empty())))
        .collect();
    let largest =
        block.iter().flat_map(|(_, cells)| cells).filter_map(|cell| cell.parse::<usize>().ok()).max().unwrap_or(0);
    let side = (largest..=crate::puzzle::MAX_SIZE).find(|&side| Shape::of_size(side).is_some()).unwrap_or(0);
    let (start, end) = (used[0], used[used.len() - 1] + 1);
    let apart: Vec<_> = used.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[run.len() - 1] + 1).collect();
    let one = match () {
        () if end - start >= 2 * side && apart.len() > 1 && apart.iter().all(|span| span.len() >= side) => {
            return apart;
        }
        // A grid that is too narrow has blank columns at its edges. Only the sheet's own edge shows which.
        () if end - start < side && end <= side && (start == 0 || end == side || width == side) => 0..side,
        () => start..end,
    };
    vec![one]
}
