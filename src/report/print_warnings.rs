//! Warnings on what will not come out on paper as the spec asks.

use std::collections::BTreeSet;

use super::figure::Picture;
use super::names::some_listed;
use super::sheets::{Cell, Sheet};
use super::{latex, latex_table, math};
use crate::spec::{Outputs, Table};

const MILLIMETRES_A_POINT: f64 = 25.4 / 72.0;

pub(super) fn all(outputs: &Outputs, tables: &[(&str, Sheet)], figures: &[(String, Picture)]) -> Vec<String> {
    let looks = outputs.figures.iter().map(|figure| &figure.look).chain(outputs.tables.iter().map(|table| &table.look));
    let idle_names: BTreeSet<&String> = looks.chain([&outputs.look]).flat_map(|look| &look.idle_names).collect();
    let mut warnings: Vec<String> = idle_names.into_iter().cloned().collect();
    let mut lacking = BTreeSet::new();
    for (name, sheet) in tables {
        let shown = sheet.for_reader();
        warnings
            .extend(outputs.tables.iter().find(|table| table.name == *name).and_then(|table| on_width(table, &shown)));
        let headings = shown.headings.iter().map(|heading| heading.full_label());
        let names = shown.rows.iter().flatten().filter(|cell| !matches!(cell, Cell::Number(..)));
        let texts = headings.chain(names.map(|cell| cell.shown().to_owned())).chain([shown.caption.clone()]);
        lacking.extend(texts.flat_map(|text| latex::lacking_characters(&text)));
    }
    lacking.extend(figures.iter().flat_map(|(_, picture)| latex::lacking_characters(&picture.caption)));
    warnings.extend(lacking.first().map(|&first| {
        format!(
            "pdflatex cannot set {}, so the .tex files have codes such as [U+{:04X}] in their place. Use `labels` to spell such names in Latin letters.",
            some_listed(lacking.iter().map(|character| format!("`{character}`")).collect()),
            first as u32
        )
    }));
    warnings
}

fn on_width(table: &Table, shown: &Sheet) -> Option<String> {
    let (excess, width) = (latex_table::excess(shown)?, shown.print_size?.width);
    let beyond =
        shown.headings[excess.first_column..].iter().map(|heading| format!("`{}`", math::plain(&heading.full_label())));
    let remedies = [
        table.shows_intervals.then_some("drop `intervals`"),
        (table.values.len() > 1).then_some("drop some of its `values`"),
        (!table.columns.is_empty()).then_some("move a key from `columns` to `rows`, or drop columns with `where`"),
        Some("shorten its names with `labels`, or give it a larger `width`"),
    ];
    Some(format!(
        "The table `{}` does not fit its `width` of {:.0}mm: it is about {:.0}mm wide, with no room for {}. To make it fit, {}.",
        table.name,
        width * MILLIMETRES_A_POINT,
        (excess.needed_width * MILLIMETRES_A_POINT).ceil(),
        some_listed(beyond.collect()),
        remedies.into_iter().flatten().collect::<Vec<_>>().join(", or ")
    ))
}
