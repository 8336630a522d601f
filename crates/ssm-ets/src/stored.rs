//! The stored forms, which are checked as they are read.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use ssm_core::internal::check;
use ssm_core::internal::stored::{StoredFit, Version};

use crate::recursion::{State, Weights};
use crate::{Filter, Fit, Form, Model};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredModel {
    format_version: Version<1>,
    form: Form,
    weights: Weights,
    start: State,
    sigma: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredFilter {
    format_version: Version<1>,
    model: Model,
    state: State,
    steps: usize,
}

impl Serialize for Model {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let Self { form, weights, start, sigma } = self.clone();
        StoredModel { format_version: Version, form, weights, start, sigma }.serialize(to)
    }
}

impl<'de> Deserialize<'de> for Model {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let StoredModel { form, weights, start, sigma, .. } = Deserialize::deserialize(from)?;
        Self { form, weights, start, sigma }.checked().map_err(D::Error::custom)
    }
}

impl Serialize for Filter {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let Self { model, state, steps } = self.clone();
        StoredFilter { format_version: Version, model, state, steps }.serialize(to)
    }
}

impl<'de> Deserialize<'de> for Filter {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let StoredFilter { model, state, steps, .. } = Deserialize::deserialize(from)?;
        let gap = state.gap(&model.weights);
        let mut terms = gap.damping.into_iter().chain(gap.covariances).chain([gap.variance - 1.0]);
        terms
            .try_for_each(|term| check::non_negative("a term of the gap", term).map(drop))
            .map_err(D::Error::custom)?;
        model.check_state(&state).map_err(D::Error::custom)?;
        Ok(Self { model, state, steps })
    }
}

impl Serialize for Fit {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        StoredFit::new(&self.summary, self.iterations, &self.filter, ()).serialize(to)
    }
}

impl<'de> Deserialize<'de> for Fit {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let StoredFit::<Filter> { summary, iterations, state, .. } =
            Deserialize::deserialize(from)?;
        Ok(Self { filter: state, summary, iterations })
    }
}
