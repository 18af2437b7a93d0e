//! A results folder that this process holds.

use std::fs::{File, TryLockError};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::frames::puzzle_in;
use super::leftovers::{self, Age};
use super::report_folder::ReportFolder;
use super::traces::{POINTS, TRACES};
use super::written::{Writer, Written};
use super::{CHECKPOINTS, LOG, MANIFEST, Manifest, PLAN, PLANNED_SPEC, RUNS, SHARDS, SPEC, checkpoint, manifest, rows};
use crate::error::{Error, Result};
use crate::os::{self, AtomicFile};
use crate::spec::{AttributeValues, ConfigInfo, Id, Layout, PuzzleSet, SetInfo};

const LOCK: &str = ".lock";
const PUZZLES_EXTENSION: &str = "puzzles";
const ATTRIBUTE_EXTENSION: &str = "attribute";
/// What any invocation that holds a folder may write. The other files of `checkpoints/` are named by a hash or by
/// chance, so no file of the user's can have their names.
const OWN_FILES: [&str; 8] = [RUNS, TRACES, POINTS, MANIFEST, SPEC, LOG, PLAN, PLANNED_SPEC];

pub(crate) struct Folder {
    path: PathBuf,
    /// The system lets go of it when the process ends, however it ends. None if the file system has no locks.
    lock: Option<File>,
}

/// None if the file system has no locks.
fn take_lock(folder: &Path) -> Result<Option<File>> {
    let lock = File::options().create(true).append(true).open(folder.join(LOCK));
    let lock = lock.map_err(|cause| Error::file("write to", folder, cause))?;
    // `status` holds the lock for a moment, to see whether it is free.
    for attempt in 0..5 {
        std::thread::sleep(Duration::from_millis(10 * attempt));
        match lock.try_lock() {
            Ok(()) => return Ok(Some(lock)),
            Err(TryLockError::Error(_)) => return Ok(None),
            Err(TryLockError::WouldBlock) => {}
        }
    }
    Err(Error::failure(format!("{} is locked: another sudoku-lab process is using it", folder.display()))
        .help("wait for it to end, or choose another folder with --out"))
}

impl Folder {
    /// Refuses a folder of a later release, and one in which the stored runs or the `outputs` would replace a
    /// file of the user's. It changes nothing.
    pub fn check(path: &Path, outputs: &[String]) -> Result<()> {
        for manifest in [MANIFEST, PLAN].map(|name| path.join(name)) {
            std::fs::read(&manifest).map_or(Ok(()), |bytes| manifest::check_version(&manifest, &bytes))?;
        }
        Written::read(path).check(&outputs.iter().map(String::as_str).chain(OWN_FILES).collect::<Vec<_>>())
    }

    /// Makes the folder if need be, and locks it. Nothing is changed if it is not fit to write to.
    pub fn lock(path: &Path) -> Result<Self> {
        Self::check(path, &[])?;
        std::fs::create_dir_all(path).map_err(|cause| Error::file("create", path, cause))?;
        let folder = Self { path: path.to_owned(), lock: take_lock(path)? };
        // A report that is being drawn has temporary files too.
        let _report = ReportFolder::lock(path)?;
        let age = if folder.is_exclusive() { Age::Any } else { Age::Abandoned };
        for inner in ["", CHECKPOINTS, "figures", "tables"] {
            leftovers::remove(&path.join(inner), |name| name.starts_with(os::TEMPORARY_PREFIX), age)?;
        }
        Ok(folder)
    }

    /// Whether it is certain that no other process is writing to the folder.
    pub(super) fn is_exclusive(&self) -> bool {
        self.lock.is_some()
    }

    pub fn warning(&self) -> Option<String> {
        (!self.is_exclusive()).then(|| {
            format!(
                "{} cannot be locked, because its file system has no locks. If another sudoku-lab process is using \
                 it, the runs of both are kept, and the one that ends last writes {RUNS} and the report",
                self.path.display()
            )
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The results folders that the tasks of `submit` have made inside this one.
    pub(super) fn shard_folders(&self) -> Vec<PathBuf> {
        shard_folders(&self.path)
    }

    /// Announces files that are going to be written. It refuses if one of them is the user's.
    pub fn reserve(&self, writer: Writer, names: &[impl AsRef<str>]) -> Result<()> {
        ReportFolder::lock(&self.path)?.written().reserve(writer, names)
    }

    /// Writes an output that is no part of the report, unless the user has a file of its name.
    pub fn write(&self, name: &str, text: &str) -> Result<()> {
        ReportFolder::lock(&self.path)?.write(name, text)
    }

    /// Deletes a file, if the program wrote it.
    pub fn remove(&self, name: &str) -> Result<()> {
        ReportFolder::lock(&self.path)?.written().delete(&[name])
    }

    /// Deletes the stored runs and all that was made from them, and no other file.
    pub fn clear(&self) -> Result<()> {
        if !self.is_exclusive() && latest_plan(&self.path).is_ok_and(|(latest, _)| latest.state.is_none()) {
            return Err(Error::failure(format!(
                "--fresh could delete the runs of another process: the last one in {} has not ended, and the file \
                 system has no locks to tell whether it is still at work",
                self.path.display()
            ))
            .help(format!("if it is not, delete {} and try again", self.path.join(PLAN).display())));
        }
        ReportFolder::lock(&self.path)?.replace_files(&[])?;
        self.shard_folders().iter().try_for_each(|shard| Self::lock(shard)?.clear())?;
        // The specs stay, because one of them may be what is being run.
        [RUNS, TRACES, POINTS, MANIFEST].iter().try_for_each(|name| self.remove(name))?;
        let checkpoints = self.path.join(CHECKPOINTS);
        checkpoint::list(&checkpoints).iter().try_for_each(|path| os::remove(path))?;
        leftovers::remove(&checkpoints, is_stored_by_hash, Age::Any)
    }

    /// Adds to a new manifest what it takes to find the runs of earlier invocations, here and in `others`.
    pub fn inherit(&self, manifest: &mut Manifest, others: &[PathBuf]) {
        manifest.written_in = Some(os::real_folder(&self.path)).filter(|path| path.to_str().is_some());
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

    /// Stores what is about to be run, so that the folder can be merged even if this invocation is killed.
    pub fn begin(&self, manifest: &Manifest, spec: &str, sets: &[Arc<PuzzleSet>]) -> Result<()> {
        self.reserve(Writer::Run, &OWN_FILES)?;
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

    /// The last step of an invocation that has written `runs.parquet`.
    pub fn finish(&self, manifest: &mut Manifest, spec: &str) -> Result<()> {
        manifest.partial |= manifest.rows < manifest.planned;
        manifest.state = Some(self.state(manifest));
        os::write_atomically(&self.path.join(SPEC), spec)?;
        manifest.write(&self.path.join(MANIFEST))?;
        ReportFolder::lock(&self.path)?.written().release_unused(Writer::Run)
    }

    /// The last manifest, if it has exactly the rows that `wanted` asks for and nothing has changed since.
    pub fn up_to_date(&self, wanted: &Manifest) -> Option<Manifest> {
        Manifest::of_folder(&self.path)
            .ok()
            .filter(|last| last.inputs == wanted.inputs)
            .filter(|last| !last.partial && last.errors == 0 && last.state == Some(self.state(wanted)))
    }

    fn state(&self, manifest: &Manifest) -> Id {
        let mut hash = Xxh3::new();
        let mut layout = manifest.layout.clone();
        layout.configs.iter_mut().for_each(ConfigInfo::forget_findings);
        hash.update(&serde_json::to_vec(&(layout, manifest.machine.shard, rows::REVISION)).unwrap_or_default());
        let results = [RUNS, TRACES, POINTS].map(|name| self.path.join(name));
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

/// Whether [`puzzles_path`] or [`attribute_path`] can give this name.
fn is_stored_by_hash(name: &str) -> bool {
    name.split_once('.').is_some_and(|(stem, extension)| {
        let is_hash = Id::try_from(stem.to_owned()).is_ok_and(|hash| String::from(hash) == stem);
        is_hash && [PUZZLES_EXTENSION, ATTRIBUTE_EXTENSION].contains(&extension)
    })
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

/// The manifest and spec of the latest invocation on a folder, whether or not it finished.
pub(super) fn latest_plan(folder: &Path) -> Result<(Manifest, String)> {
    if !folder.join(PLAN).exists() {
        return Err(Error::input(match folder.join(MANIFEST).exists() {
            true => format!("{} has no {PLAN}: this command needs the folder with its checkpoints", folder.display()),
            false => format!("{} is not a results folder: it has no {MANIFEST} and no {PLAN}", folder.display()),
        }));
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

/// The sets of a folder's latest plan whose difficulty was measured. What cannot be read is measured again.
pub(crate) fn sets_with_difficulty(folder: &Path) -> Vec<Arc<PuzzleSet>> {
    let Ok(mut plan) = Manifest::read(&folder.join(PLAN)) else { return Vec::new() };
    plan.layout.sets.retain(|set| set.has_difficulty);
    stored_sets(&[folder.to_owned()], &plan.layout).unwrap_or_default()
}

/// The puzzles of a layout, from the first of these folders that holds each set whole.
pub(super) fn stored_sets(folders: &[PathBuf], layout: &Layout) -> Result<Vec<Arc<PuzzleSet>>> {
    let read = |folder: &PathBuf, info: &SetInfo| {
        let text = std::fs::read_to_string(puzzles_path(folder, info)).ok()?;
        let puzzles = text.lines().map(|line| line.split_once(' ').and_then(|(boxes, line)| puzzle_in(line, boxes)));
        let attributes = info
            .attributes
            .iter()
            .map(|attribute| Some((attribute.name.clone(), stored_attribute(folder, attribute.hash)?)));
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
