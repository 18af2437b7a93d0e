//! Notices a solver whose processes spend their first call on compiling or loading.

use super::record::{Head, Status};
use crate::methods::Remarks;

/// First calls count as slow if they take this many times as long as later ones, on average,
const SLOW_RATIO: f64 = 10.0;
/// and this many seconds longer. Less is no more than a cold cache.
const SLOW_SECONDS: f64 = 0.1;

#[derive(Clone, Copy, Default)]
struct Runs {
    count: usize,
    timeouts: usize,
    seconds: f64,
}

/// A solver's runs that were the first of their process, with no warm-up, and the others.
#[derive(Clone, Copy, Default)]
pub(super) struct FirstCalls {
    first: Runs,
    later: Runs,
}

impl FirstCalls {
    /// `sharing` is about how many runs shared its call.
    pub fn add(&mut self, head: &Head, remarks: &Remarks, sharing: usize) {
        let runs = if remarks.is_first_call { &mut self.first } else { &mut self.later };
        runs.count += 1;
        runs.timeouts += usize::from(head.status == Status::Timeout);
        runs.seconds += (head.wall_seconds - remarks.waited_seconds) * sharing as f64;
    }

    /// Whether first calls are far slower than the rest, or are the only ones to time out.
    pub fn are_slow(&self) -> bool {
        let [first, later] = [self.first, self.later].map(|runs| runs.seconds / runs.count as f64);
        let is_far_slower = first > SLOW_RATIO * later && first > later + SLOW_SECONDS;
        is_far_slower || self.first.timeouts > 0 && self.later.timeouts == 0
    }
}
