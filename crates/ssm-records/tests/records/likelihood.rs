//! Records at known parameters, and maximum likelihood.

use approx::assert_relative_eq;
use ndarray::{Array1, array};
use ssm_records::distribution::{Distribution, ExponentiatedGumbel};
use ssm_records::{Direction, Model, Records, random::stream};

use crate::{NAN, assert_mean, world_records};

#[test]
fn ties_are_not_records_and_gaps_count_toward_the_times() {
    let series = [NAN, 5.0, 7.0, 5.0, NAN, 3.0, 3.0, 9.0, 2.5];
    let [lower, upper] =
        [Direction::Lower, Direction::Upper].map(|way| Records::of_series(&series, way).unwrap());
    assert_eq!(
        (lower.values(), lower.times(), lower.spread()),
        (Some(&[5.0, 3.0, 2.5][..]), Some(&[1, 5, 8][..]), 3.0)
    );
    assert_eq!(
        (upper.values(), upper.times(), upper.spread()),
        (Some(&[5.0, 7.0, 9.0][..]), Some(&[1, 2, 7][..]), 6.0)
    );
}

#[test]
fn the_likelihood_is_the_product_of_hazards() {
    let (law, values) = (ExponentiatedGumbel::new(14.0, 37.0).unwrap(), world_records());
    let hazards: f64 = values.iter().map(|&x| law.ln_density(x) - law.ln_cdf(x)).sum();
    for (direction, sign) in [(Direction::Lower, 1.0), (Direction::Upper, -1.0)] {
        let found = Model::new(14.0, 37.0, direction)
            .unwrap()
            .log_likelihood(&Records::of_sequence(&values * sign, direction).unwrap());
        assert_relative_eq!(found.unwrap(), hazards + law.ln_cdf(502.62), max_relative = 1e-13);
    }
}

#[test]
fn simulated_records_are_those_of_a_simulated_series() {
    let (model, law, rng) = (
        Model::new(1.0, 2.0, Direction::Lower).unwrap(),
        ExponentiatedGumbel::new(1.0, 2.0).unwrap(),
        &mut stream(1, 0),
    );
    let mut second = || {
        let mut records = Records::of_series(&[], Direction::Lower).unwrap();
        while records.count() < 2 {
            records.update(law.sample(rng)).unwrap();
        }
        records.last().unwrap()
    };
    let direct =
        (0..4000).map(|seed| model.simulate(2, &mut stream(seed, 1)).unwrap().last().unwrap());
    let (mean, variance) = model.moments(1);
    for draws in [Array1::from_shape_simple_fn(4000, &mut second), direct.collect()] {
        assert_mean((&draws - mean).pow2(), variance);
        assert_mean(draws, mean);
    }
    let errors = (0..4000).map(|seed| {
        model
            .weighted_mean_squared_error(&model.simulate(6, &mut stream(seed, 2)).unwrap())
            .unwrap()
    });
    assert_mean(errors, 1.0);
}

/// The gradient in ln λ and θ.
fn score(model: &Model, records: &Records) -> Array1<f64> {
    let at = |a: f64, b: f64| {
        Model::new(model.ln_shape() + a, (model.scale().recip() + b).recip(), Direction::Lower)
            .unwrap()
            .log_likelihood(records)
            .unwrap()
    };
    array![at(1e-6, 0.0) - at(-1e-6, 0.0), at(0.0, 1e-6) - at(0.0, -1e-6)] / 2e-6
}

#[test]
fn the_information_is_the_variance_of_the_score() {
    let model = Model::new(3.3, 2.0, Direction::Lower).unwrap();
    let scores: Vec<_> = (0..40_000)
        .map(|seed| score(&model, &model.simulate(5, &mut stream(seed, 0)).unwrap()))
        .collect();
    for ((i, j), &entry) in model.information(5).unwrap().indexed_iter() {
        assert_mean(scores.iter().map(|score| score[i] * score[j]), entry);
    }
}

#[test]
fn the_fit_is_the_maximum_and_its_errors_invert_the_information() {
    let records = Records::of_sequence(world_records(), Direction::Lower).unwrap();
    let fit = records.fit().unwrap();
    let (model, information) = (fit.model(), fit.model().information(13).unwrap());
    assert!(score(model, &records).iter().all(|slope| slope.abs() < 1e-3));
    assert_relative_eq!(
        fit.log_likelihood(),
        model.log_likelihood(&records).unwrap(),
        max_relative = 1e-13
    );
    let [a, b, c] = [information[[0, 0]], information[[0, 1]], information[[1, 1]]];
    let error =
        |[x, y]: [f64; 2]| ((c * x * x - 2.0 * b * x * y + a * y * y) / (a * c - b * b)).sqrt();
    let (scale, ln_shape) = (model.scale(), model.ln_shape());
    let slopes = [
        [0.0, -scale * scale],
        [scale, -ln_shape * scale * scale],
        [1.0, 0.0],
        [ln_shape.exp(), 0.0],
    ];
    assert_eq!(fit.summary().estimates.len(), 4);
    for (estimate, slopes) in fit.summary().estimates.iter().zip(slopes) {
        assert_relative_eq!(estimate.standard_error.unwrap(), error(slopes), max_relative = 1e-10);
    }
}

#[test]
fn a_residual_is_the_law_of_one_observation_cut_off_at_the_record_before() {
    use ssm_records::distribution::{Distribution, ExponentiatedGumbel};

    let law = ExponentiatedGumbel::new(1.0, 2.0).unwrap();
    let expected = [law.cdf(3.0), law.cdf(0.5) / law.cdf(3.0)];
    for (direction, sign) in [(Direction::Lower, 1.0), (Direction::Upper, -1.0)] {
        let records = Records::of_sequence(&[sign * 3.0, sign * 0.5], direction).unwrap();
        let residuals = Model::new(1.0, 2.0, direction).unwrap().forecast_residuals(&records);
        for (uniform, expected) in residuals.unwrap().uniform().into_iter().zip(expected) {
            approx::assert_relative_eq!(0.5 + sign * (uniform - 0.5), expected, epsilon = 1e-14);
        }
    }
}
