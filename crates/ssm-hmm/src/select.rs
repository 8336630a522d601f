//! Choosing among numbers of states and among families (Zucchini and MacDonald 2009, 6.1).

use std::fmt;

use ssm_core::internal::parallel;
use ssm_core::{Candidate, Comparison, Criterion, Error, FitStatus, Result};

use crate::emission::Estimable;
use crate::model::MAX_STATES;
use crate::{Fit, Sequences, Specification};

/// Fits of one family with different numbers of states. `Display` prints their table.
#[derive(Clone, Debug)]
pub struct Selection<E> {
    fits: Vec<Option<Fit<E>>>,
    comparison: Comparison,
}

impl<E> Selection<E> {
    /// The table of criteria, with the reason for any fit that failed.
    pub fn comparison(&self) -> &Comparison {
        &self.comparison
    }

    /// The fits that did not fail, in the order asked for.
    pub fn fits(&self) -> impl Iterator<Item = &Fit<E>> {
        self.fits.iter().flatten()
    }

    /// The fit with the lowest `criterion`. `None` if every fit is degenerate, or has too little data.
    pub fn best(&self, criterion: Criterion) -> Option<&Fit<E>> {
        self.fits[*self.comparison.ranking(criterion).first()?].as_ref()
    }
}

impl<E> fmt::Display for Selection<E> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.comparison.fmt(f)
    }
}

impl<E: Estimable> Specification<E> {
    /// Fits this specification with each number of `states` in place of its own.
    ///
    /// ```
    /// use ssm_hmm::{Criterion, Hmm};
    ///
    /// let sales = [1.0, 0.0, 2.0, 1.0, 9.0, 12.0, 8.0, 11.0, 2.0, 0.0, 1.0, 3.0];
    /// let selection = Hmm::poisson(1).select_states(1..=3, &sales)?;
    /// assert_eq!(selection.best(Criterion::Bic).map(|fit| fit.model().states()), Some(2));
    /// # Ok::<(), ssm_hmm::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `states` is empty or goes past 4,096, every fit fails, or one is cancelled.
    pub fn select_states<'a>(
        &self,
        states: impl IntoIterator<Item = usize>,
        data: impl Into<Sequences<'a>>,
    ) -> Result<Selection<E>> {
        let data = data.into();
        let counts = states.into_iter().map(|count| {
            ssm_core::internal::check::count("the number of states", count, 1, MAX_STATES)
        });
        let outcomes = parallel::map(counts.collect::<Result<_>>()?, |count| {
            let specification = self.with_states(count);
            let fit = specification.fit(&data);
            (candidate(&specification, &fit), fit.ok())
        });
        let (candidates, fits): (Vec<_>, _) = outcomes.into_iter().unzip();
        let mut selection = Selection { fits, comparison: Comparison::new(candidates)? };
        selection.warn_of_rivals_set_aside();
        Ok(selection)
    }
}

impl<E: Estimable> Selection<E> {
    /// Tells each fit whose next larger rival is degenerate, and would otherwise have had the lower BIC.
    fn warn_of_rivals_set_aside(&mut self) {
        let sized = |fit: &Fit<E>| (fit.model().states(), fit.summary.clone());
        let all: Vec<_> = self.fits().map(sized).collect();
        for fit in self.fits.iter_mut().flatten() {
            let larger = all.iter().filter(|(states, _)| *states > fit.model().states());
            let Some((_, rival)) = larger.min_by_key(|(states, _)| *states) else { continue };
            let mut as_if_sound = rival.clone();
            as_if_sound.status = FitStatus::Converged;
            if rival.status == FitStatus::Degenerate && as_if_sound.bic() < fit.bic() {
                let reason = rival.warnings.iter().find(|warning| warning.starts_with("state"));
                let reason =
                    reason.and_then(|reason| reason.split(';').next()).unwrap_or("degenerate");
                fit.summary.warnings.push(format!(
                    "the {} would have been preferred, but was set aside ({reason}), so a regime may be missing",
                    rival.model
                ));
            }
        }
    }
}

fn candidate<E: Estimable>(specification: &Specification<E>, fit: &Result<Fit<E>>) -> Candidate {
    let summary = fit.as_ref().map(|fit| fit.summary().clone());
    Candidate::new(specification.to_string(), summary.map_err(Error::clone))
}

/// A [`Specification`] of any family, for [`compare`].
pub trait AnySpecification: sealed::Erased {}

impl<E: Estimable> AnySpecification for Specification<E> {}

mod sealed {
    use super::{Candidate, Estimable, Sequences, Specification, candidate};

    pub trait Erased: Sync {
        fn is_discrete(&self) -> Option<bool>;
        fn candidate(&self, data: &Sequences) -> Candidate;
    }

    impl<E: Estimable> Erased for Specification<E> {
        fn is_discrete(&self) -> Option<bool> {
            Some(self.prototype().ok()?.support().is_discrete())
        }

        fn candidate(&self, data: &Sequences) -> Candidate {
            candidate(self, &self.fit(data))
        }
    }
}

/// Fits models of any families to the same data, and tabulates their criteria.
///
/// ```
/// use ssm_hmm::{Criterion, Hmm, compare};
///
/// let sales = [1.0, 0.0, 2.0, 1.0, 9.0, 12.0, 8.0, 11.0, 2.0, 0.0, 1.0, 3.0];
/// let table = compare(&[&Hmm::poisson(1), &Hmm::negative_binomial(1)], &sales)?;
/// assert_eq!(table.ranking(Criterion::Aic), [1, 0]);
/// # Ok::<(), ssm_hmm::Error>(())
/// ```
///
/// # Errors
/// If discrete and continuous families are mixed, since a probability and a density are not
/// comparable; also if there are no models, every fit fails, or one is cancelled.
pub fn compare<'a>(
    specifications: &[&dyn AnySpecification],
    data: impl Into<Sequences<'a>>,
) -> Result<Comparison> {
    let has = |discrete| specifications.iter().any(|model| model.is_discrete() == Some(discrete));
    if has(true) && has(false) {
        let reason =
            "a discrete family's probabilities do not compare with a continuous one's densities";
        return Err(Error::undefined("the comparison", reason));
    }
    let data = data.into();
    Comparison::new(parallel::map(specifications.to_vec(), |model| model.candidate(&data)))
}
