//! What Linux says of a process and its descendants: their CPU time, their memory, and how long they waited for a core.

use std::collections::HashMap;
use std::path::Path;
use std::sync::LazyLock;
use std::time::Duration;

use rustix::process::Pid;

use crate::os;

fn read(process: Pid, file: &str) -> Option<String> {
    std::fs::read_to_string(format!("/proc/{process}/{file}")).ok()
}

fn entries(folder: String) -> impl Iterator<Item = std::fs::DirEntry> {
    std::fs::read_dir(folder).into_iter().flatten().flatten()
}

fn pid_in(text: &str) -> Option<Pid> {
    Pid::from_raw(text.parse().ok()?)
}

/// Some of `/proc/PID/stat`.
struct Stat {
    parent: Option<Pid>,
    group: Option<Pid>,
    /// Its own CPU time, and that of the children that it has waited for.
    cpu: Duration,
}

fn stat(process: Pid) -> Option<Stat> {
    let text = read(process, "stat")?;
    let fields: Vec<&str> = text.rsplit_once(") ")?.1.split(' ').collect();
    // These times are in hundredths of a second on every Linux.
    let time = |place: usize| Some(Duration::from_millis(10 * fields.get(place)?.parse::<u64>().ok()?));
    let itself = os::cpu_time_of(process).or_else(|| Some(time(11)? + time(12)?))?;
    Some(Stat { parent: pid_in(fields.get(1)?), group: pid_in(fields.get(2)?), cpu: itself + time(13)? + time(14)? })
}

/// The CPU time of those of these processes that are still there.
pub(super) fn cpu_time(processes: &[Pid]) -> Duration {
    processes.iter().filter_map(|&process| Some(stat(process)?.cpu)).sum()
}

/// The other members of a leader's group, and all descendants, which may have left it. It reads all of /proc.
pub(super) fn followers_of(leader: Pid) -> Vec<Pid> {
    let processes = entries("/proc".into()).filter_map(|entry| pid_in(entry.file_name().to_str()?));
    let mut others: Vec<(Pid, Stat)> =
        processes.filter(|&process| process != leader).filter_map(|process| Some((process, stat(process)?))).collect();
    let mut followers = Vec::new();
    loop {
        let known = followers.clone();
        let follows = |stat: &Stat| {
            stat.group == Some(leader) || stat.parent.is_some_and(|parent| parent == leader || known.contains(&parent))
        };
        followers.extend(others.extract_if(.., |(_, stat)| follows(stat)).map(|(process, _)| process));
        if followers.len() == known.len() {
            return followers;
        }
    }
}

fn children_of(process: Pid) -> Vec<Pid> {
    let threads = entries(format!("/proc/{process}/task"));
    let lists = threads.filter_map(|thread| std::fs::read_to_string(thread.path().join("children")).ok());
    lists.flat_map(|list| list.split_whitespace().filter_map(pid_in).collect::<Vec<_>>()).collect()
}

pub(super) struct Tree {
    leader: Pid,
    /// As of the last [`Self::refresh`].
    followers: Vec<Pid>,
    /// How long each process had waited for a core at the last look, in nanoseconds.
    delays: HashMap<Pid, u64>,
}

impl Tree {
    pub fn of(leader: Pid) -> Self {
        Self { leader, followers: Vec::new(), delays: HashMap::new() }
    }

    pub fn has_followers(&self) -> bool {
        !self.followers.is_empty()
    }

    fn members(&self) -> impl Iterator<Item = Pid> {
        [self.leader].into_iter().chain(self.followers.iter().copied())
    }

    /// Finds the followers anew, also those whose parent has gone. It is slower than [`Self::refresh`].
    pub fn search(&mut self) {
        self.followers = followers_of(self.leader);
    }

    /// Adds the new descendants, and drops those that have gone.
    pub fn refresh(&mut self) {
        static LISTS_CHILDREN: LazyLock<bool> = LazyLock::new(|| Path::new("/proc/thread-self/children").exists());
        if !*LISTS_CHILDREN {
            return self.search();
        }
        self.followers.retain(|process| Path::new(&format!("/proc/{process}")).exists());
        let mut unvisited: Vec<Pid> = self.members().collect();
        while let Some(parent) = unvisited.pop() {
            for child in children_of(parent) {
                if !self.followers.contains(&child) {
                    self.followers.push(child);
                    unvisited.push(child);
                }
            }
        }
    }

    /// None where the system does not tell.
    pub fn leader_cpu(&self) -> Option<Duration> {
        Some(stat(self.leader)?.cpu)
    }

    pub fn follower_cpu(&self) -> Duration {
        cpu_time(&self.followers)
    }

    /// How long the processes have waited for a core since the last time that this was asked.
    pub fn new_waiting(&mut self) -> Duration {
        let delay = |process| Some((process, read(process, "schedstat")?.split(' ').nth(1)?.parse().ok()?));
        let now: HashMap<Pid, u64> = self.members().filter_map(delay).collect();
        let before = std::mem::replace(&mut self.delays, now);
        let added = self.delays.iter().map(|(process, delay)| delay.saturating_sub(*before.get(process).unwrap_or(&0)));
        Duration::from_nanos(added.sum())
    }

    /// Says so if a process has ever held more than `limit` resident bytes.
    pub fn check_memory(&self, limit: u64) -> Result<(), String> {
        let peak = |process| {
            let status = read(process, "status")?;
            let kilobytes: u64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
            Some(kilobytes << 10)
        };
        match self.members().filter_map(peak).any(|bytes| bytes > limit) {
            true => Err(format!("it used more memory than the {} of `call.memory`", indicatif::BinaryBytes(limit))),
            false => Ok(()),
        }
    }

    pub fn has_open_for_writing(&self, path: &Path) -> bool {
        let Ok(path) = path.canonicalize() else { return false };
        // The link to an open file has the permissions that it was opened with.
        let is_writing = |link: &std::fs::DirEntry| link.metadata().is_ok_and(|facts| !facts.permissions().readonly());
        let mut links = self.members().flat_map(|process| entries(format!("/proc/{process}/fd")));
        links.any(|link| is_writing(&link) && link.path().read_link().is_ok_and(|target| target == path))
    }
}
