//! What a column holds, and how likely it is to be the time.

use super::body::Body;
use super::hints::{has_usual_step, is_packed, is_steady};
use super::{number, time_forms};
use crate::time::date;
use crate::time::is_calendar_name;

/// The cells from which a column's kind is judged.
const SAMPLE_CELLS: usize = 1000;
/// Names of columns that hold times if they only rise or only fall.
const COUNTER_NAMES: [&str; 7] = ["time", "t", "n", "step", "hour", "index", "obs"];

/// What a column holds.
pub(super) struct Profile {
    pub(super) column: usize,
    pub(super) name: String,
    /// The first numbers, if it holds mostly numbers.
    pub(super) numbers: Vec<f64>,
    pub(super) has_dates: bool,
    pub(super) has_packed_dates: bool,
    pub(super) has_text: bool,
    /// Whether it holds numbers, even if most have something wrong with them.
    pub(super) has_figures: bool,
    pub(super) is_constant: bool,
}

impl Profile {
    pub(super) fn new(body: &Body, column: usize) -> Self {
        let cells: Vec<&str> =
            body.present(column).map(|(_, cell)| cell).take(SAMPLE_CELLS).collect();
        let mut numbers: Vec<f64> =
            cells.iter().filter_map(|cell| number::read_either(cell)).collect();
        if 2 * numbers.len() < cells.len() {
            numbers.clear();
        }
        let dates = || cells.iter().filter(|cell| date::is_date(cell)).count();
        let is_respelled =
            time_forms::respelling(&body.names[column].to_lowercase(), cells.iter().copied())
                .is_some();
        let has_dates = numbers.is_empty() && (is_respelled || 2 * dates() > cells.len());
        let is_figure = |cell: &&&str| {
            cell.trim_start_matches(['(', '<', '>', '~', '-', '+']).starts_with(char::is_numeric)
        };
        let has_figures = !numbers.is_empty()
            || (!has_dates && 2 * cells.iter().filter(is_figure).count() > cells.len());
        Self {
            column,
            name: body.names[column].to_lowercase(),
            has_text: !cells.is_empty() && numbers.is_empty() && !has_dates,
            is_constant: cells.len() > 1 && body.present(column).all(|(_, cell)| cell == cells[0]),
            has_packed_dates: is_respelled
                || (cells.len() > 2 && cells.iter().all(|cell| is_packed(cell))),
            has_figures,
            numbers,
            has_dates,
        }
    }

    pub(super) fn is_monotone(&self) -> bool {
        self.numbers.is_sorted() || self.numbers.is_sorted_by(|a, b| a >= b)
    }

    /// Whether it only numbers the rows.
    pub(super) fn is_index(&self) -> bool {
        let counts_from =
            |first: usize| self.numbers.iter().zip(first..).all(|(&x, k)| x == k as f64);
        self.numbers.len() > 2 && (counts_from(0) || counts_from(1))
    }

    /// How surely it holds the times, if it may. In a long file of several series, times repeat.
    pub(super) fn claim_to_time(&self, is_long: bool) -> Option<u8> {
        let mut distinct = self.numbers.clone();
        if is_long {
            distinct.sort_by(f64::total_cmp);
            distinct.dedup();
        }
        let has_counter_name = COUNTER_NAMES.contains(&self.name.as_str());
        let is_whole = self.numbers.iter().all(|x| x.fract() == 0.0);
        let are_years = distinct.len() > 3
            && distinct.iter().all(|x| (1500.0..2200.0).contains(x))
            && (is_whole || is_steady(&distinct));
        // A measurement may rise steadily, but not by the very same amount.
        let is_even = has_usual_step(&self.numbers, 1e-6);
        match self {
            _ if self.is_constant => None,
            Self { has_dates: true, .. } => Some(4),
            _ if is_calendar_name(&self.name) && (self.has_text || !self.numbers.is_empty()) => {
                Some(3)
            }
            Self { has_packed_dates: true, .. } => Some(2),
            _ if has_counter_name && is_steady(&distinct) && (is_whole || self.is_monotone()) => {
                Some(2)
            }
            _ if are_years && (self.is_monotone() || is_long) => Some(1),
            _ if is_even => Some(u8::from(!self.is_index())),
            _ => None,
        }
    }
}
