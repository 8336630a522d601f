//! The posterior over discounts against its parts.

use approx::assert_relative_eq;
use ssm_pgss::distribution::{Distribution, Mixture};
use ssm_pgss::ndarray::Array1;
use ssm_pgss::random::stream;
use ssm_pgss::{DiscountPosterior, Model, PoissonGamma};

use crate::{assert_mean, earthquakes};

const GRID: [f64; 3] = [0.2, 0.6, 0.9];
const PRIOR: [f64; 3] = [0.5, 0.2, 0.3];

#[test]
fn it_is_bayes_rule_over_separate_filters() {
    let counts = &earthquakes()[..9];
    let models = GRID.map(|discount| Model::new(discount).unwrap());
    let joint: Array1<f64> = models
        .iter()
        .zip(PRIOR)
        .map(|(model, p)| p * model.log_likelihood(counts).unwrap().exp())
        .collect();
    let weights = &joint / joint.sum();

    let mut posterior = DiscountPosterior::new(Model::new(1.0).unwrap(), &GRID, &PRIOR).unwrap();
    let scores: f64 = counts.iter().map(|&count| posterior.update(count).unwrap()).sum();
    assert_relative_eq!(scores, joint.sum().ln(), max_relative = 1e-13);
    assert_relative_eq!(posterior.probabilities(), weights, max_relative = 1e-12);

    let forecast = posterior.forecast(8).unwrap();
    for index in [0, 7] {
        let parts = models
            .iter()
            .map(|model| model.forecast(counts, 8).unwrap().distribution(index).unwrap());
        let truth = Mixture::new(weights.to_vec(), parts.collect()).unwrap();
        let law = forecast.distribution(index).unwrap();
        assert_relative_eq!(law.mean().unwrap(), truth.mean().unwrap(), max_relative = 1e-12);
        assert_relative_eq!(
            law.variance().unwrap(),
            truth.variance().unwrap(),
            max_relative = 1e-12
        );
        assert_relative_eq!(law.density(30.0), truth.density(30.0), max_relative = 1e-10);
        assert_eq!(law.interval(0.99), truth.interval(0.99));
        let draws = forecast.sample_paths(20_000, &mut stream(5, 0)).unwrap();
        assert_mean(draws.row(index).iter().map(|&y| f64::from(y > 35.0)), truth.survival(35.0));
    }
    let next = forecast.distribution(0).unwrap();
    assert_relative_eq!(posterior.mean(), next.mean().unwrap(), max_relative = 1e-12);
    let as_high = posterior.monitor(60.0).unwrap().tail_probabilities().1;
    assert_relative_eq!(as_high, next.survival(59.0), max_relative = 1e-10);
}

#[test]
fn on_a_long_series_it_centres_on_the_maximum_likelihood() {
    let fit = PoissonGamma::new().fit(earthquakes()).unwrap();
    let mut posterior = DiscountPosterior::uniform(fit.model().clone());
    posterior.update_all(earthquakes()).unwrap();
    let best = (100.0 * fit.model().discount()).round() as usize - 1;
    let probabilities = posterior.probabilities();
    assert!(probabilities.iter().all(|&p| p <= probabilities[best]));
    assert!(posterior.warnings().is_empty());
}

#[test]
fn a_discount_that_is_ruled_out_does_not_spoil_a_forecast_after_a_gap() {
    let mut posterior = DiscountPosterior::uniform(Model::new(1.0).unwrap());
    posterior.update_all([4.0, 6.0, 5.0].repeat(20)).unwrap();
    let next = posterior.forecast(1).unwrap();
    assert!(
        (posterior.variance() - (next.variance().unwrap()[0] - next.mean().unwrap()[0])).abs()
            < 0.05
    );
    posterior.update_all(&[f64::NAN; 130]).unwrap();
    assert!(posterior.forecast(1).unwrap().quantile(0.9).unwrap()[0] < 20.0);
}

#[test]
fn a_discount_below_the_grid_is_pointed_out() {
    let mut posterior = DiscountPosterior::uniform(Model::new(1.0).unwrap());
    posterior.update_all(&[1e9, 1.1e9, 0.9e9, 1.2e9]).unwrap();
    assert!(posterior.warnings()[0].contains("end of the grid, 0.01"));
}
