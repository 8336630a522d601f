//! A hidden Markov model with known parameters.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use ssm_core::internal::check;
use ssm_core::{Error, Result};

use crate::chain;
use crate::emission::{Emission, Estimable};

/// The most states a model may have. Work and memory grow with the square of the number.
pub(crate) const MAX_STATES: usize = 4096;

/// A Markov chain that is not observed, and an [`Emission`] for each of its states.
///
/// Build one from known parameters with [`new`](Self::new), or estimate one from a
/// specification such as [`Hmm::poisson`]. States are numbered from 0.
///
/// ```
/// use ssm_hmm::{Hmm, distribution::Normal, ndarray::array};
///
/// let model = Hmm::new(
///     [0.5, 0.5],
///     array![[0.9, 0.1], [0.1, 0.9]],
///     vec![Normal::new(0.0, 1.0)?, Normal::new(3.0, 1.0)?],
/// )?;
/// let log_likelihood = model.log_likelihood(&[0.0, f64::NAN, 3.0])?;
/// assert!((log_likelihood + 4.149296).abs() < 1e-6);
/// # Ok::<(), ssm_hmm::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Hmm<E> {
    pub(crate) initial: Array1<f64>,
    pub(crate) transition: Array2<f64>,
    pub(crate) emissions: Vec<E>,
}

impl<E: Emission> Hmm<E> {
    /// A model whose first state has the distribution `initial` (δ), and which moves from state
    /// `i` to state `j` with probability `transition[[i, j]]` (Γ).
    ///
    /// Probabilities that sum to within 1e-5 of 1 are rescaled.
    ///
    /// # Errors
    /// If the sizes disagree, there are no states or more than 4,096, `initial` or a row of
    /// `transition` is not a distribution, or the emissions describe different kinds of data.
    pub fn new(
        initial: impl IntoIterator<Item = f64>,
        transition: Array2<f64>,
        emissions: Vec<E>,
    ) -> Result<Self> {
        check_emissions(&emissions)?;
        let mut initial: Vec<f64> = initial.into_iter().collect();
        check::size("the length of initial", emissions.len(), initial.len())?;
        check::simplex("initial", &mut initial)?;
        let transition = checked_transition(&transition, emissions.len())?;
        Ok(Self { initial: initial.into(), transition, emissions })
    }

    /// A model that starts in the stationary distribution of `transition`.
    ///
    /// # Errors
    /// As for [`new`](Self::new), and if there is more than one stationary distribution.
    pub fn stationary(transition: Array2<f64>, emissions: Vec<E>) -> Result<Self> {
        check_emissions(&emissions)?;
        let transition = checked_transition(&transition, emissions.len())?;
        Ok(Self { initial: chain::stationary(&transition)?, transition, emissions })
    }

    /// An independent mixture: each state is drawn afresh with probabilities `weights`.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn independent(weights: impl IntoIterator<Item = f64>, emissions: Vec<E>) -> Result<Self> {
        check_emissions(&emissions)?;
        let weights: Vec<f64> = weights.into_iter().collect();
        check::size("the number of weights", emissions.len(), weights.len())?;
        let transition = Array2::from_shape_fn((weights.len(), weights.len()), |(_, j)| weights[j]);
        Self::new(weights, transition, emissions)
    }
}

impl<E> Hmm<E> {
    /// The number of states.
    pub fn states(&self) -> usize {
        self.emissions.len()
    }

    /// The distribution of the first state.
    pub fn initial(&self) -> ArrayView1<'_, f64> {
        self.initial.view()
    }

    /// The probability of moving from the row's state to the column's.
    pub fn transition(&self) -> ArrayView2<'_, f64> {
        self.transition.view()
    }

    /// The distribution of the observation in each state.
    pub fn emissions(&self) -> &[E] {
        &self.emissions
    }

    /// The long-run share of time in each state.
    ///
    /// # Errors
    /// If that depends on where the chain starts.
    pub fn stationary_distribution(&self) -> Result<Array1<f64>> {
        chain::stationary(&self.transition)
    }
}

impl<E: Estimable> Hmm<E> {
    /// The same model with its states in order of location, and each one's former number.
    pub(crate) fn sorted(&self) -> (Self, Vec<usize>) {
        let mut order: Vec<usize> = (0..self.states()).collect();
        order.sort_by(|&a, &b| self.emissions[a].order().total_cmp(&self.emissions[b].order()));
        let shape = self.transition.raw_dim();
        let model = Self {
            initial: self.initial.select(Axis(0), &order),
            transition: Array2::from_shape_fn(shape, |(i, j)| {
                self.transition[[order[i], order[j]]]
            }),
            emissions: order.iter().map(|&state| self.emissions[state].clone()).collect(),
        };
        (model, order)
    }
}

fn check_emissions<E: Emission>(emissions: &[E]) -> Result<()> {
    check::count("the number of states", emissions.len(), 1, MAX_STATES)?;
    let (dimension, support) = (emissions[0].dimension(), emissions[0].support());
    check::positive("the dimension of the emissions", dimension as f64)?;
    for (state, emission) in emissions.iter().enumerate() {
        check::size("the dimension of every emission", dimension, emission.dimension())?;
        if emission.support() != support {
            let reason = format!("state 0 emits {support}, state {state} {}", emission.support());
            return Err(Error::undefined("the model", reason));
        }
    }
    Ok(())
}

/// A row-major copy of `transition`, if each row is a distribution.
fn checked_transition(transition: &Array2<f64>, states: usize) -> Result<Array2<f64>> {
    check::size("the number of rows of transition", states, transition.nrows())?;
    check::size("the number of columns of transition", states, transition.ncols())?;
    let mut values: Vec<f64> = transition.iter().copied().collect();
    for (state, row) in values.chunks_exact_mut(states).enumerate() {
        check::simplex(&format!("transition[{state}]"), row)?;
    }
    ssm_core::internal::allocate::matrix(values, states)
}
