//! The data as a search sees them, once it is known that they can identify the model.

use ssm_core::internal::check;
use ssm_core::{Error, Result};

use super::PoissonGamma;
use crate::belief::Belief;
use crate::step::{Position, Step};
use crate::{Coefficient, Counts, Model};

/// A regressor with less than this share of its spread left to itself is not identified.
const LEAST_OWN_SPREAD: f64 = 1e-7;

pub(super) struct Design {
    /// The model with no effects, and with the discount if that is held.
    pub(super) blank: Model,
    pub(super) estimates_discount: bool,
    /// The steps, whose multipliers are the exposures alone.
    pub(super) steps: Vec<Step>,
    /// Each regressor less its centre, and 0 where the count is missing.
    pub(super) columns: Vec<Vec<f64>>,
    /// The root mean square of what each regressor does not share with those before it.
    pub(super) spreads: Vec<f64>,
    /// Whether each season has only zeros.
    closed: Vec<bool>,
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
            closed: Vec::new(),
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
        design.check_counts()?;
        design.check_discount()?;
        design.closed = design.closed_seasons()?;
        design.spreads = design.own_spreads(|t| !design.is_closed(t)).map_err(|name| {
            let reason =
                "it cannot be told from the level, the seasonal and the regressors before it";
            Error::undefined(format!("the coefficient of \"{name}\""), reason)
        })?;
        Ok(design)
    }

    pub(super) fn free_parameters(&self) -> usize {
        let seasons = self.blank.seasonal.len().saturating_sub(1);
        usize::from(self.estimates_discount) + self.columns.len() + seasons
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

    fn check_counts(&self) -> Result<()> {
        let free = self.free_parameters();
        let needed = self.unscored + free + 1;
        let Some((_, first)) = self.observed().next() else {
            return Err(Error::too_few(needed, 0));
        };
        if self.mean_count == 0.0 {
            Belief::at_start(&self.blank).check_proper("the rate")?;
        }
        if self.observations < needed {
            return Err(Error::too_few(needed, self.observations));
        }
        if free == 0 {
            return Ok(());
        }
        let is_like_first = |step: &Step| {
            step.count == first.count && (step.count == 0.0 || step.multiplier == first.multiplier)
        };
        if self.observed().all(|(_, step)| is_like_first(step)) {
            return Err(Error::constant(first.count));
        }
        if self.observed().skip(self.unscored).all(|(_, step)| step.count == 0.0) {
            let reason = "only one count is above zero, and a diffuse start uses it up; hold the \
                          discount, or give a prior";
            return Err(Error::undefined("the fit", reason));
        }
        Ok(())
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

    fn closed_seasons(&self) -> Result<Vec<bool>> {
        let mut totals = vec![None; self.blank.seasonal.len()];
        for (t, step) in self.observed() {
            if let Some(season) = t.checked_rem(totals.len()) {
                *totals[season].get_or_insert(0.0) += step.count;
            }
        }
        let unseen =
            |season| Error::undefined(format!("seasonal[{season}]"), "that season has no count");
        let is_closed =
            |(season, total): (usize, Option<f64>)| Ok(total.ok_or_else(|| unseen(season))? == 0.0);
        totals.into_iter().enumerate().map(is_closed).collect()
    }

    /// Whether step `t` is in a season that has only zeros.
    pub(super) fn is_closed(&self, t: usize) -> bool {
        t.checked_rem(self.closed.len()).is_some_and(|season| self.closed[season])
    }

    /// Takes from each regressor what the level, the seasons and the earlier regressors explain,
    /// over the counts at the steps that are `kept`. The error names one with nothing left.
    pub(super) fn own_spreads(&self, kept: impl Fn(usize) -> bool) -> Result<Vec<f64>, &str> {
        let rows = || self.observed().map(|(t, _)| t).filter(|&t| kept(t));
        let period = self.blank.seasonal.len().max(1);
        let mut sizes = vec![0.0; period];
        rows().for_each(|t| sizes[t % period] += 1.0);
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let (mut basis, mut spreads) = (Vec::<Vec<f64>>::new(), Vec::new());
        for (column, coefficient) in self.columns.iter().zip(&self.blank.coefficients) {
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
                return Err(&coefficient.name);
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
        if name == "discount" || name.starts_with("seasonal[") {
            return Err(crate::model::name_used_twice(name));
        }
        model = model.with_coefficient(Coefficient::new(name, 0.0))?;
    }
    let Some(period) = specification.period else { return Ok(model) };
    check::count("the seasonal period", period, 2, usize::MAX)?;
    if period > data.counts.steps() {
        return Err(Error::too_few(period.saturating_add(1), data.counts.observed()));
    }
    model.with_seasonal(vec![1.0; period])
}
