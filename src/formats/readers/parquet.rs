//! Parquet. Errors give the row, from 1, in place of a line.
//!
//! The types are taken from Parquet's own schema, and not from Arrow's beside it. So a category is plain text,
//! and an array of fixed size a plain list.

use std::fs::File;
use std::io::Cursor;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use polars::prelude::{PolarsResult, pf16, polars_ensure};
use polars_arrow::array::{
    Array, BinaryViewArray, BooleanArray, ListArray, PrimitiveArray, StructArray, Utf8ViewArray,
};
use polars_arrow::datatypes::{ArrowDataType, Field, TimeUnit};
use polars_arrow::types::NativeType;
use polars_parquet::read::schema::parquet_to_arrow_schema;
use polars_parquet::read::{
    BasicDecompressor, Filter, PageReader, RowGroupMetadata, column_iter_to_arrays, read_metadata,
};

use crate::error::Result;
use crate::formats::cells::Hints;
use crate::formats::columns::Columns;
use crate::formats::record::{Content, Datum};
use crate::formats::sink::Sink;
use crate::formats::values;

const BATCH: usize = 1 << 17;
/// The most that one column of a row group may unpack to.
const MAX_CHUNK: i64 = 1 << 30;

/// The values that are stored as whole numbers, but mean something else.
fn decimal_or_date(array: &dyn Array, at: usize) -> Option<Content<'static>> {
    fn stored<T: NativeType + Into<i128>>(array: &dyn Array, at: usize) -> Option<i128> {
        Some(array.as_any().downcast_ref::<PrimitiveArray<T>>()?.value(at).into())
    }
    let nanoseconds = match array.dtype() {
        ArrowDataType::Decimal(_, scale) => {
            return format!("{}e-{scale}", stored::<i128>(array, at)?).parse().ok().map(Content::Number);
        }
        ArrowDataType::Date32 => stored::<i32>(array, at)? * values::NANOSECONDS_A_DAY,
        ArrowDataType::Timestamp(TimeUnit::Second, _) => stored::<i64>(array, at)? * 1_000_000_000,
        ArrowDataType::Timestamp(TimeUnit::Millisecond, _) => stored::<i64>(array, at)? * 1_000_000,
        ArrowDataType::Timestamp(TimeUnit::Microsecond, _) => stored::<i64>(array, at)? * 1000,
        ArrowDataType::Timestamp(TimeUnit::Nanosecond, _) => stored::<i64>(array, at)?,
        _ => return None,
    };
    Some(values::date_after_1970(nanoseconds).map_or(Content::Null, Content::text))
}

fn value(array: &dyn Array, at: usize, line: usize) -> Datum<'_> {
    let any = array.as_any();
    macro_rules! number {
        ($($kind:ty),*) => { None$(.or_else(|| any.downcast_ref::<PrimitiveArray<$kind>>().map(|numbers| numbers.value(at) as f64)))* };
    }
    let content = if array.is_null(at) {
        Content::Null
    } else if let Some(texts) = any.downcast_ref::<Utf8ViewArray>() {
        Content::text(texts.value(at))
    } else if let Some(content) = decimal_or_date(array, at) {
        content
    } else if let Some(number) = number!(i64, i32, i16, i8, u64, u32, u16, u8) {
        Content::Number(number)
    } else if let Some(numbers) = any.downcast_ref::<PrimitiveArray<f64>>() {
        Content::Number(numbers.value(at))
    } else if let Some(numbers) = any.downcast_ref::<PrimitiveArray<f32>>() {
        Content::Number(values::of_f32(numbers.value(at)))
    } else if let Some(numbers) = any.downcast_ref::<PrimitiveArray<pf16>>() {
        Content::Number(values::of_f16(numbers.value(at).into()))
    } else if let Some(lists) = any.downcast_ref::<ListArray<i64>>() {
        let (start, end) = lists.offsets().start_end(at);
        Content::List((start..end).map(|inner| value(lists.values().as_ref(), inner, line)).collect())
    } else if let Some(records) = any.downcast_ref::<StructArray>() {
        let fields = records.fields().iter().zip(records.values());
        Content::Record(
            fields.map(|(field, inner)| (field.name.as_str().into(), value(inner.as_ref(), at, line))).collect(),
        )
    } else if let Some(bytes) = any.downcast_ref::<BinaryViewArray>() {
        Content::text(std::str::from_utf8(bytes.value(at)).unwrap_or(""))
    } else {
        any.downcast_ref::<BooleanArray>().map_or(Content::Null, |truths| Content::Bool(truths.value(at)))
    };
    content.at(line)
}

/// These rows of a column, in one or more pieces.
fn decode(
    file: &File,
    group: &RowGroupMetadata,
    field: &Field,
    rows: Range<usize>,
) -> PolarsResult<Vec<Box<dyn Array>>> {
    let (mut pages, mut types) = (Vec::new(), Vec::new());
    for chunk in group.columns_under_root_iter(&field.name).into_iter().flatten() {
        let range = chunk.byte_range();
        polars_ensure!(range.end <= file.metadata()?.len(), ComputeError: "the file is cut short");
        polars_ensure!(chunk.uncompressed_size() <= MAX_CHUNK, ComputeError: "`{}` unpacks past the limit of {} MiB a row group", field.name, MAX_CHUNK >> 20);
        let mut bytes = vec![0; (range.end - range.start) as usize];
        file.read_exact_at(&mut bytes, range.start)?;
        pages.push(BasicDecompressor::new(
            PageReader::new(Cursor::new(bytes.into()), chunk, Vec::new(), MAX_CHUNK as usize),
            Vec::new(),
        ));
        types.push(&chunk.descriptor().descriptor.primitive_type);
    }
    Ok(column_iter_to_arrays(pages, types, field.clone(), Some(Filter::Range(rows)))?.0)
}

fn row<'a>(columns: &'a [Vec<Box<dyn Array>>], at: usize, line: usize) -> Vec<Datum<'a>> {
    let of_column = |pieces: &'a Vec<Box<dyn Array>>| {
        let mut at = at;
        let piece = pieces.iter().find(|piece| at.checked_sub(piece.len()).inspect(|&rest| at = rest).is_none());
        piece.map_or(Content::Null.at(line), |piece| value(piece.as_ref(), at, line))
    };
    columns.iter().map(of_column).collect()
}

/// polars panics on some damaged files.
fn guarded<T>(sink: &Sink, read: impl FnOnce() -> PolarsResult<T>) -> Result<T> {
    crate::panics::catch_or_fail(read).map_err(|cause| sink.file_error(format!("cannot read it as Parquet: {cause}")))
}

pub(in crate::formats) fn read(file: &File, sink: &mut Sink) -> Result<()> {
    let metadata = guarded(sink, || read_metadata(&mut { file }))?;
    let schema = guarded(sink, || Ok(parquet_to_arrow_schema(metadata.schema().fields())))?;
    let (mut layout, mut line, before) = (None, 0, sink.taken);
    let batch = sink.room().clamp(1024, BATCH);
    for group in &metadata.row_groups {
        for rows in (0..group.num_rows()).step_by(batch).map(|first| first..group.num_rows().min(first + batch)) {
            if sink.is_full() || line > 0 && sink.taken == before {
                return Ok(());
            }
            let columns: Vec<_> =
                guarded(sink, || schema.iter_values().map(|field| decode(file, group, field, rows.clone())).collect())?;
            let layout = layout.get_or_insert_with(|| {
                let sample: Vec<_> = (0..rows.len().min(20)).map(|at| row(&columns, at, 0)).collect();
                Columns::new(schema.iter_names().map(ToString::to_string).collect(), &sample)
            });
            for at in 0..rows.len() {
                line += 1;
                sink.row(line, &layout.record(row(&columns, at, line)), Hints::default())?;
            }
        }
    }
    Ok(())
}
