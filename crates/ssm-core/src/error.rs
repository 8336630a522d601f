//! The one error type of the model crates.

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call was refused. Every index counts from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter or setting is outside its range.
    #[error("{name} must be {requirement}, but is {value:?}")]
    #[non_exhaustive]
    InvalidParameter {
        /// The parameter, with its index if it is part of an array: `transition[0, 2]`.
        name: String,
        /// The value given.
        value: f64,
        /// What a valid value looks like.
        requirement: String,
    },

    /// An observation is of a kind that the model does not describe.
    #[error("the observation at index {index} must be {requirement}, but is {value:?}")]
    #[non_exhaustive]
    InvalidObservation {
        /// The time step.
        index: usize,
        /// The value given.
        value: f64,
        /// What a valid value looks like.
        requirement: String,
    },

    /// Two sizes that must agree do not.
    #[error("{name} must be {expected}, but is {found}")]
    #[non_exhaustive]
    SizeMismatch {
        /// What was counted.
        name: String,
        /// The size required.
        expected: usize,
        /// The size given.
        found: usize,
    },

    /// The series is empty, too short, or mostly missing.
    #[error("too few observations: {needed} needed, {available} present and not missing")]
    #[non_exhaustive]
    TooFewObservations {
        /// The fewest that would do.
        needed: usize,
        /// How many are not missing.
        available: usize,
    },

    /// The data do not vary, so nothing can be estimated from them.
    #[error("the data are constant: every value is {value:?}")]
    #[non_exhaustive]
    ConstantData {
        /// The repeated value.
        value: f64,
    },

    /// The model gives an observation zero probability: the log-likelihood is minus infinity.
    #[error("the observation at index {index} has zero probability under the model")]
    #[non_exhaustive]
    ImpossibleObservation {
        /// The time step.
        index: usize,
    },

    /// A log-density came out as NaN or plus infinity.
    #[error("the log-density of the observation at index {index} is {value}")]
    #[non_exhaustive]
    InvalidDensity {
        /// The time step.
        index: usize,
        /// The log-density.
        value: f64,
    },

    /// A grid of states cannot hold the distribution that an observation calls for.
    #[error("the grid is too coarse or too small at index {index}: {reason}")]
    #[non_exhaustive]
    GridTooCoarse {
        /// The time step.
        index: usize,
        /// What went wrong, and what may help.
        reason: String,
    },

    /// One particle has taken all the weight, so the particles no longer stand for the state.
    #[error(
        "too few particles at index {index}: one has all the weight; look for a wild value, or \
         use more particles or a better proposal"
    )]
    #[non_exhaustive]
    TooFewParticles {
        /// The time step.
        index: usize,
    },

    /// The quantity asked for does not exist for this model or these data.
    #[error("{quantity} is undefined: {reason}")]
    #[non_exhaustive]
    Undefined {
        /// What was asked for.
        quantity: String,
        /// Why it does not exist.
        reason: String,
    },

    /// A quantity is too large, or too near zero, to compute with.
    #[error("{quantity} overflows at index {index}: {reason}")]
    #[non_exhaustive]
    Overflow {
        /// What was being computed.
        quantity: String,
        /// The time step.
        index: usize,
        /// What made it so.
        reason: String,
    },

    /// A progress callback asked to stop.
    #[error("cancelled by the progress callback")]
    Cancelled,
}

impl Error {
    /// An [`Error::InvalidParameter`].
    pub fn parameter(name: impl Into<String>, value: f64, requirement: impl Into<String>) -> Self {
        Self::InvalidParameter { name: name.into(), value, requirement: requirement.into() }
    }

    /// An [`Error::InvalidObservation`].
    pub fn observation(index: usize, value: f64, requirement: impl Into<String>) -> Self {
        Self::InvalidObservation { index, value, requirement: requirement.into() }
    }

    /// An [`Error::SizeMismatch`].
    pub fn size(name: impl Into<String>, expected: usize, found: usize) -> Self {
        Self::SizeMismatch { name: name.into(), expected, found }
    }

    /// An [`Error::TooFewObservations`].
    pub fn too_few(needed: usize, available: usize) -> Self {
        Self::TooFewObservations { needed, available }
    }

    /// An [`Error::ConstantData`].
    pub fn constant(value: f64) -> Self {
        Self::ConstantData { value }
    }

    /// An [`Error::ImpossibleObservation`].
    pub fn impossible(index: usize) -> Self {
        Self::ImpossibleObservation { index }
    }

    /// An [`Error::InvalidDensity`].
    pub fn density(index: usize, value: f64) -> Self {
        Self::InvalidDensity { index, value }
    }

    /// An [`Error::GridTooCoarse`].
    #[doc(hidden)]
    pub fn coarse(index: usize, reason: impl Into<String>) -> Self {
        Self::GridTooCoarse { index, reason: reason.into() }
    }

    /// An [`Error::TooFewParticles`].
    #[doc(hidden)]
    pub fn collapsed(index: usize) -> Self {
        Self::TooFewParticles { index }
    }

    /// An [`Error::Overflow`].
    pub fn overflow(quantity: impl Into<String>, index: usize, reason: impl Into<String>) -> Self {
        Self::Overflow { quantity: quantity.into(), index, reason: reason.into() }
    }

    /// An [`Error::Undefined`].
    pub fn undefined(quantity: impl Into<String>, reason: impl Into<String>) -> Self {
        Self::Undefined { quantity: quantity.into(), reason: reason.into() }
    }
}
