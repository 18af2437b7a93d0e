//! The lines of JSON between the runner and a worker. Both sides pass over keys that they do not know.

use std::time::Duration;

use serde_json::{Map, Value as Json, json};

use super::answer;
use crate::error::excerpt;
use crate::methods::outside::{Call, Reply, Request};
use crate::methods::{Context, Outcome, Values};
use crate::puzzle::{Grid, Puzzle, Shape};

/// A record holds a name's length, and a sample's number of values, in one byte.
const MOST_NAMES: usize = 200;
const LONGEST_NAME: usize = 200;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Run,
    WarmUp,
}

fn soft_clues(puzzle: &Puzzle) -> Json {
    let clues = puzzle.soft_clues().iter().map(|(cell, clue)| {
        let (digits, odds): (Vec<u8>, Vec<f64>) =
            clue.support().map(|digit| (digit.get(), clue.probability(digit))).unzip();
        json!({ "cell": cell.index(), "digits": digits, "odds": odds })
    });
    clues.collect()
}

fn line_of(request: &Json) -> Vec<u8> {
    let mut line = serde_json::to_vec(request).unwrap_or_default();
    line.push(b'\n');
    line
}

pub(super) fn request(run: &Request, params: &Values, timeout: Duration, purpose: Purpose) -> Vec<u8> {
    let shape = run.puzzle.shape();
    let mut request = json!({
        "puzzle": run.puzzle.to_string(),
        "size": shape.size(),
        "boxes": [shape.box_rows(), shape.box_columns()],
        "seed": run.seed as u32,
        "params": params,
        "trace": run.is_traced,
        "seconds": timeout.as_secs_f64(),
    });
    if run.puzzle.is_soft() {
        request["soft_clues"] = soft_clues(run.puzzle);
    }
    if purpose == Purpose::WarmUp {
        request["warm_up"] = true.into();
    }
    line_of(&request)
}

/// Only our own Python worker gets these. `puzzles` has the clues of all, one after the other. In its answer, `grid`
/// is a list, `traces` goes by place in the batch, and `iterations` and each statistic is one number or a list.
pub(super) fn batch_request(call: &Call, params: &Values) -> Vec<u8> {
    let (runs, mut symbols) = (call.requests, Vec::new());
    let shape = runs[0].puzzle.shape();
    runs.iter().for_each(|run| run.puzzle.clues().write_symbols(&mut symbols));
    let mut request = json!({
        "puzzles": String::from_utf8_lossy(&symbols),
        "size": shape.size(),
        "boxes": [shape.box_rows(), shape.box_columns()],
        "seeds": runs.iter().map(|run| run.seed as u32).collect::<Vec<_>>(),
        "params": params,
        "traced": (0..runs.len()).filter(|&place| runs[place].is_traced).collect::<Vec<_>>(),
        "seconds": call.timeout.as_secs_f64(),
    });
    if runs.iter().any(|run| run.puzzle.is_soft()) {
        request["soft_clues"] = runs.iter().map(|run| soft_clues(run.puzzle)).collect();
    }
    line_of(&request)
}

/// A line that a worker has written.
pub(super) struct Line(pub Map<String, Json>);

fn shown(value: &Json) -> String {
    excerpt(&value.to_string(), 60)
}

fn count(name: &str, value: &Json) -> Result<u64, String> {
    let from_float =
        || value.as_f64().filter(|number| *number >= 0.0 && number.fract() == 0.0).map(|number| number as u64);
    value
        .as_u64()
        .or_else(from_float)
        .ok_or_else(|| format!("`{name}` must be a whole number from 0, not {}", shown(value)))
}

/// The item of a batch's list at `place`, or the one value that holds for all.
fn item(value: &Json, place: Option<usize>) -> &Json {
    match (value, place) {
        (Json::Array(_), Some(place)) => &value[place],
        _ => value,
    }
}

struct Number<'a> {
    name: &'a String,
    value: f64,
    is_real: bool,
}

/// The numbers of an object, for the run at `place` if it is a batch's. Nulls are left out.
fn numbers<'a>(what: &str, object: &'a Json, place: Option<usize>) -> Result<Vec<Number<'a>>, String> {
    let object = object.as_object().ok_or_else(|| format!("{what} must be an object, not {}", shown(object)))?;
    if object.len() > MOST_NAMES || object.keys().any(|name| name.len() > LONGEST_NAME) {
        return Err(format!("{what} may have {MOST_NAMES} names of {LONGEST_NAME} bytes"));
    }
    let number = |(name, json): (&'a String, &Json)| {
        let value = json.as_f64().or(json.as_bool().map(f64::from));
        value
            .map(|value| Number { name, value, is_real: json.is_f64() })
            .ok_or_else(|| format!("`{name}` in {what} must be a number, not {}", shown(json)))
    };
    let values = object.iter().map(|(name, value)| (name, item(value, place)));
    values.filter(|(_, value)| !value.is_null()).map(number).collect()
}

fn collect_cells(value: &Json, size: usize, cells: &mut Vec<u8>) -> Result<(), String> {
    let no_digit =
        || format!("the grid holds {}, which is no digit from 1 to {size}, and no 0 for a blank", shown(value));
    let digit =
        |number: u64| u8::try_from(number).ok().filter(|&digit| usize::from(digit) <= size).ok_or_else(no_digit);
    match value {
        Json::Array(parts) => return parts.iter().try_for_each(|part| collect_cells(part, size, cells)),
        Json::Null => cells.push(0),
        // A row, or one cell.
        Json::String(text) if text.len() == size => {
            let symbol = |c: char| if c == '.' { Ok(0) } else { digit(c.to_digit(36).ok_or_else(no_digit)?.into()) };
            cells.extend(text.chars().map(symbol).collect::<Result<Vec<u8>, _>>()?);
        }
        Json::String(text) if ["", ".", " "].contains(&text.as_str()) => cells.push(0),
        Json::String(text) => {
            cells.push(digit(text.parse().or(u64::from_str_radix(text, 36)).map_err(|_| no_digit())?)?)
        }
        number => cells.push(digit(count("", number).map_err(|_| no_digit())?)?),
    }
    Ok(())
}

fn grid(value: &Json, shape: Shape) -> Result<Grid, String> {
    if let Json::String(text) = value {
        let grid = Grid::from_line(shape, text)
            .or_else(|| Grid::from_line(shape, &text.split_whitespace().collect::<String>()))
            .or_else(|| answer::last_full_grid(text, shape));
        return grid.ok_or_else(|| format!("the answer {} is no grid of {} cells", shown(value), shape.cell_count()));
    }
    if let Some(cause) = value["error"].as_str() {
        return Err(cause.into());
    }
    let mut cells = Vec::new();
    collect_cells(value, shape.size(), &mut cells)?;
    Grid::from_values(shape, &cells)
        .ok_or_else(|| format!("the grid has {} cells, not {}", cells.len(), shape.cell_count()))
}

impl Line {
    pub fn parse(line: &[u8]) -> Result<Self, String> {
        serde_json::from_slice(line).map(Self).map_err(|_| {
            let text = excerpt(String::from_utf8_lossy(&line[..line.len().min(400)]).trim(), 100);
            format!("the worker wrote a line that is not a JSON object: `{text}`. Anything else goes to standard error")
        })
    }

    fn get(&self, key: &str) -> Option<&Json> {
        self.0.get(key).filter(|value| !value.is_null())
    }

    pub fn is_set(&self, key: &str) -> bool {
        self.get(key) == Some(&Json::Bool(true))
    }

    pub fn error(&self) -> Option<String> {
        self.get("error").map(|error| excerpt(&error.as_str().map_or(error.to_string(), String::from), 2000))
    }

    pub fn seconds(&self, key: &str) -> Option<Duration> {
        Duration::try_from_secs_f64(self.get(key)?.as_f64()?).ok()
    }

    /// What an answer says of one run, which is at `place` if it is a batch's.
    fn read_into(&self, reply: &mut Reply, place: Option<usize>) -> Result<(), String> {
        let Reply { outcome, context } = reply;
        if context.is_traced() {
            let trace = place.map_or(self.get("trace"), |place| self.get("traces")?.get(place.to_string()));
            trace.into_iter().try_for_each(|trace| record_trace(trace, context))?;
        }
        let stats = self.get("stats").map_or(Ok(Vec::new()), |stats| numbers("`stats`", stats, place))?;
        context.remarks.stats = stats.into_iter().map(|stat| (stat.name.clone(), stat.value, stat.is_real)).collect();
        let iterations = self.get("iterations").map(|value| count("iterations", item(value, place))).transpose()?;
        context.counts_iterations = iterations.is_some();
        if let Some(value) = self.get("grid") {
            *outcome = Outcome::new(grid(item(value, place), outcome.grid.shape())?, 0);
        }
        outcome.iterations = iterations.unwrap_or(0);
        self.error().map_or(Ok(()), Err)
    }

    /// Fills in the empty reply of a run, which is at `place` if it is a batch's.
    pub fn reply(&self, mut reply: Reply, place: Option<usize>) -> Reply {
        match self.read_into(&mut reply, place) {
            Ok(()) => reply,
            Err(cause) => reply.failed(cause),
        }
    }
}

fn record_trace(trace: &Json, context: &mut Context) -> Result<(), String> {
    for (place, sample) in trace.as_array().ok_or("`trace` must be a list")?.iter().enumerate() {
        let (names, mut values) = (&mut context.remarks.traced, Vec::new());
        let traced = numbers("a sample of `trace`", sample, None)?;
        for Number { name, value, .. } in traced.into_iter().filter(|number| number.name != "iteration") {
            let column = names.iter().position(|known| known == name).unwrap_or(names.len());
            names.extend((column == names.len()).then(|| name.clone()));
            values.resize(values.len().max(column + 1), f64::NAN);
            values[column] = value;
        }
        if names.len() > MOST_NAMES {
            return Err(format!("a trace may have {MOST_NAMES} names"));
        }
        let iteration = sample.get("iteration").map_or(Ok(place as u64), |value| count("iteration", value))?;
        context.trace(iteration, &values);
    }
    Ok(())
}
