//! Figures of boards: a run's last grid, or White's indicator grids of its last fractional point.

use plotters::style::RGBColor;

use crate::analysis::Sample;
use crate::error::Result;
use crate::puzzle::{Cell, Digit, Shape};
use crate::report::figure::page::{Page, Picture, Rows};
use crate::report::figure::points::Plotted;
use crate::report::figure::scene::{Align, FONT, LINE, Scene, Xy};
use crate::report::figure::style::{FAINT_INK, INK, PAPER, Style, tint};
use crate::report::figure::text;
use crate::report::names::Names;
use crate::report::wording::{count_of, number};
use crate::spec::Figure;
use crate::store::{self, RunName, StoredRun};

const MOST_BOARDS: usize = 6;
const CLUE: RGBColor = RGBColor(222, 222, 222);
/// Dark enough to stand out from a clue in grey print.
const CLASH: RGBColor = RGBColor(170, 62, 0);

const GAP: f64 = 14.0;

pub(super) fn draw(figure: &Figure, names: &Names, sample: &Sample, indicators: bool) -> Result<Picture> {
    let eligible = if indicators { sample.traced() } else { sample.clone() };
    let chosen: Vec<_> = eligible.named_runs().take(if indicators { 1 } else { MOST_BOARDS }).collect();
    let runs = sample.results.runs(&chosen.iter().map(|(row, ..)| *row).collect::<Vec<_>>())?;
    let mut titles: Vec<String> = chosen.iter().zip(&runs).map(|((.., name), run)| title(names, *name, run)).collect();
    let point = match chosen.first().filter(|_| indicators) {
        Some(&(.., name)) => store::read_point(&sample.results.folder, name)?.into_iter().collect(),
        None => Fractions::new(),
    };
    let mut notes = vec![match titles.first() {
        None => "No run is selected.".into(),
        Some(_) if !indicators => {
            "Clues are shaded light grey, and filled cells whose digit is repeated in a row, column or box are dark."
                .into()
        }
        Some(_) if point.is_empty() => format!("{} has no fractional point to show.", names.config(chosen[0].2.1)),
        Some(title) => format!("The last point of {title}. Clues are grey."),
    }];
    if eligible.len() > chosen.len() {
        let first = if chosen.len() == 1 { "is".into() } else { format!("{} are", chosen.len()) };
        notes.push(format!("Of {} selected, the first {first} shown.", count_of(eligible.len(), "run")));
    }
    if indicators {
        let digits = runs.iter().filter(|_| !point.is_empty()).flat_map(|run| 1..=run.puzzle.shape().size() as u8);
        titles = digits.filter_map(Digit::new).map(|digit| format!("digit {digit}")).collect();
    }
    let subject = if indicators {
        "Each digit's indicator in every cell.".into()
    } else {
        format!("The final grid of {}.", count_of(runs.len(), "run"))
    };
    let points: Vec<Plotted> = (titles.iter().enumerate())
        .flat_map(|(place, title)| {
            let (run, point) = (&runs[if indicators { 0 } else { place }], &point);
            let side = run.puzzle.shape().size();
            run.puzzle.shape().cells().map(move |cell| {
                let (row, column) = (cell.index() / side + 1, cell.index() % side + 1);
                let y = match indicators {
                    true => Some(point.get(&[row, column, place + 1]).copied().unwrap_or(0.0)),
                    false => run.grid.get(cell).map(|digit| digit.get().into()),
                };
                Plotted { panel: title.clone(), series: format!("row {row}"), x: column.to_string(), y, interval: None }
            })
        })
        .collect();
    let page =
        Page { look: &figure.look, title: figure.title.as_deref(), subject: &subject, notes: &notes, points: &points };
    Ok(tiles(&page, &titles, |scene, place, corner, side| match indicators {
        true => indicator_grid(scene, &runs[0], &point, place, corner, side),
        false => grid(scene, &runs[place], corner, side),
    }))
}

fn title(names: &Names, (set, config, index, repeat): RunName, run: &StoredRun) -> String {
    let (config, set, violations) =
        (names.config(config), names.plain(set), count_of(run.grid.violations() as usize, "violation"));
    let repeat = if repeat > 1 { format!(", repeat {repeat}") } else { String::new() };
    format!("{config} on {set}, puzzle {index}{repeat}: {}, {violations}", run.status.name())
}

/// Lays out a titled square for each title, and calls `draw` with its number, corner and side.
fn tiles(page: &Page, titles: &[String], draw: impl Fn(&mut Scene, usize, Xy, f64)) -> Picture {
    let width = Scene::new(page.look).room() + GAP;
    let columns = ((titles.len() as f64).sqrt().ceil() as usize).min((width / 160.0) as usize).max(1);
    let room = width / columns as f64 - GAP;
    let rows = Rows { count: titles.len().div_ceil(columns), natural: room.min(400.0), least: room.min(70.0) };
    page.fit(rows, |scene, height| {
        for (row, titles) in titles.chunks(columns).enumerate() {
            let lines: Vec<Vec<String>> = titles.iter().map(|title| text::wrap(title, FONT, room, 8)).collect();
            let (side, above) = (height.min(room), LINE * lines.iter().map(Vec::len).max().unwrap_or(0) as f64 + 4.0);
            for (column, lines) in lines.iter().enumerate() {
                let middle = scene.margin + column as f64 * (room + GAP) + room / 2.0;
                scene.lines(
                    (middle, scene.height + above - 3.0 - LINE * lines.len() as f64 / 2.0),
                    lines,
                    Align::Centre,
                );
                draw(scene, row * columns + column, (middle - side / 2.0, scene.height + above), side);
            }
            scene.height += above + side + 6.0;
        }
    })
}

/// How a cell looks: its shade, its text and that text's colour, and its tip if it has one.
type Look = (RGBColor, String, RGBColor, Option<String>);

fn cells(scene: &mut Scene, shape: Shape, (left, top): Xy, side: f64, look: impl Fn(Cell) -> Look) {
    let (n, step) = (shape.size(), side / shape.size() as f64);
    for cell in shape.cells() {
        let (x, y) = (left + (cell.index() % n) as f64 * step, top + (cell.index() / n) as f64 * step);
        let (shade, label, colour, tip) = look(cell);
        if shade != PAPER {
            scene.rectangle((x, y), (x + step, y + step), shade);
        }
        let size = (0.62 * step).min(0.86 * step / text::width(&label, 1.0).max(0.1));
        if !label.is_empty() && size >= 0.65 * FONT {
            scene.text((x + step / 2.0, y + step / 2.0 + 0.1 * size), &label, size, Align::Centre, colour);
        }
        tip.iter().for_each(|tip| scene.tip((x, y), (x + step, y + step), tip));
    }
    for line in 1..n {
        let pen = |box_side: usize| if line % box_side == 0 { (INK, 1.25) } else { (tint(FAINT_INK, 0.55), 0.5) };
        let (at, across, down) = (line as f64 * step, pen(shape.box_rows()), pen(shape.box_columns()));
        scene.line(&[(left, top + at), (left + side, top + at)], across.0, across.1);
        scene.line(&[(left + at, top), (left + at, top + side)], down.0, down.1);
    }
    scene.frame((left, top), (left + side, top + side), INK, 1.5);
}

fn grid(scene: &mut Scene, run: &StoredRun, corner: Xy, side: f64) {
    let (shape, clashes) = (run.puzzle.shape(), run.grid.clashes());
    cells(scene, shape, corner, side, |cell| {
        let label = run.grid.get(cell).map_or(String::new(), |digit| digit.to_string());
        let tip = |what: &str| Some(format!("{}: {what}", shape.name(cell)));
        match (run.puzzle.clues().get(cell), run.puzzle.soft_clue(cell)) {
            (Some(_), _) => (CLUE, label, INK, tip("a clue")),
            _ if clashes[cell.index()] => (CLASH, label, PAPER, tip("a clash")),
            (None, Some(clue)) => (CLUE, label, INK, tip(&format!("the soft clue {clue}"))),
            (None, None) => (PAPER, label, INK, None),
        }
    });
}

/// The entries of a point that are not zero, by row, column and digit from 1.
type Fractions = std::collections::HashMap<[usize; 3], f64>;

fn indicator_grid(scene: &mut Scene, run: &StoredRun, point: &Fractions, digit: usize, corner: Xy, side: f64) {
    let (shape, n) = (run.puzzle.shape(), run.puzzle.shape().size());
    cells(scene, shape, corner, side, |cell| {
        let value = point.get(&[cell.index() / n + 1, cell.index() % n + 1, digit + 1]);
        let Some(&value) = value.filter(|value| value.abs() >= 0.005) else { return (PAPER, String::new(), INK, None) };
        let colour = if run.puzzle.clues().get(cell).is_some() { FAINT_INK } else { Style::new(0).colour };
        let label = if value > 0.995 { "1".into() } else { format!("{value:.2}").replacen("0.", ".", 1) };
        (
            tint(colour, value),
            label,
            if value > 0.6 { PAPER } else { INK },
            Some(format!("{}: {}", shape.name(cell), number(value))),
        )
    });
}
