//! A parameter's value, list or range.

use rust_decimal::Decimal;

use super::limits::MAX_CONFIGURATIONS;
use super::node::Node;
use crate::error::Result;
use crate::methods::{Kind, Nested, Param, Value};

#[derive(Clone, Debug)]
pub(crate) enum Sweep {
    /// A list, or a range with `step` or `count`.
    Values(Vec<Value>),
    /// A range without either, which only `tune` can search.
    Continuous { from: f64, to: f64, spacing: Spacing, is_whole: bool },
}

/// How the values of a range are spread.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Spacing {
    Linear,
    Log,
}

impl Spacing {
    /// The point at `share` of the way from `from` to `to`.
    pub fn between(self, from: f64, to: f64, share: f64) -> f64 {
        match self {
            Self::Linear => from * (1.0 - share) + to * share,
            Self::Log => from * libm::pow(to / from, share),
        }
    }
}

impl Sweep {
    /// That of a range without `step` or `count`.
    pub fn scale(&self) -> Option<super::Scale> {
        let Self::Continuous { spacing, .. } = self else { return None };
        Some(if *spacing == Spacing::Log { super::Scale::Log } else { super::Scale::Linear })
    }
}

pub(super) fn value(node: &Node, param: &Param) -> Result<Value> {
    if param.kind != Kind::Any || !(node.value.is_array() || node.value.is_table()) {
        return checked(node, param, node.scalar()?);
    }
    if !fits_json(node.value) {
        return Err(node.error(format!("`{}` can hold only finite numbers, strings, true and false", param.name)));
    }
    let nested = node.value.clone().try_into::<Nested>().map_err(|cause| node.error(cause.message()))?;
    Ok(Value::Nested(Box::new(nested)))
}

fn fits_json(value: &toml::Value) -> bool {
    match value {
        toml::Value::Array(items) => items.iter().all(fits_json),
        toml::Value::Table(entries) => entries.values().all(fits_json),
        toml::Value::Float(number) => number.is_finite(),
        other => !other.is_datetime(),
    }
}

pub(super) fn is_range(node: &Node) -> bool {
    node.get("from").is_some() || node.get("to").is_some()
}

/// Another program takes any other table as a value. A built-in method has no use for one.
pub(super) fn is_range_of(node: &Node, param: &Param) -> bool {
    node.value.is_table() && (param.kind != Kind::Any || is_range(node))
}

fn checked(node: &Node, param: &Param, value: Value) -> Result<Value> {
    param.check(value).map_err(|(message, advice)| node.advise(message, advice.unwrap_or_default()))
}

/// Reads one value, a list or a range.
pub(super) fn read(node: &Node, param: &Param) -> Result<Sweep> {
    let sweep = match is_range_of(node, param) {
        true => Range::read(node, param)?.sweep()?,
        false => Sweep::Values(node.one_or_more(|item| value(item, param))?),
    };
    let Sweep::Values(values) = &sweep else { return Ok(sweep) };
    // Names are made of the values' text, so two values with one text are one value.
    let mut seen = std::collections::HashSet::new();
    match values.iter().find(|value| !seen.insert(value.to_string())) {
        Some(twice) => Err(node.error(format!("`{}` has the value {twice} twice", param.name))),
        None => Ok(sweep),
    }
}

/// A table with `from` and `to`.
struct Range<'a> {
    node: &'a Node<'a>,
    param: &'a Param,
    /// What messages call it.
    owner: String,
    from: f64,
    to: f64,
    spacing: Spacing,
}

impl<'a> Range<'a> {
    fn read(node: &'a Node<'a>, param: &'a Param) -> Result<Self> {
        let (name, owner) = (&param.name, format!("the range of `{}`", param.name));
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
        let choices = [("linear", Spacing::Linear), ("log", Spacing::Log)];
        let spacing = node.optional("scale", |scale| scale.choice(&choices))?.unwrap_or(Spacing::Linear);
        if spacing == Spacing::Log && (from <= 0.0 || to <= 0.0) {
            return Err(node.error(format!("{owner} is logarithmic, so both its ends must be above 0")));
        }
        Ok(Self { node, param, owner, from, to, spacing })
    }

    fn sweep(&self) -> Result<Sweep> {
        let Self { node, ref owner, from, to, spacing, .. } = *self;
        match (node.get("step"), node.get("count")) {
            (Some(_), Some(count)) => Err(count.error(format!("{owner} can have `step` or `count`, but not both"))),
            (Some(step), None) => self.values(self.by_step(&step)?),
            (None, Some(count)) => self.values(self.by_count(&count)?),
            (None, None) if from < to => Ok(Sweep::Continuous { from, to, spacing, is_whole: self.is_whole() }),
            (None, None) => Err(node.error(format!("in {owner}, `from` must be below `to`"))),
        }
    }

    /// A parameter of no fixed type goes by how its range is written.
    fn is_whole(&self) -> bool {
        let is_written_whole = |key: &str| self.node.get(key).is_none_or(|part| part.value.is_integer());
        self.param.kind == Kind::Int
            || self.param.kind == Kind::Any && ["from", "to", "step"].into_iter().all(is_written_whole)
    }

    fn check_count(&self, count: f64) -> Result<()> {
        match count > MAX_CONFIGURATIONS as f64 {
            true => Err(self.node.error(format!(
                "{} has {} values; the limit is {MAX_CONFIGURATIONS}",
                self.owner,
                Value::Float(count)
            ))),
            false => Ok(()),
        }
    }

    fn by_step(&self, node: &Node) -> Result<Vec<f64>> {
        let (Self { owner, from, to, .. }, name) = (self, &self.param.name);
        if self.spacing == Spacing::Log {
            return Err(node.advise(format!("{owner} is logarithmic and cannot have a `step`"), "give `count`"));
        }
        let step = node.number().map_err(|_| node.error(format!("the `step` of `{name}` must be a finite number")))?;
        if step == 0.0 || (to - from) * step.signum() < 0.0 {
            return Err(
                node.error(format!("a `step` of {} never takes `{name}` from {from} to {to}", Value::Float(step)))
            );
        }
        self.check_count(((to - from) / step).floor() + 1.0)?;
        in_decimal(*from, *to, step)
            .ok_or_else(|| self.node.advise(format!("{owner} needs more than 28 decimal digits"), "give `count`"))
    }

    fn by_count(&self, node: &Node) -> Result<Vec<f64>> {
        let wrong = |_| node.error(format!("the `count` of `{}` must be a whole number from 2", self.param.name));
        let count = node.whole(2..=u64::MAX).map_err(wrong)?;
        self.check_count(count as f64)?;
        let at = |place: u64| self.spacing.between(self.from, self.to, place as f64 / (count - 1) as f64);
        let tidy = |x: f64| if self.param.kind == Kind::Int { x.round() } else { to_twelve_digits(x) };
        Ok([self.from].into_iter().chain((1..count - 1).map(at).map(tidy)).chain([self.to]).collect())
    }

    fn values(&self, numbers: Vec<f64>) -> Result<Sweep> {
        let are_whole = self.is_whole() && numbers.iter().all(|x| x.fract() == 0.0);
        let typed = |x: f64| if are_whole { Value::Int(x as i64) } else { Value::Float(x) };
        numbers.into_iter().map(|x| checked(self.node, self.param, typed(x))).collect::<Result<_>>().map(Sweep::Values)
    }
}

/// Keeps all that was written or measured, and turns 0.30000000000000004 back into 0.3.
pub(crate) fn to_twelve_digits(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

/// Steps in the decimals that were written, so that 0.01 + 4 × 0.002 is exactly 0.018.
fn in_decimal(from: f64, to: f64, step: f64) -> Option<Vec<f64>> {
    let [from, to, step] = [from, to, step].map(|x| Decimal::from_str_exact(&x.to_string()).ok());
    let (from, to, step) = (from?, to?, step?);
    let last: u64 = to.checked_sub(from)?.checked_div(step)?.floor().try_into().ok()?;
    (0..=last).map(|place| step.checked_mul(place.into())?.checked_add(from)?.to_string().parse().ok()).collect()
}
