//! One run of the command: read, analyse each series, and write.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context as _, Result};
use clap::CommandFactory;
use rayon::prelude::*;

use crate::analysis::Analysis;
use crate::args::{Cli, Command, Invocation, Shared, Update, require};
use crate::input::{Columns, Dataset, Group, Source, counted, quoted, read_bytes};
use crate::models::{Context, Fitter};
use crate::output::{self, Destinations, Meter, Results, Series, tell};
use crate::saved::{FORMAT_VERSION, Saved, SavedSeries};

pub(crate) fn run(command: Command) -> Result<ExitCode> {
    match command {
        Command::Structural(invocation) => fit(&invocation),
        Command::Arima(invocation) => fit(&invocation),
        Command::Trend(invocation) => fit(&invocation),
        Command::Hmm(invocation) => fit(&invocation),
        Command::Counts(invocation) => fit(&invocation),
        Command::Records(invocation) => fit(&invocation),
        Command::Extremes(invocation) => fit(&invocation),
        Command::Update(invocation) => update(&invocation),
        Command::Completions { shell } => {
            // The generator panics if it cannot write, as on a closed pipe.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "ssm", &mut script);
            io::stdout().write_all(&script)?;
            Ok(ExitCode::SUCCESS)
        }
    }
}

fn fit<F: Fitter + clap::Args>(Invocation { options, shared }: &Invocation<F>) -> Result<ExitCode> {
    let mut columns = options.columns();
    options.check(shared)?;
    columns.values.extend(shared.column.clone());
    columns.by.clone_from(&shared.by);
    let job = Job::new(shared, None, shared.log)?;
    let mut source = job.read(&columns, None)?;
    if !options.needs_even_steps() {
        source.ignore_gaps();
    }
    let series = job.each_series(&source, |group, context| {
        let data = job.dataset(&source, group, None)?;
        Ok((Analysis::fit(options, &data, context)?, data))
    })?;
    job.write(&source, series, Vec::new())
}

fn update(Update { model, skip_seen, shared }: &Update) -> Result<ExitCode> {
    require(
        model != Path::new("-") || shared.file != *model,
        "only one file can be standard input",
    )?;
    let saved = Saved::load(model)?;
    require(
        saved.log || !shared.log,
        "--log cannot be added to a model that was fitted without it",
    )?;
    let mut columns = saved.columns.clone();
    if let Some(column) = &shared.column {
        require(
            columns.values.len() == 1,
            "--column cannot stand for the several columns of this model",
        )?;
        columns.values = vec![column.clone()];
    }
    require(
        columns.by.is_some() || shared.by.is_none(),
        "--by needs a model that was fitted with it",
    )?;
    columns.by = shared.by.clone().or(columns.by);

    let job = Job::new(shared, Some(model), saved.log)?;
    let mut source = job.read(&columns, Some(&saved))?;
    source.skips_seen = *skip_seen;
    if !saved.series[0].state.live().steps_are_periods() {
        source.ignore_gaps();
    }
    let by_name: HashMap<_, _> = saved.series.iter().map(|series| (&series.name, series)).collect();
    let series = job.each_series(&source, |group, context| {
        let earlier = by_name.get(&group.name).context("the saved model has no such series")?;
        let data = job.dataset(&source, group, Some(earlier))?;
        Ok((Analysis::update(earlier.resume(), &data, context)?, data))
    })?;
    job.write(&source, series, saved.series)
}

struct Job<'a> {
    shared: &'a Shared,
    destinations: Destinations,
    meter: Meter,
    log: bool,
}

impl<'a> Job<'a> {
    fn new(shared: &'a Shared, model: Option<&Path>, log: bool) -> Result<Self> {
        let inputs: Vec<&Path> = model.into_iter().chain([shared.file.as_path()]).collect();
        let destinations = Destinations::new(&shared.outputs, &inputs)?;
        rayon::ThreadPoolBuilder::new().num_threads(shared.threads.unwrap_or(0)).build_global()?;
        Ok(Self { shared, destinations, meter: Meter::default(), log })
    }

    fn file_name(&self) -> String {
        match self.shared.file.file_name() {
            Some(name) if name != "-" => name.to_string_lossy().into(),
            _ => "standard input".into(),
        }
    }

    fn read(&self, columns: &Columns, saved: Option<&Saved>) -> Result<Source> {
        let (bytes, mut notes) = (read_bytes(&self.shared.file)?, Vec::new());
        let stage = self.meter.start("reading", None);
        let source = Source::new(
            bytes,
            &self.shared.reading,
            columns,
            saved.map(|saved| &saved.reading),
            &mut notes,
        );
        drop(stage);
        notes.iter().for_each(|note| tell("note", note));
        source.with_context(|| self.file_name())
    }

    fn dataset<'s>(
        &self,
        source: &'s Source,
        group: &Group,
        earlier: Option<&SavedSeries>,
    ) -> Result<Dataset<'s>> {
        let mut data = source.dataset(group, earlier.map(|series| series.progress.clock))?;
        if self.log {
            data.take_logarithms()?;
        }
        Ok(data)
    }

    /// Analyses the series in parallel. With `--by`, one that fails does not stop the others.
    fn each_series<'s>(
        &self,
        source: &Source,
        analyse: impl Fn(&Group, &Context) -> Result<(Analysis, Dataset<'s>)> + Sync,
    ) -> Result<Vec<Series<'s>>> {
        let groups = source.groups().with_context(|| self.file_name())?;
        let Shared { level, horizon, seed, ref outputs, .. } = *self.shared;
        let stage = self.meter.start("working", Some(groups.len()).filter(|&count| count > 1));
        let one = |(position, group): (usize, Group)| {
            let is_drawn = outputs.report.is_some() && position < output::DRAWN_SERIES;
            let wants_detail = is_drawn || outputs.output.is_some();
            let outcome =
                analyse(&group, &Context { level, horizon, seed, log: self.log, wants_detail });
            stage.advance();
            match outcome {
                Err(error) if group.name.is_none() => Err(error.context(self.file_name())),
                _ => Ok(Series { name: group.name, outcome }),
            }
        };
        groups.into_par_iter().enumerate().with_max_len(1).map(one).collect()
    }

    /// `earlier` are the series of a saved model. Any that was not updated is saved as it was.
    fn write(
        self,
        source: &Source,
        series: Vec<Series>,
        earlier: Vec<SavedSeries>,
    ) -> Result<ExitCode> {
        let (columns, file, level) = (source.columns(), self.file_name(), self.shared.level);
        let results = Results {
            file,
            time_name: source.time_name().into(),
            columns,
            level,
            log: self.log,
            series,
        };
        let saved = || Saved {
            format_version: FORMAT_VERSION,
            columns: results.columns.clone(),
            reading: source.habits.clone(),
            log: self.log,
            series: merged(earlier, &results),
        };
        let failures = results.series.len() - results.analysed().count();
        let stage = self.meter.start("writing", None);
        let written = if failures < results.series.len() {
            self.destinations.write(&results, saved)
        } else {
            Ok(())
        };
        drop(stage);

        let printed = output::print(&results, self.shared.outputs.json);
        for Series { name, outcome } in &results.series {
            let of =
                name.as_ref().map_or_else(String::new, |name| format!("series {}: ", quoted(name)));
            match outcome {
                Ok((analysis, _)) => analysis
                    .summary
                    .warnings
                    .iter()
                    .for_each(|text| tell("warning", &format!("{of}{text}"))),
                Err(error) => tell("error", &format!("{of}{error:#}")),
            }
        }
        written?;
        if failures > 0 {
            tell(
                "error",
                &format!("{} of {} series", counted(failures, "failure"), results.series.len()),
            );
            return Ok(ExitCode::FAILURE);
        }
        printed.map(|()| ExitCode::SUCCESS)
    }
}

fn merged(earlier: Vec<SavedSeries>, results: &Results) -> Vec<SavedSeries> {
    let fresh = results
        .analysed()
        .map(|(name, analysis, _)| SavedSeries::new(name.map(String::from), analysis));
    if earlier.is_empty() {
        return fresh.collect();
    }
    let mut fresh: HashMap<_, _> = fresh.map(|series| (series.name.clone(), series)).collect();
    earlier.into_iter().map(|series| fresh.remove(&series.name).unwrap_or(series)).collect()
}
