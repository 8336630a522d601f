//! The form of a linear Gaussian model, from which its matrices are rebuilt for new regressors.

use serde::{Deserialize, Serialize};
use ssm_core::Steps;
use ssm_kalman::{Arima, Fit, LinearGaussian, Structural};

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Shape {
    Structural(StructuralShape),
    Arima(ArimaShape),
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct StructuralShape {
    pub(super) trend: TrendKind,
    pub(super) season: Option<usize>,
    /// With these, the seasonal is trigonometric.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) harmonics: Option<usize>,
}

/// The trend of a structural model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TrendKind {
    /// The local level: a random walk.
    #[default]
    Level,
    /// The local linear trend: a level and a slope that are both random walks.
    Linear,
    /// The smooth trend: a level that moves only by its slope, a random walk.
    Smooth,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ArimaShape {
    pub(super) order: [usize; 3],
    pub(super) seasonal: [usize; 3],
    pub(super) season: usize,
    /// Whether there is a mean or, after a difference, a drift.
    pub(super) has_constant: bool,
}

impl Shape {
    /// The model at `parameters`, for the regressors of `steps`.
    pub(super) fn model(
        &self,
        parameters: &[(String, f64)],
        steps: &Steps,
    ) -> ssm_core::Result<LinearGaussian> {
        match self {
            // The regressors' coefficients, which close the list, are states.
            Self::Structural(shape) => {
                let variances = parameters.iter().rev().skip(steps.regressors().len());
                variances
                    .fold(shape.specification(steps), |model, (name, value)| {
                        model.fix(name, *value)
                    })
                    .model()
            }
            Self::Arima(shape) => shape
                .specification(steps)
                .model(&parameters.iter().map(|pair| pair.1).collect::<Vec<_>>()),
        }
    }
}

impl StructuralShape {
    pub(super) fn specification(&self, steps: &Steps) -> Structural {
        let trend = match self.trend {
            TrendKind::Level => Structural::level(),
            TrendKind::Linear => Structural::linear_growth(),
            TrendKind::Smooth => Structural::smooth_trend(),
        };
        let seasonal = match (self.season, self.harmonics) {
            (Some(season), Some(harmonics)) => trend.trigonometric(season as f64, harmonics),
            (Some(season), None) => trend.seasonal(season),
            (None, _) => trend,
        };
        steps
            .regressors()
            .iter()
            .fold(seasonal, |model, &(name, values)| model.regressor(name, values))
    }

    pub(super) fn states(&self) -> usize {
        let waves = self.harmonics.map(|harmonics| harmonics.saturating_mul(2).saturating_add(1));
        waves
            .or(self.season)
            .unwrap_or(1)
            .saturating_add(usize::from(self.trend != TrendKind::Level))
    }
}

impl ArimaShape {
    pub(super) fn of(fit: &Fit<Arima>, regressors: usize) -> Self {
        let ((p, d, q), (big_p, big_d, big_q, season)) =
            (fit.specification().order(), fit.specification().seasonal_order());
        // The last estimate is the variance.
        let has_constant = fit.summary().estimates.len() > p + q + big_p + big_q + regressors + 1;
        Self { order: [p, d, q], seasonal: [big_p, big_d, big_q], season, has_constant }
    }

    pub(super) fn differences(&self) -> usize {
        self.order[1].saturating_add(self.seasonal[1])
    }

    pub(super) fn states(&self) -> usize {
        let [p, d, q] = std::array::from_fn(|k| self.order[k] + self.season * self.seasonal[k]);
        p.max(q + 1) + d
    }

    pub(super) fn specification(&self, steps: &Steps) -> Arima {
        let ([p, d, q], [big_p, big_d, big_q]) = (self.order, self.seasonal);
        let orders = Arima::new(p, d, q).seasonal(big_p, big_d, big_q, self.season);
        let model = match (self.has_constant, self.differences()) {
            (false, _) => orders.no_constant(),
            (true, 0) => orders,
            (true, _) => orders.drift(),
        };
        steps
            .regressors()
            .iter()
            .fold(model, |model, &(name, values)| model.regressor(name, values))
    }
}
