//! The stored forms of filters and of the supplied models. Loading goes through the constructors'
//! checks.
//!
//! A change to one of these forms needs a new version and a migration from every earlier one.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use ssm_core::internal::{
    allocate, check,
    stored::{Extended, StoredFit, Version},
};
use ssm_core::{Error, Result};

use crate::Fit;
use crate::extremes::{OrderStatistics, Tail};
use crate::filter::Counts;
use crate::linear::{Density, Gaussian, Linear, LinearState, Regular, Sampler, Singular, Variant};
use crate::particles::Settings;
use crate::proposal::Proposal;
use crate::state::components;
use crate::{Filter, Model, Particles, State};

type Rows = Vec<Vec<f64>>;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredFilter<M> {
    format_version: Version<1>,
    model: M,
    proposal: String,
    particles: Settings,
    steps: usize,
    observations: usize,
    log_likelihood: f64,
    /// Each particle's components in turn.
    states: Vec<f64>,
    /// `None` stands for no weight, since JSON cannot hold minus infinity.
    log_weights: Vec<Option<f64>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredLinear<O> {
    format_version: Version<1>,
    transition: Rows,
    intercept: Vec<f64>,
    covariance: Rows,
    start_mean: Vec<f64>,
    start_covariance: Rows,
    variant: Variant,
    density: O,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredGaussian {
    design: Rows,
    covariance: Rows,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredOrderStatistics {
    tail: Tail,
    scale: f64,
    shape: f64,
    count: usize,
}

impl<M: Model + Serialize, P: Proposal<M>> Serialize for Filter<M, P> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (Counts { steps, observations, log_likelihood }, current) =
            (self.counts, &self.swarm.current);
        let stored = StoredFilter {
            format_version: Version,
            model: self.model(),
            proposal: P::NAME.into(),
            particles: self.swarm.settings,
            steps,
            observations,
            log_likelihood,
            states: current.cloud.states.iter().copied().flat_map(components).collect(),
            log_weights: current
                .ln_weights
                .iter()
                .map(|&ln| ln.is_finite().then_some(ln))
                .collect(),
        };
        stored.serialize(serializer)
    }
}

impl<'de, M: Model + Deserialize<'de>, P: Proposal<M>> Deserialize<'de> for Filter<M, P> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        resume(StoredFilter::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

fn resume<M: Model, P: Proposal<M>>(stored: StoredFilter<M>) -> Result<Filter<M, P>> {
    let StoredFilter { steps, observations, log_likelihood, states, log_weights, .. } = stored;
    if stored.proposal != P::NAME {
        let reason = format!("it was saved as {}, not {}", stored.proposal, P::NAME);
        return Err(Error::undefined("the filter's proposal", reason));
    }
    check::count("observations", observations, 0, steps)?;
    check::finite("log_likelihood", log_likelihood)?;
    let count = if steps == 0 { 0 } else { stored.particles.count };
    check::size("the length of log_weights", count, log_weights.len())?;
    check::size("the length of states", count * M::State::DIMENSION, states.len())?;
    states.iter().try_for_each(|&value| check::finite("each of states", value).map(drop))?;

    let mut filter = Particles::with(stored.particles).into_filter(stored.model)?;
    filter.counts = Counts { steps, observations, log_likelihood };
    if let Some(last) = steps.checked_sub(1) {
        let hidden = filter.model().hidden_variances(last);
        let current = &mut filter.swarm.current;
        current.cloud.states = (0..count)
            .map(|k| State::from_components(|i| states[k * M::State::DIMENSION + i]))
            .collect();
        current.cloud.hidden = hidden;
        current.ln_weights = log_weights.iter().map(|ln| ln.unwrap_or(f64::NEG_INFINITY)).collect();
        current.ln_total = current.cloud.weigh(last, &current.ln_weights)?.ln_sum();
    }
    Ok(filter)
}

impl<const D: usize, O: Serialize, K> Serialize for Linear<D, O, K> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (state, rows) = (self.state(), |matrix: [[f64; D]; D]| matrix.map(Vec::from).to_vec());
        let stored = StoredLinear {
            format_version: Version,
            transition: rows(state.transition()),
            intercept: state.intercept().into(),
            covariance: rows(state.covariance()),
            start_mean: state.start().mean.into(),
            start_covariance: rows(state.start().covariance),
            variant: self.variant,
            density: self.density(),
        };
        stored.serialize(serializer)
    }
}

fn vector<const D: usize>(name: &str, values: &[f64]) -> Result<[f64; D]> {
    values.try_into().map_err(|_| Error::size(format!("the length of {name}"), D, values.len()))
}

fn square<const D: usize>(name: &str, rows: &Rows) -> Result<[[f64; D]; D]> {
    let rows = rows
        .iter()
        .map(|row| vector(&format!("each row of {name}"), row))
        .collect::<Result<Vec<_>>>()?;
    rows[..].try_into().map_err(|_| Error::size(format!("the rows of {name}"), D, rows.len()))
}

type Constructor<const D: usize, K> =
    fn([[f64; D]; D], [[f64; D]; D], crate::linear::Start<D>) -> Result<LinearState<D, K>>;

impl<O: Density> StoredLinear<O> {
    fn build<const D: usize, K>(self, new: Constructor<D, K>) -> Result<Linear<D, O, K>> {
        let start = crate::linear::Start::known(
            vector("start_mean", &self.start_mean)?,
            square("start_covariance", &self.start_covariance)?,
        );
        let state = new(
            square("transition", &self.transition)?,
            square("covariance", &self.covariance)?,
            start,
        )?;
        let model = Linear::new(
            state.with_intercept(vector("intercept", &self.intercept)?)?,
            self.density,
        )?;
        if self.variant == Variant::FlatPrior { model.with_flat_prior() } else { Ok(model) }
    }
}

impl<'de, const D: usize, O: Density + Deserialize<'de>> Deserialize<'de>
    for Linear<D, O, Regular>
{
    fn deserialize<De: Deserializer<'de>>(deserializer: De) -> Result<Self, De::Error> {
        let stored = StoredLinear::deserialize(deserializer)?;
        if stored.variant == Variant::RaoBlackwellized {
            return Err(De::Error::custom(
                "a Rao-Blackwellised model loads only as a singular one",
            ));
        }
        stored.build(LinearState::new).map_err(De::Error::custom)
    }
}

impl<'de, const D: usize, O: Density + Deserialize<'de>> Deserialize<'de>
    for Linear<D, O, Singular>
{
    fn deserialize<De: Deserializer<'de>>(deserializer: De) -> Result<Self, De::Error> {
        let stored = StoredLinear::deserialize(deserializer)?;
        let is_marginal = stored.variant == Variant::RaoBlackwellized;
        let model = stored.build(LinearState::singular).map_err(De::Error::custom)?;
        Ok(if is_marginal { model.rao_blackwellized() } else { model })
    }
}

impl<T: State> Serialize for Gaussian<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let [design, covariance] = [self.design(), self.covariance()]
            .map(|m| m.outer_iter().map(|row| row.to_vec()).collect());
        StoredGaussian { design, covariance }.serialize(serializer)
    }
}

impl<'de, T: State> Deserialize<'de> for Gaussian<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredGaussian { design, covariance } = StoredGaussian::deserialize(deserializer)?;
        let matrix = |rows: &Rows, columns| {
            rows.iter()
                .try_for_each(|row| check::size("the length of each row", columns, row.len()))?;
            allocate::matrix(rows.concat(), columns)
        };
        let build =
            || Self::new(matrix(&design, T::DIMENSION)?, matrix(&covariance, design.len())?);
        build().map_err(D::Error::custom)
    }
}

impl Serialize for OrderStatistics {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredOrderStatistics {
            tail: self.tail(),
            scale: self.scale(),
            shape: self.shape(),
            count: self.dimension(),
        }
        .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for OrderStatistics {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredOrderStatistics { tail, scale, shape, count } =
            StoredOrderStatistics::deserialize(deserializer)?;
        Self::new(tail, scale, shape)
            .and_then(|law| law.with_count(count))
            .map_err(D::Error::custom)
    }
}

/// What Monte Carlo EM leaves besides its estimates.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredRun {
    trace: Rows,
    monte_carlo_error: Extended,
}

impl<M: Serialize> Serialize for Fit<M> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let trace = self.trace.outer_iter().map(|row| row.to_vec()).collect();
        let run = StoredRun { trace, monte_carlo_error: Extended(self.monte_carlo_error) };
        StoredFit::new(&self.summary, self.iterations, &self.model, run).serialize(serializer)
    }
}

impl<'de, M: Deserialize<'de>> Deserialize<'de> for Fit<M> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredFit { summary, iterations, state: model, detail: run, .. } =
            StoredFit::<M, StoredRun>::deserialize(deserializer)?;
        let width = run.trace.first().map_or(summary.estimates.len(), Vec::len);
        let trace = run
            .trace
            .iter()
            .try_for_each(|row| check::size("the length of a row of trace", width, row.len()))
            .and_then(|()| allocate::matrix(run.trace.concat(), width))
            .map_err(D::Error::custom)?;
        Ok(Self { model, summary, iterations, trace, monte_carlo_error: run.monte_carlo_error.0 })
    }
}
