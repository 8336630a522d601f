//! JSON Lines. Scripts depend on these keys. A number that is NaN or infinite is written as null.

use std::io::{self, Write};

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use ssm_core::{Candidate, Criterion, Estimate};

use crate::results::Outcome;
use crate::{Analysis, Result, Results};

const FORMAT_VERSION: u32 = 1;

#[derive(Default, Serialize)]
struct Line<'a> {
    format_version: u32,
    series: Option<&'a str>,
    model: Option<&'a str>,
    status: serde_json::Value,
    error: Option<String>,
    observations: Option<usize>,
    log_likelihood: Option<f64>,
    aic: Option<f64>,
    bic: Option<f64>,
    parameters: Named<'a>,
    standard_errors: Named<'a>,
    findings: Named<'a>,
    comparison: Vec<Compared<'a>>,
    level: f64,
    forecast: Vec<Step<'a>>,
    warnings: &'a [String],
}

/// An object whose keys keep their order.
#[derive(Default)]
struct Named<'a>(Vec<(&'a str, Option<f64>)>);

#[derive(Serialize)]
struct Compared<'a> {
    model: &'a str,
    status: serde_json::Value,
    error: Option<String>,
    log_likelihood: Option<f64>,
    aic: Option<f64>,
    aicc: Option<f64>,
    bic: Option<f64>,
}

#[derive(Serialize)]
struct Step<'a> {
    step: usize,
    time: Option<&'a str>,
    mean: f64,
    median: f64,
    lower: f64,
    upper: f64,
}

impl Serialize for Named<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(self.0.len()))?;
        self.0.iter().try_for_each(|(name, value)| map.serialize_entry(name, value))?;
        map.end()
    }
}

impl Results {
    /// Writes one JSON object for each series, a line each, as `ssm --json` does.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write_json(&self, mut out: impl Write) -> Result<()> {
        Ok(write(self, &mut out)?)
    }
}

fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    for Outcome { name, analysis: outcome, .. } in &results.series {
        let line = match outcome {
            Ok(analysis) => line(analysis),
            Err(error) => Line {
                status: "failed".into(),
                error: Some(error.message().worded(results.options.wording)),
                ..Line::default()
            },
        };
        let line = Line {
            format_version: FORMAT_VERSION,
            series: name.as_deref(),
            level: results.options.level,
            ..line
        };
        serde_json::to_writer(&mut *out, &line)?;
        writeln!(out)?;
    }
    Ok(())
}

fn line(analysis: &Analysis) -> Line<'_> {
    let Analysis { summary, forecast, .. } = analysis;
    let named = |value: fn(&Estimate) -> Option<f64>| {
        Named(
            summary
                .estimates
                .iter()
                .map(|estimate| (estimate.name.as_str(), value(estimate)))
                .collect(),
        )
    };
    let step = |index: usize| {
        let [median, lower, upper] = forecast.band.at(index);
        let time = forecast.labels[index].as_deref();
        Step { step: index + 1, time, mean: forecast.mean[index], median, lower, upper }
    };
    let candidates = analysis.ranking.iter().flat_map(|ranking| ranking.comparison.candidates());
    Line {
        model: Some(&summary.model),
        status: serde_json::json!(summary.status),
        observations: Some(analysis.position.values),
        log_likelihood: Some(summary.log_likelihood),
        aic: summary.aic().filter(|_| analysis.is_fit),
        bic: summary.bic().filter(|_| analysis.is_fit),
        parameters: named(|estimate| Some(estimate.value)),
        standard_errors: named(|estimate| estimate.standard_error),
        findings: Named(
            analysis.findings.iter().map(|finding| (finding.key, Some(finding.value))).collect(),
        ),
        comparison: candidates.map(compared).collect(),
        forecast: (0..forecast.mean.len()).map(step).collect(),
        warnings: &summary.warnings,
        ..Line::default()
    }
}

fn compared(candidate: &Candidate) -> Compared<'_> {
    let summary = candidate.outcome.as_ref();
    Compared {
        model: &candidate.model,
        status: summary
            .map_or_else(|_| "failed".into(), |summary| serde_json::json!(summary.status)),
        error: summary.err().map(ToString::to_string),
        log_likelihood: summary.ok().map(|summary| summary.log_likelihood),
        aic: candidate.score(Criterion::Aic),
        aicc: candidate.score(Criterion::Aicc),
        bic: candidate.score(Criterion::Bic),
    }
}
