//! The typed cells of a workbook, as text.

use std::collections::HashSet;

use calamine::{Data, DataRef, ExcelDateTime, ExcelDateTimeType};

use super::unpack::Allowance;
use crate::Result;
use crate::file::sheet::{Cell, Sheet, UNCALCULATED};
use crate::file::values::duration;
use crate::limits::COLUMNS;
use crate::time::date::{self, DAY, Style};

/// In days. A later serial is a date, whatever else its column holds.
const LONGEST_DURATION: f64 = 1000.0;

/// A row and a column, from 0.
type Position = (u32, u32);

/// The cells of a sheet, kept until it is known which columns hold dates and which durations.
pub(super) struct Values<'a> {
    cells: Vec<(Position, Value)>,
    /// A shared string is stored once, but is copied for each cell that has it.
    allowance: &'a mut Allowance,
}

enum Value {
    Number(f64),
    Text(Box<str>),
    /// Days since the workbook's epoch, which is 1904 if this is set.
    Serial(f64, bool),
    Seconds(f64),
}

impl<'a> Values<'a> {
    pub(super) fn new(allowance: &'a mut Allowance) -> Self {
        Self { cells: Vec::new(), allowance }
    }

    pub(super) fn add(&mut self, at: Position, value: &DataRef) -> Result<()> {
        match value {
            DataRef::Empty => Ok(()),
            DataRef::SharedString(text) => self.add_text(at, text),
            value => self.add_owned(at, &value.clone().into()),
        }
    }

    pub(super) fn add_owned(&mut self, at: Position, value: &Data) -> Result<()> {
        let value = match value {
            Data::Empty => return Ok(()),
            Data::Int(value) => Value::Number(*value as f64),
            Data::Float(value) => Value::Number(*value),
            Data::Bool(value) => Value::Number(u8::from(*value).into()),
            Data::DateTime(time) if time.is_duration() => Value::Seconds(time.as_f64() * DAY),
            Data::DateTime(time) => {
                let in_1904 = ExcelDateTime::new(time.as_f64(), ExcelDateTimeType::DateTime, true);
                Value::Serial(time.as_f64(), *time == in_1904)
            }
            Data::DurationIso(text) => {
                duration::read(text).map_or(Value::Text(text.as_str().into()), Value::Seconds)
            }
            Data::String(text) | Data::DateTimeIso(text) => return self.add_text(at, text),
            Data::Error(error) => return self.add_text(at, &error.to_string()),
        };
        self.cells.push((at, value));
        Ok(())
    }

    pub(super) fn add_serial(&mut self, at: Position, days: f64, is_1904: bool) {
        self.cells.push((at, Value::Serial(days, is_1904)));
    }

    pub(super) fn add_uncalculated(&mut self, at: Position) -> Result<()> {
        self.add_text(at, UNCALCULATED)
    }

    fn add_text(&mut self, at: Position, text: &str) -> Result<()> {
        self.allowance.spend(text.len())?;
        self.cells.extend((!text.is_empty()).then(|| (at, Value::Text(text.into()))));
        Ok(())
    }

    pub(super) fn into_sheet(mut self) -> Result<Sheet> {
        self.cells.sort_by_key(|cell| cell.0);
        let clocks = self.clock_columns();
        let (mut sheet, mut texts) = (Sheet::new(None), Vec::<(String, bool)>::new());
        for row in self.cells.chunk_by(|a, b| a.0.0 == b.0.0) {
            let number = row[0].0.0 as usize + 1;
            (sheet.len() + 1..number).try_for_each(|blank| sheet.push(blank, [""]))?;
            texts.clear();
            for ((_, column), value) in row {
                texts.resize((*column as usize).min(COLUMNS), Default::default());
                texts.push(match *value {
                    Value::Number(value) => (value.to_string(), true),
                    Value::Text(ref text) => (text.to_string(), false),
                    Value::Seconds(seconds) => (duration::write(seconds), false),
                    Value::Serial(days, _)
                        if days < LONGEST_DURATION && clocks.contains(column) =>
                    {
                        (duration::write(days * DAY), false)
                    }
                    Value::Serial(days, is_1904) => {
                        let seconds = date::of_serial(days, is_1904);
                        (date::label(seconds, Style::of(seconds)), false)
                    }
                });
            }
            // The empty cells before a far one are stored too.
            self.allowance.spend(texts.len().saturating_sub(row.len()))?;
            sheet.push(
                number,
                texts.iter().map(|(text, is_stored)| Cell { text, is_stored: *is_stored }),
            )?;
        }
        Ok(sheet)
    }

    /// The columns whose serials are times of day or durations: those with a part of day 0, unless they
    /// run up to it from the dates before. The formats do not always say.
    fn clock_columns(&self) -> HashSet<u32> {
        let columns = |test: fn(f64) -> bool| -> HashSet<u32> {
            let passes =
                |cell: &&(Position, Value)| matches!(cell.1, Value::Serial(days, _) if test(days));
            self.cells.iter().filter(passes).map(|cell| cell.0.1).collect()
        };
        &columns(|days| days > 0.0 && days < 1.0) - &columns(|days| days < 0.0)
    }
}

/// Whether a number format shows a date or a time.
pub(super) fn is_date_format(code: &str) -> bool {
    let unquoted: String = code.split('"').step_by(2).collect();
    let bare: String = unquoted.split(['[', ']']).step_by(2).collect();
    let mut letters = bare.chars().scan(' ', |before, c| Some((std::mem::replace(before, c), c)));
    letters.any(|(before, c)| {
        !matches!(before, '\\' | '_' | '*') && "ymdhs".contains(c.to_ascii_lowercase())
    })
}
