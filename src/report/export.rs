//! A [`Sheet`] as CSV, Markdown, LaTeX or terminal text. In each, a user's text stays text.

use comfy_table::{CellAlignment, presets};

use super::sheets::{Cell, Heading, Mark, Sheet};
use super::{latex, math};
use crate::error::excerpt;
use crate::methods::Value;
use crate::spec::to_twelve_digits;

/// A spreadsheet would run a cell that starts like a formula; an apostrophe makes it text.
fn csv_text(text: &str) -> String {
    let is_formula =
        text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<f64>().is_err();
    if is_formula { format!("'{text}") } else { text.to_owned() }
}

pub(crate) fn csv(sheet: &Sheet) -> String {
    let field = |cell: &Cell| match cell {
        Cell::Missing => String::new(),
        Cell::Text(text) | Cell::Labelled(text, _) => csv_text(text),
        Cell::Number(value, _) if value.fract() != 0.0 => Value::Float(to_twelve_digits(*value)).to_string(),
        Cell::Number(value, _) => Value::Float(*value).to_string(),
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    let header = sheet.headings.iter().map(|heading| csv_text(&heading.name)).collect();
    for record in [header].into_iter().chain(sheet.rows.iter().map(|row| row.iter().map(field).collect::<Vec<_>>())) {
        // Rows are of one length, and memory takes any write.
        let _ = writer.write_record(record);
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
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

pub(super) fn latex(sheet: &Sheet) -> String {
    let line = |cells: Vec<String>| format!("{} \\\\\n", cells.join(" & "));
    let alignment: String =
        (0..sheet.headings.len()).map(|column| if sheet.is_numeric(column) { 'r' } else { 'l' }).collect();
    let mut text = format!("% Needs \\usepackage{{booktabs}}. {}", latex::text(&sheet.caption)).trim_end().to_owned();
    text += &format!("\n\\begin{{tabular}}{{{alignment}}}\n\\toprule\n");
    let groups = groups(&sheet.headings);
    if !groups.is_empty() {
        text += &line(
            groups
                .iter()
                .map(|(group, span)| format!("\\multicolumn{{{span}}}{{c}}{{{}}}", latex::text(group.unwrap_or(""))))
                .collect(),
        );
        let mut first = 1;
        for (group, span) in groups {
            text.extend(group.map(|_| format!("\\cmidrule(lr){{{first}-{}}}\n", first + span - 1)));
            first += span;
        }
    }
    // Stacking the parts of a heading keeps a column as narrow as its numbers allow.
    let stacked = |heading: &Heading| match wrapped(&heading.label, 12)
        .iter()
        .map(|part| latex::text(part))
        .collect::<Vec<_>>()[..]
    {
        [ref only] => only.clone(),
        ref parts => format!("\\shortstack[r]{{{}}}", parts.join("\\\\")),
    };
    text += &line(sheet.headings.iter().map(stacked).collect());
    text += "\\midrule\n";
    let cell = |text: &str, mark: Option<Mark>| match mark {
        Some(Mark::Best) => format!("\\textbf{{{}}}", latex::text(text)),
        Some(Mark::Close) => format!("\\underline{{{}}}", latex::text(text)),
        None => latex::text(text),
    };
    text.extend(sheet.written(cell).map(line));
    text + "\\bottomrule\n\\end{tabular}\n"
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
    let heading = |own: &Heading| {
        own.group
            .iter()
            .cloned()
            .chain(wrapped(&excerpt(&math::plain(&own.label), 60), 14))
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
