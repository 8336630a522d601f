//! Where a search begins must not decide what it reports.

use approx::assert_abs_diff_eq;
use ndarray::array;
use ssm_hmm::emission::{NegativeBinomial, Normal, Poisson};
use ssm_hmm::{FitStatus, Hmm, Method, Specification, random::stream};

use crate::{earthquakes, normals, two_poissons};

#[test]
fn a_refit_from_an_earlier_fit_has_the_same_criteria() {
    let fit = Hmm::poisson(4).fit(earthquakes()).unwrap();
    let again = Specification::from_start(fit.model().clone()).fit(earthquakes()).unwrap();
    assert_abs_diff_eq!(again.aic().unwrap(), fit.aic().unwrap(), epsilon = 1e-6);
}

#[test]
fn a_start_on_a_boundary_can_leave_it() {
    let data = two_poissons().simulate(500, &mut stream(1, 0)).unwrap().values;
    let rates = [0.0, 8.0].map(|rate| Poisson::new(rate).unwrap());
    let stuck = Hmm::stationary(array![[0.0, 1.0], [0.5, 0.5]], rates.to_vec()).unwrap();
    let narrow = Hmm::independent([1.0], vec![NegativeBinomial::new(4.0, 0.0).unwrap()]).unwrap();
    let best = (Hmm::poisson(2).fit(&data).unwrap(), Hmm::negative_binomial(1).fit(&data).unwrap());
    for method in [Method::Hybrid, Method::Em, Method::Direct] {
        let fit = Specification::from_start(stuck.clone()).method(method).fit(&data).unwrap();
        assert_abs_diff_eq!(fit.log_likelihood(), best.0.log_likelihood(), epsilon = 1e-6);
        let fit = Specification::from_start(narrow.clone()).method(method).fit(&data).unwrap();
        assert_abs_diff_eq!(fit.log_likelihood(), best.1.log_likelihood(), epsilon = 1e-6);
    }
}

#[test]
fn chance_clusters_in_white_noise_are_not_states() {
    let noise = Hmm::independent([1.0], normals(&[0.0])).unwrap();
    for task in 0..40 {
        let data = noise.simulate(100, &mut stream(1, task)).unwrap().values;
        let fit = Hmm::gaussian(2).fit(&data).unwrap();
        let narrowest = fit.model().emissions().iter().map(Normal::sd).fold(1.0, f64::min);
        assert!(narrowest > 0.02 || fit.status() == FitStatus::Degenerate, "{fit}");
    }
}

#[test]
fn a_narrow_state_that_lasts_or_lies_apart_is_real() {
    let noise = Hmm::independent([1.0], normals(&[0.0])).unwrap();
    let plain = noise.simulate(120, &mut stream(1, 0)).unwrap().values.column(0).to_vec();
    let (mut lasting, mut apart) = (plain.clone(), plain);
    lasting[50..62].iter_mut().for_each(|value| *value *= 0.01);
    apart.iter_mut().step_by(10).for_each(|value| *value = 9.0 + 0.01 * *value);
    for data in [lasting, apart] {
        let fit = Hmm::gaussian(2).fit(&data).unwrap();
        assert_eq!(fit.status(), FitStatus::Converged);
        assert!(fit.model().emissions().iter().any(|state| state.sd() < 0.02), "{fit}");
    }
}

#[test]
fn a_very_long_series_is_fitted_whole_after_a_search_on_a_sample() {
    let rates = [2.0, 9.0].map(|rate| ssm_hmm::distribution::Poisson::new(rate).unwrap());
    let truth =
        Hmm::stationary(ssm_hmm::ndarray::array![[0.9, 0.1], [0.2, 0.8]], rates.to_vec()).unwrap();
    let data = truth.simulate(500_001, &mut ssm_hmm::random::stream(1, 0)).unwrap().values;
    let fit = Hmm::poisson(2).fit(&data).unwrap();
    let from_truth = ssm_hmm::Specification::from_start(truth).fit(&data).unwrap();
    assert_eq!(fit.summary().observations, 500_001);
    approx::assert_abs_diff_eq!(fit.log_likelihood(), from_truth.log_likelihood(), epsilon = 1e-4);
}
