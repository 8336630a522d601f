//! Small inputs that break other libraries.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use ssm_pgss::distribution::Distribution;
use ssm_pgss::random::stream;
use ssm_pgss::{Coefficient, Counts, Error, FitStatus, Horizon, Model, PoissonGamma};
use ssm_testing::awkward::{answered, property};
use ssm_testing::{UNITS, assert_same_fit, assert_says};

use crate::{NAN, earthquakes, proper, vans};

#[test]
fn the_shape_does_not_underflow_in_a_long_run_of_zeros() {
    let mut filter = proper(0.5, 1.0, 1.0).into_filter();
    filter.update_all(&[0.0; 1100]).unwrap();
    // The size is 2^-1101 and the odds are 1, so P(k) = size / (k 2^k).
    let ln_size = -1101.0 * 2f64.ln();
    let ahead = filter.forecast(3).unwrap();
    let ln_any = ahead.distribution(0).unwrap().ln_survival(0.0);
    assert_relative_eq!(ln_any, ln_size + 2f64.ln().ln(), max_relative = 1e-13);
    assert!((ln_size - 3.0..ln_size).contains(&ahead.distribution(2).unwrap().ln_survival(1.0)));

    let surprise = filter.residual(2.0).unwrap().normal();
    assert!((38.0..40.0).contains(&surprise), "{surprise}");
    assert_relative_eq!(filter.update(2.0).unwrap(), ln_size - 8f64.ln(), max_relative = 1e-13);
    assert!(filter.log_likelihood().is_finite());
    assert_relative_eq!(filter.mean(), 1.0);
}

#[test]
fn a_long_gap_keeps_the_mean_and_forgets_the_rest() {
    let mut filter = proper(0.5, 6.0, 2.0).into_filter();
    filter.update_all(&[NAN; 2000]).unwrap();
    assert_relative_eq!(filter.mean(), 3.0, max_relative = 1e-10);
    assert_says(filter.forecast(2), "long gap");
    // The odds are 2^2000, so P(k) = size / k and P(Y > 4) = size (ln odds − 1 − 1/2 − 1/3 − 1/4).
    let ln_size = 6f64.ln() - 2001.0 * 2f64.ln();
    let ln_above = ln_size + (2000.0 * 2f64.ln() - 25.0 / 12.0).ln();
    let expected = ssm_core::special::normal_quantile_from_ln(ln_above);
    assert_relative_eq!(
        filter.residual(4.0).unwrap().normal_segment().1,
        -expected,
        max_relative = 1e-12
    );
    assert_relative_eq!(filter.update(4.0).unwrap(), ln_size - 4f64.ln(), max_relative = 1e-12);
    assert_eq!(filter.mean(), 4.0);
}

#[test]
fn a_future_regressor_of_800_overflows() {
    let model = proper(0.9, 3.0, 1.0).with_coefficient(Coefficient::new("x", 1.0)).unwrap();
    let outcome = model.into_filter().forecast(Horizon::new(2).regressor("x", &[0.0, 800.0]));
    assert!(matches!(outcome, Err(Error::Overflow { index: 1, .. })));
    assert_says(outcome, "exp(800)");
}

#[test]
fn one_step_from_gamma_3_1() {
    let law = proper(0.8, 3.0, 1.0).into_filter().forecast(1).unwrap().distribution(0).unwrap();
    assert_relative_eq!(law.mean().unwrap(), 3.0);
    assert_relative_eq!(law.variance().unwrap(), 6.75);
    assert_abs_diff_eq!(law.density(0.0), 0.142811, epsilon = 5e-7);
}

#[test]
fn a_count_of_40_where_2_is_expected_has_a_finite_residual() {
    let residual = proper(1.0, 2e12, 1e12).into_filter().residual(40.0).unwrap();
    assert_abs_diff_eq!(residual.normal(), 12.784, epsilon = 5e-4);
}

#[test]
fn the_units_of_exposures_and_regressors_do_not_matter() {
    let (killed, law) = vans();
    let days: Vec<f64> = (0..killed.len()).map(|t| 28.0 + (t % 4) as f64).collect();
    let fit = |scale: f64, shift: f64| {
        let exposure: Vec<f64> = days.iter().map(|x| x * scale).collect();
        let law: Vec<f64> = law.iter().map(|x| x * scale + shift).collect();
        let data = Counts::new(&killed).exposure(exposure).regressor("law", law);
        let fit = PoissonGamma::new().seasonal(12).fit(data).unwrap();
        let future = Horizon::new(3)
            .exposure(vec![30.0 * scale; 3])
            .regressor("law", vec![scale + shift; 3]);
        let chance = fit.forecast(future).unwrap().distribution(2).unwrap().cdf(4.0);
        (fit, chance)
    };
    let plain = fit(1.0, 0.0);
    for (scale, shift) in UNITS {
        let moved = fit(scale, shift);
        let change = |name: &str| (if name == "law" { scale.recip() } else { 1.0 }, 0.0);
        assert_same_fit(plain.0.summary(), moved.0.summary(), 0.0, change);
        assert_relative_eq!(plain.1, moved.1, max_relative = 1e-5);
    }
}

#[test]
fn data_that_cannot_be_fitted_get_an_error_that_names_the_cause() {
    for (counts, cause) in [
        (&[][..], "too few observations"),
        (&[NAN; 9], "0 present"),
        (&[1.0, f64::INFINITY, 2.0], "index 1 must be a whole number"),
    ] {
        assert_says(PoissonGamma::new().fit(counts), cause);
    }
}

#[test]
fn counts_that_are_constant_or_too_few_get_a_constant_rate() {
    for (counts, status, mean) in [
        (&[3.0][..], FitStatus::TooLittleData, 3.0),
        (&[3.0; 9], FitStatus::Exact, 3.0),
        (&[0.0; 9], FitStatus::Exact, 1.0 / 30.0),
        (&[0.0, 4.0, 0.0, 0.0, 0.0], FitStatus::TooLittleData, 0.8),
        (&[4.0, 5.0, 6.0], FitStatus::TooLittleData, 5.0),
    ] {
        for season in [4, usize::MAX] {
            let fit =
                PoissonGamma::new().seasonal(season).select_family(counts).unwrap().into_chosen();
            assert_eq!(fit.status(), status);
            assert_relative_eq!(
                fit.forecast(1).unwrap().mean().unwrap()[0],
                mean,
                max_relative = 1e-12
            );
            assert!(fit.into_filter().update(7.0).unwrap() > -40.0);
        }
    }
}

#[test]
fn one_thread_and_eight_give_the_same_bits() {
    let run = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let fits = PoissonGamma::new().fit_many(earthquakes().chunks(20)).unwrap();
            let forecast = fits[1].as_ref().unwrap().forecast(20).unwrap();
            let totals = forecast.sample_totals(9, &mut stream(7, 0));
            (format!("{fits:?}"), forecast.interval(0.9), totals)
        })
    };
    assert_eq!(run(1), run(8));
}

#[test]
fn the_iteration_cap_is_not_called_convergence() {
    let fit = PoissonGamma::new().seasonal(12).max_iterations(1).fit(vans().0).unwrap();
    assert_eq!((fit.status(), fit.iterations()), (FitStatus::IterationLimit, 1));
}

fn extreme() -> impl Strategy<Value = f64> {
    prop_oneof![(-3.0..3.0), (-30.0..30.0), (-300.0..300.0)].prop_map(|x: f64| 10f64.powf(x))
}

#[test]
fn extreme_models_give_an_error_or_a_distribution() {
    let count = prop_oneof![Just(0.0), Just(NAN), Just(3.0), Just(1e9), Just(9e15)];
    let cases = (extreme(), extreme(), extreme(), extreme(), count);
    property(400, cases, |(odds, shape, rate, exposure, count)| {
        let mut filter = proper(1.0 / (1.0 + odds), shape, rate).into_filter();
        if let Some(residual) =
            answered(filter.monitor(ssm_pgss::Observation::new(count).exposure(1.0)))
        {
            assert_eq!(residual.normal().is_nan(), count.is_nan());
        }
        let Some(forecast) = answered(filter.forecast(Horizon::new(3).exposure(&[exposure; 3])))
        else {
            return;
        };
        for law in [0, 2].map(|index| forecast.distribution(index).unwrap()) {
            let (lower, upper) = law.interval(0.9).unwrap();
            assert!(0.0 <= lower && lower <= upper && upper.is_finite(), "{lower} {upper}");
            for x in [0.0, 1.0, 50.0, lower, upper, 1e18, 1e300] {
                let parts = [law.ln_density(x), law.ln_cdf(x), law.ln_survival(x)];
                assert!(parts.iter().all(|&ln_p| ln_p <= 0.0), "{x}: {parts:?}");
            }
        }
        forecast.warnings(0.9).unwrap();
        assert!(
            forecast.sample_totals(2, &mut stream(1, 0)).unwrap().iter().all(|&total| total >= 0.0)
        );
    });
}

#[test]
fn wild_counts_give_an_error_or_a_finite_fit() {
    let counts = prop::collection::vec(
        prop_oneof![Just(0.0), Just(NAN), Just(1.0), Just(30.0), Just(1e9), Just(9e15)],
        0..12,
    );
    property(400, (counts, any::<bool>()), |(counts, seasonal)| {
        let specification =
            if seasonal { PoissonGamma::new().seasonal(2) } else { PoissonGamma::new() };
        if let Some(fit) = answered(specification.fit(&counts)) {
            assert!(!fit.to_string().contains("NaN") && fit.log_likelihood() <= 0.0, "{fit}");
            let rates = Model::smooth(fit.model(), &counts).unwrap().states.interval(0.9).unwrap();
            assert!(
                rates.1.iter().zip(&counts).all(|(upper, count)| count.is_nan() || *upper >= 0.0)
            );
        }
    });
}
