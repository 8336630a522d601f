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
        // Newest first, each year's periods run backwards.
        let falls =
            |periods: &Vec<u32>| periods.windows(2).filter(|pair| pair[0] > pair[1]).count();
        if 2 * years.values().map(falls).sum::<usize>()
            > years.values().map(|periods| periods.len() - 1).sum()
        {
            years.values_mut().for_each(|periods| periods.reverse());
        }
        let wraps = |periods: &&Vec<u32>| {
            let jumps =
                periods.windows(2).filter(|pair| pair[0].checked_add(1) != Some(pair[1])).count();
            periods.len() > 2 && jumps == 1 && periods.last() < periods.first()
        };
        let ends: Vec<u32> =
            years.values().filter(wraps).filter_map(|periods| periods.last().copied()).collect();
        // Only the first year and the last may be too short to show it.
        (ends.len() + 2 >= years.len()).then_some(())?;
        let is_single = years.keys().all(|label| !label.contains(['/', '-', '–']));
        let says_fiscal = ["fiscal", "financial", "water", "fy"]
            .iter()
            .any(|word| name.to_lowercase().contains(word))
            || years.keys().all(|label| label.starts_with("FY"));
        // The first year may begin late.
        let end = ends.into_iter().max()?;
        let start = years.values().map(|periods| periods[0]).filter(|&first| first > end).min()?;
        Some(Self { start, is_named_by_end: is_single && says_fiscal })
    }

    /// The calendar year of a `period` of the year that is `named` so.
    pub(super) fn calendar_year(self, named: i32, period: u32) -> i32 {
        named + i32::from(period < self.start) - i32::from(self.is_named_by_end)
    }
}
