//! Trends that may jump.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use ssm_core::{Criterion, Steps};
use ssm_grid::{Filter, Grid, NoiseFamily};
use ssm_table::internal::{set, set_to};
use ssm_table::{Message, TimeSeries, message};

use crate::answers::{Band, Curve, InSample, Ranking};
use crate::benchmarks::Benchmark;
use crate::family::{Context, Estimated, Family, Live, State, Stored};
use crate::{Options, Result, limits};

/// About how many numbers the smoother keeps for each step.
const KEPT_FOR_EACH_STEP: usize = 200;
/// A residual takes a pass over the grid, so fewer are checked than for other models.
const CHECKED_STEPS: usize = 10_000;

/// A level plus noise, where the level may jump, by the grid filter of Kitagawa (1987).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Trend {
    /// The laws of the level's steps that are compared by AIC. If it is empty, all are.
    pub noise: Vec<Noise>,
    /// Holds the shape of the Pearson or generalized Laplace family.
    pub shape: Option<f64>,
    /// Gives the observations heavy tails, so that an outlier need not move the level.
    pub outliers: bool,
    /// The width of a cell of the grid, in the units of the values. `None` chooses it.
    pub cell_width: Option<f64>,
}

/// The law of a trend's steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Noise {
    /// Normal: no jumps.
    Gaussian,
    /// Double exponential.
    Laplace,
    /// Cauchy.
    Cauchy,
    /// Pearson type VII, with a shape.
    Pearson,
    /// Generalized Laplace, with a shape.
    GeneralizedLaplace,
    /// A mixture of two normals.
    TwoGaussians,
    /// A mixture of a normal and a uniform.
    GaussianUniform,
    /// No step at all, or a uniform one.
    PointUniform,
    /// No step at all, or a normal one.
    PointGaussian,
}

impl Noise {
    const ALL: [Self; 9] = [
        Self::Gaussian,
        Self::Laplace,
        Self::Cauchy,
        Self::Pearson,
        Self::GeneralizedLaplace,
        Self::TwoGaussians,
        Self::GaussianUniform,
        Self::PointUniform,
        Self::PointGaussian,
    ];

    fn family(self) -> NoiseFamily {
        match self {
            Self::Gaussian => NoiseFamily::Gaussian,
            Self::Laplace => NoiseFamily::Laplace,
            Self::Cauchy => NoiseFamily::Cauchy,
            Self::Pearson => NoiseFamily::Pearson,
            Self::GeneralizedLaplace => NoiseFamily::GeneralizedLaplace,
            Self::TwoGaussians => NoiseFamily::TwoGaussians,
            Self::GaussianUniform => NoiseFamily::GaussianAndUniform,
            Self::PointUniform => NoiseFamily::PointAndUniform,
            Self::PointGaussian => NoiseFamily::PointAndGaussian,
        }
    }
}

impl Trend {
    fn families(&self) -> &[Noise] {
        if self.noise.is_empty() { &Noise::ALL } else { &self.noise }
    }

    fn specification(&self) -> ssm_grid::Trend {
        let trend = ssm_grid::Trend::cauchy();
        let trend = if self.outliers { trend.with_outliers() } else { trend };
        let trend = self.shape.into_iter().fold(trend, |trend, shape| trend.fix("shape", shape));
        trend.grid(self.cell_width.into_iter().fold(Grid::automatic(), Grid::cell_width))
    }
}

impl Family for Trend {
    fn check(&self, _: &Options) -> Result<()> {
        limits::check_number("shape", self.shape, |value| value > 0.0, "above zero")?;
        limits::check_number("cell_width", self.cell_width, |value| value > 0.0, "above zero")?;
        let has_shape = |noise: &Noise| matches!(noise, Noise::Pearson | Noise::GeneralizedLaplace);
        let is_used = self.shape.is_none() || self.families().iter().any(has_shape);
        ensure!(
            is_used,
            Usage,
            set("shape"),
            " needs ",
            set_to("noise", "pearson"),
            " or generalized-laplace"
        );
        Ok(())
    }

    fn fit(&self, _: &TimeSeries, steps: &Steps, context: &Context) -> Result<Estimated> {
        let values = steps.values().values();
        let present = values.iter().filter(|value| !value.is_nan()).count();
        let (missing, most) = (values.len() - present, limits::MISSING_PER_VALUE * present.max(10));
        ensure!(
            missing <= most,
            Limit,
            "{missing} steps have no value, and the limit for {present} values is {most}; try ",
            set_to("model", "structural"),
            ", or give ",
            set_to("gaps", "ignore")
        );
        let kept = if context.wants_detail { values.len() } else { 0 };
        limits::check_cells(kept, KEPT_FOR_EACH_STEP, limits::less_detail)?;
        let families: Vec<NoiseFamily> =
            self.families().iter().map(|noise| noise.family()).collect();
        let selection =
            self.specification().progress(context.progress()).select_noise(&families, values)?;
        let fit = selection
            .best(Criterion::Aic)
            .or(selection.fits().next())
            .ok_or_else(|| error!(Data, "no family could be fitted"))?;

        let first = values.iter().position(|value| !value.is_nan()).unwrap_or(0);
        let checked = (first + CHECKED_STEPS).min(values.len());
        let residuals = fit.model().forecast_residuals(
            &values[..if context.wants_detail { values.len() } else { checked }],
        )?;
        let state = fit.clone().into_filter();
        let mut fitted =
            Estimated::new(fit.summary().clone(), state, residuals[..checked].to_vec());
        fitted.ranking = Ranking::of(selection.comparison(), Criterion::Aic);
        if context.wants_detail {
            let tail = 0.5 * (1.0 - context.options.level);
            let quantiles =
                fit.model().smooth(values)?.states.quantiles(&[0.5, tail, 1.0 - tail])?;
            let level =
                Band::from_rows(quantiles.rows().into_iter().map(|row| [row[0], row[1], row[2]]));
            let states = vec![Curve::new("level", level.clone())];
            fitted.in_sample =
                Some(InSample { states, ..InSample::new("Smoothed level", level, &residuals) });
        }
        Ok(fitted)
    }

    fn advice(&self, method: Benchmark) -> Message {
        match method {
            Benchmark::LastValue => message!("the model takes the latest values for noise"),
            _ => method.usual_advice(),
        }
    }

    fn mentions(&self) -> Vec<(&'static str, Message)> {
        vec![("set narrower cells", set("cell_width"))]
    }

    fn outlier_advice(&self) -> Message {
        match self.outliers {
            true => message!("take the intervals as too narrow for such values"),
            false => message!(set("outliers"), " keeps such values from moving the level"),
        }
    }

    fn restore(tag: &str, state: &RawValue) -> Option<serde_json::Result<State>> {
        Filter::restore(tag, state)
    }
}

impl Stored for Filter {
    const TAG: &'static str = "trend";
}

impl Live for Filter {
    fn explanation(&self) -> &'static str {
        "The series is a level plus noise, and the level moves by random steps. Under any law \
         but the Gaussian most steps are tiny and a few are jumps; a weight is the probability \
         of no jump."
    }
}
