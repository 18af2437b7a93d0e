//! One finished run, as bytes. All numbers are little-endian.
//!
//! ```text
//! u32 length of the rest
//! u64 configuration   u128 puzzle   u32 repeat from 0
//! u8 status   u8 solutions (3: unknown)   u16 violations   u64 iterations (all ones: none)   f64 cpu   f64 wall
//! u32 length, then each of: the grid's symbols; the message; the stats; the trace
//!   a stat:    u8 length, name, f64
//!   the trace: u32 samples, each u64 iteration, u8 count, f64 values; then the point's f64 values
//! only for another program, u32 length, then its remarks in JSON
//! ```
//!
//! A record whose status has its highest bit set is a withdrawal: `--redo` repeats the head of a stored run, with
//! empty sections, to say that this run no longer counts.

use crate::methods::{Remarks, Trace};
use crate::puzzle::Grid;
use crate::spec::STATUSES;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Identity {
    pub config: u64,
    pub puzzle: u128,
    pub repeat: u32,
}

/// In the order of [`STATUSES`], and numbered so in a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Solved,
    Unsolved,
    NoSolution,
    Timeout,
    Error,
}

impl Status {
    pub const ALL: [Self; 5] = [Self::Solved, Self::Unsolved, Self::NoSolution, Self::Timeout, Self::Error];

    pub fn name(self) -> &'static str {
        STATUSES[self as usize]
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|status| status.name() == name)
    }
}

/// A run's result, whole and owned, as the runner makes it.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub head: Head,
    pub grid: Grid,
    pub message: Option<String>,
    pub stats: Vec<(&'static str, f64)>,
    pub trace: Option<Trace>,
    pub remarks: Remarks,
}

/// The part of a record that has a fixed size.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Head {
    pub identity: Identity,
    pub status: Status,
    pub solutions: Option<u8>,
    pub violations: u16,
    /// None if the method does not count any.
    pub iterations: Option<u64>,
    pub cpu_seconds: f64,
    pub wall_seconds: f64,
}

const WITHDRAWN: u8 = 0x80;

/// Writes what `fill` appends, after its length.
fn section(out: &mut Vec<u8>, fill: impl FnOnce(&mut Vec<u8>)) {
    let start = out.len() + 4;
    out.extend([0; 4]);
    fill(out);
    let length = (out.len() - start) as u32;
    out[start - 4..start].copy_from_slice(&length.to_le_bytes());
}

impl Head {
    fn encode(&self, status: u8, out: &mut Vec<u8>) {
        out.extend(self.identity.config.to_le_bytes());
        out.extend(self.identity.puzzle.to_le_bytes());
        out.extend(self.identity.repeat.to_le_bytes());
        out.extend([status, self.solutions.unwrap_or(3)]);
        out.extend(self.violations.to_le_bytes());
        out.extend(self.iterations.unwrap_or(u64::MAX).to_le_bytes());
        out.extend(self.cpu_seconds.to_le_bytes());
        out.extend(self.wall_seconds.to_le_bytes());
    }

    pub(super) fn encode_withdrawal(&self, out: &mut Vec<u8>) {
        section(out, |out| {
            self.encode(self.status as u8 | WITHDRAWN, out);
            (0..4).for_each(|_| section(out, |_| ()));
        });
    }
}

impl Record {
    pub fn encode(&self, out: &mut Vec<u8>) {
        section(out, |out| {
            self.head.encode(self.head.status as u8, out);
            section(out, |out| self.grid.write_symbols(out));
            section(out, |out| out.extend(self.message.as_deref().unwrap_or("").as_bytes()));
            section(out, |out| {
                for (name, value) in self.stats.iter().filter(|(name, value)| value.is_finite() && name.len() < 256) {
                    out.push(name.len() as u8);
                    out.extend(name.as_bytes());
                    out.extend(value.to_le_bytes());
                }
            });
            section(out, |out| {
                let Some(trace) = &self.trace else { return };
                out.extend((trace.samples.len() as u32).to_le_bytes());
                for (iteration, values) in &trace.samples {
                    out.extend(iteration.to_le_bytes());
                    out.push(values.len().min(255) as u8);
                    out.extend(values.iter().take(255).flat_map(|value| value.to_le_bytes()));
                }
                out.extend(trace.point.iter().flat_map(|value| value.to_le_bytes()));
            });
            if self.remarks != Remarks::default() {
                section(out, |out| out.extend(serde_json::to_vec(&self.remarks).unwrap_or_default()));
            }
        });
    }
}

/// A record that still lies in the bytes that it was read from.
pub(crate) struct View<'a> {
    pub head: Head,
    /// If so, this is no run: it cancels the one before it that has this head.
    pub is_withdrawal: bool,
    pub grid: &'a str,
    pub message: &'a str,
    stats: &'a [u8],
    trace: &'a [u8],
    remarks: &'a [u8],
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (taken, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*taken)
}

fn take_section<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = u32::from_le_bytes(take(bytes)?) as usize;
    bytes.split_off(..length)
}

impl<'a> View<'a> {
    /// Reads the record at the start of `bytes`, and moves past it.
    pub fn decode(bytes: &mut &'a [u8]) -> Option<Self> {
        let rest = &mut take_section(bytes)?;
        let identity = Identity {
            config: u64::from_le_bytes(take(rest)?),
            puzzle: u128::from_le_bytes(take(rest)?),
            repeat: u32::from_le_bytes(take(rest)?),
        };
        let [status, solutions] = take(rest)?;
        let head = Head {
            identity,
            status: *Status::ALL.get(usize::from(status & !WITHDRAWN))?,
            solutions: (solutions < 3).then_some(solutions),
            violations: u16::from_le_bytes(take(rest)?),
            iterations: Some(u64::from_le_bytes(take(rest)?)).filter(|&count| count != u64::MAX),
            cpu_seconds: f64::from_le_bytes(take(rest)?),
            wall_seconds: f64::from_le_bytes(take(rest)?),
        };
        let (grid, message) =
            (std::str::from_utf8(take_section(rest)?).ok()?, std::str::from_utf8(take_section(rest)?).ok()?);
        let (stats, trace) = (take_section(rest)?, take_section(rest)?);
        let is_withdrawal = status & WITHDRAWN != 0;
        Some(Self { head, is_withdrawal, grid, message, stats, trace, remarks: take_section(rest).unwrap_or_default() })
    }

    pub fn remarks(&self) -> Option<Remarks> {
        (!self.remarks.is_empty()).then(|| serde_json::from_slice(self.remarks).ok())?
    }

    pub fn stat(&self, wanted: &str) -> Option<f64> {
        let mut rest = self.stats;
        loop {
            let [length] = take(&mut rest)?;
            let (name, value) = (rest.split_off(..usize::from(length))?, f64::from_le_bytes(take(&mut rest)?));
            if name == wanted.as_bytes() {
                return Some(value);
            }
        }
    }

    pub fn is_traced(&self) -> bool {
        !self.trace.is_empty()
    }

    pub fn trace(&self) -> Option<Trace> {
        let rest = &mut { self.trace };
        let mut trace = Trace::default();
        for _ in 0..u32::from_le_bytes(take(rest)?) {
            let (iteration, [count]) = (u64::from_le_bytes(take(rest)?), take(rest)?);
            trace
                .samples
                .push((iteration, (0..count).map(|_| take(rest).map(f64::from_le_bytes)).collect::<Option<_>>()?));
        }
        trace.point = std::iter::from_fn(|| take(rest).map(f64::from_le_bytes)).collect();
        Some(trace)
    }
}
