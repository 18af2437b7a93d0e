//! Mean ranks with the critical difference (Demšar, Statistical Comparisons of Classifiers over Multiple Data Sets).
//!
//! Demšar's diagram has the names to both sides of its axis. Where they would take most of the width, each series
//! gets a row of its own instead.

use crate::analysis::{ALPHA, Ranking};
use crate::report::figure::builder::{Builder, Series};
use crate::report::figure::page::{Page, Picture, Rows};
use crate::report::figure::points::Plotted;
use crate::report::figure::scene::{Align, FONT, LINE, Scene};
use crate::report::figure::style::{GRID, INK, Style};
use crate::report::figure::text::{self, widest};
use crate::report::figure::ticks::{LABEL_GAP, TICK};
use crate::report::wording::{count_of, number, p_phrase};

/// The least share of the width that the axis gets.
const AXIS_SHARE: f64 = 0.6;
/// Between a name and the axis.
const NAME_GAP: f64 = 12.0;
/// The bars that join series: their thickness, and the distance from one to the next.
const BAR: f64 = 2.5;
const BAR_STEP: f64 = 5.0;
/// Between two rows, unless a height is asked for.
const SPACING: f64 = 3.0;
const MARKER: f64 = 3.2;
/// What the ticks and the critical difference take above the axis.
const HEAD: f64 = 2.0 * LINE + 15.0;

/// One panel's series that can be ranked, and their ranks.
struct Diagram<'a> {
    title: &'a str,
    series: &'a [Series<'a>],
    ranking: Option<Ranking>,
}

pub(super) fn draw(mut builder: Builder, column: &str, binning: Option<String>) -> Picture {
    let (figure, ranked) = (builder.figure, builder.names.column(column));
    builder.keep_series(&ranked, |runs| Ranking::takes(runs, column));
    builder.note_errors();
    let mut diagrams = Vec::new();
    for (panel, all) in builder.chart.panels.iter().zip(&builder.panels) {
        let ranking = Ranking::new(&all.iter().map(|series| &series.sample).collect::<Vec<_>>(), column);
        diagrams.push(Diagram { title: &panel.title, series: all, ranking });
    }
    let mut notes = vec![
        "Rank 1 is the best, and unsolved runs rank last.".to_owned(),
        "Bars join those that do not differ significantly (Nemenyi, 5%).".to_owned(),
    ];
    notes.extend(diagrams.iter().filter_map(Diagram::test).chain(builder.notes()).chain(binning));
    let subject = builder.subject(&format!("mean rank by {ranked}"));
    let points: Vec<Plotted> = diagrams.iter().flat_map(Diagram::points).collect();
    let page =
        Page { look: &figure.look, title: figure.title.as_deref(), subject: &subject, notes: &notes, points: &points };
    let scene = Scene::new(&figure.look);
    let count = diagrams.iter().map(|diagram| diagram.row_count(scene.room())).sum();
    page.fit(Rows { count, natural: SPACING, least: 0.0 }, |scene, spacing| {
        diagrams.iter().for_each(|diagram| diagram.draw(scene, spacing))
    })
}

/// The axis of ranks on the page.
struct Ruler {
    left: f64,
    length: f64,
    count: usize,
    y: f64,
}

impl Ruler {
    fn x(&self, rank: f64) -> f64 {
        self.left + self.length * (rank - 1.0) / (self.count - 1) as f64
    }

    fn right(&self) -> f64 {
        self.left + self.length
    }

    fn draw(&self, scene: &mut Scene, critical_difference: f64) {
        // With few puzzles the difference is longer than the axis.
        let (end, y) = (self.x((1.0 + critical_difference).min(self.count as f64)), self.y - LINE - 11.0);
        scene.line(&[(self.left, y), (end, y)], INK, 1.25);
        let closed_ends = if critical_difference < (self.count - 1) as f64 { 2 } else { 1 };
        for x in [self.left, end].into_iter().take(closed_ends) {
            scene.line(&[(x, y - 3.0), (x, y + 3.0)], INK, 1.0);
        }
        let label = format!("CD = {critical_difference:.2}");
        scene.text((self.left, y - TICK - LINE / 2.0), &label, FONT, Align::Left, INK);
        scene.line(&[(self.left, self.y), (self.right(), self.y)], INK, 1.0);
        let label_width = text::width(&self.count.to_string(), FONT) + LABEL_GAP;
        let stride = (label_width * (self.count - 1) as f64 / self.length).ceil() as usize;
        for rank in 1..=self.count {
            let x = self.x(rank as f64);
            scene.line(&[(x, self.y), (x, self.y - TICK)], INK, 0.75);
            if (rank - 1) % stride == 0 {
                scene.text((x, self.y - TICK - 1.0 - LINE / 2.0), &rank.to_string(), FONT, Align::Centre, INK);
            }
        }
    }
}

/// A series as it is shown.
struct Entry {
    rank: f64,
    style: Style,
    name: String,
}

/// Whether each name goes into two lines of this width.
fn names_fit(entries: &[Entry], room: f64) -> bool {
    entries.iter().all(|entry| text::fits(&entry.name, room, 2))
}

/// What a name may take on either side of Demšar's diagram, if all fit.
fn room_at_each_side(entries: &[Entry], width: f64) -> Option<f64> {
    Some((1.0 - AXIS_SHARE) / 2.0 * width - NAME_GAP).filter(|&room| names_fit(entries, room))
}

impl Diagram<'_> {
    fn test(&self) -> Option<String> {
        let ranking = self.ranking.as_ref()?;
        let title = if self.title.is_empty() { String::new() } else { format!(" for {}", self.title) };
        let outcome = ranking.friedman.map_or("all are always tied".into(), |(statistic, p)| {
            let conclusion = if p < ALPHA { "" } else { ", so no difference is shown" };
            format!("χ² = {}, {}{conclusion}", number(statistic), p_phrase(p))
        });
        Some(format!(
            "Friedman's test{title}, on {}: {outcome}; the critical difference (CD) is {:.2}.",
            count_of(ranking.puzzles, "puzzle"),
            ranking.critical_difference
        ))
    }

    /// With their mean ranks, the best first.
    fn ranked(&self) -> impl Iterator<Item = (&Series<'_>, f64)> {
        self.ranking.iter().flat_map(|ranking| {
            ranking.order().into_iter().map(|place| (&self.series[place], ranking.mean_ranks[place]))
        })
    }

    fn points(&self) -> impl Iterator<Item = Plotted> {
        self.ranked().zip(1_usize..).map(|((series, rank), place)| Plotted {
            panel: self.title.into(),
            series: series.label.clone(),
            x: place.to_string(),
            y: Some(rank),
            interval: None,
        })
    }

    fn entries(&self) -> Vec<Entry> {
        let entry = |(series, rank): (&Series, f64)| Entry {
            rank,
            style: series.style,
            name: format!("{} ({rank:.2})", series.label),
        };
        self.ranked().map(entry).collect()
    }

    fn row_count(&self, width: f64) -> usize {
        let entries = self.entries();
        entries.len().div_ceil(if room_at_each_side(&entries, width).is_some() { 2 } else { 1 })
    }

    fn draw(&self, scene: &mut Scene, spacing: f64) {
        let centred = |scene: &mut Scene, words: &str| scene.append_centred(&text::wrap(words, FONT, scene.room(), 4));
        centred(scene, self.title);
        let Some(ranking) = &self.ranking else {
            return centred(scene, "ranks need two series with a puzzle in common");
        };
        let entries = self.entries();
        match room_at_each_side(&entries, scene.room()) {
            Some(name_room) => draw_two_sided(scene, ranking, &entries, name_room, spacing),
            None => draw_in_rows(scene, ranking, &entries, spacing),
        }
        scene.height += SPACING;
    }
}

fn draw_two_sided(scene: &mut Scene, ranking: &Ranking, entries: &[Entry], name_room: f64, spacing: f64) {
    const OVERHANG: f64 = 3.0;
    let lines = |entry: &Entry| text::wrap(&entry.name, FONT, name_room, 2);
    let (better, worse) = entries.split_at(entries.len().div_ceil(2));
    let [left, right] = [better, worse].map(|side| widest(&side.iter().flat_map(lines).collect::<Vec<_>>()) + NAME_GAP);
    let length = scene.room() - left - right;
    let ruler = Ruler { left: scene.margin + left, length, count: entries.len(), y: scene.height + HEAD };
    ruler.draw(scene, ranking.critical_difference);
    let groups = ranking.groups();
    // On each side the outermost comes first, so that no lines cross.
    let sides: [(Vec<&Entry>, Align); 2] =
        [(better.iter().collect(), Align::Right), (worse.iter().rev().collect(), Align::Left)];
    for (side, align) in sides {
        let (edge, outwards) = if align == Align::Right { (ruler.left, -1.0) } else { (ruler.right(), 1.0) };
        let mut top = ruler.y + BAR_STEP * (groups.len() as f64 + 1.5);
        for entry in side {
            let (lines, start) = (lines(entry), (ruler.x(entry.rank), ruler.y));
            let y = top + LINE * lines.len() as f64 / 2.0;
            let name_edge = edge + (NAME_GAP - 1.0) * outwards;
            scene.line(&[start, (start.0, y), (name_edge - OVERHANG * outwards, y)], entry.style.colour, 1.0);
            scene.marker(start, entry.style, MARKER, 1.0);
            scene.lines((name_edge, y), &lines, align);
            scene.tip_at(start, &entry.name);
            top += LINE * lines.len() as f64 + spacing;
        }
        scene.height = scene.height.max(top);
    }
    for (row, (from, to)) in groups.into_iter().enumerate() {
        let y = ruler.y + BAR_STEP * (row + 2) as f64;
        scene.line(&[(ruler.x(from) - OVERHANG, y), (ruler.x(to) + OVERHANG, y)], INK, BAR);
    }
}

/// For each group, in rising order, a lane in which it meets no other.
fn lanes(groups: &[(f64, f64)]) -> Vec<usize> {
    let mut ends: Vec<f64> = Vec::new();
    let lane = |&(from, to): &(f64, f64)| {
        let lane = ends.iter().position(|&end| end < from).unwrap_or(ends.len());
        ends.resize(ends.len().max(lane + 1), to);
        ends[lane] = to;
        lane
    };
    groups.iter().map(lane).collect()
}

/// A track for each series, with its name beside it or else above it. The bars stand upright at the right.
fn draw_in_rows(scene: &mut Scene, ranking: &Ranking, entries: &[Entry], spacing: f64) {
    /// For half of a tick's label, at each end of the axis.
    const END: f64 = 9.0;
    const MOST_SHARE_OF_BARS: f64 = 0.2;
    let groups = ranking.groups();
    let lanes = lanes(&groups);
    let lane_count = lanes.iter().max().map_or(0, |last| last + 1) as f64;
    let lane_step = BAR_STEP.min(MOST_SHARE_OF_BARS * scene.room() / lane_count);
    let right = END + lane_step * lane_count;
    let name_room = (1.0 - AXIS_SHARE) * scene.room() - right - NAME_GAP;
    let are_beside = names_fit(entries, name_room);
    let room = if are_beside { name_room } else { scene.room() - END - right };
    let names: Vec<Vec<String>> = entries.iter().map(|entry| text::wrap(&entry.name, FONT, room, 4)).collect();
    let left = if are_beside { widest(names.iter().flatten()) + NAME_GAP } else { END };
    let length = scene.room() - left - right;
    let ruler = Ruler { left: scene.margin + left, length, count: entries.len(), y: scene.height + HEAD };
    ruler.draw(scene, ranking.critical_difference);
    let (mut top, mut tracks) = (ruler.y + SPACING, Vec::new());
    for (entry, lines) in entries.iter().zip(&names) {
        let height = LINE * lines.len() as f64;
        let (name_x, align) =
            if are_beside { (ruler.left - NAME_GAP, Align::Right) } else { (ruler.left, Align::Left) };
        scene.lines((name_x, top + height / 2.0), lines, align);
        let y = top + if are_beside { height / 2.0 } else { height + MARKER };
        let at = (ruler.x(entry.rank), y);
        scene.line(&[(ruler.left, y), (ruler.right() + END, y)], GRID, 0.75);
        scene.line(&[(ruler.left, y), at], entry.style.colour, 1.0);
        scene.marker(at, entry.style, MARKER, 1.0);
        scene.tip_at(at, &entry.name);
        tracks.push((entry.rank, y));
        top = (top + height).max(y + MARKER - 1.0) + spacing;
    }
    for ((from, to), lane) in groups.into_iter().zip(lanes) {
        let joined: Vec<f64> = tracks.iter().filter(|(rank, _)| (from..=to).contains(rank)).map(|(_, y)| *y).collect();
        let x = ruler.right() + END + lane_step * (lane as f64 + 0.5);
        if let [first, .., last] = joined[..] {
            scene.line(&[(x, first - MARKER), (x, last + MARKER)], INK, BAR.min(lane_step / 2.0));
        }
    }
    scene.height = top;
}
