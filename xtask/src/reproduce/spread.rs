//! The range in which a paper's value should lie, if its series is one more of those simulated.

use anyhow::Result;

use crate::monte_carlo::Estimate;

/// The probability on each side of a spread. About a hundred values are judged.
const TAIL: f64 = 5e-4;

/// A 99.9% prediction interval, and its centre.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spread {
    pub(crate) centre: f64,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
}

impl Spread {
    /// From a `prediction` on a scale that makes the values about normal. `back` undoes that scale.
    pub(crate) fn new(prediction: Estimate, back: impl Fn(f64) -> f64) -> Result<Self> {
        let (lower, upper) = prediction.interval(TAIL)?;
        Ok(Self { centre: prediction.value, lower, upper }.map(back))
    }

    /// Through a function that only rises or only falls.
    pub(crate) fn map(self, function: impl Fn(f64) -> f64) -> Self {
        let [centre, a, b] = [self.centre, self.lower, self.upper].map(function);
        if a > b {
            Self { centre, lower: b, upper: a }
        } else {
            Self { centre, lower: a, upper: b }
        }
    }
}
