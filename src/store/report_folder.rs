//! The right to write a folder's report, and to change its list of written files.
//!
//! It is apart from the folder's own lock, so that a report can be drawn while a run goes on.

use std::collections::HashSet;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use tempfile::TempDir;

use super::leftovers::{self, Age};
use super::older;
use super::written::{Writer, Written};
use crate::error::{Error, Result};
use crate::os;

const LOCK: &str = ".report-lock";
const SCRATCH_PREFIX: &str = ".sudoku-lab-scratch-";

pub(crate) struct ReportFolder {
    path: PathBuf,
    /// The files of the report that is being written.
    unsealed: Mutex<Vec<String>>,
    _lock: File,
}

impl ReportFolder {
    /// Refuses if writing these files would replace one of the user's. It changes nothing.
    pub fn check(path: &Path, names: &[impl AsRef<str>]) -> Result<()> {
        Written::read(path).check(names)
    }

    /// Waits until no other report is being written.
    pub fn lock(path: &Path) -> Result<Self> {
        let lock = File::options()
            .create(true)
            .append(true)
            .open(path.join(LOCK))
            .map_err(|cause| Error::file("write to", path, cause))?;
        // Where there are no locks, each file is still written whole.
        let is_exclusive = lock.lock().is_ok();
        let is_scratch = |name: &str| name.starts_with(SCRATCH_PREFIX) || older::is_scratch(name);
        leftovers::remove(path, is_scratch, if is_exclusive { Age::Any } else { Age::Abandoned })?;
        Ok(Self { path: path.to_owned(), unsealed: Mutex::default(), _lock: lock })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn written(&self) -> Written {
        Written::read(&self.path)
    }

    /// A folder that goes when it is dropped or, after a kill, when this one is next locked.
    pub fn scratch(&self) -> Result<TempDir> {
        let scratch = tempfile::Builder::new().prefix(SCRATCH_PREFIX).tempdir_in(&self.path);
        scratch.map_err(|cause| Error::file("write to", &self.path, cause.kind()))
    }

    /// Announces all the files of a report, and deletes those that only the last one had. It refuses, and changes
    /// nothing, if one of them is the user's.
    pub fn replace_files(&self, names: &[String]) -> Result<()> {
        let (mut written, wanted) = (self.written(), names.iter().collect::<HashSet<_>>());
        let stale: Vec<String> =
            written.names_of(Writer::Report).into_iter().filter(|name| !wanted.contains(name)).collect();
        written.reserve(Writer::Report, names)?;
        *os::lock(&self.unsealed) = names.to_vec();
        written.delete(&stale)
    }

    /// Writes a file that stays whatever the next report has, unless the user has one of its name.
    pub fn write(&self, name: &str, text: &str) -> Result<()> {
        let mut written = self.written();
        written.reserve(Writer::Run, &[name])?;
        os::write_atomically(&self.path.join(name), text)?;
        written.seal(&[name])
    }
}

impl Drop for ReportFolder {
    fn drop(&mut self) {
        let names = os::lock(&self.unsealed);
        if !names.is_empty() {
            // If this fails, the files are still known by their names.
            let _ = self.written().seal(&names);
        }
    }
}
