//! The effect of Britain's seat-belt law on driver casualties (Harvey and Durbin 1986).

use anyhow::{Context, Result};
use ssm_kalman::ndarray::Array1;
use ssm_kalman::{Fit, Structural};
use ssm_plot::{Color, Figure, Layer, Panel};

use super::{AT_FIXED_PARAMETERS, Reference};
use crate::chapters::parts::{estimates_table, months};
use crate::fixtures;
use crate::reproduce::{Check, Item};

pub(super) fn item() -> Result<Item> {
    let column = |name| fixtures::column("seatbelts.csv", name).map(Array1::from);
    let (drivers, petrol, law) =
        (column("drivers")?.ln(), column("petrol_price")?.ln(), column("law")?);
    let parts = |petrol: &Array1<f64>| {
        Structural::level()
            .seasonal(12)
            .regressor("log_petrol_price", petrol)
            .regressor("law", &law)
    };
    let fit = parts(&petrol).fit(&drivers)?;

    let reference = Reference::new("seatbelts_log_drivers")?;
    let variances = ["observation_variance", "level_variance", "seasonal_variance"];
    let fixed = variances
        .iter()
        .fold(parts(&petrol), |model, name| model.fix(*name, reference.one(name)))
        .fit(&drivers)?;
    let mut checks = reference.level_checks(&fixed.model().smooth(&drivers)?)?;
    for (k, estimate) in fixed.summary().estimates.iter().enumerate() {
        let check = |name: String, key, computed| {
            Check::reference(name, reference.item(key, k), computed, AT_FIXED_PARAMETERS)
        };
        checks.push(check(estimate.name.clone(), "coefficients", estimate.value));
        checks.push(check(
            format!("{} standard error", estimate.name),
            "coefficient_sd",
            estimate.standard_error.unwrap_or(f64::NAN),
        ));
    }

    // A random walk and a seasonal run the same way backward, and the filter alone gives the
    // last level's variance.
    let reversed = |values: &Array1<f64>| values.iter().rev().copied().collect::<Array1<f64>>();
    let backward = Structural::level()
        .seasonal(12)
        .regressor("petrol", reversed(&petrol))
        .regressor("law", reversed(&law));
    let backward =
        variances.iter().fold(backward, |model, name| model.fix(*name, reference.one(name)));
    let first_variance = backward.fit(reversed(&drivers))?.into_filter().covariance()[[0, 0]];
    let reason = "Filtering the series backward in time gives our value to ten digits. The petrol \
        price barely moves during the diffuse steps, which costs the usual recursion digits.";
    let checks = checks.into_iter().map(|check| {
        let confirmed = (check.computed / first_variance - 1.0).abs() < 1e-10;
        check.corrected_if(confirmed, reason)
    });

    let effect = fit.summary().estimate("law").context("the fit has no law")?.value;
    Ok(Item::new("Seat belts", "a structural model with regressors")
        .paragraph(format!(
            "The log of the monthly number of car drivers killed or seriously injured is a level, \
             a seasonal, and the effects of the petrol price and of the law of February 1983. By \
             maximum likelihood the law cut casualties by {:.0}%. The checks below use the \
             reference's fixed variances.",
            -100.0 * effect.exp_m1()
        ))
        .figure(
            "seat-belts",
            "The smoothed components, with 95% intervals.",
            figure(&fit, &drivers)?,
        )
        .table(
            "seat-belt-estimates",
            "A variance of zero has no standard error.",
            estimates_table(fit.summary(), 5),
        )
        .checks(checks))
}

fn figure(fit: &Fit<Structural>, drivers: &Array1<f64>) -> Result<Figure> {
    let (components, times) = (fit.components(drivers)?, months(1969.0, 0..drivers.len()));
    let trend = ["level", "log_petrol_price", "law"]
        .iter()
        .try_fold(Array1::zeros(drivers.len()), |sum: Array1<f64>, name| {
            components.get(name).map(|component| sum + &component.mean)
        })?;
    let mut panels = vec![
        Panel::new("Year", "Log casualties")
            .title("Casualties")
            .layer(Layer::line(&times, drivers).label("Data").color(Color::Grey))
            .layer(Layer::line(&times, trend).label("Level plus regressors").color(Color::Blue)),
    ];
    for (name, title) in [("law", "Law"), ("seasonal", "Seasonal"), ("irregular", "Irregular")] {
        let component = components.get(name)?;
        let (lower, upper) = component.interval(0.95)?;
        let panel = Panel::new("Year", "Effect on the log")
            .title(title)
            .layer(Layer::band(&times, lower, upper).color(Color::SkyBlue));
        panels.push(panel.layer(Layer::line(&times, &component.mean).color(Color::Blue)));
    }
    Ok(Figure::grid(2, panels).panel_size(470, 240))
}
