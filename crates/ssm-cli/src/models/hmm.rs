//! `ssm hmm`.

use std::ops::RangeInclusive;

use anyhow::{Context as _, Result};
use clap::{Args, ValueEnum};
use ssm_core::distribution::{Distribution, Gamma, NegativeBinomial, Normal, Poisson};
use ssm_core::{Criterion, PseudoResidual};
use ssm_hmm::emission::Estimable;
use ssm_hmm::{ChainKind, Filter, Hmm, Specification};

use super::{Band, Context, Curve, Detail, Fitted, Fitter, Live, Outlook, Ranking, State};
use crate::args::{Shared, require};
use crate::checks::CHECKED_STEPS;
use crate::input::{Dataset, Steps};
use crate::limits;

/// Whole numbers that average more than this are seldom as tight as Poisson counts.
const LARGEST_POISSON_MEAN: f64 = 50.0;

#[derive(Args, Debug)]
pub(crate) struct Options {
    /// The law of the values in each state [default: poisson for counts that average 50 or less, or
    /// else gaussian]
    #[arg(long)]
    family: Option<Family>,
    /// The number of states, or a range of them to compare
    #[arg(long, value_name = "N|A..B", default_value = "1..4", value_parser = states)]
    states: RangeInclusive<usize>,
    /// How the states follow one another
    #[arg(long, default_value = "stationary")]
    chain: Chain,
    /// What chooses among the numbers of states
    #[arg(long, default_value = "bic")]
    criterion: Choice,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Family {
    Poisson,
    NegativeBinomial,
    #[value(alias = "normal")]
    Gaussian,
    Gamma,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Chain {
    /// A Markov chain that starts in its long-run distribution
    Stationary,
    /// One whose start is estimated too
    Free,
    /// No dependence: a mixture
    Independent,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Choice {
    Aic,
    Bic,
}

fn states(text: &str) -> Result<RangeInclusive<usize>, String> {
    let (least, most) = text.split_once("..").unwrap_or((text, text));
    match (least.trim().parse(), most.trim_start_matches('=').trim().parse()) {
        (Ok(least @ 1..), Ok(most)) if least <= most && most <= limits::HIDDEN_STATES => {
            Ok(least..=most)
        }
        _ => Err(format!(
            "it must be a number from 1 to {}, or a range such as 2..4",
            limits::HIDDEN_STATES
        )),
    }
}

/// A family that the command offers.
pub(crate) trait Offered: Estimable + Distribution {
    const STATE: fn(Filter<Self>) -> State;

    /// The mean of the exponential of a value, where it is known.
    fn mean_of_exp(&self) -> Option<f64> {
        None
    }
}

impl Offered for Poisson {
    const STATE: fn(Filter<Self>) -> State = State::PoissonHmm;
}

impl Offered for NegativeBinomial {
    const STATE: fn(Filter<Self>) -> State = State::NegativeBinomialHmm;
}

impl Offered for Gamma {
    const STATE: fn(Filter<Self>) -> State = State::GammaHmm;
}

impl Offered for Normal {
    const STATE: fn(Filter<Self>) -> State = State::GaussianHmm;

    fn mean_of_exp(&self) -> Option<f64> {
        Some(Normal::mean_of_exp(self))
    }
}

impl Fitter for Options {
    fn fit(&self, data: &Dataset, context: &Context) -> Result<Fitted> {
        let values = data.history().values[0];
        limits::check_cells(values.len(), *self.states.end(), "give fewer --states")?;
        let present = || values.iter().filter(|value| !value.is_nan());
        let are_small_counts = || {
            present().all(|&value| value >= 0.0 && value.fract() == 0.0)
                && present().sum::<f64>() <= LARGEST_POISSON_MEAN * present().count() as f64
        };
        match self.family.unwrap_or(if !context.log && are_small_counts() {
            Family::Poisson
        } else {
            Family::Gaussian
        }) {
            Family::Poisson => self.select(Hmm::poisson(1), values, context),
            Family::NegativeBinomial => self.select(Hmm::negative_binomial(1), values, context),
            Family::Gaussian => self.select(Hmm::gaussian(1), values, context),
            Family::Gamma => self.select(Hmm::gamma(1), values, context),
        }
    }

    fn check(&self, shared: &Shared) -> Result<()> {
        let is_discrete = matches!(self.family, Some(Family::Poisson | Family::NegativeBinomial));
        require(!(shared.log && is_discrete), "--log does not go with a family of counts")
    }
}

impl Options {
    fn select<E: Offered>(
        &self,
        family: Specification<E>,
        values: &[f64],
        context: &Context,
    ) -> Result<Fitted> {
        let chain = match self.chain {
            Chain::Stationary => ChainKind::Stationary,
            Chain::Free => ChainKind::FreeInitial,
            Chain::Independent => ChainKind::Independent,
        };
        let criterion = match self.criterion {
            Choice::Aic => Criterion::Aic,
            Choice::Bic => Criterion::Bic,
        };
        let selection =
            family.chain(chain).seed(context.seed).select_states(self.states.clone(), values)?;
        let fit = selection
            .best(criterion)
            .or(selection.fits().next())
            .context("no model could be fitted")?;

        let checked =
            if context.wants_detail { values } else { &values[..values.len().min(CHECKED_STEPS)] };
        let residuals =
            fit.model().forecast_residuals(checked).map_or_else(|_| Vec::new(), |all| all.to_vec());
        let detail = context
            .wants_detail
            .then(|| detail(fit.model(), values, &residuals, context.level))
            .transpose()?;
        let mut fitted =
            Fitted::new(fit.summary().clone(), E::STATE(fit.clone().into_filter()), residuals);
        (fitted.ranking, fitted.detail) = (Ranking::of(selection.comparison(), criterion), detail);
        if fitted.ranking.is_some() && fit.model().states() == *self.states.end() {
            fitted
                .summary
                .warnings
                .push("the most states tried fit best; a wider --states may do better".into());
        }
        Ok(fitted)
    }
}

fn detail<E: Offered>(
    model: &Hmm<E>,
    values: &[f64],
    residuals: &[PseudoResidual],
    level: f64,
) -> Result<Detail> {
    let mut laws = Band::of_laws(model.states(), level, |state| Ok(&model.emissions()[state]))?;
    laws.centre = model.emissions().iter().map(|law| law.mean().unwrap_or(f64::NAN)).collect();
    let path = model.viterbi(values)?.states;
    let mut detail = Detail::new(
        "Mean in the likeliest state",
        path.iter().map(|&state| laws.at(state)).collect(),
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

impl<E: Offered> Live for Filter<E> {
    fn take(&mut self, steps: &Steps) -> Result<f64> {
        Ok(self.update_all(steps.values[0])?)
    }

    fn residual(&self, step: &Steps) -> Result<PseudoResidual> {
        Ok(self.residual(step.values[0][0])?)
    }

    fn forecast(&self, ahead: &Steps, context: &Context) -> Result<Outlook> {
        let forecast = self.forecast(ahead.count)?;
        let band = Band::of_laws(ahead.count, context.level, |step| forecast.distribution(step))?;
        let mean = |step| {
            let law = forecast.distribution(step).ok()?;
            let parts = law.weights().iter().zip(law.components());
            if context.log {
                parts.map(|(weight, part)| Some(weight * part.mean_of_exp()?)).sum()
            } else {
                law.mean()
            }
        };
        Ok(Outlook::new((0..ahead.count).map(mean), band))
    }
}
