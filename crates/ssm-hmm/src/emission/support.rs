//! The kinds of value that a family describes.

use std::fmt;

/// Beyond this, a float cannot hold every whole number.
const LARGEST_COUNT: f64 = (1u64 << 53) as f64;

/// The values that a family can emit. NaN, a missing value, is always allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Support {
    /// Any finite number.
    Real,
    /// A finite number above zero.
    Positive,
    /// 0, 1, 2 and so on.
    Counts,
    /// A whole number from 0 to one less than this.
    Categories(usize),
}

impl Support {
    /// Whether likelihoods on this support are probabilities rather than densities.
    pub fn is_discrete(self) -> bool {
        matches!(self, Self::Counts | Self::Categories(_))
    }

    /// The position of the first value that is neither missing nor in the support.
    pub(crate) fn first_outside(self, values: &[f64]) -> Option<usize> {
        let whole_below = |x: f64, end: f64| x >= 0.0 && x < end && (x as i64) as f64 == x;
        match self {
            Self::Real => first_failure(values, f64::is_finite),
            Self::Positive => first_failure(values, |x| x > 0.0 && x < f64::INFINITY),
            Self::Counts => first_failure(values, |x| whole_below(x, LARGEST_COUNT)),
            Self::Categories(count) => first_failure(values, |x| whole_below(x, count as f64)),
        }
    }
}

fn first_failure(values: &[f64], holds: impl Fn(f64) -> bool) -> Option<usize> {
    let fails = |&x: &f64| !(holds(x) | x.is_nan());
    // A scan that cannot stop early is vectorised, and failure is rare.
    let any = values.iter().fold(false, |any, x| any | fails(x));
    any.then(|| values.iter().position(fails))?
}

impl fmt::Display for Support {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Real => write!(f, "a finite number"),
            Self::Positive => write!(f, "a finite number above zero"),
            Self::Counts => write!(f, "a count (a whole number from 0, below 2^53)"),
            Self::Categories(count) => write!(f, "a category (a whole number below {count})"),
        }
    }
}
