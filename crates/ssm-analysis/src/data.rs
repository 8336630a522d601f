//! Between a table's series and a model's steps.

use std::ops::Range;

use ssm_core::Steps;
use ssm_core::ndarray::Array2;
use ssm_table::internal::set;
use ssm_table::{Message, TimeSeries, message};

use crate::{Error, ErrorKind, Result, limits};

/// The steps with data. A model knows the regressors by `names`, which a later file may respell.
pub(crate) fn history<'a>(series: &'a TimeSeries, names: &'a [String]) -> Result<Steps<'a>> {
    let steps = match (series.values(), series.steps()) {
        ([column], count) => Steps::new(&column[..count]),
        (columns, count) => {
            Steps::new(Array2::from_shape_fn((count, columns.len()), |(t, k)| columns[k][t]))
        }
    };
    with_covariates(steps, series, names, 0..series.steps())
}

/// The covariates of the next `horizon` steps, with a `held` exposure if the table gives none.
pub(crate) fn future<'a>(
    series: &'a TimeSeries,
    names: &'a [String],
    horizon: usize,
    held: Option<&'a [f64]>,
) -> Result<Steps<'a>> {
    let (ahead, past) = (Steps::ahead(horizon), series.steps());
    match held {
        Some(exposure) => Ok(ahead.with_exposure(exposure)?),
        None => {
            with_covariates(ahead, series, names, past..past + horizon.min(series.steps_ahead()))
        }
    }
}

fn with_covariates<'a>(
    mut steps: Steps<'a>,
    series: &'a TimeSeries,
    names: &'a [String],
    range: Range<usize>,
) -> Result<Steps<'a>> {
    if let Some(exposure) = series.exposure() {
        steps = steps.with_exposure(&exposure[range.clone()])?;
    }
    for (name, (_, values)) in names.iter().zip(series.regressors()) {
        steps = steps.with_regressor(name, &values[range.clone()])?;
    }
    Ok(steps)
}

/// The steps to forecast, and the exposures to assume for them if the table gives none.
pub(crate) fn horizon(
    series: &TimeSeries,
    asked: Option<usize>,
    warnings: &mut Vec<Message>,
) -> Result<(usize, Option<Vec<f64>>)> {
    const USUAL: usize = 10;

    let (given, has_regressors) = (series.steps_ahead(), series.regressors().len() > 0);
    let exposures = series.exposure().map_or(&[][..], |all| &all[..series.steps()]);
    let advice = "end the file with rows that have the regressors and no value";
    match (asked, exposures.iter().rfind(|&&exposure| exposure > 0.0)) {
        (Some(0), _) => Ok((0, None)),
        (_, None) if !has_regressors => Ok((asked.unwrap_or(USUAL), None)),
        (_, Some(&last)) if !has_regressors && given == 0 => {
            warnings.push(message!(
                "the forecast assumes the last exposure, {last}; for others, end the file with rows \
                 that have an exposure and no count"
            ));
            Ok((asked.unwrap_or(USUAL), Some(vec![last; asked.unwrap_or(USUAL)])))
        }
        (None, _) => {
            warnings
                .extend((given == 0).then(|| message!("there is no forecast; for one, {advice}")));
            Ok((given.min(limits::HORIZON), None))
        }
        (Some(asked), _) if asked <= given => Ok((asked, None)),
        (Some(asked), _) => bail!(
            Data,
            set("horizon"),
            " {asked} needs the conditions of that many steps, and the file has {given}; {advice}"
        ),
    }
}

/// Whether it has regressors or an exposure, which can explain any change in its values.
pub(crate) fn has_conditions(series: &TimeSeries) -> bool {
    series.exposure().is_some() || series.regressors().len() > 0
}

pub(crate) fn take_logarithms(series: &mut TimeSeries) -> Result<()> {
    for (column, values) in series.values().iter().enumerate() {
        if let Some((step, value)) = values.iter().enumerate().find(|(_, value)| **value <= 0.0) {
            bail!(
                Data,
                series.place(step, column),
                ": ",
                set("log"),
                " needs values above zero, but this is {value}"
            );
        }
    }
    series.map_values(f64::ln);
    Ok(())
}

/// Turns the index in a model's error into a row of the table. `origin` is the index of step 0.
pub(crate) fn locate(error: Error, series: &TimeSeries, origin: usize) -> Error {
    use ssm_core::Error as Cause;

    let ErrorKind::Model(
        cause @ (Cause::InvalidObservation { index, .. }
        | Cause::ImpossibleObservation { index, .. }
        | Cause::InvalidDensity { index, .. }
        | Cause::GridTooCoarse { index, .. }
        | Cause::TooFewParticles { index, .. }
        | Cause::Overflow { index, .. }),
    ) = error.kind()
    else {
        return error;
    };
    let place = match index.checked_sub(origin) {
        Some(step) if step < series.times().len() => series.place(step, 0),
        Some(step) => format!("step {} of the forecast", step - series.steps() + 1).into(),
        None => return error,
    };
    let fault = cause.to_string().replace(&format!(" at index {index}"), "");
    // Only a Rust program can do these.
    let fault =
        fault.replace(", or let `adapted_to` choose them", "").replace(" or a better proposal", "");
    Error::new(error.kind().clone(), message!(place, ": {fault}"))
}
