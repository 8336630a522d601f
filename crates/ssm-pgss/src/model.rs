//! The model, with known parameters.

use ssm_core::distribution::Gamma;
use ssm_core::internal::check;
use ssm_core::{Error, Result};

/// Counts whose Poisson rate drifts.
///
/// The count at a step has mean e θ. The multiplier e is the exposure, times the season's factor,
/// times the exponential of the regressors' effects. The rate θ is a martingale: each step keeps
/// the share `discount` of what is known about it, so that a discount of 1 holds it constant.
///
/// ```
/// use ssm_pgss::{Model, distribution::Gamma};
///
/// let model = Model::new(0.8)?.with_prior(Gamma::new(3.0, 1.0)?);
/// let next = model.into_filter().forecast(1)?;
/// assert_eq!((next.mean()?[0], next.variance()?[0]), (3.0, 6.75));
/// # Ok::<(), ssm_pgss::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    pub(crate) discount: f64,
    pub(crate) prior: Option<Gamma>,
    pub(crate) coefficients: Vec<Coefficient>,
    pub(crate) seasonal: Vec<f64>,
    pub(crate) dispersion: f64,
}

/// The effect of a regressor x, which multiplies the mean by exp(`value` × (x − `centre`)).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coefficient {
    /// The regressor's name in [`Counts`](crate::Counts) and [`Horizon`](crate::Horizon).
    pub name: String,
    /// The change in the log of the mean for one unit of the regressor.
    pub value: f64,
    /// The value of the regressor at which the rate is stated.
    pub centre: f64,
}

impl Coefficient {
    /// A coefficient centred at zero.
    pub fn new(name: impl Into<String>, value: f64) -> Self {
        Self { name: name.into(), value, centre: 0.0 }
    }

    /// Moves the centre, as a regressor far from zero needs if its effect is not to overflow.
    #[must_use]
    pub fn centred_at(self, centre: f64) -> Self {
        Self { centre, ..self }
    }
}

impl Model {
    /// The model with this discount factor and a diffuse start: nothing is known of the rate until
    /// a count is not zero, and only the counts after that one are scored.
    ///
    /// # Errors
    /// Unless `discount` is above 0 and at most 1.
    pub fn new(discount: f64) -> Result<Self> {
        let discount = check_discount("discount", discount)?;
        Ok(Self {
            discount,
            prior: None,
            coefficients: Vec::new(),
            seasonal: Vec::new(),
            dispersion: 0.0,
        })
    }

    /// Starts from this law of the rate before the first step, and scores every count.
    #[must_use]
    pub fn with_prior(self, prior: Gamma) -> Self {
        Self { prior: Some(prior), ..self }
    }

    /// Adds a regressor.
    ///
    /// # Errors
    /// If its value or centre is not finite, or its name is taken.
    pub fn with_coefficient(mut self, coefficient: Coefficient) -> Result<Self> {
        let Coefficient { name, value, centre } = &coefficient;
        check::finite(&format!("the coefficient of \"{name}\""), *value)?;
        check::finite(&format!("the centre of \"{name}\""), *centre)?;
        if self.coefficients.iter().any(|other| other.name == *name) {
            return Err(name_used_twice(name));
        }
        self.coefficients.push(coefficient);
        Ok(self)
    }

    /// Multiplies the mean by each of `factors` in turn, starting with the first at step 0.
    ///
    /// # Errors
    /// If one is negative or not finite, or none is positive.
    pub fn with_seasonal(self, factors: impl Into<Vec<f64>>) -> Result<Self> {
        let seasonal = factors.into();
        for (season, &factor) in seasonal.iter().enumerate() {
            check::non_negative(&format!("seasonal[{season}]"), factor)?;
        }
        check::positive("the sum of the seasonal factors", seasonal.iter().sum())?;
        Ok(Self { seasonal, ..self })
    }

    /// Makes the counts negative binomial, with a beta state (Harvey and Fernandes 1989).
    /// Given the rate θ, a count then has mean e θ and variance e θ (1 + `dispersion` × θ). Zero is
    /// the Poisson model.
    ///
    /// ```
    /// let (poisson, counts) = (ssm_pgss::Model::new(1.0)?, [9.0, 0.0, 31.0, 0.0, 0.0, 14.0]);
    /// let scattered = poisson.clone().with_dispersion(4.0)?;
    /// assert!(scattered.log_likelihood(&counts)? > poisson.log_likelihood(&counts)? + 20.0);
    /// assert_eq!(scattered.forecast(&counts, 1)?.mean()?[0], 9.0);
    /// # Ok::<(), ssm_pgss::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it is negative or not finite.
    #[doc(alias = "overdispersion", alias = "negative binomial")]
    pub fn with_dispersion(self, dispersion: f64) -> Result<Self> {
        Ok(Self { dispersion: check::non_negative("dispersion", dispersion)?, ..self })
    }

    /// The dispersion, which is 1/ν of Harvey and Fernandes (1989), or zero for Poisson counts.
    pub fn dispersion(&self) -> f64 {
        self.dispersion
    }

    /// The discount factor, γ.
    pub fn discount(&self) -> f64 {
        self.discount
    }

    /// The law of the rate before the first step. `None` is the diffuse start.
    pub fn prior(&self) -> Option<Gamma> {
        self.prior
    }

    /// The regressors' effects.
    pub fn coefficients(&self) -> &[Coefficient] {
        &self.coefficients
    }

    /// The factor of each season. It is empty if there are none. A fit gives NaN to a season in which
    /// it saw no count: that season is not forecast, and later counts in it are passed over.
    pub fn seasonal(&self) -> &[f64] {
        &self.seasonal
    }
}

pub(crate) fn is_discount(value: f64) -> bool {
    value > 0.0 && value <= 1.0
}

pub(crate) fn check_discount(name: &str, value: f64) -> Result<f64> {
    if is_discount(value) {
        return Ok(value);
    }
    Err(Error::parameter(name, value, "above 0 and at most 1"))
}

pub(crate) fn name_used_twice(name: &str) -> Error {
    Error::undefined("the model", format!("the name \"{name}\" is used twice"))
}
