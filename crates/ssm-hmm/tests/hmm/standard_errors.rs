//! Standard errors against closed forms and against second differences of the likelihood.

use approx::assert_relative_eq;
use nalgebra::DMatrix;
use ndarray::array;
use ssm_hmm::emission::{MultivariateNormal, Poisson};
use ssm_hmm::{Fit, Hmm, Specification};
use ssm_hmm::{Sequences, random::stream};

use crate::{earthquakes, waiting_times};

fn error<E>(fit: &Fit<E>, name: &str) -> f64 {
    fit.summary().estimate(name).unwrap().standard_error.unwrap()
}

#[test]
fn one_state_has_the_textbook_errors() {
    let poisson = Hmm::poisson(1).fit(earthquakes()).unwrap();
    assert_relative_eq!(error(&poisson, "rate[0]"), 2072f64.sqrt() / 107.0, max_relative = 1e-6);

    let gaussian = Hmm::gaussian(1).fit(waiting_times()).unwrap();
    let sd = gaussian.model().emissions()[0].sd();
    assert_relative_eq!(error(&gaussian, "mean[0]"), sd / 299f64.sqrt(), max_relative = 1e-6);
    assert_relative_eq!(error(&gaussian, "sd[0]"), sd / 598f64.sqrt(), max_relative = 1e-6);
}

#[test]
fn two_states_match_the_curvature_of_the_likelihood() {
    let data = earthquakes();
    let fit = Hmm::poisson(2).fit(&data).unwrap();
    let names = ["rate[0]", "rate[1]", "transition[0, 1]", "transition[1, 0]"];
    let at = names.map(|name| fit.summary().estimate(name).unwrap().value);
    let steps = at.map(|value| value * 1e-3);
    let moved = |(i, along_i): (usize, f64), (j, along_j): (usize, f64)| {
        let mut x = at;
        x[i] += along_i * steps[i];
        x[j] += along_j * steps[j];
        let rates = vec![Poisson::new(x[0]).unwrap(), Poisson::new(x[1]).unwrap()];
        let model = Hmm::stationary(array![[1.0 - x[2], x[2]], [x[3], 1.0 - x[3]]], rates);
        model.unwrap().log_likelihood(&data).unwrap()
    };
    let information = DMatrix::from_fn(4, 4, |i, j| {
        let corners = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)];
        let sum: f64 = corners.iter().map(|&(a, b)| a * b * moved((i, a), (j, b))).sum();
        -sum / (4.0 * steps[i] * steps[j])
    });
    let covariance = information.try_inverse().unwrap();
    for (i, name) in names.into_iter().enumerate() {
        assert_relative_eq!(error(&fit, name), covariance[(i, i)].sqrt(), max_relative = 1e-4);
    }
    assert_relative_eq!(
        error(&fit, "transition[0, 0]"),
        error(&fit, "transition[0, 1]"),
        max_relative = 1e-9
    );
}

#[test]
fn a_probability_of_zero_has_none() {
    let fit = Hmm::poisson(3).fit(earthquakes()).unwrap();
    let never = fit.summary().estimate("transition[2, 0]").unwrap();
    assert_eq!((never.value, never.on_boundary, never.standard_error), (0.0, true, None));
}

#[test]
fn twin_states_have_none_and_say_so() {
    let twins = Hmm::independent([0.5, 0.5], vec![Poisson::new(3.0).unwrap(); 2]).unwrap();
    let fit = Specification::from_start(twins).fit(&[3.0, 4.0, 3.0, 2.0, 3.0, 3.0, 4.0]).unwrap();
    assert!(fit.summary().estimates.iter().all(|estimate| estimate.standard_error.is_none()));
    assert!(fit.to_string().contains("no standard errors"));
}

#[test]
fn nearly_collinear_columns_keep_their_textbook_errors() {
    for correlation in [0.5, 0.998, 1.0 - 1e-8] {
        let covariance = array![[1.0, correlation], [correlation, 1.0]];
        let truth =
            Hmm::independent([1.0], vec![MultivariateNormal::new([0.0; 2], covariance).unwrap()]);
        let data = truth.unwrap().simulate(100, &mut stream(1, 0)).unwrap().values;
        let fit = Hmm::multivariate_gaussian(1, 2).fit(&data).unwrap();
        let variance = fit.model().emissions()[0].covariance()[[1, 1]];
        assert_relative_eq!(
            error(&fit, "mean[0, 1]"),
            (variance / 100.0).sqrt(),
            max_relative = 1e-4
        );
        assert_relative_eq!(
            error(&fit, "covariance[0, 1, 1]"),
            variance * 0.02f64.sqrt(),
            max_relative = 1e-4
        );
    }
}

#[test]
fn sequences_that_never_switch_have_none_and_say_why() {
    let data = Sequences::new([&[1.0, 2.0, 1.0, 0.0, 2.0], &[9.0, 12.0, 8.0, 11.0, 10.0]]);
    let fit = Hmm::poisson(2).fit(&data).unwrap();
    assert_eq!(fit.summary().estimate("transition[0, 1]").unwrap().standard_error, None);
    assert!(fit.to_string().contains("a chain with a free start"), "{fit}");
}
