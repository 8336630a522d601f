//! The taxonomy of Hyndman, Koehler, Ord and Snyder (2008): error, trend and season.

use std::fmt;
use std::str::FromStr;

use ssm_core::{Error, Result};

/// How an error or a season acts on the rest of the series.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Effect {
    /// It is added, and keeps its size.
    Additive,
    /// It multiplies, and so grows with the series.
    Multiplicative,
}

/// The kind of trend.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Trend {
    /// A level alone.
    None,
    /// Holt's linear trend.
    Additive,
    /// A slope that dies away.
    Damped,
}

/// Which parts a model has. It is written as three codes, for the error, the trend and the season.
///
/// ```
/// use ssm_ets::{Effect, Form, Trend};
///
/// let form: Form = "MAdN".parse()?;
/// assert_eq!(form, Form::new(Effect::Multiplicative, Trend::Damped, None));
/// assert_eq!(form.to_string(), "ETS(M,Ad,N)");
/// # Ok::<(), ssm_ets::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Form {
    /// How the error acts.
    pub error: Effect,
    /// The trend.
    pub trend: Trend,
    /// How the season acts, if there is one.
    pub season: Option<Effect>,
}

impl Form {
    /// Simple exponential smoothing, ETS(A,N,N).
    pub const SIMPLE: Self = Self::new(Effect::Additive, Trend::None, None);

    /// The form with these parts.
    pub const fn new(error: Effect, trend: Trend, season: Option<Effect>) -> Self {
        Self { error, trend, season }
    }

    /// Whether any part multiplies, so that the data must be above zero.
    pub fn is_multiplicative(self) -> bool {
        self.error == Effect::Multiplicative || self.season == Some(Effect::Multiplicative)
    }

    /// Every form, from the simplest.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        use Effect::{Additive, Multiplicative};

        [None, Some(Additive), Some(Multiplicative)].into_iter().flat_map(|season| {
            [Trend::None, Trend::Additive, Trend::Damped].into_iter().flat_map(move |trend| {
                [Additive, Multiplicative].map(|error| Self { error, trend, season })
            })
        })
    }

    fn codes(self) -> [&'static str; 3] {
        let code = |effect| if effect == Effect::Additive { "A" } else { "M" };
        [code(self.error), ["N", "A", "Ad"][self.trend as usize], self.season.map_or("N", code)]
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&format!("ETS({})", self.codes().join(",")))
    }
}

impl FromStr for Form {
    type Err = Error;

    /// Takes `MAdM`, `M,Ad,M` or `ETS(M,Ad,M)`, in any letter case.
    fn from_str(text: &str) -> Result<Self> {
        let codes = text.to_uppercase().replace(['(', ')', ',', ' '], "");
        let is_it =
            |form: &Self| form.codes().concat().to_uppercase() == codes.trim_start_matches("ETS");
        Self::all().find(is_it).ok_or_else(|| {
            let reason = "write the error as A or M, the trend as N, A or Ad, and the season as N, A or M, as in MAdM";
            Error::undefined(format!("the form {text:?}"), reason)
        })
    }
}
