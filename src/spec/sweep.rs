//! A parameter's value, list or range.

use rust_decimal::Decimal;

use super::MAX_CONFIGURATIONS;
use super::node::Node;
use crate::error::Result;
use crate::methods::{Kind, Param, Value};

#[derive(Clone, Debug)]
pub(crate) enum Sweep {
    /// A list, or a range with `step` or `count`.
    Values(Vec<Value>),
    /// A range without either, which only `tune` can search.
    Continuous { from: f64, to: f64, is_log: bool, is_whole: bool },
}

pub(super) fn value(node: &Node, param: &Param) -> Result<Value> {
    checked(node, param, node.scalar()?)
}

fn checked(node: &Node, param: &Param, value: Value) -> Result<Value> {
    param.check(value).map_err(|(message, advice)| node.advise(message, advice.unwrap_or_default()))
}

pub(super) fn read(node: &Node, param: &Param) -> Result<Sweep> {
    let values = match if node.value.is_table() {
        range(node, param)?
    } else {
        Sweep::Values(node.one_or_more(|item| value(item, param))?)
    } {
        Sweep::Values(values) => values,
        continuous => return Ok(continuous),
    };
    // Names are made of the values' text, so two values with one text are one value.
    let mut seen = std::collections::HashSet::new();
    match values.iter().find(|value| !seen.insert(value.to_string())) {
        Some(twice) => Err(node.error(format!("`{}` has the value {twice} twice", param.name))),
        None => Ok(Sweep::Values(values)),
    }
}

fn range(node: &Node, param: &Param) -> Result<Sweep> {
    let name = &param.name;
    let owner = format!("the range of `{name}`");
    node.allow(&owner, &["from", "to", "step", "count", "scale"])?;
    if !matches!(param.kind, Kind::Int | Kind::Float | Kind::Any) {
        return Err(node.error(format!("`{name}` must be {}, and so cannot have a range", param.accepts())));
    }
    let end = |key: &str| -> Result<f64> {
        let end = node.required(key, &owner)?;
        value(&end, param)?;
        end.number()
    };
    let (from, to) = (end("from")?, end("to")?);
    let is_log = node.optional("scale", |scale| scale.choice(&[("linear", false), ("log", true)]))?.unwrap_or(false);
    if is_log && (from <= 0.0 || to <= 0.0) {
        return Err(node.error(format!("{owner} is logarithmic, so both its ends must be above 0")));
    }
    let written_whole = |key: &str| node.get(key).is_none_or(|part| part.value.is_integer());
    let is_whole =
        param.kind == Kind::Int || param.kind == Kind::Any && ["from", "to", "step"].into_iter().all(written_whole);
    let too_many = |count: f64| {
        node.error(format!("{owner} has {} values; the limit is {MAX_CONFIGURATIONS}", Value::Float(count)))
    };
    let numbers: Vec<f64> = match (node.get("step"), node.get("count")) {
        (Some(_), Some(count)) => return Err(count.error(format!("{owner} can have `step` or `count`, but not both"))),
        (Some(step), None) if is_log => {
            return Err(step.advise(format!("{owner} is logarithmic and cannot have a `step`"), "give `count`"));
        }
        (Some(step_node), None) => {
            let step = step_node
                .number()
                .map_err(|_| step_node.error(format!("the `step` of `{name}` must be a finite number")))?;
            if step == 0.0 || (to - from) * step.signum() < 0.0 {
                return Err(step_node
                    .error(format!("a `step` of {} never takes `{name}` from {from} to {to}", Value::Float(step))));
            }
            let count = ((to - from) / step).floor() + 1.0;
            if count > MAX_CONFIGURATIONS as f64 {
                return Err(too_many(count));
            }
            in_decimal(from, to, step)
                .ok_or_else(|| node.advise(format!("{owner} needs more than 28 decimal digits"), "give `count`"))?
        }
        (None, Some(count)) => {
            let count = count
                .whole(2..=u64::MAX)
                .map_err(|_| count.error(format!("the `count` of `{name}` must be a whole number from 2")))?;
            if count > MAX_CONFIGURATIONS as u64 {
                return Err(too_many(count as f64));
            }
            let at = |place: u64| between(from, to, is_log, place as f64 / (count - 1) as f64);
            // Twelve digits turn 0.30000000000000004 back into 0.3.
            let tidy =
                |x: f64| if param.kind == Kind::Int { x.round() } else { format!("{x:.11e}").parse().unwrap_or(x) };
            [from].into_iter().chain((1..count - 1).map(at).map(tidy)).chain([to]).collect()
        }
        (None, None) if from < to => return Ok(Sweep::Continuous { from, to, is_log, is_whole }),
        (None, None) => return Err(node.error(format!("in {owner}, `from` must be below `to`"))),
    };
    let all_whole = is_whole && numbers.iter().all(|x| x.fract() == 0.0);
    let typed = |x: f64| if all_whole { Value::Int(x as i64) } else { Value::Float(x) };
    numbers.into_iter().map(|x| checked(node, param, typed(x))).collect::<Result<_>>().map(Sweep::Values)
}

/// The point at `share` of the way from `from` to `to`.
pub(crate) fn between(from: f64, to: f64, is_log: bool, share: f64) -> f64 {
    if is_log { from * libm::pow(to / from, share) } else { from * (1.0 - share) + to * share }
}

/// Steps in the decimals that were written, so that 0.01 + 4 × 0.002 is exactly 0.018.
fn in_decimal(from: f64, to: f64, step: f64) -> Option<Vec<f64>> {
    let [from, to, step] = [from, to, step].map(|x| Decimal::from_str_exact(&x.to_string()).ok());
    let (from, to, step) = (from?, to?, step?);
    let last: u64 = to.checked_sub(from)?.checked_div(step)?.floor().try_into().ok()?;
    (0..=last).map(|place| step.checked_mul(place.into())?.checked_add(from)?.to_string().parse().ok()).collect()
}
