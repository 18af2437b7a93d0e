//! How a command ends.

/// An exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Exit(pub u8);

impl Exit {
    pub const DONE: Self = Self(0);
    pub const FAILED: Self = Self(1);
    pub const WRONG_INPUT: Self = Self(2);
    pub const UNEXPECTED_VERDICT: Self = Self(3);
    pub const INTERRUPTED: Self = Self(130);
}
