//! The parts of an answer, whatever the model.

use ssm_core::internal::parallel;
use ssm_core::ndarray::Array1;
use ssm_core::{Comparison, Criterion, Predictive, PseudoResidual};
use ssm_table::Clock;

use crate::Result;

/// A value at each step, within an interval. NaN is one that does not exist.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Band {
    /// The value.
    pub centre: Vec<f64>,
    /// The lower end. It is empty if there is no interval.
    pub lower: Vec<f64>,
    /// The upper end, likewise.
    pub upper: Vec<f64>,
}

/// A forecast, in the table's units. Index 0 is one step ahead.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Forecast {
    /// Each step's time in ISO form. `None` if the times are uneven, or the steps are records.
    pub labels: Vec<Option<String>>,
    /// The same as a number, on the scale of the series' own times.
    pub times: Vec<Option<f64>>,
    /// The mean, or NaN where it is infinite or not known.
    pub mean: Vec<f64>,
    /// The median, and the equal-tailed prediction interval.
    pub band: Band,
    /// Reasons not to trust it. An [`Analysis`](crate::Analysis) has them in its summary too.
    pub warnings: Vec<String>,
}

/// What the model says of each step with data.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct InSample {
    /// What the fitted values are, such as "Smoothed level".
    pub label: &'static str,
    /// The fitted values, in the table's units.
    pub fitted: Band,
    /// One-step normal pseudo-residuals; for a count, that of its mid-point.
    pub residuals: Vec<f64>,
    /// The hidden states, on the scale that was modelled.
    pub states: Vec<Curve>,
}

/// One hidden state over time.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    /// Its name.
    pub name: String,
    /// Its value at each step.
    pub band: Band,
    /// The title of the panel that it is drawn in, if any.
    pub(crate) panel: Option<String>,
}

/// A number that only one kind of model gives, such as the probability of a new record.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// Its key in JSON.
    pub key: &'static str,
    /// What it is, in words.
    pub label: String,
    /// The number.
    pub value: f64,
}

/// The models that were compared, and how one was chosen.
pub(crate) struct Ranking {
    pub(crate) comparison: Comparison,
    pub(crate) criterion: Criterion,
}

impl Ranking {
    /// `None` if there was only one model.
    pub(crate) fn of(comparison: &Comparison, criterion: Criterion) -> Option<Self> {
        (comparison.candidates().len() > 1)
            .then(|| Self { comparison: comparison.clone(), criterion })
    }
}

impl Band {
    pub(crate) fn new(centre: Array1<f64>, (lower, upper): (Array1<f64>, Array1<f64>)) -> Self {
        Self { centre: centre.to_vec(), lower: lower.to_vec(), upper: upper.to_vec() }
    }

    pub(crate) fn line(centre: impl IntoIterator<Item = f64>) -> Self {
        Self { centre: centre.into_iter().collect(), ..Self::default() }
    }

    /// The median and the interval at each step.
    pub(crate) fn of(laws: &dyn Predictive, level: f64) -> Result<Self> {
        let interval = laws.interval(level)?;
        Ok(Self::new(laws.quantile(0.5)?, interval))
    }

    pub(crate) fn from_rows(steps: impl IntoIterator<Item = [f64; 3]>) -> Self {
        let (centre, lower, upper) = steps.into_iter().map(<(f64, f64, f64)>::from).collect();
        Self { centre, lower, upper }
    }

    /// The centre, the lower end and the upper end.
    pub(crate) fn at(&self, step: usize) -> [f64; 3] {
        [&self.centre, &self.lower, &self.upper]
            .map(|values| values.get(step).copied().unwrap_or(f64::NAN))
    }

    pub(crate) fn exponentiate(&mut self) {
        self.centre
            .iter_mut()
            .chain(&mut self.lower)
            .chain(&mut self.upper)
            .for_each(|x| *x = x.exp());
    }
}

impl Forecast {
    /// Sums up `laws`, which are of logarithms if `log`, and dates them on from any `clock`.
    pub(crate) fn new(
        laws: &dyn Predictive,
        level: f64,
        log: bool,
        clock: Option<Clock>,
    ) -> Result<Self> {
        let (mut band, steps) = (Band::of(laws, level)?, 0..laws.horizon());
        let own_mean = |step| {
            let law = laws.distribution(step).ok()?;
            if log { law.exponential_moment() } else { law.mean() }
        };
        let mean = match (!log).then(|| laws.mean()) {
            Some(Ok(means)) => means.to_vec(),
            _ => steps.clone().map(|step| own_mean(step).unwrap_or(f64::NAN)).collect(),
        };
        if log {
            band.exponentiate();
        }
        Ok(Self {
            labels: steps.clone().map(|step| clock?.label_ahead(step + 1)).collect(),
            times: steps.map(|step| clock?.ahead(step + 1)).collect(),
            mean,
            band,
            warnings: laws.warnings(level)?,
        })
    }
}

impl InSample {
    pub(crate) fn new(label: &'static str, fitted: Band, residuals: &[PseudoResidual]) -> Self {
        let normal =
            |run: &[PseudoResidual]| Vec::from_iter(run.iter().map(PseudoResidual::normal));
        let residuals = parallel::map(residuals.chunks(4096).collect(), normal).concat();
        Self { label, fitted, residuals, states: Vec::new() }
    }
}

impl Curve {
    /// A state with a panel to itself.
    pub(crate) fn new(name: impl Into<String>, band: Band) -> Self {
        let name = name.into();
        Self { panel: Some(name.clone()), name, band }
    }
}
