//! Saving and loading. The files in `stored_v1` must open in every later release.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use ndarray::{Array2, array};
use proptest::prelude::*;
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, from_value, json};
use ssm_hmm::emission::*;
use ssm_hmm::{Filter, Hmm, random::stream};

use crate::{NAN, earthquakes, normals, seeded, two_poissons};

fn reloaded<T: Serialize + DeserializeOwned>(value: &T) -> T {
    serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap()
}

fn stored_filter() -> Value {
    serde_json::from_str(include_str!("stored_v1/filter.json")).unwrap()
}

#[test]
fn a_version_1_filter_opens_whole() {
    let filter: Filter<Poisson> = from_value(stored_filter()).unwrap();
    assert_eq!((filter.steps(), filter.observations(), filter.log_likelihood()), (12, 11, -25.5));
    assert_eq!(filter.model().emissions(), two_poissons().emissions());
    assert_abs_diff_eq!(
        filter.forecast(1).unwrap().state_probabilities(),
        array![[0.3, 0.7]],
        epsilon = 1e-15
    );
    assert_eq!(serde_json::to_value(&filter).unwrap(), stored_filter());
}

#[test]
fn version_1_emissions_open_whole() {
    fn open<T: DeserializeOwned>(name: &str) -> ssm_hmm::Result<T> {
        let all: Value = serde_json::from_str(include_str!("stored_v1/emissions.json")).unwrap();
        Ok(from_value(all[name].clone()).unwrap())
    }
    assert_eq!(open("normal"), Normal::new(1.5, 2.0));
    assert_eq!(open("gamma"), Gamma::new(3.0, 0.5));
    assert_eq!(open("negative_binomial"), NegativeBinomial::new(4.0, 0.25));
    assert_eq!(open("categorical"), Categorical::new([0.25, 0.75]));
    assert_eq!(
        open("multivariate_normal"),
        MultivariateNormal::new([0.0, 1.0], array![[1.0, 0.5], [0.5, 2.0]])
    );
}

#[test]
fn fitted_models_come_back_bit_for_bit() {
    let data = earthquakes();
    let poisson = Hmm::poisson(3).fit(&data).unwrap();
    assert_eq!(&reloaded(poisson.model()), poisson.model());
    let pairs = Array2::from_shape_fn((106, 2), |(t, k)| data[t + k]);
    let joint = Hmm::multivariate_gaussian(2, 2).starts(4).fit(&pairs).unwrap();
    assert_eq!(&reloaded(joint.model()), joint.model());
}

#[test]
fn a_probability_too_small_for_a_float_survives() {
    let mut live =
        Hmm::new([0.5, 0.5], Array2::eye(2), normals(&[0.0, 100.0])).unwrap().into_filter();
    live.update(0.0).unwrap();
    let mut live = reloaded(&live);
    live.update(100.0).unwrap();
    assert_abs_diff_eq!(live.probabilities(), array![0.5, 0.5], epsilon = 1e-12);
}

#[test]
fn damaged_files_are_refused_by_cause() {
    for (path, value, expected) in [
        ("/format_version", json!(2), "format_version is 2"),
        ("/model/transition/0/0", json!(0.5), "the sum of transition[0]"),
        ("/model/transition/1", json!([1.0]), "the length of transition[1]"),
        ("/model/transition", json!([]), "rows of transition"),
        ("/model/initial/0", json!(-0.75), "initial[0]"),
        ("/model/emissions/0/rate", json!(-2.0), "rate must be"),
        ("/model/emissions/0", json!({"shape": 1.0, "rate": 2.0}), "unknown field `shape`"),
        ("/model/emissions", json!([]), "number of states"),
        ("/observations", json!(13), "observations must be from 0 to 12"),
        ("/log_probabilities", json!([0.0]), "length of log_probabilities"),
        ("/log_probabilities", json!([0.0, 0.0]), "sum of the state probabilities"),
    ] {
        let mut stored = stored_filter();
        *stored.pointer_mut(path).unwrap() = value;
        let message = from_value::<Filter<Poisson>>(stored).unwrap_err().to_string();
        assert!(message.contains(expected), "{path}: {message}");
    }
}

proptest! {
    #![proptest_config(seeded(50))]

    #[test]
    fn any_chunks_with_a_save_between_equal_one_batch(sizes in prop::collection::vec(0..300usize, 1..8)) {
        let model = two_poissons();
        let steps = sizes.iter().sum::<usize>() + 1;
        let mut data = model.simulate(steps, &mut stream(1, 0)).unwrap().values.column(0).to_vec();
        data.iter_mut().skip(3).step_by(7).for_each(|value| *value = NAN);

        let (mut live, mut rest) = (model.clone().into_filter(), &data[..]);
        for size in sizes {
            live = reloaded(&live);
            live.update_all(rest.split_off(..size).unwrap()).unwrap();
        }
        live.update(rest[0]).unwrap();

        let batch = model.filter(&data).unwrap();
        assert_eq!(live.steps(), steps);
        assert_relative_eq!(live.log_likelihood(), batch.log_likelihood, max_relative = 1e-13);
        assert_abs_diff_eq!(live.probabilities(), batch.states.probabilities.row(steps - 1), epsilon = 1e-13);
    }
}
