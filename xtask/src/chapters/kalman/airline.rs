//! The airline model of Box and Jenkins: its choice, fit, checks and forecast.

use anyhow::Result;
use ssm_kalman::ndarray::Array1;
use ssm_kalman::{Arima, Criterion, Fit, Selection, statistics};
use ssm_plot::{Color, Figure, Layer, Panel, Table};

use super::Reference;
use crate::chapters::parts::{estimates_table, months};
use crate::fixtures;
use crate::reproduce::{Check, Item};

const HORIZON: usize = 24;
const LAGS: usize = 24;

pub(super) fn item() -> Result<Item> {
    let data = Array1::from(fixtures::column("air_passengers.csv", "passengers")?).ln();
    let selection = Arima::auto().period(12).fit(&data)?;
    let fit = Arima::new(0, 1, 1).seasonal(0, 1, 1, 12).fit(&data)?;
    let reference = Reference::new("airline_on_log_passengers")?;
    let agrees = reference.0["auto_arima_choice"] == selection.chosen().summary().model;

    let filtered = fit.model().filter(&data)?;
    let test = statistics::ljung_box(&filtered.standardized_innovations, LAGS, 2)?;
    let errors = statistics::accuracy(data.exp(), filtered.predictions.means.exp())?;
    Ok(Item::new("Airline passengers", "seasonal ARIMA")
        .paragraph(format!(
            "For the log of monthly passengers, 1949 to 1960, the stepwise search tries {} models \
             and chooses {}. Its {} one-step predictions miss by {:.1} thousand passengers on \
             average, or {:.1}%, with a mean squared error of {:.0}. The Ljung-Box statistic of \
             its innovations is {:.1} at {LAGS} lags, with p-value {:.2}.",
            selection.comparison().candidates().len(),
            selection.chosen().summary().model,
            errors.count,
            errors.mad,
            100.0 * errors.mape.unwrap_or(f64::NAN),
            errors.mse,
            test.statistic,
            test.p_value,
        ))
        .table("airline-candidates", "The five best candidates.", candidates(&selection))
        .table(
            "airline-estimates",
            "The airline model, by exact likelihood.",
            estimates_table(fit.summary(), 5),
        )
        .figure(
            "airline",
            "The series and a two-year forecast, transformed back from logs.",
            forecast_figure(&fit, &data)?,
        )
        .checks([Check::printed(
            "chooses the model of auto.arima (1 for yes)",
            "1",
            f64::from(agrees),
        )])
        .checks(checks(&fit, &reference)?))
}

fn candidates(selection: &Selection) -> Table {
    let comparison = selection.comparison();
    comparison.ranking(Criterion::Aicc).into_iter().take(5).fold(
        Table::new(["Model", "AICc"]),
        |table, position| {
            let candidate = &comparison.candidates()[position];
            table.row([
                candidate.model.clone(),
                format!("{:.2}", candidate.score(Criterion::Aicc).unwrap_or(f64::NAN)),
            ])
        },
    )
}

fn forecast_figure(fit: &Fit<Arima>, data: &Array1<f64>) -> Result<Figure> {
    let (forecast, ahead) =
        (fit.forecast(HORIZON)?, months(1949.0, data.len()..data.len() + HORIZON));
    let (lower, upper) = forecast.interval(0.95)?;
    let panel = Panel::new("Year", "Passengers (thousands)")
        .layer(
            Layer::line(months(1949.0, 0..data.len()), data.exp())
                .label("Passengers")
                .color(Color::Black),
        )
        .layer(
            Layer::band(&ahead, lower.exp(), upper.exp())
                .label("95% interval")
                .color(Color::SkyBlue),
        )
        .layer(
            Layer::line(&ahead, forecast.mean()?.exp()).label("Forecast median").color(Color::Blue),
        );
    Ok(Figure::new(panel))
}

/// Both sides are numerical optima, and the reference's forecasts came from a large finite prior.
fn checks(fit: &Fit<Arima>, reference: &Reference) -> Result<Vec<Check>> {
    let near = |name: String, expected, computed| Check::reference(name, expected, computed, 1e-4);
    let mut checks =
        vec![Check::optimum("log L", reference.one("log_likelihood"), fit.log_likelihood())];
    for (k, (estimate, key)) in
        fit.summary().estimates.iter().zip(["ma", "seasonal_ma", "variance"]).enumerate()
    {
        checks.push(near(estimate.name.clone(), reference.one(key), estimate.value));
        if key != "variance" {
            let error = estimate.standard_error.unwrap_or(f64::NAN);
            checks.push(near(
                format!("{} standard error", estimate.name),
                reference.item("standard_errors", k),
                error,
            ));
        }
    }
    let forecast = fit.forecast(12)?;
    for (k, step) in [1, 12].into_iter().enumerate() {
        checks.push(near(
            format!("forecast at {step}"),
            reference.item("forecast_1_and_12", k),
            forecast.mean()?[step - 1],
        ));
        let sd = forecast.variance()?[step - 1].sqrt();
        checks.push(near(
            format!("forecast sd at {step}"),
            reference.item("forecast_sd_1_and_12", k),
            sd,
        ));
    }
    Ok(checks)
}
