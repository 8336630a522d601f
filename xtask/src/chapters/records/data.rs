//! The paper's series, or its printed summary and a stand-in.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use ssm_records::{Direction, Records};

use crate::fixtures;
use crate::reproduce::{Check, Item};

const FILE: &str = "us_so2.csv";
pub(super) const COUNT: usize = 20;
/// Table 1's mean, and the last two records, in millions of tons.
const MEAN: f64 = 13.181;
const LAST_TWO: [f64; 2] = [2.960, 2.815];
/// Half the last printed place.
pub(super) const ROUNDING: f64 = 0.0005;

const STAND_IN: &str = "The women's 3000 m world bests of 1966 to 1984 stand in for the paper's \
    series, which needs --data.";

pub(super) struct Data {
    /// For whatever needs every value.
    pub(super) series: Vec<f64>,
    pub(super) is_the_papers: bool,
}

impl Data {
    pub(super) fn load(folder: Option<&Path>) -> Result<Self> {
        let Some(file) = fixtures::external(folder, FILE, "year", &["so2_thousand_tons"])? else {
            let series = fixtures::column("women_3000m_records.csv", "seconds")?;
            return Ok(Self { series, is_the_papers: false });
        };
        let tons = &file.values()[0];
        ensure!(tons.len() == COUNT, "{FILE} has {} rows, not the paper's {COUNT}", tons.len());
        Records::of_sequence(tons, Direction::Lower).with_context(|| format!("in {FILE}"))?;
        Ok(Self { series: tons.iter().map(|tons| tons / 1000.0).collect(), is_the_papers: true })
    }

    /// The paper's first 19 or 20 records. Without the series they come from the printed mean.
    /// Either is rounded, and `error` is added to the mean to show what that can do.
    pub(super) fn sulfur(&self, count: usize, error: f64) -> Result<Records> {
        if self.is_the_papers {
            let mut values = self.series[..count].to_vec();
            values[0] += count as f64 * error;
            return Ok(Records::of_sequence(&values, Direction::Lower)?);
        }
        let (kept, dropped) = LAST_TWO.split_at(count + 2 - COUNT);
        let last = kept[kept.len() - 1];
        let total = COUNT as f64 * (MEAN + error) - dropped.iter().sum::<f64>();
        Ok(Records::of_summary(count, last, total - count as f64 * last, Direction::Lower)?)
    }

    pub(super) fn source(&self) -> &'static str {
        if self.is_the_papers {
            "From the paper's series, in millions of tons."
        } else {
            "From the paper's printed count, mean and last records, which are all that these \
             results depend on. In millions of tons."
        }
    }

    pub(super) fn unit(&self) -> &'static str {
        if self.is_the_papers { "million tons" } else { "seconds" }
    }

    /// An item that needs the whole series, with a note if it is not the paper's.
    pub(super) fn labelled(&self, item: Item) -> Item {
        if self.is_the_papers { item } else { item.note(STAND_IN) }
    }

    /// A check that needs the whole series.
    pub(super) fn check(&self, name: impl Into<String>, printed: f64, computed: f64) -> Check {
        let check = Check::within(name, printed, computed, 2.0 * ROUNDING).note(
            "Compared to one unit in the last place, as the series is rounded to that place too.",
        );
        if self.is_the_papers { check } else { check.other_data(STAND_IN) }
    }
}
