use std::time::Instant;

use super::super::backend::Backend;
use super::super::l1::{clue_variables, without_hard_clues};
use super::super::objective::{Objective, Separable};
use super::super::polytope::Polytope;
use super::super::program::Program;
use super::super::tests::OBJECTIVES;
use super::cholesky::{Block, Cholesky};
use super::*;
use crate::formats::parse_line;
use crate::methods::End;
use crate::methods::tests::{
    all_shapes, configured, context, on_every_path, traced_context, with_blanks, with_random_clue,
};
use crate::puzzle::{Puzzle, Shape};

/// The last cell of the first row would have to hold both 3 and 4. Even with x free, no point meets the equations.
const CONTRADICTORY: &str = "{1,2}{1,2}{1,2}{3,4}............";

/// On each of several shapes: puzzles with few and with many blanks, and as many with one more clue at random, which
/// often leaves no solution. The last three have soft clues.
fn puzzles() -> Vec<Puzzle> {
    let (mut random, mut puzzles) = (Random::new(0), Vec::new());
    for (rows, columns, count) in [(2, 2, 12), (2, 3, 8), (3, 2, 4), (4, 2, 3), (3, 3, 5), (2, 5, 1)] {
        let shape = Shape::new(rows, columns).unwrap();
        for _ in 0..count {
            let puzzle = with_blanks(shape, shape.cell_count() * (40 + random.below(35)) / 100, &mut random);
            puzzles.extend([with_random_clue(&puzzle, &mut random), puzzle]);
        }
    }
    let soft = ["{2,3}{1,4}....{1,2}.{1,4}......{2:0.9,3:0.1}", "{1,2}{1,2}{1,2}.............", CONTRADICTORY];
    [puzzles, soft.map(|line| parse_line(line, None).unwrap()).to_vec()].concat()
}

fn assert_meets_equations(model: &Model, x: &[f64]) {
    for members in model.constraints() {
        let sum: f64 = members.iter().map(|&variable| x[variable as usize]).sum();
        assert!((sum - 1.0).abs() < 1e-6, "{sum} on {}", model.puzzle);
    }
}

#[test]
fn on_the_polytope_it_reaches_clarabels_optimum_or_gives_no_point_where_there_is_none() {
    let (mut random, mut optima, mut empty) = (Random::new(1), 0, 0);
    for puzzle in puzzles() {
        let Some(model) = Model::new(&puzzle) else { continue };
        let c: Vec<f64> = model.variables.iter().map(|_| 2.0 * random.uniform() - 0.5).collect();
        for (objective, term) in OBJECTIVES {
            let value = |x: &[f64]| x.iter().zip(&c).map(|(&x, &c)| term(x, c)).sum::<f64>();
            let parts = Parts::of_objective(&Separable::from(objective(c.clone())));
            let ours = BlockIpm::new(&model).minimise(parts, &mut context(0)).unwrap();
            let theirs = Polytope::new(&model, Backend::Clarabel).minimise(objective(c.clone()), &mut context(0));
            match (ours, theirs) {
                (Some(ours), Ok(theirs)) => {
                    assert_meets_equations(&model, &ours);
                    assert!(ours.iter().all(|&x| x >= 0.0) && (value(&ours) - value(&theirs)).abs() < 1e-4, "{puzzle}");
                    optima += 1;
                }
                (None, Err(NoPoint::Infeasible)) => empty += 1,
                (ours, theirs) => panic!("{ours:?} against {theirs:?} on {puzzle}"),
            }
        }
    }
    assert!(optima > 100 && empty > 10, "{optima} {empty}");
}

/// With x free, even a puzzle without a solution has an optimum, which then has negative entries.
#[test]
fn with_x_free_it_reaches_clarabels_least_weighted_l1_norm() {
    let (mut random, mut with_negative_entries) = (Random::new(2), 0);
    for (index, puzzle) in puzzles().iter().enumerate() {
        let open = without_hard_clues(puzzle);
        let model = Model::new(&open).unwrap();
        let (count, spread) = (model.variables.len(), (index / 2 % 2) as f64);
        let weights: Vec<f64> = (0..count).map(|_| 1.0 + spread * random.uniform()).collect();
        let mut program = Program::of_model(&model, weights.clone());
        program.equations.extend(clue_variables(&model, puzzle).map(|variable| (vec![(variable, 1.0)], 1.0)));
        program.split(&weights.iter().copied().enumerate().collect::<Vec<_>>(), -1.0);
        let theirs = Backend::Clarabel.solve(&program, &mut context(0));
        let parts = Parts::of_weighted_l1(&weights, clue_variables(&model, puzzle));
        match (BlockIpm::new(&model).minimise(parts, &mut context(0)).unwrap(), theirs) {
            (Some(x), Ok(theirs)) => {
                assert_meets_equations(&model, &x);
                assert!(clue_variables(&model, puzzle).all(|variable| x[variable] == 1.0));
                let norm: f64 = x.iter().zip(&weights).map(|(x, weight)| weight * x.abs()).sum();
                let least: f64 = theirs.iter().zip(&program.cost).map(|(part, cost)| part * cost).sum();
                assert!((norm - least).abs() < 1e-4, "{norm} against {least} on {puzzle}");
                with_negative_entries += usize::from(x.iter().any(|&x| x < -0.01));
            }
            (None, Err(NoPoint::Infeasible)) => {}
            (ours, theirs) => panic!("{ours:?} against {theirs:?} on {puzzle}"),
        }
    }
    assert!(with_negative_entries > 5, "{with_negative_entries}");
}

#[test]
fn every_shape_converges_to_the_same_bits_on_every_vector_path() {
    let mut random = Random::new(3);
    for shape in all_shapes() {
        let puzzle = with_blanks(shape, (shape.cell_count() * 6 / 10).min(130), &mut random);
        let model = Model::new(&puzzle).unwrap();
        let target: Vec<f64> = model.variables.iter().map(|_| 2.0 * random.uniform() - 0.5).collect();
        let (parts, mut points) = (|| Parts::of_objective(&Objective::L1Distance(target.clone()).into()), Vec::new());
        on_every_path(0, |context| points.push(BlockIpm::new(&model).minimise(parts(), context).unwrap().unwrap()));
        assert_meets_equations(&model, &points[0]);
        assert!(points.iter().all(|point| *point == points[0]), "{shape}");
    }
}

#[test]
fn l1_ends_in_the_middle_of_its_optimal_face() {
    for (line, middle) in [("..343412..434321", 0.5), ("................", 0.25)] {
        let mut traced = traced_context(0);
        configured("l1", "backend = 'block-ipm'").solve(&parse_line(line, None).unwrap(), &mut traced);
        assert!((traced.trace.unwrap().point[0] - middle).abs() < 1e-3, "{line}");
    }
}

#[test]
fn the_last_optimum_is_given_again_only_for_the_same_program() {
    let puzzle = parse_line("..343412..434321", None).unwrap();
    let model = Model::new(&puzzle).unwrap();
    let mut solver = BlockIpm::new(&model);
    let mut first_entry = |cost: f64| {
        let costs = (0..8).map(|variable| if variable == 0 { cost } else { 0.0 }).collect();
        let parts = Parts::of_objective(&Objective::Linear(costs).into());
        solver.minimise(parts, &mut context(0)).unwrap().unwrap()[0]
    };
    let low = first_entry(0.001);
    assert!(low < 1e-4 && first_entry(0.001 + 1e-12) == low);
    assert!(first_entry(-0.001) > 1.0 - 1e-4);
}

#[test]
fn a_run_says_when_clarabel_took_over_and_only_then() {
    let [impossible, possible] = [CONTRADICTORY, "..343412..434321"].map(|line| parse_line(line, None).unwrap());
    for method in ["l1", "reweighted-l1", "feasibility", "entropy"] {
        let solver = configured(method, "backend = 'block-ipm'");
        let outcome = solver.solve(&impossible, &mut context(0));
        let clarabels = configured(method, "backend = 'clarabel'").solve(&impossible, &mut context(0));
        assert!(outcome.end == clarabels.end && outcome.end != End::Finished, "{method}");
        assert!(
            outcome.message.unwrap().starts_with("Clarabel took over 1 program on which block-ipm did not converge")
        );
        assert_eq!(solver.solve(&possible, &mut context(0)).message, None);
        let mut late = Context::new(0, Instant::now());
        assert!(solver.solve(&possible, &mut late).message.is_none() && late.stopped, "{method}");
    }
}

/// The matrix is GᵀG, where each row of G touches one block and the corner. G has fewer rows than the last block,
/// so that some pivots vanish.
#[test]
fn the_factorisation_solves_a_singular_system_as_plain_multiplication_confirms() {
    let (mut random, corner_rows) = (Random::new(4), 70);
    let borders = [(0..70).collect::<Vec<_>>(), vec![3, 4, 9, 10, 11, 12, 13, 41, 69], vec![], vec![0, 35]];
    let sizes = [(13, 120), (6, 9), (1, 2), (7, 4)];
    let blocks = sizes.iter().zip(&borders).map(|(&(rows, _), border)| Block { rows, border: border.clone() });
    let mut factor = Cholesky::new(blocks.collect(), corner_rows);
    let side = factor.unknowns();
    let (mut dense, mut entries) = (vec![vec![0.0; side]; side], Vec::new());
    for (block, (&(rows, terms), border)) in sizes.iter().zip(&borders).enumerate() {
        let of_corner = border.iter().map(|&row| factor.corner_unknown(row));
        let unknowns: Vec<usize> = (0..rows).map(|row| factor.block_unknown(block, row)).chain(of_corner).collect();
        for term in 0..terms {
            // As in a model, a term touches one row of the corner, so the corner starts as a diagonal.
            let column = (!border.is_empty()).then(|| term % border.len());
            let touched: Vec<usize> = (0..rows).chain(column.map(|column| rows + column)).collect();
            let values: Vec<f64> = touched.iter().map(|_| random.below(5) as f64 - 2.0).collect();
            for (&i, a) in touched.iter().zip(&values) {
                for (&j, b) in touched.iter().zip(&values) {
                    dense[unknowns[i]][unknowns[j]] += a * b;
                    let place = match (i < rows, j < rows) {
                        _ if i > j => continue,
                        (true, true) => factor.block_entry(block, i, j),
                        (true, false) => factor.border_entry(block, i, j - rows),
                        (false, _) => factor.corner_entry(border[i - rows]),
                    };
                    entries.push((place, a * b));
                }
            }
        }
    }
    let times = |x: &[f64]| dense.iter().map(|row| row.iter().zip(x).map(|(a, x)| a * x).sum()).collect::<Vec<f64>>();
    let right_side = times(&(0..side).map(|_| random.uniform()).collect::<Vec<_>>());
    for path in VectorPath::available() {
        let matrix = factor.cleared();
        entries.iter().for_each(|&(place, value)| matrix[place] += value);
        factor.factorise(path);
        let mut solution = right_side.clone();
        factor.solve(path, &mut solution);
        assert!(solution.contains(&0.0), "no pivot was dropped");
        assert!(times(&solution).iter().zip(&right_side).all(|(ours, right)| (ours - right).abs() < 1e-8));
    }
}
