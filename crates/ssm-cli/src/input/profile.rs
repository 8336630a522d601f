//! What a column holds, and how likely it is to be the time.

use super::table::Table;
use super::time_column::read_number;
use super::{date, time_forms};

/// The cells from which a column's kind is judged.
const SAMPLE_CELLS: usize = 1000;
/// Names of columns that hold times, whatever their order.
const CALENDAR_NAMES: [&str; 16] = [
    "date",
    "datetime",
    "timestamp",
    "year",
    "yr",
    "quarter",
    "month",
    "week",
    "day",
    "period",
    "ds",
    "datum",
    "jahr",
    "fecha",
    "année",
    "año",
];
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

pub(super) fn is_calendar_name(name: &str) -> bool {
    CALENDAR_NAMES.contains(&name.to_lowercase().as_str())
}

/// Whether nearly every number differs from the one before by about the same amount.
pub(super) fn is_steady(numbers: &[f64]) -> bool {
    has_usual_step(numbers, 0.15)
}

/// The same, to within a relative `tolerance`.
fn has_usual_step(numbers: &[f64], tolerance: f64) -> bool {
    let mut changes: Vec<f64> = numbers.windows(2).map(|pair| pair[1] - pair[0]).collect();
    changes.sort_by(f64::total_cmp);
    let Some(&usual) = changes.get(changes.len() / 2) else { return false };
    let like_usual =
        changes.iter().filter(|&&change| (change - usual).abs() <= tolerance * usual.abs()).count();
    usual != 0.0 && changes.len() >= 2 && 3 * like_usual >= 2 * changes.len()
}

impl Profile {
    pub(super) fn new(table: &Table, column: usize) -> Self {
        let cells: Vec<&str> =
            table.present(column).map(|(_, cell)| cell).take(SAMPLE_CELLS).collect();
        let mut numbers: Vec<f64> = cells.iter().filter_map(|cell| read_number(cell)).collect();
        if 2 * numbers.len() < cells.len() {
            numbers.clear();
        }
        let dates = || cells.iter().filter(|cell| date::is_date(cell)).count();
        let is_respelled =
            time_forms::respelling(&table.names[column].to_lowercase(), cells.iter().copied())
                .is_some();
        let has_dates = numbers.is_empty() && (is_respelled || 2 * dates() > cells.len());
        let is_figure = |cell: &&&str| {
            cell.trim_start_matches(['(', '<', '>', '~', '-', '+']).starts_with(char::is_numeric)
        };
        let has_figures = !numbers.is_empty()
            || (!has_dates && 2 * cells.iter().filter(is_figure).count() > cells.len());
        Self {
            column,
            name: table.names[column].to_lowercase(),
            has_text: !cells.is_empty() && numbers.is_empty() && !has_dates,
            is_constant: cells.len() > 1 && table.present(column).all(|(_, cell)| cell == cells[0]),
            has_packed_dates: is_respelled
                || (cells.len() > 2 && cells.iter().all(|cell| date::is_packed(cell))),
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
