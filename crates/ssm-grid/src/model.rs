//! A one-dimensional state-space model.

use ssm_core::distribution::{Distribution, Family};
use ssm_core::internal::check;
use ssm_core::{Error, Result, Series};

use crate::kernel::lattice::Lattice;
use crate::resolution::Needs;
use crate::{Grid, Measurement, Observation, RandomWalk, Transition};

/// An initial state, a [`Transition`], an [`Observation`], and the cells that they are worked on.
///
/// ```
/// use ssm_grid::distribution::{Normal, PearsonVii};
/// use ssm_grid::{Measurement, Model};
///
/// let noise = PearsonVii::new(0.75, 1.7e-8)?;
/// let model = Model::random_walk(Normal::new(0.0, 1.0)?, noise, Measurement::gaussian(1.0)?)?;
/// let data = [0.3, -0.8, f64::NAN, 0.5, 6.2, 5.1];
/// assert!(model.log_likelihood(&data)? < 0.0);
/// assert!(model.discretization_error(&data)? < 0.01);
/// # Ok::<(), ssm_grid::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Model<T = RandomWalk, O = Measurement> {
    pub(crate) initial: Family,
    pub(crate) starts_in_place: bool,
    pub(crate) transition: T,
    pub(crate) observation: O,
    pub(crate) lattice: Lattice,
}

impl<D, O> Model<RandomWalk<D>, O>
where
    D: Distribution + Clone + Send + Sync + 'static,
    O: Observation + Clone,
{
    /// A trend whose steps have the law `noise`: one of those in
    /// [`distribution`](crate::distribution), a mixture of them, or your own.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn random_walk(initial: impl Into<Family>, noise: D, observation: O) -> Result<Self> {
        Self::new(initial, RandomWalk::new(noise), observation)
    }
}

impl<T: Transition, O: Observation + Clone> Model<T, O> {
    /// A model on the default grid. `initial` is the law of x₀, the state before the first step.
    ///
    /// # Errors
    /// If the transition has no noise, or the observation no positive resolution, near x₀.
    pub fn new(initial: impl Into<Family>, transition: T, observation: O) -> Result<Self> {
        let initial = initial.into();
        let lattice = Needs::of_any_data().lattice(&initial, &transition, &observation)?;
        Ok(Self { initial, starts_in_place: false, transition, observation, lattice })
    }

    /// Takes the initial law as that of the first step's own state, with no move before it.
    #[must_use]
    pub fn starting_at_first_step(self) -> Self {
        Self { starts_in_place: true, ..self }
    }

    /// The same model on another grid.
    ///
    /// # Errors
    /// If a width or a range is not positive and finite, or there are more than 262,144 cells.
    pub fn with_grid(self, grid: Grid) -> Result<Self> {
        let lattice = grid.apply(self.lattice_for(&Needs::of_any_data())?)?;
        Ok(Self { lattice, ..self })
    }

    pub(crate) fn lattice_for(&self, needs: &Needs) -> Result<Lattice> {
        needs.lattice(&self.initial, &self.transition, &self.observation)
    }

    pub(crate) fn on(&self, lattice: Lattice) -> Self {
        Self { lattice, ..self.clone() }
    }

    /// The values of a whole series.
    pub(crate) fn checked<'a>(&self, series: &'a Series) -> Result<&'a [f64]> {
        if series.observed() == 0 {
            return Err(Error::too_few(1, 0));
        }
        checked(&self.observation, series, 0)
    }
}

impl<T, O> Model<T, O> {
    /// The law of the initial state.
    pub fn initial(&self) -> &Family {
        &self.initial
    }

    /// How the state moves.
    pub fn transition(&self) -> &T {
        &self.transition
    }

    /// How it is observed.
    pub fn observation(&self) -> &O {
        &self.observation
    }

    /// The width of a cell of the grid.
    pub fn cell_width(&self) -> f64 {
        self.lattice.cell_width
    }
}

/// The values of a series that begins at step `first`.
pub(crate) fn checked<'a>(
    observation: &dyn Observation,
    series: &'a Series,
    first: usize,
) -> Result<&'a [f64]> {
    check::size("the number of columns in the data", 1, series.dimension())?;
    for (index, &value) in series.values().iter().enumerate().filter(|(_, value)| !value.is_nan()) {
        let unmet =
            if value.is_finite() { observation.unmet_requirement(value) } else { Some("finite") };
        if let Some(requirement) = unmet {
            return Err(Error::observation(first.saturating_add(index), value, requirement));
        }
    }
    Ok(series.values())
}
