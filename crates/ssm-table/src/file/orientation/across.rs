//! Which columns of a table are steps in time.

use crate::file::body::Body;
use crate::file::hints::{self, is_any_data};
use crate::file::region::across::{time_in, times};
use crate::file::times::{fiscal, parts};
use crate::habits::Part;

/// The columns of labels that may stand before the first of a cycle.
const MOST_LABELS: usize = 20;

/// Columns that are successive steps.
pub(super) struct Across {
    pub(super) columns: Vec<usize>,
    /// The name of their times, and the time of each. `None` if they are only in order.
    pub(super) times: Option<(&'static str, Vec<String>)>,
    /// Whether the rows give the rest of each time, as years do to months, and so are not series.
    pub(super) is_cycle: bool,
}

impl Across {
    /// `keys` are the columns that name the series. With `in_rows`, the user has said that rows are series.
    pub(super) fn find(body: &Body, keys: &[usize], in_rows: bool) -> Option<Self> {
        let named = match body.has_header {
            true => Self::of_times(body, keys, in_rows)
                .or_else(|| Self::of_cycle(body).filter(|_| !in_rows)),
            false => Self::of_unnamed_months(body).filter(|_| !in_rows),
        };
        named.or_else(|| in_rows.then(|| Self::of_numbers(body, keys)))
    }

    fn of_times(body: &Body, keys: &[usize], in_rows: bool) -> Option<Self> {
        let columns = times(body.names.iter().map(String::as_str), if in_rows { 1 } else { 3 })?;
        let labels: Vec<String> = columns
            .iter()
            .filter_map(|&column| time_in(&body.names[column]))
            .map(String::from)
            .collect();
        let down = |test: &dyn Fn(usize) -> bool| {
            !in_rows && (0..columns[0]).any(|column| !keys.contains(&column) && test(column))
        };
        // Such as a column for each vintage of a series.
        if down(&|column| column == 0 && holds(body, column, hints::is_time)) {
            return None;
        }
        let are_years = labels.iter().all(|label| fiscal::year(label).is_some());
        let is_cycle = are_years
            && down(&|column| {
                matches!(
                    parts::of(body, column),
                    Some(Part::Quarter | Part::Month | Part::Week | Part::Day | Part::DayOfYear)
                )
            });
        Some(Self {
            columns,
            times: Some((if are_years { "year" } else { "time" }, labels)),
            is_cycle,
        })
    }

    /// The months or quarters of a year, the days of a month, or the hours of a day.
    fn of_cycle(body: &Body) -> Option<Self> {
        let left = |before: usize, test: &dyn Fn(usize) -> bool| (0..before).any(test);
        let has_years = |before| {
            left(before, &|column| holds(body, column, |cell| fiscal::year(cell).is_some()))
        };
        let has_months =
            |before| left(before, &|column| parts::of(body, column) == Some(Part::Month));
        let has_days = |before| {
            left(before, &|column| {
                parts::of(body, column) == Some(Part::Day)
                    || holds(body, column, |cell| {
                        hints::is_time(cell) && hints::year(cell).is_none()
                    })
            })
        };
        let cycle = |first: usize| {
            let names = &body.names[first..];
            let counted = |part: Part, from: u32| {
                let is_next =
                    |(name, number): &(&String, u32)| part.number_in(name) == Some(*number);
                names.iter().zip(from..).take_while(is_next).count()
            };
            let clocks = names.iter().take_while(|name| parts::is_clock(name)).count();
            // A year may begin in any month.
            let month = |name: &String| Part::Month.number_in(name);
            let opening = month(&names[0]).filter(|month| (1..=12).contains(month));
            let has_all_months = opening.is_some_and(|opening| {
                (0..12).all(|k| {
                    names.get(k as usize).and_then(month) == Some((opening + k - 1) % 12 + 1)
                })
            });
            let hours = [0, 1].into_iter().find(|&from| counted(Part::Hour, from) == 24);
            let (name, count, from) = match () {
                () if counted(Part::Day, 1) == 31 && has_years(first) && has_months(first) => {
                    ("day", 31, 1)
                }
                () if hours.is_some() && has_days(first) => ("hour", 24, hours?),
                () if clocks >= 4 && has_days(first) => ("time", clocks, 0),
                () if has_all_months && counted(Part::Day, 1) <= 13 && has_years(first) => {
                    ("month", 12, opening?)
                }
                () if counted(Part::Quarter, 1) == 4
                    && parts::named_period(&names[0]).is_some()
                    && has_years(first) =>
                {
                    ("quarter", 4, 1)
                }
                () => return None,
            };
            let label = |k: usize| match name {
                "time" => names[k].clone(),
                "month" => ((from as usize + k - 1) % 12 + 1).to_string(),
                _ => (from as usize + k).to_string(),
            };
            Some(Self {
                columns: (first..first + count).collect(),
                times: Some((name, (0..count).map(label).collect())),
                is_cycle: true,
            })
        };
        (1..body.names.len().min(MOST_LABELS)).find_map(cycle)
    }

    /// A year and twelve values, as climate indices are published.
    fn of_unnamed_months(body: &Body) -> Option<Self> {
        let years: Vec<f64> = body.sample(0).into_iter().map(hints::year).collect::<Option<_>>()?;
        let months = (1..=12).map(|month| month.to_string()).collect();
        (body.names.len() == 13
            && hints::is_steady(&years)
            && (1..13).all(|column| holds(body, column, is_any_data)))
        .then(|| Self {
            columns: (1..13).collect(),
            times: Some(("month", months)),
            is_cycle: true,
        })
    }

    /// Every column after the keys and the opening labels.
    fn of_numbers(body: &Body, keys: &[usize]) -> Self {
        let labels = (0..body.names.len()).take_while(|&column| {
            keys.iter().any(|&key| key >= column) || !holds(body, column, is_any_data)
        });
        let mut columns: Vec<usize> = (labels.count()..body.names.len()).collect();
        if columns.is_empty() {
            columns = (0..body.names.len())
                .filter(|column| !keys.contains(column) && holds(body, *column, is_any_data))
                .collect();
        }
        Self { columns, times: None, is_cycle: false }
    }
}

/// Whether most of a column's cells pass a test.
pub(super) fn holds(body: &Body, column: usize, test: fn(&str) -> bool) -> bool {
    let cells = body.sample(column);
    2 * cells.iter().filter(|cell| test(cell)).count() > cells.len()
}
