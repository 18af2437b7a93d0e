//! `difficulty = true`: three measures of how hard a puzzle is, which become attributes.

use std::collections::HashMap;
use std::sync::Mutex;

use rayon::prelude::*;

use super::attributes::{AttributeInfo, AttributeKind, AttributeValues};
use crate::error::{Error, Result};
use crate::methods::{Rules, Symmetry, Value, count_and_solve, count_within, trial_and_error_depth};
use crate::progress::Progress;
use crate::puzzle::Puzzle;

/// The `rule` of a puzzle that no rules solve.
const SEARCH: &str = "search";
/// The search depends on how a puzzle is written, so `nodes` is a mean over so many equivalent ones.
const EQUIVALENTS: u64 = 8;
/// The most nodes of one search, times the cells of the board: a million on a 9×9 one.
const MOST_WORK: u64 = 1_000_000 * 81;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Difficulty {
    /// The weakest rules that solve the puzzle.
    rules: Option<Rules>,
    pub depth: Option<u8>,
    pub nodes: Option<f64>,
}

fn mean_nodes(puzzle: &Puzzle) -> Option<f64> {
    let (seed, shape) = (puzzle.content_hash() as u64, puzzle.shape());
    let nodes = |number: u64| {
        let equivalent = Symmetry::of_run(shape, seed.wrapping_add(number)).apply(puzzle);
        let (count, nodes) = count_within(&equivalent, MOST_WORK / shape.cell_count() as u64);
        count.map(|_| nodes)
    };
    Some((0..EQUIVALENTS).map(nodes).sum::<Option<u64>>()? as f64 / EQUIVALENTS as f64)
}

impl Difficulty {
    pub const NAMES: [&str; 3] = ["rule", "depth", "nodes"];

    fn of(puzzle: &Puzzle) -> Self {
        if puzzle.conflict().is_some() {
            return Self { rules: None, depth: None, nodes: None };
        }
        let (count, solution) = count_and_solve(puzzle);
        // Rules drop no solution, so they finish only a puzzle that has exactly one.
        let may_be_unique = count.is_none_or(|count| count == 1);
        let rules =
            Rules::NAMES.map(|(_, rules)| rules).into_iter().find(|rules| may_be_unique && rules.finish(puzzle));
        let depth = match rules {
            Some(Rules::Naked | Rules::Singles) => Some(0),
            _ => solution.and_then(|solution| trial_and_error_depth(puzzle, &solution)),
        };
        Self { rules, depth, nodes: mean_nodes(puzzle) }
    }

    /// The place of its `rule` among [`rule_names`].
    pub fn rule_rank(self) -> usize {
        self.rules.map_or(Rules::NAMES.len(), |rules| rules as usize)
    }

    pub fn rule(self) -> &'static str {
        Rules::NAMES.get(self.rule_rank()).map_or(SEARCH, |(name, _)| name)
    }
}

/// From the weakest.
fn rule_names() -> Vec<String> {
    Rules::NAMES.iter().map(|(name, _)| *name).chain([SEARCH]).map(String::from).collect()
}

/// Measures puzzles in parallel, unless an earlier invocation has.
#[derive(Default)]
pub(crate) struct Grader {
    /// By a hash of the puzzle's content.
    known: HashMap<u128, Difficulty>,
    shows_progress: bool,
}

impl Grader {
    pub fn new(shows_progress: bool) -> Self {
        Self { known: HashMap::new(), shows_progress }
    }

    /// Takes over the measures of a set that had `difficulty = true`, given its attributes by name and place.
    pub fn remember(&mut self, puzzles: &[Puzzle], attribute: impl Fn(&str, usize) -> Option<Value>) {
        self.known.extend(puzzles.iter().enumerate().map(|(place, puzzle)| {
            let [rule, depth, nodes] = Difficulty::NAMES.map(|name| attribute(name, place));
            let difficulty = Difficulty {
                rules: rule.and_then(|rule| Rules::named(&rule.to_string())),
                depth: depth.and_then(|depth| depth.as_number()).map(|depth| depth as u8),
                nodes: nodes.and_then(|nodes| nodes.as_number()),
            };
            (puzzle.content_hash(), difficulty)
        }));
    }

    pub fn measure(&self, puzzles: &[Puzzle]) -> Result<Vec<Difficulty>> {
        let progress = Mutex::new(Progress::of("puzzles measured", puzzles.len(), self.shows_progress));
        let measure = |puzzle: &Puzzle| {
            let difficulty = self.known.get(&puzzle.content_hash()).copied().unwrap_or_else(|| Difficulty::of(puzzle));
            if let Ok(mut progress) = progress.lock() {
                progress.advance(1);
                progress.log();
            }
            // An interrupt cuts the searches short.
            if crate::os::interrupted() { Err(Error::interrupted()) } else { Ok(difficulty) }
        };
        // One puzzle may take ten thousand times as long as the next.
        puzzles.par_iter().with_max_len(16).map(measure).collect()
    }
}

/// The attributes, in the order of [`Difficulty::NAMES`].
pub(super) fn attributes(all: &[Difficulty]) -> [(AttributeInfo, AttributeValues); 3] {
    let places = all.iter().map(|difficulty| Some(difficulty.rule_rank() as u32)).collect();
    let rules = AttributeValues::Texts { texts: rule_names(), places };
    let depths = AttributeValues::Numbers(all.iter().map(|difficulty| difficulty.depth.map(f64::from)).collect());
    let nodes = AttributeValues::Numbers(all.iter().map(|difficulty| difficulty.nodes).collect());
    [
        (AttributeInfo { is_ordered: true, ..rules.info(Difficulty::NAMES[0]) }, rules),
        (depths.info(Difficulty::NAMES[1]), depths),
        (AttributeInfo { kind: AttributeKind::Number, ..nodes.info(Difficulty::NAMES[2]) }, nodes),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::parse_line;
    use crate::generate::Recipe;
    use crate::puzzle::Shape;

    /// Arto Inkala's puzzle of 2012, which no trial of singles solves.
    const INKALA: &str = "8..........36......7..9.2...5...7.......457.....1...3...1....68..85...1..9....4..";

    fn generated(side: usize, clues: usize, count: usize) -> Vec<Puzzle> {
        let shape = Shape::of_size(side).unwrap();
        Recipe { count, shape, clues: Some(clues), unique: true, soft: false, seed: 0 }.generate().unwrap()
    }

    #[test]
    fn rule_and_depth_are_the_same_for_equivalent_puzzles() {
        let puzzles =
            [generated(9, 25, 40), generated(9, 45, 3), generated(6, 11, 10), vec![parse_line(INKALA, None).unwrap()]];
        let mut seen = std::collections::BTreeSet::new();
        for (seed, puzzle) in (0..).zip(puzzles.concat()) {
            let (original, other) =
                (Difficulty::of(&puzzle), Difficulty::of(&Symmetry::of_run(puzzle.shape(), seed).apply(&puzzle)));
            assert_eq!((original.rule(), original.depth), (other.rule(), other.depth), "{puzzle}");
            seen.insert((original.rule_rank(), original.depth));
        }
        // Locked candidates are a special case of probing, which is depth 1.
        assert!(seen.into_iter().eq([0, 0, 1, 1, 2].map(Some).into_iter().enumerate()));
    }

    #[test]
    fn a_puzzle_without_exactly_one_solution_has_no_depth() {
        let of = |line: &str| Difficulty::of(&parse_line(line, None).unwrap());
        for line in ["1...............", "11..............", "12....3...4....."] {
            assert_eq!((of(line).rule(), of(line).depth), ("search", None), "{line}");
        }
    }
}
