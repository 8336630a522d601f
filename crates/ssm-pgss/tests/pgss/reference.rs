//! Values from another implementation.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use serde_json::Value;
use ssm_pgss::{Counts, FitStatus, PoissonGamma};
use ssm_testing::{column, fixture};

use crate::{proper, vans};

fn reference(pointer: &str) -> f64 {
    let all: Value = serde_json::from_str(&fixture("reference/counts.json")).unwrap();
    all.pointer(pointer).and_then(Value::as_f64).unwrap()
}

#[test]
fn the_coal_disasters_and_the_earthquakes() {
    for name in ["coal_disasters", "earthquakes"] {
        let expected = |key: &str| reference(&format!("/{name}/{key}"));
        let fit = PoissonGamma::new().fit(column(&format!("{name}.csv"), 1)).unwrap();
        assert_eq!(fit.status(), FitStatus::Converged);
        assert_abs_diff_eq!(fit.model().discount(), expected("discount"), epsilon = 1e-6);
        assert_abs_diff_eq!(fit.log_likelihood(), expected("log_likelihood"), epsilon = 5e-6);
        let mean = fit.forecast(1).unwrap().mean().unwrap()[0];
        assert_relative_eq!(mean, expected("forecast_mean"), max_relative = 1e-5);
    }
}

#[test]
fn the_van_drivers() {
    let expected = |key: &str| reference(&format!("/van_killed_with_law_and_month_effects/{key}"));
    let (killed, law) = vans();
    let data = Counts::new(&killed).regressor("law", &law);
    let fit = PoissonGamma::new().seasonal(12).fit(data).unwrap();
    assert_eq!((fit.status(), fit.summary().free_parameters), (FitStatus::Converged, 13));
    assert_abs_diff_eq!(fit.log_likelihood(), expected("log_likelihood"), epsilon = 5e-6);
    for name in ["discount", "law"] {
        let estimate = fit.summary().estimate(name).unwrap();
        assert_abs_diff_eq!(estimate.value, expected(name), epsilon = 1e-5);
    }
}

#[test]
fn forecasts_up_to_two_thousand_steps_ahead() {
    let forecast = proper(0.75, 6.5, 1.2).into_filter().forecast(2000).unwrap();
    let computed = [
        ("mean", forecast.mean().unwrap()),
        ("variance", forecast.variance().unwrap()),
        ("probability_of_zero", forecast.probability_of_zero().unwrap()),
    ];
    for step in [1, 2, 10, 50, 200, 2000] {
        for (key, values) in &computed {
            let expected =
                reference(&format!("/ahead_from_a_6.5_b_1.2_discount_0.75/{step}/{key}"));
            assert_relative_eq!(values[step - 1], expected, max_relative = 5e-8);
        }
    }
}
