//! The stored forms of models and filters. Loading goes through the builder's checks.
//!
//! A change to one of these forms needs a new version and a migration from every earlier one.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use ssm_core::internal::{
    allocate, check,
    stored::{StoredFit, Version},
};
use ssm_core::{Error, Result};

use crate::kernel::matrix::Matrix;
use crate::kernel::regression::Regression;
use crate::kernel::state::State;
use crate::kernel::totals::Totals;
use crate::model::Initial;
use crate::{Filter, Fit, LinearGaussian, Start, Varying};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredModel {
    format_version: Version<1>,
    transition: Varying<2>,
    state_intercept: Varying<1>,
    state_covariance: Varying<2>,
    design: Varying<2>,
    observation_intercept: Varying<1>,
    observation_covariance: Varying<2>,
    start: Initial,
    state_names: Vec<String>,
    square_root: bool,
}

/// Matrices are row-major. The fields from `columns` on are empty once the diffuse start is over.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredFilter<Model> {
    format_version: Version<1>,
    model: Model,
    position: usize,
    steps: usize,
    predicted_values: usize,
    diffuse_values: usize,
    log_likelihood: f64,
    mean: Vec<f64>,
    covariance: Vec<f64>,
    factor: Option<Vec<f64>>,
    columns: Vec<f64>,
    upper: Vec<f64>,
    estimates: Vec<f64>,
    /// `None` stands for no information, since JSON cannot hold infinity.
    variances: Vec<Option<f64>>,
    sizes: Vec<f64>,
}

impl Serialize for LinearGaussian {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let model = self.clone();
        let stored = StoredModel {
            format_version: Version,
            transition: model.transition,
            state_intercept: model.state_intercept,
            state_covariance: model.state_covariance,
            design: model.design,
            observation_intercept: model.observation_intercept,
            observation_covariance: model.observation_covariance,
            start: model.start,
            state_names: model.state_names,
            square_root: model.square_root,
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for LinearGaussian {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        rebuild(StoredModel::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

fn rebuild(stored: StoredModel) -> Result<LinearGaussian> {
    let Initial { mean, covariance, diffuse } = stored.start;
    let covariance = allocate::matrix(covariance, mean.len())?;
    let model = LinearGaussian::builder()
        .transition(stored.transition)
        .state_intercept(stored.state_intercept)
        .state_covariance(stored.state_covariance)
        .design(stored.design)
        .observation_intercept(stored.observation_intercept)
        .observation_covariance(stored.observation_covariance)
        .start(Start::known(mean, covariance).with_diffuse(diffuse))
        .state_names(stored.state_names)
        .build()?;
    Ok(if stored.square_root { model.square_root() } else { model })
}

impl Serialize for Filter {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (state, states) = (&self.state, self.model.states());
        let flatten = |matrix: &Matrix, columns| matrix.rows(columns).flatten().copied().collect();
        let stored = StoredFilter {
            format_version: Version,
            model: &self.model,
            position: self.position,
            steps: state.steps,
            predicted_values: state.totals.predicted,
            diffuse_values: state.totals.diffuse,
            log_likelihood: state.totals.log_likelihood(),
            mean: state.mean[..states].to_vec(),
            covariance: flatten(&state.covariance, states),
            factor: state.factor.as_ref().map(|factor| flatten(factor, states)),
            columns: flatten(&state.columns, state.diffuse()),
            upper: state.regression.upper.clone(),
            estimates: state.regression.estimates.clone(),
            variances: state
                .regression
                .variances
                .iter()
                .map(|&x| x.is_finite().then_some(x))
                .collect(),
            sizes: state.sizes.clone(),
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Filter {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        resume(StoredFilter::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

fn resume(stored: StoredFilter<LinearGaussian>) -> Result<Filter> {
    let (states, diffuse) = (stored.model.states(), stored.variances.len());
    check::count("the length of variances", diffuse, 0, states)?;
    check::count("position", stored.position, 0, stored.steps)?;
    check::finite("log_likelihood", stored.log_likelihood)?;
    let factor = stored.factor.as_deref().unwrap_or_default();
    for (name, values, length) in [
        ("mean", &stored.mean[..], states),
        ("covariance", &stored.covariance, states * states),
        ("factor", factor, if stored.model.square_root { states * states } else { 0 }),
        ("columns", &stored.columns, states * diffuse),
        ("upper", &stored.upper, diffuse * diffuse),
        ("estimates", &stored.estimates, diffuse),
        ("sizes", &stored.sizes, stored.model.dimension() * diffuse),
    ] {
        check::size(&format!("the length of {name}"), length, values.len())?;
        values.iter().try_for_each(|&value| check::finite(name, value).map(drop))?;
    }
    stored
        .variances
        .iter()
        .flatten()
        .try_for_each(|&value| check::non_negative("variances", value).map(drop))?;
    check_covariance(&stored.covariance, &stored.model)?;

    let matrix = |values: &[f64]| {
        let mut matrix = Matrix::zeros(states);
        matrix.load(values);
        matrix
    };
    let mut state = State::initial(&stored.model);
    state.mean[..states].copy_from_slice(&stored.mean);
    let variances = stored.variances.iter().map(|x| x.unwrap_or(f64::INFINITY)).collect();
    let state = State {
        covariance: matrix(&stored.covariance),
        factor: stored.model.square_root.then(|| matrix(factor)),
        columns: matrix(&stored.columns),
        regression: Regression { upper: stored.upper, estimates: stored.estimates, variances },
        sizes: stored.sizes,
        totals: Totals::resume(
            stored.predicted_values,
            stored.diffuse_values,
            stored.log_likelihood,
        ),
        steps: stored.steps,
        ..state
    };
    Ok(Filter::resume(state, stored.model, stored.position))
}

/// A running covariance carries rounding where states are known exactly, so it is held only to
/// bounds set by the largest variance in it or in the model.
fn check_covariance(values: &[f64], model: &LinearGaussian) -> Result<()> {
    let sources =
        values.iter().chain(model.state_covariance.all().flatten()).chain(&model.start.covariance);
    let (slack, size) =
        (1e-6 * sources.fold(0.0, |largest: f64, value| largest.max(value.abs())), model.states());
    let is_plausible = |(i, j): (usize, usize)| {
        let (value, bound) = (
            values[i * size + j],
            (values[i * size + i] + slack).sqrt() * (values[j * size + j] + slack).sqrt(),
        );
        (value - values[j * size + i]).abs() <= slack && value.abs() <= bound + slack
    };
    match (0..size * size).map(|k| (k / size, k % size)).find(|&at| !is_plausible(at)) {
        Some((i, j)) => Err(Error::parameter(
            format!("covariance[{i}, {j}]"),
            values[i * size + j],
            "an entry of a covariance",
        )),
        None => Ok(()),
    }
}

impl Serialize for Fit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredFit::new(&self.summary, self.iterations, &self.filter, ()).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Fit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredFit { summary, iterations, state: filter, detail, .. } =
            StoredFit::deserialize(deserializer)?;
        Ok(Self { filter, summary, iterations, detail })
    }
}

/// Stores a `Fit<$specification>` with these fields of its specification. Loading calls its
/// `check_agreement`, since its methods index the estimates and the states by the specification.
macro_rules! stored_fit {
    ($specification:ident { $($field:ident: $type:ty),+ }) => {
        const _: () = {
            use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error as _};
            use ssm_core::internal::stored::StoredFit;

            #[derive(Serialize, Deserialize)]
            #[serde(deny_unknown_fields)]
            struct Stored {
                $($field: $type),+
            }

            impl Serialize for Fit<$specification> {
                fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    let detail = Stored { $($field: self.detail.$field.clone()),+ };
                    StoredFit::new(&self.summary, self.iterations, &self.filter, detail)
                        .serialize(serializer)
                }
            }

            impl<'de> Deserialize<'de> for Fit<$specification> {
                fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                    let StoredFit { summary, iterations, state, detail, .. } =
                        StoredFit::<_, Stored>::deserialize(deserializer)?;
                    let detail = $specification { $($field: detail.$field),+ };
                    let fit = Self { filter: state, summary, iterations, detail };
                    fit.check_agreement().map(|()| fit).map_err(D::Error::custom)
                }
            }
        };
    };
}

pub(crate) use stored_fit;
