//! What CSV, JSON, Parquet, spreadsheets, arrays and source code all become: records of named fields.

use std::borrow::Cow;

/// A value, and the line on which it starts. Where a file has no lines, that is its row from 1.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Datum<'a> {
    pub line: usize,
    pub content: Content<'a>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Content<'a> {
    Null,
    Bool(bool),
    Number(f64),
    Text(Cow<'a, str>),
    List(Vec<Datum<'a>>),
    Record(Vec<Field<'a>>),
}

/// A field that the file does not name has the empty name, and goes by its number.
pub(super) type Field<'a> = (Cow<'a, str>, Datum<'a>);

impl Datum<'_> {
    /// The text of a record's field `type`.
    fn kind(&self) -> Option<&str> {
        let Content::Record(fields) = &self.content else { return None };
        fields.iter().find_map(|(name, value)| match &value.content {
            Content::Text(kind) if name == "type" => Some(&**kind),
            _ => None,
        })
    }
}

impl<'a> Content<'a> {
    /// The empty text is a null.
    pub fn text(text: impl Into<Cow<'a, str>>) -> Self {
        Some(text.into()).filter(|text| !text.is_empty()).map_or(Self::Null, Self::Text)
    }

    pub fn at(self, line: usize) -> Datum<'a> {
        Datum { line, content: self }
    }

    /// Whether some text or list in it has about as many digits and blanks as the smallest board, or more.
    pub fn has_many_digits(&self) -> bool {
        const FEWEST: usize = 15;
        match self {
            Self::Text(text) => text.bytes().filter(|byte| b"0123456789._".contains(byte)).count() >= FEWEST,
            Self::List(items) => items.len() >= FEWEST || items.iter().any(|item| item.content.has_many_digits()),
            Self::Record(fields) => fields.iter().any(|(_, datum)| datum.content.has_many_digits()),
            _ => false,
        }
    }
}

/// The place of the field that has this name, or else this number from 1.
pub(super) fn place_of(fields: &[Field], wanted: &str) -> Option<usize> {
    let exact = fields.iter().position(|(name, _)| name == wanted);
    let numbered = || wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&place| place < fields.len());
    exact.or_else(|| fields.iter().position(|(name, _)| name.eq_ignore_ascii_case(wanted))).or_else(numbered)
}

/// A field of this name, here or in a record inside. `meta.rating` says which.
pub(super) fn find<'a>(fields: &'a [Field], name: &str) -> Option<&'a Datum<'a>> {
    let inside = |(outer, datum): &'a Field| {
        let Content::Record(inner) = &datum.content else { return None };
        find(inner, name.strip_prefix(&**outer).and_then(|rest| rest.strip_prefix('.')).unwrap_or(name))
    };
    place_of(fields, name).map(|place| &fields[place].1).or_else(|| fields.iter().find_map(inside))
}

/// The shortest name by which [`find`] gives each field, and each field of the records inside.
pub(super) fn names(fields: &[Field]) -> Vec<String> {
    /// A record with more fields has one for each puzzle or cell.
    const MOST_FIELDS: usize = 100;
    let name = |(place, (name, _)): (usize, &Field)| {
        if name.is_empty() { (place + 1).to_string() } else { name.to_string() }
    };
    let mut all: Vec<String> = fields.iter().enumerate().take(MOST_FIELDS).map(name).collect();
    for (outer, datum) in fields.iter().take(MOST_FIELDS) {
        let Content::Record(inner) = &datum.content else { continue };
        for name in names(inner).into_iter().take(2 * MOST_FIELDS - all.len()) {
            all.push(if all.contains(&name) { format!("{outer}.{name}") } else { name });
        }
    }
    all
}

/// Whether a record is one turn of a chat with a language model.
pub(super) fn is_message(fields: &[Field]) -> bool {
    let has = |wanted: &str| fields.iter().any(|(name, _)| name == wanted);
    has("role") && (has("content") || has("parts")) || has("from") && has("value")
}

/// The turns of a chat are one text, and not items of their own.
pub(super) fn is_conversation(items: &[Datum]) -> bool {
    !items.is_empty() && items.iter().all(|item| matches!(&item.content, Content::Record(fields) if is_message(fields)))
}

/// Whether a list is one reply of a language model in blocks, such as `{"type": "text", "text": "…"}`.
pub(super) fn is_in_blocks(items: &[Datum]) -> bool {
    let has_text = |item: &Datum| {
        let Content::Record(fields) = &item.content else { return false };
        let is_content =
            |name: &str| matches!(name, "text" | "thinking") && item.kind().is_some_and(|kind| kind.ends_with(name));
        is_message(fields) || fields.iter().any(|(name, _)| is_content(name))
    };
    items.iter().all(|item| item.kind().is_some()) && items.iter().any(has_text)
}

/// A value that is kept beside a puzzle.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Attribute {
    #[default]
    Missing,
    Number(f64),
    Text(String),
}

impl Attribute {
    /// The value for one of a record's `count` boards. A list with an entry for each board is dealt out to them.
    pub(super) fn of_board(value: &Datum, place: usize, count: usize) -> Option<Self> {
        match &value.content {
            Content::List(items) if items.len() == count => Self::of(&items[place].content),
            Content::Record(items) if items.len() == count => Self::of(&items[place].1.content),
            other => Self::of(other),
        }
    }

    /// None for a list or a record.
    fn of(content: &Content) -> Option<Self> {
        Some(match content {
            Content::Null => Self::Missing,
            Content::Bool(value) => Self::Text(value.to_string()),
            Content::Number(value) if value.is_finite() => Self::Number(*value),
            Content::Number(_) => Self::Missing,
            Content::Text(text) => Self::Text(text.to_string()),
            Content::List(_) | Content::Record(_) => return None,
        })
    }
}
