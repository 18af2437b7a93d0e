//! Removes the files and folders that earlier processes have left, which are known by the form of their names.

use std::fs::DirEntry;
use std::path::Path;
use std::time::Duration;

use crate::error::{Error, Result};
use crate::os;

/// No process takes this long between two writes to a temporary file.
const ABANDONED_AFTER: Duration = Duration::from_secs(24 * 60 * 60);

/// Which leftovers may go.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Age {
    /// A lock shows that no other process is at work.
    Any,
    /// The file system has no locks, so a young file may be another process's.
    Abandoned,
}

pub(super) fn remove(folder: &Path, is_leftover: impl Fn(&str) -> bool, age: Age) -> Result<()> {
    let idle_for = |entry: &DirEntry| entry.metadata().ok()?.modified().ok()?.elapsed().ok();
    let entries = folder.read_dir().into_iter().flatten().flatten();
    for entry in entries.filter(|entry| entry.file_name().to_str().is_some_and(&is_leftover)) {
        if age == Age::Abandoned && idle_for(&entry).is_none_or(|idle| idle < ABANDONED_AFTER) {
            continue;
        }
        let path = entry.path();
        match entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            true => std::fs::remove_dir_all(&path).map_err(|cause| Error::file("remove", &path, cause))?,
            false => os::remove(&path)?,
        }
    }
    Ok(())
}
