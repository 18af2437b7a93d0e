//! The calls that cannot simply be made when their slot comes: batches, and those of a solver with few processes.
//!
//! A batch has the runs of one configuration, on one set and shape, in the order of their puzzles and repeats. It is
//! made whole even if some of its runs are stored, so nothing in it depends on threads or on earlier invocations.
//! No thread ever waits for a process: it takes other work, and the thread that has the process goes on with its queue.

use std::collections::{HashMap, VecDeque};
use std::sync::Mutex;

use super::{Task, Work};
use crate::methods::ProcessLimit;
use crate::os;

struct Queued {
    /// The first of its slots that has a run to make. The call is due when that slot is reached.
    due: usize,
    slots: Vec<usize>,
}

struct Queue {
    limit: Option<ProcessLimit>,
    running: usize,
    calls: VecDeque<Queued>,
}

pub(super) struct Queues(Mutex<Vec<Queue>>);

/// A call that a thread has taken. Its process is free again when this is dropped.
pub(super) struct Taken<'a> {
    pub slots: Vec<usize>,
    queues: &'a Queues,
    place: usize,
}

impl Drop for Taken<'_> {
    fn drop(&mut self) {
        os::lock(&self.queues.0)[self.place].running -= 1;
    }
}

struct Member {
    puzzle: usize,
    repeat: u32,
    slot: usize,
    is_missing: bool,
}

/// Runs that may share a call.
struct Family {
    batch: usize,
    limit: Option<ProcessLimit>,
    members: Vec<Member>,
}

fn families(work: &impl Work) -> Vec<Family> {
    let mut families = HashMap::new();
    for slot in 0..work.len() {
        let missing = work.task(slot).map(|(_, task)| task);
        let is_missing = missing.is_some();
        let Some(Task { solver, set, puzzle, repeat, .. }) = missing.or_else(|| work.stored_task(slot)) else {
            continue;
        };
        if solver.is_queued() {
            let shape = set.puzzles[puzzle].shape();
            let key = (std::ptr::from_ref(solver), std::ptr::from_ref(set), shape.box_rows(), shape.box_columns());
            let new =
                || Family { batch: solver.call.batch.unwrap_or(1), limit: solver.process_limit(), members: Vec::new() };
            families.entry(key).or_insert_with(new).members.push(Member { puzzle, repeat, slot, is_missing });
        }
    }
    families.into_values().collect()
}

impl Queues {
    /// None if every run is made when its slot comes.
    pub fn of(work: &impl Work) -> Option<Self> {
        if !work.has_queued_solver() {
            return None;
        }
        let mut queues: Vec<Queue> = Vec::new();
        for Family { batch, limit, mut members } in families(work) {
            let place = queues.iter().position(|queue| queue.limit == limit).unwrap_or_else(|| {
                queues.push(Queue { limit, running: 0, calls: VecDeque::new() });
                queues.len() - 1
            });
            members.sort_unstable_by_key(|member| (member.puzzle, member.repeat));
            queues[place].calls.extend(members.chunks(batch).filter_map(|call| {
                let due = call.iter().filter(|member| member.is_missing).map(|member| member.slot).min()?;
                Some(Queued { due, slots: call.iter().map(|member| member.slot).collect() })
            }));
        }
        queues.iter_mut().for_each(|queue| queue.calls.make_contiguous().sort_unstable_by_key(|call| call.due));
        Some(Self(Mutex::new(queues)))
    }

    /// The earliest call that is due before the slot `reached`, and has a process free.
    pub fn take(&self, reached: usize) -> Option<Taken<'_>> {
        let mut queues = os::lock(&self.0);
        let free =
            queues.iter().enumerate().filter(|(_, queue)| queue.limit.is_none_or(|limit| queue.running < limit.most));
        let (_, place) = free
            .filter_map(|(place, queue)| Some((queue.calls.front()?.due, place)))
            .filter(|(due, _)| *due < reached)
            .min()?;
        let slots = queues[place].calls.pop_front()?.slots;
        queues[place].running += 1;
        Some(Taken { slots, queues: self, place })
    }
}
