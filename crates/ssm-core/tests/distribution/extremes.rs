//! What must hold for every valid parameter and every x, from the least float to the greatest.

use proptest::{prelude::*, sample::select, test_runner::RngSeed};
use ssm_core::{distribution::*, random::stream, special::ln_add_exp};

use crate::catalogue::{FAMILIES, build, entries};

fn number() -> impl Strategy<Value = f64> {
    let edges =
        [0.0, 5e-324, f64::MIN_POSITIVE, 1e-300, 0.5, 1.0, 2.0, 1e300, f64::MAX, f64::INFINITY];
    let magnitude = prop_oneof![
        select(edges.to_vec()),
        (-323.0..308.0).prop_map(|power| 10f64.powf(power)),
        (-20.0..20.0).prop_map(|power| 10f64.powf(power)),
        (-2.0..4.0).prop_map(|power| 10f64.powf(power)),
    ];
    (magnitude, prop::bool::weighted(0.2)).prop_map(|(x, negate)| if negate { -x } else { x })
}

fn any_law() -> impl Strategy<Value = Family> {
    (select(FAMILIES.to_vec()), prop::array::uniform4(number()))
        .prop_filter_map("invalid", |((name, count), values)| build(name, &values[..count]).ok())
}

fn check(law: &impl Distribution, x: f64, p: f64) -> Result<(), TestCaseError> {
    let (least, greatest) = law.support();
    let quantiles = [law.quantile(p)?, law.upper_quantile(p)?];
    let draw = law.sample(&mut stream(0, x.to_bits()));
    for value in [quantiles[0], quantiles[1], draw] {
        prop_assert!((least..=greatest).contains(&value), "{quantiles:?} {draw:e}");
    }
    prop_assert!(law.mean().is_none_or(f64::is_finite));
    prop_assert!(law.variance().is_none_or(|variance| variance.is_finite() && variance >= 0.0));

    for x in [x, quantiles[0], draw, least, greatest] {
        prop_assert!(!law.ln_density(x).is_nan(), "density at {x:e}");
        let (ln_cdf, ln_survival, split) = (law.ln_cdf(x), law.ln_survival(x), law.split(x));
        let logs = [ln_cdf, ln_survival, split.ln_below, split.ln_at, split.ln_above];
        prop_assert!(logs.iter().all(|&ln| ln <= 0.0), "{logs:?} at {x:e}");
        prop_assert!(ln_add_exp(ln_cdf, ln_survival).abs() < 1e-12, "{logs:?} at {x:e}");
        if x.abs() < 2f64.powi(53) {
            let ln_parts = ln_add_exp(split.ln_below, ln_add_exp(split.ln_at, split.ln_above));
            prop_assert!(ln_parts.abs() < 1e-12, "{logs:?} at {x:e}");
        }
        prop_assert!(law.cdf(x) <= law.cdf(x + 0.01 * x.abs().min(f64::MAX)) + 1e-12, "at {x:e}");
    }
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 20_000,
        max_local_rejects: u32::MAX,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_family_stays_a_distribution(law in any_law(), x in number(), p in number()) {
        check(&law, x, p.abs().min(1.0))?;
    }

    #[test]
    fn every_mixture_stays_a_distribution(
        laws in (any_law(), any_law()), weight in number(), x in number(), p in 0.0..1.0,
    ) {
        check(&Mixture::<Family>::pair(weight.abs().min(0.5), laws.0, laws.1)?, x, p)?;
    }

    #[test]
    fn influence_has_the_sign_of_the_disturbance(a in number(), b in number(), x in number()) {
        let laws: Vec<Noise> = [
            Normal::new(0.0, a).map(Noise::from),
            StudentT::new(0.0, a, b).map(Noise::from),
            PearsonVii::new(a, b).map(Noise::from),
            GeneralizedLaplace::new(a, b).map(Noise::from),
        ].into_iter().flatten().collect();
        for &law in &laws {
            let mixed = Mixture::<Noise>::pair(0.5, law, laws[0])?;
            for influence in [law.influence(x), mixed.influence(x)] {
                prop_assert!(influence * x.signum() >= 0.0, "{law:?}: {influence:e}");
            }
        }
    }
}

#[test]
fn a_missing_value_stays_missing_and_infinities_are_ends() {
    for entry in entries() {
        let (description, law) = (entry.description, entry.law);
        let at = |x| {
            let Split { ln_below, ln_at, ln_above } = law.split(x);
            let logs = [law.ln_density(x), law.ln_mass(x), ln_at, law.ln_cdf(x), ln_below];
            let rest = [law.ln_survival(x), ln_above].map(f64::exp);
            (logs.map(f64::exp), rest, [law.density(x), law.cdf(x), law.survival(x)])
        };
        let missing = at(f64::NAN);
        let all_missing = missing.0.iter().chain(&missing.1).chain(&missing.2).all(|x| x.is_nan());
        assert!(all_missing, "{description}: {missing:?}");
        assert_eq!(at(f64::NEG_INFINITY), ([0.0; 5], [1.0; 2], [0.0, 0.0, 1.0]), "{description}");
        let above = ([0.0, 0.0, 0.0, 1.0, 1.0], [0.0; 2], [0.0, 1.0, 0.0]);
        assert_eq!(at(f64::INFINITY), above, "{description}");
    }
}
