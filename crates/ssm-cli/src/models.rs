//! Each model's own flags, and the model that they name.

use std::ops::RangeInclusive;

use clap::Args;
use clap::builder::PossibleValue;
use ssm_analysis::models::{self, Chain, CountFamily, Emission, Noise, Prior, TrendKind};
use ssm_analysis::table::Columns;
use ssm_analysis::{Criterion, Model, limits};

use crate::values::{
    choice, discount, finite, not_negative, one_of, orders, positive, states, up_to,
};

/// The flags of a subcommand that fits.
pub(crate) trait ModelFlags: Args {
    fn model(&self) -> Model;

    /// The columns that they name.
    fn columns(&self) -> Columns {
        Columns::new()
    }
}

#[derive(Args, Debug)]
pub(crate) struct Structural {
    /// The kind of trend
    #[arg(long, default_value = "level", value_parser = one_of::<TrendKind>(trends()))]
    trend: TrendKind,
    /// The steps in a seasonal cycle, such as 12 for months
    #[arg(long, value_name = "N", value_parser = up_to(2, limits::LINEAR_STATES))]
    season: Option<usize>,
    /// Make the seasonal a sum of this many sine waves [default: chosen, for a season over 200]
    #[arg(long, value_name = "N", requires = "season")]
    harmonics: Option<usize>,
    /// Columns whose effects are estimated. Closing rows with these and no value are forecast
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    regressors: Vec<String>,
}

fn trends() -> [PossibleValue; 3] {
    [
        choice("level", "A level that wanders"),
        choice("linear", "A level and a slope that both wander"),
        choice("smooth", "A level that moves only by its wandering slope"),
    ]
}

impl ModelFlags for Structural {
    fn model(&self) -> Model {
        let mut model = models::Structural::default();
        model.trend = self.trend;
        model.harmonics = self.harmonics;
        model.season = self.season;
        model.into()
    }

    fn columns(&self) -> Columns {
        Columns::new().regressors(&self.regressors)
    }
}

#[derive(Args, Debug)]
pub(crate) struct Arima {
    /// Autoregressive lags, differences and moving-average lags [default: the best by AICc]
    #[arg(long, value_name = "p,d,q", value_parser = orders)]
    order: Option<[usize; 3]>,
    /// The same in steps of the season
    #[arg(long, value_name = "P,D,Q", value_parser = orders, requires_all = ["order", "season"])]
    seasonal: Option<[usize; 3]>,
    /// The steps in a seasonal cycle, such as 12 for months
    #[arg(long, value_name = "N", value_parser = up_to(2, limits::LINEAR_STATES))]
    season: Option<usize>,
    /// Add a steady change at each step, to a model with one difference
    #[arg(long, requires = "order")]
    drift: bool,
    /// Columns whose effects are estimated. Closing rows with these and no value are forecast
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    regressors: Vec<String>,
}

impl ModelFlags for Arima {
    fn model(&self) -> Model {
        let mut model = models::Arima::default();
        model.order = self.order;
        model.seasonal = self.seasonal;
        model.season = self.season;
        model.drift = self.drift;
        model.into()
    }

    fn columns(&self) -> Columns {
        Columns::new().regressors(&self.regressors)
    }
}

#[derive(Args, Debug)]
pub(crate) struct Ets {
    /// The error (A or M), the trend (N, A or Ad) and the season (N, A or M), as in AAdN; or theta [default: by AICc]
    #[arg(long, value_name = "FORM")]
    model: Option<String>,
    /// The steps in a seasonal cycle, such as 12 for months
    #[arg(long, value_name = "N", value_parser = up_to(1, limits::LINEAR_STATES))]
    season: Option<usize>,
}

impl ModelFlags for Ets {
    fn model(&self) -> Model {
        let mut model = models::Ets::default();
        model.form.clone_from(&self.model);
        model.season = self.season;
        model.into()
    }
}

#[derive(Args, Debug)]
pub(crate) struct Trend {
    /// The law of the level's steps; several are compared [default: all, by AIC]
    #[arg(long, value_name = "FAMILY", value_delimiter = ',', value_parser = one_of::<Noise>(noises()))]
    noise: Vec<Noise>,
    /// Hold the shape of the Pearson or generalized Laplace family
    #[arg(long, value_name = "B", value_parser = positive)]
    shape: Option<f64>,
    /// Give the observations heavy tails, so that an outlier need not move the level
    #[arg(long)]
    outliers: bool,
    /// The width of a cell of the grid, in the units of the values [default: chosen to suit]
    #[arg(long, value_name = "WIDTH", value_parser = positive)]
    cell_width: Option<f64>,
}

fn noises() -> [PossibleValue; 9] {
    [
        PossibleValue::new("gaussian"),
        PossibleValue::new("laplace"),
        PossibleValue::new("cauchy"),
        PossibleValue::new("pearson"),
        PossibleValue::new("generalized-laplace").alias("generalised-laplace"),
        PossibleValue::new("two-gaussians"),
        PossibleValue::new("gaussian-uniform"),
        PossibleValue::new("point-uniform"),
        PossibleValue::new("point-gaussian"),
    ]
}

impl ModelFlags for Trend {
    fn model(&self) -> Model {
        let mut model = models::Trend::default();
        model.noise.clone_from(&self.noise);
        model.shape = self.shape;
        model.outliers = self.outliers;
        model.cell_width = self.cell_width;
        model.into()
    }
}

#[derive(Args, Debug)]
pub(crate) struct Hmm {
    /// The law of the values in each state [default: poisson for counts that average 50 or less and
    /// scatter as counts do, or else gaussian]
    #[arg(long, value_parser = one_of::<Emission>(emissions()))]
    family: Option<Emission>,
    /// The number of states, or a range of them to compare
    #[arg(long, value_name = "N|A..B", default_value = "1..4", value_parser = states)]
    states: RangeInclusive<usize>,
    /// How the states follow one another
    #[arg(long, default_value = "stationary", value_parser = one_of::<Chain>(chains()))]
    chain: Chain,
    /// What chooses among the numbers of states
    #[arg(long, default_value = "bic", value_parser = one_of::<Criterion>(["aic", "bic"]))]
    criterion: Criterion,
    /// Fit every value [default: a glitch far from all the others is named and taken as missing]
    #[arg(long)]
    keep_outliers: bool,
}

fn emissions() -> [PossibleValue; 4] {
    [
        PossibleValue::new("poisson"),
        PossibleValue::new("negative-binomial"),
        PossibleValue::new("gaussian").alias("normal"),
        PossibleValue::new("gamma"),
    ]
}

fn chains() -> [PossibleValue; 3] {
    [
        choice("stationary", "A Markov chain that starts in its long-run distribution"),
        choice("free", "One whose start is estimated too"),
        choice("independent", "No dependence: a mixture"),
    ]
}

impl ModelFlags for Hmm {
    fn model(&self) -> Model {
        let mut model = models::Hmm::default();
        model.family = self.family;
        model.states.clone_from(&self.states);
        model.chain = self.chain;
        model.criterion = self.criterion;
        model.keep_outliers = self.keep_outliers;
        model.into()
    }
}

#[derive(Args, Debug)]
pub(crate) struct Counts {
    /// The law of a count [default: negative-binomial if its AIC is lower by more than 10, or else
    /// poisson]
    #[arg(long, value_parser = one_of::<CountFamily>(["poisson", "negative-binomial"]))]
    family: Option<CountFamily>,
    /// The share of what is known of the rate that each step keeps [default: estimated]
    #[arg(long, value_name = "G", value_parser = discount)]
    discount: Option<f64>,
    /// The column of amounts at risk, such as a population, which the mean is in proportion to
    #[arg(long, value_name = "COLUMN")]
    exposure: Option<String>,
    /// The steps in a seasonal cycle, such as 7 for days
    #[arg(long, value_name = "N", value_parser = up_to(2, limits::LINEAR_STATES))]
    season: Option<usize>,
    /// Columns whose effects are estimated. Closing rows with these and no count are forecast
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    regressors: Vec<String>,
}

impl ModelFlags for Counts {
    fn model(&self) -> Model {
        let mut model = models::Counts::default();
        model.family = self.family;
        model.discount = self.discount;
        model.season = self.season;
        model.into()
    }

    fn columns(&self) -> Columns {
        self.exposure.iter().fold(Columns::new().regressors(&self.regressors), Columns::exposure)
    }
}

#[derive(Args, Debug)]
pub(crate) struct Records {
    /// A record is a larger value than all before it, and not a smaller one
    #[arg(long)]
    upper: bool,
    /// The prior behind the prediction
    #[arg(long, default_value = "matching", value_parser = one_of::<Prior>(priors()))]
    prior: Prior,
    /// Give the probability that the next record passes this value
    #[arg(long, value_name = "VALUE", value_parser = finite, allow_negative_numbers = true)]
    beyond: Option<f64>,
}

fn priors() -> [PossibleValue; 3] {
    [
        choice("jeffreys", "Its intervals are too short when there are few records"),
        choice("reference", "R1 of Kim and Seo (2020), which depends on where zero is"),
        choice("matching", "Its intervals cover as often as they claim"),
    ]
}

impl ModelFlags for Records {
    fn model(&self) -> Model {
        let mut model = models::Records::default();
        model.upper = self.upper;
        model.prior = self.prior;
        model.beyond = self.beyond;
        model.into()
    }
}

#[derive(Args, Debug)]
pub(crate) struct Extremes {
    /// The most extreme value of each period, then the next, and so on
    #[arg(long, value_name = "A,B", value_delimiter = ',', conflicts_with = "column")]
    columns: Vec<String>,
    /// The values are each period's largest, and not its smallest
    #[arg(long)]
    maxima: bool,
    /// Leave this period out of the fit, so that it can be judged; may be repeated
    #[arg(long, value_name = "LABEL")]
    exclude: Vec<String>,
    /// Give the probability of passing this value, in the first excluded period or else the next
    #[arg(long, value_name = "VALUE", value_parser = finite, allow_negative_numbers = true)]
    beyond: Option<f64>,
    /// The particles of the fit. More give less simulation error
    #[arg(long, value_name = "N", default_value_t = 2000, value_parser = up_to(100, limits::PARTICLES))]
    particles: usize,
    /// How much the trend may bend: several are compared, and 0 is no trend [default: seven that suit
    /// the values, and 0]
    #[arg(long, value_name = "V,W", value_delimiter = ',', value_parser = not_negative)]
    slope_variances: Vec<f64>,
}

impl ModelFlags for Extremes {
    fn model(&self) -> Model {
        let mut model = models::Extremes::default();
        model.maxima = self.maxima;
        model.exclude.clone_from(&self.exclude);
        model.beyond = self.beyond;
        model.particles = self.particles;
        model.slope_variances.clone_from(&self.slope_variances);
        model.into()
    }

    fn columns(&self) -> Columns {
        Columns::new().columns(&self.columns)
    }
}
