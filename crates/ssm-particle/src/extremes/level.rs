//! A location that does not drift, whose likelihood needs no particles.

use std::f64::consts::PI;

use ndarray::Array2;
use ssm_core::internal::scant::Extent;
use ssm_core::internal::search::{Likelihood, Search};
use ssm_core::internal::{estimate, settings::Settings};
use ssm_core::{Domain, Estimate, FitStatus, FitSummary, Parameter, Result, Series};

use super::{DynamicExtremes, OrderStatistics, Tail};
use crate::Fit;
use crate::linear::{Density, Linear, LinearState};

pub(super) const NAME: &str = "GEV with a level location";
/// The fewest periods from which the scale and the shape are estimated.
const FEWEST: usize = 5;
/// The mean of the standard Gumbel law.
const EULER: f64 = 0.577_215_664_901_532_9;

/// The likelihood of a scale, a shape and a location.
pub(super) struct Level<'a> {
    pub(super) tail: Tail,
    pub(super) series: &'a Series<'a>,
}

impl Likelihood for Level<'_> {
    fn value(&self, values: &[f64]) -> Option<f64> {
        self.along(values, 0.0)
    }
}

impl Level<'_> {
    /// The maximum-likelihood fit.
    pub(super) fn fit(&self) -> Result<Fit<DynamicExtremes>> {
        let (settings, observations) = (Settings::default(), self.series.observed());
        let [scale, _, location] = self.gumbel(&self.firsts().1);
        let mut start = [
            Parameter::new("scale", scale, Domain::Positive),
            Parameter::new("shape", 0.0, Domain::Interval { lower: -0.9, upper: 0.9 }),
            Parameter::new("location", location, Domain::Real { scale }),
        ];
        start.iter_mut().for_each(|parameter| parameter.observations = observations as f64);
        let search = Search::new(&settings, observations, 1)?;
        let rough = search.local(self, &start, 0)?;
        // A wild value makes the first scale far too wide to measure steps by.
        let mut start = rough.point;
        start[2].domain = Domain::Real { scale: start[0].value };
        let found = search.local(self, &start, rough.iterations)?;

        let mut fit = self.at(&estimate::values(&found.point), 0.0)?;
        (fit.summary.status, fit.iterations) = (found.status(&found.point), found.iterations);
        fit.summary.estimates[1].on_boundary = estimate::on_boundary(&found.point[1]);
        // The slope variance is no parameter of the search.
        let slope_variance = fit.summary.estimates.remove(2);
        search.conclude(self, &found, &<[f64]>::to_vec, &mut fit.summary)?;
        fit.summary.estimates.insert(2, slope_variance);
        if found.point[0].value < 1e-6 * scale {
            fit.summary.status = FitStatus::Degenerate;
            fit.summary.warnings = vec!["the scale shrinks to zero on a value that repeats".into()];
        }
        Ok(fit)
    }

    /// The fit to periods that are too few, or whose first values lie on a line.
    pub(super) fn fit_scant(&self) -> Result<Option<Fit<DynamicExtremes>>> {
        let (steps, values) = self.firsts();
        let (extent, last) = (Extent::of(&values)?, values.len().saturating_sub(1));
        let slope = (values[last] - values[0]) / (steps[last] - steps[0]).max(1.0);
        let origin = values[0] - slope * steps[0];
        let is_on_line = |(step, value): (&f64, &f64)| {
            (value - origin - slope * step).abs() <= 1e-14 * extent.magnitude()
        };
        let is_exact =
            extent.is_constant() || (last > 1 && steps.iter().zip(&values).all(is_on_line));
        if is_exact && self.series.observed() == values.len() {
            let mut fit = self.at(&[extent.negligible_sd(), 0.0, origin], slope)?;
            extent.mark_exact(&mut fit.summary);
            return Ok(Some(fit));
        } else if values.len() >= FEWEST && !is_exact {
            return Ok(None);
        }
        let mut fit = self.fit_by_moments()?;
        extent.mark_too_few("estimate a shape or a trend", &mut fit.summary);
        Ok(Some(fit))
    }

    /// A Gumbel law with the mean and the spread of the values.
    pub(super) fn fit_by_moments(&self) -> Result<Fit<DynamicExtremes>> {
        let all: Vec<f64> = self.series.values().iter().copied().filter(|x| !x.is_nan()).collect();
        let [scale, ..] = self.gumbel(&all);
        let [own, _, location] = self.gumbel(&self.firsts().1);
        let outward = if self.tail == Tail::Maxima { EULER } else { -EULER };
        self.at(&[scale, 0.0, location + outward * (own - scale)], 0.0)
    }

    /// The step and the most extreme value of each period that has one.
    fn firsts(&self) -> (Vec<f64>, Vec<f64>) {
        let all = self.series.rows().enumerate().map(|(step, row)| (step as f64, row[0]));
        all.filter(|(_, value)| !value.is_nan()).unzip()
    }

    /// The scale, the shape and the location of the Gumbel law with the moments of `values`.
    fn gumbel(&self, values: &[f64]) -> [f64; 3] {
        let unit = Extent::of(values).map_or(1.0, |extent| extent.scale());
        let scaled = ndarray::aview1(values).mapv(|value| (value - values[0]) / unit);
        let sd = if scaled.iter().all(|&x| x == 0.0) { 1.0 } else { scaled.std(1.0) };
        let (scale, mean) =
            (unit * sd * 6f64.sqrt() / PI, values[0] + unit * scaled.sum() / values.len() as f64);
        [
            scale,
            0.0,
            if self.tail == Tail::Maxima { mean - EULER * scale } else { mean + EULER * scale },
        ]
    }

    /// The log-likelihood if the location moves by `slope` at each step.
    fn along(&self, values: &[f64], slope: f64) -> Option<f64> {
        let law = OrderStatistics::new(self.tail, values[0], values[1]).ok()?;
        let rows = self.series.rows().enumerate().filter(|(_, row)| !row[0].is_nan());
        let terms =
            rows.map(|(step, row)| law.ln_density(step, values[2] + slope * step as f64, row));
        Some(terms.sum()).filter(|total: &f64| total.is_finite())
    }

    fn at(&self, values: &[f64], slope: f64) -> Result<Fit<DynamicExtremes>> {
        let (still, law) = ([[0.0; 2]; 2], OrderStatistics::new(self.tail, values[0], values[1])?);
        let state =
            LinearState::singular([[1.0, 1.0], [0.0, 1.0]], still, ([values[2], slope], still))?;
        let log_likelihood = self.along(values, slope).unwrap_or(f64::MIN);
        let name = if slope == 0.0 { NAME } else { "GEV with a straight trend" };
        let mut summary =
            FitSummary::new(name, FitStatus::Converged, log_likelihood, 3, self.series.observed());
        let all = [
            ("scale", values[0]),
            ("shape", values[1]),
            ("slope_variance", 0.0),
            ("location", values[2]),
        ];
        summary.estimates.extend(all.map(|(name, value)| Estimate::new(name, value)));
        let (model, trace) = (Linear::new(state, law)?.rao_blackwellized(), Array2::zeros((0, 2)));
        Ok(Fit { model, summary, iterations: 0, trace, monte_carlo_error: 0.0 })
    }
}
