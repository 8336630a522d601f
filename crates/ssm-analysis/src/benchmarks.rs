//! Checking a forecast against the simple methods, and against the sign of the data.

use ssm_core::internal::scant::Extent;
use ssm_table::internal::{set, set_to};
use ssm_table::{Message, TimeSeries, message};

use crate::Forecast;
use crate::family::Family;
use crate::outliers::{Break, only_break};
use crate::output::rounded;

/// Each method is scored from this many of the latest origins, on no more than this many steps.
const ORIGINS: usize = 60;
const STEPS: usize = 24;
/// A forecast is doubted if it is this many times the best method's usual error from that method's.
const FAR: f64 = 2.0;
/// The same over the last third of a series, whose few errors may be small by chance.
const FAR_LATELY: f64 = 3.0;
/// A distance of no more than this share of the values' range is too small to mention.
const TRIFLE: f64 = 0.04;

/// A forecast that needs no model (Hyndman and Athanasopoulos 2021, section 5.2).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Benchmark {
    Mean,
    LastValue,
    Drift,
    LastSeason(usize),
}

/// What the methods need of the values before an origin.
#[derive(Clone, Copy)]
struct Past {
    origin: usize,
    count: f64,
    sum: f64,
    first: (usize, f64),
    last: (usize, f64),
}

impl Benchmark {
    /// Its forecast of `step`, or NaN.
    fn forecast(self, past: &Past, values: &[f64], step: usize) -> f64 {
        let Past { origin, first, last, .. } = *past;
        match self {
            Self::Mean => past.sum / past.count,
            Self::LastValue => last.1,
            Self::Drift => {
                last.1 + (last.1 - first.1) * (step - last.0) as f64 / (last.0 - first.0) as f64
            }
            Self::LastSeason(season) => {
                let back = season * ((step - origin) / season + 1);
                step.checked_sub(back).map_or(f64::NAN, |earlier| values[earlier])
            }
        }
    }

    /// A model that does what this method does.
    pub(crate) fn usual_advice(self) -> Message {
        match self {
            Self::LastSeason(season) => {
                message!("try ", set_to("model", "structural"), " ", set_to("season", season))
            }
            Self::Drift => {
                message!("try ", set_to("model", "structural"), " ", set_to("trend", "linear"))
            }
            Self::LastValue => {
                message!("for a level that moves and then stays, try ", set_to("model", "trend"))
            }
            Self::Mean => {
                message!("the model follows the latest values, so check that they are right")
            }
        }
    }

    fn description(self) -> String {
        match self {
            Self::Mean => "the mean of the values".into(),
            Self::LastValue => "repeating the last value".into(),
            Self::Drift => "continuing the average change".into(),
            Self::LastSeason(season) => format!("repeating the last {season} values"),
        }
    }
}

/// Warns if `forecast` is far from that of the simple method that has done best on `values`: on all of
/// them, since their one jump, or lately. Otherwise its error is at most a few times that method's.
pub(crate) fn against_benchmarks(
    (series, values): (&TimeSeries, &[f64]),
    season: Option<usize>,
    forecast: &Forecast,
    family: &dyn Family,
    (is_exact, log): (bool, bool),
) -> Option<Message> {
    let own = forecast.mean.iter().zip(&forecast.band.centre).take(STEPS);
    let centre = |(&mean, &median): (&f64, &f64)| match log {
        true => median.ln(),
        false if mean.is_finite() => mean,
        false => median,
    };
    let own: Vec<f64> = own.map(centre).collect();
    let range = Extent::of(values).map(|extent| extent.most - extent.least).ok()?;
    let doubt = |from: usize, far: f64, when: Message| {
        let (method, usual, simple) = best_method(&values[from..], season, own.len())?;
        let gaps =
            Errors::of((1..).zip(own.iter().zip(&simple).map(|(own, simple)| own - simple)))?;
        // The errors of a short stretch were made fewer steps ahead, and so are smaller.
        let growth =
            if method == Benchmark::Mean { 1.0 } else { (gaps.lead / usual.lead).max(1.0) };
        let allowed = far * usual.size * growth.sqrt();
        let gap = |index: &usize| (own[*index] - simple[*index]).abs().max(0.0);
        let worst = (0..own.len()).max_by(|a, b| gap(a).total_cmp(&gap(b)))?;
        let [theirs, ours] =
            [simple[worst], own[worst]].map(|value| if log { value.exp() } else { value });
        let [theirs, ours] = [theirs, ours].map(|value| rounded(value, (theirs - ours).abs()));
        let record = match usual.size > 1e-6 * range {
            true if log => format!(
                "to within about {}%",
                rounded(100.0 * usual.size.exp_m1(), 100.0 * usual.size)
            ),
            true => format!("to within about {}", rounded(usual.size, usual.size)),
            false => "exactly".into(),
        };
        let (name, step) = (method.description(), worst + 1);
        (gaps.size > allowed.max(TRIFLE * range)).then(|| {
            message!(
                "{name} would have forecast ",
                when,
                " {record}, and gives {theirs} at step {step} where the model gives {ours}; ",
                family.advice(if from > 0 && method == Benchmark::Mean {
                    Benchmark::LastValue
                } else {
                    method
                })
            )
        })
    };
    let since_jump = || match only_break(values)? {
        Break::Jump(step) => {
            doubt(step, FAR, message!("the values since the jump at ", series.place(step, 0), ","))
        }
        Break::Spike(_) => None,
    };
    let latest = (values.len() / 3).clamp(3, ORIGINS / 2);
    let lately = || {
        doubt(
            values.len().checked_sub(latest + 1)?,
            FAR_LATELY,
            message!("the last {latest} values"),
        )
    };
    // A step can pass for an exact season or line. Any other exact fit beats every method.
    if is_exact {
        return since_jump();
    }
    doubt(0, FAR, message!("this series")).or_else(since_jump).or_else(lately)
}

/// The method with the smallest errors on `values`, those errors, and its forecast of the next `steps`.
fn best_method(
    values: &[f64],
    season: Option<usize>,
    steps: usize,
) -> Option<(Benchmark, Errors, Vec<f64>)> {
    let pasts = pasts(values);
    let (now, earlier) = pasts.split_last()?;
    // A forecast from the first few values is much worse than one from them all.
    let earlier = &earlier
        [earlier.partition_point(|past| 3.0 * past.count < now.count.min(ORIGINS as f64) - 1.0)..];
    let methods = [Benchmark::Mean, Benchmark::LastValue, Benchmark::Drift];
    let scored = methods
        .into_iter()
        .chain(season.filter(|season| 2 * season <= values.len()).map(Benchmark::LastSeason))
        .filter_map(|method| {
            let errors = earlier.iter().flat_map(|past| {
                let ahead = past.origin..values.len().min(past.origin + steps);
                ahead.map(|step| {
                    (step + 1 - past.origin, values[step] - method.forecast(past, values, step))
                })
            });
            Some((method, Errors::of(errors).filter(|errors| errors.count >= 3.0)?))
        });
    // To claim a season takes a clear lead.
    let handicapped = |(method, errors): &(Benchmark, Errors)| match method {
        Benchmark::LastSeason(_) => 1.5 * errors.size,
        _ => errors.size,
    };
    let (method, mut errors) = scored.min_by(|a, b| handicapped(a).total_cmp(&handicapped(b)))?;
    // On a series that grows ever faster, the drift's latest errors are far above its average one.
    if let Some(past) = earlier
        .iter()
        .find(|past| past.origin + steps.min(values.len() / 2) >= values.len())
        .filter(|_| method == Benchmark::Drift)
    {
        let latest = (past.origin..values.len())
            .map(|step| (1, values[step] - method.forecast(past, values, step)));
        let latest =
            Errors::of(latest).map(|latest| latest.size).filter(|&size| size > 1.5 * errors.size);
        errors.size = latest.unwrap_or(errors.size);
    }
    Some((
        method,
        errors,
        (0..steps).map(|index| method.forecast(now, values, values.len() + index)).collect(),
    ))
}

/// The root mean square of some errors, and how many steps ahead they were on average.
struct Errors {
    size: f64,
    lead: f64,
    count: f64,
}

impl Errors {
    fn of(errors: impl Iterator<Item = (usize, f64)>) -> Option<Self> {
        let (mut size, mut lead, mut count) = (0.0, 0.0, 0.0);
        for (ahead, error) in errors.filter(|(_, error)| error.is_finite()) {
            (size, lead, count) = (size + error * error, lead + ahead as f64, count + 1.0);
        }
        (count > 0.0).then(|| Self { size: (size / count).sqrt(), lead: lead / count, count })
    }
}

/// The past at each of the latest origins that has a value before it, and then at the end.
fn pasts(values: &[f64]) -> Vec<Past> {
    let (mut latest, mut pasts) = (None::<Past>, Vec::new());
    for (step, &value) in values.iter().enumerate() {
        if !value.is_nan() {
            let (count, sum, first) =
                latest.map_or((0.0, 0.0, (step, value)), |it| (it.count, it.sum, it.first));
            latest = Some(Past {
                origin: 0,
                count: count + 1.0,
                sum: sum + value,
                first,
                last: (step, value),
            });
        }
        let is_kept = step + ORIGINS >= values.len();
        pasts.extend(latest.filter(|_| is_kept).map(|past| Past { origin: step + 1, ..past }));
    }
    pasts
}

/// Warns if `values` never fell below zero, and their `forecast` does.
pub(crate) fn below_zero(values: &[f64], forecast: &Forecast) -> Option<Message> {
    let Extent { least, most, .. } = Extent::of(values).ok()?;
    let first_below =
        |path: &[f64]| path.iter().position(|&value| value < -1e-6 * most).map(|index| index + 1);
    let (part, step) = match first_below(&forecast.band.centre) {
        _ if least < 0.0 || most == 0.0 => return None,
        Some(step) => ("the forecast", step),
        // Far enough ahead, nearly any interval does.
        None if least > 0.0 => (
            "the lower end of the interval",
            first_below(&forecast.band.lower).filter(|&step| step <= STEPS)?,
        ),
        None => return None,
    };
    let are_counts = values.iter().all(|value| value.is_nan() || value.fract() == 0.0);
    let advice = match least > 0.0 {
        true => message!("; ", set("log"), " keeps it above"),
        false if are_counts => message!("; ", set_to("model", "counts"), " keeps it from that"),
        false => Message::default(),
    };
    Some(message!("no value is below zero, but {part} is from step {step}", advice))
}
