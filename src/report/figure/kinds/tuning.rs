//! The figures on the page of `tune`.

use super::scatter::MOST_DOTS;
use crate::methods::Value;
use crate::metrics::Metric;
use crate::report::figure::chart::{AxisSpec, Chart, Layer, Mark, Panel, Point};
use crate::report::figure::layout::arrange;
use crate::report::figure::page::Picture;
use crate::report::figure::style::Style;
use crate::report::names::Names;
use crate::report::wording::{count_of, value_of};
use crate::spec::{Key, Look, Scale};

/// What the figures of one search share.
pub(crate) struct TuningFigures<'a> {
    pub(in crate::report) names: &'a Names<'a>,
    pub metric: &'a Metric,
    pub look: &'a Look,
}

/// A candidate, as the figure of one parameter shows it.
pub(crate) struct Trial {
    pub value: Value,
    pub score: f64,
    pub is_winner: bool,
    pub tip: String,
}

impl TuningFigures<'_> {
    fn picture(&self, title: String, x: AxisSpec, layers: Vec<Layer>) -> Picture {
        let legend = layers.iter().filter(|_| layers.len() > 1).map(|layer| (layer.style, layer.series.clone()));
        let chart = Chart {
            subject: format!("{title}. Scores are those on the training puzzles."),
            title: Some(title),
            x,
            y: AxisSpec { is_time: self.metric.is_time(), ..AxisSpec::new(self.names.metric(self.metric)) },
            legend: legend.collect(),
            panels: vec![Panel { title: String::new(), layers }],
            ..Chart::default()
        };
        arrange(&chart, self.look)
    }

    /// The leader's score as the runs were spent.
    pub fn progress(&self, progress: &[(usize, f64)]) -> Picture {
        let point = |&(runs, y): &(usize, f64)| {
            Point::new(runs as f64, y, &[&format!("{} after {}", value_of(self.metric, y), count_of(runs, "run"))])
        };
        let x = AxisSpec { scale: Some(Scale::Linear), starts_at_zero: true, ..AxisSpec::new("runs spent") };
        let mark = Mark::Line(progress.iter().map(point).collect());
        let layer = Layer { series: "the leader".into(), style: Style::new(0), mark };
        self.picture("The leader at each moment, by all the training runs that it got".into(), x, vec![layer])
    }

    /// Scores against a parameter. `scale` is that of its range, and None for a list of values.
    pub fn effect(&self, parameter: &str, scale: Option<Scale>, trials: &[Trial]) -> Picture {
        let key = Key::Param(parameter.into());
        let mut values: Vec<&Value> = trials.iter().map(|trial| &trial.value).collect();
        values.sort_by(|a, b| a.compare(b));
        values.dedup();
        let mut x = AxisSpec { scale, ..AxisSpec::new(self.names.key(&key)) };
        match values.iter().map(|value| value.as_number()).collect::<Option<Vec<f64>>>() {
            Some(numbers) if scale.is_none() => x.set_swept_values(numbers),
            Some(_) => {}
            None => x.categories = values.iter().map(|&value| self.names.value(&key, &Some(value.clone()))).collect(),
        }
        let point = |trial: &Trial| {
            let place = || Some(values.iter().position(|value| **value == trial.value)? as f64);
            let at = if x.categories.is_empty() { trial.value.as_number() } else { place() };
            Some(Point::new(at?, trial.score, &[&trial.tip]))
        };
        let (winners, others): (Vec<&Trial>, Vec<&Trial>) = trials.iter().partition(|trial| trial.is_winner);
        let layer = |(number, (series, trials)): (usize, (&str, Vec<&Trial>))| Layer {
            series: series.into(),
            style: Style::new(number),
            mark: Mark::Dots(trials.into_iter().take(MOST_DOTS).filter_map(point).collect()),
        };
        let layers = [("a candidate", others), ("the winner", winners)].into_iter().enumerate().map(layer).collect();
        self.picture(format!("The effect of {}", x.label), x, layers)
    }
}
