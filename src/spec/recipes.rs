//! A set's `generate` table, which stands for one recipe or for a sweep of them.

use super::layout::{GeneratedBoards, Generation};
use super::node::Node;
use super::sweep::{self, Sweep};
use crate::error::Result;
use crate::formats::{Attribute, Collection, MAX_PUZZLES};
use crate::generate::Recipe;
use crate::methods::{Kind, Param, Value};
use crate::puzzle::Shape;

/// The attribute of puzzles that were asked for by their share of clues.
pub(super) const FILLED: &str = "filled";

/// By size, then by clues. Each has the `filled` that it was asked for by.
pub(super) struct Recipes(Vec<(Recipe, Option<f64>)>);

/// `"2x3"` or `[2, 3]`.
pub(super) fn boxes(node: &Node) -> Result<Shape> {
    if !node.value.is_array() {
        return node.parsed();
    }
    let shape = match node.one_or_more(Node::count)?[..] {
        [rows, columns] => Shape::new(rows, columns),
        _ => None,
    };
    shape.ok_or_else(|| node.error("`boxes` must be the rows and columns of a box with 4 to 25 cells"))
}

/// A number, a list or a range, none of whose values is negative.
fn numbers(node: &Node, kind: Kind) -> Result<Vec<f64>> {
    let values = match sweep::read(node, &Param::new(node.key(), "", kind, None))? {
        Sweep::Values(values) => values,
        Sweep::Continuous { .. } => {
            return Err(node.error(format!("the range of `{}` needs `step` or `count`", node.key())));
        }
    };
    let numbers: Option<_> =
        values.iter().map(Value::as_number).map(|number| number.filter(|number| *number >= 0.0)).collect();
    numbers.ok_or_else(|| node.error(format!("`{}` cannot be negative", node.key())))
}

fn shapes(node: &Node, boxes: Option<Shape>) -> Result<Vec<Shape>> {
    let Some(size) = node.get("size") else { return Ok(vec![boxes.unwrap_or(Shape::CLASSIC)]) };
    let shape = |side: f64| Recipe::shape(side as usize, boxes).map_err(|cause| size.error(cause));
    numbers(&size, Kind::Int)?.into_iter().map(shape).collect()
}

/// Each number of clues on a board of this shape, with the share that it was asked for by.
fn densities(node: &Node, shape: Shape) -> Result<Vec<(Option<usize>, Option<f64>)>> {
    match (node.get("clues"), node.get(FILLED)) {
        (Some(_), Some(filled)) => Err(filled.error("`generate` can have `clues` or `filled`, but not both")),
        (Some(clues), None) => {
            Ok(numbers(&clues, Kind::Int)?.iter().map(|&count| (Some(count as usize), None)).collect())
        }
        (None, Some(filled)) => {
            let density = |share: f64| match share {
                ..=1.0 => Ok((Some((share * shape.cell_count() as f64).round() as usize), Some(share))),
                _ => Err(filled.error(format!("`filled` is a share of the cells, from 0 to 1, and not {share}"))),
            };
            numbers(&filled, Kind::Float)?.into_iter().map(density).collect()
        }
        (None, None) => Ok(vec![(None, None)]),
    }
}

impl Recipes {
    pub fn read(node: &Node, outer_boxes: Option<Shape>, seed: u64) -> Result<Self> {
        node.allow("`generate`", &["count", "clues", FILLED, "unique", "size", "boxes", "soft", "seed"])?;
        let common = Recipe {
            count: node.required("count", "`generate`")?.count()?,
            shape: Shape::CLASSIC,
            clues: None,
            unique: node.optional("unique", Node::bool)?.unwrap_or(false),
            soft: node.optional("soft", Node::bool)?.unwrap_or(false),
            seed: node.optional("seed", |seed| seed.whole(0..=u64::MAX))?.unwrap_or(seed),
        };
        let at_fault = |(key, cause): (&str, String)| {
            node.get(key).or_else(|| node.get(FILLED)).unwrap_or_else(|| node.clone()).error(cause)
        };
        let mut recipes = Vec::new();
        for shape in shapes(node, node.optional("boxes", boxes)?.or(outer_boxes))? {
            for (clues, filled) in densities(node, shape)? {
                let recipe = Recipe { shape, clues, ..common.clone() };
                recipe.check().map_err(at_fault)?;
                recipes.push((recipe, filled));
            }
        }
        match Self(recipes) {
            recipes if recipes.count() > MAX_PUZZLES => {
                Err(at_fault(("count", format!("this makes {} puzzles; the limit is {MAX_PUZZLES}", recipes.count()))))
            }
            recipes => Ok(recipes),
        }
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|(recipe, _)| recipe.count).sum()
    }

    pub fn generation(&self) -> Option<Generation> {
        let boards = self.0.chunk_by(|(a, _), (b, _)| a.shape == b.shape).map(|alike| GeneratedBoards {
            box_rows: alike[0].0.shape.box_rows(),
            box_columns: alike[0].0.shape.box_columns(),
            clues: alike.iter().map(|(recipe, _)| recipe.clues()).collect(),
        });
        let (first, _) = self.0.first()?;
        Some(Generation { boards: boards.collect(), is_unique: first.unique, is_soft: first.soft, seed: first.seed })
    }

    pub fn has_filled(&self) -> bool {
        self.0.iter().any(|(_, filled)| filled.is_some())
    }

    /// A `limit` is shared out evenly, so that a quick trial still has the whole sweep.
    pub fn generate(&self, limit: Option<usize>) -> Result<Collection> {
        let (mut found, mut shares) = (Collection::default(), Vec::new());
        for (place, (recipe, filled)) in self.0.iter().enumerate() {
            let share_of = |limit: usize| limit / self.0.len() + usize::from(place < limit % self.0.len());
            let count = recipe.count.min(limit.map_or(usize::MAX, share_of));
            if count > 0 {
                found.puzzles.extend(Recipe { count, ..recipe.clone() }.generate()?);
                shares.extend(filled.iter().flat_map(|&share| std::iter::repeat_n(Attribute::Number(share), count)));
            }
        }
        found.attributes.extend(self.has_filled().then_some(shares));
        Ok(found)
    }
}
