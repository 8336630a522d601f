//! Observations together with their covariates.

use std::ops::Range;

use crate::internal::check;
use crate::{Error, Result, Series};

/// Consecutive time steps: their values, and any exposure or regressors that go with them.
///
/// It is what an [`OnlineFilter`](crate::OnlineFilter) takes in, and what it forecasts.
///
/// ```
/// use ssm_core::Steps;
///
/// let (sales, price) = ([4.0, 9.0, 5.0, 7.0], [1.0, 0.8, 1.0, 0.9]);
/// let all = Steps::new(&sales).with_regressor("price", &price)?;
/// let future = all.slice(2..4).without_values();
/// assert_eq!((future.count(), future.values().steps()), (2, 0));
/// assert_eq!(future.regressors(), [("price", &price[2..])]);
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Steps<'a> {
    count: usize,
    values: Series<'a>,
    exposure: Option<&'a [f64]>,
    regressors: Vec<(&'a str, &'a [f64])>,
}

impl<'a> Steps<'a> {
    /// Steps with these values. NaN is a missing one.
    pub fn new(values: impl Into<Series<'a>>) -> Self {
        let values = values.into();
        Self { count: values.steps(), values, exposure: None, regressors: Vec::new() }
    }

    /// The next `horizon` steps, which have no values yet.
    pub fn ahead(horizon: usize) -> Self {
        Self { count: horizon, ..Self::new(&[]) }
    }

    /// Adds the amount at risk at each step, which the mean of a count is in proportion to.
    ///
    /// # Errors
    /// Unless there is one for each step.
    pub fn with_exposure(self, exposure: &'a [f64]) -> Result<Self> {
        check::size("the length of the exposure", self.count, exposure.len())?;
        Ok(Self { exposure: Some(exposure), ..self })
    }

    /// Adds a regressor.
    ///
    /// # Errors
    /// Unless there is a value for each step.
    pub fn with_regressor(mut self, name: &'a str, values: &'a [f64]) -> Result<Self> {
        check::size(&format!("the length of \"{name}\""), self.count, values.len())?;
        self.regressors.push((name, values));
        Ok(self)
    }

    /// The steps in `range`, which is cut short at the last one.
    pub fn slice(&self, range: Range<usize>) -> Steps<'_> {
        let end = range.end.min(self.count);
        let range = range.start.min(end)..end;
        let part = |column: &'a [f64]| &column[range.clone()];
        Steps {
            count: range.len(),
            values: self.values.slice(range.clone()),
            exposure: self.exposure.map(part),
            regressors: self.regressors.iter().map(|&(name, all)| (name, part(all))).collect(),
        }
    }

    /// The covariates alone, so that a forecast cannot see what it will be scored against.
    #[must_use]
    pub fn without_values(self) -> Self {
        Self { values: Series::from(&[]), ..self }
    }

    /// The number of steps.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The values. Steps that lie [`ahead`](Self::ahead) have none.
    pub fn values(&self) -> &Series<'a> {
        &self.values
    }

    /// The exposure at each step, if there is one.
    pub fn exposure(&self) -> Option<&'a [f64]> {
        self.exposure
    }

    /// Each regressor's name and values.
    pub fn regressors(&self) -> &[(&'a str, &'a [f64])] {
        &self.regressors
    }

    /// The value of a single step of a single series.
    ///
    /// # Errors
    /// If there are more values, or none.
    pub fn value(&self) -> Result<f64> {
        check::size("the number of values", 1, self.values.values().len())?;
        Ok(self.values.values()[0])
    }

    /// The same steps, for a model that takes no covariates and must not ignore them silently.
    ///
    /// # Errors
    /// If there is an exposure or a regressor.
    pub fn no_covariates(&self) -> Result<&Self> {
        let regressor = self.regressors.first().map(|(name, _)| format!("\"{name}\""));
        match regressor.or(self.exposure.map(|_| "the exposure".into())) {
            Some(name) => Err(Error::undefined(
                format!("the effect of {name}"),
                "this filter takes no covariates",
            )),
            None => Ok(self),
        }
    }
}
