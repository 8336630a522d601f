//! The time-series models that the paper compares with: their rows of Table 3, and Table 4.

use anyhow::{Context, Result};
use ssm_kalman::ndarray::{Array2, array, aview1};
use ssm_kalman::{Arima, LinearGaussian, Parameter, Specification, Start};
use ssm_plot::Table;
use ssm_records::statistics::accuracy;

use super::Data;
use super::entries::cell;
use crate::reproduce::Item;

const NAMES: [&str; 2] = ["ARIMA(0, 2, 1)", "Linear growth"];
/// The mean, and the ends of the 95% and the 80% interval.
const PRINTED: [[f64; 5]; 2] =
    [[2.139, 0.082, 4.195, 0.794, 3.483], [2.357, 0.535, 4.179, 1.165, 3.548]];
/// The steps that differencing uses up.
const DIFFERENCES: usize = 2;

/// Both models, fitted to all but the last record.
pub(super) struct Rivals {
    models: [LinearGaussian; 2],
    moving_average: f64,
}

fn all_but_last(data: &Data) -> &[f64] {
    &data.series[..data.series.len() - 1]
}

/// The variances are of the observation, the level and the slope.
fn linear_growth(variances: &[f64], has_papers_start: bool) -> ssm_kalman::Result<LinearGaussian> {
    let transition = array![[1.0, 1.0], [0.0, 1.0]];
    let noise = Array2::from_diag(&aview1(&variances[1..]));
    // The paper gives the state one step before the data.
    let start = if has_papers_start {
        let spread = transition.dot(&array![[0.593, 0.0], [0.0, 0.190]]).dot(&transition.t());
        Start::known(transition.dot(&array![33.361, -2.471]), spread + &noise)
    } else {
        Start::diffuse()
    };
    LinearGaussian::builder()
        .start(start)
        .transition(transition)
        .state_covariance(noise)
        .design(array![[1.0, 0.0]])
        .observation_covariance(variances[0])
        .build()
}

impl Rivals {
    pub(super) fn fit(data: &Data) -> Result<Self> {
        let (seen, arima) = (all_but_last(data), Arima::new(0, DIFFERENCES, 1));
        let fit = arima.fit(seen)?;
        let estimate = |name| fit.summary().estimate(name).map(|e| e.value).context(name);
        let (moving_average, differenced) = (estimate("ma[1]")?, (seen.len() - DIFFERENCES) as f64);
        let variance = estimate("variance")? * differenced / (differenced - 1.0);

        let parameters =
            ["observation", "level", "slope"].map(|name| Parameter::variance(name, 1.0));
        let has_papers_start = data.is_the_papers;
        let growth =
            Specification::new(parameters, move |x: &[f64]| linear_growth(x, has_papers_start));
        let models = [arima.model(&[moving_average, variance])?, growth.fit(seen)?.model().clone()];
        Ok(Self { models, moving_average })
    }

    pub(super) fn add_forecasts(&self, data: &Data, item: Item) -> Result<Item> {
        let mut table = Table::new(["Model", "Mean", "95% interval", "80% interval"]);
        let mut checks =
            vec![data.check("ARIMA(0, 2, 1): coefficient", -0.705, self.moving_average)];
        for ((name, model), printed) in NAMES.into_iter().zip(&self.models).zip(PRINTED) {
            let forecast = model.forecast(all_but_last(data), 1)?;
            let (wide, narrow) = (forecast.interval(0.95)?, forecast.interval(0.8)?);
            let found = [forecast.mean()?[0], wide.0[0], wide.1[0], narrow.0[0], narrow.1[0]];
            table =
                table.row([name.into(), cell(&found[..1]), cell(&found[1..3]), cell(&found[3..])]);
            let entries = ["mean", "95%, lower", "95%, upper", "80%, lower", "80%, upper"];
            checks.extend(
                (0..5).map(|i| data.check(format!("{name}: {}", entries[i]), printed[i], found[i])),
            );
        }
        let caption = format!(
            "The last record from the others, in {}. As in the paper, the ARIMA variance is divided \
             by the degrees of freedom. Unlike the predictions of a record, these intervals reach \
             above the record that stands.",
            data.unit()
        );
        Ok(item.table("table-3-time-series", caption, table).checks(checks))
    }

    pub(super) fn table_4(&self, data: &Data) -> Result<Item> {
        let (seen, mut table) =
            (all_but_last(data), Table::new(["Model", "MAD", "MSE", "MAPE (%)"]));
        for (name, model) in NAMES.into_iter().zip(&self.models) {
            let mut forecasts = Vec::new();
            for step in DIFFERENCES..seen.len() {
                forecasts.push(model.forecast(&seen[..step], 1)?.mean()?[0]);
            }
            let found = accuracy(&seen[DIFFERENCES..], &forecasts)?;
            let errors = [found.mad, found.mse, 100.0 * found.mape.context("a record is zero")?];
            table = table.row([name.into()].into_iter().chain(errors.map(|error| cell(&[error]))));
        }
        let caption = format!(
            "Errors of one-step forecasts, in {}, from the third record to the last but one. Our \
             copy of the paper lacks this table's values, so none is compared.",
            data.unit()
        );
        Ok(data
            .labelled(Item::new("Table 4", "accuracy of the time-series models"))
            .table("table-4", caption, table))
    }
}
