//! Particle marginal Metropolis-Hastings.
//!
//! The filter's likelihood is unbiased, so a chain that keeps the estimate of its current point has
//! the exact posterior as its target, whatever the number of particles.

use ndarray::{Array1, Array2};
use ssm_core::internal::metropolis::Walk;
use ssm_core::internal::progress::Reporter;
use ssm_core::internal::{allocate, check};
use ssm_core::rand::Rng;
use ssm_core::random::{Generator, stream};
use ssm_core::statistics::{WeightedSample, autocorrelation};
use ssm_core::{Domain, Error, Parameter, Result, Series};

use super::Specification;
use crate::proposal::Proposal;
use crate::{Model, Particles};

/// The share of moves that tuning aims to accept. It is low because the likelihood is noisy.
const AIM: f64 = 0.2;
/// With fewer effective draws than this, a chain cannot be told from one that is still drifting.
const FEW_DRAWS: f64 = 100.0;

/// Draws of the parameters from their posterior.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Chain {
    /// The name of each column.
    pub names: Vec<String>,
    /// A row for each draw.
    pub draws: Array2<f64>,
    /// The estimate that goes with each draw.
    pub log_likelihoods: Array1<f64>,
    /// The share of moves accepted. Under about 0.05, use more particles.
    pub acceptance: f64,
}

impl Chain {
    /// The draws of the parameter `name`, for their quantiles and intervals.
    ///
    /// # Errors
    /// If there is no such parameter.
    pub fn marginal(&self, name: &str) -> Result<WeightedSample> {
        let column = self.names.iter().position(|other| other == name);
        let absent = || {
            Error::undefined(
                format!("the parameter {name}"),
                format!("there are only {}", self.names.join(", ")),
            )
        };
        WeightedSample::unweighted(self.draws.column(column.ok_or_else(absent)?))
    }

    /// For each parameter, the number of independent draws that would give its mean as precisely.
    /// Autocorrelations are summed in pairs until a pair is negative.
    pub fn effective_sizes(&self) -> Array1<f64> {
        let count = self.draws.nrows();
        let size = |column| {
            let Ok(correlations) = autocorrelation(column, (count / 2).min(1000)) else {
                return 1.0;
            };
            let pairs = correlations.exact_chunks(2).into_iter().map(|pair| pair.sum());
            count as f64 / (2.0 * pairs.take_while(|&pair| pair > 0.0).sum::<f64>() - 1.0).max(1.0)
        };
        self.draws.columns().into_iter().map(size).collect()
    }

    /// Reasons not to trust the draws. A chain that is stuck at one of several modes gives none.
    pub fn warnings(&self) -> Vec<String> {
        let sizes = self.names.iter().zip(self.effective_sizes());
        let slow = sizes.filter(|(_, size)| *size < FEW_DRAWS).map(|(name, size)| {
            format!(
                "the effective size of {name} is {size:.0}, so the chain may not have burnt in; \
                start nearer the estimates, or make more draws"
            )
        });
        let stuck = (self.acceptance < 0.05).then(|| {
            format!(
                "only {:.1}% of the moves were accepted; use more particles",
                100.0 * self.acceptance
            )
        });
        slow.chain(stuck).collect()
    }
}

/// The value `coordinate` units from a parameter's start, and the log of its rate of change.
fn moved(parameter: &Parameter, coordinate: f64) -> (f64, f64) {
    match parameter.domain {
        Domain::Real { scale } => (parameter.value + scale * coordinate, 0.0),
        Domain::Interval { lower, upper } => {
            let odds = (parameter.value - lower) / (upper - parameter.value) * coordinate.exp();
            (lower + (upper - lower) / (1.0 + odds.recip()), odds.ln() - 2.0 * odds.ln_1p())
        }
        _ => (parameter.value * coordinate.exp(), coordinate),
    }
}

#[derive(Clone)]
struct Point {
    coordinates: Vec<f64>,
    values: Vec<f64>,
    log_likelihood: f64,
    ln_posterior: f64,
}

impl<M: Model> Specification<M> {
    /// Makes `draws` draws from the posterior, after half as many, and at least 500, that tune the
    /// chain and are dropped. `ln_prior` is the log-density of the parameters, up to a constant.
    ///
    /// It mixes best with enough particles to give the log-likelihood a standard deviation near 1.
    ///
    /// # Errors
    /// If the start is not strictly inside its domain, or has no model, prior density or
    /// likelihood; if a parameter is one of a set of probabilities; if a density is not a number;
    /// or if the work is cancelled.
    pub fn metropolis<'a, P: Proposal<M>>(
        &self,
        particles: Particles<P>,
        data: impl Into<Series<'a>>,
        ln_prior: impl Fn(&[f64]) -> f64,
        draws: usize,
    ) -> Result<Chain> {
        let (series, particles) = (data.into(), particles.allow_collapse());
        let size = self.start(&series)?.len();
        if let Some(parameter) =
            self.parameters.iter().find(|p| matches!(p.domain, Domain::Probability { .. }))
        {
            return Err(Error::undefined(
                format!("sampling {}", parameter.name),
                "give it an interval as its domain",
            ));
        }
        check::positive("draws", draws as f64)?;
        let (mut kept, mut log_likelihoods) = (allocate::room("draws", draws, size)?, Vec::new());
        // The outer error ends the chain. The inner one marks a point of no posterior density.
        let at = |coordinates: Vec<f64>, rng: &mut Generator| -> Result<Result<Point>> {
            let (values, ln_slopes): (Vec<f64>, Vec<f64>) =
                self.parameters.iter().zip(&coordinates).map(|(p, &x)| moved(p, x)).unzip();
            let model = match (ln_prior(&values), (self.build)(&values)) {
                (_, Err(error)) => return Ok(Err(error)),
                (f64::NEG_INFINITY, _) => {
                    return Ok(Err(Error::undefined(
                        "the posterior",
                        "the prior is zero at the start",
                    )));
                }
                (ln, Ok(model)) => (check::finite("the log of the prior", ln)?, model),
            };
            match particles.seed(rng.random()).log_likelihood(&model.1, &series) {
                Err(error @ Error::ImpossibleObservation { .. }) => Ok(Err(error)),
                outcome => outcome.map(|log_likelihood| {
                    let ln_posterior = log_likelihood + model.0 + ln_slopes.iter().sum::<f64>();
                    Ok(Point { coordinates, values, log_likelihood, ln_posterior })
                }),
            }
        };

        let (tuning, rng) = ((draws / 2).max(500), &mut stream(particles.settings.seed, u64::MAX));
        let reporter = Reporter::new(self.progress.clone(), tuning + draws);
        let mut walk = Walk::new(size, 2.0 / (series.observed() as f64).sqrt(), AIM, tuning);
        let start = at(vec![0.0; size], rng)?.map_err(|error| match error {
            Error::ImpossibleObservation { index, .. } => Error::undefined(
                "the chain",
                format!(
                    "at its start no particle can explain the observation at index {index}; start \
                     nearer the estimates, or use more particles"
                ),
            ),
            other => other,
        });
        let (mut point, mut accepted) = (start?, 0);
        for iteration in 0..tuning + draws {
            reporter.report()?;
            let candidate = at(walk.propose(&point.coordinates, rng), rng)?.ok();
            let loss = candidate
                .as_ref()
                .map_or(f64::INFINITY, |candidate| point.ln_posterior - candidate.ln_posterior);
            if let Some(candidate) = walk.accepts(loss, rng).then_some(candidate).flatten() {
                (point, accepted) = (candidate, accepted + usize::from(iteration >= tuning));
            }
            if iteration >= tuning {
                kept.extend_from_slice(&point.values);
                log_likelihoods.push(point.log_likelihood);
            }
            reporter.finish_one();
        }
        Ok(Chain {
            names: self.parameters.iter().map(|parameter| parameter.name.clone()).collect(),
            draws: allocate::matrix(kept, size)?,
            log_likelihoods: log_likelihoods.into(),
            acceptance: accepted as f64 / draws as f64,
        })
    }
}
