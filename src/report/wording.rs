//! Numbers, metrics and keys as a reader sees them.

use crate::analysis::{Estimate, Timing};
use crate::methods::Value;
use crate::metrics::Metric;
pub(super) use crate::metrics::{column_label, is_time};

/// What stands where there is no value.
pub(super) const MISSING: &str = "–";

/// How many digits a number has unless a table asks otherwise.
pub(super) const DIGITS: usize = 3;

/// Three significant digits, or all the whole ones: `0.0125`, `3.10`, `1235`, `4.20e-6`.
pub(crate) fn number(value: f64) -> String {
    number_to(value, DIGITS)
}

pub(super) fn number_to(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits - 1);
    match scientific.parse().unwrap_or(value).abs() {
        0.0 => "0".into(),
        f64::INFINITY => "∞".into(),
        size if !(1e-3..1e9).contains(&size) => scientific,
        _ if value.fract() == 0.0 => format!("{value:.0}"),
        size => format!("{value:.*}", (digits as f64 - 1.0 - size.log10().floor()).max(0.0) as usize),
    }
}

/// Three decimals, or as many as it takes not to pass for 0 or 1.
pub(super) fn rate(value: f64) -> String {
    rate_to(value, DIGITS)
}

fn rate_to(value: f64, decimals: usize) -> String {
    let distance = value.abs().min((1.0 - value).abs());
    let would_pass = distance > 0.0 && distance < 0.5 * libm::exp10(-(decimals as f64));
    format!("{value:.*}", if would_pass { (-distance.log10()).ceil().min(9.0) as usize } else { decimals })
}

/// The unit that suits a time: its length in seconds, and its symbol.
pub(super) fn time_unit(seconds: f64) -> (f64, &'static str) {
    match seconds.abs() {
        0.0 | 0.9995.. => (1.0, "s"),
        0.000_999_5.. => (1e-3, "ms"),
        _ => (1e-6, "µs"),
    }
}

fn time_to(seconds: f64, digits: usize) -> String {
    let (size, unit) = time_unit(seconds);
    format!("{} {unit}", number_to(seconds / size, digits))
}

/// A value of a column.
pub(super) fn amount(column: &str, value: f64) -> String {
    if is_time(column) { time_to(value, DIGITS) } else { number(value) }
}

pub(super) fn percent(share: f64) -> String {
    // By way of `rate`, so that the digits are the tables' own.
    let shown = rate(share);
    format!(
        "{:.*}%",
        if share == 0.0 || share == 1.0 { 0 } else { shown.len() - 4 },
        100.0 * shown.parse::<f64>().unwrap_or(share)
    )
}

/// Why two sides' times are less comparable than those of one invocation.
pub(super) fn timing_note(timing: Timing) -> Option<&'static str> {
    match timing {
        Timing::Interleaved => None,
        Timing::InTurn => Some("timed one after the other, by an earlier release"),
        Timing::OtherInvocations => Some("timed in different invocations"),
        Timing::OtherThreads => Some("timed in different invocations, with different thread counts"),
        Timing::OtherMachines => Some("timed in different invocations, on different machines"),
    }
}

/// A time that may be minutes or hours.
pub(crate) fn duration(seconds: f64) -> String {
    match seconds {
        7200.0.. => format!("{} h", number(seconds / 3600.0)),
        120.0.. => format!("{} min", number(seconds / 60.0)),
        _ => time_to(seconds, DIGITS),
    }
}

pub(super) fn p_value(p: f64) -> String {
    if p < 1e-3 { "< 0.001".into() } else { format!("{p:.3}") }
}

/// `p = 0.020` or `p < 0.001`.
pub(super) fn p_phrase(p: f64) -> String {
    format!("p {}{}", if p < 1e-3 { "" } else { "= " }, p_value(p))
}

/// `1 run` or `12,000 runs`.
pub(crate) fn count_of(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", indicatif::HumanCount(count as u64), if count == 1 { "" } else { "s" })
}

pub(super) fn value_of(metric: &Metric, value: f64) -> String {
    value_to(metric, value, DIGITS)
}

/// `digits` are decimals for a rate, and otherwise significant ones.
pub(super) fn value_to(metric: &Metric, value: f64, digits: usize) -> String {
    match metric {
        _ if metric.is_rate() => rate_to(value, digits),
        _ if metric.is_time() => time_to(value, digits),
        _ => number_to(value, digits),
    }
}

pub(super) fn interval_of(metric: &Metric, (low, high): (f64, f64)) -> String {
    format!("{} to {}", value_of(metric, low), value_of(metric, high))
}

/// `0.870 (0.848 to 0.889)`.
pub(super) fn estimate_of(metric: &Metric, estimate: Estimate) -> String {
    match estimate.interval.filter(|(low, high)| low < high) {
        Some(interval) => format!("{} ({})", value_of(metric, estimate.value), interval_of(metric, interval)),
        None => value_of(metric, estimate.value),
    }
}

/// A metric, and which runs it covers. `status` is the one that a `where` selects, if any.
pub(super) fn metric_label(metric: &Metric, status: Option<&str>) -> String {
    match metric.column().filter(|_| metric.budget().is_none()) {
        Some(_) => format!("{}, {}", metric.label, coverage(metric.is_of_solved().then_some("solved").or(status))),
        None => metric.label.clone(),
    }
}

pub(super) fn coverage(status: Option<&str>) -> String {
    format!("{} runs", status.unwrap_or("all"))
}

pub(super) fn value_text(value: &Option<Value>) -> String {
    value.as_ref().map_or(MISSING.into(), Value::to_string)
}

/// `a`, `a and b`, or `a, b and c`.
pub(super) fn listed<S: AsRef<str>>(items: impl IntoIterator<Item = S>) -> String {
    let mut items: Vec<String> = items.into_iter().map(|item| item.as_ref().to_owned()).collect();
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} and {last}", items.join(", ")) }
}

pub(super) fn capitalised(text: &str) -> String {
    let mut chars = text.chars();
    chars.next().into_iter().flat_map(char::to_uppercase).chain(chars).collect()
}

#[test]
fn numbers_keep_three_digits_and_rates_never_round_to_certainty() {
    assert_eq!(
        [0.0, 0.012_54, 3.1, 9.996, 1234.6, 12.0, 4.2e-6].map(number),
        ["0", "0.0125", "3.10", "10.0", "1235", "12", "4.20e-6"]
    );
    assert_eq!([0.0, 0.87, 0.99996, 0.00002, 1.0].map(rate), ["0.000", "0.870", "0.99996", "0.00002", "1.000"]);
    assert_eq!(
        [7.76e-7, 9.996e-4, 0.0123, -0.5, 61.0].map(|time| time_to(time, 3)),
        ["0.776 µs", "1.00 ms", "12.3 ms", "-500 ms", "61 s"]
    );
    assert_eq!(
        [number_to(3.14259, 2), number_to(1234.6, 6), rate_to(0.876, 2), rate_to(0.998, 2)],
        ["3.1", "1234.60", "0.88", "0.998"]
    );
}
