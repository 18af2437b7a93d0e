//! The files that outside solvers read. One invocation has one version of each: the first that it sees.
//!
//! After each call, [`check`] looks at the files that the call used. What has to be kept with the runs is queued as
//! [`Note`]s, which the runner writes to the checkpoint ahead of those runs.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, MutexGuard};
use std::time::{Instant, SystemTime};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

pub(crate) use super::versions::Digest;
use super::versions::{Stamp, Version, joint_hash};
use crate::os;

/// A file that changes under so many attempts in a row is written by the solver itself, and not by its user.
const REWRITES_OF_AN_OUTPUT: u32 = 3;
const CODE_EXTENSIONS: [&str; 15] =
    ["py", "pyc", "so", "sh", "bash", "jl", "r", "R", "rb", "pl", "js", "lua", "m", "jar", "mzn"];

/// Each file by its path from the spec's folder, with its content's hash, or None if it does not exist.
pub(crate) type Versions = BTreeMap<String, Option<Digest>>;

/// What a checkpoint says beside its runs. An `owner` is the id of a configuration or the key of a program.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Note {
    /// All that the program's processes read counts for each of its configurations, for a process remembers.
    Uses {
        config: u64,
        program: u64,
    },
    Read {
        owner: u64,
        file: Input,
    },
    /// A file that was taken for an input has turned out to be the solver's output.
    Wrote {
        name: String,
    },
    Python {
        owner: u64,
        version: String,
    },
    Library {
        owner: u64,
        name: String,
        version: String,
    },
    /// It has asked how much time it has, so its runs hold for no other time-out.
    ReadsLimit {
        owner: u64,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Input {
    /// The path from the spec's folder.
    pub name: String,
    path: PathBuf,
    #[serde(flatten)]
    pub version: Version,
}

/// What a Python process says while it works.
#[derive(Debug, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub(super) enum Notice {
    /// `changed` is the file's time of change when it was opened.
    File {
        path: PathBuf,
        access: Access,
        changed: Option<i64>,
    },
    Python(String),
    Library {
        name: String,
        version: String,
    },
    /// It has imported a library whose first call is slow.
    Compiles,
    ReadsLimit,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
pub(super) enum Access {
    Read,
    /// Opened for reading and writing. It is an input until it changes.
    Update,
    Write,
}

struct Watched {
    first: Option<Digest>,
    latest: Version,
    /// When its latest change was noticed.
    changed_at: Option<Instant>,
    changes_in_a_row: u32,
    /// Those for whom it has been noted as an input.
    readers: HashSet<u64>,
    is_updatable: bool,
}

#[derive(Default)]
struct Inputs {
    /// The spec's, with no link in its path.
    folder: PathBuf,
    programs: HashSet<u64>,
    files: HashMap<PathBuf, Watched>,
    outputs: HashSet<PathBuf>,
    /// The notes on anything but files, each of which is written once.
    noted: Vec<Note>,
    unwritten: Vec<Note>,
    /// The file whose change has ended the invocation.
    fatal_change: Option<String>,
}

fn inputs() -> MutexGuard<'static, Inputs> {
    static INPUTS: LazyLock<Mutex<Inputs>> = LazyLock::new(Mutex::default);
    os::lock(&INPUTS)
}

fn is_code(path: &Path) -> bool {
    match path.extension() {
        Some(extension) => CODE_EXTENSIONS.iter().any(|known| extension == *known),
        None => path.metadata().is_ok_and(|facts| facts.permissions().mode() & 0o111 != 0),
    }
}

/// Whether the runs of a call were made by the invocation's version of the solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Soundness {
    Sound,
    /// The call has to be made again, in a new process.
    Doubtful,
    /// No more runs can be made.
    Changed,
}

/// What one call may have used.
pub(super) struct Evidence<'a> {
    pub program: u64,
    /// When its process was started.
    pub started: Instant,
    /// When the call itself, or the start that it needed, began.
    pub called: SystemTime,
    /// Files that it may have read without a notice.
    pub named: &'a [PathBuf],
    pub notices: Vec<Notice>,
    pub is_open_for_writing: &'a dyn Fn(&Path) -> bool,
}

impl Inputs {
    fn name(&self, path: &Path) -> String {
        os::path_from(&self.folder, path).to_string_lossy().into_owned()
    }

    fn watch(&mut self, path: &Path, version: Version) {
        self.files.entry(path.to_owned()).or_insert_with(|| Watched {
            first: version.digest,
            latest: version,
            changed_at: None,
            changes_in_a_row: 0,
            readers: HashSet::new(),
            is_updatable: false,
        });
    }

    fn first_version(&mut self, path: &Path) -> std::io::Result<Option<Digest>> {
        if !self.files.contains_key(path) {
            self.watch(path, Version::of(path)?);
        }
        Ok(self.files[path].first)
    }

    fn note(&mut self, note: Note) {
        if !self.noted.contains(&note) {
            self.noted.push(note.clone());
            self.unwritten.push(note);
        }
    }

    fn note_read(&mut self, owner: u64, path: &Path) {
        let Some(file) = self.files.get_mut(path) else { return };
        if file.readers.insert(owner) {
            let stamp = file.latest.stamp.filter(|_| file.latest.digest == file.first);
            let version = Version { digest: file.first, stamp };
            let file = Input { name: self.name(path), path: path.to_string_lossy().into_owned().into(), version };
            self.unwritten.push(Note::Read { owner, file });
        }
    }

    fn take_for_output(&mut self, path: &Path) {
        if self.files.remove(path).is_some() {
            self.unwritten.push(Note::Wrote { name: self.name(path) });
        }
        self.outputs.insert(path.to_owned());
    }

    /// Compares a watched file with the invocation's version of it.
    fn look_at(&mut self, path: &Path, evidence: &Evidence) -> Soundness {
        let Some(file) = self.files.get_mut(path) else { return Soundness::Sound };
        if Stamp::of(path) != file.latest.stamp {
            if !is_code(path) && (file.is_updatable || (evidence.is_open_for_writing)(path)) {
                self.take_for_output(path);
                return Soundness::Sound;
            }
            file.latest = Version::of(path).unwrap_or(Version { digest: None, stamp: Stamp::of(path) });
            file.changed_at = Some(Instant::now());
            file.changes_in_a_row += 1;
        }
        let (is_same, is_habit) = (file.latest.digest == file.first, file.changes_in_a_row >= REWRITES_OF_AN_OUTPUT);
        let may_have_met_change = file.changed_at.is_some_and(|noticed| noticed > evidence.started);
        match (may_have_met_change, is_same) {
            (false, true) => {
                file.changes_in_a_row = 0;
                Soundness::Sound
            }
            (true, true) if is_habit => Soundness::Sound,
            (true, true) => Soundness::Doubtful,
            (true, false) if !is_code(path) && is_habit => {
                self.take_for_output(path);
                Soundness::Sound
            }
            (true, false) if !is_code(path) => Soundness::Doubtful,
            (_, false) => {
                let name = shown(&self.name(path), path);
                self.fatal_change.get_or_insert(name);
                Soundness::Changed
            }
        }
    }

    /// Takes in a file that a process has opened, whose time of change was then `changed`.
    fn read(&mut self, path: &Path, changed: Option<i64>, evidence: &Evidence) -> Soundness {
        let mut soundness = Soundness::Sound;
        if !self.files.contains_key(path) {
            let stamp = Stamp::of(path);
            let called = evidence.called.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_nanos() as i64;
            // A child process, or a library in C, has made it or removed it during the call.
            let is_of_this_call = stamp.map_or(changed.is_some(), |stamp| stamp.changed > called);
            if is_of_this_call && !is_code(path) {
                self.take_for_output(path);
                return soundness;
            }
            let Ok(version) = Version::of(path) else { return soundness };
            self.watch(path, version);
            if version.stamp.is_some_and(|stamp| Some(stamp.changed) != changed) {
                soundness = Soundness::Doubtful;
            }
        }
        // What a parameter names counts for the configurations that have that parameter.
        if !evidence.named.iter().any(|named| named == path) {
            self.note_read(evidence.program, path);
        }
        soundness.max(self.look_at(path, evidence))
    }
}

/// A file's name for a message: from the spec's folder if it lies in it.
fn shown(name: &str, path: &Path) -> String {
    if name.starts_with("../") { path.display().to_string() } else { name.to_owned() }
}

/// Announces a program of the spec in `folder`, and gives its key.
pub(super) fn program_key(name: &str, folder: &Path) -> u64 {
    let (mut inputs, key) = (inputs(), xxh3_64(name.as_bytes()));
    inputs.folder = os::real_folder(folder);
    inputs.programs.insert(key);
    key
}

/// Watches these files from now on, and gives a hash of their contents, in order.
pub(super) fn watch(files: &[PathBuf]) -> Result<u64, String> {
    let mut inputs = inputs();
    joint_hash(files, |path| inputs.first_version(path))
}

/// Notes, ahead of a configuration's first run, the watched files of its program and those that it names itself.
pub(super) fn declare(config: u64, program: u64, of_program: &[PathBuf], named: &[PathBuf]) {
    let mut inputs = inputs();
    inputs.unwritten.push(Note::Uses { config, program });
    of_program.iter().for_each(|path| inputs.note_read(program, path));
    named.iter().for_each(|path| inputs.note_read(config, path));
}

pub(super) fn check(mut evidence: Evidence) -> Soundness {
    if evidence.notices.is_empty() && evidence.named.is_empty() {
        return Soundness::Sound;
    }
    let (mut inputs, mut reads, owner) = (inputs(), Vec::new(), evidence.program);
    for notice in std::mem::take(&mut evidence.notices) {
        match notice {
            Notice::File { path, access: Access::Write, .. } => {
                // Code that has been run stays an input, whoever changes it.
                let has_been_run =
                    is_code(&path) && inputs.files.get(&path).is_some_and(|file| !file.readers.is_empty());
                if !has_been_run {
                    inputs.take_for_output(&path);
                }
            }
            Notice::File { path, access, changed } => reads.push((path, access, changed)),
            Notice::Python(version) => inputs.note(Note::Python { owner, version }),
            Notice::Library { name, version } => inputs.note(Note::Library { owner, name, version }),
            Notice::ReadsLimit => inputs.note(Note::ReadsLimit { owner }),
            Notice::Compiles => {}
        }
    }
    let mut soundness = Soundness::Sound;
    for (path, access, changed) in reads {
        if let Some(file) = inputs.files.get_mut(&path) {
            file.is_updatable |= access == Access::Update;
        }
        if !inputs.outputs.contains(&path) {
            soundness = soundness.max(inputs.read(&path, changed, &evidence));
        }
    }
    evidence.named.iter().map(|path| inputs.look_at(path, &evidence)).fold(soundness, Soundness::max)
}

/// Whether any of these files is known to be an input.
pub(super) fn has_input_among(paths: &[PathBuf]) -> bool {
    let inputs = inputs();
    paths.iter().any(|path| inputs.files.get(path).is_some_and(|file| file.first.is_some()))
}

/// Whether this invocation has an outside solver.
pub(crate) fn has_programs() -> bool {
    !inputs().programs.is_empty()
}

pub(crate) fn has_program(key: u64) -> bool {
    inputs().programs.contains(&key)
}

impl Input {
    /// Where this input of a stored run lies now. A project that was copied has its own copy.
    fn path_now(&self, folder: &Path) -> PathBuf {
        let beside_spec = os::without_dots(&folder.join(&self.name));
        if self.name.starts_with("../") && !beside_spec.exists() { self.path.clone() } else { beside_spec }
    }

    /// This invocation's version of the file, which is watched from now on.
    pub fn current_version(&self) -> Option<Digest> {
        let mut inputs = inputs();
        let path = self.path_now(&inputs.folder);
        if self.version.is_large_and_untouched(&path) {
            inputs.watch(&path, self.version);
        }
        inputs.first_version(&path).ok().flatten()
    }

    pub fn shown(&self) -> String {
        shown(&self.name, &self.path)
    }
}

/// The invocation's version of every watched file.
pub(crate) fn versions() -> Versions {
    let inputs = inputs();
    inputs.files.iter().map(|(path, file)| (inputs.name(path), file.first)).collect()
}

/// Adds the files that have been read since `earlier` was made, and takes out those that are outputs after all.
pub(crate) fn bring_up_to_date(earlier: &mut Versions) {
    earlier.extend(versions());
    let inputs = inputs();
    inputs.outputs.iter().for_each(|path| _ = earlier.remove(&inputs.name(path)));
}

pub(crate) fn take_notes() -> Vec<Note> {
    std::mem::take(&mut inputs().unwritten)
}

/// The file whose change has made further runs impossible.
pub(crate) fn fatal_change() -> Option<String> {
    inputs().fatal_change.clone()
}

/// The inputs of this invocation's runs that have been changed since they were read.
pub(crate) fn changed_since_read() -> Vec<String> {
    let inputs = inputs();
    let has_changed = |path: &Path, file: &Watched| {
        Stamp::of(path) != file.latest.stamp && Version::of(path).is_ok_and(|now| now.digest != file.first)
    };
    let changed = inputs.files.iter().filter(|(path, file)| !file.readers.is_empty() && has_changed(path, file));
    let mut names: Vec<String> = changed.map(|(path, _)| shown(&inputs.name(path), path)).collect();
    names.sort_unstable();
    names
}

pub(super) fn forget() {
    *inputs() = Inputs::default();
}
