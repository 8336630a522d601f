//! What is particular to mixtures.

use ssm_core::{distribution::*, random::stream};

use crate::catalogue::{error, family, mixture};

#[test]
fn the_density_at_an_atom_is_its_mass_alone() {
    let law = mixture("0.75 point_mass 0 + 0.25 uniform -1 1");
    assert_eq!(law.ln_density(0.0), 0.75f64.ln());
    assert!(error(law.density(1e-300), 0.125, 0.0) < 1e-15);
    let split = law.split(0.0);
    for (found, expected) in [(split.ln_below, 0.125), (split.ln_at, 0.75), (split.ln_above, 0.125)]
    {
        assert!(error(found.exp(), expected, 0.0) < 1e-15);
    }
    assert_eq!([0.13, 0.875].map(|p| law.quantile(p).unwrap()), [0.0, 0.0]);
    assert!(error(law.quantile(0.9375).unwrap(), 0.5, 0.0) < 1e-14);
}

#[test]
fn a_nearly_certain_atom_keeps_the_digits_of_its_log() {
    let split = mixture("0.5 poisson 1e-30 + 0.5 poisson 3e-30").split(0.0);
    assert!(error(split.ln_at, -2e-30, 0.0) < 1e-13);
}

#[test]
fn quantiles_of_counts_are_the_first_count_to_reach_the_probability() {
    let law = mixture("0.3 poisson 2 + 0.7 poisson 40");
    for p in (1..100).map(|percent| f64::from(percent) / 100.0) {
        let mut total = 0.0;
        let first = (0..).map(f64::from).find(|&count| {
            total += law.density(count);
            total >= p
        });
        assert_eq!(law.quantile(p).ok(), first);
    }
}

#[test]
fn the_quantile_at_a_weight_is_on_the_lower_atom() {
    let law = mixture("0.1 point_mass -3.3 + 0.6 point_mass 1e9 + 0.3 point_mass 2e9");
    assert_eq!([0.1, 0.7, 0.71].map(|p| law.quantile(p).unwrap()), [-3.3, 1e9, 2e9]);
    assert_eq!(law.cdf(2e9), 1.0);
}

#[test]
fn a_component_of_weight_zero_has_no_effect() {
    let law = mixture("0 cauchy 0 1 + 1 uniform 2 3 + 0 gamma 0.5 1 + 0 point_mass 2.5");
    let alone = family("uniform 2 3");
    assert_eq!((law.mean(), law.variance()), (alone.mean(), alone.variance()));
    assert_eq!(law.support(), alone.support());
    for x in [0.0, 2.5, 9.0] {
        assert_eq!(law.ln_density(x), alone.ln_density(x));
    }
    let mut rng = stream(0, 0);
    assert!((0..1000).all(|_| (2.0..=3.0).contains(&law.sample(&mut rng))));
    assert_eq!(mixture("1e-9 cauchy 0 1 + 1 normal 0 1").mean(), None);
}

#[test]
fn mixtures_nest_and_hold_trait_objects() {
    let (inner, normal) = (mixture("0.5 point_mass 0 + 0.5 poisson 3"), family("normal 0 1"));
    let components: Vec<&dyn Distribution> = vec![&inner, &normal];
    let nested = Mixture::new([0.5, 0.5], components).unwrap();
    let flat = mixture("0.25 point_mass 0 + 0.25 poisson 3 + 0.5 normal 0 1");
    for x in [-1.0, 0.0, 0.5, 2.0] {
        assert!(error(nested.ln_density(x), flat.ln_density(x), 1.0) < 1e-14);
        assert!(error(nested.split(x).ln_below, flat.split(x).ln_below, 0.0) < 1e-14);
    }
}
