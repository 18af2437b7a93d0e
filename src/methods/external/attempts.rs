//! A call's time limit and its times, and making it again until its result can be trusted.

use std::time::{Duration, Instant};

use super::inputs::{self, Soundness};
use crate::methods::outside::{Call, Reply};
use crate::os;
use crate::pauses::{self, Deadline};

/// A shorter pause may be no more than a late pulse on a busy machine, and is worth no second attempt.
const NOTABLE_PAUSE: Duration = Duration::from_millis(200);
/// A job that is suspended again and again still has to finish.
const MOST_REPEATS_FOR_PAUSES: u32 = 2;
/// Time enough for the next change of a file to get another time stamp.
const STAMP_RESOLUTION: Duration = Duration::from_millis(10);

/// The clock of one call. It leaves out the time for which the runner was stopped.
pub(super) struct Clock {
    pub limit: Duration,
    start: Instant,
    deadline: Deadline,
    paused_before: Duration,
}

/// What a call cost.
#[derive(Clone, Copy, Default)]
pub(super) struct Cost {
    pub cpu: Duration,
    pub wall: Duration,
    /// The part of the wall time in which it waited for a core.
    pub waited: Duration,
    pub is_late: bool,
    /// It went past its limit while the runner was stopped, and may have worked on meanwhile.
    pub may_have_had_extra_time: bool,
}

impl Clock {
    pub fn start(limit: Duration) -> Self {
        let (paused_before, start) = (pauses::settled(), Instant::now());
        Self { limit, start, deadline: Deadline::new(start + limit), paused_before }
    }

    pub fn is_up(&self) -> bool {
        self.has_run_out() || os::interrupted()
    }

    pub fn has_run_out(&self) -> bool {
        self.deadline.has_passed()
    }

    /// The cost of a call that has ended. `reported_wall` is what the solver measured itself.
    pub fn stop(&self, cpu: Duration, reported_wall: Option<Duration>) -> Cost {
        let (elapsed, paused) = (self.start.elapsed(), pauses::settled() - self.paused_before);
        let with_pauses = reported_wall.map_or(elapsed, |reported| reported.min(elapsed));
        Cost {
            cpu,
            // A solver that used the CPU during a pause was not paused itself.
            wall: with_pauses.min(elapsed.saturating_sub(paused).max(cpu)),
            waited: Duration::ZERO,
            is_late: elapsed.saturating_sub(paused) >= self.limit,
            may_have_had_extra_time: paused > NOTABLE_PAUSE && with_pauses > self.limit,
        }
    }
}

impl Cost {
    /// The wall time in which the solver had no core, whether it wanted one or not.
    pub fn idle(&self) -> Duration {
        self.wall.saturating_sub(self.cpu)
    }
}

pub(super) struct Attempt {
    pub replies: Vec<Reply>,
    pub cost: Cost,
    pub soundness: Soundness,
}

impl Attempt {
    /// One in which every run has failed before it began.
    pub fn failed(call: &Call, message: &str) -> Self {
        let replies = empty_replies(call).map(|reply| reply.failed(message)).collect();
        Self { replies, cost: Cost::default(), soundness: Soundness::Sound }
    }
}

pub(super) fn empty_replies(call: &Call) -> impl Iterator<Item = Reply> {
    let now = Instant::now();
    call.requests.iter().map(move |request| Reply::empty(request, now))
}

/// The replies of the first attempt that counts, each with its share of the cost.
pub(super) fn until_sound(call: &Call, mut attempt: impl FnMut() -> Attempt) -> Option<Vec<Reply>> {
    let mut repeats_for_pauses = 0;
    loop {
        let Attempt { mut replies, mut cost, soundness } = attempt();
        if os::interrupted() || soundness == Soundness::Changed {
            return None;
        }
        if soundness == Soundness::Doubtful {
            std::thread::sleep(STAMP_RESOLUTION);
            if inputs::fatal_change().is_some() {
                return None;
            }
            continue;
        }
        if cost.may_have_had_extra_time && repeats_for_pauses < MOST_REPEATS_FOR_PAUSES {
            repeats_for_pauses += 1;
            continue;
        }
        cost.is_late |= cost.may_have_had_extra_time && cost.cpu > call.timeout;
        let [cpu, wall, waited] = [cost.cpu, cost.wall, cost.waited].map(|time| time / replies.len() as u32);
        for Reply { context, .. } in &mut replies {
            (context.cpu, context.wall, context.stopped) = (cpu, wall, cost.is_late);
            context.remarks.waited_seconds = waited.as_secs_f64();
        }
        return Some(replies);
    }
}
