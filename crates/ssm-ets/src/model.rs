//! A model with known parameters.

use ndarray::Array1;
use ssm_core::internal::check;
use ssm_core::rand::Rng;
use ssm_core::{Error, Result, Series};

use crate::recursion::{State, Weights};
use crate::{Effect, Filter, Filtered, Form, Trend};

/// An exponential smoothing model, with its state before the first value. It is always valid.
///
/// The next value is normal about μ = (ℓ + φb) + s, or (ℓ + φb)s with a multiplicative season. Its
/// error e then moves the level ℓ by αe, the slope b by βe and that season s by γe
/// (Hyndman, Koehler, Ord and Snyder 2008, chapter 2).
///
/// ```
/// use ssm_ets::Model;
///
/// let model = Model::new(0.5, 10.0, 1.0)?.trend(0.1, 2.0)?;
/// let filtered = model.filter(&[14.0, 15.0])?;
/// assert_eq!(filtered.means[0], 12.0);
/// assert_eq!((filtered.level[0], filtered.slope[0]), (13.0, 2.2));
/// # Ok::<(), ssm_ets::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[doc(alias = "Holt-Winters")]
pub struct Model {
    pub(crate) form: Form,
    pub(crate) weights: Weights,
    pub(crate) start: State,
    pub(crate) sigma: f64,
}

impl Model {
    /// Simple exponential smoothing from a `level`, with errors whose standard deviation is `sigma`.
    ///
    /// # Errors
    /// Unless `alpha` is from 0 to 1, the level is finite and `sigma` is positive.
    pub fn new(alpha: f64, level: f64, sigma: f64) -> Result<Self> {
        let weights = Weights { alpha, beta: 0.0, gamma: 0.0, phi: 1.0 };
        Self { form: Form::SIMPLE, weights, start: State::new(level, 0.0, vec![0.0]), sigma }
            .checked()
    }

    /// Adds a `slope`, which takes up the share `beta` of each error.
    ///
    /// # Errors
    /// Unless `beta` is from 0 to 1, and the slope is finite.
    pub fn trend(mut self, beta: f64, slope: f64) -> Result<Self> {
        (self.weights.beta, self.start.slope) = (beta, slope);
        self.form.trend =
            if self.form.trend == Trend::Damped { Trend::Damped } else { Trend::Additive };
        self.checked()
    }

    /// Multiplies the slope by `phi` at each step.
    ///
    /// # Errors
    /// Unless `phi` is from 0 to 1.
    pub fn damped(mut self, phi: f64) -> Result<Self> {
        (self.weights.phi, self.form.trend) = (phi, Trend::Damped);
        self.checked()
    }

    /// Adds a season. `seasons` has a term or a factor for each of its steps, from the first value's.
    ///
    /// # Errors
    /// Unless `gamma` is from 0 to 1, and there are two or more finite seasons. Factors must be positive.
    pub fn seasonal(
        mut self,
        effect: Effect,
        gamma: f64,
        seasons: impl Into<Vec<f64>>,
    ) -> Result<Self> {
        (self.form.season, self.weights.gamma, self.start.seasons) =
            (Some(effect), gamma, seasons.into());
        self.checked()
    }

    /// Makes the errors proportional to the forecast, so that `sigma` is a share of it.
    #[must_use]
    pub fn multiplicative_error(mut self) -> Self {
        self.form.error = Effect::Multiplicative;
        self
    }

    pub(crate) fn checked(self) -> Result<Self> {
        let Weights { alpha, beta, gamma, phi } = self.weights;
        for (name, weight) in [("alpha", alpha), ("beta", beta), ("gamma", gamma), ("phi", phi)] {
            check::probability(name, weight)?;
        }
        check::positive("sigma", self.sigma)?;
        self.check_state(&self.start)?;
        check::count(
            "the number of seasons",
            self.period(),
            1 + usize::from(self.form.season.is_some()),
            usize::MAX,
        )?;
        if self.form.season == Some(Effect::Multiplicative) {
            self.start
                .seasons
                .iter()
                .try_for_each(|&factor| check::positive("a seasonal factor", factor).map(drop))?;
        }
        let has_stray_part = self.form.trend == Trend::None
            && (beta, self.start.slope) != (0.0, 0.0)
            || self.form.trend != Trend::Damped && phi != 1.0
            || self.form.season.is_none() && (gamma != 0.0 || self.start.seasons != [0.0])
            || self.start.gap.is_some();
        if has_stray_part {
            return Err(Error::undefined(
                "the model",
                format!("it has a part that {} lacks", self.form),
            ));
        }
        Ok(self)
    }

    pub(crate) fn check_state(&self, state: &State) -> Result<()> {
        check::finite("the level", state.level)?;
        check::finite("the slope", state.slope)?;
        check::size("the number of seasons", self.period(), state.seasons.len())?;
        check::count("the next season", state.position, 0, self.period().saturating_sub(1))?;
        state.seasons.iter().try_for_each(|&season| check::finite("a season", season).map(drop))
    }

    /// Which parts it has.
    pub fn form(&self) -> Form {
        self.form
    }

    /// The steps in its season, or 1 if it has none.
    pub fn period(&self) -> usize {
        self.start.seasons.len()
    }

    /// The share α of an error that moves the level.
    pub fn alpha(&self) -> f64 {
        self.weights.alpha
    }

    /// The share β that moves the slope. Holt's β* is β/α.
    pub fn beta(&self) -> f64 {
        self.weights.beta
    }

    /// The share γ that moves the season. Winters's γ* is γ/(1 − α).
    pub fn gamma(&self) -> f64 {
        self.weights.gamma
    }

    /// The damping φ, which is 1 unless the trend is damped.
    pub fn phi(&self) -> f64 {
        self.weights.phi
    }

    /// The standard deviation σ of an error, which is a share of the forecast if errors multiply.
    pub fn sigma(&self) -> f64 {
        self.sigma
    }

    /// The Gaussian log-likelihood, with all its constants.
    ///
    /// ```
    /// let model = ssm_ets::Model::new(0.5, 0.0, 1.0)?;
    /// assert!((model.log_likelihood(&[0.0])? + 0.5 * std::f64::consts::TAU.ln()).abs() < 1e-15);
    /// # Ok::<(), ssm_ets::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Filter::update_all`].
    pub fn log_likelihood<'a>(&self, data: impl Into<Series<'a>>) -> Result<f64> {
        self.clone().into_filter().update_all(data)
    }

    /// The state after each value, and the forecast before it. The [type's page](Self) has an example.
    ///
    /// # Errors
    /// As for [`Filter::update_all`].
    pub fn filter<'a>(&self, data: impl Into<Series<'a>>) -> Result<Filtered> {
        Filtered::new(self.clone().into_filter(), &data.into())
    }

    /// A series drawn from the model.
    ///
    /// ```
    /// use ssm_ets::{Model, random::stream};
    ///
    /// let values = Model::new(0.2, 50.0, 1.0)?.trend(0.0, 3.0)?.simulate(20, &mut stream(1, 0))?;
    /// assert!((values[19] - 110.0).abs() < 10.0);
    /// # Ok::<(), ssm_ets::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Filter::sample_paths`].
    pub fn simulate(&self, steps: usize, rng: &mut (impl Rng + ?Sized)) -> Result<Array1<f64>> {
        Ok(self.clone().into_filter().sample_paths(steps, 1, rng)?.column(0).to_owned())
    }

    /// A filter that has seen no values yet.
    pub fn into_filter(self) -> Filter {
        Filter { state: self.start.clone(), model: self, steps: 0 }
    }
}
