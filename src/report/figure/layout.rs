//! Places a chart's panels, labels and legend on a page of a given width. Every label is measured.

use super::axis::Axis;
use super::chart::{Chart, Mark, Panel};
use super::legend::Legend;
use super::marks::Frame;
use super::page::{Page, Picture, Rows};
use super::scene::{Align, FONT, LINE, Scene};
use super::style::{DASHES, FAINT_INK, GRID, INK, PAPER, Style};
use super::text::{self, widest};
use super::ticks::{self, BottomTicks, TICK, Tick, side_ticks};
use super::{colour_bar, overlap, points};
use crate::report::wording::count_of;
use crate::spec::{Intervals, LegendPlace, Look};

/// The least room between two panels.
const GAP: f64 = 14.0;
/// About what the labels beside the panels take.
const SIDE: f64 = 70.0;
/// Between a tick and its label, and between those labels and the axis's.
const TICK_GAP: f64 = 3.0;
const LABEL_GAP: f64 = 4.0;
const AXIS_LINE: f64 = 0.75;
/// The most lines that an axis's label, a panel's title or a name is broken into.
const MOST_LINES: usize = 5;

/// Panels stand side by side only while each is this wide, and a heat map's columns each that wide.
const LEAST_PANEL_WIDTH: f64 = 130.0;
const LEAST_FLIPPED_PANEL_WIDTH: f64 = 150.0;
const LEAST_TILE_WIDTH: f64 = 30.0;
const MOST_COLUMNS: usize = 3;
const MOST_FLIPPED_COLUMNS: usize = 2;
/// What a panel keeps when its labels take all the room.
const NARROWEST_PANEL: f64 = 20.0;
/// Categories go down the side if their bars would be thinner than this, or their names nearer than that.
const LEAST_BAR_WIDTH: f64 = 7.0;
const LEAST_NAME_GAP: f64 = 8.0;
/// The most that the names beside a panel take, and a legend at its right, of the figure's width.
const NAME_SHARE: f64 = 0.45;
const WIDEST_NAME: f64 = 250.0;
const LEGEND_SHARE: f64 = 0.4;

/// The height of a panel of lines: a base, and a share of its width, up to a limit.
const BASE_HEIGHT: f64 = 70.0;
const HEIGHT_BY_WIDTH: f64 = 0.4;
const HIGHEST_LINE_PANEL: f64 = 330.0;
const HIGHEST_SQUARE_PANEL: f64 = 480.0;
/// The limits for any panel.
const LOWEST_PANEL: f64 = 50.0;
const HIGHEST_PANEL: f64 = 1600.0;
/// Down the side: what a bar takes, and what lies between two categories.
const FLIPPED_BAR: f64 = 10.0;
const CATEGORY_GAP: f64 = 7.0;
/// A heat map's row is a twelfth of its width, within these limits.
const TILE_HEIGHTS: (f64, f64) = (22.0, 34.0);

/// Shares of an axis that are added at its two ends.
const ROOM_FOR_ARROWS: [f64; 2] = [0.0, 0.06];
const ROOM_FOR_SHIFTS: [f64; 2] = [0.03, 0.03];

pub(super) fn arrange(chart: &Chart, look: &Look) -> Picture {
    let plan = Plan::new(chart, look);
    let notes: Vec<String> = plan
        .notes_on_marks()
        .into_iter()
        .chain(chart.notes.iter().cloned())
        .chain(plan.note_on_hidden_values())
        .collect();
    let points = points::of_chart(chart);
    let page = Page { look, title: chart.title.as_deref(), subject: &chart.subject, notes: &notes, points: &points };
    page.fit(plan.rows(), |scene, height| plan.draw(scene, height))
}

/// What is settled before the height of the panels is.
struct Plan<'a> {
    chart: &'a Chart,
    x: Axis,
    y: Axis,
    shades: Option<Axis>,
    legend: Option<(LegendPlace, Legend)>,
    /// The width that the panels and their labels have.
    room: f64,
    columns: usize,
    /// Categories go down the side.
    is_flipped: bool,
    intervals: Intervals,
    sets_lines_apart: bool,
}

/// Where the panels and their labels lie across the page.
struct Across {
    side_label: Vec<String>,
    side: Vec<Tick>,
    bottom: BottomTicks,
    left: f64,
    width: f64,
    gap: f64,
}

impl<'a> Plan<'a> {
    fn new(chart: &'a Chart, look: &Look) -> Self {
        let suitable = || if overlap::has_crowded_bands(chart) { Intervals::Bars } else { Intervals::Bands };
        let intervals = look.intervals.unwrap_or_else(suitable);
        let (mut xs, mut ys) = (chart.xs(), chart.points().map(|point| point.y).collect());
        let shown_ends = chart.interval_ends().filter(|_| intervals != Intervals::Hidden);
        let extras: Vec<f64> = shown_ends.chain(chart.box_values()).collect();
        if chart.has_diagonal {
            xs.append(&mut ys);
            ys = xs.clone();
        }
        let mut plan = Self {
            chart,
            x: Axis::new(&chart.x, &xs, &[]),
            y: Axis::new(&chart.y, &ys, &extras),
            shades: chart.shades.as_ref().map(|spec| Axis::new(spec, &chart.tile_values(), &[])),
            legend: None,
            room: Scene::new(look).room(),
            columns: 1,
            is_flipped: false,
            intervals,
            sets_lines_apart: false,
        };
        plan.make_room_for_arrows();
        plan.sets_lines_apart = overlap::sets_lines_apart(chart, &plan.y, intervals);
        if plan.sets_lines_apart {
            plan.x.widen(ROOM_FOR_SHIFTS);
        }
        plan.place_legend(look.legend);
        plan.choose_grid();
        plan
    }

    fn make_room_for_arrows(&mut self) {
        let has_arrows =
            |axis: usize| self.shades.is_none() && self.chart.points().any(|point| point.is_lower_bound[axis]);
        if has_arrows(0) || has_arrows(1) {
            self.y.widen(ROOM_FOR_ARROWS);
            if self.chart.has_diagonal {
                self.x.widen(ROOM_FOR_ARROWS);
            }
        }
    }

    fn is_drawn(&self, mark: &Mark) -> bool {
        match mark {
            Mark::Steps(_) | Mark::Box(..) => true,
            Mark::Limit(_) => false,
            Mark::Level(point) => self.y.shows(point.y),
            Mark::Bar(_, point) => self.y.share(point.y).is_some(),
            _ => mark.points().iter().any(|point| self.x.shows(point.x) && self.y.shows(point.y)),
        }
    }

    fn legend_within(&self, room: f64, most_columns: usize) -> Option<Legend> {
        Legend::new(self.chart, |mark| self.is_drawn(mark), room, most_columns)
    }

    fn place_legend(&mut self, place: LegendPlace) {
        self.legend = match place {
            LegendPlace::Nowhere => None,
            LegendPlace::Right => self.legend_within(LEGEND_SHARE * self.room, 1),
            LegendPlace::Inside { .. } => self.legend_within(self.room, 1),
            LegendPlace::Above | LegendPlace::Below => self.legend_within(self.room, usize::MAX),
        }
        .map(|legend| (place, legend));
        if let Some((LegendPlace::Right, legend)) = &self.legend {
            self.room -= legend.width() + GAP;
        }
    }

    /// How many bars or boxes stand in a category, if there are any.
    fn slots(&self) -> Option<usize> {
        self.chart
            .marks()
            .filter_map(
                |mark| if let Mark::Bar(slot, _) | Mark::Box(slot, ..) = mark { Some(slot.count) } else { None },
            )
            .max()
    }

    fn choose_grid(&mut self) {
        let (count, categories) = (self.chart.panels.len().max(1), &self.chart.x.categories);
        let columns_of = |room: f64, least_width: f64| {
            ((room / least_width) as usize).clamp(1, if count == 4 { 2 } else { count.min(MOST_COLUMNS) })
        };
        self.columns = columns_of(
            self.room - SIDE,
            if self.shades.is_some() {
                (LEAST_TILE_WIDTH * categories.len() as f64).max(LEAST_PANEL_WIDTH)
            } else {
                LEAST_PANEL_WIDTH
            },
        );
        // Names go down the side when they would not fit side by side in one line, or bars would be slivers.
        let slot = (self.room - SIDE) / (self.columns * categories.len().max(1)) as f64;
        self.is_flipped = self
            .slots()
            .is_some_and(|slots| widest(categories) + LEAST_NAME_GAP > slot || slot < LEAST_BAR_WIDTH * slots as f64);
        if self.is_flipped {
            self.columns = columns_of(self.room - widest(categories).min(self.name_room()), LEAST_FLIPPED_PANEL_WIDTH)
                .min(MOST_FLIPPED_COLUMNS);
        }
    }

    /// The most that a name beside a panel may take.
    fn name_room(&self) -> f64 {
        (NAME_SHARE * self.room).min(WIDEST_NAME)
    }

    fn bottom_and_side(&self) -> (&Axis, &Axis) {
        if self.is_flipped { (&self.y, &self.x) } else { (&self.x, &self.y) }
    }

    fn rows(&self) -> Rows {
        let (count, width) =
            (self.chart.panels.len().max(1).div_ceil(self.columns), (self.room - SIDE) / self.columns as f64);
        let names = &self.bottom_and_side().1.spec.categories;
        let lines =
            names.iter().map(|name| text::wrap(name, FONT, self.name_room(), MOST_LINES - 1).len()).max().unwrap_or(1);
        let least = (LINE * (lines * names.len()) as f64).clamp(LOWEST_PANEL, HIGHEST_PANEL);
        let natural = match self.slots() {
            Some(slots) if self.is_flipped => {
                (FLIPPED_BAR * slots as f64 + CATEGORY_GAP).max(LINE * lines as f64 + LABEL_GAP) * names.len() as f64
            }
            _ if self.chart.has_diagonal => width.min(HIGHEST_SQUARE_PANEL),
            _ if names.is_empty() => (BASE_HEIGHT + HEIGHT_BY_WIDTH * width).min(HIGHEST_LINE_PANEL),
            _ => (names.len() as f64 * (width / 12.0).clamp(TILE_HEIGHTS.0, TILE_HEIGHTS.1)).min(HIGHEST_SQUARE_PANEL),
        };
        Rows { count, natural: natural.clamp(least, HIGHEST_PANEL), least }
    }

    fn across(&self, scene: &Scene, height: f64) -> Across {
        let ((bottom_axis, side_axis), columns) = (self.bottom_and_side(), self.columns as f64);
        let side = side_ticks(side_axis, height, self.name_room());
        let side_label = text::wrap(
            &side_axis.spec.label,
            FONT,
            self.rows().count as f64 * height + LINE + 2.0 * LABEL_GAP,
            MOST_LINES,
        );
        let labels = LINE * side_label.len() as f64
            + LABEL_GAP
            + widest(side.iter().flat_map(|tick| &tick.lines))
            + TICK
            + TICK_GAP;
        // The first and the last label along the bottom may reach past their panel, which then has to be narrower.
        let (mut left, mut right, mut gap) = (labels, TICK, GAP);
        loop {
            let width = ((self.room - left - right - gap * (columns - 1.0)) / columns).max(NARROWEST_PANEL);
            let width = if self.chart.has_diagonal { width.min(height) } else { width };
            let bottom = BottomTicks::new(bottom_axis, width);
            let [before, after] = bottom.overhangs(width);
            if before <= left && after <= right && before + after + ticks::LABEL_GAP <= gap {
                let spare = self.room - left - right - columns * (width + gap) + gap;
                return Across {
                    side_label,
                    side,
                    bottom,
                    left: scene.margin + left + spare.max(0.0) / 2.0,
                    width,
                    gap,
                };
            }
            (left, right, gap) =
                (left.max(before + 1.0), right.max(after + 1.0), gap.max(before + after + ticks::LABEL_GAP + 1.0));
        }
    }

    fn frame(&self, across: &Across, column: usize, top: f64, height: f64) -> Frame<'_> {
        let (left, width) = (across.left + column as f64 * (across.width + across.gap), across.width);
        Frame {
            left,
            top,
            width,
            height,
            x: &self.x,
            y: &self.y,
            shades: self.shades.as_ref(),
            is_flipped: self.is_flipped,
            intervals: self.intervals,
            sets_lines_apart: self.sets_lines_apart,
        }
    }

    fn draw(&self, scene: &mut Scene, height: f64) {
        if let Some((LegendPlace::Above, legend)) = &self.legend {
            legend.append_to(scene);
        }
        let (across, start, blank) = (self.across(scene, height), scene.height, [Panel::default()]);
        let panels = if self.chart.panels.is_empty() { &blank[..] } else { &self.chart.panels[..] };
        let tops: Vec<f64> =
            panels.chunks(self.columns).map(|row| self.draw_row(scene, &across, row, height)).collect();
        let middle = (tops[0] + tops[tops.len() - 1] + height) / 2.0;
        self.draw_axis_labels(scene, &across, middle.max(start + widest(&across.side_label) / 2.0));
        self.shades.iter().for_each(|shades| colour_bar::append(scene, shades));
        self.draw_legend(scene, &self.frame(&across, 0, tops[0], height));
    }

    /// Returns where the row's panels start.
    fn draw_row(&self, scene: &mut Scene, across: &Across, panels: &[Panel], height: f64) -> f64 {
        let titles: Vec<Vec<String>> =
            panels.iter().map(|panel| text::wrap(&panel.title, FONT, across.width, MOST_LINES)).collect();
        let title_height = LINE * titles.iter().map(Vec::len).max().unwrap_or(0) as f64;
        // The top label at the side reaches half a line above its panel.
        let top = scene.height + (title_height + TICK_GAP).max(LINE / 2.0);
        for (column, (panel, title)) in panels.iter().zip(&titles).enumerate() {
            let frame = self.frame(across, column, top, height);
            scene.lines((frame.left + frame.width / 2.0, scene.height + title_height / 2.0), title, Align::Centre);
            self.draw_axes(scene, &frame, across, column);
            self.draw_marks(scene, &frame, panel);
        }
        scene.height = top + height + TICK + TICK_GAP + across.bottom.depth() + 2.0;
        top
    }

    fn draw_axes(&self, scene: &mut Scene, frame: &Frame, across: &Across, column: usize) {
        let (right, base) = (frame.left + frame.width, frame.top + frame.height);
        let (bottom_axis, side_axis) = self.bottom_and_side();
        for tick in &across.bottom.ticks {
            let x = frame.left + tick.share * frame.width;
            if bottom_axis.spec.categories.is_empty() {
                scene.line(&[(x, frame.top), (x, base)], GRID, AXIS_LINE);
            }
            scene.line(&[(x, base), (x, base + TICK)], INK, AXIS_LINE);
            let align = if across.bottom.are_upright { Align::Upright } else { Align::Centre };
            scene.lines((x, base + TICK + TICK_GAP + across.bottom.depth_of(tick) / 2.0), &tick.lines, align);
        }
        for Tick { share, lines } in &across.side {
            let y = if frame.is_flipped { frame.top + share * frame.height } else { base - share * frame.height };
            if side_axis.spec.categories.is_empty() {
                scene.line(&[(frame.left, y), (right, y)], GRID, AXIS_LINE);
            }
            scene.line(&[(frame.left - TICK, y), (frame.left, y)], INK, AXIS_LINE);
            if column == 0 {
                scene.lines((frame.left - TICK - TICK_GAP, y), lines, Align::Right);
            }
        }
        scene.line(&[(frame.left, frame.top), (frame.left, base), (right, base)], INK, AXIS_LINE);
    }

    fn draw_marks(&self, scene: &mut Scene, frame: &Frame, panel: &Panel) {
        if self.chart.has_diagonal {
            scene.curve(
                &[frame.at(0.0, 0.0), frame.at(1.0, 1.0)],
                Style { colour: FAINT_INK, dashes: DASHES[1], ..Style::new(0) },
                1.0,
            );
        }
        frame.draw(scene, &panel.layers);
        let mut marks = panel.layers.iter().map(|layer| &layer.mark);
        let excuse = match marks.clone().next() {
            _ if marks.any(|mark| self.is_drawn(mark) && !mark.points().is_empty()) => return,
            Some(Mark::Steps(_)) => "no run is solved",
            _ => "no value to show",
        };
        scene.lines(frame.at(0.5, 0.5), &text::wrap(excuse, FONT, frame.width, 3), Align::Centre);
    }

    fn draw_axis_labels(&self, scene: &mut Scene, across: &Across, middle: f64) {
        let ticks = widest(across.side.iter().flat_map(|tick| &tick.lines)) + TICK + TICK_GAP;
        scene.lines(
            (across.left - ticks - LABEL_GAP - LINE * across.side_label.len() as f64 / 2.0, middle),
            &across.side_label,
            Align::Upright,
        );
        scene.height = scene.height.max(middle + widest(&across.side_label) / 2.0);
        let label = text::wrap(&self.bottom_and_side().0.spec.label, FONT, self.room, MOST_LINES - 1);
        let (span, half) = (self.columns as f64 * (across.width + across.gap) - across.gap, widest(&label) / 2.0);
        let x = (across.left + span / 2.0).min(scene.margin + self.room - half).max(scene.margin + half);
        scene.lines((x, scene.height + LINE * label.len() as f64 / 2.0), &label, Align::Centre);
        scene.height += LINE * label.len() as f64;
    }

    fn draw_legend(&self, scene: &mut Scene, first: &Frame) {
        const INSET: f64 = 6.0;
        let Some((place, legend)) = &self.legend else { return };
        let spare = (first.width - legend.width() - INSET, first.height - legend.height() - INSET);
        match *place {
            LegendPlace::Above | LegendPlace::Nowhere => {}
            LegendPlace::Right => {
                legend.draw(scene, (scene.margin + self.room + GAP, first.top));
                scene.height = scene.height.max(first.top + legend.height());
            }
            LegendPlace::Inside { is_top, is_left } if spare.0.min(spare.1) >= INSET => {
                let (x, y) = (
                    first.left + if is_left { INSET } else { spare.0 },
                    first.top + if is_top { INSET } else { spare.1 },
                );
                let (right, base) = (x + legend.width() + 3.0, y + legend.height() + 1.0);
                scene.polygon(vec![(x - 3.0, y - 1.0), (right, y - 1.0), (right, base), (x - 3.0, base)], PAPER, 0.85);
                legend.draw(scene, (x, y));
            }
            // One that does not fit into the panel goes below too.
            LegendPlace::Inside { .. } | LegendPlace::Below => {
                self.legend_within(self.room, usize::MAX).iter().for_each(|legend| legend.append_to(scene));
            }
        }
    }

    fn notes_on_marks(&self) -> Vec<String> {
        let chart = self.chart;
        let shape = match self.intervals {
            Intervals::Hidden => None,
            _ if chart.interval_ends().next().is_none() => None,
            Intervals::Bands if chart.marks().any(|mark| mark.is_line() && mark.points().len() > 1) => Some("Bands"),
            _ => Some("Error bars"),
        };
        let bound = if self.shades.is_some() { "The sign ≥" } else { "An arrow" };
        let has_bounds = chart.points().any(|point| point.is_lower_bound.contains(&true));
        let notes = [
            Some(chart.on_marks.clone()).filter(|note| !note.is_empty()),
            shape.zip(chart.intervals_are).map(|(shape, meaning)| format!("{shape} are {meaning}.")),
            self.sets_lines_apart.then(|| "Series are shifted sideways a little.".into()),
            has_bounds.then(|| format!("{bound} marks a lower bound, which rests on runs that stopped unsolved.")),
        ];
        notes.into_iter().flatten().collect()
    }

    fn note_on_hidden_values(&self) -> Option<String> {
        let points = self.chart.marks().filter(|mark| !matches!(mark, Mark::Level(_))).flat_map(Mark::points);
        let hidden = Some(points.filter(|point| self.x.share(point.x).and(self.y.share(point.y)).is_none()).count())
            .filter(|&count| count > 0)?;
        let on_edge = self.chart.marks().any(|mark| matches!(mark, Mark::Steps(_) | Mark::Box(..)));
        let ((lie, are), fate) = (
            if hidden == 1 { ("lies", "is") } else { ("lie", "are") },
            if on_edge { "drawn at its edge" } else { "left out" },
        );
        Some(format!(
            "{} {lie} off the scale, as zero does on a logarithmic one, and {are} {fate}.",
            count_of(hidden, "value")
        ))
    }
}
