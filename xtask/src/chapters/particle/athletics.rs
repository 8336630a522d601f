//! Table 2 and Figure 4: the women's 3000 m.

use anyhow::{Result, ensure};
use ssm_particle::Generative;
use ssm_particle::extremes::{self, DynamicExtremes, Extremes, OrderStatistics, Selection, Tail};
use ssm_particle::linear::Start;
use ssm_particle::ndarray::{Array2, s};
use ssm_particle::random::{DEFAULT_SEED, stream};
use ssm_plot::{Color, Figure, Layer, Panel, Table};

use super::extremes::{count, estimates, probability_plots, table_of, with_predictive};
use crate::chapters::{Effort, Options};
use crate::fixtures;
use crate::reproduce::{Check, Item};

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

/// ν², σ, ξ, and the likelihood times 1e83.
const TABLE_2: [(f64, &str, &str, f64); 7] = [
    (0.5, "4.36", "-0.15", 0.41),
    (0.75, "4.25", "-0.13", 2.72),
    (1.0, "4.22", "-0.13", 3.68),
    (1.25, "4.15", "-0.11", 3.50),
    (1.5, "4.12", "-0.11", 2.41),
    (1.75, "4.04", "-0.09", 1.52),
    (2.0, "4.01", "-0.09", 1.02),
];

pub(super) struct Athletics {
    pub(super) is_real: bool,
    /// The five fastest times of each year.
    all: Array2<f64>,
    /// The first two of those, without 1993.
    pub(super) used: Array2<f64>,
    /// The mark, and the record that it beat.
    pub(super) marks: (f64, f64),
    selection: Selection,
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

fn read(options: Options) -> Result<Option<Array2<f64>>> {
    let Some(years) = fixtures::external_column(options.data, FILE, "year")? else {
        return Ok(None);
    };
    ensure!(
        years.into_iter().eq(YEARS.map(f64::from)),
        "{FILE} must have a row for each year from 1972 to 2007, in order"
    );
    let columns = (1..=5).map(|rank| {
        Ok(fixtures::external_column(options.data, FILE, &format!("r{rank}"))?.unwrap_or_default())
    });
    Ok(Some(table_of(&columns.collect::<Result<Vec<_>>>()?)))
}

impl Athletics {
    pub(super) fn new(options: Options) -> Result<Self> {
        let real = read(options)?;
        let (is_real, simulation) = (
            real.is_some(),
            printed_model()?.simulate(YEARS.count(), &mut stream(DEFAULT_SEED, 0))?,
        );
        let shift = if is_real { 0.0 } else { simulation.states[[YEAR_1993, 0]] - LOCATION };
        let all = real.unwrap_or(simulation.values);
        let mut used = all.slice(s![.., ..2]).to_owned();
        used.row_mut(YEAR_1993).fill(f64::NAN);
        let count = count(options.effort);
        let mut specification = Extremes::minima()
            .start(START)
            .slope_variances(TABLE_2.map(|row| row.0))
            .particles(count);
        if options.effort == Effort::Least {
            specification = specification.max_iterations(4);
        }
        Ok(Self {
            is_real,
            selection: specification.fit(&used)?,
            all,
            used,
            marks: (MARK + shift, RECORD + shift),
            count,
        })
    }

    /// What stands in for the paper's list of times.
    pub(super) fn stand_in(&self) -> &'static str {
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

    pub(super) fn table_2(&self) -> Result<Item> {
        ensure!(
            self.selection.fits().count() == TABLE_2.len(),
            "a fit failed:\n{}",
            self.selection
        );
        let header = [
            "ν²",
            "σ",
            "σ printed",
            "ξ",
            "ξ printed",
            "log L",
            "Its Monte Carlo error",
            "log L printed",
        ];
        let (mut table, mut checks) = (Table::new(header), Vec::new());
        for (fit, (variance, scale, shape, likelihood)) in self.selection.fits().zip(TABLE_2) {
            let (ours, ln_printed) = (estimates(fit), format!("{:.2}", (likelihood * 1e-83).ln()));
            let two = |x: f64| format!("{x:.2}");
            let row = [
                variance.to_string(),
                two(ours[0]),
                scale.into(),
                two(ours[1]),
                shape.into(),
                two(fit.log_likelihood()),
            ];
            table = table
                .row(row.into_iter().chain([two(fit.monte_carlo_error()), ln_printed.clone()]));
            for (name, printed, value) in [
                ("σ", scale, ours[0]),
                ("ξ", shape, ours[1]),
                ("log L", &ln_printed, fit.log_likelihood()),
            ] {
                checks.push(
                    Check::printed(format!("ν² = {variance}, {name}"), printed, value)
                        .other_data(self.stand_in()),
                );
            }
        }
        let caption = format!(
            "EM on the new smoother, with the two fastest times of each year but 1993. The likelihood is \
             highest at ν² = {}; the paper's is at 1.",
            estimates(self.selection.chosen())[2]
        );
        Ok(self
            .item("Table 2", "the scale and shape at each smoothness")
            .table("table-2", caption, table)
            .checks(checks))
    }

    pub(super) fn figure_4(&self) -> Result<Item> {
        let (model, years) = (
            (self.selection.chosen().model(), self.count),
            YEARS.map(f64::from).collect::<Vec<_>>(),
        );
        let title = if self.is_real { "Women's 3000 m" } else { "Simulated times" };
        let mut all = self.all.clone();
        all.row_mut(YEAR_1993).fill(f64::NAN);
        let panel = with_predictive(
            Panel::new("Year", "Time (s)").title(title),
            model,
            &years,
            (&all, self.used.view()),
        )?;
        let mark = Layer::points([1993.0], [self.marks.0])
            .color(Color::Vermilion)
            .label("The mark of 1993");
        let caption = "The five fastest times of each year, and the fitted law of the fastest.";
        Ok(self
            .item("Figure 4", "the fitted trend")
            .figure("figure-4", caption, Figure::new(panel.layer(mark)))
            .figure(
                "athletics-checks",
                "Each time that was used, against its forecast.",
                probability_plots(model, self.used.view())?,
            ))
    }
}
