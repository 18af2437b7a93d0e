use super::backend::Backend;
use super::entropy::{Direction, Entropy, Norm};
use super::null_space::NullSpace;
use super::objective::{Objective, Separable};
use super::polytope::Polytope;
use super::{Ilp, L1, L1Branch, reduced_ipm};
use crate::formats::parse_line;
use crate::methods::model::{Model, entropy};
use crate::methods::tests::{context, samples};
use crate::methods::{End, Random, Solver};

/// An objective over coefficients c, and what one variable x adds to it.
type Case = (fn(Vec<f64>) -> Objective, fn(f64, f64) -> f64);

pub(super) const OBJECTIVES: [Case; 3] = [
    (Objective::Linear, |x, c| c * x),
    (Objective::L1Distance, |x, c| (x - c).abs()),
    (Objective::L2Distance, |x, c| (x - c) * (x - c)),
];

const BACKENDS: [Backend; 5] =
    [Backend::Clarabel, Backend::ReducedIpm, Backend::BlockIpm, Backend::HighsIpm, Backend::HighsSimplex];

#[test]
fn the_gradient_and_the_newton_direction_match_finite_differences() {
    for x in [0.01, 0.2, 0.5, 0.9] {
        let (h, at) = (1e-4 * x, |x: f64| entropy(&[x]));
        let slope = (at(x + h) - at(x - h)) / (2.0 * h);
        let curvature = (at(x + h) - 2.0 * at(x) + at(x - h)) / (h * h);
        assert!((Direction::Gradient.at(x) - slope).abs() < 1e-7, "{x}");
        assert!((Direction::Newton.at(x) + slope / curvature).abs() < 1e-6, "{x}");
    }
}

/// Four blanks take 1 and 2 in either of two ways, so the polytope is a segment: four variables are t and
/// four are 1 − t. Each step is then a problem in t that can be solved by hand.
///
/// At x = 0.6, 0.4 and 0.05, y = −x ln x − x is −0.293505, −0.033484 and 0.099787. With α = 0.5, the targets
/// x − αy ask for t = 0.746752 four times, 0.583258 three times and 0.999893 once. The l1 step goes to
/// their median and the l2 step to their mean. UP asks for 0.453248, 0.616742 and 0.900107.
#[test]
fn each_objective_takes_the_step_worked_out_by_hand() {
    let puzzle = parse_line("..343412..434321", None).unwrap();
    let model = Model::new(&puzzle).unwrap();
    let is_t = [true, false, false, true, false, true, true, false];
    let x = [0.6, 0.4, 0.4, 0.6, 0.4, 0.6, 0.6, 0.05];
    let settings = Entropy { alpha: 0.5, ..Entropy::default() };
    let cases = [
        (Norm::Linear, 1.0, 1.0..=1.0),
        (Norm::Linear, -1.0, 0.0..=0.0),
        (Norm::L1, 1.0, 0.746752..=0.746752),
        (Norm::L1, -1.0, 0.453248..=0.616742),
        (Norm::L2, 1.0, 0.717085..=0.717085),
        (Norm::L2, -1.0, 0.570416..=0.570416),
    ];
    for (norm, sign, expected) in cases {
        for &backend in &BACKENDS[..if norm == Norm::L2 { 3 } else { 5 }] {
            let objective = settings.objective_at(&x, norm, sign);
            let end = Polytope::new(&model, backend).minimise(objective, &mut context(0)).unwrap();
            for (value, is_t) in end.into_iter().zip(is_t) {
                let t = if is_t { value } else { 1.0 - value };
                assert!((expected.start() - 1e-5..expected.end() + 1e-5).contains(&t), "{norm:?} {backend:?} {t}");
            }
        }
    }
}

#[test]
fn interior_point_backends_give_the_middle_and_simplex_a_vertex() {
    let puzzle = parse_line("..343412..434321", None).unwrap();
    let model = Model::new(&puzzle).unwrap();
    for backend in BACKENDS {
        let x = Polytope::new(&model, backend).initial_point(&mut context(0)).unwrap();
        let distance = if backend == Backend::HighsSimplex { 0.5 } else { 0.0 };
        assert!(x.iter().all(|x| ((x - 0.5).abs() - distance).abs() < 1e-3), "{backend:?} {x:?}");
    }
}

#[test]
fn the_reduced_method_reaches_the_optimum_that_clarabel_does() {
    let mut random = Random::new(0);
    for puzzle in samples(&[4, 6, 9], 12) {
        let model = Model::new(&puzzle).unwrap();
        let mut clarabel = Polytope::new(&model, Backend::Clarabel);
        let centre = clarabel.initial_point(&mut context(0)).unwrap();
        let space = NullSpace::new(&model, centre.iter().map(|&x| x > 1e-6).collect()).unwrap();
        let c: Vec<f64> = centre.iter().map(|_| 2.0 * random.uniform() - 0.5).collect();
        for (objective, term) in OBJECTIVES {
            let value = |x: &[f64]| x.iter().zip(&c).map(|(&x, &c)| term(x, c)).sum::<f64>();
            let ours = reduced_ipm::minimise(&space, &Separable::from(objective(c.clone()))).expect("it converges");
            let theirs = clarabel.minimise(objective(c.clone()), &mut context(0)).unwrap();
            assert!((value(&ours) - value(&theirs)).abs() < 1e-4, "{} {} {puzzle}", value(&ours), value(&theirs));
            let sum = |members: &[u32]| members.iter().map(|&variable| ours[variable as usize]).sum::<f64>();
            assert!(model.constraints().all(|members| (sum(members) - 1.0).abs() < 1e-5), "{puzzle}");
        }
    }
}

#[test]
fn l1_gives_the_five_grids_that_ptasiewicz_prints_even_the_wrong_one() {
    let printed = [
        "2341143242133124",
        "159628374732945681684731592415863927396217845278459136567392418843176259921584763",
        "269718435415329678387465192934682751528197364671534829756241983193856247842973516",
        "693418572754392816281576934549183627327964158816725349972631485438259761165847293",
        "814753659923658177675491283154937841386845721787129535531974568468564917697816452",
    ];
    let l1: L1 = toml::from_str("backend = 'clarabel'\nrounding = 'argmax'\ndigit_sums = true").unwrap();
    let puzzles =
        include_str!("../../../data/papers/ptasiewicz.txt").lines().map(|line| line.split(' ').next().unwrap());
    let grids = puzzles.map(|line| l1.solve(&parse_line(line, None).unwrap(), &mut context(0)).grid.to_string());
    assert_eq!(grids.collect::<Vec<_>>(), printed);
}

#[test]
fn integer_methods_solve_inkalas_puzzle_and_prove_that_a_changed_one_has_no_solution() {
    // Inkala's puzzle has one solution, with a 1 where this has a 2. No two clues conflict.
    let line = "82.........36......7..9.2...5...7.......457.....1...3...1....68..85...1..9....4..";
    let puzzle = parse_line(line, None).unwrap();
    assert!(puzzle.conflict().is_none() && crate::methods::Rules::Singles.fill(&puzzle, &mut context(0)).is_some());
    assert_eq!(Ilp {}.solve(&puzzle, &mut context(0)).end, End::NoSolution);
    let inkala = parse_line(&line.replacen('2', ".", 1), None).unwrap();
    let outcome = Ilp {}.solve(&inkala, &mut context(0));
    assert!(inkala.is_solved_by(&outcome.grid) && outcome.iterations > 0, "it takes at least the root node");
    assert_eq!(L1Branch {}.solve(&puzzle, &mut context(0)).end, End::NoSolution);
    assert!(inkala.is_solved_by(&L1Branch {}.solve(&inkala, &mut context(0)).grid));
}
