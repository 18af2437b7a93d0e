//! What holds for every method, and the puzzles and contexts that the families' own tests use.

use std::path::Path;
use std::time::{Duration, Instant};

use xxhash_rust::xxh3::xxh3_64;

use super::{Configured, Context, End, Random, Registry, Rules, Runs, Trace, Values, VectorPath, random_solution};
use crate::formats::parse_line;
use crate::puzzle::{Cell, Grid, Puzzle, Shape};

pub(crate) fn context(seed: u64) -> Context {
    Context::without_deadline(seed)
}

pub(crate) fn traced_context(seed: u64) -> Context {
    let mut context = context(seed);
    context.trace = Some(Trace::empty());
    context
}

/// Calls `check` once for each set of vector instructions that this CPU has.
pub(crate) fn on_every_path(seed: u64, mut check: impl FnMut(&mut Context)) {
    for path in VectorPath::available() {
        let mut context = context(seed);
        context.path = path;
        check(&mut context);
    }
}

/// A full grid with this many cells cleared.
pub(crate) fn with_blanks(shape: Shape, blanks: usize, random: &mut Random) -> Puzzle {
    let mut grid = random_solution(shape, random).unwrap();
    let mut cells: Vec<Cell> = shape.cells().collect();
    random.shuffle(&mut cells);
    cells[..blanks].iter().for_each(|&cell| grid.set(cell, None));
    Puzzle::new(grid)
}

/// The puzzle with a random candidate as one more clue, which often leaves no solution.
pub(crate) fn with_random_clue(puzzle: &Puzzle, random: &mut Random) -> Puzzle {
    let (mut grid, cell) = (puzzle.clues().clone(), puzzle.clues().blanks().next().unwrap());
    let mut digits = puzzle.candidates()[cell.index()];
    grid.set(cell, digits.nth(random.below(digits.len())));
    Puzzle::new(grid)
}

/// For each size, puzzles with from a few blanks to 70% of them.
pub(crate) fn samples(sizes: &[usize], count: usize) -> Vec<Puzzle> {
    let mut random = Random::new(1);
    let cases = sizes.iter().flat_map(|&size| (1..=count).map(move |step| (size, 7 * size * size * step / count / 10)));
    cases.map(|(size, blanks)| with_blanks(Shape::of_size(size).unwrap(), blanks, &mut random)).collect()
}

pub(crate) fn all_shapes() -> impl Iterator<Item = Shape> {
    (2..=12).flat_map(|rows| (2..=12).filter_map(move |columns| Shape::new(rows, columns)))
}

/// `settings` are lines of TOML.
pub(crate) fn configured(method: &str, settings: &str) -> Configured {
    let values: Values = toml::from_str(settings).unwrap();
    Registry::default().find(method).unwrap().configure(&values, Path::new("")).unwrap()
}

fn built_in() -> Vec<Configured> {
    let registry = Registry::default();
    registry
        .methods()
        .iter()
        .filter(|method| method.runs == Runs::Here)
        .map(|method| configured(method.name, ""))
        .collect()
}

const EXACT: [(&str, &str); 6] = [
    ("bitboard", ""),
    ("dlx", ""),
    ("backtrack", ""),
    ("backtrack", "order = 'static'"),
    ("sat", ""),
    ("sat", "encoding = 'minimal'"),
];

/// Papers' puzzles: two evil ones and Inkala's, from Ptasiewicz.
fn printed() -> Vec<Puzzle> {
    let lines = include_str!("../../data/papers/ptasiewicz.txt").lines().skip(2);
    lines.map(|line| parse_line(&line[..81], None).unwrap()).collect()
}

#[test]
fn the_generator_gives_the_stream_of_xoshiro256_plus_plus_seeded_by_splitmix() {
    let mut random = Random::new(0);
    assert_eq!([random.word(), random.word()], [5_987_356_902_031_041_503, 7_051_070_477_665_621_255]);
    // The same two words, as fractions of 2⁶⁴: 0.32458 and 0.38224.
    let mut random = Random::new(0);
    assert_eq!((random.below(100_000), (random.uniform() * 1e5) as u32), (32_457, 38_223));
}

#[test]
fn the_empty_4x4_board_has_288_solutions() {
    let empty = Puzzle::new(Grid::empty(Shape::of_size(4).unwrap()));
    for (method, settings) in EXACT {
        let outcome = configured(method, &format!("count = 1000\n{settings}")).solve(&empty, &mut context(0));
        assert_eq!(outcome.stats, [("solutions", 288.0)], "{method}");
    }
}

#[test]
fn exact_methods_agree_on_the_count_of_solutions_for_every_shape() {
    let solvers = EXACT.map(|(method, settings)| configured(method, &format!("count = 40\n{settings}")));
    let (mut random, mut counts_seen) = (Random::new(2), std::collections::BTreeSet::new());
    for shape in all_shapes() {
        let (rounds, most_blanks) = match shape.size() {
            ..=8 => (40, 70),
            9 => (400, 68),
            10..=12 => (10, 50),
            _ => (2, 30),
        };
        for round in 0..rounds {
            let blanks = shape.cell_count() * (most_blanks - random.below(20)) / 100;
            let mut puzzle = with_blanks(shape, blanks, &mut random);
            if round % 2 == 1 {
                puzzle = with_random_clue(&puzzle, &mut random);
            }
            let expected = solvers[1].solve(&puzzle, &mut context(0)).stats;
            counts_seen.insert(expected[0].1 as u64);
            for solver in &solvers {
                on_every_path(0, |context| {
                    let outcome = solver.solve(&puzzle, context);
                    assert_eq!(outcome.stats, expected, "{} on {shape} {puzzle}", solver.method.name);
                    assert_eq!(outcome.end == End::NoSolution, !puzzle.is_solved_by(&outcome.grid), "{puzzle}");
                });
            }
        }
    }
    assert!([0, 1, 2, 40].iter().all(|count| counts_seen.contains(count)), "{counts_seen:?}");
}

#[test]
fn kissat_counts_the_solutions_that_dancing_links_does_and_gives_the_same_grid_every_time() {
    let (mut random, mut counts_seen) = (Random::new(5), std::collections::BTreeSet::new());
    let full = Puzzle::new(random_solution(Shape::CLASSIC, &mut random).unwrap());
    let solvable = [samples(&[4, 6, 9], 10), samples(&[12], 1), printed()].concat();
    let changed: Vec<Puzzle> = solvable.iter().map(|puzzle| with_random_clue(puzzle, &mut random)).collect();
    for puzzle in [solvable, changed, vec![full]].concat() {
        let expected = configured("dlx", "count = 4").solve(&puzzle, &mut context(0)).stats;
        counts_seen.insert(expected[0].1 as u64);
        for encoding in ["extended", "minimal"] {
            let solver = configured("sat", &format!("backend = 'kissat'\ncount = 4\nencoding = '{encoding}'"));
            let outcome = solver.solve(&puzzle, &mut context(0));
            assert_eq!(outcome.stats, expected, "{puzzle}");
            assert_eq!(outcome.end == End::NoSolution, !puzzle.is_solved_by(&outcome.grid), "{puzzle}");
            assert_eq!(outcome, solver.solve(&puzzle, &mut context(1)), "{puzzle}");
        }
    }
    assert!([0, 1, 2, 4].iter().all(|count| counts_seen.contains(count)), "{counts_seen:?}");
}

/// Twenty cells of a row share nineteen digits. Clause learning needs years to refute such a pigeonhole formula.
#[test]
fn kissat_is_stopped_in_the_middle_of_a_search() {
    let digits: Vec<String> = (1..=19).map(|digit| digit.to_string()).collect();
    let line = format!("{{{}}}", digits.join(",")).repeat(20) + &".".repeat(24 * 24 - 20);
    let (puzzle, solver) =
        (parse_line(&line, None).unwrap(), configured("sat", "backend = 'kissat'\nencoding = 'minimal'"));
    let mut context = Context::new(0, Instant::now() + Duration::from_secs(1));
    let outcome = solver.solve(&puzzle, &mut context);
    assert!(context.stopped && outcome.end == End::Finished && outcome.grid == *puzzle.clues());
}

#[test]
fn every_method_solves_a_full_grid_one_blank_and_one_blank_a_row() {
    let mut random = Random::new(3);
    for size in [4, 6, 9, 12] {
        let shape = Shape::of_size(size).unwrap();
        let full = random_solution(shape, &mut random).unwrap();
        for rows in [0, 1, size] {
            let mut grid = full.clone();
            shape.units().take(rows).for_each(|row| grid.set(row[random.below(size)], None));
            let puzzle = Puzzle::new(grid);
            for solver in built_in() {
                let outcome = solver.solve(&puzzle, &mut traced_context(0));
                assert_eq!(outcome.grid, full, "{} on {puzzle}", solver.method.name);
            }
        }
    }
}

#[test]
fn belief_propagation_solves_whatever_singles_do() {
    let is_easy = |puzzle: &Puzzle| Rules::Singles.finish(puzzle);
    let easy: Vec<Puzzle> = samples(&[9], 300).into_iter().filter(is_easy).collect();
    assert!(easy.iter().any(|puzzle| puzzle.clues().blanks().count() > 45));
    for puzzle in easy {
        assert!(puzzle.is_solved_by(&configured("belief-propagation", "").solve(&puzzle, &mut context(0)).grid));
    }
}

#[test]
fn methods_that_take_soft_clues_stay_inside_the_supports() {
    // The top left cell would be 1 in the first solution that a search meets.
    let puzzle = parse_line("{2,3}{1,4}....{1,2}.{1,4}......{2:0.9,3:0.1}", None).unwrap();
    for solver in built_in().iter().filter(|solver| solver.method.takes_soft_clues) {
        let grid = solver.solve(&puzzle, &mut context(0)).grid;
        for (cell, clue) in puzzle.soft_clues() {
            assert!(grid.get(*cell).is_none_or(|digit| clue.support().contains(digit)), "{}", solver.method.name);
        }
    }
}

#[test]
fn a_prior_decides_between_two_solutions() {
    for (line, solution) in
        [("{1:0.9,2:0.1}.343412..434321", "1234341221434321"), ("{1:0.1,2:0.9}.343412..434321", "2134341212434321")]
    {
        let puzzle = parse_line(line, None).unwrap();
        for method in ["feasibility", "entropy", "ilp", "reweighted-l1", "projection", "sinkhorn", "belief-propagation"]
        {
            let grid = configured(method, "").solve(&puzzle, &mut context(0)).grid;
            assert_eq!(grid.to_string(), solution, "{method}");
        }
    }
}

#[test]
fn tracing_changes_no_result() {
    let puzzle = &printed()[0];
    for solver in built_in() {
        let mut traced = traced_context(5);
        let outcome = solver.solve(puzzle, &mut traced);
        assert_eq!(outcome, solver.solve(puzzle, &mut context(5)), "{}", solver.method.name);
        let samples = traced.trace.unwrap().samples;
        assert_eq!(samples.is_empty(), solver.method.trace.is_empty(), "{}", solver.method.name);
        assert!(samples.iter().all(|(_, values)| values.len() == solver.method.trace.len()));
    }
}

#[test]
fn every_method_heeds_a_deadline_that_has_passed() {
    let puzzle = with_blanks(Shape::of_size(25).unwrap(), 360, &mut Random::new(4));
    for solver in built_in() {
        let longer = (solver.method.name == "anneal-rows").then(|| configured("anneal-rows", "steps = 1_000_000"));
        let (solver, mut context) = (longer.unwrap_or(solver), Context::new(0, Instant::now()));
        let outcome = solver.solve(&puzzle, &mut context);
        assert!(context.stopped && outcome.end == End::Finished, "{}: {:?}", solver.method.name, outcome.message);
    }
}

/// Each method's revision, the settings to try beside its defaults, and a hash of what it then gives.
const GOLDEN: &[(&str, u32, &[&str], u64)] = &[
    ("backtrack", 1, &["order = 'static'"], 0x6c17873a5716d832),
    ("dlx", 1, &["count = 2"], 0xcdb3ec5e850adefa),
    ("bitboard", 1, &["count = 2"], 0x3cbf145c9dc45743),
    ("sat", 1, &["encoding = 'minimal'", "count = 2"], 0xce5310436f00a366),
    ("propagate", 1, &["rules = 'naked'", "rules = 'locked'", "rules = 'probing'"], 0xea3ea9e294cf5a8c),
    ("anneal-boxes", 1, &["cooling = 0.8\nreheat_after = 2\nsteps = 200_000"], 0x5a43b3e194e26088),
    ("ant-colony", 1, &["ants = 3\ngreediness = 0.9\nbest_evaporation = 0.0\niterations = 50"], 0x8fa36fa05062db75),
    ("genetic", 1, &["population = 10\nelite = 3\nrestart_after = 5\nevaluations = 5000"], 0x82a6d02879e32156),
    ("anneal-rows", 1, &["cooling = 0.999\npresolve = 'singles'"], 0x15fbc1783342fa41),
    ("anneal-weighted", 1, &["bias = 0.0\nsteps = 9000"], 0xbe29927c59c3175b),
    ("tempering", 1, &["replicas = 3\nsteps = 9000"], 0x0e2af3b8eb3950aa),
    ("projection", 1, &["order = 'family'", "algorithm = 'dykstra'\nsweeps = 200"], 0xa1c46be715024030),
    ("douglas-rachford", 1, &["beta = 0.5\nrestart_every = 50\niterations = 400"], 0x49469e0f215f9ff6),
    (
        "feasibility",
        1,
        &["rounding = 'geometric'", "backend = 'highs-simplex'", "backend = 'highs-ipm'"],
        0x41ef19b030c83947,
    ),
    ("l1", 1, &["digit_sums = true"], 0xf66d8d07efa64d14),
    ("reweighted-l1", 1, &[], 0x53e6878d510929bd),
    ("ilp", 1, &[], 0x45e521d9194b3421),
    ("l1-branch", 1, &[], 0x78a5e788658702e7),
    (
        "entropy",
        1,
        &["objective = 'l1'", "objective = 'l2'", "max_up = 1\nrestarts = 2\nbackend = 'clarabel'"],
        0xdb836f0b82bdd299,
    ),
    ("sinkhorn", 1, &["sharpen = 0.0\nnoise = 0.0"], 0x91577c7f7025cf4d),
    ("belief-propagation", 1, &["damping = 0.0\nnoise = 0.0"], 0x51a356adc843130b),
];

/// The same for the backends that came after their methods' first hashes.
const GOLDEN_BACKENDS: &[(&str, &str, u64)] = &[
    ("sat", "backend = 'kissat'", 0x2d45aa98d8215658),
    ("feasibility", "backend = 'block-ipm'", 0x4b6c0fe87ae6dba0),
    ("l1", "backend = 'block-ipm'", 0xf586553bc18c1e87),
    ("reweighted-l1", "backend = 'block-ipm'", 0x531c4f0e51164c90),
    ("entropy", "backend = 'block-ipm'\nobjective = 'l1'\nup_objective = 'l2'\nmax_up = 2", 0x8aaacc134de7589b),
];

/// A hash of what these configurations of one method give on a few puzzles.
fn output_hash(solvers: &[Configured]) -> u64 {
    let soft = parse_line("{2,3}{1,4}....{1,2}.{1,4}......{2:0.9,3:0.1}", None).unwrap();
    let (puzzles, mut text) = ([printed(), samples(&[6, 12], 1), vec![soft]].concat(), String::new());
    for solver in solvers {
        let fits = |puzzle: &&Puzzle| match puzzle.shape().size() {
            12 => !["backtrack", "reweighted-l1", "l1-branch", "entropy"].contains(&solver.method.name),
            _ => solver.method.takes_soft_clues || !puzzle.is_soft(),
        };
        for puzzle in puzzles.iter().filter(fits) {
            let outcome = solver.solve(puzzle, &mut context(7));
            text += &format!("{} {} {:?} {:?}\n", outcome.grid, outcome.iterations, outcome.end, outcome.stats);
        }
    }
    xxh3_64(text.as_bytes())
}

#[test]
fn a_later_backend_keeps_its_output() {
    let hash = |&(method, settings, _): &(&'static str, &'static str, u64)| {
        (method, settings, output_hash(&[configured(method, settings)]))
    };
    let hashes: Vec<_> = GOLDEN_BACKENDS.iter().map(hash).collect();
    assert!(hashes == GOLDEN_BACKENDS, "raise the method's REVISION, then record {hashes:#x?}");
}

/// Stored runs are reused as long as a method's revision stays, so its output has to stay too.
#[test]
#[cfg_attr(not(target_arch = "x86_64"), ignore = "HiGHS rounds otherwise where the C++ compiler fuses multiply-adds")]
fn a_method_whose_output_changes_has_a_new_revision() {
    let mut complaints = Vec::new();
    for default in built_in() {
        let method = &default.method;
        let &(_, revision, settings, golden) =
            GOLDEN.iter().find(|(name, ..)| *name == method.name).expect(method.name);
        let solvers = settings.iter().chain([&""]).map(|settings| configured(method.name, settings));
        let hash = output_hash(&solvers.collect::<Vec<_>>());
        if (method.revision, hash) != (revision, golden) {
            let advice = if method.revision == revision { "raise REVISION, then record" } else { "record" };
            complaints.push(format!("{}: {advice} the hash {hash:#018x}", method.name));
        }
    }
    assert!(complaints.is_empty(), "\n{}", complaints.join("\n"));
}
