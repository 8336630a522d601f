//! Saving and loading.

use proptest::prelude::*;
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, json};
use ssm_particle::extremes::{DynamicExtremes, OrderStatistics, Tail, model};
use ssm_particle::linear::{Gaussian, Linear, Volatility, stochastic_volatility};
use ssm_particle::proposal::{Auxiliary, Proposal};
use ssm_particle::{Filter, Model, Particles};

use crate::{NAN, integrated_walk};

const FIRST_VERSION: &str = include_str!("stored_v1/filters.json");

type Filters = (
    Filter<Linear<2, Gaussian>>,
    Filter<DynamicExtremes, Auxiliary>,
    Filter<Linear<1, Volatility>>,
);

fn check<M: Model + Clone + Serialize + DeserializeOwned, P: Proposal<M>>(
    model: M,
    particles: Particles<P>,
    data: &[f64],
    chunk: usize,
) {
    let mut live = particles.into_filter(model.clone()).unwrap();
    for values in data.chunks(chunk) {
        live = serde_json::from_str(&serde_json::to_string(&live).unwrap()).unwrap();
        live.update_all(values).unwrap();
    }
    let live: Filter<M, P> = serde_json::from_str(&serde_json::to_string(&live).unwrap()).unwrap();
    let batch = particles.history(&model, data).unwrap();
    assert_eq!(live.log_likelihood(), batch.log_likelihood());
    assert_eq!(
        format!("{:?}", live.state().ok()),
        format!("{:?}", batch.filtered().clouds().last())
    );
}

proptest! {
    #![proptest_config(ssm_testing::seeded(12))]

    #[test]
    fn any_chunks_with_a_save_between_give_the_bits_of_one_batch(chunk in 1..8usize, gap in 0..12usize, seed: u64) {
        let mut data: Vec<f64> = (0..12).map(|step| f64::from(step).sin()).collect();
        data[gap] = NAN;
        let particles = Particles::new(100).seed(seed);
        check(integrated_walk(), particles, &data, chunk);
        check(stochastic_volatility(0.0, 0.9, 0.3).unwrap().with_flat_prior().unwrap(), particles.guided(), &data, chunk);
        let law = OrderStatistics::new(Tail::Maxima, 1.0, -0.4).unwrap();
        check(model(law, 0.1, integrated_walk().state().start()).unwrap(), particles.auxiliary(), &data, chunk);
    }
}

#[test]
fn filters_of_the_first_version_open_whole_and_go_on() {
    let mut filters: Filters = serde_json::from_str(FIRST_VERSION).unwrap();
    assert_eq!(
        serde_json::to_value(&filters).unwrap(),
        serde_json::from_str::<Value>(FIRST_VERSION).unwrap()
    );
    assert!(
        filters.0.update(1.0).is_ok()
            && filters.1.update(1.0).is_ok()
            && filters.2.update(1.0).is_ok()
    );
    assert_eq!((filters.0.steps(), filters.1.model().density().shape()), (3, -0.4));
}

#[test]
fn a_corrupt_or_newer_file_is_refused_by_cause() {
    for (pointer, value, expected) in [
        ("/0/format_version", json!(2), "format_version is 2"),
        ("/0/model/format_version", json!(2), "format_version is 2"),
        ("/0/model/covariance/0/0", json!(-1.0), "the state's covariance"),
        ("/0/model/transition/0", json!([1.0]), "each row of transition"),
        ("/0/model/variant", json!("rao_blackwellized"), "only as a singular one"),
        ("/0/model/density/covariance", json!([[0.0]]), "singular"),
        ("/1/model/density/scale", json!(0.0), "scale must be positive"),
        ("/1/proposal", json!("bootstrap"), "saved as bootstrap, not auxiliary"),
        ("/0/particles/count", json!(5), "the length of log_weights"),
        ("/0/particles/count", json!(u64::MAX), "must be"),
        ("/0/observations", json!(9), "observations must be"),
        ("/0/log_weights", json!([null, null, null]), "zero probability"),
    ] {
        let mut stored: Value = serde_json::from_str(FIRST_VERSION).unwrap();
        *stored.pointer_mut(pointer).unwrap() = value;
        let message = serde_json::from_value::<Filters>(stored).unwrap_err().to_string();
        assert!(message.contains(expected), "{pointer}: {message}");
    }
}
