//! Counts that scatter more widely than Poisson ones.

use approx::assert_relative_eq;
use ssm_pgss::distribution::{Distribution, Poisson};
use ssm_pgss::rand::Rng;
use ssm_pgss::special::{ln_beta, ln_gamma};
use ssm_pgss::{Counts, FitStatus, Model, PoissonGamma, random::stream};

use crate::{NAN, proper};

fn scattered(discount: f64, dispersion: f64) -> Model {
    proper(discount, 60.0, 8.0).with_dispersion(dispersion).unwrap()
}

/// The recursion in the beta law's own shapes, with ν = 2.5 for each unit of exposure.
#[test]
fn the_likelihood_is_that_of_the_beta_recursion() {
    let (counts, exposures) = ([4.0, 0.0, NAN, 31.0, 2.0, 260.0], [1.0, 2.0, 1.0, 0.5, 1.0, 3.0]);
    let (mut a, mut b, mut total) = (1.0 + 8.0 * 2.5, 60.0, 0.0);
    for (y, exposure) in counts.into_iter().zip(exposures) {
        let nu = 2.5 * exposure;
        (a, b) = (0.8 * a + 0.2, 0.8 * b);
        if !y.is_nan() {
            total += ln_gamma(nu + y) - ln_gamma(nu) - ln_gamma(y + 1.0) + ln_beta(a + nu, b + y)
                - ln_beta(a, b);
            (a, b) = (a + nu, b + y);
        }
    }
    let data = Counts::new(&counts).exposure(&exposures);
    assert_relative_eq!(
        scattered(0.8, 0.4).log_likelihood(&data).unwrap(),
        total,
        max_relative = 1e-12
    );
    let poisson = scattered(0.8, 0.0).log_likelihood(&data).unwrap();
    assert_relative_eq!(
        scattered(0.8, 1e-12).log_likelihood(&data).unwrap(),
        poisson,
        max_relative = 1e-8
    );
}

#[test]
fn the_moments_two_steps_ahead_are_those_of_a_sum_over_the_first() {
    let live = scattered(0.7, 0.3).into_filter();
    let (forecast, mut mean, mut square) = (live.forecast(2).unwrap(), 0.0, 0.0);
    for count in (0..3000).map(f64::from) {
        let mut after = live.clone();
        let (chance, next) = (after.update(count).unwrap().exp(), after.forecast(1).unwrap());
        let own = next.mean().unwrap()[0];
        (mean, square) =
            (mean + chance * own, square + chance * (next.variance().unwrap()[0] + own * own));
    }
    let law = forecast.distribution(1).unwrap();
    let masses = law.probabilities(0..3000).unwrap();
    let moment =
        |power| masses.iter().zip(0..).map(|(p, k)| p * f64::from(k).powi(power)).sum::<f64>();
    for (found, expected) in [
        (law.mean(), mean),
        (law.variance(), square - mean * mean),
        (Some(moment(1)), mean),
        (Some(moment(2)), square),
    ] {
        assert_relative_eq!(found.unwrap(), expected, max_relative = 1e-9);
    }
}

#[test]
fn intervals_ten_steps_ahead_hold_their_share_of_exact_paths() {
    const PATHS: usize = 10_000;
    for (discount, dispersion, count) in
        [(0.98, 10.0, 8.0), (0.9, 1.0, 20.0), (0.7, 0.1, 400.0), (0.5, 0.05, 1e5)]
    {
        let model = Model::new(discount).unwrap().with_dispersion(dispersion).unwrap();
        let forecast = model.forecast(&[count; 200], 10).unwrap();
        let (law, paths) = (
            forecast.distribution(9).unwrap(),
            forecast.sample_paths(PATHS, &mut stream(1, 0)).unwrap(),
        );
        for p in [0.05, 0.5, 0.95] {
            let end = law.quantile(p).unwrap();
            let share = paths.row(9).iter().filter(|&&y| y <= end).count() as f64 / PATHS as f64;

            // The documented error of the approximation, and four standard errors.
            let allowed = 0.03 + 4.0 * (share * (1.0 - share) / PATHS as f64).sqrt();
            assert!((share - law.cdf(end)).abs() < allowed, "{discount}, {p}: {share}");
        }
    }
}

#[test]
fn residuals_of_the_true_model_are_normal_and_a_fit_is_at_the_maximum() {
    let (truth, rng) = (scattered(0.95, 0.5), &mut stream(1, 0));
    let counts = truth.simulate(600, rng).unwrap().values;
    let residuals = truth.forecast_residuals(&counts).unwrap().randomized(rng);
    assert!(residuals.normality_test().unwrap().p_value > 1e-4);

    let fit = PoissonGamma::new().negative_binomial().fit(&counts).unwrap();
    let [discount, dispersion] = [0, 1].map(|index| &fit.summary().estimates[index]);
    for (estimate, truth) in [(discount, 0.95), (dispersion, 0.5)] {
        assert!((estimate.value - truth).abs() < 4.0 * estimate.standard_error.unwrap(), "{fit}");
    }
    for (a, b) in [(1e-3, 0.0), (-1e-3, 0.0), (0.0, 1e-3), (0.0, -1e-3)] {
        let near =
            Model::new(discount.value + a).unwrap().with_dispersion(dispersion.value + b).unwrap();
        assert!(near.log_likelihood(&counts).unwrap() < fit.log_likelihood());
    }
}

#[test]
fn lumpy_demand_is_seldom_off_by_more_than_twice() {
    let sizes = Poisson::new(25.0).unwrap();
    let is_off = |&task: &u64| {
        let rng = &mut stream(2, task);
        let demand: Vec<f64> =
            (0..104).map(|_| if rng.random_bool(0.3) { sizes.sample(rng) } else { 0.0 }).collect();
        let fit = PoissonGamma::new().select_family(&demand).unwrap().into_chosen();
        !(3.75..=15.0).contains(&fit.forecast(1).unwrap().mean().unwrap()[0])
    };
    let off = (0..200).filter(is_off).count();

    assert!(off < 20, "{off}");
}

#[test]
fn few_sales_are_still_seen_to_be_lumpy_and_a_launch_to_be_new() {
    let forecast = |model: PoissonGamma, counts: &[f64]| {
        let next = model.select_family(counts).unwrap().chosen().forecast(1).unwrap();
        (next.mean().unwrap()[0], next.quantile(0.25).unwrap()[0])
    };
    let year = [40.0, 0.0, 0.0, 95.0, 0.0, 30.0, 0.0, 0.0, 120.0, 60.0, 0.0, 0.0];
    assert_eq!(forecast(PoissonGamma::new().seasonal(12), &year), (28.75, 0.0));
    let mut counts = [0.0; 25];
    counts[12] = 500.0;
    assert_eq!(forecast(PoissonGamma::new(), &counts), (20.0, 0.0));
    (counts[12], counts[23], counts[24]) = (0.0, 25.0, 22.0);
    assert!((15.0..25.0).contains(&forecast(PoissonGamma::new(), &counts).0));
}

#[test]
fn poisson_counts_stay_poisson() {
    let counts = [5.0, 4.0, 6.0, 5.0, 5.0, 4.0, 6.0, 5.0];
    let fit = PoissonGamma::new().negative_binomial().fit(&counts).unwrap();
    assert_eq!((fit.model().dispersion(), fit.status()), (0.0, FitStatus::Boundary));
    let selection = PoissonGamma::new().select_family(&counts).unwrap();
    assert_eq!(selection.chosen().summary().model, "Poisson-gamma");
}

#[cfg(feature = "serde")]
#[test]
fn the_dispersion_is_stored_as_version_2_and_either_version_opens_without_names() {
    let model = scattered(0.9, 0.25);
    let json = serde_json::to_string(&model).unwrap();
    assert!(json.starts_with("{\"format_version\":2,") && json.ends_with("\"dispersion\":0.25}"));
    assert_eq!(serde_json::from_str::<Model>(&json).unwrap(), model);
    assert!(serde_json::from_str::<Model>(&json.replace(":2,", ":1,")).is_err());
    let read = |json| serde_json::from_str::<Model>(json).unwrap().dispersion();
    assert_eq!([read("[1,0.9,null,[],[]]"), read("[2,0.9,null,[],[],0.25]")], [0.0, 0.25]);
}
