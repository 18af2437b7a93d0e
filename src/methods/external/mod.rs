//! Other people's programs as solvers.

mod answer;
mod attempts;
pub(super) mod command;
mod group;
pub(crate) mod inputs;
mod log;
mod pipes;
mod pool;
mod program;
mod protocol;
pub(super) mod python;
mod resident;
mod session;
mod tree;
mod versions;
pub(super) mod worker;

pub(crate) use command::likely_mistakes;
pub(crate) use log::{log_to, written_log};
pub(crate) use pool::end_workers;

/// Lasts as long as one invocation, of which a program that uses the library may make several.
pub(crate) struct Invocation;

impl Drop for Invocation {
    fn drop(&mut self) {
        end_workers();
        pool::forget_programs();
        python::forget_descriptions();
        inputs::forget();
    }
}
