//! Named columns of explanatory values.

use ssm_core::internal::check;
use ssm_core::{Error, Result, Series};

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub(crate) struct Regressors {
    pub(crate) names: Vec<String>,
    pub(crate) columns: Vec<Vec<f64>>,
    /// A mistake in building these, held until they are used.
    #[cfg_attr(feature = "serde", serde(skip))]
    fault: Option<Error>,
}

impl Regressors {
    pub(crate) fn push(&mut self, name: String, values: &Series) {
        let fault =
            check::size(&format!("the number of columns of \"{name}\""), 1, values.dimension())
                .err();
        self.fault = self.fault.take().or(fault);
        self.names.push(name);
        self.columns.push(values.values().to_vec());
    }

    /// The same, with the latest value in place of one that is missing where `series` is too. It has no
    /// effect on the likelihood there.
    pub(crate) fn filled_for(&self, series: &Series) -> Self {
        let mut filled = self.clone();
        for column in &mut filled.columns {
            let mut latest = column.iter().copied().find(|value| !value.is_nan()).unwrap_or(0.0);
            for (value, observed) in column.iter_mut().zip(series.values()) {
                latest = if value.is_nan() && observed.is_nan() { latest } else { *value };
                *value = latest;
            }
        }
        filled
    }

    /// Those that are not among `left_out`.
    pub(crate) fn without(&self, left_out: &[String]) -> Self {
        let kept =
            self.names.iter().zip(&self.columns).filter(|(name, _)| !left_out.contains(name));
        let (names, columns) = kept.map(|(name, column)| (name.clone(), column.clone())).unzip();
        Self { names, columns, fault: self.fault.clone() }
    }

    /// Their common length, if there are any. Checks that it is `steps`, where that is given,
    /// that every value is finite, and that no name repeats or is among `taken`.
    pub(crate) fn check(&self, steps: Option<usize>, taken: &[String]) -> Result<Option<usize>> {
        self.fault.clone().map_or(Ok(()), Err)?;
        check::size("the number of regressors", self.names.len(), self.columns.len())?;
        let length = self.columns.first().map(|first| steps.unwrap_or(first.len()));
        for (index, (name, column)) in self.names.iter().zip(&self.columns).enumerate() {
            check::size(&format!("the length of \"{name}\""), length.unwrap_or(0), column.len())?;
            if let Some(step) = column.iter().position(|value| !value.is_finite()) {
                return Err(Error::parameter(
                    format!("{name}[{step}]"),
                    column[step],
                    "finite, not missing",
                ));
            }
            if self.names[..index].contains(name) || taken.contains(name) {
                return Err(Error::undefined(
                    "the model",
                    format!("the name \"{name}\" is used twice"),
                ));
            }
        }
        Ok(length)
    }

    /// The same regressors, with the `values` that are given under their names.
    pub(crate) fn with_values<'a>(
        &self,
        values: impl IntoIterator<Item = (impl Into<String>, impl Into<Series<'a>>)>,
    ) -> Result<Self> {
        let mut given = Self::default();
        values.into_iter().for_each(|(name, values)| given.push(name.into(), &values.into()));
        check::size("the number of future regressors", self.names.len(), given.names.len())?;
        check::positive("the number of future steps", given.check(None, &[])?.unwrap_or(0) as f64)?;
        let column = |name: &String| {
            let index = given.names.iter().position(|other| other == name);
            let reason = || format!("the regressor \"{name}\" has no values for these steps");
            index
                .map(|index| given.columns[index].clone())
                .ok_or_else(|| Error::undefined("the model", reason()))
        };
        Ok(Self { columns: self.names.iter().map(column).collect::<Result<_>>()?, ..self.clone() })
    }
}
