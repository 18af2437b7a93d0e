//! The legend: the series that are drawn, in as many columns as fit.

use super::chart::{Chart, Layer, Mark};
use super::scene::{Align, FONT, LINE, Scene, Xy};
use super::style::Style;
use super::text::{self, widest};

/// Between two columns.
const GAP: f64 = 12.0;
/// What an entry starts with: a line that is long enough to show its dashes, or a marker.
const LINE_SAMPLE: f64 = 34.0;
const MARKER_SAMPLE: f64 = 15.0;
const MOST_LINES: usize = 5;

pub(super) struct Legend {
    entries: Vec<(Style, Vec<String>)>,
    /// The width of each column, and of the sample that each entry starts with.
    columns: Vec<f64>,
    sample: f64,
    has_lines: bool,
}

impl Legend {
    /// Of the series that have a mark which `is_drawn`. None if there is no such series.
    pub fn new(chart: &Chart, is_drawn: impl Fn(&Mark) -> bool, room: f64, most_columns: usize) -> Option<Self> {
        let layers = chart.panels.iter().flat_map(|panel| &panel.layers);
        let drawn: Vec<&Layer> = layers.filter(|layer| is_drawn(&layer.mark)).collect();
        let has_mark =
            |style: &Style| drawn.iter().any(|layer| Style { is_hollow: style.is_hollow, ..layer.style } == *style);
        let has_lines = drawn.iter().any(|layer| !matches!(layer.mark, Mark::Dots(_) | Mark::Bar(..) | Mark::Box(..)));
        let sample = if has_lines { LINE_SAMPLE } else { MARKER_SAMPLE };
        let shown: Vec<&(Style, String)> = chart.legend.iter().filter(|(style, _)| has_mark(style)).collect();
        let entries =
            shown.iter().map(|(style, label)| (*style, text::wrap(label, FONT, room - sample, MOST_LINES))).collect();
        let mut legend = Self { entries, columns: Vec::new(), sample, has_lines };
        // Fewer columns that make no more rows are fuller.
        let counts =
            (1..=shown.len().min(most_columns)).rev().map(|count| shown.len().div_ceil(shown.len().div_ceil(count)));
        for count in counts {
            legend.columns = (0..count).map(|column| legend.column_width(column, count)).collect();
            if legend.width() <= room + 0.1 {
                break;
            }
        }
        (!shown.is_empty()).then_some(legend)
    }

    fn column_width(&self, column: usize, count: usize) -> f64 {
        self.sample + widest(self.entries.iter().skip(column).step_by(count).flat_map(|(_, lines)| lines))
    }

    fn rows(&self) -> impl Iterator<Item = (f64, &[(Style, Vec<String>)])> {
        let height = |row: &[(Style, Vec<String>)]| {
            LINE * row.iter().map(|(_, lines)| lines.len()).max().unwrap_or(0).max(1) as f64
        };
        self.entries.chunks(self.columns.len()).map(move |row| (height(row), row))
    }

    pub fn width(&self) -> f64 {
        self.columns.iter().map(|width| width + GAP).sum::<f64>() - GAP
    }

    pub fn height(&self) -> f64 {
        self.rows().map(|(height, _)| height).sum()
    }

    pub fn draw(&self, scene: &mut Scene, (left, mut top): Xy) {
        for (height, row) in self.rows() {
            let (mut x, y) = (left, top + height / 2.0);
            for ((style, lines), width) in row.iter().zip(&self.columns) {
                let end = x + self.sample - 5.0;
                if self.has_lines {
                    scene.curve(&[(x, y), (end, y)], *style, 1.6);
                }
                // At the end of the line, it hides none of the dashes.
                scene.marker((end - 4.0, y), *style, 3.6, 1.0);
                scene.lines((x + self.sample, y), lines, Align::Left);
                x += width + GAP;
            }
            top += height;
        }
    }

    /// Centred, under all that is drawn so far.
    pub fn append_to(&self, scene: &mut Scene) {
        self.draw(scene, ((scene.width - self.width()) / 2.0, scene.height + 2.0));
        scene.height += self.height() + 4.0;
    }
}
