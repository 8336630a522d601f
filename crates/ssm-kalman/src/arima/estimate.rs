//! Maximum likelihood for given orders.
//!
//! The search moves each polynomial's partial autocorrelations between -1 and 1, which keeps the
//! model stationary and invertible.

use ssm_core::internal::estimate::{self, on_boundary};
use ssm_core::internal::{check, scant::Extent, search::Search};
use ssm_core::rand::Rng;
use ssm_core::{Domain, Error, Estimate, FitStatus, FitSummary, Parameter, Result, Series};

use super::orders::Orders;
use super::profile::{Pass, Profile};
use super::{Arima, Constant, cancelling};
use crate::fit::data::{centred, redundant};
use crate::regressors::Regressors;

/// Default starts times observations is held to this, where that leaves five.
const BUDGET: usize = 20_000;
/// A root this near the unit circle makes the standard errors unreliable.
const NEAR_UNIT_ROOT: f64 = 1.001;

impl Arima {
    /// The summary of the fit, and its iterations. Unless `thorough`, it takes few starts.
    pub(super) fn estimate(&self, series: &Series, thorough: bool) -> Result<(FitSummary, usize)> {
        self.orders.check()?;
        let (orders, extent) = (self.orders, Extent::of(series.values())?);
        // Without coefficients, the last value that is needed only measures the noise.
        let needed = orders.lost() + self.names().len() - usize::from(orders.coefficients() == 0);
        let observations = extent.count;
        if observations < needed {
            return Err(Error::too_few(needed, observations));
        }
        let has_level = orders.lost() > 0 || self.constant() == Constant::Mean;
        let (values, origin) =
            if has_level { centred(series) } else { (series.values().to_vec(), 0.0) };
        let profile = Profile::new(orders, &values, self.with_constant(values.len()));

        let count = orders.coefficients();
        let white = profile.pass(&vec![0.0; count])?;
        let is_short = white.totals.predicted == 0;
        if is_short || white.totals.is_exact_fit(extent.magnitude()) {
            let sd = if is_short { extent.scale() } else { extent.negligible_sd() };
            let mut summary =
                self.summary(&vec![0.0; count], (&white, sd * sd), origin, &extent)?;
            match is_short {
                true => extent.mark_too_few("measure the noise", &mut summary),
                false => extent.mark_exact(&mut summary),
            }
            return Ok((summary, 0));
        }
        let mut partial = Parameter::new("", 0.0, Domain::Interval { lower: -1.0, upper: 1.0 });
        partial.observations = white.count() as f64;
        let starts = self.settings.starts.unwrap_or(self.default_starts(observations, thorough));
        let search = Search::new(&self.settings, observations, starts)?;
        let mut best =
            search.multistart(&profile, &vec![partial.clone(); count], |parameters, rng| {
                parameters
                    .iter_mut()
                    .for_each(|parameter| parameter.value = rng.random_range(-1.4..1.4f64).sin());
            })?;

        let tries_cancelling =
            thorough && observations <= BUDGET && self.settings.starts != Some(1);
        for degree in (1..=2).filter(|_| tries_cancelling) {
            let Some(reduced) = cancelling::reduced(orders, degree) else { continue };
            let simpler = Profile::new(reduced, &values, self.with_constant(values.len()));
            let base = search.local(&simpler, &vec![partial.clone(); reduced.coefficients()], 0)?;
            let starts = cancelling::starts(
                &profile,
                (reduced, &estimate::values(&base.point)),
                degree,
                white.count(),
            );
            best = search.improve(&profile, best, starts)?;
        }

        let coefficients = orders.coefficients_from(&estimate::values(&best.point));
        let pass = profile.pass(&coefficients)?;
        let mut summary = self.summary(&coefficients, (&pass, pass.variance()), origin, &extent)?;
        summary.status = best.status(&best.point);
        if !(best.converged() && self.settings.standard_errors) {
            summary.estimates.iter_mut().for_each(|estimate| estimate.standard_error = None);
        }
        search.conclude(
            &profile,
            &best,
            &|partials| orders.coefficients_from(partials),
            &mut summary,
        )?;

        // One partial autocorrelation of ±1 puts its whole polynomial on the boundary.
        let on_edge = orders
            .split(&best.point)
            .into_iter()
            .flat_map(|own| own.iter().map(|_| own.iter().any(on_boundary)));
        for (estimate, _) in
            summary.estimates.iter_mut().zip(on_edge).filter(|(_, on_edge)| *on_edge)
        {
            (estimate.on_boundary, estimate.standard_error) = (true, None);
        }
        if let Some(name) = orders.root_within(&coefficients, NEAR_UNIT_ROOT) {
            let advice =
                if name.ends_with("ar") { "another difference" } else { "one difference fewer" };
            let other = cancelling::reduced(orders, 1).map_or("", |_| ", or the model fewer terms");
            summary.warnings.push(format!("the {name} polynomial has a root at or near the unit circle; the series may need {advice}{other}"));
            if !best.is_capped()
                && name.ends_with("ar")
                && orders.root_within(&coefficients, 1.0 + 1e-6).is_some()
            {
                // The search was stopped by the limit on stationarity, not by a maximum.
                summary.warnings.retain(|warning| Some(warning) != best.warning().as_ref());
                summary.status = FitStatus::Boundary;
                summary.estimates.iter_mut().for_each(|estimate| estimate.standard_error = None);
                if pass.variance() < 1e-8 * white.variance() {
                    summary.warnings.clear();
                    extent.mark_exact(&mut summary);
                }
            }
        }
        Ok((summary, best.iterations))
    }

    /// The estimates at these `coefficients` and this noise `variance`, for values less `origin`.
    fn summary(
        &self,
        coefficients: &[f64],
        (pass, variance): (&Pass, f64),
        origin: f64,
        extent: &Extent,
    ) -> Result<FitSummary> {
        let names = self.names();
        let mut summary = FitSummary::new(
            self.to_string(),
            FitStatus::Converged,
            check::finite("the log-likelihood", pass.log_likelihood_at(variance))?,
            names.len(),
            extent.count,
        );
        summary.diffuse_observations = extent.count - pass.count();
        let mut rest = pass.estimates();
        if self.constant() == Constant::Mean {
            rest[0].0 += origin;
        }
        rest.push((variance, variance * (2.0 / pass.count() as f64).sqrt()));
        let coefficients = coefficients.iter().map(|&value| (value, None));
        let all = coefficients.chain(rest.into_iter().map(|(value, error)| (value, Some(error))));
        for (name, (value, error)) in names.iter().zip(all) {
            let mut estimate = Estimate::new(name, value);
            estimate.standard_error = error;
            summary.estimates.push(estimate);
        }
        Ok(summary)
    }

    /// The regressors whose coefficients `series` cannot identify.
    pub(super) fn redundant(&self, series: &Series) -> Result<Vec<String>> {
        let (orders, values) = (Orders { lags: [0; 4], ..self.orders }, centred(series).0);
        if series.observed() <= orders.lost() {
            return Ok(self.regressors.names.clone());
        }
        redundant(&self.regressors.names, |left_out| {
            let regressors = self.without(left_out).with_constant(values.len());
            Profile::new(orders, &values, regressors).pass(&[]).map(drop)
        })
    }

    /// Several maxima come from moving-average roots, most of all beside autoregressive ones.
    fn default_starts(&self, observations: usize, thorough: bool) -> usize {
        let [p, q, seasonal_p, seasonal_q] = self.orders.lags;
        let mixed = p.min(q) + seasonal_p.min(seasonal_q);
        let awkward = mixed + q.saturating_sub(1) + seasonal_q.saturating_sub(1);
        if thorough {
            (1 + 12 * awkward).min((BUDGET / observations).clamp(5, 40))
        } else {
            1 + 2 * mixed.min(4)
        }
    }

    /// The regressors, after a column for any mean or drift.
    fn with_constant(&self, steps: usize) -> Regressors {
        let mut regressors = self.regressors.clone();
        if let Some(name) = self.constant_name() {
            let value = |step| if self.constant() == Constant::Mean { 1.0 } else { step as f64 };
            regressors.names.insert(0, name.into());
            regressors.columns.insert(0, (0..steps).map(value).collect());
        }
        regressors
    }
}
