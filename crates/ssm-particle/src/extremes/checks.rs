//! Checking a model of extremes against its data.

use ssm_core::distribution::Split;
use ssm_core::internal::simd::ln_sum_exp;
use ssm_core::special::ln_1m_exp;
use ssm_core::{PseudoResidual, PseudoResiduals, Result, Series};

use super::order_statistics::present;
use super::{OrderStatistics, Tail};
use crate::linear::{Density, Linear};
use crate::model::check_series;
use crate::proposal::Proposal;
use crate::{Cloud, Particles};

/// Where each value falls in its forecast, given the earlier periods and the more extreme values of
/// its own. There is a list for each column of the data.
///
/// Under a true model they are all independent, and uniform or standard normal. Sorted, they make
/// the P-P and the Q-Q plot: see [`PseudoResiduals`].
///
/// # Errors
/// As for [`Particles::log_likelihood`].
pub fn forecast_residuals<'a, K: Clone + Sync, P: Proposal<Linear<2, OrderStatistics, K>>>(
    model: &Linear<2, OrderStatistics, K>,
    particles: Particles<P>,
    data: impl Into<Series<'a>>,
) -> Result<Vec<PseudoResiduals>> {
    let (series, mut live) = (data.into(), particles.into_filter(model.clone())?);
    check_series(model, &series)?;
    let mut columns = vec![Vec::new(); series.dimension()];
    for row in series.rows() {
        let forecast = live.forecast_states(1)?;
        live.update_row(row)?;
        for (rank, column) in columns.iter_mut().enumerate() {
            let values = present(row).get(..=rank);
            column.push(values.map_or(PseudoResidual::MISSING, |values| {
                residual(model.density(), &forecast.0[0], values)
            }));
        }
    }
    Ok(columns.into_iter().map(PseudoResiduals::from_iter).collect())
}

/// Of the last of `values`. Given the location, the intensity rises from each value to the next by
/// a standard exponential.
fn residual(law: &OrderStatistics, locations: &Cloud<[f64; 2]>, values: &[f64]) -> PseudoResidual {
    let (before, value) = (&values[..values.len() - 1], values[values.len() - 1]);
    let (mut ln_weights, mut ln_inner, mut ln_outer) = (Vec::new(), Vec::new(), Vec::new());
    for (&[location, _], weight) in locations.states.iter().zip(&locations.weights) {
        let ln_weight = weight.ln() + law.ln_density(0, location, before);
        if ln_weight.is_finite() {
            let intensity = |value| law.ln_intensity(value, location).exp();
            let rise = (intensity(value) - before.last().copied().map_or(0.0, intensity)).max(0.0);
            ln_weights.push(ln_weight);
            ln_inner.push(ln_weight - rise);
            ln_outer.push(ln_weight + ln_1m_exp(-rise));
        }
    }
    // A tie would be infinitely far out. Rounding is the likelier cause, so a tail is held to what
    // the particles can resolve.
    let ln_least = -(locations.states.len() as f64 + 1.0).ln();
    let [inner, outer] =
        [ln_inner, ln_outer].map(|terms| match ln_sum_exp(&terms) - ln_sum_exp(&ln_weights) {
            ln if ln.is_finite() => ln,
            _ => ln_least,
        });
    let (ln_below, ln_above) =
        if law.tail() == Tail::Maxima { (inner, outer) } else { (outer, inner) };
    Split { ln_below, ln_at: f64::NEG_INFINITY, ln_above }.into()
}
