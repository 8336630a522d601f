//! Every smoother against the Kalman smoother, and against the grid for a density that is not
//! Gaussian.

use ndarray::{Array2, Axis, array, s};
use ssm_kalman::LinearGaussian;
use ssm_particle::distribution::{Distribution, Normal, Poisson};
use ssm_particle::linear::{Density, Gaussian, Linear, LinearState};
use ssm_particle::proposal::{Auxiliary, Bridge, Guide};
use ssm_particle::{
    Model, Particles, Paths, Posterior, Resampling, Result, Smoothed, State, TransitionDensity,
};

use crate::walk::{WALK, Walk};
use crate::{
    NAN, STANDARD_ERRORS, assert_centred, distances, exact, integrated_walk, replicate, unit_walk,
};

const SEEDS: u64 = 32;
const FEW: usize = 150;
const MANY: usize = 8 * FEW;

fn data() -> Array2<f64> {
    array![[1.4], [0.2], [NAN], [2.6], [3.1], [1.9]]
}

/// The means and then the variances of each component in turn.
fn moments<S: State>(states: &Posterior<S>, components: usize) -> Vec<f64> {
    (0..components)
        .flat_map(|i| [states.mean(i).unwrap(), states.variance(i).unwrap()])
        .flatten()
        .collect()
}

fn moments_of_paths(paths: Result<Paths>) -> Vec<f64> {
    let states = paths.unwrap().states;
    states
        .axis_iter(Axis(2))
        .flat_map(|x| [x.mean_axis(Axis(1)).unwrap(), x.var_axis(Axis(1), 0.0)])
        .flatten()
        .collect()
}

fn exact_moments(model: &LinearGaussian, data: &Array2<f64>) -> Vec<f64> {
    let smoothed = model.smooth_marginals(data).unwrap();
    let columns = smoothed.means.columns().into_iter().zip(smoothed.variances.columns());
    columns.flat_map(|(means, variances)| [means, variances]).flatten().copied().collect()
}

/// Checks that the results are centred on the truth, and that their squared error falls in
/// proportion to the particles.
fn converges(name: &str, truth: &[f64], run: impl Fn(Particles<Auxiliary>) -> Vec<f64> + Sync) {
    let [few, many] = [FEW, MANY]
        .map(|count| replicate(SEEDS, |seed| run(Particles::new(count).auxiliary().seed(seed))));
    let truth = &truth[..many.ncols()];
    assert_centred(name, &many, truth);
    let scales = many.var_axis(Axis(0), 1.0) + few.var_axis(Axis(0), 1.0) / 8.0 + 1e-20;
    let [few, many] = [few, many].map(|results| {
        let losses = ((results - ndarray::aview1(truth)).pow2() / &scales).sum_axis(Axis(1));
        let mean = losses.mean().unwrap();
        (mean.ln(), losses.var(1.0) / mean.powi(2) / SEEDS as f64)
    });
    let (fall, error) = (few.0 - many.0, (few.1 + many.1).sqrt());
    assert!((fall - 8f64.ln()).abs() < 4.0 * error, "{name}: it falls {} times", fall.exp());
    assert!(fall > 3f64.ln(), "{name}: it must not pass by being noisy");
}

fn all<S: State>(smoothed: Result<Smoothed<S>>) -> Vec<f64> {
    moments(&smoothed.unwrap().states, S::DIMENSION)
}

fn new_smoothers_converge<M: Guide + Bridge>(model: &M, data: &Array2<f64>, truth: &[f64]) {
    converges("Algorithm 2", truth, |particles| all(particles.smooth_quadratic(model, data)));
    converges("Algorithm 3", truth, |particles| all(particles.smooth(model, data)));
}

fn every_smoother_converges<M: Guide + Bridge + TransitionDensity>(
    model: &M,
    data: &Array2<f64>,
    truth: &[f64],
) {
    new_smoothers_converge(model, data, truth);
    converges("filter-smoother", truth, |particles| all(particles.filter_smoother(model, data)));
    converges("forward-backward", truth, |particles| all(particles.forward_backward(model, data)));
    converges("two-filter", truth, |particles| all(particles.two_filter(model, data)));
    let history = |particles: Particles<Auxiliary>| particles.history(model, data).unwrap();
    converges("exact paths", truth, |p| moments_of_paths(history(p).sample_paths(p.count())));
    converges("linear paths", truth, |p| {
        moments_of_paths(history(p).sample_paths_linear(p.count()))
    });
}

#[test]
fn on_the_model_of_the_paper() {
    let model = integrated_walk();
    every_smoother_converges(&model, &data(), &exact_moments(&exact(&model), &data()));
}

#[test]
fn with_proposals_written_by_hand() {
    every_smoother_converges(&WALK, &data(), &exact_moments(&exact(&unit_walk()), &data()));
}

#[test]
fn the_bounds_catch_a_weight_that_is_half_right() {
    let (truth, model) = (exact_moments(&exact(&unit_walk()), &data()), Walk { honesty: 0.5 });
    type Smoother = fn(Particles<Auxiliary>, &Walk) -> Result<Smoothed<f64>>;
    let smoothers: [Smoother; 5] = [
        |particles, model| particles.filter_smoother(model, data()),
        |particles, model| particles.forward_backward(model, data()),
        |particles, model| particles.two_filter(model, data()),
        |particles, model| particles.smooth_quadratic(model, data()),
        |particles, model| particles.smooth(model, data()),
    ];
    for smoother in smoothers {
        let results = replicate(SEEDS, |seed| {
            all(smoother(Particles::new(MANY).auxiliary().seed(seed), &model))
        });
        assert!(distances(&results, &truth).iter().any(|&distance| distance > STANDARD_ERRORS));
    }
}

#[test]
fn with_any_proposal_and_any_resampling() {
    let (model, truth) = (integrated_walk(), exact_moments(&exact(&integrated_walk()), &data()));
    for resampling in [
        Resampling::Multinomial,
        Resampling::Stratified,
        Resampling::Systematic,
        Resampling::Residual,
    ] {
        let particles = |seed| Particles::new(3000).resampling(resampling).seed(seed);
        assert_centred(
            "bootstrap",
            &replicate(SEEDS, |seed| all(particles(seed).smooth(&model, data()))),
            &truth,
        );
        let guided =
            |seed| all(particles(seed).guided().resample_below(1.0).smooth(&model, data()));
        assert_centred("guided", &replicate(SEEDS, guided), &truth);
    }
}

#[test]
fn with_two_series_an_intercept_and_either_artificial_prior() {
    let state = LinearState::new(
        [[0.8, 0.3], [-0.2, 0.6]],
        [[0.7, 0.2], [0.2, 0.5]],
        ([1.0, 0.0], [[1.0, 0.0], [0.0, 2.0]]),
    );
    let density = Gaussian::<[f64; 2]>::new(
        array![[1.0, 0.5], [0.0, 1.0], [1.0, -1.0]],
        array![[1.0, 0.3, 0.0], [0.3, 1.5, 0.0], [0.0, 0.0, 2.0]],
    );
    let model =
        Linear::new(state.unwrap().with_intercept([0.5, -0.4]).unwrap(), density.unwrap()).unwrap();
    let data = array![
        [NAN, NAN, NAN],
        [1.0, NAN, 0.4],
        [2.0, -1.0, 2.5],
        [NAN, 0.3, NAN],
        [1.2, -0.8, 1.9]
    ];
    let truth = exact_moments(&exact(&model), &data);
    for model in [model.clone(), model.with_flat_prior().unwrap()] {
        new_smoothers_converge(&model, &data, &truth);
        converges("two-filter", &truth, |particles| all(particles.two_filter(&model, &data)));
    }
}

#[test]
fn on_an_autoregression_whose_moves_have_no_density() {
    let model = Linear::new(
        LinearState::autoregression([1.1, -0.5], 1.0).unwrap(),
        Gaussian::scalar(1.0).unwrap(),
    )
    .unwrap();
    let truth = exact_moments(&exact(&model), &data());
    new_smoothers_converge(&model, &data(), &truth);
    converges(
        "filter-smoother",
        &truth,
        |particles| all(particles.filter_smoother(&model, data())),
    );
}

#[test]
fn with_rao_blackwellisation() {
    let (model, ends_missing) =
        (integrated_walk().rao_blackwellized(), array![[NAN], [0.2], [1.0], [2.6], [NAN]]);
    for data in [data(), ends_missing] {
        let truth = exact_moments(&exact(&model), &data);
        new_smoothers_converge(&model, &data, &truth);
        converges("filter-smoother", &truth, |particles| {
            moments(&particles.filter_smoother(&model, &data).unwrap().states, 1)
        });
    }
    // Drawn whole, this state would be fixed by its value two steps before.
    let state = LinearState::autoregression([0.9, -0.4, 0.2], 1.0).unwrap();
    let model = Linear::new(state, Gaussian::scalar(1.0).unwrap()).unwrap();
    ssm_testing::assert_says(Particles::new(FEW).smooth(&model, data()), "two steps before");
    new_smoothers_converge(
        &model.clone().rao_blackwellized(),
        &data(),
        &exact_moments(&exact(&model), &data()),
    );
}

#[test]
fn triples_have_the_joint_law_of_three_states() {
    check_triples(data());
    check_triples(array![[1.4], [0.2], [2.6], [NAN], [NAN], [NAN]]);
}

fn check_triples(data: Array2<f64>) {
    let model = integrated_walk();
    let exact = exact(&model).smooth_disturbances(&data).unwrap();
    let product = |t: usize| {
        exact.lag_one_covariances[[t, 0, 1]]
            + exact.states.means[[t, 0]] * exact.states.means[[t - 1, 1]]
    };
    let truth: Vec<f64> = (1..data.nrows()).flat_map(|t| [product(t); 2]).collect();
    for is_quadratic in [false, true] {
        let results = replicate(SEEDS, |seed| {
            let particles = Particles::new(MANY).auxiliary().seed(seed);
            let triples = if is_quadratic {
                particles.triples_quadratic(&model, &data, ..)
            } else {
                particles.triples(&model, &data, ..)
            };
            let average = |weights: &[f64], earlier: &[[f64; 2]], later: &[[f64; 2]]| -> f64 {
                (0..weights.len()).map(|i| weights[i] * earlier[i][1] * later[i][0]).sum()
            };
            let both_ways = |pair: &[ssm_particle::Triples<[f64; 2]>]| {
                let [before, after] = [pair[0].cloud(), pair[1].cloud()];
                [
                    average(before.weights(), before.states(), pair[0].next().unwrap()),
                    average(after.weights(), pair[1].previous().unwrap(), after.states()),
                ]
            };
            triples.unwrap().windows(2).flat_map(both_ways).collect()
        });
        assert_centred("triples", &results, &truth);
    }
}

#[test]
fn one_chosen_step_is_that_step_of_the_whole() {
    let (model, particles) = (integrated_walk(), Particles::new(FEW).auxiliary());
    let (whole, quadratic) = (
        particles.triples(&model, data(), ..).unwrap(),
        particles.triples_quadratic(&model, data(), ..).unwrap(),
    );
    for step in 0..6 {
        assert_eq!(particles.triples(&model, data(), step..=step).unwrap(), whole[step..=step]);
        assert_eq!(
            particles.triples_quadratic(&model, data(), step..step + 1).unwrap(),
            quadratic[step..=step]
        );
    }
    assert!(whole[0].previous().is_none() && whole[5].next().is_none());
}

#[test]
fn the_backward_filter_conditions_on_the_later_data_alone() {
    let (model, kalman) = (integrated_walk(), exact(&integrated_walk()));
    let from = |step: usize| {
        let mut later = data();
        later.slice_mut(s![..step, ..]).fill(NAN);
        exact_moments(&kalman, &later)
    };
    let truth: Vec<f64> = (0..24).map(|index| from(index % 6)[index]).collect();
    converges("plain", &truth, |particles| {
        moments(&particles.filter_backward(&model, data()).unwrap(), 2)
    });
    let model = model.rao_blackwellized();
    converges("Rao-Blackwellised", &truth, |particles| {
        moments(&particles.filter_backward(&model, data()).unwrap(), 2)
    });
}

#[test]
fn a_density_alone_is_enough_for_every_smoother() {
    struct Counts;

    impl Density for Counts {
        type Signal = f64;

        fn ln_density(&self, _: usize, signal: f64, value: &[f64]) -> f64 {
            value[0] * signal
                - signal.exp()
                - ssm_particle::distribution::Poisson::new(1.0)
                    .map_or(NAN, |unit| -1.0 - unit.ln_density(value[0]))
        }
    }
    let counts = array![[0.0], [3.0], [NAN], [14.0], [9.0], [0.0]];
    let model =
        Linear::new(LinearState::new([[1.0]], [[0.5]], ([1.0], [[4.0]])).unwrap(), Counts).unwrap();
    assert!(
        (model.ln_observation(0, [1.0], &[3.0])
            - Poisson::new(1f64.exp()).unwrap().ln_density(3.0))
        .abs()
            < 1e-12
    );
    let (start, noise) = (Normal::new(1.0, 2.0).unwrap(), Normal::from_variance(0.0, 0.5).unwrap());
    let grid = ssm_grid::Model::random_walk(start, noise, ssm_grid::Measurement::poisson())
        .unwrap()
        .starting_at_first_step();
    let smoothed = grid
        .with_grid(ssm_grid::Grid::automatic().cell_width(0.01))
        .unwrap()
        .smooth(&counts)
        .unwrap();
    let truth = [smoothed.states.mean().to_vec(), smoothed.states.variance().to_vec()].concat();
    every_smoother_converges(&model, &counts, &truth);

    let likelihood =
        |seed| Particles::new(FEW).auxiliary().seed(seed).log_likelihood(&model, &counts).unwrap();
    assert_centred(
        "likelihood",
        &replicate(400, |seed| vec![(likelihood(seed) - smoothed.log_likelihood).exp()]),
        &[1.0],
    );
}

#[test]
fn the_filter_smoother_decays_backward_and_says_so() {
    use ssm_particle::Generative;
    let model = integrated_walk();
    let data = model.simulate(200, &mut ssm_particle::random::stream(1, 0)).unwrap().values;
    let particles = Particles::new(1000).auxiliary();
    let early = |smoothed: Result<Smoothed<[f64; 2]>>| {
        smoothed.unwrap().states.effective_sizes().slice(s![..20]).mean().unwrap()
    };
    assert!(
        early(particles.filter_smoother(&model, &data)) < 20.0
            && early(particles.smooth(&model, &data)) > 200.0
    );
    let sizes = particles
        .history(&model, &data)
        .unwrap()
        .sample_paths_linear(1000)
        .unwrap()
        .effective_sizes;
    assert!(sizes.slice(s![..20]).mean().unwrap() > 50.0);
}

#[test]
fn missing_values_at_the_end_of_a_long_series() {
    use ssm_particle::Generative;
    fn check<M: Guide + Bridge>(model: &M, data: &Array2<f64>, truth: &[f64]) {
        let results = replicate(SEEDS, |seed| {
            let smoothed = Particles::new(1000).auxiliary().seed(seed).smooth(model, data);
            smoothed.unwrap().states.mean(0).unwrap().slice(s![190..]).to_vec()
        });
        assert_centred("the last means", &results, truth);
    }
    let model = integrated_walk();
    let mut data = model.simulate(200, &mut ssm_particle::random::stream(1, 0)).unwrap().values;
    for missing in [1, 3] {
        data.slice_mut(s![200 - missing.., ..]).fill(NAN);
        let truth = &exact_moments(&exact(&model), &data)[190..200];
        check(&model, &data, truth);
        check(&model.clone().rao_blackwellized(), &data, truth);
    }
}

#[test]
fn a_flat_prior_needs_no_last_observation() {
    let (model, data) =
        (unit_walk().with_flat_prior().unwrap(), array![[1.4], [0.2], [NAN], [NAN]]);
    let truth = exact_moments(&exact(&model), &data);
    new_smoothers_converge(&model, &data, &truth);
    converges("two-filter", &truth, |particles| all(particles.two_filter(&model, &data)));
    let particles = Particles::new(FEW);
    let whole = particles.triples(&model, &data, ..).unwrap();
    for step in 0..4 {
        assert_eq!(particles.triples(&model, &data, step..=step).unwrap(), whole[step..=step]);
    }
    assert_eq!(particles.filter_backward(&unit_walk(), &data).unwrap().clouds().len(), 4);
}

#[test]
fn a_density_with_two_peaks_keeps_both() {
    struct Squared;

    impl Density for Squared {
        type Signal = f64;

        fn ln_density(&self, _: usize, signal: f64, value: &[f64]) -> f64 {
            -0.5 * ((value[0] - signal * signal) / 0.2).powi(2)
        }
    }
    let data = [1.0, 1.5, 2.0, 1.2, 2.5, 3.0, 2.0, 1.0, 1.4, 2.0];
    // The first state's law, by a backward pass over a grid.
    let x = ndarray::Array1::<f64>::linspace(-4.0, 4.0, 801);
    let moves =
        Array2::from_shape_fn((801, 801), |(i, j)| (-2.0 * (x[j] - 0.9 * x[i]).powi(2)).exp());
    let seen = |y: f64| x.mapv(|x| Squared.ln_density(0, x, &[y]).exp());
    let later = data[..9].iter().rev().fold(seen(data[9]), |later, &y| moves.dot(&later) * seen(y));
    let law = later * x.mapv(|x| (-0.5 * (x - 0.5).powi(2)).exp());
    let mean = law.dot(&x) / law.sum();
    let variance = law.dot(&(&x - mean).pow2()) / law.sum();

    let model =
        Linear::new(LinearState::new([[0.9]], [[0.25]], ([0.5], [[1.0]])).unwrap(), Squared)
            .unwrap();
    let results = replicate(SEEDS, |seed| {
        let smoothed = Particles::new(4000).auxiliary().seed(seed).smooth(&model, &data).unwrap();
        <[f64; 2]>::from(smoothed.states.clouds()[0].moments(0).unwrap()).to_vec()
    });
    assert_centred("two peaks", &results, &[mean, variance]);
    assert!(results.column(1).iter().all(|&found| found > variance / 2.0), "a run lost a peak");
}
