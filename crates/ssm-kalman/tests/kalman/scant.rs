//! Series that are exact or very short, and regressors that they cannot identify.

use approx::assert_relative_eq;
use ssm_kalman::{Arima, FitStatus, Structural};
use ssm_testing::UNITS;

const NAN: f64 = f64::NAN;

#[test]
fn an_exact_pattern_is_continued_in_any_units_and_across_gaps() {
    let patterns: [fn(f64) -> f64; 5] = [
        |_| 7.0,
        |t| 3.0 - 0.1 * t,
        |t| t * t,
        |t| [4.0, 9.0, 1.0, 6.0][t as usize % 4],
        |t| 2.0 * t + [4.0, 9.0, 1.0, 6.0][t as usize % 4],
    ];
    for (pattern, (scale, shift)) in
        patterns.into_iter().flat_map(|it| UNITS.map(|unit| (it, unit)))
    {
        let mut data: Vec<f64> = (0..16).map(|t| scale * pattern(t.into()) + shift).collect();
        data[5] = NAN;
        let fit = Arima::auto().period(4).fit(&data).unwrap().into_chosen();
        assert_eq!((fit.status(), fit.aic()), (FitStatus::Exact, None), "{fit}");
        let found = (fit.forecast(3).unwrap().mean().unwrap()[2] - shift) / scale;
        assert_relative_eq!(found, pattern(18.0), epsilon = 1e-5);
    }
    // No test of stationarity would difference so few.
    let short = Arima::auto().fit(&[3.0, 5.0, 7.0, 9.0]).unwrap();
    assert_relative_eq!(
        short.chosen().forecast(1).unwrap().mean().unwrap()[0],
        11.0,
        epsilon = 1e-9
    );
}

#[test]
fn a_few_values_on_one_side_of_zero_are_forecast_by_their_mean() {
    for data in [&[820.0][..], &[820.0, 805.0], &[5.0, 8.0, 3.0, 6.0], &[0.0, 0.0, 9.0, 0.0, 0.0]] {
        let forecast = Arima::auto().fit(data).unwrap().chosen().forecast(1).unwrap();
        assert_relative_eq!(
            forecast.mean().unwrap()[0],
            data.iter().sum::<f64>() / data.len() as f64,
            epsilon = 1e-9
        );
        assert!(forecast.variance().unwrap()[0] > 1.0);
    }
}

#[test]
fn a_structural_model_keeps_what_few_values_can_start() {
    let (model, data) = (Structural::linear_growth().seasonal(4), [10.0, 30.0, 25.0, 5.0, 14.0]);
    for (count, name, next) in [
        (1, "local level", 10.0),
        (2, "linear growth", 50.0),
        (5, "linear growth + seasonal(4)", 34.0),
    ] {
        let fit = model.fit(&data[..count]).unwrap();
        assert_eq!((fit.status(), &*fit.summary().model), (FitStatus::TooLittleData, name));
        assert_relative_eq!(fit.forecast(1).unwrap().mean().unwrap()[0], next, epsilon = 1e-9);
    }
}

#[test]
fn a_redundant_or_missing_regressor_changes_no_forecast() {
    let data = [3.0, 5.0, 4.0, NAN, 6.0, 9.0, 7.0, 10.0, 12.0, 11.0, 13.0, 12.0];
    let x = [1.0, 3.0, 0.0, 5.0, 2.0, 4.0, 1.0, 2.0, 6.0, 3.0, 4.0, 0.0];
    let mut gapped = x;
    gapped[3] = NAN;
    for other in [[0.0; 12], [4.5; 12], x.map(|x| 2.0 * x)] {
        let (one, both) = ([("x", &[2.0])], [("x", &[2.0]), ("other", &[1.0])]);
        macro_rules! compare {
            ($model:expr, $($chosen:ident)?) => {
                let plain = $model.regressor("x", &x).fit(&data).unwrap()$(.$chosen())?;
                let full = $model.regressor("x", &gapped).regressor("other", &other).fit(&data).unwrap()$(.$chosen())?;
                let means = [plain.forecast_with(one), full.forecast_with(both)].map(|it| it.unwrap().mean().unwrap()[0]);
                assert_relative_eq!(means[0], means[1], max_relative = 1e-6);
                assert_relative_eq!(plain.aic().unwrap(), full.aic().unwrap(), max_relative = 1e-9);
                assert!(full.summary().warnings.iter().any(|text| text.contains("\"other\" is left out")));
            };
        }
        compare!(Structural::level(),);
        compare!(Arima::new(0, 1, 0),);
        compare!(Arima::auto().max_orders(0, 0, 0, 0), into_chosen);
    }
}
