//! A folder that has come without its checkpoints. Its rows can be read, but they could not be written again.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::folder::shard_folders;
use super::{CHECKPOINTS, Manifest, ParquetFile, RUNS, checkpoint};
use crate::error::{Error, Result};

/// Whether `runs.parquet` has rows from a checkpoint that is neither in the folder nor in one of the `others`.
pub(super) fn has_unstored_rows(folder: &Path, others: &[PathBuf]) -> bool {
    if !ParquetFile::open(&folder.join(RUNS)).is_ok_and(|file| file.rows() > 0) {
        return false;
    }
    let folders = [folder.to_owned()].into_iter().chain(others.iter().cloned()).chain(shard_folders(folder));
    let paths = folders.flat_map(|folder| checkpoint::list(&folder.join(CHECKPOINTS)));
    let stored: HashSet<String> = paths.map(|path| checkpoint::name(&path)).collect();
    // The manifest of an earlier release names no checkpoint.
    let calls = Manifest::of_folder(folder).map_or(Vec::new(), |manifest| manifest.calls);
    stored.is_empty() || calls.iter().filter_map(|call| call.checkpoint.as_ref()).any(|name| !stored.contains(name))
}

/// Refuses to write `runs.parquet` anew if it has the only copy of some runs.
pub(crate) fn refuse_to_lose_rows(folder: &Path, others: &[PathBuf]) -> Result<()> {
    if !has_unstored_rows(folder, others) {
        return Ok(());
    }
    let (rows, checkpoints) = (folder.join(RUNS), folder.join(CHECKPOINTS));
    Err(Error::input(format!(
        "the rows of {} would be lost, because the files that they were made from are missing from {}",
        rows.display(),
        checkpoints.display()
    ))
    .help("choose another folder with --out, or put the checkpoints back")
    .help("`report` works on the rows as they are; to discard them, delete that file or pass --fresh to `run`"))
}
