//! Bad input gets an error that names the cause.

use ndarray::{Array2, array};
use ssm_particle::extremes::{Extremes, OrderStatistics, Tail};
use ssm_particle::linear::{Gaussian, Linear, LinearState, stochastic_volatility};
use ssm_particle::proposal::{Guide, Swarm};
use ssm_particle::{
    Generator, Model, Particles, Resampling, Result, TransitionDensity, random::stream,
};
use ssm_testing::assert_says;

use crate::{NAN, integrated_walk, unit_walk};

#[test]
fn bad_settings() {
    let run = |particles: Particles| particles.smooth(&unit_walk(), &[1.0, 2.0]);
    assert_says(run(Particles::new(0)), "the number of particles must be from 1");
    assert_says(run(Particles::new(usize::MAX)), "the number of particles must be from 1");
    assert_says(run(Particles::new(10).resample_below(NAN)), "resample_below must be from 0 to 1");
    assert_says(Particles::new(1 << 28).history(&unit_walk(), vec![0.0; 1 << 20]), "fit in memory");
    assert_says(
        Particles::new(10).triples(&unit_walk(), &[1.0, 2.0], 2..=2),
        "the first step must be from 0 to 1",
    );
    assert_says(
        Particles::new(10).triples(&unit_walk(), &[1.0, 2.0], 1..9),
        "the end of the steps",
    );
    assert_says(
        Particles::new(10).history(&unit_walk(), &[1.0]).unwrap().sample_paths(0),
        "the number of paths",
    );
    assert_says(
        Particles::new(10).into_filter(unit_walk()).unwrap().forecast(usize::MAX),
        "horizon",
    );
    assert_says(Resampling::Systematic.indices(&[1.0, -1.0], 2, &mut stream(1, 0)), "weights[1]");
    assert_says(Resampling::Systematic.indices(&[0.0], 2, &mut stream(1, 0)), "the largest weight");
}

#[test]
fn bad_models() {
    let (identity, origin) = ([[1.0, 0.0], [0.0, 1.0]], [0.0; 2]);
    for covariance in [
        [[1.0, 2.0], [2.0, 1.0]],
        [[1.0, 0.5], [0.1, 1.0]],
        [[-1.0, 0.0], [0.0, 1.0]],
        [[NAN, 0.0], [0.0, 1.0]],
        [[f64::INFINITY, 0.0], [0.0, 1.0]],
    ] {
        assert_says(
            LinearState::singular(identity, covariance, (origin, identity)),
            "the state's covariance",
        );
    }
    assert_says(
        LinearState::new(identity, [[1.0, 0.0], [0.0, 0.0]], (origin, identity)),
        "use `LinearState::singular`",
    );
    assert_says(LinearState::autoregression([1.0, 0.0], 1.0), "not stationary");
    assert_says(stochastic_volatility(0.0, 1.0, 0.1), "persistence");
    assert_says(
        Gaussian::<f64>::new(array![[1.0, 1.0]], array![[1.0]]),
        "the columns of the design",
    );
    assert_says(
        Linear::new(
            unit_walk().state().clone(),
            Gaussian::<[f64; 2]>::new(array![[1.0, 1.0]], array![[1.0]]).unwrap(),
        ),
        "signal",
    );
    assert_says(integrated_walk().with_flat_prior(), "a signal that is the whole state");
    assert_says(
        Particles::new(10).filter_backward(&unit_walk().with_flat_prior().unwrap(), &[1.0, NAN]),
        "the last observation",
    );
    assert_says(OrderStatistics::new(Tail::Minima, 1.0, -1.0), "shape");
    let explosive = Linear::new(
        LinearState::new([[2.0]], [[1.0]], ([0.0], [[1.0]])).unwrap(),
        Gaussian::scalar(1.0).unwrap(),
    );
    assert_says(Particles::new(10).auxiliary().smooth(&explosive.unwrap(), &[0.0; 60]), "too vast");
}

#[test]
fn bad_data() {
    assert_says(
        Particles::new(10).filter(&crate::walk::WALK, Array2::zeros((3, 2))),
        "a single number",
    );
    let rows = |second: [f64; 2]| Extremes::minima().fit(ndarray::arr2(&[[1.0, 2.0], second]));
    assert_says(rows([3.0, 2.0]), "index 1 must be in a row of minima, smallest first");
    assert_says(rows([NAN, 2.0]), "missing values come last");
}

#[test]
fn what_was_integrated_out_is_not_passed_off_as_drawn() {
    let (model, particles) =
        (integrated_walk().rao_blackwellized(), Particles::new(100).auxiliary());
    assert_says(
        particles.smooth(&model, &[1.0, 2.0]).unwrap().states.interval(1, 0.9),
        "integrated it out",
    );
    assert_says(
        particles.filter_smoother(&model, &[1.0, 2.0]).unwrap().states.mean(1),
        "integrated it out",
    );
    assert_says(
        particles.smooth(&model, &[1.0, 2.0]).unwrap().states.mean(2),
        "component must be from 0 to 1",
    );
}

#[test]
fn faults_in_a_model_are_named() {
    struct Faulty;

    impl Model for Faulty {
        type State = f64;

        fn initial(&self, _: &mut Generator) -> f64 {
            2.0
        }

        fn transition(&self, _: usize, previous: f64, _: &mut Generator) -> f64 {
            previous.ln()
        }

        fn ln_observation(&self, _: usize, _: f64, _: &[f64]) -> f64 {
            0.0
        }
    }

    impl TransitionDensity for Faulty {
        fn ln_initial(&self, _: f64) -> f64 {
            0.0
        }

        fn ln_transition(&self, _: usize, _: f64, _: f64) -> f64 {
            f64::NEG_INFINITY
        }
    }

    impl Guide for Faulty {
        fn guide(&self, _: usize, _: &[f64], _: &mut Swarm<f64>) -> Result<()> {
            Ok(())
        }
    }
    let particles = Particles::new(10);
    assert_says(
        particles.filter(&Faulty, &[0.0, NAN, NAN, NAN]),
        "the state at step 3 is undefined: a particle is NaN",
    );
    assert_says(particles.guided().filter(&Faulty, &[0.0]), "did not call `propose`");
    assert_says(particles.forward_backward(&Faulty, &[0.0, 0.0]), "the transition to step 1");
    assert_says(
        particles.history(&Faulty, &[0.0, 0.0]).unwrap().sample_paths_linear(3),
        "the transition to step 1",
    );
}

#[test]
fn a_refused_update_leaves_the_filter_as_it_was() {
    let particles = Particles::new(100).auxiliary();
    let mut live = particles.into_filter(unit_walk()).unwrap();
    live.update_all(&[0.3, NAN]).unwrap();
    assert!(
        live.update(f64::INFINITY).is_err()
            && live.update(1e6).is_err()
            && live.update_all(&[0.1, 1e6]).is_err()
    );
    live.update(0.5).unwrap();
    assert_eq!((live.steps(), live.observations()), (3, 2));
    assert_eq!(
        live.log_likelihood(),
        particles.log_likelihood(&unit_walk(), &[0.3, NAN, 0.5]).unwrap()
    );
}

#[test]
fn a_log_likelihood_that_overflows_is_refused() {
    // Each value adds about minus half the mean, so the third is one too many.
    let (particles, model) =
        (Particles::new(20), stochastic_volatility(1.5e308, 0.0, 1.0).unwrap());
    assert_says(particles.log_likelihood(&model, &[1.0; 3]), "the log-likelihood");
    let mut live = particles.into_filter(model).unwrap();
    live.update_all(&[1.0; 2]).unwrap();
    assert_says(live.update(1.0), "the log-likelihood");
    assert_eq!((live.steps(), live.log_likelihood()), (2, -1.5e308));
}
