//! Every row shape, on every instruction set, against the plain recursions.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use ndarray::{Array1, Axis};
use ssm_core::distribution::Normal;
use ssm_core::internal::simd::available_levels;
use ssm_core::rand::Rng;
use ssm_core::random::stream;

use super::*;

fn for_each_case(check: impl Fn(&Problem)) {
    for (task, states) in (0..).zip([1, 2, 3, 4, 5, 8, 9, 16, 17, 32, 33, 70]) {
        let mut rng = stream(1, task);
        let weights =
            Array2::from_shape_simple_fn((states, states), || rng.random::<f64>().powi(4));
        let transition = &weights / &weights.sum_axis(Axis(1)).insert_axis(Axis(1));
        let emissions = (0..states).map(|state| Normal::new(state as f64, 0.7).unwrap());
        let model = Hmm::stationary(transition, emissions.collect()).unwrap();
        for steps in [1, 2, 17, 531] {
            let mut data = model.simulate(steps, &mut rng).unwrap().values.column(0).to_vec();
            data.iter_mut().skip(5).step_by(9).for_each(|value| *value = f64::NAN);
            let series = Series::from(&data);
            for level in available_levels() {
                check(&Problem { level, ..Problem::new(&model, &series, 3) });
            }
        }
    }
}

#[test]
fn filtering_agrees() {
    for_each_case(|problem| {
        let (mut found, mut expected) = (Vec::new(), Vec::new());
        let keep =
            |step: logarithmic::Step| expected.extend(step.ln_filtered.iter().map(|x| x.exp()));
        let plain = logarithmic::forward(problem, keep).unwrap();
        let scaled = problem.scaled_forward(None).expect("the vector path applies");
        assert_relative_eq!(scaled.log_likelihood, plain.log_likelihood, max_relative = 1e-13);
        let last = |forward: Forward| Array1::from(forward.ln_last).exp();
        assert_abs_diff_eq!(last(scaled), last(plain), epsilon = 1e-13);
        problem.filter(&mut found).unwrap();
        assert_abs_diff_eq!(found[..], expected[..], epsilon = 1e-13);
    });
}

#[test]
fn smoothing_and_expected_moves_agree() {
    for_each_case(|problem| {
        let (mut found, mut expected) = (Vec::new(), Vec::new());
        let mut found_moves = Array2::zeros(problem.transition.raw_dim());
        let mut expected_moves = found_moves.clone();
        let mut weights =
            Columns::new(problem.first_index + problem.steps, problem.states()).unwrap();
        problem.smooth(&mut found).unwrap();
        problem.expect(&mut weights, &mut found_moves).unwrap();
        let lattice = logarithmic::Lattice::new(problem).unwrap();
        lattice.smooth(problem.transition, &mut expected, Some(&mut expected_moves));
        assert_abs_diff_eq!(found[..], expected[..], epsilon = 1e-13);
        for (index, &p) in found.iter().enumerate() {
            let (step, state) = (index / problem.states(), index % problem.states());
            assert_eq!(weights.of(state)[problem.first_index + step], p);
        }
        assert_relative_eq!(found_moves, expected_moves, epsilon = 1e-13, max_relative = 1e-12);
    });
}

#[test]
fn the_decoded_path_has_the_best_score() {
    for_each_case(|problem| {
        let mut path = Vec::new();
        let found = problem.viterbi(&mut path).unwrap();
        let ln_transition = problem.transition.mapv(f64::ln);
        let (mut arrival, mut best, mut along_path) = (problem.ln_initial.clone(), 0.0, 0.0);
        let (mut index, mut ln_arrival) = (0, problem.ln_initial[path[0]]);
        let visit = |step: logarithmic::Step| {
            let scores = Array1::from(arrival.clone()) + Array1::from(step.ln_likelihoods.to_vec());
            let largest = |values: Array1<f64>| values.into_iter().fold(f64::MIN, f64::max);
            arrival =
                ln_transition.columns().into_iter().map(|to| largest(&scores + &to)).collect();
            best = largest(scores);
            along_path += ln_arrival + step.ln_likelihoods[path[index]];
            index += 1;
            ln_arrival = path.get(index).map_or(0.0, |&to| ln_transition[[path[index - 1], to]]);
        };
        logarithmic::forward(problem, visit).unwrap();
        assert_relative_eq!(found, best, max_relative = 1e-13);
        assert_relative_eq!(found, along_path, max_relative = 1e-13);
    });
}
