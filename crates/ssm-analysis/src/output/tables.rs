//! The tables that the summary and the report share.

use ssm_core::internal::layout::{optional, to_precision};
use ssm_core::{Criterion, FitStatus};
use ssm_plot::Table;
use ssm_table::internal::set;

use crate::answers::Ranking;
use crate::results::Outcome;
use crate::{Analysis, Results};

/// The model and how well it fits, in two lines.
pub(super) fn headline(analysis: &Analysis) -> [String; 2] {
    let summary = &analysis.summary;
    let likelihood = format!("log-likelihood {:.3}", summary.log_likelihood);
    if analysis.is_fit {
        let criteria = format!(
            "{likelihood}, AIC {}, BIC {}",
            optional(summary.aic(), 1),
            optional(summary.bic(), 1)
        );
        [format!("{}: {}", summary.model, summary.status), criteria]
    } else {
        [
            format!("{}: updated", summary.model),
            format!("{likelihood}, over all {} values", analysis.position.values),
        ]
    }
}

pub(super) fn estimates(analysis: &Analysis) -> Table {
    let header = Table::new(["parameter", "estimate", "std. error", ""]);
    analysis.summary.estimates.iter().fold(header, |table, estimate| {
        let error = estimate.standard_error;
        table.row([
            estimate.name.clone(),
            to_precision(estimate.value, error.unwrap_or(estimate.value / 10.0)),
            error.map_or_else(|| "-".into(), |error| to_precision(error, error)),
            if estimate.on_boundary { "on the boundary" } else { "" }.into(),
        ])
    })
}

/// Each finding, as a line.
pub(super) fn findings(analysis: &Analysis) -> impl Iterator<Item = String> {
    analysis.findings.iter().map(|finding| {
        let value = match finding.key {
            "record" | "records" => super::plain(finding.value),
            _ => to_precision(finding.value, finding.value),
        };
        format!("{}: {value}", finding.label)
    })
}

/// The best `most` candidates, and a caption that says how they are ranked.
pub(super) fn comparison(
    Ranking { comparison, criterion }: &Ranking,
    chosen: &str,
    most: usize,
) -> (String, Table) {
    let (candidates, ranked) = (comparison.candidates(), comparison.ranking(*criterion));
    let unranked = (0..candidates.len()).filter(|position| !ranked.contains(position));
    let (name, other) = match criterion {
        Criterion::Aicc => ("AICc", ("AICc", Criterion::Aicc)),
        Criterion::Bic => ("BIC", ("AIC", Criterion::Aic)),
        _ => ("AIC", ("AIC", Criterion::Aic)),
    };
    let header = Table::new(["model", "parameters", "log L", other.0, "BIC", ""]);
    let table =
        ranked.iter().copied().chain(unranked).take(most).fold(header, |table, position| {
            let candidate = &candidates[position];
            let summary = candidate.outcome.as_ref();
            let remark = match summary {
                _ if candidate.model == chosen => "chosen".into(),
                Ok(summary)
                    if matches!(summary.status, FitStatus::Converged | FitStatus::Boundary) =>
                {
                    String::new()
                }
                Ok(summary) => summary.status.to_string(),
                Err(error) => error.to_string(),
            };
            table.row([
                candidate.model.clone(),
                optional(summary.ok().map(|summary| summary.free_parameters as f64), 0),
                optional(summary.ok().map(|summary| summary.log_likelihood), 3),
                optional(candidate.score(other.1), 1),
                optional(candidate.score(Criterion::Bic), 1),
                remark,
            ])
        });
    let count = candidates.len();
    let shown =
        if count > most { format!("The best {most} of {count}") } else { format!("The {count}") };
    (format!("{shown} models compared, by {name} (lower is better)"), table)
}

/// The mean, the median and the interval at a step, to the digits that the interval supports.
fn forecast_cells(analysis: &Analysis, step: usize) -> [String; 4] {
    let forecast = &analysis.forecast;
    let mut widths =
        forecast.band.upper.iter().zip(&forecast.band.lower).map(|(upper, lower)| upper - lower);
    let width =
        widths.find(|width| !width.is_nan()).filter(|width| width.is_normal()).unwrap_or(1.0);
    let decimals = 2.0 - width.log10().floor();
    let [median, lower, upper] = forecast.band.at(step);
    let are_counts = [median, lower, upper].iter().all(|value| value.fract() == 0.0);
    let cell = |value: f64, decimals: f64| match value.abs() {
        size if !size.is_finite() => "-".into(),
        // An exact fit leaves an interval too narrow to set the digits by.
        _ if analysis.summary.status == FitStatus::Exact && !are_counts => {
            super::rounded(value, (1e3 * width).max(1e-6 * value.abs()))
        }
        size if size < 1e15 && decimals <= 8.0 => format!("{value:.*}", decimals.max(0.0) as usize),
        _ => to_precision(value, width),
    };
    let [median, lower, upper] =
        [median, lower, upper].map(|value| cell(value, if are_counts { 0.0 } else { decimals }));
    [cell(forecast.mean[step], decimals), median, lower, upper]
}

/// The first `most` steps of the forecast and their caption, if there is one.
pub(super) fn forecast(
    results: &Results,
    analysis: &Analysis,
    most: usize,
) -> Option<(String, Table)> {
    let (horizon, is_dated) =
        (analysis.forecast.mean.len(), analysis.forecast.labels.first()?.is_some());
    let first = match is_dated {
        true => &results.time_name,
        false if analysis.state.steps_are_periods() => "steps ahead",
        false => "records ahead",
    };
    let table = (0..horizon.min(most)).fold(
        Table::new([first, "mean", "median", "lower", "upper"]),
        |table, step| {
            let label =
                analysis.forecast.labels[step].clone().unwrap_or_else(|| (step + 1).to_string());
            table.row([label].into_iter().chain(forecast_cells(analysis, step)))
        },
    );
    let rest = if horizon > most {
        let json = set("json").worded(results.options.wording);
        format!("; the first {most} of {horizon} steps, which {json} gives in full")
    } else {
        String::new()
    };
    Some((format!("Forecast, with its {}{rest}", results.interval_name()), table))
}

/// A row for each of the first `most` series, and a caption.
pub(super) fn overview(results: &Results, most: usize) -> (String, Table) {
    let by = results.columns.series_key().unwrap_or_default();
    let header = Table::new([by, "values", "model", "status", "mean", "median", "lower", "upper"]);
    let table = results.series.iter().take(most).fold(
        header,
        |table, Outcome { name, analysis: outcome, .. }| {
            let mut cells = vec![name.clone().unwrap_or_default()];
            match outcome {
                Ok(analysis) => {
                    let summary = &analysis.summary;
                    cells.extend([
                        analysis.position.values.to_string(),
                        summary.model.clone(),
                        summary.status.to_string(),
                    ]);
                    cells.extend(
                        analysis
                            .forecast
                            .mean
                            .first()
                            .map(|_| forecast_cells(analysis, 0))
                            .into_iter()
                            .flatten(),
                    );
                }
                Err(_) => cells.extend(["-", "-", "failed"].map(String::from)),
            }
            cells.resize(8, "-".into());
            table.row(cells)
        },
    );
    let count = results.series.len();
    let shown =
        if count > most { format!("The first {most} of {count}") } else { format!("The {count}") };
    (format!("{shown} series, each with its next step and {}", results.interval_name()), table)
}
