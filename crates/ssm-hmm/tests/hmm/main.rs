//! Tests of the public interface, in one binary to keep linking quick.

mod awkward;
mod brute_force;
mod fitting;
mod hard_cases;
mod implied;
mod memory;
mod reference;
mod refusals;
mod sensors;
mod standard_errors;
mod starts;
#[cfg(feature = "serde")]
mod stored;
#[cfg(feature = "serde")]
mod traits;

use ssm_hmm::Hmm;
use ssm_hmm::distribution::{Normal, Poisson};
use ssm_hmm::ndarray::array;
use ssm_testing::{column, fixture, seeded};

const NAN: f64 = f64::NAN;

fn earthquakes() -> Vec<f64> {
    column("earthquakes.csv", 1)
}

fn waiting_times() -> Vec<f64> {
    column("old_faithful.csv", 1)
}

fn normals(means: &[f64]) -> Vec<Normal> {
    means.iter().map(|&mean| Normal::new(mean, 1.0).unwrap()).collect()
}

/// Means 0 and 3, unit variances, stay probability 0.9.
fn two_normals() -> Hmm<Normal> {
    Hmm::new([0.5, 0.5], array![[0.9, 0.1], [0.1, 0.9]], normals(&[0.0, 3.0])).unwrap()
}

fn two_poissons() -> Hmm<Poisson> {
    let rates = [2.0, 9.0].map(|rate| Poisson::new(rate).unwrap());
    Hmm::stationary(array![[0.9, 0.1], [0.3, 0.7]], rates.to_vec()).unwrap()
}
