//! `written.tsv`: the files that the program wrote in a folder. It replaces or deletes no others.
//!
//! A name is listed before its file is written, so the list is right even after a kill. An output that is complete
//! also gets its hash, by which a later edit is noticed. The files that the program reads back get none, because
//! damage to them is repaired by writing them again.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use xxhash_rust::xxh3::xxh3_64;

use super::older;
use crate::error::{Error, Result};
use crate::os;
use crate::spec::Id;

const LIST: &str = "written.tsv";
const HEADING: &str = "# sudoku-lab wrote these files, and replaces no others: writer, hash, name";
const MOST_NAMED: usize = 20;

/// What writes a file.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Writer {
    /// `run`, `tune`, `merge` or `reproduce` itself.
    Run,
    /// A report, whose files go when the next one does not write them again.
    Report,
    /// `submit`, or one of its jobs long after it has ended.
    Slurm,
}

impl Writer {
    const ALL: [Self; 3] = [Self::Run, Self::Report, Self::Slurm];

    fn name(self) -> &'static str {
        match self {
            Self::Run => "run",
            Self::Report => "report",
            Self::Slurm => "slurm",
        }
    }
}

struct Entry {
    writer: Writer,
    hash: Option<Id>,
}

pub(super) struct Written {
    folder: PathBuf,
    /// By their paths from the folder.
    files: BTreeMap<String, Entry>,
    /// What the list's file holds. None if there is no such file.
    saved: Option<String>,
}

fn hash_of(path: &Path) -> Option<Id> {
    std::fs::read(path).ok().map(|bytes| Id(xxh3_64(&bytes)))
}

/// Unlike `exists`, this counts a link that leads nowhere.
fn is_taken(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

fn parse_entry(line: &str) -> Option<(String, Entry)> {
    let (writer, rest) = line.split_once('\t')?;
    let (hash, name) = rest.split_once('\t')?;
    let writer = Writer::ALL.into_iter().find(|known| known.name() == writer)?;
    Some((name.into(), Entry { writer, hash: hash.to_owned().try_into().ok() }))
}

impl Written {
    /// Changes nothing, and needs no lock. The folder need not exist.
    pub fn read(folder: &Path) -> Self {
        let saved = std::fs::read_to_string(folder.join(LIST)).ok().filter(|text| text.starts_with(HEADING));
        let mut files: BTreeMap<_, _> = saved.iter().flat_map(|text| text.lines()).filter_map(parse_entry).collect();
        if saved.is_none() || folder.join(older::REPORT_FILES).exists() {
            files.extend(older::written_files(folder).map(|(name, writer)| (name, Entry { writer, hash: None })));
        }
        // The list may come from anyone, so no name may lead out of the folder.
        let stays_inside = |name: &str| Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        files.retain(|name, _| !name.is_empty() && stays_inside(name));
        Self { folder: folder.to_owned(), files, saved }
    }

    fn is_as_written(&self, name: &str) -> bool {
        let is_unchanged = |entry: &Entry| entry.hash.is_none() || entry.hash == hash_of(&self.folder.join(name));
        if name == LIST { self.saved.is_some() } else { self.files.get(name).is_some_and(is_unchanged) }
    }

    /// What writing a file of this name would destroy, as a line of a message.
    fn obstacle(&self, name: &str) -> Option<String> {
        let path = self.folder.join(name);
        if let Some(parent) = path.parent().filter(|parent| is_taken(parent) && !parent.is_dir()) {
            return Some(format!("{} (a folder of this name is needed)", parent.display()));
        }
        let remark = if self.files.contains_key(name) { " (edited since it was written)" } else { "" };
        (is_taken(&path) && !self.is_as_written(name)).then(|| format!("{}{remark}", path.display()))
    }

    /// Refuses if writing these files would replace one that is not the program's.
    pub fn check(&self, names: &[impl AsRef<str>]) -> Result<()> {
        let names = names.iter().map(AsRef::as_ref).chain([LIST]);
        let mut obstacles: Vec<String> = names.filter_map(|name| self.obstacle(name)).collect();
        obstacles.sort();
        obstacles.dedup();
        if obstacles.is_empty() {
            return Ok(());
        }
        if let more @ 1.. = obstacles.len().saturating_sub(MOST_NAMED) {
            obstacles.splice(MOST_NAMED.., [format!("and {more} more")]);
        }
        let folder = self.folder.display();
        let cause = if self.files.is_empty() {
            format!("{folder} is not a results folder, and these files in it would be replaced")
        } else if self.saved.is_none() {
            format!(
                "these files in {folder} would be replaced, and it has no {LIST} to show that sudoku-lab wrote them"
            )
        } else {
            format!("these files in {folder} would be replaced, but sudoku-lab did not write what they hold")
        };
        Err(Error::input(format!("{cause}:\n    {}", obstacles.join("\n    ")))
            .help("move, rename or delete them, or use another results folder"))
    }

    /// Lists files that are about to be written, unless [`Self::check`] refuses.
    pub fn reserve(&mut self, writer: Writer, names: &[impl AsRef<str>]) -> Result<()> {
        self.check(names)?;
        self.files.extend(names.iter().map(|name| (name.as_ref().into(), Entry { writer, hash: None })));
        self.save()
    }

    pub fn names_of(&self, writer: Writer) -> Vec<String> {
        self.files.iter().filter(|(_, entry)| entry.writer == writer).map(|(name, _)| name.clone()).collect()
    }

    /// Records what these files hold now.
    pub fn seal(&mut self, names: &[impl AsRef<str>]) -> Result<()> {
        for name in names.iter().map(AsRef::as_ref) {
            match (hash_of(&self.folder.join(name)), self.files.get_mut(name)) {
                (Some(hash), Some(entry)) => entry.hash = Some(hash),
                _ => drop(self.files.remove(name)),
            }
        }
        self.save()
    }

    /// Gives up the names that were reserved and then not needed.
    pub fn release_unused(&mut self, writer: Writer) -> Result<()> {
        self.files.retain(|name, entry| entry.writer != writer || is_taken(&self.folder.join(name)));
        self.save()
    }

    /// Deletes those of these files that are as the program wrote them. The others are the user's from now on.
    pub fn delete(&mut self, names: &[impl AsRef<str>]) -> Result<()> {
        // In a folder of an earlier release, a file that is about to go may be what vouches for the others.
        self.save()?;
        for name in names.iter().map(AsRef::as_ref) {
            if self.is_as_written(name) {
                os::remove(&self.folder.join(name))?;
            }
            self.files.remove(name);
        }
        self.save()
    }

    fn save(&mut self) -> Result<()> {
        let line = |(name, entry): (&String, &Entry)| {
            format!("{}\t{}\t{name}\n", entry.writer.name(), entry.hash.map_or("-".into(), String::from))
        };
        let text = format!("{HEADING}\n{}", self.files.iter().map(line).collect::<String>());
        if self.saved.as_ref() != Some(&text) {
            os::write_atomically(&self.folder.join(LIST), &text)?;
            self.saved = Some(text);
        }
        os::remove(&self.folder.join(older::REPORT_FILES))
    }
}
