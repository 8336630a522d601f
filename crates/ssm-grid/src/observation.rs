//! How an observation depends on the state.

use ssm_core::Result;
use ssm_core::distribution::{Distribution, Noise, Normal, Poisson, StudentT};
use ssm_core::internal::{check, simd};
use ssm_core::rand::RngCore;

/// The density of an observation, given the state. Two methods are enough to filter and smooth.
///
/// ```
/// use ssm_grid::distribution::Normal;
/// use ssm_grid::{Model, Observation};
///
/// /// A return whose log-variance is the state.
/// #[derive(Clone)]
/// struct Volatility;
///
/// impl Observation for Volatility {
///     fn ln_density(&self, value: f64, state: f64) -> f64 {
///         -0.5 * (std::f64::consts::TAU.ln() + state + value * value * (-state).exp())
///     }
///
///     fn resolution(&self, _state: f64) -> f64 {
///         1.4
///     }
/// }
///
/// let model = Model::random_walk(Normal::new(0.0, 1.0)?, Normal::new(0.0, 0.5)?, Volatility)?;
/// let level = model.smooth(&[0.1, -0.2, 0.1, 2.5, -3.1, 2.8])?.states.mean();
/// assert!(level[5] > level[0]);
/// # Ok::<(), ssm_grid::Error>(())
/// ```
pub trait Observation: Send + Sync + 'static {
    /// The log of the density of `value`, or of its probability if it is discrete.
    fn ln_density(&self, value: f64, state: f64) -> f64;

    /// About how precisely one observation fixes a state near this one: the standard error, to
    /// within a factor of two. The cells are sized from it. It may be infinite at some states.
    fn resolution(&self, state: f64) -> f64;

    /// The state that best explains `value`, if the density falls away on both sides of one.
    ///
    /// With it, the grid follows a jump of any size. Without it, a jump beyond the
    /// [`margin`](crate::Grid::margin) is refused.
    fn best_state(&self, _value: f64) -> Option<f64> {
        None
    }

    /// A state below which all give every observation the same density, as rates near zero do.
    /// One cell then stands for them all, so that a heavy-tailed jump down there is not lost.
    fn lowest_state(&self) -> Option<f64> {
        None
    }

    /// What a valid observation looks like, such as "positive", if the finite `value` is not one.
    fn unmet_requirement(&self, _value: f64) -> Option<&str> {
        None
    }

    /// [`ln_density`](Self::ln_density) at each of `states`. An override only saves time.
    fn ln_densities(&self, value: f64, states: &[f64], ln_densities: &mut [f64]) {
        simd::map_into(states, ln_densities, |state| self.ln_density(value, state));
    }
}

/// An [`Observation`] whose whole distribution is known, which forecasts, residuals and
/// simulation need.
pub trait ObservationLaw: Observation {
    /// ln P(Y ≤ `value`).
    fn ln_cdf(&self, value: f64, state: f64) -> f64;

    /// ln P(Y > `value`).
    fn ln_survival(&self, value: f64, state: f64) -> f64;

    /// The mean, unless it does not exist.
    fn mean(&self, state: f64) -> Option<f64>;

    /// The variance, unless it does not exist.
    fn variance(&self, state: f64) -> Option<f64>;

    /// One random observation.
    fn sample(&self, state: f64, rng: &mut dyn RngCore) -> f64;

    /// Whether [`ln_density`](Observation::ln_density) is the log of a probability.
    fn is_discrete(&self) -> bool {
        false
    }
}

/// The supplied observations: the state plus noise, or a count whose log-rate is the state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measurement(pub(crate) Kind);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Additive { noise: Noise, median: f64, resolution: f64 },
    Poisson,
}

/// At this rate, one count in 1e13 is not zero.
const LOWEST_LOG_RATE: f64 = -30.0;
/// The interquartile range of the standard normal distribution.
const NORMAL_QUARTILES: f64 = 1.348_979_500_392_163_5;

impl Measurement {
    /// The state plus Gaussian noise.
    ///
    /// # Errors
    /// Unless `variance` is positive and finite.
    pub fn gaussian(variance: f64) -> Result<Self> {
        Self::additive(Normal::from_variance(0.0, variance)?)
    }

    /// The state plus Student's t noise, under which an outlier need not move the state.
    ///
    /// # Errors
    /// Unless both are positive and finite.
    pub fn student(scale: f64, degrees_of_freedom: f64) -> Result<Self> {
        Self::additive(StudentT::new(0.0, scale, degrees_of_freedom)?)
    }

    /// The state plus any continuous noise.
    ///
    /// # Errors
    /// If the noise is a point mass.
    pub fn additive(noise: impl Into<Noise>) -> Result<Self> {
        let noise = noise.into();
        let ((lower, upper), median) = (noise.interval(0.5)?, noise.quantile(0.5)?);
        let spread = check::positive("the spread of the observation noise", upper - lower)?;
        // A sharp peak says more about the state than the quartiles suggest.
        let resolution = (spread / NORMAL_QUARTILES).min(0.5 / noise.density(median));
        Ok(Self(Kind::Additive { noise, median, resolution }))
    }

    /// A Poisson count with mean e^state.
    pub fn poisson() -> Self {
        Self(Kind::Poisson)
    }

    /// The noise that is added to the state. `None` for counts.
    pub fn noise(&self) -> Option<&Noise> {
        match &self.0 {
            Kind::Additive { noise, .. } => Some(noise),
            Kind::Poisson => None,
        }
    }

    /// `summary` of the law at `state`, given what must be added to its draws.
    fn with_law<S>(
        &self,
        state: f64,
        summary: impl FnOnce(&dyn Distribution, f64) -> S,
    ) -> Option<S> {
        match &self.0 {
            Kind::Additive { noise, .. } => Some(summary(noise, state)),
            Kind::Poisson => {
                Poisson::new(state.exp().min(f64::MAX)).ok().map(|law| summary(&law, 0.0))
            }
        }
    }
}

impl Observation for Measurement {
    fn ln_density(&self, value: f64, state: f64) -> f64 {
        self.with_law(state, |law, shift| law.ln_density(value - shift)).unwrap_or(f64::NAN)
    }

    fn resolution(&self, state: f64) -> f64 {
        match self.0 {
            Kind::Additive { resolution, .. } => resolution,
            Kind::Poisson => (-state / 2.0).exp().min(1.0),
        }
    }

    fn best_state(&self, value: f64) -> Option<f64> {
        Some(match self.0 {
            Kind::Additive { median, .. } => value - median,
            // A zero is likelier the lower the rate, but hardly so below this.
            Kind::Poisson => value.max(0.5).ln(),
        })
    }

    fn lowest_state(&self) -> Option<f64> {
        self.is_discrete().then_some(LOWEST_LOG_RATE)
    }

    fn unmet_requirement(&self, value: f64) -> Option<&str> {
        let is_count = value >= 0.0 && value.fract() == 0.0;
        (self.is_discrete() && !is_count).then_some("a whole number that is not negative")
    }

    fn ln_densities(&self, value: f64, states: &[f64], ln_densities: &mut [f64]) {
        match self.0 {
            Kind::Additive { noise: Noise::Normal(noise), .. } => {
                let (peak, precision) = (value - noise.location(), noise.sd().recip());
                let ln_peak = noise.ln_density(noise.location());
                simd::map_into(states, ln_densities, |x| {
                    ln_peak - 0.5 * ((peak - x) * precision).powi(2)
                });
            }
            Kind::Additive { noise: Noise::StudentT(noise), .. } => {
                let (peak, freedom) = (value - noise.location(), noise.degrees_of_freedom());
                let precision = (noise.scale() * freedom.sqrt()).recip();
                simd::map_into(states, ln_densities, |x| 1.0 + ((peak - x) * precision).powi(2));
                simd::ln(ln_densities);
                let ln_peak = noise.ln_density(noise.location());
                ln_densities.iter_mut().for_each(|ln| *ln = ln_peak - 0.5 * (freedom + 1.0) * *ln);
            }
            Kind::Additive { noise, .. } => {
                simd::map_into(states, ln_densities, |state| noise.ln_density(value - state));
            }
            Kind::Poisson => {
                // Measured from the peak, the two large terms cancel before they are rounded.
                let rate = value.max(1.0);
                let (peak, ln_peak) = (rate.ln(), self.ln_density(value, rate.ln()));
                simd::map_into(states, ln_densities, |state| state - peak);
                simd::exp(ln_densities);
                for (ln, state) in ln_densities.iter_mut().zip(states) {
                    *ln = ln_peak + value * (state - peak) - rate * (*ln - 1.0);
                }
            }
        }
    }
}

impl ObservationLaw for Measurement {
    fn ln_cdf(&self, value: f64, state: f64) -> f64 {
        self.with_law(state, |law, shift| law.ln_cdf(value - shift)).unwrap_or(f64::NAN)
    }

    fn ln_survival(&self, value: f64, state: f64) -> f64 {
        self.with_law(state, |law, shift| law.ln_survival(value - shift)).unwrap_or(f64::NAN)
    }

    fn mean(&self, state: f64) -> Option<f64> {
        self.with_law(state, |law, shift| Some(law.mean()? + shift))?
    }

    fn variance(&self, state: f64) -> Option<f64> {
        self.with_law(state, |law, _| law.variance())?
    }

    fn sample(&self, state: f64, rng: &mut dyn RngCore) -> f64 {
        self.with_law(state, |law, shift| law.sample(rng) + shift).unwrap_or(f64::NAN)
    }

    fn is_discrete(&self) -> bool {
        self.0 == Kind::Poisson
    }
}

#[cfg(test)]
mod tests {
    use ssm_core::distribution::Uniform;

    use super::*;

    #[test]
    fn a_whole_window_gets_the_same_densities_as_single_states() {
        let states: Vec<f64> = (-300..300).map(|cell| f64::from(cell) * 0.037).collect();
        let measurements = [
            Measurement::additive(Normal::new(0.4, 1.5).unwrap()),
            Measurement::additive(StudentT::new(-0.3, 0.7, 3.0).unwrap()),
            Measurement::additive(Uniform::new(-20.0, 2000.0).unwrap()),
            Ok(Measurement::poisson()),
        ];
        for measurement in measurements.map(Result::unwrap) {
            for value in [0.0, 1.0, 7.0, 1500.0] {
                let mut found = vec![0.0; states.len()];
                measurement.ln_densities(value, &states, &mut found);
                for (&state, found) in states.iter().zip(found) {
                    let expected = measurement.ln_density(value, state);
                    approx::assert_relative_eq!(found, expected, max_relative = 1e-12);
                }
            }
        }
    }
}
