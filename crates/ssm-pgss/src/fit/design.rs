//! The data as a search sees them, once it is known that they can identify the model.

use ssm_core::internal::check;
use ssm_core::{Error, Result};

use super::PoissonGamma;
use super::reduce::Reduction;
use super::seasons::{self, Support};
use crate::step::{Position, Step};
use crate::{Coefficient, Counts, Model};

/// A regressor with less than this share of its spread left to itself is not identified.
const LEAST_OWN_SPREAD: f64 = 1e-7;

pub(super) struct Design {
    /// The model with no effects, and with the discount if that is held. It has only the coefficients
    /// that are estimated, and NaN for a season with no count.
    pub(super) blank: Model,
    pub(super) estimates_discount: bool,
    pub(super) estimates_dispersion: bool,
    /// The steps, whose multipliers are the exposures alone.
    pub(super) steps: Vec<Step>,
    /// Each regressor less its centre, and 0 where the count is missing.
    pub(super) columns: Vec<Vec<f64>>,
    /// The root mean square of what each regressor does not share with those before it.
    pub(super) spreads: Vec<f64>,
    /// The number of seasons that have a count.
    pub(super) seen: f64,
    pub(super) support: Support,
    pub(super) reduction: Option<Reduction>,
    pub(super) observations: usize,
    /// The counts that a diffuse start uses up.
    pub(super) unscored: usize,
    pub(super) mean_count: f64,
}

impl Design {
    pub(super) fn new(specification: &PoissonGamma, data: &Counts) -> Result<Self> {
        let blank = blank_model(specification, data)?;
        let (mut position, mut steps) = (Position::default(), Vec::new());
        position.walk(&blank, data, |_, step| {
            steps.push(step);
            Ok(())
        })?;
        let counts = || steps.iter().map(|step| step.count).filter(|count| !count.is_nan());
        let first_scored = || counts().position(|count| count > 0.0).map_or(0, |first| first + 1);
        let mut design = Self {
            estimates_discount: specification.discount.is_none(),
            estimates_dispersion: specification.has_dispersion,
            seen: 0.0,
            support: Support::default(),
            reduction: None,
            columns: Vec::new(),
            spreads: Vec::new(),
            observations: position.observations,
            unscored: if blank.prior.is_some() { 0 } else { first_scored() },
            mean_count: counts().sum::<f64>() / position.observations as f64,
            blank,
            steps,
        };
        for (position, (_, series)) in data.conditions.regressors.iter().enumerate() {
            design.add_column(position, series.values());
        }
        if let Some(period) = specification.period {
            // A longer period could not be stored, and no more would be known of it.
            design.blank.seasonal = vec![1.0; period.min(design.steps.len() + 1)];
            let seen = |(_, exposure)| if exposure > 0.0 { 1.0 } else { f64::NAN };
            design.blank.seasonal = seasons::totals(&design).into_iter().map(seen).collect();
        }
        design.reduction = design.reduce()?;
        design.check_discount()?;
        design.spreads = loop {
            match design.own_spreads(|_| true) {
                Ok(spreads) => break spreads,
                Err(position) => design.leave_out(position),
            }
        };
        design.seen = design.seen_seasons() as f64;
        design.support = Support::new(&design);
        Ok(design)
    }

    /// How many of the discount and the dispersion are estimated.
    pub(super) fn free_dynamics(&self) -> usize {
        usize::from(self.estimates_discount) + usize::from(self.estimates_dispersion)
    }

    pub(super) fn free_parameters(&self) -> usize {
        self.free_dynamics() + self.columns.len() + self.seen_seasons().saturating_sub(1)
    }

    fn seen_seasons(&self) -> usize {
        self.blank.seasonal.iter().filter(|factor| !factor.is_nan()).count()
    }

    /// The mean count for each unit of exposure.
    pub(super) fn mean_rate(&self) -> f64 {
        self.mean_count * self.observations as f64
            / self.observed().map(|(_, step)| step.multiplier).sum::<f64>()
    }

    /// The steps that have a count, with their indices.
    pub(super) fn observed(&self) -> impl Iterator<Item = (usize, &Step)> {
        self.steps.iter().enumerate().filter(|(_, step)| !step.count.is_nan())
    }

    /// The least and the greatest of `values`, over the steps that have a count.
    pub(super) fn range(&self, values: &[f64]) -> (f64, f64) {
        let widen =
            |(least, greatest): (f64, f64), (t, _)| (least.min(values[t]), greatest.max(values[t]));
        self.observed().fold((f64::INFINITY, f64::NEG_INFINITY), widen)
    }

    /// A diffuse start absorbs any constant factor, so a regressor that keeps away from zero, such
    /// as a year, is centred. A prior is about the rate at zero, so under one nothing moves.
    fn add_column(&mut self, position: usize, values: &[f64]) {
        let (least, greatest) = self.range(values);
        let moves = self.blank.prior.is_none() && (least > 0.0 || greatest < 0.0);
        let centre = if moves { least.midpoint(greatest) } else { 0.0 };
        self.blank.coefficients[position].centre = centre;
        let centred = |(step, x): (&Step, &f64)| if step.count.is_nan() { 0.0 } else { x - centre };
        self.columns.push(self.steps.iter().zip(values).map(centred).collect());
    }

    /// The model's own discount must apply between two counts, or between a prior and a count.
    fn check_discount(&self) -> Result<()> {
        let first = self.observed().next().filter(|_| self.blank.prior.is_none());
        let (from, to) =
            (first.map_or(0, |(t, _)| t + 1), self.observed().last().map_or(0, |(t, _)| t));
        if self.estimates_discount
            && !self.steps[from..=to].iter().any(|step| step.intervention.is_nan())
        {
            return Err(Error::undefined("the discount", "every step has its own; hold it"));
        }
        Ok(())
    }

    /// Takes from each regressor what the level, the seasons and the earlier regressors explain,
    /// over the counts at the steps that are `kept`. The error is the position of one with nothing left.
    pub(super) fn own_spreads(&self, kept: impl Fn(usize) -> bool) -> Result<Vec<f64>, usize> {
        let rows = || self.observed().map(|(t, _)| t).filter(|&t| kept(t));
        let period = self.blank.seasonal.len().max(1);
        let mut sizes = vec![0.0; period];
        rows().for_each(|t| sizes[t % period] += 1.0);
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let (mut basis, mut spreads) = (Vec::<Vec<f64>>::new(), Vec::new());
        for (position, column) in self.columns.iter().enumerate() {
            let unit = column.iter().fold(f64::MIN_POSITIVE, |most, x| x.abs().max(most));
            let mut own: Vec<f64> = rows().map(|t| column[t] / unit).collect();
            let whole = dot(&own, &own).sqrt();
            let mut means = vec![0.0; period];
            rows().zip(&own).for_each(|(t, x)| means[t % period] += x / sizes[t % period]);
            rows().zip(&mut own).for_each(|(t, x)| *x -= means[t % period]);
            for earlier in &basis {
                let shared = dot(&own, earlier);
                own.iter_mut().zip(earlier).for_each(|(x, earlier)| *x -= shared * earlier);
            }
            let left = dot(&own, &own).sqrt();
            if left <= LEAST_OWN_SPREAD * whole {
                return Err(position);
            }
            spreads.push(unit * left / (self.observations as f64).sqrt());
            basis.push(own.iter().map(|x| x / left).collect());
        }
        Ok(spreads)
    }
}

fn blank_model(specification: &PoissonGamma, data: &Counts) -> Result<Model> {
    let mut model =
        Model { prior: specification.prior, ..Model::new(specification.discount.unwrap_or(1.0))? };
    for (name, _) in &data.conditions.regressors {
        if name == "discount"
            || (name == "dispersion" && specification.has_dispersion)
            || name.starts_with("seasonal[")
        {
            return Err(crate::model::name_used_twice(name));
        }
        model = model.with_coefficient(Coefficient::new(name, 0.0))?;
    }
    check::count("the seasonal period", specification.period.unwrap_or(2), 2, usize::MAX)?;
    Ok(model)
}
