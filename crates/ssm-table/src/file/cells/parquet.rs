//! Reading the flat columns of a Parquet file as text cells.

use std::panic::{AssertUnwindSafe, catch_unwind};

use base64::prelude::{BASE64_STANDARD, Engine};
use bytes::Bytes;
use jiff::Timestamp;
use jiff::tz::TimeZone;
use parquet::basic::{ConvertedType, LogicalType, Repetition, TimeUnit};
use parquet::file::metadata::FileMetaData;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::Type;
use serde_json::Value;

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
    let zone = zone(about);
    let kinds: Vec<_> =
        flat.iter().map(|field| (&**field, pandas_type(about, field.name()))).collect();
    let mut sheet = Sheet::new(None);
    for (number, row) in
        (1..).zip(reader.get_row_iter(Some(wanted.map_err(damaged)?)).map_err(damaged)?)
    {
        let fields = row.map_err(damaged)?.into_columns().into_iter().zip(&kinds);
        let cells: Vec<_> =
            fields.map(|((_, field), kind)| text(field, kind, zone.as_ref())).collect();
        sheet.push(
            number,
            cells.iter().map(|(text, is_stored)| Cell { text, is_stored: *is_stored }),
        )?;
    }
    sheet.name_columns(flat.iter().map(|field| field.name()))?;
    Ok(sheet)
}

fn metadata<'a>(about: &'a FileMetaData, key: &str) -> Option<&'a str> {
    about.key_value_metadata()?.iter().find(|pair| pair.key == key)?.value.as_deref()
}

/// The time zone of the writer's frame, if it had only one. Parquet holds UTC, but Arrow's schema
/// beside it has the zone's name, as a string after its length.
fn zone(about: &FileMetaData) -> Option<TimeZone> {
    let schema = BASE64_STANDARD.decode(metadata(about, "ARROW:schema")?).ok()?;
    let zone_at = |start: usize| {
        let length = u32::from_le_bytes(*schema[start..].first_chunk()?) as usize;
        let name = str::from_utf8(schema.get(start + 4..)?.get(..length.min(64))?).ok()?;
        let is_zone = name.contains('/') || name.starts_with(['+', '-']);
        is_zone.then(|| jiff::fmt::temporal::DateTimeParser::new().parse_time_zone(name).ok())?
    };
    let mut zones = (0..schema.len()).step_by(4).filter_map(zone_at);
    zones.next().filter(|first| zones.all(|zone| zone == *first))
}

/// What pandas calls a column's type, such as `period[M]`. It is empty for other writers.
fn pandas_type(about: &FileMetaData, name: &str) -> String {
    let find = || {
        let frame: Value = serde_json::from_str(metadata(about, "pandas")?).ok()?;
        let column =
            frame["columns"].as_array()?.iter().find(|column| column["field_name"] == name)?;
        column["numpy_type"].as_str().map(String::from)
    };
    find().unwrap_or_default()
}

/// The text of a value, and whether it is a number.
fn text(field: Field, (kind, pandas): &(&Type, String), zone: Option<&TimeZone>) -> (String, bool) {
    let logical = kind.get_basic_info().logical_type_ref();
    let zone = zone
        .filter(|_| matches!(logical, Some(LogicalType::Timestamp(it)) if it.is_adjusted_to_u_t_c));
    let time = |seconds: f64| match zone
        .zip(Timestamp::from_millisecond((seconds * 1e3).round() as i64).ok())
    {
        Some((zone, at)) => (at.display_with_offset(zone.to_offset(at)).to_string(), false),
        None => (date::label(seconds, Style::of(seconds)), false),
    };
    // pandas counts periods from 1970.
    let period = |count: i64, each: i64, letter: &str| {
        (
            format!(
                "{}-{letter}{}",
                count.div_euclid(each).saturating_add(1970),
                count.rem_euclid(each) + 1
            ),
            false,
        )
    };
    let clock = |seconds: f64| (duration::write(seconds), false);
    let per_second = |unit: &TimeUnit| match unit {
        TimeUnit::MILLIS => 1e3,
        TimeUnit::MICROS => 1e6,
        TimeUnit::NANOS => 1e9,
    };
    match (field, logical) {
        (Field::Long(count), _) if pandas == "period[M]" => period(count, 12, "M"),
        (Field::Long(count), _) if pandas.starts_with("period[Q") => period(count, 4, "Q"),
        (Field::Long(count), _)
            if pandas.starts_with("period[Y") || pandas.starts_with("period[A") =>
        {
            (count.saturating_add(1970).to_string(), true)
        }
        (Field::Long(count), _) if pandas == "period[D]" => time(count as f64 * DAY),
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
