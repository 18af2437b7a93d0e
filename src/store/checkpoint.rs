//! A checkpoint: the runs of one invocation, in blocks that count whole or not at all.
//!
//! ```text
//! block: "SLB1"   u32 length of the payload   u32 records   u64 XXH3 of the payload   payload
//! ```
//!
//! The first block has no records, and describes the machine in JSON.

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use xxhash_rust::xxh3::xxh3_64;

use super::manifest::Machine;
use crate::error::{Error, Result};

const MAGIC: &[u8; 4] = b"SLB1";
const HEADER: usize = 20;
const MAX_PAYLOAD: usize = 256 << 20;
const EXTENSION: &str = "runs";

pub(super) struct Writer {
    file: File,
    pub path: PathBuf,
    length: u64,
}

impl Writer {
    /// Makes a checkpoint with a name that no other invocation, on any machine, will choose. The latest record of a run
    /// counts, so the name sorts after that of `latest` even if the system's clock has been set back.
    pub fn create(folder: &Path, machine: &Machine, latest: Option<&Path>) -> Result<Self> {
        use std::os::unix::fs::PermissionsExt;
        let after_latest = latest.and_then(began).map(|time| time + Duration::from_millis(1));
        let time = after_latest.into_iter().fold(SystemTime::now(), SystemTime::max);
        let time = humantime::format_rfc3339_millis(time).to_string().replace([':', '-', '.'], "");
        let (prefix, suffix) = (format!("{time}-"), format!(".{EXTENSION}"));
        let mut builder = tempfile::Builder::new();
        builder.prefix(&prefix).suffix(&suffix).rand_bytes(8).permissions(std::fs::Permissions::from_mode(0o666));
        let created = builder.tempfile_in(folder).and_then(|file| file.keep().map_err(|cause| cause.error));
        let (file, path) = created.map_err(|cause| Error::file("write to", folder, cause.kind()))?;
        let mut writer = Self { file, path, length: 0 };
        writer.append(0, &serde_json::to_vec(machine).unwrap_or_default())?;
        // The name has to survive a power cut too. Not every file system can be asked for that.
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
        Ok(writer)
    }

    /// Returns where the payload starts in the file.
    pub fn append(&mut self, records: usize, payload: &[u8]) -> Result<u64> {
        let header = [
            &MAGIC[..],
            &(payload.len() as u32).to_le_bytes(),
            &(records as u32).to_le_bytes(),
            &xxh3_64(payload).to_le_bytes(),
        ]
        .concat();
        if let Err(cause) = self.file.write_all(&header).and_then(|()| self.file.write_all(payload)) {
            // Half a block does no harm, but it would be reported as damage.
            let _ = self.file.set_len(self.length);
            return Err(Error::file("write", &self.path, cause)
                .help("the runs stored so far are safe; make room and run it again to go on"));
        }
        self.length += (HEADER + payload.len()) as u64;
        Ok(self.length - payload.len() as u64)
    }

    pub fn sync(&self) -> Result<()> {
        self.file.sync_data().map_err(|cause| Error::file("write", &self.path, cause))
    }
}

/// When a checkpoint was made, which its name says: `20261221T155417848Z-…`.
pub(super) fn began(path: &Path) -> Option<SystemTime> {
    let name = path.file_name()?.to_str()?.get(..18).filter(|name| name.is_ascii())?;
    let [year, month, day, hour, minute, second, part] =
        [0..4, 4..6, 6..8, 9..11, 11..13, 13..15, 15..18].map(|at| &name[at]);
    humantime::parse_rfc3339(&format!("{year}-{month}-{day}T{hour}:{minute}:{second}.{part}Z")).ok()
}

/// A checkpoint keeps its name when it is copied to another folder.
pub(super) fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// The checkpoints in a folder, oldest first.
pub(super) fn list(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let is_checkpoint = |path: &PathBuf| path.extension() == Some(EXTENSION.as_ref()) && began(path).is_some();
    let mut paths: Vec<PathBuf> = entries.filter(is_checkpoint).collect();
    paths.sort();
    paths
}

struct Header {
    length: usize,
    records: u32,
    checksum: u64,
}

/// The header at `at`, if there is one and the file holds all of its block.
fn header(file: &File, at: u64, size: u64) -> Option<Header> {
    let mut bytes = [0; HEADER];
    file.read_exact_at(&mut bytes, at).ok()?;
    let word = |from: usize| u32::from_le_bytes([bytes[from], bytes[from + 1], bytes[from + 2], bytes[from + 3]]);
    let header = Header {
        length: word(4) as usize,
        records: word(8),
        checksum: u64::from(word(12)) | u64::from(word(16)) << 32,
    };
    (bytes.starts_with(MAGIC) && header.length <= MAX_PAYLOAD && at + (HEADER + header.length) as u64 <= size)
        .then_some(header)
}

/// How many records the blocks of a checkpoint claim, without checking them.
pub(super) fn count_records(path: &Path) -> usize {
    let Ok((size, file)) = File::open(path).and_then(|file| Ok((file.metadata()?.len(), file))) else { return 0 };
    let (mut at, mut count) = (0, 0);
    while let Some(header) = header(&file, at, size) {
        (at, count) = (at + (HEADER + header.length) as u64, count + header.records as usize);
    }
    count
}

/// The payloads of the sound blocks that have no records and start with `mark`.
pub(super) fn blocks_starting_with(path: &Path, mark: &[u8]) -> Vec<Vec<u8>> {
    let by_headers = || {
        let file = File::open(path).ok()?;
        let (size, mut at, mut found) = (file.metadata().ok()?.len(), 0, Vec::new());
        while at < size {
            let header = header(&file, at, size)?;
            let mut payload = vec![0; if header.records == 0 { header.length } else { 0 }];
            file.read_exact_at(&mut payload, at + HEADER as u64).ok()?;
            if payload.starts_with(mark) {
                found.push(Some(payload).filter(|payload| xxh3_64(payload) == header.checksum)?);
            }
            at += (HEADER + header.length) as u64;
        }
        Some(found)
    };
    // Only a full scan finds its way past damage.
    by_headers().unwrap_or_else(|| {
        let mut found = Vec::new();
        let _ = scan(path, |_, payload| found.extend(payload.starts_with(mark).then(|| payload.to_vec())));
        found
    })
}

pub(super) struct Scan {
    pub machine: Option<Machine>,
    /// Where the last sound block ends.
    pub sound_until: u64,
    pub size: u64,
    /// Whether there is damage before that.
    pub has_hole: bool,
}

/// Gives each sound block's payload to `visit`, with where it starts. Damage costs only the blocks that it touches.
pub(super) fn scan(path: &Path, mut visit: impl FnMut(u64, &[u8])) -> io::Result<Scan> {
    let file = File::open(path)?;
    let mut scan = Scan { machine: None, sound_until: 0, size: file.metadata()?.len(), has_hole: false };
    let (mut at, mut payload) = (0, Vec::new());
    while at < scan.size {
        if let Some(header) = header(&file, at, scan.size) {
            payload.resize(header.length, 0);
            file.read_exact_at(&mut payload, at + HEADER as u64)?;
            if xxh3_64(&payload) == header.checksum {
                if at == 0 {
                    scan.machine = serde_json::from_slice(&payload).ok();
                } else {
                    visit(at + HEADER as u64, &payload);
                }
                scan.has_hole |= at != scan.sound_until;
                at += (HEADER + header.length) as u64;
                scan.sound_until = at;
                continue;
            }
        }
        payload.resize(1 << 16, 0);
        let count = file.read_at(&mut payload, at + 1)?;
        at += 1 + payload[..count].windows(4).position(|window| window == MAGIC).unwrap_or(count.saturating_sub(4))
            as u64;
    }
    Ok(scan)
}
