//! What the runs of outside solvers depended on, as the notes in each checkpoint tell it.
//!
//! The manifest has one version of each file that they read. A stored run counts only if it read no other version.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::checkpoint;
use super::journal::{Journal, Location};
use super::manifest::Manifest;
use crate::error::Result;
use crate::methods::UnrecordedRuns;
use crate::methods::inputs::{self, Input, Note, Versions};
use crate::spec::ConfigInfo;

/// What starts a block of notes. It reads as a record of no length, at which every release stops reading the block.
const NOTES_MARK: [u8; 4] = [0; 4];

/// The notes of one checkpoint. Owners are ids of configurations and keys of programs.
#[derive(Default)]
struct Notes {
    /// Each configuration's program.
    programs: HashMap<u64, u64>,
    inputs: Vec<(u64, Input)>,
    pythons: HashMap<u64, String>,
    libraries: HashMap<u64, BTreeMap<String, String>>,
    reading_limit: HashSet<u64>,
    /// The owners that read a version which no longer holds.
    outdated: HashSet<u64>,
}

impl Notes {
    fn add(&mut self, note: Note) {
        match note {
            Note::Uses { config, program } => _ = self.programs.insert(config, program),
            Note::Read { owner, file } => self.inputs.push((owner, file)),
            Note::Wrote { name } => self.inputs.retain(|(_, file)| file.name != name),
            Note::Python { owner, version } => _ = self.pythons.insert(owner, version),
            Note::Library { owner, name, version } => {
                _ = self.libraries.entry(owner).or_default().insert(name, version)
            }
            Note::ReadsLimit { owner } => _ = self.reading_limit.insert(owner),
        }
    }

    /// The inputs of the programs that this invocation has too.
    fn inputs_in_use(&self) -> impl Iterator<Item = &Input> {
        let is_in_use = |owner: &u64| inputs::has_program(*self.programs.get(owner).unwrap_or(owner));
        self.inputs.iter().filter(move |(owner, _)| is_in_use(owner)).map(|(_, file)| file)
    }
}

/// The notes of each checkpoint of a journal, oldest first.
pub(crate) struct Provenance(Vec<Notes>);

impl Journal {
    /// Writes what has been learnt of the solvers' files. It has to precede the runs that depend on them.
    pub fn append_notes(&mut self) -> Result<()> {
        let notes = inputs::take_notes();
        if !notes.is_empty() {
            self.append(0, &[&NOTES_MARK[..], &serde_json::to_vec(&notes).unwrap_or_default()].concat())?;
        }
        Ok(())
    }

    /// For a file that `versions` lacks, the version that was read last holds.
    pub fn provenance(&self, versions: &Versions) -> Provenance {
        let notes_of = |path| {
            let mut notes = Notes::default();
            for block in checkpoint::blocks_starting_with(path, &NOTES_MARK) {
                // A later release may have further kinds of note.
                let all: Vec<serde_json::Value> =
                    serde_json::from_slice(&block[NOTES_MARK.len()..]).unwrap_or_default();
                all.into_iter().flat_map(serde_json::from_value).for_each(|note| notes.add(note));
            }
            notes
        };
        let (mut all, mut versions) = (self.paths().map(notes_of).collect::<Vec<Notes>>(), versions.clone());
        for notes in all.iter_mut().rev() {
            for (owner, file) in &notes.inputs {
                if *versions.entry(file.name.clone()).or_insert(file.version.digest) != file.version.digest {
                    notes.outdated.insert(*owner);
                }
            }
        }
        Provenance(all)
    }
}

impl Provenance {
    /// The notes on a run that is stored under the id `stored_as`, and its program's key, if there are any.
    fn of_run(&self, location: Location, stored_as: u64) -> Option<(&Notes, u64)> {
        let notes = self.0.get(location.checkpoint())?;
        Some((notes, *notes.programs.get(&stored_as)?))
    }

    /// Whether a stored run was made from the versions that hold now.
    pub(super) fn is_current(&self, location: Location, stored_as: u64, config: &ConfigInfo) -> bool {
        match self.of_run(location, stored_as) {
            Some((notes, program)) => !notes.outdated.contains(&program) && !notes.outdated.contains(&stored_as),
            // A checkpoint that was begun after these notes were read is this invocation's own.
            None => config.unrecorded_runs != UnrecordedRuns::Stale || location.checkpoint() >= self.0.len(),
        }
    }

    pub(super) fn may_have_read_its_limit(&self, location: Location, stored_as: u64) -> bool {
        self.of_run(location, stored_as).is_some_and(|(notes, program)| notes.reading_limit.contains(&program))
    }

    /// Enters the versions of Python and its libraries that made these runs, one for each checkpoint.
    pub(super) fn enter_software(&self, config: &mut ConfigInfo, runs: &[(Location, u64)]) {
        let (mut pythons, mut libraries) = (BTreeSet::new(), BTreeMap::<&String, BTreeSet<&str>>::new());
        for (notes, program) in runs.iter().filter_map(|&(location, stored_as)| self.of_run(location, stored_as)) {
            pythons.extend(notes.pythons.get(&program).map(String::as_str));
            for (name, version) in notes.libraries.get(&program).into_iter().flatten() {
                libraries.entry(name).or_default().insert(version);
            }
        }
        let joined = |versions: BTreeSet<&str>| Vec::from_iter(versions).join(", ");
        config.python = (!pythons.is_empty()).then(|| joined(pythons));
        config.libraries = libraries.into_iter().map(|(name, versions)| (name.clone(), joined(versions))).collect();
    }
}

/// Enters into a new manifest today's version of each file that its solvers, or their runs in these folders, are known
/// to read. Returns the files that have changed since they were last read.
pub(crate) fn take_stock_of_inputs(manifest: &mut Manifest, folders: &[PathBuf]) -> Vec<String> {
    if !inputs::has_programs() {
        return Vec::new();
    }
    let Provenance(checkpoints) = Journal::read_only(folders).provenance(&Versions::new());
    let (mut versions, mut changed) = (Versions::new(), Vec::new());
    for file in checkpoints.iter().rev().flat_map(Notes::inputs_in_use) {
        if !versions.contains_key(&file.name) {
            let current = file.current_version();
            versions.insert(file.name.clone(), current);
            changed.extend((current != file.version.digest).then(|| file.shown()));
        }
    }
    manifest.inputs = inputs::versions();
    manifest.inputs.extend(versions);
    changed.sort_unstable();
    changed
}

/// The files that the runs in `folder`, whose manifest is `theirs`, read in another version than `ours` has.
pub(super) fn other_versions(ours: &Manifest, theirs: &Manifest, folder: &Path) -> Vec<String> {
    let differs = |name: &String| ours.inputs.get(name).zip(theirs.inputs.get(name)).is_some_and(|(a, b)| a != b);
    if !theirs.inputs.keys().any(differs) {
        return Vec::new();
    }
    let Provenance(checkpoints) = Journal::read_only(&[folder.to_owned()]).provenance(&Versions::new());
    let read = checkpoints.iter().flat_map(|notes| &notes.inputs).map(|(_, file)| file);
    Vec::from_iter(read.filter(|file| differs(&file.name)).map(Input::shown).collect::<BTreeSet<_>>())
}
