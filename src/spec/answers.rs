//! Matches a file of stored answers with the puzzles of a solver's sets.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use xxhash_rust::xxh3::Xxh3;

use super::id::Id;
use super::layout::{ConfigInfo, Layout};
use super::sets::{PuzzleSet, SetSpec};
use super::solvers::{Config, SolverSpec};
use crate::error::{Error, Result};
use crate::formats::{self, Answered, Posed, Questions, Reply};
use crate::methods::{Outcome, Value};
use crate::puzzle::{Grid, Puzzle};

/// What is added to a file's numbers to make digits of them, with how a warning says so.
const OFFSETS: [(i16, &str); 3] = [(0, ""), (1, "0 is the digit 1"), (-1, "2 is the digit 1")];

/// The answers of one file, by the number of their puzzle.
struct Answers {
    questions: Arc<Questions>,
    replies: Vec<Vec<Reply>>,
    offset: i16,
}

impl Answers {
    fn outcome(&self, puzzle: &Puzzle, repeat: u32) -> Outcome {
        let reply = self.questions.number(puzzle).and_then(|number| self.replies[number].get(repeat as usize));
        let message = match reply {
            Some(Reply::Grid(numbers)) => {
                let digits = 1..=puzzle.shape().size() as i16;
                let digit = |&number: &u8| Some(i16::from(number) + self.offset).filter(|digit| digits.contains(digit));
                let values: Vec<u8> = numbers.iter().map(|number| digit(number).unwrap_or(0) as u8).collect();
                match Grid::from_values(puzzle.shape(), &values) {
                    Some(grid) => return Outcome::new(grid, 0),
                    None => format!("the answer is a grid of {} cells", values.len()),
                }
            }
            Some(Reply::NoGrid(end)) if end.is_empty() => "the answer is no grid".into(),
            Some(Reply::NoGrid(end)) => format!("the answer is no grid; it ends: {end}"),
            None => "the file has no answer for this run".into(),
        };
        Outcome::new(puzzle.clues().clone(), 0).with_message(message)
    }

    /// The share of the clues that the grids keep, if this is added to their numbers. None if there is no grid.
    fn clues_kept(&self, puzzles: &[&Puzzle], offset: i16) -> Option<f64> {
        /// So many grids show a file's numbering.
        const SAMPLE: usize = 1000;
        let grids = puzzles.iter().zip(&self.replies).flat_map(|(puzzle, replies)| {
            replies.iter().filter_map(move |reply| match reply {
                Reply::Grid(numbers) => Some(puzzle.clues().values().iter().zip(numbers)),
                Reply::NoGrid(_) => None,
            })
        });
        let (mut kept, mut all) = (0, 0);
        for (&clue, &number) in grids.take(SAMPLE).flatten().filter(|(clue, _)| **clue != 0) {
            kept += u32::from(i16::from(number) + offset == i16::from(clue));
            all += 1;
        }
        (all > 0).then(|| f64::from(kept) / f64::from(all))
    }

    /// Takes the numbering under which the answers keep most of the clues. Returns a warning unless it is the usual one.
    fn learn_numbering(&mut self, puzzles: &[&Puzzle]) -> Option<String> {
        let keeps_most = |(offset, _): &(i16, &str)| self.clues_kept(puzzles, *offset).is_none_or(|share| share > 0.5);
        let Some((offset, meaning)) = OFFSETS.into_iter().find(keeps_most) else {
            let percent = 100.0 * self.clues_kept(puzzles, 0)?;
            return Some(format!(
                "the answers keep only {percent:.0}% of the clues; check their order and their encoding"
            ));
        };
        self.offset = offset;
        (offset != 0).then(|| format!("the answers are read so that {meaning}, for only then do they keep the clues"))
    }

    /// Of all that the runs depend on, so that editing the file scores it again.
    fn hash(&self, puzzles: &[&Puzzle]) -> u64 {
        let mut hash = Xxh3::new();
        hash.update(&self.offset.to_le_bytes());
        for (puzzle, replies) in puzzles.iter().zip(&self.replies) {
            hash.update(&puzzle.content_hash().to_le_bytes());
            for reply in replies {
                let (kind, bytes) = match reply {
                    Reply::Grid(numbers) => (0, &numbers[..]),
                    Reply::NoGrid(end) => (1, end.as_bytes()),
                };
                hash.update(&[kind, bytes.len()].map(|number| (number as u32).to_le_bytes()).concat());
                hash.update(bytes);
            }
        }
        hash.digest()
    }
}

/// A warning, if some of the answers to the solver's puzzles have no grid.
fn without_grid(records: &[Answered]) -> Option<String> {
    let scored = (1..).zip(records).filter(|(_, record)| matches!(record.posed, Posed::Question(_)));
    let mut places = scored.flat_map(|(number, record): (usize, _)| {
        record.replies.iter().filter(|reply| !reply.is_grid()).map(move |_| (number, record.line))
    });
    let ((number, line), count) = (places.next()?, 1 + places.count());
    Some(format!(
        "some answers have no grid ({count} in all), and their runs are unsolved; the first is in record {number}, on line {line}"
    ))
}

/// The puzzles that one solver has to answer.
pub(super) struct Exam<'a> {
    solver: &'a SolverSpec<'a>,
    specs: Vec<&'a SetSpec<'a>>,
    sets: Vec<&'a PuzzleSet>,
    data_folder: Option<&'a Path>,
    questions: Arc<Questions>,
    /// The number of each puzzle of the sets, in their order.
    order: Vec<usize>,
    /// By number: the puzzle, and how often the sets have it.
    distinct: Vec<&'a Puzzle>,
    copies: Vec<usize>,
}

impl<'a> Exam<'a> {
    pub fn new(
        solver: &'a SolverSpec,
        specs: &'a [SetSpec],
        sets: &'a [Arc<PuzzleSet>],
        data_folder: Option<&'a Path>,
    ) -> Result<Self> {
        if let Some(&shuffled) = solver.sets.iter().find(|&&set| sets[set].is_shuffled) {
            let message = format!("stored answers cannot be shuffled, and the set `{}` is", specs[shuffled].name);
            return Err(solver.error("method", message).help("leave that set out of this solver's `sets`"));
        }
        let (mut questions, mut order, mut distinct, mut copies) =
            (Questions::default(), Vec::new(), Vec::new(), Vec::new());
        for puzzle in solver.sets.iter().flat_map(|&set| &sets[set].puzzles) {
            let number = questions.add(puzzle);
            if number == distinct.len() {
                distinct.push(puzzle);
                copies.push(0);
            }
            copies[number] += 1;
            order.push(number);
        }
        let specs = solver.sets.iter().map(|&set| &specs[set]).collect();
        let sets = solver.sets.iter().map(|&set| &*sets[set]).collect();
        Ok(Self { solver, specs, sets, data_folder, questions: Arc::new(questions), order, distinct, copies })
    }

    fn read(&self, path: &str, column: Option<&str>) -> Result<Vec<Answered>> {
        let (files, mut records) = (formats::expand(self.solver.folder(), path)?, Vec::new());
        if files.is_empty() {
            return Err(self.solver.error("path", format!("found no file for `{path}`")));
        }
        for file in files {
            records.append(&mut formats::read_answers(&file, column, &self.questions)?);
        }
        Ok(records)
    }

    /// Gives records without puzzles those of the sets, as they are or as they would be without `limit` and `sample`.
    fn match_by_order(&self, path: &str, records: &mut Vec<Answered>) -> Result<()> {
        // One list has all the answers.
        if let ([only], 2..) = (&mut records[..], self.order.len()) {
            let (line, replies) = (only.line, std::mem::take(&mut only.replies));
            *records = replies
                .into_iter()
                .map(|reply| Answered { line, posed: Posed::Nothing, replies: vec![reply] })
                .collect();
        }
        let mut order: Vec<Posed> = self.order.iter().copied().map(Posed::Question).collect();
        if records.len() > order.len() && self.specs.iter().any(|set| set.is_narrowed()) {
            order.clear();
            for set in &self.specs {
                let posed = |puzzle: &Puzzle| self.questions.number(puzzle).map_or(Posed::Other, Posed::Question);
                order.extend(set.all_puzzles(self.data_folder)?.iter().map(posed));
            }
        }
        if records.len() != order.len() {
            let (answers, puzzles) = (records.len(), order.len());
            let message = format!("`{path}` has {answers} answers, but this solver's sets have {puzzles} puzzles");
            let advice = "a file without puzzles is matched by order, so it needs one entry for each puzzle";
            return Err(self.solver.error("path", message).help(advice));
        }
        records.iter_mut().zip(order).for_each(|(record, posed)| record.posed = posed);
        Ok(())
    }

    /// Enough repeats for every answer. Copies of a puzzle share their runs, so one that has an answer for each copy
    /// does not make all the others lack one.
    fn repeats_for(&self, replies: &[Vec<Reply>]) -> usize {
        let most_a_copy =
            replies.iter().zip(&self.copies).map(|(replies, &copies)| replies.len().div_ceil(copies)).max();
        let fewest = replies.iter().map(Vec::len).filter(|&count| count > 0).min();
        most_a_copy.max(fewest).unwrap_or(1)
    }

    /// What a user has to know of puzzles that have fewer or more answers than `repeats`.
    fn mismatches(&self, replies: &[Vec<Reply>], repeats: usize) -> Vec<String> {
        let puzzles_with = |is_such: &dyn Fn(usize) -> bool| {
            self.order.iter().filter(|&&number| is_such(replies[number].len())).count()
        };
        let (all, none) = (self.order.len(), puzzles_with(&|count| count == 0));
        let too_few = puzzles_with(&|count| (1..repeats).contains(&count));
        let unused: usize = replies.iter().map(|replies| replies.len().saturating_sub(repeats)).sum();
        let warnings = [
            (none, format!("there is no answer to {none} of the {all} puzzles; their runs are unsolved")),
            (
                too_few,
                format!(
                    "there are fewer than {repeats} answers to {too_few} of the {all} puzzles; the missing runs are unsolved. `repeats` in the solver says how many count"
                ),
            ),
            (unused, format!("answers past the first {repeats} to a puzzle are not scored ({unused} in all)")),
        ];
        warnings.into_iter().filter(|(count, _)| *count > 0).map(|(_, warning)| warning).collect()
    }

    /// A warning for each set that has a puzzle more than once, as a file of several samples has when it is the set.
    fn counted_again(&self) -> impl Iterator<Item = String> {
        self.specs.iter().zip(&self.sets).filter_map(|(spec, set)| {
            let (all, distinct) = (set.hashes.len(), set.hashes.iter().collect::<HashSet<_>>().len());
            (distinct < all).then(|| {
                format!(
                    "some answers count more than once, so the intervals are too narrow: only {distinct} of the {all} puzzles \
                     of the set `{}` differ, and every copy gets the same answers. Give the set a file that has each puzzle once, \
                     such as `sudoku-lab select DIR` prints from these results",
                    spec.name
                )
            })
        })
    }

    /// The configuration with its file's answers. Warnings go to the first of its sets.
    pub fn answer(&self, config: &Config, layout: &mut Layout) -> Result<Config> {
        let param = |name: &str| config.info.params.get(name).map(Value::to_string);
        let path = param("path").unwrap_or_default();
        let mut records = self.read(&path, param("column").as_deref())?;
        if records.iter().all(|record| record.posed == Posed::Nothing) {
            self.match_by_order(&path, &mut records)?;
        }
        let without_grid = without_grid(&records);
        let mut replies: Vec<Vec<Reply>> = self.distinct.iter().map(|_| Vec::new()).collect();
        let (mut strays, mut first_stray, is_narrowed) = (0, 0, self.specs.iter().any(|set| set.is_narrowed()));
        for mut record in records {
            match record.posed {
                Posed::Question(number) if replies[number].is_empty() => replies[number] = record.replies,
                Posed::Question(number) => replies[number].append(&mut record.replies),
                Posed::Other if is_narrowed => {}
                _ => (first_stray, strays) = (if strays == 0 { record.line } else { first_stray }, strays + 1),
            }
        }
        if !is_narrowed && replies.iter().all(Vec::is_empty) {
            return Err(self.unrelated(&path));
        }
        let repeats = self.solver.repeats().map_or_else(|| self.repeats_for(&replies), |repeats| repeats as usize);
        let mut warnings = self.mismatches(&replies, repeats);
        warnings.extend(without_grid.into_iter().chain(self.counted_again()));
        warnings.extend((strays > 0).then(|| {
            format!("records with no puzzle of this solver's sets are not scored ({strays} in all); the first is on line {first_stray}")
        }));
        let mut answers = Answers { questions: self.questions.clone(), replies, offset: 0 };
        warnings.extend(answers.learn_numbering(&self.distinct));
        let named = warnings.into_iter().map(|warning| format!("{path}: {warning}"));
        layout.sets[self.solver.sets[0]].warnings.extend(named);

        let hash = answers.hash(&self.distinct);
        let mut info =
            ConfigInfo { outside_hash: Id(hash), is_random: true, repeats: repeats as u32, ..config.info.clone() };
        info.id = info.id_under(layout.seed, config.timeout);
        let solver = config.solver.answering(move |puzzle, repeat| answers.outcome(puzzle, repeat));
        Ok(Config { info, solver, timeout: config.timeout })
    }

    fn unrelated(&self, path: &str) -> Error {
        let message = format!("no record of `{path}` answers a puzzle of this solver's sets");
        self.solver.error("path", message).help(format!("a set with `path = \"{path}\"` has the file's own puzzles"))
    }
}
