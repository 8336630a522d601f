//! Plain loops over slices, compiled for each instruction set.

use crate::dispatch;
use fearless_simd::Level;

/// Runs plain loops with the widest vectors that the machine has. `work` must be inlined.
#[inline(always)]
pub fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    dispatch!(Level::new(), _ => work())
}

/// Combines interleaved runs of `values`, so that no step waits for the one before.
#[inline(always)]
fn fold(
    values: &[f64],
    start: f64,
    term: impl Fn(f64) -> f64,
    combine: impl Fn(f64, f64) -> f64,
) -> f64 {
    vectorized(
        #[inline(always)]
        || {
            let (runs, rest) = extend_runs([start; 32], values, &term, &combine);
            let runs: [f64; 8] = std::array::from_fn(|k| {
                combine(combine(runs[k], runs[k + 8]), combine(runs[k + 16], runs[k + 24]))
            });
            let (runs, rest) = extend_runs(runs, rest, &term, &combine);
            runs.into_iter().chain(rest.iter().map(|&value| term(value))).fold(start, &combine)
        },
    )
}

/// Takes whole groups of `values` into `runs`, one value each. Also returns what is left over.
#[inline(always)]
fn extend_runs<const N: usize>(
    mut runs: [f64; N],
    values: &[f64],
    term: impl Fn(f64) -> f64,
    combine: impl Fn(f64, f64) -> f64,
) -> ([f64; N], &[f64]) {
    let (groups, rest) = values.as_chunks::<N>();
    for group in groups {
        for (run, &value) in runs.iter_mut().zip(group) {
            *run = combine(*run, term(value));
        }
    }
    (runs, rest)
}

pub fn sum(values: &[f64]) -> f64 {
    fold(values, 0.0, |value| value, |a, b| a + b)
}

/// Of values that are not negative. Tiny ones are raised, to keep their squares from underflowing.
pub fn norm(values: &[f64]) -> f64 {
    let square = |value: f64| (if value > 1e-150 { value } else { 1e-150 }).powi(2);
    fold(values, 0.0, square, |a, b| a + b).sqrt()
}

/// The greatest value, passing over NaN.
pub fn greatest(values: &[f64]) -> f64 {
    fold(values, f64::NEG_INFINITY, |value| value, |a, b| if b > a { b } else { a })
}

/// The least value, passing over NaN.
pub fn least(values: &[f64]) -> f64 {
    fold(values, f64::INFINITY, |value| value, |a, b| if b < a { b } else { a })
}

/// The index of the first greatest value.
pub fn peak(values: &[f64]) -> usize {
    let greatest = greatest(values);
    let has_it =
        |group: &[f64; 16]| group.iter().fold(false, |any, &value| any | (value == greatest));
    let start = vectorized(
        #[inline(always)]
        || {
            let groups = values.as_chunks().0;
            16 * groups.iter().position(has_it).unwrap_or(groups.len())
        },
    );
    start + values[start..].iter().position(|&value| value == greatest).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn passes_equal_the_plain_ones_at_every_length() {
        for length in 1..70 {
            let values: Vec<f64> = (1..=length).map(|i| f64::from(i * i).sin().abs()).collect();
            let plain = values.iter().copied();
            assert_relative_eq!(sum(&values), plain.clone().sum(), max_relative = 1e-14);
            assert_relative_eq!(
                norm(&values),
                plain.clone().fold(0.0, f64::hypot),
                max_relative = 1e-14
            );
            assert_eq!(least(&values), plain.clone().fold(1.0, f64::min));
            assert_eq!(values[peak(&values)], plain.fold(0.0, f64::max));
        }
    }
}
