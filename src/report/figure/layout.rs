//! Places a chart's panels, labels and legend. Every label is measured, and the page grows downwards to fit.

use super::axis::Axis;
use super::chart::{Chart, Mark};
use super::marks::Frame;
use super::scene::{Align, FONT, LEADING, MARGIN, Scene, WIDTH};
use super::style::{FAINT_INK, GRID, INK, Style, shade};
use super::text;

const LINE: f64 = FONT * LEADING;
const GAP: f64 = 18.0;

/// A tick's share along its axis, and its label in lines.
type Ticks = Vec<(f64, Vec<String>)>;

fn widest<'a>(lines: impl IntoIterator<Item = &'a String>) -> f64 {
    lines.into_iter().map(|line| text::width(line, FONT)).fold(0.0, f64::max)
}

/// Ticks along the bottom, thinned until their labels do not touch.
fn bottom_ticks(axis: &Axis, length: f64) -> Ticks {
    let ticks = axis.ticks((length / 75.0) as usize);
    let are_names = axis.spec.categories.iter().any(|name| name.parse::<f64>().is_err());
    let room = if are_names { (length / ticks.len().max(1) as f64 - 6.0).max(44.0) } else { length };
    let ticks: Ticks = ticks.into_iter().map(|(share, label)| (share, text::wrap(&label, FONT, room, 3))).collect();
    let thinned = |stride: usize| ticks.iter().step_by(stride).cloned().collect::<Ticks>();
    let fits = |ticks: &Ticks| {
        ticks
            .windows(2)
            .all(|pair| (pair[1].0 - pair[0].0).abs() * length >= (widest(&pair[0].1) + widest(&pair[1].1)) / 2.0 + 5.0)
    };
    (1..=ticks.len()).map(thinned).find(fits).unwrap_or_default()
}

fn side_ticks(axis: &Axis, length: f64) -> Ticks {
    let ticks = axis.ticks((length / 50.0) as usize);
    let room = length / ticks.len().max(1) as f64;
    let most_lines = ((room / LINE) as usize).clamp(1, 3);
    ticks
        .into_iter()
        .step_by((FONT * 1.1 / room).ceil() as usize)
        .map(|(share, label)| (share, text::wrap(&label, FONT, 250.0, most_lines)))
        .collect()
}

struct Grid {
    columns: usize,
    panel_height: f64,
    is_flipped: bool,
}

impl Grid {
    fn new(chart: &Chart) -> Self {
        let (count, categories) = (chart.panels.len().max(1), &chart.x.categories);
        let columns = if count == 1 {
            1
        } else if count == 2 || count == 4 {
            2
        } else {
            3
        };
        let slots = chart
            .marks()
            .filter_map(|mark| if let Mark::Bar(slot, _) | Mark::Box(slot, ..) = mark { Some(slot.1) } else { None })
            .max();
        // Names go down the side when they would not fit side by side in one line, or bars would be slivers.
        let room = (WIDTH - 90.0) / (columns * categories.len().max(1)) as f64;
        let is_flipped = slots.is_some_and(|slots| widest(categories) + 8.0 > room || room < 7.0 * slots as f64);
        if is_flipped {
            let lines = (widest(categories) / 220.0).ceil().clamp(1.0, 3.0);
            let row = (11.0 * slots.unwrap_or(1) as f64 + 8.0).max(LINE * lines + 5.0);
            return Self {
                columns: columns.min(2),
                panel_height: (row * categories.len() as f64).clamp(50.0, 1600.0),
                is_flipped,
            };
        }
        let columns = if chart.shades.is_some() && categories.len() > 6 { 1 } else { columns };
        let panel_height = match chart.y.categories.len() {
            0 if chart.has_diagonal => [480.0, 290.0, 190.0][columns - 1],
            0 => [330.0, 230.0, 180.0][columns - 1],
            rows => (34.0 * rows as f64).clamp(60.0, 480.0),
        };
        Self { columns, panel_height, is_flipped }
    }
}

pub(super) fn arrange(chart: &Chart) -> Scene {
    let (mut xs, (mut ys, extras)) = (chart.xs(), chart.ys());
    if chart.has_diagonal {
        xs.append(&mut ys);
        ys = xs.clone();
    }
    let (x, y) = (Axis::new(&chart.x, &xs, &[]), Axis::new(&chart.y, &ys, &extras));
    let shades = chart.shades.as_ref().map(|spec| Axis::new(spec, &chart.tile_values(), &[]));
    let Grid { columns, panel_height: height, is_flipped } = Grid::new(chart);
    let (bottom_axis, side_axis) = if is_flipped { (&y, &x) } else { (&x, &y) };
    let rows = chart.panels.len().max(1).div_ceil(columns);

    let side = side_ticks(side_axis, height);
    let side_label = text::wrap(&side_axis.spec.label, FONT, rows as f64 * height + 20.0, 3);
    let left = MARGIN + LINE * side_label.len() as f64 + 8.0 + widest(side.iter().flat_map(|(_, lines)| lines)) + 7.0;
    let panel_width = |right: f64| (WIDTH - left - right - GAP * (columns - 1) as f64) / columns as f64;
    // The last label along the bottom may reach past its panel.
    let overhang = |(share, lines): &(f64, Vec<String>)| widest(lines) / 2.0 - (1.0 - share) * panel_width(MARGIN);
    let width = panel_width(
        bottom_ticks(bottom_axis, panel_width(MARGIN))
            .iter()
            .map(overhang)
            .fold(MARGIN, |most, own| most.max(own + 6.0)),
    );
    let width = if chart.has_diagonal { width.min(height) } else { width };
    let bottom = bottom_ticks(bottom_axis, width);
    let bottom_height = LINE * bottom.iter().map(|(_, lines)| lines.len()).max().unwrap_or(1) as f64 + 6.0;

    let mut scene = Scene::titled(chart.title.as_deref());
    scene.height += 6.0;
    let first_top = scene.height;
    let blank = [Default::default()];
    for panels in (if chart.panels.is_empty() { &blank[..] } else { &chart.panels[..] }).chunks(columns) {
        let titles: Vec<Vec<String>> = panels.iter().map(|panel| text::wrap(&panel.title, FONT, width, 2)).collect();
        let title_height = LINE * titles.iter().map(Vec::len).max().unwrap_or(0) as f64;
        let top = scene.height + title_height + if title_height > 0.0 { 3.0 } else { 0.0 };
        for (column, (panel, title)) in panels.iter().zip(&titles).enumerate() {
            let frame = Frame {
                left: left + column as f64 * (width + GAP),
                top,
                width,
                height,
                x: &x,
                y: &y,
                shades: shades.as_ref(),
                is_flipped,
            };
            scene.lines((frame.left + width / 2.0, scene.height + title_height / 2.0), title, Align::Centre);
            draw_axes(&mut scene, &frame, [&bottom, &side], column == 0);
            if chart.has_diagonal {
                scene.curve(
                    &[frame.at(0.0, 0.0), frame.at(1.0, 1.0)],
                    Style { colour: FAINT_INK, ..Style::new(0, 1) },
                    1.0,
                );
            }
            panel.marks.iter().for_each(|(style, mark)| frame.band(&mut scene, *style, mark, panel.marks.len()));
            panel.marks.iter().for_each(|(style, mark)| frame.draw(&mut scene, *style, mark, panel.marks.len()));
            if !panel
                .marks
                .iter()
                .flat_map(|(_, mark)| mark.points())
                .any(|point| x.share(point.x).and(y.share(point.y)).is_some())
            {
                scene.text(
                    (frame.left + width / 2.0, top + height / 2.0),
                    if !panel.marks.is_empty()
                        && panel.marks.iter().all(|(_, mark)| matches!(mark, Mark::Steps(steps) if steps.is_empty()))
                    {
                        "no run is solved"
                    } else {
                        "no value to show"
                    },
                    FONT,
                    Align::Centre,
                    FAINT_INK,
                );
            }
        }
        scene.height = top + height + bottom_height + 6.0;
    }
    scene.lines(
        (MARGIN + LINE * side_label.len() as f64 / 2.0, (first_top + scene.height - bottom_height) / 2.0),
        &side_label,
        Align::Upright,
    );
    let span = columns as f64 * (width + GAP) - GAP;
    let bottom_label = text::wrap(&bottom_axis.spec.label, FONT, span, 3);
    scene.lines(
        (left + span / 2.0, scene.height - 4.0 + LINE * bottom_label.len() as f64 / 2.0),
        &bottom_label,
        Align::Centre,
    );
    scene.height += LINE * bottom_label.len() as f64 + 4.0;
    shades.iter().for_each(|shades| colour_bar(&mut scene, shades));
    legend(&mut scene, chart);

    let hidden =
        chart.marks().flat_map(Mark::points).filter(|point| x.share(point.x).and(y.share(point.y)).is_none()).count();
    let are = if hidden == 1 { "lies" } else { "lie" };
    let on_edge = chart.marks().any(|mark| matches!(mark, Mark::Steps(_) | Mark::Box(..)));
    let fate = if on_edge { "drawn at its edge" } else { "left out" };
    let note = (hidden > 0).then(|| {
        format!(
            "{} {are} off the scale, as zero does on a logarithmic one, and {} {fate}.",
            crate::report::count_of(hidden, "value"),
            if hidden == 1 { "is" } else { "are" }
        )
    });
    scene.finish(&chart.notes.iter().cloned().chain(note).collect::<Vec<_>>())
}

fn draw_axes(scene: &mut Scene, frame: &Frame, [bottom, side]: [&Ticks; 2], has_side_labels: bool) {
    let (right, base) = (frame.left + frame.width, frame.top + frame.height);
    let (bottom_axis, side_axis) = if frame.is_flipped { (frame.y, frame.x) } else { (frame.x, frame.y) };
    for (share, lines) in bottom {
        let x = frame.left + share * frame.width;
        if bottom_axis.spec.categories.is_empty() {
            scene.line(&[(x, frame.top), (x, base)], GRID, 0.75);
        }
        scene.line(&[(x, base), (x, base + 4.0)], INK, 0.75);
        scene.lines((x, base + 5.0 + LINE * lines.len() as f64 / 2.0), lines, Align::Centre);
    }
    for (share, lines) in side {
        let y = if frame.is_flipped { frame.top + share * frame.height } else { base - share * frame.height };
        if side_axis.spec.categories.is_empty() {
            scene.line(&[(frame.left, y), (right, y)], GRID, 0.75);
        }
        scene.line(&[(frame.left - 4.0, y), (frame.left, y)], INK, 0.75);
        if has_side_labels {
            scene.lines((frame.left - 7.0, y), lines, Align::Right);
        }
    }
    scene.line(&[(frame.left, frame.top), (frame.left, base), (right, base)], INK, 0.75);
}

fn colour_bar(scene: &mut Scene, shades: &Axis) {
    const LENGTH: f64 = 360.0;
    const STEPS: usize = 72;
    let (left, top) = ((WIDTH - LENGTH) / 2.0, scene.height + 6.0);
    let at = |step: usize| left + LENGTH * step as f64 / STEPS as f64;
    (0..STEPS).for_each(|step| {
        scene.rectangle((at(step), top), (at(step + 1) + 0.5, top + 10.0), shade((step as f64 + 0.5) / STEPS as f64))
    });
    for (share, lines) in bottom_ticks(shades, LENGTH) {
        scene.line(&[(left + share * LENGTH, top + 10.0), (left + share * LENGTH, top + 14.0)], INK, 0.75);
        scene.lines((left + share * LENGTH, top + 23.0), &lines, Align::Centre);
    }
    scene.lines(
        (WIDTH / 2.0, top + 23.0 + LINE),
        &text::wrap(&shades.spec.label, FONT, WIDTH - 2.0 * MARGIN, 1),
        Align::Centre,
    );
    scene.height = top + 33.0 + LINE;
}

/// Under the panels, in as many columns as fit, so that it never covers data.
fn legend(scene: &mut Scene, chart: &Chart) {
    const SAMPLE: f64 = 36.0;
    let room = WIDTH - 2.0 * MARGIN;
    let entry_width = (SAMPLE + widest(chart.legend.iter().map(|(_, label)| label)) + 14.0)
        .min(if chart.legend.len() > 6 { room / 2.0 } else { room });
    let columns = ((room / entry_width) as usize).clamp(1, chart.legend.len().max(1));
    let columns = chart.legend.len().div_ceil(chart.legend.len().div_ceil(columns).max(1)).max(1);
    let has_lines = chart.marks().any(|mark| matches!(mark, Mark::Line(_) | Mark::Steps(_) | Mark::Trace(_)));
    for entries in chart.legend.chunks(columns) {
        let labels: Vec<Vec<String>> =
            entries.iter().map(|(_, label)| text::wrap(label, FONT, entry_width - SAMPLE - 8.0, 2)).collect();
        let height = LINE * labels.iter().map(Vec::len).max().unwrap_or(1) as f64 + 2.0;
        for (column, ((style, _), label)) in entries.iter().zip(&labels).enumerate() {
            let (x, y) = (
                (WIDTH - columns as f64 * entry_width) / 2.0 + column as f64 * entry_width,
                scene.height + height / 2.0,
            );
            if has_lines {
                scene.curve(&[(x, y), (x + SAMPLE - 6.0, y)], *style, 1.75);
            }
            scene.marker((x + if has_lines { SAMPLE / 2.0 - 3.0 } else { SAMPLE - 11.0 }, y), *style, 4.0, 1.0);
            scene.lines((x + SAMPLE, y), label, Align::Left);
        }
        scene.height += height;
    }
}
