//! Simulated forecasts.

use approx::assert_relative_eq;
use ssm_ets::random::stream;
use ssm_ets::{Model, Predictive};

use crate::multiplicative;

#[test]
fn a_simulated_variance_is_the_closed_form_of_relative_errors() {
    let (alpha, sigma) = (0.6, 0.2);
    let forecast = Model::new(alpha, 10.0, sigma)
        .unwrap()
        .multiplicative_error()
        .into_filter()
        .forecast(8)
        .unwrap();
    for ahead in 0..8 {
        let squares = (1.0 + (alpha * sigma).powi(2)).powi(ahead as i32) * (1.0 + sigma * sigma);
        // Four standard errors of a variance from 1,000 pairs of nearly normal draws.
        assert_relative_eq!(
            forecast.variance().unwrap()[ahead],
            100.0 * (squares - 1.0),
            max_relative = 4.0 * (2.0f64 / 1000.0).sqrt()
        );
    }
    assert_relative_eq!(forecast.variance().unwrap()[0], 4.0, max_relative = 1e-12);
}

#[test]
fn quantiles_hold_their_share_of_fresh_paths() {
    const DRAWS: usize = 20_000;

    let live = multiplicative().into_filter();
    let (forecast, paths) =
        (live.forecast(10).unwrap(), live.sample_paths(10, DRAWS, &mut stream(5, 0)).unwrap());
    for p in [0.025, 0.5, 0.9] {
        let quantiles = forecast.quantile(p).unwrap();
        let error = (p * (1.0 - p) * (1.0 / 1000.0 + 1.0 / DRAWS as f64)).sqrt();
        for ahead in 0..10 {
            let share = paths.row(ahead).iter().filter(|&&value| value < quantiles[ahead]).count()
                as f64
                / DRAWS as f64;
            assert!((share - p).abs() < 4.0 * error, "{share} below the quantile {p} at {ahead}");
            let law = forecast.distribution(ahead).unwrap();
            assert_relative_eq!(law.cdf(quantiles[ahead]), p, max_relative = 1e-8);
            assert_relative_eq!(
                law.survival(law.upper_quantile(p).unwrap()),
                p,
                max_relative = 1e-8
            );
        }
    }
}
