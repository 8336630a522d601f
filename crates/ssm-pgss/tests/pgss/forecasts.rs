//! Forecast distributions against direct summation, closed forms and simulation.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use ssm_pgss::distribution::{Distribution, NegativeBinomial};
use ssm_pgss::random::stream;
use ssm_pgss::{Coefficient, Horizon, Model, Prediction};
use ssm_testing::seeded;

use crate::{NAN, assert_mean, proper};

fn last(model: Model, exposures: &[f64]) -> Prediction {
    let horizon = Horizon::new(exposures.len()).exposure(exposures);
    model.into_filter().forecast(horizon).unwrap().distribution(exposures.len() - 1).unwrap()
}

fn next_count(shape: f64, rate: f64, exposure: f64) -> NegativeBinomial {
    NegativeBinomial::new(exposure * shape / rate, shape.recip()).unwrap()
}

/// The mean of `value` of the law of the second count, summed over the first count.
fn over_the_first(
    (discount, shape, rate): (f64, f64, f64),
    exposures: [f64; 2],
    stride: f64,
    value: impl Fn(NegativeBinomial) -> f64,
) -> f64 {
    let (shape, rate) = (discount * shape, discount * rate);
    let first = next_count(shape, rate, exposures[0]);
    let (low, high) = (first.quantile(1e-40).unwrap(), first.upper_quantile(1e-40).unwrap());
    let counts = (0..).map(|k| low + stride * f64::from(k)).take_while(|&count| count <= high);
    let second = |count| {
        next_count(discount * (shape + count), discount * (rate + exposures[0]), exposures[1])
    };
    counts.map(|count| stride * first.density(count) * value(second(count))).sum()
}

/// The first `terms` probabilities, from the power series of the generating function.
fn power_series(
    discount: f64,
    shape: f64,
    mut rate: f64,
    exposures: &[f64],
    terms: usize,
) -> Vec<f64> {
    let exp = |u: &[f64]| {
        let mut z = vec![u[0].exp()];
        for n in 1..terms {
            z.push((1..=n).map(|k| k as f64 * u[k] * z[n - k]).sum::<f64>() / n as f64);
        }
        z
    };
    let odds = exposures.iter().map(|exposure| {
        let odds = exposure / (discount * rate);
        rate = discount * rate + exposure;
        odds
    });
    let (mut u, mut z) = (vec![0.0; terms], vec![0.0; terms]);
    z[1] = 1.0;
    for odds in odds.collect::<Vec<_>>().into_iter().rev() {
        // The series of −ln(1 + odds (1 − z)).
        let lead = 1.0 + odds * (1.0 - z[0]);
        let mut v = vec![-lead.ln()];
        for n in 1..terms {
            let carried: f64 = (1..n).map(|k| k as f64 * v[k] * z[n - k]).sum();
            v.push(odds * (z[n] + carried / n as f64) / lead);
        }
        u = u.iter().zip(v).map(|(u, v)| discount * (u + v)).collect();
        z = exp(&u);
    }
    exp(&u.iter().map(|u| shape * u).collect::<Vec<_>>())
}

#[test]
fn two_steps_equal_the_sum_over_the_first_count() {
    for (start, exposures) in [
        ((0.75, 6.5, 1.2), [1.0, 1.0]),
        ((0.3, 0.4, 0.5), [2.0, 0.3]),
        ((0.95, 400.0, 3.0), [0.2, 1.5]),
    ] {
        let law = last(proper(start.0, start.1, start.2), &exposures);
        for p in [1e-12, 1e-3, 0.3, 0.5, 0.8, 0.999, 1.0 - 1e-12] {
            let k = law.quantile(p).unwrap();
            let sum = |value: fn(&NegativeBinomial, f64) -> f64, k| {
                over_the_first(start, exposures, 1.0, |second| value(&second, k))
            };
            assert_relative_eq!(
                law.density(k),
                sum(Distribution::density, k),
                max_relative = 1e-10
            );
            assert_relative_eq!(law.cdf(k), sum(Distribution::cdf, k), max_relative = 1e-10);
            assert_relative_eq!(
                law.survival(k),
                sum(Distribution::survival, k),
                max_relative = 1e-10
            );
            assert!(sum(Distribution::survival, k) <= 1.0 - p);
            assert!(k == 0.0 || sum(Distribution::survival, k - 1.0) > 1.0 - p);
        }
    }
}

#[test]
fn two_steps_of_counts_near_a_billion_equal_the_sum_over_the_first() {
    // The terms vary over 50,000 counts or more, so every 5,000th gives the sum to rounding.
    for (start, stride) in [((0.6, 2.5e9, 2.5), 5e3), ((1e-6, 1e9, 1.0), 5e6)] {
        let law = last(proper(start.0, start.1, start.2), &[1.0, 1.0]);
        for z in [-6.0, -1.0, 0.0, 2.0, 6.0] {
            let k = (1e9 + z * law.variance().unwrap().sqrt()).round();
            let sum = |value: fn(&NegativeBinomial, f64) -> f64| {
                over_the_first(start, [1.0, 1.0], stride, |second| value(&second, k))
            };
            assert_relative_eq!(law.density(k), sum(Distribution::density), max_relative = 1e-9);
            assert_relative_eq!(law.cdf(k), sum(Distribution::cdf), max_relative = 1e-9);
            assert_relative_eq!(law.survival(k), sum(Distribution::survival), max_relative = 1e-9);
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn probabilities_equal_the_power_series(
        discount in 0.05..1.0f64,
        ln_shape in -12.0..6.0f64,
        ln_mean in -6.0..4.0f64,
        ln_exposures in prop::collection::vec(-3.0..1.0f64, 2..40),
    ) {
        let (shape, rate) = (ln_shape.exp(), (ln_shape - ln_mean).exp());
        let exposures: Vec<f64> = ln_exposures.iter().map(|x| x.exp()).collect();
        let expected = power_series(discount, shape, rate, &exposures, 80);
        let law = last(proper(discount, shape, rate), &exposures);
        let computed = law.probabilities(0..80).unwrap();
        for k in (0..80).filter(|&k| expected[k] > 1e-280) {
            assert_relative_eq!(computed[k], expected[k], max_relative = 1e-9, epsilon = 0.0);
        }
        for k in [1, 2, 7, 30, 79] {
            let up_to: f64 = expected[..=k].iter().sum();
            assert_relative_eq!(law.cdf(k as f64), up_to, max_relative = 1e-10, epsilon = 0.0);
            assert_abs_diff_eq!(law.survival(k as f64), 1.0 - up_to, epsilon = 1e-10);
        }
    }

    #[test]
    fn a_constant_rate_stays_negative_binomial_at_any_size_and_in_both_tails(
        ln_shape in -40.0..25.0f64,
        ln_mean in -20.0..22.0f64,
        steps in 2..20usize,
    ) {
        let (shape, rate) = (ln_shape.exp(), (ln_shape - ln_mean).exp());
        let (law, truth) = (last(proper(1.0, shape, rate), &vec![1.0; steps]), next_count(shape, rate, 1.0));
        let points = [1e-100, 1e-9, 0.025, 0.5].into_iter().flat_map(|p| [truth.quantile(p), truth.upper_quantile(p)]);
        for k in points.map(Result::unwrap).chain([1.0, 2.0, 40.0]) {
            let (ours, theirs) = (law.split(k), truth.split(k));
            assert_relative_eq!(ours.ln_at, theirs.ln_at, max_relative = 1e-9, epsilon = 1e-8);
            assert_relative_eq!(ours.ln_above, theirs.ln_above, max_relative = 1e-9, epsilon = 1e-8);
            assert_relative_eq!(law.ln_cdf(k), truth.ln_cdf(k), max_relative = 1e-9, epsilon = 1e-8);
        }
        let (ours, theirs) = (law.interval(0.95).unwrap(), truth.interval(0.95).unwrap());
        assert_relative_eq!(ours.0, theirs.0, max_relative = 1e-8);
        assert_relative_eq!(ours.1, theirs.1, max_relative = 1e-8);
    }
}

#[test]
fn the_exact_law_agrees_with_the_model_run_forward() {
    let model = proper(0.7, 6.5, 1.2).with_seasonal([0.5, 1.0, 1.5]).unwrap();
    let mut filter = model.with_coefficient(Coefficient::new("x", 0.4)).unwrap().into_filter();
    filter.update(NAN).unwrap();
    let x: Vec<f64> = (0..20).map(|t| f64::from(t).sin()).collect();
    let exposures: Vec<f64> = (0..20).map(|t| f64::from(t % 4)).collect();
    let mut discounts = [NAN; 20];
    discounts[5] = 0.3;
    let horizon = Horizon::new(20).exposure(&exposures).regressor("x", &x).discounts(&discounts);
    let (forecast, mut rng) = (filter.forecast(&horizon).unwrap(), stream(1, 0));

    let by_rates: Vec<_> =
        (0..40_000).map(|_| filter.simulate(&horizon, &mut rng).unwrap().values).collect();
    let by_counts = forecast.sample_paths(40_000, &mut rng).unwrap();
    for index in [1, 5, 19] {
        let law = forecast.distribution(index).unwrap();
        let (mean, upper) = (law.mean().unwrap(), law.quantile(0.9).unwrap());
        let alone: Vec<f64> = (0..40_000).map(|_| law.sample(&mut rng)).collect();
        for draws in [
            by_rates.iter().map(|path| path[index]).collect(),
            by_counts.row(index).to_vec(),
            alone,
        ] {
            assert_mean(draws.iter().copied(), mean);
            assert_mean(draws.iter().map(|y| (y - mean).powi(2)), law.variance().unwrap());
            assert_mean(draws.iter().map(|&y| f64::from(y == 0.0)), law.density(0.0));
            assert_mean(draws.iter().map(|&y| f64::from(y <= upper)), law.cdf(upper));
        }
    }
    assert_eq!(forecast.distribution(4).unwrap().interval(0.99).unwrap(), (0.0, 0.0));
}

#[test]
fn the_total_at_a_constant_rate_is_one_count_with_the_whole_exposure() {
    let forecast = proper(1.0, 3.0, 2.0).into_filter().forecast(12).unwrap();
    let totals = forecast.sample_totals(20_000, &mut stream(2, 0)).unwrap();
    let truth = next_count(3.0, 2.0, 12.0);
    assert_mean(totals.iter().map(|total| (total - 18.0).powi(2)), truth.variance().unwrap());
    assert_mean(totals.iter().map(|&total| f64::from(total <= 5.0)), truth.cdf(5.0));
}

#[test]
fn collapse_is_reported_when_it_shapes_the_interval_and_not_before() {
    let forecast = proper(0.6, 250.0, 2.5).into_filter().forecast(400).unwrap();
    let first = forecast.collapse(0.95).unwrap().unwrap();
    let lower = |index| forecast.distribution(index).unwrap().quantile(0.025).unwrap();
    assert!(lower(first - 1) > 0.0 && lower(first) == 0.0);
    assert!(forecast.warnings(0.95).unwrap()[0].starts_with(&format!("from step {} ", first + 1)));

    let warnings = |model: Model, counts: &[f64], horizon: usize| {
        model.forecast(counts, horizon).unwrap().warnings(0.95).unwrap().len()
    };
    assert_eq!(warnings(proper(1.0, 2.0, 100.0), &[0.0], 300), 0, "sparse, and constant");
    assert_eq!(warnings(proper(0.9, 0.5, 10.0), &[0.0], 5), 0, "sparse, and a short way ahead");
    assert_eq!(warnings(proper(0.9, 0.5, 10.0), &[0.0], 300), 1);
    assert_eq!(warnings(proper(1.0, 0.5, 0.01), &[NAN, 0.0], 5), 0, "vague, and constant");
    let closed = proper(0.5, 9.0, 1.0).with_seasonal([2.0, 0.0]).unwrap().into_filter();
    assert!(closed.forecast(40).unwrap().warnings(0.95).unwrap()[0].contains("by step 39 "));
    assert_eq!(warnings(proper(0.5, 9.0, 1.0), &[&[9.0][..], &[NAN; 9]].concat(), 1), 1, "a gap");
}
