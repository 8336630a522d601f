//! Range checks that refuse NaN and return the value they were given.

use crate::{Error, Result, Series};

fn require(holds: bool, name: &str, value: f64, requirement: &str) -> Result<f64> {
    if holds { Ok(value) } else { Err(Error::parameter(name, value, requirement)) }
}

/// Any finite number.
pub fn finite(name: &str, value: f64) -> Result<f64> {
    require(value.is_finite(), name, value, "finite")
}

/// A finite number above zero.
pub fn positive(name: &str, value: f64) -> Result<f64> {
    require(value.is_finite() && value > 0.0, name, value, "positive and finite")
}

/// A finite number that may be zero.
pub fn non_negative(name: &str, value: f64) -> Result<f64> {
    require(value.is_finite() && value >= 0.0, name, value, "finite and not negative")
}

/// A number from 0 to 1, ends included.
pub fn probability(name: &str, value: f64) -> Result<f64> {
    require((0.0..=1.0).contains(&value), name, value, "from 0 to 1")
}

/// The coverage of an interval.
pub fn level(value: f64) -> Result<f64> {
    require(value > 0.0 && value < 1.0, "level", value, "strictly between 0 and 1")
}

/// A count from `least` to `most`, ends included.
pub fn count(name: &str, value: usize, least: usize, most: usize) -> Result<usize> {
    if (least..=most).contains(&value) {
        return Ok(value);
    }
    Err(Error::parameter(name, value as f64, format!("from {least} to {most}")))
}

/// Two sizes that must agree.
pub fn size(name: &str, expected: usize, found: usize) -> Result<()> {
    if expected == found { Ok(()) } else { Err(Error::size(name, expected, found)) }
}

/// Probabilities that sum to 1 within 1e-5, which admits values printed to six places.
///
/// They are rescaled unless the sum is already 1 to rounding, so a second call changes no bit.
pub fn simplex(name: &str, values: &mut [f64]) -> Result<()> {
    if let Some(index) = values.iter().position(|p| !(p.is_finite() && *p >= 0.0)) {
        return Err(Error::parameter(format!("{name}[{index}]"), values[index], "from 0 to 1"));
    }
    let sum: f64 = values.iter().sum();
    if (sum - 1.0).abs() > 1e-5 {
        return Err(Error::parameter(format!("the sum of {name}"), sum, "1"));
    }
    if (sum - 1.0).abs() > 2.0 * f64::EPSILON * values.len() as f64 {
        values.iter_mut().for_each(|p| *p /= sum);
    }
    Ok(())
}

/// The values that are not missing, provided that they vary and outnumber the `free` parameters.
pub fn fittable(series: &Series, free: usize) -> Result<Vec<f64>> {
    let values: Vec<f64> =
        series.values().iter().copied().filter(|value| !value.is_nan()).collect();
    if values.len() <= free.max(1) {
        return Err(Error::too_few(free.max(1) + 1, values.len()));
    }
    if values.iter().all(|&value| value == values[0]) {
        return Err(Error::constant(values[0]));
    }
    Ok(values)
}
