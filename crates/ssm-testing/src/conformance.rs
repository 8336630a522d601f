//! What every implementation of the shared traits must satisfy.

use approx::assert_abs_diff_eq;
use serde::Serialize;
use serde::de::DeserializeOwned;
use ssm_core::{Fitted, OnlineFilter, PseudoResidual, Steps};

/// Runs `filter` over `values`, and checks that its three views of each step agree to `tolerance`:
/// the forecast, the residual, and the gain in log-likelihood. `twin` starts in the same state.
#[track_caller]
pub fn assert_online(
    filter: &mut dyn OnlineFilter,
    twin: &mut dyn OnlineFilter,
    values: &[f64],
    tolerance: f64,
) {
    let steps = Steps::new(values);
    let stray = steps.clone().with_regressor("stray", values).unwrap();
    assert!(filter.update(&stray).is_err(), "an unknown regressor must not be ignored");
    assert!(filter.forecast(&stray).is_err() && filter.residual(&stray.slice(0..1)).is_err());
    assert!(filter.forecast(&Steps::ahead(0)).is_err() && filter.residual(&steps).is_err());

    let monitored = twin.monitor(&steps).unwrap();
    assert_eq!(monitored.len(), values.len());
    for (index, &value) in values.iter().enumerate() {
        let (step, forecast) =
            (steps.slice(index..index + 1), filter.forecast(&Steps::ahead(2)).unwrap());
        assert!(forecast.horizon() == 2 && forecast.distribution(2).is_err());
        let (law, (lower, upper)) =
            (forecast.distribution(0).unwrap(), forecast.interval(0.8).unwrap());
        assert!(
            law.cdf(upper[0]) >= 0.9 - tolerance
                && law.split(lower[0]).ln_below.exp() <= 0.1 + tolerance
        );
        let (residual, gain) = (filter.residual(&step).unwrap(), filter.update(&step).unwrap());
        if value.is_nan() {
            assert!(residual.is_missing() && monitored[index].is_missing());
            assert_abs_diff_eq!(gain, 0.0, epsilon = 1e-14);
            continue;
        }
        assert_eq!(residual, monitored[index]);
        assert_abs_diff_eq!(
            residual.uniform(),
            PseudoResidual::new(&law, value).uniform(),
            epsilon = tolerance
        );
        assert_abs_diff_eq!(gain, law.ln_density(value), epsilon = tolerance);
    }
}

/// The fit as it comes back from JSON, having checked that it is whole there and in CBOR.
#[track_caller]
pub fn reopened<F: Fitted + Serialize + DeserializeOwned>(fit: &F) -> F {
    let json = serde_json::to_string(fit).unwrap();
    let from_cbor: F = ciborium::Value::serialized(fit).unwrap().deserialized().unwrap();
    assert_eq!(from_cbor.summary(), fit.summary());
    let copy: F = kept(&json);
    assert_eq!(copy.summary(), fit.summary());

    copy
}

/// Opens a stored value, and checks that storing it again gives the same JSON.
#[track_caller]
pub fn kept<T: Serialize + DeserializeOwned>(json: &str) -> T {
    let value = serde_json::from_str(json).unwrap();
    assert_eq!(serde_json::to_string(&value).unwrap(), json.trim_end());
    value
}
