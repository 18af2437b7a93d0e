//! Writes a Parquet file of the results folder, a row group at a time.

use std::fs::File;
use std::path::Path;

use polars::io::parquet::write::BatchedWriter;
use polars::prelude::*;
use polars_arrow::array::MutableBinaryViewArray;
use polars_parquet::write::RowGroupIterColumns;

use crate::error::{Error, Result};
use crate::os::{self, AtomicFile};
use crate::spec::Run;

/// Small enough for the threads to share the groups of a middling experiment evenly.
pub(super) const ROW_GROUP: usize = 1 << 14;

/// Rows that are ready to be written.
pub(super) struct Encoded(Vec<RowGroupIterColumns<'static, PolarsError>>);

/// A Parquet file that appears whole or not at all. If nothing is written to it, an old one is removed.
pub(super) struct Output {
    path: std::path::PathBuf,
    open: Option<(AtomicFile, BatchedWriter<File>)>,
}

impl Output {
    pub fn new(path: &Path) -> Self {
        Self { path: path.to_owned(), open: None }
    }

    /// Makes the file, for rows that have the types of these columns.
    pub fn begin(&mut self, columns: &[Column]) -> Result<()> {
        let failed = |cause: PolarsError| Error::file("write", &self.path, cause);
        let target = AtomicFile::create(&self.path)?;
        let file = target.file().try_clone().map_err(|cause| failed(cause.into()))?;
        let schema: Schema = columns.iter().map(|column| column.field().into_owned()).collect();
        let writer = ParquetWriter::new(file)
            .with_compression(ParquetCompression::Snappy)
            .with_statistics(StatisticsOptions::empty());
        self.open = Some((target, writer.set_parallel(false).batched(&schema).map_err(failed)?));
        Ok(())
    }

    fn writer(&self) -> PolarsResult<&BatchedWriter<File>> {
        self.open.as_ref().map(|(_, writer)| writer).ok_or_else(|| polars_err!(ComputeError: "it has not been begun"))
    }

    /// The costly part of writing, which several threads can do at once.
    pub fn encode(&self, columns: Vec<Column>) -> Result<Encoded> {
        let encode = || -> PolarsResult<Vec<_>> {
            self.writer()?.encode_and_compress(&DataFrame::new_infer_height(columns)?).collect()
        };
        encode().map(Encoded).map_err(|cause: PolarsError| Error::file("write", &self.path, cause))
    }

    pub fn append(&self, rows: Encoded) -> Result<()> {
        self.writer()
            .and_then(|writer| writer.write_row_groups(rows.0))
            .map_err(|cause| Error::file("write", &self.path, cause))
    }

    pub fn write(&mut self, columns: Vec<Column>) -> Result<()> {
        if self.open.is_none() {
            self.begin(&columns)?;
        }
        self.append(self.encode(columns)?)
    }

    pub fn commit(self) -> Result<()> {
        match self.open {
            Some((target, writer)) => {
                // `finish` would add a note that makes Arrow readers take text as `string_view`, which many of
                // their functions refuse. Without it they take plain strings.
                let mut file = os::lock(writer.get_writer());
                file.end(Some(Vec::new())).map_err(|cause| Error::file("write", &self.path, cause))?;
                target.commit()
            }
            None if self.path.exists() => {
                std::fs::remove_file(&self.path).map_err(|cause| Error::file("remove", &self.path, cause))
            }
            None => Ok(()),
        }
    }
}

/// Rows that follow each other and share their set and configuration.
struct Stretch {
    set: usize,
    config: usize,
    length: usize,
}

#[derive(Default)]
pub(super) struct Stretches(Vec<Stretch>);

impl Stretches {
    pub fn push(&mut self, Run { set, config, .. }: Run) {
        match self.0.last_mut() {
            Some(last) if (last.set, last.config) == (set, config) => last.length += 1,
            _ => self.0.push(Stretch { set, config, length: 1 }),
        }
    }

    fn rows(&self) -> usize {
        self.0.iter().map(|stretch| stretch.length).sum()
    }

    pub fn text(&self, name: &str, value: impl Fn(usize, usize) -> Option<String>) -> Column {
        let mut texts = MutableBinaryViewArray::<str>::with_capacity(self.rows());
        for &Stretch { set, config, length } in &self.0 {
            match value(set, config) {
                // `extend_constant` adds no rows for a null.
                None => (0..length).for_each(|_| texts.push_null()),
                text => texts.extend_constant(length, text),
            }
        }
        StringChunked::with_chunk(name.into(), texts.freeze()).into_column()
    }

    pub fn repeated<T: Clone>(&self, value: impl Fn(usize) -> T) -> Vec<T> {
        let mut values = Vec::with_capacity(self.rows());
        self.0.iter().for_each(|&Stretch { config, length, .. }| values.resize(values.len() + length, value(config)));
        values
    }
}

pub(super) fn plain<T: PolarsNumericType>(name: &str, values: Vec<T::Native>) -> Column {
    ChunkedArray::<T>::from_vec(name.into(), values).into_column()
}

pub(super) fn nullable<T: PolarsNumericType>(name: &str, values: impl Iterator<Item = Option<T::Native>>) -> Column {
    ChunkedArray::<T>::from_iter_options(name.into(), values).into_column()
}
