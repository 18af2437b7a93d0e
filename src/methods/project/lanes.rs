//! Projection of eight constraints at a time.
//!
//! The constraints of a group share no variable, and have a lane each. Line k of a group holds the k-th member
//! of each of its constraints:
//!
//! ```text
//!   line 0   a0 b0 c0 d0 e0 f0 g0 h0
//!   line 1   a1 b1 c1 d1 e1 f1 g1 h1
//!   line 2   a2 b2 c2  –  –  –  –  –      – reads a very negative number, and projects to 0
//! ```
//!
//! Each group has its own lines, and gathers its input from those that last held its variables, so nothing
//! is scattered. Sorting is a network of `max` and `min` between lines.

use fearless_simd::{f64x8, prelude::*};

use super::groups::{Groups, LANES};
use super::sweeper::{Algorithm, RECIPROCALS, Sweeper};
use crate::methods::model::Model;
use crate::puzzle::{Grid, MAX_SIZE};

const ABSENT: f64 = -1e30;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Line([f64; LANES]);

pub(super) struct Lanes<'a, S: Simd> {
    simd: S,
    model: &'a Model<'a>,
    /// The number of lines of each group. Those of the cells come last.
    groups: Vec<usize>,
    /// All groups' lines, and a last one of [`ABSENT`].
    lines: Vec<Line>,
    /// For each place in `lines`, the place that it gathers from. Two share a word, which spares loads.
    sources: Vec<[u64; LANES / 2]>,
    corrections: Option<Vec<Line>>,
    /// If the groups of cells only gather: the square of each entry's change in the last sweep, placed as in `lines`.
    squares: Option<Vec<Line>>,
    /// Each variable's place among the lines of the cells.
    places: Vec<usize>,
    /// For each group of cells, each lane's first variable, and the line that was last its argmax.
    cell_groups: Vec<([Option<u32>; LANES], [f64; LANES])>,
}

impl<'a, S: Simd> Lanes<'a, S> {
    pub fn new(simd: S, model: &'a Model, groups: &Groups, algorithm: Algorithm) -> Self {
        let lengths: Vec<usize> = groups.all().map(Groups::length).collect();
        let line_count: usize = lengths.iter().sum();
        // Every place that holds a variable, in the order of a sweep.
        let (mut holders, mut first_line) = (Vec::with_capacity(5 * model.variables.len()), 0);
        for (group, length) in groups.all().zip(&lengths) {
            for (lane, members) in group.iter().enumerate() {
                let places = (first_line..).map(|line| line * LANES + lane);
                holders.extend(members.iter().map(|&variable| variable as usize).zip(places));
            }
            first_line += length;
        }
        // A sweep starts from where the last one left each variable.
        let mut places = vec![0; model.variables.len()];
        holders.iter().for_each(|&(variable, place)| places[variable] = place);
        let mut sources = vec![[(line_count * LANES) as u32; LANES]; line_count];
        for (variable, place) in holders {
            sources.as_flattened_mut()[place] = std::mem::replace(&mut places[variable], place) as u32;
        }
        let paired =
            |line: [u32; LANES]| std::array::from_fn(|at| u64::from(line[2 * at]) | u64::from(line[2 * at + 1]) << 32);
        let first_variables =
            |group: &Vec<&[u32]>| std::array::from_fn(|lane| group.get(lane).map(|members| members[0]));
        let zeros = || vec![Line([0.0; LANES]); line_count];
        Self {
            simd,
            model,
            groups: lengths,
            lines: zeros().into_iter().chain([Line([ABSENT; LANES])]).collect(),
            sources: sources.into_iter().map(paired).collect(),
            corrections: (algorithm == Algorithm::Dykstra).then(zeros),
            squares: (!groups.projects_cells).then(zeros),
            places,
            cell_groups: groups.cells.iter().map(|group| (first_variables(group), [0.0; LANES])).collect(),
        }
    }

    /// Fills `y` with the input of the group that starts at line `first`.
    #[inline(always)]
    fn gather(&self, first: usize, y: &mut [f64x8<S>]) {
        let simd = self.simd;
        let values = self.lines.as_ptr().cast::<f64>();
        let group = first..first + y.len();
        for (y, sources) in y.iter_mut().zip(&self.sources[group]) {
            let mut gathered = [0.0; LANES];
            for (two, &word) in gathered.as_chunks_mut::<2>().0.iter_mut().zip(sources) {
                // SAFETY: `new` makes every source a place in `lines`, and a `Line` is its eight numbers.
                *two = unsafe { [*values.add(word as u32 as usize), *values.add((word >> 32) as usize)] };
            }
            *y = f64x8::simd_from(simd, gathered);
        }
    }

    /// Projects that input in place.
    #[inline(always)]
    fn project(&mut self, first: usize, y: &mut [f64x8<S>], sorted: &mut [f64x8<S>]) {
        let (simd, group) = (self.simd, first..first + y.len());
        if let Some(corrections) = &self.corrections {
            for (y, correction) in y.iter_mut().zip(&corrections[group.clone()]) {
                // The correction of an absent member must not pile up.
                *y = (*y + f64x8::simd_from(simd, correction.0)).max(ABSENT);
            }
        }
        for count in 0..y.len() {
            let mut next = y[count];
            for larger in &mut sorted[..count] {
                (*larger, next) = (larger.max(next), larger.min(next));
            }
            sorted[count] = next;
        }
        let (mut sum, mut shift) = (sorted[0], sorted[0] - 1.0);
        for k in 1..y.len() {
            sum += sorted[k];
            shift = shift.max((sum - 1.0) * RECIPROCALS[k]);
        }
        if let Some(corrections) = &mut self.corrections {
            for (y, correction) in y.iter().zip(&mut corrections[group]) {
                correction.0 = (*y - (*y - shift).max(0.0)).to_array();
            }
        }
        for y in y {
            *y = (*y - shift).max(0.0);
        }
    }

    /// Does one group. For a group of cells, adds to `moved` and returns the line of each lane's argmax.
    #[inline(always)]
    fn group<const ROOM: usize>(&mut self, first: usize, length: usize, moved: Option<&mut f64x8<S>>) -> f64x8<S> {
        let zero = f64x8::splat(self.simd, 0.0);
        let (mut y, mut sorted) = ([zero; ROOM], [zero; ROOM]);
        self.gather(first, &mut y[..length]);
        if moved.is_some() && self.squares.is_some() {
            for y in &mut y[..length] {
                *y = y.max(0.0);
            }
        } else {
            self.project(first, &mut y[..length], &mut sorted[..length]);
        }
        let lines = &mut self.lines[first..first + length];
        let (mut best, mut argmax) = (y[0], zero);
        if let Some(moved) = moved {
            for k in 0..length {
                let change = y[k] - f64x8::simd_from(self.simd, lines[k].0);
                match &mut self.squares {
                    Some(squares) => squares[first + k].0 = (change * change).to_array(),
                    None => *moved += change * change,
                }
                argmax = y[k].simd_gt(best).select(f64x8::splat(self.simd, k as f64), argmax);
                best = best.max(y[k]);
            }
        }
        for k in 0..length {
            lines[k].0 = y[k].to_array();
        }
        argmax
    }
}

impl<S: Simd> Sweeper for Lanes<'_, S> {
    fn start(&mut self, x: &[f64]) {
        for (place, &value) in self.places.iter().zip(x) {
            self.lines[place / LANES].0[place % LANES] = value;
        }
        self.corrections.iter_mut().for_each(|corrections| corrections.fill(Line([0.0; LANES])));
        self.cell_groups.iter_mut().for_each(|(_, argmax)| *argmax = [-1.0; LANES]);
    }

    #[inline(always)]
    fn sweep(&mut self, grid: &mut Grid) -> (f64, bool) {
        let first_of_cells = self.groups.len() - self.cell_groups.len();
        let (mut moved, mut changed, mut first) = (f64x8::splat(self.simd, 0.0), false, 0);
        for group in 0..self.groups.len() {
            let (length, of_cells) = (self.groups[group], group.checked_sub(first_of_cells));
            let moved = of_cells.map(|_| &mut moved);
            // A length that is known when compiling keeps the whole group in registers.
            let argmax = match length {
                2 => self.group::<2>(first, 2, moved),
                3 => self.group::<3>(first, 3, moved),
                4 => self.group::<4>(first, 4, moved),
                5 => self.group::<5>(first, 5, moved),
                6 => self.group::<6>(first, 6, moved),
                7 => self.group::<7>(first, 7, moved),
                8 => self.group::<8>(first, 8, moved),
                9 => self.group::<9>(first, 9, moved),
                _ => self.group::<MAX_SIZE>(first, length, moved),
            };
            first += length;
            let Some((variables, before)) = of_cells.map(|group| &mut self.cell_groups[group]) else { continue };
            let mut lanes = argmax.simd_ne(f64x8::simd_from(self.simd, *before)).to_bitmask();
            *before = argmax.to_array();
            while lanes != 0 {
                let lane = lanes.trailing_zeros() as usize % LANES;
                lanes &= lanes - 1;
                if let Some(variable) = variables[lane] {
                    let (cell, digit) = self.model.variables[variable as usize + before[lane] as usize];
                    grid.set(cell, Some(digit));
                    changed = true;
                }
            }
        }
        // The order of a sum shows in its last bits, and each order of constraints has its own.
        let moved = match &self.squares {
            Some(squares) => self.places.iter().map(|place| squares[place / LANES].0[place % LANES]).sum(),
            None => moved.to_array().iter().sum(),
        };
        (moved, changed)
    }

    fn point(&self) -> Vec<f64> {
        self.places.iter().map(|place| self.lines[place / LANES].0[place % LANES]).collect()
    }
}
