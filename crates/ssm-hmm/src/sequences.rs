//! One series, or several independent ones that share a model.

use ndarray::ArrayView2;
use ssm_core::internal::check;
use ssm_core::{Error, Result, Series};

use crate::emission::Emission;

/// The data for a model: one [`Series`], or several that each start afresh.
///
/// Anything that converts to a `Series` converts to this. With several, results are stacked in
/// order along the time axis, and an index in an error counts through the stack.
///
/// ```
/// use ssm_hmm::{Hmm, Sequences, distribution::Normal, ndarray::array};
///
/// let states = vec![Normal::new(0.0, 1.0)?, Normal::new(3.0, 1.0)?];
/// let model = Hmm::stationary(array![[0.9, 0.1], [0.1, 0.9]], states)?;
/// let data = Sequences::new([&[0.0, 0.0][..], &[3.0, 3.0, 2.5][..]]);
/// assert_eq!(model.viterbi(&data)?.states, array![0, 0, 1, 1, 1]);
/// # Ok::<(), ssm_hmm::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sequences<'a>(Vec<Series<'a>>);

impl<'a> Sequences<'a> {
    /// Independent series, of any lengths.
    pub fn new(series: impl IntoIterator<Item = impl Into<Series<'a>>>) -> Self {
        Self(series.into_iter().map(Into::into).collect())
    }

    /// The number of time steps in all.
    pub fn steps(&self) -> usize {
        self.0.iter().map(Series::steps).sum()
    }

    /// Each series, with the index of its first step in the stack.
    pub(crate) fn parts(&self) -> impl Iterator<Item = (usize, &Series<'a>)> {
        self.0.iter().scan(0, |next, series| {
            let start = *next;
            *next += series.steps();
            Some((start, series))
        })
    }

    /// About `count` stretches of at most `length` steps, spread evenly through the data.
    pub(crate) fn sample(&self, count: usize, length: usize) -> Sequences<'_> {
        let stretches = self.0.iter().flat_map(|series| {
            let size = series.dimension().max(1);
            series.values().chunks(length * size).filter_map(move |values| {
                ArrayView2::from_shape((values.len() / size, size), values).ok()
            })
        });
        Sequences::new(stretches.step_by((self.steps() / (count * length)).max(1)))
    }

    /// The same values, one for each step, with those at `steps` missing.
    pub(crate) fn without(&self, steps: &[usize]) -> Sequences<'static> {
        Sequences::new(self.parts().map(|(start, series)| {
            let kept =
                |(&value, step)| if steps.binary_search(&step).is_ok() { f64::NAN } else { value };
            series.values().iter().zip(start..).map(kept).collect::<Vec<f64>>()
        }))
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.0.iter().flat_map(Series::rows)
    }

    /// Checks that `emission` describes every value. Errors count steps from `first_index`.
    pub(crate) fn check(&self, emission: &impl Emission, first_index: usize) -> Result<()> {
        self.parts().try_for_each(|(start, series)| {
            check_values(
                emission,
                series.values(),
                series.dimension(),
                first_index.saturating_add(start),
            )
        })
    }

    /// These data, if `emission` describes them and they hold an observation.
    pub(crate) fn checked(self, emission: &impl Emission) -> Result<Self> {
        self.check(emission, 0)?;
        if self.rows().all(Series::is_missing) {
            return Err(Error::too_few(1, 0));
        }
        Ok(self)
    }
}

/// Checks rows of `dimension` values, the first of which is step `first_index`.
pub(crate) fn check_values(
    emission: &impl Emission,
    values: &[f64],
    dimension: usize,
    first_index: usize,
) -> Result<()> {
    check::size("the number of values at each step", emission.dimension(), dimension)?;
    let support = emission.support();
    support.first_outside(values).map_or(Ok(()), |position| {
        let index = first_index.saturating_add(position / dimension);
        Err(Error::observation(index, values[position], support.to_string()))
    })
}

impl<'a, T: Into<Series<'a>>> From<T> for Sequences<'a> {
    fn from(series: T) -> Self {
        Self(vec![series.into()])
    }
}

impl<'a> From<&'a Sequences<'_>> for Sequences<'a> {
    fn from(sequences: &'a Sequences<'_>) -> Self {
        Self::new(&sequences.0)
    }
}
