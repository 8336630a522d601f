//! Polynomials in the lag operator, as their coefficients from the constant term up.

/// The product of `short`, taken in powers of the `period`-th lag, and `long`.
pub(super) fn multiply(long: &[f64], short: &[f64], period: usize) -> Vec<f64> {
    let mut product = vec![0.0; long.len() + (short.len() - 1) * period];
    for (power, factor) in short.iter().enumerate() {
        product[power * period..]
            .iter_mut()
            .zip(long)
            .for_each(|(sum, value)| *sum += factor * value);
    }
    product
}

/// 1 + `sign` (c₁ B + c₂ B² + ...).
pub(super) fn monic(sign: f64, coefficients: &[f64]) -> Vec<f64> {
    [1.0].into_iter().chain(coefficients.iter().map(|value| sign * value)).collect()
}

/// Extends an autoregression by one lag with this `partial` autocorrelation (Durbin 1960).
fn step_up(coefficients: &mut Vec<f64>, partial: f64) {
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
pub(crate) fn from_partials(partials: &[f64]) -> Vec<f64> {
    let mut coefficients = Vec::with_capacity(partials.len());
    partials.iter().for_each(|&partial| step_up(&mut coefficients, partial));
    coefficients
}

/// The partial autocorrelations of an autoregression, if it is stationary.
pub(super) fn to_partials(coefficients: &[f64]) -> Option<Vec<f64>> {
    let mut values = coefficients.to_vec();
    for order in (0..values.len()).rev() {
        let partial = Some(values[order]).filter(|partial| partial.abs() < 1.0)?;
        let scale = ((1.0 - partial) * (1.0 + partial)).recip();
        for i in 0..order.div_ceil(2) {
            let (near, far) = (values[i], values[order - 1 - i]);
            (values[i], values[order - 1 - i]) =
                ((near + partial * far) * scale, (far + partial * near) * scale);
        }
    }
    Some(values)
}

/// Whether every root of 1 - c₁ B - c₂ B² - ... lies further than `radius` from zero.
pub(super) fn has_roots_beyond(coefficients: &[f64], radius: f64) -> bool {
    let scaled: Vec<f64> =
        coefficients.iter().zip(1..).map(|(value, lag)| value * radius.powi(lag)).collect();
    to_partials(&scaled).is_some()
}

/// The first `count` autocovariances of a stationary autoregression with unit noise.
pub(super) fn autocovariances(coefficients: &[f64], count: usize) -> Option<Vec<f64>> {
    let partials = to_partials(coefficients)?;
    let mut values = Vec::with_capacity(count);
    values
        .push(partials.iter().map(|partial| ((1.0 - partial) * (1.0 + partial)).recip()).product());
    // The best predictor from k lags satisfies the Yule-Walker equation at lag k.
    let mut predictor = Vec::with_capacity(partials.len());
    for lag in 1..count {
        partials.get(lag - 1).inspect(|&&partial| step_up(&mut predictor, partial));
        values.push(predictor.iter().zip(values.iter().rev()).map(|(a, b)| a * b).sum::<f64>());
    }
    Some(values)
}
