//! All the checkpoints of a folder: finding stored runs in them, and adding new ones.

use std::collections::HashMap;
use std::fs::File;
use std::num::NonZeroU64;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::record::View;
use super::{CHECKPOINTS, Folder, Machine, Status, checkpoint};
use crate::error::{Error, Result};
use crate::spec::{Block, Layout, PuzzleSet};

const OFFSET_BITS: u32 = 42;
const PAGE: u64 = 1 << 15;
const PAGES: usize = 512;

/// Where a record lies: a checkpoint's number, and an offset in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Location(NonZeroU64);

/// For each run of a layout, by its number, where it is stored. These eight bytes are all that is
/// kept in memory for a run.
type Locations = Vec<Option<Location>>;

impl Location {
    /// A record never starts a file, so the offset is never zero.
    fn new(checkpoint: usize, offset: u64) -> Self {
        Self(NonZeroU64::new((checkpoint as u64) << OFFSET_BITS | offset).unwrap_or(NonZeroU64::MIN))
    }

    pub fn plus(self, bytes: usize) -> Self {
        Self(self.0.saturating_add(bytes as u64))
    }
}

struct Checkpoint {
    path: PathBuf,
    machine: Option<Machine>,
    /// Whether a record has been read from it.
    is_used: bool,
}

pub(crate) struct Journal {
    folder: PathBuf,
    machine: Machine,
    checkpoints: Vec<Checkpoint>,
    writer: Option<checkpoint::Writer>,
    /// Runs are read in nearly the order in which the threads wrote them, so a few pages serve most reads.
    pages: Vec<(u64, Vec<u8>)>,
    open: Option<(usize, File)>,
    /// For a record that crosses the end of its page.
    spill: Vec<u8>,
    pub warnings: Vec<String>,
}

impl Journal {
    /// The folder's own checkpoints, and those of `others`, which are only read.
    pub fn open(folder: &Folder, others: &[PathBuf], machine: Machine) -> Self {
        let folders = [folder.path()].into_iter().chain(others.iter().map(PathBuf::as_path));
        let paths = folders.flat_map(|folder| checkpoint::list(&folder.join(CHECKPOINTS)));
        Self {
            folder: folder.path().join(CHECKPOINTS),
            machine,
            checkpoints: paths.map(|path| Checkpoint { path, machine: None, is_used: false }).collect(),
            writer: None,
            pages: vec![(u64::MAX, Vec::new()); PAGES],
            open: None,
            spill: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// About how many runs a results folder holds, even while another process writes to it.
    pub fn count_records(folder: &Path) -> usize {
        checkpoint::list(&folder.join(CHECKPOINTS)).iter().map(|path| checkpoint::count_records(path)).sum()
    }

    /// Shows every sound record to `visit`, oldest first.
    pub fn scan(&mut self, mut visit: impl FnMut(&View, Location)) -> Result<()> {
        for (number, own) in self.checkpoints.iter_mut().enumerate() {
            let scan = checkpoint::scan(&own.path, |start, payload| {
                let mut rest = payload;
                loop {
                    let location = Location::new(number, start + (payload.len() - rest.len()) as u64);
                    let Some(view) = View::decode(&mut rest) else { break };
                    visit(&view, location);
                }
            });
            let scan = scan.map_err(|cause| Error::file("read", &own.path, cause))?;
            if scan.has_hole || scan.sound_until < scan.size || scan.size == 0 {
                let fault = if scan.has_hole { "damaged" } else { "truncated" };
                self.warnings.push(format!(
                    "the checkpoint {} is {fault}; its sound runs are kept, and the others will be run again",
                    own.path.display()
                ));
                // Nothing can be had from a torn end, and cutting it off keeps the warning from coming back.
                if own.path.parent() == Some(&self.folder) {
                    let _ = match scan.sound_until {
                        0 => std::fs::remove_file(&own.path),
                        length => File::options().write(true).open(&own.path).and_then(|file| file.set_len(length)),
                    };
                }
            }
            own.machine = scan.machine;
        }
        Ok(())
    }

    /// Finds the stored runs of a layout. A run that ended in an error counts only if `with_errors`.
    pub fn locate(&mut self, layout: &Layout, sets: &[Arc<PuzzleSet>], with_errors: bool) -> Result<Locations> {
        let mut locations = Locations::new();
        locations
            .try_reserve_exact(layout.run_count())
            .map_err(|_| Error::input(format!("there is not enough memory for {} runs", layout.run_count())))?;
        locations.resize(layout.run_count(), None);
        if self.checkpoints.is_empty() {
            return Ok(locations);
        }
        let mut blocks: HashMap<u64, Vec<Block>> = HashMap::new();
        layout
            .blocks()
            .into_iter()
            .for_each(|block| blocks.entry(layout.configs[block.config].id.0).or_default().push(block));
        // A set can hold one puzzle several times, so this is a sorted list and not a map.
        let by_hash: Vec<Vec<u32>> = sets
            .iter()
            .map(|set| {
                let mut places: Vec<u32> = (0..set.hashes.len() as u32).collect();
                places.sort_unstable_by_key(|&place| set.hashes[place as usize]);
                places
            })
            .collect();
        let mut errors = Vec::new();
        self.scan(|view, location| {
            let identity = view.head.identity;
            for block in
                blocks.get(&identity.config).into_iter().flatten().filter(|block| identity.repeat < block.repeats)
            {
                let (hashes, places) = (&sets[block.set].hashes, &by_hash[block.set]);
                let first = places.partition_point(|&place| hashes[place as usize] < identity.puzzle);
                for puzzle in places[first..]
                    .iter()
                    .map(|&place| place as usize)
                    .take_while(|&place| hashes[place] == identity.puzzle)
                {
                    let number = block.number(puzzle, identity.repeat);
                    if view.head.status == Status::Error {
                        errors.extend(with_errors.then_some((number, location)));
                    } else if view.is_traced() || puzzle >= layout.configs[block.config].traced {
                        locations[number].get_or_insert(location);
                    }
                }
            }
        })?;
        for (number, location) in errors.into_iter().rev() {
            locations[number].get_or_insert(location);
        }
        Ok(locations)
    }

    /// Appends encoded records as one block, and returns where the first lies.
    pub fn append(&mut self, records: usize, bytes: &[u8]) -> Result<Location> {
        let writer = match &mut self.writer {
            Some(writer) => writer,
            none => {
                let writer = checkpoint::Writer::create(&self.folder, &self.machine)?;
                self.checkpoints.push(Checkpoint {
                    path: writer.path.clone(),
                    machine: Some(self.machine.clone()),
                    is_used: false,
                });
                none.insert(writer)
            }
        };
        Ok(Location::new(self.checkpoints.len() - 1, writer.append(records, bytes)?))
    }

    /// Waits until all that was appended is on the disk.
    pub fn sync(&self) -> Result<()> {
        self.writer.iter().try_for_each(checkpoint::Writer::sync)
    }

    pub fn read(&mut self, location: Location) -> Result<View<'_>> {
        let place = location.0.get();
        let (number, offset) = ((place >> OFFSET_BITS) as usize, place & ((1 << OFFSET_BITS) - 1));
        let Self { checkpoints, pages, open, spill, .. } = self;
        checkpoints[number].is_used = true;
        let path = &checkpoints[number].path;
        let mut fill = |buffer: &mut Vec<u8>, from: u64, length: usize| -> std::io::Result<()> {
            let (_, file) = match open.take().filter(|(own, _)| *own == number) {
                Some(entry) => open.insert(entry),
                None => open.insert((number, File::open(path)?)),
            };
            buffer.resize(length.min(file.metadata()?.len().saturating_sub(from) as usize), 0);
            file.read_exact_at(buffer, from)
        };
        let unreadable = |cause| Error::file("read", path, cause);
        let (key, page) = &mut pages[(offset / PAGE + 97 * number as u64) as usize % PAGES];
        let within = (offset % PAGE) as usize;
        if *key != place / PAGE || page.len() <= within {
            fill(page, offset - offset % PAGE, PAGE as usize + 4).map_err(unreadable)?;
            *key = place / PAGE;
        }
        let mut bytes = page.get(within..).unwrap_or_default();
        let length = 4 + bytes.first_chunk().map_or(0, |length| u32::from_le_bytes(*length) as usize);
        if bytes.len() < length {
            fill(spill, offset, length).map_err(unreadable)?;
            bytes = spill;
        }
        View::decode(&mut bytes).ok_or_else(|| Error::file("read", path, "it changed while it was being read"))
    }

    /// The machines whose runs have been read.
    pub fn machines_used(&self) -> Vec<Machine> {
        let mut machines = Vec::new();
        for machine in self.checkpoints.iter().filter(|own| own.is_used).filter_map(|own| own.machine.as_ref()) {
            if !machines.contains(machine) {
                machines.push(machine.clone());
            }
        }
        machines
    }
}
