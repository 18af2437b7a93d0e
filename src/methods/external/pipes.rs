//! A program's two outputs, read without ever waiting for it.

use std::fs::File;
use std::io::Read;
use std::os::fd::{AsFd, OwnedFd};
use std::process::{Child, ChildStdin};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};

/// The most bytes that are held of an output.
pub(super) const MAX_OUTPUT: usize = 16 << 20;
/// How much of the end of an output a message shows.
const TAIL: usize = 1000;

pub(super) fn never_block(pipe: &impl AsFd) {
    // This cannot fail on an open pipe.
    let _ = rustix::io::ioctl_fionbio(pipe, true);
}

/// The end of an output, as text.
pub(super) fn tail(bytes: &[u8]) -> String {
    String::from_utf8_lossy(&bytes[bytes.len().saturating_sub(TAIL)..]).trim().to_owned()
}

pub(super) struct Pipe {
    /// None once it is closed.
    file: Option<File>,
    pub bytes: Vec<u8>,
    /// The most bytes that are held.
    pub limit: usize,
}

impl Pipe {
    fn new(pipe: Option<impl Into<OwnedFd>>) -> Self {
        let file = pipe.map(|pipe| File::from(pipe.into()));
        file.iter().for_each(never_block);
        Self { file, bytes: Vec::new(), limit: MAX_OUTPUT }
    }

    /// Takes what is there without waiting.
    fn drain(&mut self) {
        let room = (self.limit + 1).saturating_sub(self.bytes.len()).min(1 << 20) as u64;
        // Reading ends short of the limit, and without an error, only at the end of the pipe.
        let is_at_end = |count: usize| (count as u64) < room;
        if self.file.as_ref().is_some_and(|file| file.take(room).read_to_end(&mut self.bytes).is_ok_and(is_at_end)) {
            self.file = None;
        }
    }

    pub fn is_flooded(&self) -> bool {
        self.bytes.len() > self.limit
    }
}

pub(super) struct Pipes {
    pub out: Pipe,
    pub err: Pipe,
    /// How long to sleep next, once both are closed and there is nothing to wait on.
    nap: Duration,
}

impl Pipes {
    pub fn of(child: &mut Child) -> Self {
        Self {
            out: Pipe::new(child.stdout.take()),
            err: Pipe::new(child.stderr.take()),
            nap: Duration::from_micros(20),
        }
    }

    pub fn drain(&mut self) {
        self.out.drain();
        self.err.drain();
    }

    /// Waits for more output or for room in `input`, but for a few milliseconds at most.
    pub fn wait(&mut self, input: Option<&ChildStdin>) {
        const LONGEST: Duration = Duration::from_millis(5);
        let outputs = [&self.out, &self.err].into_iter().filter_map(|pipe| pipe.file.as_ref());
        let mut entries: Vec<PollFd> = outputs.map(|file| PollFd::new(file, PollFlags::IN)).collect();
        if entries.is_empty() {
            std::thread::sleep(self.nap);
            self.nap = (2 * self.nap).min(LONGEST);
            return;
        }
        entries.extend(input.map(|input| PollFd::new(input, PollFlags::OUT)));
        // A signal only ends the wait early.
        let _ = poll(&mut entries, Timespec::try_from(LONGEST).ok().as_ref());
    }
}
