//! How often conclusions are wrong, on made-up runs whose truth is known. docs/statistics.md has the figures.

use rayon::prelude::*;
use statrs::distribution::{Binomial, DiscreteCDF};

use super::overview::Overview;
use super::results::Results;
use super::standings::Standings;
use super::verdicts::judge;
use crate::methods::{Random, Registry};
use crate::metrics::Metric;
use crate::spec::{Assertion, Claim, Outputs, Source, Spec, Verdict};
use crate::store::{Machine, Manifest};

#[derive(Clone, Copy, Debug)]
struct Design {
    puzzles: usize,
    /// Those of the first configuration, and of the others.
    repeats: [u32; 2],
    /// Only seeds vary.
    same_puzzles: bool,
    trials: usize,
}

const fn design(puzzles: usize, repeats: [u32; 2], trials: usize) -> Design {
    Design { puzzles, repeats, same_puzzles: puzzles == 1, trials }
}

const LARGE: usize = 3000;
const DESIGNS: [Design; 10] = [
    design(1, [1, 1], 100),
    design(1, [40, 40], 100),
    design(6, [1, 1], 100),
    design(10, [5, 5], 100),
    Design { same_puzzles: true, ..design(10, [5, 5], 100) },
    design(20, [1, 1], 100),
    design(40, [1, 8], 100),
    design(40, [5, 5], 100),
    design(200, [1, 1], 40),
    design(LARGE, [1, 1], 10),
];

/// The size of the published sample.
const OF: usize = 50;

#[derive(Clone, Copy, Debug)]
enum Law {
    /// Runs solve at this rate. Half of them go by their puzzle alone.
    Rate(f64),
    /// Iterations are log-normal with this σ. Half of the variance is the puzzle's.
    Skewed(f64),
    /// As `Skewed(1)`, and runs solve at this rate.
    Costly(f64),
}

const WORLDS: [(&str, &[Law]); 4] = [
    ("solve_rate", &[Law::Rate(0.005), Law::Rate(0.07), Law::Rate(0.5), Law::Rate(0.97), Law::Rate(0.999)]),
    ("mean_iterations", &[Law::Skewed(0.3), Law::Skewed(1.0), Law::Skewed(1.5)]),
    ("median_cpu_seconds", &[Law::Skewed(0.3), Law::Skewed(1.5)]),
    ("ert_iterations", &[Law::Costly(0.3), Law::Costly(0.97)]),
];

const KINDS: [&str; 8] = ["published", "of", "sd", "at_least", "at_most", "matches", "beats", "best"];

/// A puzzle's ease and size. None where puzzles are all alike.
type Kind = Option<(f64, f64)>;

fn new_puzzle(random: &mut Random) -> Kind {
    Some((random.uniform(), normal(random)))
}

fn normal(random: &mut Random) -> f64 {
    (-2.0 * (1.0 - random.uniform()).ln()).sqrt() * (std::f64::consts::TAU * random.uniform()).cos()
}

impl Law {
    /// The metric's true value for a configuration that is not shifted.
    fn truth(self, metric: &str) -> f64 {
        match self {
            Self::Rate(rate) => rate,
            Self::Skewed(sigma) if metric.starts_with("mean") => (sigma * sigma / 2.0).exp(),
            Self::Skewed(_) => 1.0,
            Self::Costly(rate) => 0.5_f64.exp() / rate,
        }
    }

    /// The value from which `truth` is off by so many margins, upwards or downwards. None if it is no rate.
    fn off_by(self, truth: f64, margins: f64) -> Option<f64> {
        match self {
            Self::Rate(_) => Some(truth - 0.05 * margins).filter(|rate| (0.0..=1.0).contains(rate)),
            _ => Some(truth / (1.0 + 0.25 * margins)),
        }
    }

    /// A run of a configuration whose true value is `ratio` times the plain one.
    fn run(self, ratio: f64, puzzle: Kind, random: &mut Random) -> (bool, f64) {
        let (luck, noise) = match puzzle {
            Some((ease, size)) => {
                (if random.uniform() < 0.5 { ease } else { random.uniform() }, (size + normal(random)) / 2.0_f64.sqrt())
            }
            None => (random.uniform(), normal(random)),
        };
        match self {
            Self::Rate(rate) => (luck < rate * ratio, 1.0),
            Self::Skewed(sigma) => (true, ratio * (sigma * noise).exp()),
            Self::Costly(rate) => (luck < rate, ratio * noise.exp()),
        }
    }
}

/// How a claim stands to the truth.
#[derive(Clone, Copy, PartialEq)]
enum Standing {
    /// Just true, so that `differs` is wrong.
    True,
    /// Off by just over the margin, so that `reproduced` is wrong.
    False,
    Clear(Verdict),
}

/// The true values of six configurations, by how many of their margins the first is above each.
/// The last lies below the first by 1.02 of the first one's margin.
const SHIFTS: [f64; 6] = [0.0, 0.0, 1.02, -1.02, 2.0, 1.37];

/// Each claim's kind, its standing and its keys. The configurations go by `steps`, which is their place in [`SHIFTS`].
fn claims(law: Law, metric: &str) -> Vec<(&'static str, Standing, String)> {
    use Standing::{Clear, False, True};
    use Verdict::{Differs, Reproduced};
    let truth = law.truth(metric);
    let mut claims = Vec::new();
    let mut on_value = |kind: &'static str, standing: Standing, margins: f64| {
        let Some(value) = law.off_by(truth, margins) else { return };
        claims.push((kind, standing, format!("where = {{ steps = 0 }}\n{kind} = {value:?}")));
    };
    [(True, 0.98), (True, -0.98), (False, 1.02), (False, -1.02), (Clear(Reproduced), 0.0), (Clear(Differs), -2.0)]
        .into_iter()
        .for_each(|(standing, margins)| on_value("published", standing, margins));
    for (kind, sign) in [("at_least", 1.0), ("at_most", -1.0)] {
        [(True, 0.0), (False, -1.02), (Clear(Reproduced), 2.0), (Clear(Differs), -2.0)]
            .into_iter()
            .for_each(|(standing, margins)| on_value(kind, standing, sign * margins));
    }
    // Their values are drawn anew in each experiment.
    claims.push(("of", True, format!("where = {{ steps = 0 }}\npublished = 0\nof = {OF}")));
    claims.extend(
        metric
            .starts_with("mean")
            .then(|| ("sd", True, format!("where = {{ steps = 0 }}\npublished = 0\nof = {OF}\nsd = 1"))),
    );
    // Higher is better for a rate, and lower for all else.
    let ([good, bad], [far_good, far_bad], ahead) =
        if matches!(law, Law::Rate(_)) { ([0, 2], [0, 4], 3) } else { ([2, 0], [4, 0], 5) };
    let exists = |sides: &[usize]| sides.iter().all(|&side| law.off_by(truth, SHIFTS[side]).is_some());
    for (kind, standing, side, other) in [
        ("matches", True, 0, 1),
        ("matches", False, 0, 2),
        ("matches", False, 0, 3),
        ("matches", Clear(Reproduced), 0, 1),
        ("matches", Clear(Differs), 0, 4),
        ("beats", True, good, bad),
        // For `beats`, being merely equal is already wrong.
        ("beats", False, 0, 1),
        ("beats", Clear(Reproduced), far_good, far_bad),
        ("beats", Clear(Differs), far_bad, far_good),
    ] {
        let keys = format!("where = {{ steps = {side} }}\n{kind} = {{ steps = {other} }}");
        claims.extend(exists(&[side, other]).then_some((kind, standing, keys)));
    }
    for (standing, tried, [from, to]) in [
        (True, vec![0, 1, bad], [0, 0]),
        (False, vec![0, 1, ahead], [0, 1]),
        (Clear(Reproduced), vec![far_good, far_bad], [far_good; 2]),
        (Clear(Differs), vec![far_good, far_bad], [far_bad; 2]),
    ] {
        let keys = format!("where = {{ steps = {tried:?} }}\nbest = 'steps'\nbetween = [{from}, {to}]");
        claims.extend(exists(&tried).then_some(("best", standing, keys)));
    }
    claims
}

/// An experiment on one set whose runs are made up.
struct Experiment {
    manifest: Manifest,
    claims: Vec<Claim>,
}

impl Experiment {
    fn new(puzzles: usize, rest_of_spec: &str) -> Self {
        let text = format!("[[puzzles]]\ngenerate.count = {puzzles}\n{rest_of_spec}");
        let source = Source::new(String::new(), String::new(), None, text).unwrap();
        let spec = Spec::read(&source, &Registry::default()).unwrap();
        let layout = spec.outline().unwrap().0;
        let claims = Outputs::read(&source, &layout).unwrap().claims;
        Self { manifest: Manifest { partial: false, ..Manifest::new(&spec, layout, Machine::this(1, None)) }, claims }
    }

    /// `ratio` gives each configuration's true value, relative to the law's.
    fn results(&self, law: Law, ratio: impl Fn(usize) -> f64, same_puzzles: bool, random: &mut Random) -> Results {
        let layout = &self.manifest.layout;
        let puzzles: Vec<Kind> =
            (0..layout.sets[0].puzzles).map(|_| new_puzzle(random).filter(|_| !same_puzzles)).collect();
        let mut runs = Vec::new();
        for (place, config) in layout.configs.iter().enumerate() {
            for &puzzle in &puzzles {
                runs.extend((0..config.repeats).map(|_| law.run(ratio(place), puzzle, random)));
            }
        }
        Results::made_up(self.manifest.clone(), &runs)
    }
}

fn annealer(name: &str, keys: &str) -> String {
    format!("[[solver]]\nname = '{name}'\nmethod = 'anneal-rows'\n{keys}\n")
}

/// Gives a claim with `of` the value, and perhaps the deviation, of a sample of that size from the true law.
fn publish(claim: &mut Claim, theirs: &Experiment, law: Law, random: &mut Random) {
    if let Assertion::Value { published, of: Some(_), sd } = &mut claim.assertion {
        let results = theirs.results(law, |_| 1.0, false, random);
        *published = results.all().value(&claim.metric).unwrap();
        *sd = sd.and(results.all().value(&Metric::known("sd_iterations")));
    }
}

/// For each claim, the share of experiments in which its verdict was wrong, or for a clear one right.
fn simulate(law: Law, metric: &str, design: Design) -> Vec<(&'static str, Standing, f64)> {
    let Design { puzzles, repeats: [first, others], same_puzzles, trials } = design;
    let mut claims = claims(law, metric);
    claims.retain(|(_, standing, _)| puzzles == LARGE || !matches!(standing, Standing::Clear(_)));
    let mut text = annealer("first", &format!("repeats = {first}\nsteps = 0"));
    text += &annealer("others", &format!("repeats = {others}\nsteps = [1, 2, 3, 4, 5]"));
    for (name, (.., keys)) in claims.iter().enumerate() {
        text += &format!("[[claim]]\nname = '{name}'\nmetric = '{metric}'\nsame_puzzles = {same_puzzles}\n{keys}\n");
    }
    let (mut ours, theirs) = (Experiment::new(puzzles, &text), Experiment::new(OF, &annealer("theirs", "")));
    let truth = law.truth(metric);
    let (mut random, mut hits) = (Random::new(puzzles as u64 + u64::from(first)), vec![0; claims.len()]);
    for _ in 0..trials {
        let ratio = |place: usize| law.off_by(truth, SHIFTS[place]).unwrap_or(truth) / truth;
        let results = ours.results(law, ratio, same_puzzles, &mut random);
        for ((claim, (_, standing, _)), hits) in ours.claims.iter_mut().zip(&claims).zip(&mut hits) {
            publish(claim, &theirs, law, &mut random);
            let counted = match *standing {
                Standing::True => Verdict::Differs,
                Standing::False => Verdict::Reproduced,
                Standing::Clear(right) => right,
            };
            *hits += usize::from(judge(claim, &results).finding.verdict == counted);
        }
    }
    claims.iter().zip(hits).map(|((kind, standing, _), hits)| (*kind, *standing, hits as f64 / trials as f64)).collect()
}

/// Whether a share of so many experiments is above `limit` by the binomial law, at the level of three standard errors.
fn is_beyond_chance(share: f64, limit: f64, trials: usize) -> bool {
    let count = (share * trials as f64).round() as u64;
    count > 0 && Binomial::new(limit, trials as u64).unwrap().sf(count - 1) < 0.00135
}

/// Three standard errors of a share of so many simulated experiments.
fn error(share: f64, trials: usize) -> f64 {
    3.0 * (share * (1.0 - share) / trials as f64).sqrt()
}

/// A share over all cases, and in the worst of them with its number of experiments.
#[derive(Clone, Copy, Default)]
struct Tally {
    hits: f64,
    trials: usize,
    worst: Option<(f64, usize)>,
}

impl Tally {
    fn add(&mut self, share: f64, trials: usize, is_low_worse: bool) {
        (self.hits, self.trials) = (self.hits + share * trials as f64, self.trials + trials);
        if self.worst.is_none_or(|(worst, _)| (share < worst) == is_low_worse) {
            self.worst = Some((share, trials));
        }
    }

    fn shown(self) -> String {
        let Some((worst, trials)) = self.worst else { return String::new() };
        format!("{:.1}%; {:.0} of {trials}", 100.0 * self.hits / self.trials as f64, worst * trials as f64)
    }
}

#[test]
fn verdicts_are_seldom_wrong_and_enough_puzzles_settle_a_clear_truth() {
    let laws = WORLDS.iter().flat_map(|&(metric, laws)| laws.iter().map(move |&law| (metric, law)));
    let cases: Vec<_> = laws.flat_map(|(metric, law)| DESIGNS.map(|design| (metric, law, design))).collect();
    let outcomes: Vec<_> =
        cases.par_iter().with_max_len(1).map(|&(metric, law, design)| simulate(law, metric, design)).collect();
    let (mut faults, mut table) = (Vec::new(), std::collections::BTreeMap::new());
    for ((metric, law, design), outcome) in cases.iter().zip(outcomes) {
        // The limit that docs/statistics.md states: a bootstrap cannot know of the slow runs that a small sample lacks.
        let is_skewed =
            matches!(law, Law::Costly(_)) || metric.starts_with("mean") && matches!(law, Law::Skewed(1.0..));
        let limit = if is_skewed && design.puzzles <= 40 { 0.1 } else { 0.05 };
        for (kind, standing, share) in outcome {
            let row =
                table.entry((KINDS.iter().position(|known| *known == kind), kind)).or_insert([Tally::default(); 3]);
            let (column, is_fault) = match standing {
                Standing::False => (0, is_beyond_chance(share, limit, design.trials)),
                Standing::True => (1, is_beyond_chance(share, limit, design.trials)),
                Standing::Clear(_) => (2, is_beyond_chance(1.0 - share, 0.1, design.trials)),
            };
            row[column].add(share, design.trials, column == 2);
            faults
                .extend(is_fault.then(|| format!("{kind}, {metric}, {law:?}, {design:?}: column {column} is {share}")));
        }
    }
    for ((_, kind), tallies) in table {
        println!("| `{kind}` | {} |", tallies.map(Tally::shown).join(" | "));
        assert!(tallies[..2].iter().all(|tally| tally.hits <= 0.05 * tally.trials as f64), "{kind}");
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// The share of so many experiments in which something holds.
fn share_of(trials: usize, holds: impl Fn(&mut Random) -> bool + Sync) -> f64 {
    (0..trials).into_par_iter().filter(|&seed| holds(&mut Random::new(seed as u64))).count() as f64 / trials as f64
}

#[test]
fn a_real_lead_is_found_as_often_as_by_a_standard_test() {
    const TRIALS: usize = 600;
    // The last number is the power of the exact test in NumPy. For the rate, all puzzles are alike.
    for (metric, law, ratio, puzzles, repeats, expected) in
        [("solve_rate", Law::Rate(0.8), 0.75, 10, 5, 0.38), ("mean_iterations", Law::Skewed(1.0), 2.0, 30, 1, 0.81)]
    {
        let claim = format!("[[claim]]\nname = 'lead'\nmetric = '{metric}'\nwhere.steps = 0\nbeats.steps = 1");
        let experiment =
            Experiment::new(puzzles, &(annealer("a", &format!("repeats = {repeats}\nsteps = [0, 1]")) + &claim));
        let power = share_of(TRIALS, |random| {
            let results = experiment.results(law, |place| [1.0, ratio][place], repeats > 1, random);
            judge(&experiment.claims[0], &results).finding.verdict == Verdict::Reproduced
        });
        println!("{metric}, {puzzles} × {repeats}: found in {power:.3}");
        assert!((power - expected).abs() < error(expected, TRIALS), "{metric}: {power}");
    }
}

#[test]
fn parameters_that_do_nothing_seldom_matter_and_equal_configurations_seldom_lose_their_mark() {
    const TRIALS: usize = 210;
    let uneven = "cases = [{ steps = 1, temperature = 1 }, { steps = 2, temperature = [1, 2, 3, 4, 5] }, { steps = 3, temperature = 1 }]";
    let shapes = [
        (100, "steps = [1, 2, 3, 4]\ntemperature = [1, 2, 3, 4]\ncooling = [0.6, 0.7, 0.8, 0.9]"),
        (30, "repeats = 5\nsteps = [1, 2]\ntemperature = [1, 2, 3, 4, 5, 6, 7, 8, 9]"),
        (10, "steps = [1, 2, 3]"),
        (1, "repeats = 50\nsteps = [1, 2]\ntemperature = [1, 2]"),
        (60, uneven),
    ];
    for (puzzles, sweep) in shapes {
        let experiment = Experiment::new(puzzles, &annealer("a", sweep));
        for (law, metric) in
            [(Law::Rate(0.5), "solve_rate"), (Law::Rate(0.9), "solve_rate"), (Law::Skewed(1.5), "mean_iterations")]
        {
            let made_up = |random: &mut Random| experiment.results(law, |_| 1.0, puzzles == 1, random);
            let matters = share_of(TRIALS, |random| {
                Overview::new(&made_up(random)).sweeps()[0].effects.iter().any(|effect| effect.is_significant())
            });
            let unmarked = share_of(TRIALS / 3, |random| {
                let results = made_up(random);
                let groups = &Overview::new(&results).sets[0].groups;
                let standings = Standings::new(&groups.iter().collect::<Vec<_>>(), &Metric::known(metric)).unwrap();
                standings.close.len() + 1 < groups.len()
            });
            println!("{puzzles} puzzles, {law:?}, {sweep:?}: an effect in {matters:.3}, a lost mark in {unmarked:.3}");
            assert!(matters <= 0.05 + error(0.05, TRIALS) && unmarked <= 0.05 + error(0.05, TRIALS / 3));
        }
    }
}
