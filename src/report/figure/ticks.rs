//! The labels of an axis: their text, and which of them there is room for.

use super::axis::Axis;
use super::scene::{FONT, LINE};
use super::text::{self, widest};
use crate::methods::Value;
use crate::report::wording::time_unit;
use crate::spec::{Scale, to_twelve_digits};

/// The length of a tick.
pub(super) const TICK: f64 = 4.0;
/// The least room between two labels side by side.
pub(super) const LABEL_GAP: f64 = 6.0;
/// About how far apart round values lie along the bottom of a panel, and up its side.
const BOTTOM_DISTANCE: f64 = 75.0;
const SIDE_DISTANCE: f64 = 42.0;
/// The longest line of a name that is read from the bottom up.
const UPRIGHT_ROOM: f64 = 130.0;

#[derive(Clone)]
pub(super) struct Tick {
    /// Along its axis.
    pub share: f64,
    pub lines: Vec<String>,
}

fn decimal(value: f64) -> String {
    Value::Float(to_twelve_digits(value)).to_string().replacen('-', "−", usize::from(value < 0.0))
}

/// `10⁻⁴` or `2×10⁶`, and `1×10⁶` if one of `all` needs a factor.
fn power_of_ten(value: f64, all: &[f64]) -> String {
    let has_factor = all.iter().any(|value| !format!("{value:e}").starts_with("1e"));
    let scientific = format!("{value:e}");
    let (factor, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let raised = |c: char| c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻');
    let power: String = "10".chars().chain(exponent.chars().map(raised)).collect();
    match factor {
        "0" => "0".into(),
        _ if has_factor => format!("{}×{power}", factor.replace('-', "−")),
        _ => power,
    }
}

/// The labels of one axis are all of one style.
fn labels(axis: &Axis, values: &[f64]) -> Vec<String> {
    let largest = values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
    let is_plain =
        |value: &f64| *value == 0.0 || (1e-3..if axis.scale == Scale::Log { 1e5 } else { 1e6 }).contains(&value.abs());
    let label = |&value: &f64| match axis.spec.categories.get(value as usize) {
        Some(name) => name.clone(),
        None if axis.spec.is_time && value == 0.0 => "0".into(),
        None if axis.spec.is_time => {
            let (size, unit) = time_unit(if axis.scale == Scale::Log { value } else { largest });
            format!("{} {unit}", decimal(value / size))
        }
        None if values.iter().all(is_plain) => decimal(value),
        None => power_of_ten(value, values),
    };
    values.iter().map(label).collect()
}

fn wrapped(axis: &Axis, count: usize, room: f64, most_lines: usize) -> Vec<Tick> {
    let values = axis.tick_values(count);
    let tick = |(&value, label): (&f64, String)| {
        Some(Tick { share: axis.share(value)?, lines: text::wrap(&label, FONT, room, most_lines) })
    };
    values.iter().zip(labels(axis, &values)).filter_map(tick).collect()
}

/// A value with many digits, as a logarithmic range has them, in as few as still give its place.
fn shortened(axis: &Axis, value: f64) -> f64 {
    const FEW_DIGITS: usize = 5;
    const SAME_PLACE: f64 = 0.005;
    let rounded = |digits: usize| format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    let keeps_place =
        |short: &f64| axis.share(*short).zip(axis.share(value)).is_some_and(|(a, b)| (a - b).abs() < SAME_PLACE);
    if rounded(FEW_DIGITS) == value || value.fract() == 0.0 {
        value
    } else {
        (3..12).map(rounded).find(keeps_place).unwrap_or(value)
    }
}

/// A tick at each swept value. One whose label would touch the one before it, or the last, goes without.
fn at_swept_values(axis: &Axis, length: f64) -> Option<Vec<Tick>> {
    let values = axis.swept_ticks()?;
    let texts = labels(axis, &values.iter().map(|&value| shortened(axis, value)).collect::<Vec<_>>());
    let tick = |(&value, label): (&f64, String)| Some(Tick { share: axis.share(value)?, lines: vec![label] });
    let mut ticks: Vec<Tick> = values.iter().zip(texts).filter_map(tick).collect();
    let are_apart =
        |a: &Tick, b: &Tick| (b.share - a.share) * length >= (widest(&a.lines) + widest(&b.lines)) / 2.0 + LABEL_GAP;
    let (last, mut labelled) = (ticks.len().checked_sub(1)?, None);
    for place in 0..last {
        let clears_the_one_before = labelled.is_none_or(|before: usize| are_apart(&ticks[before], &ticks[place]));
        match clears_the_one_before && are_apart(&ticks[place], &ticks[last]) {
            true => labelled = Some(place),
            false => ticks[place].lines.clear(),
        }
    }
    Some(ticks)
}

/// Every nth tick, for the least n at which labels of these extents do not touch.
fn thinned(ticks: &[Tick], length: f64, extent: impl Fn(&Tick) -> f64) -> Vec<Tick> {
    let are_apart =
        |pair: &[Tick]| (pair[1].share - pair[0].share).abs() * length >= (extent(&pair[0]) + extent(&pair[1])) / 2.0;
    let every = |stride: usize| ticks.iter().step_by(stride).cloned().collect::<Vec<Tick>>();
    (1..=ticks.len()).map(every).find(|ticks| ticks.windows(2).all(are_apart)).unwrap_or_default()
}

/// The ticks under a panel.
pub(super) struct BottomTicks {
    pub ticks: Vec<Tick>,
    /// Names that do not fit side by side are read from the bottom up.
    pub are_upright: bool,
}

impl BottomTicks {
    pub fn new(axis: &Axis, length: f64) -> Self {
        if let Some(ticks) = at_swept_values(axis, length) {
            return Self { ticks, are_upright: false };
        }
        let names = &axis.spec.categories;
        let are_names = names.iter().any(|name| name.parse::<f64>().is_err());
        let slot = length / names.len().max(1) as f64;
        let room = if are_names { slot - LABEL_GAP } else { f64::INFINITY };
        if are_names && !names.iter().all(|name| text::fits(name, room, 3)) {
            let ticks = wrapped(axis, 0, UPRIGHT_ROOM, ((slot / LINE) as usize).clamp(1, 3));
            return Self {
                ticks: thinned(&ticks, length, |tick| LINE * tick.lines.len() as f64 - 1.0),
                are_upright: true,
            };
        }
        let fitting = |count: usize| {
            let all = wrapped(axis, count, room, 3);
            let ticks = thinned(&all, length, |tick| widest(&tick.lines) + LABEL_GAP);
            (ticks.len() == all.len(), ticks)
        };
        // Fewer round values read better than every other one of many.
        let count = (length / BOTTOM_DISTANCE) as usize;
        let whole = (0..=count).rev().map(fitting).find(|(is_whole, _)| *is_whole);
        Self { ticks: whole.unwrap_or_else(|| fitting(count)).1, are_upright: false }
    }

    /// Half of the width that a label takes.
    fn half_width(&self, tick: &Tick) -> f64 {
        if self.are_upright { LINE * tick.lines.len() as f64 / 2.0 } else { widest(&tick.lines) / 2.0 }
    }

    /// How far the labels reach past the left and the right end of the axis.
    pub fn overhangs(&self, length: f64) -> [f64; 2] {
        [0.0, 1.0].map(|end: f64| {
            self.ticks.iter().map(|tick| self.half_width(tick) - (tick.share - end).abs() * length).fold(0.0, f64::max)
        })
    }

    pub fn depth_of(&self, tick: &Tick) -> f64 {
        if self.are_upright { widest(&tick.lines) + 4.0 } else { LINE * tick.lines.len() as f64 }
    }

    pub fn depth(&self) -> f64 {
        self.ticks.iter().map(|tick| self.depth_of(tick)).fold(LINE, f64::max)
    }
}

/// The ticks beside a panel, with labels that are no wider than `room`.
pub(super) fn side_ticks(axis: &Axis, length: f64, room: f64) -> Vec<Tick> {
    let slot = length / axis.spec.categories.len().max(1) as f64;
    let room = if axis.spec.categories.is_empty() { f64::INFINITY } else { room };
    let ticks = wrapped(axis, (length / SIDE_DISTANCE) as usize, room, ((slot / LINE + 0.01) as usize).max(1));
    thinned(&ticks, length, |tick| LINE * tick.lines.len() as f64 - 1.0)
}

#[test]
fn the_labels_of_an_axis_are_of_one_style() {
    let of = |scale: Scale, is_time: bool, values: [f64; 2]| {
        let axis =
            Axis::new(&super::chart::AxisSpec { scale: Some(scale), is_time, ..Default::default() }, &values, &[]);
        labels(&axis, &axis.tick_values(4)).join(" ")
    };
    assert_eq!(of(Scale::Log, false, [1e-4, 1.0]), "10⁻⁴ 10⁻³ 10⁻² 10⁻¹ 10⁰");
    assert_eq!(of(Scale::Log, false, [0.1, 1000.0]), "0.1 1 10 100 1000");
    assert_eq!(of(Scale::Log, true, [7.76e-5, 1.0]), "100 µs 1 ms 10 ms 100 ms 1 s");
    assert_eq!(of(Scale::Linear, true, [0.0, 0.002]), "0 0.5 ms 1 ms 1.5 ms 2 ms");
    assert_eq!(of(Scale::Linear, false, [-1e6, 2e6]), "−1×10⁶ 0 1×10⁶ 2×10⁶");
}
