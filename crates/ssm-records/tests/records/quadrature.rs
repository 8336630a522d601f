//! Posteriors whose shapes are hard on quadrature.

use approx::assert_relative_eq;
use ssm_core::distribution::{Distribution, Gamma};
use ssm_core::special::ln_gamma;
use ssm_records::{Direction, Model, Prior, Records, random::stream};
use ssm_testing::assert_says;

use crate::{PRIORS, summary};

#[test]
fn a_wide_law_of_the_log_shape_keeps_its_sharp_edge() {
    // With two records it is ln T + cE, for E exponential.
    for last in [30.0f64, 1e3, 1e6, 1e12] {
        let law = summary(2, last, 1.0).posterior(Prior::Matching).unwrap().ln_shape();
        let exact = (ln_gamma(2.0 + last.recip()) - 1.0).exp();
        assert_relative_eq!(law.survival(last), exact, max_relative = 1e-9);
    }
    for count in [3, 5] {
        let law = summary(count, 1e6, 1.0).posterior(Prior::Matching).unwrap().ln_shape();
        let (lower, upper) = law.highest_density_interval(0.95).unwrap();
        assert_relative_eq!(law.density(lower), law.density(upper), max_relative = 1e-6);
    }
}

#[test]
fn the_mean_shape_grows_as_it_should_near_where_it_ceases_to_exist() {
    let mean = |prior, gap: f64| {
        summary(3, 1.0 - gap, 1.0).posterior(prior).unwrap().shape().mean().unwrap()
    };
    assert_relative_eq!(mean(Prior::Jeffreys, 1e-3), 3e9, max_relative = 1e-9);
    // The reference weight is about 1 / ln λ out there, which takes one from the exponent.
    let growth = mean(Prior::Reference, 1e-6) / mean(Prior::Reference, 1e-5);
    assert_relative_eq!(growth, 100.0, max_relative = 1e-3);
}

#[test]
fn closed_form_moments_are_those_of_the_density() {
    let posterior = summary(30, 0.05, 1.0).posterior(Prior::Matching).unwrap();
    for law in [posterior.shape(), posterior.ln_shape(), (*posterior.predict(4).unwrap()).clone()] {
        let (from, to) = law.interval(1.0 - 1e-13).unwrap();
        let step = (to - from) / 4000.0;
        let points = (0..4000).map(|i| from + (f64::from(i) + 0.5) * step);
        let masses: Vec<_> = points.map(|x| (x, law.density(x) * step)).collect();
        let mean: f64 = masses.iter().map(|(x, mass)| x * mass).sum();
        let variance: f64 = masses.iter().map(|(x, mass)| (x - mean).powi(2) * mass).sum();
        assert_relative_eq!(law.mean().unwrap(), mean, max_relative = 1e-6);
        assert_relative_eq!(law.variance().unwrap(), variance, max_relative = 1e-6);
    }
}

#[test]
fn a_narrow_prediction_keeps_its_variance() {
    let [matching, _, reference] = PRIORS.map(|prior| {
        let posterior = summary(10_000_000, 0.0, 1.0).posterior(prior).unwrap();
        posterior.predict(10_000_000).unwrap().variance().unwrap()
    });
    assert_relative_eq!(reference, matching, max_relative = 1e-5, epsilon = 0.0);
}

#[test]
fn the_next_record_is_likeliest_at_the_last() {
    for prior in PRIORS {
        let next = summary(5, 0.2, 1.0).posterior(prior).unwrap().predict(1).unwrap();
        assert_relative_eq!(next.density(0.2), next.density(0.2 - 1e-9), max_relative = 1e-6);
    }
}

#[test]
fn errors_name_the_true_cause() {
    let mut records = Records::of_sequence(&[2.0, 1.0], Direction::Lower).unwrap();
    assert_says(records.update_all(&[0.5, 0.4, f64::INFINITY]), "index 2");
    assert_eq!(records.count(), 2);
    let rng = &mut stream(0, 0);
    assert_says(
        records.posterior(Prior::Matching).unwrap().replicate(0.9, 10, rng),
        "another prior",
    );
    let vast = summary(6, 0.0, 1e200).posterior(Prior::Matching).unwrap();
    assert_says(vast.scale().variance(), "beyond the range");
    assert_says(Model::new(1e18, 1.0, Direction::Lower).unwrap().simulate(9, rng), "too close");
}

#[test]
fn the_log_shape_has_its_exact_density_on_both_sides_of_its_edge() {
    // With two records it is ln T + cE, whose density is an incomplete gamma function.
    for last in [30.0f64, 1e3, 1e6, 1e12].into_iter().flat_map(|size| [size, -size]) {
        let law = summary(2, last, 1.0).posterior(Prior::Matching).unwrap().ln_shape();
        let (shape, edge) = (2.0 + last.recip(), 2f64.ln());
        let gamma = Gamma::new(shape, 1.0).unwrap();
        for x in [-3.0, edge - 1e-9, edge + 1e-9, 1.5, 3.0] {
            let part = if last > 0.0 { gamma.cdf(x.exp()) } else { gamma.survival(x.exp()) };
            let exact = part * (ln_gamma(shape) - x / last).exp() / last.abs();
            assert_relative_eq!(law.density(x), exact, epsilon = 0.0, max_relative = 1e-9);
        }
    }
}
