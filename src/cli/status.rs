//! `status`: how far the latest invocation on a folder has come.

use super::args;
use super::exit::Exit;
use super::output::print;
use crate::cluster;
use crate::error::{Result, excerpt};
use crate::report::{Cell, Sheet, count_of, duration, terminal};
use crate::store::{Count, Latest, Status};

const MOST_ROWS: usize = 200;

fn table(latest: &Latest, counts: &[Count]) -> Sheet {
    let row = |(name, count): (&String, &Count)| {
        let failures = [Status::Unsolved, Status::NoSolution].map(|status| count.with(status)).iter().sum();
        let numbers = [
            count.done,
            count.planned - count.done,
            count.with(Status::Solved),
            failures,
            count.with(Status::Timeout),
            count.with(Status::Error),
        ];
        [Cell::text(name)].into_iter().chain(numbers.map(Cell::count)).collect()
    };
    let names = latest.manifest.layout.configs.iter().map(|config| &config.name);
    Sheet::new(
        &["config", "done", "missing", "solved", "unsolved", "time-outs", "errors"],
        names.zip(counts).map(row).collect(),
    )
}

/// From the mean wall time of each configuration's runs so far.
fn time_left(counts: &[Count], threads: usize) -> String {
    let lacking = counts.iter().filter(|count| count.done < count.planned);
    let (known, unknown): (Vec<&Count>, Vec<&Count>) = lacking.partition(|count| count.done > 0);
    let seconds: f64 =
        known.iter().map(|count| count.wall_seconds / count.done as f64 * (count.planned - count.done) as f64).sum();
    match (known.len(), unknown.len()) {
        (0, _) => "Time left: not known yet, because the unfinished configurations have no finished run.".into(),
        (_, unknown) => format!(
            "Time left: {} {} on {}.",
            if unknown > 0 { "at least" } else { "about" },
            duration(seconds / threads as f64),
            count_of(threads, "thread")
        ),
    }
}

pub(super) fn status(args: &args::Status) -> Result<Exit> {
    let latest = Latest::of(&args.dir)?;
    let (manifest, workers) = (&latest.manifest, latest.workers());
    let shard = manifest.machine.shard.map_or(String::new(), |shard| format!(", shard {shard}"));
    let mut lines = vec![format!(
        "{}{shard}, started {} UTC",
        excerpt(&manifest.name, 200),
        manifest.started.get(..19).unwrap_or("").replace('T', " ")
    )];
    let mut is_whole = latest.has_ended() && !manifest.partial;
    if latest.is_search() {
        lines.push(format!("This is a search by `tune`, which has stored {}.", count_of(latest.stored_runs(), "run")));
    } else {
        let counts = latest.counts()?;
        let (done, planned) = counts.iter().fold((0, 0), |sums, count| (sums.0 + count.done, sums.1 + count.planned));
        lines.push(format!("\n{}", terminal(&table(&latest, &counts), MOST_ROWS)));
        lines.push(format!(
            "{} of {} done, {} missing.",
            indicatif::HumanCount(done as u64),
            count_of(planned, "run"),
            indicatif::HumanCount((planned - done) as u64)
        ));
        let threads =
            Some(workers.iter().sum()).filter(|&threads| threads > 0).unwrap_or(manifest.machine.threads.max(1));
        lines.extend((done < planned).then(|| time_left(&counts, threads)));
        is_whole &= done == planned;
    }
    let queue = cluster::look_at(&args.dir, !is_whole);
    lines.push(match workers.len() {
        0 if queue.is_waiting => "No process is at work yet.".into(),
        0 if is_whole => "It is finished, and no process is at work.".into(),
        0 => {
            "No process is at work. Repeat the command, without any --fresh or --redo, to go on from where it stopped."
                .into()
        }
        1 => "A process is at work.".into(),
        count => format!("{count} processes are at work."),
    });
    lines.extend(queue.remarks);
    print(&(lines.join("\n") + "\n"))?;
    Ok(Exit::DONE)
}
