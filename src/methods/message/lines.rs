//! A model's constraints side by side, four at a time.
//!
//! The constraints of one family share no variable, so updating them together gives the same bits as updating them
//! in turn. Each constraint of a group has a lane, and line k of the group holds the k-th member of each:
//!
//! ```text
//!   line 0   a0 b0 c0 d0
//!   line 1   a1 b1 c1 d1
//!   line 2   a2 b2  –  –      – is padding
//! ```
//!
//! A variable has a slot in each of the four families. One more line, at the end, is what padding reads.

use std::ops::Range;

use fearless_simd::{f64x4, prelude::*};

use crate::methods::model::Model;
use crate::puzzle::Grid;

const LANES: usize = 4;
pub(super) type Line = [f64; LANES];
/// For each lane of a line, a slot to read.
pub(super) type Sources = [u32; LANES];

pub(super) struct Lines {
    /// For each family, the lines of each of its groups.
    groups: [Vec<Range<usize>>; 4],
    count: usize,
    /// For each variable, its slot in each family.
    slots: Vec<[u32; 4]>,
    /// For each slot of the cells' family, its cell and its digit.
    entries: Vec<[(u16, u8); LANES]>,
}

impl Lines {
    pub fn new(model: &Model) -> Self {
        let (mut slots, mut count) = (vec![[0; 4]; model.variables.len()], 0);
        let groups = [0, 1, 2, 3].map(|family| {
            // Constraints of like lengths need the least padding.
            let mut constraints: Vec<&[u32]> = model.family(family).collect();
            constraints.sort_unstable_by_key(|members| std::cmp::Reverse(members.len()));
            let place_group = |group: &[&[u32]]| {
                for (lane, members) in group.iter().enumerate() {
                    for (line, &variable) in (count..).zip(*members) {
                        slots[variable as usize][family] = (line * LANES + lane) as u32;
                    }
                }
                count += group[0].len();
                count - group[0].len()..count
            };
            constraints.chunks(LANES).map(place_group).collect::<Vec<_>>()
        });
        let mut lines = Self { groups, count, slots, entries: Vec::new() };
        let cells = lines.of_family(Model::CELLS);
        lines.entries = vec![[(0, 0); LANES]; cells.len()];
        for (slots, (cell, digit)) in lines.slots.iter().zip(&model.variables) {
            lines.entries.as_flattened_mut()[slots[Model::CELLS] as usize - LANES * cells.start] =
                (cell.0, digit.get());
        }
        lines
    }

    pub fn groups(&self, family: usize) -> impl Iterator<Item = Range<usize>> {
        self.groups[family].iter().cloned()
    }

    pub fn of_family(&self, family: usize) -> Range<usize> {
        let groups = &self.groups[family];
        groups.first().zip(groups.last()).map_or(0..0, |(first, last)| first.start..last.end)
    }

    /// All lines, with the same value in every slot.
    pub fn filled(&self, value: f64) -> Vec<Line> {
        vec![[value; LANES]; self.count + 1]
    }

    /// All lines, with each variable's value in its four slots and zeros in the padding.
    pub fn spread(&self, x: &[f64]) -> Vec<Line> {
        let mut lines = self.filled(0.0);
        for (slots, &x) in self.slots.iter().zip(x) {
            slots.iter().for_each(|&slot| lines.as_flattened_mut()[slot as usize] = x);
        }
        lines
    }

    /// For each slot, the slot of its variable in the family that is `ahead` further on, counting round.
    pub fn sources(&self, ahead: usize) -> Vec<Sources> {
        let mut sources = vec![[(LANES * self.count) as u32; LANES]; self.count];
        for slots in &self.slots {
            (0..4).for_each(|family| sources.as_flattened_mut()[slots[family] as usize] = slots[(family + ahead) % 4]);
        }
        sources
    }

    /// Each variable's value in the cells' family.
    pub fn point(&self, lines: &[Line]) -> Vec<f64> {
        self.slots.iter().map(|slots| lines.as_flattened()[slots[Model::CELLS] as usize]).collect()
    }

    /// Gives each cell its largest entry, and of equal ones the lowest digit. No padding may exceed an entry.
    #[inline(always)]
    pub fn write_argmax<S: Simd>(&self, simd: S, lines: &[Line], grid: &mut Grid) {
        let (first, values) = (self.of_family(Model::CELLS).start, grid.values_mut());
        for group in self.groups(Model::CELLS) {
            let (mut largest, mut best) = (load(simd, &lines[group.start]), f64x4::splat(simd, 0.0));
            let mut place = best;
            for line in &lines[group.start + 1..group.end] {
                place += 1.0;
                let is_larger = load(simd, line).simd_gt(largest);
                (largest, best) = (is_larger.select(load(simd, line), largest), is_larger.select(place, best));
            }
            for (lane, best) in best.to_array().into_iter().enumerate() {
                let (cell, digit) = self.entries[group.start - first + best as i32 as usize][lane];
                if digit != 0 {
                    values[usize::from(cell)] = digit;
                }
            }
        }
    }
}

#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, line: &Line) -> f64x4<S> {
    f64x4::load_array_ref(simd, line)
}

#[inline(always)]
pub(super) fn gather<S: Simd>(simd: S, lines: &[Line], [a, b, c, d]: Sources) -> f64x4<S> {
    let slots = lines.as_flattened();
    f64x4::load_array(simd, [slots[a as usize], slots[b as usize], slots[c as usize], slots[d as usize]])
}
