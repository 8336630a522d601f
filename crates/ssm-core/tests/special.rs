//! The special functions against mpmath and at the edges of their domains, and the root finder.

use std::collections::BTreeMap;

use proptest::{prelude::*, test_runner::RngSeed};
use ssm_core::{internal::root::bracketed, special::*};

const INFINITY: f64 = f64::INFINITY;

type Function = fn(f64) -> f64;

/// Each function of one argument, with the ends of its domain and its values there.
const FUNCTIONS: [(&str, Function, [f64; 2], [f64; 2]); 9] = [
    ("ln_gamma", ln_gamma, [0.0, INFINITY], [INFINITY, INFINITY]),
    ("ln_factorial", ln_factorial, [-1.0, INFINITY], [INFINITY, INFINITY]),
    ("digamma", digamma, [0.0, INFINITY], [-INFINITY, INFINITY]),
    ("trigamma", trigamma, [0.0, INFINITY], [INFINITY, 0.0]),
    ("ln_minus_digamma", ln_minus_digamma, [0.0, INFINITY], [INFINITY, 0.0]),
    ("ln_1p_minus_x", ln_1p_minus_x, [-1.0, INFINITY], [-INFINITY, -INFINITY]),
    ("ln_1m_exp", ln_1m_exp, [-INFINITY, 0.0], [0.0, -INFINITY]),
    ("ln_normal_cdf", ln_normal_cdf, [-INFINITY, INFINITY], [-INFINITY, 0.0]),
    ("normal_quantile_from_ln", normal_quantile_from_ln, [-INFINITY, 0.0], [-INFINITY, INFINITY]),
];

#[test]
fn values_match_mpmath() {
    let mut worst = BTreeMap::new();
    for line in include_str!("data/special.txt").lines().filter(|line| !line.starts_with('#')) {
        let (name, numbers) = line.split_once(' ').unwrap();
        let numbers: Vec<f64> = numbers.split(' ').map(|word| word.parse().unwrap()).collect();
        let (found, expected) = match (name, &numbers[..]) {
            ("ln_beta", &[a, b, value]) => (ln_beta(a, b), value),
            ("ln_add_exp", &[a, b, value]) => (ln_add_exp(a, b), value),
            _ => (FUNCTIONS.iter().find(|row| row.0 == name).unwrap().1(numbers[0]), numbers[1]),
        };
        let error = if found == expected { 0.0 } else { (found / expected - 1.0).abs() };
        assert!(error <= 1e-12, "{line}: found {found:e}");
        let entry = worst.entry(name).or_insert(0.0);
        *entry = error.max(*entry);
    }
    assert_eq!(worst.len(), FUNCTIONS.len() + 2);
    worst.iter().for_each(|(name, error)| report(name, *error));
}

#[expect(clippy::print_stdout, reason = "the figures in the manual come from here")]
fn report(name: &str, error: f64) {
    println!("{name}: {error:.1e}");
}

#[test]
fn the_ends_of_a_domain_give_the_limits() {
    for (name, function, ends, limits) in FUNCTIONS {
        assert_eq!(ends.map(function), limits, "{name}");
    }
    assert_eq!(ln_add_exp(-INFINITY, -INFINITY), -INFINITY);
    assert_eq!(ln_add_exp(INFINITY, INFINITY), INFINITY);
    assert_eq!(ln_add_exp(2.0, -INFINITY), 2.0);
    assert_eq!(ln_beta(0.0, 2.0), INFINITY);
    for bad in [ln_add_exp(f64::NAN, 0.0), ln_add_exp(0.0, f64::NAN), ln_beta(-1.0, 2.0)] {
        assert!(bad.is_nan());
    }
}

/// The measurements behind the manual's reasons for not using parts of the `special` crate.
#[test]
fn the_special_crate_fails_where_it_is_not_used() {
    use special::{Beta, Error, Gamma};

    assert_eq!(2e8.inc_gamma(1e9), 1.0, "the true value is below 1e-300");
    assert_eq!(1.0 - 40.0.inc_gamma(1.0), 0.0, "the true value is 4.2e-18");
    assert_eq!(1.0.ln_beta(1e18), 0.0, "the true value is -41.4");
    assert_eq!(0.25.inc_beta(1000.0, 1.0, -1000f64.ln()), 0.0, "the true log is -1386");
    assert_eq!(28.0.compl_error(), 0.0, "the true log is -788");
    assert_eq!((2e-17 - 1.0).inv_error(), -INFINITY, "the true value is -6.0");
}

fn root_and_calls(f: impl Fn(f64) -> f64, low: f64, high: f64) -> (f64, u32) {
    let mut calls = 0;
    let counted = |x| {
        calls += 1;
        f(x)
    };
    (bracketed(counted, low, high), calls)
}

#[test]
fn smooth_roots_take_few_calls() {
    let cases: [(Function, f64, f64, f64); 4] = [
        (|x| x * x - 2.0, 0.0, 2.0, 2f64.sqrt()),
        (f64::cos, 3.0, 0.0, std::f64::consts::FRAC_PI_2),
        (|x| x.exp() - 10.0, -5.0, 5.0, std::f64::consts::LN_10),
        (|x| 1e-200 / x - 4.0, 0.0, INFINITY, 2.5e-201),
    ];
    for (f, low, high, expected) in cases {
        let (root, calls) = root_and_calls(f, low, high);
        approx::assert_ulps_eq!(root, expected, epsilon = 0.0, max_ulps = 1);
        assert!(calls <= 32, "{calls} calls, where bisection takes 64, for {expected}");
    }
}

#[test]
fn a_bracket_without_a_root_gives_the_nearer_end_or_nan() {
    assert_eq!(bracketed(|x| x, 1.0, 2.0), 1.0);
    assert_eq!(bracketed(|x| x - 2.0, 1.0, 2.0), 2.0);
    assert_eq!(bracketed(|x| x.ln() - 800.0, 1.0, INFINITY), INFINITY);
    assert!(bracketed(|x| x, f64::NAN, 1.0).is_nan());
    assert!(bracketed(|x| if x.abs() < 1.0 { f64::NAN } else { x }, -2.0, 3.0).is_nan());
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 4096,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_result_is_nan_exactly_off_the_domain(x in prop::num::f64::ANY) {
        for (name, function, [low, high], _) in FUNCTIONS {
            prop_assert_eq!(function(x).is_nan(), !(low..=high).contains(&x), "{}", name);
        }
    }

    #[test]
    fn the_normal_quantile_inverts_the_cdf(z in prop_oneof![-40.0..37.0, -1e150..0.0f64]) {
        let error = normal_quantile_from_ln(ln_normal_cdf(z)) - z;
        prop_assert!(error.abs() <= 1e-14 * z.abs().max(1.0));
    }

    #[test]
    fn any_jump_is_found_in_bounded_calls(jump in prop::num::f64::NORMAL, power in -300..300) {
        let f = |x| if x < jump { -1.0 } else { 10f64.powi(power) };
        let (root, calls) = root_and_calls(f, f64::MIN, f64::MAX);
        prop_assert!(root == jump || root == jump.next_down());
        prop_assert!(calls <= 260);
    }
}
