//! Taking every series of a table through a fit or an update, in parallel.

use std::collections::{HashMap, HashSet};

use ssm_core::internal::parallel;
use ssm_core::internal::progress::Reporter;
use ssm_table::internal::set;
use ssm_table::{Placement, Table, TimeSeries, message};

use crate::family::Context;
use crate::results::Outcome;
use crate::saved::SavedSeries;
use crate::{Analysis, Error, Model, Options, Result, Results, Saved, data};

/// Fits `model` to each series of `table`, checks its residuals and forecasts it.
///
/// The series run in parallel on rayon's pool, with the same results on any number of threads. In a
/// table of named series, one that fails keeps its error and does not stop the others.
///
/// ```
/// use ssm_analysis::table::{Columns, Frame, Reading, Table};
/// use ssm_analysis::{Options, fit, models::Structural};
///
/// let frame = Frame::new()
///     .text("gauge", ["a", "a", "a", "a", "a", "b"])
///     .numbers("depth", [4.1, 3.8, 4.4, 4.0, 4.2, f64::NAN]);
/// let table = Table::from_frame(frame, &Columns::new().by("gauge"), &Reading::default())?;
/// let results = fit(&Structural::default().into(), &table, &Options::default())?;
/// assert!((results.get(Some("a"))?.forecast().mean[0] - 4.1).abs() < 1e-6);
/// assert!(results.get(Some("b")).is_err(), "it has no value");
/// # Ok::<(), ssm_analysis::Error>(())
/// ```
///
/// # Errors
/// As for [`Model::check`]; if the table has columns that the model cannot use; if the work is
/// cancelled; or if the table's only, unnamed series fails.
pub fn fit(model: &Model, table: &Table, options: &Options) -> Result<Results> {
    model.check(options)?;
    let family = model.family();
    if let Some(setting) = family.takes().refuses(&table.columns()) {
        bail!(Usage, set(setting), " does not go with this model");
    }
    let mut placement = Placement::default();
    placement.may_be_uneven = !family.needs_even_steps();
    let outcomes = each_series(table, labels(table), options, &|index, context| {
        with_series(table.series_with(index, placement)?, options, |series| {
            Analysis::fit(family, series, context)
        })
    })?;
    Ok(Results::new(table, options.clone(), outcomes, None))
}

/// Continues each saved series over the new rows of `table`, without refitting.
///
/// The result equals one pass over all the data at the saved parameters. Read the table with
/// [`Saved::columns`] and [`Saved::reading`]. The crate's front page has an example.
///
/// # Errors
/// As for [`fit`] and [`Saved::check`], or if the table was not read as the fitted one was. A series
/// fails if the saved model lacks it, or its times do not follow the saved ones.
pub fn update(saved: &Saved, table: &Table, options: &Options) -> Result<Results> {
    saved.check(table.asked(), options)?;
    ensure!(
        table.follows(saved.habits()),
        Usage,
        "the table was not read as the fitted one was; read it with the saved model's ",
        set("habits"),
        ", which `Saved::reading` gives"
    );
    let options = Options { log: saved.log(), ..options.clone() };
    let mut labels = labels(table);
    let mut earlier = saved_for(&labels, saved);
    // Where an absent period is a zero, a series with no rows at all has had only zeros.
    let present: HashSet<_> = earlier.iter().flatten().map(|series| &series.name).collect();
    let absent = saved.series().iter().filter(|series| !present.contains(&series.name));
    let mut zeros = Vec::new();
    for series in absent {
        if let Some(more) = table.zeros_after(series.progress.clock) {
            labels.push((None, keys_in(series.name.as_deref(), table.key_names().count())));
            earlier.push(Some(series));
            zeros.push(more);
        }
    }
    for (label, series) in labels.iter_mut().zip(&earlier) {
        label.0 = series.map_or(label.0.take(), |series| series.name.clone());
    }
    let outcomes = each_series(table, labels, &options, &|index, context| {
        let Some(earlier) = earlier[index] else {
            bail!(Data, "the saved model has no such series")
        };
        let mut placement = Placement::default();
        (placement.after, placement.skip_seen) = (Some(earlier.progress.clock), options.skip_seen);
        placement.may_be_uneven = !earlier.state.steps_are_periods();
        let series = match index.checked_sub(table.series_names().len()) {
            Some(extra) => zeros[extra].clone(),
            None => table.series_with(index, placement)?,
        };
        with_series(series, &options, |series| Analysis::update(earlier.resume(), series, context))
    })?;
    Ok(Results::new(table, options, outcomes, Some(saved)))
}

/// A series' name, and what it has in each of the columns that make up that name.
type Label = (Option<String>, Vec<String>);

fn labels(table: &Table) -> Vec<Label> {
    table
        .series_names()
        .enumerate()
        .map(|(index, name)| (name.map(String::from), table.keys(index)))
        .collect()
}

/// The `count` keys that were joined, as a line of CSV, into a name.
fn keys_in(name: Option<&str>, count: usize) -> Vec<String> {
    let name = name.unwrap_or_default();
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(name.as_bytes());
    let record = reader.records().flatten().next().filter(|_| count > 1);
    let mut keys = record
        .map_or_else(|| vec![name.into()], |record| record.iter().map(String::from).collect());
    keys.resize(count, String::new());
    keys
}

/// The saved series that each label names.
fn saved_for<'a>(labels: &[Label], saved: &'a Saved) -> Vec<Option<&'a SavedSeries>> {
    let by_name: HashMap<_, _> = saved.series().iter().map(|it| (&it.name, it)).collect();
    // Release 1.0 named a series that a workbook labels 1.125 as "1.1250".
    let has_three_decimals = |name: &&String| {
        name.parse::<f64>().is_ok() && name.rfind('.').is_some_and(|point| point + 4 == name.len())
    };
    let find = |(name, _): &Label| {
        let padded = || {
            by_name.get(&Some(format!("{}0", name.as_ref().filter(has_three_decimals)?))).copied()
        };
        by_name.get(name).copied().or_else(padded)
    };
    labels.iter().map(find).collect()
}

/// Does some `work` on a series, or on its logarithms.
fn with_series(
    mut series: TimeSeries,
    options: &Options,
    work: impl FnOnce(TimeSeries) -> Result<Analysis>,
) -> Result<Analysis> {
    let codes = series.suspected_codes().to_vec();
    let logged = if options.log { data::take_logarithms(&mut series) } else { Ok(()) };
    // An error has no warnings beside it, yet a code such as -1 is its likeliest cause.
    logged.and_then(|()| work(series)).map_err(|error| {
        let explained = codes
            .into_iter()
            .fold(error.message().clone(), |text, code| message!(text, "; also, ", code));
        Error::new(error.kind().clone(), explained)
    })
}

/// The work on the series at a position.
type Work<'a> = dyn Fn(usize, &Context) -> Result<Analysis> + Sync + 'a;

fn each_series(
    table: &Table,
    labels: Vec<Label>,
    options: &Options,
    work: &Work,
) -> Result<Vec<Outcome>> {
    let reporter = &Reporter::new(options.progress.clone(), labels.len());
    let one = |(index, (name, keys)): (usize, Label)| {
        reporter.report()?;
        let context = Context { options, wants_detail: options.wants_detail(index), reporter };
        let analysis = work(index, &context);
        reporter.finish_one();
        reporter.report()?;
        match analysis {
            Err(error) if name.is_none() => Err(error.about(table.name())),
            _ => Ok(Outcome { name, keys, analysis }),
        }
    };
    parallel::map(labels.into_iter().enumerate().collect(), one).into_iter().collect()
}
