//! A results folder that this process holds, and the record of which files in it are ours.

use std::fs::{File, TryLockError};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::report_folder::ReportFolder;
use super::{BEST, CHECKPOINTS, MANIFEST, Manifest, RUNS, SHARDS, SPEC, checkpoint, manifest, rows};
use crate::error::{Error, Result};
use crate::formats::parse_line;
use crate::os::{self, AtomicFile};
use crate::spec::{AttributeValues, ConfigInfo, Id, Layout, PuzzleSet, SetInfo};

const LOCK: &str = ".lock";
/// The manifest and the spec of the latest call, written before its first run.
const PLAN: &str = "checkpoints/plan.json";
pub(crate) const PLANNED_SPEC: &str = "checkpoints/plan.toml";
const PUZZLES_EXTENSION: &str = "puzzles";
const ATTRIBUTE_EXTENSION: &str = "attribute";
/// Files that may be written without being on the list of a report.
const FIXED_FILES: &[&str] =
    &[RUNS, SPEC, BEST, MANIFEST, super::traces::TRACES, super::traces::POINTS, "summary.csv", "report.html"];

pub(crate) struct Folder {
    path: PathBuf,
    /// The system lets go of it when the process ends, however it ends.
    _lock: File,
}

impl Folder {
    /// Makes the folder if need be, and locks it. Nothing is changed if it is not fit to write to.
    pub fn lock(path: &Path) -> Result<Self> {
        let mut is_ours = path.join(PLAN).exists();
        for name in [MANIFEST, PLAN] {
            is_ours |= std::fs::read(path.join(name))
                .map_or(Ok(false), |bytes| manifest::check_version(&path.join(name), &bytes))?;
        }
        if let Some(name) = FIXED_FILES.iter().find(|name| !is_ours && path.join(name).exists()) {
            return Err(Error::input(format!(
                "{} is not a results folder, and its {name} would be overwritten",
                path.display()
            ))
            .help("choose another folder with --out"));
        }
        std::fs::create_dir_all(path).map_err(|cause| Error::file("create", path, cause))?;
        let lock = File::options()
            .create(true)
            .append(true)
            .open(path.join(LOCK))
            .map_err(|cause| Error::file("write to", path, cause))?;
        // Some network file systems have no locks. There, each call still writes a checkpoint of its own.
        // `status` holds the lock for a moment, to see whether it is free.
        let is_taken = |attempt: u64| {
            std::thread::sleep(std::time::Duration::from_millis(10 * attempt));
            matches!(lock.try_lock(), Err(TryLockError::WouldBlock))
        };
        if (0..5).all(is_taken) {
            return Err(Error::failure(format!(
                "{} is locked: another sudoku-lab process is using it",
                path.display()
            ))
            .help("wait for it to end, or choose another folder with --out"));
        }
        let folder = Self { path: path.to_owned(), _lock: lock };
        // A report that is being drawn has temporary files too.
        let _report = ReportFolder::lock(path)?;
        for inner in ["", CHECKPOINTS, "figures", "tables"] {
            folder.remove_matching(inner, |name| name.starts_with(os::TEMPORARY_PREFIX))?;
        }
        Ok(folder)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The results folders that the tasks of `submit` have made inside this one.
    pub(super) fn shard_folders(&self) -> Vec<PathBuf> {
        shard_folders(&self.path)
    }

    pub fn remove(&self, name: &str) -> Result<()> {
        os::remove(&self.path.join(name))
    }

    fn remove_matching(&self, inner: &str, is_ours: impl Fn(&str) -> bool) -> Result<()> {
        let names = self
            .path
            .join(inner)
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .filter_map(|entry| entry.file_name().into_string().ok());
        names
            .filter(|name| is_ours(name))
            .try_for_each(|name| self.remove(&Path::new(inner).join(name).to_string_lossy()))
    }

    /// Deletes the stored runs and all that was made from them, and no other file.
    pub fn clear(&self) -> Result<()> {
        ReportFolder::lock(&self.path)?.replace_files(&[])?;
        self.shard_folders().iter().try_for_each(|shard| Self::lock(shard)?.clear())?;
        // The specs stay, for one of them may be what is being run.
        FIXED_FILES
            .iter()
            .filter(|name| ![SPEC, BEST, MANIFEST].contains(name))
            .try_for_each(|name| self.remove(name))?;
        if self.path.join(PLAN).exists() {
            self.remove(MANIFEST)?;
        }
        self.remove_matching(CHECKPOINTS, |name| {
            [checkpoint::EXTENSION, PUZZLES_EXTENSION, ATTRIBUTE_EXTENSION]
                .iter()
                .any(|own| name.rsplit('.').next() == Some(own))
        })
    }

    /// Adds to a new manifest what it takes to find the runs of earlier calls, here and in `others`.
    pub fn inherit(&self, manifest: &mut Manifest, others: &[PathBuf]) {
        let folders = [self.path.clone()].into_iter().chain(others.iter().cloned()).chain(self.shard_folders());
        for folder in folders.filter(|folder| !checkpoint::list(&folder.join(CHECKPOINTS)).is_empty()) {
            let Ok(earlier) = Manifest::read(&folder.join(PLAN)) else { continue };
            manifest.add_limits(earlier.all_limits());
            if folder == self.path
                && others.is_empty()
                && earlier.machine.shard.is_some()
                && earlier.machine.shard == manifest.machine.shard
            {
                manifest.layout.dealing = earlier.layout.dealing;
            }
        }
    }

    /// Stores what is about to be run, so that the folder can be merged even if this call is killed.
    pub fn begin(&self, manifest: &Manifest, spec: &str, sets: &[Arc<PuzzleSet>]) -> Result<()> {
        for (info, set) in manifest.layout.sets.iter().zip(sets) {
            let path = puzzles_path(&self.path, info);
            if !path.exists() {
                let file = AtomicFile::create(&path)?;
                let mut out = BufWriter::with_capacity(1 << 16, file.file());
                let written = set.puzzles.iter().try_for_each(|puzzle| writeln!(out, "{} {puzzle}", puzzle.shape()));
                written.and_then(|()| out.flush()).map_err(|cause| Error::file("write", &path, cause))?;
                drop(out);
                file.commit()?;
            }
            for (attribute, (_, values)) in info.attributes.iter().zip(&set.attributes) {
                let path = attribute_path(&self.path, attribute.hash);
                if !path.exists() {
                    os::write_atomically(&path, values.bytes())?;
                }
            }
        }
        manifest.write(&self.path.join(PLAN))?;
        os::write_atomically(&self.path.join(PLANNED_SPEC), spec)
    }

    /// The last step of a call that has written `runs.parquet`.
    pub fn finish(&self, manifest: &mut Manifest, spec: &str) -> Result<()> {
        manifest.partial |= manifest.rows < manifest.planned;
        manifest.state = Some(self.state(manifest));
        os::write_atomically(&self.path.join(SPEC), spec)?;
        manifest.write(&self.path.join(MANIFEST))
    }

    /// The last manifest, if its call wrote exactly the rows that `wanted` asks for and nothing has changed since.
    pub fn up_to_date(&self, wanted: &Manifest) -> Option<Manifest> {
        Manifest::of_folder(&self.path)
            .ok()
            .filter(|last| !last.partial && last.errors == 0 && last.state == Some(self.state(wanted)))
    }

    fn state(&self, manifest: &Manifest) -> Id {
        let mut hash = Xxh3::new();
        let mut layout = manifest.layout.clone();
        layout.configs.iter_mut().for_each(ConfigInfo::forget_findings);
        hash.update(&serde_json::to_vec(&(layout, manifest.machine.shard, rows::REVISION)).unwrap_or_default());
        let results = [RUNS, super::traces::TRACES, super::traces::POINTS].map(|name| self.path.join(name));
        for path in checkpoint::list(&self.path.join(CHECKPOINTS)).iter().chain(&results) {
            let facts = path.metadata().ok().map(|facts| (facts.len(), facts.modified().ok()));
            hash.update(format!("{:?}{facts:?}", path.file_name()).as_bytes());
        }
        Id(hash.digest())
    }
}

pub(super) fn shard_folders(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.join(SHARDS).read_dir().into_iter().flatten().flatten();
    let folders = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir())).map(|entry| entry.path());
    folders.filter(|path| path.join(PLAN).exists()).collect()
}

/// Whether a process holds the folder. Nothing in it is changed.
pub(super) fn is_held(folder: &Path) -> bool {
    File::open(folder.join(LOCK)).is_ok_and(|lock| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

fn puzzles_path(folder: &Path, set: &SetInfo) -> PathBuf {
    folder.join(CHECKPOINTS).join(format!("{}.{PUZZLES_EXTENSION}", String::from(set.hash)))
}

fn attribute_path(folder: &Path, hash: Id) -> PathBuf {
    folder.join(CHECKPOINTS).join(format!("{}.{ATTRIBUTE_EXTENSION}", String::from(hash)))
}

fn stored_attribute(folder: &Path, hash: Id) -> Option<AttributeValues> {
    let bytes = std::fs::read(attribute_path(folder, hash)).ok().filter(|bytes| xxh3_64(bytes) == hash.0)?;
    serde_json::from_slice(&bytes).ok()
}

/// The manifest and spec of the latest call on a folder, whether or not it finished.
pub(super) fn latest_plan(folder: &Path) -> Result<(Manifest, String)> {
    if !folder.join(PLAN).exists() {
        return Err(Error::input(format!("{} is not a results folder: it has no {PLAN}", folder.display())));
    }
    let planned = Manifest::read(&folder.join(PLAN))?;
    let finished = if folder.join(MANIFEST).exists() { Some(Manifest::of_folder(folder)?) } else { None };
    let spec = std::fs::read_to_string(folder.join(PLANNED_SPEC))
        .map_err(|cause| Error::file("read", &folder.join(PLANNED_SPEC), cause))?;
    let is_same_call = |finished: &Manifest| {
        finished.started == planned.started && finished.layout.fingerprint() == planned.layout.fingerprint()
    };
    Ok((finished.filter(is_same_call).unwrap_or(planned), spec))
}

/// The puzzles of a layout, from the first of these folders that holds each set whole.
pub(super) fn stored_sets(folders: &[PathBuf], layout: &Layout) -> Result<Vec<Arc<PuzzleSet>>> {
    let read = |folder: &PathBuf, info: &SetInfo| {
        let text = std::fs::read_to_string(puzzles_path(folder, info)).ok()?;
        let puzzles = text
            .lines()
            .map(|line| line.split_once(' ').and_then(|(boxes, line)| parse_line(line, boxes.parse().ok()).ok()));
        let attributes =
            info.attributes.iter().map(|own| Some((own.name.clone(), stored_attribute(folder, own.hash)?)));
        let set = PuzzleSet::new(puzzles.collect::<Option<_>>()?, info.is_shuffled);
        Some(PuzzleSet { attributes: attributes.collect::<Option<_>>()?, ..set })
            .filter(|set| set.hash() == info.hash && set.puzzles.len() == info.puzzles)
    };
    let stored = |info: &SetInfo| {
        let set = folders.iter().find_map(|folder| read(folder, info));
        set.map(Arc::new).ok_or_else(|| {
            Error::input(format!(
                "{} is missing or damaged in every folder",
                puzzles_path(Path::new(""), info).display()
            ))
        })
    };
    layout.sets.iter().map(stored).collect()
}
