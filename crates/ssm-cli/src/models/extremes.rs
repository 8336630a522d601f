//! `ssm extremes`.

use anyhow::{Context as _, Result, bail};
use clap::Args;
use ssm_core::distribution::Distribution;
use ssm_core::ndarray::Array2;
use ssm_core::{Criterion, PseudoResidual};
use ssm_particle::extremes::{DynamicExtremes, Extremes, OrderStatistics, forecast_residuals};
use ssm_particle::proposal::Auxiliary;
use ssm_particle::{Cloud, Particles, Posterior};

use super::{Band, Context, Curve, Detail, Finding, Fitted, Fitter, Live, Outlook, Ranking, State};
use crate::args::{Shared, finite, require, up_to};
use crate::input::{Columns, Dataset, Steps, quoted};
use crate::limits;

/// The fitted model is run only once, so its filter and its smoother get this many times the
/// particles of the fit. The smoother needs more, above all where the trend is nearly straight.
const FOR_FILTER: usize = 5;
const FOR_SMOOTHER: usize = 25;
/// About how many numbers a smoother keeps for each particle, at each step.
const KEPT_FOR_EACH_PARTICLE: usize = 12;

pub(crate) type Filter = ssm_particle::Filter<DynamicExtremes, Auxiliary>;

#[derive(Args, Debug)]
pub(crate) struct Options {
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
}

fn table(steps: &Steps) -> Array2<f64> {
    Array2::from_shape_fn((steps.count, steps.values.len()), |(step, rank)| {
        steps.values[rank][step]
    })
}

/// The law of the most extreme value at each step of `locations`.
fn predictive(law: &OrderStatistics, locations: &Posterior<[f64; 2]>, level: f64) -> Result<Band> {
    Band::of_laws(locations.clouds().len(), level, |step| law.predictive(&locations.clouds()[step]))
}

impl Fitter for Options {
    fn fit(&self, data: &Dataset, context: &Context) -> Result<Fitted> {
        let smooths = context.wants_detail || !self.exclude.is_empty();
        let most_particles = self.particles * if smooths { FOR_SMOOTHER } else { FOR_FILTER };
        limits::check_cells(
            data.past,
            most_particles * KEPT_FOR_EACH_PARTICLE,
            "give fewer --particles",
        )?;
        let mut rows = table(&data.history());
        let find = |label: &String| {
            data.find(label).with_context(|| format!("--exclude: no period is {}", quoted(label)))
        };
        let excluded = self.exclude.iter().map(find).collect::<Result<Vec<_>>>()?;
        excluded.iter().for_each(|&step| rows.row_mut(step).fill(f64::NAN));
        let is_more_extreme = |a: f64, b: f64| if self.maxima { a > b } else { a < b };
        let is_reversed = |step: &usize| {
            (1..rows.ncols()).any(|k| is_more_extreme(rows[[*step, k]], rows[[*step, k - 1]]))
        };
        if let Some(step) = (0..data.past).find(is_reversed) {
            let advice = if self.maxima { "largest" } else { "smallest" };
            let other = if self.maxima { "leave out" } else { "give" };
            bail!(
                "{}: the columns must run from the {advice} value; reorder --columns, or {other} --maxima",
                data.place(step)
            );
        }

        let tail = if self.maxima { Extremes::maxima() } else { Extremes::minima() };
        let selection = tail.particles(self.particles).seed(context.seed).fit(&rows)?;
        let (mut summary, model) =
            (selection.chosen().summary().clone(), selection.chosen().model());
        let particles = Particles::new(FOR_FILTER * self.particles).auxiliary().seed(context.seed);
        let mut live = particles.into_filter(model.clone())?;
        live.update_all(&rows)?;
        let residuals = forecast_residuals(model, particles, &rows)?[0].to_vec();
        let smoother = Particles::new(most_particles).auxiliary().seed(context.seed);
        let smoothed = smooths.then(|| smoother.smooth(model, &rows)).transpose()?;

        let mut findings = vec![Finding {
            key: "log_likelihood_error",
            label: "simulation error of the log-likelihood".into(),
            value: selection.chosen().monte_carlo_error(),
        }];
        if let Some(mark) = self.beyond {
            let (next, step) = (live.forecast_states(1)?, excluded.first().copied());
            let judged =
                smoothed.as_ref().zip(step).map(|(smoothed, step)| &smoothed.states.clouds()[step]);
            let period =
                step.map_or_else(|| "the next period".into(), |step| data.timeline.label(step));
            let earlier = rows.column(0).into_iter().take(step.unwrap_or(data.past)).copied();
            let record =
                earlier.reduce(if self.maxima { f64::max } else { f64::min }).unwrap_or(f64::NAN);
            let judgement = Judgement {
                law: model.density(),
                locations: judged.unwrap_or(&next.clouds()[0]),
                period,
                record,
            };
            findings.extend(judgement.findings(mark, self.maxima, context.log)?);
        }
        let mut detail = None;
        if let Some(smoothed) = smoothed {
            summary.warnings.extend(smoothed.warnings);
            let state = |name, component| {
                let band = Band::new(
                    smoothed.states.mean(component)?,
                    smoothed.states.interval(component, context.level)?,
                );
                anyhow::Ok(Curve::new(name, band))
            };
            if context.wants_detail {
                let band = predictive(model.density(), &smoothed.states, context.level)?;
                let states = vec![state("location", 0)?];
                detail = Some(Detail {
                    states,
                    ..Detail::new("Median of the most extreme", band, &residuals)
                });
            }
        }
        let ranking = Ranking::of(selection.comparison(), Criterion::Aic);
        Ok(Fitted {
            ranking,
            findings,
            detail,
            ..Fitted::new(summary, State::Extremes(live), residuals)
        })
    }

    fn columns(&self) -> Columns {
        Columns { values: self.columns.clone(), ..Columns::default() }
    }

    fn check(&self, shared: &Shared) -> Result<()> {
        require(
            !shared.log || self.beyond.is_none_or(|mark| mark > 0.0),
            "with --log, --beyond must be above zero",
        )
    }
}

/// A period in which a mark might be passed.
struct Judgement<'a> {
    law: &'a OrderStatistics,
    locations: &'a Cloud<[f64; 2]>,
    period: String,
    /// The most extreme value before it, or NaN.
    record: f64,
}

impl Judgement<'_> {
    fn findings(&self, mark: f64, maxima: bool, log: bool) -> Result<Vec<Finding>> {
        let Self { law, locations, period, record } = self;
        let (modelled, shown) = if log { (mark.ln(), record.exp()) } else { (mark, *record) };
        let label = format!("probability of passing {mark} in {period}");
        let value = law.chance_beyond(locations, modelled)?;
        let mut findings = vec![Finding { key: "probability_beyond", label, value }];
        if if maxima { modelled >= *record } else { modelled <= *record } {
            let value = law.chance_of_beating(locations, modelled, *record)?;
            findings.extend([
                Finding { key: "record", label: "the record to beat".into(), value: shown },
                Finding {
                    key: "probability_beyond_given_record",
                    label: format!("probability of passing {mark}, given a new record then"),
                    value,
                },
            ]);
        }
        Ok(findings)
    }
}

impl Live for Filter {
    fn take(&mut self, steps: &Steps) -> Result<f64> {
        Ok(self.update_all(table(steps))?)
    }

    fn residual(&self, step: &Steps) -> Result<PseudoResidual> {
        let law = self.model().density().predictive(&self.forecast_states(1)?.clouds()[0])?;
        Ok(PseudoResidual::new(&law, step.values[0][0]))
    }

    fn forecast(&self, ahead: &Steps, context: &Context) -> Result<Outlook> {
        limits::check_cells(
            ahead.count,
            3 * self.state()?.states().len(),
            "give a shorter --horizon",
        )?;
        let (law, locations) = (self.model().density(), self.forecast_states(ahead.count)?);
        let mean = |cloud| law.predictive(cloud).ok().filter(|_| !context.log)?.mean();
        Ok(Outlook::new(
            locations.clouds().iter().map(mean),
            predictive(law, &locations, context.level)?,
        ))
    }

    fn suits(&self, columns: &Columns) -> bool {
        columns.exposure.is_none() && columns.regressors.is_empty()
    }
}
