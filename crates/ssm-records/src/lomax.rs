//! The law of the amount by which the next record falls.

use ssm_core::Result;
use ssm_core::distribution::Distribution;
use ssm_core::internal::check;
use ssm_core::rand::{Rng, RngCore};
use ssm_core::rand_distr::Exp1;
use ssm_core::special::ln_1m_exp;

/// P(X > x) = (1 + x / `scale`)^−`shape`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lomax {
    pub(crate) shape: f64,
    pub(crate) scale: f64,
}

impl Lomax {
    fn at(&self, ln_survival: f64) -> f64 {
        self.scale * (-ln_survival / self.shape).exp_m1()
    }
}

impl Distribution for Lomax {
    fn ln_density(&self, x: f64) -> f64 {
        if x < 0.0 {
            f64::NEG_INFINITY
        } else {
            (self.shape / (self.scale + x)).ln() + self.ln_survival(x)
        }
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        ln_1m_exp(self.ln_survival(x))
    }

    fn ln_survival(&self, x: f64) -> f64 {
        -self.shape * (x.max(0.0) / self.scale).ln_1p()
    }

    fn mean(&self) -> Option<f64> {
        (self.shape > 1.0).then(|| self.scale / (self.shape - 1.0))
    }

    fn variance(&self) -> Option<f64> {
        self.mean()
            .filter(|_| self.shape > 2.0)
            .map(|mean| mean * mean * self.shape / (self.shape - 2.0))
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        self.at(-rng.sample::<f64, _>(Exp1))
    }

    fn quantile(&self, p: f64) -> Result<f64> {
        Ok(self.at((-check::probability("p", p)?).ln_1p()))
    }

    fn upper_quantile(&self, p: f64) -> Result<f64> {
        Ok(self.at(check::probability("p", p)?.ln()))
    }
}
