//! Which column plays which part.

use anyhow::{Result, bail, ensure};
use serde::{Deserialize, Serialize};

use super::options::{DateOrder, Mark};
use super::profile::{Profile, is_calendar_name};
use super::table::Table;
use super::{number, quoted};

/// Columns that make one time together.
const COMPOUND_TIMES: [&[&str]; 5] = [
    &["year", "month", "day"],
    &["year", "month"],
    &["year", "quarter"],
    &["year", "week"],
    &["date", "time"],
];

/// The columns that are asked for, by name. A saved model keeps them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Columns {
    /// Empty to take the only column that could be meant.
    pub(crate) values: Vec<String>,
    pub(crate) by: Option<String>,
    pub(crate) exposure: Option<String>,
    pub(crate) regressors: Vec<String>,
}

/// What an earlier file showed of how its writer spells things, for a later one too short to tell.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Habits {
    /// The columns that gave the time. It is empty if none did.
    pub(super) time: Vec<String>,
    /// The name of every column, for a file with no header.
    pub(super) names: Vec<String>,
    pub(super) dates: Option<DateOrder>,
    /// Where years of two digits begin.
    pub(super) first_year: Option<i32>,
    pub(super) decimal: Option<Mark>,
    pub(super) missing: Vec<String>,
}

/// The position of each of those columns.
pub(super) struct Layout {
    pub(super) time: Vec<usize>,
    pub(super) values: Vec<usize>,
    pub(super) by: Option<usize>,
    pub(super) exposure: Option<usize>,
    pub(super) regressors: Vec<usize>,
}

impl Layout {
    /// `time` is the user's word on the time column, and `habits` are those of a saved model.
    pub(super) fn new(
        table: &Table,
        asked: &Columns,
        time: Option<&str>,
        habits: Option<&Habits>,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let find_all = |names: &[String]| {
            names.iter().map(|name| table.find(name)).collect::<Result<Vec<_>>>()
        };
        // A later file may have no header.
        let is_unnamed = habits.is_some()
            && !table.has_header
            && matches!(&asked.values[..], [name] if table.matching(name).is_empty());
        let mut layout = Self {
            time: Vec::new(),
            values: if is_unnamed { Vec::new() } else { find_all(&asked.values)? },
            by: asked.by.as_deref().map(|name| table.find(name)).transpose()?,
            exposure: asked.exposure.as_deref().map(|name| table.find(name)).transpose()?,
            regressors: find_all(&asked.regressors)?,
        };
        let taken: Vec<usize> = layout.taken().collect();
        if let Some((_, &twice)) =
            taken.iter().enumerate().find(|(k, column)| taken[..*k].contains(column))
        {
            bail!("column {} is given two parts to play", quoted(&table.names[twice]));
        }
        // A trend in the years is a regressor and the time at once.
        let is_free =
            |column: &usize| !taken.contains(column) || layout.regressors.contains(column);
        let profiles: Vec<Profile> =
            (0..table.names.len()).filter(is_free).map(|k| Profile::new(table, k)).collect();

        let usual = habits.map(|habits| find_all(&habits.time)).and_then(Result::ok);
        layout.time = match time {
            Some(name) if !table.matching(name).is_empty() => vec![table.find(name)?],
            Some(name) if name.eq_ignore_ascii_case("none") => Vec::new(),
            Some(names) => find_all(&names.split(',').map(String::from).collect::<Vec<_>>())?,
            None => usual.map_or_else(|| layout.guess_time(table, &profiles), Ok)?,
        };
        if layout.values.is_empty() {
            layout.values = vec![layout.guess_value(table, &profiles)?];
        }
        if time.is_none() && habits.is_none() {
            notes.extend(layout.note_on_time(table, &profiles));
        }
        Ok(layout)
    }

    /// Says so if the time was only a guess, or if a column that could be the time goes unused.
    fn note_on_time(&self, table: &Table, profiles: &[Profile]) -> Option<String> {
        let Some(&time) = self.time.first() else {
            let is_unused = |profile: &&Profile| {
                let varies =
                    !profile.is_constant && (profile.has_text || !profile.numbers.is_empty());
                varies && self.taken().all(|column| column != profile.column)
            };
            let note = "no column was read as times, so the rows are taken in file order; --time names one";
            return profiles.iter().find(is_unused).map(|_| note.into());
        };
        let profile = profiles.iter().find(|profile| profile.column == time)?;
        (self.time.len() == 1
            && profile.claim_to_time(self.by.is_some()) == Some(1)
            && table.has_header)
            .then(|| {
                format!(
                    "column {} is taken as the time; --time names another, or none",
                    quoted(&table.names[time])
                )
            })
    }

    fn taken(&self) -> impl Iterator<Item = usize> {
        self.values.iter().chain(&self.by).chain(&self.exposure).chain(&self.regressors).copied()
    }

    fn guess_time(&self, table: &Table, profiles: &[Profile]) -> Result<Vec<usize>> {
        let named = |name: &&str| profiles.iter().find(|profile| profile.name == *name);
        let has_dates = profiles.iter().any(|profile| profile.has_dates && !profile.is_constant);
        let compound = COMPOUND_TIMES
            .iter()
            .filter_map(|names| names.iter().map(named).collect::<Option<Vec<_>>>());
        let is_whole_time = |parts: &Vec<&Profile>| match parts[..] {
            [first, second] if first.name == "date" => {
                first.has_dates && (second.has_text || second.has_dates)
            }
            _ => !has_dates,
        };
        if let Some(parts) = compound.into_iter().find(is_whole_time) {
            return Ok(parts.iter().map(|profile| profile.column).collect());
        }

        let numeric = profiles.iter().filter(|profile| !profile.numbers.is_empty()).count();
        let claim = |profile: &Profile| {
            // The only numbers of a file are its values, unless they are named as times.
            let is_needed = self.values.is_empty() && numeric == 1 && !profile.numbers.is_empty();
            let least = if is_needed || self.regressors.contains(&profile.column) { 3 } else { 0 };
            profile.claim_to_time(self.by.is_some()).filter(|&claim| claim >= least)
        };
        let Some(best) = profiles.iter().filter_map(claim).max() else { return Ok(Vec::new()) };
        let columns: Vec<usize> =
            profiles.iter().filter(|p| claim(p) == Some(best)).map(|p| p.column).collect();
        ensure!(
            columns.len() == 1 || best < 2,
            "several columns could hold the times: {}; pick one with --time, or give --time none",
            table.list(columns)
        );
        Ok(vec![columns[0]])
    }

    fn guess_value(&self, table: &Table, profiles: &[Profile]) -> Result<usize> {
        let is_free = |profile: &&Profile| {
            !self.time.contains(&profile.column) && !self.regressors.contains(&profile.column)
        };
        let mut candidates: Vec<&Profile> = profiles.iter().filter(is_free).collect();
        // Each test narrows the field, unless it would empty it.
        let tests: [fn(&Profile) -> bool; 5] = [
            |profile| profile.has_text || !profile.numbers.is_empty(),
            |profile| profile.has_figures,
            |profile| !profile.is_constant,
            |profile| !is_calendar_name(&profile.name),
            |profile| !profile.is_index(),
        ];
        for test in tests {
            if candidates.iter().any(|profile| test(profile)) {
                candidates.retain(|profile| test(profile));
            }
        }
        // Without its values, a file of times and row numbers would pass for a series.
        let is_time = |profile: &Profile| {
            profile.has_dates
                || is_calendar_name(&profile.name)
                || profile.is_index() && !self.time.is_empty()
        };
        match candidates[..] {
            [only] if !is_time(only) => Ok(only.column),
            [] | [_] => bail!(
                "no column of values was found among {}; name one with --column",
                table.list(0..table.names.len())
            ),
            _ => bail!(
                "several columns could hold the values: {}; pick one with --column{}",
                table.list(candidates.iter().map(|profile| profile.column)),
                if table.has_header || !number::is_number(&row_text(table)) {
                    ""
                } else {
                    ", or give --delimiter none if each line is one number"
                }
            ),
        }
    }
}

/// The first row of the body, as a file of commas would have it.
fn row_text(table: &Table) -> String {
    table.sheet.cells(table.body.start).collect::<Vec<_>>().join(",")
}
