//! What the kinds of figure share: splitting runs into panels and series, axes, and the caption.

use std::collections::HashMap;
use std::slice::from_ref;

use super::chart::{AxisSpec, Chart, Layer, Mark, Panel, Point};
use super::notes::{self, LeftOut};
use super::series::styles;
use super::style::Style;
use crate::analysis::{Presolved, Sample, Split};
use crate::methods::Value;
use crate::metrics::{Metric, is_time};
use crate::report::caveats::mark_of_lower_bound;
use crate::report::names::Names;
use crate::report::wording::{capitalised, count_of, estimate_of, value_text};
use crate::spec::{Figure, Filter, Key, Scale, Wanted};

const MOST_SERIES: usize = 48;
const MOST_PANELS: usize = 18;
const MOST_CATEGORIES: usize = 80;

/// A figure, with what it needs beside its runs.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub figure: &'a Figure,
    pub names: &'a Names<'a>,
    pub presolved: &'a Presolved,
}

/// What becomes of runs that differ in more than the figure's keys, if it has no `by`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rest {
    MakesSeries,
    IsPooled,
}

/// How the values of a key lie along an axis.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Spacing {
    /// Numbers keep their distances.
    ToScale,
    Even,
}

/// One series' runs in one panel.
pub(super) struct Series<'a> {
    pub place: usize,
    pub label: String,
    pub style: Style,
    pub sample: Sample<'a>,
}

impl Series<'_> {
    pub fn layer(&self, mark: Mark) -> Layer {
        Layer { series: self.label.clone(), style: self.style, mark }
    }
}

/// The runs at one value of a key.
pub(super) struct Place<'a> {
    /// Along the axis.
    pub at: f64,
    pub label: String,
    pub sample: Sample<'a>,
}

/// Where each value of a key lies along an axis.
pub(super) struct Places<'a> {
    key: &'a Key,
    names: &'a Names<'a>,
    by_text: HashMap<String, f64>,
}

impl Places<'_> {
    pub fn of<'s>(&self, sample: &Sample<'s>) -> Vec<Place<'s>> {
        let keys = from_ref(self.key);
        let place = |split: Split<'s>| {
            let at = *self.by_text.get(&value_text(&split.values[0]))?;
            Some(Place { at, label: self.names.group(keys, &split.values), sample: split.sample })
        };
        let mut places: Vec<Place> = sample.split(keys).into_iter().filter_map(place).collect();
        places.sort_by(|a, b| a.at.total_cmp(&b.at));
        places
    }
}

pub(super) struct Builder<'a> {
    pub figure: &'a Figure,
    pub names: &'a Names<'a>,
    presolved: &'a Presolved,
    pub sample: Sample<'a>,
    pub chart: Chart,
    /// Each panel's series.
    pub panels: Vec<Vec<Series<'a>>>,
    pub series_count: usize,
    /// Each configuration of the `baseline`, with its runs in all panels.
    baselines: Vec<Series<'a>>,
    left_out: LeftOut,
    by: Vec<Key>,
    /// Each panel's values of the keys in `facet`.
    facets: Vec<Vec<Option<Value>>>,
}

fn keep_first<T>(items: &mut Vec<T>, most: usize, noun: &str, notes: &mut Vec<String>) {
    if items.len() > most {
        notes.push(format!("Only the first {most} of {} {noun} are shown.", items.len()));
        items.truncate(most);
    }
}

/// `labels` start its tip.
pub(super) fn estimate_point(x: f64, labels: [&str; 2], sample: &Sample, metric: &Metric) -> Option<Point> {
    let (estimate, is_lower_bound) = (sample.estimate(metric)?, sample.rests_on_failure(metric));
    let runs = count_of(sample.runs_behind(metric), if metric.is_of_solved() { "solved run" } else { "run" });
    let value = format!("{}{} from {runs}", mark_of_lower_bound(is_lower_bound), estimate_of(metric, estimate));
    let point = Point::new(x, estimate.value, &[labels[0], labels[1], &value]);
    Some(Point { interval: estimate.interval, is_lower_bound: [false, is_lower_bound], ..point })
}

impl<'a> Builder<'a> {
    /// Splits the runs into panels and series. `along` are the keys that the axes use up.
    pub fn new(request: Request<'a>, sample: Sample<'a>, along: &[&Key], rest: Rest) -> Self {
        let Request { figure, names, presolved } = request;
        let mut chart = Chart { title: figure.title.clone(), ..Chart::default() };
        let taken: Vec<Key> = along.iter().copied().chain(&figure.facet).cloned().collect();
        let by = match rest {
            Rest::MakesSeries if figure.by.is_empty() => sample.varying_keys(&taken),
            _ => figure.by.clone(),
        };
        chart.notes.extend(names.pooling_note(&sample.varying_keys(&[&taken[..], &by].concat())));
        let order = &figure.look.order;
        let (mut all, mut facets) = (sample.split_in(order, &by), sample.split_in(order, &figure.facet));
        keep_first(&mut all, MOST_SERIES, "series", &mut chart.notes);
        keep_first(&mut facets, MOST_PANELS, "panels", &mut chart.notes);

        let level_keys = if by.contains(&Key::Set) { vec![Key::Config, Key::Set] } else { vec![Key::Config] };
        let baseline = figure.baseline.as_ref().map(|baseline| sample.results.all().filter(baseline));
        let mut levels = baseline.map_or(Vec::new(), |runs| runs.split_in(order, &level_keys));
        keep_first(&mut levels, MOST_SERIES, "baselines", &mut chart.notes);

        let styles = styles(&all, &by, &levels, &figure.look.colours);
        let labels = match by.is_empty() {
            true => vec![names.only_solver(&sample).unwrap_or_default(); all.len()],
            false => names.groups(&by, &all),
        };
        if !by.is_empty() || !levels.is_empty() {
            chart.legend = styles.iter().copied().zip(labels.clone()).filter(|(_, label)| !label.is_empty()).collect();
        }
        let series_of = |facet: &Split<'a>| {
            let series = |part: Split<'a>| {
                let place = all.iter().position(|known| known.values == part.values)?;
                Some(Series { place, label: labels[place].clone(), style: styles[place], sample: part.sample })
            };
            let mut found: Vec<Series> = facet.sample.split(&by).into_iter().filter_map(series).collect();
            found.sort_by_key(|series| series.place);
            found
        };
        let panels = facets.iter().map(series_of).collect();
        let baseline = |(place, level): (usize, Split<'a>)| {
            let label = names.group(&level_keys, &level.values);
            Series { place, label, style: styles[all.len() + place], sample: level.sample }
        };
        let baselines = levels.into_iter().enumerate().map(baseline).collect();
        let titles = names.groups(&figure.facet, &facets);
        chart.panels = titles.into_iter().map(|title| Panel { title, layers: Vec::new() }).collect();
        Self {
            figure,
            names,
            presolved,
            sample,
            chart,
            panels,
            series_count: all.len(),
            baselines,
            left_out: LeftOut::default(),
            by,
            facets: facets.into_iter().map(|facet| facet.values).collect(),
        }
    }

    /// For a figure that compares on the same puzzles, where sets are pooled and never series.
    pub fn of_rivals(request: Request<'a>, sample: Sample<'a>) -> Self {
        Self::new(request, sample, &[&Key::Set], Rest::MakesSeries)
    }

    /// For a metric along `x`. It leaves out the runs that have no `x`, if they are the baseline or `x` is a number.
    pub fn along(request: Request<'a>, sample: Sample<'a>, x: &Key, metric: &Metric, spacing: Spacing) -> Self {
        let values: Vec<Value> =
            sample.split(from_ref(x)).into_iter().filter_map(|mut split| split.values.pop()?).collect();
        let is_numeric = spacing == Spacing::ToScale
            && !matches!(x, Key::Binned(..))
            && values.iter().all(|value| value.as_number().is_some());
        let kept = match &request.figure.baseline {
            _ if is_numeric => {
                sample.filter(&Filter(vec![(x.clone(), Wanted::Range(f64::NEG_INFINITY, f64::INFINITY))]))
            }
            Some(_) if matches!(x, Key::Param(_)) => sample.filter(&Filter::default().with_any(x.clone(), values)),
            _ => sample.clone(),
        };
        let rest = if metric.is_share_of_puzzles() { Rest::IsPooled } else { Rest::MakesSeries };
        let mut builder = Self::new(request, kept, &[x], rest);
        builder.note_runs_without(&request.names.key(x), &sample, &builder.sample.clone());
        builder.note_failures(&[x], metric);
        builder
    }

    /// Names the solvers whose `selected` runs are neither `kept` nor in the baseline.
    pub fn note_runs_without(&mut self, lacking: &str, selected: &Sample, kept: &Sample) {
        let outside_baseline = |runs: &Sample| {
            runs.len() - self.figure.baseline.as_ref().map_or(0, |baseline| runs.filter(baseline).len())
        };
        for solver in selected.split(&[Key::Solver]) {
            let Some(name) = solver.values[0].clone() else { continue };
            let drawn = outside_baseline(&kept.filter(&Filter::default().with(Key::Solver, name)));
            let (lost, label) =
                (outside_baseline(&solver.sample) - drawn, self.names.group(&[Key::Solver], &solver.values));
            match (lost, drawn) {
                (0, _) => {}
                (_, 0) => self.left_out.add(lacking, label, None),
                _ => self.left_out.add(lacking, format!("{} of {label}", count_of(lost, "run")), None),
            }
        }
    }

    /// Says how failed runs bear on a metric whose values lie `along` these keys.
    pub fn note_failures(&mut self, along: &[&Key], metric: &Metric) {
        let keys: Vec<Key> = along.iter().copied().chain(&self.by).chain(&self.figure.facet).cloned().collect();
        if metric.is_of_solved() {
            self.chart.notes.extend(notes::on_solved_runs(self.names, &self.sample, &keys, metric));
        }
        let shown = [&self.sample].into_iter().chain(self.baselines.iter().map(|level| &level.sample));
        for note in shown.flat_map(|runs| self.names.caveats(runs, &keys, from_ref(metric))) {
            if !self.chart.notes.contains(&note) {
                self.chart.notes.push(note);
            }
        }
    }

    /// For a figure that counts every failed run as unsolved.
    pub fn note_errors(&mut self) {
        self.chart.notes.extend(notes::on_errors(self.names, &self.sample));
    }

    /// An axis for a key, and where each of its values lies.
    pub fn key_axis(&mut self, key: &'a Key, spacing: Spacing) -> (AxisSpec, Places<'a>) {
        let splits = self.sample.split_in(&self.figure.look.order, from_ref(key));
        let mut values: Vec<Option<Value>> = splits.into_iter().flat_map(|split| split.values).collect();
        let (names, label) = (self.names, self.names.key(key));
        let mut spec = AxisSpec::new(if key.has_names() && label == key.name() { "" } else { &label });
        let numbers: Option<HashMap<String, f64>> =
            values.iter().map(|value| Some((value_text(value), value.as_ref()?.as_number()?))).collect();
        if let Some(by_text) = numbers.filter(|_| spacing == Spacing::ToScale) {
            spec.set_swept_values(by_text.values().copied().collect());
            return (spec, Places { key, names, by_text });
        }
        keep_first(&mut values, MOST_CATEGORIES, &format!("values of {label}"), &mut self.chart.notes);
        let by_text = values.iter().enumerate().map(|(place, value)| (value_text(value), place as f64)).collect();
        spec.categories = values.iter().map(|value| names.value(key, value)).collect();
        (spec, Places { key, names, by_text })
    }

    pub fn metric_axis(&self, metric: &Metric) -> AxisSpec {
        AxisSpec { is_share: metric.is_rate(), is_time: metric.is_time(), ..AxisSpec::new(self.names.metric(metric)) }
    }

    /// An axis for the values of single runs.
    pub fn column_axis(&self, column: &str, label: String) -> AxisSpec {
        let is_time = is_time(column);
        AxisSpec { is_time, scale: is_time.then_some(Scale::Log), ..AxisSpec::new(label) }
    }

    /// With one series, bars or boxes that stand for configurations are coloured as series of those would be.
    pub fn colour_by_category(&mut self, x: &Key) {
        if self.series_count != 1 || !x.is_of_configs() {
            return;
        }
        let mut categories = self.sample.split_in(&self.figure.look.order, from_ref(x));
        categories.truncate(MOST_CATEGORIES);
        let styles = styles(&categories, from_ref(x), &[], &self.figure.look.colours);
        for layer in self.chart.panels.iter_mut().flat_map(|panel| &mut panel.layers) {
            layer.style = layer.mark.points().first().map_or(layer.style, |point| styles[point.x as usize]);
        }
        self.chart.legend.clear();
    }

    /// Calls `layers` for each series of each panel. One that gets none is named for having no `lacking`.
    pub fn fill(&mut self, lacking: &str, mut layers: impl FnMut(&Series<'a>) -> Vec<Layer>) {
        for (panel, all) in self.chart.panels.iter_mut().zip(&self.panels) {
            for series in all {
                let found = layers(series);
                if found.is_empty() {
                    self.left_out.add(lacking, series.label.clone(), Some(&panel.title));
                }
                panel.layers.extend(found);
            }
        }
    }

    /// Takes the series that fail a test out of the panels, and names them for having no `lacking`.
    pub fn keep_series(&mut self, lacking: &str, is_kept: impl Fn(&Sample) -> bool) {
        for (panel, all) in self.chart.panels.iter().zip(&mut self.panels) {
            for series in all.extract_if(.., |series| !is_kept(&series.sample)) {
                self.left_out.add(lacking, series.label, Some(&panel.title));
            }
        }
    }

    /// Finds each series' `value` at each of its places, and makes `marks` of them. Gaps are named in a note.
    pub fn fill_along<T>(
        &mut self,
        places: &Places,
        metric: &Metric,
        value: impl Fn(&Series, &Place) -> Option<T>,
        marks: impl Fn(&Series, Vec<T>) -> Vec<Mark>,
    ) {
        for (panel, all) in self.chart.panels.iter_mut().zip(&self.panels) {
            for series in all {
                let (mut values, mut gaps) = (Vec::new(), Vec::new());
                for place in places.of(&series.sample) {
                    match value(series, &place) {
                        Some(value) => values.push(value),
                        None => gaps.push(place),
                    }
                }
                for gap in &gaps {
                    let name = match (self.by.is_empty(), values.is_empty()) {
                        (true, _) => gap.label.clone(),
                        (false, true) => series.label.clone(),
                        (false, false) => format!("{} at {}", series.label, gap.label),
                    };
                    self.left_out.add(&notes::lacking(self.names, &gap.sample, metric), name, Some(&panel.title));
                }
                panel.layers.extend(marks(series, values).into_iter().map(|mark| series.layer(mark)));
            }
        }
    }

    /// Adds a reference line for each configuration of the `baseline`, over the puzzles of each panel.
    pub fn add_baseline(&mut self, metric: &Metric) {
        for (panel, values) in self.chart.panels.iter_mut().zip(&self.facets) {
            for level in &self.baselines {
                let Some(runs) = on_puzzles_of_panel(&level.sample, &self.figure.facet, values) else { continue };
                match estimate_point(0.0, [&level.label, ""], &runs, metric) {
                    Some(point) => panel.layers.push(level.layer(Mark::Level(point))),
                    None => {
                        let lacking = notes::lacking(self.names, &runs, metric);
                        self.left_out.add(&lacking, level.label.clone(), Some(&panel.title));
                    }
                }
            }
        }
        self.chart.legend.extend(self.baselines.iter().map(|level| (level.style, level.label.clone())));
        if let runs @ 1.. = self.baselines.iter().map(|level| level.sample.len()).sum() {
            self.chart.notes.push(format!("Reference lines show the baseline, from {}.", count_of(runs, "run")));
        }
    }

    /// The first sentence of the caption. `what` starts it.
    pub fn subject(&self, what: &str) -> String {
        let keys = [&self.by[..], &self.figure.facet].concat();
        let each = match keys.is_empty() {
            true => self.names.only_solver(&self.sample).map(|solver| format!(", for {solver}")).unwrap_or_default(),
            false => format!(", for each {}", self.names.keys(&keys)),
        };
        format!("{}{each}, over {}.", capitalised(what), self.names.extent(&self.sample))
    }

    /// The notes so far, then those on what is left out and on the presolve.
    pub fn notes(&self) -> Vec<String> {
        let shown: Vec<&Sample> =
            [&self.sample].into_iter().chain(self.baselines.iter().map(|level| &level.sample)).collect();
        let on_presolve = self.names.presolve_note(self.presolved, &shown);
        self.chart.notes.iter().cloned().chain(self.left_out.notes(self.panels.len())).chain(on_presolve).collect()
    }

    /// `on_marks` says what the marks are.
    pub fn finish(self, [x, y]: [AxisSpec; 2], what: &str, on_marks: &str) -> Chart {
        let as_asked = |spec: AxisSpec, axis: usize| AxisSpec {
            scale: self.figure.scales[axis].or(spec.scale),
            label: self.figure.axis_labels[axis].clone().unwrap_or(spec.label.clone()),
            range: self.figure.ranges[axis],
            ..spec
        };
        let (x, y, subject, notes) = (as_asked(x, 0), as_asked(y, 1), self.subject(what), self.notes());
        Chart { x, y, subject, on_marks: on_marks.into(), notes, ..self.chart }
    }
}

/// A baseline has other configurations than a panel, so only the panel's keys of puzzles select its runs.
fn on_puzzles_of_panel<'a>(runs: &Sample<'a>, facet: &[Key], values: &[Option<Value>]) -> Option<Sample<'a>> {
    let of_puzzles = facet.iter().cloned().zip(values.iter().cloned()).filter(|(key, _)| !key.is_of_configs());
    let (keys, values): (Vec<Key>, Vec<Option<Value>>) = of_puzzles.unzip();
    runs.split(&keys).into_iter().find(|part| part.values == values).map(|part| part.sample)
}
