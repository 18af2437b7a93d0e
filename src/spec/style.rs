//! How figures and tables look: `[style]`, and the same keys in one of them.

use std::collections::HashMap;

use super::keys::first_repeated;
use super::node::Node;
use super::vocabulary::{Key, Vocabulary};
use crate::error::Result;
use crate::methods::Value;

pub(super) const KEYS: &[&str] =
    &["width", "height", "font_size", "legend", "notes", "labels", "order", "colors", "intervals"];

/// In points.
const UNITS: [(&str, f64); 4] = [("mm", 72.0 / 25.4), ("cm", 72.0 / 2.54), ("in", 72.0), ("pt", 1.0)];
const MOST_POINTS: f64 = 600.0 * UNITS[0].1;
/// The least width and height, in sizes of the font.
const LEAST_WIDTH_IN_EMS: f64 = 15.0;
const LEAST_HEIGHT_IN_EMS: f64 = 8.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum LegendPlace {
    #[default]
    Below,
    Above,
    Right,
    /// A corner of the first panel.
    Inside {
        is_top: bool,
        is_left: bool,
    },
    Nowhere,
}

/// Shown names, by the names that the spec uses.
pub(crate) type Labels = HashMap<String, String>;

/// Red, green and blue, by the names that the spec uses.
pub(crate) type Colours = HashMap<String, [u8; 3]>;

/// How the intervals of lines are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Intervals {
    Bands,
    Bars,
    Hidden,
}

/// For some keys, the values that come first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Order(Vec<(Key, Vec<Value>)>);

impl Order {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// All values that are not listed share the last place.
    pub fn place(&self, key: &Key, value: Option<&Value>) -> usize {
        let listed = self.0.iter().rfind(|(ordered, _)| ordered == key).zip(value);
        let place =
            listed.and_then(|((_, values), value)| values.iter().position(|known| known.compare(value).is_eq()));
        place.unwrap_or(usize::MAX)
    }

    fn changed_by(&self, node: &Node, words: &Vocabulary) -> Result<Self> {
        let mut order = self.clone();
        for entry in node.optional("order", Node::entries)?.unwrap_or_default() {
            let key = words.key_of_entry(&entry)?;
            let values = entry.one_or_more(|item| words.value(item, &key))?;
            if let Some(twice) = first_repeated(&values.iter().map(Value::to_string).collect::<Vec<_>>(), |text| text) {
                return Err(entry.error(format!("the order of `{}` lists {twice} twice", key.name())));
            }
            order.0.push((key, values));
        }
        Ok(order)
    }
}

/// Sizes are in points.
#[derive(Clone, Debug, Default)]
pub(crate) struct Look {
    pub width: Option<f64>,
    pub height: Option<f64>,
    chosen_font_size: Option<f64>,
    pub legend: LegendPlace,
    pub hides_notes: bool,
    pub labels: Labels,
    pub colours: Colours,
    pub order: Order,
    /// None is bands, unless many overlap.
    pub intervals: Option<Intervals>,
    /// A warning for each name in `labels` and `colors` that nothing turned out to have.
    pub idle_names: Vec<String>,
}

impl Look {
    /// The spec's `[style]`. Without `words`, labels are not checked.
    pub(super) fn of_spec(root: &Node, words: Option<&Vocabulary>) -> Result<Self> {
        let Some(style) = root.get("style") else { return Ok(Self::default()) };
        style.allow("`[style]`", KEYS)?;
        Self::default().changed_by(&style, words)
    }

    /// This look with the keys of a figure in the place of its own.
    pub(super) fn changed_by(&self, node: &Node, words: Option<&Vocabulary>) -> Result<Self> {
        let ways = [("bands", Intervals::Bands), ("bars", Intervals::Bars), ("none", Intervals::Hidden)];
        let mut look = Self {
            height: node.optional("height", length)?.or(self.height),
            legend: node.optional("legend", legend_place)?.unwrap_or(self.legend),
            hides_notes: node.optional("notes", Node::bool)?.map_or(self.hides_notes, |shown| !shown),
            intervals: node.optional("intervals", |way| way.choice(&ways))?.or(self.intervals),
            ..self.changed_by_table(node, words)?
        };
        for entry in node.optional("colors", Node::entries)?.unwrap_or_default() {
            // The series of a size or of a rating are named by a number.
            if entry.key().parse::<f64>().is_err() {
                look.check_name(&entry, "colors", words)?;
            }
            look.colours.insert(entry.key().into(), colour(&entry)?);
        }
        look.check_room(node, "height", look.height, LEAST_HEIGHT_IN_EMS)?;
        Ok(look)
    }

    /// The same for the keys that a table shares with a figure.
    pub(super) fn changed_by_table(&self, node: &Node, words: Option<&Vocabulary>) -> Result<Self> {
        let mut look = Self {
            width: node.optional("width", length)?.or(self.width),
            chosen_font_size: node.optional("font_size", font_size)?.or(self.chosen_font_size),
            order: words.map_or(Ok(Order::default()), |words| self.order.changed_by(node, words))?,
            ..self.clone()
        };
        for entry in node.optional("labels", Node::entries)?.unwrap_or_default() {
            look.check_name(&entry, "labels", words)?;
            look.labels.insert(entry.key().into(), entry.text()?);
        }
        look.check_room(node, "width", look.width, LEAST_WIDTH_IN_EMS)?;
        Ok(look)
    }

    /// Refuses a name that nothing can have. One that only the puzzles or the runs could show gets a warning.
    fn check_name(&mut self, entry: &Node, owner: &str, words: Option<&Vocabulary>) -> Result<()> {
        let name = entry.key();
        let Some(words) = words.filter(|_| !entry.source.is_narrowed) else { return Ok(()) };
        let Some(advice) = words.advice_on_unknown_name(name) else { return Ok(()) };
        if !words.may_turn_up(name) {
            let message =
                format!("`{owner}` names `{name}`, but there is no such set, solver, configuration, key or metric");
            return Err(entry.key_error(message, advice));
        }
        if words.knows_all_texts() && entry.source.has_all_puzzles() {
            self.idle_names
                .push(format!("`{owner}` names `{name}`, but nothing in this experiment has that name; {advice}"));
        }
        Ok(())
    }

    /// A table may take a font of one point less in order to fit, unless a size was chosen.
    pub fn least_font_size(&self) -> f64 {
        self.chosen_font_size.unwrap_or(self.font_size() - 1.0)
    }

    pub fn font_size(&self) -> f64 {
        self.chosen_font_size.unwrap_or(if self.width.is_some() { 8.0 } else { 9.0 })
    }

    fn check_room(&self, node: &Node, key: &str, size: Option<f64>, least_ems: f64) -> Result<()> {
        let (font, least) = (self.font_size(), least_ems * self.font_size());
        if size.is_some_and(|size| size < least) {
            let message =
                format!("text of {font} points needs a `{key}` of at least {}mm", (least / UNITS[0].1).ceil());
            return Err(node.get(key).or(node.get("font_size")).unwrap_or(node.clone()).error(message));
        }
        Ok(())
    }
}

/// `#d55e00`, or `#d50` for `#dd5500`.
fn colour(node: &Node) -> Result<[u8; 3]> {
    let digits = node.value.as_str().and_then(|text| text.strip_prefix('#')).unwrap_or("").chars();
    match digits.map(|digit| Some(digit.to_digit(16)? as u8)).collect::<Option<Vec<u8>>>().as_deref() {
        Some(&[red, green, blue]) => Ok([red, green, blue].map(|digit| 17 * digit)),
        Some(digits) if digits.len() == 6 => Ok([0, 2, 4].map(|first| 16 * digits[first] + digits[first + 1])),
        _ => Err(node.advise(
            format!("the colour of `{}` must be `#` and six hexadecimal digits", node.key()),
            "write it as \"#d55e00\"",
        )),
    }
}

fn length(node: &Node) -> Result<f64> {
    let text = node.value.as_str().unwrap_or("").trim();
    let in_unit = |&(unit, points): &(&str, f64)| Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * points);
    match UNITS.iter().find_map(in_unit) {
        Some(points) if points > 0.0 && points <= MOST_POINTS => Ok(points),
        Some(_) => Err(node.error(format!("`{}` must be above 0 and at most 600mm", node.key()))),
        None => Err(node.advise(
            format!("`{}` must be a length in mm, cm, in or pt", node.key()),
            format!("write {} = \"89mm\" or \"3.5in\"", node.key()),
        )),
    }
}

fn font_size(node: &Node) -> Result<f64> {
    Some(node.number()?)
        .filter(|size| (4.0..=36.0).contains(size))
        .ok_or_else(|| node.error("`font_size` must be from 4 to 36 points"))
}

fn legend_place(node: &Node) -> Result<LegendPlace> {
    let places = [
        ("bottom", LegendPlace::Below),
        ("top", LegendPlace::Above),
        ("right", LegendPlace::Right),
        ("top-left", LegendPlace::Inside { is_top: true, is_left: true }),
        ("top-right", LegendPlace::Inside { is_top: true, is_left: false }),
        ("bottom-left", LegendPlace::Inside { is_top: false, is_left: true }),
        ("bottom-right", LegendPlace::Inside { is_top: false, is_left: false }),
        ("none", LegendPlace::Nowhere),
    ];
    // matplotlib's words are taken too.
    let spellings = [("upper", "top"), ("above", "top"), ("lower", "bottom"), ("below", "bottom"), (" ", "-")];
    let name = spellings.iter().fold(node.text()?, |name, (theirs, ours)| name.replace(theirs, ours));
    places.iter().find(|(known, _)| *known == name).map_or_else(|| node.choice(&places), |(_, place)| Ok(*place))
}
