//! Guessing which columns give the time.

use std::collections::HashSet;

use super::profile::{Claim, Profile};
use crate::file::body::Body;
use crate::file::times::column::TimeColumn;
use crate::file::times::parts;
use crate::habits::Part;
use crate::message::set;
use crate::source::Roles;
use crate::time::calendar::Calendar;
use crate::time::date::Style;
use crate::time::is_calendar_name;
use crate::{Habits, Result};

/// The rows of one series that show whether a time repeats.
const SAMPLE_ROWS: usize = 1000;

/// The columns, from the coarsest. Empty if none could. If rows are `gathered`, their times repeat.
pub(super) fn guess(
    body: &Body,
    roles: &Roles,
    profiles: &[Profile],
    gathered: bool,
) -> Result<Vec<usize>> {
    let is_long = gathered || !roles.by.is_empty();
    let could_be_values = |profile: &&Profile| {
        !profile.numbers.is_empty() || !profile.durations.is_empty() || profile.has_figures
    };
    let is_lone = roles.values.is_empty()
        && !gathered
        && profiles.iter().filter(could_be_values).count() == 1;
    // The only numbers of a file are its values, unless they are named as times.
    let is_needed = |profile: &Profile| is_lone && could_be_values(&profile);
    let spare: Vec<&Profile> = profiles.iter().filter(|profile| !is_needed(profile)).collect();
    if let Some(columns) = compound(body, &roles.by, &spare) {
        return Ok(columns);
    }
    // Beside a year for each row, a time such as 2:08:10 is how long something took.
    let is_yearly =
        profiles.iter().any(|it| it.has_years && !repeats(body, &roles.by, &[it.column]));
    let claim = |profile: &Profile| {
        (!is_yearly || profile.durations.is_empty()).then_some(())?;
        let is_wanted = is_needed(profile) || roles.regressors.contains(&profile.column);
        profile
            .claim_to_time(is_long)
            .filter(|&claim| !is_wanted || matches!(claim, Claim::Named | Claim::Dates))
    };
    let Some(best) = profiles.iter().filter_map(claim).max() else { return Ok(Vec::new()) };
    let columns: Vec<usize> =
        profiles.iter().filter(|p| claim(p) == Some(best)).map(|p| p.column).collect();
    // A start and an end, or one time written twice, give the same steps.
    let shape = |&column: &usize| {
        let times = || {
            let time =
                TimeColumn::new(body, &[column], None, &mut Habits::default(), &mut Vec::new())
                    .ok()?;
            body.present(column)
                .take(SAMPLE_ROWS)
                .map(|(row, _)| time.get(body, row))
                .collect::<Option<Vec<_>>>()
        };
        let (mut times, styles): (Vec<f64>, Vec<Style>) =
            times().unwrap_or_default().into_iter().unzip();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let calendar =
            Calendar::of(&times, styles.into_iter().fold(Style::Number, Style::or_finer));
        calendar.absent(&times).filter(|_| times.len() > 2).map(|absent| (times.len(), absent))
    };
    let agree = || {
        best == Claim::Dates
            && shape(&columns[0]).is_some()
            && columns.iter().all(|column| shape(column) == shape(&columns[0]))
    };
    ensure!(
        columns.len() == 1 || best < Claim::Likely || agree(),
        Ambiguous,
        "several columns could hold the times: ",
        body.list(columns),
        "; pick one with ",
        set("time")
    );
    Ok(vec![columns[0]])
}

/// A date or a year, and the finer parts that it needs.
fn compound(body: &Body, by: &[usize], profiles: &[&Profile]) -> Option<Vec<usize>> {
    let find =
        |test: &dyn Fn(&Profile) -> bool| profiles.iter().copied().find(|profile| test(profile));
    let dated: Vec<&Profile> = profiles
        .iter()
        .copied()
        .filter(|it| it.has_dates && !it.is_constant && !it.has_years)
        .collect();
    let is_date = |it: &Profile| it.name == "date" && it.has_dates;
    let has_clock = find(&|it| it.part == Some(Part::Clock)).is_some();
    let (start, mut next): (_, &[Part]) = match dated[..] {
        [only] => (only, &[Part::Clock, Part::Hour]),
        [_, ..] => (find(&is_date).filter(|_| has_clock)?, &[Part::Clock]),
        [] => match find(&|it| it.part == Some(Part::Year)).or_else(|| find(&|it| it.has_years)) {
            Some(year) => {
                (year, &[Part::Month, Part::Quarter, Part::Week, Part::Day, Part::DayOfYear])
            }
            None => (find(&|it| it.has_dates || it.has_packed_dates)?, &[Part::Clock, Part::Hour]),
        },
    };
    let mut columns = vec![start.column];
    loop {
        let (repeats, last) = (repeats(body, by, &columns), columns[columns.len() - 1]);
        // A short name such as `mm` or `min` may be a measurement, unless the time needs it.
        let is_sure = |it: &Profile| match it.name.as_str() {
            "month" | "quarter" | "week" => start.name == "year",
            "day" => columns.len() == 2 && start.name == "year",
            "minute" | "mm" | "mn" => next == [Part::Minute],
            name => name == "time" && start.name == "date",
        };
        let named = |&part: &Part| {
            let is_it =
                |it: &Profile| it.part == Some(part) || part == Part::Minute && it.name == "mm";
            Some((
                find(&|it| is_it(it) && !columns.contains(&it.column) && (repeats || is_sure(it)))?,
                part,
            ))
        };
        let unnamed = || {
            let beside = find(&|it| {
                it.column == last + 1
                    && (!body.is_named(it.column) || start.has_years && is_calendar_name(&it.name))
            })
            .filter(|_| repeats)?;
            let part = *parts::assign(body, &[&columns[..], &[beside.column]].concat()).last()?;
            let counts = beside
                .numbers
                .iter()
                .all(|&x| x.fract() == 0.0 && (0.0..=f64::from(part.largest())).contains(&x));
            let steps = beside
                .numbers
                .windows(2)
                .filter(|pair| pair[0] != pair[1])
                .map(|pair| (pair[1] - pair[0]).abs());
            let (ones, all) =
                steps.fold((0, 0), |(ones, all), step| (ones + usize::from(step == 1.0), all + 1));
            (counts && !beside.numbers.is_empty() && 3 * ones >= 2 * all && part != Part::Unknown)
                .then_some((beside, part))
        };
        let Some((finer, part)) =
            next.iter().find_map(named).or_else(|| unnamed().filter(|_| !next.is_empty()))
        else {
            return (columns.len() > 1).then_some(columns);
        };
        columns.push(finer.column);
        next = match part {
            Part::Month => &[Part::Day],
            Part::Day | Part::DayOfYear => &[Part::Clock, Part::Hour],
            Part::Hour => &[Part::Minute],
            Part::Minute => &[Part::Second],
            _ => &[],
        };
    }
}

/// Whether the first series has two rows that agree in some `columns`, or one that leaves the last blank.
fn repeats(body: &Body, by: &[usize], columns: &[usize]) -> bool {
    let sheet = &body.sheet;
    let is_first_series = |&row: &usize| {
        !sheet.is_blank(row) && by.iter().all(|&key| sheet.cell(row, key) == sheet.cell(0, key))
    };
    let mut seen = HashSet::new();
    (0..sheet.len()).filter(is_first_series).take(SAMPLE_ROWS).any(|row| {
        let cells: Vec<&str> = columns.iter().map(|&column| sheet.cell(row, column)).collect();
        cells.last() == Some(&"") || !cells.contains(&"") && !seen.insert(cells)
    })
}
