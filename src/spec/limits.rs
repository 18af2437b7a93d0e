//! How large an experiment may be.

use crate::error::{Error, Result};

pub(crate) const MAX_CONFIGURATIONS: usize = 100_000;
pub(super) const MAX_RUNS: usize = 200_000_000;
pub(super) const MAX_REPEATS: u64 = 10_000_000;
const MAX_TRACED_RUNS: usize = 20_000;
/// Each takes about 100 bytes before any run is made.
const MAX_PAIRS: usize = 10_000_000;

/// What a spec asks for at the least. The numbers are floats, so that no product overflows.
#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    /// Pairs of a set and a configuration.
    pairs: f64,
    runs: f64,
    traced_runs: f64,
}

impl Size {
    /// Adds so many configurations on one set. The runs on its first `traced` puzzles are traced.
    pub fn add(&mut self, configurations: f64, puzzles: usize, traced: usize, repeats: u32) {
        self.pairs += configurations;
        self.runs += configurations * puzzles as f64 * f64::from(repeats);
        self.traced_runs += configurations * puzzles.min(traced) as f64 * f64::from(repeats);
    }

    pub fn check(self, spec: &str) -> Result<()> {
        let Self { pairs, runs, traced_runs } = self;
        let refusal = |cause: String| Error::input(format!("{spec}: {cause}"));
        if runs > MAX_RUNS as f64 {
            return Err(refusal(format!("the spec asks for at least {runs} runs; the limit is {MAX_RUNS}")));
        }
        if pairs > MAX_PAIRS as f64 {
            return Err(refusal(format!(
                "the spec asks for at least {runs} runs, in {pairs} pairs of a set and a configuration; the limit is {MAX_PAIRS} pairs"
            ))
            .help("join the sets with a glob in `path`; `attributes = [\"file\"]` still tells the files apart"));
        }
        if traced_runs > MAX_TRACED_RUNS as f64 {
            return Err(refusal(format!(
                "`trace` asks for at least {traced_runs} traced runs; the limit is {MAX_TRACED_RUNS}"
            ))
            .help("`trace = 5` traces only the first 5 puzzles of each set"));
        }
        Ok(())
    }
}
