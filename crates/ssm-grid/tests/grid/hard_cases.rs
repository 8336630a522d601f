//! Small inputs of kinds that break grid filters.

use approx::assert_abs_diff_eq;
use ndarray::Array1;
use ssm_grid::distribution::{
    Cauchy, Distribution, Mixture, Noise, PearsonVii, PointMass, Uniform,
};
use ssm_grid::{
    Error, FitStatus, Grid, Measurement, Model, NoiseFamily, Observation, RandomWalk, Trend,
};
use ssm_testing::{UNITS, assert_same_fit, assert_says};

use crate::kalman::exact;
use crate::{NAN, cauchy_trend, jumping, nile, normal, trend};

/// x₁ ~ N(0, 1), and steps of unit variance.
fn unit_walk<O: Observation + Clone>(
    observation: O,
) -> Model<RandomWalk<ssm_grid::distribution::Normal>, O> {
    Model::random_walk(normal(0.0, 1.0), normal(0.0, 1.0), observation)
        .unwrap()
        .starting_at_first_step()
}

fn is_too_coarse<T>(result: &ssm_grid::Result<T>) -> bool {
    matches!(result, Err(Error::GridTooCoarse { .. }))
}

#[test]
fn a_gaussian_trend_forced_far_into_its_tails() {
    let (model, data) = (trend(normal(0.0, 0.01), 0.25), [[0.0; 5], [12.0; 5]].concat());
    let on = |grid| model.clone().with_grid(grid).unwrap().log_likelihood(&data).unwrap();
    assert_abs_diff_eq!(on(Grid::fixed(-8.0, 20.0, 1601).plain_cells()), -556.39, epsilon = 0.005);
    assert_abs_diff_eq!(on(Grid::automatic().cell_width(0.001)), -556.719, epsilon = 0.002);
    assert_abs_diff_eq!(
        model.adapted_to(&data).unwrap().log_likelihood(&data).unwrap(),
        -556.719,
        epsilon = 0.01
    );

    let error = (model.log_likelihood(&data).unwrap() + 556.719).abs();
    assert_abs_diff_eq!(model.discretization_error(&data).unwrap(), error, epsilon = 0.2 * error);
    let smoothed = model.adapted_to(&data).unwrap().smooth(&data).unwrap().states.mean();
    assert_abs_diff_eq!(
        smoothed,
        exact(1.0, 0.01, 0.25).smooth(&data).unwrap().states.means.column(0),
        epsilon = 1e-3
    );
}

#[test]
fn a_gaussian_trend_is_right_or_refuses_whatever_the_jump() {
    let (mut right, mut refused) = (0, 0);
    for variance in [1e-4, 0.01, 1.0, 400.0] {
        for jump in [5.0, 10.0, 20.0, 40.0, 80.0, 300.0, 1000.0, 1e6] {
            for after in [vec![jump; 30], vec![jump, 0.0, 0.0], vec![NAN, NAN, jump, jump]] {
                let data = [vec![0.0; 30], after].concat();
                let expected = exact(1.0, variance, 1.0).smooth(&data).unwrap();
                let found = trend(normal(0.0, variance), 1.0).smooth(&data);
                if is_too_coarse(&found) {
                    assert!(
                        expected.log_likelihood < -400.0,
                        "{jump} at {variance} is within reach"
                    );
                    refused += 1;
                    continue;
                }
                let found = found.unwrap();
                let error = (found.log_likelihood / expected.log_likelihood - 1.0).abs();
                let shift = (found.states.mean() - expected.states.means.column(0))
                    .abs()
                    .fold(0.0, |a, &b| b.max(a));
                assert!(
                    error < 0.01 && shift < 0.02 * jump,
                    "{error}, {shift} for {jump} at {variance}"
                );
                right += 1;
            }
        }
    }
    assert!(right > 30 && refused > 30, "{right} and {refused}");
}

#[test]
fn one_observation_a_million_deviations_out() {
    let data = [0.3, -0.2, 1e6, 0.1, 0.4];
    assert_says(
        trend(normal(0.0, 0.01), 1.0).log_likelihood(&data),
        "too coarse or too small at index 2",
    );

    // The state jumps there and back, and is then known only from the last two values.
    let (noise, model) = (Cauchy::new(0.0, 1e-6).unwrap(), cauchy_trend(1e-6));
    let before = exact(1.0, 0.0, 1.0).log_likelihood(&data[..2]).unwrap();
    let expected = before + 2.0 * noise.ln_density(1e6) + normal(0.0, 2.0).ln_density(0.3);
    let smoothed = model.smooth(&data).unwrap();
    assert_abs_diff_eq!(smoothed.log_likelihood, expected, epsilon = 1e-3);
    assert_abs_diff_eq!(smoothed.states.mean()[2], 1e6, epsilon = 1e-3);
    assert_abs_diff_eq!(
        smoothed.jump_probabilities(1e5).unwrap(),
        ndarray::array![0.0, 0.0, 1.0, 1.0, 0.0],
        epsilon = 1e-6
    );

    // Heavy-tailed observations leave the state where it was.
    let outliers = Measurement::student(1.0, 4.0).unwrap();
    let model = Model::random_walk(normal(0.0, 1.0), normal(0.0, 0.01), outliers).unwrap();
    let without = model.log_likelihood(&[0.3, -0.2, NAN, 0.1, 0.4]).unwrap();
    assert_abs_diff_eq!(
        model.log_likelihood(&data).unwrap(),
        without + outliers.ln_density(1e6, 0.0),
        epsilon = 1e-4
    );

    // If either may have happened, the next value decides.
    let (rare, still) = (Cauchy::new(0.0, 1e-12).unwrap(), PointMass::new(0.0).unwrap());
    let model = Model::random_walk(normal(0.0, 1.0), rare, outliers).unwrap();
    let constant = Model::random_walk(normal(0.0, 1.0), still, outliers).unwrap();
    assert_abs_diff_eq!(
        model.log_likelihood(&data).unwrap(),
        constant.log_likelihood(&data).unwrap(),
        epsilon = 1e-3
    );
    assert!(
        model.filter(&data).unwrap().states.mean()[2] > 9e5
            && model.smooth(&data).unwrap().states.mean()[2] < 1.0
    );
    let stays = [0.3, -0.2, 1e6, 1e6 + 0.5];
    let second = (-4000..4000)
        .map(|k| f64::from(k) / 100.0)
        .map(|x| (outliers.ln_density(0.0, x) + outliers.ln_density(0.5, x)).exp() / 100.0);
    let expected = constant.log_likelihood(&stays[..2]).unwrap()
        + rare.ln_density(1e6)
        + second.sum::<f64>().ln();
    assert_abs_diff_eq!(model.log_likelihood(&stays).unwrap(), expected, epsilon = 1e-3);
    for wild in [1e17, 1e300, -f64::MAX] {
        assert!(is_too_coarse(&cauchy_trend(0.01).log_likelihood(&[0.0, wild])), "{wild}");
    }
}

#[test]
fn a_state_that_was_all_but_ruled_out_can_return() {
    // One jump costs less than the outlier does, but two cost more.
    let data = [vec![0.0; 20], vec![14.0], vec![0.0; 20]].concat();
    let model = trend(PearsonVii::new(1.0, 1e-56).unwrap(), 1.0);
    assert!(model.filter(&data).unwrap().states.mean()[20] > 13.0);
    let expected = exact(1.0, 0.0, 1.0).log_likelihood(&data).unwrap();
    assert_abs_diff_eq!(model.log_likelihood(&data).unwrap(), expected, epsilon = 1e-3);
}

#[test]
fn a_trend_that_drifts_over_ten_thousand_deviations() {
    let data = Array1::from(jumping(&[0.0], 1000)) + Array1::linspace(0.0, 1e4, 1000);
    let found = trend(normal(0.0, 100.0), 1.0).smooth(&data).unwrap();
    let expected = exact(1.0, 100.0, 1.0).smooth(&data).unwrap();
    assert_abs_diff_eq!(found.log_likelihood, expected.log_likelihood, epsilon = 0.02);
    assert_abs_diff_eq!(found.states.mean(), expected.states.means.column(0), epsilon = 0.01);

    // Noise with that drift as its mean is the same as no drift in the data.
    let slope = 1e4 / 999.0;
    let level = trend(normal(0.0, 0.01), 1.0)
        .starting_at_first_step()
        .log_likelihood(jumping(&[0.0], 1000));
    let drifting = trend(normal(slope, 0.01), 1.0).starting_at_first_step().log_likelihood(&data);
    assert_abs_diff_eq!(drifting.unwrap(), level.unwrap(), epsilon = 0.02);

    assert_says(trend(normal(0.0, 0.01), 1.0).log_likelihood(&data), "too coarse or too small");
    let fixed = trend(normal(0.0, 100.0), 1.0).with_grid(Grid::fixed(-50.0, 50.0, 800)).unwrap();
    assert_says(fixed.log_likelihood(&data), "the state has left its range");
}

#[test]
fn a_very_wide_initial_state_is_a_diffuse_one() {
    let (data, variance) = ([NAN, 5003.0, 5001.0, 5002.5], 1e10);
    let wide = Model::random_walk(
        normal(0.0, variance),
        normal(0.0, 0.5),
        Measurement::gaussian(1.0).unwrap(),
    )
    .unwrap();
    let level =
        ssm_kalman::Structural::level().fix("observation_variance", 1.0).fix("level_variance", 0.5);
    let expected = level.model().unwrap().log_likelihood(&data).unwrap()
        + normal(0.0, variance).ln_density(5002.0);
    assert_abs_diff_eq!(wide.log_likelihood(&data).unwrap(), expected, epsilon = 0.01);
    let first = wide.filter(&data).unwrap().states.distribution(0).unwrap();
    for p in [0.025, 0.5, 0.9] {
        assert_abs_diff_eq!(
            first.quantile(p).unwrap(),
            normal(0.0, variance).quantile(p).unwrap(),
            epsilon = 1e-3 * variance.sqrt()
        );
    }
}

#[test]
fn a_wide_initial_state_is_not_cut_where_that_would_matter() {
    // The first value is an outlier, so the state is nowhere near it.
    let (outliers, data) =
        (Measurement::student(1.0, 2.0).unwrap(), [900.0, 0.1, -0.3, 0.2, 0.5, 0.0]);
    let wide =
        |sd: f64| Model::random_walk(normal(0.0, sd * sd), normal(0.0, 0.01), outliers).unwrap();
    assert!(
        wide(300.0)
            .smooth(&data)
            .unwrap()
            .states
            .quantile(0.5)
            .unwrap()
            .iter()
            .all(|x| x.abs() < 0.5)
    );
    assert_says(wide(1e5).log_likelihood(&data), "narrow the initial state");

    let model = Model::random_walk(
        normal(0.0, 2.5e7),
        normal(0.0, 4.9e5),
        Measurement::gaussian(1.0).unwrap(),
    )
    .unwrap();
    for width in [0.25, 0.125] {
        let found = model
            .clone()
            .with_grid(Grid::automatic().cell_width(width))
            .unwrap()
            .log_likelihood(&[0.0, 1.0]);
        let expected = normal(0.0, 2.549e7).ln_density(0.0) + normal(0.0, 4.9e5).ln_density(1.0);
        assert_abs_diff_eq!(found.unwrap(), expected, epsilon = 1e-4);
    }
}

#[test]
fn bounded_jumps_larger_than_the_bound_take_two_steps() {
    let rare = Mixture::<Noise>::pair(
        0.99,
        PointMass::new(0.0).unwrap(),
        Uniform::new(-4.0, 4.0).unwrap(),
    );
    let (model, data) = (trend(rare.unwrap(), 1.0), jumping(&[0.0, 7.5], 20));
    let wide = model.clone().with_grid(Grid::automatic().margin(40.0)).unwrap();
    assert_abs_diff_eq!(
        model.log_likelihood(&data).unwrap(),
        wide.log_likelihood(&data).unwrap(),
        epsilon = 1e-6
    );
}

#[test]
fn an_impossible_observation_and_a_nan_density_are_different_errors() {
    #[derive(Clone)]
    struct Root;

    impl Observation for Root {
        fn ln_density(&self, value: f64, state: f64) -> f64 {
            -(value.sqrt() - state).powi(2)
        }

        fn resolution(&self, _: f64) -> f64 {
            1.0
        }
    }

    let uniform = unit_walk(Measurement::additive(Uniform::new(-1.0, 1.0).unwrap()).unwrap());
    assert_eq!(uniform.log_likelihood(&[0.0, 1000.0, 0.0]), Err(Error::impossible(1)));
    assert_eq!(uniform.smooth(&[0.0, 1000.0, 0.0]).err(), Some(Error::impossible(1)));
    let possible = normal(0.0, 1.0).cdf(1.3) - normal(0.0, 1.0).cdf(-0.7);
    assert_abs_diff_eq!(
        uniform.log_likelihood(&[0.3]).unwrap(),
        (possible / 2.0).ln(),
        epsilon = 0.02
    );
    assert!(matches!(
        unit_walk(Root).log_likelihood(&[1.0, 2.0, -1.0]),
        Err(Error::InvalidDensity { index: 2, .. })
    ));
}

#[test]
fn the_unit_random_walk() {
    let model = unit_walk(Measurement::gaussian(1.0).unwrap());
    assert_abs_diff_eq!(model.log_likelihood(&[NAN, 1.0, 2.0]).unwrap(), -3.377598, epsilon = 1e-3);
    assert_abs_diff_eq!(model.log_likelihood(&[0.0, 1.0, 2.0]).unwrap(), -4.616213, epsilon = 1e-3);
    assert_eq!(model.smooth(&[0.0, 1.0]).unwrap().jump_probabilities(1.0).unwrap()[0], 0.0);
}

#[test]
fn a_fit_does_not_depend_on_the_units() {
    let data = Array1::from(nile());
    let pearson = Trend::new(NoiseFamily::Pearson).fix("shape", 0.6);
    for trend in [Trend::cauchy(), Trend::new(NoiseFamily::Laplace), pearson] {
        let mut plain = trend.fit(&data).unwrap().summary().clone();
        // One that is held has no error to measure its change by.
        plain.estimates.retain(|estimate| estimate.name != "shape");
        for (scale, shift) in UNITS {
            let mut moved = trend.fit(&(&data * scale + shift)).unwrap().summary().clone();
            moved.estimates.retain(|estimate| estimate.name != "shape");
            let change =
                |name: &str| (if name == "rate" { 1.0 / scale } else { scale * scale }, 0.0);
            assert_same_fit(&plain, &moved, scale.ln(), change);
        }
    }
}

#[test]
fn data_with_nothing_to_fit_are_refused_or_get_a_status() {
    for trend in [Trend::cauchy(), Trend::cauchy().with_outliers(), Trend::cauchy().of_counts()] {
        let error = |data: &[f64]| trend.fit(data).err().unwrap();
        assert_eq!([error(&[]), error(&[NAN; 5])], [Error::too_few(1, 0), Error::too_few(1, 0)]);
        let status = |data: &[f64]| trend.fit(data).unwrap().status();
        assert_eq!(
            [status(&[1.0]), status(&[1.0, NAN, 1.0, 1.0])],
            [FitStatus::TooLittleData, FitStatus::Exact]
        );
        assert_eq!(
            error(&[1.0, 2.0, f64::INFINITY]),
            Error::observation(2, f64::INFINITY, "finite")
        );
    }
    assert_eq!(Trend::cauchy().fit(&[1.0, 2.0]).unwrap().status(), FitStatus::TooLittleData);
    assert_eq!(cauchy_trend(0.1).smooth(&[]).err(), Some(Error::too_few(1, 0)));

    assert_eq!(cauchy_trend(0.1).log_likelihood(&[NAN; 3]), Err(Error::too_few(1, 0)));
}

#[test]
fn missing_values_at_the_end_change_nothing() {
    let (model, prior) = (cauchy_trend(0.1), 2.0 * Cauchy::new(0.0, 0.1).unwrap().survival(1.0));
    let (short, long) = (model.smooth(&[0.5]).unwrap(), model.smooth(&[0.5, NAN, NAN]).unwrap());
    assert_eq!(
        (long.log_likelihood, long.states.mean()[0]),
        (short.log_likelihood, short.states.mean()[0])
    );
    assert_abs_diff_eq!(long.jump_probabilities(1.0).unwrap()[2], prior, epsilon = 1e-9);
}

#[test]
fn steps_with_no_noise_have_no_maximum() {
    let fit = Trend::cauchy().fit([[2.0; 6], [5.0; 6]].concat()).unwrap();
    assert_eq!((fit.status(), fit.aic()), (FitStatus::Degenerate, None), "{fit}");
}

#[test]
fn one_thread_and_eight_give_the_same_bits() {
    let fit = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let families = [NoiseFamily::Cauchy, NoiseFamily::PointAndGaussian];
        pool.install(|| {
            Trend::cauchy().select_noise(&families, nile()).unwrap().comparison().clone()
        })
    };
    assert_eq!(fit(1), fit(8));
}

#[test]
fn the_iteration_cap_is_not_convergence() {
    for cap in [0, 1, 3] {
        let fit = Trend::cauchy().max_iterations(cap).fit(nile()).unwrap();
        assert_eq!((fit.status(), fit.iterations()), (FitStatus::IterationLimit, cap));
    }
}
