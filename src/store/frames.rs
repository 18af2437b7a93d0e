//! Values from the columns of a batch of rows.

use polars::prelude::*;

use crate::formats::parse_line;
use crate::puzzle::Puzzle;

/// A puzzle from its clues and its boxes, as the folder's files write them.
pub(super) fn puzzle_in(clues: &str, boxes: &str) -> Option<Puzzle> {
    parse_line(clues, boxes.parse().ok()).ok()
}

/// A numeric column, with NaN for a null.
pub(crate) fn numbers(frame: &DataFrame, name: &str) -> PolarsResult<Vec<f64>> {
    fn collect<T: PolarsNumericType>(column: &ChunkedArray<T>, widen: impl Fn(T::Native) -> f64) -> Vec<f64> {
        let mut values = Vec::with_capacity(column.len());
        column
            .downcast_iter()
            .for_each(|chunk| values.extend(chunk.iter().map(|value| value.map_or(f64::NAN, |&value| widen(value)))));
        values
    }
    let column = frame.column(name)?;
    Ok(match column.dtype() {
        DataType::Int32 => collect(column.i32()?, f64::from),
        DataType::Int64 => collect(column.i64()?, |value| value as f64),
        _ => collect(column.f64()?, |value| value),
    })
}

/// A text column, with the empty text for a null.
pub(crate) fn texts<'a>(frame: &'a DataFrame, name: &str) -> PolarsResult<impl Iterator<Item = &'a str> + use<'a>> {
    Ok(frame.column(name)?.str()?.downcast_iter().flat_map(|chunk| chunk.iter()).map(|text| text.unwrap_or("")))
}
