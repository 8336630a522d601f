//! Record values, and the three numbers that inference needs of them.

use ssm_core::internal::check;
use ssm_core::{Error, Result, Series};

/// Far more than any series could give.
pub(crate) const MOST_RECORDS: usize = 1_000_000_000;

/// Which way a record is broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Direction {
    /// By a smaller value. The observations are taken to have the exponentiated Gumbel law,
    /// P(X ≤ x) = exp(−λ exp(−x/σ)).
    Lower,
    /// By a larger value. It is their negatives that are taken to have that law, so
    /// P(X > x) = exp(−λ exp(x/σ)): the Gumbel law for *minima*, whose upper tail is very light.
    Upper,
}

impl Direction {
    /// What turns a value into one for lower records, and back.
    pub(crate) fn sign(self) -> f64 {
        if self == Self::Lower { 1.0 } else { -1.0 }
    }
}

/// The records of a series, each of which beats all that came before it.
///
/// The first value that is not missing is the first record. A value that only equals the record is
/// not a new one. A missing value is passed over, but counts toward the times.
#[derive(Clone, Debug, PartialEq)]
pub struct Records {
    pub(crate) direction: Direction,
    pub(crate) count: usize,
    /// The latest record; zero while there is none.
    pub(crate) last: f64,
    pub(crate) spread: f64,
    pub(crate) values: Option<Vec<f64>>,
    /// The step of each, and the number of steps seen.
    pub(crate) clock: Option<(Vec<usize>, usize)>,
}

impl Records {
    /// Picks the records out of a series, which may be empty.
    ///
    /// # Errors
    /// If it has several columns, or a value is infinite.
    pub fn of_series<'a>(data: impl Into<Series<'a>>, direction: Direction) -> Result<Self> {
        let mut records = Self {
            direction,
            count: 0,
            last: 0.0,
            spread: 0.0,
            values: Some(Vec::new()),
            clock: Some((Vec::new(), 0)),
        };
        records.update_all(data).map(|_| records)
    }

    /// Takes values that are all records, oldest first.
    ///
    /// # Errors
    /// If one is missing or infinite, or does not beat the one before it.
    pub fn of_sequence<'a>(values: impl Into<Series<'a>>, direction: Direction) -> Result<Self> {
        let series = values.into();
        let records = Self::of_series(&series, direction)?;
        let times = records.times().unwrap_or_default();
        if let Some(index) = (0..series.steps()).find(|&index| times.get(index) != Some(&index)) {
            let value = series.values()[index];
            let requirement = match direction {
                _ if value.is_nan() => "present: every record in a sequence must be known".into(),
                Direction::Lower => {
                    format!("below the record before it, {}", series.values()[index - 1])
                }
                Direction::Upper => {
                    format!("above the record before it, {}", series.values()[index - 1])
                }
            };
            return Err(Error::observation(index, value, requirement));
        }
        Ok(Self { clock: None, ..records })
    }

    /// Takes the sufficient statistics: the number of records k, the `last` of them, and their
    /// [`spread`](Self::spread), which is k times the distance from their mean to the last.
    ///
    /// # Errors
    /// Unless there are at least two, `last` is finite and `spread` is positive.
    pub fn of_summary(count: usize, last: f64, spread: f64, direction: Direction) -> Result<Self> {
        let count = check::count("the number of records", count, 2, MOST_RECORDS)?;
        let (last, spread) = (check::finite("last", last)?, check::positive("spread", spread)?);
        Ok(Self { direction, count, last, spread, values: None, clock: None })
    }

    /// Takes in the next value of the series, or NaN for a missing one. Returns whether it is a
    /// record.
    ///
    /// # Errors
    /// If it is infinite, or so far from the last record that the spread overflows.
    pub fn update(&mut self, value: f64) -> Result<bool> {
        let step = self.clock.as_ref().map_or(0, |clock| clock.1);
        let gain = if self.count == 0 { 0.0 } else { self.direction.sign() * (self.last - value) };
        let (is_record, spread) = (
            gain > 0.0 || self.count == 0 && !value.is_nan(),
            self.spread + self.count as f64 * gain,
        );
        if value.is_infinite() || is_record && spread.is_infinite() {
            return Err(Error::observation(
                step,
                value,
                "finite, and a finite distance from the records",
            ));
        }
        if is_record {
            (self.count, self.last, self.spread) = (self.count + 1, value, spread);
            self.values.iter_mut().for_each(|values| values.push(value));
        }
        if let Some((times, steps)) = &mut self.clock {
            times.extend(is_record.then_some(step));
            *steps = step.saturating_add(1);
        }
        Ok(is_record)
    }

    /// Takes in many values. Returns how many are records.
    ///
    /// # Errors
    /// As for [`update`](Self::update), or if there are several columns. None is then taken in.
    pub fn update_all<'a>(&mut self, data: impl Into<Series<'a>>) -> Result<usize> {
        let series = data.into();
        check::size("the number of columns in the data", 1, series.dimension())?;
        // A dry run, without the history, finds any fault before anything changes.
        let clock = Some((Vec::new(), self.clock.as_ref().map_or(0, |clock| clock.1)));
        let (mut trial, before) = (Self { values: None, clock, ..*self }, self.count);
        for records in [&mut trial, self] {
            series.values().iter().try_for_each(|&value| records.update(value).map(drop))?;
        }
        Ok(trial.count - before)
    }

    /// Which way they are broken.
    pub fn direction(&self) -> Direction {
        self.direction
    }

    /// k.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The record that stands, if there is one.
    pub fn last(&self) -> Option<f64> {
        (self.count > 0).then_some(self.last)
    }

    /// S: the sum of the distances from each record to the last.
    pub fn spread(&self) -> f64 {
        self.spread
    }

    /// The records, oldest first, unless only their summary was given.
    pub fn values(&self) -> Option<&[f64]> {
        self.values.as_deref()
    }

    /// The index of each in the series, from 0, if a series was given.
    pub fn times(&self) -> Option<&[usize]> {
        self.clock.as_ref().map(|clock| &clock.0[..])
    }

    /// Checks that there are enough to infer from.
    pub(crate) fn summary(&self) -> Result<Summary> {
        if self.count < 2 {
            let reason = format!(
                "it needs 2 records, and there {}; the first value is the only one if the rest never beat it",
                ["are none", "is 1"][self.count]
            );
            return Err(Error::undefined("the scale of the records", reason));
        }
        let (count, last) = (self.count as f64, self.direction.sign() * self.last / self.spread);
        if !(last.abs() < 1e15 && self.spread > 1e-290) {
            return Err(Error::parameter(
                "spread",
                self.spread,
                "large enough to register beside the last record",
            ));
        }
        Ok(Summary { count, last })
    }

    pub(crate) fn known_values(&self) -> Result<&[f64]> {
        self.values().ok_or_else(|| {
            Error::undefined(
                "a check of the fit",
                "it needs the records themselves, not their summary",
            )
        })
    }
}

/// Lower records, in units of their spread.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Summary {
    pub(crate) count: f64,
    pub(crate) last: f64,
}
