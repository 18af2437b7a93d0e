//! Methods that project onto the constraints in turn.

mod alternating;
mod douglas_rachford;
mod groups;
mod lanes;
mod sweeper;
#[cfg(test)]
mod test_twin_of_douglas_rachford;
#[cfg(test)]
mod test_twin_of_lanes;

pub(super) use alternating::Projection;
pub(super) use douglas_rachford::DouglasRachford;

#[cfg(test)]
mod tests;
