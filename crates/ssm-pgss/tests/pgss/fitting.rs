//! Fits against closed forms, scans and finite differences.

use std::ops::ControlFlow;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use ssm_pgss::distribution::{Distribution, Gamma, Normal, Poisson};
use ssm_pgss::random::stream;
use ssm_pgss::{Coefficient, Counts, Error, Fit, FitStatus, Model, PoissonGamma};
use ssm_testing::seeded;

use crate::{NAN, earthquakes, vans};

fn estimate(fit: &Fit, name: &str) -> (f64, f64) {
    let estimate = fit.summary().estimate(name).unwrap();
    (estimate.value, estimate.standard_error.unwrap())
}

/// Poisson counts whose log-mean is a random walk plus 0.5 `x`, with `x`.
fn wandering(seed: u64, steps: usize, level: f64, sd: f64) -> (Vec<f64>, Vec<f64>) {
    let (normal, mut rng, mut ln_rate) =
        (Normal::new(0.0, 1.0).unwrap(), stream(seed, 0), level.ln());
    let draw = |_| {
        ln_rate += sd * normal.sample(&mut rng);
        let x = normal.sample(&mut rng);
        (Poisson::new((ln_rate + 0.5 * x).exp()).unwrap().sample(&mut rng), x)
    };
    (0..steps).map(draw).unzip()
}

#[test]
fn a_constant_rate_and_a_dummy_give_the_ratio_of_two_poisson_means() {
    // Given the total, the diffuse likelihood is binomial; the first count only adds its own term.
    let counts = [1.0, 5.0, 3.0, 6.0, 9.0, 14.0, 11.0];
    let dummy = [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0];
    let fit = PoissonGamma::new().discount(1.0).fit(Counts::new(&counts).regressor("x", &dummy));
    let (value, error) = estimate(&fit.unwrap(), "x");
    assert_relative_eq!(value, (34.0 / 3.0 / (15.0 / 4.0f64)).ln(), max_relative = 1e-6);
    assert_relative_eq!(error, (1.0 / 34.0 + 1.0 / 15.0f64).sqrt(), max_relative = 1e-5);
}

#[test]
fn the_first_count_above_zero_tells_of_its_own_dummy() {
    let counts = [0.0, 3.0, 2.0, 1.0, 0.0, 1.0, 0.0, 2.0];
    let dummy = [0.0, 1.0, 0.0, 0.0, 1.0, 0.0, 1.0, 0.0];
    let fit = PoissonGamma::new().discount(1.0).fit(Counts::new(&counts).regressor("x", &dummy));
    assert_abs_diff_eq!(estimate(&fit.unwrap(), "x").0, (5.0 / 6.0f64).ln(), epsilon = 1e-5);
}

#[test]
fn standard_errors_are_those_of_the_likelihood_by_differences() {
    for level in [0.7, 20.0, 1e9] {
        let (mut counts, x) = wandering(5, 200, level, 0.1);
        counts[50..55].fill(NAN);
        let mut discounts = vec![NAN; 200];
        discounts[120] = 0.2 / level.max(1.0);
        let data = Counts::new(&counts).regressor("x", &x).discounts(&discounts);
        let fit = PoissonGamma::new().fit(&data).unwrap();
        let ((discount, discount_error), (slope, slope_error)) =
            (estimate(&fit, "discount"), estimate(&fit, "x"));
        // In hundredths of a standard error.
        let at = |i: f64, j: f64| {
            let coefficient = Coefficient::new("x", slope + 0.01 * j * slope_error);
            let model = Model::new(discount + 0.01 * i * discount_error).unwrap();
            1e4 * model.with_coefficient(coefficient).unwrap().log_likelihood(&data).unwrap()
        };
        let first = 2.0 * at(0.0, 0.0) - at(1.0, 0.0) - at(-1.0, 0.0);
        let second = 2.0 * at(0.0, 0.0) - at(0.0, 1.0) - at(0.0, -1.0);
        let mixed = (at(1.0, 1.0) + at(-1.0, -1.0) - at(1.0, -1.0) - at(-1.0, 1.0)) / 4.0;
        let determinant = first * second - mixed * mixed;
        assert_abs_diff_eq!(first / determinant, 1.0, epsilon = 1e-3);
        assert_abs_diff_eq!(second / determinant, 1.0, epsilon = 1e-3);
        assert_abs_diff_eq!(at(1.0, 0.0), at(-1.0, 0.0), epsilon = 0.02);
        assert_abs_diff_eq!(at(0.0, 1.0), at(0.0, -1.0), epsilon = 0.02);
    }
}

#[test]
fn a_seasonal_is_the_same_model_as_a_dummy_for_each_season() {
    let (killed, _) = vans();
    let odd: Vec<f64> = (0..killed.len()).map(|t| (t % 2) as f64).collect();
    let seasonal = PoissonGamma::new().seasonal(2).fit(&killed).unwrap();
    let dummy = PoissonGamma::new().fit(Counts::new(&killed).regressor("odd", &odd)).unwrap();
    assert_abs_diff_eq!(seasonal.aic().unwrap(), dummy.aic().unwrap(), epsilon = 1e-8);
    let ((factor, error), (effect, effect_error)) =
        (estimate(&seasonal, "seasonal[1]"), estimate(&dummy, "odd"));
    assert_relative_eq!(factor, 2.0 / (1.0 + (-effect).exp()), max_relative = 1e-6);
    assert_relative_eq!(error, effect_error * factor * (2.0 - factor) / 2.0, max_relative = 1e-4);
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn no_discount_beats_the_fit(
        seed: u64, steps in 20..150usize, ln_level in 0.0..20.0f64, ln_sd in -12.0..-1.5f64,
    ) {
        let (counts, x) = wandering(seed, steps, ln_level.exp(), ln_sd.exp());
        for data in [Counts::new(&counts), Counts::new(&counts).regressor("x", &x)] {
            let fit = PoissonGamma::new().fit(&data).unwrap();
            assert!(matches!(fit.status(), FitStatus::Converged | FitStatus::Boundary), "{fit}");
            for discount in (-8..30).map(|k| 1.0 / (1.0 + f64::from(k).exp())).chain([1.0]) {
                let held = PoissonGamma::new().discount(discount).standard_errors(false).fit(&data);
                assert!(held.unwrap().log_likelihood() < fit.log_likelihood() + 1e-6, "{discount}: {fit}");
            }
        }
    }
}

#[test]
fn a_drifting_rate_does_not_hide_a_constant_one_with_a_step() {
    let counts = [17, 21, 22, 24, 24, 16, 20, 16, 73, 53, 54, 41, 48, 43, 67, 59].map(f64::from);
    let step = [[0.0; 8], [1.0; 8]].concat();
    let fit = PoissonGamma::new().fit(Counts::new(&counts).regressor("x", step)).unwrap();
    assert_eq!(fit.model().discount(), 1.0);
    assert_relative_eq!(estimate(&fit, "x").0, (438.0 / 160.0f64).ln(), max_relative = 1e-6);
}

#[test]
fn a_baseline_of_zeros_is_degenerate_and_a_steep_regressor_is_not() {
    let dummy = |k| (0..9).map(|t| f64::from(t % 3 == k)).collect::<Vec<_>>();
    let counts = [6.0, 11.0, 0.0, 11.0, 9.0, 0.0, 8.0, 10.0, 0.0];
    let data = Counts::new(&counts).regressor("a", dummy(0)).regressor("b", dummy(1));
    assert_eq!(PoissonGamma::new().fit(data).unwrap().status(), FitStatus::Degenerate);

    let x = [0.0, 1.0, -40.0, 2.0, 1.5, -30.0, 0.5, 2.5, -35.0];
    let counts = [4.0, 12.0, 0.0, 31.0, 17.0, 0.0, 8.0, 50.0, 0.0];
    assert!(
        PoissonGamma::new().fit(Counts::new(&counts).regressor("x", &x)).unwrap().aic().is_some()
    );
}

#[test]
fn a_prior_far_from_the_regressors_is_pointed_out() {
    let years: Vec<f64> = (1900..2007).map(f64::from).collect();
    let data = Counts::new(earthquakes()).regressor("year", years);
    let fit = PoissonGamma::new().prior(Gamma::new(20.0, 1.0).unwrap()).fit(&data).unwrap();
    assert!(fit.summary().warnings[0].contains("where \"year\" is 0"));
    assert!(PoissonGamma::new().fit(&data).unwrap().summary().warnings.is_empty());
}

#[test]
fn the_regressor_of_a_missing_count_is_not_used() {
    let fit = |unused| {
        let data = Counts::new(&[3.0, 5.0, NAN, 9.0, 14.0, 30.0]);
        PoissonGamma::new().fit(data.regressor("x", vec![0.0, 1.0, unused, 3.0, 4.0, 5.0]))
    };
    assert_eq!(fit(-9999.0).unwrap().summary(), fit(NAN).unwrap().summary());
}

#[test]
fn steady_counts_end_on_a_discount_of_one() {
    let fit = PoissonGamma::new().fit([4.0, 6.0, 5.0].repeat(20)).unwrap();
    let discount = fit.summary().estimate("discount").unwrap();
    assert_eq!(fit.status(), FitStatus::Boundary);
    assert_eq!((discount.value, discount.standard_error, discount.on_boundary), (1.0, None, true));
}

#[test]
fn a_prior_scores_every_count() {
    let prior = Gamma::new(20.0, 1.0).unwrap();
    let fit = PoissonGamma::new().prior(prior).fit(earthquakes()).unwrap();
    assert_eq!((fit.summary().diffuse_observations, fit.model().prior()), (0, Some(prior)));
    let scores = fit.model().filter(earthquakes()).unwrap().log_scores;
    assert_relative_eq!(scores.sum(), fit.log_likelihood(), max_relative = 1e-13);
}

#[test]
fn a_day_with_only_zeros_is_near_zero_as_a_season_and_degenerate_as_a_dummy() {
    let closed: Vec<f64> = (0..107).map(|t| f64::from(t % 7 == 6)).collect();
    let open: Vec<f64> = closed.iter().map(|closed| 1.0 - closed).collect();
    let counts: Vec<f64> = earthquakes().iter().zip(&open).map(|(y, open)| y * open).collect();
    let fit = PoissonGamma::new().seasonal(7).fit(&counts).unwrap();
    assert!(
        fit.status() == FitStatus::Converged && (1e-4..1e-2).contains(&fit.model().seasonal()[6])
    );
    assert!(
        fit.to_string().contains("seasonal[6], has only zeros")
            && estimate(&fit, "seasonal[0]").1 > 0.0
    );

    let fit = PoissonGamma::new().fit(Counts::new(&counts).regressor("closed", &closed)).unwrap();
    assert_eq!((fit.status(), fit.aic()), (FitStatus::Degenerate, None));
    let advised = PoissonGamma::new().fit(Counts::new(&counts).exposure(&open)).unwrap();
    assert_abs_diff_eq!(advised.log_likelihood(), fit.log_likelihood(), epsilon = 1e-6);
}

#[test]
fn many_series_are_fitted_apart_and_can_be_cancelled() {
    let series = [earthquakes(), vec![1.0, -2.0], vans().0];
    let fits = PoissonGamma::new().fit_many(&series).unwrap();
    for (fit, counts) in fits.into_iter().zip(&series) {
        let [many, one] =
            [fit, PoissonGamma::new().fit(counts)].map(|fit| fit.map(Fit::into_filter));
        assert_eq!(many, one);
    }
    let stop = |progress: ssm_pgss::Progress| {
        if progress.done == 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    assert_eq!(PoissonGamma::new().progress(stop).fit_many(&series).err(), Some(Error::Cancelled));
}
