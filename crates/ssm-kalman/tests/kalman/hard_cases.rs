//! Small inputs of kinds that break Kalman code.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use ndarray::{Array1, Array2, array, s};
use ssm_kalman::{Arima, Error, Fit, FitStatus, LinearGaussian, Start, Structural, random::stream};

use crate::{
    NAN, SHORT, airline, assert_says, column, local_level, log_passengers, nile, unit_level,
};

/// Checks that `fit` on scale x + shift gives the estimates of x, transformed.
fn check_units<D>(data: &Array1<f64>, fit: impl Fn(&Array1<f64>) -> ssm_kalman::Result<Fit<D>>) {
    let plain = fit(data).unwrap();
    for (scale, shift) in ssm_testing::UNITS {
        let moved = fit(&(data * scale + shift)).unwrap();
        ssm_testing::assert_same_fit(
            plain.summary(),
            moved.summary(),
            scale.ln(),
            |name| match name {
                name if name.ends_with("variance") => (scale * scale, 0.0),
                "mean" => (scale, shift),
                "drift" | "law" => (scale, 0.0),
                _ => (1.0, 0.0),
            },
        );
    }
}

#[test]
fn a_fit_does_not_depend_on_the_units() {
    let (drivers, law) = (column("seatbelts.csv", 1), column("seatbelts.csv", 6));
    check_units(&nile(), |data| Structural::level().fit(data));
    check_units(&drivers, |data| {
        Structural::linear_growth().seasonal(12).regressor("law", &law).fit(data)
    });
    check_units(&nile(), |data| Arima::new(1, 0, 1).fit(data));
    check_units(&drivers, |data| airline().regressor("law", &law).fit(data));
    check_units(&nile(), |data| Arima::auto().fit(data).map(|selection| selection.into_chosen()));
    let mut gappy = nile();
    gappy.slice_mut(s![10..;9]).fill(NAN);
    check_units(&gappy, |data| Arima::new(0, 1, 1).drift().fit(data));
}

#[test]
fn a_regressor_may_be_in_any_units() {
    let (drivers, petrol) = (column("seatbelts.csv", 1).ln(), column("seatbelts.csv", 5));
    let effect = |scale: f64| {
        let (column, name) = (&petrol * scale, "petrol");
        let structural = local_level(0.004, 0.0003)
            .seasonal(12)
            .fix("seasonal_variance", 0.0)
            .regressor(name, &column);
        let arima = airline().regressor(name, &column);
        Array1::from(vec![
            crate::estimate(&structural.fit(&drivers).unwrap(), name).0,
            crate::estimate(&arima.fit(&drivers).unwrap(), name).0,
        ]) * scale
    };
    for scale in [1e-12, 1e12] {
        assert_relative_eq!(effect(scale), effect(1.0), max_relative = 1e-6);
    }
}

#[test]
fn data_with_nothing_to_fit_are_refused_or_get_a_status() {
    type Attempt = fn(&[f64]) -> Result<FitStatus, Error>;
    let attempts: [Attempt; 3] = [
        |x| Ok(Structural::level().fit(x)?.status()),
        |x| Ok(Arima::new(1, 0, 0).fit(x)?.status()),
        |x| Ok(Arima::auto().fit(x)?.chosen().status()),
    ];
    for attempt in attempts {
        assert_eq!(
            [attempt(&[]), attempt(&[NAN; 9])],
            [Err(Error::too_few(1, 0)), Err(Error::too_few(1, 0))]
        );
        assert_eq!(attempt(&[4.0; 9]), Ok(FitStatus::Exact));
        assert!(matches!(
            attempt(&[1.0, 2.0, 4.0, f64::INFINITY]),
            Err(Error::InvalidObservation { index: 3, .. })
        ));
    }
    assert_eq!(Arima::new(1, 0, 0).fit(&[1.0]).err(), Some(Error::too_few(3, 1)));
    let line = Array1::linspace(0.1, 2.0, 20);
    assert_eq!(Structural::linear_growth().fit(&line).unwrap().status(), FitStatus::Exact);
    assert_eq!(Arima::new(1, 1, 0).drift().fit(&line).unwrap().status(), FitStatus::Exact);
    assert_eq!(unit_level().smooth(&[NAN]), Err(Error::too_few(1, 0)));
}

#[test]
fn a_seed_gives_the_same_bits_on_any_number_of_threads() {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            (
                Structural::linear_growth().fit(nile()).unwrap().summary().clone(),
                Arima::auto().fit(nile()).unwrap().comparison().clone(),
            )
        })
    };
    assert_eq!(on(1), on(8));
}

#[test]
fn the_iteration_cap_is_not_convergence() {
    for cap in [0, 2] {
        let structural = Structural::level().max_iterations(cap).fit(nile()).unwrap();
        let arima = airline().max_iterations(cap).fit(log_passengers()).unwrap();
        assert_eq!([structural.status(), arima.status()], [FitStatus::IterationLimit; 2]);
        assert_eq!([structural.iterations(), arima.iterations()], [cap; 2]);
    }
}

#[test]
fn a_diffuse_level_ignores_an_offset_and_leading_gaps() {
    let late = [&[NAN; 3], &SHORT[..]].concat();
    for data in [&SHORT[..], &SHORT.map(|value| value + 1e9), &late] {
        assert_abs_diff_eq!(unit_level().log_likelihood(data).unwrap(), -23.579098, epsilon = 1e-6);
    }
    let states = unit_level().smooth(&late).unwrap().states;
    assert_abs_diff_eq!(
        states.means.slice(s![..4, 0]),
        Array1::from_elem(4, 3.786512),
        epsilon = 1e-6
    );
    assert_abs_diff_eq!(
        states.variances().slice(s![..4, 0]),
        array![3.618, 2.618, 1.618, 0.618],
        epsilon = 1e-4
    );
    let bic = |data: &[f64]| Structural::level().fit(data).unwrap().bic().unwrap();
    assert_abs_diff_eq!(bic(&late), bic(&SHORT), epsilon = 1e-8);
}

#[test]
fn a_late_regressor_costs_one_residual() {
    let step = Array1::from_shape_fn(12, |t| f64::from(t >= 9));
    let filtered =
        local_level(1.0, 1.0).regressor("step", &step).model().unwrap().filter(&SHORT).unwrap();
    assert_eq!(filtered.diffuse_steps, [0, 9]);
    assert!(
        filtered
            .standardized_innovations
            .iter()
            .enumerate()
            .all(|(t, value)| value.is_nan() == (t == 0 || t == 9))
    );
    assert!(
        filtered.states.means[[8, 0]].is_finite()
            && filtered.states.covariances[[8, 1, 1]].is_infinite()
    );
}

#[test]
fn an_unidentified_regressor_is_named() {
    let mut gappy = SHORT;
    gappy[5] = NAN;
    let (time, noise) = (Array1::linspace(0.3, 7.7, 12), Array1::linspace(0.0, 40.0, 12).sin());
    for data in [SHORT, gappy] {
        assert_says(
            Arima::new(0, 1, 0).regressor("noise", &noise).regressor("ones", &[1.0; 12]).fit(&data),
            "\"ones\"",
        );
        let twice = Structural::level().regressor("noise", &noise).regressor("twice", 2.0 * &noise);
        for (name, text) in [
            (
                "time",
                Arima::new(0, 2, 0)
                    .regressor("time", &time)
                    .regressor("noise", &noise)
                    .fit(&data)
                    .unwrap()
                    .to_string(),
            ),
            (
                "ones",
                Structural::level()
                    .regressor("ones", &[1.0; 12])
                    .regressor("noise", &noise)
                    .fit(&data)
                    .unwrap()
                    .to_string(),
            ),
            (
                "time",
                Structural::linear_growth()
                    .regressor("time", &time)
                    .fit(&data)
                    .unwrap()
                    .to_string(),
            ),
            ("twice", twice.fit(&data).unwrap().to_string()),
        ] {
            assert!(
                text.contains(&format!("\"{name}\" is left out"))
                    && text.matches("left out").count() == 1,
                "{text}"
            );
        }
    }
}

#[test]
fn the_square_root_form_survives_nearly_parallel_precise_observations() {
    let model = LinearGaussian::builder()
        .transition(Array2::eye(2))
        .design(array![[[1.0, 1.0]], [[1.0, 1.0 + 1e-9]]])
        .observation_covariance(1e-18)
        .start(Start::known([0.0, 0.0], Array2::eye(2)))
        .build()
        .unwrap();
    let careful = model.clone().square_root().filter(&[0.0, 0.0]).unwrap().states;
    assert_abs_diff_eq!(
        careful.covariances.slice(s![1, .., ..]),
        array![[0.4, -0.4], [-0.4, 0.4]],
        epsilon = 1e-6
    );
    let plain = model.filter(&[0.0, 0.0]).unwrap();
    assert!(
        plain
            .states
            .variances()
            .iter()
            .chain(&plain.predictions.variances())
            .all(|&variance| variance >= 0.0)
    );
}

#[test]
fn a_state_with_no_noise_gets_none() {
    let builder = LinearGaussian::builder().transition(Array2::eye(2)).design(array![[1.0, 1.0]]);
    let model = builder.state_covariance(array![[0.0, 0.0], [0.0, 1.0]]).build().unwrap();
    let states = model.simulate(50, &mut stream(1, 0)).unwrap().states;
    assert!(states.column(0).iter().all(|&value| value == 0.0) && states.column(1).var(0.0) > 0.0);
}

#[test]
fn too_short_a_series_is_told_how_much_it_needs() {
    assert_eq!(airline().fit(&SHORT).err(), Some(Error::too_few(16, 12)));
    assert_eq!(
        airline().model(&[-0.4, -0.6, 1.0]).unwrap().log_likelihood(&SHORT),
        Err(Error::too_few(13, 12))
    );
}

#[test]
fn a_double_root_near_one_is_right_or_rejected() {
    for gap in [1e-2, 1e-3, 1e-4, 1e-5, 1e-6] {
        let root: f64 = 1.0 - gap;
        let (a, b) = (2.0 * root, -root * root);
        // The first two values are jointly stationary, and each later one is its own regression.
        let second = 1.0 / (1.0 - b * b);
        let (first, slope) = ((1.0 + root * root) / (gap * (1.0 + root)).powi(3), a / (1.0 - b));
        let later = SHORT.windows(3).map(|w| (w[2] - a * w[1] - b * w[0], 1.0));
        let errors =
            [(SHORT[0], first), (SHORT[1] - slope * SHORT[0], second)].into_iter().chain(later);
        let exact: f64 = errors
            .map(|(error, variance)| {
                -((std::f64::consts::TAU * variance).ln() + error * error / variance) / 2.0
            })
            .sum();

        let companion = LinearGaussian::builder()
            .transition(array![[a, b], [1.0, 0.0]])
            .design(array![[1.0, 0.0]]);
        let companion = companion
            .state_covariance(array![[1.0, 0.0], [0.0, 0.0]])
            .start(Start::stationary())
            .build();
        for model in [Arima::new(2, 0, 0).no_constant().model(&[a, b, 1.0]), companion] {
            match model {
                Ok(model) => assert_abs_diff_eq!(
                    model.log_likelihood(&SHORT).unwrap(),
                    exact,
                    epsilon = 1e-4
                ),
                Err(error) => assert!(gap < 1e-3 && error.to_string().contains("near"), "{error}"),
            }
        }
    }
}

#[test]
fn a_variance_of_zero_is_reported_on_its_boundary() {
    let fit = Structural::level().fit([1.0, -1.0].repeat(6)).unwrap();
    let level = fit.summary().estimate("level_variance").unwrap();
    assert_eq!(
        (fit.status(), level.value, level.on_boundary, level.standard_error),
        (FitStatus::Boundary, 0.0, true, None)
    );
    let (variance, error) = crate::estimate(&fit, "observation_variance");
    assert_relative_eq!(variance, 12.0 / 11.0, max_relative = 1e-5);
    assert_relative_eq!(error, variance * (2f64 / 11.0).sqrt(), max_relative = 1e-4);
}

#[test]
fn a_missing_component_leaves_the_other_s_own_density() {
    let builder = LinearGaussian::builder().transition(0.0).design(array![[0.0], [0.0]]);
    let model = builder.observation_covariance(array![[1.0, 0.8], [0.8, 1.0]]).build().unwrap();
    assert_abs_diff_eq!(
        model.log_likelihood(&array![[NAN, 1.0]]).unwrap(),
        -1.418939,
        epsilon = 1e-6
    );
}

#[test]
fn an_exact_equation_accepts_a_repeat_and_refuses_a_contradiction() {
    let twice = LinearGaussian::builder()
        .transition(1.0)
        .state_covariance(1.0)
        .design(array![[1.0], [0.3]])
        .build()
        .unwrap();
    let once = LinearGaussian::builder()
        .transition(1.0)
        .state_covariance(1.0)
        .design(1.0)
        .build()
        .unwrap();
    let mut data = Array2::from_shape_fn((12, 2), |(t, k)| SHORT[t] * [1.0, 0.3][k]);
    for twice in [twice.clone().square_root(), twice.clone()] {
        assert_relative_eq!(
            twice.log_likelihood(&data).unwrap(),
            once.log_likelihood(&SHORT).unwrap(),
            max_relative = 1e-14
        );
    }
    data[[4, 1]] += 1e-3;
    assert_eq!(twice.log_likelihood(&data), Err(Error::impossible(4)));

    let mut live = twice.into_filter();
    live.update_all(data.slice(s![..3, ..])).unwrap();
    let before = (live.steps(), live.mean(), live.log_likelihood());
    assert_eq!(live.update_all(data.slice(s![3.., ..])), Err(Error::impossible(4)));
    assert_eq!((live.steps(), live.mean(), live.log_likelihood()), before);
}
