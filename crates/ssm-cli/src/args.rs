//! The command line. The models' own flags are in `models`.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueHint};

use ssm_analysis::{Options, limits};

use crate::models;
use crate::reading::Reading;
use crate::values::{level, up_to};

const MOST_THREADS: usize = 1024;

/// Fit a time-series model to a column of a file, and forecast it
#[derive(Debug, Parser)]
#[command(
    name = "ssm",
    version,
    after_help = "\
Examples:
  ssm hmm earthquakes.csv --report earthquakes.html
  ssm arima passengers.xlsx --log --season 12 --horizon 24
  ssm counts sales.csv --by shop --season 7 --forecasts next.csv
  ssm counts orders.csv --every day --season 7 --json

Results go to standard output, and warnings to standard error. The exit code is 0 on success,
1 for bad data or a failed fit, and 2 for bad usage."
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Split a series into a trend, a seasonal and the effects of regressors
    #[command(after_help = "\
Examples:
  ssm structural nile.csv --report nile.html
  ssm structural seatbelts.csv --column drivers --log --season 12 --regressors law,petrol_price")]
    Structural(Invocation<models::Structural>),
    /// Fit an ARIMA model, or search for the best one
    #[command(after_help = "\
Examples:
  ssm arima air_passengers.csv --log --season 12
  ssm arima air_passengers.csv --log --order 0,1,1 --seasonal 0,1,1 --season 12 --horizon 24")]
    Arima(Invocation<models::Arima>),
    /// Forecast by exponential smoothing, or by the Theta method
    #[command(after_help = "\
Examples:
  ssm ets air_passengers.csv --season 12 --horizon 24
  ssm ets nile.csv --model ANN --report nile.html")]
    Ets(Invocation<models::Ets>),
    /// Find a level that may jump
    #[command(after_help = "\
Examples:
  ssm trend nile.csv --report nile.html
  ssm trend nile.csv --noise cauchy --outliers")]
    Trend(Invocation<models::Trend>),
    /// Find the regimes that a series switches between, with a hidden Markov model
    #[command(after_help = "\
Examples:
  ssm hmm earthquakes.csv --report earthquakes.html
  ssm hmm old_faithful.csv --column waiting --family gaussian --states 2..3 --output states.csv")]
    Hmm(Invocation<models::Hmm>),
    /// Follow counts whose rate drifts
    #[command(after_help = "\
Examples:
  ssm counts coal_disasters.csv --report coal.html
  ssm counts seatbelts.csv --column van_killed --season 12 --regressors law")]
    Counts(Invocation<models::Counts>),
    /// Predict how far a record will move next
    #[command(after_help = "\
Examples:
  ssm records women_3000m_records.csv
  ssm records venice_sea_levels.csv --column r1 --upper --beyond 200

The steps of the forecast are the records to come, whenever those are set.")]
    Records(Invocation<models::Records>),
    /// Fit a trend to the most extreme values of each period
    #[command(after_help = "\
Examples:
  ssm extremes venice_sea_levels.csv --columns r1,r2,r3 --maxima --beyond 200
  ssm extremes times.csv --columns r1,r2 --exclude 1993 --beyond 486.11")]
    Extremes(Invocation<models::Extremes>),
    /// Continue a saved model on new rows, without refitting
    #[command(after_help = "\
Examples:
  ssm counts 2024.csv --save 2024.json
  ssm update 2024.json 2025.csv --save 2025.json --output checks.csv")]
    Update(Update),
    /// Print the completion script for a shell
    #[command(after_help = "\
Examples:
  source <(ssm completions bash)
  ssm completions fish > ~/.config/fish/completions/ssm.fish")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args, Debug)]
pub(crate) struct Invocation<Flags: Args> {
    #[command(flatten)]
    pub(crate) flags: Flags,
    #[command(flatten)]
    pub(crate) shared: Shared,
}

#[derive(Args, Debug)]
pub(crate) struct Update {
    /// A file written by --save
    #[arg(value_hint = ValueHint::FilePath)]
    pub(crate) model: PathBuf,
    /// Pass over rows that are not after the model's last time
    #[arg(long)]
    pub(crate) skip_seen: bool,
    #[command(flatten)]
    pub(crate) shared: Shared,
}

#[derive(Args, Debug)]
pub(crate) struct Shared {
    /// A table as CSV or other text, a workbook, JSON or Parquet, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub(crate) file: PathBuf,
    /// The column of values, by name or number [default: the only one that it could be]
    #[arg(long, value_name = "NAME")]
    pub(crate) column: Option<String>,
    /// Fit each series by itself; these columns name them, as in shop,product
    #[arg(long, value_name = "COLUMNS")]
    pub(crate) by: Option<String>,
    /// Model the logarithms. Forecasts and fitted values come back in the file's units
    #[arg(long)]
    pub(crate) log: bool,
    /// The steps to forecast [default: 10, or the closing rows that have regressors and no value]
    #[arg(long, value_name = "H", value_parser = up_to(0, limits::HORIZON))]
    pub(crate) horizon: Option<usize>,
    /// The probability inside each interval
    #[arg(long, default_value_t = 0.95, value_parser = level)]
    pub(crate) level: f64,
    /// Seeds whatever is random
    #[arg(long, value_name = "N", default_value_t = Options::default().seed)]
    pub(crate) seed: u64,
    /// The threads to use, which does not change the results [default: one for each core]
    #[arg(long, value_name = "N", value_parser = up_to(1, MOST_THREADS))]
    pub(crate) threads: Option<usize>,
    #[command(flatten)]
    pub(crate) outputs: Outputs,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Output")]
pub(crate) struct Outputs {
    /// Print JSON in place of the summary, one line for each series
    #[arg(long)]
    pub(crate) json: bool,
    /// Write a row for each step, with fitted values, states and residuals
    #[arg(long, value_name = "FILE.csv", value_hint = ValueHint::FilePath)]
    pub(crate) output: Option<PathBuf>,
    /// Write a row for each step of each series' forecast
    #[arg(long, value_name = "FILE.csv", value_hint = ValueHint::FilePath)]
    pub(crate) forecasts: Option<PathBuf>,
    /// Write a report with figures, to open in a browser
    #[arg(long, value_name = "FILE.html", value_hint = ValueHint::FilePath)]
    pub(crate) report: Option<PathBuf>,
    /// Save the model, for ssm update
    #[arg(long, value_name = "MODEL.json", value_hint = ValueHint::FilePath)]
    pub(crate) save: Option<PathBuf>,
}
