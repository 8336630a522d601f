//! How a model describes its parameters to the optimiser.

/// The values that a parameter may take.
///
/// A `scale` is a change in the parameter that one observation could just detect, in the
/// parameter's own units. It need only be right to a factor of ten or so. It is what makes a
/// fit independent of the units of the data.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Domain {
    /// Any value. The model may still refuse some, and the optimiser then backs off.
    Real {
        /// A detectable change, such as the standard deviation for a mean.
        scale: f64,
    },
    /// Above zero.
    Positive,
    /// Zero or above, where zero is a valid model that a fit may end on.
    NonNegative {
        /// A value that can just be told from zero.
        scale: f64,
    },
    /// From `lower` to `upper`. A fit may end on either, unless the model refuses it.
    Interval {
        /// The least value.
        lower: f64,
        /// The greatest value.
        upper: f64,
    },
    /// A probability. Neighbours in a list with the same `group` sum to 1.
    Probability {
        /// Tells one set of probabilities from the next.
        group: usize,
    },
}

/// A named parameter with its current value.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// The name shown in summaries.
    pub name: String,
    /// The current value.
    pub value: f64,
    /// The values that it may take.
    pub domain: Domain,
    /// About how many observations inform it. This only speeds up the search.
    #[doc(hidden)]
    pub observations: f64,
}

impl Parameter {
    /// A parameter at `value`.
    pub fn new(name: impl Into<String>, value: f64, domain: Domain) -> Self {
        Self { name: name.into(), value, domain, observations: 1.0 }
    }

    /// A variance, which may be zero, starting from a positive `value`.
    pub fn variance(name: impl Into<String>, value: f64) -> Self {
        Self::new(name, value, Domain::NonNegative { scale: value })
    }
}
