//! The women's 3000 m, or times like those, and Figure 4.

use anyhow::{Result, ensure};
use ssm_particle::Generative;
use ssm_particle::extremes::{self, DynamicExtremes, Extremes, OrderStatistics, Selection, Tail};
use ssm_particle::linear::Start;
use ssm_particle::ndarray::{Array2, s};
use ssm_particle::random::{DEFAULT_SEED, stream};
use ssm_plot::{Color, Figure, Layer, Panel};

use super::extremes::{count, probability_plots, table_of, with_predictive};
use crate::chapters::{Effort, Options};
use crate::fixtures;
use crate::reproduce::Item;

const FILE: &str = "women_3000m.csv";
const YEARS: std::ops::RangeInclusive<u32> = 1972..=2007;
pub(super) const YEAR_1993: usize = 21;

/// Wang Junxia's time, and the world record before it.
const MARK: f64 = 486.11;
const RECORD: f64 = 502.62;
/// About where the location was in 1993.
const LOCATION: f64 = 512.4;

/// The paper does not give its prior. This is that of the reference values.
const START: Start<2> = Start::known([540.0, 0.0], [[225.0, 0.0], [0.0, 9.0]]);

/// The headings of Table 2. The paper calls them ν², and they behave as ν.
pub(super) const HEADINGS: [f64; 7] = [0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0];
/// The first and the last, which are also fitted as ν² to show that.
pub(super) const ENDS: [usize; 2] = [0, 6];

/// A list of times.
pub(super) struct Times {
    /// The five fastest of each year, without 1993.
    all: Array2<f64>,
    /// The first two of those.
    pub(super) used: Array2<f64>,
    /// The mark, and the record that it beat.
    pub(super) marks: (f64, f64),
}

impl Times {
    fn new(mut all: Array2<f64>, shift: f64) -> Self {
        all.row_mut(YEAR_1993).fill(f64::NAN);
        Self { used: all.slice(s![.., ..2]).to_owned(), all, marks: (MARK + shift, RECORD + shift) }
    }

    /// Drawn at the printed parameters. The mark and the record move with the location in 1993.
    pub(super) fn simulate(index: usize) -> Result<Self> {
        let drawn =
            printed_model()?.simulate(YEARS.count(), &mut stream(DEFAULT_SEED, index as u64))?;
        Ok(Self::new(drawn.values, drawn.states[[YEAR_1993, 0]] - LOCATION))
    }

    fn read(options: Options) -> Result<Option<Self>> {
        let Some(file) =
            fixtures::external(options.data, FILE, "year", &["r1", "r2", "r3", "r4", "r5"])?
        else {
            return Ok(None);
        };
        ensure!(
            file.times().iter().copied().eq(YEARS.map(f64::from)),
            "{FILE} must have a row for each year from 1972 to 2007"
        );
        Ok(Some(Self::new(table_of(file.values()), 0.0)))
    }

    /// The fits with ν at each of the `HEADINGS`, and then with ν² at the `ENDS`.
    pub(super) fn fit(&self, particles: usize, effort: Effort) -> Result<Selection> {
        let variances = HEADINGS.map(|sd| sd * sd).into_iter().chain(ENDS.map(|end| HEADINGS[end]));
        let search =
            Extremes::minima().start(START).slope_variances(variances).particles(particles);
        let search = if effort == Effort::Least { search.max_iterations(4) } else { search };
        let selection = search.fit(&self.used)?;
        ensure!(
            selection.fits().count() == HEADINGS.len() + ENDS.len(),
            "a fit failed:\n{selection}"
        );
        Ok(selection)
    }
}

/// The series that the tables and the figures show.
pub(super) struct Athletics {
    pub(super) is_real: bool,
    pub(super) times: Times,
    pub(super) selection: Selection,
    count: usize,
}

/// The model at the paper's estimates.
pub(super) fn printed_model() -> Result<DynamicExtremes> {
    Ok(extremes::model(
        OrderStatistics::new(Tail::Minima, 4.22, -0.13)?.with_count(5)?,
        1.0,
        START,
    )?)
}

impl Athletics {
    pub(super) fn new(options: Options) -> Result<Self> {
        let (real, count) = (Times::read(options)?, count(options.effort));
        let (is_real, times) = (real.is_some(), real.map_or_else(|| Times::simulate(0), Ok)?);
        Ok(Self { is_real, selection: times.fit(count, options.effort)?, times, count })
    }

    /// What stands in for the paper's list of times.
    fn stand_in(&self) -> &'static str {
        match self.is_real {
            true => "Our list of times is not the paper's, and the paper does not give its prior.",
            false => "A series simulated at the printed parameters stands in for the real times.",
        }
    }

    /// An item that says which series it is of.
    pub(super) fn item(&self, label: &'static str, title: &'static str) -> Item {
        let how = format!(
            " The mark and the record are moved with its location. For the real ones, take the five \
             fastest athletes of each year from the World Athletics all-time list, save their seconds as \
             {FILE} with columns year and r1 to r5, and name its folder with --data."
        );
        Item::new(label, title).note(format!(
            "{}{}",
            self.stand_in(),
            if self.is_real { "" } else { &how }
        ))
    }

    pub(super) fn figure_4(&self) -> Result<Item> {
        let (model, years) = (
            (self.selection.chosen().model(), self.count),
            YEARS.map(f64::from).collect::<Vec<_>>(),
        );
        let title = if self.is_real { "Women's 3000 m" } else { "Simulated times" };
        let Times { all, used, marks } = &self.times;
        let panel = with_predictive(
            Panel::new("Year", "Time (s)").title(title),
            model,
            &years,
            (all, used.view()),
        )?;
        let mark =
            Layer::points([1993.0], [marks.0]).color(Color::Vermilion).label("The mark of 1993");
        let caption = "The five fastest times of each year, and the fitted law of the fastest.";
        Ok(self
            .item("Figure 4", "the fitted trend")
            .figure("figure-4", caption, Figure::new(panel.layer(mark)))
            .figure(
                "athletics-checks",
                "Each time that was used, against its forecast.",
                probability_plots(model, used.view())?,
            ))
    }
}
