//! A method's parameters, as read from the schema of its struct, and their values.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use crate::error::suggest;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Value {
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(String),
    /// Only another program takes one. It is shown, and stored in a column, as JSON.
    Nested(Box<Nested>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Nested {
    List(Vec<Json>),
    Table(serde_json::Map<String, Json>),
}

fn texts_in(value: &mut Json) -> Vec<&mut String> {
    match value {
        Json::String(text) => vec![text],
        Json::Array(items) => items.iter_mut().flat_map(texts_in).collect(),
        Json::Object(entries) => entries.values_mut().flat_map(texts_in).collect(),
        _ => Vec::new(),
    }
}

/// Parameters by name, in alphabetical order.
pub(crate) type Values = BTreeMap<String, Value>;

impl Value {
    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Int(number) => Some(number as f64),
            Self::Float(number) => Some(number),
            _ => None,
        }
    }

    /// The text that it is, or those that it holds.
    pub fn texts_mut(&mut self) -> Vec<&mut String> {
        match self {
            Self::Text(text) => vec![text],
            Self::Nested(nested) => match &mut **nested {
                Nested::List(items) => items.iter_mut().flat_map(texts_in).collect(),
                Nested::Table(entries) => entries.values_mut().flat_map(texts_in).collect(),
            },
            _ => Vec::new(),
        }
    }

    /// Numbers by size, and anything else by its text. `1` and `1.0` are equal.
    pub fn compare(&self, other: &Self) -> Ordering {
        match (self, other, self.as_number().zip(other.as_number())) {
            (Self::Int(a), Self::Int(b), _) => a.cmp(b),
            (Self::Text(a), Self::Text(b), _) => a.cmp(b),
            (_, _, Some((a, b))) => a.total_cmp(&b),
            _ => self.to_string().cmp(&other.to_string()),
        }
    }
}

/// The shortest text that reads back as the same value: `1`, `0.018`, `1e-5`.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => value.fmt(f),
            Self::Int(value) => value.fmt(f),
            Self::Float(value) if *value != 0.0 && !(1e-4..1e16).contains(&value.abs()) => write!(f, "{value:e}"),
            Self::Float(value) => value.fmt(f),
            Self::Text(value) => value.fmt(f),
            Self::Nested(value) => serde_json::json!(value).fmt(f),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Kind {
    Bool,
    Int,
    Float,
    Text,
    Choice(Vec<String>),
    /// A parameter of `command`, which has whatever type it is given.
    Any,
}

#[derive(Clone, Debug)]
pub(crate) struct Param {
    pub name: String,
    pub doc: String,
    pub kind: Kind,
    /// None where it follows another parameter, or has to be given.
    pub default: Option<Value>,
    least: Option<f64>,
    above: Option<f64>,
    most: Option<f64>,
}

impl Param {
    pub fn new(name: &str, doc: &str, kind: Kind, default: Option<Value>) -> Self {
        Self { name: name.into(), doc: doc.into(), kind, default, least: None, above: None, most: None }
    }

    /// Reads one property of a JSON schema whose subschemas are inline.
    pub(super) fn from_schema(name: &str, schema: &Json, default: &Json) -> Result<Self, String> {
        let mut parts = vec![schema];
        let mut seen = 0;
        while let Some(part) = parts.get(seen) {
            parts.extend(
                ["oneOf", "anyOf"].iter().filter_map(|key| part[*key].as_array()).flatten().collect::<Vec<_>>(),
            );
            seen += 1;
        }
        let texts = |key: &str| -> Vec<String> {
            let values = parts
                .iter()
                .flat_map(|part| part[key].as_array().map_or(std::slice::from_ref(&part[key]), |list| list));
            values.filter_map(Json::as_str).map(String::from).collect()
        };
        let choices = [texts("enum"), texts("const")].concat();
        let kind = match texts("type").iter().map(String::as_str).find(|kind| *kind != "null") {
            _ if !choices.is_empty() => Kind::Choice(choices),
            Some("boolean") => Kind::Bool,
            Some("integer") => Kind::Int,
            Some("number") => Kind::Float,
            Some("string") => Kind::Text,
            _ => return Err(format!("the parameter `{name}` is not a number, a bool, a string or a plain enum")),
        };
        let bound = |key: &str| parts.iter().find_map(|part| part[key].as_f64());
        let doc = schema["description"].as_str().unwrap_or("").replace('\n', " ");
        Ok(Self {
            least: bound("minimum"),
            above: bound("exclusiveMinimum"),
            most: bound("maximum"),
            ..Self::new(name, &doc, kind, serde_json::from_value(default.clone()).ok())
        })
    }

    /// What the parameter takes, in words.
    pub fn accepts(&self) -> String {
        let show = |bound: f64| Value::Float(bound).to_string();
        let range = match (self.least.map(show), self.above.map(show), self.most.map(show)) {
            (_, Some(above), Some(most)) => format!(" above {above} and at most {most}"),
            (_, Some(above), None) => format!(" above {above}"),
            (Some(least), _, Some(most)) => format!(" from {least} to {most}"),
            (Some(least), _, None) => format!(" from {least}"),
            (None, _, Some(most)) => format!(" up to {most}"),
            (None, None, None) => String::new(),
        };
        match &self.kind {
            Kind::Bool => "true or false".into(),
            Kind::Int => format!("a whole number{range}"),
            Kind::Float => format!("a number{range}"),
            Kind::Text => "a string".into(),
            Kind::Choice(choices) => {
                choices.iter().map(|choice| format!("\"{choice}\"")).collect::<Vec<_>>().join(" or ")
            }
            Kind::Any => "a finite number, a string, true or false".into(),
        }
    }

    /// The value in the parameter's own type, or why it cannot have it and some advice.
    pub fn check(&self, value: Value) -> Result<Value, (String, Option<String>)> {
        let typed = match (&self.kind, &value) {
            (_, Value::Float(number)) if !number.is_finite() => None,
            (Kind::Int, &Value::Float(number)) if number.fract() == 0.0 && number.abs() < 9e18 => {
                Some(Value::Int(number as i64))
            }
            // Adding zero turns −0 into 0, so that the two are one value.
            (Kind::Float, Value::Int(_) | Value::Float(_)) => {
                value.as_number().map(|number| Value::Float(number + 0.0))
            }
            (Kind::Choice(choices), Value::Text(text)) if choices.contains(text) => Some(value.clone()),
            (Kind::Any, _)
            | (Kind::Bool, Value::Bool(_))
            | (Kind::Int, Value::Int(_))
            | (Kind::Text, Value::Text(_)) => Some(value.clone()),
            _ => None,
        };
        let in_range = |x: f64| {
            self.least.is_none_or(|least| x >= least)
                && self.above.is_none_or(|above| x > above)
                && self.most.is_none_or(|most| x <= most)
        };
        typed.filter(|typed| typed.as_number().is_none_or(in_range)).ok_or_else(|| {
            let (shown, advice) = match (&value, &self.kind) {
                (Value::Text(text), Kind::Choice(choices)) => (format!("{text:?}"), Some(suggest(text, choices))),
                (Value::Text(text), _) => {
                    (format!("{text:?}"), text.parse::<f64>().ok().map(|_| "leave out the quotes".into()))
                }
                _ => (value.to_string(), None),
            };
            (format!("`{}` must be {}, not {}", self.name, self.accepts(), crate::error::excerpt(&shown, 60)), advice)
        })
    }
}
