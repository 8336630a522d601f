//! The map from values to pixels.

use super::coordinate;

/// Far outside any panel, yet small enough for arithmetic that stays accurate to a pixel.
const FARTHEST_PIXEL: f64 = 1e12;

/// Maps values to pixels from the low end of an axis.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    /// The ends of the axis as coordinates, which on a log axis are logarithms.
    pub(super) low: f64,
    pub(super) high: f64,
    pub(crate) log: bool,
    pub(crate) length: f64,
}

impl Scale {
    /// Where a value lies. An infinity lies at the end of the axis, and NaN stays NaN.
    pub(crate) fn pixel(&self, value: f64) -> f64 {
        let coordinate = coordinate(value, self.log);
        if coordinate.is_infinite() {
            return if coordinate > 0.0 { self.length } else { 0.0 };
        }
        let pixel = (coordinate / 2.0 - self.low / 2.0) / self.half_span() * self.length;
        pixel.clamp(-FARTHEST_PIXEL, FARTHEST_PIXEL)
    }

    /// The value at a fraction of the way along the axis.
    pub(crate) fn value_at(&self, fraction: f64) -> f64 {
        let coordinate = self.low * (1.0 - fraction) + self.high * fraction;
        if self.log { 10f64.powf(coordinate).min(f64::MAX) } else { coordinate }
    }

    /// The pixels covered by a difference of coordinates.
    pub(crate) fn pixels_across(&self, difference: f64) -> f64 {
        (difference / 2.0 / self.half_span() * self.length).min(FARTHEST_PIXEL)
    }

    /// Whether a value is on the axis, allowing for rounding at the ends.
    pub(crate) fn shows(&self, value: f64) -> bool {
        value.is_finite() && (-0.01..=self.length + 0.01).contains(&self.pixel(value))
    }

    /// Halved, because the whole span can overflow.
    fn half_span(&self) -> f64 {
        self.high / 2.0 - self.low / 2.0
    }
}
