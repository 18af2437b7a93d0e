//! Soft clues: a distribution over one cell's digits (Gunther and Moon, section V-F).

use std::fmt;

use super::{Digit, Digits};

/// The digits that a cell may take, each with a positive weight.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SoftClue {
    /// In rising order of digit. Weights stay as written, so that writing and reading changes no bit.
    weights: Vec<(Digit, f64)>,
}

impl SoftClue {
    pub fn new(mut weights: Vec<(Digit, f64)>) -> Result<Self, String> {
        weights.sort_by_key(|(digit, _)| *digit);
        if let Some(pair) = weights.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(format!("a soft clue lists the digit {} twice", pair[0].0));
        }
        if weights.iter().any(|(_, weight)| *weight != 0.0 && !(1e-100..=1e100).contains(weight)) {
            return Err("a soft clue's probabilities must be finite and not negative".into());
        }
        weights.retain(|(_, weight)| *weight > 0.0);
        let Some(&(_, first)) = weights.first() else {
            return Err("a soft clue allows no digit".into());
        };
        if weights.iter().all(|(_, weight)| *weight == first) {
            weights.iter_mut().for_each(|(_, weight)| *weight = 1.0);
        }
        Ok(Self { weights })
    }

    /// Equal odds on each of these digits.
    pub fn uniform(support: Digits) -> Result<Self, String> {
        Self::new(support.map(|digit| (digit, 1.0)).collect())
    }

    pub(super) fn renamed(&self, renamed: impl Fn(Digit) -> Digit) -> Self {
        let mut weights: Vec<_> = self.weights.iter().map(|&(digit, weight)| (renamed(digit), weight)).collect();
        weights.sort_by_key(|(digit, _)| *digit);
        Self { weights }
    }

    pub fn support(&self) -> Digits {
        Digits(self.weights.iter().fold(0, |set, (digit, _)| set | Digits::only(*digit).0))
    }

    pub fn is_uniform(&self) -> bool {
        self.weights.iter().all(|(_, weight)| *weight == 1.0)
    }

    pub fn probability(&self, digit: Digit) -> f64 {
        let total: f64 = self.weights.iter().map(|(_, weight)| weight).sum();
        self.weights.iter().find(|(listed, _)| *listed == digit).map_or(0.0, |(_, weight)| weight / total)
    }
}

/// `{4,6,7,9}` for equal odds, and `{4:0.7,6:0.3}` for others.
impl fmt::Display for SoftClue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entry = |(digit, weight): &(Digit, f64)| {
            if self.is_uniform() { digit.to_string() } else { format!("{digit}:{weight}") }
        };
        write!(f, "{{{}}}", self.weights.iter().map(entry).collect::<Vec<_>>().join(","))
    }
}
