//! The filter and the smoother against the model's own definition.

use approx::assert_relative_eq;
use ssm_pgss::distribution::{Distribution, Gamma, NegativeBinomial};
use ssm_pgss::ndarray::Array1;
use ssm_pgss::random::stream;
use ssm_pgss::{Counts, Horizon, Model};

use crate::{NAN, assert_mean, earthquakes, proper};

#[test]
fn simulations_that_give_the_data_have_the_smoothed_law() {
    let (counts, exposures) = ([2.0, NAN, 0.0, 1.0], [1.0, 0.0, 0.5, 0.8]);
    let discounts = [NAN, NAN, 0.4, NAN];
    let (model, mut rng) = (proper(0.7, 3.0, 2.0), stream(3, 0));
    let horizon = Horizon::new(4).exposure(&exposures).discounts(&discounts);
    let runs: Vec<_> = (0..400_000).map(|_| model.simulate(&horizon, &mut rng).unwrap()).collect();
    let matches = |values: &Array1<f64>| values.to_vec() == [2.0, 0.0, 0.0, 1.0];
    let kept: Vec<_> =
        runs.iter().filter(|run| matches(&run.values)).map(|run| &run.states).collect();

    let data = Counts::new(&counts).exposure(&exposures).discounts(&discounts);
    let smoothed = model.smooth(&data).unwrap();
    assert_mean(
        runs.iter().map(|run| f64::from(matches(&run.values))),
        smoothed.log_likelihood.exp(),
    );
    let (mean, variance) = (smoothed.states.mean(), smoothed.states.variance());
    let paths = model.sample_paths(&data, 50_000, &mut rng).unwrap();
    for t in 0..4 {
        for draws in [kept.iter().map(|path| path[t]).collect(), paths.row(t).to_vec()] {
            assert_mean(draws.iter().copied(), mean[t]);
            assert_mean(draws.iter().map(|rate| (rate - mean[t]).powi(2)), variance[t]);
        }
    }
    // A rate is the discount times the next one, plus something independent of it.
    let product = |earlier: f64, later: f64| (earlier - mean[1]) * (later - mean[2]);
    assert_mean(kept.iter().map(|path| product(path[1], path[2])), 0.4 * variance[2]);
    assert_mean(
        paths.columns().into_iter().map(|path| product(path[1], path[2])),
        0.4 * variance[2],
    );
}

#[test]
fn a_constant_rate_has_the_textbook_posterior() {
    let data = Counts::new(&[NAN, 0.0, 4.0, 7.0]).exposure(&[NAN, 1.0, 2.0, 2.5]);
    let model = Model::new(1.0).unwrap();
    let (filtered, smoothed) = (model.filter(&data).unwrap(), model.smooth(&data).unwrap());
    let posterior = Gamma::new(11.0, 5.5).unwrap();
    assert_relative_eq!(smoothed.states.mean(), Array1::from_elem(4, 2.0));
    assert_relative_eq!(smoothed.states.variance()[0], posterior.variance().unwrap());
    let (lower, upper) = filtered.states.interval(0.9).unwrap();
    assert_relative_eq!(upper[3], posterior.quantile(0.95).unwrap(), max_relative = 1e-12);
    assert!(lower[0].is_nan() && upper[1] == 0.0);

    let next = NegativeBinomial::new(2.5 * 4.0 / 3.0, 0.25).unwrap();
    assert!(filtered.log_scores.iter().take(3).all(|score| score.is_nan()));
    assert_relative_eq!(filtered.log_scores[3], next.ln_density(7.0), max_relative = 1e-14);
    assert_relative_eq!(filtered.predicted_means[3], next.mean().unwrap());
    assert_relative_eq!(filtered.predicted_variances[3], next.variance().unwrap());
    let tails = model.forecast_residuals(&data).unwrap()[3].tail_probabilities();
    assert_relative_eq!(tails.0, next.cdf(7.0), max_relative = 1e-13);
    assert_relative_eq!(tails.1, next.survival(6.0), max_relative = 1e-13);
}

#[test]
fn the_diffuse_start_is_the_limit_of_vague_priors() {
    let counts = [&[0.0, 0.0][..], &earthquakes()].concat();
    let (diffuse, vague) = (Model::new(0.8).unwrap(), proper(0.8, 1e-12, 1e-12));
    let scores = vague.filter(&counts).unwrap().log_scores;
    let after_the_first = scores.iter().skip(3).sum::<f64>();
    assert_relative_eq!(
        diffuse.log_likelihood(&counts).unwrap(),
        after_the_first,
        max_relative = 1e-11
    );
    let [diffuse, vague] = [diffuse, vague].map(|model| model.smooth(&counts).unwrap().states);
    assert_relative_eq!(diffuse.mean(), vague.mean(), max_relative = 1e-11);
    assert_relative_eq!(diffuse.variance(), vague.variance(), max_relative = 1e-11);
}

#[test]
fn randomized_residuals_are_uniform_under_the_true_model() {
    let (model, mut rng) = (proper(0.8, 40.0, 5.0), stream(4, 0));
    let mut uniform = Vec::new();
    for _ in 0..500 {
        let counts = model.simulate(40, &mut rng).unwrap().values;
        uniform.extend(model.forecast_residuals(&counts).unwrap().randomized(&mut rng).uniform());
    }
    for p in [0.01, 0.3, 0.7, 0.99] {
        assert_mean(uniform.iter().map(|&u| f64::from(u < p)), p);
    }
}

#[test]
fn the_gamma_interval_of_a_smoothed_rate_is_within_a_point_of_its_level() {
    let (counts, model) =
        (ssm_testing::column("coal_disasters.csv", 1), Model::new(0.835).unwrap());
    let (lower, upper) = model.smooth(&counts).unwrap().states.interval(0.95).unwrap();
    // The standard error of each share is 0.001.
    let paths = model.sample_paths(&counts, 50_000, &mut stream(6, 0)).unwrap();
    for (t, draws) in paths.rows().into_iter().enumerate() {
        let share =
            draws.mapv(|rate| f64::from((lower[t]..upper[t]).contains(&rate))).mean().unwrap();
        assert!((0.94..0.96).contains(&share), "{t}: {share}");
    }
}
