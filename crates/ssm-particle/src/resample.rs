//! Drawing indices in proportion to weights.

use fearless_simd::Level;
use ssm_core::internal::{allocate, check};
use ssm_core::rand::Rng;
use ssm_core::rand_distr::Exp1;
use ssm_core::{Error, Result};

use crate::kernel::weights::{last_positive, running_maximum};
use crate::particles::MAX_PARTICLES;

/// Adding this to a number below 2^`FIXED_BITS` leaves the nearest integer in the low bits.
const ROUNDER: f64 = (1u64 << 52) as f64;
const FIXED_BITS: u32 = 51;

/// How parents are drawn. Under each, a particle's expected number of children is in proportion to
/// its weight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Resampling {
    /// Independent draws, which add the most noise.
    Multinomial,
    /// One draw from each of N equal slices of the total weight.
    Stratified,
    /// The same, at one offset in every slice. It is the fastest.
    #[default]
    Systematic,
    /// The whole part of each expected number, and independent draws for the rest.
    Residual,
}

impl Resampling {
    /// Draws `count` indices, in increasing order, by `weights` of any scale.
    ///
    /// ```
    /// use ssm_particle::{Resampling, random::stream};
    ///
    /// let indices = Resampling::Systematic.indices(&[1.0, 0.0, 3.0], 4, &mut stream(1, 0))?;
    /// assert_eq!(indices, [0, 2, 2, 2]);
    /// # Ok::<(), ssm_particle::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a weight is negative or not finite, none is positive, or there are too many of either.
    pub fn indices(
        self,
        weights: &[f64],
        count: usize,
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<Vec<usize>> {
        check::count("the number of weights", weights.len(), 1, MAX_PARTICLES)?;
        if let Some(index) = weights.iter().position(|w| !(w.is_finite() && *w >= 0.0)) {
            return Err(Error::parameter(
                format!("weights[{index}]"),
                weights[index],
                "finite and not negative",
            ));
        }
        let largest =
            check::positive("the largest weight", weights.iter().fold(0.0, |a, &b| b.max(a)))?;
        let weights: Vec<f64> = weights.iter().map(|weight| weight / largest).collect();
        let mut indices =
            allocate::room("count", check::count("count", count, 0, MAX_PARTICLES)?, 1)?;
        self.draw((&weights, weights.iter().sum()), count, rng, (&mut indices, &mut Vec::new()));
        Ok(indices.into_iter().map(|index| index as usize).collect())
    }

    /// Fills `indices`, given the weights and their sum.
    pub(crate) fn draw(
        self,
        (weights, total): (&[f64], f64),
        count: usize,
        rng: &mut (impl Rng + ?Sized),
        (indices, scratch): (&mut Vec<u32>, &mut Vec<f64>),
    ) {
        let (weights, scale) = (&weights[..=last_positive(weights)], count as f64 / total);
        match self {
            Self::Systematic => {
                // Expected numbers of children in fixed point, which adds up sooner than floats do.
                let bits = FIXED_BITS - count.max(1).next_power_of_two().ilog2();
                let unit = (1u64 << bits) as f64;
                let mut sum = (((1.0 - rng.random::<f64>()) * unit) as u64).min((1 << bits) - 1);
                assign(weights, count, indices, |weight| {
                    sum += (weight * (scale * unit) + ROUNDER).to_bits() - ROUNDER.to_bits();
                    (sum >> bits) as usize
                });
            }
            Self::Stratified => {
                scratch.clear();
                scratch.extend((0..=count).map(|_| rng.random::<f64>()));
                let points_below = |sum: f64| {
                    let slice = ((sum * scale) as usize).min(count);
                    slice + usize::from(scratch[slice] < sum * scale - slice as f64)
                };
                assign(weights, count, indices, running(points_below));
            }
            Self::Multinomial => {
                let points_below = sorted_uniforms(count, total, rng, scratch);
                assign(weights, count, indices, running(points_below));
            }
            Self::Residual => {
                let whole: usize = weights.iter().map(|weight| (weight * scale) as usize).sum();
                let rest = count.saturating_sub(whole);
                let mut points_below = running(sorted_uniforms(rest, rest as f64, rng, scratch));
                let mut certain = 0;
                assign(weights, count, indices, |weight| {
                    certain += (weight * scale) as usize;
                    certain + points_below((weight * scale).fract())
                });
            }
        }
    }
}

/// Turns a function of the running sum into one of each weight in turn.
#[inline(always)]
fn running(mut of_sum: impl FnMut(f64) -> usize) -> impl FnMut(f64) -> usize {
    let mut sum = 0.0;
    move |weight| {
        sum += weight;
        of_sum(sum)
    }
}

/// Draws points from 0 to `total`, and counts those below each of an increasing list of limits.
fn sorted_uniforms<'a, R: Rng + ?Sized>(
    count: usize,
    total: f64,
    rng: &mut R,
    points: &'a mut Vec<f64>,
) -> impl FnMut(f64) -> usize + use<'a, R> {
    let mut sum = 0.0;
    points.clear();
    points.extend((0..=count).map(|_| {
        sum += rng.sample::<f64, _>(Exp1);
        sum
    }));
    let mut below = 0;
    move |limit| {
        while below < count && points[below] * total < limit * sum {
            below += 1;
        }
        below
    }
}

/// `children` is given each weight in turn, and says how many all so far have between them.
///
/// Each particle marks where its children would begin, and one with none is overwritten by the
/// next. The last takes whatever rounding has left. No step branches on a weight.
#[inline(always)]
fn assign(
    weights: &[f64],
    count: usize,
    indices: &mut Vec<u32>,
    mut children: impl FnMut(f64) -> usize,
) {
    indices.clear();
    indices.resize(count + 1, 0);
    let mut start = 0;
    for (index, &weight) in weights.iter().enumerate() {
        indices[start] = index as u32;
        start = children(weight).min(count);
    }
    indices.pop();
    running_maximum(Level::new(), indices);
}
