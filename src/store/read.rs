//! Reads the Parquet files of a results folder, a batch of rows at a time.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};

use polars::io::parquet::metadata::FileMetadataRef;
use polars::prelude::*;

use super::frames::{numbers, puzzle_in};
use super::parquet::ROW_GROUP;
use super::{Status, older};
use crate::error::{Error, Result};
use crate::metrics::ITERATIONS;
use crate::puzzle::{Grid, Puzzle};

#[derive(Clone)]
pub(crate) struct ParquetFile {
    path: PathBuf,
    metadata: FileMetadataRef,
    columns: Vec<String>,
    older: Option<Arc<older::Rows>>,
}

/// What a row of `runs.parquet` says of its puzzle and its result.
pub(crate) struct StoredRun {
    pub puzzle: Puzzle,
    pub grid: Grid,
    pub status: Status,
    pub iterations: Option<u64>,
    pub message: String,
}

/// polars panics on some damaged files.
fn guarded<T>(path: &Path, read: impl FnOnce() -> PolarsResult<T>) -> Result<T> {
    crate::panics::catch_or_fail(read).map_err(|cause| {
        Error::file("read", path, cause).in_input().help("run the spec again: it is rebuilt from the checkpoints")
    })
}

impl ParquetFile {
    pub fn open(path: &Path) -> Result<Self> {
        guarded(path, || {
            let mut reader = ParquetReader::new(File::open(path)?);
            let columns: Vec<String> = reader.schema()?.iter_names().map(|name| name.to_string()).collect();
            let older = older::Rows::of_file(&columns).map(Arc::new);
            Ok(Self { path: path.to_owned(), metadata: reader.get_metadata()?.clone(), columns, older })
        })
    }

    pub fn rows(&self) -> usize {
        self.metadata.num_rows
    }

    pub fn has_column(&self, name: &str) -> bool {
        self.columns.iter().any(|column| column == name)
    }

    fn slice(&self, columns: &[&str], from: usize, length: usize) -> PolarsResult<DataFrame> {
        let read = |columns: &[&str]| self.stored_slice(columns, from, length);
        match &self.older {
            Some(rows) => rows.convert(columns, read),
            None => read(columns),
        }
    }

    fn stored_slice(&self, columns: &[&str], from: usize, length: usize) -> PolarsResult<DataFrame> {
        let mut reader = ParquetReader::new(File::open(&self.path)?);
        reader.set_metadata(self.metadata.clone());
        let columns = self.columns.iter().filter(|name| columns.contains(&name.as_str())).cloned().collect();
        reader
            .read_parallel(ParallelStrategy::None)
            .with_columns(Some(columns))
            .with_slice(Some((from, length)))
            .finish()
    }

    pub fn for_each_batch(
        &self,
        columns: &[&str],
        mut visit: impl FnMut(&DataFrame) -> PolarsResult<()>,
    ) -> Result<()> {
        guarded(&self.path, || {
            self.batches().into_iter().try_for_each(|rows| visit(&self.slice(columns, rows.start, rows.len())?))
        })
    }

    /// The rows of each row group.
    fn batches(&self) -> Vec<Range<usize>> {
        let with_start = |start: &mut usize, rows: usize| Some(std::mem::replace(start, *start + rows)..*start);
        self.metadata.row_groups.iter().map(|group| group.num_rows()).scan(0, with_start).collect()
    }

    /// These rows of `runs.parquet`, in the order given.
    pub fn runs(&self, rows: &[usize]) -> Result<Vec<StoredRun>> {
        let mut order: Vec<usize> = (0..rows.len()).collect();
        order.sort_by_key(|&place| rows[place]);
        let sorted: Vec<usize> = order.iter().map(|&place| rows[place]).collect();
        let mut runs: Vec<(usize, StoredRun)> = order.into_iter().zip(self.runs_in_order(&sorted)?).collect();
        runs.sort_by_key(|(place, _)| *place);
        Ok(runs.into_iter().map(|(_, run)| run).collect())
    }

    /// Rows that lie close together are read in one go.
    fn runs_in_order(&self, rows: &[usize]) -> Result<Vec<StoredRun>> {
        let mut runs = Vec::new();
        for near in rows.chunk_by(|a, b| a < b && a / ROW_GROUP == b / ROW_GROUP) {
            guarded(&self.path, || {
                let columns = ["puzzle", "boxes", "soft_clues", "grid", "status", ITERATIONS, "message"];
                let frame = self.slice(&columns, near[0], near[near.len() - 1] + 1 - near[0])?;
                let iterations = numbers(&frame, ITERATIONS)?;
                for at in near.iter().map(|row| row - near[0]) {
                    let text = |name: &str| frame.column(name).ok()?.str().ok()?.get(at);
                    let run = || {
                        let puzzle = puzzle_in(text("soft_clues").or(text("puzzle"))?, text("boxes")?)?;
                        let (grid, status) =
                            (Grid::from_line(puzzle.shape(), text("grid")?)?, Status::named(text("status")?)?);
                        Some(StoredRun {
                            puzzle,
                            grid,
                            status,
                            iterations: Some(iterations[at]).filter(|count| !count.is_nan()).map(|count| count as u64),
                            message: text("message").unwrap_or("").into(),
                        })
                    };
                    runs.push(run().ok_or_else(|| polars_err!(ComputeError: "row {} is damaged", near[0] + at + 1))?);
                }
                Ok(())
            })?;
        }
        Ok(runs)
    }
}
