//! All the checkpoints of a folder: finding stored runs in them, and adding new ones.

use std::fs::File;
use std::num::NonZeroU64;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use super::folder::Folder;
use super::manifest::Machine;
use super::record::View;
use super::{CHECKPOINTS, checkpoint};
use crate::error::{Error, Result};

const OFFSET_BITS: u32 = 42;
/// A checkpoint has the runs of all configurations mixed, and is read a configuration at a time, so pages are small.
const PAGE: u64 = 1 << 13;
const PAGES: usize = 128;

/// Where a record lies: a checkpoint's number, and an offset in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Location(NonZeroU64);

impl Location {
    /// A record never starts a file, so the offset is never zero.
    fn new(checkpoint: usize, offset: u64) -> Self {
        Self(NonZeroU64::new((checkpoint as u64) << OFFSET_BITS | offset).unwrap_or(NonZeroU64::MIN))
    }

    pub(super) fn checkpoint(self) -> usize {
        (self.0.get() >> OFFSET_BITS) as usize
    }

    pub fn plus(self, bytes: usize) -> Self {
        Self(self.0.saturating_add(bytes as u64))
    }
}

struct Checkpoint {
    path: PathBuf,
    machine: Option<Machine>,
}

pub(crate) struct Journal {
    /// Where new runs go, and the machine that makes them. None if the journal is only read.
    home: Option<(PathBuf, Machine)>,
    /// Oldest first.
    checkpoints: Vec<Checkpoint>,
    writer: Option<checkpoint::Writer>,
    /// Whether a torn end in `home` is certainly damage, and not a block that another process is writing.
    is_exclusive: bool,
    pub warnings: Vec<String>,
}

impl Journal {
    /// The folder's own checkpoints, and those of `others`, which are only read.
    pub fn open(folder: &Folder, others: &[PathBuf], machine: Machine) -> Self {
        let folders = [&[folder.path().to_owned()], others].concat();
        let home = Some((folder.path().join(CHECKPOINTS), machine));
        Self { home, is_exclusive: folder.is_exclusive(), ..Self::read_only(&folders) }
    }

    /// The checkpoints of folders that other processes may be writing to.
    pub fn read_only(folders: &[PathBuf]) -> Self {
        let mut paths: Vec<PathBuf> =
            folders.iter().flat_map(|folder| checkpoint::list(&folder.join(CHECKPOINTS))).collect();
        paths.sort_by(|a, b| a.file_name().cmp(&b.file_name()));
        let checkpoints = paths.into_iter().map(|path| Checkpoint { path, machine: None }).collect();
        Self { home: None, checkpoints, writer: None, is_exclusive: false, warnings: Vec::new() }
    }

    pub(super) fn paths(&self) -> impl Iterator<Item = &Path> {
        self.checkpoints.iter().map(|checkpoint| checkpoint.path.as_path())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.checkpoints.is_empty()
    }

    /// About how many runs a results folder holds, even while another process writes to it.
    pub fn count_records(folder: &Path) -> usize {
        checkpoint::list(&folder.join(CHECKPOINTS)).iter().map(|path| checkpoint::count_records(path)).sum()
    }

    /// Shows every sound record to `visit`, oldest first.
    pub fn scan(&mut self, mut visit: impl FnMut(&View, Location)) -> Result<()> {
        for (number, stored) in self.checkpoints.iter_mut().enumerate() {
            let scan = checkpoint::scan(&stored.path, |start, payload| {
                let mut rest = payload;
                loop {
                    let location = Location::new(number, start + (payload.len() - rest.len()) as u64);
                    let Some(view) = View::decode(&mut rest) else { break };
                    visit(&view, location);
                }
            });
            let scan = scan.map_err(|cause| Error::file("read", &stored.path, cause))?;
            let is_unsound = scan.has_hole || scan.sound_until < scan.size || scan.size == 0;
            if let Some((home, _)) = self.home.as_ref().filter(|_| is_unsound) {
                let fault = if scan.has_hole { "damaged" } else { "truncated" };
                self.warnings.push(format!(
                    "the checkpoint {} is {fault}; its intact runs are kept, and the others will be run again",
                    stored.path.display()
                ));
                // Nothing can be had from a torn end, and cutting it off keeps the warning from coming back.
                if self.is_exclusive && stored.path.parent() == Some(home) {
                    let _ = match scan.sound_until {
                        0 => std::fs::remove_file(&stored.path),
                        length => File::options().write(true).open(&stored.path).and_then(|file| file.set_len(length)),
                    };
                }
            }
            stored.machine = scan.machine;
        }
        Ok(())
    }

    /// Appends encoded records as one block, and returns where the first lies.
    pub fn append(&mut self, records: usize, bytes: &[u8]) -> Result<Location> {
        let writer = match &mut self.writer {
            Some(writer) => writer,
            none => {
                let (home, machine) =
                    self.home.as_ref().ok_or_else(|| Error::failure("these runs are only to be read"))?;
                let latest = self.checkpoints.last().map(|last| last.path.as_path());
                let writer = checkpoint::Writer::create(home, machine, latest)?;
                self.checkpoints.push(Checkpoint { path: writer.path.clone(), machine: Some(machine.clone()) });
                none.insert(writer)
            }
        };
        Ok(Location::new(self.checkpoints.len() - 1, writer.append(records, bytes)?))
    }

    /// Stores that these runs are to be made again. From now on they count as missing, for every later command too.
    pub fn withdraw(&mut self, runs: &[Location]) -> Result<()> {
        /// A block of so many takes about 75 MB.
        const AT_ONCE: usize = 1 << 20;
        for runs in runs.chunks(AT_ONCE) {
            let (mut reader, mut bytes) = (self.reader(), Vec::new());
            for &location in runs {
                reader.read(location)?.head.encode_withdrawal(&mut bytes);
            }
            self.append(0, &bytes)?;
        }
        self.sync()
    }

    /// Waits until all that was appended is on the disk.
    pub fn sync(&self) -> Result<()> {
        self.writer.iter().try_for_each(checkpoint::Writer::sync)
    }

    pub fn reader(&self) -> Reader<'_> {
        Reader {
            checkpoints: &self.checkpoints,
            pages: vec![(u64::MAX, Vec::new()); PAGES],
            open: None,
            spill: Vec::new(),
        }
    }

    pub(super) fn name(&self, checkpoint: usize) -> String {
        checkpoint::name(&self.checkpoints[checkpoint].path)
    }

    /// The machine of the invocation that wrote a checkpoint.
    pub(super) fn machine(&self, checkpoint: usize) -> Option<&Machine> {
        self.checkpoints[checkpoint].machine.as_ref()
    }
}

/// Reads records by their locations.
pub(crate) struct Reader<'a> {
    checkpoints: &'a [Checkpoint],
    /// Runs are read in nearly the order of the blocks that hold them, so a few pages serve most reads.
    pages: Vec<(u64, Vec<u8>)>,
    /// The checkpoint that was read last: its number, its file and its length.
    open: Option<(usize, File, u64)>,
    /// For a record that crosses the end of its page.
    spill: Vec<u8>,
}

impl Reader<'_> {
    pub fn read(&mut self, location: Location) -> Result<View<'_>> {
        /// A page reaches this far into the next, which is enough for most records that start in it.
        const OVERLAP: usize = 256;
        let (place, number) = (location.0.get(), location.checkpoint());
        let offset = place & ((1 << OFFSET_BITS) - 1);
        let Self { checkpoints, pages, open, spill } = self;
        let path = &checkpoints[number].path;
        let mut fill = |buffer: &mut Vec<u8>, from: u64, length: usize| -> std::io::Result<()> {
            let (_, file, size) = match open.take().filter(|(open_number, ..)| *open_number == number) {
                Some(entry) => open.insert(entry),
                None => open.insert((number, File::open(path)?, path.metadata()?.len())),
            };
            buffer.resize(length.min(size.saturating_sub(from) as usize), 0);
            file.read_exact_at(buffer, from)
        };
        let unreadable = |cause| Error::file("read", path, cause);
        let (key, page) = &mut pages[(offset / PAGE + 97 * number as u64) as usize % PAGES];
        if *key != place / PAGE {
            fill(page, offset - offset % PAGE, PAGE as usize + OVERLAP).map_err(unreadable)?;
            *key = place / PAGE;
        }
        let mut bytes = page.get((offset % PAGE) as usize..).unwrap_or_default();
        let length = 4 + bytes.first_chunk().map_or(0, |length| u32::from_le_bytes(*length) as usize);
        if bytes.len() < length {
            fill(spill, offset, length).map_err(unreadable)?;
            bytes = spill;
        }
        View::decode(&mut bytes).ok_or_else(|| Error::file("read", path, "it changed while it was being read"))
    }
}
