//! A run's CPU and wall time, with few readings of the CPU clock.
//!
//! Reading a thread's CPU clock is a system call, and can cost a fifth of a short run; the wall clock
//! costs next to nothing. But a thread that was taken off its core does not come back within
//! microseconds. So a run shorter than [`UNBROKEN`] has used the CPU all along, and only a longer one
//! has the clock read, to learn how much of it was spent waiting.

use std::time::{Duration, Instant};

use crate::os::thread_cpu_time;

const UNBROKEN: Duration = Duration::from_micros(25);
/// How long the two clocks may go uncompared, so that small losses cannot add up and land on one run.
const STALE: Duration = Duration::from_millis(1);

pub(crate) struct Stopwatch {
    /// Both clocks at one moment. The thread has run without a break from then until `last_stop`.
    anchor: (Duration, Instant),
    last_stop: Instant,
}

fn both_clocks() -> (Duration, Instant) {
    (thread_cpu_time(), Instant::now())
}

impl Stopwatch {
    pub fn new() -> Self {
        let anchor = both_clocks();
        Self { anchor, last_stop: anchor.1 }
    }

    pub fn start(&mut self) -> Instant {
        let now = Instant::now();
        if now - self.last_stop < UNBROKEN && now - self.anchor.1 < STALE {
            return now;
        }
        self.anchor = both_clocks();
        self.anchor.1
    }

    /// The CPU time and the wall time since `start`.
    pub fn stop(&mut self, start: Instant) -> (Duration, Duration) {
        self.last_stop = Instant::now();
        let wall = self.last_stop - start;
        if wall < UNBROKEN {
            return (wall, wall);
        }
        let (cpu_then, wall_then) = std::mem::replace(&mut self.anchor, both_clocks());
        let cpu = (self.anchor.0 - cpu_then).saturating_sub(start - wall_then);
        (cpu.clamp(Duration::from_nanos(1), wall), wall)
    }
}

#[test]
fn time_spent_asleep_is_not_cpu_time() {
    let mut stopwatch = Stopwatch::new();
    let (before, start) = (thread_cpu_time(), stopwatch.start());
    std::thread::sleep(Duration::from_millis(30));
    let (cpu, wall) = stopwatch.stop(start);
    assert!(wall >= Duration::from_millis(30));
    assert!(cpu <= thread_cpu_time() - before + STALE);
}
