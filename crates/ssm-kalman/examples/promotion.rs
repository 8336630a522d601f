//! Finds what a promotion adds to monthly sales, and forecasts with and without one.

use ssm_kalman::random::stream;
use ssm_kalman::{Result, Structural};

fn main() -> Result<()> {
    let promoted: Vec<f64> = (0..96).map(|month| f64::from(month % 7 == 3)).collect();
    let truth = Structural::level().fix("level_variance", 1.0).fix("observation_variance", 4.0);
    let drift = truth.model()?.simulate(96, &mut stream(1, 0))?.values;
    let season = |month: usize| 10.0 * (month as f64 * std::f64::consts::PI / 6.0).sin();
    let sales: Vec<f64> = (0..96)
        .map(|month| 200.0 + drift[[month, 0]] + season(month) + 15.0 * promoted[month])
        .collect();

    let fit = Structural::level().seasonal(12).regressor("promotion", &promoted).fit(&sales)?;
    println!("{fit}");
    for (plan, name) in [(0.0, "without"), (1.0, "with")] {
        let (lower, upper) = fit.forecast_with([("promotion", &[plan])])?.interval(0.9)?;
        println!("next month, {name} a promotion: {:.0} to {:.0}", lower[0], upper[0]);
    }
    Ok(())
}
