//! Settling what a column of dates leaves open: the order of day and month, the century, the
//! numbering of weeks, and whose clock it keeps to.

use std::borrow::Cow;

use crate::file::body::Body;
use crate::message::{quoted, set_to};
use crate::time::calendar::Calendar;
use crate::time::date::{self, Convention, DAY, Moment, ORDERS, PIVOT, Style, Token};
use crate::time::weeks::Weeks;
use crate::{DateOrder, Habits, Message, Period, Result};

/// The text of some times, and their rows.
pub(super) type Sample<'a> = [(usize, Cow<'a, str>)];

/// The convention of the `cells` of a column, which `habits` then record. `given` is the user's order.
/// If the file `continues` an earlier one, the habits decide what they can.
pub(super) fn settle(
    (body, column, cells): (&Body, usize, &Sample),
    given: Option<DateOrder>,
    (habits, continues): (&mut Habits, bool),
    notes: &mut Vec<Message>,
) -> Result<Convention> {
    let is_open = |(_, cell): &&(usize, Cow<str>)| {
        date::read(cell, DateOrder::Dmy.into()) != date::read(cell, DateOrder::Mdy.into())
    };
    let open = cells.iter().find(is_open);
    let order = match (given, open) {
        (Some(order), _) => order,
        (None, None) => DateOrder::Dmy,
        (None, Some((row, cell))) => {
            let place = message!(body.place(*row, column), ": ", quoted(cell));
            choose_order(cells, habits.dates, place, notes)?
        }
    };
    let short_years =
        readings(cells, order.into()).filter_map(|moment| moment.short_year).collect();
    if let Some((row, cell)) = cells.get(1).filter(|_| !continues && could_be_days(cells)) {
        let none = set_to("time", "none");
        bail!(
            Ambiguous,
            body.place(*row, column),
            ": ",
            quoted(cell),
            " could be a day or a year; write the years in full, or give ",
            none,
            " if the rows are steps, oldest first"
        );
    }
    let pivot = pivot_for(short_years).map(|own| habits.first_year.unwrap_or(own));
    if let Some(pivot) = pivot.filter(|_| habits.first_year.is_none()) {
        notes.push(message!("years of two digits are taken to run from {pivot}"));
    }
    habits.dates = given.or(open.map(|_| order)).or(habits.dates);
    habits.first_year = pivot.or(habits.first_year);
    let mut convention =
        Convention { order, pivot: pivot.unwrap_or(PIVOT), weeks: habits.times.weeks };
    if !continues {
        convention.weeks = choose_weeks(cells, convention, notes);
        habits.times.weeks = convention.weeks;
        habits.times.is_local = keeps_local_time(cells, convention, habits.every);
        notes.extend(
            habits
                .times
                .is_local
                .then(|| message!("the times are kept in local time, and not converted to UTC")),
        );
    }
    Ok(convention)
}

/// Whether dates of a month and a small number count up within the month, as days with no year do.
fn could_be_days(cells: &Sample) -> bool {
    let read = |(_, cell): &(usize, Cow<str>)| {
        date::with_tokens(cell, |tokens| match *tokens {
            // A spreadsheet writes a month and a year as Mar-01, and a day as 1-Mar.
            [Token::Month(_), _] if cell.contains('-') => None,
            [Token::Month(month), Token::Number(day @ 1..=31, ..=2)]
            | [Token::Number(day @ 1..=31, ..=2), Token::Month(month)] => Some((month, day)),
            _ => None,
        })
    };
    cells.iter().map(read).collect::<Option<Vec<_>>>().is_some_and(|days| {
        2 * days.windows(2).filter(|pair| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1).count()
            >= days.len()
    })
}

/// The periods that some times leave out, or `usize::MAX` if they keep to no calendar, and how many
/// of the times differ.
fn absent(times: impl Iterator<Item = f64>, style: Style) -> (usize, usize) {
    let mut times: Vec<f64> = times.collect();
    times.sort_by(f64::total_cmp);
    times.dedup();
    (Calendar::of(&times, style).absent(&times).unwrap_or(usize::MAX), times.len())
}

/// The numbering under which every week exists and the fewest are absent. ISO's comes first.
fn choose_weeks(cells: &Sample, convention: Convention, notes: &mut Vec<Message>) -> Option<Weeks> {
    date::read_somehow(&cells.first()?.1)
        .filter(|moment| matches!(moment.style, Style::OtherWeek(_)))?;
    let counted = [(1, 52), (1, 53), (0, 51), (0, 52), (0, 53), (1, 54)]
        .map(|(first, last)| Some(Weeks::Counted { first, last }));
    let faults = |&weeks: &Option<Weeks>| {
        let moments = || readings(cells, Convention { weeks, ..convention });
        let style = weeks.map_or(Style::Week, Style::OtherWeek);
        (cells.len() - moments().count(), absent(moments().map(|at| at.seconds), style).0)
    };
    let weeks =
        [None, Some(Weeks::Epidemiological)].into_iter().chain(counted).min_by_key(faults)??;
    notes.push(match weeks {
        Weeks::Epidemiological => message!("these are not ISO weeks, so they are taken to begin on Sunday, as epidemiological weeks do"),
        Weeks::Counted { first, last } => message!("these are not ISO weeks, so every year is taken to have weeks {first} to {last}"),
    });
    Some(weeks)
}

/// Whether times with an offset are more regular by the writer's clock than in UTC.
fn keeps_local_time(cells: &Sample, convention: Convention, every: Option<Period>) -> bool {
    let moments: Vec<Moment> = readings(cells, convention).collect();
    let faults = |time: fn(&Moment) -> f64| {
        let (absent, distinct) = absent(moments.iter().map(time), Style::Second);
        let times_of_day =
            self::absent(moments.iter().map(|at| time(at).rem_euclid(DAY)), Style::Number).1;
        (moments.len() - distinct, absent, times_of_day)
    };
    let are_midnights = moments.iter().all(|at| (at.seconds + at.offset) % DAY == 0.0);
    moments.iter().any(|at| at.offset != 0.0)
        && (are_midnights
            || every.map_or_else(
                || faults(|at| at.seconds + at.offset) < faults(|at| at.seconds),
                |every| every != Period::Hour,
            ))
}

fn readings(cells: &Sample, convention: Convention) -> impl Iterator<Item = Moment> {
    cells.iter().filter_map(move |(_, cell)| date::read(cell, convention))
}

/// The only order that reads the dates, or else the only one that makes them evenly spaced.
fn choose_order(
    cells: &Sample,
    usual: Option<DateOrder>,
    place: Message,
    notes: &mut Vec<Message>,
) -> Result<DateOrder> {
    let count = |order: DateOrder| readings(cells, order.into()).count();
    let most = ORDERS.map(count).into_iter().max().unwrap_or(0);
    let possible: Vec<DateOrder> =
        ORDERS.into_iter().filter(|&order| count(order) == most).collect();
    if let [only] = possible[..] {
        return Ok(only);
    }
    if let Some(usual) = usual.filter(|usual| possible.contains(usual)) {
        return Ok(usual);
    }
    let is_nearly_even = |order: DateOrder, by_date: bool| {
        let pivot =
            pivot_for(readings(cells, order.into()).filter_map(|at| at.short_year).collect());
        let convention = Convention { pivot: pivot.unwrap_or(PIVOT), ..order.into() };
        let style =
            readings(cells, convention).map(|at| at.style).fold(Style::Day, Style::or_finer);
        let times = readings(cells, convention).map(|at| at.seconds);
        let (absent, count) = match by_date {
            true => absent(times.map(|time| time.div_euclid(DAY) * DAY), Style::Day),
            false => absent(times, style),
        };
        absent <= count
    };
    let remedy = |order: &DateOrder| match order {
        DateOrder::Dmy => set_to("dates", "dmy"),
        DateOrder::Mdy => set_to("dates", "mdy"),
        DateOrder::Ymd => set_to("dates", "ymd"),
    };
    let even = |by_date| {
        Vec::from_iter(possible.iter().copied().filter(|&order| is_nearly_even(order, by_date)))
    };
    // Events come at any time of day, so only their dates can be even.
    if let [only] =
        Some(even(false)).filter(|orders| !orders.is_empty()).unwrap_or_else(|| even(true))[..]
    {
        notes.push(message!(
            "dates are read as with ",
            remedy(&only),
            ", which spaces them evenly"
        ));
        return Ok(only);
    }
    let choices = possible.iter().map(remedy).reduce(|some, next| message!(some, " or ", next));
    bail!(Ambiguous, place, " could be more than one date; give ", choices.unwrap_or_default())
}

/// The first year, such that years of two digits run on from it without a break.
fn pivot_for(mut years: Vec<i32>) -> Option<i32> {
    years.sort_unstable();
    years.dedup();
    let before = years.iter().cycle().skip(years.len().checked_sub(1)?);
    let (first, last) =
        years.iter().zip(before).max_by_key(|&(year, before)| (year - before).rem_euclid(100))?;
    let end = PIVOT + (last - PIVOT).rem_euclid(100);
    Some(end - (last - first).rem_euclid(100))
}
