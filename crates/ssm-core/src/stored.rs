//! The stored form of a summary.
//!
//! A change to it needs a new version and a migration from every earlier one.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::internal::stored::{Extended, Version};
use crate::{Estimate, FitStatus, FitSummary};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredSummary {
    format_version: Version<1>,
    model: String,
    status: FitStatus,
    log_likelihood: Extended,
    free_parameters: usize,
    observations: usize,
    diffuse_observations: usize,
    estimates: Vec<StoredEstimate>,
    warnings: Vec<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredEstimate {
    name: String,
    value: Extended,
    standard_error: Option<Extended>,
    on_boundary: bool,
}

impl Serialize for FitSummary {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let estimate = |estimate: &Estimate| StoredEstimate {
            name: estimate.name.clone(),
            value: Extended(estimate.value),
            standard_error: estimate.standard_error.map(Extended),
            on_boundary: estimate.on_boundary,
        };
        let stored = StoredSummary {
            format_version: Version,
            model: self.model.clone(),
            status: self.status,
            log_likelihood: Extended(self.log_likelihood),
            free_parameters: self.free_parameters,
            observations: self.observations,
            diffuse_observations: self.diffuse_observations,
            estimates: self.estimates.iter().map(estimate).collect(),
            warnings: self.warnings.clone(),
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for FitSummary {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = StoredSummary::deserialize(deserializer)?;
        let estimate = |stored: StoredEstimate| Estimate {
            name: stored.name,
            value: stored.value.0,
            standard_error: stored.standard_error.map(|error| error.0),
            on_boundary: stored.on_boundary,
        };
        Ok(Self {
            model: stored.model,
            status: stored.status,
            log_likelihood: stored.log_likelihood.0,
            free_parameters: stored.free_parameters,
            observations: stored.observations,
            diffuse_observations: stored.diffuse_observations,
            estimates: stored.estimates.into_iter().map(estimate).collect(),
            warnings: stored.warnings,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_version_1_summary_opens_whole_with_its_infinities() {
        let json = r#"{"format_version":1,"model":"m","status":"degenerate","log_likelihood":"inf","free_parameters":2,"observations":9,"diffuse_observations":1,"estimates":[{"name":"rate","value":"-inf","standard_error":null,"on_boundary":true},{"name":"mean","value":3.0,"standard_error":0.5,"on_boundary":false}],"warnings":["w"]}"#;
        let summary: FitSummary = serde_json::from_str(json).unwrap();
        assert_eq!([summary.log_likelihood, -summary.estimates[0].value], [f64::INFINITY; 2]);
        assert_eq!(summary.estimates[1].standard_error, Some(0.5));
        assert_eq!(serde_json::to_string(&summary).unwrap(), json);
        assert!(
            serde_json::from_str::<FitSummary>(&json.replace(":1,\"model", ":2,\"model")).is_err()
        );
    }
}
