//! Hidden Markov models.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use ssm_core::distribution::{Distribution, Gamma, NegativeBinomial, Normal, Poisson};
use ssm_core::{Criterion, PseudoResidual, Steps};
use ssm_hmm::emission::Estimable;
use ssm_hmm::{ChainKind, Filter, Specification};
use ssm_table::internal::{set, set_to};
use ssm_table::{Message, TimeSeries, message};

use crate::answers::{Band, Curve, InSample, Ranking};
use crate::checks::CHECKED_STEPS;
use crate::family::{Context, Estimated, Family, Live, State, Stored};
use crate::outliers::listed;
use crate::{Options, Result, limits};

/// Whole numbers that average more than this are seldom as tight as Poisson counts.
const LARGEST_POISSON_MEAN: f64 = 50.0;

/// A series that switches between regimes: a hidden Markov model (Zucchini and MacDonald 2009).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Hmm {
    /// The law of the values in each state. `None` takes Poisson for counts that average 50 or less
    /// and are not far steadier than Poisson counts, or else Gaussian.
    pub family: Option<Emission>,
    /// The numbers of states to compare. The default is 1 to 4. In JSON it is a number or a pair.
    #[serde(deserialize_with = "one_or_range")]
    pub states: RangeInclusive<usize>,
    /// How the states follow one another.
    pub chain: Chain,
    /// What chooses among the numbers of states. The default is BIC.
    pub criterion: Criterion,
    /// Fits every value. By default a glitch, far from all other values, is named and taken as missing.
    pub keep_outliers: bool,
}

fn one_or_range<'de, D: serde::Deserializer<'de>>(
    from: D,
) -> Result<RangeInclusive<usize>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "`states` must be a number, or the least and the most as [1, 4]")]
    enum States {
        One(usize),
        Range(RangeInclusive<usize>),
    }
    Ok(match States::deserialize(from)? {
        States::One(states) => states..=states,
        States::Range(range) => range,
    })
}

impl Default for Hmm {
    fn default() -> Self {
        Self {
            family: None,
            states: 1..=4,
            chain: Chain::default(),
            criterion: Criterion::Bic,
            keep_outliers: false,
        }
    }
}

/// The law of the values in each hidden state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Emission {
    /// Counts.
    Poisson,
    /// Counts that scatter more widely.
    NegativeBinomial,
    /// Any numbers.
    Gaussian,
    /// Numbers above zero.
    Gamma,
}

/// How hidden states follow one another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Chain {
    /// A Markov chain that starts in its stationary distribution.
    #[default]
    Stationary,
    /// One whose initial distribution is estimated too.
    Free,
    /// No dependence: a mixture.
    Independent,
}

/// An emission that is offered here.
trait Offered: Estimable + Distribution + Serialize + DeserializeOwned + 'static {
    const TAG: &'static str;
}

impl Offered for Poisson {
    const TAG: &'static str = "poisson_hmm";
}

impl Offered for NegativeBinomial {
    const TAG: &'static str = "negative_binomial_hmm";
}

impl Offered for Normal {
    const TAG: &'static str = "gaussian_hmm";
}

impl Offered for Gamma {
    const TAG: &'static str = "gamma_hmm";
}

impl Family for Hmm {
    fn check(&self, options: &Options) -> Result<()> {
        let (least, most) = self.states.clone().into_inner();
        limits::check_range("states", [least, most], 1..=limits::HIDDEN_STATES)?;
        ensure!(
            least <= most,
            Usage,
            set("states"),
            " must run upward, but is from {least} to {most}"
        );
        let is_discrete =
            matches!(self.family, Some(Emission::Poisson | Emission::NegativeBinomial));
        ensure!(
            !(options.log && is_discrete),
            Usage,
            set("log"),
            " does not go with a family of counts"
        );
        Ok(())
    }

    fn fit(&self, series: &TimeSeries, steps: &Steps, context: &Context) -> Result<Estimated> {
        let values = steps.values().values();
        limits::check_cells(values.len(), *self.states.end(), || {
            message!("give fewer ", set("states"))
        })?;
        let is_poisson = !context.options.log && self.is_of_counts(series);
        let data = (series, values);
        match self.family.unwrap_or(if is_poisson { Emission::Poisson } else { Emission::Gaussian })
        {
            Emission::Poisson => self.select(ssm_hmm::Hmm::poisson(1), data, context),
            Emission::NegativeBinomial => {
                self.select(ssm_hmm::Hmm::negative_binomial(1), data, context)
            }
            Emission::Gaussian => self.select(ssm_hmm::Hmm::gaussian(1), data, context),
            Emission::Gamma => self.select(ssm_hmm::Hmm::gamma(1), data, context),
        }
    }

    fn is_of_counts(&self, series: &TimeSeries) -> bool {
        let present = || series.values()[0].iter().filter(|value| !value.is_nan());
        let are_small_counts = || {
            present().all(|&value| value >= 0.0 && value.fract() == 0.0)
                && present().sum::<f64>() <= LARGEST_POISSON_MEAN * present().count() as f64
                && !is_too_steady(present())
        };
        self.family.map_or_else(are_small_counts, |it| {
            matches!(it, Emission::Poisson | Emission::NegativeBinomial)
        })
    }

    fn mentions(&self) -> Vec<(&'static str, Message)> {
        vec![("try fewer states", set("states")), ("with a free start", set_to("chain", "free"))]
    }

    fn outlier_advice(&self) -> Message {
        message!("more ", set("states"), " or another ", set("family"), " may allow for them")
    }

    fn restore(tag: &str, state: &RawValue) -> Option<serde_json::Result<State>> {
        Filter::<Poisson>::restore(tag, state)
            .or_else(|| Filter::<NegativeBinomial>::restore(tag, state))
            .or_else(|| Filter::<Normal>::restore(tag, state))
            .or_else(|| Filter::<Gamma>::restore(tag, state))
    }
}

impl Hmm {
    fn select<E: Offered>(
        &self,
        family: Specification<E>,
        (series, values): (&TimeSeries, &[f64]),
        context: &Context,
    ) -> Result<Estimated> {
        let chain = match self.chain {
            Chain::Stationary => ChainKind::Stationary,
            Chain::Free => ChainKind::FreeInitial,
            Chain::Independent => ChainKind::Independent,
        };

        let family = family.chain(chain).seed(context.options.seed).progress(context.progress());
        let family = if self.keep_outliers { family.keep_outliers() } else { family };
        let selection = family.select_states(self.states.clone(), values)?;
        let fit = selection
            .best(self.criterion)
            .or(selection.fits().next())
            .ok_or_else(|| error!(Data, "no model could be fitted"))?;

        let (mut summary, mut values) = (fit.summary().clone(), Cow::from(values));
        if !fit.outliers().is_empty() {
            fit.outliers().iter().for_each(|&step| values.to_mut()[step] = f64::NAN);
            let (count, list) = listed(fit.outliers(), series, context.options.log);
            let named = message!(
                "left out ",
                count,
                " far from all the others (",
                list,
                "); ",
                set("keep_outliers"),
                " fits every value"
            );
            // The crate's own warning, which comes first, knows only their indices.
            summary.warnings[0] = named.worded(context.options.wording);
        }
        // That is a detail of the search, and says nothing against its result.
        summary.warnings.retain(|warning| !warning.contains("starts collapsed"));
        let values = &*values;
        let checked =
            if context.wants_detail { values } else { &values[..values.len().min(CHECKED_STEPS)] };
        let residuals =
            fit.model().forecast_residuals(checked).map_or_else(|_| Vec::new(), |all| all.to_vec());
        let in_sample = context
            .wants_detail
            .then(|| decoded(fit.model(), values, &residuals, context.options.level))
            .transpose()?;
        let mut fitted = Estimated::new(summary, fit.clone().into_filter(), residuals);
        (fitted.ranking, fitted.in_sample) =
            (Ranking::of(selection.comparison(), self.criterion), in_sample);
        fitted.left_out = fit.outliers().to_vec();
        if fitted.ranking.is_some() && fit.model().states() == *self.states.end() {
            let advice = message!(
                "the most states tried fit best; a wider ",
                set("states"),
                " may do better"
            );
            fitted.summary.warnings.push(advice.worded(context.options.wording));
        }
        Ok(fitted)
    }
}

/// Whether neighbours differ far less than Poisson counts would, as the readings of a thermometer do.
fn is_too_steady<'a>(counts: impl Iterator<Item = &'a f64> + Clone) -> bool {
    // Each of these is about chi-square with one degree of freedom. The cap allows for changes of state.
    let pairs = counts.clone().zip(counts.skip(1)).filter(|(a, b)| *a + *b > 0.0);
    let scores: Vec<f64> = pairs.map(|(a, b)| ((a - b).powi(2) / (a + b)).min(4.0)).collect();
    scores.len() >= 20 && scores.iter().sum::<f64>() < scores.len() as f64 / 3.0
}

fn decoded<E: Offered>(
    model: &ssm_hmm::Hmm<E>,
    values: &[f64],
    residuals: &[PseudoResidual],
    level: f64,
) -> Result<InSample> {
    let mut laws = Band::of(&model.emissions().to_vec(), level)?;
    laws.centre = model.emissions().iter().map(|law| law.mean().unwrap_or(f64::NAN)).collect();
    let path = model.viterbi(values)?.states;
    let mut detail = InSample::new(
        "Mean in the likeliest state",
        Band::from_rows(path.iter().map(|&state| laws.at(state))),
        residuals,
    );
    let band = Band::line(path.iter().map(|&state| state as f64));
    detail.states.push(Curve { name: "state".into(), band, panel: None });
    for (state, column) in
        model.smooth(values)?.states.probabilities.columns().into_iter().enumerate()
    {
        let (name, panel) =
            (format!("probability[{state}]"), Some("Probability of each state".into()));
        detail.states.push(Curve { name, band: Band::line(column.iter().copied()), panel });
    }
    Ok(detail)
}

impl<E: Offered> Stored for Filter<E> {
    const TAG: &'static str = E::TAG;
}

impl<E: Offered> Live for Filter<E> {
    fn explanation(&self) -> &'static str {
        "At each step the series is in one of a few hidden states, numbered from the lowest \
         mean. Each transition[i, j] is the probability that state i is followed by state j."
    }

    fn has_regime_for(&self, value: f64) -> bool {
        let (laws, is_usual) =
            (self.model().emissions(), |law| PseudoResidual::new(law, value).normal().abs() < 3.5);
        laws.len() > 1 && laws.iter().any(is_usual)
    }
}
