//! Reading the flat columns of a Parquet file as text cells.

use std::panic::{AssertUnwindSafe, catch_unwind};

use bytes::Bytes;
use parquet::basic::{ConvertedType, LogicalType, Repetition, TimeUnit};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::Type;

use crate::file::sheet::{Cell, Sheet};
use crate::file::values::duration;
use crate::limits::{CELLS, ROWS};
use crate::message::listed;
use crate::time::date::{self, DAY, Style};
use crate::{Error, Message, Result};

pub(super) fn read(bytes: Vec<u8>, notes: &mut Vec<Message>) -> Result<Sheet> {
    // The decoder panics on some damaged pages.
    catch_unwind(AssertUnwindSafe(|| rows(bytes, notes)))
        .unwrap_or_else(|_| Err(damaged("a page is not valid")))
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    error!(Format, "this is not a Parquet file that can be read: {cause}")
}

fn rows(bytes: Vec<u8>, notes: &mut Vec<Message>) -> Result<Sheet> {
    let reader = SerializedFileReader::new(Bytes::from(bytes)).map_err(damaged)?;
    let about = reader.metadata().file_metadata();
    let (flat, nested): (Vec<_>, Vec<_>) =
        about.schema().get_fields().iter().cloned().partition(|field| {
            let info = field.get_basic_info();
            field.is_primitive()
                && info.repetition() != Repetition::REPEATED
                && info.converted_type() != ConvertedType::INTERVAL
        });
    if !nested.is_empty() {
        let names = listed(nested.iter().map(|field| field.name()));
        notes.push(message!("left out columns that do not hold plain values: {names}"));
    }
    let count = usize::try_from(about.num_rows()).unwrap_or(usize::MAX);
    ensure!(
        count <= ROWS && count * flat.len() <= CELLS,
        Limit,
        "there is more than the limit of {ROWS} rows, or {CELLS} cells"
    );
    let wanted = Type::group_type_builder(about.schema().name()).with_fields(flat.clone()).build();
    let mut sheet = Sheet::new(None);
    for (number, row) in
        (1..).zip(reader.get_row_iter(Some(wanted.map_err(damaged)?)).map_err(damaged)?)
    {
        let fields = row.map_err(damaged)?.into_columns().into_iter().zip(&flat);
        let cells: Vec<_> = fields.map(|((_, field), kind)| text(field, kind)).collect();
        sheet.push(
            number,
            cells.iter().map(|(text, is_stored)| Cell { text, is_stored: *is_stored }),
        )?;
    }
    sheet.name_columns(flat.iter().map(|field| field.name()))?;
    Ok(sheet)
}

/// The text of a value, and whether it is a number.
fn text(field: Field, kind: &Type) -> (String, bool) {
    let time = |seconds: f64| (date::label(seconds, Style::of(seconds)), false);
    let clock = |seconds: f64| (duration::write(seconds), false);
    let per_second = |unit: &TimeUnit| match unit {
        TimeUnit::MILLIS => 1e3,
        TimeUnit::MICROS => 1e6,
        TimeUnit::NANOS => 1e9,
    };
    match (field, kind.get_basic_info().logical_type_ref()) {
        (Field::Null, _) => Default::default(),
        (Field::Str(text), _) => (text, false),
        (Field::Bytes(bytes), _) => (String::from_utf8_lossy(bytes.data()).into(), false),
        (Field::Bool(value), _) => (u8::from(value).to_string(), true),
        (Field::Date(days), _) => time(f64::from(days) * DAY),
        (Field::TimestampMillis(ticks), _) => time(ticks as f64 / 1e3),
        (Field::TimestampMicros(ticks), _) => time(ticks as f64 / 1e6),
        (Field::Long(ticks), Some(LogicalType::Timestamp(it))) => {
            time((ticks as f64 / per_second(&it.unit) * 1e3).round() / 1e3)
        }
        (Field::TimeMillis(ticks), _) => clock(f64::from(ticks) / 1e3),
        (Field::TimeMicros(ticks), _) => clock(ticks as f64 / 1e6),
        (Field::Long(ticks), Some(LogicalType::Time(it))) => {
            clock(ticks as f64 / per_second(&it.unit))
        }
        (Field::Float(value), _) => (value.to_string(), true),
        (Field::Double(value), _) => (value.to_string(), true),
        (number, _) => (number.to_string(), true),
    }
}
