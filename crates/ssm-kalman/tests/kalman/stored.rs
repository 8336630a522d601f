//! Saving and loading. The files in `stored_v1` must open in every later release.

use approx::assert_relative_eq;
use ndarray::{Axis, s};
use proptest::prelude::*;
use serde_json::{Value, from_value, json};
use ssm_kalman::{Arima, Filter, rand::Rng, random::stream};

use crate::conditioning::case;
use crate::{airline, log_passengers, seeded};

fn reloaded(filter: &Filter) -> Filter {
    serde_json::from_str(&serde_json::to_string(filter).unwrap()).unwrap()
}

fn stored_filter() -> Value {
    serde_json::from_str(include_str!("stored_v1/filter.json")).unwrap()
}

/// It was saved after the value 3, with the slope still unknown.
#[test]
fn a_version_1_filter_opens_whole() {
    let mut filter: Filter = from_value(stored_filter()).unwrap();
    assert_eq!(serde_json::to_value(&filter).unwrap(), stored_filter());
    filter.update(5.0).unwrap();
    assert_relative_eq!(filter.forecast(1).unwrap().mean().unwrap()[0], 17.0, max_relative = 1e-14);
    assert_relative_eq!(
        filter.covariance(),
        ndarray::array![[2.0, 2.0], [2.0, 5.0]],
        max_relative = 1e-14
    );
}

#[test]
fn damaged_files_are_refused_by_cause() {
    for (path, value, expected) in [
        ("/model/format_version", json!(2), "format_version is 2"),
        ("/model/transition/values", json!([1.0]), "values in transition"),
        ("/model/transition/rows", json!(0), "number of states"),
        ("/model/observation_intercept/steps", json!(u64::MAX), "values in observation_intercept"),
        ("/model/state_covariance/values/0", json!(-1.0), "state_covariance[0, 0]"),
        ("/model/start/diffuse/1", json!(7), "a state of the start"),
        ("/model/start/mean", json!([]), "must be"),
        ("/model/square_root", json!(true), "length of factor"),
        ("/position", json!(2), "position"),
        ("/mean", json!([0.0]), "length of mean"),
        ("/covariance/0", json!(-1.0), "covariance[0, 0]"),
        ("/variances/0", json!(-2.0), "variances"),
        ("/variances", json!([1.0]), "length of columns"),
    ] {
        let mut stored = stored_filter();
        *stored.pointer_mut(path).unwrap() = value;
        let message = from_value::<Filter>(stored).unwrap_err().to_string();
        assert!(message.contains(expected), "{path}: {message}");
    }
}

#[test]
fn an_arima_filter_can_be_saved_at_every_step() {
    let (model, data) = (airline().model(&[-0.4, -0.6, 1e-3]).unwrap(), log_passengers());
    let mut live = model.clone().into_filter();
    for &value in &data {
        live = reloaded(&live);
        live.update(value).unwrap();
    }
    assert_eq!(live.model(), &model);
    assert_relative_eq!(
        live.log_likelihood(),
        model.log_likelihood(&data).unwrap(),
        max_relative = 1e-12
    );
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn an_arima_filter_with_gaps_loads_at_every_step(seed: u64, d in 0..3usize, seasonal_d in 0..2usize) {
        let rng = &mut stream(seed, 0);
        let values = [rng.random_range(-0.9..0.9), rng.random_range(-0.9..0.9), 1.0];
        let arima = Arima::new(0, d, 1).seasonal(1, seasonal_d, 0, 3).no_constant();
        let mut live = arima.model(&values).unwrap().into_filter();
        for _ in 0..30 {
            live.update(if rng.random_bool(0.15) { f64::NAN } else { rng.random() }).unwrap();
            live = reloaded(&live);
        }
        assert_eq!(live.steps(), 30);
    }

    #[test]
    fn any_chunks_with_a_save_between_equal_one_batch(seed: u64, size in 1..6usize) {
        let (model, joint, data) = case(seed);
        prop_assume!(joint.given(data.view(), &joint.states[0]).is_some());
        let (batch, mut live) = (model.filter(&data).unwrap(), model.into_filter());
        for chunk in data.axis_chunks_iter(Axis(0), size) {
            live = reloaded(&live);
            live.update_all(chunk).unwrap();
        }
        assert_relative_eq!(live.log_likelihood(), batch.log_likelihood, epsilon = 1e-11);
        assert_relative_eq!(live.mean(), batch.states.means.slice(s![-1, ..]), epsilon = 1e-11, max_relative = 1e-11);
    }
}
