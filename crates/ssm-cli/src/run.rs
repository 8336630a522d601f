//! One run of the command: read, analyse, and write.

use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::ExitCode;

use anyhow::Result;
use clap::CommandFactory;
use ssm_analysis::table::internal::{counted, quoted, read_file, read_stream};
use ssm_analysis::table::{Columns, Reading, Table};
use ssm_analysis::{Detail, Options, Results, Saved};

use crate::args::{Cli, Command, Invocation, Outputs, Shared, Update};
use crate::files::Destinations;
use crate::messages::{failure, flag, require, tell, tell_notes};
use crate::meter::Meter;
use crate::models::ModelFlags;

pub(crate) fn run(command: Command) -> Result<ExitCode> {
    match command {
        Command::Structural(invocation) => fit(&invocation),
        Command::Arima(invocation) => fit(&invocation),
        Command::Ets(invocation) => fit(&invocation),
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

fn fit(Invocation { flags, shared }: &Invocation<impl ModelFlags>) -> Result<ExitCode> {
    let (model, options) = (flags.model(), options(shared));
    model.check(&options).map_err(failure)?;
    let input = (columns(flags.columns(), shared), shared.reading.settings());
    execute(shared, None, input, options, &|table, options| {
        ssm_analysis::fit(&model, table, options)
    })
}

fn update(Update { model, skip_seen, shared }: &Update) -> Result<ExitCode> {
    require(
        model != Path::new("-") || shared.file != *model,
        "only one file can be standard input",
    )?;
    let saved = Saved::from_bytes(&model.display().to_string(), &read(model)?).map_err(failure)?;
    let (columns, mut reading, mut options) =
        (columns(saved.columns().clone(), shared), shared.reading.settings(), options(shared));
    (reading.habits, options.skip_seen) = (saved.reading().habits, *skip_seen);
    saved.check(&columns, &options).map_err(failure)?;
    execute(shared, Some(model), (columns, reading), options, &|table, options| {
        ssm_analysis::update(&saved, table, options)
    })
}

fn options(shared: &Shared) -> Options {
    let mut options = Options::default();
    (options.level, options.horizon) = (shared.level, shared.horizon);
    (options.log, options.seed, options.wording) = (shared.log, shared.seed, flag);
    options.detail = match shared.outputs {
        Outputs { output: Some(_), .. } => Detail::All,
        Outputs { report: Some(_), .. } => Detail::Report,
        _ => Detail::None,
    };
    options
}

fn columns(usual: Columns, shared: &Shared) -> Columns {
    shared.by.iter().fold(shared.column.iter().fold(usual, Columns::column), Columns::by)
}

/// The contents of a file, or of standard input for `-`.
fn read(path: &Path) -> Result<Vec<u8>> {
    let is_stdin = path == Path::new("-");
    if is_stdin { read_stream("-", &mut io::stdin().lock(), 0) } else { read_file(path) }
        .map_err(failure)
}

/// `model` is the saved model, if one was read.
fn execute(
    shared: &Shared,
    model: Option<&Path>,
    (columns, reading): (Columns, Reading),
    options: Options,
    analyse: &dyn Fn(&Table, &Options) -> ssm_analysis::Result<Results>,
) -> Result<ExitCode> {
    let inputs: Vec<&Path> = model.into_iter().chain([shared.file.as_path()]).collect();
    let (destinations, meter) = (Destinations::new(&shared.outputs, &inputs)?, Meter::default());
    rayon::ThreadPoolBuilder::new().num_threads(shared.threads.unwrap_or(0)).build_global()?;

    let name = shared.file.file_name().filter(|name| *name != "-");
    let name = name.map_or("standard input".into(), |name| name.to_string_lossy());
    let (bytes, stage) = (read(&shared.file)?, meter.start("reading", None));
    let table = Table::from_bytes(&name, bytes, &columns, &reading);
    drop(stage);
    tell_notes(table.as_ref().map_or_else(|error| error.notes(), Table::notes));
    let table = table.map_err(failure)?;

    let count = table.series_names().len();
    let stage = meter.start("working", Some(count).filter(|&count| count > 1));
    let results = analyse(&table, &options.progress(stage.follower())).map_err(failure)?;
    drop(stage);

    let failures = results.iter().filter(|(_, outcome)| outcome.is_err()).count();
    let stage = meter.start("writing", None);
    let written = if failures < count { destinations.write(&results) } else { Ok(()) };
    drop(stage);

    let printed = print(&results, shared.outputs.json).map_err(failure);
    tell_doubts(&results);
    written?;
    if failures > 0 {
        tell("error", &format!("{} of {count} series", counted(failures, "failure")));
        return Ok(ExitCode::FAILURE);
    }
    printed.map(|()| ExitCode::SUCCESS)
}

fn print(results: &Results, as_json: bool) -> ssm_analysis::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    if as_json {
        results.write_json(&mut out)?;
    } else {
        out.write_all(results.summary()?.as_bytes())?;
    }
    Ok(out.flush()?)
}

/// Each series' warnings, or the reason that it failed.
fn tell_doubts(results: &Results) {
    for (name, outcome) in results.iter() {
        let of = name.map_or_else(String::new, |name| format!("series {}: ", quoted(name)));
        match outcome {
            Ok(analysis) => analysis
                .summary()
                .warnings
                .iter()
                .for_each(|text| tell("warning", &format!("{of}{text}"))),
            Err(error) => tell("error", &format!("{of}{}", error.message().worded(flag))),
        }
    }
}
