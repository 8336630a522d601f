//! What a model implies: its autocorrelation, forecasts, simulations and residuals.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use ndarray::{Array1, array};
use ssm_hmm::distribution::Distribution;
use ssm_hmm::emission::MultivariateNormal;
use ssm_hmm::{Hmm, random::stream, statistics};

use crate::{NAN, normals, two_poissons};

#[test]
fn the_two_state_autocorrelation_is_geometric() {
    // Stationary shares 3/4 and 1/4, second eigenvalue 0.6.
    let between = 0.75 * 0.25 * 49.0;
    let acf = two_poissons().autocorrelation(5).unwrap();
    let expected = |lag| if lag == 0 { 1.0 } else { between / (between + 3.75) * 0.6f64.powi(lag) };
    assert_relative_eq!(acf, Array1::from_iter((0..=5).map(expected)), max_relative = 1e-13);

    let at = |offset: f64| {
        let model =
            Hmm::stationary(array![[0.9, 0.1], [0.3, 0.7]], normals(&[offset, offset + 3.0]));
        model.unwrap().autocorrelation(5).unwrap()
    };
    assert_relative_eq!(at(1e9), at(0.0), max_relative = 1e-12);
}

#[test]
fn forecasts_match_their_closed_forms() {
    let model = two_poissons();
    let data = [1.0, 12.0];
    let high_now = model.filter(&data).unwrap().states.probabilities[[1, 1]];
    let forecast = model.forecast(&data, 30).unwrap();
    let (means, variances) = (forecast.mean().unwrap(), forecast.variance().unwrap());
    let (lower, upper) = forecast.interval(0.9).unwrap();
    for index in 0..30 {
        let high = 0.25 + (high_now - 0.25) * 0.6f64.powi(index as i32 + 1);
        let mean = 2.0 + 7.0 * high;
        assert_relative_eq!(means[index], mean, max_relative = 1e-13);
        assert_relative_eq!(
            variances[index],
            mean + 49.0 * high * (1.0 - high),
            max_relative = 1e-13
        );
        let law = forecast.distribution(index).unwrap();
        assert!(law.cdf(lower[index] - 1.0) < 0.05 && law.cdf(lower[index]) >= 0.05);
        assert!(law.cdf(upper[index] - 1.0) < 0.95 && law.cdf(upper[index]) >= 0.95);
    }
    let next =
        model.log_likelihood(&[1.0, 12.0, 4.0]).unwrap() - model.log_likelihood(&data).unwrap();
    assert_relative_eq!(
        forecast.distribution(0).unwrap().ln_density(4.0),
        next,
        max_relative = 1e-13
    );
}

#[test]
fn simulated_moves_have_the_model_s_probabilities() {
    let model = two_poissons();
    let states = model.simulate(100_000, &mut stream(1, 0)).unwrap().states.to_vec();
    for from in 0..2 {
        let next: Vec<usize> =
            states.windows(2).filter(|pair| pair[0] == from).map(|pair| pair[1]).collect();
        let (p, n) = (model.transition()[[from, 1]], next.len() as f64);
        let share = next.iter().sum::<usize>() as f64 / n;
        assert_abs_diff_eq!(share, p, epsilon = 4.0 * (p * (1.0 - p) / n).sqrt());
    }
}

#[test]
fn under_the_true_model_forecast_residuals_are_white_and_normal() {
    let (model, rng) = (two_poissons(), &mut stream(1, 0));
    let data = model.simulate(20_000, rng).unwrap().values;
    let residuals = model.forecast_residuals(&data).unwrap().randomized(rng);
    assert!(residuals.normality_test().unwrap().p_value > 1e-4);
    let lag_one = statistics::autocorrelation(residuals.normal(), 1).unwrap()[1];
    assert_abs_diff_eq!(lag_one, 0.0, epsilon = 4.0 / 20_000f64.sqrt());

    let wrong = Hmm::poisson(1).fit(&data).unwrap();
    let residuals = wrong.model().forecast_residuals(&data).unwrap().randomized(rng);
    assert!(residuals.normality_test().unwrap().p_value < 1e-10);
}

#[test]
fn a_component_is_the_model_with_the_others_missing() {
    let emission =
        |mean: f64| MultivariateNormal::new([mean, -mean], array![[1.0, 0.5], [0.5, 2.0]]).unwrap();
    let model = Hmm::stationary(array![[0.9, 0.1], [0.3, 0.7]], vec![emission(0.0), emission(2.0)])
        .unwrap();
    let data = array![[NAN, 0.3], [NAN, -2.5], [NAN, NAN], [NAN, -1.0]];
    let (alone, column) = (model.component(1).unwrap(), data.column(1));
    assert_relative_eq!(
        alone.log_likelihood(column).unwrap(),
        model.log_likelihood(&data).unwrap(),
        max_relative = 1e-14
    );
    let joint = model.forecast(&data, 3).unwrap().component(1).unwrap().mean().unwrap();
    assert_relative_eq!(
        joint,
        alone.forecast(column, 3).unwrap().mean().unwrap(),
        max_relative = 1e-13
    );
}

#[test]
fn the_bivariate_density_has_its_closed_form_in_a_batch_and_on_a_stream() {
    let emission = MultivariateNormal::new([1.0, -1.0], array![[1.0, 1.6], [1.6, 4.0]]).unwrap();
    let model = Hmm::independent([1.0], vec![emission]).unwrap();
    let (a, b, r) = (0.5, -1.5, 0.8);
    let distance = (a * a - 2.0 * r * a * b + b * b) / (1.0 - r * r);
    let expected = -(std::f64::consts::TAU * 2.0 * 0.6).ln() - distance / 2.0;
    assert_relative_eq!(
        model.log_likelihood(&array![[1.5, -4.0]]).unwrap(),
        expected,
        max_relative = 1e-14
    );
    assert_relative_eq!(
        model.into_filter().update_row(&[1.5, -4.0]).unwrap(),
        expected,
        max_relative = 1e-14
    );
}
