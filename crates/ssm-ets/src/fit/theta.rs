//! The Theta method of Assimakopoulos and Nikolopoulos (2000). Hyndman and Billah (2003) show that it
//! is simple exponential smoothing with a drift of half the least-squares slope.

use ssm_core::statistics::autocorrelation;

use super::data::Data;
use super::problem::Problem;
use super::start;
use crate::recursion::State;
use crate::{Effect, Form, Trend};

/// The normal quantile of the method's two-sided 10% test for a season.
const SIGNIFICANT: f64 = 1.645;

pub(super) fn problem<'a>(data: &'a Data, period: usize) -> Problem<'a> {
    let values = &data.scaled;
    let effect = if data.extent.least > 0.0 { Effect::Multiplicative } else { Effect::Additive };
    let season =
        (period > 1 && data.extent.count >= period.saturating_mul(2) && has_season(data, period))
            .then_some(effect);
    let seasons = season.map_or(vec![0.0], |effect| start::seasons(values, effect, period));
    let slope =
        start::line(&start::adjusted(values, season.unwrap_or(Effect::Additive), &seasons)).1;
    let form = Form::new(Effect::Additive, Trend::Additive, season);
    Problem {
        data,
        form,
        period: seasons.len(),
        fixed: Some(State::new(0.0, 0.5 * slope, seasons)),
    }
}

/// Whether the autocorrelation at the season's lag is beyond Bartlett's bound.
fn has_season(data: &Data, period: usize) -> bool {
    autocorrelation(&data.scaled, period).is_ok_and(|correlations| {
        let earlier: f64 = (1..period).map(|lag| correlations[lag].powi(2)).sum();
        correlations[period].abs()
            > SIGNIFICANT * ((1.0 + 2.0 * earlier) / data.extent.count as f64).sqrt()
    })
}
