//! Reads the values beside puzzles as a person would: numbers in any country's style, dates, and missing values.

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime};

use super::record::Attribute;
use super::text::words::rating_parts;
use crate::error::excerpt;

pub(super) const NANOSECONDS_A_DAY: i128 = 86_400_000_000_000;

/// What programs write for a missing value.
const MISSING: &[&str] = &["", "na", "n/a", "n.a.", "nan", "nat", "null", "<na>", "#n/a", "\\n"];
/// These are missing values among numbers or dates. Among other texts they may be a category.
const MISSING_AMONG_NUMBERS: &[&str] = &[
    "none",
    "nil",
    "missing",
    "unknown",
    "undefined",
    "unrated",
    "-",
    "--",
    "---",
    "–",
    "—",
    "?",
    "??",
    ".",
    "#div/0!",
    "#value!",
    "#num!",
    "#ref!",
    "#name?",
    "#null!",
    "#nv",
];
/// The twins of ASCII's signs that East Asian keyboards type.
const FULL_WIDTH: std::ops::RangeInclusive<char> = '！'..='～';
const DATE_FORMATS: &[&str] = &[
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d-%m-%Y",
    "%m-%d-%Y",
    "%d %B %Y",
    "%d-%B-%Y",
    "%B %d, %Y",
    "%B %d %Y",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    /// The number that a text is with this mark. The other mark, a space or an apostrophe may group thousands.
    fn number(self, text: &str) -> Option<f64> {
        let (mark, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let is_separator = |c: char| c == other || " '’\u{a0}\u{202f}".contains(c);
        let (whole, fraction) = text.split_once(mark).map_or((text, None), |(whole, rest)| (whole, Some(rest)));
        let groups: Vec<&str> = whole.trim_start_matches(['-', '−', '+']).split(is_separator).collect();
        let is_grouped = (1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()));
        if groups.len() > 1 && !is_grouped {
            return None;
        }
        let mut plain = whole.replace(is_separator, "").replace('−', "-");
        plain.extend(fraction.into_iter().flat_map(|fraction| [".", fraction]));
        plain.parse().ok().filter(|number: &f64| number.is_finite())
    }
}

/// A text's value with a decimal point, and with a decimal comma.
#[derive(Clone, Copy)]
struct Readings {
    point: Option<f64>,
    comma: Option<f64>,
}

impl Readings {
    fn of(text: &str) -> Self {
        /// A float keeps no more digits, so a longer number is a code.
        const MOST_DIGITS: usize = 15;
        let text = text.trim();
        if text.bytes().all(|byte| byte.is_ascii_digit()) {
            let number = text.parse().ok().filter(|_| text.len() <= MOST_DIGITS);
            return Self { point: number, comma: number };
        }
        if text.contains(|c| FULL_WIDTH.contains(&c)) {
            let narrow =
                |c: char| if FULL_WIDTH.contains(&c) { char::from(b'!' + (c as u32 - '！' as u32) as u8) } else { c };
            return Self::of(&text.chars().map(narrow).collect::<String>());
        }
        let text = rating_parts(text).first().copied().unwrap_or(text);
        Self { point: DecimalMark::Point.number(text), comma: DecimalMark::Comma.number(text) }
    }

    fn with(self, mark: DecimalMark) -> Option<f64> {
        if mark == DecimalMark::Point { self.point.or(self.comma) } else { self.comma.or(self.point) }
    }

    /// Both values, if they differ.
    fn doubt(self) -> Option<(f64, f64)> {
        self.point.zip(self.comma).filter(|(point, comma)| point != comma)
    }
}

fn is_one_of(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| text.trim().eq_ignore_ascii_case(word))
}

fn is_missing_among_numbers(text: &str) -> bool {
    is_one_of(text, MISSING) || is_one_of(text, MISSING_AMONG_NUMBERS)
}

pub(super) fn may_be_in_numeric_column(text: &str) -> bool {
    is_missing_among_numbers(text) || Readings::of(text).with(DecimalMark::Point).is_some()
}

/// The texts of a column that are not missing values.
fn texts(values: &[Attribute]) -> impl Iterator<Item = &str> + Clone {
    values.iter().filter_map(|value| match value {
        Attribute::Text(text) if !is_missing_among_numbers(text) => Some(text.trim()),
        _ => None,
    })
}

fn replace_texts(values: &mut [Attribute], read: impl Fn(&str) -> Option<Attribute>) {
    for value in values {
        if let Attribute::Text(text) = value {
            *value = read(text.trim()).unwrap_or_default();
        }
    }
}

/// The mark that a column's numbers show, if they show one and only one.
fn evident_mark(readings: &[Readings]) -> Option<DecimalMark> {
    let needs_point = readings.iter().any(|text| text.comma.is_none());
    let needs_comma = readings.iter().any(|text| text.point.is_none());
    (needs_point != needs_comma).then_some(if needs_point { DecimalMark::Point } else { DecimalMark::Comma })
}

fn date(text: &str, format: &str) -> Option<NaiveDate> {
    // chrono would take the 24 of 5/1/24 for a year of the first century.
    NaiveDate::parse_from_str(text, format).ok().filter(|date| chrono::Datelike::year(date) >= 1000)
}

/// Turns a column's texts into numbers if all are, or else into dates like 2024-01-05 if all are. Returns a warning
/// if a value can be read two ways.
pub(crate) fn read_column(values: &mut [Attribute], mark: Option<DecimalMark>) -> Option<String> {
    let has_values = texts(values).next().is_some() || values.iter().any(|value| matches!(value, Attribute::Number(_)));
    let as_number = |text| Some(Readings::of(text)).filter(|readings| readings.with(DecimalMark::Point).is_some());
    if let Some(readings) = texts(values).map(as_number).collect::<Option<Vec<_>>>().filter(|_| has_values) {
        let mark = mark.or_else(|| evident_mark(&readings));
        let doubt = texts(values).zip(&readings).find_map(|(text, readings)| Some((text, readings.doubt()?)));
        let warning = doubt.filter(|_| mark.is_none()).map(|(text, (point, comma))| {
            format!("`{text}` is read as {point}, but could be {comma}; set `decimal` to \".\" or \",\" to say which")
        });
        replace_texts(values, |text| {
            Readings::of(text).with(mark.unwrap_or(DecimalMark::Point)).map(Attribute::Number)
        });
        return warning;
    }
    let stray = stray_text(values);
    let fits = |format: &&&str| has_values && texts(values).all(|text| date(text, format).is_some());
    let formats: Vec<&str> = DATE_FORMATS.iter().filter(fits).copied().collect();
    let is_doubtful = |text: &&str| formats.windows(2).any(|pair| date(text, pair[0]) != date(text, pair[1]));
    let warning = texts(values).find(is_doubtful).map(|text| {
        format!(
            "`{}` may have the day or the month first, so it stays text; write dates as 2024-01-05",
            excerpt(text, 40)
        )
    });
    match formats.first().filter(|_| warning.is_none()) {
        Some(format) => replace_texts(values, |text| Some(Attribute::Text(date(text, format)?.to_string()))),
        None => {
            let is_missing =
                |value: &&mut Attribute| matches!(value, Attribute::Text(text) if is_one_of(text, MISSING));
            values.iter_mut().filter(is_missing).for_each(|value| *value = Attribute::Missing);
        }
    }
    warning.or(stray)
}

/// A warning if most of a column's texts are numbers, but not all.
fn stray_text(values: &[Attribute]) -> Option<String> {
    let mut words = texts(values).filter(|text| !may_be_in_numeric_column(text));
    let (first, word_count) = (words.next()?, 1 + words.count());
    let stored_numbers = values.iter().filter(|value| matches!(value, Attribute::Number(_))).count();
    (2 * word_count < texts(values).count() + stored_numbers)
        .then(|| format!("most of its values are numbers, but `{}` is not, so it is text", excerpt(first, 40)))
}

/// A number as a text in which the point cannot be taken for a separator of thousands.
pub(super) fn without_doubt(number: f64) -> String {
    let text = number.to_string();
    if Readings::of(&text).doubt().is_some() { text + "0" } else { text }
}

/// The shortest decimal that is stored as this float: 2.6, and not 2.5999999046325684.
pub(super) fn of_f32(number: f32) -> f64 {
    if number.fract() == 0.0 { number.into() } else { number.to_string().parse().unwrap_or(f64::NAN) }
}

/// The same for a float of 16 bits, which five digits always tell from its neighbours.
pub(super) fn of_f16(number: f32) -> f64 {
    let mut decimals = (0..5).filter_map(|digits| format!("{number:.digits$e}").parse::<f64>().ok());
    decimals.find(|&decimal| half::f16::from_f64(decimal).to_f32() == number).unwrap_or(f64::NAN)
}

/// `2024-01-05`, with the time of day unless that is midnight.
pub(super) fn written_date(time: NaiveDateTime) -> String {
    if time.time() == NaiveTime::MIN { time.date().to_string() } else { time.to_string() }
}

pub(super) fn date_after_1970(nanoseconds: i128) -> Option<String> {
    const A_SECOND: i128 = 1_000_000_000;
    let seconds = nanoseconds.div_euclid(A_SECOND).try_into().ok()?;
    Some(written_date(DateTime::from_timestamp(seconds, nanoseconds.rem_euclid(A_SECOND) as u32)?.naive_utc()))
}
