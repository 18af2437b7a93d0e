//! What a solver is given beside the puzzle: random numbers, a deadline and a trace.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::{Random, VectorPath};
use crate::pauses::Deadline;

/// The surroundings of one run.
#[derive(Debug)]
pub struct Context {
    random: Random,
    /// From 0.
    pub(crate) repeat: u32,
    deadline: Deadline,
    /// Whether a library may go by a clock of its own, which counts pauses and follows the system's.
    pub(crate) trusts_other_clocks: bool,
    /// Such a clock has cut the run short before its time.
    pub(crate) was_cut_early: bool,
    /// The solver has been told to stop, so its result depends on the clock.
    pub(crate) stopped: bool,
    pub(crate) trace: Option<Trace>,
    pub(crate) path: VectorPath,
    /// The run's times, once it has ended.
    pub(crate) cpu: Duration,
    pub(crate) wall: Duration,
    /// If not, the outcome's iterations mean nothing.
    pub(crate) counts_iterations: bool,
    pub(crate) remarks: Remarks,
}

/// What another program reports under names that are not known beforehand.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Remarks {
    /// Each figure's name and value, and whether it was written as a real number.
    pub stats: Vec<(String, f64, bool)>,
    /// The names of the trace's values.
    pub traced: Vec<String>,
    /// The end of an output in which no grid was found.
    pub unread_output: Option<String>,
    /// How long its processes waited for a core.
    #[serde(skip_serializing_if = "is_default")]
    pub waited_seconds: f64,
    /// Whether it was the first call of its process, with no warm-up.
    #[serde(skip_serializing_if = "is_default")]
    pub is_first_call: bool,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Context {
    pub(crate) fn new(seed: u64, deadline: Instant) -> Self {
        Self {
            random: Random::new(seed),
            repeat: 0,
            deadline: Deadline::new(deadline),
            trusts_other_clocks: true,
            was_cut_early: false,
            stopped: false,
            trace: None,
            path: VectorPath::current(),
            cpu: Duration::ZERO,
            wall: Duration::ZERO,
            counts_iterations: true,
            remarks: Remarks::default(),
        }
    }

    /// For work that no clock may decide.
    pub(crate) fn without_deadline(seed: u64) -> Self {
        Self::new(seed, Instant::now() + Duration::from_secs(1 << 30))
    }

    /// The run's own generator. A method that draws only from it is exactly repeatable.
    #[inline]
    pub fn random(&mut self) -> &mut Random {
        &mut self.random
    }

    /// Whether the time is up or the user has interrupted. If so, return the last grid at once.
    /// A call costs about as much as 30 ns of work; make one every millisecond or sooner.
    pub fn should_stop(&mut self) -> bool {
        self.stopped = self.stopped || crate::os::interrupted() || self.deadline.has_passed();
        self.stopped
    }

    pub(crate) fn deadline(&self) -> Deadline {
        self.deadline
    }

    pub(crate) fn time_left(&self) -> Duration {
        self.deadline.time_left()
    }

    /// Whether this run is traced. Work that only serves [`Self::trace`] can be skipped if not.
    #[inline]
    pub fn is_traced(&self) -> bool {
        self.trace.is_some()
    }

    /// Records the values named in [`Solver::TRACE`](super::Solver::TRACE). A long trace is thinned evenly.
    #[inline]
    pub fn trace(&mut self, iteration: u64, values: &[f64]) {
        if let Some(trace) = &mut self.trace {
            trace.push(iteration, values);
        }
    }

    /// How many iterations a kernel may do before it next calls [`Self::trace`]: from 1 to `most`.
    #[inline]
    pub(crate) fn steps_to_trace(&self, iteration: u64, most: u64) -> u64 {
        self.trace.as_ref().map_or(most, |trace| (trace.stride - iteration % trace.stride).min(most))
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Trace {
    /// Iterations with their values: every multiple of `stride`, and the last one.
    pub samples: Vec<(u64, Vec<f64>)>,
    /// The last fractional point of a method that has one, by cell and then digit.
    pub point: Vec<f64>,
    pub stride: u64,
}

impl Trace {
    const MOST_SAMPLES: usize = 2048;

    pub fn empty() -> Self {
        Self { stride: 1, ..Self::default() }
    }

    fn push(&mut self, iteration: u64, values: &[f64]) {
        let is_kept = |at: usize, samples: &[(u64, Vec<f64>)], stride: u64| {
            at == 0 || samples[at].0 / stride != samples[at - 1].0 / stride
        };
        if !self.samples.is_empty() && !is_kept(self.samples.len() - 1, &self.samples, self.stride) {
            self.samples.pop();
        }
        while self.samples.len() >= Self::MOST_SAMPLES && self.stride < 1 << 62 {
            self.stride *= 2;
            self.samples.dedup_by_key(|(iteration, _)| *iteration / self.stride);
        }
        self.samples.push((iteration, values.to_vec()));
    }
}
