//! Starts at which a root of the autoregression nearly cancels one of the moving average.
//!
//! A mixed model with terms to spare spends them on one narrow peak or trough of the periodogram.
//! Those maxima lie by the unit circle, and random starts seldom reach them.

use std::f64::consts::PI;

use super::orders::Orders;
use super::polynomial::{monic, multiply, to_partials};
use ssm_core::internal::search::Likelihood;

/// How far inside the unit circle the two reciprocal roots start, times the length of the series.
const GAPS: [(f64, f64); 6] =
    [(3.0, 0.2), (8.0, 0.2), (20.0, 0.2), (0.3, 1.5), (2.0, 7.0), (12.0, 24.0)];
/// The most frequencies that are scanned.
const FREQUENCIES: usize = 400;
/// The frequencies from which a search is made.
const PEAKS: usize = 16;

/// `orders` less `degree` terms on each side, if it has that many.
pub(super) fn reduced(orders: Orders, degree: usize) -> Option<Orders> {
    let [p, q, seasonal_p, seasonal_q] = orders.lags;
    let lags = [p.checked_sub(degree)?, q.checked_sub(degree)?, seasonal_p, seasonal_q];
    Some(Orders { lags, ..orders })
}

/// Partial autocorrelations that add roots of this `degree` to the `base` fit of `reduced` orders.
pub(super) fn starts(
    likelihood: &impl Likelihood,
    (reduced, base): (Orders, &[f64]),
    degree: usize,
    observations: usize,
) -> Vec<Vec<f64>> {
    // A base on the boundary would put every start there.
    let base: Vec<f64> = base.iter().map(|partial| partial.clamp(-0.98, 0.98)).collect();
    let coefficients = reduced.coefficients_from(&base);
    let [ar, ma, ..] = reduced.split(&coefficients);
    let seasonal = &base[ar.len() + ma.len()..];
    let start = |frequency: f64, (ar_gap, ma_gap): (f64, f64)| {
        let partials = |sign: f64, own: &[f64], gap: f64| {
            let radius = (-gap / observations as f64).exp();
            let linear = -radius * frequency.cos() * degree as f64;
            let product =
                multiply(&monic(1.0, sign, own), &[1.0, linear, radius * radius][..=degree], 1);
            to_partials(&monic(1.0, -1.0, &product[1..])[1..])
        };
        [&partials(-1.0, ar, ar_gap), &partials(1.0, ma, ma_gap), seasonal].concat()
    };
    if degree == 1 {
        return [0.0, PI].iter().flat_map(|&end| GAPS.map(|gaps| start(end, gaps))).collect();
    }

    let count = observations.min(FREQUENCIES);
    let frequencies = (0..count).map(|index| PI * (index as f64 + 0.5) / count as f64);
    let points: Vec<_> =
        frequencies.flat_map(|frequency| GAPS.map(|gaps| start(frequency, gaps))).collect();
    let heights: Vec<f64> =
        likelihood.values(&points).into_iter().map(|height| height.unwrap_or(f64::MIN)).collect();
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by(|&a, &b| heights[b].total_cmp(&heights[a]));
    let mut peaks: Vec<usize> = Vec::new();
    for index in order {
        let is_apart = |&peak: &usize| (peak / GAPS.len()).abs_diff(index / GAPS.len()) > 1;
        if peaks.len() < PEAKS && peaks.iter().all(is_apart) {
            peaks.push(index);
        }
    }
    peaks.into_iter().map(|index| points[index].clone()).collect()
}
