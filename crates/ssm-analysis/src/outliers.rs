//! Naming the values that a model did not expect.

use ssm_core::distribution::{Distribution, Normal};
use ssm_core::ndarray::Array1;
use ssm_table::internal::counted;
use ssm_table::{Message, TimeSeries, message};

/// A warning lists no more values than this.
const NAMED: usize = 3;
/// A right model has a residual far enough out to be named in one series of this many.
const ODDS: f64 = 10_000.0;

/// The positions of the standardised `errors` that stand out, each with its size.
///
/// A wild value inflates the fitted noise, and so hides itself. The errors are therefore also measured
/// by the size of all but their largest tenth, with a margin for the error of that.
fn standing_out(errors: &[f64]) -> Vec<(usize, f64)> {
    let present: Vec<f64> = errors.iter().copied().filter(|z| !z.is_nan()).collect();
    let (count, centre) = (present.len() as f64, median(present.clone()));
    let mut sizes: Vec<f64> = present.iter().map(|z| (z - centre).abs()).collect();
    let spared = (present.len() / 10).max(2);
    let Some(rank) = present.len().checked_sub(spared + 3).map(|rank| rank + 2) else {
        return Vec::new();
    };
    let point = |tail: f64| {
        Normal::new(0.0, 1.0).and_then(|law| law.upper_quantile(tail)).unwrap_or(f64::NAN)
    };
    let usual_size = *sizes.select_nth_unstable_by(rank, f64::total_cmp).1;
    let spread = usual_size / point(0.5 * (spared as f64 + 0.5) / count);
    let limit = point(0.5 / ODDS / count);
    let limit = limit.min((limit + 40.0 / count) * spread).max(1.5);
    errors
        .iter()
        .map(|z| (z - centre).abs())
        .enumerate()
        .filter(|&(_, size)| size > limit)
        .collect()
}

/// A break that is the only one in a series.
pub(crate) enum Break {
    /// The value at this step is far from those on both sides, or from the one beside it at an end.
    Spike(usize),
    /// The level moved at this step.
    Jump(usize),
}

/// The one break in `values`, if their changes show just one. No model can hide it.
pub(crate) fn only_break(values: &[f64]) -> Option<Break> {
    let steps: Vec<usize> = (0..values.len()).filter(|&t| !values[t].is_nan()).collect();
    let change = |pair: &[usize]| (values[pair[1]] - values[pair[0]]) / (pair[1] - pair[0]) as f64;
    let changes = Array1::from_iter(steps.windows(2).map(change));
    let unit = changes.pow2().mean()?.sqrt();
    match standing_out(&(&changes / unit).to_vec())[..] {
        [(0, _)] => Some(Break::Spike(steps[0])),
        [(last, _)] if last + 1 == changes.len() => Some(Break::Spike(steps[last + 1])),
        [(only, _)] => Some(Break::Jump(steps[only + 1])),
        [(up, _), (down, _)] if down == up + 1 && changes[up] * changes[down] < 0.0 => {
            Some(Break::Spike(steps[down]))
        }
        _ => None,
    }
}

/// The steps of the values whose normal `residuals` stand out, farthest first. None do if over a tenth
/// would.
pub(crate) fn outliers(residuals: &[f64], values: &[f64]) -> Vec<usize> {
    let size = |step: usize| residuals[step].abs();
    let mut steps: Vec<usize> = standing_out(residuals).into_iter().map(|(step, _)| step).collect();
    // The return from a wild value is as far out as the value was.
    steps.dedup_by(|next, step| {
        let is_return = *next == *step + 1 && residuals[*next] * residuals[*step] < 0.0;
        is_return
            && (values[*next] - values[step.saturating_sub(1)]).abs()
                < (values[*next] - values[*step]).abs()
    });
    if steps.len() > (residuals.iter().filter(|z| !z.is_nan()).count() / 10).max(1) {
        return Vec::new();
    }
    steps.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
    // A first value has no residual, so the one after it takes the blame.
    let usual = median(values.iter().copied().filter(|value| !value.is_nan()).take(9).collect());
    let blamed = |step: usize| match step.checked_sub(1) {
        Some(before)
            if residuals[before].is_nan()
                && (values[before] - usual).abs() > 3.0 * (values[step] - usual).abs() =>
        {
            before
        }
        _ => step,
    };
    steps.into_iter().map(blamed).collect()
}

/// Such as `2 values: 9999 at row 22, column "y", and 0 at row 40, column "y"`.
pub(crate) fn listed(steps: &[usize], series: &TimeSeries, log: bool) -> (String, Message) {
    let mut list = Message::default();
    for (index, &step) in steps.iter().take(NAMED).enumerate() {
        let (value, joint) = (series.values()[0][step], if index > 0 { "; " } else { "" });
        let value = crate::output::plain(if log { value.exp() } else { value });
        list = message!(list, "{joint}{value} at ", series.place(step, 0));
    }
    let more = if steps.len() > NAMED { "; and others" } else { "" };
    (counted(steps.len(), "value"), message!(list, "{more}"))
}

pub(crate) fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    if values.is_empty() {
        f64::NAN
    } else {
        *values.select_nth_unstable_by(middle, f64::total_cmp).1
    }
}
