//! Judging a printed value of section 5, whose list of times we do not have.

use anyhow::Result;

use crate::monte_carlo::Estimate;
use crate::reproduce::{Check, Spread};

/// Two lists of mostly the same races should differ by less than independent series do. So a value
/// from the real times gets this many of the standard deviations between those.
const SAME_RACES: f64 = 2.0;

/// One quantity, on a scale that makes it about normal.
pub(super) struct Replicates {
    /// From each series that was simulated at the printed parameters.
    pub(super) simulated: Vec<f64>,
    /// From the real times, if they were given.
    pub(super) real: Option<f64>,
}

impl Replicates {
    /// `back` takes the quantity to the scale of `printed`, and `given` says what that relies on.
    pub(super) fn checks(
        self,
        (name, printed): (&str, &str),
        back: &dyn Fn(f64) -> f64,
        given: &str,
    ) -> Result<Vec<Check>> {
        let of = format!(
            "over {} series simulated at the printed parameters{given}",
            self.simulated.len()
        );
        let next = Estimate::next(self.simulated)?;
        let mut checks = vec![Check::consistent(name, printed, Spread::new(next, back)?, of)];
        if let Some(centre) = self.real {
            let reach = SAME_RACES * next.error;
            let spread = Spread { centre, lower: centre - reach, upper: centre + reach }.map(back);
            let of = format!(
                "which is {SAME_RACES} of those series' standard deviations about the value from the real times{given}"
            );
            checks.push(Check::consistent(format!("{name}, real times"), printed, spread, of));
        }
        Ok(checks)
    }
}
