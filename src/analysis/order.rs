//! Groups of runs in the order that a spec's `order` asks for.

use std::collections::HashMap;
use std::slice::from_ref;

use super::sample::{Sample, Split};
use crate::methods::Value;
use crate::spec::{Key, Order};

fn text(value: &Option<Value>) -> Option<String> {
    value.as_ref().map(Value::to_string)
}

impl<'a> Sample<'a> {
    /// As `split`, but the values that `order` lists come first, as it lists them.
    pub fn split_in(&self, order: &Order, keys: &[Key]) -> Vec<Split<'a>> {
        let mut splits = self.split(keys);
        if !order.is_empty() {
            let places: Vec<_> = keys.iter().map(|key| self.places_in(order, key)).collect();
            splits.sort_by_cached_key(|split| {
                split.values.iter().zip(&places).map(|(value, places)| places[&text(value)]).collect::<Vec<_>>()
            });
        }
        splits
    }

    /// The place of each value of a key. Configurations also follow the order of their solvers and parameters.
    fn places_in(&self, order: &Order, key: &Key) -> HashMap<Option<String>, usize> {
        let mut splits = self.split(from_ref(key));
        let solvers = if *key == Key::Config { self.places_in(order, &Key::Solver) } else { HashMap::new() };
        splits.sort_by_cached_key(|split| {
            let mut places = vec![order.place(key, split.values[0].as_ref())];
            if let Some(config) = split.sample.configs().next().filter(|_| *key == Key::Config) {
                places.push(solvers[&Some(config.solver.clone())]);
                let of_parameter = |name: &String| order.place(&Key::Param(name.clone()), config.params.get(name));
                places.extend(config.swept.iter().map(of_parameter));
            }
            places
        });
        splits.iter().enumerate().map(|(place, split)| (text(&split.values[0]), place)).collect()
    }
}
