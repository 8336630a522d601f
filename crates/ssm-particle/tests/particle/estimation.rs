//! EM and the Metropolis sampler, against the Kalman likelihood.

use std::ops::ControlFlow;

use approx::assert_abs_diff_eq;
use ndarray::{Array2, Axis};
use ssm_particle::linear::{Density, Gaussian, Linear, LinearState};
use ssm_particle::{
    Domain, Error, FitStatus, Generative, Parameter, Particles, Result, Specification,
    random::stream,
};

use crate::{NAN, STANDARD_ERRORS, exact};

/// An AR(1) seen through noise: its persistence, its variance and the noise's.
fn model(x: &[f64]) -> Result<Linear<1, Gaussian>> {
    let start = ([0.0], [[x[1] / (1.0 - x[0] * x[0])]]);
    Linear::new(LinearState::new([[x[0]]], [[x[1]]], start)?, Gaussian::scalar(x[2])?)
}

fn data(steps: usize) -> Array2<f64> {
    let mut data =
        model(&[0.8, 1.0, 1.0]).unwrap().simulate(steps, &mut stream(1, 0)).unwrap().values;
    data[[5, 0]] = NAN;
    data
}

fn parameters() -> [Parameter; 3] {
    [
        Parameter::new("persistence", 0.3, Domain::Interval { lower: -1.0, upper: 1.0 }),
        Parameter::new("variance", 2.0, Domain::Positive),
        Parameter::new("noise", 2.0, Domain::Positive),
    ]
}

#[test]
fn em_finds_the_maximum_for_the_state_and_the_observation() {
    let data = data(200);
    let exact =
        ssm_kalman::Specification::new(parameters(), |x| Ok(exact(&model(x)?))).fit(&data).unwrap();
    let fit =
        Specification::new(parameters(), model).em(Particles::new(500).auxiliary(), &data).unwrap();
    assert_eq!(
        (fit.status(), fit.trace().dim()),
        (FitStatus::Converged, (fit.iterations(), 3)),
        "{fit}"
    );
    for (found, exact) in fit.summary().estimates.iter().zip(&exact.summary().estimates) {
        assert_abs_diff_eq!(
            found.value,
            exact.value,
            epsilon = 0.25 * exact.standard_error.unwrap()
        );
    }
    assert_abs_diff_eq!(
        fit.log_likelihood(),
        exact.log_likelihood(),
        epsilon = STANDARD_ERRORS * fit.monte_carlo_error()
    );
}

#[test]
fn em_for_the_observation_does_not_pretend_to_fit_the_state() {
    let fit = Specification::new(parameters(), model)
        .em_for_observation(Particles::new(100).auxiliary(), data(30))
        .unwrap();
    assert_eq!((fit.status(), fit.aic()), (FitStatus::Degenerate, None));
}

#[test]
fn the_sampler_has_the_exact_posterior_even_with_few_particles() {
    let (data, [persistence, variance, _]) = (data(12), parameters());
    let build = |x: &[f64]| model(&[x[0], x[1], 1.0]);
    let ln_prior = |x: &[f64]| -x[1];
    let mut sums = [0.0; 3];
    for (i, j) in (0..100).flat_map(|i| (0..300).map(move |j| (f64::from(i), f64::from(j)))) {
        let x = [-0.99 + 0.02 * i, 0.02 + 0.04 * j];
        let density =
            (exact(&build(&x).unwrap()).log_likelihood(&data).unwrap() + ln_prior(&x)).exp();
        sums = [sums[0] + density, sums[1] + density * x[0], sums[2] + density * x[1]];
    }
    let chain = Specification::new([persistence, variance], build)
        .metropolis(Particles::new(40), &data, ln_prior, 30_000)
        .unwrap();
    let (means, sizes) = (chain.draws.mean_axis(Axis(0)).unwrap(), chain.effective_sizes());
    assert!(
        (0.1..0.35).contains(&chain.acceptance)
            && sizes.iter().all(|size| (300.0..10_000.0).contains(size)),
        "{sizes}"
    );
    assert_eq!(chain.warnings(), [""; 0]);
    for index in 0..2 {
        let error = chain.draws.column(index).std(1.0) / sizes[index].sqrt();
        assert_abs_diff_eq!(means[index], sums[index + 1] / sums[0], epsilon = 4.0 * error);
    }
}

#[test]
fn both_can_be_cancelled() {
    let stop = |progress: ssm_particle::Progress| {
        if progress.done == 2 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let (specification, particles) =
        (Specification::new(parameters(), model).progress(stop), Particles::new(100));
    assert_eq!(specification.em(particles, data(20)).err(), Some(Error::Cancelled));
    assert_eq!(
        specification.metropolis(particles, data(20), |_| 0.0, 10).err(),
        Some(Error::Cancelled)
    );
    let extremes = ssm_particle::extremes::Extremes::maxima().progress(|_| ControlFlow::Break(()));
    assert_eq!(extremes.fit(data(20)).err(), Some(Error::Cancelled));
}

fn local_level(x: &[f64]) -> Result<Linear<1, Gaussian>> {
    Linear::new(LinearState::new([[1.0]], [[x[0]]], ([1100.0], [[1e5]]))?, Gaussian::scalar(x[1])?)
}

/// A series like the Nile's.
fn flows() -> Array2<f64> {
    local_level(&[1469.0, 15099.0]).unwrap().simulate(100, &mut stream(1, 0)).unwrap().values
}

fn variances(level: f64, noise: f64) -> [Parameter; 2] {
    [
        Parameter::new("level", level, Domain::Positive),
        Parameter::new("noise", noise, Domain::Positive),
    ]
}

#[test]
fn em_that_crawls_has_not_converged() {
    let data = flows();
    let best = ssm_kalman::Specification::new(variances(1e3, 1e4), |x| Ok(exact(&local_level(x)?)))
        .fit(&data)
        .unwrap();
    let fit = Specification::new(variances(28000.0, 30.0), local_level)
        .em(Particles::new(1000).auxiliary(), &data)
        .unwrap();
    // A loss of a half is one standard error.
    let loss = best.log_likelihood() - exact(fit.model()).log_likelihood(&data).unwrap();
    assert!(fit.status() == FitStatus::Converged && loss < 0.5, "{loss}\n{fit}");
}

#[test]
fn em_moves_a_parameter_that_sets_the_support() {
    struct Boxed(f64);

    impl Density for Boxed {
        type Signal = f64;

        fn ln_density(&self, _: usize, signal: f64, value: &[f64]) -> f64 {
            if (value[0] - signal).abs() < self.0 {
                -(2.0 * self.0).ln()
            } else {
                f64::NEG_INFINITY
            }
        }
    }
    use ssm_particle::distribution::{Distribution, Normal, Uniform};
    // The states are independent, so the likelihood has a closed form.
    let (state, noise) = (Normal::new(0.0, 0.5).unwrap(), Uniform::new(-1.0, 1.0).unwrap());
    let rng = &mut stream(1, 0);
    let data: Vec<f64> = (0..100).map(|_| state.sample(rng) + noise.sample(rng)).collect();
    let exact = |w: f64| -> f64 {
        data.iter().map(|y| ((state.cdf(y + w) - state.cdf(y - w)) / (2.0 * w)).ln()).sum()
    };
    let best = (50..300).map(|k| exact(f64::from(k) / 100.0)).fold(f64::MIN, f64::max);
    let build = |x: &[f64]| {
        Linear::new(LinearState::new([[0.0]], [[0.25]], ([0.0], [[0.25]]))?, Boxed(x[0]))
    };
    // The data are possible at any width, but at this one no particle survives.
    let narrow = Specification::new([Parameter::new("width", 1e-3, Domain::Positive)], build);
    let chain = narrow.metropolis(Particles::new(300), &data, |_| 0.0, 10);
    ssm_testing::assert_says(chain, "start nearer the estimates, or use more particles");
    for start in [0.6, 3.0] {
        let fit = Specification::new([Parameter::new("width", start, Domain::Positive)], build)
            .em(Particles::new(1000).auxiliary(), &data)
            .unwrap();
        let loss = best - exact(fit.model().density().0);
        assert!(
            fit.status() == FitStatus::Converged
                && loss < 0.5 + STANDARD_ERRORS * fit.monte_carlo_error(),
            "{loss}\n{fit}"
        );
        assert!(fit.to_string().contains("which values are possible"), "{fit}");
    }
}

#[test]
fn a_chain_that_has_not_burnt_in_says_so() {
    let ln_prior = |x: &[f64]| x.iter().map(|x| -x.ln() - (x.ln() - 8.0).powi(2) / 50.0).sum();
    let chain = Specification::new(variances(1.0, 1.0), local_level)
        .metropolis(Particles::new(200), flows(), ln_prior, 2000)
        .unwrap();
    assert!(
        chain.warnings().iter().any(|warning| warning.contains("burnt in")),
        "{}",
        chain.effective_sizes()
    );
}
