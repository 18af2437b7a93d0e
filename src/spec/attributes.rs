//! Values that are kept beside each puzzle of a set, such as a file's rating.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::id::Id;
use crate::error::Error;
use crate::formats::Attribute;
use crate::methods::Value;

/// What the columns of attributes start with.
pub(crate) const PREFIX: &str = "attr_";

/// Each kind can hold the values of those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum AttributeKind {
    /// Its puzzles have not been read yet.
    Unknown,
    Whole,
    Number,
    Text,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct AttributeInfo {
    pub name: String,
    pub kind: AttributeKind,
    /// Of its values, in order.
    pub hash: Id,
    /// Its different texts, if they are few.
    pub texts: Option<Vec<String>>,
    /// Whether the order of `texts` is that in which they sort.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_ordered: bool,
    /// If it is text, the first value that is no number, and where that is.
    #[serde(skip)]
    pub first_text: Option<String>,
}

impl AttributeInfo {
    pub(super) fn unread(name: &str) -> Self {
        Self {
            name: name.into(),
            kind: AttributeKind::Unknown,
            hash: Id(0),
            texts: None,
            is_ordered: false,
            first_text: None,
        }
    }
}

/// Adds to an error that is about an attribute of text why that attribute is not a number.
pub(super) fn with_cause_of_text<'a>(error: Error, attributes: impl Iterator<Item = &'a AttributeInfo>) -> Error {
    let is_named = |attribute: &&AttributeInfo| {
        [format!("`{}`", attribute.name), format!("{PREFIX}{}", attribute.name)]
            .iter()
            .any(|name| error.message.contains(name))
    };
    let cause =
        attributes.filter(|attribute| attribute.kind == AttributeKind::Text).filter(is_named).find_map(|attribute| {
            Some(format!("`{}` is text, because {}", attribute.name, attribute.first_text.as_ref()?))
        });
    cause.into_iter().fold(error, Error::help)
}

/// One attribute's value for each puzzle.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum AttributeValues {
    Numbers(Vec<Option<f64>>),
    Texts { texts: Vec<String>, places: Vec<Option<u32>> },
}

impl AttributeValues {
    /// Numbers if all values are, and otherwise texts.
    pub(super) fn new(values: Vec<Attribute>) -> Self {
        if !values.iter().any(|value| matches!(value, Attribute::Text(_))) {
            let number = |value| if let Attribute::Number(number) = value { Some(number) } else { None };
            return Self::Numbers(values.into_iter().map(number).collect());
        }
        let (mut texts, mut known) = (Vec::new(), HashMap::new());
        let place = |value: Attribute| {
            let text = match value {
                Attribute::Missing => return None,
                Attribute::Number(number) => Value::Float(number).to_string(),
                Attribute::Text(text) => text,
            };
            Some(*known.entry(text).or_insert_with_key(|text| {
                texts.push(text.clone());
                texts.len() as u32 - 1
            }))
        };
        let places = values.into_iter().map(place).collect();
        Self::Texts { texts, places }
    }

    pub fn get(&self, puzzle: usize) -> Option<Value> {
        match self {
            Self::Numbers(numbers) => numbers.get(puzzle)?.map(Value::Float),
            Self::Texts { texts, places } => texts.get((*places.get(puzzle)?)? as usize).cloned().map(Value::Text),
        }
    }

    /// As it is stored for `merge`.
    pub fn bytes(&self) -> Vec<u8> {
        serde_json::to_vec(self).unwrap_or_default()
    }

    pub(super) fn info(&self, name: &str) -> AttributeInfo {
        const MOST_LISTED: usize = 200;
        let is_whole = |number: &f64| number.fract() == 0.0 && number.abs() < 1e15;
        let (kind, texts) = match self {
            Self::Numbers(numbers) if numbers.iter().flatten().all(is_whole) => (AttributeKind::Whole, None),
            Self::Numbers(_) => (AttributeKind::Number, None),
            Self::Texts { texts, .. } => (AttributeKind::Text, (texts.len() <= MOST_LISTED).then(|| texts.clone())),
        };
        AttributeInfo {
            name: name.into(),
            kind,
            hash: Id(xxh3_64(&self.bytes())),
            texts,
            is_ordered: false,
            first_text: None,
        }
    }
}
