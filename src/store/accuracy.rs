//! The column `accuracy`: partial credit for a grid.

use super::Status;

/// A run's `accuracy`. `mark_grid` compares its grid with the solution, which a solved run can do without.
pub(super) fn accuracy(solutions: Option<u8>, status: Status, mark_grid: impl FnOnce() -> Option<f64>) -> Option<f64> {
    match (solutions, status) {
        (Some(1), Status::Solved) => Some(1.0),
        (Some(1), _) => mark_grid(),
        _ => None,
    }
}
