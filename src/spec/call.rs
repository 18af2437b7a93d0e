//! The table `call` of a `[[solver]]`: how another program is called.

use super::node::Node;
use crate::error::Result;
use crate::methods::{CallSettings, Method, PuzzleForm, Runs, WarmUp};

/// A batch's records have to fit into one block of a checkpoint, also for the largest boards.
const MAX_BATCH: u64 = 200_000;

pub(super) const CALL_KEYS: [&str; 5] = ["memory", "warm_up", "processes", "puzzle", "batch"];

/// The keys that serve a method.
fn keys_of(method: &Method) -> &'static [&'static str] {
    match method.runs {
        Runs::Worker if method.name == "python" => &CALL_KEYS,
        Runs::Worker => &CALL_KEYS[..3],
        Runs::Command => &CALL_KEYS[..1],
        _ => &[],
    }
}

/// `4G`, `512 MiB` or `1.5GB`. Each unit is 1,024 of the one before, as for Slurm.
fn parse_bytes(text: &str) -> Option<u64> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic)?);
    let unit = unit.to_ascii_uppercase();
    let letter = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(&unit);
    let power = ["K", "M", "G", "T"].iter().position(|known| *known == letter)? + 1;
    let bytes = number.trim().parse::<f64>().ok()? * (1u64 << (10 * power)) as f64;
    (1.0..1e18).contains(&bytes).then_some(bytes as u64)
}

fn memory(node: &Node) -> Result<u64> {
    if !cfg!(target_os = "linux") {
        return Err(node.error("`call.memory` works on Linux only"));
    }
    let bytes = node.value.as_str().and_then(parse_bytes);
    bytes.ok_or_else(|| node.error("`call.memory` must be a size with its unit, such as \"500M\" or \"4G\""))
}

fn warm_up(node: &Node) -> Result<WarmUp> {
    match node.value.as_bool() {
        Some(true) => Ok(WarmUp::On),
        Some(false) => Ok(WarmUp::Off),
        None => node
            .duration()
            .map(WarmUp::Within)
            .map_err(|_| node.error("`call.warm_up` must be true, false or a time limit, such as \"5min\"")),
    }
}

pub(super) fn read(node: &Node, method: &Method) -> Result<CallSettings> {
    let served = keys_of(method);
    if served.is_empty() {
        let message = format!("`call` says how another program is called, and `{}` is none", method.name);
        return Err(node.key_error(message, "it serves `python`, `worker` and `command`"));
    }
    node.allow("`call`", &CALL_KEYS)?;
    if let Some(entry) = node.entries()?.iter().find(|entry| !served.contains(&entry.key())) {
        let message = format!("`call.{}` does not serve the method `{}`", entry.key(), method.name);
        return Err(entry.key_error(message, format!("it takes `call.{}`", served.join("`, `call."))));
    }
    Ok(CallSettings {
        warm_up: node.optional("warm_up", warm_up)?,
        puzzle: node.optional("puzzle", |form| form.choice(&PuzzleForm::NAMES))?.unwrap_or_default(),
        memory: node.optional("memory", memory)?,
        processes: node.optional("processes", Node::count)?,
        batch: node.optional("batch", |batch| Ok(batch.whole(1..=MAX_BATCH)? as usize))?,
    })
}

#[test]
fn a_size_needs_its_unit() {
    let sizes = ["4G", "512 MiB", "1.5gb", "100", "4B", "-1G", "4 apples", "infG"].map(parse_bytes);
    assert_eq!(sizes, [Some(4 << 30), Some(512 << 20), Some(3 << 29), None, None, None, None, None]);
}
