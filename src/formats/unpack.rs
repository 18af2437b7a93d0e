//! The first step: compression and archives, within limits.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::rc::Rc;

use flate2::bufread::GzDecoder;

use super::files::is_clutter;
use super::kind;
use super::options::Format;
use super::readers::{arrays, parquet, workbook};
use super::sink::Sink;
use crate::error::{Error, Result};

/// The most that a file may unpack to.
pub(super) const MAX_UNPACKED: u64 = 4 << 30;
/// The most that a file may unpack to if it is packed more tightly than [`TIGHTEST`], or has to be held in memory.
pub(super) const MAX_HELD: u64 = 256 << 20;
/// Puzzles pack about 3 to 1, and wide arrays of them 30 to 1.
const TIGHTEST: u64 = 100;
/// As in a .tar.gz inside a .zip.
const DEEPEST: usize = 3;

pub(super) struct Input<'a> {
    pub bytes: Box<dyn Read + 'a>,
    /// The same bytes, if they are a file that can be read at any place.
    pub file: Option<File>,
}

/// Counts the bytes that pass.
struct Counted<R>(R, Rc<Cell<u64>>);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.set(self.1.get() + count as u64))
    }
}

/// Unpacked bytes, which end in an error at the limits.
struct Limited<R> {
    bytes: R,
    unpacked: u64,
    packed: Rc<Cell<u64>>,
}

fn check_size(unpacked: u64, packed: u64) -> io::Result<()> {
    let (limit, kind) = if unpacked / TIGHTEST > packed {
        (MAX_HELD, " for a file that is packed so tightly")
    } else {
        (MAX_UNPACKED, "")
    };
    if unpacked > limit {
        Err(io::Error::other(format!("it unpacks past the limit of {} MiB{kind}", limit >> 20)))
    } else {
        Ok(())
    }
}

impl<R: Read> Read for Limited<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.unpacked += count as u64;
        check_size(self.unpacked, self.packed.get()).map(|()| count)
    }
}

/// Members of gzip in a row. Tapes and block devices pad them with zeros.
struct Gzip<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let rest = member.get_mut();
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                rest.consume(zeros);
            }
            let has_more = !rest.fill_buf()?.is_empty();
            self.0 = self.0.take().filter(|_| has_more).map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

/// A place in a file. Several can be read in turn.
#[derive(Clone)]
pub(super) struct FileAt(Rc<File>, u64);

impl Read for FileAt {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read_at(buffer, self.1).inspect(|&count| self.1 += count as u64)
    }
}

impl Seek for FileAt {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let place = match to {
            SeekFrom::Start(place) => Some(place),
            SeekFrom::Current(step) => self.1.checked_add_signed(step),
            SeekFrom::End(step) => self.0.metadata()?.len().checked_add_signed(step),
        };
        self.1 = place.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.1)
    }
}

impl Input<'_> {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|cause| Error::file("read", path, cause).in_input())?;
        let seekable = file.try_clone().ok().filter(|file| file.metadata().is_ok_and(|facts| facts.is_file()));
        Ok(Self { bytes: Box::new(file), file: seekable })
    }

    /// A stream is copied to a temporary file.
    fn into_file(self) -> io::Result<File> {
        if let Some(file) = self.file {
            return Ok(file);
        }
        let mut file = tempfile::tempfile()?;
        check_size(io::copy(&mut self.bytes.take(MAX_UNPACKED + 1), &mut file)?, u64::MAX).map(|()| file)
    }
}

pub(super) fn read(mut input: Input, sink: &mut Sink, depth: usize) -> Result<()> {
    const HEAD: u64 = 16_384;
    let mut head = Vec::new();
    input.bytes.by_ref().take(HEAD).read_to_end(&mut head).map_err(|cause| sink.file_error(cause))?;
    let (packed, file) = (Rc::new(Cell::new(0)), input.file);
    let bytes = Counted(Cursor::new(head.clone()).chain(input.bytes), packed.clone());
    let whole =
        |bytes, sink: &Sink| Input { bytes: Box::new(bytes), file }.into_file().map_err(|cause| sink.file_error(cause));
    let unpacked: Box<dyn Read> = match &head[..] {
        _ if depth > DEEPEST => {
            return Err(sink.file_error(format!("archives are nested deeper than the limit of {DEEPEST}")));
        }
        [0x1f, 0x8b, ..] => Box::new(Gzip(Some(GzDecoder::new(BufReader::new(bytes))))),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
            Box::new(lzma_rust2::XzReader::new_mem_limit(BufReader::new(bytes), true, (MAX_HELD >> 10) as u32))
        }
        // A frame of data, or one that can be skipped.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            Box::new(zstd::Decoder::new(bytes).map_err(|cause| sink.file_error(cause))?)
        }
        [b'P', b'K', 3 | 5, 4 | 6, ..] => return zip(whole(bytes, sink)?, sink, depth),
        _ if head.get(257..262) == Some(b"ustar") => return tar(bytes, sink, depth),
        _ if head.starts_with(b"PAR1") || sink.options.format == Some(Format::Parquet) => {
            return parquet::read(&whole(bytes, sink)?, sink);
        }
        _ => return kind::read(&head, bytes, sink),
    };
    read(Input { bytes: Box::new(Limited { bytes: unpacked, unpacked: 0, packed }), file: None }, sink, depth + 1)
}

/// Reads a member under a name of its own. One with no puzzle gets a warning.
fn member(name: &str, bytes: impl Read, sink: &mut Sink, depth: usize) -> Result<()> {
    let (inner, before) = (format!("{}/{name}", sink.name), sink.taken);
    let outer = std::mem::replace(&mut sink.name, inner);
    sink.puzzle_field = None;
    read(Input { bytes: Box::new(bytes), file: None }, sink, depth + 1)?;
    if sink.taken == before && !sink.is_full() {
        sink.warn(1, "found no puzzle in this member");
    }
    sink.name = outer;
    Ok(())
}

fn is_wanted(name: &str) -> bool {
    !name.ends_with('/') && !name.split('/').any(|part| part != "." && is_clutter(part))
}

fn tar(bytes: impl Read, sink: &mut Sink, depth: usize) -> Result<()> {
    let mut archive = tar::Archive::new(bytes);
    for entry in archive.entries().map_err(|cause| sink.file_error(cause))? {
        let entry = entry.map_err(|cause| sink.file_error(cause))?;
        let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
        if entry.header().entry_type().is_file() && is_wanted(&name) {
            member(&name, entry, sink, depth)?;
        }
        if sink.is_full() {
            break;
        }
    }
    Ok(())
}

pub(super) type Archive = zip::ZipArchive<FileAt>;

/// A member's bytes. Where all of it will be read, the size that it states is checked first.
pub(super) fn open_member<'a>(archive: &'a mut Archive, name: &str, sink: &Sink) -> Result<impl Read + use<'a>> {
    let entry = archive.by_name(name).map_err(|cause| sink.file_error(format!("cannot unpack {name}: {cause}")))?;
    if sink.options.limit.is_none() {
        check_size(entry.size(), entry.compressed_size())
            .map_err(|cause| sink.file_error(format!("{name}: {cause}")))?;
    }
    Ok(Limited { packed: Rc::new(Cell::new(entry.compressed_size())), bytes: entry, unpacked: 0 })
}

fn zip(file: File, sink: &mut Sink, depth: usize) -> Result<()> {
    let file = FileAt(Rc::new(file), 0);
    let mut archive = Archive::new(file.clone())
        .map_err(|cause| sink.file_error(format!("cannot read it as a zip archive: {cause}")))?;
    let mut names: Vec<String> =
        archive.file_names().flatten().map(String::from).filter(|name| is_wanted(name)).collect();
    let mut open = |name: &str, visit: &mut dyn FnMut(&mut dyn Read, &mut Sink) -> Result<()>, sink: &mut Sink| {
        visit(&mut open_member(&mut archive, name, sink)?, sink)
    };
    if names.iter().any(|name| name == "xl/workbook.xml") {
        // The reader of workbooks has no limit of its own, and the sizes that members state may be false.
        let mut left = MAX_HELD;
        for name in &names {
            let mut count = |bytes: &mut dyn Read, sink: &mut Sink| {
                let size =
                    io::copy(&mut bytes.take(left + 1), &mut io::sink()).map_err(|cause| sink.file_error(cause))?;
                let too_large = || {
                    sink.file_error(format!(
                        "the workbook unpacks past the limit of {} MiB; save it as CSV",
                        MAX_HELD >> 20
                    ))
                };
                left.checked_sub(size).map(|rest| left = rest).ok_or_else(too_large)
            };
            open(name, &mut count, sink)?;
        }
        return workbook::read(file, sink);
    }
    if names.iter().any(|name| name == "content.xml" || name.ends_with("data.pkl")) {
        let advice =
            "save a spreadsheet as .xlsx or CSV, and tensors as .npy; a pickle is never read, for that would run code";
        return Err(sink.file_error("this is an OpenDocument or PyTorch file").help(advice));
    }
    if !names.is_empty() && names.iter().all(|name| name.ends_with(".npy")) {
        let mut archives = vec![archive; names.len()];
        let opened = archives
            .iter_mut()
            .zip(&names)
            .map(|(archive, name)| Ok((name.trim_end_matches(".npy").to_owned(), open_member(archive, name, sink)?)));
        return arrays::read(opened.collect::<Result<_>>()?, sink);
    }
    names.sort_by(|a, b| natord::compare(a, b));
    for name in names.iter() {
        if !sink.is_full() {
            open(name, &mut |bytes, sink| member(name, bytes, sink, depth), sink)?;
        }
    }
    Ok(())
}
