//! The sweeps written one constraint at a time, and tests that the vector kernels give the same bits.

use fearless_simd::{f64x4, prelude::*};

use super::belief_propagation::LEAST_ODDS;
use super::sinkhorn::FLOOR;
use super::{BeliefPropagation, Sinkhorn, exp_log, noisy_priors};
use crate::formats::parse_line;
use crate::methods::model::Model;
use crate::methods::simd::on_path;
use crate::methods::tests::{samples, traced_context};
use crate::methods::{Context, Outcome, Random, Solver, VectorPath};
use crate::puzzle::Puzzle;

const SWEEPS: u64 = 60;

fn iterate(model: &Model, mut x: Vec<f64>, context: &mut Context, mut sweep: impl FnMut(&mut [f64])) -> Outcome {
    let mut done = 0;
    while done < SWEEPS && !model.argmax(&x).is_finished() {
        sweep(&mut x);
        done += 1;
    }
    model.trace_point(&x, context);
    Outcome::new(model.argmax(&x), done)
}

fn plain_sinkhorn(settings: &Sinkhorn, model: &Model, context: &mut Context) -> Outcome {
    iterate(model, noisy_priors(model, settings.noise, context), context, |x| {
        if settings.sharpen > 0.0 {
            x.iter_mut().for_each(|x| *x *= libm::exp(settings.sharpen * libm::log(*x)));
        }
        for members in model.constraints() {
            let scale = 1.0 / members.iter().map(|&variable| x[variable as usize]).sum::<f64>().max(FLOOR);
            members.iter().for_each(|&variable| x[variable as usize] = (x[variable as usize] * scale).max(FLOOR));
        }
    })
}

fn plain_belief_propagation(settings: &BeliefPropagation, model: &Model, context: &mut Context) -> Outcome {
    let damped = |old: f64, others: f64| {
        if others == 0.0 || others == f64::INFINITY {
            return 1.0 / others;
        }
        let (kept, fresh) = (settings.damping / (1.0 + old), (1.0 - settings.damping) / (1.0 + others));
        ((kept * old + fresh) / (kept + fresh * others)).clamp(LEAST_ODDS, 1.0 / LEAST_ODDS)
    };
    let priors = noisy_priors(model, settings.noise, context);
    let mut messages = vec![[1.0; 4]; priors.len()];
    iterate(model, priors.clone(), context, |beliefs| {
        for (family, members) in (0..4).flat_map(|family| model.family(family).map(move |members| (family, members))) {
            let odds_of = |&variable: &u32| {
                let from = &messages[variable as usize];
                let product = from[(family + 1) % 4] * from[(family + 2) % 4] * from[(family + 3) % 4];
                (priors[variable as usize] * product).max(0.0)
            };
            let odds: Vec<f64> = members.iter().map(odds_of).collect();
            for (place, &variable) in members.iter().enumerate() {
                let others = odds[..place].iter().chain(&odds[place + 1..]).fold(0.0, |sum, odds| sum + odds);
                messages[variable as usize][family] = damped(messages[variable as usize][family], others);
                beliefs[variable as usize] = (1.0 / (1.0 + others / odds[place])).max(0.0);
            }
        }
    })
}

/// Several shapes, a hard puzzle, two without a solution, and soft clues with the longest odds that are allowed.
fn puzzles() -> Vec<Puzzle> {
    let lines = [
        "8..........36......7..9.2...5...7.......457.....1...3...1....68..85...1..9....4..",
        "82.........36......7..9.2...5...7.......457.....1...3...1....68..85...1..9....4..",
        "5.3.2.6..9..3.5..1..18.64....81.29..7.......8..67.82....26.95..8..2.3..9..5.1.3..",
        "{2,3}{1,4}....{1,2}.{1,4}......{2:1e100,3:1e-100}",
    ];
    [samples(&[4, 6, 9], 8), samples(&[16], 2), lines.map(|line| parse_line(line, None).unwrap()).to_vec()].concat()
}

fn assert_twins<S: Solver>(solver: &S, plain: fn(&S, &Model, &mut Context) -> Outcome) {
    let bits = |context: Context| context.trace.unwrap().point.iter().map(|x| x.to_bits()).collect::<Vec<_>>();
    for puzzle in puzzles() {
        let Some(model) = Model::new(&puzzle) else { continue };
        let mut plain_context = traced_context(3);
        let expected = (plain(solver, &model, &mut plain_context), bits(plain_context));
        for path in VectorPath::available() {
            let mut context = traced_context(3);
            context.path = path;
            assert!((solver.solve(&puzzle, &mut context), bits(context)) == expected, "{} {puzzle}", path.name);
        }
    }
}

#[test]
fn sinkhorn_ends_on_the_bits_of_its_plain_twin() {
    for (sharpen, noise) in [(0.0, 0.0), (0.007, 0.75), (1.0, 1.0)] {
        assert_twins(&Sinkhorn { sweeps: SWEEPS, sharpen, noise }, plain_sinkhorn);
    }
}

#[test]
fn belief_propagation_ends_on_the_bits_of_its_plain_twin() {
    for (damping, noise) in [(0.0, 0.0), (0.3, 0.05), (0.999, 1.0)] {
        assert_twins(&BeliefPropagation { sweeps: SWEEPS, damping, noise }, plain_belief_propagation);
    }
}

#[test]
fn the_vector_logarithm_and_exponential_give_the_bits_of_libm() {
    let mut random = Random::new(0);
    // The high words at which libm takes another branch, and their neighbours.
    let edges = [0x3e30_0001u64, 0x3fd6_2e43, 0x3fe6_a09e, 0x3ff0_0000, 0x3ff0_a2b2];
    let near_edges = edges.into_iter().flat_map(|high| [(high << 32) - 1, high << 32].map(f64::from_bits));
    let sizes: Vec<f64> = near_edges.chain((0..20_000).map(|_| libm::exp(6.5 - 30.0 * random.uniform()))).collect();
    for path in VectorPath::available() {
        for &size in &sizes {
            let (powers, positive) = ([size, -size, 0.0, -size / 3.0], [size, 1.0 / size, 1e-100 * size, 1.0]);
            let (exponentials, logarithms) = on_path!(path, simd => (
                exp_log::exp(simd, f64x4::load_array(simd, powers)).to_array(),
                exp_log::log(simd, f64x4::load_array(simd, positive)).to_array(),
            ));
            assert_eq!(exponentials, powers.map(libm::exp), "{size}");
            assert_eq!(logarithms, positive.map(libm::log), "{size}");
        }
    }
}
