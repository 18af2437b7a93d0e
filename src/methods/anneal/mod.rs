//! Simulated annealing and its kin. Iterations are proposals.

mod boxes;
mod counts;
#[cfg(test)]
mod plain_twin_tests;
mod rows;
mod swaps;
mod tempering;
mod weighted;

pub(super) use boxes::AnnealBoxes;
pub(super) use rows::AnnealRows;
pub(super) use tempering::Tempering;
pub(super) use weighted::AnnealWeighted;

/// How many proposals go by between looks at the clock.
const CLOCK_STRIDE: u64 = 8192;

/// 2³², the scale of the random numbers that decide on a move.
const CERTAIN: f64 = 4_294_967_296.0;

/// The Metropolis rule in integers: a move that costs k is taken if 32 random bits are below
/// entry k, which is 2³² exp(−k × `unit` / `temperature`).
fn thresholds<const N: usize>(unit: f64, temperature: f64) -> [u64; N] {
    let factor = libm::exp(-unit / temperature);
    let mut chance = CERTAIN;
    std::array::from_fn(|_| {
        let threshold = chance as u64;
        chance *= factor;
        threshold
    })
}
