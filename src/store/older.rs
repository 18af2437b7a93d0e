//! What the folders of earlier releases lack. It is made up here as they are read, so that all other code knows
//! only today's form.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Mutex;

use polars::prelude::*;

use super::parquet::nullable;
use super::read::{numbers, puzzle_in};
use super::rows::{ACCURACY, accuracy};
use super::{Status, texts};
use crate::methods::{Registry, Runs};
use crate::os;
use crate::spec::{AnswerKey, ConfigInfo, Layout};

/// Format 1 says neither where a configuration runs nor whether it uses its seed.
pub(super) fn complete_format_1(layout: &mut Layout) {
    let registry = Registry::default();
    for config in &mut layout.configs {
        config.runs = if config.method == "command" { Runs::Command } else { Runs::Here };
        config.is_random = was_random(config, &registry);
    }
}

/// A method that is not built in is taken to be random.
fn was_random(config: &ConfigInfo, registry: &Registry) -> bool {
    match registry.find(&config.method) {
        _ if config.is_external() => config.params.values().any(|value| value.to_string().contains("{seed}")),
        Ok(method) if !method.is_external() => {
            method.configure(&config.params, Path::new("")).map_or(true, |solver| solver.is_random)
        }
        _ => true,
    }
}

/// Computes the column `accuracy` for a `runs.parquet` that was written without it.
#[derive(Default)]
pub(super) struct Marker {
    /// By a puzzle's boxes and clues.
    keys: Mutex<HashMap<(String, String), Option<AnswerKey>>>,
}

impl Marker {
    pub const NEEDS: [&str; 6] = ["puzzle", "boxes", "soft_clues", "solutions", "status", "grid"];

    pub fn accuracy(&self, frame: &DataFrame) -> PolarsResult<Column> {
        let (mut keys, solutions) = (os::lock(&self.keys), numbers(frame, "solutions")?);
        let puzzles = texts(frame, "boxes")?.zip(texts(frame, "puzzle")?).zip(texts(frame, "soft_clues")?);
        let results = texts(frame, "status")?.zip(texts(frame, "grid")?);
        let values = puzzles.zip(results).zip(solutions).map(|((((boxes, hard), soft), (status, grid)), solutions)| {
            accuracy(Some(solutions as u8), Status::named(status)?, || {
                let clues = if soft.is_empty() { hard } else { soft };
                let key = keys.entry((boxes.into(), clues.into()));
                key.or_insert_with(|| AnswerKey::of(&puzzle_in(clues, boxes)?)).as_ref()?.accuracy(grid)
            })
        });
        Ok(nullable::<Float64Type>(ACCURACY, values))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::{Latest, ParquetFile, RUNS};

    fn accuracies(folder: &Path) -> Vec<Option<f64>> {
        let (file, mut values) = (ParquetFile::open(&folder.join(RUNS)).unwrap(), Vec::new());
        file.for_each_batch(&[ACCURACY], |frame| numbers(frame, ACCURACY).map(|more| values.extend(more))).unwrap();
        values.into_iter().map(|value| (!value.is_nan()).then_some(value)).collect()
    }

    #[test]
    fn a_released_folder_is_read_with_the_accuracy_that_a_new_one_stores() {
        for fixture in ["format-1", "format-2"] {
            let released = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(fixture);
            let rewritten = tempfile::tempdir().unwrap();
            Latest::of(&released).unwrap().snapshot().unwrap().write_to(rewritten.path()).unwrap();
            let computed = accuracies(&released);
            assert!(computed.iter().flatten().any(|share| (0.01..0.99).contains(share)), "{computed:?}");
            assert_eq!(computed, accuracies(rewritten.path()));
        }
    }
}
