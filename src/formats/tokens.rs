//! Boards as learned solvers keep them: tokens that are shifted by one, and arrays with an axis for the digits.

use super::record::{Content, Datum};
use crate::puzzle::{Grid, MAX_SIZE, Shape};

/// An axis for the digits may have two more classes, for a blank and for padding.
const MOST_EXTRA_CLASSES: usize = 2;
const FEWEST_VALUES: usize = 16;
pub(super) const MOST_VALUES: usize = MAX_SIZE * MAX_SIZE * (MAX_SIZE + MOST_EXTRA_CLASSES);

/// Nested lists of numbers that have one shape throughout, and a size that one board could have.
pub(super) struct Tensor {
    pub shape: Vec<usize>,
    pub values: Vec<f64>,
}

/// The board and the number of classes of an array of this shape, if its last axis can be the digits'.
pub(super) fn digit_axis(shape: &[usize]) -> Option<(Shape, usize)> {
    let total: usize = shape.iter().try_fold(1, |total: usize, &length| total.checked_mul(length))?;
    let mut sides = (4..=MAX_SIZE).take_while(|side| side.pow(3) <= total);
    sides.find_map(|side| {
        let (cells, classes) = (side * side, total / (side * side));
        let fits = [&[side, side, classes][..], &[cells, classes], &[cells * classes]].contains(&shape);
        Some((Shape::of_size(side).filter(|_| fits && classes <= side + MOST_EXTRA_CLASSES)?, classes))
    })
}

fn clash_count(grid: &Grid) -> usize {
    grid.clashes().into_iter().filter(|&clashes| clashes).count()
}

fn gather(items: &[Datum], shape: &[usize], values: &mut Vec<f64>) -> Option<()> {
    let (_, inner) = shape.split_first().filter(|&(&length, _)| length == items.len())?;
    items.iter().try_for_each(|item| {
        let value = match &item.content {
            Content::List(items) => return gather(items, inner, values),
            Content::Number(number) => *number,
            Content::Bool(is_set) => f64::from(*is_set),
            Content::Text(text) if text.len() <= 2 => text.parse::<u8>().ok()?.into(),
            _ => return None,
        };
        inner.is_empty().then(|| values.push(value))
    })
}

fn without_padding(tokens: &[f64]) -> &[f64] {
    let start = tokens.iter().position(|&token| token != 0.0).unwrap_or(0);
    &tokens[start..tokens.iter().rposition(|&token| token != 0.0).map_or(0, |last| last + 1)]
}

impl Tensor {
    pub fn of(items: &[Datum]) -> Option<Self> {
        let (mut shape, mut inner) = (vec![items.len()], items);
        while let Some(Content::List(first)) = inner.first().map(|first| &first.content) {
            shape.push(first.len());
            inner = first;
        }
        let count = shape.iter().try_fold(1, |count: usize, &length| count.checked_mul(length))?;
        let mut values = Vec::with_capacity((FEWEST_VALUES..=MOST_VALUES).contains(&count).then_some(count)?);
        gather(items, &shape, &mut values)?;
        Some(Self { shape, values })
    }

    pub fn is_binary(&self) -> bool {
        self.values.iter().all(|&value| value == 0.0 || value == 1.0)
    }

    /// Whether the values are scores or indicators, and not digits.
    pub fn has_scores(&self) -> bool {
        self.is_binary() || self.values.iter().any(|value| value.fract() != 0.0 || !(-1.0..100.0).contains(value))
    }

    /// The board whose tokens these are, if 0 is padding, 1 is a blank, and each digit is one less than its token.
    pub fn unshifted(&self) -> Option<Grid> {
        let rows: Vec<&[f64]> = match self.shape[..] {
            [width] | [_, width] => self.values.chunks(width).map(without_padding).filter(|row| !row.is_empty()),
            _ => return None,
        }
        .collect();
        let side = rows.iter().map(|row| row.len()).sum::<usize>().isqrt();
        let is_board = self.shape.len() == 1 || rows.iter().all(|row| row.len() == side);
        let shape = Shape::of_size(side).filter(|_| is_board)?;
        let value = |&token: &f64| (token >= 1.0 && token.fract() == 0.0).then(|| token as u8 - 1);
        Grid::from_values(shape, &rows.into_iter().flatten().map(value).collect::<Option<Vec<u8>>>()?)
    }

    /// The same, if the tokens make no sense as digits and do make sense when shifted.
    pub fn evidently_unshifted(&self) -> Option<Grid> {
        let grid = self.unshifted()?;
        let (side, blanks) = (grid.shape().size(), grid.blanks().count());
        let are_no_digits = blanks > side || grid.values().contains(&(side as u8));
        (are_no_digits && blanks < grid.values().len() && clash_count(&grid) == 0).then_some(grid)
    }

    /// Each cell's best class along the last axis, as a digit. The classes before the digits' are blanks, and
    /// so is a cell in which no class stands out.
    pub fn best_digits(&self) -> Option<Grid> {
        let (shape, classes) = digit_axis(&self.shape)?;
        let digit = |scores: &[f64]| {
            let best = (1..classes).fold(0, |best, class| if scores[class] > scores[best] { class } else { best });
            let stands_out = scores.iter().any(|&score| score < scores[best]);
            if stands_out { (best + 1).saturating_sub(classes - shape.size()) as u8 } else { 0 }
        };
        Grid::from_values(shape, &self.values.chunks(classes).map(digit).collect::<Vec<u8>>())
    }

    /// The board, if the values are indicators of which each cell has at most one.
    pub fn one_hot(&self) -> Option<Grid> {
        let (shape, classes) = digit_axis(&self.shape).filter(|_| self.is_binary() && self.values.contains(&1.0))?;
        if self.values.chunks(classes).any(|cell| cell.iter().sum::<f64>() > 1.0) {
            return None;
        }
        // No digit occurs more often than the board has rows, and in a full grid each occurs just so often.
        let side = shape.size();
        let count = |class: usize| self.values.iter().skip(class).step_by(classes).sum::<f64>() as usize;
        let is_blank_last = classes == side + 1 && (count(side) > side || (0..side).all(|class| count(class) == side));
        if is_blank_last {
            let values = self.values.chunks(classes).flat_map(|cell| &cell[..side]).copied().collect();
            return Self { shape: vec![side, side, side], values }.best_digits();
        }
        self.best_digits()
    }

    /// The same values with the first axis moved to the end.
    fn with_first_axis_last(&self) -> Self {
        let (first, rest) = (self.shape[0], self.values.len() / self.shape[0]);
        let values = (0..self.values.len()).map(|place| self.values[place % first * rest + place / first]).collect();
        Self { shape: [&self.shape[1..], &[first]].concat(), values }
    }
}

/// Whether these entries of one array have the digits on their first axis, as a convolution wants them. In a cube
/// the rows and columns fit either way, so the boxes decide.
pub(super) fn has_digits_first(sample: &[Tensor]) -> bool {
    if sample.is_empty() || !sample.iter().all(|entry| entry.shape.len() == 3 && entry.has_scores()) {
        return false;
    }
    let clashes = |entry: &Tensor| Some(clash_count(&entry.best_digits()?));
    let if_last: Option<usize> = sample.iter().map(clashes).sum();
    let if_first: Option<usize> = sample.iter().map(|entry| clashes(&entry.with_first_axis_last())).sum();
    if_first.is_some_and(|if_first| if_last.is_none_or(|if_last| 2 * if_first < if_last))
}
