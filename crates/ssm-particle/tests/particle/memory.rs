//! What is kept, and what is not.

use allocation_counter::measure;
use ssm_particle::linear::{Gaussian, Linear, LinearState, stochastic_volatility};
use ssm_particle::{Model, Particles, Resampling};

use crate::walk::WALK;
use crate::{NAN, integrated_walk};

#[test]
fn a_settled_stream_does_not_allocate() {
    for resampling in [Resampling::Systematic, Resampling::Residual] {
        let particles = Particles::new(200).resampling(resampling).resample_below(1.0);
        let mut supplied =
            particles.into_filter(stochastic_volatility(0.0, 0.9, 0.3).unwrap()).unwrap();
        let mut own = particles.auxiliary().into_filter(WALK).unwrap();
        let mut feed = || {
            [0.5, NAN, -1.0, 0.2]
                .map(|y| (supplied.update(y).unwrap(), own.update(y).unwrap()))
                .len()
        };
        (0..10).for_each(|_| assert_eq!(feed(), 4));
        assert_eq!(measure(|| assert_eq!(feed(), 4)).count_total, 0);
    }
}

#[test]
fn a_likelihood_keeps_no_history() {
    let peak = |steps| {
        let (model, data) = (integrated_walk().rao_blackwellized(), vec![0.5; steps]);
        measure(|| assert!(Particles::new(100).auxiliary().log_likelihood(&model, &data).is_ok()))
            .bytes_max
    };
    assert_eq!(peak(100), peak(1000));
}

#[test]
fn algorithm_2_takes_memory_in_proportion_to_the_particles() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let peak = |count| {
        pool.install(|| {
            measure(|| {
                assert!(Particles::new(count).smooth_quadratic(&WALK, &[0.5, 1.0, 0.2]).is_ok())
            })
            .bytes_max
        })
    };
    assert!(peak(2000) < 11 * peak(200));
}

#[test]
fn a_stream_stays_small_when_its_hidden_variance_never_settles() {
    let (drift, start) = ([[1.0, 1.0], [0.0, 1.0]], ([0.0; 2], [[1.0, 0.0], [0.0, 1.0]]));
    let state = LinearState::singular(drift, [[1.0, 0.0], [0.0, 0.0]], start).unwrap();
    let model = Linear::new(state, Gaussian::scalar(1.0).unwrap()).unwrap().rao_blackwellized();
    let mut live = Particles::new(5).auxiliary().into_filter(model).unwrap();
    let mut feed = || measure(|| (0..20_000).for_each(|_| assert!(live.update(0.0).is_ok())));
    let (first, second) = (feed().bytes_current, feed().bytes_current);
    assert!(first < 200_000 && second < 20_000, "{first} {second}");
    // After t unit-variance increments, the slope's variance is 1 / (1 + t).
    for step in [39_999, 7, 20_001, 0, 50_000, 4095] {
        let variance = live.model().hidden_variances(step).unwrap()[1];
        approx::assert_relative_eq!(variance, 1.0 / (1.0 + step as f64), max_relative = 1e-9);
    }
}
