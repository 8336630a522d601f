//! What a column holds, and how likely it is to be the time.

use crate::file::body::Body;
use crate::file::hints::{has_usual_step, is_packed, is_steady};
use crate::file::sheet::UNCALCULATED;
use crate::file::times::{fiscal, forms, parts};
use crate::file::values::{duration, marked, number};
use crate::habits::{Form, Part};
use crate::time::{date, is_calendar_name};

/// Names of columns that hold times if they only rise or only fall.
const COUNTER_NAMES: [&str; 7] = ["time", "t", "n", "step", "hour", "index", "obs"];
/// Words in the name of a column whose large numbers are times.
const STAMP_WORDS: [&str; 7] = ["time", "date", "datum", "unix", "epoch", "stamp", "created"];

/// What a column holds.
pub(super) struct Profile {
    pub(super) column: usize,
    pub(super) name: String,
    /// The first numbers, if it holds mostly numbers.
    pub(super) numbers: Vec<f64>,
    pub(super) has_dates: bool,
    /// Whether every cell could be a year.
    pub(super) has_years: bool,
    pub(super) has_packed_dates: bool,
    /// The seconds in the first cells, if they are durations or times of day.
    pub(super) durations: Vec<f64>,
    pub(super) part: Option<Part>,
    pub(super) has_text: bool,
    /// Whether it holds numbers, even if most have something wrong with them.
    pub(super) has_figures: bool,
    pub(super) is_constant: bool,
    /// The cells that were looked at.
    pub(super) count: usize,
}

/// How surely a column holds the times, from the least sure.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Claim {
    /// Row numbers, or uneven times of day.
    LastResort,
    Guess,
    Likely,
    Named,
    Clock,
    Dates,
}

impl Profile {
    pub(super) fn new(body: &Body, column: usize) -> Self {
        let (cells, name) = (body.sample(column), body.names[column].to_lowercase());
        let mostly = |read: fn(&str) -> Option<f64>| {
            let values: Vec<f64> = cells.iter().filter_map(|cell| read(cell)).collect();
            if 2 * values.len() < cells.len() { Vec::new() } else { values }
        };
        let most = |test: fn(&str) -> bool| {
            2 * cells.iter().filter(|cell| test(cell)).count() > cells.len()
        };
        let (numbers, part, form) =
            (mostly(number::read_either), parts::of(body, column), Form::of(&name, &cells));
        let durations = mostly(|cell| {
            duration::read(cell)
                .or_else(|| Some(date::read_time(cell).filter(|_| parts::is_clock(cell))?.0))
        });
        let is_stamp = STAMP_WORDS.iter().any(|word| name.contains(word))
            || ["t", "ts", "dt"].contains(&name.as_str());
        let is_respelled = form
            .is_some_and(|form| form != Form::Numbered && (form != Form::Unix || is_stamp))
            && durations.is_empty();
        let has_dates = numbers.is_empty()
            && part != Some(Part::Clock)
            && (is_respelled || most(date::is_date));
        let is_figure = |cell: &str| {
            // Digits after letters make a code.
            let has_later_digits = cell
                .split_once(char::is_alphabetic)
                .is_some_and(|(_, rest)| rest.contains(char::is_numeric));
            cell.trim_start_matches(['(', '<', '>', '~', '-', '+']).starts_with(char::is_numeric)
                && !has_later_digits
                || marked::is_value(cell)
                || cell == UNCALCULATED
        };
        // A time of day beside a date is no value, but the time of a race is.
        let is_clock = part == Some(Part::Clock) && !most(forms::is_minutes);
        Self {
            has_text: !cells.is_empty() && numbers.is_empty() && !has_dates,
            is_constant: cells.len() > 1
                && cells[0] != UNCALCULATED
                && body.present(column).all(|(_, cell)| cell == cells[0]),
            has_packed_dates: is_respelled
                || (cells.len() > 2 && cells.iter().all(|cell| is_packed(cell))),
            has_figures: !numbers.is_empty() || (!has_dates && !is_clock && most(is_figure)),
            count: cells.len(),
            has_years: !cells.is_empty() && cells.iter().all(|cell| fiscal::year(cell).is_some()),
            part: part.filter(|&part| part != Part::Clock || is_clock),
            column,
            name,
            numbers,
            has_dates,
            durations,
        }
    }

    /// Whether it only numbers the rows.
    pub(super) fn is_index(&self) -> bool {
        let counts_from =
            |first: usize| self.numbers.iter().zip(first..).all(|(&x, k)| x == k as f64);
        self.numbers.len() > 2 && (counts_from(0) || counts_from(1))
    }

    /// How surely it holds the times, if it may. In a long file of several series, times repeat.
    pub(super) fn claim_to_time(&self, is_long: bool) -> Option<Claim> {
        let distinct = |numbers: &[f64]| {
            let mut distinct = numbers.to_vec();
            if is_long {
                distinct.sort_by(f64::total_cmp);
                distinct.dedup();
            }
            distinct
        };
        let is_monotone =
            |numbers: &[f64]| numbers.is_sorted() || numbers.is_sorted_by(|a, b| a >= b);
        let (numbers, durations) = (distinct(&self.numbers), distinct(&self.durations));
        let has_counter_name = COUNTER_NAMES.contains(&self.name.as_str());
        let is_whole = self.numbers.iter().all(|x| x.fract() == 0.0);
        let are_years = numbers.len() > 3
            && numbers.iter().all(|x| (1500.0..2200.0).contains(x))
            && (is_whole || is_steady(&numbers));
        // A measurement may rise steadily, but not by the very same amount.
        let is_even = has_usual_step(&self.numbers, 1e-6);
        // Nor is it a billion that grows by a few hundred.
        let are_stamps = || {
            is_steady(&numbers) && numbers[0] > 1e9 && (numbers[1] / numbers[0] - 1.0).abs() < 1e-4
        };
        Some(match self {
            _ if self.is_constant => return None,
            Self { has_dates: true, .. } => Claim::Dates,
            _ if has_usual_step(&durations, 0.02) => Claim::Clock,
            _ if is_calendar_name(&self.name) && (self.has_text || !self.numbers.is_empty()) => {
                Claim::Named
            }
            Self { has_packed_dates: true, .. } => Claim::Likely,
            _ if has_counter_name
                && is_steady(&numbers)
                && (is_whole || is_monotone(&self.numbers)) =>
            {
                Claim::Likely
            }
            _ if are_years && (is_monotone(&self.numbers) || is_long) => Claim::Guess,
            _ if is_even && self.is_index() => Claim::LastResort,
            _ if is_even || are_stamps() => Claim::Guess,
            Self { part: Some(Part::Clock), .. } => Claim::LastResort,
            _ => return None,
        })
    }
}
