//! Candidates on a board of any shape, kept both by cell and by place, so that a single shows at once.

use crate::puzzle::{Cell, Digit, Digits, Grid, Puzzle};

/// A naked single is a cell with one candidate, and a hidden one a digit with one place in a unit.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Singles {
    Naked,
    NakedAndHidden,
}

#[derive(Clone)]
pub(crate) struct Board {
    pub grid: Grid,
    pub blanks: usize,
    /// Some cell has no candidate left, or some digit no place in a unit.
    pub is_broken: bool,
    /// The digits that each blank may take. A filled cell has none.
    candidates: Vec<u32>,
    /// At `unit × size + digit`, where in the unit the digit may go. One that the unit holds has no place.
    places: Vec<u32>,
    /// Singles that have been seen, and not yet filled in.
    singles: Vec<(Cell, u8)>,
    looks_for: Singles,
    size: usize,
    cell_units: &'static [[u8; 3]],
    cell_places: &'static [[u8; 3]],
    unit_cells: &'static [Cell],
}

/// The places of a mask's set bits, from the lowest.
fn bits(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(lowest)
    })
}

impl Board {
    /// The clues must not conflict.
    pub fn new(puzzle: &Puzzle, looks_for: Singles) -> Self {
        let (shape, size, candidates) = (puzzle.shape(), puzzle.shape().size(), puzzle.candidates());
        let mut board = Self {
            grid: puzzle.clues().clone(),
            blanks: 0,
            is_broken: false,
            candidates: vec![0; size * size],
            places: vec![0; 3 * size * size],
            singles: Vec::new(),
            looks_for,
            size,
            cell_units: shape.cell_units(),
            cell_places: shape.cell_places(),
            unit_cells: shape.unit_cells(),
        };
        for cell in puzzle.clues().blanks() {
            let digits = candidates[cell.index()].0;
            board.blanks += 1;
            board.candidates[cell.index()] = digits;
            board.look_at_cell(cell, digits);
            for (unit, place) in board.homes(cell) {
                bits(digits).for_each(|digit| board.places[unit * size + digit] |= 1 << place);
            }
        }
        for (unit, (given, _)) in puzzle.clues().occurrences()[..3 * size].iter().enumerate() {
            for digit in bits(Digits::all(size).0 & !given) {
                board.look_at_places(unit, digit, board.places[unit * size + digit]);
            }
        }
        board
    }

    /// Becomes `other`, which has the same shape, without allocating.
    pub fn copy_from(&mut self, other: &Self) {
        self.grid.values_mut().copy_from_slice(other.grid.values());
        self.candidates.copy_from_slice(&other.candidates);
        self.places.copy_from_slice(&other.places);
        self.singles.clone_from(&other.singles);
        (self.blanks, self.is_broken) = (other.blanks, other.is_broken);
    }

    pub fn candidates(&self, cell: Cell) -> Digits {
        Digits(self.candidates[cell.index()])
    }

    pub fn candidate_count(&self) -> u32 {
        self.candidates.iter().map(|digits| digits.count_ones()).sum()
    }

    /// A cell's row, column and box, each with the cell's place in it.
    #[inline(always)]
    fn homes(&self, cell: Cell) -> [(usize, usize); 3] {
        let (units, places) = (self.cell_units[cell.index()], self.cell_places[cell.index()]);
        [0, 1, 2].map(|family| (units[family].into(), places[family].into()))
    }

    #[inline(always)]
    fn cell_at(&self, unit: usize, place: usize) -> Cell {
        self.unit_cells[unit * self.size + place]
    }

    #[inline(always)]
    fn look_at_cell(&mut self, cell: Cell, left: u32) {
        self.is_broken |= left == 0;
        if left.is_power_of_two() {
            self.singles.push((cell, left.trailing_zeros() as u8));
        }
    }

    #[inline(always)]
    fn look_at_places(&mut self, unit: usize, digit: usize, left: u32) {
        self.is_broken |= left == 0;
        if left.is_power_of_two() && self.looks_for == Singles::NakedAndHidden {
            self.singles.push((self.cell_at(unit, left.trailing_zeros() as usize), digit as u8));
        }
    }

    #[inline(always)]
    fn drop_places(&mut self, cell: Cell, digit: usize) {
        for (unit, place) in self.homes(cell) {
            let places = &mut self.places[unit * self.size + digit];
            if *places != 0 {
                *places &= !(1 << place);
                let left = *places;
                self.look_at_places(unit, digit, left);
            }
        }
    }

    #[inline(always)]
    fn drop_candidate(&mut self, cell: Cell, digit: usize) {
        let digits = self.candidates[cell.index()];
        if digits >> digit & 1 == 1 {
            self.candidates[cell.index()] = digits ^ 1 << digit;
            self.look_at_cell(cell, digits ^ 1 << digit);
            self.drop_places(cell, digit);
        }
    }

    pub fn rule_out(&mut self, cell: Cell, digit: Digit) {
        self.drop_candidate(cell, digit.index());
    }

    /// Puts one of its candidates into a cell.
    pub fn fill(&mut self, cell: Cell, digit: Digit) {
        self.put(cell, digit.index());
    }

    fn put(&mut self, cell: Cell, digit: usize) {
        self.grid.values_mut()[cell.index()] = digit as u8 + 1;
        self.blanks -= 1;
        // What this digit settles is emptied first, so that it is not taken for a contradiction.
        let others = std::mem::take(&mut self.candidates[cell.index()]) ^ 1 << digit;
        let rivals =
            self.homes(cell).map(|(unit, _)| (unit, std::mem::take(&mut self.places[unit * self.size + digit])));
        bits(others).for_each(|other| self.drop_places(cell, other));
        for (unit, places) in rivals {
            bits(places).for_each(|place| self.drop_candidate(self.cell_at(unit, place), digit));
        }
    }

    /// False if there was none.
    #[inline(always)]
    fn fill_a_single(&mut self) -> bool {
        let Some((cell, digit)) = self.singles.pop() else { return false };
        if self.candidates[cell.index()] >> digit & 1 == 1 {
            self.put(cell, digit.into());
        }
        true
    }

    /// Fills in singles until none is left, or the board is broken.
    pub fn fill_singles(&mut self) {
        while !self.is_broken && self.fill_a_single() {}
    }

    /// The same, but a cell with no candidate stays empty and the rest goes on.
    pub fn fill_singles_regardless(&mut self) {
        while self.fill_a_single() {}
    }

    /// Where all places of a digit in one unit lie in a second unit, the rest of the second cannot have it.
    pub fn drop_locked_candidates(&mut self) {
        let size = self.size;
        for (unit, digit) in (0..3 * size).flat_map(|unit| (0..size).map(move |digit| (unit, digit))) {
            let units_at = |place: usize| self.cell_units[self.cell_at(unit, place).index()].map(Some);
            let in_both = |a: [Option<u8>; 3], b: [Option<u8>; 3]| {
                [0, 1, 2].map(|family| a[family].filter(|_| a[family] == b[family]))
            };
            let Some(shared) = bits(self.places[unit * self.size + digit]).map(units_at).reduce(in_both) else {
                continue;
            };
            for second in shared.into_iter().flatten().map(usize::from).filter(|&second| second != unit) {
                for place in bits(self.places[second * self.size + digit]) {
                    let cell = self.cell_at(second, place);
                    if !self.cell_units[cell.index()].contains(&(unit as u8)) {
                        self.drop_candidate(cell, digit);
                    }
                }
            }
        }
    }
}
