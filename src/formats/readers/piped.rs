//! Tables whose cells stand between bars, and may be empty: Markdown's, and boards drawn with a box for each cell.

use std::io::BufRead;

use super::grids;
use super::sheet::{self, Cells};
use crate::error::Result;
use crate::formats::sink::Sink;
use crate::formats::text::habits::Habits;
use crate::formats::text::line::{Dialect, is_rule};
use crate::formats::text::stream::Text;
use crate::formats::text::words::{is_puzzle_like, piped_cells};

fn is_drawn(line: &str) -> bool {
    is_rule(line, Dialect::default()) && !line.contains("| - ")
}

/// A line's cells, without Markdown's emphasis. None if they are boxes of several cells, as in `| 5 3 . | . 7 . |`.
fn cells(line: &str) -> Option<Vec<String>> {
    let plain = |cell: &str| {
        let cell = cell.replace("&nbsp;", "").replace('\\', "");
        let bare = cell.trim_matches('`');
        let inner = ["**", "__"]
            .iter()
            .find_map(|mark| bare.strip_prefix(mark)?.strip_suffix(mark))
            .filter(|inner| (1..8).contains(&inner.len()));
        inner.unwrap_or(bare).to_owned()
    };
    let cells: Vec<String> = piped_cells(line)?.into_iter().map(plain).collect();
    let is_box =
        |cell: &String| (3..14).contains(&cell.len()) && cell.chars().all(|c| c.is_ascii_digit() || " ._*".contains(c));
    (!cells.iter().all(is_box)).then_some(cells)
}

pub(in crate::formats) fn recognises(sample: &[String]) -> bool {
    let has_empty_cell = |line: &String| {
        cells(line).is_some_and(|cells| {
            cells.len() >= 4 && cells.iter().all(|cell| cell.len() < 3) && cells.iter().any(String::is_empty)
        })
    };
    let starts_markdown = |lines: &[String]| {
        let holds_cells = |cells: Vec<String>| {
            cells.len() >= 4 && cells[1..].iter().all(|cell| cell.len() < 3)
                || cells.iter().any(|cell| is_puzzle_like(cell))
        };
        cells(&lines[0]).is_some()
            && lines[1].contains('|')
            && is_drawn(&lines[1])
            && cells(&lines[2]).is_some_and(holds_cells)
    };
    sample.iter().filter(|line| has_empty_cell(line)).count() >= 3 || sample.windows(3).any(starts_markdown)
}

pub(in crate::formats) fn read(text: Text<impl BufRead>, habits: Habits, sink: &mut Sink) -> Result<()> {
    /// A table is read when it ends, so it is held until then.
    const MOST_ROWS: usize = 1_000_000;
    let (mut table, mut others) = (Vec::<Cells>::new(), grids::Reader::new(habits));
    text.for_each(sink, |number, line, sink| match cells(line) {
        _ if is_drawn(line) && !table.is_empty() => Ok(()),
        Some(_) if table.len() == MOST_ROWS => {
            Err(sink.error(number, format!("a table is longer than the limit of {MOST_ROWS} rows")))
        }
        Some(cells) if !is_drawn(line) => others.grids.close(sink).map(|()| table.push((number, cells))),
        // Whatever stands between the tables may be puzzles too.
        _ => sheet::read(&std::mem::take(&mut table), sink).and_then(|()| others.line(number, line, sink)),
    })?;
    sheet::read(&table, sink)?;
    others.grids.close(sink)
}
