//! The distribution of future states and observations.

use ndarray::{Array1, s};
use ssm_core::distribution::Normal;
use ssm_core::internal::{allocate, check};
use ssm_core::{Error, Result, Series};

use crate::infer::Recorder;
use crate::kernel::forward::Forward;
use crate::{Filter, Gaussians, LinearGaussian};

/// The normal distribution at each of the next steps, taking the parameters as known.
///
/// A step that the data do not determine, such as a season never observed, is NaN.
///
/// Index 0 is one step ahead. The methods that return one value for each step need a single
/// series; pick one of several with [`component`](Self::component).
#[derive(Clone, Debug, PartialEq)]
pub struct Forecast {
    states: Gaussians,
    predictions: Gaussians,
}

impl Filter {
    /// The forecast for the next `horizon` steps.
    ///
    /// # Errors
    /// If `horizon` is zero or too large for memory, the model's matrices do not reach that far,
    /// or the data so far determine none of the forecast.
    pub fn forecast(&self, horizon: usize) -> Result<Forecast> {
        check::positive("horizon", horizon as f64)?;
        let (model, mut state) = (&self.model, self.state.clone());
        let mut recorder = Recorder::new(model, "horizon", horizon)?;
        model.check_reach(self.position.saturating_add(horizon))?;
        let mut gaps = allocate::room("horizon", horizon, model.dimension())?;
        gaps.resize(horizon * model.dimension(), f64::NAN);
        Forward::new(model).run(model, &mut state, (self.position, &gaps), Some(&mut recorder))?;
        let ahead = recorder.record.finish(0.0)?;
        if ahead.predictions.means.iter().all(|mean| mean.is_nan()) {
            return Err(Error::undefined(
                "the forecast",
                "the data so far do not determine the diffuse states",
            ));
        }
        Ok(Forecast { states: ahead.states, predictions: ahead.predictions })
    }
}

impl LinearGaussian {
    /// The forecast for the `horizon` steps after `data`. Matrices that vary must be given for
    /// those steps too.
    ///
    /// # Errors
    /// As for [`filter`](Self::filter) and [`Filter::forecast`].
    pub fn forecast<'a>(&self, data: impl Into<Series<'a>>, horizon: usize) -> Result<Forecast> {
        let mut filter = self.clone().into_filter();
        filter.update_all(self.checked(data)?)?;
        filter.forecast(horizon)
    }
}

impl Forecast {
    /// The number of steps.
    pub fn horizon(&self) -> usize {
        self.predictions.means.nrows()
    }

    /// The state at each step.
    pub fn states(&self) -> &Gaussians {
        &self.states
    }

    /// All the series at each step.
    pub fn predictions(&self) -> &Gaussians {
        &self.predictions
    }

    /// The forecast of one series.
    ///
    /// # Errors
    /// If there is no such series.
    pub fn component(&self, index: usize) -> Result<Self> {
        let Gaussians { means, covariances } = &self.predictions;
        let one = check::count("component", index, 0, means.ncols() - 1)?..=index;
        let means = means.slice(s![.., one.clone()]).to_owned();
        let covariances = covariances.slice(s![.., one.clone(), one]).to_owned();
        Ok(Self { states: self.states.clone(), predictions: Gaussians { means, covariances } })
    }

    /// The mean at each step.
    ///
    /// # Errors
    /// If there are several series.
    pub fn mean(&self) -> Result<Array1<f64>> {
        self.single()?.mean(0)
    }

    /// The variance at each step.
    ///
    /// # Errors
    /// If there are several series.
    pub fn variance(&self) -> Result<Array1<f64>> {
        self.single()?.variance(0)
    }

    /// The whole distribution `index + 1` steps ahead.
    ///
    /// # Errors
    /// If there are several series, `index` is not below the horizon, or the variance is zero.
    pub fn distribution(&self, index: usize) -> Result<Normal> {
        check::count("index", index, 0, self.horizon() - 1)?;
        let Gaussians { means, covariances } = self.single()?;
        Normal::from_variance(means[[index, 0]], covariances[[index, 0, 0]])
    }

    /// The quantile `p` at each step.
    ///
    /// # Errors
    /// If there are several series, or `p` is not from 0 to 1.
    pub fn quantile(&self, p: f64) -> Result<Array1<f64>> {
        self.single()?.quantile(0, p)
    }

    /// The lower and the upper ends of the equal-tailed interval at each step.
    ///
    /// # Errors
    /// If there are several series, or `level` is not strictly between 0 and 1.
    pub fn interval(&self, level: f64) -> Result<(Array1<f64>, Array1<f64>)> {
        self.single()?.interval(0, level)
    }

    fn single(&self) -> Result<&Gaussians> {
        let series = self.predictions.means.ncols();
        check::size("the number of series (pick one with component)", 1, series)?;
        Ok(&self.predictions)
    }
}
