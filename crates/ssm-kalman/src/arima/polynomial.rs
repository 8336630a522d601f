//! Polynomials in the lag operator, as their coefficients from the constant term up.

use super::real::{Real, dot};

/// The product of `short`, taken in powers of the `period`-th lag, and `long`.
#[inline(always)]
pub(super) fn multiply<R: Real>(long: &[R], short: &[R], period: usize) -> Vec<R> {
    let mut product = vec![long[0].like(0.0); long.len() + (short.len() - 1) * period];
    for (power, &factor) in short.iter().enumerate() {
        for (sum, &value) in product[power * period..].iter_mut().zip(long) {
            *sum = *sum + factor * value;
        }
    }
    product
}

/// 1 + `sign` (c₁ B + c₂ B² + ...).
#[inline(always)]
pub(super) fn monic<R: Real>(one: R, sign: f64, coefficients: &[R]) -> Vec<R> {
    let mut polynomial = vec![one; coefficients.len() + 1];
    for (term, &value) in polynomial[1..].iter_mut().zip(coefficients) {
        *term = value * one.like(sign);
    }
    polynomial
}

/// Extends an autoregression by one lag with this `partial` autocorrelation (Durbin 1960).
#[inline(always)]
fn step_up<R: Real>(coefficients: &mut Vec<R>, partial: R) {
    let order = coefficients.len();
    for i in 0..order.div_ceil(2) {
        let (near, far) = (coefficients[i], coefficients[order - 1 - i]);
        (coefficients[i], coefficients[order - 1 - i]) =
            (near - partial * far, far - partial * near);
    }
    coefficients.push(partial);
}

/// The autoregression with these partial autocorrelations. It is stationary exactly when they
/// are all strictly between -1 and 1.
#[inline(always)]
pub(crate) fn from_partials<R: Real>(partials: &[R]) -> Vec<R> {
    let mut coefficients = Vec::with_capacity(partials.len());
    for &partial in partials {
        step_up(&mut coefficients, partial);
    }
    coefficients
}

/// What a lag with this `partial` autocorrelation divides the prediction variance by.
#[inline(always)]
fn inflation<R: Real>(partial: R) -> R {
    let one = partial.like(1.0);
    one / ((one - partial) * (one + partial))
}

/// The partial autocorrelations of an autoregression. The first is NaN unless it is stationary.
#[inline(always)]
pub(super) fn to_partials<R: Real>(coefficients: &[R]) -> Vec<R> {
    let mut values = coefficients.to_vec();
    for order in (0..values.len()).rev() {
        values[order] = values[order].provided(|partial| partial.abs() < 1.0);
        let (partial, scale) = (values[order], inflation(values[order]));
        for i in 0..order.div_ceil(2) {
            let (near, far) = (values[i], values[order - 1 - i]);
            (values[i], values[order - 1 - i]) =
                ((near + partial * far) * scale, (far + partial * near) * scale);
        }
    }
    values
}

/// Whether every root of 1 - c₁ B - c₂ B² - ... lies further than `radius` from zero.
pub(super) fn has_roots_beyond(coefficients: &[f64], radius: f64) -> bool {
    let scaled: Vec<f64> =
        coefficients.iter().zip(1..).map(|(value, lag)| value * radius.powi(lag)).collect();
    !to_partials(&scaled).iter().any(|partial| partial.is_nan())
}

/// The first `count` autocovariances of an autoregression with unit noise. They are NaN unless it
/// is stationary.
#[inline(always)]
pub(super) fn autocovariances<R: Real>(one: R, coefficients: &[R], count: usize) -> Vec<R> {
    let (partials, mut values) = (to_partials(coefficients), vec![one; count]);
    for &partial in &partials {
        values[0] = values[0] * inflation(partial);
    }
    // The best predictor from k lags satisfies the Yule-Walker equation at lag k.
    let mut predictor = Vec::with_capacity(partials.len());
    for lag in 1..count {
        if let Some(&partial) = partials.get(lag - 1) {
            step_up(&mut predictor, partial);
        }
        values[lag] = if predictor.is_empty() {
            one.like(0.0)
        } else {
            dot(&predictor, values[..lag].iter().rev())
        };
    }
    values
}
