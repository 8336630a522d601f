//! Which column plays which part.

use super::profile::{Claim, Profile};
use super::time;
use crate::file::body::Body;

use crate::file::values::number;
use crate::message::{quoted, set, set_to};
use crate::source::{Roles, find_several};
use crate::time::is_calendar_name;
use crate::{Columns, Habits, Message, Reading, Result};

/// Names of columns that number the rows.
const ROW_NAMES: [&str; 8] = ["id", "no", "no.", "#", "index", "row", "rownames", "unnamed: 0"];

impl Roles {
    /// The parts, and any times that the `reading` says to ignore. If the rows are only `counted`, there
    /// is no column of values.
    pub(in crate::file) fn of_file(
        body: &Body,
        asked: &Columns,
        (reading, habits): (&Reading, &Habits),
        counted: bool,
        notes: &mut Vec<Message>,
    ) -> Result<(Self, Vec<usize>)> {
        let (time, gathered, habits) =
            (reading.time.as_deref(), habits.every.is_some(), reading.habits.as_ref());
        let find_all =
            |names: &[String]| names.iter().map(|name| body.find(name)).collect::<Result<Vec<_>>>();
        // A later file may have no header.
        let is_unnamed = habits.is_some()
            && !body.has_header
            && matches!(&asked.values[..], [name] if body.matching(name).is_empty());
        let values = if is_unnamed || counted { Vec::new() } else { asked.values.clone() };
        let asked = Columns { values, ..asked.clone() };
        let mut roles = Self::new(&asked, &body.names, |name| body.find(name))?;
        let taken: Vec<usize> = roles.taken().collect();
        // A trend in the years is a regressor and the time at once.
        let is_free = |column: &usize| !taken.contains(column) || roles.regressors.contains(column);
        let profiles: Vec<Profile> =
            (0..body.names.len()).filter(is_free).map(|k| Profile::new(body, k)).collect();

        let usual = habits.map(|habits| find_all(&habits.time)).and_then(Result::ok);
        let guess = |roles: &Self| time::guess(body, roles, &profiles, gathered);
        let mut ignored = Vec::new();
        roles.time = match time {
            Some(name) if name.eq_ignore_ascii_case("none") && body.matching(name).is_empty() => {
                ignored = guess(&roles).unwrap_or_else(|_| {
                    profiles.iter().filter(|it| it.has_dates).map(|it| it.column).take(1).collect()
                });
                Vec::new()
            }
            Some(names) => find_several(names, &|name| body.find(name))?,
            None => usual.map_or_else(|| guess(&roles), Ok)?,
        };
        if counted {
            let amounts = profiles
                .iter()
                .find(|it| !it.numbers.is_empty() && !roles.time.contains(&it.column));
            notes.extend(amounts.filter(|_| habits.is_none()).map(|_| {
                message!("the rows are counted; to add up a column, name it with ", set("column"))
            }));
        } else if roles.values.is_empty() {
            let time = if ignored.len() > 1 { &ignored } else { &roles.time };
            roles.values = vec![roles.guess_value(body, time, &profiles)?];
        }
        if time.is_none() && habits.is_none() {
            notes.extend(roles.note_on_time(body, &profiles));
        }
        Ok((roles, ignored))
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
            && profile.claim_to_time(!self.by.is_empty()) == Some(Claim::Guess)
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

    fn guess_value(&self, body: &Body, time: &[usize], profiles: &[Profile]) -> Result<usize> {
        let is_free = |profile: &&Profile| {
            !time.contains(&profile.column) && !self.regressors.contains(&profile.column)
        };
        let mut candidates: Vec<&Profile> = profiles.iter().filter(is_free).collect();
        // Each test narrows the field, unless it would empty it.
        // A time of day goes with a date, but beside a year it is the time that something took.
        let has_dates =
            profiles.iter().any(|profile| profile.has_dates && profile.durations.is_empty());
        let tests: [&dyn Fn(&Profile) -> bool; 6] = [
            &|profile| profile.has_text || !profile.numbers.is_empty(),
            &|profile| profile.has_figures || !profile.durations.is_empty() && !has_dates,
            &|profile| profile.count > 1 || body.is_named(profile.column),
            &|profile| !profile.is_constant,
            &|profile| !is_calendar_name(&profile.name),
            &|profile| !profile.is_index(),
        ];
        for test in tests {
            if candidates.iter().any(|profile| test(profile)) {
                candidates.retain(|profile| test(profile));
            }
        }
        // Without its values, a file of times and row numbers would pass for a series.
        let empty =
            profiles.iter().find(|profile| profile.count == 0 && body.is_named(profile.column));
        let is_time = |profile: &Profile| {
            let is_label = empty.is_some()
                || !time.is_empty()
                || body.names.len() > 1 && ROW_NAMES.contains(&profile.name.as_str())
                || body.has_header && !body.is_named(profile.column);
            profile.has_dates
                || is_calendar_name(&profile.name)
                || profile.is_index() && is_label
                || empty.is_some() && time.is_empty() && profile.claim_to_time(false).is_some()
        };
        let has_figures =
            candidates.iter().any(|profile| profile.has_figures || !profile.durations.is_empty());
        match candidates[..] {
            [only]
                if !is_time(only)
                    && (has_figures
                        || time.is_empty()
                        || empty.is_none()
                            && body
                                .sample(only.column)
                                .iter()
                                .any(|cell| cell.contains(char::is_numeric))) =>
            {
                Ok(only.column)
            }
            _ if candidates.len() < 2 || !has_figures => bail!(
                Column,
                "no column of values was found among ",
                body.list(0..body.names.len()),
                match empty {
                    Some(empty) => message!("; ", quoted(&body.names[empty.column]), " is empty"),
                    None if time.is_empty() || has_figures =>
                        message!("; name one with ", set("column")),
                    None => message!(
                        "; name one with ",
                        set("column"),
                        ", or give ",
                        set("every"),
                        " to count the rows in each period"
                    ),
                }
            ),
            _ => bail!(
                Ambiguous,
                "several columns could hold the values: ",
                body.list(candidates.iter().map(|profile| profile.column)),
                "; pick one with ",
                set("column"),
                if candidates.len() > body.sheet.len().max(10) {
                    message!(", or give ", set("series_in_rows"), " if each row is a series")
                } else if body.has_header || !number::is_number(&row_text(body)) {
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
    body.sheet.cells(0).collect::<Vec<_>>().join(",")
}
