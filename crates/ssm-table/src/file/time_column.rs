//! Reading the time of each row, once the whole column has settled how.

use std::borrow::Cow;

use super::body::Body;
use super::time_forms::{self, Respelling};
use super::{hints, number};
use crate::message::{quoted, set_to};
use crate::time::calendar::Calendar;
use crate::time::date::{self, Convention, Moment, ORDERS, PIVOT, Style};
use crate::{DateOrder, Habits, Message, Result};

/// The rows that are tried under each order of day and month.
const SAMPLE_ROWS: usize = 20_000;

pub(super) struct TimeColumn {
    /// Several make one time together, as year and month do. Each is written after its text.
    pub(super) parts: Vec<(&'static str, usize)>,
    /// `None` for plain numbers.
    convention: Option<Convention>,
    /// The order of day and month, where the dates do not show it by their form.
    pub(super) order: Option<DateOrder>,
    /// The first year, if years have two digits.
    pub(super) pivot: Option<i32>,
    /// Whether the times may start again, as the weeks of a year do.
    pub(super) may_wrap: bool,
    respelling: Option<Respelling>,
}

impl TimeColumn {
    /// `given` is the order that the user gave.
    pub(super) fn new(
        body: &Body,
        columns: &[usize],
        given: Option<DateOrder>,
        habits: &Habits,
        notes: &mut Vec<Message>,
    ) -> Result<Self> {
        let joiner = |(position, &column): (usize, &usize)| {
            let is_bare = || body.present(column).take(1).all(|(_, cell)| number::is_number(cell));
            let text = match body.names[column].to_lowercase().as_str() {
                _ if position == 0 => "",
                "quarter" if is_bare() => "-Q",
                "week" if is_bare() => "-W",
                "time" => " ",
                _ => "-",
            };
            (text, column)
        };
        let parts = columns.iter().enumerate().map(joiner).collect();
        let mut this = Self {
            parts,
            convention: None,
            order: None,
            pivot: None,
            may_wrap: false,
            respelling: None,
        };
        let rows = body.present(columns[0]).take(SAMPLE_ROWS);
        if let [column] = *columns {
            let (name, mut cells) =
                (body.names[column].to_lowercase(), rows.clone().map(|(_, cell)| cell));
            this.respelling = time_forms::respelling(&name, cells.clone());
            this.may_wrap = cells.next().is_some_and(|first| time_forms::may_wrap(&name, first));
        }
        let cells: Vec<(usize, Cow<str>)> =
            rows.map(|(row, _)| (row, this.text(body, row))).collect();
        let count = |test: fn(&str) -> bool| cells.iter().filter(|(_, cell)| test(cell)).count();
        if 2 * count(number::is_number) > cells.len() && count(hints::is_packed) < cells.len() {
            return Ok(this);
        }

        let is_open = |(_, cell): &&(usize, Cow<str>)| {
            let read = |order| date::read(cell, Convention { order, pivot: PIVOT });
            read(DateOrder::Dmy) != read(DateOrder::Mdy)
        };
        let open = cells.iter().find(is_open);
        let order = match (given, open) {
            (Some(order), _) => order,
            (None, None) => DateOrder::Dmy,
            (None, Some((row, cell))) => {
                let place = message!(body.place(*row, columns[0]), ": ", quoted(cell));
                choose_order(&cells, habits.dates, place, notes)?
            }
        };
        let short_years =
            readings(&cells, order, PIVOT).filter_map(|moment| moment.short_year).collect();
        let pivot = pivot_for(short_years).map(|own| habits.first_year.unwrap_or(own));
        if let Some(pivot) = pivot.filter(|_| habits.first_year.is_none()) {
            notes.push(message!("years of two digits are taken to run from {pivot}"));
        }
        (this.order, this.pivot) = (given.or(open.map(|_| order)), pivot);
        this.convention = Some(Convention { order, pivot: pivot.unwrap_or(PIVOT) });
        Ok(this)
    }

    pub(super) fn first_column(&self) -> usize {
        self.parts[0].1
    }

    pub(super) fn text<'a>(&self, body: &'a Body, row: usize) -> Cow<'a, str> {
        if let [(_, column)] = self.parts[..] {
            let cell = body.sheet.cell(row, column);
            return self.respelling.and_then(|form| form(cell)).map_or(cell.into(), Cow::Owned);
        }
        // A program that holds every number as a float writes a month as 1.0.
        let part = |&(joiner, column): &(&'a str, usize)| {
            [joiner, body.sheet.cell(row, column).trim_end_matches(".0")]
        };
        self.parts.iter().flat_map(part).collect::<String>().into()
    }

    pub(super) fn read(&self, body: &Body, row: usize) -> Result<(f64, Style)> {
        let text = self.text(body, row);
        let time = match self.convention {
            Some(convention) => date::read(&text, convention).map(|at| (at.seconds, at.style)),
            None => number::read_either(&text).map(|time| (time, Style::Number)),
        };
        time.ok_or_else(|| {
            let empty = self
                .parts
                .iter()
                .map(|part| part.1)
                .find(|&column| body.sheet.cell(row, column).is_empty());
            let fault = match self.convention {
                _ if empty.is_some() => "the time is missing".to_string(),
                Some(_) => format!("{} is not a date like the others", quoted(&text)),
                None => format!("{} is not a number like the other times", quoted(&text)),
            };
            let (place, more) =
                (body.place(row, empty.unwrap_or(self.first_column())), body.header_advice(row));
            error!(
                Time,
                place,
                ": {fault}; correct it, or give ",
                set_to("time", "none"),
                " to take the rows in order",
                more
            )
        })
    }
}

fn readings(
    cells: &[(usize, Cow<str>)],
    order: DateOrder,
    pivot: i32,
) -> impl Iterator<Item = Moment> {
    cells.iter().filter_map(move |(_, cell)| date::read(cell, Convention { order, pivot }))
}

/// The only order that reads the dates, or else the only one that makes them evenly spaced.
fn choose_order(
    cells: &[(usize, Cow<str>)],
    usual: Option<DateOrder>,
    place: Message,
    notes: &mut Vec<Message>,
) -> Result<DateOrder> {
    let count = |order| readings(cells, order, PIVOT).count();
    let most = ORDERS.map(count).into_iter().max().unwrap_or(0);
    let possible: Vec<DateOrder> =
        ORDERS.into_iter().filter(|&order| count(order) == most).collect();
    if let [only] = possible[..] {
        return Ok(only);
    }
    if let Some(usual) = usual.filter(|usual| possible.contains(usual)) {
        return Ok(usual);
    }
    let is_nearly_even = |&order: &DateOrder| {
        let pivot =
            pivot_for(readings(cells, order, PIVOT).filter_map(|at| at.short_year).collect());
        let mut times: Vec<f64> =
            readings(cells, order, pivot.unwrap_or(PIVOT)).map(|at| at.seconds).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let calendar = Calendar::of(&times, Style::Day);
        let periods = times.windows(2).map(|pair| calendar.periods(pair[0], pair[1]));
        periods.sum::<Option<usize>>().is_some_and(|periods| periods < 2 * times.len())
    };
    let remedy = |order: &DateOrder| match order {
        DateOrder::Dmy => set_to("dates", "dmy"),
        DateOrder::Mdy => set_to("dates", "mdy"),
        DateOrder::Ymd => set_to("dates", "ymd"),
    };
    if let [only] = possible.iter().copied().filter(is_nearly_even).collect::<Vec<_>>()[..] {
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
