//! Which style each series gets.
//!
//! The values of an ordered parameter get ordered shades. Otherwise a configuration's colour depends on the spec
//! alone, so it is the same in every figure, unless another series of the figure has it. Markers and dashes are dealt
//! out so that series differ in grey too.

use std::collections::{BTreeMap, BTreeSet};

use plotters::style::RGBColor;

use super::style::{DASHES, PALETTE, SYMBOLS, Style, shade, shade_of};
use crate::analysis::{Sample, Split};
use crate::methods::Value;
use crate::spec::{Colours, ConfigInfo, Key};

/// The part of viridis that lines use. The rest is too pale on white.
const DARK_PART: f64 = 0.8;

/// What a series asks of the palette. A configuration's wish comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Wish {
    OfConfig(usize),
    OfPlace(usize),
}

impl Wish {
    fn number(self) -> usize {
        let (Self::OfConfig(number) | Self::OfPlace(number)) = self;
        number
    }
}

/// A place among so many ordered values.
#[derive(Clone, Copy)]
struct Step {
    place: usize,
    count: usize,
}

#[derive(Clone, Copy)]
enum Hue {
    Given(RGBColor),
    Dealt(Wish),
    Viridis,
}

fn first_config<'a>(sample: &Sample<'a>, shared: impl Fn(&ConfigInfo) -> &str) -> Option<&'a ConfigInfo> {
    sample.configs().next().filter(|first| sample.configs().all(|config| shared(config) == shared(first)))
}

fn only_config<'a>(sample: &Sample<'a>) -> Option<&'a ConfigInfo> {
    first_config(sample, |config| &config.name)
}

/// A configuration of the sample's solver, if it has just one solver.
fn only_solver<'a>(sample: &Sample<'a>) -> Option<&'a ConfigInfo> {
    first_config(sample, |config| &config.solver)
}

fn solvers<'a>(sample: &Sample<'a>) -> impl Iterator<Item = &'a [ConfigInfo]> + use<'a> {
    sample.results.layout().configs.chunk_by(|a, b| a.solver == b.solver)
}

fn solver_number(sample: &Sample) -> Option<usize> {
    let solver = &only_solver(sample)?.solver;
    solvers(sample).position(|configs| configs[0].solver == *solver)
}

/// Solvers are numbered first, and a solver's first configuration has its number. The others follow them.
fn config_number(sample: &Sample) -> Option<usize> {
    let among_later = only_config(sample)
        .and_then(|only| solvers(sample).flat_map(|configs| &configs[1..]).position(|config| config.name == only.name));
    among_later.map(|place| solvers(sample).count() + place).or_else(|| solver_number(sample))
}

/// Each series' step along the ordered key that has the most values among them, if there is one.
fn ordered_steps(family: &[&Split], by: &[Key]) -> Option<Vec<Step>> {
    let along_key = |(place, key): (usize, &Key)| -> Option<Vec<f64>> {
        let number = |series: &&Split| match (key, series.values[place].as_ref()?) {
            (Key::Binned(..), bin) => {
                family.iter().position(|other| other.values[place].as_ref() == Some(bin)).map(|first| first as f64)
            }
            (_, value) => value.as_number(),
        };
        family.iter().map(number).collect()
    };
    let along_parameter = |name: &String| -> Option<Vec<f64>> {
        family.iter().map(|series| only_config(&series.sample)?.params.get(name)?.as_number()).collect()
    };
    let steps = |numbers: Vec<f64>| {
        let mut levels = numbers.clone();
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        let step = |number: &f64| Step { place: levels.partition_point(|level| level < number), count: levels.len() };
        numbers.iter().map(step).collect::<Vec<_>>()
    };
    let swept = only_config(&family[0].sample).into_iter().flat_map(|config| &config.swept);
    let candidates = by.iter().enumerate().filter_map(along_key).chain(swept.filter_map(along_parameter));
    candidates.map(steps).filter(|steps| steps[0].count > 1).max_by_key(|steps| steps[0].count)
}

/// The colours that `colors` gives a series.
struct Given<'a> {
    colours: &'a Colours,
}

impl Given<'_> {
    fn named(&self, name: &str) -> Option<RGBColor> {
        self.colours.get(name).map(|&[red, green, blue]| RGBColor(red, green, blue))
    }

    fn of_solver(&self, sample: &Sample) -> Option<RGBColor> {
        only_solver(sample).and_then(|config| self.named(&config.solver).or_else(|| self.named(&config.method)))
    }

    /// By the name of its configuration, or by one of its values. A solver's colour is for all its series together.
    fn of_series(&self, series: &Split) -> Option<RGBColor> {
        let config = only_config(&series.sample).map(|config| config.name.clone());
        let names = config.into_iter().chain(series.values.iter().flatten().map(Value::to_string));
        let solver = only_solver(&series.sample);
        let is_of_solver =
            |name: &String| solver.is_some_and(|config| [&config.solver, &config.method].contains(&name));
        names.filter(|name| !is_of_solver(name)).find_map(|name| self.named(&name))
    }
}

/// Each wish's own colour, or a free one if that is taken.
fn deal(hues: &[Hue]) -> BTreeMap<Wish, RGBColor> {
    let (mut taken, mut wishes) = (Vec::new(), BTreeSet::new());
    for hue in hues {
        match *hue {
            Hue::Given(colour) => taken.push(colour),
            Hue::Dealt(wish) => drop(wishes.insert(wish)),
            Hue::Viridis => {}
        }
    }
    let wished = |wish: Wish| PALETTE[wish.number() % PALETTE.len()];
    let mut dealt = BTreeMap::new();
    for is_second_round in [false, true] {
        for &wish in &wishes {
            if !dealt.contains_key(&wish) && (is_second_round || !taken.contains(&wished(wish))) {
                let free = [wished(wish)].into_iter().chain(PALETTE).find(|colour| !taken.contains(colour));
                dealt.insert(wish, free.unwrap_or(wished(wish)));
                taken.extend(free);
            }
        }
    }
    dealt
}

fn wishes(series: &[Split], by: &[Key]) -> Vec<Wish> {
    let numbers: Option<Vec<usize>> = series.iter().map(|one| config_number(&one.sample)).collect();
    let tell_apart = |numbers: &Vec<usize>| {
        numbers.len() == 1 || by.iter().any(Key::is_of_configs) && numbers.iter().any(|&number| number != numbers[0])
    };
    match numbers.filter(tell_apart) {
        Some(numbers) => numbers.into_iter().map(Wish::OfConfig).collect(),
        None => (0..series.len()).map(Wish::OfPlace).collect(),
    }
}

fn colours(series: &[Split], by: &[Key], baselines: &[Split], given: &Given) -> Vec<RGBColor> {
    let of_baselines = baselines.iter().map(|level| Wish::OfConfig(config_number(&level.sample).unwrap_or(0)));
    let mut hues: Vec<Hue> = wishes(series, by).into_iter().chain(of_baselines).map(Hue::Dealt).collect();
    let mut steps: Vec<Option<Step>> = vec![None; hues.len()];
    let mut families: BTreeMap<Option<usize>, Vec<usize>> = BTreeMap::new();
    (0..series.len()).for_each(|place| families.entry(solver_number(&series[place].sample)).or_default().push(place));
    for (solver, places) in &families {
        let family: Vec<&Split> = places.iter().map(|&place| &series[place]).collect();
        let in_turn = || (0..places.len()).map(|place| Step { place, count: places.len() }).collect();
        let (hue, family_steps) = match (given.of_solver(&family[0].sample), ordered_steps(&family, by)) {
            (Some(colour), ordered) => (Hue::Given(colour), ordered.unwrap_or_else(in_turn)),
            (None, Some(ordered)) if families.len() == 1 && baselines.is_empty() => (Hue::Viridis, ordered),
            (None, Some(ordered)) => (Hue::Dealt(solver.map_or(Wish::OfPlace(0), Wish::OfConfig)), ordered),
            (None, None) => continue,
        };
        for (&place, step) in places.iter().zip(family_steps) {
            (hues[place], steps[place]) = (hue, Some(step));
        }
    }
    for (place, member) in series.iter().chain(baselines).enumerate() {
        let as_baseline = || given.of_solver(&member.sample).filter(|_| place >= series.len());
        if let Some(colour) = given.of_series(member).or_else(as_baseline) {
            (hues[place], steps[place]) = (Hue::Given(colour), None);
        }
    }
    let dealt = deal(&hues);
    let colour = |(hue, step): (&Hue, Option<Step>)| {
        let Step { place, count } = step.unwrap_or(Step { place: 0, count: 1 });
        match hue {
            Hue::Given(colour) => shade_of(*colour, place, count),
            Hue::Dealt(wish) => shade_of(dealt[wish], place, count),
            Hue::Viridis => shade(DARK_PART * place as f64 / (count - 1) as f64),
        }
    };
    hues.iter().zip(steps).map(colour).collect()
}

/// Those of the series, which `by` tells apart, and then those of the baseline's reference lines.
pub(super) fn styles(series: &[Split], by: &[Key], baselines: &[Split], chosen: &Colours) -> Vec<Style> {
    let (wishes, mut taken) = (wishes(series, by), Vec::new());
    let style = |(place, colour): (usize, RGBColor)| {
        let Some(wish) = wishes.get(place) else {
            // A reference line is never solid.
            let dashes = DASHES[1 + place.saturating_sub(1) % (DASHES.len() - 1)];
            return Style { colour, marker: None, dashes, is_hollow: false };
        };
        if taken.len() == SYMBOLS {
            taken.clear();
        }
        // The filled markers are used up first.
        let filled = (wish.number()..).take(SYMBOLS / 2).map(|number| number % (SYMBOLS / 2));
        let symbol = filled.chain(SYMBOLS / 2..SYMBOLS).find(|symbol| !taken.contains(symbol));
        taken.extend(symbol);
        Style { colour, dashes: DASHES[place % DASHES.len()], ..Style::new(symbol.unwrap_or(0)) }
    };
    colours(series, by, baselines, &Given { colours: chosen }).into_iter().enumerate().map(style).collect()
}
