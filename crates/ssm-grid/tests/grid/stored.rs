//! Saving and loading.

use approx::assert_abs_diff_eq;
use proptest::prelude::*;
use serde_json::{Value, json};
use ssm_grid::distribution::{Distribution, Mixture, Noise, PointMass};
use ssm_grid::{Filter, Grid, Measurement, Model};
use ssm_testing::seeded;

use crate::{NAN, jumping, normal};

const FIRST_VERSION: &str = include_str!("stored_v1/filter.json");

fn model(weight: f64, observation: Measurement) -> Model {
    let noise = Mixture::<Noise>::pair(weight, PointMass::new(0.0).unwrap(), normal(0.0, 0.5));
    Model::random_walk(normal(0.0, 1.0), noise.unwrap(), observation).unwrap()
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn any_chunks_with_a_save_between_equal_one_batch(
        chunk in 1..12usize,
        gaps in prop::collection::vec(0..30usize, 0..12),
        weight in prop::sample::select(vec![0.0, 0.95]),
        is_count: bool,
    ) {
        let mut data = jumping(&[1.0, 4.0], 15);
        data.iter_mut().for_each(|value| *value = value.round().abs());
        gaps.into_iter().for_each(|gap| data[gap] = NAN);
        let model = model(weight, if is_count { Measurement::poisson() } else { Measurement::gaussian(1.0).unwrap() });
        let mut live = model.clone().into_filter().unwrap();
        for values in data.chunks(chunk) {
            live = serde_json::from_str(&serde_json::to_string(&live).unwrap()).unwrap();
            live.update_all(values).unwrap();
        }
        let batch = model.filter(&data).unwrap();
        prop_assert_eq!(live.model(), &model);
        prop_assert_eq!(live.log_likelihood(), batch.log_likelihood);
        prop_assert_eq!(live.state().unwrap().quantile(0.3).unwrap(), batch.states.quantile(0.3).unwrap()[29]);
    }
}

#[test]
fn a_filter_of_the_first_version_opens_whole_and_goes_on() {
    let mut live: Filter = serde_json::from_str(FIRST_VERSION).unwrap();
    assert_eq!(
        serde_json::to_value(&live).unwrap(),
        serde_json::from_str::<Value>(FIRST_VERSION).unwrap()
    );
    live.update(1.5).unwrap();
    let grid = Grid::automatic().cell_width(0.5).margin(4.0);
    let model = model(0.9, Measurement::gaussian(1.0).unwrap()).with_grid(grid).unwrap();
    assert_abs_diff_eq!(
        live.log_likelihood(),
        model.log_likelihood(&[0.5, -0.25, NAN, 1.5]).unwrap(),
        epsilon = 1e-9
    );
}

#[test]
fn a_corrupt_or_newer_file_is_refused_by_cause() {
    for (pointer, value, expected) in [
        ("/format_version", json!(2), "format_version is 2"),
        ("/model/format_version", json!(2), "format_version is 2"),
        ("/model/grid/cell_width", json!(-0.5), "cell_width must be positive"),
        ("/model/grid/cells", json!(5), "on the grid"),
        (
            "/model/observation/additive",
            json!({"point_mass": {"location": 0.0}}),
            "observation noise",
        ),
        ("/observations", json!(9), "observations must be"),
        ("/missing_since_last", json!(2), "missing_since_last must be"),
        ("/probabilities/0/values/3", json!(0.5), "the sum of probabilities"),
        ("/probabilities/0/values/3", json!(-0.1), "each of probabilities"),
        ("/probabilities/0/first", json!(i64::MAX), "on the grid"),
        ("/through_ends/0/0/first", json!(-500), "through_ends"),
    ] {
        let mut stored: Value = serde_json::from_str(FIRST_VERSION).unwrap();
        *stored.pointer_mut(pointer).unwrap() = value;
        let message = serde_json::from_value::<Filter>(stored).unwrap_err().to_string();
        assert!(message.contains(expected), "{pointer}: {message}");
    }
}
