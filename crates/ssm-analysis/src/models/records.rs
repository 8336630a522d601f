//! Record values.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use ssm_core::distribution::PointMass;
use ssm_core::{FitStatus, FitSummary, OnlineFilter, Predictive, PseudoResidual, Steps};
use ssm_records::{Direction, Posterior};
use ssm_table::internal::set;
use ssm_table::{TimeSeries, message};

use crate::answers::{Band, Curve, Finding, InSample};
use crate::family::{Context, Estimated, Family, Live, State, Stored};
use crate::{Options, Result};

/// How far a record will move next (Kim and Seo 2020). The steps of the forecast are the records to
/// come, whenever those are set.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Records {
    /// A record is a larger value than all before it, and not a smaller one.
    pub upper: bool,
    /// The prior behind the prediction.
    pub prior: Prior,
    /// Gives the probability that the next record passes this value.
    pub beyond: Option<f64>,
}

/// The prior of a model of records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Prior {
    /// Jeffreys' prior. Its intervals are too short when there are few records.
    Jeffreys,
    /// R1 of Kim and Seo (2020), which depends on where zero is.
    Reference,
    /// The probability matching prior. Its intervals cover as often as they claim.
    #[default]
    Matching,
}

/// The three numbers that sum up the records so far.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Standing {
    records: ssm_records::Records,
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

impl Records {
    /// The summary of a series whose first value was never beaten.
    fn one_record(&self, options: &Options) -> FitSummary {
        let (side, advice) = if self.upper { ("larger", "leave out") } else { ("smaller", "give") };
        let mut summary = FitSummary::new("one record", FitStatus::TooLittleData, 0.0, 0, 1);
        let warning = message!(
            "no value is {side} than the first, so that record stands, and nothing shows how far the next would \
             move it; for records the other way, {advice} ",
            set("upper")
        );
        summary.warnings.push(warning.worded(options.wording));
        summary
    }
}

impl Family for Records {
    fn check(&self, options: &Options) -> Result<()> {
        options.check_mark(self.beyond)
    }

    fn fit(&self, _: &TimeSeries, steps: &Steps, context: &Context) -> Result<Estimated> {
        let (values, direction) =
            (steps.values().values(), if self.upper { Direction::Upper } else { Direction::Lower });
        let records = ssm_records::Records::of_series(values, direction)?;
        let last = records.last().ok_or(ssm_core::Error::too_few(1, 0))?;
        let fit = (records.count() > 1).then(|| records.fit()).transpose()?;
        let kept = match fit {
            Some(_) => ssm_records::Records::of_summary(
                records.count(),
                last,
                records.spread(),
                direction,
            )?,
            None => ssm_records::Records::of_sequence(&[last], direction)?,
        };
        let standing = Standing { records: kept, prior: self.prior };

        let in_file_units = if context.options.log { last.exp() } else { last };
        let mut findings = vec![
            Finding {
                key: "records",
                label: "records so far".into(),
                value: records.count() as f64,
            },
            Finding { key: "record", label: "the record that stands".into(), value: in_file_units },
        ];
        if let Some(mark) = self.beyond.filter(|_| fit.is_some()) {
            let value = standing
                .posterior()?
                .predict(1)?
                .chance_of_beating(if context.options.log { mark.ln() } else { mark })?;
            let label = format!("probability that the next record passes {mark}");
            findings.push(Finding { key: "probability_beyond", label, value });
        }
        let (summary, residuals) = match fit {
            Some(fit) => {
                (fit.summary().clone(), fit.model().forecast_residuals(&records)?.to_vec())
            }
            None => (self.one_record(context.options), vec![PseudoResidual::MISSING]),
        };
        let in_sample = context
            .wants_detail
            .then(|| progression(values, records.times().unwrap_or_default(), &residuals));
        Ok(Estimated { findings, in_sample, ..Estimated::new(summary, standing, residuals) })
    }

    fn restore(tag: &str, state: &RawValue) -> Option<serde_json::Result<State>> {
        Standing::restore(tag, state)
    }

    fn needs_even_steps(&self) -> bool {
        false
    }
}

fn progression(values: &[f64], times: &[usize], residuals: &[PseudoResidual]) -> InSample {
    let (mut at_steps, mut flags) =
        (vec![PseudoResidual::MISSING; values.len()], vec![0.0; values.len()]);
    for (&step, &residual) in times.iter().zip(residuals) {
        (at_steps[step], flags[step]) = (residual, 1.0);
    }
    let standing = values.iter().zip(&flags).scan(f64::NAN, |record, (&value, &flag)| {
        *record = if flag > 0.0 { value } else { *record };
        Some(*record)
    });
    let mut detail = InSample::new("Record", Band::line(standing), &at_steps);
    detail.states.push(Curve { name: "is_record".into(), band: Band::line(flags), panel: None });
    detail
}

impl OnlineFilter for Standing {
    /// The likelihood is that of a fit to all the records, which `revise` gives.
    fn update(&mut self, steps: &Steps) -> ssm_core::Result<f64> {
        self.records.update_all(steps.no_covariates()?.values()).map(|_| 0.0)
    }

    fn forecast(&self, ahead: &Steps) -> ssm_core::Result<Box<dyn Predictive>> {
        if let (1, Some(record)) = (self.records.count(), self.records.last()) {
            return Ok(Box::new(vec![PointMass::new(record)?; ahead.count()]));
        }
        Ok(Box::new(self.posterior()?.forecast(ahead.no_covariates()?.count())?))
    }

    fn residual(&self, _: &Steps) -> ssm_core::Result<PseudoResidual> {
        Ok(PseudoResidual::MISSING)
    }
}

impl Stored for Standing {
    const TAG: &'static str = "records";
}

impl Live for Standing {
    fn explanation(&self) -> &'static str {
        "Only the values that beat all before them are used. The scale sets the size of the \
         improvements: the one after k records averages the scale over k."
    }

    /// A row need not be a record, so all that can be said of it is the record to beat.
    fn next_step(&self, _: &Steps, _: f64) -> Result<[f64; 3]> {
        Ok([self.records.last().unwrap_or(f64::NAN), f64::NAN, f64::NAN])
    }

    fn revise(&self, summary: &mut FitSummary) -> Result<()> {
        if self.records.count() > 1 {
            summary.clone_from(self.records.fit()?.summary());
        }
        Ok(())
    }

    fn steps_are_periods(&self) -> bool {
        false
    }

    fn usual_horizon(&self) -> Option<usize> {
        Some(3)
    }
}
