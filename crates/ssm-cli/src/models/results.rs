//! What any model hands over to be shown.

use anyhow::Result;
use rayon::prelude::*;
use ssm_core::distribution::Distribution;
use ssm_core::ndarray::Array1;
use ssm_core::{Comparison, Criterion, FitSummary, PseudoResidual};

use super::State;

pub(crate) struct Fitted {
    pub(crate) summary: FitSummary,
    pub(crate) state: State,
    /// The one-step residuals of the first steps, or of all.
    pub(crate) residuals: Vec<PseudoResidual>,
    pub(crate) ranking: Option<Ranking>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) detail: Option<Detail>,
}

/// The models that were compared, and how one was chosen.
pub(crate) struct Ranking {
    pub(crate) comparison: Comparison,
    pub(crate) criterion: Criterion,
}

/// A number that only one kind of model gives.
pub(crate) struct Finding {
    /// Its key in JSON.
    pub(crate) key: &'static str,
    pub(crate) label: String,
    pub(crate) value: f64,
}

/// A value at each step, within an interval. NaN is one that does not exist.
#[derive(Clone, Default)]
pub(crate) struct Band {
    pub(crate) centre: Vec<f64>,
    /// Both are empty if there is no interval.
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
}

/// A forecast. The band's centre is the median.
#[derive(Default)]
pub(crate) struct Outlook {
    /// Always in the file's units, since the mean of a logarithm says too little of that.
    pub(crate) mean: Vec<f64>,
    pub(crate) band: Band,
    pub(crate) warnings: Vec<String>,
}

/// What is known of each step.
pub(crate) struct Detail {
    /// What the fitted values are.
    pub(crate) label: &'static str,
    pub(crate) fitted: Band,
    /// One-step normal residuals; for a count, that of its mid-point.
    pub(crate) residuals: Vec<f64>,
    pub(crate) states: Vec<Curve>,
}

pub(crate) struct Curve {
    pub(crate) name: String,
    pub(crate) band: Band,
    /// The title of the panel that it is drawn in, if any.
    pub(crate) panel: Option<String>,
}

impl Fitted {
    pub(super) fn new(summary: FitSummary, state: State, residuals: Vec<PseudoResidual>) -> Self {
        Self { summary, state, residuals, ranking: None, findings: Vec::new(), detail: None }
    }
}

impl Ranking {
    /// `None` if there was only one model.
    pub(super) fn of(comparison: &Comparison, criterion: Criterion) -> Option<Self> {
        (comparison.candidates().len() > 1)
            .then(|| Self { comparison: comparison.clone(), criterion })
    }
}

impl Band {
    pub(super) fn new(centre: Array1<f64>, (lower, upper): (Array1<f64>, Array1<f64>)) -> Self {
        Self { centre: centre.to_vec(), lower: lower.to_vec(), upper: upper.to_vec() }
    }

    pub(super) fn line(centre: impl IntoIterator<Item = f64>) -> Self {
        Self { centre: centre.into_iter().collect(), ..Self::default() }
    }

    /// The median and the interval of the law at each of `steps`.
    pub(super) fn of_laws<D: Distribution>(
        steps: usize,
        level: f64,
        law: impl Fn(usize) -> ssm_core::Result<D> + Sync,
    ) -> Result<Self> {
        let summary = |step| -> Result<[f64; 3]> {
            let law = law(step)?;
            let (lower, upper) = law.interval(level)?;
            Ok([law.quantile(0.5)?, lower, upper])
        };
        Ok((0..steps)
            .into_par_iter()
            .map(summary)
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .collect())
    }

    /// The centre, the lower end and the upper end.
    pub(crate) fn at(&self, step: usize) -> [f64; 3] {
        [&self.centre, &self.lower, &self.upper]
            .map(|values| values.get(step).copied().unwrap_or(f64::NAN))
    }

    pub(crate) fn push(&mut self, [centre, lower, upper]: [f64; 3]) {
        self.centre.push(centre);
        self.lower.push(lower);
        self.upper.push(upper);
    }

    pub(crate) fn exponentiate(&mut self) {
        self.centre
            .iter_mut()
            .chain(&mut self.lower)
            .chain(&mut self.upper)
            .for_each(|x| *x = x.exp());
    }
}

impl FromIterator<[f64; 3]> for Band {
    fn from_iter<I: IntoIterator<Item = [f64; 3]>>(steps: I) -> Self {
        let mut band = Self::default();
        steps.into_iter().for_each(|step| band.push(step));
        band
    }
}

impl Outlook {
    pub(super) fn new(mean: impl IntoIterator<Item = Option<f64>>, band: Band) -> Self {
        let mean = mean.into_iter().map(|mean| mean.unwrap_or(f64::NAN)).collect();
        Self { mean, band, warnings: Vec::new() }
    }
}

impl Detail {
    pub(crate) fn new(label: &'static str, fitted: Band, residuals: &[PseudoResidual]) -> Self {
        let residuals = residuals.par_iter().map(PseudoResidual::normal).collect();
        Self { label, fitted, residuals, states: Vec::new() }
    }
}

impl Curve {
    /// A state with a panel to itself.
    pub(super) fn new(name: impl Into<String>, band: Band) -> Self {
        let name = name.into();
        Self { panel: Some(name.clone()), name, band }
    }
}
