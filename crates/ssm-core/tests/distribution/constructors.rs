//! What the constructors refuse, and how they say so.

use ssm_core::{Error, Result, distribution::*};

use crate::catalogue::{FAMILIES, build, error, try_family};

fn refused_parameter<T: std::fmt::Debug>(result: Result<T>) -> String {
    match result {
        Err(Error::InvalidParameter { name, .. } | Error::SizeMismatch { name, .. }) => name,
        other => panic!("expected a refusal, but found {other:?}"),
    }
}

#[test]
fn nan_and_infinity_are_refused_in_every_position() {
    for (name, count) in FAMILIES {
        let valid = &[1.0, 2.0, 3.0, 4.0][..count];
        assert!(build(name, valid).is_ok(), "{name}");
        for position in 0..count {
            for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
                let mut parameters = valid.to_vec();
                parameters[position] = bad;
                let is_open_end = name == "truncated_normal"
                    && matches!((position, bad), (2, f64::NEG_INFINITY) | (3, f64::INFINITY));
                assert_eq!(build(name, &parameters).is_ok(), is_open_end, "{name} {parameters:?}");
            }
        }
    }
}

#[test]
fn a_refusal_names_the_parameter() {
    for (description, name) in [
        ("beta 1 0", "failure_shape"),
        ("categorical 1.5 -0.5", "probabilities[1]"),
        ("categorical 0.5 0.4", "the sum of probabilities"),
        ("cauchy 0 0", "scale"),
        ("exponentiated_gumbel 1 -1", "scale"),
        ("gamma 0 1", "shape"),
        ("generalized_laplace 1 0", "rate"),
        ("gev_minima 0 0 0", "scale"),
        ("inverse_gamma 1 0", "scale"),
        ("negative_binomial 1 -1e-9", "dispersion"),
        ("normal 0 0", "sd"),
        ("pearson_vii 0.5 1", "shape"),
        ("poisson -1", "rate"),
        ("student_t 0 1 0", "degrees_of_freedom"),
        ("truncated_normal 0 1 2 2", "upper"),
        ("uniform 2 2", "upper - lower"),
    ] {
        assert_eq!(refused_parameter(try_family(description)), name, "{description}");
    }
    let law = Poisson::new(1.0).unwrap();
    assert_eq!(refused_parameter(Normal::from_variance(0.0, -1.0)), "variance");
    assert_eq!(refused_parameter(Mixture::new([0.5, 0.5], vec![law])), "the number of weights");
    assert_eq!(refused_parameter(Mixture::<Poisson>::new([], vec![])), "the sum of weights");
    assert_eq!(refused_parameter(Mixture::<Poisson>::pair(1.5, law, law)), "weight");
    let never_succeeds = NegativeBinomial::from_size_and_probability(1.0, 0.0);
    assert_eq!(refused_parameter(never_succeeds), "probability");
}

#[test]
fn size_and_probability_give_the_discounted_gamma_forecast() {
    let law = NegativeBinomial::from_size_and_probability(2.4, 0.8 / 1.8).unwrap();
    assert!(error(law.rate(), 3.0, 0.0) < 1e-15);
    assert!(error(law.variance().unwrap(), 6.75, 0.0) < 1e-15);
    assert_eq!(format!("{:.6}", law.density(0.0)), "0.142811");
}
