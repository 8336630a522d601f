//! What to fit, and how.

use std::fmt;

use ndarray::Array2;
use ssm_core::distribution::{Categorical, Gamma, NegativeBinomial, Normal, Poisson};
use ssm_core::internal::{check, settings::Settings};
use ssm_core::{Error, Result};

use super::data::Data;
use super::readings::glitches;
use super::{Fit, ascent::Estimation, fitted};
use crate::emission::{Estimable, MAX_DIMENSION, MultivariateNormal, Support};
use crate::model::MAX_STATES;
use crate::{Hmm, Sequences};

const MAX_CATEGORIES: usize = 1 << 20;
/// On more steps than this, the starts are tried on a sample: so many stretches, of this length.
const LONGEST_UNPILOTED: usize = 500_000;
const PILOT_STRETCHES: usize = 100;
const PILOT_STRETCH: usize = 1000;

/// How the states follow one another. The counts are for m states.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ChainKind {
    /// A Markov chain that starts in its stationary distribution: m(m - 1) parameters.
    #[default]
    Stationary,
    /// A Markov chain whose initial distribution is estimated too: m² - 1 parameters.
    FreeInitial,
    /// No dependence, which makes the model a mixture: m - 1 parameters.
    Independent,
}

/// How each start is taken to a local maximum. All three maximise the same likelihood.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// A few steps of EM, which is steady far from a maximum, and then `Direct`.
    #[default]
    Hybrid,
    /// EM (Baum-Welch). For a stationary chain the M step is solved numerically.
    Em,
    /// A quasi-Newton search with the analytic gradient.
    Direct,
}

/// A model to be fitted. Settings are checked by [`fit`](Self::fit).
///
/// By default the chain is stationary, and the fit is the best of many seeded starts.
///
/// ```
/// use ssm_hmm::{Hmm, Method};
///
/// let sales = [1.0, 0.0, 2.0, 1.0, 9.0, 12.0, 8.0, 11.0, 2.0, 0.0, 1.0, 3.0];
/// let fit = Hmm::poisson(2).free_initial().method(Method::Em).seed(7).fit(&sales)?;
/// assert!((fit.model().emissions()[1].rate() - 10.0).abs() < 0.1);
/// # Ok::<(), ssm_hmm::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "a specification does nothing until it is fitted"]
pub struct Specification<E> {
    pub(super) states: usize,
    /// Any member of the family, or why there is none.
    pub(super) prototype: Result<E>,
    pub(super) start: Option<Hmm<E>>,
    pub(super) chain: ChainKind,
    keep_zeros: bool,
    keep_outliers: bool,
    pub(super) method: Method,
    pub(super) settings: Settings,
}

impl Hmm<Poisson> {
    /// Counts that are Poisson in each state.
    pub fn poisson(states: usize) -> Specification<Poisson> {
        Specification::of(states, Poisson::new(1.0))
    }
}

impl Hmm<NegativeBinomial> {
    /// Counts with a mean and a dispersion in each state.
    pub fn negative_binomial(states: usize) -> Specification<NegativeBinomial> {
        Specification::of(states, NegativeBinomial::new(1.0, 1.0))
    }
}

impl Hmm<Normal> {
    /// Real values with a mean and a standard deviation in each state.
    pub fn gaussian(states: usize) -> Specification<Normal> {
        Specification::of(states, Normal::new(0.0, 1.0))
    }
}

impl Hmm<MultivariateNormal> {
    /// Rows of `dimension` real values, with a mean and a full covariance in each state.
    pub fn multivariate_gaussian(
        states: usize,
        dimension: usize,
    ) -> Specification<MultivariateNormal> {
        let prototype = check::count("dimension", dimension, 1, MAX_DIMENSION)
            .and_then(|size| MultivariateNormal::new(vec![0.0; size], Array2::eye(size)));
        Specification::of(states, prototype)
    }
}

impl Hmm<Gamma> {
    /// Positive values with a mean and a shape in each state.
    pub fn gamma(states: usize) -> Specification<Gamma> {
        Specification::of(states, Gamma::new(1.0, 1.0))
    }
}

impl Hmm<Categorical> {
    /// Symbols from 0 to `categories - 1`, with their own probabilities in each state.
    pub fn categorical(states: usize, categories: usize) -> Specification<Categorical> {
        let prototype = check::count("categories", categories, 2, MAX_CATEGORIES)
            .and_then(|size| Categorical::new(vec![1.0 / size as f64; size]));
        Specification::of(states, prototype)
    }
}

impl<E: Estimable> Specification<E> {
    /// A model whose emissions are of the same family as `prototype`.
    pub fn new(states: usize, prototype: E) -> Self {
        Self::of(states, Ok(prototype)).keep_outliers()
    }

    /// A search that begins at `model`, and at no other start unless [`starts`](Self::starts)
    /// asks for more.
    ///
    /// Its zeros are raised a little, so an earlier fit serves as a start on new data; see
    /// [`keep_zeros`](Self::keep_zeros). A stationary chain ignores its initial distribution,
    /// and a mixture takes its weights from that.
    pub fn from_start(model: Hmm<E>) -> Self {
        let specification = Self::new(model.states(), model.emissions[0].clone());
        Self { start: Some(model), ..specification }
    }

    fn of(states: usize, prototype: Result<E>) -> Self {
        Self {
            states,
            prototype,
            start: None,
            chain: ChainKind::default(),
            keep_zeros: false,
            keep_outliers: false,
            method: Method::default(),
            settings: Settings::default(),
        }
    }

    /// Chooses how the states follow one another.
    pub fn chain(mut self, kind: ChainKind) -> Self {
        self.chain = kind;
        self
    }

    /// Short for [`ChainKind::Stationary`], the default.
    pub fn stationary(self) -> Self {
        self.chain(ChainKind::Stationary)
    }

    /// Short for [`ChainKind::FreeInitial`].
    pub fn free_initial(self) -> Self {
        self.chain(ChainKind::FreeInitial)
    }

    /// Short for [`ChainKind::Independent`].
    pub fn independent(self) -> Self {
        self.chain(ChainKind::Independent)
    }

    /// Holds at zero each initial or transition probability that is zero in the model given to
    /// [`from_start`](Self::from_start), and does not count it as a parameter.
    ///
    /// This is how to forbid a move. A left-to-right chain also needs
    /// [`free_initial`](Self::free_initial).
    pub fn keep_zeros(mut self) -> Self {
        self.keep_zeros = true;
        self
    }

    /// Fits every value. By default the supplied families of one dimension treat a glitch as missing,
    /// and name it in a warning. That is a value or two so far from all the others that it could only
    /// widen a state, or use one up.
    ///
    /// ```
    /// let mut readings = [20.1, 19.6, 20.4, 19.9, 30.2, 29.7, 30.4, 29.8].repeat(5);
    /// readings[17] = 9999.0;
    /// assert_eq!(ssm_hmm::Hmm::gaussian(2).fit(&readings)?.outliers(), [17]);
    /// assert_eq!(ssm_hmm::Hmm::gaussian(1).keep_outliers().fit(&readings)?.summary().observations, 40);
    /// # Ok::<(), ssm_hmm::Error>(())
    /// ```
    pub fn keep_outliers(mut self) -> Self {
        self.keep_outliers = true;
        self
    }

    /// Chooses the optimiser.
    pub fn method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    ssm_core::fit_settings!();

    /// Finds the maximum-likelihood model. Check its [`status`](Fit::status) before using it.
    ///
    /// Data that are constant, or too few, get states that are all alike, and the status `Exact` or
    /// `TooLittleData`.
    ///
    /// # Errors
    /// If a setting is out of range, an observation is outside the family's support, a column of
    /// several is constant, the family has no estimate for the data, or the fit is cancelled.
    pub fn fit<'a>(&self, data: impl Into<Sequences<'a>>) -> Result<Fit<E>> {
        self.fit_screened(&data.into())
    }

    fn fit_screened(&self, sequences: &Sequences) -> Result<Fit<E>> {
        let prototype = self.prototype()?;
        check::count("the number of states", self.states, 1, MAX_STATES)?;
        self.settings.check()?;
        sequences.check(prototype, 0)?;
        let support = prototype.support();
        if self.keep_outliers
            || prototype.dimension() > 1
            || matches!(support, Support::Categories(_))
        {
            return self.fit_sequences(sequences);
        }
        let values: Vec<f64> = sequences.rows().map(|row| row[0]).collect();
        let outliers = glitches(&values, support.is_discrete());
        if outliers.is_empty() {
            return self.fit_sequences(sequences);
        }
        let mut fit = self.fit_sequences(&sequences.without(&outliers))?;
        let named: Vec<_> =
            outliers.iter().take(5).map(|&t| format!("{:?} at index {t}", values[t])).collect();
        let more = if outliers.len() > named.len() { " and others" } else { "" };
        fit.summary.warnings.insert(
            0,
            format!(
                "left out as far from all other values: {}{more}; `keep_outliers` fits every value",
                named.join(", ")
            ),
        );
        Ok(Fit { outliers, ..fit })
    }

    fn fit_sequences(&self, sequences: &Sequences) -> Result<Fit<E>> {
        if let Some(fit) = self.fit_scant(sequences)? {
            return Ok(fit);
        }
        let data = Data::new(sequences, self.prototype()?, self.states)?;
        let piloted = self.piloted(sequences)?;
        let estimation = Estimation::new(piloted.as_ref().unwrap_or(self), &data)?;
        fitted::report(&estimation, estimation.run()?)
    }

    /// For a very long series, a search that begins at the best fit to a sample of it, and at one
    /// other start.
    fn piloted(&self, data: &Sequences) -> Result<Option<Self>> {
        let is_default = self.start.is_none() && self.settings.starts.is_none() && self.states > 1;
        if !is_default || data.steps() <= LONGEST_UNPILOTED {
            return Ok(None);
        }
        match self.clone().standard_errors(false).fit(data.sample(PILOT_STRETCHES, PILOT_STRETCH)) {
            Ok(fit) if fit.aic().is_some() => {
                Ok(Some(Self { start: Some(fit.model().clone()), ..self.clone() }.starts(2)))
            }
            Err(Error::Cancelled) => Err(Error::Cancelled),
            _ => Ok(None),
        }
    }

    pub(crate) fn prototype(&self) -> Result<&E> {
        self.prototype.as_ref().map_err(Clone::clone)
    }

    /// The model whose zeros are to be kept.
    pub(super) fn pattern(&self) -> Option<&Hmm<E>> {
        self.start.as_ref().filter(|_| self.keep_zeros)
    }

    /// The same specification with another number of states.
    pub(crate) fn with_states(&self, states: usize) -> Self {
        let start = self.start.clone().filter(|start| start.states() == states);
        Self { states, start, ..self.clone() }
    }
}

/// Describes the model, such as "3-state Poisson HMM".
impl<E: Estimable> fmt::Display for Specification<E> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let family = self.prototype.as_ref().map_or_else(|_| "invalid".into(), E::family);
        let states = self.states;
        match self.chain {
            ChainKind::Stationary => write!(f, "{states}-state {family} HMM"),
            ChainKind::FreeInitial => write!(f, "{states}-state {family} HMM with a free start"),
            ChainKind::Independent => write!(f, "{states}-component {family} mixture"),
        }
    }
}

impl<E: Estimable> fmt::Debug for Specification<E> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { method, settings: Settings { starts, seed, .. }, .. } = self;
        f.debug_struct("Specification")
            .field("model", &self.to_string())
            .field("method", method)
            .field("starts", starts)
            .field("seed", seed)
            .finish_non_exhaustive()
    }
}
