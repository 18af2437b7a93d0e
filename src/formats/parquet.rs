//! Parquet with a column of puzzles. Errors give the row, from 1, in place of a line.

use std::fs::File;
use std::path::Path;

use polars::prelude::*;

use super::cells::{self, Hints};
use super::{PUZZLE_COLUMNS, SOFT_COLUMN, Sink, classify, text};
use crate::error::{Result, suggest};

const BATCH: usize = 1 << 18;

pub(super) fn read(path: &Path, sink: &mut Sink) -> Result<()> {
    // Other columns may have types that this build of polars leaves out.
    let schema = guarded(path, sink, |mut reader| reader.schema())?;
    let texts =
        schema.iter_values().filter(|field| matches!(field.dtype, ArrowDataType::Utf8View | ArrowDataType::LargeUtf8));
    let first = slice(path, 0, 1, texts.map(|field| field.name.to_string()).collect(), sink)?;
    let text_columns: Vec<(&str, &str)> = (first.columns().iter())
        .filter_map(|column| Some((column.name().as_str(), column.str().ok()?.iter().next().flatten().unwrap_or(""))))
        .collect();
    let named =
        |wanted: &str| text_columns.iter().map(|(name, _)| *name).find(|name| name.eq_ignore_ascii_case(wanted));
    let advice = |wanted: &str| suggest(wanted, text_columns.iter().map(|(name, _)| name));
    let name = match (&sink.options.column, PUZZLE_COLUMNS.iter().find_map(|name| named(name))) {
        (Some(wanted), _) => named(wanted)
            .ok_or_else(|| sink.file_error(format!("there is no text column `{wanted}`")).help(advice(wanted)))?,
        (None, Some(name)) => name,
        (None, None) => {
            let values: Vec<&str> = text_columns.iter().map(|(_, value)| *value).collect();
            if !values.iter().any(|value| classify::is_puzzle_like(value)) {
                return Err(sink.file_error("no text column holds puzzles; set `column`").help(advice("puzzle")));
            }
            text_columns[text::choose(&values).map_err(|cause| sink.error(1, cause))?].0
        }
    };
    let is_puzzle_column = name == "puzzle";
    let beside = |other: &'static str| named(other).filter(|_| is_puzzle_column);
    let wanted = [Some(name), beside(SOFT_COLUMN), beside("boxes")];

    let mut row = 0;
    while !sink.is_full() {
        let length = sink.options.limit.map_or(BATCH, |limit| limit.clamp(1024, BATCH));
        let frame = slice(path, row, length, wanted.iter().flatten().map(|name| name.to_string()).collect(), sink)?;
        let [puzzles, soft, boxes] = wanted.map(|name| frame.column(name?).ok()?.str().ok());
        for at in 0..frame.height() {
            row += 1;
            let line = soft.and_then(|soft| soft.get(at)).or(puzzles.and_then(|puzzles| puzzles.get(at)));
            let symbols =
                line.map(classify::unwrap).ok_or_else(|| "the puzzle is null".to_owned()).and_then(cells::from_chars);
            let boxes = boxes.and_then(|boxes| boxes.get(at)?.parse().ok());
            sink.cells(row, symbols, Hints { boxes, alphabet: None })?;
        }
        if frame.height() < length {
            break;
        }
    }
    Ok(())
}

fn slice(path: &Path, from: usize, length: usize, columns: Vec<String>, sink: &Sink) -> Result<DataFrame> {
    guarded(path, sink, |reader| reader.with_slice(Some((from, length))).with_columns(Some(columns)).finish())
}

/// polars panics on some damaged files.
fn guarded<T>(path: &Path, sink: &Sink, read: impl FnOnce(ParquetReader<File>) -> PolarsResult<T>) -> Result<T> {
    let file = File::open(path).map_err(|cause| sink.file_error(cause))?;
    let reader = ParquetReader::new(file).read_parallel(ParallelStrategy::None);
    crate::panics::catch_or_fail(|| read(reader))
        .map_err(|cause| sink.file_error(format!("cannot read it as Parquet: {cause}")))
}
