//! Exponential smoothing.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use ssm_core::distribution::{Distribution, Normal};
use ssm_core::{Criterion, Steps};
use ssm_ets::{Effect, Filter, Form, Trend};
use ssm_table::internal::{set, set_to};
use ssm_table::{TimeSeries, message};

use crate::answers::{Band, Curve, InSample, Ranking};
use crate::checks::CHECKED_STEPS;
use crate::family::{Context, Estimated, Family, Live, State, Stored};
use crate::output::rounded;
use crate::{Options, Result, limits};

/// A season of more steps than this may be real, and yet lose on AICc by its number of parameters.
const LONG_SEASON: usize = 24;
const THETA: &str = "theta";
/// The numbers that the search keeps for each step: four for each of two forms at a time, and a copy.
const KEPT_FOR_EACH_STEP: usize = 10;

/// Exponential smoothing (Hyndman, Koehler, Ord and Snyder 2008).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Ets {
    /// The error, the trend and the season, as in `ANN` or `MAdM`, or else `theta`. `None` takes the form
    /// with the lowest AICc.
    pub form: Option<String>,
    /// The steps in a seasonal cycle, such as 12 for months. 1 means that there is none.
    pub season: Option<usize>,
}

impl Ets {
    fn specification(&self) -> Result<ssm_ets::Ets> {
        let period = self.season.unwrap_or(1);
        let unseasoned = match self.form.as_deref() {
            None => ssm_ets::Ets::auto(),
            Some(name) if name.eq_ignore_ascii_case(THETA) => ssm_ets::Ets::theta(),
            Some(codes) => {
                let form: Form =
                    codes.parse().map_err(|cause| error!(Usage, "{cause}, or write {THETA}"))?;
                ensure!(
                    form.season.is_none() || period > 1,
                    Usage,
                    "{form} has a season, so it needs ",
                    set("season")
                );
                ensure!(
                    form.season.is_some() || period == 1,
                    Usage,
                    "{form} has no season; leave out ",
                    set("season")
                );
                ssm_ets::Ets::new(form)
            }
        };
        Ok(unseasoned.seasonal(period))
    }
}

impl Family for Ets {
    fn check(&self, _: &Options) -> Result<()> {
        limits::check_range("season", self.season, 1..=limits::LINEAR_STATES)?;
        self.specification().map(drop)
    }

    fn fit(&self, _: &TimeSeries, steps: &Steps, context: &Context) -> Result<Estimated> {
        let (values, options) = (steps.values().values(), context.options);
        limits::check_cells(values.len(), KEPT_FOR_EACH_STEP, || message!("use fewer rows"))?;
        let selection =
            self.specification()?.seed(options.seed).progress(context.progress()).select(values)?;
        let ranking = Ranking::of(selection.comparison(), Criterion::Aicc);
        let fit = selection.into_chosen();

        let (form, checked) = (fit.model().form(), values.len().min(CHECKED_STEPS));
        let filtered =
            fit.model().filter(if context.wants_detail { values } else { &values[..checked] })?;
        let in_sample = match context.wants_detail {
            false => None,
            true => {
                let reach = Normal::new(0.0, 1.0)?.interval(options.level)?.1
                    * &filtered.standard_deviations;
                let band = Band::new(
                    filtered.means.clone(),
                    (&filtered.means - &reach, &filtered.means + &reach),
                );
                let parts = [
                    ("level", &filtered.level, true),
                    ("slope", &filtered.slope, form.trend != Trend::None),
                    ("seasonal", &filtered.season, form.season.is_some()),
                ];
                let states = parts
                    .iter()
                    .filter(|part| part.2)
                    .map(|part| Curve::new(part.0, Band::line(part.1.iter().copied())));
                Some(InSample {
                    states: states.collect(),
                    ..InSample::new("One-step forecast", band, &filtered.residuals)
                })
            }
        };
        let (mut summary, filter) = (fit.summary().clone(), fit.into_filter());
        summary.warnings.extend(unsteady_slope(&filter));
        if let Some(season) =
            self.season.filter(|&season| season > LONG_SEASON && form.season.is_none())
        {
            let waves = message!(
                set_to("model", "structural"),
                " ",
                set_to("season", season),
                " ",
                set("harmonics")
            );
            let warning = message!(
                "the season is left out, as {season} separate effects are too many for these data; ",
                waves,
                " makes it a few waves"
            );
            summary.warnings.push(warning.worded(options.wording));
        }
        let is_smoothed = |name: &&str| summary.estimate(name).is_some_and(|it| it.value > 0.0);
        let correlation_terms =
            ["alpha", "beta", "gamma", "phi"].into_iter().filter(is_smoothed).count();
        let estimated = Estimated::new(summary, filter, filtered.residuals[..checked].to_vec());
        Ok(Estimated { ranking, in_sample, correlation_terms, ..estimated })
    }

    fn season(&self) -> Option<usize> {
        self.season.filter(|&season| season > 1)
    }

    fn lacks_season(&self) -> bool {
        self.season.is_none()
    }

    fn restore(tag: &str, state: &RawValue) -> Option<serde_json::Result<State>> {
        Filter::restore(tag, state)
    }
}

/// A warning, if the forecast extends for ever a slope that two ordinary errors could reverse.
fn unsteady_slope(filter: &Filter) -> Option<String> {
    let model = filter.model();
    let size = if model.form().error == Effect::Additive { 1.0 } else { filter.level().abs() };
    let (slope, change) = (filter.slope(), model.beta() * model.sigma() * size);
    (model.form().trend == Trend::Additive && slope.abs() < 2.0 * change).then(|| {
        let [slope, change] = [slope, change].map(|value| rounded(value, change));
        format!("the forecast extends a slope of {slope}, which changes by about {change} at each step; a damped trend is safer")
    })
}

impl Stored for Filter {
    const TAG: &'static str = "ets";
}

impl Live for Filter {
    fn explanation(&self) -> &'static str {
        "Each value is forecast from a level, and any slope and season. The letters give the error, the \
         trend and the season: A is additive, M multiplicative, Ad damped and N none. Alpha, beta and gamma \
         are the shares of each error that move the level, the slope and the season, so 0 means a part that \
         never changes. Phi shrinks the slope at each step. Sigma is the size of an error, as a share of \
         the forecast if errors multiply."
    }
}
