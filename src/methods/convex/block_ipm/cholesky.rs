//! The Cholesky factorisation UᵀU of a matrix of independent blocks with a shared border.
//!
//! ```text
//!   ┌ M₁       B₁ ┐    Each block is stored with the columns of its border that are not zero. Eliminating it
//!   │    M₂    B₂ │    subtracts its Schur complement from the dense corner C. The corner is then eliminated
//!   │       ⋱  ⋮  │    in the same way, a few rows at a time.
//!   └          C  ┘
//! ```
//!
//! The matrix may be singular. A pivot that vanishes is dropped, and its unknown is zero.

use std::ops::Range;

use fearless_simd::{f64x4, prelude::*};

use crate::methods::VectorPath;
use crate::methods::simd::on_path;
use crate::puzzle::MAX_SIZE;

const LANES: usize = 4;
type Quad = [f64; LANES];

/// The most rows of a block.
const MOST_ROWS: usize = 3 * MAX_SIZE;
/// The rows of the corner that are eliminated together. They stay in the cache while they update the rest.
const CORNER_ROWS: usize = 32;
/// A pivot below this share of its diagonal entry is rounding error.
const VANISHED: f64 = 1e-14;

/// A block's number of rows, and the rows of the corner that its border touches, in rising order.
pub(super) struct Block {
    pub rows: usize,
    pub border: Vec<usize>,
}

/// Rows that are eliminated together: a block, or some rows of the corner. Each row holds its part of the square
/// on the diagonal, and then its border. Both are padded with zeros to whole quads.
struct Panel {
    /// Where the first row starts and the last one ends, and the distance between rows, in quads.
    start: usize,
    end: usize,
    stride: usize,
    /// The unknown of the first row.
    first: usize,
    rows: usize,
    border: Vec<usize>,
}

impl Panel {
    fn square_quads(&self) -> usize {
        self.rows.div_ceil(LANES)
    }

    fn width(&self) -> usize {
        self.square_quads() + self.border.len().div_ceil(LANES)
    }
}

/// Where the corner starts and the distance between its rows, in quads, and the unknown of its first row.
#[derive(Clone, Copy)]
struct Corner {
    start: usize,
    stride: usize,
    first: usize,
}

pub(super) struct Cholesky {
    panels: Vec<Panel>,
    corner: Corner,
    /// The upper triangle, which becomes U with zeros on its diagonal. It starts at the first aligned entry.
    storage: Vec<f64>,
    /// For each unknown, one over U's diagonal entry, or zero if its pivot was dropped.
    inverse_diagonal: Vec<f64>,
    /// For each row of U, the quads outside which its border is zero. Most rows of a block have a short span.
    spans: Vec<Range<usize>>,
    /// One row's worth of the right-hand side.
    scratch: Vec<Quad>,
}

/// Rows that lie a multiple of a large power of two apart would compete for the same few places in the cache.
fn stride_for(quads: usize) -> usize {
    if quads.is_multiple_of(8) { quads + 2 } else { quads }
}

fn aligned(storage: &mut [f64]) -> &mut [f64] {
    let skipped = storage.as_ptr().align_offset(size_of::<Quad>()).min(LANES - 1);
    &mut storage[skipped..]
}

impl Cholesky {
    pub fn new(blocks: Vec<Block>, corner_rows: usize) -> Self {
        let (mut panels, mut start, mut first) = (Vec::new(), 0, 0);
        for Block { rows, border } in blocks {
            assert!(rows <= MOST_ROWS);
            let stride = stride_for(rows.div_ceil(LANES) + border.len().div_ceil(LANES));
            panels.push(Panel { start, end: start + rows * stride, stride, first, rows, border });
            (start, first) = (start + rows * stride, first + rows);
        }
        let corner = Corner { start, stride: stride_for(corner_rows.div_ceil(LANES)), first };
        for top in (0..corner_rows).step_by(CORNER_ROWS) {
            let bottom = corner_rows.min(top + CORNER_ROWS);
            panels.push(Panel {
                start: corner.start + top * corner.stride + top / LANES,
                end: corner.start + bottom * corner.stride,
                stride: corner.stride,
                first: corner.first + top,
                rows: bottom - top,
                border: (bottom..corner_rows).collect(),
            });
        }
        Self {
            corner,
            storage: vec![0.0; LANES * (corner.start + corner_rows * corner.stride + 1)],
            inverse_diagonal: vec![0.0; first + corner_rows],
            spans: vec![0..0; first + corner_rows],
            scratch: vec![[0.0; LANES]; panels.iter().map(Panel::width).max().unwrap_or(0)],
            panels,
        }
    }

    /// The unknowns are numbered block by block, and those of the corner come last.
    pub fn unknowns(&self) -> usize {
        self.inverse_diagonal.len()
    }

    pub fn block_unknown(&self, block: usize, row: usize) -> usize {
        self.panels[block].first + row
    }

    pub fn corner_unknown(&self, row: usize) -> usize {
        self.corner.first + row
    }

    /// The place in [`Self::cleared`] of an entry of a block, with `row` ≤ `column`.
    pub fn block_entry(&self, block: usize, row: usize, column: usize) -> usize {
        let panel = &self.panels[block];
        LANES * (panel.start + row * panel.stride) + column
    }

    /// The same for a block's border, whose columns are counted as in [`Block::border`].
    pub fn border_entry(&self, block: usize, row: usize, column: usize) -> usize {
        self.block_entry(block, row, LANES * self.panels[block].square_quads() + column)
    }

    /// The same for the corner's diagonal.
    pub fn corner_entry(&self, row: usize) -> usize {
        LANES * (self.corner.start + row * self.corner.stride) + row
    }

    /// A matrix of zeros, to be filled in and then factorised.
    pub fn cleared(&mut self) -> &mut [f64] {
        self.storage.fill(0.0);
        aligned(&mut self.storage)
    }

    pub fn factorise(&mut self, path: VectorPath) {
        on_path!(path, simd => self.factorise_with(simd));
    }

    /// Replaces the right-hand side by the solution.
    pub fn solve(&mut self, path: VectorPath, vector: &mut [f64]) {
        on_path!(path, simd => self.solve_with(simd, vector));
    }

    #[inline(always)]
    fn factorise_with<S: Simd>(&mut self, simd: S) {
        let (matrix, _) = aligned(&mut self.storage).as_chunks_mut::<LANES>();
        // Until its row is eliminated, an unknown's place in `inverse_diagonal` holds its least pivot.
        for panel in &self.panels {
            for (row, least) in self.inverse_diagonal[panel.first..][..panel.rows].iter_mut().enumerate() {
                *least = VANISHED * matrix[panel.start + row * panel.stride + row / LANES][row % LANES];
            }
        }
        for panel in &self.panels {
            let (earlier, later) = matrix.split_at_mut(panel.end);
            let (rows, unknowns) = (&mut earlier[panel.start..], panel.first..panel.first + panel.rows);
            let spans = &mut self.spans[unknowns.clone()];
            eliminate(simd, panel, rows, &mut self.inverse_diagonal[unknowns], spans);
            subtract_from_corner(simd, panel, rows, spans, self.corner, later);
        }
    }

    #[inline(always)]
    fn solve_with<S: Simd>(&mut self, simd: S, vector: &mut [f64]) {
        let (matrix, _) = aligned(&mut self.storage).as_chunks::<LANES>();
        let corner_first = self.corner.first;
        for panel in &self.panels {
            let local = &mut self.scratch[..panel.width()];
            local.fill([0.0; LANES]);
            for row in 0..panel.rows {
                let (unknown, from) = (panel.first + row, row / LANES);
                let value = (vector[unknown] + local[from][row % LANES]) * self.inverse_diagonal[unknown];
                vector[unknown] = value;
                let entries = &matrix[panel.start + row * panel.stride..];
                for quads in [from..panel.square_quads(), self.spans[unknown].clone()] {
                    subtract_multiple(simd, &mut local[quads.clone()], value, &entries[quads]);
                }
            }
            for (&row, change) in panel.border.iter().zip(local[panel.square_quads()..].as_flattened()) {
                vector[corner_first + row] += change;
            }
        }
        for panel in self.panels.iter().rev() {
            let local = &mut self.scratch[..panel.width()];
            local.fill([0.0; LANES]);
            for (&row, known) in panel.border.iter().zip(local[panel.square_quads()..].as_flattened_mut()) {
                *known = vector[corner_first + row];
            }
            for row in (0..panel.rows).rev() {
                let (unknown, from) = (panel.first + row, row / LANES);
                let entries = &matrix[panel.start + row * panel.stride..];
                // The newest unknowns come last, so that the rest of the sum need not wait for them.
                let mut sum = f64x4::splat(simd, 0.0);
                for quads in [self.spans[unknown].clone(), from + 1..panel.square_quads()] {
                    for (known, entry) in local[quads.clone()].iter().zip(&entries[quads]).rev() {
                        sum += load(simd, known) * load(simd, entry);
                    }
                }
                let [a, b, c, d] = sum.to_array();
                let mut sum = (a + b) + (c + d);
                for lane in (1..LANES).rev() {
                    sum += local[from][lane] * entries[from][lane];
                }
                vector[unknown] = (vector[unknown] - sum) * self.inverse_diagonal[unknown];
                local[from][row % LANES] = vector[unknown];
            }
        }
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, quad: &Quad) -> f64x4<S> {
    f64x4::load_array_ref(simd, quad)
}

#[inline(always)]
fn subtract_multiple<S: Simd>(simd: S, sums: &mut [Quad], factor: f64, entries: &[Quad]) {
    for (sum, entry) in sums.iter_mut().zip(entries) {
        (load(simd, sum) - load(simd, entry) * factor).store_array(sum);
    }
}

/// A multiple of an earlier row of a panel, which starts at this quad.
#[derive(Clone, Copy, Default)]
struct Term {
    start: usize,
    factor: f64,
}

/// Turns a panel's rows into rows of U, and each least pivot into the inverse of U's diagonal entry.
#[inline(always)]
fn eliminate<S: Simd>(simd: S, panel: &Panel, rows: &mut [Quad], diagonal: &mut [f64], spans: &mut [Range<usize>]) {
    let (mut terms, square) = ([Term::default(); MOST_ROWS], panel.square_quads());
    for (index, (diagonal, span)) in diagonal.iter_mut().zip(spans).enumerate() {
        let (above, row) = rows.split_at_mut(index * panel.stride);
        let (row, from, lane) = (&mut row[..panel.width()], index / LANES, index % LANES);
        let (mut count, mut pivot) = (0, row[from][lane]);
        for start in (0..index).map(|earlier| earlier * panel.stride) {
            let factor = above[start + from][lane];
            terms[count] = Term { start, factor };
            count += usize::from(factor != 0.0);
            pivot -= factor * factor;
        }
        *diagonal = if pivot > *diagonal { 1.0 / pivot.sqrt() } else { 0.0 };
        let mut at = from;
        while at < row.len() {
            at += match row.len() - at {
                1 => reduce_quads::<S, 1>(simd, row, at, above, &terms[..count], *diagonal),
                2 => reduce_quads::<S, 2>(simd, row, at, above, &terms[..count], *diagonal),
                3..6 => reduce_quads::<S, 3>(simd, row, at, above, &terms[..count], *diagonal),
                _ => reduce_quads::<S, 6>(simd, row, at, above, &terms[..count], *diagonal),
            };
        }
        row[from] = std::array::from_fn(|column| if column > lane { row[from][column] } else { 0.0 });
        let first = row[square..].iter().position(is_nonzero).map_or(row.len(), |first| square + first);
        *span = first..row[first..].iter().rposition(is_nonzero).map_or(first, |last| first + last + 1);
    }
}

/// Subtracts the terms from N quads of a row, and scales those. Returns N.
#[inline(always)]
fn reduce_quads<S: Simd, const N: usize>(
    simd: S,
    row: &mut [Quad],
    at: usize,
    above: &[Quad],
    terms: &[Term],
    scale: f64,
) -> usize {
    let row = &mut row[at..at + N];
    let mut sums = [f64x4::splat(simd, 0.0); N];
    for &Term { start, factor } in terms {
        let entries = &above[start + at..start + at + N];
        for quad in 0..N {
            sums[quad] += load(simd, &entries[quad]) * factor;
        }
    }
    for quad in 0..N {
        ((load(simd, &row[quad]) - sums[quad]) * scale).store_array(&mut row[quad]);
    }
    N
}

/// Subtracts VᵀV from the corner, where V is the border of a panel that has been eliminated. `later` is all that
/// is stored after the panel.
#[inline(always)]
fn subtract_from_corner<S: Simd>(
    simd: S,
    panel: &Panel,
    rows: &[Quad],
    spans: &[Range<usize>],
    corner: Corner,
    later: &mut [Quad],
) {
    let (square, width, later) = (panel.square_quads(), panel.width(), later.as_flattened_mut());
    let (mut starts_of_terms, mut ends_of_terms) = ([0; MOST_ROWS], [0; MOST_ROWS]);
    for (strip, corner_rows) in (square..).zip(panel.border.chunks(LANES)) {
        let mut count = 0;
        for (row, span) in spans.iter().enumerate() {
            (starts_of_terms[count], ends_of_terms[count]) = (row * panel.stride, span.end);
            count += usize::from((span.start <= strip) & (strip < span.end));
        }
        let mut starts = [0; LANES];
        for (start, row) in starts.iter_mut().zip(corner_rows) {
            *start = LANES * (corner.start + row * corner.stride - panel.end);
        }
        let starts = &starts[..corner_rows.len()];
        let (mut at, mut first_term) = (strip, 0);
        while at < width {
            while first_term < count && ends_of_terms[first_term] <= at {
                first_term += 1;
            }
            let terms = &starts_of_terms[first_term..count];
            let columns = &panel.border[LANES * (at - square)..];
            if at + 2 <= width {
                let [left, right] = products::<S, 2>(simd, rows, terms, strip, at);
                subtract_tile(simd, later, starts, columns, left);
                subtract_tile(simd, later, starts, &columns[LANES..], right);
            } else {
                let [last] = products::<S, 1>(simd, rows, terms, strip, at);
                subtract_tile(simd, later, starts, columns, last);
            }
            at += 2;
        }
    }
}

#[inline(always)]
fn is_nonzero(quad: &Quad) -> bool {
    quad.iter().fold(false, |any, &entry| any | (entry != 0.0))
}

/// N tiles of 4×4 entries of VᵀV, in the rows of quad `strip` and the columns from quad `at`. Each term is where a
/// row of V starts.
#[inline(always)]
fn products<S: Simd, const N: usize>(
    simd: S,
    rows: &[Quad],
    terms: &[usize],
    strip: usize,
    at: usize,
) -> [[f64x4<S>; LANES]; N] {
    let mut tiles = [[f64x4::splat(simd, 0.0); LANES]; N];
    let (factors, entries) = (&rows[strip..], &rows[at..]);
    for &start in terms {
        let (factors, entries) = (&factors[start], &entries[start..][..N]);
        for tile in 0..N {
            for row in 0..LANES {
                tiles[tile][row] += load(simd, &entries[tile]) * factors[row];
            }
        }
    }
    tiles
}

/// Subtracts a tile from the rows that begin at `starts`, in the first four of `columns`.
#[inline(always)]
fn subtract_tile<S: Simd>(simd: S, matrix: &mut [f64], starts: &[usize], columns: &[usize], tile: [f64x4<S>; LANES]) {
    if starts.len() == LANES && columns.get(LANES - 1) == Some(&(columns[0] + LANES - 1)) {
        for row in 0..LANES {
            let entries = &mut matrix[starts[row] + columns[0]..][..LANES];
            (f64x4::from_slice(simd, entries) - tile[row]).store_slice(entries);
        }
    } else {
        for (start, products) in starts.iter().zip(tile) {
            columns.iter().zip(products.to_array()).for_each(|(column, product)| matrix[start + column] -= product);
        }
    }
}
