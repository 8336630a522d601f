//! Counts, and the conditions under which they arise, as a user gives them.

use ssm_core::internal::check;
use ssm_core::{Error, Result, Series};

use crate::Model;
use crate::model::name_used_twice;

/// A series of counts, with what is known of each step. NaN is a missing count.
///
/// Plain counts need no wrapper: a slice, vector or array goes wherever this does. The exposure
/// and regressors of a missing count are not used, and may be missing too.
///
/// ```
/// use ssm_pgss::{Counts, Model};
///
/// // A known change at step 4: keep only a tenth of what came before.
/// let counts = [3.0, 5.0, 4.0, 2.0, 19.0, 23.0];
/// let mut discounts = [f64::NAN; 6];
/// discounts[4] = 0.1;
/// let model = Model::new(0.95)?;
/// let told = model.log_likelihood(Counts::new(&counts).discounts(&discounts))?;
/// assert!(told > model.log_likelihood(&counts)? + 10.0);
/// # Ok::<(), ssm_pgss::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Counts<'a> {
    pub(crate) counts: Series<'a>,
    pub(crate) conditions: Conditions<'a>,
}

/// Steps to come, with what is known of each. A plain number of steps goes wherever this does.
#[derive(Clone, Debug)]
pub struct Horizon<'a> {
    pub(crate) steps: usize,
    pub(crate) conditions: Conditions<'a>,
}

/// One count, with what is known of its step. A plain count goes wherever this does.
#[derive(Clone, Copy, Debug)]
pub struct Observation<'a> {
    pub(crate) count: f64,
    pub(crate) exposure: Option<f64>,
    pub(crate) regressors: &'a [(&'a str, f64)],
    pub(crate) discount: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Conditions<'a> {
    pub(crate) exposure: Option<Series<'a>>,
    pub(crate) regressors: Vec<(String, Series<'a>)>,
    pub(crate) discounts: Option<Series<'a>>,
}

macro_rules! condition_setters {
    () => {
        /// Sets the amount at risk at each step, such as a population or the hours open. The mean
        /// is in proportion to it. At zero the count must be zero, and tells nothing.
        #[must_use]
        pub fn exposure(mut self, values: impl Into<Series<'a>>) -> Self {
            self.conditions.exposure = Some(values.into());
            self
        }

        /// Adds a regressor, with a value for each step.
        #[must_use]
        pub fn regressor(mut self, name: impl Into<String>, values: impl Into<Series<'a>>) -> Self {
            self.conditions.regressors.push((name.into(), values.into()));
            self
        }

        /// Sets the discount on the way into each step. NaN leaves it to the model, so an
        /// intervention is one small value among NaNs.
        #[must_use]
        pub fn discounts(mut self, values: impl Into<Series<'a>>) -> Self {
            self.conditions.discounts = Some(values.into());
            self
        }
    };
}

impl<'a> Counts<'a> {
    /// Counts with nothing else known of them yet.
    pub fn new(counts: impl Into<Series<'a>>) -> Self {
        Self { counts: counts.into(), conditions: Conditions::default() }
    }

    condition_setters!();
}

impl<'a, T: Into<Series<'a>>> From<T> for Counts<'a> {
    fn from(counts: T) -> Self {
        Self::new(counts)
    }
}

impl<'a> From<&'a Counts<'_>> for Counts<'a> {
    fn from(data: &'a Counts<'_>) -> Self {
        Self { counts: (&data.counts).into(), conditions: data.conditions.borrowed() }
    }
}

impl<'a> Horizon<'a> {
    /// This many steps, with nothing else known of them yet.
    pub fn new(steps: usize) -> Self {
        Self { steps, conditions: Conditions::default() }
    }

    condition_setters!();
}

impl From<usize> for Horizon<'_> {
    fn from(steps: usize) -> Self {
        Self::new(steps)
    }
}

impl<'a> From<&'a Horizon<'_>> for Horizon<'a> {
    fn from(horizon: &'a Horizon<'_>) -> Self {
        Self { steps: horizon.steps, conditions: horizon.conditions.borrowed() }
    }
}

impl<'a> Observation<'a> {
    /// A count, or NaN for a missing one.
    pub fn new(count: f64) -> Self {
        Self { count, exposure: None, regressors: &[], discount: f64::NAN }
    }

    /// See [`Counts::exposure`].
    #[must_use]
    pub fn exposure(self, exposure: f64) -> Self {
        Self { exposure: Some(exposure), ..self }
    }

    /// Sets the name and the value of each regressor, in any order.
    #[must_use]
    pub fn regressors(self, regressors: &'a [(&'a str, f64)]) -> Self {
        Self { regressors, ..self }
    }

    /// Sets the discount on the way into this step, in place of the model's.
    #[must_use]
    pub fn discount(self, discount: f64) -> Self {
        Self { discount, ..self }
    }
}

impl From<f64> for Observation<'_> {
    fn from(count: f64) -> Self {
        Self::new(count)
    }
}

impl Conditions<'_> {
    fn borrowed(&self) -> Conditions<'_> {
        let regressors = self.regressors.iter().map(|(name, values)| (name.clone(), values.into()));
        Conditions {
            exposure: self.exposure.as_ref().map(Series::from),
            regressors: regressors.collect(),
            discounts: self.discounts.as_ref().map(Series::from),
        }
    }

    /// Calls `visit` with each of `counts` and the conditions of its step, as `model` needs them.
    pub(crate) fn visit(
        &self,
        model: &Model,
        counts: impl ExactSizeIterator<Item = f64>,
        mut visit: impl FnMut(&Observation) -> Result<()>,
    ) -> Result<()> {
        self.check_lengths(counts.len())?;
        let columns = self.columns_for(model)?;
        let mut regressors: Vec<_> =
            model.coefficients.iter().map(|known| (known.name.as_str(), 0.0)).collect();
        counts.enumerate().try_for_each(|(step, count)| {
            regressors.iter_mut().zip(&columns).for_each(|(named, column)| named.1 = column[step]);
            let at_step = |series: &Series| series.values()[step];
            visit(&Observation {
                count,
                exposure: self.exposure.as_ref().map(at_step),
                regressors: &regressors,
                discount: self.discounts.as_ref().map_or(f64::NAN, at_step),
            })
        })
    }

    pub(crate) fn check_lengths(&self, steps: usize) -> Result<()> {
        let given = [("the exposures", &self.exposure), ("the discounts", &self.discounts)];
        for (name, series) in given {
            series.as_ref().map_or(Ok(()), |series| check_column(name, series, steps))?;
        }
        let mut regressors = self.regressors.iter();
        regressors
            .try_for_each(|(name, series)| check_column(&format!("\"{name}\""), series, steps))
    }

    /// The regressors, in the order of the model's coefficients.
    fn columns_for(&self, model: &Model) -> Result<Vec<&[f64]>> {
        let mut columns = vec![None; model.coefficients.len()];
        for (name, series) in &self.regressors {
            let position = model.coefficients.iter().position(|known| known.name == *name);
            let position = position.ok_or_else(|| {
                Error::undefined(format!("the effect of \"{name}\""), "it has no coefficient")
            })?;
            if columns[position].replace(series.values()).is_some() {
                return Err(name_used_twice(name));
            }
        }
        let named = columns.into_iter().zip(&model.coefficients);
        named.map(|(column, known)| column.ok_or_else(|| no_values(&known.name))).collect()
    }
}

pub(crate) fn no_values(name: &str) -> Error {
    Error::undefined("the mean", format!("the regressor \"{name}\" has no values for these steps"))
}

pub(crate) fn check_column(name: &str, series: &Series, steps: usize) -> Result<()> {
    if series.dimension() == 1 && series.steps() == steps {
        return Ok(());
    }
    check::size(&format!("the number of columns of {name}"), 1, series.dimension())?;
    check::size(&format!("the length of {name}"), steps, series.steps())
}
