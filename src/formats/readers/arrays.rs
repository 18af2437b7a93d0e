//! NumPy's .npy, and the arrays of an .npz. An entry along the first axis is a row, and errors give its number.

use std::io::{self, BufReader, Cursor, Read};

use npyz::{DType, Endianness, NpyHeader, Order, TimeUnits, TypeChar, TypeStr};

use crate::error::Result;
use crate::formats::cells::{self, Hints};
use crate::formats::columns::Columns;
use crate::formats::record::{Content, Datum};
use crate::formats::sink::Sink;
use crate::formats::tokens::{self, Tensor};
use crate::formats::values;
use crate::puzzle::Shape;

/// The most bytes in an array, in one that has to be held whole, and in one entry.
const MAX_BYTES: u64 = 4 << 30;
const MAX_HELD: u64 = 256 << 20;
const MAX_ENTRY: u64 = 1 << 20;

struct Array<'a> {
    name: String,
    dtype: DType,
    /// How many entries there are, and the shape of one. A single board is one entry.
    length: usize,
    entry: Vec<usize>,
    bytes: Box<dyn Read + 'a>,
    /// Whether the first axis of an entry is the digits', and has to be moved to the end.
    has_digits_first: bool,
    /// Whether its tokens are shifted by one, so that an entry of zeros is padding.
    is_shifted: bool,
}

fn scalar(kind: &TypeStr, bytes: &[u8]) -> Content<'static> {
    let word = |bytes: &[u8]| match kind.endianness() {
        Endianness::Big => bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)),
        _ => bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    let text = |text: String| Content::text(text.trim_end_matches('\0').to_owned());
    match (kind.type_char(), bytes.len()) {
        (TypeChar::Int, size @ 1..=8) => {
            Content::Number(((word(bytes) << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64)
        }
        (TypeChar::Uint | TypeChar::Bool, 1..=8) => Content::Number(word(bytes) as f64),
        (TypeChar::Float, 8) => Content::Number(f64::from_bits(word(bytes))),
        (TypeChar::Float, 4) => Content::Number(f32::from_bits(word(bytes) as u32).into()),
        (TypeChar::Float, 2) => Content::Number(half::f16::from_bits(word(bytes) as u16).into()),
        (TypeChar::UnicodeStr, _) => {
            text(bytes.chunks(4).filter_map(|unit| char::from_u32(word(unit) as u32)).collect())
        }
        (TypeChar::ByteStr, _) => text(String::from_utf8_lossy(bytes).into_owned()),
        (TypeChar::DateTime, 8) => date(kind.time_units(), word(bytes) as i64).map_or(Content::Null, Content::text),
        _ => Content::Null,
    }
}

fn date(unit: Option<TimeUnits>, count: i64) -> Option<String> {
    /// NumPy's "not a time".
    const MISSING: i64 = i64::MIN;
    let nanoseconds: i128 = match unit.filter(|_| count != MISSING)? {
        TimeUnits::Day => values::NANOSECONDS_A_DAY,
        TimeUnits::Second => 1_000_000_000,
        TimeUnits::Millisecond => 1_000_000,
        TimeUnits::Microsecond => 1000,
        TimeUnits::Nanosecond => 1,
        _ => return None,
    };
    values::date_after_1970(i128::from(count) * nanoseconds)
}

fn decode(dtype: &DType, shape: &[usize], bytes: &[u8], line: usize) -> Datum<'static> {
    match (shape, dtype) {
        ([1, inner @ ..], _) => return decode(dtype, inner, bytes, line),
        ([_], DType::Plain(kind)) => {
            let size = dtype.num_bytes().unwrap_or(1).max(1);
            Content::List(bytes.chunks(size).map(|item| scalar(kind, item).at(line)).collect())
        }
        ([length, inner @ ..], _) => Content::List(
            bytes.chunks((bytes.len() / length.max(&1)).max(1)).map(|part| decode(dtype, inner, part, line)).collect(),
        ),
        ([], DType::Plain(kind)) => match (scalar(kind, bytes), kind.type_char(), bytes.len()) {
            (Content::Number(number), TypeChar::Float, 4) => Content::Number(values::of_f32(number as f32)),
            (Content::Number(number), TypeChar::Float, 2) => Content::Number(values::of_f16(number as f32)),
            (content, ..) => content,
        },
        ([], DType::Array(length, inner)) => return decode(inner, &[*length as usize], bytes, line),
        ([], DType::Record(fields)) => {
            let mut rest = bytes;
            let field = |field: &npyz::Field| {
                Some((
                    field.name.clone().into(),
                    decode(&field.dtype, &[], rest.split_off(..field.dtype.num_bytes()?)?, line),
                ))
            };
            Content::Record(fields.iter().map_while(field).collect())
        }
    }
    .at(line)
}

/// The bytes of an array in Fortran's order, in C's.
fn transposed(bytes: &[u8], shape: &[usize], size: usize) -> Vec<u8> {
    let mut turned = Vec::with_capacity(bytes.len());
    for place in 0..bytes.len() / size.max(1) {
        let (source, _) = shape
            .iter()
            .rev()
            .fold((0, place), |(source, rest), &length| (source * length + rest % length, rest / length));
        turned.extend(&bytes[source * size..][..size]);
    }
    turned
}

impl<'a> Array<'a> {
    fn open(name: String, input: impl Read + 'a, has_limit: bool) -> io::Result<Self> {
        // The parser sets aside as much as the header says that it has, and recurses into its brackets.
        let (mut input, mut head) = (BufReader::new(input), vec![0; 12]);
        input.read_exact(&mut head)?;
        let (length, start) = if head[6] == 1 {
            (u32::from_le_bytes([head[8], head[9], 0, 0]), 10)
        } else {
            (u32::from_le_bytes([head[8], head[9], head[10], head[11]]), 12)
        };
        input.by_ref().take((u64::from(length) + start).saturating_sub(12).min(1 << 16)).read_to_end(&mut head)?;
        let depths = head.iter().scan(0, |depth, byte| {
            Some(std::mem::replace(depth, *depth + i32::from(b"([{".contains(byte)) - i32::from(b")]}".contains(byte))))
        });
        if length >= 1 << 16 || depths.max() > Some(6) {
            return Err(io::Error::other("its header is damaged"));
        }
        let header = crate::panics::catch_or_fail(|| NpyHeader::from_reader(&head[..])).map_err(io::Error::other)?;
        if header.uses_pickled_array() {
            return Err(io::Error::other(
                "it holds pickled objects, which are never read, for that would run code; save it with a dtype of numbers or str",
            ));
        }
        let (dtype, is_turned) = (header.dtype(), header.order() == Order::Fortran);
        let size = dtype.num_bytes().unwrap_or(usize::MAX);
        let total =
            |shape: &[usize]| shape.iter().fold(size as u64, |total, &length| total.saturating_mul(length as u64));
        let shape: Vec<usize> = header.shape().iter().map(|&length| length as usize).collect();
        let holds_cells = matches!(&dtype, DType::Plain(kind) if size <= 8 || kind.type_char() != TypeChar::UnicodeStr && kind.type_char() != TypeChar::ByteStr);
        let (length, entry) = match shape[..] {
            [rows, columns] if rows == columns && Shape::of_size(rows).is_some() && holds_cells => (1, shape.clone()),
            [length] if cells::is_whole(length) && holds_cells && name.is_empty() => (1, shape.clone()),
            [length, ref entry @ ..] => (length, entry.to_vec()),
            [] => (1, Vec::new()),
        };
        let most = if is_turned {
            MAX_HELD
        } else if has_limit {
            u64::MAX
        } else {
            MAX_BYTES
        };
        if total(&shape) > most || total(&entry) > MAX_ENTRY {
            return Err(io::Error::other(format!(
                "its shape {shape:?} is past the limit of {} MiB, or 1 MiB an entry",
                most.min(MAX_BYTES) >> 20
            )));
        }
        let mut bytes: Box<dyn Read> = Box::new(input);
        if is_turned {
            let mut all = Vec::new();
            bytes.take(total(&shape)).read_to_end(&mut all)?;
            bytes = Box::new(Cursor::new(if all.len() as u64 == total(&shape) {
                transposed(&all, &shape, size)
            } else {
                Vec::new()
            }));
        }
        let length = if total(&entry) == 0 { 0 } else { length };
        Self { name, dtype, length, entry, bytes, has_digits_first: false, is_shifted: false }.with_encoding_learnt()
    }

    fn entry_size(&self) -> usize {
        self.entry.iter().product::<usize>() * self.dtype.num_bytes().unwrap_or(0)
    }

    fn tensor(&self, shape: &[usize], bytes: &[u8]) -> Option<Tensor> {
        match decode(&self.dtype, shape, bytes, 0).content {
            Content::List(items) => Tensor::of(&items),
            _ => None,
        }
    }

    /// Looks at the first entries for what a single one may not show.
    fn with_encoding_learnt(mut self) -> io::Result<Self> {
        const SAMPLE: usize = 64;
        let whole = [&[self.length], &self.entry[..]].concat();
        let may_be_one_board = [whole.clone(), [&self.entry[..], &[self.length]].concat()]
            .iter()
            .any(|shape| tokens::digit_axis(shape).is_some());
        let (count, mut head) = (if may_be_one_board { self.length } else { self.length.min(SAMPLE) }, Vec::new());
        let size = (count * self.entry_size()) as u64;
        self.bytes.by_ref().take(size).read_to_end(&mut head)?;
        if may_be_one_board && self.tensor(&whole, &head).is_some_and(|tensor| tensor.is_binary()) {
            (self.length, self.entry) = (1, whole);
        }
        let entries = head.chunks_exact(self.entry_size().max(1));
        let sample: Vec<Tensor> = entries.filter_map(|bytes| self.tensor(&self.entry, bytes)).collect();
        self.has_digits_first = tokens::has_digits_first(&sample);
        self.is_shifted = sample.iter().any(|entry| entry.evidently_unshifted().is_some());
        Ok(Self { bytes: Box::new(Cursor::new(head).chain(self.bytes)), ..self })
    }

    /// None for an entry that is only padding.
    fn next_entry(&mut self, line: usize) -> io::Result<Option<Datum<'static>>> {
        let mut bytes = vec![0; self.entry_size()];
        self.bytes.read_exact(&mut bytes).map_err(|cause| match cause.kind() {
            io::ErrorKind::UnexpectedEof => io::Error::other("the array is cut short"),
            _ => cause,
        })?;
        if self.is_shifted && bytes.iter().all(|&byte| byte == 0) {
            return Ok(None);
        }
        let axes: Vec<usize> = self.entry.iter().copied().filter(|&length| length > 1).collect();
        Ok(Some(match axes[..] {
            [digits, rows, columns] if self.has_digits_first => {
                let size = bytes.len() / (digits * rows * columns);
                decode(
                    &self.dtype,
                    &[rows, columns, digits],
                    &transposed(&bytes, &[rows * columns, digits], size),
                    line,
                )
            }
            _ => decode(&self.dtype, &self.entry, &bytes, line),
        }))
    }
}

/// Reads arrays of one length side by side, as the columns of a table.
fn read_rows(arrays: &mut [Array], sink: &mut Sink) -> Result<()> {
    /// So many rows are tried before arrays are taken to hold something else.
    const MOST_BARREN: usize = 100;
    let (length, before) = (arrays[0].length, sink.taken);
    let mut columns: Option<Columns> = None;
    sink.puzzle_field = None;
    for line in 1..=length {
        if sink.is_full() || line > MOST_BARREN && sink.taken == before {
            break;
        }
        let (mut fields, mut is_padding) = (Vec::new(), false);
        for array in arrays.iter_mut() {
            match array.next_entry(line).map_err(|cause| sink.error(line, cause))? {
                Some(Datum { content: Content::Record(inner), .. }) => fields.extend(inner),
                Some(datum) => fields.push((array.name.clone().into(), datum)),
                None => is_padding = true,
            }
        }
        if is_padding {
            continue;
        }
        if length == 1 {
            return sink.document(&Content::Record(fields).at(line));
        }
        let (names, row): (Vec<_>, Vec<Datum>) = fields.into_iter().unzip();
        let columns = columns.get_or_insert_with(|| {
            Columns::new(names.iter().map(|name| name.to_string()).collect(), std::slice::from_ref(&row))
        });
        sink.row(line, &columns.record(row), Hints::default())?;
    }
    Ok(())
}

pub(in crate::formats) fn read(inputs: Vec<(String, impl Read)>, sink: &mut Sink) -> Result<()> {
    let mut groups: Vec<Vec<Array>> = Vec::new();
    for (name, input) in inputs {
        let what = if name.is_empty() { "the array".into() } else { format!("the array `{name}`") };
        let array = Array::open(name, input, sink.options.limit.is_some())
            .map_err(|cause| sink.file_error(format!("cannot read {what}: {cause}")))?;
        match groups.iter_mut().find(|group| group[0].length == array.length) {
            Some(group) => group.push(array),
            None => groups.push(vec![array]),
        }
    }
    let has_column = |group: &Vec<Array>| group.iter().any(|array| Some(&array.name) == sink.options.column.as_ref());
    if groups.iter().any(has_column) {
        groups.retain(has_column);
    }
    groups.iter_mut().try_for_each(|group| read_rows(group, sink))
}
