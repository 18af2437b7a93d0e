//! The sentences that the page opens with.

use super::Contents;
use super::wording::{count_of, listed, number, p_phrase, percent, timing_note};
use crate::analysis::{ALPHA, Comparison, Judgement, Presolved, Sample, SetOverview, Standings};
use crate::spec::{Metric, Verdict};
use crate::store::Status;

const MOST_NAMED: usize = 8;

/// "87.0% of its 1,000 runs (95% interval 84.8% to 88.9%)".
pub(super) fn solve_rate(sample: &Sample) -> Option<String> {
    let estimate = sample.estimate(&Metric::solve_rate())?;
    let ((low, high), runs) = (estimate.interval?, count_of(sample.len(), "run"));
    Some(format!("{} of its {runs} (95% interval {} to {})", percent(estimate.value), percent(low), percent(high)))
}

/// The first few names, and how many more there are.
fn some_of(mut names: Vec<String>) -> String {
    if names.len() > MOST_NAMED + 1 {
        let more = names.drain(MOST_NAMED..).count();
        names.push(format!("{more} more"));
    }
    listed(names)
}

fn name_of<'a>(group: &Sample<'a>) -> &'a str {
    group.configs().next().map_or("", |config| &config.name)
}

pub(super) fn findings(contents: &Contents) -> Vec<String> {
    const MOST_SETS: usize = 16;
    let on_sets = contents.overview.sets.iter().take(MOST_SETS).flat_map(|set| {
        let sweeps = contents.sweeps.iter().filter(|sweep| sweep.set == set.name);
        let of_sweeps = sweeps.map(|sweep| super::sweeps::finding(sweep, &contents.outputs.look.labels));
        on_set(set, contents.presolved, &contents.comparisons).into_iter().chain(of_sweeps)
    });
    let sentences: Vec<String> = on_claims(&contents.judgements).into_iter().chain(on_sets).collect();
    if sentences.is_empty() { vec!["No run has finished.".into()] } else { sentences }
}

/// "Of 9 claims, 7 are reproduced and 2 differ."
pub(super) fn tally(verdicts: &[Verdict]) -> String {
    let phrase = |verdict: Verdict| {
        let count = Some(verdicts.iter().filter(|&&own| own == verdict).count()).filter(|&count| count > 0)?;
        Some(match (verdict, count) {
            (Verdict::Differs, 1) => "1 differs".into(),
            (Verdict::Differs, _) => format!("{count} differ"),
            _ => format!("{count} {} {}", if count == 1 { "is" } else { "are" }, verdict.name().replace('_', " ")),
        })
    };
    format!("Of {}, {}.", count_of(verdicts.len(), "claim"), listed(Verdict::ALL.into_iter().filter_map(phrase)))
}

fn on_claims(judgements: &[Judgement]) -> Option<String> {
    let real: Vec<Verdict> =
        judgements.iter().filter(|own| !own.claim.is_calibration).map(|own| own.finding.verdict).collect();
    let mut text = real.first().map(|_| tally(&real))?;
    if real.len() < judgements.len() {
        text += &format!(
            " Another {} follow from the calibration of the experiment, and prove nothing.",
            judgements.len() - real.len()
        );
    }
    let is_surprise = |own: &&Judgement| own.is_surprise() && own.finding.verdict != Verdict::NotRun;
    let surprises: Vec<String> = judgements.iter().filter(is_surprise).map(|own| own.claim.name.clone()).collect();
    text.extend((!surprises.is_empty()).then(|| format!(" Not as the spec expects: {}.", some_of(surprises))));
    Some(text)
}

fn on_set(set: &SetOverview, presolved: &Presolved, comparisons: &[Comparison]) -> Option<String> {
    let leader = set.contenders.first()?;
    let (name, best) = (name_of(leader), leader.value(&Metric::solve_rate())?);
    let mut text = format!("On {} ({}), ", set.name, count_of(set.puzzles, "puzzle"));
    if best == 0.0 {
        return Some(text + "no run was solved.");
    }
    let (all, rate) = (set.groups.len(), solve_rate(leader)?);
    let tied = set.groups.iter().filter(|group| group.value(&Metric::solve_rate()) == Some(best)).count();
    text += &match (all, tied) {
        (1, _) => format!("{name} solved {rate}."),
        (_, 1) => format!("{name} solved the most: {rate}."),
        _ => format!("{tied} of {all} configurations share the top solve rate; {name} solved {rate}."),
    };
    if all > 1 {
        text += &format!(" {}", on_rivals(set, name)?);
    }
    let runner_up = comparisons.iter().find(|own| own.set == set.name && own.names[0] == name);
    text.extend(runner_up.filter(|_| tied > 1).and_then(on_times));
    let by_any = set.sample.value(&Metric::known("solved_by_any"))?;
    if all > 1 && by_any > leader.value(&Metric::known("solved_by_any"))? {
        text += &format!(" All configurations together solved {} of the puzzles.", percent(by_any));
    }
    text.extend(on_presolve(set, presolved));
    Some(text)
}

/// Names the configurations that cannot be told from the leader, the best first.
fn on_rivals(set: &SetOverview, leader: &str) -> Option<String> {
    let groups: Vec<&Sample> = set.groups.iter().collect();
    let leader = groups.iter().position(|group| name_of(group) == leader)?;
    let close = Standings::behind(leader, &groups, &Metric::solve_rate()).close;
    let mut close: Vec<_> =
        close.iter().map(|&place| (groups[place].value(&Metric::solve_rate()).unwrap_or(0.0), place)).collect();
    close.sort_by(|a, b| b.0.total_cmp(&a.0));
    Some(match close.len() {
        0 => "Every other configuration solved significantly fewer.".into(),
        _ => format!(
            "By solve rate, it does not differ significantly from {}.",
            some_of(close.iter().map(|own| name_of(groups[own.1]).into()).collect())
        ),
    })
}

fn on_times(comparison: &Comparison) -> Option<String> {
    let time = comparison.cpu_seconds.filter(|time| time.p < ALPHA)?;
    let note = timing_note(comparison.timing).map_or(String::new(), |note| format!("; they were {note}"));
    let (pairs, ratio, other) = (time.pairs, number(time.ratio?), &comparison.names[1]);
    Some(format!(
        " In the {pairs} cases that both solved, it took a median {ratio} times the CPU time of {other} ({}{note}).",
        p_phrase(time.p)
    ))
}

fn on_presolve(set: &SetOverview, presolved: &Presolved) -> Option<String> {
    let of_group = |group: &Sample| {
        let count = Some(presolved.count(group)).filter(|&count| count > 0)?;
        Some(format!(
            "{} of the {} of {}",
            indicatif::HumanCount(count as u64),
            count_of(group.count(Status::Solved), "solved run"),
            name_of(group)
        ))
    };
    let parts: Vec<String> = set.groups.iter().filter_map(of_group).collect();
    (!parts.is_empty()).then(|| format!(" The presolve alone finished {}.", some_of(parts)))
}
