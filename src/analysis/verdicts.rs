//! The verdict on a claim. docs/statistics.md states the rules.

use std::ops::RangeInclusive;

use super::contrast::{Contrast, margin, solves_fewer};
use super::estimates::{Method, in_own_unit, scale};
use super::results::Results;
use super::runs::Scope;
use super::sample::Sample;
use super::standings::{best_of, eligible};
use super::timing::Timing;
use crate::methods::Value;
use crate::metrics::{Metric, Statistic};
use crate::spec::{Assertion, Claim, Filter, Key, Verdict};
use crate::stats::{self, Estimate};
use crate::store::Status;

/// With fewer units than this, a bootstrap interval covers too seldom for a claim to rest on it.
pub(crate) const FEWEST_FOR_BOOTSTRAP: usize = 20;
/// If so many units all keep a bound, fewer than the margin of all do not: 0.95⁷² < 0.025.
const UNITS_FOR_AN_EXTREME: usize = 72;

/// What a verdict rests on. Values are in the metric's own unit.
#[derive(Clone, Debug)]
pub(crate) enum Evidence {
    /// The folder holds only a part of the experiment.
    Incomplete,
    NoRuns,
    /// There are runs, but the metric has no value on them, such as a time of solved runs if none is.
    NoValue,
    /// Ours minus the published value. A count is scaled to the published sample if ours has another size.
    Published {
        difference: Estimate,
        scaled_from: Option<usize>,
    },
    Bound,
    /// Both values on the runs that the sides share, and the first minus the second.
    Sides {
        values: [f64; 2],
        difference: Estimate,
        is_paired: bool,
        timing: Option<Timing>,
    },
    /// The best values of the key inside and outside the range, and the metric outside minus that inside.
    Best {
        inside: Option<Value>,
        outside: Option<Value>,
        difference: Option<Estimate>,
    },
}

/// What keeps a claim open, whatever its numbers say.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Obstacle {
    TooFewUnits,
    /// A cost that would have to be low or equal rests on runs that timed out.
    LowerBound,
    /// The side that leads in cost solves fewer.
    SolvesFewer,
}

#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub verdict: Verdict,
    pub evidence: Evidence,
    pub obstacle: Option<Obstacle>,
    pub margin: f64,
    pub p_value: Option<f64>,
    /// The independent units that it rests on.
    pub units: usize,
    pub is_exact: bool,
}

/// How many runs a side has, and what became of them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Coverage {
    pub runs: usize,
    pub solved: usize,
    /// Those that the metric is taken over.
    pub counted: usize,
}

pub(crate) struct Judgement<'a> {
    pub claim: &'a Claim,
    pub finding: Finding,
    /// The metric on all the runs that the claim selects, as a table gives it. For `best`, the key's best value.
    pub measured: Option<Estimate>,
    pub is_lower_bound: bool,
    /// Whether the units are runs on fixed puzzles, and not puzzles.
    pub counts_runs: bool,
    pub errors: usize,
    pub coverage: Vec<Coverage>,
    /// The solvers whose unsolved runs were stopped before the metric's budget.
    pub stopped_early: Vec<String>,
    /// It compares the iterations of different methods.
    pub mixes_iterations: bool,
}

impl Judgement<'_> {
    /// What plain `--check` takes the verdict for. It knows no `inconclusive`, unless the spec expects that.
    pub fn checked_as(&self) -> Verdict {
        match (self.finding.verdict, &self.claim.assertion) {
            (verdict, _) if verdict == self.claim.expected => verdict,
            (Verdict::Inconclusive, Assertion::Beats(_)) => Verdict::Differs,
            (Verdict::Inconclusive, _) => Verdict::Reproduced,
            (verdict, _) => verdict,
        }
    }

    pub fn is_surprise(&self) -> bool {
        self.finding.verdict != self.claim.expected
    }
}

impl Finding {
    fn new(verdict: Verdict, evidence: Evidence) -> Self {
        Self { verdict, evidence, obstacle: None, margin: 0.0, p_value: None, units: 0, is_exact: false }
    }

    /// For a verdict that rests on a confidence interval, which may have had no upper bound.
    fn by_interval(mut self, metric: &Metric, is_open_above: bool) -> Self {
        let is_bootstrap = matches!(Method::of(metric), Method::StudentisedBootstrap | Method::PercentileBootstrap);
        if is_bootstrap && !self.is_exact && self.units < FEWEST_FOR_BOOTSTRAP {
            (self.verdict, self.obstacle) = (Verdict::Inconclusive, Some(Obstacle::TooFewUnits));
        } else if is_open_above && self.verdict == Verdict::Inconclusive {
            self.obstacle = Some(Obstacle::LowerBound);
        }
        self
    }
}

fn decided(is_supported: bool, is_contradicted: bool) -> Verdict {
    match (is_supported, is_contradicted) {
        (_, true) => Verdict::Differs,
        (true, false) => Verdict::Reproduced,
        (false, false) => Verdict::Inconclusive,
    }
}

/// A value that was written in decimal must equal the same ratio of counts.
fn rounding(value: f64) -> f64 {
    1e-12 * value.abs()
}

pub(crate) fn judge<'a>(claim: &'a Claim, results: &Results) -> Judgement<'a> {
    let (metric, filters) = (&claim.metric, claim.filters());
    let select = |filter: &Filter| results.all().filter(filter);
    let sides: Vec<Sample> = filters.iter().map(|filter| select(filter)).collect();
    // Which runs a `status` keeps depends on how they went, so it says nothing of what the claim is about.
    let wholes: Vec<Sample> = filters.iter().map(|&filter| select(&filter.clone().without(&Key::Status))).collect();
    let scope = if claim.same_puzzles { Scope::Seeds } else { Scope::of(&wholes) };
    let trial = Trial { claim, metric, scope, sides: &sides, wholes: &wholes };
    let weighed = match () {
        () if !results.is_complete() => Err(Evidence::Incomplete),
        () if sides.iter().any(Sample::is_empty) => Err(Evidence::NoRuns),
        () => trial.weigh().ok_or(Evidence::NoValue),
    };
    let (finding, measured) = weighed
        .map_or_else(|lack| (Finding::new(Verdict::NotRun, lack), None), |(finding, value)| (finding, Some(value)));
    let coverage = |(side, whole): (&Sample, &Sample)| Coverage {
        runs: whole.len(),
        solved: whole.count(Status::Solved),
        counted: side.runs_behind(metric),
    };
    let both = Sample { results, stretches: sides.iter().flat_map(|side| side.stretches.clone()).collect() };
    Judgement {
        claim,
        finding,
        measured,
        is_lower_bound: !matches!(claim.assertion, Assertion::Best { .. }) && sides[0].is_lower_bound(metric),
        counts_runs: scope == Scope::Seeds && !metric.is_of_whole_puzzles(),
        errors: sides.iter().map(|side| side.count(Status::Error)).sum(),
        coverage: sides.iter().zip(&wholes).map(coverage).collect(),
        mixes_iterations: sides.len() > 1 && both.mixes_iterations(metric),
        stopped_early: sides.iter().flat_map(|side| side.stopped_before_budget(metric)).collect(),
    }
}

struct Trial<'a> {
    claim: &'a Claim,
    metric: &'a Metric,
    scope: Scope,
    sides: &'a [Sample<'a>],
    /// The sides with runs of every status.
    wholes: &'a [Sample<'a>],
}

/// The metric on the runs that a claim selects. A count is taken as its rate.
struct Measured {
    estimate: Estimate,
    units: usize,
    is_exact: bool,
    /// Time-outs leave the upper bound of its interval open.
    is_open_above: bool,
}

impl Measured {
    /// What is known of the true value.
    fn range(&self) -> Estimate {
        self.estimate.widened(0.0, if self.is_open_above { f64::INFINITY } else { 0.0 })
    }

    fn finding(&self, verdict: Verdict, evidence: Evidence, margin: f64) -> Finding {
        Finding { margin, units: self.units, is_exact: self.is_exact, ..Finding::new(verdict, evidence) }
    }
}

impl Trial<'_> {
    /// The finding, and the value to show as measured.
    fn weigh(&self) -> Option<(Finding, Estimate)> {
        let runs = self.sides[0].runs(self.metric);
        let is_exact = runs.is_exact(self.scope);
        let estimate = if is_exact { Estimate::exact(runs.value()?) } else { runs.estimate(self.scope)? };
        let highest = estimate.interval.map_or(estimate.value, |(_, high)| high);
        let ours = Measured {
            estimate,
            units: runs.unit_count(self.scope),
            is_exact,
            is_open_above: runs.rests_on_timeout(highest),
        };
        let (finding, size) = match self.claim.assertion {
            Assertion::Value { published, of, sd } => (self.against_published(&ours, published, of, sd), of),
            Assertion::AtLeast(bound) => (self.against_bound(&ours, bound, 1.0), None),
            Assertion::AtMost(bound) => (self.against_bound(&ours, bound, -1.0), None),
            Assertion::Beats(_) | Assertion::Matches(_) => (self.against_side()?, None),
            Assertion::Best { ref key, from, to } => return self.best_value(key, from..=to),
        };
        Some((finding, in_own_unit(self.metric, estimate, size.map_or(self.sides[0].len(), |of| of as usize))))
    }

    /// For a count, a `within` below 1 is a share of the runs.
    fn margin(&self, value: f64, scale: f64) -> f64 {
        let stated = self.claim.within.map(|within| if within < 1.0 { within } else { within / scale });
        stated.unwrap_or(margin(self.metric, value))
    }

    /// The published value, with the confidence interval that its own sample gives it.
    fn published(&self, ours: &Measured, value: f64, of: Option<u64>, sd: Option<f64>) -> Estimate {
        let Some(of) = of.filter(|_| !ours.is_exact).map(|of| of as f64) else { return Estimate::exact(value) };
        let half_widths = match sd {
            _ if Method::of(self.metric) == Method::Wilson => {
                return Estimate { value, interval: Some(stats::wilson(value, of)) };
            }
            Some(sd) => [stats::t_quantile(of as usize).unwrap_or(f64::INFINITY) * sd / of.sqrt(); 2].into(),
            None => {
                let ((below, above), factor) =
                    (ours.estimate.half_widths().unwrap_or_default(), (ours.units as f64 / of).sqrt());
                (below * factor, above * factor)
            }
        };
        Estimate::with_half_widths(value, half_widths)
    }

    fn against_published(&self, ours: &Measured, published: f64, of: Option<u64>, sd: Option<f64>) -> Finding {
        let runs = self.sides[0].len();
        let scale = scale(self.metric, of.map_or(runs, |of| of as usize));
        let published = published / scale;
        let margin = self.margin(published, scale);
        let allowed = margin + rounding(published.abs() + margin);
        let difference = ours.range().minus(self.published(ours, published, of, sd), 0.0);
        let verdict = decided(
            ours.range().lies_within(published - allowed, published + allowed),
            difference.lies_outside(-allowed, allowed),
        );
        let scaled_from = (scale != self::scale(self.metric, runs)).then_some(runs);
        let evidence = Evidence::Published { difference: difference.map(|value| value * scale), scaled_from };
        ours.finding(verdict, evidence, margin * scale).by_interval(self.metric, ours.is_open_above)
    }

    /// `sign` is 1 for a lower bound, and −1 for an upper one.
    fn against_bound(&self, ours: &Measured, bound: f64, sign: f64) -> Finding {
        let scale = scale(self.metric, self.sides[0].len());
        let (bound, value) = (bound / scale, ours.estimate.value);
        let margin = self.margin(bound, scale);
        // One run can show that the maximum is above a bound, but only many that it is below.
        let unseen = if ours.units >= UNITS_FOR_AN_EXTREME || ours.is_exact { 0.0 } else { f64::INFINITY };
        let above = if ours.is_open_above { f64::INFINITY } else { 0.0 };
        let range = match self.metric.statistic() {
            Some(Statistic::Max) => Estimate::with_half_widths(value, (0.0, unseen + above)),
            Some(Statistic::Min) => Estimate::with_half_widths(value, (unseen, above)),
            _ => ours.range(),
        };
        let excess = range.map(|value| sign * (value - bound) + rounding(bound));
        let verdict = decided(
            excess.value >= 0.0 && excess.lies_within(-margin, f64::INFINITY),
            excess.lies_outside(0.0, f64::INFINITY),
        );
        ours.finding(verdict, Evidence::Bound, margin * scale).by_interval(self.metric, ours.is_open_above)
    }

    fn against_side(&self) -> Option<Finding> {
        let contrast = Contrast::new([&self.sides[0], &self.sides[1]], self.metric, self.scope)?;
        let Contrast { values, units, is_exact, is_paired, timing, .. } = contrast;
        let scale = scale(self.metric, self.sides[0].len());
        let (difference, p_value, margin) = (contrast.difference(), contrast.p_value(), self.margin(values[1], scale));
        let evidence = Evidence::Sides {
            values: values.map(|value| value * scale),
            difference: difference.map(|value| value * scale),
            is_paired,
            timing,
        };
        let open = Finding {
            margin: margin * scale,
            p_value,
            units,
            is_exact,
            ..Finding::new(Verdict::Inconclusive, evidence)
        };
        if matches!(self.claim.assertion, Assertion::Matches(_)) {
            let allowed = margin + rounding(values[1].abs() + margin);
            let verdict =
                decided(difference.lies_within(-allowed, allowed), difference.lies_outside(-allowed, allowed));
            let has_lower_bound = contrast.is_lower_bound(0) || contrast.is_lower_bound(1);
            return Some(Finding { verdict, ..open }.by_interval(self.metric, has_lower_bound));
        }
        let Some(leader) = contrast.significantly_better(p_value) else {
            // Results that are exact and equal leave no lead to be found.
            let verdict = if is_exact { Verdict::Differs } else { Verdict::Inconclusive };
            return Some(Finding { verdict, ..open });
        };
        let rewards_failing =
            self.metric.rewards_failing() || self.claim.filter.statuses().as_deref() == Some("solved");
        let obstacle = match () {
            () if rewards_failing && solves_fewer([&self.wholes[leader], &self.wholes[1 - leader]], self.scope) => {
                Obstacle::SolvesFewer
            }
            () if contrast.is_lower_bound(leader) => Obstacle::LowerBound,
            () => return Some(Finding { verdict: decided(leader == 0, leader == 1), ..open }),
        };
        Some(Finding { obstacle: Some(obstacle), ..open })
    }

    fn best_value(&self, key: &Key, range: RangeInclusive<f64>) -> Option<(Finding, Estimate)> {
        let (metric, splits) = (self.metric, self.sides[0].split(std::slice::from_ref(key)));
        let (values, samples): (Vec<&Value>, Vec<&Sample>) = (splits.iter())
            .filter(|split| split.sample.value(metric).is_some())
            .filter_map(|split| Some((split.values[0].as_ref()?, &split.sample)))
            .unzip();
        let may_win = eligible(&samples, metric, self.scope);
        let (inside, outside): (Vec<usize>, Vec<usize>) =
            (0..values.len()).partition(|&place| values[place].as_number().is_some_and(|value| range.contains(&value)));
        let best_among =
            |places: &[usize]| best_of(&samples, metric, places.iter().copied().filter(|&place| may_win[place]));
        let overall = best_among(&[&inside[..], &outside].concat()).filter(|_| values.len() > 1)?;
        let measured = Estimate { value: values[overall].as_number()?, interval: None };
        let (best_inside, best_outside) = (best_among(&inside), best_among(&outside));
        let evidence = |difference| {
            let [inside, outside] = [best_inside, best_outside].map(|place| Some(values[place?].clone()));
            Evidence::Best { inside, outside, difference }
        };
        let (Some(champion), Some(rival)) = (best_inside, best_outside) else {
            // A side has no value that may win. That settles it only if the side was tried.
            let is_tried = !inside.is_empty() && !outside.is_empty();
            let verdict = decided(is_tried && best_inside.is_some(), is_tried && best_inside.is_none());
            return Some((Finding::new(verdict, evidence(None)), measured));
        };
        let contrast = |outer: usize, inner: usize| Contrast::new([samples[outer], samples[inner]], metric, self.scope);
        // The rival was picked from all outside, so its tests have the first step of Holm's correction.
        let corrected =
            |contrast: &Contrast| contrast.p_value().map(|p_value| (p_value * outside.len() as f64).min(1.0));
        let (main, scale) = (contrast(rival, champion)?, scale(metric, samples[champion].len()));
        let (margin, sign) = (self.margin(main.values[1], scale), if metric.higher_is_better() { 1.0 } else { -1.0 });
        let gains_little =
            |pair: Contrast| pair.difference().map(|gain| sign * gain).lies_within(f64::NEG_INFINITY, margin);
        let wins = |pair: Contrast| pair.significantly_better(corrected(&pair)) == Some(0) && !pair.is_lower_bound(0);
        let verdict = decided(
            outside.iter().all(|&outer| !may_win[outer] || contrast(outer, champion).is_some_and(gains_little)),
            inside.iter().all(|&inner| !may_win[inner] || contrast(rival, inner).is_some_and(wins)),
        );
        let finding = Finding {
            margin: margin * scale,
            p_value: corrected(&main),
            units: main.units,
            is_exact: main.is_exact,
            ..Finding::new(verdict, evidence(Some(main.difference().map(|value| value * scale))))
        };
        let is_tested = verdict == Verdict::Differs;
        Some((if is_tested { finding } else { finding.by_interval(metric, main.is_lower_bound(1)) }, measured))
    }
}
