//! Years that do not begin in January, beside a column of months, quarters or weeks.

use std::collections::BTreeMap;

use crate::file::hints;
use crate::habits::{FiscalYear, Form};

/// The year in a cell such as `2021`, `FY2021` or `2021/22`. Of two, it is the first.
pub(in crate::file) fn year(cell: &str) -> Option<i32> {
    hints::year(cell)
        .or_else(|| hints::year(&Form::FiscalYear.respell(cell)?))
        .map(|year| year as i32)
}

impl FiscalYear {
    /// The year that some `rows` of a label and a period show, if the periods under a label start
    /// again partway. `name` is that of the labels.
    pub(super) fn of<'a>(name: &str, rows: impl Iterator<Item = (&'a str, u32)>) -> Option<Self> {
        let mut years: BTreeMap<&str, Vec<u32>> = BTreeMap::new();
        for (label, period) in rows {
            let periods = years.entry(label).or_default();
            periods.extend((!periods.contains(&period)).then_some(period));
        }
        let start = |periods: &Vec<u32>| {
            let ahead: Vec<u32> =
                periods.windows(2).map(|pair| pair[1].wrapping_sub(pair[0])).collect();
            let (first, last) = (periods[0], periods[periods.len() - 1]);
            let wraps_once = |step: u32| {
                ahead.len() > 1 && ahead.iter().filter(|&&own| own != step).count() == 1
            };
            (wraps_once(1) && last < first)
                .then_some(first)
                .or((wraps_once(u32::MAX) && last > first).then_some(last))
        };
        let starts: Vec<u32> = years.values().filter_map(start).collect();
        // Only the first year and the last may be too short to show it.
        (starts.len() + 2 >= years.len()).then_some(())?;
        let is_single = years.keys().all(|label| !label.contains(['/', '-', '–']));
        let says_fiscal = ["fiscal", "financial", "water", "fy"]
            .iter()
            .any(|word| name.to_lowercase().contains(word))
            || years.keys().all(|label| label.starts_with("FY"));
        Some(Self { start: starts.into_iter().min()?, is_named_by_end: is_single && says_fiscal })
    }

    /// The calendar year of a `period` of the year that is `named` so.
    pub(super) fn calendar_year(self, named: i32, period: u32) -> i32 {
        named + i32::from(period < self.start) - i32::from(self.is_named_by_end)
    }
}
