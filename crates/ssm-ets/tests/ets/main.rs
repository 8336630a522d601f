//! Exponential smoothing, through the public interface.

#![cfg(feature = "serde")]

mod awkward;
mod fitting;
mod forecasts;
mod recursion;
mod traits;

use ssm_ets::{Effect, Model};

const NAN: f64 = f64::NAN;

/// A damped trend with a season of four steps.
fn quarterly(season: Effect) -> Model {
    let seasons =
        if season == Effect::Additive { [-3.0, 1.0, 4.0, -2.0] } else { [0.8, 1.1, 1.2, 0.9] };
    let trend = Model::new(0.4, 50.0, 1.5).unwrap().trend(0.1, 1.0).unwrap().damped(0.9).unwrap();
    trend.seasonal(season, 0.2, seasons).unwrap()
}

/// ETS(M,Ad,M), with errors of 8%.
fn multiplicative() -> Model {
    let trend = Model::new(0.4, 50.0, 0.08).unwrap().trend(0.1, 1.0).unwrap().damped(0.9).unwrap();
    trend
        .seasonal(Effect::Multiplicative, 0.2, [0.8, 1.1, 1.2, 0.9])
        .unwrap()
        .multiplicative_error()
}
