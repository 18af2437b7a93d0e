//! The one rule that finds the puzzle among the fields of a record.
//!
//! 1. The field that `column` names is taken, whatever it holds.
//! 2. Otherwise the content decides. A grid with no blank, beside one with blanks, is its solution. A list with a
//!    number for each board of another field describes those boards.
//! 3. Of several with blanks, a usual name such as `puzzle` wins, and then a sound one over a damaged one.
//! 4. If several are left, a row of a table is ambiguous, and any other record holds them all.
//!
//! A board with blanks that loses by these steps is counted in a warning.

use super::board::Board;
use super::cells::{self, Symbol};
use super::columns::Columns;
use super::found::{Found, Omission, Setting};
use super::options::{Alphabet, ReadOptions};
use super::pieces::{self, Piece};
use super::record::{self, Attribute, Content, Datum, Field, place_of};
use super::text::words;
use super::tokens::Tensor;
use super::working::without_working;
use crate::error::excerpt;

/// Names of the field that holds puzzles, the most telling first. `soft_clues` is the whole puzzle in a results file.
const USUAL_NAMES: &[&str] = &[
    "soft_clues",
    "puzzle",
    "puzzles",
    "quizzes",
    "quiz",
    "question",
    "problem",
    "mission",
    "givens",
    "sudoku",
    "board",
    "input",
    "clues",
    "grid",
];

fn names_a_solution(name: &str) -> bool {
    let name = name.to_lowercase();
    !name.contains("unsolved") && ["solution", "solved", "answer"].iter().any(|word| name.contains(word))
}

/// A field that holds at least one board.
struct Candidate<'a> {
    place: usize,
    name: &'a str,
    /// Whether it is one text or number, as an id or a hash is too.
    is_scalar: bool,
    /// Its length, if it is a list of numbers.
    entries: Option<usize>,
    boards: Vec<Found<'a>>,
}

impl Candidate<'_> {
    fn has_blanks(&self) -> bool {
        self.boards.iter().any(|found| !found.board.is_full())
    }

    fn is_class_labels(&self) -> bool {
        self.boards.iter().all(|found| found.board.is_full_from_zero())
    }

    /// Whether it is one board or one prompt, and not a list of puzzles.
    fn is_single(&self) -> bool {
        self.boards.len() == 1 || self.boards.iter().all(Found::is_from_text)
    }

    /// Whether its one board may only be the ratings or ids of so many boards: 81 of them look like a 9×9 grid.
    fn may_describe(&self, boards: usize) -> bool {
        let has_usual_name = USUAL_NAMES.iter().any(|usual| self.name.eq_ignore_ascii_case(usual));
        self.boards.len() == 1 && boards > 1 && self.entries == Some(boards) && !has_usual_name
    }

    fn is_damaged_scalar(&self) -> bool {
        self.is_scalar && self.is_single() && !self.boards[0].board.is_sound()
    }

    fn is_text(&self) -> bool {
        self.boards[0].is_from_text()
    }

    fn has_same_boards(&self, other: &Self) -> bool {
        self.boards.len() == other.boards.len()
            && self.boards.iter().zip(&other.boards).all(|(a, b)| a.board.has_same_cells(&b.board))
    }

    /// What an error calls it.
    fn title(&self) -> String {
        if self.name.is_empty() { excerpt(&self.boards[0].board.to_string(), 12) } else { excerpt(self.name, 30) }
    }
}

/// Keeps the candidates that have a quality, if any has, and returns the others.
fn prefer<'a>(candidates: &mut Vec<Candidate<'a>>, has_it: impl Fn(&Candidate) -> bool) -> Vec<Candidate<'a>> {
    if candidates.len() > 1 && candidates.iter().any(&has_it) {
        return candidates.extract_if(.., |candidate| !has_it(candidate)).collect();
    }
    Vec::new()
}

/// The most telling of the usual names that a candidate has. Lists of puzzles do not compete by name.
fn usual_name(candidates: &[Candidate]) -> Option<usize> {
    let named = |usual: &&str| candidates.iter().find(|candidate| candidate.name.eq_ignore_ascii_case(usual));
    Some(USUAL_NAMES.iter().find_map(named).filter(|_| candidates.iter().all(Candidate::is_single))?.place)
}

/// Steps 2 and 3 of the rule.
fn narrow_down(mut candidates: Vec<Candidate>) -> Vec<Candidate> {
    if candidates.len() > 1 {
        let counts: Vec<usize> = candidates.iter().map(|candidate| candidate.boards.len()).collect();
        candidates.retain(|candidate| !counts.iter().any(|&boards| candidate.may_describe(boards)));
    }
    prefer(&mut candidates, |candidate| candidate.has_blanks());
    prefer(&mut candidates, |candidate| !candidate.is_class_labels());
    if candidates.len() < 2 {
        return candidates;
    }
    let usual = usual_name(&candidates);
    let mut losers = prefer(&mut candidates, |candidate| Some(candidate.place) == usual);
    losers.extend(prefer(&mut candidates, |candidate| !names_a_solution(candidate.name)));
    losers.extend(prefer(&mut candidates, |candidate| !candidate.is_damaged_scalar()));
    losers.extend(prefer(&mut candidates, |candidate| !candidate.is_text()));
    // Two fields may give one puzzle in two ways.
    candidates.dedup_by(|a, b| a.has_same_boards(b));
    // A prompt and its reply are read as one text.
    if candidates.len() > 1 && candidates.iter().all(Candidate::is_text) {
        let others: Vec<Found> = candidates.drain(1..).flat_map(|candidate| candidate.boards).collect();
        candidates[0].boards.extend(others);
        candidates[0].boards = without_working(std::mem::take(&mut candidates[0].boards));
    }
    let winner = &mut candidates[0].boards;
    let is_copy = |place: usize, found: &Found| {
        winner.iter().skip(place).take(1).chain(winner.last()).any(|kept| kept.board.has_same_cells(&found.board))
    };
    let lost = losers.iter().flat_map(|loser| loser.boards.iter().enumerate());
    let lost = lost.filter(|(place, found)| found.looks_like_a_puzzle() && !is_copy(*place, found));
    let omissions: Vec<_> = lost.map(|(_, found)| (Omission::OtherField, found.line)).collect();
    winner[0].omissions.extend(omissions);
    candidates
}

/// Ends the text that these boards stood in, so that they are no working for those of other items.
fn as_item(mut boards: Vec<Found>) -> Vec<Found> {
    boards.iter_mut().filter(|found| found.is_from_text()).for_each(|found| found.setting = Setting::Item);
    boards
}

#[derive(Clone, Copy)]
pub(super) struct Picker<'o> {
    pub options: &'o ReadOptions,
    /// Whether to fill in [`Found::columns`].
    pub lists_columns: bool,
}

impl<'o> Picker<'o> {
    pub fn new(options: &'o ReadOptions) -> Self {
        Self { options, lists_columns: false }
    }

    /// The puzzles that a value holds, at any depth.
    pub fn boards<'a>(self, datum: &'a Datum) -> Vec<Found<'a>> {
        self.piece(datum).into_boards()
    }

    fn piece<'a>(self, datum: &'a Datum) -> Piece<'a> {
        match &datum.content {
            Content::Null => Piece::Cell(Ok(Symbol::Blank)),
            Content::Bool(_) => Piece::NOTHING,
            Content::Number(number) if number.abs() > 1e30 && number.is_finite() => {
                Piece::board(datum.line, Board::lost(&format!("{number:e}")))
            }
            Content::Number(number) => {
                Piece::Cell(cells::from_number(*number).ok_or_else(|| format!("{number} is not a digit or a blank")))
            }
            Content::Text(text) => pieces::of_text(datum.line, text),
            Content::List(items) => match self.encoded_board(items) {
                Some(board) => Piece::board(datum.line, board),
                None => self.of_list(datum.line, items),
            },
            Content::Record(fields) => self.of_record(datum.line, fields),
        }
    }

    /// The board that a list is, if it is one-hot or its tokens are shifted by one.
    fn encoded_board(self, items: &[Datum]) -> Option<Board<'static>> {
        let tensor = Tensor::of(items)?;
        let shifted = || match self.options.alphabet {
            None => tensor.evidently_unshifted(),
            Some(alphabet) => tensor.unshifted().filter(|_| alphabet == Alphabet::FromTwo),
        };
        tensor.one_hot().or_else(shifted).map(Board::Decoded)
    }

    fn of_list<'a>(self, line: usize, items: &'a [Datum]) -> Piece<'a> {
        let is_conversation = record::is_conversation(items);
        let (mut cells, mut rows, mut boards, mut barren) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for item in items {
            match self.piece(item) {
                Piece::Cell(cell) => cells.push(cell),
                Piece::Row(row) => rows.push(row),
                Piece::Boards(found) if is_conversation => boards.extend(found),
                Piece::Boards(found) if found.is_empty() => barren.push(item),
                Piece::Boards(found) => boards.extend(as_item(without_working(found))),
            }
        }
        boards.extend(pieces::of_rows(line, rows));
        let mut boards = match &boards[..] {
            [] => return pieces::of_cells(line, cells),
            // A pair is a puzzle and its solution. In a longer list, the sink tells solutions by what they solve.
            [a, b] if a.board.is_solved_by(&b.board) || b.board.is_solved_by(&a.board) => {
                pieces::without_solutions(boards)
            }
            _ => without_working(boards),
        };
        let barren = barren.into_iter().filter(|item| item.content.has_many_digits());
        boards[0].omissions.extend(barren.map(|item| (Omission::NoWholeBoard, item.line)));
        Piece::Boards(boards)
    }

    fn of_record<'a>(self, line: usize, fields: &'a [Field]) -> Piece<'a> {
        let mut boards: Vec<Found> = self.choose(fields).into_iter().flat_map(|chosen| chosen.boards).collect();
        if boards.is_empty() {
            boards = self.with_a_key_for_each_cell(line, fields);
        }
        self.annotate(&mut boards, fields);
        // A cell may be a record too, such as `{"value": 5, "given": true}`.
        let value = fields.iter().find(|(name, _)| name == "value").filter(|_| boards.is_empty());
        match value.map(|(_, value)| self.piece(value)) {
            Some(cell @ Piece::Cell(_)) => cell,
            _ if record::is_message(fields) => Piece::Boards(boards),
            _ => Piece::Boards(as_item(without_working(boards))),
        }
    }

    fn with_a_key_for_each_cell(self, line: usize, fields: &[Field]) -> Vec<Found<'static>> {
        if fields.len() < 16 {
            return Vec::new();
        }
        let (names, row): (Vec<String>, Vec<Datum>) =
            fields.iter().map(|(name, datum)| (name.to_string(), datum.clone())).unzip();
        let columns = Columns::new(names, std::slice::from_ref(&row));
        let joined = if columns.has_boards() { columns.record(row) } else { Vec::new() };
        let boards = self.choose(&joined).into_iter().flat_map(|chosen| chosen.boards);
        boards.map(|found| Found::new(line, Board::of(found.board.symbols()))).collect()
    }

    fn candidate<'a>(self, fields: &'a [Field], place: usize) -> Option<Candidate<'a>> {
        let (name, datum) = fields.get(place)?;
        let is_scalar = matches!(datum.content, Content::Text(_) | Content::Number(_));
        let entries = match &datum.content {
            Content::List(items)
                if items.iter().all(|item| matches!(item.content, Content::Number(_) | Content::Null)) =>
            {
                Some(items.len())
            }
            _ => None,
        };
        Some(Candidate { place, name, is_scalar, entries, boards: self.boards(datum) })
            .filter(|field| !field.boards.is_empty())
    }

    /// Steps 1 to 3 of the rule.
    fn choose<'a>(self, fields: &'a [Field]) -> Vec<Candidate<'a>> {
        let column = self.options.column.as_deref();
        match column.and_then(|wanted| fields.iter().position(|(name, _)| name.eq_ignore_ascii_case(wanted))) {
            Some(place) => self.candidate(fields, place).into_iter().collect(),
            None => narrow_down((0..fields.len()).filter_map(|place| self.candidate(fields, place)).collect()),
        }
    }

    /// Gives boards the attributes and boxes of their record.
    pub fn annotate(self, boards: &mut [Found], fields: &[Field]) {
        let boxes = fields.iter().find_map(|(name, datum)| match &datum.content {
            Content::Text(text) if name == "boxes" => text.parse().ok(),
            _ => None,
        });
        let wanted: Vec<_> = self.options.attributes.iter().map(|name| record::find(fields, name)).collect();
        let count = boards.len();
        for (place, found) in boards.iter_mut().enumerate() {
            found.boxes = found.boxes.or(boxes);
            found.attributes.resize(wanted.len(), None);
            for (value, field) in found.attributes.iter_mut().zip(&wanted).filter(|(value, _)| value.is_none()) {
                *value = field.and_then(|field| Attribute::of_board(field, place, count));
            }
        }
        if let Some(first) = boards.first_mut().filter(|_| self.lists_columns && fields.len() > 1) {
            let has_value = |name: &String| {
                record::find(fields, name).is_some_and(|field| Attribute::of_board(field, 0, count).is_some())
            };
            first.columns.extend(record::names(fields).into_iter().filter(has_value));
        }
    }

    /// The puzzles of a row of a table, and the place of their field. `before` is that place in the rows above.
    pub fn row<'a>(
        self,
        line: usize,
        fields: &'a [Field],
        before: Option<usize>,
    ) -> Result<Option<(usize, Vec<Found<'a>>)>, String> {
        if let Some(place) = self.options.column.as_deref().and_then(|wanted| place_of(fields, wanted)) {
            return Ok(Some((place, self.required_boards(line, fields, place))));
        }
        let mut candidates = self.choose(fields);
        // Sixteen small digits beside a real board are an id or a date.
        prefer(&mut candidates, |candidate| candidate.boards.iter().any(|found| found.board.length() > 16));
        if let [a, b, ..] = &candidates[..]
            && !a.boards[0].board.is_full()
        {
            let (a, b) = (a.title(), b.title());
            return Err(format!("two fields could be the puzzle, `{a}` and `{b}`; set `column` to a name or a number"));
        }
        let chosen = candidates.into_iter().next();
        // Where the puzzle is missing or has been cut short, its solution must not stand in for it.
        if !chosen.as_ref().is_some_and(Candidate::has_blanks)
            && let Some(place) = before.or_else(|| self.expected_place(fields, chosen.as_ref()))
        {
            return Ok(Some((place, self.required_boards(line, fields, place))));
        }
        Ok(chosen.map(|chosen| (chosen.place, without_working(chosen.boards))))
    }

    /// The boards of a field that has to hold one, or else its damage.
    fn required_boards<'a>(self, line: usize, fields: &'a [Field], place: usize) -> Vec<Found<'a>> {
        let damage = || match fields.get(place).map(|(_, datum)| &datum.content) {
            Some(Content::Text(text)) if !text.contains(' ') => Board::of_word(text),
            _ => Board::Damaged(format!("column {} holds no puzzle", place + 1)),
        };
        let field = self.candidate(fields, place);
        field.map_or_else(|| vec![Found::new(line, damage())], |field| without_working(field.boards))
    }

    /// In a first row with no board that has blanks, the field that should have had one.
    fn expected_place(self, fields: &[Field], full_grid: Option<&Candidate>) -> Option<usize> {
        let should_have_had = |(name, datum): &Field| match &datum.content {
            Content::Null => USUAL_NAMES[1..5].iter().any(|usual| name.eq_ignore_ascii_case(usual)),
            Content::Text(text) => words::is_stump(text, full_grid.is_some()) && self.boards(datum).is_empty(),
            _ => false,
        };
        fields.iter().position(should_have_had)
    }
}
