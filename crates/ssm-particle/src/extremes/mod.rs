//! The most extreme values of each period, about a location that drifts: section 5 of Fearnhead,
//! Wyncoll and Tawn (2008).
//!
//! A row of the data holds a period's values, most extreme first, and then NaN if it has fewer than
//! others. They follow the generalised extreme value law for order statistics. Its location is an
//! integrated random walk, and its scale and shape are fixed.
//!
//! ```
//! use ssm_particle::extremes::{Extremes, OrderStatistics, Tail, model};
//! use ssm_particle::{Generative, Particles, random::stream};
//!
//! // The two fastest times of each of 30 years.
//! let law = OrderStatistics::new(Tail::Minima, 4.0, -0.1)?.with_count(2)?;
//! let truth = model(law, 0.5, ([530.0, -1.0], [[25.0, 0.0], [0.0, 1.0]]))?;
//! let times = truth.simulate(30, &mut stream(1, 0))?.values;
//!
//! let fit = Extremes::minima().slope_variances([0.05, 0.5]).particles(300).fit(&times)?;
//! let best = fit.chosen();
//! assert!((best.model().density().scale() - 4.0).abs() < 2.0);
//!
//! let smoothed = Particles::new(1000).auxiliary().smooth(best.model(), &times)?;
//! let (law, last) = (best.model().density(), &smoothed.states.clouds()[29]);
//! let record = times[[29, 0]];
//! assert!(law.chance_of_beating(last, record - 15.0, record)? < 0.1);
//! # Ok::<(), ssm_particle::Error>(())
//! ```

mod checks;
mod fit;
mod level;
mod order_statistics;

pub use checks::forecast_residuals;
pub use fit::{Extremes, Selection};
pub use order_statistics::{OrderStatistics, Tail};
use ssm_core::Result;

use crate::linear::{Linear, LinearState, Singular, Start};

/// The Rao-Blackwellised model. Its state is the location and the slope of that.
pub type DynamicExtremes = Linear<2, OrderStatistics, Singular>;

/// The model whose slope has this variance for each step, ν². For the same without
/// Rao-Blackwellisation, use [`Linear::new`].
///
/// # Errors
/// As for [`LinearState::integrated_random_walk`].
pub fn model(
    law: OrderStatistics,
    slope_variance: f64,
    start: impl Into<Start<2>>,
) -> Result<DynamicExtremes> {
    Ok(Linear::new(LinearState::integrated_random_walk(slope_variance, start)?, law)?
        .rao_blackwellized())
}
