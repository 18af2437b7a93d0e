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
/// Boards stand side by side only while each has this much room. The others are the limits of a board's side.
const LEAST_ROOM: f64 = 160.0;
const LARGEST_BOARD: f64 = 400.0;
const SMALLEST_BOARD: f64 = 70.0;
/// Text that would be smaller than this factor of the usual size is left out.
const LEGIBLE: f64 = 0.65;

/// A run that is drawn.
struct Shown<'a> {
    name: RunName<'a>,
    title: String,
    run: StoredRun,
}

/// The first `most` runs of a sample with their titles, and a note if there are more or none.
fn first_runs<'a>(names: &Names, sample: &Sample<'a>, most: usize) -> Result<(Vec<Shown<'a>>, Option<String>)> {
    let (rows, run_names): (Vec<usize>, Vec<RunName>) =
        sample.named_runs().take(most).map(|(row, .., name)| (row, name)).unzip();
    let shown = |(name, run): (RunName<'a>, StoredRun)| Shown { title: title(names, name, &run), name, run };
    let shown: Vec<Shown> = run_names.into_iter().zip(sample.results.runs(&rows)?).map(shown).collect();
    let first = if shown.len() == 1 { "is".into() } else { format!("{} are", shown.len()) };
    let note = match shown.len() {
        0 => Some("No run is selected.".into()),
        count => (sample.len() > count)
            .then(|| format!("Of {} selected, the first {first} shown.", count_of(sample.len(), "run"))),
    };
    Ok((shown, note))
}

/// A point for each cell. `value` gets the cell, and its row and column from 1.
fn plotted(panel: &str, shape: Shape, value: impl Fn(Cell, [usize; 2]) -> Option<f64>) -> Vec<Plotted> {
    let point = |cell: Cell| {
        let [row, column] = [cell.index() / shape.size() + 1, cell.index() % shape.size() + 1];
        Plotted {
            panel: panel.into(),
            series: format!("row {row}"),
            x: column.to_string(),
            y: value(cell, [row, column]),
            interval: None,
        }
    };
    shape.cells().map(point).collect()
}

pub(super) fn grids(figure: &Figure, names: &Names, sample: &Sample) -> Result<Picture> {
    let (shown, note) = first_runs(names, sample, MOST_BOARDS)?;
    let on_shades =
        "Clues are shaded light grey, and filled cells whose digit is repeated in a row, column or box are dark.";
    let notes: Vec<String> = shown.first().map(|_| on_shades.into()).into_iter().chain(note).collect();
    let digits = |Shown { title, run, .. }: &Shown| {
        plotted(title, run.puzzle.shape(), |cell, _| run.grid.get(cell).map(|digit| digit.get().into()))
    };
    let points: Vec<Plotted> = shown.iter().flat_map(digits).collect();
    let subject = format!("The final grid of {}.", count_of(shown.len(), "run"));
    let page =
        Page { look: &figure.look, title: figure.title.as_deref(), subject: &subject, notes: &notes, points: &points };
    let titles: Vec<String> = shown.iter().map(|board| board.title.clone()).collect();
    Ok(tiles(&page, &titles, |scene, place, corner, side| grid(scene, &shown[place].run, corner, side)))
}

pub(super) fn indicators(figure: &Figure, names: &Names, sample: &Sample) -> Result<Picture> {
    let (shown, note) = first_runs(names, &sample.traced(), 1)?;
    let (mut point, mut notes, mut titles, mut points) = (Fractions::new(), Vec::new(), Vec::new(), Vec::new());
    if let Some(Shown { name: name @ (_, config, ..), title, run }) = shown.first() {
        point.extend(store::read_point(&sample.results.folder, *name)?);
        notes.push(match point.is_empty() {
            true => format!("{} has no fractional point to show.", names.config(config)),
            false => format!("The last point of {title}. Clues are grey."),
        });
        let shape = run.puzzle.shape();
        for digit in (1..=shape.size() as u8).filter_map(Digit::new).filter(|_| !point.is_empty()) {
            let title = format!("digit {digit}");
            let value =
                |_, [row, column]: [usize; 2]| Some(*point.get(&[row, column, digit.get().into()]).unwrap_or(&0.0));
            points.extend(plotted(&title, shape, value));
            titles.push(title);
        }
    }
    notes.extend(note);
    let subject = "Each digit's indicator in every cell.";
    let page = Page { look: &figure.look, title: figure.title.as_deref(), subject, notes: &notes, points: &points };
    Ok(tiles(&page, &titles, |scene, digit, corner, side| {
        indicator_grid(scene, &shown[0].run, &point, digit, corner, side)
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
    let columns = ((titles.len() as f64).sqrt().ceil() as usize).min((width / LEAST_ROOM) as usize).max(1);
    let room = width / columns as f64 - GAP;
    let rows = Rows {
        count: titles.len().div_ceil(columns),
        natural: room.min(LARGEST_BOARD),
        least: room.min(SMALLEST_BOARD),
    };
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

struct CellLook {
    shade: RGBColor,
    label: String,
    ink: RGBColor,
    tip: Option<String>,
}

fn cells(scene: &mut Scene, shape: Shape, (left, top): Xy, side: f64, look: impl Fn(Cell) -> CellLook) {
    let (n, step) = (shape.size(), side / shape.size() as f64);
    for cell in shape.cells() {
        let (x, y) = (left + (cell.index() % n) as f64 * step, top + (cell.index() / n) as f64 * step);
        let CellLook { shade, label, ink, tip } = look(cell);
        if shade != PAPER {
            scene.rectangle((x, y), (x + step, y + step), shade);
        }
        let size = (0.62 * step).min(0.86 * step / text::width(&label, 1.0).max(0.1));
        if !label.is_empty() && size >= LEGIBLE * FONT {
            scene.text((x + step / 2.0, y + step / 2.0 + 0.1 * size), &label, size, Align::Centre, ink);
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
            (Some(_), _) => CellLook { shade: CLUE, label, ink: INK, tip: tip("a clue") },
            _ if clashes[cell.index()] => CellLook { shade: CLASH, label, ink: PAPER, tip: tip("a clash") },
            (None, Some(clue)) => CellLook { shade: CLUE, label, ink: INK, tip: tip(&format!("the soft clue {clue}")) },
            (None, None) => CellLook { shade: PAPER, label, ink: INK, tip: None },
        }
    });
}

/// The entries of a point that are not zero, by row, column and digit from 1.
type Fractions = std::collections::HashMap<[usize; 3], f64>;

fn indicator_grid(scene: &mut Scene, run: &StoredRun, point: &Fractions, digit: usize, corner: Xy, side: f64) {
    let (shape, n) = (run.puzzle.shape(), run.puzzle.shape().size());
    cells(scene, shape, corner, side, |cell| {
        let value = point.get(&[cell.index() / n + 1, cell.index() % n + 1, digit + 1]);
        let Some(&value) = value.filter(|value| value.abs() >= 0.005) else {
            return CellLook { shade: PAPER, label: String::new(), ink: INK, tip: None };
        };
        let colour = if run.puzzle.clues().get(cell).is_some() { FAINT_INK } else { Style::new(0).colour };
        let label = if value > 0.995 { "1".into() } else { format!("{value:.2}").replacen("0.", ".", 1) };
        CellLook {
            shade: tint(colour, value),
            label,
            ink: if value > 0.6 { PAPER } else { INK },
            tip: Some(format!("{}: {}", shape.name(cell), number(value))),
        }
    });
}
