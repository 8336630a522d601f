//! The filters against the Kalman filter.

use approx::assert_relative_eq;
use ndarray::array;
use ssm_particle::distribution::{Distribution, Normal};
use ssm_particle::linear::{Gaussian, Linear, LinearState, stochastic_volatility};
use ssm_particle::proposal::{Guide, Proposal};
use ssm_particle::{Generative, Model, Particles, TransitionDensity, random::stream};

use crate::{NAN, assert_centred, exact, integrated_walk, replicate, unit_walk};

const DATA: [f64; 6] = [NAN, 1.4, 0.2, NAN, 2.6, 3.1];

#[test]
fn means_variances_and_forecasts_are_the_kalman_ones() {
    fn check<M: Guide + Clone, P: Proposal<M>>(model: &M, particles: Particles<P>) {
        let kalman = exact(&integrated_walk());
        let (filtered, ahead) =
            (kalman.filter(&DATA).unwrap().states, kalman.forecast(&DATA, 3).unwrap());
        let mut truth: Vec<f64> =
            filtered.means.iter().chain(&filtered.variances()).copied().collect();
        truth.extend([ahead.states().means[[2, 0]], ahead.states().covariances[[2, 1, 1]]]);
        truth.push(
            Normal::from_variance(truth[24], ahead.states().covariances[[2, 0, 0]])
                .unwrap()
                .quantile(0.9)
                .unwrap(),
        );
        let results = replicate(32, |seed| {
            let (found, mut live) = (
                particles.seed(seed).filter(model, &DATA).unwrap(),
                particles.seed(seed).into_filter(model.clone()).unwrap(),
            );
            live.update_all(&DATA).unwrap();
            let ahead = live.forecast_states(3).unwrap();
            let last = [
                ahead.mean(0).unwrap()[2],
                ahead.variance(1).unwrap()[2],
                ahead.interval(0, 0.8).unwrap().1[2],
            ];
            found.states.means.into_iter().chain(found.states.variances).chain(last).collect()
        });
        assert_centred("filter", &results, &truth);
    }
    let (plain, marginal, particles) =
        (integrated_walk(), integrated_walk().rao_blackwellized(), Particles::new(3000));
    check(&plain, particles);
    check(&plain, particles.guided());
    check(&plain, particles.auxiliary());
    check(&marginal, particles);
    check(&marginal, particles.auxiliary());
}

#[test]
fn gaussian_observations_make_the_auxiliary_filter_fully_adapted() {
    let particles = Particles::new(200).auxiliary().resample_below(1.0);
    let sizes = particles.filter(&integrated_walk(), &DATA).unwrap().effective_sizes;
    let backward = particles.filter_backward(&integrated_walk(), &DATA).unwrap().effective_sizes();
    let between =
        particles.smooth_quadratic(&integrated_walk(), &DATA).unwrap().states.effective_sizes();
    for size in sizes.into_iter().chain(backward).chain(between) {
        assert_relative_eq!(size, 200.0, max_relative = 1e-12);
    }
}

#[test]
fn derived_proposals_beat_the_bootstrap_on_a_sharp_density() {
    use ssm_particle::linear::Density;
    struct Sharp;

    impl Density for Sharp {
        type Signal = [f64; 2];

        fn ln_density(&self, _: usize, signal: [f64; 2], value: &[f64]) -> f64 {
            -((value[0] - signal[0] - 0.5 * signal[1]) / 0.05).cosh().ln()
        }
    }
    let model = Linear::new(integrated_walk().state().clone(), Sharp).unwrap();
    let least = |sizes: ndarray::Array1<f64>| sizes.fold(f64::MAX, |a, &b| a.min(b));
    let (particles, data) = (Particles::new(2000).resample_below(1.0), [1.4, 0.2, 0.9, 2.6]);
    assert!(least(particles.filter(&model, &data).unwrap().effective_sizes) < 200.0);
    assert!(least(particles.auxiliary().filter(&model, &data).unwrap().effective_sizes) > 1200.0);
}

#[test]
fn the_supplied_densities_are_the_stated_ones() {
    let model = stochastic_volatility(-1.0, 0.9, 0.4).unwrap();
    let normal = |mean, variance| Normal::from_variance(mean, variance).unwrap();
    assert_relative_eq!(
        model.ln_initial([0.3]),
        normal(-1.0, 0.16 / 0.19).ln_density(0.3),
        max_relative = 1e-14
    );
    assert_relative_eq!(
        model.ln_transition(1, [0.5], [0.3]),
        normal(0.35, 0.16).ln_density(0.3),
        max_relative = 1e-14
    );
    for value in [0.0, -1.7] {
        let (mut all, expected) = ([0.0], normal(0.0, 0.3f64.exp()).ln_density(value));
        model.ln_observation_all(0, &[[0.3]], &[value], &mut all);
        assert_relative_eq!(all[0], expected, max_relative = 1e-14);
        assert_relative_eq!(
            model.ln_observation(0, [0.3], &[value]),
            expected,
            max_relative = 1e-14
        );
    }
    let pair = Gaussian::<f64>::new(array![[1.0], [1.0]], array![[1.0, 0.8], [0.8, 1.0]]).unwrap();
    let model = Linear::new(unit_walk().state().clone(), pair).unwrap();
    assert_relative_eq!(
        model.ln_observation(0, [0.0], &[NAN, 1.0]),
        -1.418939,
        max_relative = 1e-6
    );

    // The variance of an AR(2), and its covariance at lag one.
    let start = LinearState::autoregression([1.1, -0.5], 2.0).unwrap().start().covariance;
    assert_relative_eq!(
        start[0][0],
        2.0 * 1.5 / (0.5 * (1.5 * 1.5 - 1.1 * 1.1)),
        max_relative = 1e-12
    );
    assert_relative_eq!(start[0][1], start[0][0] * 1.1 / 1.5, max_relative = 1e-12);
}

#[test]
fn simulation_follows_the_model() {
    let (walk, volatility) = (integrated_walk(), stochastic_volatility(-1.0, 0.9, 0.4).unwrap());
    let results = replicate(20_000, |seed| {
        let rng = &mut stream(seed, 0);
        let (value, shock) = (
            walk.simulate(2, rng).unwrap().values[[1, 0]],
            volatility.simulate(3, rng).unwrap().values[[2, 0]],
        );
        vec![value, (value - 0.2).powi(2), shock * shock]
    });
    assert_centred(
        "moments",
        &results,
        &[0.2, 2.0 + 1.2 + 1.0 + 1.0 / 3.0 + 1.0, (-1.0f64 + 0.08 / 0.19).exp()],
    );
}

#[test]
fn forecasts_of_the_observations_are_the_kalman_ones() {
    let exact = exact(&integrated_walk()).forecast(&DATA, 3).unwrap();
    let truth =
        [exact.mean(), exact.variance(), exact.quantile(0.2)].map(|all| all.unwrap().to_vec());
    let results = replicate(32, |seed| {
        let model = integrated_walk().rao_blackwellized();
        let mut live = Particles::new(3000).seed(seed).into_filter(model).unwrap();
        live.update_all(&DATA).unwrap();
        let ahead = live.forecast(3).unwrap();
        [ahead.mean(), ahead.variance(), ahead.quantile(0.2)]
            .map(|all| all.unwrap().to_vec())
            .concat()
    });
    assert_centred("forecast", &results, &truth.concat());
}
