//! The stored forms of models, filters and posteriors. Loading goes through the constructors'
//! checks.
//!
//! A change to one of these forms needs a new version and a migration from every earlier one.

use serde::de::value::{MapAccessDeserializer, U32Deserializer};
use serde::de::{Error as _, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use ssm_core::distribution::Gamma;
use ssm_core::internal::{
    Wide, check,
    stored::{Extended, StoredFit, Version, version_up_to},
};
use ssm_core::{Error, Result};

use crate::Fit;
use crate::belief::Belief;
use crate::filter::Track;
use crate::step::Position;
use crate::{Coefficient, DiscountPosterior, Filter, Model};

/// Beyond any logarithm that discounting can reach, and safe to add up.
const GREATEST_LOG: f64 = 1e100;
/// How far above zero rounding could take a sum of log-probabilities.
const ROUNDING: f64 = 1e-6;

/// Version 2 adds the dispersion, and NaN for a seasonal factor. A model with neither is version 1.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredModel {
    #[serde(deserialize_with = "version_up_to::<_, 2>")]
    format_version: u32,
    discount: f64,
    /// `None` is the diffuse start. It must be written out, so that a lost field is noticed.
    #[serde(deserialize_with = "Option::deserialize")]
    prior: Option<Gamma>,
    coefficients: Vec<StoredCoefficient>,
    seasonal: Vec<Extended>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    dispersion: Option<f64>,
}

/// Reads either version. In a format with no field names, the version says how many fields follow.
struct EitherVersion(StoredModel);

impl<'de> Deserialize<'de> for EitherVersion {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Fields;

        impl<'de> Visitor<'de> for Fields {
            type Value = StoredModel;

            fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.write_str("a model of counts")
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<StoredModel, A::Error> {
                StoredModel::deserialize(MapAccessDeserializer::new(map))
            }

            fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<StoredModel, A::Error> {
                fn next<'de, T: Deserialize<'de>, A: SeqAccess<'de>>(
                    fields: &mut A,
                ) -> Result<T, A::Error> {
                    fields.next_element()?.ok_or_else(|| A::Error::custom("a field is missing"))
                }
                let version: u32 = next(&mut fields)?;
                Ok(StoredModel {
                    format_version: version_up_to::<U32Deserializer<A::Error>, 2>(
                        U32Deserializer::new(version),
                    )?,
                    discount: next(&mut fields)?,
                    prior: next(&mut fields)?,
                    coefficients: next(&mut fields)?,
                    seasonal: next(&mut fields)?,
                    dispersion: if version == 1 { None } else { next(&mut fields)? },
                })
            }
        }

        const NAMES: &[&str] =
            &["format_version", "discount", "prior", "coefficients", "seasonal", "dispersion"];
        deserializer.deserialize_struct("StoredModel", NAMES, Fields).map(Self)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredCoefficient {
    name: String,
    value: f64,
    centre: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredFilter {
    format_version: Version<1>,
    model: Model,
    position: StoredPosition,
    state: StoredTrack,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredPosterior {
    format_version: Version<1>,
    model: Model,
    position: StoredPosition,
    discounts: Vec<f64>,
    prior: Vec<f64>,
    states: Vec<StoredTrack>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredPosition {
    steps: usize,
    observations: usize,
    has_exposures: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredTrack {
    shape: StoredWide,
    rate: StoredWide,
    log_likelihood: f64,
}

/// A number, or its logarithm where it is out of range.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredWide {
    Value(f64),
    Log(f64),
}

impl From<Wide> for StoredWide {
    fn from(number: Wide) -> Self {
        match number {
            _ if number.is_zero() => Self::Value(0.0),
            Wide::Value(value) => Self::Value(value),
            Wide::Ln(ln) => Self::Log(ln),
        }
    }
}

impl StoredWide {
    fn load(&self, name: &str) -> Result<Wide> {
        match *self {
            Self::Value(value) => check::non_negative(name, value).map(Wide::Value),
            Self::Log(ln) if (-GREATEST_LOG..f64::MAX.ln()).contains(&ln) => Ok(Wide::Ln(ln)),
            Self::Log(ln) => Err(Error::parameter(format!("the log of {name}"), ln, "in range")),
        }
    }
}

impl From<Position> for StoredPosition {
    fn from(Position { steps, observations, exposed }: Position) -> Self {
        Self { steps, observations, has_exposures: exposed == Some(true) }
    }
}

impl StoredPosition {
    fn load(&self) -> Result<Position> {
        let Self { steps, observations, has_exposures } = *self;
        check::count("observations", observations, 0, steps)?;
        Ok(Position { steps, observations, exposed: (observations > 0).then_some(has_exposures) })
    }
}

impl From<&Track> for StoredTrack {
    fn from(&Track { belief, log_likelihood, .. }: &Track) -> Self {
        Self { shape: belief.shape.into(), rate: belief.rate.into(), log_likelihood }
    }
}

impl StoredTrack {
    fn load(&self, model: &Model, discount: f64) -> Result<Track> {
        let belief = Belief { shape: self.shape.load("shape")?, rate: self.rate.load("rate")? };
        if model.prior.is_some() && belief.is_diffuse() {
            return Err(Error::parameter("shape", 0.0, "positive, under a prior"));
        }
        if belief.rate.is_zero() && !belief.is_diffuse() {
            return Err(Error::parameter("rate", 0.0, "positive, where the shape is"));
        }
        let log_likelihood = check::finite("log_likelihood", self.log_likelihood)?;
        if log_likelihood > ROUNDING {
            return Err(Error::parameter(
                "log_likelihood",
                log_likelihood,
                "the log of a probability",
            ));
        }
        Ok(Track { discount, belief, log_likelihood })
    }
}

impl Serialize for EitherVersion {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

impl From<&Model> for EitherVersion {
    fn from(model: &Model) -> Self {
        let Model { discount, prior, coefficients, seasonal, dispersion } = model.clone();
        let stored =
            |Coefficient { name, value, centre }| StoredCoefficient { name, value, centre };
        let coefficients = coefficients.into_iter().map(stored).collect();
        let is_new = dispersion > 0.0 || seasonal.iter().any(|factor| factor.is_nan());
        let (format_version, dispersion) = if is_new { (2, Some(dispersion)) } else { (1, None) };
        let seasonal = seasonal.into_iter().map(Extended).collect();
        Self(StoredModel { format_version, discount, prior, coefficients, seasonal, dispersion })
    }
}

impl EitherVersion {
    fn load(self) -> Result<Model> {
        let StoredModel { format_version, discount, prior, coefficients, seasonal, dispersion } =
            self.0;
        check::size(
            "format_version, given its fields,",
            1 + usize::from(dispersion.is_some()),
            format_version as usize,
        )?;
        let mut model =
            Model { prior, ..Model::new(discount)? }.with_dispersion(dispersion.unwrap_or(0.0))?;
        for StoredCoefficient { name, value, centre } in coefficients {
            model = model.with_coefficient(Coefficient { name, value, centre })?;
        }
        let seasonal: Vec<f64> = seasonal.into_iter().map(|factor| factor.0).collect();
        if !seasonal.is_empty() {
            let known =
                |&factor: &f64| if factor.is_nan() && format_version > 1 { 0.0 } else { factor };
            model = model.with_seasonal(Vec::from_iter(seasonal.iter().map(known)))?;
        }
        Ok(Model { seasonal, ..model })
    }
}

impl From<&Filter> for StoredFilter {
    fn from(Filter { model, position, track }: &Filter) -> Self {
        let (model, position) = (model.clone(), (*position).into());
        Self { format_version: Version, model, position, state: track.into() }
    }
}

impl StoredFilter {
    fn load(self) -> Result<Filter> {
        let track = self.state.load(&self.model, self.model.discount)?;
        Ok(Filter { model: self.model, position: self.position.load()?, track })
    }
}

impl From<&DiscountPosterior> for StoredPosterior {
    fn from(posterior: &DiscountPosterior) -> Self {
        Self {
            format_version: Version,
            model: posterior.model.clone(),
            position: posterior.position.into(),
            discounts: posterior.grid().to_vec(),
            prior: posterior.prior.clone(),
            states: posterior.tracks.iter().map(StoredTrack::from).collect(),
        }
    }
}

impl StoredPosterior {
    fn load(self) -> Result<DiscountPosterior> {
        let DiscountPosterior { model, prior, .. } =
            DiscountPosterior::new(self.model, &self.discounts, self.prior)?;
        check::size("the number of states", prior.len(), self.states.len())?;
        let pairs = self.states.iter().zip(self.discounts);
        let tracks: Vec<Track> =
            pairs.map(|(state, discount)| state.load(&model, discount)).collect::<Result<_>>()?;
        if tracks.iter().any(|track| track.belief.is_diffuse() != tracks[0].belief.is_diffuse()) {
            return Err(Error::parameter("shape", 0.0, "zero in every state or in none"));
        }
        Ok(DiscountPosterior::resume(model, self.position.load()?, prior, tracks))
    }
}

macro_rules! stored_as {
    ($($type:ty => $stored:ty),+) => {$(
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                <$stored>::from(self).serialize(serializer)
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                <$stored>::deserialize(deserializer)?.load().map_err(D::Error::custom)
            }
        }
    )+};
}

stored_as!(Model => EitherVersion, Filter => StoredFilter, DiscountPosterior => StoredPosterior);

impl Serialize for Fit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredFit::new(&self.summary, self.iterations, &self.filter, ()).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Fit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredFit { summary, iterations, state: filter, detail: (), .. } =
            StoredFit::deserialize(deserializer)?;
        Ok(Self { filter, summary, iterations })
    }
}
