//! The plain twin of `douglas-rachford`: lists of constraints, and one number at a time.
//! It uses only the public interface, so that `benches/with_twin.rs` can time it too.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sudoku_lab::{Cell, Context, Digit, Outcome, Puzzle, Solver};

const ONE: i32 = 1 << 20;
/// Entries are multiples of this.
const GRAIN: i32 = 128;

/// The difference map, without vector instructions.
#[derive(Default, Deserialize, Serialize, JsonSchema)]
pub struct PlainDouglasRachford {
    pub iterations: u64,
    pub beta: f64,
    pub restart_every: u64,
}

impl Solver for PlainDouglasRachford {
    const NAME: &'static str = "plain-douglas-rachford";

    fn solve(&self, puzzle: &Puzzle, context: &mut Context) -> Outcome {
        let (shape, candidates) = (puzzle.shape(), puzzle.candidates());
        let variables: Vec<(Cell, Digit)> =
            puzzle.clues().blanks().flat_map(|cell| candidates[cell.index()].map(move |digit| (cell, digit))).collect();
        let mut constraints: [Vec<Vec<usize>>; 4] = [0; 4].map(|_| vec![Vec::new(); shape.size() * shape.size()]);
        let mut units_of = vec![Vec::new(); shape.size() * shape.size()];
        shape
            .units()
            .enumerate()
            .for_each(|(unit, cells)| cells.iter().for_each(|cell| units_of[cell.index()].push(unit % shape.size())));
        for (variable, (cell, digit)) in variables.iter().enumerate() {
            for (family, unit) in units_of[cell.index()].iter().enumerate() {
                constraints[family][unit * shape.size() + usize::from(digit.get() - 1)].push(variable);
            }
            constraints[3][cell.index()].push(variable);
        }
        constraints.iter_mut().for_each(|family| family.retain(|members| !members.is_empty()));

        let beta = (self.beta * 256.0).round() as i32;
        let (mut x, mut projected) = (vec![[0; 4]; variables.len()], vec![[0; 4]; variables.len()]);
        let (mut grid, mut iteration) = (puzzle.clues().clone(), 0);
        while iteration < self.iterations && !variables.is_empty() {
            if iteration % self.restart_every == 0 {
                for (copies, &(cell, digit)) in x.iter_mut().zip(&variables) {
                    let prior = puzzle.prior(cell, digit).map_or(0, |prior| (prior * f64::from(ONE)) as i32);
                    *copies = [0; 4].map(|_| (prior + context.random().below(ONE as usize) as i32) / GRAIN * GRAIN);
                }
            }
            if iteration % 128 == 0 {
                x.as_flattened_mut().iter_mut().for_each(|x| *x = (*x).clamp(-128 * ONE, 128 * ONE));
            }
            iteration += 1;
            projected.fill([0; 4]);
            for (family, constraints) in constraints.iter().enumerate() {
                for members in constraints {
                    let largest = members
                        .iter()
                        .copied()
                        .fold(members[0], |best, next| if x[next][family] > x[best][family] { next } else { best });
                    projected[largest][family] = ONE;
                    if family == 3 {
                        grid.set(variables[largest].0, Some(variables[largest].1));
                    }
                }
            }
            if projected.iter().all(|copies| copies.iter().all(|&copy| copy == copies[0])) {
                break;
            }
            for (copies, projected) in x.iter_mut().zip(&projected) {
                let reflected: i32 = copies.iter().zip(projected).map(|(x, projected)| 2 * projected - x).sum();
                for (x, projected) in copies.iter_mut().zip(projected) {
                    *x += (beta * (reflected.div_euclid(4 * 256) - projected / 256)).div_euclid(GRAIN) * GRAIN;
                }
            }
        }
        Outcome::new(grid, iteration)
    }
}
