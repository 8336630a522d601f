//! The posterior, and prediction from it: sections 2.2 and 2.3 of Kim and Seo (2020).
//!
//! Everything here is for lower records, in units of their spread S. Write θ = 1/σ, and
//! T = λ exp(−θ x_k) for the intensity at the last record. Under the Jeffreys and the matching
//! prior, T and θ are independent gamma variables. The reference prior reweights the first of those.

use ssm_core::Result;
use ssm_core::distribution::InverseGamma;
use ssm_core::internal::check;
use ssm_core::special::{digamma, ln_1m_exp, trigamma};

use crate::lomax::Lomax;
use crate::model::Curvature;
use crate::numeric::Numeric;
use crate::quadrature::ln_integral;
use crate::records::{MOST_RECORDS, Summary};
use crate::{Marginal, Prediction, Records};

const FEW_RECORDS: &str =
    "a mean needs 2 records and a variance 3, or one more under the matching prior";

/// An objective prior for λ and θ = 1/σ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Prior {
    /// 1/(λθ²). Its intervals for σ and for records to come cover exactly as often as they claim.
    #[default]
    Matching,
    /// 1/(λθ), which is also the paper's reference prior R2. Its intervals are too short for a few
    /// records.
    Jeffreys,
    /// The paper's reference prior R1, 1/(λθ√Q₂(λ)). Unlike the others, its results change if a
    /// constant is added to the data.
    Reference,
}

/// What some records say about λ and σ, and about the records to come.
#[derive(Clone, Debug)]
pub struct Posterior {
    pub(crate) records: Records,
    pub(crate) prior: Prior,
    pub(crate) summary: Summary,
    /// The shape of θ's gamma law, before any reweighting.
    pub(crate) order: f64,
}

impl Records {
    /// The posterior under `prior`. Making it takes no work.
    ///
    /// # Errors
    /// If there are fewer than two records.
    pub fn posterior(&self, prior: Prior) -> Result<Posterior> {
        let summary = self.summary()?;
        let order = summary.count - f64::from(prior == Prior::Matching);
        Ok(Posterior { records: self.clone(), prior, summary, order })
    }
}

/// The reference prior's weight 1/√Q₂ at ln λ = offset + ln G, averaged over a gamma variable G.
#[derive(Clone)]
struct Reweighting {
    curvature: Curvature,
    /// Values of ln G with their probabilities. Empty under the other priors.
    nodes: Vec<(f64, f64)>,
}

impl Reweighting {
    fn sum(&self, offset: f64, factor: impl Fn(f64) -> f64) -> f64 {
        self.nodes
            .iter()
            .map(|&(ln_g, p)| p * factor(ln_g) / self.curvature.q2(offset + ln_g).sqrt())
            .sum()
    }

    fn ln_weight(&self, offset: f64) -> f64 {
        if self.nodes.is_empty() { 0.0 } else { self.sum(offset, |_| 1.0).ln() }
    }
}

/// The log-density of ln(G / `shape`) for a gamma variable G, less its value at zero. Written so,
/// nothing large cancels.
fn ln_gamma_kernel(shape: f64, u: f64) -> f64 {
    shape * (u - u.exp_m1())
}

impl Posterior {
    /// The records that it is of.
    pub fn records(&self) -> &Records {
        &self.records
    }

    /// Its prior.
    pub fn prior(&self) -> Prior {
        self.prior
    }

    fn reweighting(&self, shape: f64) -> Reweighting {
        // The trapezoid rule on a smooth density converges faster than any power of its step.
        let step = (0.7 / shape.sqrt()).min(0.3);
        let nodes = (-90..30)
            .map(|index| f64::from(index) * step)
            .map(|u| (shape.ln() + u, ln_gamma_kernel(shape, u).exp()));
        let nodes = nodes.filter(|node| self.prior == Prior::Reference && node.1 > 1e-13).collect();
        Reweighting { curvature: Curvature::new(self.summary.count), nodes }
    }

    /// σ.
    pub fn scale(&self) -> Marginal {
        let (names, units) = (("the scale", FEW_RECORDS), (0.0, self.records.spread));
        if let Some(law) =
            InverseGamma::new(self.order, 1.0).ok().filter(|_| self.prior != Prior::Reference)
        {
            return Marginal::new(names, law, units);
        }
        let (order, last, weights) =
            (self.order, self.summary.last, self.reweighting(self.summary.count));
        let ln_density = move |u: f64| {
            ln_gamma_kernel(order, -u - order.ln()) + weights.ln_weight(last * (-u).exp())
        };
        Marginal::new(
            names,
            Numeric::new(ln_density, -order.ln(), order.sqrt().recip()).exponential(order),
            units,
        )
    }

    /// Closed forms hold only where T and θ are independent.
    fn if_independent(&self, mean: f64, variance: f64) -> Option<[f64; 2]> {
        (self.prior != Prior::Reference).then_some([mean, variance])
    }

    /// ln λ, which unlike λ cannot overflow, and always has a mean.
    pub fn ln_shape(&self) -> Marginal {
        let (Summary { count, last }, order) = (self.summary, self.order);
        let known = self
            .if_independent(digamma(count) + order * last, trigamma(count) + order * last * last);
        let law = self.ln_shape_law().with_moments(known);
        Marginal::new(("the log of the shape", "it overflows"), law, (0.0, 1.0))
    }

    /// λ. It has a mean only if the last record, or minus an upper one, is less than the spread.
    pub fn shape(&self) -> Marginal {
        let caveat = "it is infinite unless the last record, or minus an upper one, is less than \
            the spread (half of it for the variance), and may be out of floating-point range";
        let (Summary { count, last }, order) = (self.summary, self.order);
        let mean = count * (-order * (-last).ln_1p()).exp();
        let ln_ratio = count.recip().ln_1p() - order * (-(last / (1.0 - last)).powi(2)).ln_1p();
        let known = self.if_independent(mean, mean * mean * ln_ratio.exp_m1());
        let moments = if last > 0.0 { last.recip() } else { f64::INFINITY };
        let law = self.ln_shape_law().exponential(moments).with_moments(known);
        Marginal::new(("the shape", caveat), law, (0.0, 1.0))
    }

    /// ln λ = ln T + θ x_k.
    fn ln_shape_law(&self) -> Numeric {
        /// Beyond this, ln(T/k) has no weight.
        const FAR: f64 = 100.0;
        let (Summary { count, last }, order) = (self.summary, self.order);
        let curvature = (self.prior == Prior::Reference).then(|| Curvature::new(count));
        let typical = order * last;
        let over_theta = move |excess: f64| {
            let ln_joint = |u: f64| {
                ln_gamma_kernel(order, u) + ln_gamma_kernel(count, excess - typical * u.exp())
            };
            // The peak is near where θ is likeliest, or near where T is. If no θ can put T there,
            // it is near where θ begins to move T, and the integrand may underflow elsewhere.
            let guess = [(excess / typical).ln(), -(count * typical.abs()).ln() - excess.max(0.0)]
                .into_iter()
                .fold(0.0, |best, u| if ln_joint(u) > ln_joint(best) { u } else { best });
            let width = (order.sqrt() + count.sqrt() * (typical * guess.exp()).abs()).recip();
            ln_integral(ln_joint, guess, width)
        };
        // The same integral. Far from zero, the other form finds ln T as a difference of large numbers.
        let over_intensity = move |excess: f64| {
            let ln_joint = |v: f64| match (excess - v) / typical {
                ratio if ratio > 0.0 => {
                    ln_gamma_kernel(count, v) + ln_gamma_kernel(order, ratio.ln())
                        - (excess - v).abs().ln()
                }
                _ => f64::NEG_INFINITY,
            };
            ln_integral(ln_joint, 0.0, count.sqrt().recip())
        };
        let ln_density = move |excess: f64| {
            let is_far = last.abs() > 1.0 && excess * last.signum() > FAR;
            let ln_weight =
                curvature.map_or(0.0, |curvature| -curvature.q2(count.ln() + excess).ln() / 2.0);
            ln_weight + if is_far { over_intensity(excess) } else { over_theta(excess) }
        };
        let width = count.sqrt().recip().hypot(last * order.sqrt());
        Numeric::stretched(ln_density, count.ln(), typical, width)
    }

    /// The posterior mean of σ ln T, in units of the spread. That of σ must exist.
    pub(crate) fn mean_scale_times_ln_intensity(&self) -> f64 {
        let (Summary { count, last }, order) = (self.summary, self.order);
        if self.prior != Prior::Reference {
            return digamma(count) / (order - 1.0);
        }
        // Adding a constant keeps the integrand positive, and is taken off again.
        const SHIFT: f64 = 50.0;
        let weights = self.reweighting(count);
        let ln_mean = |power: f64, factor: fn(f64) -> f64| {
            let ln_term = |u: f64| {
                ln_gamma_kernel(order, u) - power * (u + order.ln())
                    + weights.sum(order * last * u.exp(), factor).ln()
            };
            ln_integral(ln_term, 0.0, order.sqrt().recip())
        };
        let ln_total = ln_mean(0.0, |_| 1.0);
        (ln_mean(1.0, |ln_g| ln_g + SHIFT) - ln_total).exp()
            - SHIFT * (ln_mean(1.0, |_| 1.0) - ln_total).exp()
    }

    /// The record that comes `ahead` records after the last: 1 for the next.
    ///
    /// # Errors
    /// Unless `ahead` is from 1 to a billion.
    pub fn predict(&self, ahead: usize) -> Result<Prediction> {
        let s = check::count("ahead", ahead, 1, MOST_RECORDS)? as f64;
        let (Summary { count, last }, order) = (self.summary, self.order);
        let names = (format!("record {}", self.records.count + ahead), FEW_RECORDS);
        let units = (self.records.last, -self.records.direction.sign() * self.records.spread);
        if ahead == 1 && self.prior != Prior::Reference {
            return Ok(Prediction(Marginal::new(
                names,
                Lomax { shape: order, scale: count.recip() },
                units,
            )));
        }
        // The record falls by L/θ, where exp(−L) = T/G is Beta(k, s), and is independent of the
        // intensity G at the new record.
        let (typical, weights) = (digamma(count + s) - digamma(count), self.reweighting(count + s));
        let spread = (trigamma(count) - trigamma(count + s)).sqrt() / typical;
        let ln_density = move |ln_fall: f64| {
            let ln_joint = |ln_l: f64| {
                let (l, ln_theta) = (ln_l.exp(), ln_l - ln_fall);
                let ln_beta =
                    ln_l - count * l + if ahead > 1 { (s - 1.0) * ln_1m_exp(-l) } else { 0.0 };
                ln_beta
                    + ln_gamma_kernel(order, ln_theta - order.ln())
                    + weights.ln_weight(last * ln_theta.exp() - l)
            };
            let guess = typical.ln().min(ln_fall + (order + s).ln());
            ln_integral(ln_joint, guess, (spread.recip() + order.sqrt()).recip())
        };
        let law =
            Numeric::new(ln_density, (typical / order).ln(), spread.hypot(order.sqrt().recip()));
        let variance = typical.powi(2) * (spread.powi(2) + (order - 1.0).recip())
            / ((order - 1.0) * (order - 2.0));
        let known = self.if_independent(typical / (order - 1.0), variance);
        let law = law.exponential(order).with_moments(known).starting_at_its_mode(ahead == 1);
        Ok(Prediction(Marginal::new(names, law, units)))
    }
}
