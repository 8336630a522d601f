//! Three classic analyses, against the answers of KFAS and R.

mod airline;
mod nile;
mod seat_belts;

use anyhow::Result;
use ssm_kalman::Smoothed;

use crate::fixtures;
use crate::reproduce::{Chapter, Check};

/// How closely values at fixed parameters must agree, relative to their size.
const AT_FIXED_PARAMETERS: f64 = 1e-7;

pub(super) fn chapter() -> Result<Chapter> {
    Ok(Chapter {
        title: "Linear Gaussian models (KFAS and R)",
        introduction: "The Nile, seat-belt and airline series are the usual tests of Kalman \
            software. Here the printed values are the answers of KFAS 1.5.1 and R 4.2.2, kept in \
            fixtures/reference/kalman.json. Every start is exactly diffuse.",
        items: vec![nile::whole()?, nile::with_gaps()?, seat_belts::item()?, airline::item()?],
    })
}

/// One entry of the reference file.
struct Reference(serde_json::Value);

impl Reference {
    fn new(key: &str) -> Result<Self> {
        fixtures::reference("kalman.json", key).map(Self)
    }

    /// A number, or NaN, which then fails its check.
    fn one(&self, key: &str) -> f64 {
        self.0[key].as_f64().unwrap_or(f64::NAN)
    }

    fn item(&self, key: &str, index: usize) -> f64 {
        self.0[key][index].as_f64().unwrap_or(f64::NAN)
    }

    /// The log-likelihood, and the level and its variance at the steps that the reference gives.
    fn level_checks(&self, smoothed: &Smoothed) -> Result<Vec<Check>> {
        let check = |name: String, expected, computed| {
            Check::reference(name, expected, computed, AT_FIXED_PARAMETERS)
        };
        let mut checks =
            vec![check("log L".into(), self.one("log_likelihood"), smoothed.log_likelihood)];
        let steps: Vec<usize> = serde_json::from_value(self.0["index_from_0"].clone())?;
        for (k, step) in steps.into_iter().enumerate() {
            let (mean, variance) =
                (smoothed.states.means[[step, 0]], smoothed.states.covariances[[step, 0, 0]]);
            checks.push(check(
                format!("level at step {step}"),
                self.item("smoothed_level", k),
                mean,
            ));
            checks.push(check(
                format!("level variance at step {step}"),
                self.item("smoothed_level_variance", k),
                variance,
            ));
        }
        Ok(checks)
    }
}
