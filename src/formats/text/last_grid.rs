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

/// Whether a line's label says that its digits are those of a column or a box, as when a model checks its answer.
fn is_column_or_box(line: &str) -> bool {
    const UNITS: [&str; 7] = ["row", "column", "col", "box", "block", "square", "subgrid"];
    let end = line.find(':').or_else(|| line.find(|c: char| c.is_ascii_digit())).unwrap_or(0);
    let mut words = line[..end].split(|c: char| !c.is_alphabetic());
    words
        .find_map(|word| UNITS.into_iter().find(|unit| word.eq_ignore_ascii_case(unit)))
        .is_some_and(|unit| unit != "row")
}

/// The last grid that counts among rows that follow each other, and the line on which it ends.
fn last_of_rows(mut rows: Vec<Row>, side: usize, counts: &dyn Fn(&[Symbol]) -> bool) -> Option<(usize, Vec<Symbol>)> {
    if rows.iter().filter(|row| !row.has_words).count() >= side && !rows.len().is_multiple_of(side) {
        rows.retain(|row| !row.has_words);
    }
    let stray = rows.len() % side;
    let end = if stray <= MOST_STRAY_ROWS { rows.len() } else { rows.len() - stray };
    rows[..end].rchunks_exact(side).map_while(joined).find(|(_, cells)| counts(cells))
}

/// The cells of a grid's rows, and the line on which they end.
fn joined(grid: &[Row]) -> Option<(usize, Vec<Symbol>)> {
    let side = grid.len();
    let has_labels = grid.iter().zip(0..).all(|(row, place)| row.cells.len() > side && is_label(&row.cells[0], place));
    let cells: Vec<Symbol> = grid.iter().flat_map(|row| row.cells[usize::from(has_labels)..].iter().cloned()).collect();
    (cells.len() == side * side).then_some((grid[side - 1].line, cells))
}

/// The cells of the last grid with this side that counts, and the line on which it ends.
pub(in crate::formats) fn last_grid(
    text: &str,
    side: usize,
    counts: &dyn Fn(&[Symbol]) -> bool,
) -> Option<(usize, Vec<Symbol>)> {
    let mut rows = Vec::new();
    let lines: Vec<&str> = text.lines().collect();
    for (number, line) in lines.into_iter().enumerate().rev() {
        let text = if is_rule(line, Dialect::default()) && !line.contains("- -") { "".into() } else { plain(line) };
        if text.trim_matches([' ', '\t', '\\', '[', ']', ',']).is_empty() {
            continue;
        }
        let all = stretches(&text);
        let last_with = |count: usize, fits: &dyn Fn(&[Symbol]) -> bool| {
            let mut stretches = all.iter().rev().map(|cells| without_full_stop(cells, count, &text));
            stretches.find(|cells| fits(cells)).map(<[Symbol]>::to_vec)
        };
        let whole = last_with(side * side, &|cells| cells.len() == side * side && counts(cells));
        let row = last_with(side, &|cells| (side..=side + 1).contains(&cells.len()) && !is_column_or_box(&text));
        match (whole, row) {
            (None, Some(cells)) => rows.push(Row { line: number, cells, has_words: has_words(&text) }),
            (whole, _) => {
                let below = last_of_rows(rows.drain(..).rev().collect(), side, counts);
                if let Some(found) = below.or(whole.map(|cells| (number, cells))) {
                    return Some(found);
                }
            }
        }
    }
    last_of_rows(rows.into_iter().rev().collect(), side, counts)
}

#[test]
fn the_last_grid_is_found_however_a_language_model_writes_it() {
    let written = |cells: Vec<Symbol>| cells.iter().map(crate::formats::cells::written).collect::<String>();
    let found = |text: &str| last_grid(text, 4, &|_| true).map(|(_, cells)| written(cells));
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
        "1234\n3412\n2143\n4321\n\nColumn 1: 1 3 2 4\nColumn 2: 2 4 1 3\nColumn 3: 3 1 4 2\nColumn 4: 4 2 3 1",
        "1234\n3412\n2143\n4321\n- Top box (rows 1-2): 1234\n- Next box: 3412\n- **Box 3**: 2143\n- Box 4 has 4 3 1 2",
        "Row 1 (by column 2): 1234\nRow 2: 3412\nRow 3: 2143 by its box\nRow 4: 4321",
        "1..4\n.41.\n2..3\n.32.\n\n1234\n3412\n2143\n4321\n\n1234\n3412\n2143",
    ] {
        assert_eq!(found(text).as_deref(), Some("1234341221434321"), "{text}");
    }
    assert_eq!(found("I give up at\n1 2 3 4\n3 4 _ _\n2 1 5 3\n4 3 2 .").as_deref(), Some("123434..2153432."));
    assert_eq!(found("11234\n3412\n2143\n4321"), None);
    assert_eq!(found("It is 11234341221434321"), None);
    assert_eq!(found("Only\n1234\n3412\n2143\nso far"), None);
}
