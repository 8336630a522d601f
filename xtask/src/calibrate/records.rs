//! Record values. Their maximum has a closed form, so there is no search to miss it.

use anyhow::{Context, Result};
use ssm_records::{Direction, Model, Prior, Records};

use super::trial::{Claim, LEVEL, Trial};

pub(super) fn ten_records(trial: &mut Trial) -> Result<()> {
    let truth = Model::new(3.0, 2.0, Direction::Lower)?;
    let drawn = truth.simulate(11, &mut trial.rng)?;
    let (&next, known) = drawn.values().and_then(<[f64]>::split_last).context("no records")?;
    let records = Records::of_sequence(known, Direction::Lower)?;
    // From k records, maximum likelihood gives (k - 1) / k of the scale on average.
    trial.read("scale, which is 2", records.fit()?.model().scale(), Claim::Exactly(1.8));

    let posterior = records.posterior(Prior::Matching)?;
    for (name, (lower, upper), value) in [
        ("scale", posterior.scale().interval(LEVEL)?, truth.scale()),
        ("next record", posterior.predict(1)?.interval(LEVEL)?, next),
    ] {
        trial.read(
            format!("{name}: coverage"),
            (lower..=upper).contains(&value),
            Claim::Exactly(LEVEL),
        );
    }
    trial.residuals(&truth.forecast_residuals(&records)?);
    Ok(())
}
