//! Taking every series of a table through a fit or an update, in parallel.

use std::collections::HashMap;

use ssm_core::internal::parallel;
use ssm_core::internal::progress::Reporter;
use ssm_table::internal::set;
use ssm_table::{Placement, Table, TimeSeries, message};

use crate::family::Context;
use crate::results::Outcome;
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
    let outcomes = each_series(table, options, &|index, _, context| {
        with_series(table, index, placement, options, |series| {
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
    let by_name: HashMap<_, _> = saved.series().iter().map(|it| (it.name.as_deref(), it)).collect();
    // Release 1.0 named a series that a workbook labels 1.125 as "1.1250".
    let find = |name: Option<&str>| {
        let has_three_decimals = |name: &&str| {
            name.parse::<f64>().is_ok()
                && name.rfind('.').is_some_and(|point| point + 4 == name.len())
        };
        let padded = name.filter(has_three_decimals).map(|name| format!("{name}0"));
        by_name
            .get(&name)
            .copied()
            .or_else(|| saved.series().iter().find(|it| padded.is_some() && it.name == padded))
    };
    let mut outcomes = each_series(table, &options, &|index, name, context| {
        let Some(earlier) = find(name) else {
            bail!(Data, "the saved model has no such series");
        };
        let mut placement = Placement::default();
        (placement.after, placement.skip_seen) = (Some(earlier.progress.clock), options.skip_seen);
        placement.may_be_uneven = !earlier.state.steps_are_periods();
        with_series(table, index, placement, &options, |series| {
            Analysis::update(earlier.resume(), series, context)
        })
    })?;
    for outcome in &mut outcomes {
        if let Some(earlier) = find(outcome.name.as_deref()) {
            outcome.name.clone_from(&earlier.name);
        }
    }
    Ok(Results::new(table, options, outcomes, Some(saved)))
}

/// Reads a series and does some `work` on it.
fn with_series(
    table: &Table,
    index: usize,
    placement: Placement,
    options: &Options,
    work: impl FnOnce(TimeSeries) -> Result<Analysis>,
) -> Result<Analysis> {
    let mut series = table.series_with(index, placement)?;
    let codes = series.suspected_codes().to_vec();
    let logged = if options.log { data::take_logarithms(&mut series) } else { Ok(()) };
    // An error has no warnings beside it, yet a code such as -1 is its likeliest cause.
    logged.and_then(|()| work(series)).map_err(|error| {
        let explained = codes
            .into_iter()
            .fold(error.message().clone(), |text, code| message!(text, ". ", code));
        Error::new(error.kind().clone(), explained)
    })
}

/// The work on one series, given its position and its name.
type Work<'a> = dyn Fn(usize, Option<&str>, &Context) -> Result<Analysis> + Sync + 'a;

fn each_series(table: &Table, options: &Options, work: &Work) -> Result<Vec<Outcome>> {
    let names: Vec<_> = table.series_names().enumerate().collect();
    let reporter = &Reporter::new(options.progress.clone(), names.len());
    let one = |(index, name): (usize, Option<&str>)| {
        reporter.report()?;
        let context = Context { options, wants_detail: options.wants_detail(index), reporter };
        let analysis = work(index, name, &context);
        reporter.finish_one();
        reporter.report()?;
        match analysis {
            Err(error) if name.is_none() => Err(error.about(table.name())),
            _ => Ok(Outcome { name: name.map(String::from), keys: table.keys(index), analysis }),
        }
    };
    parallel::map(names, one).into_iter().collect()
}
