//! Runs a program in a process group of its own, and leaves nothing of that group behind.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

use crate::methods::Context;

/// The most bytes that a program may print on its standard output, or on its standard error.
pub(super) const MAX_OUTPUT: usize = 16 << 20;
/// How much of the end of its standard error is kept.
const ERROR_TAIL: usize = 1000;

pub(super) enum End {
    Exited(ExitStatus),
    /// Out of time, or interrupted.
    Stopped,
    Flooded,
}

pub(super) struct Finished {
    pub end: End,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
    pub cpu: Duration,
}

/// One of the program's two outputs.
struct Pipe {
    /// None once it is closed.
    file: Option<File>,
    bytes: Vec<u8>,
}

impl Pipe {
    fn new(pipe: Option<impl Into<OwnedFd>>) -> Self {
        let file = pipe.map(|pipe| File::from(pipe.into()));
        if let Some(file) = &file {
            // SAFETY: the descriptor is open, and this only sets a flag on it.
            unsafe { libc::fcntl(file.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) };
        }
        Self { file, bytes: Vec::new() }
    }

    /// Takes what is there without waiting.
    fn drain(&mut self) {
        let room = (MAX_OUTPUT + 1 - self.bytes.len()).min(1 << 20) as u64;
        // Reading ends short of the limit, and without an error, only at the end of the pipe.
        if self
            .file
            .as_ref()
            .is_some_and(|file| file.take(room).read_to_end(&mut self.bytes).is_ok_and(|count| (count as u64) < room))
        {
            self.file = None;
        }
    }

    fn poll_entry(&self) -> libc::pollfd {
        libc::pollfd { fd: self.file.as_ref().map_or(-1, File::as_raw_fd), events: libc::POLLIN, revents: 0 }
    }
}

/// Whether the process has ended. It stays a zombie, so its number cannot pass to another group yet.
fn has_ended(process: libc::pid_t) -> bool {
    // SAFETY: zeros are a valid `siginfo_t`, and `waitid` writes only to it.
    unsafe {
        let mut info: libc::siginfo_t = std::mem::zeroed();
        let status =
            libc::waitid(libc::P_PID, process as libc::id_t, &mut info, libc::WEXITED | libc::WNOHANG | libc::WNOWAIT);
        status != 0 || info.si_signo == libc::SIGCHLD
    }
}

/// Kills the whole group, and gives its leader's status and CPU time.
fn reap(process: libc::pid_t) -> (ExitStatus, Duration) {
    let mut status = 0;
    // SAFETY: the process is our child and is not reaped yet, so the group is its own. Zeros are a valid
    // `rusage`, and `wait4` writes only to it and to `status`.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::killpg(process, libc::SIGKILL);
        libc::kill(process, libc::SIGKILL);
        while libc::wait4(process, &mut status, 0, &mut usage) < 0
            && io::Error::last_os_error().kind() == io::ErrorKind::Interrupted
        {}
        usage
    };
    let time = |time: libc::timeval| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000);
    (ExitStatus::from_raw(status), time(usage.ru_utime) + time(usage.ru_stime))
}

pub(super) fn run(words: &[String], input: &[u8], context: &mut Context) -> io::Result<Finished> {
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).process_group(0);
    let mut child = command.spawn()?;
    let process = child.id() as libc::pid_t;
    // A puzzle fits into a pipe's buffer, so this does not block. A program need not read it.
    let _ = child.stdin.take().map(|mut stdin| stdin.write_all(input));
    let mut pipes = [Pipe::new(child.stdout.take()), Pipe::new(child.stderr.take())];
    let mut pause = Duration::from_micros(20);
    let cut = loop {
        let ended = has_ended(process);
        pipes.iter_mut().for_each(Pipe::drain);
        if pipes.iter().any(|pipe| pipe.bytes.len() > MAX_OUTPUT) {
            break Some(End::Flooded);
        } else if ended {
            break None;
        } else if context.should_stop() {
            break Some(End::Stopped);
        } else if pipes.iter().all(|pipe| pipe.file.is_none()) {
            std::thread::sleep(pause);
            pause = (2 * pause).min(Duration::from_millis(5));
        } else {
            let mut entries = pipes.each_ref().map(Pipe::poll_entry);
            // SAFETY: `entries` holds the two entries that `poll` is told of.
            unsafe { libc::poll(entries.as_mut_ptr(), 2, 5) };
        }
    };
    let (status, cpu) = reap(process);
    let [stdout, mut stderr] = pipes.map(|pipe| pipe.bytes);
    stderr.drain(..stderr.len().saturating_sub(ERROR_TAIL));
    Ok(Finished { end: cut.unwrap_or(End::Exited(status)), stdout, stderr, cpu })
}
