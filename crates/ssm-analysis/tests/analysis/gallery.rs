//! Every model, at its defaults, on the shapes that real series have.
//!
//! The rule: a forecast is not far worse than the best of the mean, the last value, the drift and the
//! last season, or else a warning says why.

use serde_json::{Value, json};
use ssm_analysis::table::{Columns, Reading, Table};
use ssm_analysis::{Analysis, Detail, Options, Results, fit};
use ssm_core::distribution::{Distribution, Normal};
use ssm_core::random::stream;

use crate::{model, through_json};

const SEASON: usize = 4;
const HORIZON: usize = 8;
/// Errors are averaged over this many futures, so that no method is best by luck.
const FUTURES: usize = 20;
/// "Far worse" is this many times the root mean square error, and a twentieth of the data's range.
const FAR: f64 = 3.0;
/// The words of the warnings that give a reason for a poor forecast.
const REASONS: [&str; 9] = [
    "would have forecast",
    "far from",
    "too few",
    "only one count",
    "scatter more widely",
    "misses a pattern",
    "was set aside",
    "degenerate",
    "extends a slope",
];

/// The value at step t of n, given standard normal noise z. Steps from n on are held out.
type Shape = fn(f64, f64, f64) -> f64;

fn season(t: f64) -> f64 {
    [-25.0, 5.0, 35.0, -15.0][t as usize % SEASON]
}

#[rustfmt::skip]
const SHAPES: [(&str, Shape); 30] = [
    ("noise", |_, _, z| 100.0 + 5.0 * z),
    ("noise about zero", |_, _, z| 5.0 * z),
    ("constant", |_, _, _| 12.0),
    ("zeros", |_, _, _| 0.0),
    ("exact line", |t, _, _| 40.0 + 5.0 * t),
    ("rounded line", |t, _, _| (100.0 * (10.0 + t / 3.0)).round() / 100.0),
    ("exact season", |t, _, _| 50.0 + 3.0 * t + season(t)),
    ("exact step", |t, n, _| if t < n / 2.0 { 5.0 } else { 9.0 }),
    ("ramp", |t, _, z| 20.0 + 4.0 * t + z),
    ("decline", |t, n, z| 10.0 + 4.0 * (n - t) + z),
    ("ramp that levels off", |t, n, z| 20.0 + 4.0 * t.min(n / 2.0) + z),
    ("growth", |t, _, z| 50.0 * (0.08 * t + 0.02 * z).exp()),
    ("season", |t, _, z| 100.0 + season(t) + 2.0 * z),
    ("step", |t, n, z| if t < n / 2.0 { 20.0 + z } else { 60.0 + z }),
    ("late step", |t, n, z| if t < n - 3.0 { 20.0 + z } else { 60.0 + z }),
    ("spike", |t, n, z| if t == (n / 2.0).floor() { 900.0 } else { 30.0 + z }),
    ("first spike", |t, _, z| if t == 0.0 { 900.0 } else { 30.0 + z }),
    ("last spike", |t, n, z| if t == n - 1.0 { 900.0 } else { 30.0 + z }),
    ("clipped", |_, _, z| (98.0 + 5.0 * z).min(100.0)),
    ("coarse rounding", |_, _, z| 10.0 * (7.0 + 0.5 * z).round()),
    ("on and off", |t, _, z| if t % 12.0 < 6.0 { 0.0 } else { 900.0 + 30.0 * z }),
    ("lumpy", |_, _, z| if z < 0.52 { 0.0 } else { (20.0 * z).round() }),
    ("rare", |_, _, z| f64::from(z > 1.3)),
    ("late start", |t, n, z| if t < 0.6 * n { 0.0 } else { (50.0 + 5.0 * z).round() }),
    ("early end", |t, n, z| if t < 0.4 * n { (50.0 + 5.0 * z).round() } else { 0.0 }),
    ("missing start", |t, n, z| if t < n / 2.0 { f64::NAN } else { 70.0 + 3.0 * z }),
    ("long gap", |t, n, z| if t > 0.2 * n && t < 0.8 * n { f64::NAN } else { 70.0 + t + z }),
    ("tiny units", |t, _, z| 1e-9 * (100.0 + season(t) + 2.0 * z)),
    ("huge units", |_, _, z| 1e12 * (100.0 + 5.0 * z)),
    ("huge offset", |t, _, z| 1e9 + t + 3.0 * z),
];

/// The root mean square error, over the steps that have both.
fn error(forecast: impl Fn(usize) -> f64, future: &[f64]) -> f64 {
    let squares =
        future.iter().enumerate().map(|(h, value)| (value - forecast(h % HORIZON)).powi(2));
    let squares: Vec<f64> = squares.filter(|square| !square.is_nan()).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

/// The largest error that is not far worse than that of the best simple method.
fn allowed(past: &[f64], future: &[f64]) -> f64 {
    let (n, present) =
        (past.len(), || past.iter().copied().enumerate().filter(|it| !it.1.is_nan()));
    let (first, last) = (present().next().unwrap(), present().next_back().unwrap());
    let mean = present().map(|it| it.1).sum::<f64>() / present().count() as f64;
    let slope = (last.1 - first.1) / (last.0 - first.0) as f64;
    let errors = [
        error(|_| mean, future),
        error(|_| last.1, future),
        error(|h| last.1 + slope * (n + h - last.0) as f64, future),
        error(|h| n.checked_sub(SEASON).map_or(f64::NAN, |from| past[from + h % SEASON]), future),
    ];
    let range = present().map(|it| (it.1 - last.1).abs()).fold(0.0, f64::max);
    FAR * errors.into_iter().fold(f64::INFINITY, f64::min) + 0.05 * range
}

/// What is wrong with an analysis, if anything.
fn fault(name: &str, analysis: &Analysis, (past, future): (&[f64], &[f64])) -> Option<String> {
    let (forecast, warnings) = (analysis.forecast(), &analysis.summary().warnings);
    let band = &forecast.band;
    let is_ordered = |h: usize| band.lower[h] <= band.centre[h] && band.centre[h] <= band.upper[h];
    // With too few values, a season may never have been seen.
    let is_blank = |h: usize| band.centre[h].is_nan() && past.iter().any(|value| value.is_nan());
    if !(0..forecast.mean.len()).all(|h| is_ordered(h) || is_blank(h)) {
        return Some(format!("the interval is {band:?}"));
    }
    if name == "records" {
        let record = past.iter().copied().fold(f64::INFINITY, f64::min);
        return (band.upper[0] > record).then(|| format!("{} beats no record", band.upper[0]));
    }
    let centre =
        |h: usize| Some(forecast.mean[h]).filter(|x| x.is_finite()).unwrap_or(band.centre[h]);
    // Counts that are all zero keep a third of a count between them.
    let slack = if past.iter().all(|&value| value == 0.0) { 0.17 } else { 1e-6 * future[0].abs() };
    let (found, allowed) = (error(centre, future), allowed(past, future) + slack);
    (found > allowed && !gives_a_reason(analysis)).then(|| {
        format!(
            "{} errs by {found:.3e}, past {allowed:.3e}; {warnings:?}",
            analysis.summary().model
        )
    })
}

fn gives_a_reason(analysis: &Analysis) -> bool {
    let mut warnings = analysis.summary().warnings.iter();
    warnings.any(|text| REASONS.iter().any(|words| text.contains(words)))
}

/// `n` values of a shape, and then its futures. Counts are its sizes, rounded.
fn draw(settings: &Value, shape: Shape, n: usize, seed: usize) -> Vec<f64> {
    let (noise, rng) = (Normal::new(0.0, 1.0).unwrap(), &mut stream(seed as u64, n as u64));
    let steps = (0..n).chain((n..n + HORIZON).cycle().take(FUTURES * HORIZON));
    let values = steps.map(|t| shape(t as f64, n as f64, noise.sample(rng)));
    values.map(|y| if settings["model"] == "counts" { y.abs().round() } else { y }).collect()
}

fn fit_quarterly(settings: &Value, values: &[f64]) -> ssm_analysis::Result<Results> {
    let row = |(t, y)| format!("{}-Q{},{y}\n", 2000 + t / SEASON, 1 + t % SEASON);
    let file = "quarter,y\n".to_owned() + &values.iter().enumerate().map(row).collect::<String>();
    let table = Table::from_bytes("gallery", file.into(), &Columns::new(), &Reading::default())?;
    let mut options = Options::default();
    // Each further record costs an integral.
    options.horizon = Some(if settings["model"] == "records" { 1 } else { HORIZON });
    options.detail = Detail::None;
    fit(&model(settings.clone()), &table, &options)
}

/// Puts each shape, at each length, through a model.
fn run(settings: Value, lengths: &[usize]) {
    let mut faults = Vec::new();
    for (seed, (name, shape)) in SHAPES.into_iter().enumerate() {
        for &n in lengths {
            let values = draw(&settings, shape, n, seed);

            let found = fit_quarterly(&settings, &values[..n]).map(|results| {
                let (analysis, saved) = (results.get(None).unwrap(), results.saved().unwrap());
                through_json(&saved);
                fault(settings["model"].as_str().unwrap(), analysis, values.split_at(n))
            });

            let found = found.unwrap_or_else(|error| Some(format!("refused: {error}")));
            faults.extend(found.map(|fault| format!("{name}, {n} values: {fault}")));
        }
    }
    assert!(faults.is_empty(), "{settings}:\n{}", faults.join("\n"));
}

fn quick_models() -> [Value; 11] {
    [
        json!({"model": "structural"}),
        json!({"model": "structural", "trend": "linear", "season": SEASON}),
        json!({"model": "arima"}),
        json!({"model": "arima", "season": SEASON}),
        json!({"model": "ets"}),
        json!({"model": "ets", "season": SEASON}),
        json!({"model": "ets", "form": "theta", "season": SEASON}),
        json!({"model": "counts"}),
        json!({"model": "counts", "season": SEASON}),
        json!({"model": "hmm"}),
        json!({"model": "records"}),
    ]
}

#[test]
fn every_model_keeps_the_rule() {
    quick_models().into_iter().for_each(|settings| run(settings, &[2, 5, 14]));
    run(json!({"model": "trend", "noise": ["cauchy"]}), &[2, 3]);
    run(json!({"model": "extremes", "particles": 100}), &[2, 4]);
}

#[test]
#[ignore = "takes minutes"]
fn the_quick_models_keep_it_at_more_lengths() {
    quick_models().into_iter().for_each(|settings| run(settings, &[3, 4, 8, 10, 20, 30]));
}

#[test]
#[ignore = "takes minutes"]
fn trends_and_extremes_keep_it_on_longer_series() {
    // Comparing all nine laws, or 2,000 particles, would take many times as long.
    run(json!({"model": "trend", "noise": ["gaussian"]}), &[5, 14]);
    run(json!({"model": "extremes", "maxima": true, "particles": 300}), &[6, 14]);
}

/// A model that warned of everything would keep the rule too.
#[test]
fn a_model_that_suits_its_series_seldom_warns() {
    const SERIES: usize = 40;
    let shape = |name: &str| SHAPES.iter().find(|shape| shape.0 == name).unwrap().1;
    for (settings, name) in [
        (json!({"model": "structural"}), "noise"),
        (json!({"model": "arima"}), "ramp"),
        (json!({"model": "ets"}), "ramp"),
        (json!({"model": "counts", "season": SEASON}), "season"),
        (json!({"model": "hmm", "states": [1, 2]}), "on and off"),
    ] {
        let warns = |&seed: &usize| {
            let results = fit_quarterly(&settings, &draw(&settings, shape(name), 30, seed)[..30]);
            gives_a_reason(results.unwrap().get(None).unwrap())
        };
        // At a true rate of 3%, more would happen less than once in 500 times.
        let warned = (0..SERIES).filter(warns).count();
        assert!(warned <= 5, "{settings} warned of {warned} series of {name}");
    }
}
