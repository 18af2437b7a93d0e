//! What the kinds of figure share: splitting runs into panels and series, axes, and the caption.

use std::collections::HashMap;

use super::chart::{AxisSpec, Chart, Mark, Panel, Point};
use super::series::{own_style, styles};
use super::style::{DASHES, Style};
use crate::analysis::{Sample, Split};
use crate::methods::Value;
use crate::report::names::Names;
use crate::report::wording::{self, capitalised, count_of, estimate_of, value_text};
use crate::spec::{Figure, Filter, Key, Metric, Scale, Wanted};

const MOST_SERIES: usize = 48;
const MOST_PANELS: usize = 18;
const MOST_CATEGORIES: usize = 80;

/// One series' runs in one panel.
pub(super) struct Series<'a> {
    pub place: usize,
    pub label: String,
    pub style: Style,
    pub sample: Sample<'a>,
}

/// Where each value of a key lies along an axis.
pub(super) struct Places<'a> {
    key: &'a Key,
    names: &'a Names<'a>,
    by_text: HashMap<String, f64>,
}

impl Places<'_> {
    /// A sample's runs at each place, with that place and its label.
    pub fn of<'s>(&self, sample: &Sample<'s>) -> Vec<(f64, String, Sample<'s>)> {
        let keys = std::slice::from_ref(self.key);
        let place = |split: Split<'s>| {
            Some((
                *self.by_text.get(&value_text(&split.values[0]))?,
                self.names.group(keys, &split.values),
                split.sample,
            ))
        };
        sample.split(keys).into_iter().filter_map(place).collect()
    }
}

pub(super) struct Builder<'a> {
    pub figure: &'a Figure,
    pub names: &'a Names<'a>,
    pub sample: Sample<'a>,
    pub chart: Chart,
    /// Each panel's series.
    pub panels: Vec<Vec<Series<'a>>>,
    pub series_count: usize,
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

pub(super) fn estimate_point(x: f64, labels: [&str; 2], sample: &Sample, metric: &Metric) -> Option<Point> {
    let estimate = sample.estimate(metric)?;
    let runs = count_of(sample.runs_behind(metric), if metric.is_of_solved() { "solved run" } else { "run" });
    let value = format!(
        "{}{} from {runs}",
        crate::report::caveats::mark_of_lower_bound(sample.is_lower_bound(metric)),
        estimate_of(metric, estimate)
    );
    Some(Point { interval: estimate.interval, ..Point::new(x, estimate.value, &[labels[0], labels[1], &value]) })
}

/// Says how many runs are behind the values of a metric of solved runs. `keys` tell the values apart.
fn note_on_solved(sample: &Sample, keys: &[Key], metric: &Metric) -> Option<String> {
    let counts: Vec<usize> =
        sample.split(keys).iter().map(|own| own.sample.runs_behind(metric)).filter(|&count| count > 0).collect();
    let (least, most) = (*counts.iter().min()?, *counts.iter().max()?);
    let from = if least < most { format!("{} to ", indicatif::HumanCount(least as u64)) } else { String::new() };
    Some(format!("Each value is over {from}{}.", count_of(most, "solved run")))
}

impl<'a> Builder<'a> {
    /// Splits the runs into panels and series. `along` are the keys that the axes use up. Without a `by`,
    /// series are made of whatever else tells runs apart, unless the figure `pools` them by its nature.
    pub fn new(figure: &'a Figure, names: &'a Names<'a>, sample: Sample<'a>, along: &[&Key], pools: bool) -> Self {
        let mut chart = Chart { title: figure.title.clone(), ..Chart::default() };
        let taken: Vec<Key> = along.iter().copied().chain(&figure.facet).cloned().collect();
        let by = if figure.by.is_empty() && !pools { sample.varying_keys(&taken) } else { figure.by.clone() };
        chart.notes.extend(names.pooling_note(&sample.varying_keys(&[&taken[..], &by].concat())));
        let (mut all, mut facets) = (sample.split(&by), sample.split(&figure.facet));
        keep_first(&mut all, MOST_SERIES, "series", &mut chart.notes);
        keep_first(&mut facets, MOST_PANELS, "panels", &mut chart.notes);
        let legend: Vec<(Style, String)> =
            styles(&all, &by).into_iter().zip(all.iter().map(|own| names.group(&by, &own.values))).collect();
        let series = |own: Split<'a>| {
            let place = all.iter().position(|known| known.values == own.values)?;
            Some(Series { place, label: legend[place].1.clone(), style: legend[place].0, sample: own.sample })
        };
        let panels =
            facets.iter().map(|facet| facet.sample.split(&by).into_iter().filter_map(series).collect()).collect();
        chart.panels = facets
            .iter()
            .map(|facet| Panel { title: names.group(&figure.facet, &facet.values), marks: Vec::new() })
            .collect();
        chart.legend = if by.is_empty() { Vec::new() } else { legend };
        let facets = facets.into_iter().map(|facet| facet.values).collect();
        Self { figure, names, sample, chart, panels, series_count: all.len(), by, facets }
    }

    /// For a figure that compares on the same puzzles, where sets are pooled and never series.
    pub fn of_rivals(figure: &'a Figure, names: &'a Names<'a>, sample: Sample<'a>) -> Self {
        Self::new(figure, names, sample, &[&Key::Set], false)
    }

    /// For a metric along `x`. It leaves out the runs that have no `x`, if they are the baseline or `x` is a number.
    pub fn along(
        figure: &'a Figure,
        names: &'a Names<'a>,
        sample: Sample<'a>,
        x: &Key,
        metric: &Metric,
        is_continuous: bool,
    ) -> Self {
        let with_number = sample.filter(&Filter(vec![(x.clone(), Wanted::Range(f64::NEG_INFINITY, f64::INFINITY))]));
        let values: Vec<Value> =
            sample.split(std::slice::from_ref(x)).into_iter().filter_map(|mut own| own.values.pop()?).collect();
        let is_numeric =
            is_continuous && !matches!(x, Key::Binned(..)) && values.iter().all(|value| value.as_number().is_some());
        let kept = match &figure.baseline {
            _ if is_numeric => with_number,
            Some(_) if matches!(x, Key::Param(_)) => sample.filter(&Filter::default().with_any(x.clone(), values)),
            _ => sample.clone(),
        };
        let in_baseline = |all: &Sample| figure.baseline.as_ref().map_or(0, |baseline| all.filter(baseline).len());
        let is_cut = sample.len() - in_baseline(&sample) > kept.len() - in_baseline(&kept);
        let mut builder = Self::new(figure, names, kept, &[x], metric.is_share_of_puzzles());
        builder.chart.notes.extend(is_cut.then(|| format!("Runs without {} are left out.", names.key(x))));
        builder.note_solved_runs(&[x], metric);
        builder
    }

    pub fn note_solved_runs(&mut self, along: &[&Key], metric: &Metric) {
        let keys: Vec<Key> = along.iter().copied().chain(&self.by).chain(&self.figure.facet).cloned().collect();
        self.chart.notes.extend(metric.is_of_solved().then(|| note_on_solved(&self.sample, &keys, metric)).flatten());
        self.chart.notes.extend(self.names.caveats(&self.sample, &keys, std::slice::from_ref(metric)));
    }

    /// An axis for a key, and where each of its values lies. Numbers keep their distances, unless `as_categories`.
    pub fn key_axis(&mut self, key: &'a Key, as_categories: bool) -> (AxisSpec, Places<'a>) {
        let mut values: Vec<Option<Value>> =
            self.sample.split(std::slice::from_ref(key)).into_iter().flat_map(|split| split.values).collect();
        let (names, label) = (self.names, self.names.key(key));
        let spec = AxisSpec::new(if key.has_names() && label == key.name() { "" } else { &label });
        let numbers: Option<_> =
            values.iter().map(|value| Some((value_text(value), value.as_ref()?.as_number()?))).collect();
        if let Some(by_text) = numbers.filter(|_| !as_categories) {
            return (spec, Places { key, names, by_text });
        }
        keep_first(&mut values, MOST_CATEGORIES, &format!("values of {label}"), &mut self.chart.notes);
        let by_text = values.iter().enumerate().map(|(place, value)| (value_text(value), place as f64)).collect();
        (
            AxisSpec { categories: values.iter().map(|value| names.value(key, value)).collect(), ..spec },
            Places { key, names, by_text },
        )
    }

    pub fn metric_axis(&self, metric: &Metric) -> AxisSpec {
        AxisSpec { is_share: metric.is_rate(), is_time: metric.is_time(), ..AxisSpec::new(self.names.metric(metric)) }
    }

    /// An axis for the values of single runs.
    pub fn column_axis(&self, column: &str, label: String) -> AxisSpec {
        let is_time = wording::is_time(column);
        AxisSpec { is_time, scale: is_time.then_some(Scale::Log), ..AxisSpec::new(label) }
    }

    /// Without series, each bar or box has the colour of its own configuration.
    pub fn bar_style(series: &Series, count: usize, own: &Sample) -> Style {
        own_style(own).filter(|_| count == 1).unwrap_or(series.style)
    }

    /// Calls `marks` for each series of each panel.
    pub fn fill(&mut self, mut marks: impl FnMut(&Series<'a>) -> Vec<(Style, Mark)>) {
        for (panel, series) in self.chart.panels.iter_mut().zip(&self.panels) {
            panel.marks = series.iter().flat_map(&mut marks).collect();
        }
    }

    /// Adds a level line for each configuration of the `baseline`, over the puzzles of each panel.
    pub fn add_baseline(&mut self, metric: &Metric) {
        let Some(baseline) = &self.figure.baseline else { return };
        let (names, all) = (self.names, self.sample.results.all().filter(baseline));
        if self.chart.legend.is_empty() {
            let name = self.sample.split(&[Key::Solver]).pop().map(|own| names.group(&[Key::Solver], &own.values));
            self.chart.legend.extend(self.panels.iter().flatten().next().map(|series| series.style).zip(name));
        }
        let (of_puzzles, by_set): (Vec<usize>, _) = (
            (0..self.figure.facet.len()).filter(|&place| !self.figure.facet[place].is_of_configs()).collect(),
            self.by.contains(&Key::Set),
        );
        let facet: Vec<Key> = of_puzzles.iter().map(|&place| self.figure.facet[place].clone()).collect();
        let by = if by_set { vec![Key::Config, Key::Set] } else { vec![Key::Config] };
        for (place, level) in all.split(&by).into_iter().take(MOST_SERIES).enumerate() {
            let dashes = DASHES[1 + (self.series_count.max(1) + place - 1) % (DASHES.len() - 1)];
            let style = Style { marker: None, dashes, ..own_style(&level.sample).unwrap_or(Style::new(place)) };
            let (label, parts) = (names.group(&by, &level.values), level.sample.split(&facet));
            for (panel, values) in self.chart.panels.iter_mut().zip(&self.facets) {
                let part =
                    parts.iter().find(|part| part.values.iter().eq(of_puzzles.iter().map(|&place| &values[place])));
                let point = part.and_then(|part| estimate_point(0.0, [&label, ""], &part.sample, metric));
                panel.marks.extend(point.map(|point| (style, Mark::Level(point))));
            }
            self.chart.legend.push((style, label));
        }
        self.chart.notes.push(format!("Level lines are the baseline, over {}.", count_of(all.len(), "run")));
    }

    /// The first sentence of the caption. `what` starts it.
    pub fn subject(&self, what: &str) -> String {
        let keys = [&self.by[..], &self.figure.facet].concat();
        let each = match self.sample.split(&[Key::Solver]).as_slice() {
            [only] if keys.is_empty() => format!(", for {}", self.names.group(&[Key::Solver], &only.values)),
            _ if keys.is_empty() => String::new(),
            _ => format!(", for each {}", self.names.keys(&keys)),
        };
        format!("{}{each}, over {}.", capitalised(what), self.names.extent(&self.sample))
    }

    /// `note` says what the marks are.
    pub fn finish(mut self, [x, y]: [AxisSpec; 2], what: &str, note: &str) -> Chart {
        let own = |spec: AxisSpec, axis: usize| AxisSpec {
            scale: self.figure.scales[axis].or(spec.scale),
            label: self.figure.axis_labels[axis].clone().unwrap_or(spec.label.clone()),
            range: self.figure.ranges[axis],
            ..spec
        };
        (self.chart.x, self.chart.y, self.chart.subject) = (own(x, 0), own(y, 1), self.subject(what));
        self.chart.notes.splice(0..0, (!note.is_empty()).then(|| note.to_owned()));
        self.chart
    }
}
