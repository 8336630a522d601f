//! Small inputs of kinds that break particle filters.

use approx::assert_abs_diff_eq;
use ndarray::{Array1, Array2, Axis};
use ssm_particle::distribution::{Distribution, Uniform};
use ssm_particle::extremes::{Extremes, OrderStatistics, Tail};
use ssm_particle::linear::{Density, Gaussian, Linear, LinearState};
use ssm_particle::proposal::Proposal;
use ssm_particle::{Error, FitStatus, Generative, Model, Particles, Resampling, random::stream};
use ssm_testing::UNITS;

use crate::walk::WALK;
use crate::{NAN, assert_centred, exact, integrated_walk, replicate, unit_walk};

fn walk(variance: f64, observation_variance: f64) -> Linear<1, Gaussian> {
    let state = LinearState::new([[1.0]], [[variance]], ([0.0], [[1.0 + variance]])).unwrap();
    Linear::new(state, Gaussian::scalar(observation_variance).unwrap()).unwrap()
}

fn times() -> Array2<f64> {
    let law = OrderStatistics::new(Tail::Minima, 4.0, -0.1).unwrap().with_count(2).unwrap();
    let model =
        ssm_particle::extremes::model(law, 0.5, ([30.0, -1.0], [[25.0, 0.0], [0.0, 1.0]])).unwrap();
    model.simulate(20, &mut stream(1, 0)).unwrap().values
}

#[test]
fn the_likelihood_is_unbiased_however_and_whenever_it_resamples() {
    fn check<M: Model, P: Proposal<M>>(model: &M, few: Particles<P>, many: Particles<P>) {
        for (data, truth) in [([0.0, 1.0, 2.0], -4.616213), ([NAN, 1.0, 2.0], -3.377598)] {
            for share in [0.0, 0.7, 1.0] {
                let at = |particles: Particles<P>| {
                    particles.resample_below(share).log_likelihood(model, &data).unwrap()
                };
                // With three particles the logarithm is far too low, so any bias would show.
                for resampling in [
                    Resampling::Multinomial,
                    Resampling::Stratified,
                    Resampling::Systematic,
                    Resampling::Residual,
                ] {
                    let ratios = replicate(2000, |seed| {
                        vec![(at(few.resampling(resampling).seed(seed)) - truth).exp()]
                    });
                    assert_centred(&format!("{resampling:?} below {share}"), &ratios, &[1.0]);
                }
                assert_centred(
                    "the logarithm",
                    &replicate(32, |seed| vec![at(many.seed(seed))]),
                    &[truth],
                );
            }
        }
    }
    let (few, many) = (Particles::new(3), Particles::new(3000));
    check(&WALK, few, many);
    check(&WALK, few.guided(), many.guided());
    check(&WALK, few.auxiliary(), many.auxiliary());
    check(&unit_walk(), few.auxiliary(), many.auxiliary());
}

#[test]
fn an_impossible_observation_and_a_nan_density_are_different_errors() {
    struct Boxed;

    impl Density for Boxed {
        type Signal = f64;

        fn ln_density(&self, _: usize, signal: f64, value: &[f64]) -> f64 {
            if value[0] == 7.0 && signal > 0.0 {
                NAN
            } else {
                Uniform::new(-1.0, 1.0).unwrap().ln_density(value[0] - signal)
            }
        }
    }
    let (model, particles) =
        (Linear::new(unit_walk().state().clone(), Boxed).unwrap(), Particles::new(500));
    let outcomes = |data: [f64; 3]| {
        [
            particles.log_likelihood(&model, &data).err(),
            particles.auxiliary().log_likelihood(&model, &data).err(),
            particles.smooth(&model, &data).err(),
        ]
    };
    assert_eq!(
        outcomes([0.0, 1000.0, 0.0]),
        [const { None }; 3].map(|_: Option<()>| Some(Error::impossible(1)))
    );
    assert!(
        outcomes([0.0, 0.0, 7.0])
            .iter()
            .all(|error| matches!(error, Some(Error::InvalidDensity { index: 2, .. })))
    );
}

#[test]
fn data_that_no_particle_can_reach_are_refused() {
    let (wild, jump) = ([0.3, -0.2, 1e6, 0.1], [[0.0; 5], [12.0; 5]].concat());
    let particles = Particles::new(1000);
    assert_eq!(particles.log_likelihood(&unit_walk(), &wild), Err(Error::collapsed(2)));
    assert_eq!(particles.auxiliary().log_likelihood(&unit_walk(), &wild), Err(Error::collapsed(2)));
    assert!(particles.allow_collapse().log_likelihood(&unit_walk(), &wild).unwrap() < -1e11);

    // The paths that matter are twenty standard deviations out, which the effective sizes show.
    let sizes = particles.filter(&walk(0.01, 0.25), &jump).unwrap().effective_sizes;
    assert!(sizes[4] > 300.0 && sizes.iter().skip(5).all(|&size| size < 20.0), "{sizes}");
}

#[test]
fn a_trend_that_drifts_over_ten_thousand_deviations() {
    let (data, model) = (Array1::linspace(0.0, 1e4, 100), walk(1e4, 1.0));
    let exact = exact(&model).smooth(&data).unwrap();
    let results = replicate(32, |seed| {
        let smoothed = Particles::new(200).auxiliary().seed(seed).smooth(&model, &data).unwrap();
        vec![smoothed.log_likelihood, smoothed.states.mean(0).unwrap()[90]]
    });
    assert_centred("drift", &results, &[exact.log_likelihood, exact.states.means[[90, 0]]]);
    assert!(matches!(
        Particles::new(200).log_likelihood(&walk(1.0, 1.0), &data),
        Err(Error::TooFewParticles { .. })
    ));
}

#[test]
fn results_do_not_depend_on_the_units() {
    let specification = Extremes::minima().particles(300).max_iterations(8);
    let fit = |scale: f64, shift: f64, seed: u64| {
        let selection = specification
            .clone()
            .seed(seed)
            .slope_variances([0.5 * scale * scale])
            .fit(times() * scale + shift)
            .unwrap();
        let (fit, law) = (selection.chosen(), selection.chosen().model().density());
        let means = Particles::new(300)
            .auxiliary()
            .seed(seed)
            .smooth(fit.model(), times() * scale + shift)
            .unwrap()
            .states
            .mean(0)
            .unwrap();
        [
            fit.log_likelihood() + 40.0 * scale.ln(),
            law.scale() / scale,
            law.shape(),
            (means[7] - shift) / scale,
        ]
    };
    for (scale, shift) in UNITS {
        // The draws are the same, unless rounding changes a parent. That is rare for a scale.
        // For a shift it is common, so enough runs are averaged to put the bounds at five errors.
        let (seeds, allowed) =
            if shift == 0.0 { (1, [1e-4; 4]) } else { (24, [0.5, 0.1, 0.02, 0.5]) };
        let [moved, plain] = [(scale, shift), (1.0, 0.0)].map(|(scale, shift)| {
            replicate(seeds, |seed| fit(scale, shift, seed).to_vec()).mean_axis(Axis(0)).unwrap()
        });
        for ((moved, plain), allowed) in moved.into_iter().zip(plain).zip(allowed) {
            assert_abs_diff_eq!(moved, plain, epsilon = allowed);
        }
    }
}

#[test]
fn data_with_nothing_to_fit_are_refused_or_get_a_status() {
    let error = |data: &[f64]| Extremes::maxima().fit(data).err().unwrap();
    assert_eq!([error(&[]), error(&[NAN; 6])], [Error::too_few(1, 0), Error::too_few(1, 0)]);
    let status = |data: &[f64]| Extremes::maxima().fit(data).unwrap().chosen().status();
    assert_eq!([status(&[1.0]), status(&[2.0; 9])], [FitStatus::TooLittleData, FitStatus::Exact]);
    assert_eq!(error(&[1.0, 2.0, f64::INFINITY]), Error::observation(2, f64::INFINITY, "finite"));

    let (model, particles) = (integrated_walk(), Particles::new(100).auxiliary());
    assert_eq!(particles.smooth(&model, &[]).err(), Some(Error::too_few(1, 0)));
    assert_eq!(particles.filter(&model, &[NAN; 3]).err(), Some(Error::too_few(1, 0)));
    let one = particles.smooth(&model, &[1.0]).unwrap();
    assert_abs_diff_eq!(
        one.log_likelihood,
        exact(&model).log_likelihood(&[1.0]).unwrap(),
        epsilon = 1e-12
    );
    assert_eq!(particles.two_filter(&model, &[1.0]).unwrap().states.clouds().len(), 1);
}

#[test]
fn one_thread_and_eight_give_the_same_bits() {
    let run = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let selection = Extremes::minima()
                .slope_variances([0.1, 1.0])
                .particles(200)
                .max_iterations(3)
                .fit(times())
                .unwrap();
            let particles = Particles::new(100).auxiliary();
            (
                selection.comparison().clone(),
                particles.two_filter(&integrated_walk(), &[0.5, 1.0, 3.0]).unwrap(),
            )
        })
    };
    assert_eq!(run(1), run(8));
}

#[test]
fn the_iteration_cap_is_not_convergence() {
    for cap in [0, 1, 9] {
        let selection = Extremes::minima()
            .slope_variances([0.5])
            .particles(200)
            .max_iterations(cap)
            .fit(times())
            .unwrap();
        assert_eq!(
            (selection.chosen().status(), selection.chosen().iterations()),
            (FitStatus::IterationLimit, cap)
        );
    }
}

#[test]
fn a_jump_that_the_particles_cannot_follow_is_never_passed_in_silence() {
    fn outcomes<P: Proposal<Linear<1, Gaussian>>>(
        particles: Particles<P>,
        data: &[f64],
    ) -> [Result<(f64, Vec<String>), Error>; 7] {
        let model = walk(0.01, 0.25);
        let parts = |s: ssm_particle::Smoothed<[f64; 1]>| (s.log_likelihood, s.warnings);
        [
            particles.filter(&model, data).map(|f| (f.log_likelihood, f.warnings)),
            particles.history(&model, data).map(|h| (h.log_likelihood(), h.warnings())),
            particles.smooth(&model, data).map(parts),
            particles.smooth_quadratic(&model, data).map(parts),
            particles.two_filter(&model, data).map(parts),
            particles.forward_backward(&model, data).map(parts),
            particles.filter_smoother(&model, data).map(parts),
        ]
    }
    let jump = [[0.0; 5], [12.0; 5]].concat();
    let truth = exact(&walk(0.01, 0.25)).log_likelihood(&jump).unwrap();
    for seed in 0..4 {
        let particles = Particles::new(500).seed(seed);
        let both =
            |data| [outcomes(particles, data), outcomes(particles.auxiliary(), data)].concat();
        for outcome in both(&jump) {
            match outcome {
                Ok((found, warnings)) => assert!(
                    warnings.iter().any(|warning| warning.contains("not to be trusted")),
                    "{found} against {truth}"
                ),
                Err(error) => assert!(matches!(error, Error::TooFewParticles { .. })),
            }
        }
        assert!(both(&[0.0; 10]).into_iter().all(|outcome| outcome.unwrap().1.is_empty()));
    }
}
