//! Opening an xlsx, xlsb, xls or ods file, and choosing its sheet.

use std::io::Cursor;

use calamine::{Data, DataRef, Ods, Reader, SheetType, SheetVisible, Sheets, Xls, Xlsb, Xlsx};

use super::archive;
use super::unpack::Allowance;
use super::workbook_values::{Values, is_date_format};
use crate::file::hints::is_any_data;
use crate::file::sheet::Sheet;
use crate::file::values::number::is_number;
use crate::message::{listed, quoted, set};
use crate::{Error, Result};

type Workbook = Sheets<Cursor<Vec<u8>>>;

pub(super) fn read(bytes: Vec<u8>, wanted: Option<&str>) -> Result<Sheet> {
    let mut allowance = Allowance::for_size(bytes.len());
    let mut workbook = open(bytes)?;
    let sheets =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let sheets: Vec<_> = sheets.cloned().collect();
    if let Some(wanted) = wanted {
        let found = sheets.iter().find(|sheet| sheet.name.to_lowercase() == wanted.to_lowercase());
        let all = listed(sheets.iter().map(|sheet| sheet.name.as_str()));
        let found = found.ok_or_else(|| {
            error!(Column, "no sheet is named ", quoted(wanted), "; there are {all}")
        })?;
        return cells(&mut workbook, &found.name, &mut allowance);
    }
    let mut candidates = Vec::new();
    for sheet in sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible) {
        let cells = cells(&mut workbook, &sheet.name, &mut allowance)?;
        let count = (0..cells.len()).filter(|&row| cells.cells(row).any(is_any_data)).count();
        candidates.extend((count > 0).then_some((sheet.name.as_str(), cells, count)));
    }
    // A sheet of notes has a date or a version number too.
    let longest = candidates.iter().map(|candidate| candidate.2).max().unwrap_or(0);
    let has_numbers = |cells: &Sheet| (0..cells.len()).any(|row| cells.cells(row).any(is_number));
    candidates.retain(|(_, cells, count)| *count == longest || *count > 2 && has_numbers(cells));
    let names = listed(candidates.iter().map(|candidate| candidate.0));
    ensure!(
        candidates.len() < 2,
        Ambiguous,
        "several sheets have numbers: {names}; pick one with ",
        set("sheet")
    );
    candidates.pop().map(|only| only.1).ok_or_else(|| error!(Format, "no sheet has any numbers"))
}

fn open(bytes: Vec<u8>) -> Result<Workbook> {
    fn broken<E: std::error::Error>(kind: &str) -> impl Fn(E) -> Error {
        move |cause| {
            error!(
                Format,
                "this is not a whole {kind} file; save it as xlsx or CSV",
                causes(&cause)
            )
        }
    }
    if !bytes.starts_with(b"PK") {
        let advice =
            "this is not a whole xls file, or it has a password; save it as plain xlsx or CSV";
        return Xls::new(Cursor::new(bytes))
            .map(Sheets::Xls)
            .map_err(|cause| error!(Format, "{advice}", causes(&cause)));
    }
    let names = archive::parts(&bytes).map_err(broken("xlsx"))??;
    let has = |ending: &str| names.iter().any(|name| name.ends_with(ending));
    let file = Cursor::new(archive::without_false_sizes(&bytes).unwrap_or(bytes));
    match () {
        () if has("content.xml") => Ods::new(file).map(Sheets::Ods).map_err(broken("ods")),
        () if has("workbook.bin") => Xlsb::new(file).map(Sheets::Xlsb).map_err(broken("xlsb")),
        () if has(".rels") => Xlsx::new(file).map(Sheets::Xlsx).map_err(broken("xlsx")),
        () => bail!(
            Format,
            "this is a zip archive and not a workbook; unpack it, and give one of its files"
        ),
    }
}

fn cells(workbook: &mut Workbook, name: &str, allowance: &mut Allowance) -> Result<Sheet> {
    fn damaged<E: std::error::Error>(name: &str) -> impl Fn(E) -> Error {
        move |cause| {
            error!(
                Format,
                "sheet ",
                quoted(name),
                " is damaged; open it and save it again",
                causes(&cause)
            )
        }
    }
    // Cells are streamed where they can be, since a stray one in a far corner makes a dense table huge.
    let mut values = Values::new(allowance);
    match workbook {
        Sheets::Xlsx(book) => {
            let is_1904 = book.has_1904_epoch();
            let mut reader = book.worksheet_cells_reader(name).map_err(damaged(name))?;
            // calamine does not give a cell with no style the first one, as Excel does.
            let usual = reader.styles().first().and_then(|style| style.number_format.as_ref());
            let is_usually_date = usual.is_some_and(|format| is_date_format(&format.format_code));
            let mut has_empty = false;
            while let Some((cell, style)) =
                reader.next_cell_with_style_id().map_err(damaged(name))?
            {
                has_empty |= *cell.get_value() == DataRef::Empty;
                match *cell.get_value() {
                    DataRef::Float(days) if style == 0 && is_usually_date => {
                        values.add_serial(cell.get_position(), days, is_1904)
                    }
                    ref value => values.add(cell.get_position(), value)?,
                }
            }
            drop(reader);
            let mut reader = book.worksheet_cells_reader(name).map_err(damaged(name))?;
            while has_empty
                && let Some(cell) =
                    reader.next_cell_with_formula_metadata().map_err(damaged(name))?
            {
                if cell.formula.is_some() && cell.value == DataRef::Empty {
                    values.add_uncalculated(cell.pos)?;
                }
            }
        }
        Sheets::Xlsb(book) => {
            let mut reader = book.worksheet_cells_reader(name).map_err(damaged(name))?;
            while let Some(cell) = reader.next_cell().map_err(damaged(name))? {
                values.add(cell.get_position(), cell.get_value())?;
            }
        }
        book => {
            let range = book.worksheet_range(name).map_err(damaged(name))?;
            let at = |start: Option<(u32, u32)>, row: usize, column: usize| {
                start.map_or((0, 0), |(top, left)| (top + row as u32, left + column as u32))
            };
            for (row, column, value) in range.used_cells() {
                values.add_owned(at(range.start(), row, column), value)?;
            }
            let formulas = book.worksheet_formula(name).unwrap_or_default();
            for (row, column, _) in formulas.used_cells() {
                let position = at(formulas.start(), row, column);
                if range.get_value(position).is_none_or(|value| *value == Data::Empty) {
                    values.add_uncalculated(position)?;
                }
            }
        }
    }
    values.into_sheet()
}

/// An error and what led to it, each after a colon.
fn causes(error: &dyn std::error::Error) -> String {
    std::iter::successors(Some(error), |error| error.source())
        .map(|cause| format!(": {cause}"))
        .collect()
}
