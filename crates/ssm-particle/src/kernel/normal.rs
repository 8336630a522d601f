//! Standard normal draws in bulk, by the method of Box and Muller.
//!
//! One PCG stream cannot keep eight lanes busy, so it seeds a xoshiro256++ generator in each.

use std::f64::consts::FRAC_PI_2;

use fearless_simd::{Level, f64x8, prelude::*, u64x8};
use ssm_core::dispatch;
use ssm_core::internal::simd::lanes;
use ssm_core::rand::Rng;
use ssm_core::rand_distr::StandardNormal;
use ssm_core::random::Generator;

/// Fewer draws than this do not repay the seeding.
const FEWEST: usize = 32;

/// (-1)^k / (2k + first)!. The first omitted term is below 1e-16 for angles up to π/4.
const fn series(first: usize) -> [f64; 9] {
    let (mut terms, mut k) = ([1.0; 9], 1);
    while k < terms.len() {
        terms[k] = -terms[k - 1] / ((2 * k + first) * (2 * k + first - 1)) as f64;
        k += 1;
    }
    terms
}

pub(crate) fn fill(level: Level, values: &mut [f64], rng: &mut Generator) {
    if values.len() < FEWEST {
        return values.fill_with(|| rng.sample(StandardNormal));
    }
    let seeds: [[u64; 8]; 4] = rng.random();
    dispatch!(level, simd => fill_with(simd, values, &seeds));
}

#[inline(always)]
fn fill_with<S: Simd>(simd: S, values: &mut [f64], seeds: &[[u64; 8]; 4]) {
    let mut state = [u64x8::splat(simd, 0); 4];
    for (word, seed) in state.iter_mut().zip(seeds) {
        *word = u64x8::from_slice(simd, seed);
    }
    for group in values.chunks_mut(16) {
        let (radius_bits, angle_bits) = (next(&mut state), next(&mut state));
        let [first, second] = box_muller(simd, radius_bits, angle_bits);
        if group.len() == 16 {
            first.store_slice(&mut group[..8]);
            second.store_slice(&mut group[8..]);
        } else {
            group
                .iter_mut()
                .zip(first.as_slice().iter().chain(second.as_slice()))
                .for_each(|(v, draw)| *v = *draw);
        }
    }
}

#[inline(always)]
fn rotate<S: Simd>(bits: u64x8<S>, by: u32) -> u64x8<S> {
    (bits << by) | (bits >> (64 - by))
}

#[inline(always)]
fn next<S: Simd>([a, b, c, d]: &mut [u64x8<S>; 4]) -> u64x8<S> {
    let (result, shifted) = (rotate(*a + *d, 23) + *a, *b << 17);
    *c ^= *a;
    *d ^= *b;
    *b ^= *c;
    *a ^= *d;
    *c ^= shifted;
    *d = rotate(*d, 45);
    result
}

/// The top 52 bits as a number from 1 up to 2.
#[inline(always)]
fn one_to_two<S: Simd>(bits: u64x8<S>) -> f64x8<S> {
    f64x8::from_bits((bits >> 12) | 1f64.to_bits())
}

/// The angle is drawn within one quadrant, and its two lowest bits choose the signs.
#[inline(always)]
fn box_muller<S: Simd>(simd: S, radius_bits: u64x8<S>, angle_bits: u64x8<S>) -> [f64x8<S>; 2] {
    // This is the radius over √2, the factor that turning the angle by π/4 brings back.
    let radius = (-lanes::ln(simd, f64x8::splat(simd, 2.0) - one_to_two(radius_bits))).sqrt();
    let angle = (one_to_two(angle_bits) - 1.5) * FRAC_PI_2;
    let cosine = lanes::polynomial(simd, angle * angle, const { series(0) });
    let sine = lanes::polynomial(simd, angle * angle, const { series(1) }) * angle;
    [
        f64x8::from_bits(((cosine - sine) * radius).to_bits() ^ (angle_bits << 63)),
        f64x8::from_bits(((cosine + sine) * radius).to_bits() ^ ((angle_bits >> 1) << 63)),
    ]
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_4;

    use ssm_core::distribution::{Distribution, Normal};
    use ssm_core::internal::simd::available_levels;
    use ssm_core::rand::RngCore;
    use ssm_core::random::stream;

    use super::*;

    #[test]
    fn each_lane_is_the_plain_method_on_the_published_generator_on_every_path() {
        use rand_xoshiro::{Xoshiro256PlusPlus, rand_core::SeedableRng};
        let seeds: [[u64; 8]; 4] = stream(1, 0).random();
        for level in available_levels() {
            let mut found = [0.0; 16 * 20 + 11];
            fill(level, &mut found, &mut stream(1, 0));
            for (lane, words) in (0..8).map(|lane| (lane, seeds.map(|words| words[lane]))) {
                let seed = std::array::from_fn(|byte| words[byte / 8].to_le_bytes()[byte % 8]);
                let mut rng = Xoshiro256PlusPlus::from_seed(seed);
                for group in found.chunks(16) {
                    let bits = [rng.next_u64(), rng.next_u64()];
                    let [u, v] = bits.map(|bits| (bits >> 12) as f64 / (1u64 << 52) as f64);
                    let (radius, angle) = ((-2.0 * (1.0 - u).ln()).sqrt(), 2.0 * FRAC_PI_4 * v);
                    for (half, value) in [angle.cos(), angle.sin()].into_iter().enumerate() {
                        let sign = if bits[1] >> half & 1 == 1 { -1.0 } else { 1.0 };
                        let Some(found) = group.get(8 * half + lane) else { continue };
                        assert!((found - sign * radius * value).abs() < 1e-14);
                    }
                }
            }
        }
    }

    #[test]
    fn the_draws_are_normal_and_uncorrelated() {
        let (mut draws, rng) = (vec![0.0; 2_000_000], &mut stream(1, 0));
        draws.chunks_mut(1000).for_each(|block| fill(Level::new(), block, rng));
        let (count, law) = (draws.len() as f64, Normal::new(0.0, 1.0).unwrap());
        for x in [-4.0, -2.5, -1.0, -0.2, 0.0, 0.7, 1.8, 3.5] {
            let (share, p) =
                (draws.iter().filter(|&&draw| draw <= x).count() as f64 / count, law.cdf(x));
            assert!((share - p).abs() < 4.0 * (p * (1.0 - p) / count).sqrt(), "at {x}");
        }
        for lag in [1, 8, 16, 1000] {
            let mean = |term: fn(f64) -> f64| {
                draws.iter().zip(&draws[lag..]).map(|(a, b)| term(*a) * term(*b)).sum::<f64>()
                    / count
            };
            assert!(
                mean(|x| x).abs() < 4.0 / count.sqrt()
                    && mean(|x| x * x - 1.0).abs() < 8.0 / count.sqrt()
            );
        }
    }
}
