//! Saving and loading.

use ssm_core::distribution::*;

use crate::catalogue::{entries, family, mixture};

#[test]
fn every_law_survives_json_exactly() {
    fn check<T: serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug>(law: T) {
        let loaded: T = serde_json::from_str(&serde_json::to_string(&law).unwrap()).unwrap();
        // Unlike `==`, the debug form tells the two zeros apart.
        assert_eq!(format!("{loaded:?}"), format!("{law:?}"));
    }
    for entry in entries() {
        if entry.is_mixture() {
            check(mixture(entry.description))
        } else {
            check(family(entry.description))
        }
    }
    check(Normal::from_variance(-0.0, 0.3).unwrap());
    check(Categorical::new([0.333333; 3]).unwrap());
}

#[test]
fn only_the_named_parameters_are_stored() {
    for (description, json) in [
        ("normal 1 2", r#"{"normal":{"mean":1.0,"sd":2.0}}"#),
        ("pearson_vii 0.75 2", r#"{"pearson_vii":{"shape":0.75,"dispersion":2.0}}"#),
        ("negative_binomial 3 0", r#"{"negative_binomial":{"mean":3.0,"dispersion":0.0}}"#),
        (
            "truncated_normal 0 1 -inf 2",
            r#"{"truncated_normal":{"location":0.0,"sd":1.0,"lower":null,"upper":2.0}}"#,
        ),
    ] {
        assert_eq!(serde_json::to_string(&family(description)).unwrap(), json);
    }
}

#[test]
fn loading_validates() {
    let refusal = |json: &str| serde_json::from_str::<Family>(json).unwrap_err().to_string();
    for (json, reason) in [
        (r#"{"normal":{"mean":0,"sd":-1}}"#, "sd must be positive"),
        (r#"{"normal":{"mean":0}}"#, "missing field `sd`"),
        (r#"{"normal":{"mean":0,"sd":1,"ln_peak":0}}"#, "unknown field `ln_peak`"),
        (r#"{"categorical":{"probabilities":[0.5]}}"#, "the sum of probabilities"),
        (r#"{"categorical":{"probabilities":[1],"k":1}}"#, "unknown field `k`"),
        (r#"{"truncated_normal":{"location":0,"sd":1,"lower":2,"upper":1}}"#, "upper must be"),
    ] {
        assert!(refusal(json).contains(reason), "{}", refusal(json));
    }
    for (json, reason) in [
        (r#"{"weights":[1],"components":[]}"#, "the number of weights"),
        (r#"{"weights":[1],"components":[{"point_mass":{"location":0}}],"k":1}"#, "unknown field"),
        (r#"{"weights":[1],"components":[{"poisson":{"rate":1}}]}"#, "unknown variant"),
    ] {
        let refusal = serde_json::from_str::<Mixture<Noise>>(json).unwrap_err().to_string();
        assert!(refusal.contains(reason), "{refusal}");
    }
}
