//! Trends in extremes.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use ssm_core::distribution::Distribution;
use ssm_core::internal::{allocate, check};
use ssm_core::{Criterion, OnlineFilter, Predictive, PseudoResidual, Steps};
use ssm_particle::extremes::{DynamicExtremes, OrderStatistics, forecast_residuals};
use ssm_particle::proposal::Auxiliary;
use ssm_particle::{Cloud, Particles, Posterior};
use ssm_table::internal::{quoted, set};
use ssm_table::{Message, TimeSeries, message};

use crate::answers::{Band, Curve, Finding, InSample, Ranking};
use crate::family::{Context, Estimated, Family, Live, State, Stored, Takes};
use crate::{Options, Result, limits};

const TAKES: Takes = Takes { several_columns: true, exposure: false, regressors: false };

/// The fitted model is run only once, so its filter and its smoother get this many times the
/// particles of the fit. The smoother needs more, above all where the trend is nearly straight.
const FOR_FILTER: usize = 5;
const FOR_SMOOTHER: usize = 25;
/// About how many numbers a smoother keeps for each particle, at each step.
const KEPT_FOR_EACH_PARTICLE: usize = 12;

/// A smooth trend in the most extreme values of each period (Fearnhead, Wyncoll and Tawn 2008).
///
/// The table's columns of values are the most extreme of each period, then the next, and so on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Extremes {
    /// The values are each period's largest, and not its smallest.
    pub maxima: bool,
    /// The labels of periods to leave out of the fit, so that they can be judged.
    pub exclude: Vec<String>,
    /// Gives the probability of passing this value, in the first excluded period or else the next.
    pub beyond: Option<f64>,
    /// The particles of the fit. The default is 2,000, and more give less Monte Carlo error.
    pub particles: usize,
    /// The slope variances to choose among, where 0 is a level location. If it is empty, those are
    /// seven that suit the data, and 0.
    pub slope_variances: Vec<f64>,
}

impl Default for Extremes {
    fn default() -> Self {
        Self {
            maxima: false,
            exclude: Vec::new(),
            beyond: None,
            particles: 2000,
            slope_variances: Vec::new(),
        }
    }
}

/// The particle filter, with the exact law of the most extreme value in place of draws of it.
#[derive(Clone, Serialize, Deserialize)]
#[serde(transparent)]
struct Filter(ssm_particle::Filter<DynamicExtremes, Auxiliary>);

/// The law of the most extreme value at each step of `locations`.
struct MostExtreme {
    law: OrderStatistics,
    locations: Posterior<[f64; 2]>,
}

impl Predictive for MostExtreme {
    fn horizon(&self) -> usize {
        self.locations.clouds().len()
    }

    fn distribution(&self, index: usize) -> ssm_core::Result<Box<dyn Distribution + '_>> {
        check::count("index", index, 0, self.horizon() - 1)?;
        Ok(Box::new(self.law.predictive(&self.locations.clouds()[index])?))
    }
}

impl Family for Extremes {
    fn takes(&self) -> Takes {
        TAKES
    }

    fn check(&self, options: &Options) -> Result<()> {
        limits::check_range("particles", [self.particles], 100..=limits::PARTICLES)?;
        for &variance in &self.slope_variances {
            limits::check_number("slope_variances", Some(variance), |x| x >= 0.0, "zero or more")?;
        }
        options.check_mark(self.beyond)
    }

    fn fit(&self, series: &TimeSeries, steps: &Steps, context: &Context) -> Result<Estimated> {
        let smooths = context.wants_detail || !self.exclude.is_empty();
        let most_particles = self.particles * if smooths { FOR_SMOOTHER } else { FOR_FILTER };
        limits::check_cells(steps.count(), most_particles * KEPT_FOR_EACH_PARTICLE, || {
            message!("give fewer ", set("particles"))
        })?;
        let mut rows =
            allocate::matrix(steps.values().values().to_vec(), steps.values().dimension())?;
        let find = |label: &String| {
            series
                .find(label)
                .ok_or_else(|| error!(Data, set("exclude"), ": no period is ", quoted(label)))
        };
        let excluded = self.exclude.iter().map(find).collect::<Result<Vec<_>>>()?;
        excluded.iter().for_each(|&step| rows.row_mut(step).fill(f64::NAN));
        let is_more_extreme = |a: f64, b: f64| if self.maxima { a > b } else { a < b };
        let is_reversed = |step: &usize| {
            (1..rows.ncols()).any(|k| is_more_extreme(rows[[*step, k]], rows[[*step, k - 1]]))
        };
        if let Some(step) = (0..steps.count()).find(is_reversed) {
            let advice = if self.maxima { "largest" } else { "smallest" };
            let other = if self.maxima { "leave out" } else { "give" };
            bail!(
                Data,
                series.place(step, 0),
                ": the columns must run from the {advice} value; reorder ",
                set("columns"),
                ", or {other} ",
                set("maxima")
            );
        }

        let tail = match self.maxima {
            true => ssm_particle::extremes::Extremes::maxima(),
            false => ssm_particle::extremes::Extremes::minima(),
        };
        let given = self.slope_variances.iter().copied();
        let tail = if self.slope_variances.is_empty() { tail } else { tail.slope_variances(given) };
        let selection = tail
            .particles(self.particles)
            .seed(context.options.seed)
            .progress(context.progress())
            .fit(&rows)?;
        let (mut summary, model) =
            (selection.chosen().summary().clone(), selection.chosen().model());
        let particles =
            Particles::new(FOR_FILTER * self.particles).auxiliary().seed(context.options.seed);
        let mut live = particles.into_filter(model.clone())?;
        live.update_all(&rows)?;
        let residuals = forecast_residuals(model, particles, &rows)?[0].to_vec();
        let smoother = Particles::new(most_particles).auxiliary().seed(context.options.seed);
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
            let period = step.map_or_else(|| "the next period".into(), |step| series.label(step));
            let earlier = rows.column(0).into_iter().take(step.unwrap_or(steps.count())).copied();
            let record =
                earlier.reduce(if self.maxima { f64::max } else { f64::min }).unwrap_or(f64::NAN);
            let judgement = Judgement {
                law: model.density(),
                locations: judged.unwrap_or(&next.clouds()[0]),
                period,
                record,
            };
            findings.extend(judgement.findings(mark, self.maxima, context.options.log)?);
        }
        let mut in_sample = None;
        if let Some(smoothed) = smoothed {
            summary.warnings.extend(smoothed.warnings);
            if context.wants_detail {
                let (locations, level) = (smoothed.states, context.options.level);
                let location = Band::new(locations.mean(0)?, locations.interval(0, level)?);
                let band = Band::of(&MostExtreme { law: *model.density(), locations }, level)?;
                let states = vec![Curve::new("location", location)];
                in_sample = Some(InSample {
                    states,
                    ..InSample::new("Median of the most extreme", band, &residuals)
                });
            }
        }
        let ranking = Ranking::of(selection.comparison(), Criterion::Aic);
        Ok(Estimated {
            ranking,
            findings,
            in_sample,
            ..Estimated::new(summary, Filter(live), residuals)
        })
    }

    fn mentions(&self) -> Vec<(&'static str, Message)> {
        vec![("end of those tried", set("slope_variances")), ("more particles", set("particles"))]
    }

    fn outlier_advice(&self) -> Message {
        message!(set("exclude"), " leaves a period out of the fit")
    }

    fn restore(tag: &str, state: &RawValue) -> Option<serde_json::Result<State>> {
        Filter::restore(tag, state)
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

impl OnlineFilter for Filter {
    fn update(&mut self, steps: &Steps) -> ssm_core::Result<f64> {
        self.0.update_all(steps.no_covariates()?.values())
    }

    fn forecast(&self, ahead: &Steps) -> ssm_core::Result<Box<dyn Predictive>> {
        let locations = self.0.forecast_states(ahead.no_covariates()?.count())?;
        Ok(Box::new(MostExtreme { law: *self.0.model().density(), locations }))
    }

    /// That of the most extreme value.
    fn residual(&self, step: &Steps) -> ssm_core::Result<PseudoResidual> {
        let value = step.values().values().first().copied().unwrap_or(f64::NAN);
        Ok(PseudoResidual::new(&self.forecast(&Steps::ahead(1))?.distribution(0)?, value))
    }
}

impl Stored for Filter {
    const TAG: &'static str = "extremes";
}

impl Live for Filter {
    fn explanation(&self) -> &'static str {
        "Each period's most extreme values scatter by the scale, about a location that follows a \
         smooth trend. A negative shape puts a limit on them, and a larger slope variance lets \
         the trend bend more. At zero the location is level."
    }

    fn takes(&self) -> Takes {
        TAKES
    }

    fn check_horizon(&self, horizon: usize) -> Result<()> {
        limits::check_cells(horizon, 3 * self.0.state()?.states().len(), limits::shorter_horizon)
    }
}
