//! The last grid in a model's reply. The size of the board is known here, so more can be forgiven than in a prompt:
//! emphasis, LaTeX, bullets, digits that are too high, and a sentence with a row's digits next to the grid.

use super::line::{Dialect, is_rule};
use super::prose::{has_words, stretches};
use crate::formats::cells::Symbol;

/// So many lines next to a grid may be headings or remarks. More are the start of another grid.
const MOST_STRAY_ROWS: usize = 2;

struct Row {
    line: usize,
    cells: Vec<Symbol>,
    has_words: bool,
}

/// Without the marks of Markdown and LaTeX. Asterisks that are not all in pairs are blanks.
fn plain(line: &str) -> String {
    let is_emphasised = line.split(|c| c != '*').all(|run| matches!(run.len(), 0 | 2));
    let line = if is_emphasised { line.replace("**", "") } else { line.into() };
    let line =
        ["\\hline", "\\mathbf", "\\textbf", "\\text"].iter().fold(line, |line, command| line.replace(command, ""));
    line.replace(['{', '}', '$'], " ").replace('!', " end ")
}

/// The cells without the full stop of their sentence, if it is the one too many.
fn without_full_stop<'a>(cells: &'a [Symbol], count: usize, line: &str) -> &'a [Symbol] {
    let has_full_stop = line.trim_end().strip_suffix('.').is_some_and(|rest| !rest.ends_with([' ', ',']));
    if has_full_stop && cells.get(count..) == Some(&[Symbol::Blank]) { &cells[..count] } else { cells }
}

/// Whether the cell before a row's own is a bullet, or its number from 0, 1 or A. Any other is a digit too many.
fn is_label(cell: &Symbol, row: u8) -> bool {
    [Symbol::Blank, Symbol::Number(row), Symbol::Number(row + 1), Symbol::Letter(row + 10)].contains(cell)
}

/// The last grid of rows that follow each other, and the line on which it ends.
fn last_of_rows(mut rows: Vec<Row>, side: usize) -> Option<(usize, Vec<Symbol>)> {
    if rows.iter().filter(|row| !row.has_words).count() >= side && !rows.len().is_multiple_of(side) {
        rows.retain(|row| !row.has_words);
    }
    let stray = rows.len() % side;
    let end = if stray <= MOST_STRAY_ROWS { rows.len() } else { rows.len() - stray };
    let grid = &rows[end.checked_sub(side)?..end];
    let has_labels = grid.iter().zip(0..).all(|(row, place)| row.cells.len() > side && is_label(&row.cells[0], place));
    let cells: Vec<Symbol> = grid.iter().flat_map(|row| row.cells[usize::from(has_labels)..].iter().cloned()).collect();
    (cells.len() == side * side).then_some((grid[side - 1].line, cells))
}

/// The cells of the last grid with this side, and the line on which it ends.
pub(in crate::formats) fn last_grid(text: &str, side: usize) -> Option<(usize, Vec<Symbol>)> {
    let mut rows = Vec::new();
    let lines: Vec<&str> = text.lines().collect();
    for (number, line) in lines.into_iter().enumerate().rev() {
        let text = if is_rule(line, Dialect::default()) && !line.contains("- -") { "".into() } else { plain(line) };
        if text.trim_matches([' ', '\t', '\\', '[', ']', ',']).is_empty() {
            continue;
        }
        let all = stretches(&text);
        let last_with = |count: usize, labels: usize| {
            let mut stretches = all.iter().rev().map(|cells| without_full_stop(cells, count, &text));
            stretches.find(|cells| (count..=count + labels).contains(&cells.len())).map(<[Symbol]>::to_vec)
        };
        match (last_with(side * side, 0), last_with(side, 1)) {
            (None, Some(cells)) => rows.push(Row { line: number, cells, has_words: has_words(&text) }),
            (whole, _) => {
                let below = last_of_rows(rows.drain(..).rev().collect(), side);
                if let Some(found) = below.or(whole.map(|cells| (number, cells))) {
                    return Some(found);
                }
            }
        }
    }
    last_of_rows(rows.into_iter().rev().collect(), side)
}

#[test]
fn the_last_grid_is_found_however_a_language_model_writes_it() {
    let written = |cells: Vec<Symbol>| cells.iter().map(crate::formats::cells::written).collect::<String>();
    let found = |text: &str| last_grid(text, 4).map(|(_, cells)| written(cells));
    for text in [
        "The answer is \\boxed{1234341221434321}.",
        "**Answer:** **1234341221434321**!",
        "After step 3 1234341221434321, 100 per cent",
        "Not 1111222233334444 but [[1, 2, 3, 4], [3, 4, 1, 2], [2, 1, 4, 3], [4, 3, 2, 1]].",
        "1111222233334444\n- 1 2 3 4\n- 3 4 1 2\n- 2 1 4 3\n- 4 3 2 1",
        "1. 1234\n2. 3412\n3. 2143\n4. 4321",
        "Row 1: 1, 2, 3, 4\nRow 2: 3, 4, 1, 2\nRow 3: 2, 1, 4, 3\nRow 4: 4, 3, 2, 1",
        "It must be 4 3 2 1\n\n1 2 | 3 4\n3 4 | 1 2\n----+----\n2 1 | 4 3\n4 3 | 2 1\nEach row has 1 2 3 4",
        "$$\\begin{array}{cc|cc}\n1 & 2 & 3 & 4 \\\\\n3 & \\mathbf{4} & 1 & 2 \\\\\n\\hline\n2 & 1 & 4 & 3 \\\\\n4 & 3 & 2 & 1\n\\end{array}$$",
        "| | 1 | 2 | 3 | 4 |\n|---|---|---|---|---|\n| 1 | 1 | **2** | 3 | 4 |\n| 2 | 3 | 4 | 1 | 2 |\n| 3 | 2 | 1 | 4 | 3 |\n| 4 | 4 | 3 | 2 | 1 |",
        "1..4\n.41.\n2..3\n.32.\n\n1234\n3412\n2143\n4321\n\n1234\n3412\n2143",
    ] {
        assert_eq!(found(text).as_deref(), Some("1234341221434321"), "{text}");
    }
    assert_eq!(found("I give up at\n1 2 3 4\n3 4 _ _\n2 1 5 3\n4 3 2 .").as_deref(), Some("123434..2153432."));
    assert_eq!(found("11234\n3412\n2143\n4321"), None);
    assert_eq!(found("It is 11234341221434321"), None);
    assert_eq!(found("Only\n1234\n3412\n2143\nso far"), None);
}
