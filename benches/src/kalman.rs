//! Linear Gaussian models, from one state to thirty-two, and ARIMA fits.

use anyhow::Result;
use serde_json::json;
use ssm_kalman::ndarray::Array2;
use ssm_kalman::rand::Rng;
use ssm_kalman::{Arima, LinearGaussian, Start, Structural, random::stream};

use crate::{Prepared, RustPeer, Workload, adskalman};

const LEVEL_STEPS: usize = 200_000;
const SEASONAL_STEPS: usize = 10_000;
const DENSE_STEPS: usize = 2_000;
const MISSING: f64 = 0.05;

pub(crate) const WORKLOADS: [Workload; 6] = [
    Workload {
        uses_r: true,
        rust_peer: in_adskalman(1e-8, || {
            prepared(level()?, LEVEL_STEPS, adskalman::likelihood::<1>)
        }),
        ..Workload::new("kalman-level", LEVEL_STEPS, 3.0, || {
            prepared(level()?, LEVEL_STEPS, likelihood)
        })
    },
    Workload {
        rust_peer: in_adskalman(1e-6, || {
            prepared(seasonal()?, SEASONAL_STEPS, adskalman::likelihood::<13>)
        }),
        ..Workload::new("kalman-seasonal", SEASONAL_STEPS, 10.0, || {
            prepared(seasonal()?, SEASONAL_STEPS, likelihood)
        })
    },
    Workload {
        rust_peer: in_adskalman(1e-3, || {
            prepared(seasonal()?, SEASONAL_STEPS, adskalman::smooth::<13>)
        }),
        ..Workload::new("kalman-smooth", SEASONAL_STEPS, 15.0, || {
            prepared(seasonal()?, SEASONAL_STEPS, smooth)
        })
    },
    Workload::new("kalman-dense", DENSE_STEPS, 2.0, dense),
    // The peers' optimisers stop sooner, and their diffuse start is approximate.
    Workload { uses_r: true, tolerance: 1e-3, ..Workload::new("arima-fit", 1, 30.0, arima_fit) },
    Workload { uses_r: true, ..Workload::new("arima-auto", 1, 30.0, arima_auto) },
];

const fn in_adskalman(tolerance: f64, prepare: fn() -> Result<Prepared>) -> Option<RustPeer> {
    Some(RustPeer { name: "adskalman 0.18", prepare, tolerance })
}

type Work = fn(&LinearGaussian, &Array2<f64>) -> Result<Vec<f64>>;

/// Draws data from `model` and knocks some values out.
fn prepared(model: LinearGaussian, steps: usize, work: Work) -> Result<Prepared> {
    let rng = &mut stream(1, 0);
    let data = model
        .simulate(steps, rng)?
        .values
        .mapv(|value| if rng.random_bool(MISSING) { f64::NAN } else { value });
    let inputs = json!({ "model": model, "data": data.as_slice() });
    Ok(Prepared { inputs, run: Box::new(move || work(&model, &data)) })
}

fn likelihood(model: &LinearGaussian, data: &Array2<f64>) -> Result<Vec<f64>> {
    Ok(vec![model.log_likelihood(data)?])
}

/// Every state is smoothed; the level's means and variances are compared.
fn smooth(model: &LinearGaussian, data: &Array2<f64>) -> Result<Vec<f64>> {
    let smoothed = model.smooth_marginals(data)?;
    Ok(smoothed.means.column(0).iter().chain(smoothed.variances.column(0)).copied().collect())
}

/// The start is known, since R's filter has no exact diffuse one.
fn level() -> Result<LinearGaussian> {
    let builder = LinearGaussian::builder().transition(1.0).state_covariance(0.1).design(1.0);
    Ok(builder.observation_covariance(1.0).start(Start::known([0.0], Array2::eye(1))).build()?)
}

fn seasonal() -> Result<LinearGaussian> {
    let trend = Structural::linear_growth().fix("level_variance", 0.1).fix("slope_variance", 1e-4);
    Ok(trend
        .seasonal(12)
        .fix("seasonal_variance", 0.01)
        .fix("observation_variance", 1.0)
        .model()?)
}

fn dense() -> Result<Prepared> {
    let rng = &mut stream(1, 1);
    let mut random = |rows, columns| {
        Array2::from_shape_simple_fn((rows, columns), || rng.random_range(-1.0..1.0))
    };
    let (shocks, errors) = (random(32, 40), random(8, 12));
    let model = LinearGaussian::builder()
        .transition(random(32, 32) / 5.0)
        .state_covariance(shocks.dot(&shocks.t()))
        .design(random(8, 32))
        .observation_covariance(errors.dot(&errors.t()))
        .start(Start::stationary())
        .build()?;
    prepared(model, DENSE_STEPS, likelihood)
}

fn on_log_passengers(work: fn(&[f64]) -> Result<Vec<f64>>) -> Result<Prepared> {
    let text = fs_err::read_to_string(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../fixtures/air_passengers.csv"
    ))?;
    let rows = text.lines().skip(1);
    let counts =
        rows.filter_map(|row| row.split_once(',')).map(|(_, count)| count.parse().map(f64::ln));
    let data: Vec<f64> = counts.collect::<Result<_, _>>()?;
    Ok(Prepared { inputs: json!({ "data": data }), run: Box::new(move || work(&data)) })
}

fn arima_fit() -> Result<Prepared> {
    on_log_passengers(|data| {
        let fit = Arima::new(0, 1, 1).seasonal(0, 1, 1, 12).fit(data)?;
        Ok(fit.summary().estimates[..2].iter().map(|estimate| estimate.value).collect())
    })
}

fn arima_auto() -> Result<Prepared> {
    on_log_passengers(|data| {
        let selection = Arima::auto().period(12).fit(data)?;
        let chosen = selection.chosen().specification();
        let ((p, d, q), (seasonal_p, seasonal_d, seasonal_q, _)) =
            (chosen.order(), chosen.seasonal_order());
        Ok([p, d, q, seasonal_p, seasonal_d, seasonal_q].map(|order| order as f64).to_vec())
    })
}
