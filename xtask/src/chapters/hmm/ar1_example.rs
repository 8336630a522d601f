//! Section 6.3.2: the ordinary pseudo-residuals of an AR(1) process are correlated.

use std::f64::consts::FRAC_1_SQRT_2;

use anyhow::Result;
use ssm_hmm::distribution::{Distribution, Normal};
use ssm_hmm::ndarray::Array1;
use ssm_hmm::{PseudoResidual, random::stream, statistics};
use ssm_plot::Table;

use crate::reproduce::{Check, Item};

const PHI: f64 = FRAC_1_SQRT_2;
const STEPS: usize = 200_000;
const LAGS: usize = 4;

pub(super) fn item() -> Result<Item> {
    let (ordinary, forecast) = simulated_correlations()?;
    let exact = |lag| exact_covariance(lag) / exact_covariance(0);
    let printed = |lag| if lag == 1 { -PHI * (1.0 - PHI * PHI) / (1.0 + PHI * PHI) } else { 0.0 };

    // Bartlett's standard errors, for a series correlated only at lag 1.
    let (white, squared) = ((STEPS as f64).recip().sqrt(), exact(1).powi(2));
    let first_error = white * (1.0 - 3.0 * squared + 4.0 * squared * squared).sqrt();
    let later_error = white * (1.0 + 2.0 * squared).sqrt();

    let reason = format!(
        "The correlation at lag 1 is −φ/(1 + φ²) = {:.3}. The book has an extra factor 1 − φ², \
         which gives {:.3}. Simulation gives {:.3}, with standard error {first_error:.4}.",
        exact(1),
        printed(1),
        ordinary[1]
    );
    let confirmed = (ordinary[1] - exact(1)).abs() < 4.0 * first_error;
    let mut checks = vec![
        Check::printed("variance", "1.000", exact_covariance(0)),
        Check::printed("lag-1 correlation", &format!("{:.4}", printed(1)), exact(1))
            .corrected_if(confirmed, &reason),
        Check::simulated("lag-1 correlation of forecast residuals", 0.0, forecast[1], white),
    ];
    checks.extend((2..=LAGS).map(|lag| {
        Check::simulated(format!("lag-{lag} correlation"), printed(lag), ordinary[lag], later_error)
    }));

    let header =
        Table::new(["Lag", "Printed", "Exact", "Simulated", "Forecast residuals, simulated"]);
    let table = (1..=LAGS).fold(header, |table, lag| {
        // Adding zero after rounding turns -0 into 0.
        let cells = [printed(lag), exact(lag), ordinary[lag], forecast[lag]]
            .map(|r| format!("{:.3}", (r * 1e3).round() / 1e3 + 0.0));
        table.row([lag.to_string()].into_iter().chain(cells))
    });
    let caption = format!(
        "Autocorrelations of the ordinary pseudo-residuals at φ = 1/√2, from {STEPS} steps."
    );
    Ok(Item::new("Section 6.3.2", "dependent pseudo-residuals of an AR(1) process")
        .table("ar1-example", caption, table)
        .note(reason)
        .checks(checks))
}

/// The residual is a weighted sum of three neighbours, whose covariances are φ^k / (1 − φ²).
fn exact_covariance(lag: usize) -> f64 {
    let scale = (1.0 + PHI * PHI).sqrt();
    let weights = [(-1, -PHI / scale), (0, scale), (1, -PHI / scale)];
    let term =
        |(i, a): (i32, f64), (j, b): (i32, f64)| a * b * PHI.powi((lag as i32 + j - i).abs());
    let terms = weights.iter().flat_map(|&left| weights.map(|right| term(left, right)));
    terms.sum::<f64>() / (1.0 - PHI * PHI)
}

/// The autocorrelations of the ordinary and of the forecast residuals of one long series.
fn simulated_correlations() -> Result<(Array1<f64>, Array1<f64>)> {
    let rng = &mut stream(1, 0);
    let mut series = vec![Normal::from_variance(0.0, 1.0 / (1.0 - PHI * PHI))?.sample(rng)];
    let (mut ordinary, mut forecast) = (Vec::new(), Vec::new());
    for t in 1..STEPS {
        let given_past = Normal::new(PHI * series[t - 1], 1.0)?;
        series.push(given_past.sample(rng));
        forecast.push(PseudoResidual::new(&given_past, series[t]).normal());
    }
    for window in series.windows(3) {
        let variance = 1.0 / (1.0 + PHI * PHI);
        let given_others =
            Normal::from_variance(PHI * (window[0] + window[2]) * variance, variance)?;
        ordinary.push(PseudoResidual::new(&given_others, window[1]).normal());
    }
    Ok((
        statistics::autocorrelation(&ordinary, LAGS)?,
        statistics::autocorrelation(&forecast, LAGS)?,
    ))
}
