//! What the tests of the model crates share. Every function panics on what it does not expect.

pub mod awkward;
pub mod conformance;

use std::path::Path;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::test_runner::{Config, RngSeed};
use ssm_core::FitSummary;

/// The changes of units, as a scale and a shift, that no fit may depend on.
pub const UNITS: [(f64, f64); 3] = [(1e-9, 0.0), (1e9, 0.0), (1.0, 1e9)];

/// The text of a file in `fixtures/`.
pub fn fixture(name: &str) -> String {
    std::fs::read_to_string(format!("{}/../../fixtures/{name}", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

/// One column of a CSV fixture.
pub fn column(name: &str, index: usize) -> Vec<f64> {
    parse(&fixture(name), index)
}

/// One column of a series that the project does not ship. A test that calls this is marked `ignore`.
pub fn external_column(name: &str, index: usize) -> Vec<f64> {
    let folder = std::env::var_os("SSM_DATA_DIR").expect("SSM_DATA_DIR must name the data folder");
    let text = std::fs::read_to_string(Path::new(&folder).join(name));
    parse(
        &text.unwrap_or_else(|error| panic!("cannot read {name} in SSM_DATA_DIR: {error}")),
        index,
    )
}

fn parse(csv: &str, index: usize) -> Vec<f64> {
    let value = |cell: &str| if cell.is_empty() { f64::NAN } else { cell.parse().unwrap() };
    csv.lines().skip(1).map(|line| value(line.split(',').nth(index).unwrap())).collect()
}

/// Settings that give a property test the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Checks for an error whose message holds `expected`.
#[track_caller]
pub fn assert_says<T>(result: ssm_core::Result<T>, expected: &str) {
    let message = result.err().expect("an error").to_string();
    assert!(message.contains(expected), "{message}");
}

/// Checks that `moved` is the fit `plain` in other units.
///
/// Each observation's log-density has lost `ln_jacobian`, and `change` gives the scale and the
/// shift of a parameter from its name.
#[track_caller]
pub fn assert_same_fit(
    plain: &FitSummary,
    moved: &FitSummary,
    ln_jacobian: f64,
    change: impl Fn(&str) -> (f64, f64),
) {
    assert_eq!((moved.status, &moved.model), (plain.status, &plain.model));
    let lost = (plain.observations - plain.diffuse_observations) as f64 * ln_jacobian;
    // Adding 1e9 rounds each value to 1e-7.
    assert_abs_diff_eq!(moved.log_likelihood + lost, plain.log_likelihood, epsilon = 1e-4);
    for (a, b) in plain.estimates.iter().zip(&moved.estimates) {
        assert_eq!(a.on_boundary, b.on_boundary, "{}", a.name);
        if !a.on_boundary {
            let ((scale, shift), error) = (change(&a.name), a.standard_error.unwrap());
            assert_abs_diff_eq!((b.value - shift) / scale, a.value, epsilon = 1e-3 * error);
            assert_relative_eq!(b.standard_error.unwrap() / scale, error, max_relative = 1e-3);
        }
    }
}
