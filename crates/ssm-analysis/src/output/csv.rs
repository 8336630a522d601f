//! A CSV file with a row for each step.

use std::fmt::Write as _;
use std::io::{self, Write};

use ssm_plot::defuse_formula;
use ssm_table::internal::set_to;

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
        .columns
        .series_key()
        .into_iter()
        .chain([&*results.time_name])
        .chain(results.columns.value_names().iter().map(String::as_str));
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(header(own, &names)).map_err(plain)?;

    let mut text = String::new();
    for (name, analysis) in results.analysed() {
        let data = &analysis.series;
        let Some(detail) = &analysis.in_sample else { continue };
        let (given, name) = (columns(detail), name.map(defuse_formula));
        let find = |name: &String| {
            given.iter().find(|column| column.0 == *name).map_or(&[][..], |column| column.1)
        };
        let fitted: Vec<&[f64]> = names.iter().map(find).collect();
        for step in 0..data.steps() {
            name.iter()
                .chain([&data.label(step)])
                .try_for_each(|label| writer.write_field(label))
                .map_err(plain)?;
            let values = data.values().iter().map(|column| results.in_file_units(column[step]));
            for value in values
                .chain(fitted.iter().map(|column| column.get(step).copied().unwrap_or(f64::NAN)))
            {
                text.clear();
                match value.abs() {
                    0.0 | 1e-5..1e16 => _ = write!(text, "{value}"),
                    size if size.is_finite() => _ = write!(text, "{value:e}"),
                    _ => {}
                }
                writer.write_field(&text).map_err(plain)?;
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
