//! What stands out, in one line each.

use super::Contents;
use super::names::Names;
use super::wording::{count_of, listed, number, p_phrase, percent, timing_note};
use crate::analysis::{ALPHA, Comparison, Judgement, Presolved, Sample, SetOverview, Standings};
use crate::metrics::Metric;
use crate::spec::Verdict;
use crate::store::Status;

/// The page has findings on so many sets. The CSV files have all.
pub(super) const MOST_SETS: usize = 16;
const MOST_NAMED: usize = 3;

/// "87.0% of its 1,000 runs (95% confidence interval 84.8% to 88.9%)".
pub(super) fn solve_rate(sample: &Sample) -> Option<String> {
    let estimate = sample.estimate(&Metric::solve_rate())?;
    let ([low, high], runs) = (<[f64; 2]>::from(estimate.interval?).map(percent), count_of(sample.len(), "run"));
    Some(format!("{} of its {runs} (95% confidence interval {low} to {high})", percent(estimate.value)))
}

/// The first few names, and how many more there are.
fn some_of(mut names: Vec<String>) -> String {
    if names.len() > MOST_NAMED + 1 {
        let more = names.drain(MOST_NAMED..).count();
        names.push(format!("{more} more"));
    }
    listed(names)
}

pub(super) fn name_of<'a>(group: &Sample<'a>) -> &'a str {
    group.configs().next().map_or("", |config| &config.name)
}

/// "Of 9 claims, 7 are reproduced and 2 differ."
pub(super) fn tally(verdicts: &[Verdict], noun: &str) -> String {
    let phrase = |verdict: Verdict| {
        let count = Some(verdicts.iter().filter(|&&other| other == verdict).count()).filter(|&count| count > 0)?;
        Some(match (verdict, count) {
            (Verdict::Differs, 1) => "1 differs".into(),
            (Verdict::Differs, _) => format!("{count} differ"),
            _ => format!("{count} {} {}", if count == 1 { "is" } else { "are" }, verdict.name().replace('_', " ")),
        })
    };
    format!("Of {}, {}.", count_of(verdicts.len(), noun), listed(Verdict::ALL.into_iter().filter_map(phrase)))
}

pub(super) fn on_claims(judgements: &[Judgement]) -> Option<String> {
    let real = judgements.iter().filter(|judgement| !judgement.claim.is_calibration);
    let verdicts: Vec<Verdict> = real.map(|judgement| judgement.finding.verdict).collect();
    let mut text = verdicts.first().map(|_| tally(&verdicts, "claim"))?;
    if let calibrations @ 1.. = judgements.len() - verdicts.len() {
        text += &format!(" Another {calibrations} follow from the calibration of the experiment, and prove nothing.");
    }
    let is_surprise = |judgement: &&Judgement| judgement.is_surprise() && judgement.finding.verdict != Verdict::NotRun;
    let surprises: Vec<_> =
        judgements.iter().filter(is_surprise).map(|judgement| judgement.claim.name.clone()).collect();
    text.extend((!surprises.is_empty()).then(|| format!(" Not as the spec expects: {}.", some_of(surprises))));
    Some(text)
}

pub(super) fn findings(contents: &Contents, names: &Names) -> Vec<String> {
    let on_set = |set: &SetOverview| {
        let Some(leader) = set.contenders.first().filter(|leader| leader.solve_rate() > 0.0) else {
            return vec![format!("On {}, no run was solved.", names.plain(set.name))];
        };
        let lines = [
            on_rivals(set, leader, names),
            on_times(set, leader, &contents.comparisons, names),
            on_portfolio(set, leader),
            on_presolve(set, contents.presolved, names),
        ];
        lines.into_iter().flatten().map(|line| format!("On {}, {line}.", names.plain(set.name))).collect()
    };
    contents.overview.sets.iter().take(MOST_SETS).flat_map(on_set).collect()
}

fn on_rivals(set: &SetOverview, leader: &Sample, names: &Names) -> Option<String> {
    let name = names.config(name_of(leader));
    if set.groups.len() == 1 {
        return Some(format!("{name} solved {}", solve_rate(leader)?));
    }
    let groups: Vec<&Sample> = set.groups.iter().collect();
    let place = groups.iter().position(|group| name_of(group) == name_of(leader))?;
    let mut close = Standings::behind(place, &groups, &Metric::solve_rate()).close;
    close.sort_by(|&a, &b| groups[b].solve_rate().total_cmp(&groups[a].solve_rate()));
    let close: Vec<String> = close.into_iter().map(|place| names.config(name_of(groups[place]))).collect();
    Some(match close.is_empty() {
        true => format!("{name} solved significantly more than every other configuration"),
        false => format!("the solve rate of {name} does not differ significantly from {}", some_of(close)),
    })
}

/// Where the runner-up solves as many, the times tell them apart.
fn on_times(set: &SetOverview, leader: &Sample, comparisons: &[Comparison], names: &Names) -> Option<String> {
    let pair = comparisons.iter().find(|pair| pair.set == set.name && pair.names[0] == name_of(leader))?;
    let time = pair.cpu_seconds.filter(|time| time.p < ALPHA && pair.solved.values[0] == pair.solved.values[1])?;
    let note = timing_note(pair.timing).map_or(String::new(), |note| format!("; they were {note}"));
    let ([first, second], ratio) = (pair.names.each_ref().map(|name| names.config(name)), number(time.ratio?));
    Some(format!("{first} took a median {ratio} times the CPU time of {second} ({}{note})", p_phrase(time.p)))
}

fn on_portfolio(set: &SetOverview, leader: &Sample) -> Option<String> {
    let together = 1.0 - set.never_solved.len() as f64 / set.puzzles as f64;
    let is_more = leader.solve_rate() < 1.0 && together > leader.value(&Metric::known("solved_by_any"))? + 1e-12;
    is_more.then(|| format!("all configurations together solved {} of the puzzles", percent(together)))
}

fn on_presolve(set: &SetOverview, presolved: &Presolved, names: &Names) -> Option<String> {
    let of_group = |group: &Sample| {
        let count = indicatif::HumanCount(Some(presolved.count(group)).filter(|&count| count > 0)? as u64);
        let solved = count_of(group.count(Status::Solved), "solved run");
        Some(format!("{count} of the {solved} of {}", names.config(name_of(group))))
    };
    let parts: Vec<String> = set.groups.iter().filter_map(of_group).collect();
    (!parts.is_empty()).then(|| format!("the presolve alone finished {}", some_of(parts)))
}
