//! Joins the folders of an experiment's shards.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::folder::{latest_plan, stored_sets};
use super::manifest::FORMAT_VERSION;
use super::provenance::other_versions;
use super::{CHECKPOINTS, FailedRuns, Folder, Journal, Machine, Manifest, checkpoint, write_results};
use crate::error::{Error, Result};
use crate::os::AtomicFile;
use crate::spec::{Layout, Shard};

pub(crate) struct Merged {
    pub folder: Folder,
    pub manifest: Manifest,
    /// The shards that some run is missing from.
    pub missing: Vec<Shard>,
    pub warnings: Vec<String>,
}

/// A folder to merge, with the plan of its latest invocation.
struct Part<'a> {
    path: &'a Path,
    manifest: Manifest,
    spec: String,
}

impl<'a> Part<'a> {
    /// By shard, because the order of the arguments must not decide whose spec is kept.
    fn read_all(inputs: &'a [PathBuf]) -> Result<Vec<Self>> {
        let read = |path: &'a PathBuf| latest_plan(path).map(|(manifest, spec)| Self { path, manifest, spec });
        let mut parts = inputs.iter().map(read).collect::<Result<Vec<_>>>()?;
        parts.sort_by_key(|part| (part.shard().map(|shard| (shard.count, shard.index)), part.path));
        Ok(parts)
    }

    fn shard(&self) -> Option<Shard> {
        self.manifest.machine.shard
    }

    fn check_against(&self, first: &Self) -> Result<()> {
        let (ours, theirs, path) = (&self.manifest.layout, &first.manifest.layout, self.path.display());
        if self.manifest.tuning.is_some() {
            return Err(Error::input(format!("{path} was written by `tune`, which has no shards")));
        }
        let changed = other_versions(&first.manifest, &self.manifest, self.path).join(", ");
        if !changed.is_empty() {
            let first = first.path.display();
            return Err(Error::input(format!("{first} and {path} were made from different versions of {changed}"))
                .help("run the shards again with one version"));
        }
        if ours.fingerprint() != theirs.fingerprint() {
            let cause = difference(theirs, ours);
            return Err(Error::input(format!(
                "{} and {path} are from different experiments: {cause}",
                first.path.display()
            )));
        }
        Ok(())
    }
}

/// Folders that have been found to be of one experiment.
pub(crate) struct Merge<'a> {
    inputs: &'a [PathBuf],
    /// Never empty.
    parts: Vec<Part<'a>>,
}

impl<'a> Merge<'a> {
    pub fn of(inputs: &'a [PathBuf]) -> Result<Self> {
        let parts = Part::read_all(inputs)?;
        let first = parts.first().ok_or_else(|| Error::input("there is no folder to merge"))?;
        parts.iter().try_for_each(|part| part.check_against(first))?;
        Ok(Self { inputs, parts })
    }

    pub fn manifest(&self) -> &Manifest {
        &self.parts[0].manifest
    }

    pub fn spec(&self) -> &str {
        &self.parts[0].spec
    }

    /// Copies the checkpoints into `out`, and writes the results of all of them together.
    /// `submitted` is the number of shards, if `out` is a folder of `submit` whose own shards are to be taken too.
    pub fn write(&self, out: &Path, submitted: Option<u32>) -> Result<Merged> {
        let (first, parts) = (self.manifest(), &self.parts);
        let sets = stored_sets(self.inputs, &first.layout)?;
        let folder = Folder::lock(out)?;
        let mut manifest = Manifest {
            machine: Machine::this(1, None),
            planned: first.layout.run_count(),
            partial: false,
            executed: 0,
            format_version: FORMAT_VERSION,
            ..first.clone()
        };
        parts.iter().for_each(|part| manifest.add_limits(part.manifest.all_limits()));
        let changed = if submitted.is_some() { changed_under_tasks(&mut manifest, &folder) } else { None };
        folder.inherit(&mut manifest, &[]);
        folder.begin(&manifest, self.spec(), &sets)?;
        copy_checkpoints(self.inputs, &folder)?;
        if submitted.is_some() {
            gather_shards(&folder)?;
        }

        let mut journal = Journal::open(&folder, &[], manifest.machine.clone());
        let locations = journal.locate(&manifest, &sets, FailedRuns::Found)?;
        let blocks = first.layout.blocks();
        let runs = || blocks.iter().flat_map(|block| block.runs().map(move |(number, run)| (block, run, number)));
        let stored = runs().filter_map(|(_, run, number)| Some((run, locations[number]?)));
        write_results(folder.path(), &mut manifest, &sets, &journal, stored)?;
        // `submit` has noted how many runs were there before its tasks began.
        manifest.reused = if submitted.is_some() { first.reused.min(manifest.rows) } else { manifest.rows };
        manifest.executed = manifest.rows - manifest.reused;
        for machine in parts.iter().map(|part| &part.manifest.machine) {
            if machine.shard.is_some() && !manifest.machines.contains(machine) {
                manifest.machines.push(machine.clone());
            }
        }
        folder.finish(&mut manifest, self.spec())?;

        let count = parts.iter().filter_map(Part::shard).map(|shard| shard.count).chain(submitted).max().unwrap_or(1);
        let missing: BTreeSet<u32> = runs()
            .filter(|(.., number)| locations[*number].is_none())
            .map(|(block, run, _)| block.shard_of(run, count))
            .collect();
        Ok(Merged {
            warnings: folder.warning().into_iter().chain(journal.warnings).chain(changed).collect(),
            folder,
            manifest,
            missing: missing.into_iter().map(|index| Shard { index, count }).collect(),
        })
    }
}

/// Says so if the tasks of the submission that `manifest` planned did not all find the same files as it did.
/// It learns from them the files that only runs could show.
fn changed_under_tasks(manifest: &mut Manifest, folder: &Folder) -> Option<String> {
    let mut changed = BTreeSet::new();
    for shard in folder.shard_folders() {
        let Some((task, _)) = latest_plan(&shard).ok().filter(|(task, _)| task.started >= manifest.started) else {
            continue;
        };
        changed.extend(other_versions(manifest, &task, &shard));
        task.inputs.into_iter().for_each(|(name, version)| _ = manifest.inputs.entry(name).or_insert(version));
    }
    let changed = Some(Vec::from_iter(changed).join(", ")).filter(|names| !names.is_empty())?;
    Some(format!(
        "{changed} changed after the tasks were submitted, so the runs of the tasks that found the change are left \
         out. Submit again to finish with the files as they are now; the runs that were made with them are kept"
    ))
}

/// Copies the checkpoints of the folders that the tasks of `submit` wrote into their parent's.
pub(crate) fn gather_shards(folder: &Folder) -> Result<()> {
    copy_checkpoints(&folder.shard_folders(), folder)
}

fn copy_checkpoints(inputs: &[PathBuf], out: &Folder) -> Result<()> {
    let mut sources = inputs.iter().flat_map(|input| checkpoint::list(&input.join(CHECKPOINTS)));
    sources.try_for_each(|source| {
        copy_if_longer(&source, &out.path().join(CHECKPOINTS).join(source.file_name().unwrap_or_default()))
    })
}

/// A checkpoint only ever grows, so the longer of two copies holds all of the shorter.
fn copy_if_longer(source: &Path, target: &Path) -> Result<()> {
    let mut from = std::fs::File::open(source).map_err(|cause| Error::file("read", source, cause))?;
    let length = |facts: std::io::Result<std::fs::Metadata>| facts.map_or(0, |facts| facts.len());
    if length(from.metadata()) <= length(target.metadata()) {
        return Ok(());
    }
    let copy = AtomicFile::create(target)?;
    std::io::copy(&mut from, &mut copy.file()).map_err(|cause| Error::file("write", target, cause))?;
    copy.commit()
}

fn difference(a: &Layout, b: &Layout) -> String {
    let other_set =
        a.sets.iter().find(|set| !b.sets.iter().any(|other| (&other.name, other.hash) == (&set.name, set.hash)));
    let other_config = a.configs.iter().find(|config| {
        !b.configs
            .iter()
            .any(|other| (&other.name, other.id, other.repeats) == (&config.name, config.id, config.repeats))
    });
    match (other_set, other_config) {
        _ if a.seed != b.seed => format!("their seeds are {} and {}", a.seed, b.seed),
        (Some(set), _) => format!("they do not have the same puzzles in `{}`", set.name),
        (_, Some(config)) => format!("they do not have the same settings for `{}`", config.name),
        _ => "one has runs that the other lacks".into(),
    }
}
