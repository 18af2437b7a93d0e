//! Digits, and sets of them.

use std::fmt;
use std::num::NonZeroU8;

use super::shape::MAX_SIZE;

/// The character for a blank, then for each digit.
pub(crate) const SYMBOLS: &[u8; MAX_SIZE + 1] = b".123456789ABCDEFGHIJKLMNOP";

/// A digit from 1 to 25.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Digit(NonZeroU8);

impl Digit {
    /// The digit of this value, if it is from 1 to 25.
    pub fn new(value: u8) -> Option<Self> {
        NonZeroU8::new(value).filter(|value| usize::from(value.get()) <= MAX_SIZE).map(Self)
    }

    /// The digit's value, from 1.
    pub fn get(self) -> u8 {
        self.0.get()
    }

    /// The digit's place, from 0.
    pub(crate) fn index(self) -> usize {
        usize::from(self.get() - 1)
    }
}

impl fmt::Display for Digit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", char::from(SYMBOLS[usize::from(self.get())]))
    }
}

/// A set of digits. Iterating gives them in rising order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Digits(pub(crate) u32);

impl Digits {
    pub(crate) fn all(size: usize) -> Self {
        Self((1 << size) - 1)
    }

    pub(crate) fn only(digit: Digit) -> Self {
        Self(1 << digit.index())
    }

    /// Whether the set holds this digit.
    pub fn contains(self, digit: Digit) -> bool {
        self.0 >> digit.index() & 1 == 1
    }
}

impl Iterator for Digits {
    type Item = Digit;

    fn next(&mut self) -> Option<Digit> {
        // An empty set has 32 trailing zeros, which is no digit.
        let lowest = Digit::new(self.0.trailing_zeros() as u8 + 1)?;
        self.0 &= self.0 - 1;
        Some(lowest)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let count = self.0.count_ones() as usize;
        (count, Some(count))
    }
}

impl ExactSizeIterator for Digits {}
