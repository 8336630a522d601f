//! One form on one series, as the search sees it.
//!
//! The search moves α, β* = β/α and γ* = γ/(1 − α), each from 0 to 1, and φ; then the level, the slope,
//! and every season but the last, which makes the terms sum to 0 or the factors average 1.

use ssm_core::internal::estimate::{self, Ending, LocalFit};
use ssm_core::internal::search::{Likelihood, Search};
use ssm_core::rand::Rng;
use ssm_core::{Domain, Estimate, FitStatus, FitSummary, Parameter, Result};

use super::admissible::is_admissible;
use super::data::Data;
use super::likelihood::Trial;
use super::start;
use crate::recursion::{State, Weights};
use crate::{Effect, Fit, Form, Model, Trend};

/// The range of φ. Below it the trend is hardly one, and above it hardly damped.
const DAMPING: Domain = Domain::Interval { lower: 0.8, upper: 0.98 };
const SHARE: Domain = Domain::Interval { lower: 0.0, upper: 1.0 };
/// A weight of zero puts roots on the unit circle, so those just inside it pass too.
const RADIUS: f64 = 1.0 - 1e-4;
/// α, β*, γ* and φ at the first starts. Any others are random.
pub(super) const STARTS: [[f64; 4]; 4] = [
    [0.3, 0.05, 0.1, 0.95],
    [0.02, 0.05, 0.02, 0.97],
    [0.85, 0.1, 0.3, 0.9],
    [0.3, 0.7, 0.02, 0.85],
];

pub(super) struct Problem<'a> {
    pub(super) data: &'a Data<'a>,
    pub(super) form: Form,
    pub(super) period: usize,
    /// A slope and seasons that are given and never change, as the Theta method's.
    pub(super) fixed: Option<State>,
}

/// The name and the value of each parameter.
pub(super) fn estimates(model: &Model) -> Vec<(String, f64)> {
    let Model { form, weights, start, sigma } = model;
    let (has_slope, has_season) = (form.trend != Trend::None, form.season.is_some());
    let named = [
        ("alpha", weights.alpha, true),
        ("beta", weights.beta, has_slope),
        ("gamma", weights.gamma, has_season),
        ("phi", weights.phi, form.trend == Trend::Damped),
        ("sigma", *sigma, true),
        ("initial_level", start.level, true),
        ("initial_slope", start.slope, has_slope),
    ];
    let seasons = start
        .seasons
        .iter()
        .enumerate()
        .filter(|_| has_season)
        .map(|(k, &season)| (format!("initial_season[{k}]"), season));
    named
        .into_iter()
        .filter(|it| it.2)
        .map(|(name, value, _)| (name.into(), value))
        .chain(seasons)
        .collect()
}

impl Problem<'_> {
    /// Whether the slope and the season are estimated.
    fn free_parts(&self) -> (bool, bool) {
        let is_free = self.fixed.is_none();
        (is_free && self.form.trend != Trend::None, is_free && self.form.season.is_some())
    }

    /// Which of α, β*, γ*, φ, the level, the slope and each season the search moves.
    fn is_free(&self) -> impl Iterator<Item = bool> {
        let (slope, season) = self.free_parts();
        let leading = [true, slope, season, self.form.trend == Trend::Damped, true, slope];
        leading.into_iter().chain(std::iter::repeat_n(season, self.period - 1))
    }

    /// The parameters, σ and any fixed ones among them.
    pub(super) fn count(&self) -> usize {
        Self { fixed: None, ..*self }.is_free().filter(|&it| it).count() + 1
            - self.fixed.as_ref().map_or(0, |_| 1 + usize::from(self.form.season.is_some()))
    }

    fn parameters(&self, shares: [f64; 4], local: bool) -> Vec<Parameter> {
        let values = &self.data.scaled;
        let mut state = start::state(values, self.form, self.period, local);
        if let Some(fixed) = &self.fixed {
            state.level = self
                .form
                .season
                .map_or(values[0], |effect| effect.remove(values[0], fixed.seasons[0]));
        }
        let changes = values
            .windows(2)
            .map(|pair| (pair[1] - pair[0]).abs())
            .filter(|change| !change.is_nan());
        let noise =
            (changes.clone().sum::<f64>() / changes.count() as f64).max(self.data.least_sigma());
        let count = self.data.extent.count as f64;
        let real = |value, scale, observations| (value, Domain::Real { scale }, observations);
        let season_noise =
            if self.form.season == Some(Effect::Multiplicative) { noise.min(0.2) } else { noise };
        let weights =
            shares.into_iter().zip([SHARE, SHARE, SHARE, DAMPING]).zip([count, count, count, 1.0]);
        let all = weights
            .map(|((value, domain), observations)| (value, domain, observations))
            .chain([real(state.level, noise, 4.0), real(state.slope, noise, 4.0 * count)])
            .chain(
                state
                    .seasons
                    .iter()
                    .map(|&season| real(season, season_noise, 4.0 * count / self.period as f64)),
            );
        let parameter = |((value, domain, observations), _)| {
            let mut parameter = Parameter::new("", value, domain);
            parameter.observations = observations;
            parameter
        };
        all.zip(self.is_free()).filter(|it| it.1).map(parameter).collect()
    }

    /// The model at a point of the search, and its β* and γ*.
    fn trial(&self, point: &[f64]) -> (Trial<'_>, [f64; 2]) {
        let (mut point, mut is_free) = (point.iter().copied(), self.is_free());
        let mut next = |usual: f64| {
            is_free.next().filter(|&it| it).and_then(|_| point.next()).unwrap_or(usual)
        };
        let [alpha, of_slope, of_season, phi, level, slope] =
            [0.0, 0.0, 0.0, 1.0, 0.0, 0.0].map(&mut next);
        let start = match &self.fixed {
            Some(fixed) => State { level, ..fixed.clone() },
            None => {
                let mut seasons: Vec<f64> = (1..self.period).map(|_| next(0.0)).collect();
                let total = self.period as f64 * self.form.season.map_or(0.0, Effect::neutral);
                seasons.push(total - seasons.iter().sum::<f64>());
                State::new(level, slope, seasons)
            }
        };
        let weights =
            Weights { alpha, beta: alpha * of_slope, gamma: (1.0 - alpha) * of_season, phi };
        (
            Trial { form: self.form, weights, start, values: &self.data.scaled },
            [of_slope, of_season],
        )
    }

    fn model(&self, point: &[f64]) -> Model {
        let trial = self.trial(point).0;
        let sigma =
            trial.forward(self.data.least_sigma(), false).map_or(f64::NAN, |pass| pass.sigma);
        Model { form: self.form, weights: trial.weights, start: trial.start, sigma }
    }

    /// The highest maximum from the search's starts.
    pub(super) fn maximize(
        &self,
        search: &Search,
        starts: usize,
    ) -> Result<LocalFit<Vec<Parameter>>> {
        let outcomes = search.each_start(0..starts, &|index, rng| {
            let random = [rng.random(), rng.random(), rng.random(), rng.random_range(0.81..0.97)];
            let mut shares = STARTS.get(index).copied().unwrap_or(random);
            let mut start = self.parameters(shares, shares[0] > 0.1);
            // Quick smoothing of both slope and season is unstable, and a slope may run below zero.
            for _ in 0..4 {
                if self.value(&estimate::values(&start)).is_none() {
                    shares = [0.5 * (1.0 + shares[0]), 0.1 * shares[1], shares[2], shares[3]];
                    start = self.parameters(shares, true);
                }
            }
            search.local(self, &start, 0)
        });
        search.highest(outcomes)
    }

    /// The fit at a maximum, with standard errors if they are `wanted`.
    pub(super) fn conclude(
        &self,
        search: &Search,
        found: &LocalFit<Vec<Parameter>>,
        wanted: bool,
    ) -> Result<Fit> {
        let (mut found, point) = (found.clone(), estimate::values(&found.point));
        let model = self.model(&point);
        let is_exact = model.sigma < 100.0 * self.data.least_sigma();
        // The search cannot see the edge of the admissible region, and so stalls there.
        let is_at_edge =
            found.ending == Ending::Stalled && !is_admissible(&model.weights, self.period, 1.0);
        found.ending = if is_at_edge { Ending::Converged } else { found.ending };
        let status = if is_at_edge { FitStatus::Boundary } else { found.status(&found.point) };
        let name = if self.fixed.is_some() {
            format!("Theta, as {}", self.form)
        } else {
            self.form.to_string()
        };
        let summary = FitSummary::new(name, status, 0.0, self.count(), self.data.extent.count);
        let mut fit = self.data.fit(model, summary, found.iterations)?;
        fit.summary.estimates = self.estimates(fit.model());
        if is_exact {
            self.data.extent.mark_exact(&mut fit.summary);
        } else if wanted && !is_at_edge {
            let count = fit.summary.estimates.len();
            let in_units = |point: &[f64]| {
                let fit = self.data.fit(self.model(point), fit.summary.clone(), 0);
                let values = |fit: Fit| estimates(fit.model()).into_iter().map(|it| it.1).collect();
                fit.map_or_else(|_| vec![0.0; count], values)
            };
            let mut summary = fit.summary.clone();
            search.conclude(self, &found, &in_units, &mut summary)?;
            fit.summary = summary;
        } else {
            fit.summary.warnings.extend(found.warning());
        }
        // The likelihood is at its best in σ, whose own information is 2n/σ².
        let has_errors =
            fit.summary.estimates.iter().any(|estimate| estimate.standard_error.is_some());
        for estimate in fit.summary.estimates.iter_mut().filter(|_| has_errors) {
            if estimate.name == "sigma" {
                let own = estimate.value / (2.0 * self.data.extent.count as f64).sqrt();
                estimate.standard_error = Some(own.hypot(estimate.standard_error.unwrap_or(0.0)));
            } else if estimate.on_boundary {
                estimate.standard_error = None;
            }
        }
        Ok(fit)
    }

    fn estimates(&self, model: &Model) -> Vec<Estimate> {
        let estimate = |(name, value): (String, f64)| {
            let ends = match name.as_str() {
                "beta" | "gamma" if self.fixed.is_some() => [f64::NAN; 2],
                "alpha" => [0.0, 1.0],
                "beta" => [0.0, model.alpha()],
                "gamma" => [0.0, 1.0 - model.alpha()],
                "phi" => [0.8, 0.98],
                _ => [f64::NAN; 2],
            };
            let mut estimate = Estimate::new(name, value);
            estimate.on_boundary = ends.contains(&value);
            estimate
        };
        estimates(model).into_iter().map(estimate).collect()
    }
}

impl Likelihood for Problem<'_> {
    fn value(&self, point: &[f64]) -> Option<f64> {
        let trial = self.trial(point).0;
        is_admissible(&trial.weights, self.period, RADIUS).then_some(())?;
        Some(trial.forward(self.data.least_sigma(), false)?.log_likelihood)
    }

    fn with_gradient(&self, _: &[Parameter], point: &[f64], gradient: &mut [f64]) -> Option<f64> {
        let (trial, [of_slope, of_season]) = self.trial(point);
        is_admissible(&trial.weights, self.period, RADIUS).then_some(())?;
        let pass = trial.forward(self.data.least_sigma(), true)?;
        let (d, alpha) = (trial.backward(&pass), trial.weights.alpha);
        let [d_alpha, d_beta, d_gamma, d_phi] = d.weights;
        let d_alpha = d_alpha + of_slope * d_beta - of_season * d_gamma;
        let leading = [d_alpha, alpha * d_beta, (1.0 - alpha) * d_gamma, d_phi, d.level, d.slope];
        let all = leading
            .into_iter()
            .chain(d.seasons.iter().map(|d_season| d_season - d.seasons[self.period - 1]));
        let free = all.zip(self.is_free()).filter(|it| it.1);
        gradient.iter_mut().zip(free).for_each(|(entry, (slope, _))| *entry = slope);
        Some(pass.log_likelihood)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gradient_is_that_of_finite_differences() {
        let mut values = ssm_testing::column("air_passengers.csv", 1)[..60].to_vec();
        [0, 7, 59].into_iter().chain(20..34).for_each(|step| values[step] = f64::NAN);
        let data = Data::new(&values).unwrap();
        for form in Form::all() {
            let problem =
                Problem { data: &data, form, period: form.season.map_or(1, |_| 12), fixed: None };
            let parameters = problem.parameters([0.4, 0.1, 0.2, 0.9], true);
            let (point, mut gradient) =
                (estimate::values(&parameters), vec![0.0; parameters.len()]);
            problem.with_gradient(&parameters, &point, &mut gradient).unwrap();
            for (k, slope) in gradient.into_iter().enumerate() {
                let at = |change: f64| {
                    let mut moved = point.clone();
                    moved[k] += change;
                    problem.value(&moved).unwrap()
                };
                approx::assert_relative_eq!(
                    slope,
                    (at(1e-7) - at(-1e-7)) / 2e-7,
                    epsilon = 1e-5,
                    max_relative = 1e-5
                );
            }
        }
    }
}
