//! The stored forms of models and filters. Loading goes through the constructors' checks.
//!
//! A change to one of these forms needs a new version and a migration from every earlier one.

use ndarray::{Array2, ArrayView2};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use ssm_core::internal::{
    allocate, check,
    stored::{StoredFit, Version},
};
use ssm_core::{Error, Result};

use crate::Fit;
use crate::emission::{Emission, MultivariateNormal};
use crate::filter::FilterState;
use crate::{Filter, Hmm};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredModel<Emissions> {
    format_version: Version<1>,
    initial: Vec<f64>,
    transition: Vec<Vec<f64>>,
    emissions: Emissions,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredFilter<Model> {
    format_version: Version<1>,
    model: Model,
    steps: usize,
    observations: usize,
    log_likelihood: f64,
    /// `None` stands for an impossible state, since JSON cannot hold minus infinity.
    log_probabilities: Vec<Option<f64>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredNormal {
    mean: Vec<f64>,
    covariance: Vec<Vec<f64>>,
}

fn to_rows(matrix: ArrayView2<f64>) -> Vec<Vec<f64>> {
    matrix.rows().into_iter().map(|row| row.to_vec()).collect()
}

fn to_square(name: &str, rows: &[Vec<f64>]) -> Result<Array2<f64>> {
    for (index, row) in rows.iter().enumerate() {
        check::size(&format!("the length of {name}[{index}]"), rows.len(), row.len())?;
    }
    allocate::matrix(rows.concat(), rows.len())
}

impl<E: Serialize> Serialize for Hmm<E> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = StoredModel {
            format_version: Version,
            initial: self.initial.to_vec(),
            transition: to_rows(self.transition()),
            emissions: &self.emissions,
        };
        stored.serialize(serializer)
    }
}

impl<'de, E: Emission + Deserialize<'de>> Deserialize<'de> for Hmm<E> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = StoredModel::<Vec<E>>::deserialize(deserializer)?;
        to_square("transition", &stored.transition)
            .and_then(|transition| Self::new(stored.initial, transition, stored.emissions))
            .map_err(D::Error::custom)
    }
}

impl<E: Serialize> Serialize for Filter<E> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let FilterState { steps, observations, log_likelihood, ref ln_filtered } = self.state;
        let stored = StoredFilter {
            format_version: Version,
            model: &self.model,
            steps,
            observations,
            log_likelihood,
            log_probabilities: ln_filtered.iter().map(|&x| x.is_finite().then_some(x)).collect(),
        };
        stored.serialize(serializer)
    }
}

impl<'de, E: Emission + Deserialize<'de>> Deserialize<'de> for Filter<E> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        resume(StoredFilter::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

fn resume<E: Emission>(stored: StoredFilter<Hmm<E>>) -> Result<Filter<E>> {
    let StoredFilter { model, steps, observations, log_likelihood, log_probabilities, .. } = stored;
    check::count("observations", observations, 0, steps)?;
    check::finite("log_likelihood", log_likelihood)?;
    let ln_filtered: Vec<f64> =
        log_probabilities.iter().map(|x| x.unwrap_or(f64::NEG_INFINITY)).collect();
    if !ln_filtered.is_empty() {
        check::size("the length of log_probabilities", model.states(), ln_filtered.len())?;
        let sum: f64 = ln_filtered.iter().map(|x| x.exp()).sum();
        if sum.is_nan() || (sum - 1.0).abs() > 1e-9 {
            return Err(Error::parameter("the sum of the state probabilities", sum, "1"));
        }
    }
    Ok(Filter::resume(model, FilterState { steps, observations, log_likelihood, ln_filtered }))
}

impl Serialize for MultivariateNormal {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredNormal { mean: self.mean().to_vec(), covariance: to_rows(self.covariance()) }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for MultivariateNormal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = StoredNormal::deserialize(deserializer)?;
        to_square("covariance", &stored.covariance)
            .and_then(|covariance| Self::new(stored.mean, covariance))
            .map_err(D::Error::custom)
    }
}

impl<E: Serialize> Serialize for Fit<E> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let outliers = Some(&self.outliers).filter(|steps| !steps.is_empty());
        StoredFit::new(&self.summary, self.iterations, &self.filter, outliers).serialize(serializer)
    }
}

impl<'de, E: Emission + Deserialize<'de>> Deserialize<'de> for Fit<E> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredFit { summary, iterations, state: filter, detail: outliers, .. } =
            StoredFit::deserialize(deserializer)?;
        Ok(Self { filter, summary, iterations, outliers: Option::unwrap_or_default(outliers) })
    }
}
