//! Fits against simulation, closed forms, and one another.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use approx::{assert_abs_diff_eq, assert_relative_eq};
use ndarray::{Array2, array};
use ssm_hmm::ChainKind::{FreeInitial, Independent, Stationary};
use ssm_hmm::emission::*;
use ssm_hmm::{
    Criterion, Error, FitStatus, Hmm, Method, Sequences, Specification, compare, random::stream,
};

use crate::{NAN, column, earthquakes, normals};

/// Simulates, knocks out a tenth of the values, and refits by each method with no start values.
fn check_recovery<E: Estimable>(
    specification: Specification<E>,
    emissions: [ssm_hmm::Result<E>; 2],
) {
    let truth =
        Hmm::stationary(array![[0.9, 0.1], [0.2, 0.8]], emissions.map(Result::unwrap).to_vec())
            .unwrap();
    let mut data = truth.simulate(1500, &mut stream(1, 0)).unwrap().values;
    data.iter_mut().step_by(11).for_each(|value| *value = NAN);

    let fit = specification.fit(&data).unwrap();
    assert_eq!(fit.status(), FitStatus::Converged);
    let parameters = truth.emissions().iter().flat_map(E::parameters).map(|p| p.value);
    let true_values: Vec<f64> = parameters.chain(truth.transition().iter().copied()).collect();
    assert_eq!(true_values.len(), fit.summary().estimates.len());
    for (estimate, value) in fit.summary().estimates.iter().zip(true_values) {
        assert_abs_diff_eq!(
            estimate.value,
            value,
            epsilon = 4.0 * estimate.standard_error.unwrap()
        );
    }
    for method in [Method::Em, Method::Direct] {
        let other = specification.clone().method(method).starts(4).fit(&data).unwrap();
        assert_abs_diff_eq!(other.log_likelihood(), fit.log_likelihood(), epsilon = 1e-6);
    }
}

#[test]
fn recovers_poisson() {
    check_recovery(Hmm::poisson(2), [3.0, 8.0].map(Poisson::new));
}

#[test]
fn recovers_negative_binomial() {
    let emissions = [NegativeBinomial::new(3.0, 0.5), NegativeBinomial::new(400.0, 0.1)];
    check_recovery(Hmm::negative_binomial(2), emissions);
}

#[test]
fn recovers_gaussian_regimes_that_differ_mostly_in_variance() {
    check_recovery(Hmm::gaussian(2), [Normal::new(0.0, 1.0), Normal::new(1.0, 4.0)]);
}

#[test]
fn recovers_gamma() {
    check_recovery(Hmm::gamma(2), [Gamma::new(0.7, 1.0), Gamma::new(9.0, 2.0)]);
}

#[test]
fn recovers_categorical() {
    check_recovery(
        Hmm::categorical(2, 3),
        [[0.7, 0.2, 0.1], [0.1, 0.2, 0.7]].map(Categorical::new),
    );
}

#[test]
fn recovers_multivariate_gaussian() {
    let first = MultivariateNormal::new([0.0, 5.0], array![[1.0, 0.8], [0.8, 1.0]]);
    let second = MultivariateNormal::new([1.0, 4.0], array![[2.0, -0.5], [-0.5, 1.0]]);
    check_recovery(Hmm::multivariate_gaussian(2, 2), [first, second]);
}

#[test]
fn em_and_the_gradient_reach_the_same_maximum_for_every_chain() {
    let data = earthquakes();
    let sequences = Sequences::new(data.chunks(20));
    for kind in [Stationary, FreeInitial, Independent] {
        let by = |method| Hmm::poisson(2).chain(kind).method(method).fit(&sequences).unwrap();
        let (em, direct) = (by(Method::Em), by(Method::Direct));
        assert_eq!((em.status(), direct.status()), (FitStatus::Converged, FitStatus::Converged));
        assert_abs_diff_eq!(em.log_likelihood(), direct.log_likelihood(), epsilon = 1e-7);
    }
}

#[test]
fn em_never_goes_downhill() {
    for kind in [Stationary, FreeInitial, Independent] {
        let em = Hmm::poisson(3).chain(kind).method(Method::Em).starts(1);
        let after =
            |steps| em.clone().max_iterations(steps).fit(earthquakes()).unwrap().log_likelihood();
        assert!((0..25).map(after).collect::<Vec<_>>().is_sorted_by(|a, b| a < b), "{kind:?}");
    }
}

#[test]
fn with_states_in_plain_sight_the_estimates_are_proportions() {
    let data = [0.0, 1.0, -1.0, 0.0, 1e3, 1002.0, 0.0, 1001.0, 999.0, 998.0];
    let fit = Hmm::gaussian(2).free_initial().fit(&data).unwrap();
    assert_abs_diff_eq!(fit.model().transition(), array![[0.6, 0.4], [0.25, 0.75]], epsilon = 1e-6);
    assert_eq!(fit.model().initial(), array![1.0, 0.0]);
    assert_relative_eq!(fit.model().emissions()[1].sd(), 2f64.sqrt(), max_relative = 1e-6);
    assert_eq!(fit.summary().free_parameters, 7);
}

#[test]
fn forbidden_moves_stay_forbidden_and_are_not_counted() {
    let flow: Vec<f64> = column("nile.csv", 1).iter().map(|x| -x / 100.0).collect();
    let start =
        Hmm::new([1.0, 0.0], array![[0.9, 0.1], [0.0, 1.0]], normals(&[-11.0, -8.0])).unwrap();
    for method in [Method::Hybrid, Method::Em, Method::Direct] {
        let change_point =
            Specification::from_start(start.clone()).keep_zeros().free_initial().method(method);
        let fit = change_point.starts(12).fit(&flow).unwrap();
        assert_eq!((fit.model().transition()[[1, 0]], fit.summary().free_parameters), (0.0, 5));
        let path = fit.model().viterbi(&flow).unwrap().states;
        assert_eq!(path.iter().position(|&state| state == 1), Some(1899 - 1871));
    }
    let stationary = Specification::from_start(start).keep_zeros().fit(&flow);
    assert!(stationary.unwrap_err().to_string().contains("use free_initial"));
}

#[test]
fn counts_with_no_excess_spread_put_the_dispersion_on_its_boundary() {
    let data = [3.0, 4.0, 3.0, 5.0, 4.0, 4.0, 2.0];
    for method in [Method::Hybrid, Method::Em, Method::Direct] {
        let fit = Hmm::negative_binomial(1).method(method).fit(&data).unwrap();
        let dispersion = fit.summary().estimate("dispersion[0]").unwrap();
        assert_eq!(
            (fit.status(), dispersion.value, dispersion.standard_error),
            (FitStatus::Boundary, 0.0, None)
        );
        let poisson = Hmm::poisson(1).fit(&data).unwrap();
        assert_relative_eq!(fit.log_likelihood(), poisson.log_likelihood(), max_relative = 1e-12);
    }
}

#[test]
fn counts_near_a_billion() {
    let rates = [1e9, 1e9 + 2e5].map(|rate| Poisson::new(rate).unwrap());
    let truth = Hmm::stationary(array![[0.9, 0.1], [0.2, 0.8]], rates.to_vec()).unwrap();
    let data = truth.simulate(300, &mut stream(1, 0)).unwrap().values;
    let fit = Hmm::poisson(2).fit(&data).unwrap();
    assert_eq!(fit.status(), FitStatus::Converged);
    for (estimate, rate) in fit.summary().estimates.iter().zip(rates) {
        assert_abs_diff_eq!(
            estimate.value,
            rate.rate(),
            epsilon = 4.0 * estimate.standard_error.unwrap()
        );
    }
    assert!(
        Hmm::negative_binomial(2).starts(8).fit(&data).unwrap().log_likelihood()
            > fit.log_likelihood() - 1e-6
    );
}

#[test]
fn bic_does_not_count_gaps() {
    let with_gaps: Vec<f64> = earthquakes().into_iter().flat_map(|x| [x, NAN]).collect();
    let fit = Hmm::poisson(1).fit(&with_gaps).unwrap();
    assert_eq!(fit.summary().observations, 107);
    assert_abs_diff_eq!(fit.bic().unwrap(), 788.5, epsilon = 0.05);
}

#[test]
fn families_are_compared_only_on_the_same_measure() {
    let data = earthquakes();
    let table =
        compare(&[&Hmm::poisson(1), &Hmm::categorical(1, 3), &Hmm::negative_binomial(1)], &data)
            .unwrap();
    assert_eq!(table.ranking(Criterion::Bic), [2, 0]);
    assert!(table.to_string().contains("must be a category"));
    assert!(matches!(
        compare(&[&Hmm::poisson(1), &Hmm::gaussian(1)], &data),
        Err(Error::Undefined { .. })
    ));
}

#[test]
fn progress_reaches_the_total_and_can_cancel() {
    let furthest = Arc::new(AtomicUsize::new(0));
    let seen = Arc::clone(&furthest);
    let watched = Hmm::poisson(2).starts(20).progress(move |progress| {
        assert_eq!(progress.total, 20);
        seen.fetch_max(progress.done, Relaxed);
        ControlFlow::Continue(())
    });
    watched.fit(earthquakes()).unwrap();
    assert_eq!(furthest.load(Relaxed), 20);

    let stop = |done| if done < 3 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
    let cancelled = Hmm::poisson(2).progress(move |progress| stop(progress.done));
    assert_eq!(cancelled.fit(earthquakes()).err(), Some(Error::Cancelled));
    assert_eq!(cancelled.select_states(1..=3, earthquakes()).err(), Some(Error::Cancelled));
}

#[test]
fn unusable_columns_are_named() {
    let error = |second: fn(f64) -> f64| {
        let data = Array2::from_shape_fn(
            (9, 2),
            |(t, k)| if k == 0 { t as f64 } else { second(t as f64) },
        );
        Hmm::multivariate_gaussian(2, 2).fit(&data).err().unwrap().to_string()
    };
    assert!(error(|_| 4.0).contains("column 1 is always 4"));
    assert!(error(|_| NAN).contains("column 1 is all missing"));
    assert!(error(|x| 0.3 * x + 1.0).contains("collinear"));
}
