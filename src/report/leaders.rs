//! The small tables that the page and the terminal open with.

use super::findings::name_of;
use super::names::Names;
use super::sheets::{Cell, Sheet};
use super::wording::{DIGITS, MISSING, count_of, estimate_of, rate};
use crate::analysis::{Sample, SetOverview, Split};
use crate::metrics::{CPU_SECONDS, Metric, Statistic};
use crate::spec::Key;

/// What fits a terminal, beside a few claims.
const MOST_ROWS: usize = 20;
const MOST_SETS_ACROSS: usize = 4;

fn median_time(runs: &Sample) -> Cell {
    Cell::of_sample(runs, &Metric::of(Statistic::Median, CPU_SECONDS), DIGITS)
}

pub(super) fn best_on_each_set(sets: &[&SetOverview], names: &Names) -> Sheet {
    let row = |set: &&SetOverview| {
        let (leader, metric) = (set.contenders.first()?, Metric::solve_rate());
        let solved = leader.estimate(&metric)?;
        let name = if solved.value > 0.0 { names.config(name_of(leader)) } else { "none solved any".into() };
        Some(vec![
            Cell::text(names.plain(set.name)),
            Cell::count(set.puzzles),
            Cell::text(name),
            Cell::Number(solved.value, estimate_of(&metric, solved)),
            if solved.value > 0.0 { median_time(leader) } else { Cell::Missing },
        ])
    };
    let headings = ["set", "puzzles", "best configuration", "solve rate", "median CPU time"];
    let caption = "The best solves the most; time breaks ties. Brackets hold 95% confidence intervals.".into();
    Sheet { caption, ..Sheet::new(&headings, sets.iter().filter_map(row).collect()) }
}

/// Each solver's best configuration on each set.
fn by_solver(sets: &[&SetOverview], names: &Names) -> Sheet {
    let mut rows: Vec<Vec<Cell>> = Vec::new();
    for (column, set) in sets.iter().enumerate() {
        for Split { values, sample: best } in set.best_of_each_solver() {
            let name = names.value(&Key::Solver, &values[0]);
            let place = rows.iter().position(|row| row[0].shown() == name).unwrap_or_else(|| {
                rows.push([vec![Cell::text(&name)], vec![Cell::text(MISSING); sets.len()]].concat());
                rows.len() - 1
            });
            rows[place][column + 1] =
                Cell::text(format!("{}  {:>9}", rate(best.solve_rate()), median_time(&best).shown()));
        }
    }
    let headings: Vec<String> =
        ["solver".into()].into_iter().chain(sets.iter().map(|set| names.plain(set.name))).collect();
    let caption = "Solve rate and median CPU time of each solver's best configuration.".into();
    Sheet { caption, ..Sheet::new(&headings.iter().map(String::as_str).collect::<Vec<_>>(), rows) }
}

/// The summary, or if that is longer than a screen, the most that fits.
pub(super) fn for_terminal(summary: Sheet, sets: &[&SetOverview], names: &Names) -> Sheet {
    if summary.rows.len() <= MOST_ROWS {
        return summary;
    }
    let across = (sets.len() <= MOST_SETS_ACROSS).then(|| by_solver(sets, names));
    let fitting = across.filter(|sheet| (2..=MOST_ROWS).contains(&sheet.rows.len()));
    let mut sheet = fitting.unwrap_or_else(|| best_on_each_set(sets, names));
    sheet.caption += &format!("\nsummary.csv has all {}.", count_of(summary.rows.len(), "row"));
    sheet
}
