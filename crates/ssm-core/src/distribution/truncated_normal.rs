//! The truncated normal distribution.
//!
//! Everything is measured from the mode, the point of the interval nearest the untruncated mean. At
//! t standard deviations from it the density has fallen by the factor exp(−t (slope + t/2)), so no
//! vanishing normal probability is ever formed, however far out the interval lies.

use ndarray_rand::rand::{Rng, RngCore};

use super::{Distribution, draw, if_finite, inversion, ln_no_mass};
use crate::{
    Error, Result,
    internal::check,
    special::{Tails, Wide, average, ln_add_exp, mills_ratio},
};

/// A normal distribution restricted to an interval, which may be open on either side.
///
/// With the `serde` feature, an infinite bound is stored as none (`null` in JSON).
///
/// ```
/// use ssm_core::distribution::{Distribution, TruncatedNormal};
///
/// let far_tail = TruncatedNormal::new(0.0, 1.0, 100.0, f64::INFINITY)?;
/// assert_eq!(format!("{:.6}", far_tail.mean().unwrap()), "100.009998");
/// assert!(far_tail.sample(&mut ssm_core::random::stream(1, 0)) >= 100.0);
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TruncatedNormal {
    location: f64,
    sd: f64,
    lower: f64,
    upper: f64,
    mode: f64,
    /// The distance from the location to the mode, in standard deviations.
    slope: f64,
    /// `ln_area` of the whole interval.
    ln_total: f64,
}

parameters!(TruncatedNormal {
    /// The mean before truncation.
    location,
    /// The standard deviation before truncation.
    sd,
    /// The least value, which may be minus infinity.
    lower [serialize_with = "bound::serialize", deserialize_with = "bound::lower"],
    /// The greatest value, which may be infinity.
    upper [serialize_with = "bound::serialize", deserialize_with = "bound::upper"],
});

impl TruncatedNormal {
    /// The normal law with mean `location` and this `sd`, restricted to `lower..=upper`.
    ///
    /// # Errors
    ///
    /// Unless `location` is finite, `sd` is positive and finite, and `lower` is below `upper`; or
    /// if the interval is more than 1e300 standard deviations from `location`.
    pub fn new(location: f64, sd: f64, lower: f64, upper: f64) -> Result<Self> {
        check::finite("location", location)?;
        check::positive("sd", sd)?;
        if lower.is_nan() {
            return Err(Error::parameter("lower", lower, "a number or minus infinity"));
        }
        if upper.is_nan() || upper <= lower {
            return Err(Error::parameter("upper", upper, format!("above lower ({lower:?})")));
        }
        let mode = location.clamp(lower, upper);
        let slope = (mode - location).abs() / sd;
        if slope > 1e300 {
            return Err(Error::parameter("the nearer bound", mode, "within 1e300 sd of location"));
        }
        let law = Self { location, sd, lower, upper, mode, slope, ln_total: 0.0 };
        Ok(Self { ln_total: law.ln_area(lower, upper), ..law })
    }

    fn sds_from_mode(&self, x: f64) -> f64 {
        (x - self.mode).abs() / self.sd
    }

    /// The log of the area between two points under the density scaled to 1 at the mode, with
    /// lengths in standard deviations.
    fn ln_area(&self, from: f64, to: f64) -> f64 {
        if from < self.mode && self.mode < to {
            return ln_add_exp(self.ln_area(from, self.mode), self.ln_area(self.mode, to));
        }
        let start = self.sds_from_mode(self.mode.clamp(from, to));
        let ln_height = -fall(self.slope, start);
        if ln_height == f64::NEG_INFINITY {
            return ln_height;
        }
        let wide_length = Wide::Value(to - from) / Wide::Value(self.sd);
        let (slope, length) = (self.slope + start, wide_length.value());
        let ln_area_from_start = if fall(slope, length) < 0.5 {
            // The difference of two tails would cancel.
            wide_length.ln() + average(|u| (-fall(slope, u * length)).exp()).ln()
        } else {
            (mills_ratio(slope) - (-fall(slope, length)).exp() * mills_ratio(slope + length)).ln()
        };
        ln_height + ln_area_from_start
    }

    fn tails(&self, x: f64) -> Tails {
        let x = x.clamp(self.lower, self.upper);
        let ln_share = |from, to| self.ln_area(from, to) - self.ln_total;
        Tails::from_smaller(ln_share(self.lower, x), || ln_share(x, self.upper))
    }

    fn invert(&self, tails: Tails) -> f64 {
        inversion::solve(self, tails)
    }

    /// The mean less the mode, and the standard deviation.
    fn shift_and_spread(&self) -> (f64, f64) {
        // At this distance the density has fallen by exp(−50), and the rest is lost in rounding.
        let reach = self.sd * (100.0 / (self.slope + self.slope.hypot(10.0)));
        let sides = [self.lower, self.upper].map(|end| (end - self.mode).clamp(-reach, reach));
        let unit = sides[1].max(-sides[0]);
        if unit == 0.0 {
            return (0.0, 0.0);
        }
        let integral = |power: i32| -> f64 {
            let over_side = |side: f64| {
                let (end, sds) = (side / unit, side.abs() / self.sd);
                end.abs() * average(|u| (u * end).powi(power) * (-fall(self.slope, u * sds)).exp())
            };
            sides.into_iter().map(over_side).sum()
        };
        let total = integral(0);
        let (first, second) = (integral(1) / total, integral(2) / total);
        (unit * first, unit * (second - first * first).sqrt())
    }

    /// A draw less the mode, in standard deviations. Each proposal is accepted over a third of the
    /// time where it is used.
    fn draw_offset(&self, rng: &mut dyn RngCore) -> f64 {
        let (below, above) = (self.sds_from_mode(self.lower), self.sds_from_mode(self.upper));
        let is_flat = fall(self.slope, below.max(above)) <= 1.0;
        loop {
            let (offset, ln_rejection) = if is_flat {
                let offset = (below + above) * rng.random::<f64>() - below;
                (offset, fall(self.slope, offset.abs()))
            } else if self.slope == 0.0 {
                (draw::normal(rng), 0.0)
            } else {
                // The exponential that is accepted most often touches the density at its own mean.
                let mean = 2.0 / (self.slope + self.slope.hypot(2.0));
                let distance = mean * draw::exponential(rng);
                (distance.copysign(above - below), 0.5 * (distance - mean).powi(2))
            };
            if (-below..=above).contains(&offset) && draw::exponential(rng) >= ln_rejection {
                return offset;
            }
        }
    }
}

/// How far a normal log-density falls over `length`, going outward from where its slope is `slope`.
fn fall(slope: f64, length: f64) -> f64 {
    length * (slope + 0.5 * length)
}

impl Distribution for TruncatedNormal {
    continuous_methods!();

    fn ln_density(&self, x: f64) -> f64 {
        if !(self.lower..=self.upper).contains(&x) {
            return ln_no_mass(x);
        }
        -fall(self.slope, self.sds_from_mode(x)) - self.ln_total - self.sd.ln()
    }

    fn support(&self) -> (f64, f64) {
        (self.lower, self.upper)
    }

    fn mean(&self) -> Option<f64> {
        if_finite(self.mode + self.shift_and_spread().0)
    }

    fn variance(&self) -> Option<f64> {
        if_finite(self.shift_and_spread().1.powi(2))
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        (self.mode + self.sd * self.draw_offset(rng)).clamp(self.lower, self.upper)
    }
}

/// Storage for bounds, since JSON has no infinity.
#[cfg(feature = "serde")]
mod bound {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub(super) fn serialize<S: Serializer>(bound: &f64, serializer: S) -> Result<S::Ok, S::Error> {
        bound.is_finite().then_some(*bound).serialize(serializer)
    }

    pub(super) fn lower<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
        Ok(Option::deserialize(deserializer)?.unwrap_or(f64::NEG_INFINITY))
    }

    pub(super) fn upper<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
        Ok(Option::deserialize(deserializer)?.unwrap_or(f64::INFINITY))
    }
}
