//! The shortcuts against the general recursion, and what they save in memory.

use allocation_counter::measure;
use approx::{assert_abs_diff_eq, assert_relative_eq};
use ndarray::{Array2, Array3, s};
use ndarray_rand::{RandomExt, rand_distr::StandardNormal};
use ssm_kalman::{LinearGaussian, Start, Structural, random::stream};

use crate::{NAN, airline, unit_level};

const STEPS: usize = 3000;

fn models() -> Vec<LinearGaussian> {
    let scalar = |transition, noise| {
        let builder = LinearGaussian::builder()
            .transition(transition)
            .state_intercept(0.3)
            .state_covariance(noise);
        builder.design(-2.0).observation_intercept(5.0).observation_covariance(0.5).build().unwrap()
    };
    let seasonal = Structural::linear_growth()
        .seasonal(12)
        .fix("observation_variance", 1.0)
        .fix("level_variance", 1.0);
    let rng = &mut stream(1, 0);
    let mut random =
        |rows, columns| Array2::<f64>::random_using((rows, columns), StandardNormal, rng);
    let shared = random(3, 3);
    let wide = LinearGaussian::builder()
        .transition(random(35, 35) / 8.0)
        .state_covariance(Array2::eye(35))
        .design(random(3, 35));
    vec![
        unit_level(),
        scalar(0.8, 1e-3),
        scalar(-1.0, 1e6),
        seasonal.fix("slope_variance", 0.1).fix("seasonal_variance", 1.0).model().unwrap(),
        airline().model(&[-0.4, -0.6, 2.0]).unwrap(),
        wide.observation_covariance(shared.dot(&shared.t()))
            .start(Start::stationary().with_diffuse(0..35))
            .build()
            .unwrap(),
    ]
}

/// The same model with its transition given for each step, which rules out the scalar and the
/// steady-state paths.
fn general(model: &LinearGaussian) -> LinearGaussian {
    let at = model.at(0).unwrap();
    let transition: Array3<f64> =
        at.transition.broadcast((STEPS, model.states(), model.states())).unwrap().to_owned();
    let first = model.clone().into_filter();
    let start = Start::known(
        first.mean().mapv(|x| if x.is_nan() { 0.0 } else { x }),
        first.covariance().mapv(|x| if x.is_finite() { x } else { 0.0 }),
    );
    LinearGaussian::builder()
        .transition(transition)
        .state_intercept(at.state_intercept.to_owned())
        .state_covariance(at.state_covariance.to_owned())
        .design(at.design.to_owned())
        .observation_intercept(at.observation_intercept.to_owned())
        .observation_covariance(at.observation_covariance.to_owned())
        .start(start.with_diffuse(model.diffuse_states().to_vec()))
        .build()
        .unwrap()
}

#[test]
fn every_path_gives_the_same_likelihood_and_last_state() {
    for model in models() {
        let mut data = model.simulate(STEPS, &mut stream(2, 0)).unwrap().values;
        // Gaps far enough apart for the covariance to settle between them.
        data.slice_mut(s![500..;777, 0]).fill(NAN);
        let mut live = model.clone().into_filter();
        live.update_all(&data).unwrap();

        for other in [general(&model), model.clone().square_root()] {
            let smoothed = other.smooth(&data).unwrap();
            assert_relative_eq!(
                live.log_likelihood(),
                smoothed.log_likelihood,
                max_relative = 1e-11
            );
            assert_relative_eq!(
                live.log_likelihood(),
                other.log_likelihood(&data).unwrap(),
                max_relative = 1e-11
            );
            assert_relative_eq!(
                live.mean(),
                smoothed.states.means.row(STEPS - 1),
                epsilon = 1e-8,
                max_relative = 1e-10
            );
            assert_abs_diff_eq!(
                live.covariance(),
                smoothed.states.covariances.slice(s![-1, .., ..]),
                epsilon = 1e-8
            );
        }
    }
}

/// Time runs either way in a random walk, so each end checks the other: one has the diffuse part
/// folded in, and the other does not.
#[test]
fn the_smoother_is_symmetric_in_time() {
    let data = unit_level().simulate(400, &mut stream(1, 0)).unwrap().values;
    let (forward, backward) = (
        unit_level().smooth(&data).unwrap().states,
        unit_level().smooth(data.slice(s![..;-1, ..])).unwrap().states,
    );
    assert_abs_diff_eq!(forward.means, backward.means.slice(s![..;-1, ..]), epsilon = 1e-11);
    assert_abs_diff_eq!(
        forward.covariances,
        backward.covariances.slice(s![..;-1, .., ..]),
        epsilon = 1e-12
    );
}

#[test]
fn no_step_allocates() {
    for model in models().into_iter().flat_map(|model| [model.clone().square_root(), model]) {
        let data = model.simulate(600, &mut stream(1, 0)).unwrap().values;
        let used = |steps| {
            measure(|| assert!(model.log_likelihood(data.slice(s![..steps, ..])).is_ok()))
                .bytes_total
        };
        assert_eq!(used(100), used(600));
        let mut live = model.into_filter();
        let streaming = measure(|| {
            data.rows()
                .into_iter()
                .for_each(|row| assert!(live.update_row(row.as_slice().unwrap()).is_ok()))
        });
        assert_eq!(streaming.count_total, 0);
    }
}
