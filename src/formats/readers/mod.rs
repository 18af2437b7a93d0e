//! A reader for each kind of file.

pub(super) mod arrays;
pub(super) mod grids;
pub(super) mod json;
pub(super) mod lines;
pub(super) mod open_sudoku;
pub(super) mod parquet;
pub(super) mod piped;
pub(super) mod plain_table;
mod sheet;
pub(super) mod source;
pub(super) mod spaced;
pub(super) mod table;
pub(super) mod workbook;
