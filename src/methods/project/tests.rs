use super::alternating::{Order, Projection};
use super::douglas_rachford::DouglasRachford;
use super::sweeper::Algorithm;
use super::test_twin_of_douglas_rachford::PlainDouglasRachford;
use super::test_twin_of_lanes::{OneByOne, shift};
use crate::formats::parse_line;
use crate::methods::Solver;
use crate::methods::model::Model;
use crate::methods::tests::{context, on_every_path, samples, traced_context};

#[test]
fn the_shift_puts_a_point_on_the_simplex() {
    // By hand: 0.9 and 0.5 lose 0.2 each and then sum to one, and 0.1 is cut off.
    assert!((shift(&[0.5, 0.1, 0.9]) - 0.2).abs() < 1e-15);
    assert_eq!(shift(&[0.0; 4]), -0.25);
    assert_eq!(shift(&[3.0]), 2.0);
}

#[test]
fn projection_by_family_gives_the_bits_of_its_plain_twin() {
    for puzzle in samples(&[4, 6, 9, 16, 25], 5) {
        for algorithm in [Algorithm::Cyclic, Algorithm::Dykstra] {
            let settings = Projection { algorithm, order: Order::Family, sweeps: 40, tolerance: 1e-3, restarts: 2 };
            let model = Model::new(&puzzle).unwrap();
            let plain = OneByOne::new(&model, model.constraints().collect(), algorithm);
            let mut traced = traced_context(0);
            let expected = settings.alternate(&model, plain, &mut traced);
            let point = traced.trace.unwrap().point;
            on_every_path(0, |on_path| {
                on_path.trace = traced_context(0).trace;
                assert_eq!(settings.solve(&puzzle, on_path), expected, "{puzzle}");
                assert_eq!(on_path.trace.as_ref().unwrap().point, point, "{puzzle}");
            });
        }
    }
}

#[test]
fn projection_shortest_first_gives_the_bits_and_the_trace_of_its_plain_twin() {
    let soft = parse_line("{2,3}{1,4}....{1,2}.{1,4}......{2:0.9,3:0.1}", None).unwrap();
    for puzzle in samples(&[4, 6, 9, 16, 25], 5).into_iter().chain([soft]) {
        for algorithm in [Algorithm::Cyclic, Algorithm::Dykstra] {
            let settings = Projection { algorithm, order: Order::Shortest, sweeps: 40, tolerance: 1e-3, restarts: 2 };
            let (model, mut traced) = (Model::new(&puzzle).unwrap(), traced_context(0));
            let expected = settings.alternate(&model, OneByOne::shortest_first(&model, algorithm), &mut traced);
            on_every_path(0, |on_path| {
                on_path.trace = traced_context(0).trace;
                assert_eq!(settings.solve(&puzzle, on_path), expected, "{puzzle}");
                assert_eq!(on_path.trace, traced.trace, "{puzzle}");
            });
        }
    }
}

#[test]
fn douglas_rachford_takes_the_steps_of_its_plain_twin() {
    let soft = parse_line("{2,3}{1,4}....{1,2}.{1,4}......{2:0.9,3:0.1}", None).unwrap();
    for (seed, puzzle) in (0..).zip(samples(&[4, 6, 9, 12, 16, 20, 25], 6).into_iter().chain([soft])) {
        let (beta, restart_every) = [(1.0, 1000), (0.3, 70), (1.99, 1000), (0.01, 9), (1.4, 1000)][seed as usize % 5];
        let iterations = 600;
        let expected = PlainDouglasRachford { iterations, beta, restart_every }.solve(&puzzle, &mut context(seed));
        on_every_path(seed, |context| {
            let outcome = DouglasRachford { iterations, beta, restart_every }.solve(&puzzle, context);
            assert_eq!((&outcome.grid, outcome.iterations), (&expected.grid, expected.iterations), "{beta} {puzzle}");
        });
    }
}
