//! What is allocated.

use allocation_counter::measure;
use ssm_pgss::{Coefficient, DiscountPosterior, Model, Observation};

#[test]
fn a_streaming_update_allocates_nothing() {
    let model = Model::new(0.9).unwrap().with_seasonal([0.5, 1.5]).unwrap();
    let model = model.with_coefficient(Coefficient::new("x", 0.1)).unwrap();
    let (mut filter, mut posterior) =
        (model.clone().into_filter(), DiscountPosterior::uniform(model));
    let allocations = measure(|| {
        for count in [0.0, 3.0, f64::NAN, 40.0, 1e9] {
            let observation = Observation::new(count).exposure(2.0).regressors(&[("x", 1.0)]);
            filter.monitor(observation).unwrap();
            posterior.monitor(observation).unwrap();
        }
    });
    assert_eq!(allocations.count_total, 0);
}

#[test]
fn the_likelihood_and_a_forecast_take_memory_that_does_not_grow_with_the_counts() {
    let model = Model::new(0.9).unwrap();
    let peak = |counts: Vec<f64>| {
        let work = || {
            let law = model.forecast(&counts, 30).unwrap().distribution(29).unwrap();
            ssm_pgss::distribution::Distribution::interval(&law, 0.95).unwrap();
        };
        measure(work).bytes_max
    };
    assert!(peak(vec![1e9; 100_000]) <= 2 * peak(vec![50.0; 10]));
}
