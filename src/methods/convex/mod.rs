//! Linear and convex programming over the model Ax = 1.

mod backend;
mod block_ipm;
mod branch;
mod clarabel;
mod entropy;
mod feasibility;
mod highs;
mod ilp;
mod l1;
mod null_space;
mod objective;
mod parts;
mod polytope;
mod program;
mod reduced_ipm;
mod rounding;

pub(super) use branch::L1Branch;
pub(super) use entropy::Entropy;
pub(super) use feasibility::Feasibility;
pub(super) use ilp::Ilp;
pub(super) use l1::{L1, ReweightedL1};

#[cfg(test)]
mod tests;
