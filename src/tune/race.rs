//! Iterated racing, after López-Ibáñez, Dubois-Lacoste, Pérez Cáceres, Birattari and Stützle, The irace
//! Package; and random search.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use super::space::{Point, Space};
use super::trials::{Instance, Observation, Trials};
use crate::analysis::RATE_MARGIN;
use crate::error::Result;
use crate::methods::Random;
use crate::metrics::Metric;
use crate::spec::Spacing;
use crate::stats::{ALPHA, paired_t_test, wilson};
use crate::store::Candidate;

/// The instances that all candidates of a race see before the first test.
const FIRST_TEST: usize = 6;

struct Entrant {
    config: usize,
    point: Point,
    /// By the instance's number.
    seen: BTreeMap<usize, Observation>,
}

impl Entrant {
    /// Σ cost / Σ weight on these instances; infinite without any weight.
    fn cost<'a>(&self, instances: impl IntoIterator<Item = &'a usize>) -> f64 {
        let runs = instances.into_iter().map(|instance| self.seen[instance]);
        let (cost, weight) = runs.fold((0.0, 0.0), |(cost, weight), run| (cost + run.cost, weight + run.weight));
        if weight > 0.0 { cost / weight } else { f64::INFINITY }
    }

    fn solve_rate(&self) -> f64 {
        self.seen.values().filter(|run| run.is_solved).count() as f64 / self.seen.len().max(1) as f64
    }

    /// The cost with one more failure and one standard error on top, so that few lucky runs do not
    /// outrank many good ones. Mean iterations break ties.
    fn standing(&self) -> [f64; 2] {
        let sum = |term: &dyn Fn(&Observation) -> f64| self.seen.values().map(term).sum::<f64>();
        let (cost, count) = (self.cost(self.seen.keys()), self.seen.len() as f64);
        let error = sum(&|run| (run.cost - cost * run.weight).powi(2)).sqrt() / sum(&|run| run.weight);
        let guarded = if cost.is_finite() { cost * (1.0 + cost.signum() / count) + error } else { cost };
        [guarded, sum(&|run| run.iterations) / count]
    }
}

pub(super) struct Search<'a> {
    space: Space<'a>,
    instances: Vec<Instance>,
    metric: &'a Metric,
    budget: usize,
    spent: usize,
    random: Random,
    entrants: Vec<Entrant>,
    /// The entrants that are still in the race, the best first.
    alive: Vec<usize>,
    /// After so many runs, which entrant led.
    progress: Vec<(usize, usize)>,
}

impl<'a> Search<'a> {
    pub fn new(space: Space<'a>, instances: Vec<Instance>, metric: &'a Metric, budget: usize, seed: u64) -> Self {
        Self {
            space,
            instances,
            metric,
            budget,
            spent: 0,
            random: Random::new(seed),
            entrants: Vec::new(),
            alive: Vec::new(),
            progress: Vec::new(),
        }
    }

    /// The leader's configuration, once any has a score. A metric of cost needs a solved puzzle too.
    pub fn winner(&self) -> Option<usize> {
        let needs_success = self.metric.statistic().is_none() || self.metric.rewards_failing();
        let counts = |run: &Observation| run.weight > 0.0 && (run.is_solved || !needs_success);
        let mut entrants = self.alive.iter().map(|&place| &self.entrants[place]);
        entrants.find(|entrant| entrant.seen.values().any(counts)).map(|entrant| entrant.config)
    }

    /// The solve rate below which an entrant cannot be best, where giving up would improve the metric. It is the margin
    /// below the best rate in the race, or below one that a former entrant surely had.
    fn least_solve_rate(&self) -> f64 {
        let in_race = self.alive.iter().map(|&place| self.entrants[place].solve_rate());
        let tried = self.entrants.iter().filter(|entrant| !entrant.seen.is_empty());
        let surely = tried.map(|entrant| wilson(entrant.solve_rate(), entrant.seen.len() as f64).0);
        if self.metric.rewards_failing() { in_race.chain(surely).fold(0.0, f64::max) - RATE_MARGIN } else { 0.0 }
    }

    /// Every candidate's score, and the leader's over time.
    pub fn history(&self) -> (Vec<Candidate>, Vec<(usize, f64)>) {
        let score = |cost: f64| Some(Observation::score(self.metric, cost)).filter(|score| score.is_finite());
        let tried = self.entrants.iter().filter(|entrant| !entrant.seen.is_empty());
        let candidates = tried.map(|entrant| Candidate {
            config: entrant.config,
            runs: entrant.seen.len(),
            score: score(entrant.cost(entrant.seen.keys())),
        });
        let of_leader = |&(runs, leader): &(usize, usize)| {
            let leader = &self.entrants[leader];
            Some((runs, score(leader.cost(leader.seen.keys()))?))
        };
        (candidates.collect(), self.progress.iter().filter_map(of_leader).collect())
    }

    /// Adds up to `count` candidates that have not been tried. A small space may have fewer.
    fn enter(&mut self, count: usize, trials: &mut Trials, mut draw: impl FnMut(&Space, &mut Random) -> Point) {
        let goal = self.alive.len() + count;
        for _ in 0..20 * count + 100 {
            if self.alive.len() == goal {
                break;
            }
            let point = draw(&self.space, &mut self.random);
            // Configurations are numbered in the order in which they are first seen.
            if let Some(config) =
                trials.configure(&self.space.values(&point)).filter(|&config| config == self.entrants.len())
            {
                self.alive.push(config);
                self.entrants.push(Entrant { config, point, seen: BTreeMap::new() });
            }
        }
    }

    /// The runs that these entrants still lack on these instances.
    fn lacking(&self, entrants: &[usize], instances: &[usize]) -> Vec<(usize, usize)> {
        let pairs = entrants.iter().flat_map(|&entrant| instances.iter().map(move |&instance| (entrant, instance)));
        pairs.filter(|(entrant, instance)| !self.entrants[*entrant].seen.contains_key(instance)).collect()
    }

    fn play(&mut self, runs: &[(usize, usize)], trials: &mut Trials) -> Result<()> {
        let wanted: Vec<_> =
            runs.iter().map(|&(entrant, instance)| (self.entrants[entrant].config, self.instances[instance])).collect();
        for (&(entrant, instance), observation) in runs.iter().zip(trials.evaluate(&wanted)?) {
            self.entrants[entrant].seen.insert(instance, observation);
        }
        self.spent += runs.len();
        Ok(())
    }

    fn rank(&mut self) {
        let least_rate = self.least_solve_rate();
        let key = |place: usize| {
            let (entrant, [cost, iterations]) = (&self.entrants[place], self.entrants[place].standing());
            [entrant.seen.is_empty().into(), (least_rate - entrant.solve_rate()).max(0.0), cost, iterations]
        };
        let mut ranked: Vec<([f64; 4], usize)> = self.alive.iter().map(|&place| (key(place), place)).collect();
        ranked.sort_by(|(a, _), (b, _)| {
            a.iter().zip(b).fold(Ordering::Equal, |order, (a, b)| order.then(a.total_cmp(b)))
        });
        self.alive = ranked.into_iter().map(|(_, place)| place).collect();
        self.progress.extend(self.alive.first().map(|&leader| (self.spent, leader)));
    }

    /// About √budget candidates, each on the same instances.
    pub fn random(&mut self, trials: &mut Trials) -> Result<()> {
        self.enter(self.budget / self.budget.isqrt().min(self.instances.len()), trials, |space, random| {
            space.uniform(random)
        });
        let instances: Vec<usize> = (0..self.instances.len().min(self.budget / self.alive.len().max(1))).collect();
        // All meet an instance before any meets the next, so that the machine's drift favours none.
        for some in instances.chunks(instances.len().div_ceil(40).max(1)) {
            self.play(&self.lacking(&self.alive, some), trials)?;
            self.alive.sort_unstable();
            self.rank();
        }
        Ok(())
    }

    pub fn race(&mut self, trials: &mut Trials) -> Result<()> {
        let dimensions = self.space.dimensions();
        let (races, elites) = (6 + 2 * dimensions.ilog2() as usize, 2 + dimensions.ilog2() as usize);
        let mut known = 0;
        for number in 0.. {
            let progress = (number as f64 / (races - 1) as f64).min(1.0);

            let share = (self.budget - self.spent) / races.saturating_sub(number).max(1);
            // Later races are between closer candidates, and give each more runs.
            let each = (((self.budget as f64).sqrt() * (0.2 + 0.3 * progress)) as usize)
                .max(2 * FIRST_TEST)
                .min(self.instances.len());
            let count = (share / each).max(if number == 0 { 2 } else { 0 });
            let parents: Vec<Point> = self.alive.iter().map(|&place| self.entrants[place].point.clone()).collect();
            let loyalty = 0.4 + 0.5 * progress;
            self.enter(count, trials, |space, random| match parents.len() {
                0 => space.uniform(random),
                count => {
                    // Steps shrink only slowly and vary in length, so that the search can still follow a ridge.
                    let usual_spread = Spacing::Log.between(0.25, 0.1, progress);
                    let spread = usual_spread * Spacing::Log.between(1.0 / 3.0, 3.0, random.uniform());
                    // The lower of two draws favours the better elites.
                    space.near(&parents[random.below(count).min(random.below(count))], spread, loyalty, random)
                }
            });
            let (before, is_last) = (self.spent, number + 1 >= races);
            known = self.one_race(known, self.spent + share, if is_last { 1 } else { elites }, trials)?;
            self.alive.truncate(elites);
            if is_last && self.spent == before {
                break;
            }
        }
        Ok(())
    }

    /// Races until `limit` runs are spent or `enough` are left. The instances are a few new ones, then
    /// the `known` ones that the elites have seen, then further new ones. Returns how many are known after it.
    fn one_race(&mut self, known: usize, limit: usize, enough: usize, trials: &mut Trials) -> Result<usize> {
        let fresh_end = (known + FIRST_TEST).min(self.instances.len());
        let order: Vec<usize> = (known..fresh_end).chain(0..known).chain(fresh_end..self.instances.len()).collect();
        let mut done = 0;
        while done < order.len() && (self.alive.len() > enough || self.spent == 0) {
            // Blocks grow with the evidence, for a test after every instance would drop too many by chance.
            let mut length = if done == 0 { FIRST_TEST } else { (done / 4).max(2) }.min(order.len() - done);
            while length > 0
                && self.spent + self.lacking(&self.alive, &order[done..done + length]).len()
                    > limit.max(2 * self.alive.len()).min(self.budget)
            {
                length /= 2;
            }
            if length == 0 {
                break;
            }
            self.play(&self.lacking(&self.alive, &order[done..done + length]), trials)?;
            done += length;
            self.drop_losers(&order[..done]);
            self.rank();
        }
        Ok(order[..done].iter().map(|instance| instance + 1).fold(known, usize::max))
    }

    /// Drops those whom a paired t-test finds worse than the best on these instances. An elite stays
    /// until the others have seen as many instances as it has.
    fn drop_losers(&mut self, instances: &[usize]) {
        let least_rate = self.least_solve_rate();
        let entrants = self.alive.iter().map(|&place| &self.entrants[place]);
        let costs = entrants
            .filter(|entrant| entrant.solve_rate() >= least_rate)
            .map(|entrant| (entrant.cost(instances), entrant));
        let Some((least, best)) = costs.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|(least, _)| least.is_finite())
        else {
            return;
        };
        // A run's cost minus what its weight is worth at the best's rate. Its mean is above zero for a worse entrant.
        let excess = |run: &Observation| run.cost - least * run.weight;
        let failure = |run: &Observation| f64::from(!run.is_solved);
        let is_worse = |entrant: &Entrant, loss: &dyn Fn(&Observation) -> f64| {
            let difference = |instance: &usize| loss(&entrant.seen[instance]) - loss(&best.seen[instance]);
            paired_t_test(&instances.iter().map(difference).collect::<Vec<_>>()) < ALPHA
        };
        let stays = |entrant: &Entrant| {
            let loss: &dyn Fn(&Observation) -> f64 = if entrant.solve_rate() < least_rate { &failure } else { &excess };
            instances.len() < FIRST_TEST || entrant.seen.len() > instances.len() || !is_worse(entrant, loss)
        };
        self.alive = self.alive.iter().copied().filter(|&place| stays(&self.entrants[place])).collect();
    }
}
