//! The sentences that the page opens with, and its warnings.

use super::wording::{count_of, listed, number, p_phrase, rate};
use crate::analysis::{ALPHA, Comparison, Judgement, Overview, Results, Sample, SetOverview, Verdict};
use crate::error::{Result, excerpt};
use crate::spec::Metric;
use crate::store::Status;

pub(super) fn percent(share: f64) -> String {
    // By way of `rate`, so that the digits are the tables' own.
    let shown = rate(share);
    format!(
        "{:.*}%",
        if share == 0.0 || share == 1.0 { 0 } else { shown.len() - 4 },
        100.0 * shown.parse::<f64>().unwrap_or(share)
    )
}

/// "87.0% (95% interval 84.8% to 88.9%)".
pub(super) fn solve_rate(sample: &Sample) -> Option<String> {
    let estimate = sample.estimate(&Metric::SolveRate)?;
    let (low, high) = estimate.interval?;
    Some(format!(
        "{} of its {} (95% interval {} to {})",
        percent(estimate.value),
        count_of(sample.len(), "run"),
        percent(low),
        percent(high)
    ))
}

pub(super) fn findings(overview: &Overview, comparisons: &[Comparison], judgements: &[Judgement]) -> Vec<String> {
    const MOST_SETS: usize = 16;
    let on_sets = overview.sets.iter().take(MOST_SETS).filter_map(|set| on_set(set, comparisons));
    let sentences: Vec<String> = on_claims(judgements).into_iter().chain(on_sets).collect();
    if sentences.is_empty() { vec!["No run has finished.".into()] } else { sentences }
}

fn on_claims(judgements: &[Judgement]) -> Option<String> {
    let real = || judgements.iter().filter(|own| !own.claim.is_calibration);
    let with = |verdict: Verdict| real().filter(|own| own.verdict == verdict).count();
    let counts =
        [(Verdict::Reproduced, "reproduced"), (Verdict::Differs, "not reproduced"), (Verdict::NotRun, "not run")];
    let counts = counts.iter().filter(|(verdict, _)| with(*verdict) > 0).map(|(verdict, words)| {
        format!("{} {} {words}", with(*verdict), if with(*verdict) == 1 { "is" } else { "are" })
    });
    let mut text = format!("Of {}, {}.", count_of(real().next().map(|_| real().count())?, "claim"), listed(counts));
    if real().count() < judgements.len() {
        text += &format!(
            " Another {} are values that the experiment was calibrated to, and prove nothing.",
            judgements.len() - real().count()
        );
    }
    let surprises: Vec<&str> = judgements
        .iter()
        .filter(|own| own.is_surprise() && own.verdict != Verdict::NotRun)
        .map(|own| own.claim.name.as_str())
        .collect();
    if !surprises.is_empty() {
        text += &format!(
            " Not as the spec expects: {}{}.",
            surprises[..surprises.len().min(8)].join(", "),
            if surprises.len() > 8 { " and more" } else { "" }
        );
    }
    Some(text)
}

fn on_set(set: &SetOverview, comparisons: &[Comparison]) -> Option<String> {
    let leader = set.contenders.first()?;
    let (name, best) = (&leader.configs().next()?.name, leader.value(&Metric::SolveRate)?);
    let mut text = format!("On {} ({}), ", set.name, count_of(set.puzzles, "puzzle"));
    if best == 0.0 {
        return Some(text + "no run was solved.");
    }
    let tied = set.groups.iter().filter(|group| group.value(&Metric::SolveRate) == Some(best)).count();
    text += &match (set.groups.len(), tied) {
        (1, _) => format!("{name} solved {}.", solve_rate(leader)?),
        (_, 1) => format!("{name} solved the most: {}.", solve_rate(leader)?),
        (all, _) => {
            format!("{tied} of {all} configurations share the top solve rate; {name} solved {}.", solve_rate(leader)?)
        }
    };
    if let Some(second) = comparisons.iter().find(|own| own.set == set.name && own.names[0] == *name) {
        let (other, solved) = (&second.names[1], &second.solved);
        text += &match second.cpu_seconds.and_then(|time| Some((time.ratio?, time.p))) {
            _ if solved.p < ALPHA => {
                format!(" That is more than the {} of {other} ({}).", percent(solved.means[1]), p_phrase(solved.p))
            }
            _ if tied == 1 => format!(
                " The {} of {other} is not significantly less ({}).",
                percent(solved.means[1]),
                p_phrase(solved.p)
            ),
            Some((ratio, p)) if p < ALPHA => {
                format!(
                    " On the puzzles that both solved, its solved runs took a median {} times the CPU time of {other} ({}).",
                    number(ratio),
                    p_phrase(p)
                )
            }
            _ => String::new(),
        };
    }
    let by_any = set.sample.value(&Metric::SolvedByAny)?;
    if set.groups.len() > 1 && by_any > leader.value(&Metric::SolvedByAny)? {
        text += &format!(" All configurations together solved {} of the puzzles.", percent(by_any));
    }
    Some(text)
}

pub(super) struct Warning {
    pub text: String,
    /// Whether the terminal shows it too.
    pub is_urgent: bool,
}

pub(super) fn warnings(results: &Results, overview: &Overview) -> Result<Vec<Warning>> {
    let (manifest, all) = (&results.manifest, results.all());
    let mut warnings = Vec::new();
    let mut warn = |is_urgent: bool, text: String| warnings.push(Warning { text, is_urgent });
    if manifest.partial {
        warn(
            true,
            format!(
                "This report is partial: it has {} of {}.",
                indicatif::HumanCount(manifest.rows as u64),
                count_of(manifest.planned, "run")
            ),
        );
    }
    if let Some(shard) = manifest.machine.shard.filter(|shard| shard.count > 1) {
        warn(false, format!("This is shard {shard} alone. `sudoku-lab merge` joins it with the others."));
    }
    if let Some(row) = all.first_with(Status::Error) {
        let message = results.file.runs(&[row])?.pop().map(|run| run.message).unwrap_or_default();
        warn(
            true,
            format!(
                "{} ended in an error. The first says: {}",
                count_of(all.count(Status::Error), "run"),
                excerpt(&message, 1200)
            ),
        );
    }
    if let timeouts @ 1.. = all.count(Status::Timeout) {
        warn(
            true,
            format!(
                "{} timed out. They count as not solved, and a faster machine might solve them.",
                count_of(timeouts, "run")
            ),
        );
    }
    let mut cpus: Vec<&str> = manifest.machines.iter().map(|machine| machine.cpu.as_str()).collect();
    cpus.sort_unstable();
    cpus.dedup();
    if cpus.len() > 1 {
        warn(true, format!("The times come from different CPUs ({}), so compare them with care.", listed(cpus)));
    }
    for set in &overview.sets {
        let of_all = |count: usize| {
            format!(
                "In {}, {count} of {} {}",
                set.name,
                count_of(set.puzzles, "puzzle"),
                if count == 1 { "has" } else { "have" }
            )
        };
        if set.with_several_solutions > 0 {
            warn(
                false,
                format!("{} several solutions. Any of them counts as solved.", of_all(set.with_several_solutions)),
            );
        }
        if set.without_solution > 0 {
            warn(false, format!("{} no solution.", of_all(set.without_solution)));
        }
    }
    for set in &manifest.layout.sets {
        if set.skipped > 0 {
            warn(true, format!("In {}, `skip_invalid` skipped {}.", set.name, count_of(set.skipped, "damaged puzzle")));
        }
        set.warnings.iter().for_each(|warning| warn(false, warning.clone()));
    }
    Ok(warnings)
}
