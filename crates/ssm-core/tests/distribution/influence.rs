//! Influence functions against the log-densities that they differentiate.

use ssm_core::{Result, distribution::*};

use crate::catalogue::error;

fn noise_laws() -> Result<Vec<Mixture<Noise>>> {
    let (narrow, wide) = (Normal::new(0.0, 0.1)?, Normal::new(0.0, 2.0)?);
    let (flat, still) = (Uniform::new(-4.0, 4.0)?, PointMass::new(0.0)?);
    let singles: [Noise; 9] = [
        Normal::new(1.0, 3.0)?.into(),
        StudentT::new(-1.0, 2.0, 4.5)?.into(),
        Cauchy::new(0.5, 0.2)?.into(),
        PearsonVii::new(0.51, 1e-40)?.into(),
        PearsonVii::new(3.0, 0.04)?.into(),
        GeneralizedLaplace::new(0.05, 16.0)?.into(),
        GeneralizedLaplace::new(1.0, 12.0)?.into(),
        GeneralizedLaplace::new(4.0, 0.5)?.into(),
        flat.into(),
    ];
    let pairs = [
        Mixture::pair(0.99, narrow, wide),
        Mixture::pair(0.99, narrow, flat),
        Mixture::pair(0.99, still, flat),
        Mixture::pair(0.99, still, wide),
    ];
    singles.into_iter().map(|law| Mixture::new([1.0], vec![law])).chain(pairs).collect()
}

#[test]
fn influence_matches_finite_differences() {
    for law in noise_laws().unwrap() {
        for x in [-3.9f64, -0.7, -0.03, 0.2, 0.38, 1.5, 3.0] {
            // Truncation leaves about step², and rounding about 1e-15 / step.
            let step = 1e-5 * x.abs();
            let slope = (law.ln_density(x - step) - law.ln_density(x + step)) / (2.0 * step);
            assert!(error(law.influence(x), slope, 1.0) < 1e-7, "{law:?} at {x}");
        }
    }
}

#[test]
fn only_a_missing_value_gives_nan() {
    for law in noise_laws().unwrap() {
        for x in [f64::NEG_INFINITY, f64::MIN, -1e200, 0.0, 5e-324, 4.0, f64::INFINITY, f64::NAN] {
            assert_eq!(law.influence(x).is_nan(), x.is_nan(), "{law:?} at {x}");
            for part in law.components() {
                assert_eq!(part.influence(x).is_nan(), x.is_nan(), "{part:?} at {x}");
            }
        }
    }
}

#[test]
fn kinks_atoms_and_far_tails_follow_the_documented_rules() -> Result<()> {
    assert_eq!(GeneralizedLaplace::new(0.5, 3.0)?.influence(0.0), 0.0);
    assert_eq!(GeneralizedLaplace::new(1.0, 3.0)?.influence(f64::NEG_INFINITY), -3.0);
    assert_eq!(Cauchy::new(0.0, 1.0)?.influence(f64::INFINITY), 0.0);
    assert!(error(Cauchy::new(0.0, 1e-20)?.influence(1e300), 2e-300, 0.0) < 1e-12);

    let wide = Normal::new(0.0, 2.0)?;
    assert_eq!(Mixture::<Noise>::pair(0.5, PointMass::new(1.0)?, wide)?.influence(1.0), 0.0);
    assert_eq!(Mixture::<Noise>::pair(0.9, Normal::new(0.0, 0.1)?, wide)?.influence(4e200), 1e200);
    assert_eq!(Mixture::<Noise>::pair(1.0, Uniform::new(0.0, 1.0)?, wide)?.influence(2.0), 0.0);
    Ok(())
}
