//! Reading a sheet of an xlsx file as text cells.

use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::sheet::Sheet;
use crate::message::{quoted, set};
use crate::{Result, limits};

type Workbook = Xlsx<Cursor<Vec<u8>>>;

pub(super) fn read(bytes: Vec<u8>, wanted: Option<&str>) -> Result<Sheet> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(|cause| {
        error!(Format, "this is not a whole xlsx file; save it as xlsx or CSV", causes(&cause))
    })?;
    let sheets =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let sheets: Vec<_> = sheets.cloned().collect();
    let list =
        |names: Vec<&String>| names.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(", ");
    if let Some(wanted) = wanted {
        let found = sheets.iter().find(|sheet| sheet.name.to_lowercase() == wanted.to_lowercase());
        let all = || list(sheets.iter().map(|sheet| &sheet.name).collect());
        let found = found.ok_or_else(|| {
            error!(Column, "no sheet is named ", quoted(wanted), "; there are ", all())
        })?;
        return cells(&mut workbook, &found.name);
    }
    let mut candidates = Vec::new();
    for sheet in sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible) {
        let cells = cells(&mut workbook, &sheet.name)?;
        if (0..cells.len()).any(|row| cells.cells(row).any(super::number::is_number)) {
            candidates.push((&sheet.name, cells));
        }
    }
    match candidates.len() {
        0 => bail!(Format, "no sheet has any numbers"),
        1 => Ok(candidates.remove(0).1),
        _ => {
            let names = list(candidates.iter().map(|candidate| candidate.0).collect());
            bail!(Ambiguous, "several sheets have numbers: {names}; pick one with ", set("sheet"))
        }
    }
}

/// Streams the cells, since a stray one in a far corner would make a dense table huge.
fn cells(workbook: &mut Workbook, name: &str) -> Result<Sheet> {
    let damaged = |causes: String| error!(Format, "sheet ", quoted(name), " is damaged{causes}");
    let mut reader =
        workbook.worksheet_cells_reader(name).map_err(|cause| damaged(causes(&cause)))?;
    let (mut sheet, mut number, mut row) = (Sheet::new(None), 1, vec![String::new()]);
    while let Some(cell) = reader.next_cell().map_err(|cause| damaged(causes(&cause)))? {
        let (at, column) = (cell.get_position().0 as usize + 1, cell.get_position().1 as usize);
        let text = text(cell.get_value());
        if text.is_empty() {
            continue;
        }
        if at < number || column >= limits::COLUMNS {
            return Err(damaged(String::new()));
        }
        while number < at {
            sheet.push(number, row.iter().map(String::as_str))?;
            (number, row) = (number + 1, vec![String::new()]);
        }
        row.resize(row.len().max(column + 1), String::new());
        row[column] = text;
    }
    sheet.push(number, row.iter().map(String::as_str))?;
    Ok(sheet)
}

/// An error and what led to it, each after a colon.
fn causes(error: &dyn std::error::Error) -> String {
    std::iter::successors(Some(error), |error| error.source())
        .map(|cause| format!(": {cause}"))
        .collect()
}

fn text(value: &DataRef) -> String {
    match value {
        DataRef::Int(value) => value.to_string(),
        // A fourth decimal shows that the point does not separate thousands.
        DataRef::Float(value) => match value.to_string() {
            text if text.rfind('.').is_some_and(|point| point + 4 == text.len()) => text + "0",
            text => text,
        },
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::SharedString(text) => (*text).into(),
        DataRef::Bool(value) => u8::from(*value).to_string(),
        DataRef::DateTime(date) if date.is_duration() || !(1.0..3e6).contains(&date.as_f64()) => {
            let seconds = (date.as_f64() * 86_400e3).round() / 1e3;
            format!(
                "{}:{:02}:{:06.3}",
                (seconds / 3600.0).trunc(),
                (seconds / 60.0 % 60.0).trunc(),
                seconds % 60.0
            )
        }
        DataRef::DateTime(date) => {
            let (year, month, day, hour, minute, second, milli) = date.to_ymd_hms_milli();
            let text =
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}");
            text.trim_end_matches(" 00:00:00.000").into()
        }
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}
