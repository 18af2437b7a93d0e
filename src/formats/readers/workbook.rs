//! An .xlsx workbook. Only the stored values are read, and no formula is worked out. Errors give the row.

use std::io::{Read, Seek};

use calamine::{DataRef, ExcelDateTime, Reader, Xlsx, XlsxError};

use super::sheet::{self, Cells};
use crate::error::Result;
use crate::formats::found::Omission;
use crate::formats::sink::Sink;
use crate::formats::text::words::unwrap;
use crate::formats::values;

/// Two 25×25 boards with a column for each cell, and then some.
const MOST_COLUMNS: usize = 1500;
/// Empty cells to the left of a filled one count too.
const MOST_CELLS: usize = 8_000_000;

fn text(value: &DataRef) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        // As the spreadsheet shows a puzzle that it took for a number.
        DataRef::Float(number) if number.abs() > 1e15 => format!("{number:.5E}").replace('E', "E+"),
        DataRef::Float(number) => values::without_doubt(*number),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => unwrap(text).into(),
        DataRef::SharedString(text) => unwrap(text).into(),
        DataRef::Bool(value) => value.to_string(),
        DataRef::DateTime(time) => date(time).unwrap_or_else(|| time.to_string()),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}

/// None for a duration or a time of day, which stay the share of a day that the workbook stores.
fn date(time: &ExcelDateTime) -> Option<String> {
    const LAST_DAY: f64 = 2_958_465.0;
    if !time.is_datetime() || !(1.0..=LAST_DAY).contains(&time.as_f64()) {
        return None;
    }
    let (year, month, day, hour, minute, second, millisecond) = time.to_ymd_hms_milli();
    let day = chrono::NaiveDate::from_ymd_opt(year.into(), month.into(), day.into())?;
    day.and_hms_milli_opt(hour.into(), minute.into(), second.into(), millisecond.into()).map(values::written_date)
}

#[derive(Default)]
struct Sheet {
    rows: Vec<Cells>,
    /// The line of each formula that has no stored value.
    uncomputed: Vec<usize>,
}

fn sheet_of<R: Read + Seek>(workbook: &mut Xlsx<R>, name: &str) -> Result<Sheet, XlsxError> {
    /// More empty rows than this between two filled ones say no more than this many.
    const LONGEST_GAP: usize = 30;
    let (mut reader, mut size) = (workbook.worksheet_cells_reader(name)?, 0);
    let Sheet { mut rows, mut uncomputed } = Sheet::default();
    while let Some(cell) = reader.next_cell_with_formula_metadata()? {
        let (line, column) = (cell.pos.0 as usize + 1, cell.pos.1 as usize);
        uncomputed.extend((cell.formula.is_some() && cell.value == DataRef::Empty).then_some(line));
        let last = rows.last().map_or(0, |(line, _)| *line);
        rows.extend(((last + 1).max(line.saturating_sub(LONGEST_GAP))..=line).map(|line| (line, Vec::new())));
        let value = text(&cell.value);
        if let Some((_, cells)) = rows.last_mut().filter(|_| column < MOST_COLUMNS && !value.is_empty()) {
            // One shared string may stand in every cell.
            size += (column + 1).saturating_sub(cells.len()) + value.len() / 64;
            cells.resize(cells.len().max(column + 1), String::new());
            cells[column] = value;
        }
        if size + rows.len() + uncomputed.len() > MOST_CELLS {
            return Err(XlsxError::Unexpected("a sheet is larger than the limit of 8 million cells; save it as CSV"));
        }
    }
    Ok(Sheet { rows, uncomputed })
}

pub(in crate::formats) fn read(file: impl Read + Seek, sink: &mut Sink) -> Result<()> {
    let unreadable = |sink: &Sink, cause: String| sink.file_error(format!("cannot read it as a workbook: {cause}"));
    let mut workbook = crate::panics::catch_or_fail(|| Xlsx::new(file)).map_err(|cause| unreadable(sink, cause))?;
    let is_worksheet = |sheet: &&calamine::Sheet| sheet.typ == calamine::SheetType::WorkSheet;
    let sheets: Vec<calamine::Sheet> = workbook.sheets_metadata().iter().filter(is_worksheet).cloned().collect();
    for calamine::Sheet { name, visible, .. } in &sheets {
        let Sheet { rows, uncomputed } =
            crate::panics::catch_or_fail(|| sheet_of(&mut workbook, name)).map_err(|cause| unreadable(sink, cause))?;
        uncomputed.into_iter().for_each(|line| sink.omit(Omission::Formula, line));
        let before = sink.taken;
        sheet::read(&rows, sink).map_err(|error| {
            if sheets.len() > 1 { error.help(format!("this is in the sheet `{name}`")) } else { error }
        })?;
        if *visible != calamine::SheetVisible::Visible && sink.taken > before {
            let count = sink.taken - before;
            sink.warn(1, &format!("the sheet `{name}` is hidden, and its puzzles are read too ({count} in all)"));
        }
    }
    Ok(())
}
