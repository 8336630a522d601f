//! Every recursion against a sum over all paths, on small random models.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use ndarray::{Array1, Array2, Axis, s};
use ndarray_rand::{RandomExt, rand_distr::Exp1};
use proptest::prelude::*;
use ssm_hmm::distribution::{Distribution, Normal};
use ssm_hmm::rand::Rng;
use ssm_hmm::{Hmm, random::stream};

use crate::{NAN, seeded, two_normals};

/// A third of the cases have forbidden moves, and a third have states so far apart that
/// probabilities underflow. Together those need the logarithmic recursions.
fn case(seed: u64) -> (Hmm<Normal>, Vec<f64>) {
    let rng = &mut stream(seed, 0);
    let (states, steps) = (rng.random_range(1..=4), rng.random_range(1..=6));
    let (sparse, spread) = (rng.random_bool(0.33), if rng.random_bool(0.33) { 100.0 } else { 3.0 });
    let mut rows: Array2<f64> = Array2::random_using((states + 1, states), Exp1, rng);
    for mut row in rows.rows_mut() {
        row.mapv_inplace(|p| if sparse && rng.random() { 0.0 } else { p });
        row[rng.random_range(0..states)] += 0.1;
        row /= row.sum();
    }
    let emission =
        |_| Normal::new(spread * rng.random::<f64>(), rng.random_range(0.5..2.0)).unwrap();
    let emissions = (0..states).map(emission).collect();
    let model = Hmm::new(rows.row(0).to_vec(), rows.slice(s![1.., ..]).to_owned(), emissions);
    let kept = rng.random_range(0..steps);
    let value =
        |t| if t != kept && rng.random_bool(0.2) { NAN } else { spread * rng.random::<f64>() };
    (model.unwrap(), (0..steps).map(value).collect())
}

/// Every path with the log of its joint density with the data.
fn paths(model: &Hmm<Normal>, data: &[f64]) -> Vec<(Vec<usize>, f64)> {
    let states = model.states();
    let scored = |code: usize| {
        let path: Vec<usize> =
            (0..data.len()).map(|t| code / states.pow(t as u32) % states).collect();
        let moves = path.windows(2).map(|pair| model.transition()[[pair[0], pair[1]]].ln());
        let seen = path.iter().zip(data).filter(|(_, x)| !x.is_nan());
        let densities = seen.map(|(&state, &x)| model.emissions()[state].ln_density(x));
        let score = model.initial()[path[0]].ln() + moves.chain(densities).sum::<f64>();
        (path, score)
    };
    (0..states.pow(data.len() as u32)).map(scored).collect()
}

/// The log-likelihood, and the probability of each state at each step.
fn enumerate(model: &Hmm<Normal>, data: &[f64]) -> (f64, Array2<f64>) {
    let paths = paths(model, data);
    let peak = paths.iter().map(|path| path.1).fold(f64::MIN, f64::max);
    let mut mass = Array2::zeros((data.len(), model.states()));
    for (path, score) in &paths {
        path.iter().enumerate().for_each(|(t, &state)| mass[[t, state]] += (score - peak).exp());
    }
    let total: f64 = mass.row(0).sum();
    (peak + total.ln(), mass / total)
}

/// P(X_t <= x) given `data`, in which step `t` is missing.
fn conditional_cdf(model: &Hmm<Normal>, data: &[f64], t: usize, x: f64) -> f64 {
    let cdfs: Array1<f64> = model.emissions().iter().map(|emission| emission.cdf(x)).collect();
    enumerate(model, data).1.row(t).dot(&cdfs)
}

// Scores reach 1e5 in size, so the enumeration itself is good to about 1e-11.
const ROUNDING: f64 = 1e-10;

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn likelihood_and_smoothing(seed: u64) {
        let (model, data) = case(seed);
        let (log_likelihood, probabilities) = enumerate(&model, &data);
        let smoothed = model.smooth(&data).unwrap();
        assert_relative_eq!(model.log_likelihood(&data).unwrap(), log_likelihood, max_relative = 1e-13);
        assert_relative_eq!(smoothed.log_likelihood, log_likelihood, max_relative = 1e-13);
        assert_abs_diff_eq!(smoothed.states.probabilities, probabilities, epsilon = ROUNDING);
    }

    #[test]
    fn filtering_in_a_batch_and_on_a_stream(seed: u64) {
        let (model, data) = case(seed);
        let batch = model.filter(&data).unwrap().states.probabilities;
        let mut live = model.clone().into_filter();
        for t in 0..data.len() {
            live.update(data[t]).unwrap();
            let (log_likelihood, probabilities) = enumerate(&model, &data[..=t]);
            assert_abs_diff_eq!(batch.row(t), probabilities.row(t), epsilon = ROUNDING);
            assert_abs_diff_eq!(live.probabilities(), probabilities.row(t), epsilon = ROUNDING);
            assert_abs_diff_eq!(live.log_likelihood(), log_likelihood, epsilon = ROUNDING);
        }
    }

    #[test]
    fn viterbi(seed: u64) {
        let (model, data) = case(seed);
        let (all, found) = (paths(&model, &data), model.viterbi(&data).unwrap());
        let best = all.iter().map(|path| path.1).fold(f64::MIN, f64::max);
        let own = all.iter().find(|path| path.0 == found.states.to_vec()).unwrap().1;
        assert_relative_eq!(own, best, max_relative = 1e-13);
        assert_relative_eq!(found.log_joint_density, best, max_relative = 1e-13);
    }

    #[test]
    fn pseudo_residuals(seed: u64) {
        let (model, data) = case(seed);
        let ordinary = model.ordinary_residuals(&data).unwrap().uniform();
        let forecast = model.forecast_residuals(&data).unwrap().uniform();
        let mut live = model.clone().into_filter();
        for (t, &x) in data.iter().enumerate() {
            let monitored = live.monitor(x).unwrap().uniform();
            if x.is_nan() {
                assert!(ordinary[t].is_nan() && forecast[t].is_nan() && monitored.is_nan());
                continue;
            }
            let mut others = data.clone();
            others[t] = NAN;
            assert_abs_diff_eq!(ordinary[t], conditional_cdf(&model, &others, t, x), epsilon = ROUNDING);
            let given_past = conditional_cdf(&model, &others[..=t], t, x);
            assert_abs_diff_eq!(forecast[t], given_past, epsilon = ROUNDING);
            assert_abs_diff_eq!(monitored, given_past, epsilon = ROUNDING);
        }
    }

    #[test]
    fn forecast_states(seed: u64) {
        let (model, data) = case(seed);
        let expected = enumerate(&model, &[&data[..], &[NAN; 2]].concat()).1;
        let forecast = model.forecast(&data, 2).unwrap();
        assert_abs_diff_eq!(forecast.state_probabilities(), expected.slice(s![-2.., ..]), epsilon = ROUNDING);
    }

    #[test]
    fn drawn_paths_are_possible(seed: u64) {
        let (model, data) = case(seed);
        let (all, log_likelihood) = (paths(&model, &data), enumerate(&model, &data).0);
        for drawn in model.sample_paths(&data, 5, &mut stream(seed, 1)).unwrap().columns() {
            let score = all.iter().find(|path| path.0 == drawn.to_vec()).unwrap().1;
            // All paths this unlikely have less than 1e-9 of the probability between them.
            assert!(score - log_likelihood > -30.0);
        }
    }
}

#[test]
fn paths_are_drawn_with_their_posterior_probabilities() {
    const DRAWS: usize = 100_000;
    let transition = ndarray::array![[0.8, 0.2], [0.4, 0.6]];
    let model = Hmm::new([0.3, 0.7], transition, two_normals().emissions().to_vec()).unwrap();
    let data = [1.0, NAN, 2.0, 1.2];
    let log_likelihood = enumerate(&model, &data).0;
    let drawn = model.sample_paths(&data, DRAWS, &mut stream(1, 0)).unwrap();
    for (path, score) in paths(&model, &data) {
        let p = (score - log_likelihood).exp();
        let count = drawn.axis_iter(Axis(1)).filter(|drawn| drawn.iter().eq(&path)).count();
        let standard_error = (p * (1.0 - p) / DRAWS as f64).sqrt();
        assert_abs_diff_eq!(count as f64 / DRAWS as f64, p, epsilon = 4.5 * standard_error);
    }
}
