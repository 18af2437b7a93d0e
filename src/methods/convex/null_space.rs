//! Solves Ax = 1 once for a puzzle, as x = offset + N y with a few dozen free coordinates y.
//!
//! A is the same in every step of `entropy`, and nearly square once the zeros are gone, so each step
//! can then work on y alone.

use crate::methods::model::Model;

/// Past these sizes a sparse solver is faster than dense elimination and factorisation.
const MAX_VARIABLES: usize = 1000;
const MAX_DIMENSION: usize = 200;
/// The entries of the eliminated matrix are ratios of small whole numbers; anything smaller is rounding.
const NOISE: f64 = 1e-9;

/// A variable that changes with y.
pub(super) struct Moving {
    pub variable: usize,
    pub offset: f64,
    /// Its row of N, by rising coordinate.
    pub terms: Vec<(usize, f64)>,
    /// One over the number of candidates in its cell.
    pub guess: f64,
}

pub(super) struct NullSpace {
    /// The value of each variable that does not move; 0 for the others.
    pub fixed: Vec<f64>,
    /// The first `dimension` are the coordinates themselves.
    pub moving: Vec<Moving>,
    pub dimension: usize,
}

impl NullSpace {
    /// The solutions that are zero outside `live`. None if there are none, or the system is too large.
    pub fn new(model: &Model, mut live: Vec<bool>) -> Option<Self> {
        if live.iter().filter(|&&live| live).count() > MAX_VARIABLES {
            return None;
        }
        drop_implied_zeros(model, &mut live);
        let variables: Vec<usize> = (0..live.len()).filter(|&variable| live[variable]).collect();
        let mut column_of = vec![0; live.len()];
        variables.iter().enumerate().for_each(|(column, &variable)| column_of[variable] = column);
        let columns = |members: &[u32]| -> Vec<usize> {
            members
                .iter()
                .filter(|&&variable| live[variable as usize])
                .map(|&variable| column_of[variable as usize])
                .collect()
        };
        let mut guesses = vec![0.0; variables.len()];
        for cell in model.family(Model::CELLS).map(columns) {
            cell.iter().for_each(|&column| guesses[column] = 1.0 / cell.len() as f64);
        }
        let mut equations: Vec<Vec<usize>> = model.constraints().map(columns).collect();
        equations.sort_by(|a, b| a.len().cmp(&b.len()).then_with(|| a.cmp(b)));
        equations.dedup();

        let solved = eliminate(&equations, variables.len())?;
        let free: Vec<usize> = (0..variables.len()).filter(|&column| solved[column].is_none()).collect();
        if free.len() > MAX_DIMENSION {
            return None;
        }
        let mut coordinate_of = vec![0; variables.len()];
        free.iter().enumerate().for_each(|(coordinate, &column)| coordinate_of[column] = coordinate);
        let moving = |column: usize, offset, terms| Moving {
            variable: variables[column],
            offset,
            terms,
            guess: guesses[column],
        };
        let mut space = Self {
            fixed: vec![0.0; live.len()],
            moving: free.iter().map(|&column| moving(column, 0.0, vec![(coordinate_of[column], 1.0)])).collect(),
            dimension: free.len(),
        };
        for (column, solution) in solved.into_iter().enumerate() {
            match solution {
                Some((offset, terms)) if terms.is_empty() && offset < -NOISE => return None,
                Some((offset, terms)) if terms.is_empty() => space.fixed[variables[column]] = offset.max(0.0),
                Some((offset, terms)) => {
                    space.moving.push(moving(
                        column,
                        offset,
                        terms.iter().map(|&(other, factor)| (coordinate_of[other], factor)).collect(),
                    ));
                }
                None => {}
            }
        }
        Some(space)
    }
}

/// Where all that is left of one constraint lies inside another, the rest of that other is zero.
/// This covers singles and locked candidates, and holds on the whole polytope.
fn drop_implied_zeros(model: &Model, live: &mut [bool]) {
    let constraints: Vec<&[u32]> = model.constraints().collect();
    let mut homes = vec![[0; 4]; live.len()];
    let numbered = (0..4).flat_map(|family| model.family(family).map(move |members| (family, members))).enumerate();
    for (constraint, (family, members)) in numbered {
        members.iter().for_each(|&variable| homes[variable as usize][family] = constraint);
    }
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (constraint, members) in constraints.iter().enumerate() {
            let mut left = members
                .iter()
                .filter(|&&variable| live[variable as usize])
                .map(|&variable| homes[variable as usize].map(Some));
            let Some(first) = left.next() else { continue };
            let shared =
                left.fold(first, |shared, next| std::array::from_fn(|f| shared[f].filter(|_| shared[f] == next[f])));
            for outer in shared.into_iter().flatten().filter(|&outer| outer != constraint) {
                for &variable in
                    constraints[outer].iter().filter(|&&variable| !homes[variable as usize].contains(&constraint))
                {
                    changed |= std::mem::take(&mut live[variable as usize]);
                }
            }
        }
    }
}

/// A constant plus multiples of columns, by rising column.
type Affine = (f64, Vec<(usize, f64)>);

/// Gauss-Jordan elimination on sparse rows that each sum to one. Gives each column in terms of the
/// free ones, which are None themselves. None if the equations contradict each other.
fn eliminate(equations: &[Vec<usize>], count: usize) -> Option<Vec<Option<Affine>>> {
    let mut solved: Vec<Option<Affine>> = vec![None; count];
    // For each free column, the solved ones that may mention it.
    let mut users: Vec<Vec<usize>> = vec![Vec::new(); count];
    let mut dense = vec![0.0; count];
    let mut touched = Vec::new();
    let collect = |dense: &mut [f64], touched: &mut Vec<usize>| -> Vec<(usize, f64)> {
        touched.sort_unstable();
        let terms = touched.drain(..).map(|column| (column, std::mem::take(&mut dense[column])));
        terms.filter(|(_, factor)| factor.abs() > NOISE).collect()
    };
    let add = |dense: &mut [f64], touched: &mut Vec<usize>, terms: &[(usize, f64)], scale: f64| {
        for &(column, factor) in terms {
            if dense[column] == 0.0 {
                touched.push(column);
            }
            dense[column] += scale * factor;
        }
    };
    for equation in equations {
        let mut total = 1.0;
        for &column in equation {
            match &solved[column] {
                Some((offset, terms)) => {
                    total -= offset;
                    add(&mut dense, &mut touched, terms, 1.0);
                }
                None => add(&mut dense, &mut touched, &[(column, 1.0)], 1.0),
            }
        }
        let mut terms = collect(&mut dense, &mut touched);
        let largest = terms.iter().map(|(_, factor)| factor.abs()).fold(0.0, f64::max);
        // Of the pivots that are large enough to be safe, the one that fewest rows mention causes least fill.
        let safe = (0..terms.len()).filter(|&at| terms[at].1.abs() >= 0.3 * largest);
        let Some(at) = safe.min_by_key(|&at| users[terms[at].0].len()) else {
            if total.abs() > 1e3 * NOISE {
                return None;
            }
            continue;
        };
        let (pivot, scale) = terms.remove(at);
        terms.iter_mut().for_each(|(_, factor)| *factor /= -scale);
        let offset = total / scale;
        for user in std::mem::take(&mut users[pivot]) {
            let Some((user_offset, user_terms)) = &mut solved[user] else { continue };
            let Ok(at) = user_terms.binary_search_by_key(&pivot, |(column, _)| *column) else { continue };
            let (_, factor) = user_terms.remove(at);
            *user_offset += factor * offset;
            add(&mut dense, &mut touched, user_terms, 1.0);
            terms.iter().filter(|(column, _)| dense[*column] == 0.0).for_each(|&(column, _)| users[column].push(user));
            add(&mut dense, &mut touched, &terms, factor);
            *user_terms = collect(&mut dense, &mut touched);
        }
        terms.iter().for_each(|&(column, _)| users[column].push(pivot));
        solved[pivot] = Some((offset, terms));
    }
    Some(solved)
}
