//! The four ways of drawing parents.

use proptest::prelude::*;
use ssm_particle::Resampling::{self, *};
use ssm_particle::rand::RngCore;
use ssm_particle::random::stream;

use crate::{assert_centred, replicate};

const ALL: [Resampling; 4] = [Multinomial, Stratified, Systematic, Residual];

fn counts(indices: &[usize], length: usize) -> Vec<f64> {
    (0..length)
        .map(|index| indices.iter().filter(|&&other| other == index).count() as f64)
        .collect()
}

#[test]
fn each_is_unbiased_and_has_its_own_variance() {
    let expected = [0.3, 0.0, 2.4, 1.0, 0.8, 0.5];
    let variances = [
        expected.map(|mean: f64| mean * (1.0 - mean / 5.0)),
        [0.21, 0.0, 0.42, 0.42, 0.46, 0.25],
        [0.21, 0.0, 0.24, 0.0, 0.16, 0.25],
        expected.map(|mean| mean.fract() * (1.0 - mean.fract() / 2.0)),
    ];
    for (resampling, variances) in ALL.into_iter().zip(variances) {
        let results = replicate(20_000, |seed| {
            let counts =
                counts(&resampling.indices(&expected, 5, &mut stream(seed, 0)).unwrap(), 6);
            let squares = counts.iter().zip(expected).map(|(count, mean)| (count - mean).powi(2));
            counts.iter().copied().chain(squares).collect()
        });
        assert_centred(&format!("{resampling:?}"), &results, &[expected, variances].concat());
    }
}

/// Gives the same bits every time.
struct Stuck(u64);

impl RngCore for Stuck {
    fn next_u32(&mut self) -> u32 {
        self.0 as u32
    }

    fn next_u64(&mut self) -> u64 {
        self.0
    }

    fn fill_bytes(&mut self, bytes: &mut [u8]) {
        bytes.fill(self.0 as u8);
    }
}

#[test]
fn no_offset_reaches_a_particle_with_no_weight() {
    let weights = [&[0.0][..], &[0.1; 10], &[0.0; 3]].concat();
    for resampling in [Stratified, Systematic] {
        // These are the uniform draws 1 - 2^-53 and 0.
        for bits in [u64::MAX, 0] {
            let indices = resampling.indices(&weights, 10, &mut Stuck(bits)).unwrap();
            assert!(
                indices.len() == 10 && indices.iter().all(|index| (1..=10).contains(index)),
                "{indices:?}"
            );
        }
    }
}

proptest! {
    #![proptest_config(ssm_testing::seeded(300))]

    #[test]
    fn indices_are_sorted_and_have_weight(
        mut weights in prop::collection::vec(prop::sample::select(vec![0.0, 0.0, 1e-300, 0.1, 1.0, 1e300]), 0..40),
        count in 0..60usize,
        seed: u64,
    ) {
        weights.insert(weights.len() / 2, 0.1);
        for resampling in ALL {
            let indices = resampling.indices(&weights, count, &mut stream(seed, 0)).unwrap();
            prop_assert!(indices.len() == count && indices.is_sorted() && indices.iter().all(|&index| weights[index] > 0.0));
        }
    }
}
