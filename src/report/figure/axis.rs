//! An axis: where a value lies along it, and where its ticks are. Its range is never empty or infinite.

use super::chart::AxisSpec;
use crate::methods::Value;
use crate::spec::Scale;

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
            && gaps.is_some_and(|(narrow, wide)| wide > 50.0 * narrow || most == 1.0 && narrow < 2e-4) =>
        {
            Scale::Nines
        }
        () if least > 0.0 && most > 50.0 * least && !is_even(values) => Scale::Log,
        () => Scale::Linear,
    }
}

/// Whether the values are the steps of a linear range.
fn is_even(values: &[f64]) -> bool {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.dedup();
    sorted.len() > 2
        && ends(sorted.windows(2).map(|pair| pair[1] - pair[0])).is_some_and(|(least, most)| most < 1.5 * least)
}

fn ends(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.filter(|value| value.is_finite()).map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

impl Axis {
    /// An axis for `values`, that also has room for `extras`.
    pub fn new(spec: &AxisSpec, values: &[f64], extras: &[f64]) -> Self {
        let scale = spec.scale.filter(|_| spec.categories.is_empty()).unwrap_or_else(|| suitable_scale(spec, values));
        let nines = values.iter().chain(extras).filter(|value| **value < 1.0).map(|value| -libm::log10(1.0 - value));
        let place_of_one = ends(nines).map_or(1.0, |(_, most)| (most - 1e-6).ceil() + 1.0);
        let is_whole = values.iter().all(|value| value.fract() == 0.0) && !spec.is_share;
        let mut axis = Self { spec: spec.clone(), scale, low: 0.0, high: 1.0, place_of_one, is_whole };
        let fixed: &[f64] = match scale {
            Scale::Linear if spec.is_share => &[0.0, 1.0],
            Scale::Linear if spec.starts_at_zero => &[0.0],
            _ => &[],
        };
        let (low, high) = ends(values.iter().chain(extras).chain(fixed).filter_map(|&value| axis.transform(value)))
            .unwrap_or((0.0, 1.0));
        // Far beyond any data, and far enough from overflow to subtract.
        let (low, high) = (low.clamp(-1e300, 1e300), high.clamp(-1e300, 1e300));
        let is_flat = high - low <= 1e-9 * high.abs();
        let padding = match scale {
            _ if !is_flat => 0.035 * (high - low),
            Scale::Linear if high != 0.0 => 0.5 * high.abs(),
            _ => 1.0,
        };
        (axis.low, axis.high) = match spec.categories.len() {
            0 if spec.starts_at_zero && scale == Scale::Linear && low == 0.0 => (0.0, high + padding),
            // A bar needs some length even for the least value.
            0 if spec.starts_at_zero && scale == Scale::Log => ((low - 0.2).floor(), high + padding),
            0 => (low - padding, high + padding),
            count => (-0.5, count as f64 - 0.5),
        };
        axis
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

    /// From 0 at the start of the axis to 1 at its end. None for a value that the scale has no place for.
    pub fn share(&self, value: f64) -> Option<f64> {
        Some(((self.transform(value)? - self.low) / (self.high - self.low)).clamp(0.0, 1.0))
    }

    /// About `count` ticks at round values, each as its share and its label.
    pub fn ticks(&self, count: usize) -> Vec<(f64, String)> {
        if !self.spec.categories.is_empty() {
            return self
                .spec
                .categories
                .iter()
                .enumerate()
                .filter_map(|(place, name)| Some((self.share(place as f64)?, name.clone())))
                .collect();
        }
        let decades = || self.low.floor() as i32..=self.high.ceil() as i32;
        let inside = |values: Vec<f64>| -> Vec<f64> {
            values
                .into_iter()
                .filter(|&value| {
                    self.transform(value).is_some_and(|place| (self.low - 1e-9..=self.high + 1e-9).contains(&place))
                })
                .collect()
        };
        let values = match self.scale {
            Scale::Linear => steps(self.low, self.high, count, self.is_whole),
            Scale::Log => {
                let multiples = |factors: &[f64]| {
                    inside(
                        decades()
                            .flat_map(|power| factors.iter().map(move |factor| factor * libm::exp10(power.into())))
                            .collect(),
                    )
                };
                let (finer, powers) = (multiples(&[1.0, 2.0, 5.0]), multiples(&[1.0]));
                match (finer.len(), powers.len()) {
                    (..3, _) => {
                        inside(steps(libm::exp10(self.low), libm::exp10(self.high), count.min(4), self.is_whole))
                    }
                    (finer_count, ..3) if finer_count <= count + 2 => finer,
                    (_, decades) => powers.into_iter().step_by(decades.div_ceil(count + 1).max(1)).collect(),
                }
            }
            Scale::Nines => {
                let below_one = decades()
                    .filter(|&nines| f64::from(nines) < self.place_of_one)
                    .map(|nines| 1.0 - libm::exp10((-nines).into()));
                inside([0.5].into_iter().filter(|_| self.high < 2.5).chain(below_one).chain([1.0]).collect())
            }
        };
        values.into_iter().filter_map(|value| Some((self.share(value)?, tick_label(value)))).collect()
    }
}

/// Multiples of 1, 2 or 5 times a power of ten.
fn steps(low: f64, high: f64, count: usize, is_whole: bool) -> Vec<f64> {
    let rough = (high - low) / count.max(2) as f64;
    let power = libm::exp10(libm::log10(rough).floor());
    let step =
        [1.0, 2.0, 5.0, 10.0].iter().map(|factor| factor * power).find(|step| *step >= 0.85 * rough).unwrap_or(rough);
    let step = if is_whole { step.max(1.0) } else { step };
    (0..3 * count + 3)
        .map(|number| ((low / step).ceil() + number as f64) * step)
        .take_while(|value| *value <= high)
        .collect()
}

fn tick_label(value: f64) -> String {
    let value = format!("{value:.11e}").parse().unwrap_or(value) + 0.0;
    if value.abs() >= 1e6 || value != 0.0 && value.abs() < 1e-3 {
        format!("{value:e}")
    } else {
        Value::Float(value).to_string()
    }
}

#[test]
fn nines_are_spread_evenly_with_one_after_them() {
    let values = [0.9, 0.99, 0.999, 0.9999, 0.99999, 1.0];
    let axis = Axis::new(&AxisSpec::new(""), &values, &[]);
    let ticks = axis.ticks(8);
    assert_eq!(
        ticks.iter().map(|(_, label)| label).collect::<Vec<_>>(),
        ["0.9", "0.99", "0.999", "0.9999", "0.99999", "1"]
    );
    assert!(ticks.windows(3).all(|three| (three[0].0 - 2.0 * three[1].0 + three[2].0).abs() < 1e-9));
}

#[test]
fn any_values_give_an_axis_with_a_range_and_ticks() {
    for scale in [Scale::Linear, Scale::Log, Scale::Nines] {
        for values in [&[][..], &[0.0], &[1.0], &[5.0, 5.0], &[-1e308, 1e308], &[1e-300, 0.5]] {
            let axis = Axis::new(&AxisSpec { scale: Some(scale), ..AxisSpec::new("") }, values, &[]);
            assert!(axis.low < axis.high && (axis.high - axis.low).is_finite(), "{scale:?} {values:?}");
            assert!(!axis.ticks(6).is_empty(), "{scale:?} {values:?}");
        }
    }
}
