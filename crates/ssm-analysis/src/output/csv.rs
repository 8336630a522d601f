//! CSV files with a row for each step: of the data, or of the forecasts.

use std::fmt::Write as _;
use std::io::{self, Write};

use ssm_plot::defuse_formula;
use ssm_table::internal::set_to;

use crate::results::Outcome;
use crate::{InSample, Result, Results};

impl Results {
    /// Writes a row for each step of each series that did not fail: the time, the value, `fitted`,
    /// `lower`, `upper`, the one-step normal `residual`, and the states.
    ///
    /// # Errors
    /// If `out` fails, or [`Options::detail`](crate::Options::detail) did not keep every series.
    pub fn write_csv(&self, mut out: impl Write) -> Result<()> {
        let has_all = self.analysed().all(|(_, analysis)| analysis.in_sample.is_some());
        ensure!(has_all, Usage, "the fitted values were not kept; give ", set_to("detail", "all"));
        Ok(write(self, &mut out)?)
    }

    /// Writes a row for each step of each forecast: the series' keys, the time, `step`, `mean`,
    /// `median`, `lower`, `upper`, `model`, `status` and `error`. A series that failed has one row.
    ///
    /// ```
    /// use ssm_analysis::table::{Columns, Frame, Reading, Table};
    /// use ssm_analysis::{Options, fit, models::Counts};
    ///
    /// let frame = Frame::new().text("shop", ["a", "a", "b", "b"]).numbers("sold", [4.0, 4.0, 7.0, 7.0]);
    /// let table = Table::from_frame(frame, &Columns::new().by("shop"), &Reading::default())?;
    /// let mut csv = Vec::new();
    /// fit(&Counts::default().into(), &table, &Options::default())?.write_forecasts(&mut csv)?;
    /// let text = String::from_utf8_lossy(&csv);
    /// assert!(text.starts_with("shop,time,step,mean,") && text.lines().count() == 1 + 2 * 10);
    /// # Ok::<(), ssm_analysis::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write_forecasts(&self, mut out: impl Write) -> Result<()> {
        Ok(write_forecasts(self, &mut out).map_err(plain)?)
    }
}

fn write_forecasts(results: &Results, out: &mut dyn Write) -> csv::Result<()> {
    let ours =
        ["step", "mean", "median", "lower", "upper", "model", "status", "error"].map(String::from);
    let time = if results.time_name == "step" { "time" } else { &results.time_name };
    let mut writer = csv::Writer::from_writer(out);
    writer
        .write_record(header(results.key_names.iter().map(String::as_str).chain([time]), &ours))?;
    for Outcome { keys, analysis, .. } in &results.series {
        let keys: Vec<String> = keys.iter().map(|key| defuse_formula(key)).collect();
        let analysis = match analysis {
            Ok(analysis) => analysis,
            Err(error) => {
                let error = defuse_formula(&error.message().worded(results.options.wording));
                writer.write_record(
                    keys.iter().map(String::as_str).chain([""; 7]).chain(["failed", &error]),
                )?;
                continue;
            }
        };
        let (forecast, status) = (&analysis.forecast, serde_json::json!(analysis.summary.status));
        for (step, (label, &mean)) in forecast.labels.iter().zip(&forecast.mean).enumerate() {
            let when = [label.clone().unwrap_or_default(), (step + 1).to_string()];
            keys.iter().chain(&when).try_for_each(|text| writer.write_field(text))?;
            let mut text = String::new();
            for value in [mean].into_iter().chain(forecast.band.at(step)) {
                writer.write_field(number(value, &mut text))?;
            }
            writer.write_record([
                &analysis.summary.model,
                status.as_str().unwrap_or_default(),
                "",
            ])?;
        }
    }
    Ok(writer.flush()?)
}

/// A number in full, written into `text`. It is empty unless it is finite.
fn number(value: f64, text: &mut String) -> &str {
    text.clear();
    match value.abs() {
        0.0 | 1e-5..1e16 => _ = write!(text, "{value}"),
        size if size.is_finite() => _ = write!(text, "{value:e}"),
        _ => {}
    }
    text
}

fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    // Series may have different models, and so different states.
    let mut names: Vec<String> = Vec::new();
    for detail in results.analysed().filter_map(|(_, analysis)| analysis.in_sample.as_ref()) {
        let new: Vec<String> = columns(detail)
            .into_iter()
            .map(|(name, _)| name)
            .filter(|name| !names.contains(name))
            .collect();
        names.extend(new);
    }
    let own = results
        .key_names
        .iter()
        .map(String::as_str)
        .chain([&*results.time_name])
        .chain(results.columns.value_names().iter().map(String::as_str));
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(header(own, &names)).map_err(plain)?;

    let mut text = String::new();
    for Outcome { keys, analysis, .. } in &results.series {
        let Ok(analysis) = analysis else { continue };
        let data = &analysis.series;
        let Some(detail) = &analysis.in_sample else { continue };
        let (given, keys) =
            (columns(detail), Vec::from_iter(keys.iter().map(|key| defuse_formula(key))));
        let find = |name: &String| {
            given.iter().find(|column| column.0 == *name).map_or(&[][..], |column| column.1)
        };
        let fitted: Vec<&[f64]> = names.iter().map(find).collect();
        for step in 0..data.steps() {
            keys.iter()
                .chain([&data.label(step)])
                .try_for_each(|label| writer.write_field(label))
                .map_err(plain)?;
            let values = data.values().iter().map(|column| results.in_file_units(column[step]));
            for value in values
                .chain(fitted.iter().map(|column| column.get(step).copied().unwrap_or(f64::NAN)))
            {
                writer.write_field(number(value, &mut text)).map_err(plain)?;
            }
            writer.write_record(None::<&[u8]>).map_err(plain)?;
        }
    }
    writer.flush()
}

/// The names, each made safe for a spreadsheet. One of the file's `own` gives way to any of ours.
fn header<'a>(own: impl Iterator<Item = &'a str>, ours: &[String]) -> Vec<String> {
    let own = own.map(|name| {
        if ours.iter().any(|ours| ours == name) { format!("{name} (data)") } else { name.into() }
    });
    own.chain(ours.iter().cloned()).map(|name| defuse_formula(&name)).collect()
}

fn columns(detail: &InSample) -> Vec<(String, &[f64])> {
    let InSample { fitted, residuals, states, .. } = detail;
    let main = [
        ("fitted", &fitted.centre),
        ("lower", &fitted.lower),
        ("upper", &fitted.upper),
        ("residual", residuals),
    ];
    let mut columns: Vec<_> = main.map(|(name, values)| (name.to_string(), &values[..])).into();
    for state in states {
        let is_taken = columns.iter().any(|column| column.0 == state.name);
        let name = if is_taken { format!("{} (effect)", state.name) } else { state.name.clone() };
        let parts = [
            ("", &state.band.centre),
            ("_lower", &state.band.lower),
            ("_upper", &state.band.upper),
        ];
        let present = parts.into_iter().filter(|(_, values)| !values.is_empty());
        columns.extend(present.map(|(suffix, values)| (format!("{name}{suffix}"), &values[..])));
    }
    columns
}

/// The error of the writer underneath, so that a closed pipe can be recognised.
fn plain(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}
