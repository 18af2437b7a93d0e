//! An axis: where a value lies along it, and which values have ticks. Its range is never empty or infinite.

use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordf64;

use super::chart::AxisSpec;
use crate::spec::{Scale, to_twelve_digits};

/// Values, or their distances from 1, that differ by more than this factor are not read well on a linear scale.
const WIDE_SPAN: f64 = 50.0;
/// A value this near to 1 would coincide with it there.
const NEARLY_ONE: f64 = 2e-4;
/// Steps that differ by less than this factor are those of a linear range.
const EVEN_STEPS: f64 = 1.5;
/// The share of the values' span that is left free at each end.
const PADDING: f64 = 0.035;

#[derive(Clone, Debug)]
pub(super) struct Axis {
    pub spec: AxisSpec,
    pub scale: Scale,
    /// The ends, after the scale's transformation.
    low: f64,
    high: f64,
    /// Where 1 stands on the scale of nines.
    place_of_one: f64,
    is_whole: bool,
}

/// Nines for values that close in on 1, a logarithm for those that span powers of ten, and else linear.
fn suitable_scale(spec: &AxisSpec, values: &[f64]) -> Scale {
    let (least, most) = ends(values.iter().copied()).unwrap_or((0.0, 1.0));
    let gaps = ends(values.iter().map(|value| 1.0 - value).filter(|gap| *gap > 0.0));
    match () {
        () if spec.is_share || !spec.categories.is_empty() => Scale::Linear,
        () if least >= 0.5
            && most <= 1.0
            && gaps.is_some_and(|(narrow, wide)| wide > WIDE_SPAN * narrow || most == 1.0 && narrow < NEARLY_ONE) =>
        {
            Scale::Nines
        }
        () if least > 0.0 && most > WIDE_SPAN * least && !is_even(values) => Scale::Log,
        () if is_doubling(&spec.swept) => Scale::Log,
        () => Scale::Linear,
    }
}

/// Whether the values are the steps of a linear range.
fn is_even(values: &[f64]) -> bool {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.dedup();
    sorted.len() > 2
        && ends(sorted.windows(2).map(|pair| pair[1] - pair[0])).is_some_and(|(least, most)| most < EVEN_STEPS * least)
}

/// Whether there are three values or more, each at least twice the one before.
fn is_doubling(values: &[f64]) -> bool {
    values.len() > 2 && values[0] > 0.0 && values.windows(2).all(|pair| pair[1] >= 2.0 * pair[0])
}

fn ends(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.filter(|value| value.is_finite()).map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

impl Axis {
    /// An axis for `values`, that also has room for `extras`.
    pub fn new(spec: &AxisSpec, values: &[f64], extras: &[f64]) -> Self {
        let scale = spec.scale.filter(|_| spec.categories.is_empty()).unwrap_or_else(|| suitable_scale(spec, values));
        let asked: Vec<f64> = spec.range.into_iter().flat_map(<[f64; 2]>::from).collect();
        let below_one = values.iter().chain(extras).chain(&asked).filter(|value| **value < 1.0);
        let nines = below_one.map(|value| -libm::log10(1.0 - value));
        let place_of_one = ends(nines).map_or(1.0, |(_, most)| (most - 1e-6).ceil() + 1.0);
        let is_whole = values.iter().chain(&asked).all(|value| value.fract() == 0.0) && !spec.is_share && !spec.is_time;
        let mut axis = Self { spec: spec.clone(), scale, low: 0.0, high: 1.0, place_of_one, is_whole };
        if asked.iter().any(|&end| axis.transform(end).is_none()) {
            axis.scale = Scale::Linear;
        }
        (axis.low, axis.high) = match (spec.categories.len(), spec.range) {
            (0, Some((low, high))) => axis.transform(low).zip(axis.transform(high)).unwrap_or((low, high)),
            (0, None) => axis.padded_ends(values.iter().chain(extras)),
            (count, _) => (-0.5, count as f64 - 0.5),
        };
        axis
    }

    fn padded_ends<'a>(&self, values: impl Iterator<Item = &'a f64>) -> (f64, f64) {
        let fixed: &[f64] = match self.scale {
            Scale::Linear if self.spec.is_share => &[0.0, 1.0],
            Scale::Linear if self.spec.starts_at_zero => &[0.0],
            _ => &[],
        };
        let (low, high) = ends(values.chain(fixed).filter_map(|&value| self.transform(value))).unwrap_or((0.0, 1.0));
        // Far beyond any data, and far enough from overflow to subtract.
        let (low, high) = (low.clamp(-1e300, 1e300), high.clamp(-1e300, 1e300));
        let is_flat = high - low <= 1e-9 * high.abs();
        let padding = match self.scale {
            _ if !is_flat => PADDING * (high - low),
            Scale::Linear if high != 0.0 => 0.5 * high.abs(),
            _ => 1.0,
        };
        match self.scale {
            Scale::Linear if self.spec.starts_at_zero && low == 0.0 => (0.0, high + padding),
            // A bar needs some length even for the least value.
            Scale::Log if self.spec.starts_at_zero => ((low - 0.2).floor(), high + padding),
            _ => (low - padding, high + padding),
        }
    }

    /// Adds these shares of its length before its start and after its end, unless the ends were asked for.
    pub fn widen(&mut self, [before, after]: [f64; 2]) {
        if self.spec.range.is_none() && self.spec.categories.is_empty() {
            let length = self.high - self.low;
            (self.low, self.high) = (self.low - before * length, self.high + after * length);
        }
    }

    fn transform(&self, value: f64) -> Option<f64> {
        match self.scale {
            Scale::Linear => Some(value),
            Scale::Log => Some(libm::log10(value)),
            Scale::Nines if value == 1.0 => Some(self.place_of_one),
            Scale::Nines => Some(-libm::log10(1.0 - value)),
        }
        .filter(|place| place.is_finite())
    }

    /// From 0 at the start of the axis to 1 at its end, and beyond. None for a value that the scale has no place for.
    pub fn share(&self, value: f64) -> Option<f64> {
        Some(((self.transform(value)? - self.low) / (self.high - self.low)).clamp(-1e6, 1e6))
    }

    pub fn shows(&self, value: f64) -> bool {
        self.share(value).is_some_and(|share| (-1e-9..=1.0 + 1e-9).contains(&share))
    }

    /// The swept values that lie on the axis, if they are enough to read it by.
    pub fn swept_ticks(&self) -> Option<Vec<f64>> {
        let shown = self.inside(self.spec.swept.clone());
        (shown.len() >= self.spec.swept.len().clamp(1, 2)).then_some(shown)
    }

    /// About `count` round values, or the place of every category.
    pub fn tick_values(&self, count: usize) -> Vec<f64> {
        let decades = || self.low.floor() as i32..=self.high.ceil() as i32;
        self.inside(match self.scale {
            _ if !self.spec.categories.is_empty() => {
                (0..self.spec.categories.len()).map(|place| place as f64).collect()
            }
            Scale::Linear if self.spec.is_share && self.spec.range.is_none() && self.low >= -0.5 && self.high < 1.5 => {
                let parts = if count < 5 { 4 } else { 5 };
                (0..=parts).map(|part| f64::from(part) / f64::from(parts)).collect()
            }
            Scale::Linear => self.steps(self.low, self.high, count),
            Scale::Log => {
                let multiples = |factors: &[f64]| {
                    self.inside(
                        decades()
                            .flat_map(|power| factors.iter().map(move |factor| factor * libm::exp10(power.into())))
                            .collect(),
                    )
                };
                let (finer, powers) = (multiples(&[1.0, 2.0, 5.0]), multiples(&[1.0]));
                match (finer.len(), powers.len()) {
                    (..3, _) => self.steps(libm::exp10(self.low), libm::exp10(self.high), count.min(4)),
                    (_, ..2) => finer,
                    (finer_count, 2) if finer_count <= count + 2 => finer,
                    (_, decades) => powers.into_iter().step_by(decades.div_ceil(count + 2)).collect(),
                }
            }
            Scale::Nines => {
                let below_one = decades()
                    .filter(|&nines| f64::from(nines) < self.place_of_one)
                    .map(|nines| 1.0 - libm::exp10((-nines).into()));
                [0.5].into_iter().filter(|_| self.high < 2.5).chain(below_one).chain([1.0]).collect()
            }
        })
    }

    fn inside(&self, values: Vec<f64>) -> Vec<f64> {
        let tidy = |value: f64| to_twelve_digits(value) + 0.0;
        values.into_iter().map(tidy).filter(|&value| self.shows(value)).collect()
    }

    /// Multiples of 1, 2 or 5 times a power of ten: no more than `count` and two, but three if there can be.
    fn steps(&self, low: f64, high: f64, count: usize) -> Vec<f64> {
        // plotters' search is made for spans of moderate size.
        let unit = libm::exp10(libm::log10(high - low).floor());
        let at_most = |most: usize| -> Vec<f64> {
            let slack = 1e-6 * (high - low);
            let points = RangedCoordf64::from((low - slack) / unit..(high + slack) / unit).key_points(most);
            let points = points.into_iter().map(|point| (point * 1e3).round() / 1e3 * unit);
            points.filter(|value| !self.is_whole || (value - value.round()).abs() < 1e-9).collect()
        };
        (count + 2..count + 8).map(at_most).find(|values| values.len() > 2).unwrap_or_else(|| at_most(count + 8))
    }
}

#[test]
fn nines_are_spread_evenly_with_one_after_them() {
    let values = [0.9, 0.99, 0.999, 0.9999, 0.99999, 1.0];
    let axis = Axis::new(&AxisSpec::new(""), &values, &[]);
    assert_eq!(axis.tick_values(8), values);
    let shares = values.map(|value| axis.share(value).unwrap());
    assert!(shares.windows(3).all(|three| (three[0] - 2.0 * three[1] + three[2]).abs() < 1e-9));
}

#[test]
fn any_values_give_an_axis_with_a_range_and_ticks() {
    for scale in [Scale::Linear, Scale::Log, Scale::Nines] {
        for values in [&[][..], &[0.0], &[1.0], &[5.0, 5.0], &[-1e308, 1e308], &[1e-300, 0.5], &[1e9, 1e9 + 2.0]] {
            let axis = Axis::new(&AxisSpec { scale: Some(scale), ..AxisSpec::new("") }, values, &[]);
            assert!(axis.low < axis.high && (axis.high - axis.low).is_finite(), "{scale:?} {values:?}");
            assert!(!axis.tick_values(6).is_empty(), "{scale:?} {values:?}");
        }
    }
}
