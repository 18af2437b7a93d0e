//! The second step: naming a file's kind. Each reader says for itself whether a sample is its own.

use std::io::{BufReader, Read};

use super::options::Format;
use super::readers::{arrays, grids, json, lines, open_sudoku, piped, plain_table, source, spaced, table};
use super::sink::Sink;
use super::text::decoding::{self, decode_document};
use super::text::habits::Habits;
use super::text::stream::Text;
use crate::error::Result;

/// Kinds that are known, but not read.
const REFUSED: [(&[u8], &str); 7] = [
    (b"BZh", "this is packed with bzip2; unpack it, or pack it with gzip"),
    (b"7z\xbc\xaf", "this is a 7-Zip archive; unpack it, or make a zip archive"),
    (b"\xd0\xcf\x11\xe0", "this is an old or encrypted Excel file; save it as .xlsx or CSV"),
    (b"\x80\x02", PICKLE),
    (b"\x80\x03", PICKLE),
    (b"\x80\x04", PICKLE),
    (b"\x80\x05", PICKLE),
];
const PICKLE: &str =
    "this is a pickle, which is never read, for that would run code; save it with numpy.save or as CSV";

/// Reads bytes that are not packed. They start with `head`.
pub(super) fn read(head: &[u8], bytes: impl Read, sink: &mut Sink) -> Result<()> {
    if head.starts_with(b"\x93NUMPY") {
        return arrays::read(vec![(String::new(), bytes)], sink);
    }
    if let Some((_, cause)) = REFUSED.iter().find(|(signature, _)| head.starts_with(signature)) {
        return Err(sink.file_error(cause));
    }
    let decoded = BufReader::with_capacity(1 << 16, decoding::decoder(bytes, decoding::unmarked_utf16(head)));
    let start = decode_document(head);
    match sink.options.format {
        _ if sink.is_diverted() && json::may_be(&start) => json::read(decoded, sink),
        _ if sink.is_diverted() => plain_table::read(&start, decoded, sink),
        Some(Format::Json) => json::read(decoded, sink),
        Some(Format::OpenSudoku) => open_sudoku::read(decoded, sink),
        Some(Format::Source) => source::read(decoded, sink),
        None if open_sudoku::recognises(&start) => open_sudoku::read(decoded, sink),
        None if json::recognises(&start) => json::read(decoded, sink),
        None if source::recognises(&start) => source::read(decoded, sink),
        _ => read_by_line(Text::new(decoded).map_err(|(line, cause)| sink.error(line, cause))?, sink),
    }
}

fn read_by_line(text: Text<impl std::io::BufRead>, sink: &mut Sink) -> Result<()> {
    let (format, habits) = (sink.options.format, Habits::of(&text.sample, sink.options.format));
    let may_be_grids = !matches!(format, Some(Format::Lines | Format::Csv));
    if may_be_grids && piped::recognises(&text.sample) {
        piped::read(text, habits, sink)
    } else if let Some(header) = table::recognise(&text.sample, &habits, sink.options) {
        table::read(text, header, &habits, sink)
    } else if spaced::recognises(&text.sample) {
        spaced::read(text, sink)
    } else if may_be_grids && habits.usual_width.is_some() {
        grids::read(text, habits, sink)
    } else {
        lines::read(text, &habits, sink)
    }
}
