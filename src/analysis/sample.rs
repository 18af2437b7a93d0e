//! A selection of runs, and ways to narrow and split it.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::results::{Results, Stretch};
use crate::methods::Value;
use crate::metrics::counts_errors;
use crate::spec::{Bins, ConfigInfo, Edges, Filter, Key, Wanted};
use crate::store::{RunName, Status};

#[derive(Clone)]
pub(crate) struct Sample<'a> {
    pub results: &'a Results,
    pub(super) stretches: Vec<Stretch>,
}

/// The runs that share their values of some keys. A value is None where a run has none.
pub(crate) struct Split<'a> {
    pub values: Vec<Option<Value>>,
    pub sample: Sample<'a>,
}

/// Where a value stands among those of its key.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Position {
    /// Rises with the value. What is no number comes after all numbers.
    number: i64,
    /// How many other values were met before it.
    met: usize,
}

/// The values of one key that have been met, by their texts.
#[derive(Clone, Default)]
struct ValueOrder(HashMap<Option<String>, Position>);

impl ValueOrder {
    /// The values of an attribute that has an order of its own count as met in that order.
    fn of(key: &Key, results: &Results) -> Self {
        let mut order = Self::default();
        if let Key::Attribute(_) = key {
            let attributes = results.layout().sets.iter().flat_map(|set| &set.attributes);
            let ordered = attributes.filter(|attribute| attribute.is_ordered && attribute.name == key.name());
            for text in ordered.flat_map(|attribute| attribute.texts.iter().flatten()) {
                order.position(&Some(Value::Text(text.clone())));
            }
        }
        order
    }

    fn position(&mut self, value: &Option<Value>) -> Position {
        let bits = value.as_ref().and_then(Value::as_number).unwrap_or(f64::INFINITY).to_bits() as i64;
        // As in `f64::total_cmp`, the bits of a negative number are turned round.
        let new = Position { number: if bits < 0 { bits ^ i64::MAX } else { bits }, met: self.0.len() };
        *self.0.entry(value.as_ref().map(Value::to_string)).or_insert(new)
    }
}

impl Results {
    pub fn all(&self) -> Sample<'_> {
        Sample { results: self, stretches: self.stretches.clone() }
    }

    fn value(&self, key: &Key, stretch: &Stretch, row: usize) -> Option<Value> {
        match key {
            Key::Status => Some(Value::Text(self.status[row].name().into())),
            Key::Column(_) | Key::Attribute(_) => self.cell(key.column()?, row),
            Key::Binned(key, edges) => {
                Some(Value::Int(edges.bin_of(self.value(key, stretch, row)?.as_number()?)? as i64))
            }
            _ => key.value(self.set_name(stretch), self.config(stretch)),
        }
    }

    /// Cuts a stretch wherever one of the keys changes.
    fn pieces(&self, stretch: &Stretch, keys: &[&Key]) -> Vec<Stretch> {
        let columns: Vec<&[f64]> = keys.iter().filter_map(|key| Some(self.column(key.column()?))).collect();
        let by_status = keys.contains(&&Key::Status);
        let changes_at = |&row: &usize| {
            by_status && self.status[row] != self.status[row - 1]
                || columns.iter().any(|column| column[row].to_bits() != column[row - 1].to_bits())
        };
        let inner = if by_status || !columns.is_empty() { stretch.rows.start + 1..stretch.rows.end } else { 0..0 };
        let ends = inner.filter(changes_at).chain([stretch.rows.end]);
        ends.scan(stretch.rows.start, |start, end| {
            Some(Stretch { rows: std::mem::replace(start, end)..end, ..*stretch })
        })
        .collect()
    }
}

impl<'a> Sample<'a> {
    pub fn len(&self) -> usize {
        self.stretches.iter().map(|stretch| stretch.rows.len()).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.stretches.is_empty()
    }

    pub fn rows(&self) -> impl Iterator<Item = usize> + '_ {
        self.stretches.iter().flat_map(|stretch| stretch.rows.clone())
    }

    pub fn count(&self, status: Status) -> usize {
        self.stretches
            .iter()
            .map(|stretch| self.results.status[stretch.rows.clone()].iter().filter(|&&other| other == status).count())
            .sum()
    }

    pub fn first_with(&self, status: Status) -> Option<usize> {
        self.rows().find(|&row| self.results.status[row] == status)
    }

    pub(super) fn is_solved(&self, row: usize) -> bool {
        self.results.status[row] == Status::Solved
    }

    pub fn configs(&self) -> impl Iterator<Item = &'a ConfigInfo> + '_ {
        self.stretches.iter().map(|stretch| self.results.config(stretch))
    }

    /// The runs that have a trace. They come first in their stretches.
    pub fn traced(&self) -> Self {
        let results = self.results;
        let traced = |stretch: &Stretch| {
            let end = results.first_puzzle[stretch.set] as usize + results.config(stretch).traced;
            let count = results.puzzle[stretch.rows.clone()].partition_point(|&puzzle| (puzzle as usize) < end);
            (count > 0).then(|| Stretch { rows: stretch.rows.start..stretch.rows.start + count, ..*stretch })
        };
        Self { results, stretches: self.stretches.iter().filter_map(traced).collect() }
    }

    /// The traced runs, by name.
    pub fn traced_runs(&self) -> impl Iterator<Item = RunName<'a>> + '_ {
        self.named_runs().filter(|(_, is_traced, _)| *is_traced).map(|(.., name)| name)
    }

    /// Each run's row, whether it is traced, and its name.
    pub fn named_runs(&self) -> impl Iterator<Item = (usize, bool, RunName<'a>)> + '_ {
        let results = self.results;
        self.stretches.iter().flat_map(move |stretch| {
            stretch.rows.clone().map(move |row| {
                let ((set, index), config) = (results.place_of(results.puzzle[row]), results.config(stretch));
                (row, index as usize <= config.traced, (set, config.name.as_str(), index, results.repeat[row]))
            })
        })
    }

    pub fn filter(&self, filter: &Filter) -> Self {
        let results = self.results;
        let keys: Vec<&Key> = filter.keys().collect();
        let admits_rows = |piece: &Stretch| {
            filter
                .0
                .iter()
                .filter(|(key, _)| key.is_of_rows())
                .all(|(key, wanted)| wanted.admits(results.value(key, piece, piece.rows.start)))
        };
        let whole =
            self.stretches.iter().filter(|stretch| filter.admits(results.set_name(stretch), results.config(stretch)));
        Self {
            results,
            stretches: whole.flat_map(|stretch| results.pieces(stretch, &keys)).filter(admits_rows).collect(),
        }
    }

    /// Turns each of `keys` that has bins into their key, and leaves out the runs that fall into none.
    pub fn binned<'k>(&self, bins: &[(Key, Bins)], keys: impl Iterator<Item = &'k mut Key>) -> Self {
        let mut inside = Filter::default();
        for key in keys {
            let edges = bins.iter().find(|(binned, _)| binned == key).and_then(|(_, bins)| match bins {
                Bins::At(edges) => Some(edges.clone()),
                Bins::Count(count) => Edges::of_equal_bins(self.numbers_by_puzzle(key), *count),
            });
            let Some(edges) = edges else { continue };
            inside.0.push((key.clone(), Wanted::Range(edges.ends().0, edges.ends().1)));
            *key = Key::Binned(Box::new(key.clone()), edges);
        }
        self.filter(&inside)
    }

    /// Each value of a key, once for every puzzle that has it.
    fn numbers_by_puzzle(&self, key: &Key) -> Vec<f64> {
        let runs = self.stretches.iter().flat_map(|stretch| stretch.rows.clone().map(move |row| (stretch, row)));
        let number = |(stretch, row)| {
            Some((self.results.puzzle[row], self.results.value(key, stretch, row)?.as_number()?.to_bits()))
        };
        let numbers: HashSet<(u32, u64)> = runs.filter_map(number).collect();
        numbers.into_iter().map(|(_, bits)| f64::from_bits(bits)).collect()
    }

    /// The puzzles that have runs, in rising order.
    pub(super) fn puzzles(&self) -> Vec<u32> {
        let mut puzzles: Vec<u32> = self.rows().map(|row| self.results.puzzle[row]).collect();
        puzzles.sort();
        puzzles.dedup();
        puzzles
    }

    pub fn puzzle_count(&self) -> usize {
        self.puzzles().len()
    }

    /// A row of each puzzle that has one here and none in `others`, in the order of the puzzles.
    pub fn puzzles_not_in(&self, others: impl Iterator<Item = usize>) -> Vec<usize> {
        let puzzle = &self.results.puzzle;
        let mut seen: HashSet<u32> = others.map(|row| puzzle[row]).collect();
        let mut rows: Vec<usize> = self.rows().filter(|&row| seen.insert(puzzle[row])).collect();
        rows.sort_by_key(|&row| puzzle[row]);
        rows
    }

    /// Groups the runs by their values of the keys. Numbers come in rising order, and other values in that of the spec.
    pub fn split(&self, keys: &[Key]) -> Vec<Split<'a>> {
        let (results, keys) = (self.results, keys.iter().collect::<Vec<_>>());
        let mut by_config: Vec<&Stretch> = self.stretches.iter().collect();
        by_config.sort_by_key(|stretch| stretch.config);
        let mut orders: Vec<ValueOrder> = keys.iter().map(|key| ValueOrder::of(key, results)).collect();
        let mut groups: BTreeMap<Vec<Position>, Split> = BTreeMap::new();
        for piece in by_config.into_iter().flat_map(|stretch| results.pieces(stretch, &keys)) {
            let values: Vec<_> = keys.iter().map(|key| results.value(key, &piece, piece.rows.start)).collect();
            let position = |key: usize| match keys[key] {
                Key::Set => Position { number: 0, met: piece.set },
                _ => orders[key].position(&values[key]),
            };
            let positions = (0..keys.len()).map(position).collect();
            let new_group = || Split { values, sample: Self { results, stretches: Vec::new() } };
            groups.entry(positions).or_insert_with(new_group).sample.stretches.push(piece);
        }
        for split in groups.values_mut() {
            split.sample.stretches.sort_by_key(|stretch| stretch.rows.start);
            for (key, value) in keys.iter().zip(&mut split.values) {
                if let (Key::Binned(_, edges), Some(Value::Int(bin))) = (key, &value) {
                    *value = Some(Value::Text(edges.label(*bin as usize)));
                }
            }
        }
        groups.into_values().collect()
    }

    /// Each configuration's runs, in the order of the spec.
    pub(super) fn by_config(&self) -> Vec<Self> {
        self.split(&[Key::Config]).into_iter().map(|split| split.sample).collect()
    }

    /// The keys that would still tell runs apart after splitting by `taken`: the set, the solver, and parameters.
    pub fn varying_keys(&self, taken: &[Key]) -> Vec<Key> {
        // The values in a bin are pooled on purpose.
        let unbinned = |key: &Key| if let Key::Binned(key, _) = key { Key::clone(key) } else { key.clone() };
        let mut taken: Vec<Key> = taken.iter().filter(|key| !key.is_of_rows()).map(unbinned).collect();
        let mut swept: Vec<&String> = self.configs().flat_map(|config| &config.swept).collect();
        swept.sort();
        swept.dedup();
        let (mut found, mut parts) = (Vec::new(), self.split(&taken).len());
        for key in [Key::Set, Key::Solver].into_iter().chain(swept.into_iter().map(|name| Key::Param(name.clone()))) {
            taken.push(key.clone());
            let finer = self.split(&taken).len();
            found.extend((finer > std::mem::replace(&mut parts, finer)).then_some(key));
        }
        found
    }

    /// A run's value in a column, unless it is null or is left out for an error.
    pub(super) fn reader(&self, column: &str) -> impl Fn(usize) -> Option<f64> + use<'a> {
        let (values, statuses, counts_errors) =
            (self.results.column(column), &self.results.status, counts_errors(column));
        move |row| {
            Some(values[row]).filter(|value| !value.is_nan() && (counts_errors || statuses[row] != Status::Error))
        }
    }

    pub(super) fn values(&self, column: &str) -> Vec<f64> {
        self.rows().filter_map(self.reader(column)).collect()
    }

    pub(super) fn values_of_solved(&self, column: &str) -> Vec<f64> {
        self.rows().filter(|&row| self.is_solved(row)).filter_map(self.reader(column)).collect()
    }
}
