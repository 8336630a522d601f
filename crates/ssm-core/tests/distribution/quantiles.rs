//! Quantiles against the distribution functions that they invert.

use ssm_core::{Error, distribution::*, rand::RngCore};

use crate::catalogue::{entries, error, family};

const PROBABILITIES: [f64; 10] =
    [1e-300, 1e-100, 1e-17, 1e-6, 0.025, 0.3, 0.5, 0.8, 0.9999, 1.0 - 1e-13];

/// Whether `target` is between the values of `ln_tail` a few floats either side of `x`.
fn is_crossed_at(ln_tail: impl Fn(f64) -> f64, x: f64, target: f64) -> bool {
    let before = ln_tail((0..4).fold(x, |x, _| x.next_down()));
    let after = ln_tail((0..4).fold(x, |x, _| x.next_up()));
    let slack = 1e-12 * target.abs();
    (before.min(after) - slack..=before.max(after) + slack).contains(&target)
}

#[test]
fn quantiles_invert_both_tails() {
    for entry in entries() {
        let (description, law) = (entry.description, entry.law);
        for p in PROBABILITIES {
            let x = law.quantile(p).unwrap();
            assert!(is_crossed_at(|x| law.ln_cdf(x), x, p.ln()), "{description}: {p:e} at {x:e}");
            let x = law.upper_quantile(p).unwrap();
            let is_right = is_crossed_at(|x| law.ln_survival(x), x, p.ln());
            assert!(is_right, "{description}: upper {p:e} at {x:e}");
        }
    }
}

#[test]
fn the_quantile_at_the_probability_of_an_atom_is_that_atom() {
    let mut checked = 0;
    for entry in entries() {
        let (description, law) = (entry.description, entry.law);
        for x in entry.rows.iter().map(|row| row[0]).filter(|&x| law.ln_mass(x) > -20.0) {
            if law.cdf(x) < 1.0 {
                assert_eq!(law.quantile(law.cdf(x)), Ok(x), "{description}");
            }
            if law.survival(x) < 1.0 {
                assert_eq!(law.upper_quantile(law.survival(x)), Ok(x), "{description}");
            }
            checked += 1;
        }
    }
    assert!(checked > 100);
}

#[test]
fn probabilities_zero_and_one_give_the_ends_of_the_support() {
    let infinity = f64::INFINITY;
    for (description, least, greatest) in [
        ("normal 0 1", -infinity, infinity),
        ("gamma 2 1", 0.0, infinity),
        ("beta 2 3", 0.0, 1.0),
        ("poisson 0", 0.0, 0.0),
        ("negative_binomial 2 1", 0.0, infinity),
        ("categorical 0 0.5 0.5 0", 1.0, 2.0),
        ("gev_maxima 1 2 0.5", -3.0, infinity),
        ("gev_maxima 1 2 -0.5", -infinity, 5.0),
        ("gev_minima 1 2 0.5", -infinity, 5.0),
        ("gev_minima 1 2 0", -infinity, infinity),
        ("truncated_normal 0 1 2 3", 2.0, 3.0),
    ] {
        let law = family(description);
        let ends = [Ok(least), Ok(greatest)];
        assert_eq!([0.0, 1.0].map(|p| law.quantile(p)), ends, "{description}");
        assert_eq!([1.0, 0.0].map(|p| law.upper_quantile(p)), ends, "{description}");
        assert_eq!((law.cdf(least - 0.5), law.survival(greatest + 0.5)), (0.0, 0.0));
        assert_eq!((law.density(least - 0.5), law.density(greatest + 0.5)), (0.0, 0.0));
    }
}

#[test]
fn the_median_of_a_symmetric_law_is_its_centre() {
    for description in
        ["normal 0 3", "cauchy 0 3", "pearson_vii 0.6 2", "generalized_laplace 0.05 9"]
    {
        let law = family(description);
        assert_eq!(law.quantile(0.5), Ok(0.0), "{description}");
        let (lower, upper) = law.interval(0.9).unwrap();
        assert_eq!(lower, -upper, "{description}");
    }
}

#[test]
fn a_bad_probability_or_level_is_refused() {
    for law in entries().into_iter().map(|entry| entry.law) {
        for bad in [-1e-300, 1f64.next_up(), f64::INFINITY, f64::NAN] {
            assert!(matches!(law.quantile(bad), Err(Error::InvalidParameter { .. })));
            assert!(law.upper_quantile(bad).is_err() && law.interval(bad).is_err());
        }
        assert!(law.interval(0.0).is_err() && law.interval(1.0).is_err());
    }
}

/// A user's law, with the required methods and nothing else.
struct Minimal(Family);

impl Distribution for Minimal {
    fn ln_density(&self, x: f64) -> f64 {
        self.0.ln_density(x)
    }
    fn ln_cdf(&self, x: f64) -> f64 {
        self.0.ln_cdf(x)
    }
    fn ln_survival(&self, x: f64) -> f64 {
        self.0.ln_survival(x)
    }
    fn mean(&self) -> Option<f64> {
        self.0.mean()
    }
    fn variance(&self) -> Option<f64> {
        self.0.variance()
    }
    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        self.0.sample(rng)
    }
}

#[test]
fn the_default_methods_agree_with_the_overrides() {
    for description in ["normal 5 2", "gev_minima 9 1 0.2", "gamma 2 3", "poisson 4"] {
        let (law, minimal) = (family(description), Minimal(family(description)));
        for p in PROBABILITIES {
            let lower = error(minimal.quantile(p).unwrap(), law.quantile(p).unwrap(), 0.0);
            let upper =
                error(minimal.upper_quantile(p).unwrap(), law.upper_quantile(p).unwrap(), 0.0);
            assert!(lower < 1e-12 && upper < 1e-12, "{description} at {p:e}");
        }
    }
}
