//! Reading JSON and JSON Lines as a table, with the keys as its names.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::unpack::Allowance;
use crate::file::hints::is_data;
use crate::file::sheet::{Cell, Sheet};
use crate::limits::COLUMNS;
use crate::message::{listed, quoted, set};
use crate::{Message, Result};

/// How far into nested objects a table, or a field of a record, is looked for.
const DEEPEST: usize = 6;

/// Keys and their values, in the order of the file. A value is parsed only when it is needed.
#[derive(Default)]
struct Entries<'a>(Vec<(String, &'a RawValue)>);

/// The ways in which JSON holds a table.
enum Shape<'a> {
    /// An array of records, of rows or of values.
    Rows(Vec<&'a RawValue>),
    /// An object with an array for each column, and any index of the rows.
    Columns(Vec<(String, Vec<&'a RawValue>)>, Vec<String>),
    /// An object with a value or a record for each time.
    Keyed(Entries<'a>),
}

/// Whether it opens as JSON does, and not as a title in brackets.
pub(super) fn is_json(text: &str) -> bool {
    let mut start = text.chars().filter(|c| !c.is_whitespace());
    match (start.next(), start.next()) {
        (Some('{'), Some('"')) | (Some('['), Some('{' | '[')) => true,
        _ => text.trim_start().starts_with(['[', '{']) && text.trim_end().ends_with([']', '}']),
    }
}

/// `wanted` is the key of one table among several.
pub(super) fn read(text: &str, wanted: Option<&str>, notes: &mut Vec<Message>) -> Result<Sheet> {
    let text = &*with_nan_as_null(text);
    let values = serde_json::Deserializer::from_str(text).into_iter();
    let values: Vec<&RawValue> = values
        .collect::<Result<_, _>>()
        .map_err(|cause| error!(Format, "this is not valid JSON: {cause}"))?;
    let mut tables = Vec::new();
    if let [only] = values[..] {
        find(only, "", 0, &mut tables);
    }
    if tables.is_empty() {
        return sheet(Shape::Rows(values), text.len());
    }
    let all = listed(tables.iter().map(|table| table.0.as_str()));
    // Beside the data, a service puts short lists of its own.
    let longest = tables.iter().map(|table| table.1.len()).max().unwrap_or(0);
    tables.retain(|(key, shape)| wanted.map_or(2 * shape.len() > longest, |wanted| key == wanted));
    ensure!(
        tables.len() < 2,
        Ambiguous,
        "there are several tables: {all}; pick one with ",
        set("sheet")
    );
    let Some((key, shape)) = tables.pop() else {
        bail!(
            Column,
            "no table has the key ",
            quoted(wanted.unwrap_or_default()),
            "; there are {all}"
        );
    };
    notes.extend(
        (!key.is_empty() && wanted.is_none())
            .then(|| message!("read the table under ", quoted(&key))),
    );
    sheet(shape, text.len())
}

/// Python writes a missing number as a bare `NaN`, which JSON does not allow.
fn with_nan_as_null(text: &str) -> Cow<'_, str> {
    if !text.contains("NaN") {
        return text.into();
    }
    let mut is_quoted = false;
    let mend = |piece: &str| {
        let mended = if is_quoted { piece.into() } else { piece.replace("NaN", "null") };
        let escapes =
            piece.trim_end_matches('"').bytes().rev().take_while(|&byte| byte == b'\\').count();
        is_quoted ^= escapes % 2 == 0;
        mended
    };
    text.split_inclusive('"').map(mend).collect::<String>().into()
}

fn items(value: &RawValue) -> Option<Vec<&RawValue>> {
    value.get().starts_with('[').then(|| serde_json::from_str(value.get()).ok())?
}

fn entries(value: &RawValue) -> Option<Entries<'_>> {
    value.get().starts_with('{').then(|| serde_json::from_str(value.get()).ok())?
}

fn is_scalar(value: &RawValue) -> bool {
    !value.get().starts_with(['[', '{'])
}

fn joined(path: &str, key: &str) -> String {
    if path.is_empty() { key.into() } else { format!("{path}.{key}") }
}

/// Adds the tables in `value`, each with the keys that lead to it.
fn find<'a>(value: &'a RawValue, path: &str, depth: usize, tables: &mut Vec<(String, Shape<'a>)>) {
    let inner = match (items(value), entries(value)) {
        _ if depth > DEEPEST => return,
        (Some(rows), _) => {
            // One or two items that hold tables of their own are only a wrapping.
            let known = tables.len();
            for (index, row) in rows.iter().enumerate().filter(|_| rows.len() <= 2) {
                find(row, &joined(path, &index.to_string()), depth + 1, tables);
            }
            if tables[known..].iter().all(|table| table.1.len() <= 2) && !rows.is_empty() {
                tables.truncate(known);
                tables.push((path.into(), Shape::Rows(rows)));
            }
            return;
        }
        (_, Some(Entries(inner))) => inner,
        _ => return,
    };
    let is_keyed =
        |inner: &[(String, _)]| !inner.is_empty() && inner.iter().all(|entry| is_data(&entry.0));
    if is_keyed(&inner) {
        return tables.push((path.into(), Shape::Keyed(Entries(inner))));
    }
    // pandas writes each column as an object from the index to the values.
    let indexed: Vec<_> =
        inner.iter().map_while(|entry| entries(entry.1).filter(|it| is_keyed(&it.0))).collect();
    let keys = |column: &Entries| column.0.iter().map(|entry| entry.0.clone()).collect::<Vec<_>>();
    if indexed.len() == inner.len().max(2) && indexed.iter().all(|it| keys(it) == keys(&indexed[0]))
    {
        let values = indexed.iter().map(|column| column.0.iter().map(|entry| entry.1).collect());
        let columns = inner.iter().map(|entry| entry.0.clone()).zip(values).collect();
        return tables.push((path.into(), Shape::Columns(columns, keys(&indexed[0]))));
    }
    if let Some(split) = split_frame(&inner) {
        return tables.push((path.into(), split));
    }
    let (mut columns, known) = (Vec::new(), tables.len());
    for (key, value) in inner {
        match items(value).filter(|items| items.iter().all(|item| is_scalar(item))) {
            Some(items) => columns.push((key, items)),
            None => find(value, &joined(path, &key), depth + 1, tables),
        }
    }
    let longest = columns.iter().map(|column| column.1.len()).max().unwrap_or(0);
    columns.retain(|column| column.1.len() == longest);
    // The values may lie deeper than their times.
    for (key, shape) in tables.extract_if(known.., |table| {
        matches!(table.1, Shape::Columns(..)) && table.1.len() == longest
    }) {
        if let Shape::Columns(more, _) = shape {
            for (name, values) in more {
                let is_taken = columns.iter().any(|column| column.0 == name);
                columns.push((if is_taken { joined(&key, &name) } else { name }, values));
            }
        }
    }
    tables.extend((longest > 0).then(|| (path.into(), Shape::Columns(columns, Vec::new()))));
}

/// pandas's other form, with the names, the index and the rows apart.
fn split_frame<'a>(entries: &[(String, &'a RawValue)]) -> Option<Shape<'a>> {
    let part = |key: &str| items(entries.iter().find(|entry| entry.0 == key)?.1);
    let label = |value: &RawValue| {
        serde_json::from_str(value.get()).unwrap_or_else(|_| value.get().to_string())
    };
    let mut columns: Vec<_> =
        part("columns")?.into_iter().map(|name| (label(name), Vec::new())).collect();
    for row in part("data")? {
        let values = items(row).filter(|values| values.len() == columns.len())?;
        columns.iter_mut().zip(values).for_each(|(column, value)| column.1.push(value));
    }
    Some(Shape::Columns(
        columns,
        part("index").unwrap_or_default().into_iter().map(label).collect(),
    ))
}

impl Shape<'_> {
    fn len(&self) -> usize {
        match self {
            Self::Rows(rows) => rows.len(),
            Self::Columns(columns, _) => columns.first().map_or(0, |column| column.1.len()),
            Self::Keyed(entries) => entries.0.len(),
        }
    }

    /// The key of a row, if it has one, and its named fields.
    fn record(&self, row: usize) -> (Option<&str>, Entries<'_>) {
        let mut fields = Entries::default();
        let key = match self {
            Self::Rows(rows) => {
                fields.add("", rows[row], 0);
                None
            }
            Self::Columns(columns, index) => {
                columns.iter().for_each(|(name, values)| fields.add(name, values[row], 0));
                index.get(row)
            }
            Self::Keyed(entries) => {
                fields.add("", entries.0[row].1, 0);
                Some(&entries.0[row].0)
            }
        };
        (key.map(String::as_str), fields)
    }
}

impl<'a> Entries<'a> {
    /// Adds a value, or each of its fields under a name such as `main.temp`.
    fn add(&mut self, name: &str, value: &'a RawValue, depth: usize) {
        match (entries(value), items(value)) {
            (Some(Entries(fields)), _) if depth < DEEPEST => {
                fields
                    .iter()
                    .for_each(|(key, value)| self.add(&joined(name, key), value, depth + 1));
            }
            (_, Some(items)) if name.is_empty() => {
                self.0.extend((1..).zip(items).map(|(k, item)| (format!("column {k}"), item)));
            }
            _ if is_scalar(value) => {
                self.0.push((if name.is_empty() { "value" } else { name }.into(), value))
            }
            _ => {}
        }
    }
}

/// `size` is that of the file.
fn sheet(shape: Shape, size: usize) -> Result<Sheet> {
    ensure!(shape.len() > 0, Format, "this JSON holds no table");
    // A record may lack some keys, or have them in another order.
    let first = usize::from(shape.record(0).0.is_some());
    let (mut names, mut positions) = (vec!["index".to_string(); first], HashMap::new());
    let (mut sheet, mut allowance) = (Sheet::new(None), Allowance::for_size(size));
    for row in 0..shape.len() {
        let (key, Entries(fields)) = shape.record(row);
        let mut cells: Vec<(String, bool)> = Vec::from_iter(key.map(|key| (key.into(), false)));
        for (name, value) in fields {
            let column = *positions.entry(name).or_insert_with_key(|name| {
                names.push(name.clone());
                names.len() - 1
            });
            ensure!(
                column < COLUMNS,
                Limit,
                "there are more keys than the limit of {COLUMNS} columns"
            );
            cells.resize(cells.len().max(column + 1), Default::default());
            cells[column] = match value.get() {
                "null" => Default::default(),
                "true" => ("1".into(), true),
                "false" => ("0".into(), true),
                raw => serde_json::from_str(raw).map_or((raw.into(), true), |text| (text, false)),
            };
        }
        cells.resize(cells.len().max(1), Default::default());
        // Each key that a record lacks is an empty cell, of four bytes.
        allowance.spend(4 * cells.len())?;
        sheet.push(
            row + 1,
            cells.iter().map(|(text, is_stored)| Cell { text, is_stored: *is_stored }),
        )?;
    }
    // Rows that are arrays have no keys, though the first may hold names.
    if names.first().is_none_or(|name| name != "column 1") {
        sheet.name_columns(names.iter().map(String::as_str))?;
    }
    Ok(sheet)
}

impl<'de> Deserialize<'de> for Entries<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Entries<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
