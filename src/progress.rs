//! How far the runs have come: a bar on a terminal, and a plain line now and then in a log.

use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{HumanCount, HumanDuration, ProgressBar, ProgressState, ProgressStyle};

const LOG_EVERY: Duration = Duration::from_secs(15);

pub(crate) struct Progress {
    bar: ProgressBar,
    /// What is counted.
    unit: &'static str,
    /// When the last line was written, if standard error is a log.
    last_line: Option<Instant>,
}

impl Progress {
    pub fn new(expected: usize, is_shown: bool) -> Self {
        Self::of("runs", expected, is_shown)
    }

    pub fn of(unit: &'static str, expected: usize, is_shown: bool) -> Self {
        let is_terminal = std::io::stderr().is_terminal();
        let bar = if is_shown && is_terminal { ProgressBar::new(0) } else { ProgressBar::hidden() };
        bar.set_length(expected as u64);
        let rate = |state: &ProgressState, out: &mut dyn std::fmt::Write| {
            let _ = write!(out, "{:.*}", usize::from(state.per_sec() < 100.0), state.per_sec());
        };
        if let Ok(style) = ProgressStyle::with_template(
            &"{wide_bar} {human_pos}/{human_len} UNIT, {rate}/s, {eta} left".replace("UNIT", unit),
        ) {
            bar.set_style(style.with_key("rate", rate));
        }
        Self { bar, unit, last_line: (is_shown && !is_terminal).then(Instant::now) }
    }

    pub fn advance(&mut self, runs: usize) {
        self.bar.inc(runs as u64);
    }

    pub fn set(&mut self, runs: usize) {
        self.bar.set_position(runs as u64);
    }

    /// Call it about once a second, whether or not a run has ended.
    pub fn tick(&mut self) {
        self.bar.tick();
        self.log();
    }

    /// Writes a line to a log, if one is due.
    pub fn log(&mut self) {
        if let Some(last) = self.last_line.as_mut().filter(|last| last.elapsed() >= LOG_EVERY) {
            *last = Instant::now();
            let text = line(self.unit, self.bar.position(), self.bar.length().unwrap_or(0), self.bar.elapsed());
            // If standard error is closed, there is nowhere to say so.
            let _ = writeln!(std::io::stderr(), "{text}");
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

fn line(unit: &str, done: u64, expected: u64, elapsed: Duration) -> String {
    let share = 100 * done / expected.max(1);
    let left = Duration::try_from_secs_f64(elapsed.as_secs_f64() * expected.saturating_sub(done) as f64 / done as f64);
    let left = left.map_or(String::new(), |left| format!(", about {} left", HumanDuration(left)));
    format!("{} of {} {unit} ({share}%) after {}{left}", HumanCount(done), HumanCount(expected), HumanDuration(elapsed))
}

#[test]
fn a_line_gives_the_time_left_once_a_run_has_ended() {
    assert_eq!(
        line("runs", 500, 2000, Duration::from_secs(15)),
        "500 of 2,000 runs (25%) after 15 seconds, about 45 seconds left"
    );
    assert_eq!(line("runs", 0, 3, Duration::from_secs(30)), "0 of 3 runs (0%) after 30 seconds");
}
