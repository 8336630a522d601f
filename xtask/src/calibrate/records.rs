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
    trial.read(
        "scale over the true one",
        records.fit()?.model().scale() / truth.scale(),
        Claim::Exactly(0.9),
    );

    // The intervals of the Jeffreys prior are a little too short.
    let posterior =
        records.posterior(if trial.is_wrong { Prior::Jeffreys } else { Prior::Matching })?;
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
    let assumed = Model::new(3.0, 2.0 * trial.distortion().sqrt(), Direction::Lower)?;
    trial.residuals(&assumed.forecast_residuals(&records)?);
    Ok(())
}
