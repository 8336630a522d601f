//! The answers in `fixtures/reference/records.json`.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use serde_json::Value;
use ssm_records::Prior;

use crate::summary;

#[test]
fn the_sulfur_dioxide_summaries() {
    let all: Value = serde_json::from_str(&ssm_testing::fixture("reference/records.json")).unwrap();
    for entry in [&all["all_20"], &all["first_19"]] {
        let records = summary(
            entry["k"].as_u64().unwrap() as usize,
            entry["last"].as_f64().unwrap(),
            entry["S"].as_f64().unwrap(),
        );
        let means = |prior| {
            let posterior = records.posterior(prior).unwrap();
            vec![posterior.shape().mean().unwrap(), posterior.scale().mean().unwrap()]
        };
        let next = |prior| {
            [0.025, 0.5, 0.975]
                .map(|p| records.posterior(prior).unwrap().predict(1).unwrap().quantile(p).unwrap())
                .to_vec()
        };
        let (model, expected) = (*records.fit().unwrap().model(), |key: &str| {
            serde_json::from_value::<Vec<f64>>(entry[key].clone()).unwrap()
        });
        for (key, found) in [
            ("mle_lambda_sigma", vec![model.ln_shape().exp(), model.scale()]),
            ("jeffreys_mean_lambda_sigma", means(Prior::Jeffreys)),
            ("next_jeffreys", next(Prior::Jeffreys)),
            ("next_matching", next(Prior::Matching)),
        ] {
            assert_relative_eq!(found[..], expected(key)[..], max_relative = 1e-7);
        }
        // These are given to two and to three decimals.
        assert_abs_diff_eq!(
            means(Prior::Reference)[..],
            expected("r1_mean_lambda_sigma")[..],
            epsilon = 0.01
        );
        assert_abs_diff_eq!(next(Prior::Reference)[..], expected("next_r1")[..], epsilon = 0.001);
    }
}
