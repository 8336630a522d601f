//! The figures of a report.

use std::ops::Range;

use ssm_core::distribution::{Distribution, Normal};
use ssm_plot::{Color, Figure, Layer, Panel};
use ssm_table::TimeSeries;

use crate::{Analysis, Band, InSample, Result, Results};

/// A longer series is drawn as a line, since its points would merge.
const MOST_POINTS: usize = 1500;
const MOST_STATE_PANELS: usize = 12;
/// The standard normal law leaves 5% beyond this.
const USUAL_LIMIT: f64 = 1.96;

pub(super) struct Figures<'a> {
    results: &'a Results,
    analysis: &'a Analysis,
    data: &'a TimeSeries,
    detail: &'a InSample,
    times: &'a [f64],
}

impl<'a> Figures<'a> {
    pub(super) fn new(results: &'a Results, analysis: &'a Analysis, detail: &'a InSample) -> Self {
        let data = &analysis.series;
        Self { results, analysis, data, detail, times: &data.times()[..data.steps()] }
    }

    pub(super) fn overview(&self) -> Figure {
        let (fitted, all) = (&self.detail.fitted, 0..self.times.len());
        let mut panel = self.over_time(&self.results.columns.value_names()[0]);
        let is_crowded = self.times.len() > MOST_POINTS;
        if is_crowded {
            panel = self.with_data(panel, self.times, all.clone());
        }
        panel = self.with_band(panel, self.times, fitted, Color::Blue);
        let centre = match self.analysis.state.steps_are_periods() {
            true => Layer::line(self.times, &fitted.centre),
            false => Layer::steps(self.times, &fitted.centre),
        };
        panel = panel.layer(centre.color(Color::Blue).label(self.detail.label));
        Figure::new(if is_crowded { panel } else { self.with_data(panel, self.times, all) })
    }

    pub(super) fn forecast(&self) -> Figure {
        let (band, name) = (&self.analysis.forecast.band, &self.results.columns.value_names()[0]);
        let (steps, horizon) = (self.times.len(), band.centre.len());
        let recent = steps.saturating_sub((3 * horizon).max(40))..steps;
        let dated: Option<Vec<f64>> = self.analysis.forecast.times.iter().copied().collect();
        let counted = || (1..=horizon).map(|step| step as f64).collect::<Vec<_>>();
        let (panel, ahead) = match dated {
            Some(ahead) => {
                (self.with_data(self.over_time(name), &self.times[recent.clone()], recent), ahead)
            }
            None if self.analysis.state.steps_are_periods() => {
                let before: Vec<f64> =
                    recent.clone().map(|step| step as f64 + 1.0 - steps as f64).collect();
                (
                    self.with_data(Panel::new("steps ahead", name).integer_x(), &before, recent),
                    counted(),
                )
            }
            None => {
                let mut records = self.detail.fitted.centre.clone();
                records.retain(|record| !record.is_nan());
                records.dedup();
                let before =
                    (0..records.len()).map(|index| index as f64 + 1.0 - records.len() as f64);
                let points = Layer::points(before, &records).color(Color::Black).label("Records");
                (Panel::new("records ahead", name).integer_x().layer(points), counted())
            }
        };
        let median = if horizon > 40 {
            Layer::line(&ahead, &band.centre)
        } else {
            Layer::line_and_points(&ahead, &band.centre)
        };
        let panel = match horizon {
            1 => panel.layer(
                Layer::segments(&ahead, &band.lower, &band.upper)
                    .color(Color::Vermilion)
                    .label(self.results.interval_name()),
            ),
            _ => self.with_band(panel, &ahead, band, Color::Vermilion),
        };
        Figure::new(panel.layer(median.color(Color::Vermilion).label("Forecast median")))
    }

    pub(super) fn states(&self) -> Option<Figure> {
        let groups = self.detail.states.chunk_by(|a, b| a.panel == b.panel);
        let panels = groups.filter_map(|curves| {
            let panel = self.over_time("").title(curves[0].panel.as_ref()?);
            Some(match curves {
                [only] => {
                    let line = Layer::line(self.times, &only.band.centre).color(Color::Blue);
                    self.with_band(panel, self.times, &only.band, Color::Blue).layer(line)
                }
                _ => curves.iter().fold(panel, |panel, curve| {
                    panel.layer(Layer::line(self.times, &curve.band.centre).label(&curve.name))
                }),
            })
        });
        let panels: Vec<Panel> = panels.take(MOST_STATE_PANELS).collect();
        (!panels.is_empty()).then(|| Figure::grid(1, panels).panel_size(640, 220))
    }

    /// The residuals over time, and then their shape and correlations. `None` if there are none.
    pub(super) fn residuals(&self) -> Result<Option<[Figure; 2]>> {
        let checks = &self.analysis.checks;
        let mut sorted: Vec<f64> =
            checks.residuals.iter().copied().filter(|z| !z.is_nan()).collect();
        if sorted.is_empty() {
            return Ok(None);
        }
        let with_limits = |panel: Panel, limit: f64| {
            [-limit, limit]
                .into_iter()
                .fold(panel, |panel, limit| panel.layer(Layer::horizontal(limit).dashed()))
        };
        let stems = Layer::stems(self.times, &self.detail.residuals).color(Color::Blue);
        let over_time = with_limits(self.over_time("residual").layer(stems), USUAL_LIMIT);

        sorted.sort_by(f64::total_cmp);
        let (standard, count) = (Normal::new(0.0, 1.0)?, sorted.len() as f64);
        let expected = (0..sorted.len()).map(|rank| standard.quantile((rank as f64 + 0.5) / count));
        let points =
            Layer::points(expected.collect::<Result<Vec<_>, _>>()?, &sorted).color(Color::Blue);
        let quantiles =
            Panel::new("normal quantile", "sorted residual").layer(Layer::diagonal()).layer(points);
        let lags = (1..=checks.autocorrelations.len()).map(|lag| lag as f64);
        let stems = Layer::stems(lags, &checks.autocorrelations).color(Color::Blue);
        let correlations = with_limits(
            Panel::new("lag", "correlation").integer_x().layer(stems),
            USUAL_LIMIT / count.sqrt(),
        );
        let shape = Figure::grid(2, [quantiles, correlations]).panel_size(310, 240);
        Ok(Some([Figure::new(over_time).panel_size(640, 220), shape]))
    }

    fn over_time(&self, y_label: &str) -> Panel {
        let panel = Panel::new(&self.results.time_name, y_label);
        if self.data.has_dates() { panel.dates_x() } else { panel.integer_x() }
    }

    fn with_band(&self, panel: Panel, x: &[f64], band: &Band, color: Color) -> Panel {
        if band.lower.iter().all(|lower| lower.is_nan()) {
            return panel;
        }
        panel.layer(
            Layer::band(x, &band.lower, &band.upper)
                .color(color)
                .label(self.results.interval_name()),
        )
    }

    /// Adds the values of `steps`, at `x`. Columns after the first are the less extreme ones.
    fn with_data(&self, panel: Panel, x: &[f64], steps: Range<usize>) -> Panel {
        self.data.values().iter().enumerate().rev().fold(panel, |panel, (rank, column)| {
            let values = column[steps.clone()]
                .iter()
                .map(|&value| if self.results.options.log { value.exp() } else { value });
            panel.layer(match (rank, x.len() > MOST_POINTS) {
                (0, true) => Layer::line(x, values).color(Color::Grey).label("Data"),
                (0, false) => Layer::points(x, values).color(Color::Black).label("Data"),
                _ => Layer::points(x, values).color(Color::Grey),
            })
        })
    }
}
