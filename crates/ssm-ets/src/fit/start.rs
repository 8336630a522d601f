//! A starting state from a classical decomposition.

use crate::recursion::State;
use crate::{Effect, Form, Trend};

/// The values that give the starting level and slope, or two seasons if those are more.
const OPENING: usize = 10;

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (count, sum) = values
        .filter(|value| !value.is_nan())
        .fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    sum / count
}

impl Effect {
    /// `value` without the effect of a `season`.
    pub(super) fn remove(self, value: f64, season: f64) -> f64 {
        if self == Self::Additive { value - season } else { value / season }
    }

    /// The season that has no effect.
    pub(super) fn neutral(self) -> f64 {
        if self == Self::Additive { 0.0 } else { 1.0 }
    }
}

/// The least-squares line through the values: its height one step before the first, and its slope.
pub(super) fn line(values: &[f64]) -> (f64, f64) {
    let points = || (1..).map(f64::from).zip(values).filter(|point| !point.1.is_nan());
    let (time, height) = (mean(points().map(|point| point.0)), mean(values.iter().copied()));
    let slope = mean(points().map(|(t, y)| (t - time) * (y - height)))
        / mean(points().map(|(t, _)| (t - time).powi(2)));
    let slope = if slope.is_finite() { slope } else { 0.0 };
    (height - slope * time, slope)
}

/// Each season's mean departure from a centred moving average, or from a line where gaps leave none.
pub(super) fn seasons(values: &[f64], effect: Effect, period: usize) -> Vec<f64> {
    let (half, (height, slope)) = (period / 2, line(values));
    let moving = |t: usize| {
        let window = values.get(t.checked_sub(half)?..=t + half)?;
        let ends = if period.is_multiple_of(2) { 0.5 * (window[0] + window[period]) } else { 0.0 };
        Some((window.iter().sum::<f64>() - ends) / period as f64)
    };
    let season = |first: usize| {
        let departure = |trend: &dyn Fn(usize) -> f64| {
            mean((first..values.len()).step_by(period).map(|t| effect.remove(values[t], trend(t))))
        };
        let ways = [
            departure(&|t| moving(t).unwrap_or(f64::NAN)),
            departure(&|t| height + slope * (t + 1) as f64),
        ];
        let is_valid =
            |season: &f64| season.is_finite() && (effect == Effect::Additive || *season > 0.0);
        ways.into_iter().find(is_valid).unwrap_or(effect.neutral())
    };
    let raw: Vec<f64> = (0..period).map(season).collect();
    let centre = mean(raw.iter().copied());
    raw.into_iter().map(|season| effect.remove(season, centre)).collect()
}

pub(super) fn adjusted(values: &[f64], effect: Effect, seasons: &[f64]) -> Vec<f64> {
    values
        .iter()
        .zip(seasons.iter().cycle())
        .map(|(&value, &season)| effect.remove(value, season))
        .collect()
}

/// The state before the first value. A `local` one suits a model that adapts quickly, and comes from
/// the opening values; any other suits one that hardly does, and comes from all.
pub(super) fn state(values: &[f64], form: Form, period: usize, local: bool) -> State {
    let opening =
        |count: usize| if local { &values[..count.max(OPENING).min(values.len())] } else { values };
    let effect = form.season.unwrap_or(Effect::Additive);
    let seasons =
        form.season.map_or(vec![0.0], |effect| seasons(opening(4 * period), effect, period));
    let adjusted = adjusted(opening(2 * period), effect, &seasons);
    let (level, slope) = match line(&adjusted) {
        (level, slope)
            if form.trend != Trend::None && (!form.is_multiplicative() || level + slope > 0.0) =>
        {
            (level, slope)
        }
        _ => (mean(adjusted.iter().copied()), 0.0),
    };
    State::new(level, slope, seasons)
}
