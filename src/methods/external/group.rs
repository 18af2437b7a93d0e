//! A program in a process group of its own, of which nothing is left behind, however we end.

use std::io::{self, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, ChildStdin, Command, ExitStatus, Stdio};
use std::sync::{Mutex, Once};
use std::time::Duration;

use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process, kill_process_group, waitid};
use signal_hook::consts::SIGTSTP;

use super::tree;
use crate::os;

/// Each line lists the groups that are alive. Its input ends when we do, even by SIGKILL.
const WATCHDOG: &str =
    "while read -r line; do alive=$line; done; for group in $alive; do kill -s KILL -- -$group; done";

struct Alive {
    groups: Vec<Pid>,
    /// The input of the shell that ends them if we cannot.
    watchdog: Option<ChildStdin>,
}

static ALIVE: Mutex<Alive> = Mutex::new(Alive { groups: Vec::new(), watchdog: None });

fn tell_watchdog(change: impl FnOnce(&mut Vec<Pid>)) {
    let Alive { groups, watchdog } = &mut *os::lock(&ALIVE);
    change(groups);
    if watchdog.is_none() {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", WATCHDOG]).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        *watchdog = shell.process_group(0).spawn().ok().and_then(|mut shell| shell.stdin.take());
    }
    let line: String = groups.iter().map(|group| format!("{group} ")).chain(["\n".to_owned()]).collect();
    // Without a watchdog, groups are still ended on every way out but SIGKILL.
    let _ = watchdog.as_mut().map(|input| input.write_all(line.as_bytes()));
}

/// Ctrl-Z reaches only the terminal's own group. From now on it stops the others too, until we are continued.
fn pass_on_suspension() {
    static STARTED: Once = Once::new();
    let pass_on = || {
        let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGTSTP]) else { return };
        for _ in signals.forever() {
            let alive = os::lock(&ALIVE);
            let tell_all = |signal| alive.groups.iter().for_each(|&group| _ = kill_process_group(group, signal));
            tell_all(Signal::STOP);
            let _ = signal_hook::low_level::emulate_default_handler(SIGTSTP);
            tell_all(Signal::CONT);
        }
    };
    if !os::is_ignored(SIGTSTP) {
        STARTED.call_once(|| drop(std::thread::Builder::new().name("suspension".into()).spawn(pass_on)));
    }
}

/// How a group's leader ended, and the CPU time of all its processes.
#[derive(Clone, Copy)]
pub(super) struct Ending {
    pub status: ExitStatus,
    pub cpu: Duration,
}

pub(super) struct Group {
    pub child: Child,
    ending: Option<Ending>,
}

impl Group {
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        pass_on_suspension();
        let child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).process_group(0).spawn()?;
        tell_watchdog(|groups| groups.push(Pid::from_child(&child)));
        Ok(Self { child, ending: None })
    }

    pub fn leader(&self) -> Pid {
        Pid::from_child(&self.child)
    }

    /// Whether the leader has ended. It stays a zombie, so its number cannot pass to another group yet.
    pub fn has_ended(&self) -> bool {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        self.ending.is_some() || !matches!(waitid(WaitId::Pid(self.leader()), options), Ok(None))
    }

    /// Kills all but the leader, and gives their CPU time. They are stopped first, so that none is missed or counted twice.
    fn end_followers(&self) -> Duration {
        if kill_process_group(self.leader(), Signal::STOP).is_err() {
            return Duration::ZERO;
        }
        let followers = tree::followers_of(self.leader());
        let cpu = tree::cpu_time(&followers);
        followers.into_iter().for_each(|follower| _ = kill_process(follower, Signal::KILL));
        let _ = kill_process_group(self.leader(), Signal::KILL);
        cpu
    }

    fn reap_leader(&self) -> (ExitStatus, Duration) {
        let _ = kill_process(self.leader(), Signal::KILL);
        os::wait_for(self.leader())
    }

    /// Kills the whole group.
    pub fn end(&mut self) -> Ending {
        if let Some(ending) = self.ending {
            return ending;
        }
        // Reaping a leader that has ended first shows whether it left any follower, and most leave none. While
        // there is one, the group's number cannot pass to another.
        let (of_followers, (status, of_leader)) = if self.has_ended() {
            let leader = self.reap_leader();
            (self.end_followers(), leader)
        } else {
            (self.end_followers(), self.reap_leader())
        };
        tell_watchdog(|groups| groups.retain(|&group| group != self.leader()));
        *self.ending.insert(Ending { status, cpu: of_leader + of_followers })
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.end();
    }
}
