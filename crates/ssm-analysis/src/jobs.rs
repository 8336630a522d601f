//! Taking every series of a table through a fit or an update, in parallel.

use std::collections::HashMap;

use ssm_core::internal::parallel;
use ssm_core::internal::progress::Reporter;
use ssm_table::internal::set;
use ssm_table::{Placement, Table, TimeSeries};

use crate::family::Context;
use crate::results::Outcome;
use crate::{Analysis, Model, Options, Result, Results, Saved, data};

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
        Analysis::fit(family, read(table, index, placement, options)?, context)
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
    let outcomes = each_series(table, &options, &|index, name, context| {
        let Some(earlier) = by_name.get(&name) else {
            bail!(Data, "the saved model has no such series");
        };
        let mut placement = Placement::default();
        (placement.after, placement.skip_seen) = (Some(earlier.progress.clock), options.skip_seen);
        placement.may_be_uneven = !earlier.state.steps_are_periods();
        Analysis::update(earlier.resume(), read(table, index, placement, &options)?, context)
    })?;
    Ok(Results::new(table, options, outcomes, Some(saved)))
}

fn read(
    table: &Table,
    index: usize,
    placement: Placement,
    options: &Options,
) -> Result<TimeSeries> {
    let mut series = table.series_with(index, placement)?;
    if options.log {
        data::take_logarithms(&mut series)?;
    }
    Ok(series)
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
            _ => Ok(Outcome { name: name.map(String::from), analysis }),
        }
    };
    parallel::map(names, one).into_iter().collect()
}
