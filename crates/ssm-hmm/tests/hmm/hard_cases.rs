//! Small inputs of kinds that break hidden Markov code.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use ndarray::{Array1, Array2, array};
use ssm_hmm::distribution::{Distribution, Poisson};
use ssm_hmm::emission::Estimable;
use ssm_hmm::{Criterion, Error, Fit, FitStatus, Hmm, Method, Sequences, Specification};

use crate::{NAN, column, earthquakes, normals, two_normals, waiting_times};

const METHODS: [Method; 3] = [Method::Hybrid, Method::Em, Method::Direct];

/// Checks that each estimate of `moved` is that of `plain` after x -> scale x + shift.
fn assert_same_fit<E>(plain: &Fit<E>, moved: &Fit<E>, dimension: usize, scale: f64, shift: f64) {
    let change = |name: &str| match name.split('[').next().unwrap() {
        "mean" => (scale, shift),
        "sd" => (scale, 0.0),
        "covariance" => (scale * scale, 0.0),
        _ => (1.0, 0.0),
    };
    ssm_testing::assert_same_fit(
        plain.summary(),
        moved.summary(),
        dimension as f64 * scale.ln(),
        change,
    );
}

#[test]
fn a_fit_does_not_depend_on_the_units() {
    let waits = Array1::from(waiting_times());
    let both =
        ndarray::stack![ndarray::Axis(1), waits, Array1::from(column("old_faithful.csv", 2))];
    for method in METHODS {
        let gaussian = Hmm::gaussian(2).method(method);
        let gamma = Hmm::gamma(2).method(method).starts(8);
        let joint = Hmm::multivariate_gaussian(2, 2).method(method).starts(16);
        let plain =
            (gaussian.fit(&waits).unwrap(), gamma.fit(&waits).unwrap(), joint.fit(&both).unwrap());
        for (scale, shift) in ssm_testing::UNITS {
            let (waits, both) = (&waits * scale + shift, &both * scale + shift);
            assert_same_fit(&plain.0, &gaussian.fit(&waits).unwrap(), 1, scale, shift);
            assert_same_fit(&plain.2, &joint.fit(&both).unwrap(), 2, scale, shift);
            if shift == 0.0 {
                assert_same_fit(&plain.1, &gamma.fit(&waits).unwrap(), 1, scale, shift);
            }
        }
    }
}

#[test]
fn units_whose_squares_overflow() {
    let waits = Array1::from(waiting_times());
    let plain = Hmm::gaussian(2).fit(&waits).unwrap();
    for scale in [1e-200, 1e200] {
        assert_same_fit(&plain, &Hmm::gaussian(2).fit(&(&waits * scale)).unwrap(), 1, scale, 0.0);
    }
}

#[test]
fn data_with_nothing_to_fit_are_refused_or_get_a_status() {
    fn check<E: Estimable>(specification: Specification<E>) {
        let error = |data: &[f64]| specification.fit(data).err().unwrap();
        assert_eq!([error(&[]), error(&[NAN; 5])], [Error::too_few(1, 0), Error::too_few(1, 0)]);
        let status = |data: &[f64]| specification.fit(data).unwrap().status();
        assert_eq!(
            [status(&[1.0]), status(&[1.0, NAN, 1.0, 1.0])],
            [FitStatus::TooLittleData, FitStatus::Exact]
        );
        assert!(matches!(
            error(&[1.0, 2.0, f64::INFINITY]),
            Error::InvalidObservation { index: 2, .. }
        ));
    }
    for states in [1, 2] {
        check(Hmm::poisson(states));
        check(Hmm::negative_binomial(states));
        check(Hmm::gaussian(states));

        check(Hmm::gamma(states));
        check(Hmm::categorical(states, 3));
    }
    assert_eq!(Hmm::multivariate_gaussian(2, 1).fit(&[1.0; 4]).err(), Some(Error::constant(1.0)));
    assert_eq!(two_normals().log_likelihood(&[]), Err(Error::too_few(1, 0)));
    assert_eq!(two_normals().smooth(&[NAN, NAN]), Err(Error::too_few(1, 0)));
}

#[test]
fn a_seed_gives_the_same_bits_on_any_number_of_threads() {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Hmm::poisson(4).seed(5).fit(earthquakes()).unwrap())
    };
    let (one, eight) = (on(1), on(8));
    assert_eq!((one.model(), one.summary()), (eight.model(), eight.summary()));
}

#[test]
fn the_iteration_cap_is_not_convergence() {
    for method in METHODS {
        for cap in [0, 2, 9] {
            let fit =
                Hmm::poisson(3).method(method).starts(3).max_iterations(cap).fit(earthquakes());
            let fit = fit.unwrap();
            assert_eq!((fit.status(), fit.iterations()), (FitStatus::IterationLimit, cap));
            assert!(fit.to_string().contains("not converged"));
        }
    }
}

#[test]
fn a_starved_state_is_reported_in_a_valid_model() {
    let data = [0.0, 0.1, -0.1, 0.2, 0.0, 100.0];
    for method in METHODS {
        for (data, far) in [(&data[..], 100.0), (&data[..5], 1000.0)] {
            let start =
                Hmm::stationary(array![[0.9, 0.1], [0.1, 0.9]], normals(&[0.0, far])).unwrap();
            let stationary = Specification::from_start(start).method(method);
            for specification in [stationary.clone(), stationary.free_initial()] {
                let fit = specification.fit(data).unwrap();
                assert_eq!((fit.status(), fit.aic()), (FitStatus::Degenerate, None));
                assert!(fit.to_string().contains("state 1 is starved"), "{fit}");
                let model = fit.model();
                let (transition, emissions) =
                    (model.transition().to_owned(), model.emissions().to_vec());
                let rebuilt = Hmm::new(model.initial().to_vec(), transition, emissions).unwrap();
                assert!(rebuilt.log_likelihood(data).unwrap().is_finite());
            }
        }
    }
}

#[test]
fn a_collapse_is_flagged_and_kept_out_of_the_ranking() {
    let data = [2.0, 2.0, 2.0, 2.0, 5.1, 7.3, 4.2, 6.6];
    for method in METHODS {
        for seed in 0..10 {
            let selection =
                Hmm::gaussian(1).method(method).seed(seed).select_states(1..=2, &data).unwrap();
            let two = selection.fits().nth(1).unwrap();
            assert_eq!((two.status(), two.aic()), (FitStatus::Degenerate, None));
            assert!(two.to_string().contains("state 0 collapsed"), "{two}");
            assert_eq!(selection.comparison().ranking(Criterion::Aic), [0]);
        }
    }
    assert_eq!(Hmm::gamma(2).fit(&data).unwrap().status(), FitStatus::Degenerate);
    assert_eq!(
        Hmm::multivariate_gaussian(2, 1).fit(&data).unwrap().status(),
        FitStatus::Degenerate
    );
}

#[test]
fn a_missing_value_still_takes_a_step() {
    assert_abs_diff_eq!(
        two_normals().log_likelihood(&[0.0, NAN, 3.0]).unwrap(),
        -4.149296,
        epsilon = 1e-6
    );
}

#[test]
fn each_sequence_starts_afresh() {
    let (model, first, second) = (two_normals(), [0.0, 0.0], [3.0, 3.0]);
    let both = Sequences::new([&first[..], &[], &second]);
    assert_abs_diff_eq!(model.log_likelihood(&both).unwrap(), -5.267592, epsilon = 1e-6);
    assert_abs_diff_eq!(
        model.clone().into_filter().update_all(&both).unwrap(),
        -5.267592,
        epsilon = 1e-6
    );
    assert_eq!(
        model.forecast_residuals(&both).unwrap()[2..],
        *model.forecast_residuals(&second).unwrap()
    );
    assert_eq!(
        model.ordinary_residuals(&both).unwrap()[..2],
        *model.ordinary_residuals(&first).unwrap()
    );
    assert_eq!(model.forecast(&both, 3), model.forecast(&second, 3));
    let smoothed = model.smooth(&both).unwrap().states.probabilities;
    assert_eq!(
        smoothed.slice(ndarray::s![2.., ..]),
        model.smooth(&second).unwrap().states.probabilities
    );
}

#[test]
fn the_likeliest_state_may_be_an_impossible_one() {
    let model =
        Hmm::new([1.0, 0.0], array![[0.9, 0.1], [0.1, 0.9]], normals(&[0.0, 100.0])).unwrap();
    assert_abs_diff_eq!(model.log_likelihood(&[100.0]).unwrap(), -5000.918939, epsilon = 1e-6);
    assert_abs_diff_eq!(model.into_filter().update(100.0).unwrap(), -5000.918939, epsilon = 1e-6);
}

#[test]
fn a_state_whose_probability_underflowed_can_come_back() {
    let model = Hmm::new([0.5, 0.5], Array2::eye(2), normals(&[0.0, 100.0])).unwrap();
    let data = [0.0, 100.0, 100.0];
    let expected = 0.5f64.ln() - 5000.0 - 1.5 * std::f64::consts::TAU.ln();
    assert_relative_eq!(model.log_likelihood(&data).unwrap(), expected, max_relative = 1e-14);
    assert_eq!(model.smooth(&data).unwrap().states.most_probable(), array![1, 1, 1]);

    let mut live = model.into_filter();
    data.chunks(1).for_each(|chunk| assert!(live.update_all(chunk).is_ok()));
    assert_relative_eq!(live.log_likelihood(), expected, max_relative = 1e-14);
}

#[test]
fn a_far_outlier_has_a_finite_residual() {
    let model = Hmm::independent([1.0], vec![Poisson::new(2.0).unwrap()]).unwrap();
    assert_abs_diff_eq!(
        model.ordinary_residuals(&[40.0]).unwrap()[0].normal(),
        12.784,
        epsilon = 5e-4
    );
    assert_abs_diff_eq!(
        model.into_filter().monitor(40.0).unwrap().normal(),
        12.784,
        epsilon = 5e-4
    );
}

#[test]
fn states_come_out_sorted_by_mean() {
    let data = earthquakes();
    for seed in 0..10 {
        let fit = Hmm::poisson(4).starts(12).seed(seed).fit(&data).unwrap();
        assert!(fit.model().emissions().is_sorted_by_key(|emission| emission.mean()));
        assert!(fit.log_likelihood() > -330.0, "the chain must be reordered with the emissions");
    }
}
