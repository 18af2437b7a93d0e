//! The version of a file: a hash of its content, and a stamp that shows cheaply whether it has been touched.

use std::io::{ErrorKind, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

/// A hash of a file's content, written in hexadecimal.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub(crate) struct Digest(pub u128);

impl From<Digest> for String {
    fn from(digest: Digest) -> Self {
        format!("{:032x}", digest.0)
    }
}

impl TryFrom<String> for Digest {
    type Error = std::num::ParseIntError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        u128::from_str_radix(&text, 16).map(Self)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stamp {
    /// Nanoseconds since 1970. Unlike the time of modification, no program can set it back.
    pub changed: i64,
    pub bytes: u64,
    /// A hash of the inode and the time of modification.
    rest: u64,
}

impl Stamp {
    /// None if there is no such file.
    pub fn of(path: &Path) -> Option<Self> {
        let facts = path.metadata().ok().filter(|facts| facts.is_file())?;
        let rest = [facts.ino() as i64, facts.mtime(), facts.mtime_nsec()].map(i64::to_le_bytes);
        let changed = facts.ctime().saturating_mul(1_000_000_000).saturating_add(facts.ctime_nsec());
        Some(Self { changed, bytes: facts.len(), rest: xxh3_64(rest.as_flattened()) })
    }
}

/// Both parts are None for a file that does not exist, which is a version too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Version {
    pub digest: Option<Digest>,
    pub stamp: Option<Stamp>,
}

impl Version {
    pub fn of(path: &Path) -> std::io::Result<Self> {
        // The stamp comes first, so that a change during the reading shows at the next look.
        let Some(stamp) = Stamp::of(path) else { return Ok(Self::default()) };
        let mut file = match std::fs::File::open(path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(Self::default()),
            opened => opened?,
        };
        let (mut hash, mut buffer) = (Xxh3::new(), vec![0; 1 << 16]);
        while let count @ 1.. = file.read(&mut buffer)? {
            hash.update(&buffer[..count]);
        }
        Ok(Self { digest: Some(Digest(hash.digest128())), stamp: Some(stamp) })
    }

    /// Whether this earlier version can stand for the file without reading it again.
    pub fn is_large_and_untouched(&self, path: &Path) -> bool {
        /// A smaller file is hashed in a few milliseconds, and no trust in its stamp is needed.
        const LARGE: u64 = 16 << 20;
        self.stamp.is_some_and(|stamp| stamp.bytes >= LARGE) && self.stamp == Stamp::of(path)
    }
}

/// One hash of the digests of these files, in order.
pub(super) fn joint_hash(
    files: &[PathBuf],
    mut digest_of: impl FnMut(&Path) -> std::io::Result<Option<Digest>>,
) -> Result<u64, String> {
    let mut hash = Xxh3::new();
    for path in files {
        let digest = digest_of(path).map_err(|cause| format!("cannot read {}: {cause}", path.display()))?;
        hash.update(&digest.map_or(0, |digest| digest.0).to_le_bytes());
    }
    Ok(hash.digest())
}

/// The same for files that are not watched.
pub(super) fn hash_of_files(files: &[PathBuf]) -> Result<u64, String> {
    joint_hash(files, |path| Ok(Version::of(path)?.digest))
}
