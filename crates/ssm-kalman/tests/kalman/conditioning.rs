//! Every recursion against direct conditioning, on small random models with random gaps.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use ndarray::{Array1, Array2, Array3, Axis, array, s};
use ndarray_rand::{RandomExt, rand_distr::StandardNormal};
use proptest::prelude::*;
use ssm_kalman::rand::Rng;
use ssm_kalman::random::{Generator, stream};
use ssm_kalman::{Gaussians, LinearGaussian, Start, Varying};

use crate::joint::{Joint, Linear};
use crate::{NAN, seeded};

const STEPS: usize = 9;
/// The truth inverts matrices with condition numbers up to 1e5, twice.
const ROUNDING: f64 = 1e-7;

fn random(rows: usize, columns: usize, rng: &mut Generator) -> Array2<f64> {
    Array2::random_using((rows, columns), StandardNormal, rng)
}

/// Often singular, and often diagonal.
fn covariance(size: usize, rng: &mut Generator) -> Array2<f64> {
    let factor = random(size, rng.random_range(size - 1..size + 3), rng);
    let full = factor.dot(&factor.t());
    if rng.random() { Array2::from_diag(&full.diag()) } else { full }
}

fn maybe_varying(rng: &mut Generator, make: impl Fn(&mut Generator) -> Array2<f64>) -> Varying<2> {
    let first = make(rng);
    if rng.random_bool(0.7) {
        return first.into();
    }
    let mut all = Array3::zeros((STEPS, first.nrows(), first.ncols()));
    all.outer_iter_mut().for_each(|mut matrix| matrix.assign(&make(rng)));
    all.into()
}

pub(crate) fn case(seed: u64) -> (LinearGaussian, Joint, Array2<f64>) {
    let rng = &mut stream(seed, 0);
    let (m, p) = (rng.random_range(1..=5), rng.random_range(1..=3));
    let diffuse: Vec<usize> = (0..m).filter(|_| rng.random_bool(0.4)).collect();
    let (mean, mut spread) = (random(1, m, rng).row(0).to_owned(), covariance(m, rng));
    let start = Start::known(mean.clone(), spread.clone()).with_diffuse(diffuse.clone());
    diffuse.iter().for_each(|&i| spread[[i, i]] += 1.0);
    let model = LinearGaussian::builder()
        .transition(maybe_varying(rng, |rng| {
            random(m, m, rng).mapv(|x| if x.abs() < 0.5 { 0.0 } else { x / 2.5 })
                + Array2::<f64>::eye(m) * 0.4
        }))
        .state_covariance(maybe_varying(rng, |rng| covariance(m, rng)))
        .design(maybe_varying(rng, |rng| random(p, m, rng)))
        .observation_covariance(maybe_varying(rng, |rng| covariance(p, rng)))
        .state_intercept(random(1, m, rng).row(0).to_owned())
        .observation_intercept(if rng.random() {
            Varying::<1>::from(random(STEPS, p, rng))
        } else {
            Array1::ones(p).into()
        })
        .start(start)
        .build()
        .unwrap();
    let model = if rng.random() { model.square_root() } else { model };
    let data = model
        .simulate(STEPS, rng)
        .unwrap()
        .values
        .mapv(|value| if rng.random_bool(0.25) { NAN } else { value });
    let joint = Joint::new(&model, &mean, &spread, STEPS);
    (model, joint, data)
}

#[track_caller]
fn assert_moments(
    found: &Gaussians,
    step: usize,
    (_, mean, covariance): (f64, Array1<f64>, Array2<f64>),
) {
    assert_relative_eq!(found.means.row(step), mean, epsilon = ROUNDING, max_relative = ROUNDING);
    assert_relative_eq!(
        found.covariances.index_axis(Axis(0), step),
        covariance,
        epsilon = ROUNDING,
        max_relative = ROUNDING
    );
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn likelihood_and_filtering(seed: u64) {
        let (model, joint, data) = case(seed);
        let Some((log_likelihood, ..)) = joint.given(data.view(), &joint.states[0]) else { return Err(TestCaseError::reject("singular")) };
        let filtered = model.filter(&data).unwrap();
        assert_abs_diff_eq!(model.log_likelihood(&data).unwrap(), log_likelihood, epsilon = ROUNDING);
        assert_abs_diff_eq!(filtered.log_likelihood, log_likelihood, epsilon = ROUNDING);
        let mut live = model.clone().into_filter();
        for t in 0..STEPS {
            if let Some(truth) = joint.given(data.slice(s![..t, ..]), &joint.observations[t]) {
                let standardized = (data[[t, 0]] - truth.1[0]) / truth.2[[0, 0]].sqrt();
                if !data[[t, 0]].is_nan() {
                    assert_abs_diff_eq!(filtered.standardized_innovations[[t, 0]], standardized, epsilon = ROUNDING);
                }
                assert_relative_eq!(live.forecast(1).unwrap().predictions().means.row(0), truth.1, epsilon = ROUNDING, max_relative = ROUNDING);
                assert_moments(&filtered.predictions, t, truth);
            }
            live.update_row(&data.row(t).to_vec()).unwrap();
            if let Some(truth) = joint.given(data.slice(s![..=t, ..]), &joint.states[t]) {
                assert_abs_diff_eq!(live.log_likelihood(), truth.0, epsilon = ROUNDING);
                assert_relative_eq!(live.covariance(), truth.2, epsilon = ROUNDING, max_relative = ROUNDING);
                assert_moments(&filtered.states, t, truth);
            }
        }
    }

    #[test]
    fn states_disturbances_and_lag_one_covariances(seed: u64) {
        let (model, joint, data) = case(seed);
        prop_assume!(joint.given(data.view(), &joint.states[0]).is_some());
        let truth = |target: &Linear| joint.given(data.view(), target).unwrap();
        let (smoothed, all, m) = (model.smooth(&data).unwrap(), model.smooth_disturbances(&data).unwrap(), model.states());
        assert_eq!(smoothed.states, all.states);
        let marginals = model.smooth_marginals(&data).unwrap();
        assert_eq!(marginals.means, smoothed.states.means);
        assert_relative_eq!(marginals.variances, smoothed.states.variances(), epsilon = 1e-10, max_relative = 1e-10);
        for t in 0..STEPS {
            assert_moments(&smoothed.states, t, truth(&joint.states[t]));
            assert_moments(&all.observation_noise, t, truth(&joint.observation_noise[t]));
            let at = model.at(t).unwrap();
            let mut kinds = vec![(&all.observation_residuals, truth(&joint.observation_noise[t]), at.observation_covariance)];
            if t > 0 {
                assert_moments(&all.state_noise, t, truth(&joint.state_noise[t]));
                let pair = Linear::stack([t, t - 1].into_iter().flat_map(|t| (0..m).map(move |i| (t, i))).map(|(t, i)| (&joint.states[t], i)));
                let lag_one = truth(&pair).2.slice_move(s![..m, m..]);
                assert_relative_eq!(all.lag_one_covariances.index_axis(Axis(0), t), lag_one, epsilon = ROUNDING, max_relative = ROUNDING);
                kinds.push((&all.state_residuals, truth(&joint.state_noise[t]), at.state_covariance));
            }
            for (residuals, (_, mean, covariance), prior) in kinds {
                let explained = prior[[0, 0]] - covariance[[0, 0]];
                if explained > 1e-2 {
                    assert_abs_diff_eq!(residuals[[t, 0]], mean[0] / explained.sqrt(), epsilon = 1e-5);
                }
            }
        }
    }
}

#[test]
fn drawn_paths_have_the_posterior_mean_and_covariance() {
    const DRAWS: usize = 20_000;
    let builder = LinearGaussian::builder()
        .transition(array![[1.0, 1.0], [0.0, 0.6]])
        .design(array![[1.0, 0.0]]);
    let builder =
        builder.state_covariance(array![[0.3, 0.0], [0.0, 0.64]]).state_intercept(array![0.0, 0.8]);
    let model = builder.observation_covariance(2.0).build().unwrap();
    assert_eq!(model.diffuse_states(), [0]);
    let data = array![[NAN], [10.0], [13.0], [NAN], [14.0]];
    let joint = Joint::new(&model, &array![0.0, 2.0], &Array2::eye(2), 5);
    let whole = Linear::stack(joint.states.iter().flat_map(|state| [(state, 0), (state, 1)]));
    let (_, mean, covariance) = joint.given(data.view(), &whole).unwrap();

    let paths = model.sample_paths(&data, DRAWS, &mut stream(1, 0)).unwrap();
    let errors =
        Array2::from_shape_fn((DRAWS, 10), |(draw, k)| paths[[k / 2, draw, k % 2]] - mean[k]);
    let (bias, products) =
        (errors.mean_axis(Axis(0)).unwrap(), errors.t().dot(&errors) / DRAWS as f64);
    for ((i, j), expected) in covariance.indexed_iter() {
        let spread = covariance[[i, i]] * covariance[[j, j]] + expected * expected;
        assert_abs_diff_eq!(
            products[[i, j]],
            expected,
            epsilon = 4.5 * (spread / DRAWS as f64).sqrt()
        );
        assert_abs_diff_eq!(
            bias[i],
            0.0,
            epsilon = 4.5 * (covariance[[i, i]] / DRAWS as f64).sqrt()
        );
    }
}

/// The first few days barely tell a yearly wave from a trend.
#[test]
fn a_long_seasonal_period_stays_accurate_from_the_first_step() {
    let structural = ssm_kalman::Structural::linear_growth()
        .trigonometric(365.25, 3)
        .fix("observation_variance", 1.0);
    let model = structural
        .fix("level_variance", 0.0)
        .fix("slope_variance", 0.0)
        .fix("seasonal_variance", 0.0)
        .model()
        .unwrap();
    let data = model.simulate(800, &mut stream(1, 0)).unwrap().values + 50.0;

    // With no state noise this is ordinary least squares.
    let basis = nalgebra::DMatrix::from_fn(800, 8, |t, k| {
        let angle = std::f64::consts::TAU * (t * (k / 2)) as f64 / 365.25;
        [[1.0, t as f64], [angle.cos(), angle.sin()]][usize::from(k >= 2)][k % 2]
    });
    let spread = basis.tr_mul(&basis).try_inverse().unwrap();
    let values = nalgebra::DVector::from_iterator(800, data.iter().copied());
    let slopes = &spread * basis.tr_mul(&values);
    let squares = (values - basis * &slopes).norm_squared();
    let log_likelihood =
        -(792.0 * std::f64::consts::TAU.ln() - spread.determinant().ln() + squares) / 2.0;

    let smoothed = model.smooth(&data).unwrap();
    assert_relative_eq!(smoothed.log_likelihood, log_likelihood, max_relative = 1e-9);
    assert_relative_eq!(model.log_likelihood(&data).unwrap(), log_likelihood, max_relative = 1e-9);
    for k in 0..8 {
        assert_relative_eq!(smoothed.states.means[[0, k]], slopes[k], max_relative = 1e-6);
        assert_relative_eq!(
            smoothed.states.covariances[[0, k, k]],
            spread[(k, k)],
            max_relative = 1e-8
        );
    }
}

#[test]
fn a_diffuse_state_that_is_never_seen_does_no_harm() {
    let lagged = LinearGaussian::builder()
        .transition(array![[1.0, 0.0], [1.0, 0.0]])
        .design(array![[1.0, 0.0]]);
    let lagged = lagged
        .state_covariance(array![[1.0, 0.0], [0.0, 0.0]])
        .observation_covariance(1.0)
        .build()
        .unwrap();
    let (found, plain) =
        (lagged.smooth(&crate::SHORT).unwrap(), crate::unit_level().smooth(&crate::SHORT).unwrap());
    assert_relative_eq!(found.log_likelihood, plain.log_likelihood, max_relative = 1e-14);
    assert_abs_diff_eq!(
        found.states.means.slice(s![1.., 1]),
        plain.states.means.slice(s![..-1, 0]),
        epsilon = 1e-13
    );
    assert!(
        found.states.means[[0, 1]].is_nan() && found.states.covariances[[0, 1, 1]].is_infinite()
    );
}

/// The smoother works in stretches of 64 steps, and the diffuse part is folded in partway.
#[test]
fn a_long_series_is_smoothed_across_its_checkpoints() {
    const LONG: usize = 140;
    let builder = LinearGaussian::builder()
        .transition(array![[1.0, 0.0], [0.0, -1.0]])
        .design(array![[1.0, 1.0]]);
    for noise in [0.1, 1e-6, 0.0] {
        let model = builder
            .clone()
            .state_covariance(array![[0.05, 0.0], [0.0, noise]])
            .observation_covariance(1.0)
            .build()
            .unwrap();
        let mut data = model.simulate(LONG, &mut stream(1, 0)).unwrap().values;
        data.slice_mut(s![3..;10, ..]).fill(NAN);
        let joint = Joint::new(&model, &Array1::zeros(2), &Array2::zeros((2, 2)), LONG);
        let whole = Linear::stack(joint.states.iter().flat_map(|state| [(state, 0), (state, 1)]));
        let (_, mean, covariance) = joint.given(data.view(), &whole).unwrap();
        let all = model.smooth_disturbances(&data).unwrap();
        for t in 0..LONG {
            let block =
                |other: usize| covariance.slice(s![2 * t..2 * t + 2, 2 * other..2 * other + 2]);
            assert_abs_diff_eq!(
                all.states.means.row(t),
                mean.slice(s![2 * t..2 * t + 2]),
                epsilon = 1e-10
            );
            assert_abs_diff_eq!(
                all.states.covariances.index_axis(Axis(0), t),
                block(t),
                epsilon = 1e-10
            );
            if t > 0 {
                assert_abs_diff_eq!(
                    all.lag_one_covariances.index_axis(Axis(0), t),
                    block(t - 1),
                    epsilon = 1e-10
                );
            }
        }
    }
}

#[test]
fn a_coefficient_learned_late_is_known_from_the_first_step() {
    let (drivers, law) =
        (crate::column("seatbelts.csv", 1).ln(), crate::column("seatbelts.csv", 6));
    let smoothed = crate::local_level(0.004, 0.001)
        .regressor("law", &law)
        .model()
        .unwrap()
        .smooth_marginals(&drivers)
        .unwrap();
    for values in [smoothed.means.column(1), smoothed.variances.column(1)] {
        assert_relative_eq!(values, Array1::from_elem(192, values[191]), max_relative = 1e-12);
    }
}
