//! A boxed grid for the terminal.

use anstyle::{AnsiColor, Style};

use super::{Grid, Puzzle};

/// Draws `grid` with a legend. Clues, filled cells and clashes differ by their marks as well as by
/// colour, so that they can be told apart in a pipe.
pub(crate) fn boxed(puzzle: &Puzzle, grid: &Grid) -> String {
    let shape = puzzle.shape();
    let clashes = grid.clashes();
    let (clue, filled) = (Style::new().bold(), AnsiColor::Cyan.on_default());
    let clash = AnsiColor::Red.on_default().bold();
    let rule = |left: &str, middle: &str, right: &str| {
        format!("{left}{}{right}\n", vec!["─".repeat(3 * shape.box_columns()); shape.box_rows()].join(middle))
    };
    let mut text = rule("┌", "┬", "┐");
    for cell in shape.cells() {
        let (row, column) = (cell.index() / shape.size(), cell.index() % shape.size());
        if column == 0 && row > 0 && row % shape.box_rows() == 0 {
            text += &rule("├", "┼", "┤");
        }
        if column % shape.box_columns() == 0 {
            text += "│";
        }
        text += &match (grid.get(cell), puzzle.clues().get(cell)) {
            (None, _) => " . ".to_owned(),
            (Some(digit), Some(_)) if clashes[cell.index()] => format!("{clash}[{digit}*{clash:#}"),
            (Some(digit), None) if clashes[cell.index()] => format!("{clash}*{digit}*{clash:#}"),
            (Some(digit), Some(_)) => format!("{clue}[{digit}]{clue:#}"),
            (Some(digit), None) if puzzle.soft_clue(cell).is_some() => format!("{clue}{{{digit}}}{clue:#}"),
            (Some(digit), None) => format!(" {filled}{digit}{filled:#} "),
        };
        if column + 1 == shape.size() {
            text += "│\n";
        }
    }
    text += &rule("└", "┴", "┘");
    text += &format!("{clue}[n]{clue:#} clue   {filled}n{filled:#} filled");
    if puzzle.is_soft() {
        text += &format!("   {clue}{{n}}{clue:#} soft clue");
    }
    if clashes.contains(&true) {
        text += &format!("   {clash}*n*{clash:#} clash   {clash}[n*{clash:#} clue in a clash");
    }
    text + "\n"
}
