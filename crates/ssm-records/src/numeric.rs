//! A distribution that is known only by its density, up to a constant.

use std::cell::Cell;
use std::sync::Arc;

use ssm_core::distribution::Distribution;
use ssm_core::internal::{check, root};
use ssm_core::rand::{Rng, RngCore, distr::Open01};
use ssm_core::special::{ln_1m_exp, ln_add_exp};
use ssm_core::{Error, Result};

use crate::quadrature::{self, Panel, ln_between, ln_integral, ln_total};

/// Below this log-probability, a tail is integrated afresh and not read from the panels.
const FAR_TAIL: f64 = -15.0;
/// A quantile is found to this share of its tail probability.
const PRECISION: f64 = 1e-11;

/// The law of u, or of exp(u), where u has a smooth density with one peak.
#[derive(Clone)]
pub(crate) struct Numeric {
    ln_density: Arc<dyn Fn(f64) -> f64 + Send + Sync>,
    width: f64,
    /// From the peak down, and from the peak up.
    sides: [Vec<Panel>; 2],
    centre: f64,
    /// NaN if the quadrature failed. Quantiles and moments are then refused.
    ln_total: f64,
    /// If there is one, the panels are over asinh(u − `origin`) and not over u.
    origin: Option<f64>,
    is_exponential: bool,
    /// The moments below this order exist.
    moments: f64,
    /// The mean and the variance, if they have closed forms.
    known: Option<[f64; 2]>,
    starts_at_its_mode: bool,
}

impl Numeric {
    /// The law of u. Its peak is near `guess`, and about `width` wide.
    pub(crate) fn new(
        ln_density: impl Fn(f64) -> f64 + Send + Sync + 'static,
        guess: f64,
        width: f64,
    ) -> Self {
        let centre = quadrature::peak(&ln_density, guess, width);
        let sides = quadrature::sides(&ln_density, centre, width);
        let ln_total = sides.as_ref().map_or(f64::NAN, |sides| ln_total(sides.iter().flatten()));
        Self {
            ln_density: Arc::new(ln_density),
            width,
            sides: sides.unwrap_or_default(),
            centre,
            ln_total,
            is_exponential: false,
            moments: f64::INFINITY,
            origin: None,
            known: None,
            starts_at_its_mode: false,
        }
    }

    /// The law of `origin` + e, from the density of e. It may bend sharply near zero however wide it
    /// is, and may have a very long tail.
    pub(crate) fn stretched(
        ln_density: impl Fn(f64) -> f64 + Send + Sync + 'static,
        origin: f64,
        guess: f64,
        width: f64,
    ) -> Self {
        let of_asinh = move |w: f64| {
            if w.cosh().is_finite() {
                ln_density(w.sinh()) + w.cosh().ln()
            } else {
                f64::NEG_INFINITY
            }
        };
        // The bend needs short panels.
        let width = (width / guess.hypot(1.0)).min(0.25);
        Self { origin: Some(origin), ..Self::new(of_asinh, guess.asinh(), width) }
    }

    /// Closed forms for the mean and the variance, used where those exist.
    pub(crate) fn with_moments(self, known: Option<[f64; 2]>) -> Self {
        Self { known, ..self }
    }

    /// Whether the density of exp(u) is positive at zero.
    pub(crate) fn starting_at_its_mode(self, starts_at_its_mode: bool) -> Self {
        Self { starts_at_its_mode, ..self }
    }

    /// The law of exp(u), whose moments exist below the order `moments`.
    pub(crate) fn exponential(self, moments: f64) -> Self {
        Self { is_exponential: true, moments, ..self }
    }

    fn coordinate(&self, x: f64) -> f64 {
        let u = if self.is_exponential { x.max(0.0).ln() } else { x };
        self.origin.map_or(u, |origin| (u - origin).asinh())
    }

    fn u_at(&self, coordinate: f64) -> f64 {
        self.origin.map_or(coordinate, |origin| origin + coordinate.sinh())
    }

    /// The log of the probability beyond `u`, on the side away from the peak.
    fn ln_outside(&self, u: f64) -> f64 {
        let (side, ln_f) = (usize::from(u > self.centre), &|u| (self.ln_density)(u));
        let (panels, outward) = (&self.sides[side], [-1.0, 1.0][side]);
        let index = panels.partition_point(|panel| (u - panel.to) * outward >= 0.0);
        let ln_mass = match panels.get(index).filter(|_| ln_f(u) - ln_f(self.centre) > FAR_TAIL) {
            Some(panel) => ln_add_exp(
                ln_between(ln_f, u, panel.to, ln_f(panel.from)),
                ln_total(&panels[index + 1..]),
            ),
            None if u.is_finite() => quadrature::panels(ln_f, u, outward * self.width)
                .map_or(f64::NAN, |panels| ln_total(&panels)),
            None => f64::NEG_INFINITY,
        };
        // Unlike `min`, this lets a NaN through to be reported.
        (ln_mass - self.ln_total).clamp(f64::NEG_INFINITY, 0.0)
    }

    fn ln_tail(&self, u: f64, is_upper: bool) -> f64 {
        if (u > self.centre) == is_upper {
            self.ln_outside(u)
        } else {
            ln_1m_exp(self.ln_outside(u))
        }
    }

    fn invert(&self, p: f64, is_upper: bool) -> Result<f64> {
        if check::probability("p", p)? > 0.5 {
            return self.invert(1.0 - p, !is_upper);
        }
        let has_failed = Cell::new(false);
        let excess = |u| {
            let ln_tail = self.ln_tail(u, is_upper);
            has_failed.set(has_failed.get() || ln_tail.is_nan());
            Some(ln_tail - p.ln()).filter(|excess| excess.abs() > PRECISION).unwrap_or(0.0)
        };
        let outward =
            if (excess(self.centre) > 0.0) == is_upper { self.width } else { -self.width };
        let mut bracket =
            (self.centre, self.centre + outward * if p > 0.0 { 1.0 } else { f64::INFINITY });
        let sign = excess(self.centre);
        while bracket.1.is_finite() && excess(bracket.1) * sign > 0.0 {
            bracket = (bracket.1, 2.0 * bracket.1 - self.centre);
        }
        let u = if bracket.1.is_finite() {
            root::bracketed(excess, bracket.0, bracket.1)
        } else {
            bracket.1
        };
        if has_failed.get() {
            return Err(Error::undefined(
                "the quantile",
                "the integral of its density did not converge",
            ));
        }
        Ok(if self.is_exponential { self.u_at(u).exp() } else { self.u_at(u) })
    }

    /// The average of a function of u over the panels.
    fn average(&self, function: impl Fn(f64) -> f64) -> f64 {
        let part = |panel: &Panel| {
            let term = |share| {
                let u = panel.from + share * (panel.to - panel.from);
                function(self.u_at(u)) * ((self.ln_density)(u) - self.ln_total).exp()
            };
            (panel.to - panel.from).abs() * ssm_core::internal::average(term)
        };
        if self.ln_total.is_nan() { f64::NAN } else { self.sides.iter().flatten().map(part).sum() }
    }

    /// A moment of exp(u), whose weight may lie far beyond the panels.
    fn raw_moment(&self, order: f64) -> Option<f64> {
        let ln_moment = || {
            ln_integral(|u| (self.ln_density)(u) + order * self.u_at(u), self.centre, self.width)
                - self.ln_total
        };
        (order < self.moments).then(|| ln_moment().exp()).filter(|moment| moment.is_normal())
    }
}

impl Distribution for Numeric {
    fn ln_density(&self, x: f64) -> f64 {
        // So near zero that the density has reached its limit.
        let x = if x == 0.0 && self.starts_at_its_mode { (self.centre - 40.0).exp() } else { x };
        let at = self.coordinate(x);
        if !at.is_finite() {
            return f64::NEG_INFINITY;
        }
        let ln_stretch = self.origin.map_or(0.0, |_| at.cosh().ln());
        (self.ln_density)(at)
            - self.ln_total
            - ln_stretch
            - if self.is_exponential { x.ln() } else { 0.0 }
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        self.ln_tail(self.coordinate(x), false)
    }

    fn ln_survival(&self, x: f64) -> f64 {
        self.ln_tail(self.coordinate(x), true)
    }

    fn mean(&self) -> Option<f64> {
        let centre = self.u_at(self.centre);
        match self.known {
            Some([mean, _]) => {
                (self.moments > 1.0 && (mean != 0.0 || !self.is_exponential)).then_some(mean)
            }
            None if self.is_exponential => self.raw_moment(1.0),
            None => Some(centre + self.average(|u| u - centre)),
        }
    }

    fn variance(&self) -> Option<f64> {
        let mean = self.mean()?;
        match self.known {
            Some([_, variance]) => (self.moments > 2.0 && variance > 0.0).then_some(variance),
            None if self.is_exponential => {
                // For a narrow law, the difference of the raw moments is mostly their error.
                let difference = self.raw_moment(2.0)? - mean * mean;
                let central = || mean * mean * self.average(|u| (u - mean.ln()).exp_m1().powi(2));
                Some(if difference > 0.01 * mean * mean { difference } else { central() })
            }
            None => Some(self.average(|u| (u - mean).powi(2))),
        }
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        self.invert(rng.sample(Open01), false).unwrap_or(f64::NAN)
    }

    fn quantile(&self, p: f64) -> Result<f64> {
        self.invert(p, false)
    }

    fn upper_quantile(&self, p: f64) -> Result<f64> {
        self.invert(p, true)
    }
}
