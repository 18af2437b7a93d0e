//! Typed access to a spec's values, with errors that know where each one stands.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::source::{Mark, Source, Step};
use crate::error::{Error, Result, excerpt, suggest};
use crate::methods::Value;

#[derive(Clone)]
pub(super) struct Node<'a> {
    pub source: &'a Source,
    path: Vec<Step>,
    pub value: &'a toml::Value,
}

impl<'a> Node<'a> {
    pub fn root(source: &'a Source) -> Self {
        Self { source, path: Vec::new(), value: &source.root }
    }

    fn child(&self, step: Step, value: &'a toml::Value) -> Self {
        Self { source: self.source, path: [&self.path[..], &[step]].concat(), value }
    }

    /// The innermost key on the way to this value.
    pub fn key(&self) -> &str {
        self.path
            .iter()
            .rev()
            .find_map(|step| if let Step::Key(key) = step { Some(key.as_str()) } else { None })
            .unwrap_or("")
    }

    pub fn error(&self, message: impl AsRef<str>) -> Error {
        self.source.error(&self.path, Mark::Value, message.as_ref(), None)
    }

    pub fn advise(&self, message: impl AsRef<str>, advice: impl AsRef<str>) -> Error {
        self.source.error(&self.path, Mark::Value, message.as_ref(), Some(advice.as_ref()))
    }

    pub fn key_error(&self, message: impl AsRef<str>, advice: impl AsRef<str>) -> Error {
        self.source.error(&self.path, Mark::Key, message.as_ref(), Some(advice.as_ref()))
    }

    fn wrong_type(&self, wanted: &str) -> Error {
        let found = match self.value {
            toml::Value::Array(_) => "a list".into(),
            toml::Value::Table(_) => "a table".into(),
            other => excerpt(&other.to_string(), 60),
        };
        self.error(format!("`{}` must be {wanted}, not {found}", self.key()))
    }

    pub fn get(&self, key: &str) -> Option<Self> {
        Some(self.child(Step::Key(key.into()), self.value.get(key)?))
    }

    /// Reads a key that may be absent.
    pub fn optional<T>(&self, key: &str, read: impl FnOnce(&Self) -> Result<T>) -> Result<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    pub fn required(&self, key: &str, owner: &str) -> Result<Self> {
        self.get(key).ok_or_else(|| self.error(format!("{owner} needs the key `{key}`")))
    }

    pub fn entries(&self) -> Result<Vec<Self>> {
        let table = self.value.as_table().ok_or_else(|| self.wrong_type("a table"))?;
        Ok(table.iter().map(|(key, value)| self.child(Step::Key(key.clone()), value)).collect())
    }

    /// Checks that this is a table with no other keys than these.
    pub fn allow(&self, owner: &str, keys: &[&str]) -> Result<()> {
        match self.entries()?.iter().find(|entry| !keys.contains(&entry.key())) {
            Some(entry) => Err(entry
                .key_error(format!("{owner} has no key `{}`", excerpt(entry.key(), 60)), suggest(entry.key(), keys))),
            None => Ok(()),
        }
    }

    /// The tables of `[[key]]`.
    pub fn tables(&self, key: &str) -> Result<Vec<Self>> {
        match self.get(key) {
            None => Ok(Vec::new()),
            Some(list) if list.value.as_array().is_some_and(|items| items.iter().all(toml::Value::is_table)) => {
                Ok(list.items())
            }
            Some(other) => Err(other
                .key_error(format!("`{key}` must be a list of tables"), format!("write [[{key}]], with two brackets"))),
        }
    }

    fn items(&self) -> Vec<Self> {
        self.value
            .as_array()
            .into_iter()
            .flatten()
            .enumerate()
            .map(|(index, value)| self.child(Step::Index(index), value))
            .collect()
    }

    /// Reads a list that is not empty, or a single value as a list of one.
    pub fn one_or_more<T>(&self, read: impl FnMut(&Self) -> Result<T>) -> Result<Vec<T>> {
        let items = if self.value.is_array() { self.items() } else { vec![self.clone()] };
        if items.is_empty() {
            return Err(self.error(format!("`{}` is an empty list", self.key())));
        }
        items.iter().map(read).collect()
    }

    pub fn text(&self) -> Result<String> {
        self.value.as_str().map(String::from).ok_or_else(|| self.wrong_type("a string"))
    }

    pub fn name(&self) -> Result<String> {
        Some(self.text()?)
            .filter(|name| !name.trim().is_empty())
            .ok_or_else(|| self.error(format!("`{}` is empty", self.key())))
    }

    /// A string, or a whole number as its digits.
    pub fn word(&self) -> Result<String> {
        self.value.as_integer().map_or_else(|| self.text(), |number| Ok(number.to_string()))
    }

    pub fn parsed<T: std::str::FromStr<Err = String>>(&self) -> Result<T> {
        let text = self.text()?;
        text.parse()
            .map_err(|advice| self.advise(format!("`{}` cannot be {:?}", self.key(), excerpt(&text, 60)), advice))
    }

    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        let text = self.text()?;
        choices.iter().find(|(name, _)| *name == text).map(|(_, choice)| *choice).ok_or_else(|| {
            self.advise(
                format!("`{}` cannot be {:?}", self.key(), excerpt(&text, 60)),
                suggest(&text, choices.iter().map(|(name, _)| name)),
            )
        })
    }

    pub fn bool(&self) -> Result<bool> {
        self.value.as_bool().ok_or_else(|| self.wrong_type("true or false"))
    }

    pub fn number(&self) -> Result<f64> {
        let number = self.value.as_float().or(self.value.as_integer().map(|number| number as f64));
        number.filter(|number| number.is_finite()).ok_or_else(|| self.wrong_type("a finite number"))
    }

    pub fn whole(&self, range: RangeInclusive<u64>) -> Result<u64> {
        let from_float = || {
            self.value
                .as_float()
                .filter(|number| number.fract() == 0.0 && number.abs() < 9e18)
                .map(|number| number as i64)
        };
        let number = self.value.as_integer().or_else(from_float).and_then(|number| u64::try_from(number).ok());
        number.filter(|number| range.contains(number)).ok_or_else(|| match *range.end() {
            u64::MAX => self.wrong_type(&format!("a whole number from {}", range.start())),
            most => self.wrong_type(&format!("a whole number from {} to the limit of {most}", range.start())),
        })
    }

    pub fn count(&self) -> Result<usize> {
        Ok(self.whole(1..=u64::MAX)? as usize)
    }

    pub fn duration(&self) -> Result<Duration> {
        self.value.as_str().and_then(|text| parse_timeout(text).ok()).ok_or_else(|| self.wrong_type(TIMEOUT))
    }

    pub fn scalar(&self) -> Result<Value> {
        match self.value {
            toml::Value::Boolean(value) => Ok(Value::Bool(*value)),
            toml::Value::Integer(value) => Ok(Value::Int(*value)),
            toml::Value::Float(value) => Ok(Value::Float(*value)),
            toml::Value::String(value) => Ok(Value::Text(value.clone())),
            _ => Err(self.wrong_type("a number, a string, true or false")),
        }
    }
}

const TIMEOUT: &str = "a time above zero and up to a year, with its unit, such as \"200ms\", \"2s\" or \"5min\"";

pub(crate) fn parse_timeout(text: &str) -> Result<Duration, String> {
    crate::metrics::parse_duration(text)
        .filter(|time| time.as_secs() <= 366 * 86_400)
        .ok_or_else(|| format!("it must be {TIMEOUT}"))
}
