//! `ssm records`.

use anyhow::Result;
use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};
use ssm_core::{FitSummary, PseudoResidual};
use ssm_records::{Direction, Posterior, Records};

use super::{Band, Context, Curve, Detail, Finding, Fitted, Fitter, Live, Outlook, State};
use crate::args::{Shared, finite, require};
use crate::input::{Dataset, Steps};

#[derive(Args, Debug)]
pub(crate) struct Options {
    /// A record is a larger value than all before it, and not a smaller one
    #[arg(long)]
    upper: bool,
    /// The prior behind the prediction
    #[arg(long, default_value = "matching")]
    prior: Prior,
    /// Give the probability that the next record passes this value
    #[arg(long, value_name = "VALUE", value_parser = finite, allow_negative_numbers = true)]
    beyond: Option<f64>,
}

#[derive(Clone, Copy, Debug, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Prior {
    /// Its intervals are too short when there are few records
    Jeffreys,
    /// R1 of Kim and Seo (2020), which depends on where zero is
    Reference,
    /// Its intervals cover as often as they claim
    Matching,
}

/// The three numbers that sum up the records so far.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Standing {
    records: Records,
    prior: Prior,
}

impl Standing {
    fn posterior(&self) -> ssm_core::Result<Posterior> {
        self.records.posterior(match self.prior {
            Prior::Jeffreys => ssm_records::Prior::Jeffreys,
            Prior::Reference => ssm_records::Prior::Reference,
            Prior::Matching => ssm_records::Prior::Matching,
        })
    }
}

impl Fitter for Options {
    fn fit(&self, data: &Dataset, context: &Context) -> Result<Fitted> {
        let (values, direction) = (
            data.history().values[0],
            if self.upper { Direction::Upper } else { Direction::Lower },
        );
        let records = Records::of_series(values, direction)?;
        let (fit, last) = (records.fit()?, records.last().unwrap_or(f64::NAN));
        let summary = Records::of_summary(records.count(), last, records.spread(), direction)?;
        let standing = Standing { records: summary, prior: self.prior };

        let in_file_units = if context.log { last.exp() } else { last };
        let mut findings = vec![
            Finding {
                key: "records",
                label: "records so far".into(),
                value: records.count() as f64,
            },
            Finding { key: "record", label: "the record that stands".into(), value: in_file_units },
        ];
        if let Some(mark) = self.beyond {
            let value = standing.posterior()?.predict(1)?.chance_of_beating(if context.log {
                mark.ln()
            } else {
                mark
            })?;
            let label = format!("probability that the next record passes {mark}");
            findings.push(Finding { key: "probability_beyond", label, value });
        }
        let residuals = fit.model().forecast_residuals(&records)?.to_vec();
        let detail = context
            .wants_detail
            .then(|| detail(values, records.times().unwrap_or_default(), &residuals));
        Ok(Fitted {
            findings,
            detail,
            ..Fitted::new(fit.summary().clone(), State::Records(standing), residuals)
        })
    }

    fn check(&self, shared: &Shared) -> Result<()> {
        require(
            !shared.log || self.beyond.is_none_or(|mark| mark > 0.0),
            "with --log, --beyond must be above zero",
        )
    }

    fn needs_even_steps(&self) -> bool {
        false
    }
}

fn detail(values: &[f64], times: &[usize], residuals: &[PseudoResidual]) -> Detail {
    let (mut at_steps, mut flags) =
        (vec![PseudoResidual::MISSING; values.len()], vec![0.0; values.len()]);
    for (&step, &residual) in times.iter().zip(residuals) {
        (at_steps[step], flags[step]) = (residual, 1.0);
    }
    let standing = values.iter().zip(&flags).scan(f64::NAN, |record, (&value, &flag)| {
        *record = if flag > 0.0 { value } else { *record };
        Some(*record)
    });
    let mut detail = Detail::new("Record", Band::line(standing), &at_steps);
    detail.states.push(Curve { name: "is_record".into(), band: Band::line(flags), panel: None });
    detail
}

impl Live for Standing {
    /// The likelihood is that of a fit to all the records, which `revise` gives.
    fn take(&mut self, steps: &Steps) -> Result<f64> {
        self.records.update_all(steps.values[0])?;
        Ok(0.0)
    }

    fn residual(&self, _: &Steps) -> Result<PseudoResidual> {
        Ok(PseudoResidual::MISSING)
    }

    fn forecast(&self, ahead: &Steps, context: &Context) -> Result<Outlook> {
        let (posterior, mut means, mut band) = (self.posterior()?, Vec::new(), Band::default());
        for step in 1..=ahead.count {
            let law = posterior.predict(step)?;
            let (lower, upper) = law.interval(context.level)?;
            band.push([law.quantile(0.5)?, lower, upper]);
            means.push(law.mean().ok().filter(|_| !context.log));
        }
        Ok(Outlook::new(means, band))
    }

    /// A row need not be a record, so all that can be said of it is the record to beat.
    fn next_step(&self, _: &Steps, _: &Context) -> Result<[f64; 3]> {
        Ok([self.records.last().unwrap_or(f64::NAN), f64::NAN, f64::NAN])
    }

    fn revise(&self, summary: &mut FitSummary) -> Result<()> {
        summary.clone_from(self.records.fit()?.summary());
        Ok(())
    }

    fn steps_are_periods(&self) -> bool {
        false
    }

    fn usual_horizon(&self) -> Option<usize> {
        Some(3)
    }
}
