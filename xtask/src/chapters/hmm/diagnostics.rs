//! Plots and tests of pseudo-residuals.

use anyhow::{Context, Result};
use ssm_hmm::distribution::{Distribution, Normal, Poisson};
use ssm_hmm::ndarray::Array1;
use ssm_hmm::random::stream;
use ssm_hmm::statistics::TestOutcome;
use ssm_hmm::{Fit, PseudoResiduals, statistics};
use ssm_plot::{Color, Figure, Layer, Panel, Table};

use crate::chapters::parts::{grid, normal_limits};

fn states_label(states: usize) -> String {
    format!("{states} state{}", if states == 1 { "" } else { "s" })
}

/// Normal pseudo-residual segments against time, with lines at 0, ±1.96 and ±2.58.
pub(super) fn index_plot(panel: Panel, times: &[f64], residuals: &PseudoResiduals) -> Panel {
    let (lower, upper) = residuals.normal_segments();
    normal_limits(panel).layer(Layer::segments(times, lower, upper).color(Color::Blue))
}

/// The ordinary pseudo-residuals of several fits to one series.
pub(super) struct Diagnostics(Vec<(usize, PseudoResiduals)>);

impl Diagnostics {
    pub(super) const CAPTION: &str = "A column for each model. From the top: normal \
        pseudo-residual segments, with lines at 0, ±1.96 and ±2.58; histograms of the uniform and \
        of the normal mid-pseudo-residuals, with the densities they should follow; normal \
        quantile plots; autocorrelations, with 95% limits for white noise. The segment of a \
        zero count has no lower end.";

    pub(super) fn new<'a>(
        fits: impl Iterator<Item = &'a Fit<Poisson>>,
        counts: &[f64],
    ) -> Result<Self> {
        let residuals = |fit: &Fit<Poisson>| {
            Ok((fit.model().states(), fit.model().ordinary_residuals(counts)?))
        };
        Ok(Self(fits.map(residuals).collect::<Result<_>>()?))
    }

    /// The layout of Figure 6.5. Each row has one scale, so that the models can be compared.
    pub(super) fn figure(&self, time_label: &str, times: &[f64]) -> Result<Figure> {
        let furthest = self.0.iter().flat_map(|(_, residuals)| residuals.normal()).map(f64::abs);
        let reach = furthest.fold(3.0, f64::max).ceil();
        let mut rows: [Vec<Panel>; 5] = Default::default();
        for (states, residuals) in &self.0 {
            let normal = residuals.normal();
            let top = Panel::new(time_label, "Normal residual").title(states_label(*states));
            let column = [
                index_plot(top, times, residuals).y_range(-reach, reach),
                uniform_histogram(&residuals.uniform()),
                normal_histogram(&normal, reach)?,
                quantile_plot(&normal)?.y_range(-reach, reach),
                correlogram(&normal)?,
            ];
            rows.iter_mut().zip(column).for_each(|(row, panel)| row.push(panel));
        }
        Ok(Figure::grid(self.0.len(), rows.into_iter().flatten()).panel_size(240, 200))
    }

    /// The fewest states whose residuals pass the normality test at the 5% level.
    pub(super) fn fewest_adequate(&self) -> Result<usize> {
        let passes = |residuals| normality(residuals).is_ok_and(|test| test.p_value > 0.05);
        Ok(self.0.iter().find(|(_, residuals)| passes(residuals)).context("no model passes")?.0)
    }

    pub(super) const TABLE_CAPTION: &str = "The same residuals in numbers. The Anderson-Darling \
        test is against the standard normal, on a random point of each segment. Its p-value is \
        only a guide, since the parameters are estimated and these residuals are correlated.";

    pub(super) fn table(&self) -> Result<Table> {
        let header = Table::new([
            "Model",
            "Beyond ±2.58",
            "Lag-1 autocorrelation",
            "Anderson-Darling",
            "p-value",
        ]);
        self.0.iter().try_fold(header, |table, (states, residuals)| {
            let normal = residuals.normal();
            let test = normality(residuals)?;
            Ok(table.row([
                states_label(*states),
                normal.iter().filter(|z| z.abs() > 2.58).count().to_string(),
                format!("{:.2}", statistics::autocorrelation(&normal, 1)?[1]),
                format!("{:.2}", test.statistic),
                if test.p_value < 0.001 { "<0.001".into() } else { format!("{:.3}", test.p_value) },
            ]))
        })
    }
}

fn normality(residuals: &PseudoResiduals) -> Result<TestOutcome> {
    Ok(residuals.randomized(&mut stream(1, 0)).normality_test()?)
}

fn histogram(values: &Array1<f64>, edges: &[f64]) -> Layer {
    let density = |bin: &[f64]| {
        let count = values.iter().filter(|&&value| value > bin[0] && value <= bin[1]).count();
        count as f64 / values.len() as f64 / (bin[1] - bin[0])
    };
    Layer::histogram(edges, edges.windows(2).map(density)).color(Color::SkyBlue)
}

fn uniform_histogram(uniform: &Array1<f64>) -> Panel {
    Panel::new("Uniform residual", "Density")
        .layer(histogram(uniform, &grid(0.0, 1.0, 10)))
        .layer(Layer::horizontal(1.0).color(Color::Black))
        .y_range(0.0, 3.0)
}

fn normal_histogram(normal: &Array1<f64>, reach: f64) -> Result<Panel> {
    let (standard, z) = (Normal::new(0.0, 1.0)?, grid(-reach, reach, 60));
    Ok(Panel::new("Normal residual", "Density")
        .layer(histogram(normal, &grid(-reach, reach, 4 * reach as u32)))
        .layer(Layer::line(&z, z.iter().map(|&z| standard.density(z))).color(Color::Black))
        .y_range(0.0, 0.6))
}

fn quantile_plot(normal: &Array1<f64>) -> Result<Panel> {
    let (standard, mut sorted) = (Normal::new(0.0, 1.0)?, normal.to_vec());
    sorted.sort_by(f64::total_cmp);
    let expected =
        (0..sorted.len()).map(|i| standard.quantile((i as f64 + 0.5) / sorted.len() as f64));
    Ok(Panel::new("Normal quantile", "Sorted residual")
        .layer(Layer::diagonal())
        .layer(Layer::points(expected.collect::<Result<Vec<_>, _>>()?, &sorted).color(Color::Blue)))
}

fn correlogram(normal: &Array1<f64>) -> Result<Panel> {
    let limit = 1.96 / (normal.len() as f64).sqrt();
    let correlations = statistics::autocorrelation(normal, 15)?;
    Ok(Panel::new("Lag", "Autocorrelation")
        .layer(Layer::horizontal(0.0))
        .layer(Layer::horizontal(limit).dashed())
        .layer(Layer::horizontal(-limit).dashed())
        .layer(
            Layer::stems((1..=15).map(f64::from), correlations.iter().skip(1)).color(Color::Blue),
        )
        .integer_x()
        .y_range(-0.4, 0.7))
}
