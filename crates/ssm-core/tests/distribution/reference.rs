//! Densities, tails and moments against independent values.

use std::{collections::BTreeMap, f64::consts::PI};

use ssm_core::distribution::Distribution;

use crate::catalogue::{FAMILIES, entries, error, family};

#[test]
#[expect(clippy::print_stdout, reason = "the figures in the manual come from here")]
fn densities_tails_and_moments_match_mpmath() {
    let mut worst = BTreeMap::new();
    let mut failures = Vec::new();
    for entry in entries() {
        let (description, law) = (entry.description, &entry.law);
        let name =
            if entry.is_mixture() { "mixture" } else { description.split(' ').next().unwrap() };
        let worst = worst.entry(name).or_insert([0.0; 3]);
        let mut compare = |column: usize, what: &str, found: f64, expected: f64, floor: f64| {
            let error = error(found, expected, floor);
            worst[column] = error.max(worst[column]);
            if error.is_nan() || error > 1e-12 {
                failures.push(format!("{description}: {what} is {found:e}, not {expected:e}"));
            }
        };
        for row in &entry.rows {
            let x = row[0];
            compare(0, &format!("ln_density({x:e})"), law.ln_density(x), row[1], 1.0);
            compare(1, &format!("ln_cdf({x:e})"), law.ln_cdf(x), row[2], 1e-300);
            compare(1, &format!("ln_survival({x:e})"), law.ln_survival(x), row[3], 1e-300);
            compare(1, &format!("split({x:e})"), law.split(x).ln_above, row[3], 1e-300);
        }
        let found = [law.mean(), law.variance()].map(|moment| moment.unwrap_or(f64::INFINITY));
        compare(2, "mean", found[0], entry.moments[0], 0.0);
        compare(2, "variance", found[1], entry.moments[1], 0.0);
    }
    for (name, [density, tails, moments]) in &worst {
        println!("{name}: density {density:.1e}, tails {tails:.1e}, moments {moments:.1e}");
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert_eq!(worst.len(), FAMILIES.len() + 1);
}

/// E f(X) as the integral of f over the quantiles, by the tanh-sinh rule.
fn expectation(law: &impl Distribution, f: impl Fn(f64) -> f64) -> f64 {
    const STEP: f64 = 1.0 / 16.0;
    let term = |node: i32| {
        let t = (f64::from(node) + 0.5) * STEP;
        let p = 1.0 / (1.0 + (PI * t.sinh()).exp());
        let ends = [law.quantile(p), law.upper_quantile(p)].map(|x| f(x.expect("a probability")));
        STEP * PI * t.cosh() * p * (1.0 - p) * (ends[0] + ends[1])
    };
    (0..80).map(term).sum()
}

#[test]
fn moments_match_quadrature() {
    for description in [
        "beta 2 0.7",
        "exponentiated_gumbel 3 11",
        "gamma 0.4 3",
        "generalized_laplace 2 3",
        "gev_maxima 1 2 0.3",
        "gev_minima 1 2 -0.13",
        "inverse_gamma 5 2",
        "normal 1 2",
        "pearson_vii 3 0.5",
        "student_t 1 2 4.5",
        "truncated_normal 1 2 30 inf",
        "uniform -1 4",
    ] {
        let law = family(description);
        let (mean, variance) = (law.mean().unwrap(), law.variance().unwrap());
        assert!(error(expectation(&law, |x| x), mean, 1.0) < 1e-10, "{description}");
        let second_moment = expectation(&law, |x| (x - mean).powi(2));
        assert!(error(second_moment, variance, 0.0) < 1e-10, "{description}");
    }
}

#[test]
fn count_tails_and_moments_are_sums_of_the_masses() {
    for description in ["poisson 7.5", "negative_binomial 6 0.8", "categorical 0.2 0 0.7 0.1"] {
        let law = family(description);
        let sum = |f: &dyn Fn(f64) -> f64| -> f64 {
            (0..1000).map(f64::from).map(|k| f(k) * law.density(k)).sum()
        };
        let mean = law.mean().unwrap();
        assert!(error(sum(&|k| k), mean, 0.0) < 1e-13, "{description}");
        assert!(error(sum(&|k| (k - mean).powi(2)), law.variance().unwrap(), 0.0) < 1e-13);
        for x in [-1.0, 0.0, 0.5, 2.0, 3.0, 17.0, 17.5, 60.0] {
            let split = law.split(x);
            let parts = [split.ln_below, split.ln_at, split.ln_above].map(f64::exp);
            for (part, holds) in parts.into_iter().zip([f64::lt, f64::eq, f64::gt]) {
                let expected = sum(&|k| holds(&k, &x).into());
                assert!(error(part, expected, 0.0) < 1e-12, "{description} at {x}");
            }
        }
    }
}

#[test]
fn limiting_cases_agree() {
    for (special, general) in [
        ("poisson 3.5", "negative_binomial 3.5 0"),
        ("poisson 3.5", "negative_binomial 3.5 1e-300"),
        ("poisson 3.5", "negative_binomial 3.5 5e-324"),
        ("point_mass 0", "poisson 0"),
        ("point_mass 0", "negative_binomial 0 2"),
        ("normal 1 2", "student_t 1 2 1e300"),
        ("normal 1 2", "truncated_normal 1 2 -inf inf"),
        ("normal 0 0.5", "generalized_laplace 2 2"),
        ("cauchy 0 3", "pearson_vii 1 9"),
        ("uniform 0 1", "beta 1 1"),
        ("gamma 1 2", "beta 1 2e300"),
        ("gev_maxima 1 2 0", "gev_maxima 1 2 -5e-324"),
    ] {
        // The beta law approaches the gamma on a scale of its own.
        let unit = if general == "beta 1 2e300" { 1e-300 } else { 1.0 };
        let (a, b) = (family(special), family(general));
        for x in [-3.0, 0.0, 0.25, 1.0, 2.0, 9.0] {
            let errors = [
                error(b.ln_density(x * unit) + unit.ln(), a.ln_density(x), 1.0),
                error(b.ln_cdf(x * unit), a.ln_cdf(x), 0.0),
                error(b.ln_survival(x * unit), a.ln_survival(x), 0.0),
            ];
            assert!(errors.iter().all(|e| *e < 1e-12), "{general} at {x}: {errors:?}");
        }
    }
}

#[test]
fn a_density_at_an_end_of_its_support_is_the_limit() {
    for (description, x, density) in [
        ("gamma 0.5 2", 0.0, f64::INFINITY),
        ("gamma 1 2", 0.0, 2.0),
        ("gamma 3 2", 0.0, 0.0),
        ("inverse_gamma 0.5 2", 0.0, 0.0),
        ("beta 1 4", 0.0, 4.0),
        ("beta 1 4", 1.0, 0.0),
        ("beta 3 0.5", 1.0, f64::INFINITY),
    ] {
        assert!(error(family(description).density(x), density, 0.0) < 1e-15, "{description}");
    }
}
