//! The traits that all families share, and saved fits.

use approx::assert_relative_eq;
use ssm_records::{Direction, Fit, Predictive, Records, random::stream};
use ssm_testing::conformance::{kept, reopened};

use crate::{PRIORS, assert_mean, world_records};

#[test]
fn a_forecast_is_the_prediction_of_each_record_in_either_direction() {
    for (direction, sign) in [(Direction::Lower, 1.0), (Direction::Upper, -1.0)] {
        let records = Records::of_series(world_records() * sign, direction).unwrap();
        let posterior = records.posterior(PRIORS[0]).unwrap();
        let forecast = posterior.forecast(2).unwrap();
        assert!(forecast.distribution(2).is_err() && posterior.forecast(0).is_err());
        for index in 0..2 {
            let (law, own) =
                (forecast.distribution(index).unwrap(), posterior.predict(index + 1).unwrap());
            let x = forecast.quantile(0.2).unwrap()[index];
            assert_relative_eq!(law.cdf(x), 0.2, max_relative = 1e-7);
            assert_relative_eq!(law.survival(x), 0.8, max_relative = 1e-7);
            assert_relative_eq!(law.density(x), own.density(x), max_relative = 1e-12);
            assert!(law.support().0 < x && x < law.support().1);
            let rng = &mut stream(1, 0);
            assert_mean((0..400).map(|_| law.sample(rng)), forecast.mean().unwrap()[index]);
        }
    }
}

#[test]
fn a_fit_saves_whole() {
    let fit = Records::of_series(world_records(), Direction::Lower).unwrap().fit().unwrap();
    assert_eq!(reopened(&fit).model(), fit.model());
    let stored: Fit = kept(include_str!("stored_v1/fit.json"));
    let [stored, fresh] = [stored, fit].map(|fit| fit.interval("scale", 0.9).unwrap().1);
    assert_relative_eq!(stored, fresh, max_relative = 1e-12);
}
