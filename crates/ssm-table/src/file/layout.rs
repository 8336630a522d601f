//! Which column plays which part.

use super::body::Body;
use super::number;
use super::profile::Profile;
use crate::message::{quoted, set, set_to};
use crate::source::Roles;
use crate::time::is_calendar_name;
use crate::{Columns, Habits, Message, Result};

/// Columns that make one time together.
const COMPOUND_TIMES: [&[&str]; 5] = [
    &["year", "month", "day"],
    &["year", "month"],
    &["year", "quarter"],
    &["year", "week"],
    &["date", "time"],
];

impl Roles {
    /// `time` is the user's word on the time column, and `habits` are those of a saved model.
    pub(super) fn of_file(
        body: &Body,
        asked: &Columns,
        time: Option<&str>,
        habits: Option<&Habits>,
        notes: &mut Vec<Message>,
    ) -> Result<Self> {
        let find_all =
            |names: &[String]| names.iter().map(|name| body.find(name)).collect::<Result<Vec<_>>>();
        // A later file may have no header.
        let is_unnamed = habits.is_some()
            && !body.has_header
            && matches!(&asked.values[..], [name] if body.matching(name).is_empty());
        let values = if is_unnamed { Vec::new() } else { asked.values.clone() };
        let asked = Columns { values, ..asked.clone() };
        let mut roles = Self::new(&asked, &body.names, |name| body.find(name))?;
        let taken: Vec<usize> = roles.taken().collect();
        // A trend in the years is a regressor and the time at once.
        let is_free = |column: &usize| !taken.contains(column) || roles.regressors.contains(column);
        let profiles: Vec<Profile> =
            (0..body.names.len()).filter(is_free).map(|k| Profile::new(body, k)).collect();

        let usual = habits.map(|habits| find_all(&habits.time)).and_then(Result::ok);
        roles.time = match time {
            Some(name) if !body.matching(name).is_empty() => vec![body.find(name)?],
            Some(name) if name.eq_ignore_ascii_case("none") => Vec::new(),
            Some(names) => find_all(&names.split(',').map(String::from).collect::<Vec<_>>())?,
            None => usual.map_or_else(|| roles.guess_time(body, &profiles), Ok)?,
        };
        if roles.values.is_empty() {
            roles.values = vec![roles.guess_value(body, &profiles)?];
        }
        if time.is_none() && habits.is_none() {
            notes.extend(roles.note_on_time(body, &profiles));
        }
        Ok(roles)
    }

    /// Says so if the time was only a guess, or if a column that could be the time goes unused.
    fn note_on_time(&self, body: &Body, profiles: &[Profile]) -> Option<Message> {
        let Some(&time) = self.time.first() else {
            let is_unused = |profile: &&Profile| {
                let varies =
                    !profile.is_constant && (profile.has_text || !profile.numbers.is_empty());
                varies && self.taken().all(|column| column != profile.column)
            };
            let note = message!(
                "no column was read as times, so the rows are taken in file order; ",
                set("time"),
                " names one"
            );
            return profiles.iter().find(is_unused).map(|_| note);
        };
        let profile = profiles.iter().find(|profile| profile.column == time)?;
        (self.time.len() == 1
            && profile.claim_to_time(self.by.is_some()) == Some(1)
            && body.has_header)
            .then(|| {
                message!(
                    "column ",
                    quoted(&body.names[time]),
                    " is taken as the time; ",
                    set("time"),
                    " names another, or none"
                )
            })
    }

    fn guess_time(&self, body: &Body, profiles: &[Profile]) -> Result<Vec<usize>> {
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
            Ambiguous,
            "several columns could hold the times: ",
            body.list(columns),
            "; pick one with ",
            set("time"),
            ", or give ",
            set_to("time", "none")
        );
        Ok(vec![columns[0]])
    }

    fn guess_value(&self, body: &Body, profiles: &[Profile]) -> Result<usize> {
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
                Column,
                "no column of values was found among ",
                body.list(0..body.names.len()),
                "; name one with ",
                set("column")
            ),
            _ => bail!(
                Ambiguous,
                "several columns could hold the values: ",
                body.list(candidates.iter().map(|profile| profile.column)),
                "; pick one with ",
                set("column"),
                if body.has_header || !number::is_number(&row_text(body)) {
                    Message::default()
                } else {
                    message!(
                        ", or give ",
                        set_to("delimiter", "none"),
                        " if each line is one number"
                    )
                }
            ),
        }
    }
}

/// The first row of the body, as a file of commas would have it.
fn row_text(body: &Body) -> String {
    body.sheet.cells(body.rows.start).collect::<Vec<_>>().join(",")
}
