//! What a text does throughout, and no single line shows. Each habit is learnt by a test of its own.

use super::line::{self, Dialect, Line, classify};
use super::words::{self, NEAR_SIXTEEN};
use crate::formats::cells::{self, Hints, Symbol};
use crate::formats::options::{Alphabet, Format};
use crate::formats::sink::Sink;

pub(in crate::formats) struct Habits {
    pub dialect: Dialect,
    pub hints: Hints,
    /// The width of most rows, in a file of grids.
    pub usual_width: Option<usize>,
    /// Whether its sixteen lines of sixteen cells could also be one grid.
    is_doubtful: bool,
}

fn has_inner_gap(tokens: &[&str]) -> bool {
    let (first, last) =
        (tokens.iter().position(|token| !token.is_empty()), tokens.iter().rposition(|token| !token.is_empty()));
    first.zip(last).is_some_and(|(first, last)| tokens[first..last].contains(&""))
}

/// What the rows' blanks and cells look like.
fn dialect_of(sample: &[String]) -> Dialect {
    /// A few such numbers could be damage, but .sdx has dozens.
    const FEWEST_CANDIDATE_LISTS: usize = 4;
    let keeping_empties = Dialect { empty_cells: true, rows_of_sixteen: true, ..Dialect::default() };
    let is_row = |line: &&str| matches!(classify(line, keeping_empties), Line::Row(_) | Line::Cells(_));
    let rows: Vec<&str> = sample.iter().map(|line| line.trim_matches(' ')).filter(is_row).collect();
    let tokens: Vec<Vec<&str>> = rows.iter().map(|row| line::tokens(row, keeping_empties)).collect();
    let lists = tokens.iter().filter(|row| row.len() == 9).flatten().filter(|token| words::is_candidate_list(token));
    Dialect {
        empty_cells: tokens.iter().any(|row| has_inner_gap(row)),
        dash_cells: 2 * rows.iter().filter(|row| row.contains('-') && !row.contains("-1")).count() > rows.len(),
        candidate_lists: lists.count() >= FEWEST_CANDIDATE_LISTS,
        rows_of_sixteen: true,
    }
}

/// The rows that can be read, and are long enough to be a grid's.
fn rows_of(sample: &[String], dialect: Dialect) -> Vec<Vec<Symbol>> {
    let cells = |line: &String| match classify(line, dialect) {
        Line::Row(cells) if cells.len() >= 4 => cells.into_iter().collect::<Result<_, _>>().ok(),
        _ => None,
    };
    sample.iter().filter_map(cells).collect()
}

/// Whether lines of sixteen cells are rows of a grid: more than a stray one has a digit above 4, or most
/// lines of about that length have another, as those of a 14×14 or 15×15 grid do.
fn are_sixteens_rows(rows: &[Vec<Symbol>]) -> bool {
    let sixteens: Vec<&Vec<Symbol>> = rows.iter().filter(|row| row.len() == 16).collect();
    let large = sixteens.iter().filter(|row| row.iter().any(Symbol::is_beyond_four)).count();
    8 * large > sixteens.len()
        || rows.iter().filter(|row| NEAR_SIXTEEN.contains(&row.len())).count() > 2 * sixteens.len()
}

/// The alphabet of the 16×16 lines that show theirs, if they agree.
fn shared_alphabet(sample: &[String]) -> Option<Alphabet> {
    let words = sample
        .iter()
        .flat_map(|line| line.split(line::is_separator))
        .map(words::unwrap)
        .filter(|word| word.len() == 256);
    let mut shown = words.filter_map(|word| cells::evident_alphabet(&cells::from_chars(word).ok()?).ok()?);
    let first = shown.next()?;
    shown.all(|other| other == first).then_some(first)
}

impl Habits {
    pub fn of(sample: &[String], format: Option<Format>) -> Self {
        /// Fewer rows of one width are titles, counts or dates.
        const FEWEST_ROWS: usize = 3;
        let mut dialect = dialect_of(sample);
        let rows = rows_of(sample, dialect);
        dialect.rows_of_sixteen = format.map_or_else(|| are_sixteens_rows(&rows), |format| format == Format::Grid);
        let count_of = |width: &usize| rows.iter().filter(|row| row.len() == *width).count();
        Self {
            dialect,
            hints: Hints { boxes: None, alphabet: shared_alphabet(sample) },
            usual_width: rows.iter().map(Vec::len).max_by_key(count_of).filter(|width| count_of(width) >= FEWEST_ROWS),
            is_doubtful: format.is_none() && !dialect.rows_of_sixteen && count_of(&16) == 16,
        }
    }

    /// Says what was taken one way, and could be taken another.
    pub fn remark(&self, sink: &mut Sink) {
        if self.is_doubtful {
            sink.warn_once(1, "read as sixteen 4×4 puzzles; if this is one 16×16 grid, set `format = \"grid\"`");
        }
        if self.dialect.candidate_lists {
            sink.warn_once(1, "lists of candidates and digits placed by a player are read as blanks");
        }
    }
}
