//! Heavy tails and counts, where the answer is known without a grid.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use ssm_grid::distribution::{Cauchy, Distribution, PearsonVii, PointMass, Poisson};
use ssm_grid::{Measurement, Model, random::stream};

use crate::{NAN, cauchy_trend, normal};

fn cauchy(scale: f64) -> Cauchy {
    Cauchy::new(0.0, scale).unwrap()
}

/// Everything in it is Cauchy, and a sum of those is Cauchy with the sum of their scales.
fn all_cauchy() -> Model<ssm_grid::RandomWalk<Cauchy>> {
    let observation = Measurement::additive(cauchy(1.0)).unwrap();
    Model::random_walk(PointMass::new(0.0).unwrap(), cauchy(0.1), observation).unwrap()
}

#[test]
fn a_jump_may_fall_at_any_step_of_a_gap() {
    for (gap, value) in [(0, 0.5), (9, 3.0), (9, 400.0), (30, -1e7)] {
        let data = [vec![NAN; gap], vec![value]].concat();
        let exact = cauchy(1.0 + 0.1 * (gap + 1) as f64).ln_density(value);
        assert_abs_diff_eq!(all_cauchy().log_likelihood(&data).unwrap(), exact, epsilon = 0.02);
    }
    let data = [[0.0; 20], [NAN; 20], [300.0; 20]].concat();
    let jumps = cauchy_trend(0.001).smooth(&data).unwrap().jump_probabilities(100.0).unwrap();
    for step in 20..=40 {
        assert_abs_diff_eq!(jumps[step], 1.0 / 21.0, epsilon = 1e-4);
    }
}

#[test]
fn a_heavy_tailed_forecast_is_right_beyond_its_cells() {
    let forecast = all_cauchy().into_filter().unwrap().forecast(30).unwrap();
    for index in [0, 29] {
        let (state, scale) = (&forecast.states()[index], 0.1 * (index + 1) as f64);
        assert!(state.outside().1 > 1e-4, "the case must reach beyond the cells");
        // Taking it all to leave in one jump errs by about the share that does leave, on each side.
        let error = 0.01 + 2.0 * (state.outside().0 + state.outside().1);
        assert_relative_eq!(state.density(1e5), cauchy(scale).density(1e5), max_relative = error);
        for p in [1e-9, 1e-4, 0.01, 0.2] {
            let exact = cauchy(scale).upper_quantile(p).unwrap();
            assert_relative_eq!(state.upper_quantile(p).unwrap(), exact, max_relative = error);
            assert_relative_eq!(state.cdf(state.quantile(p).unwrap()), p, max_relative = 1e-9);

            let exact = cauchy(1.0 + scale).quantile(p).unwrap();
            assert_relative_eq!(forecast.quantile(p).unwrap()[index], exact, max_relative = error);
        }
    }
    assert!(forecast.mean().is_err() && forecast.variance().is_err());
}

#[test]
fn a_forecast_with_far_heavier_tails_agrees_with_simulation() {
    const DRAWS: usize = 20_000;
    let (noise, start) = (PearsonVii::new(0.6, 1e-18).unwrap(), PointMass::new(0.0).unwrap());
    let model = Model::random_walk(start, noise, Measurement::gaussian(1.0).unwrap()).unwrap();
    let rng = &mut stream(1, 0);
    let draws: Vec<f64> = (0..DRAWS).map(|_| model.simulate(40, rng).unwrap().values[39]).collect();
    let forecast = model.into_filter().unwrap().forecast(40).unwrap().distribution(39).unwrap();
    for p in [0.005, 0.025, 0.1, 0.3, 0.9, 0.975] {
        let quantile = forecast.quantile(p).unwrap();
        let share = draws.iter().filter(|&&draw| draw <= quantile).count() as f64 / DRAWS as f64;
        assert_abs_diff_eq!(share, p, epsilon = 4.0 * (p * (1.0 - p) / DRAWS as f64).sqrt());
    }
}

#[test]
fn counts_at_a_constant_rate_are_a_single_integral() {
    let (prior, still) = (normal(1.0, 0.25), PointMass::new(0.0).unwrap());
    let model = Model::random_walk(prior, still, Measurement::poisson()).unwrap();
    let counts = [4.0, 0.0, 7.0, 3.0];
    let integral = |quantity: &dyn Fn(Poisson) -> f64| -> f64 {
        let term = |x: f64| {
            let law = Poisson::new(x.exp()).unwrap();
            prior.density(x)
                * counts.iter().map(|&count| law.density(count)).product::<f64>()
                * quantity(law)
        };
        (-500..700).map(|k| 0.01 * term(0.01 * f64::from(k))).sum()
    };
    let evidence = integral(&|_| 1.0);
    assert_abs_diff_eq!(model.log_likelihood(&counts).unwrap(), evidence.ln(), epsilon = 1e-5);

    let next = model.forecast(&counts, 1).unwrap().distribution(0).unwrap();
    let mean = integral(&|law| law.rate()) / evidence;
    assert_relative_eq!(next.mean().unwrap(), mean, max_relative = 1e-5);
    let variance = integral(&|law| law.rate() + (law.rate() - mean).powi(2)) / evidence;
    assert_relative_eq!(next.variance().unwrap(), variance, max_relative = 1e-5);
    for count in [0.0, 2.0, 9.0] {
        let split = next.split(count);
        assert_relative_eq!(
            split.ln_at.exp(),
            integral(&|law| law.density(count)) / evidence,
            max_relative = 1e-4
        );
        assert_relative_eq!(
            split.ln_above.exp(),
            integral(&|law| law.survival(count)) / evidence,
            max_relative = 1e-4
        );
    }
    assert_eq!(next.interval(0.95).unwrap(), (0.0, 8.0));
}

#[test]
fn heavy_tailed_forecasts_of_counts_are_counts() {
    let model = Model::random_walk(normal(1.0, 1.0), cauchy(0.3), Measurement::poisson()).unwrap();
    let forecast = model.forecast(&[2.0, 4.0, 3.0], 20).unwrap();
    let (lower, upper) = forecast.interval(0.9).unwrap();
    assert!(
        lower.iter().chain(&upper).all(|end| *end >= 0.0 && end.fract() == 0.0),
        "{lower} {upper}"
    );
    let last = forecast.distribution(19).unwrap();
    assert!(forecast.states()[19].outside().1 > 1e-3);
    assert_eq!(last.cdf(-1.0), 0.0);
    assert_relative_eq!(last.density(0.0), last.cdf(0.0), max_relative = 1e-9);
    assert!(forecast.mean().is_err());
}

#[test]
fn simulation_follows_the_model() {
    const STEPS: usize = 20_000;
    let simulation = cauchy_trend(0.5).simulate(STEPS, &mut stream(1, 0)).unwrap();
    let bound = 4.0 * (0.25 / STEPS as f64).sqrt();
    let share = |values: ndarray::Array1<f64>, limit: f64| {
        values.mapv(|x| f64::from(x.abs() < limit)).mean().unwrap()
    };
    assert_abs_diff_eq!(
        share(simulation.states.diff(1, ndarray::Axis(0)), 0.5),
        0.5,
        epsilon = bound
    );
    assert_abs_diff_eq!(
        share(simulation.values - simulation.states, 0.674_49),
        0.5,
        epsilon = bound
    );
}

#[test]
fn a_heavy_tailed_state_that_reverts_comes_back_from_beyond_its_cells() {
    #[derive(Clone)]
    struct Halving;

    impl ssm_grid::Transition for Halving {
        type Noise = Cauchy;

        fn centre(&self, _: usize, previous: f64) -> f64 {
            previous / 2.0
        }

        fn noise(&self, _: usize, _: f64) -> ssm_grid::Result<Cauchy> {
            Ok(cauchy(0.5))
        }

        fn dependence(&self) -> ssm_grid::Dependence {
            ssm_grid::Dependence::State
        }
    }
    let model =
        Model::new(PointMass::new(0.0).unwrap(), Halving, *all_cauchy().observation()).unwrap();
    let data = [vec![NAN; 40], vec![0.7]].concat();
    let smoothed = model.smooth(&data).unwrap();
    assert_abs_diff_eq!(smoothed.log_likelihood, cauchy(2.0).ln_density(0.7), epsilon = 0.02);
    let forecast = model.into_filter().unwrap().forecast(40).unwrap();
    for p in [0.25, 0.05, 0.025] {
        let stationary = cauchy(1.0).quantile(p).unwrap();
        // What has passed the end of the cells comes back from there, which is a little too soon.
        let error = 0.005 + stationary / forecast.states()[39].centres()[0];
        assert_relative_eq!(
            forecast.states()[39].quantile(p).unwrap(),
            stationary,
            max_relative = error
        );
        assert_relative_eq!(
            smoothed.states.quantile(p).unwrap()[20],
            stationary,
            max_relative = error
        );
    }
}

#[test]
fn a_heavy_tailed_forecast_follows_a_drift() {
    let model = Model::random_walk(
        PointMass::new(0.0).unwrap(),
        Cauchy::new(1.0, 0.01).unwrap(),
        Measurement::gaussian(1.0).unwrap(),
    );
    let forecast = model.unwrap().into_filter().unwrap().forecast(200).unwrap();
    assert_relative_eq!(
        200.0 - forecast.states()[199].quantile(0.005).unwrap(),
        cauchy(2.0).quantile(0.995).unwrap(),
        max_relative = 0.1
    );
}

#[test]
fn rare_light_tailed_jumps_count_toward_the_moments_of_a_gap() {
    use ssm_grid::distribution::{Mixture, Noise};
    let noise =
        Mixture::<Noise>::pair(0.99, PointMass::new(0.0).unwrap(), normal(0.0, 100.0)).unwrap();
    let model = Model::random_walk(
        PointMass::new(0.0).unwrap(),
        noise,
        Measurement::gaussian(1.0).unwrap(),
    )
    .unwrap();
    let forecast = model.clone().into_filter().unwrap().forecast(10).unwrap();
    assert_relative_eq!(forecast.variance().unwrap()[9], 11.0, max_relative = 1e-4);
    for next in [0.0, 30.0] {
        let filtered = model.filter([vec![NAN; 10], vec![next]].concat()).unwrap().states;
        assert_abs_diff_eq!(filtered.mean()[9], 0.0, epsilon = 1e-9);
        assert_relative_eq!(filtered.variance()[9], 10.0, max_relative = 1e-4);
    }
    assert!(cauchy_trend(0.1).filter(&[0.0, NAN, 0.0]).unwrap().states.mean()[1].is_nan());
}

#[test]
fn a_rate_that_falls_to_nothing_explains_zeros() {
    const DRAWS: usize = 200_000;
    let (start, noise, rng) =
        (normal(0.0, 1.0), PearsonVii::new(0.6, 1e-14).unwrap(), &mut stream(1, 0));
    let chances = ndarray::Array1::from_shape_simple_fn(DRAWS, || {
        let mut state = start.sample(rng);
        let rates = (0..10).map(|_| {
            state += noise.sample(rng);
            state.exp()
        });
        (-rates.sum::<f64>()).exp()
    });
    let model = Model::random_walk(start, noise, Measurement::poisson()).unwrap();
    let (found, mean) = (model.smooth(&[0.0; 10]).unwrap().log_likelihood, chances.mean().unwrap());
    assert_abs_diff_eq!(
        found,
        mean.ln(),
        epsilon = 0.02 + 4.0 * chances.std(1.0) / mean / (DRAWS as f64).sqrt()
    );
    assert!(model.smooth(&[0.0; 100]).unwrap().states.quantile(0.5).unwrap()[99] < -20.0);

    // The mean of a count is infinite if its log-rate has power tails, however mild.
    let mild =
        Model::random_walk(start, PearsonVii::new(3.0, 0.01).unwrap(), Measurement::poisson())
            .unwrap();
    assert!(mild.forecast(&[3.0, 4.0], 1).unwrap().mean().is_err());
}

#[test]
fn a_residual_can_be_had_without_taking_the_value_in() {
    let mut live = crate::trend(normal(0.0, 1.0), 2.0).into_filter().unwrap();
    // The first value is N(0, 1 + 1 + 2).
    let ahead = live.residual(3.0).unwrap();
    approx::assert_abs_diff_eq!(ahead.normal(), 1.5, epsilon = 1e-3);
    assert_eq!((live.steps(), live.monitor(3.0).unwrap()), (0, ahead));
}

#[test]
fn a_jump_after_the_last_observation_counts_the_drift() {
    #[derive(Clone)]
    struct Drift;

    impl ssm_grid::Transition for Drift {
        type Noise = ssm_grid::distribution::Normal;

        fn centre(&self, _step: usize, previous: f64) -> f64 {
            previous + 1.0
        }

        fn noise(&self, _step: usize, _previous: f64) -> ssm_grid::Result<Self::Noise> {
            Ok(normal(0.0, 1.0))
        }
    }

    let model = Model::new(normal(0.0, 1.0), Drift, Measurement::gaussian(1.0).unwrap()).unwrap();
    let chances = model.smooth(&[0.5, NAN]).unwrap().jump_probabilities(2.0).unwrap();
    let expected = normal(1.0, 1.0).cdf(-2.0) + normal(1.0, 1.0).survival(2.0);
    approx::assert_relative_eq!(chances[1], expected, max_relative = 1e-9);
}
