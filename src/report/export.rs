//! A [`Sheet`] as CSV, Markdown or terminal text. In each, a user's text stays text.

use comfy_table::{CellAlignment, presets};

use super::math;
use super::sheets::{Audience, Cell, Heading, Mark, Sheet};
use crate::error::excerpt;
use crate::methods::Value;
use crate::spec::to_twelve_digits;

/// A spreadsheet would run a cell that starts like a formula; an apostrophe makes it text.
fn csv_text(text: &str) -> String {
    let is_formula =
        text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<f64>().is_err();
    if is_formula { format!("'{text}") } else { text.to_owned() }
}

pub(super) fn csv_of_texts(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for record in [header.iter().map(|name| name.to_string()).collect()].into_iter().chain(rows) {
        // Rows are of one length, and memory takes any write.
        let _ = writer.write_record(record.iter().map(|text| csv_text(text)));
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

pub(crate) fn csv(sheet: &Sheet) -> String {
    let field = |cell: &Cell| match cell {
        Cell::Missing => String::new(),
        Cell::Text(text) | Cell::Labelled(text, _) => text.clone(),
        Cell::Number(value, _) if value.fract() != 0.0 => Value::Float(to_twelve_digits(*value)).to_string(),
        Cell::Number(value, _) => Value::Float(*value).to_string(),
    };
    let columns = sheet.columns_for(Audience::Csv);
    let header: Vec<&str> = columns.iter().map(|&column| sheet.headings[column].name.as_str()).collect();
    csv_of_texts(&header, sheet.rows.iter().map(|row| columns.iter().map(|&column| field(&row[column])).collect()))
}

pub(super) fn markdown(sheet: &Sheet) -> String {
    let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
    let mut text = line(sheet.headings.iter().map(|heading| math::markdown(&heading.full_label())).collect());
    text += &line(
        (0..sheet.headings.len()).map(|column| if sheet.is_numeric(column) { "---:" } else { ":---" }.into()).collect(),
    );
    let cell = |text: &str, mark: Option<Mark>| match mark {
        Some(Mark::Best) => format!("**{}**", math::markdown(text)),
        Some(Mark::Close) => format!("<u>{}</u>", math::markdown(text)),
        None => math::markdown(text),
    };
    text.extend(sheet.written(cell).map(line));
    if !sheet.caption.is_empty() {
        text += &format!("\n{}\n", math::markdown(&sheet.caption));
    }
    text
}

/// Neighbouring headings of one group: the group, and how many they are.
pub(super) fn groups(headings: &[Heading]) -> Vec<(Option<&str>, usize)> {
    let groups: Vec<_> =
        headings.chunk_by(|a, b| a.group == b.group).map(|run| (run[0].group.as_deref(), run.len())).collect();
    if groups.iter().all(|(group, _)| group.is_none()) { Vec::new() } else { groups }
}

/// Breaks at spaces into lines of about `width` characters.
fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < width => *line += &format!(" {word}"),
            _ => lines.push(word.into()),
        }
    }
    lines
}

/// At most `most_rows` rows, and a line that counts the rest.
pub(crate) fn terminal(sheet: &Sheet, most_rows: usize) -> String {
    let mut table = comfy_table::Table::new();
    table.load_style(presets::NOTHING);
    let heading = |heading: &Heading| {
        heading
            .group
            .iter()
            .cloned()
            .chain(wrapped(&excerpt(&math::plain(&heading.label), 60), 14))
            .collect::<Vec<_>>()
            .join("\n")
    };
    table.set_header(sheet.headings.iter().map(heading));
    table.add_rows(
        sheet
            .rows
            .iter()
            .take(most_rows)
            .map(|row| row.iter().map(|cell| excerpt(&math::plain(cell.shown()), 90)).collect::<Vec<_>>()),
    );
    for (place, column) in table.column_iter_mut().enumerate() {
        column.set_padding((0, 2));
        column.set_cell_alignment(if sheet.is_numeric(place) { CellAlignment::Right } else { CellAlignment::Left });
    }
    let more = sheet
        .rows
        .len()
        .checked_sub(most_rows + 1)
        .map(|more| format!("\n… and {}", super::count_of(more + 1, "more row")));
    table.trim_fmt() + &more.unwrap_or_default() + "\n"
}
