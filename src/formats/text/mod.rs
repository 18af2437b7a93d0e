//! What the readers of text share.

pub(super) mod decoding;
pub(super) mod habits;
pub(super) mod last_grid;
pub(super) mod line;
pub(super) mod prose;
pub(super) mod stream;
pub(super) mod words;
