//! Choosing among families of noise.

use std::fmt;

use ssm_core::internal::parallel;
use ssm_core::{Candidate, Comparison, Criterion, Error, Result, Series};

use super::trend::no_such_parameter;
use super::{Fit, NoiseFamily, Trend};

/// Fits of several trends to one series. `Display` prints their table.
#[derive(Clone, Debug)]
pub struct Selection {
    fits: Vec<Option<Fit>>,
    comparison: Comparison,
}

impl Selection {
    /// The table of criteria, with the reason for any fit that failed.
    pub fn comparison(&self) -> &Comparison {
        &self.comparison
    }

    /// The fits that did not fail, in the order asked for.
    pub fn fits(&self) -> impl Iterator<Item = &Fit> {
        self.fits.iter().flatten()
    }

    /// The fit with the lowest `criterion`. `None` if every fit is degenerate, or has too little data.
    pub fn best(&self, criterion: Criterion) -> Option<&Fit> {
        self.fits[*self.comparison.ranking(criterion).first()?].as_ref()
    }
}

impl fmt::Display for Selection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.comparison.fmt(f)
    }
}

impl Trend {
    /// Fits this specification with each of `families` in place of its own, in parallel. A fixed
    /// or freed parameter applies to the families that have it.
    ///
    /// ```
    /// use ssm_grid::{Criterion, NoiseFamily, Trend};
    ///
    /// let data = [0.3, -0.5, 0.1, 0.6, -0.2, -0.4, 0.2, 5.3, 4.4, 5.1, 5.6, 4.8, 4.7, 5.2];
    /// let selection = Trend::cauchy().select_noise(NoiseFamily::ALL, &data)?;
    /// println!("{selection}");
    /// let best = selection.best(Criterion::Aic).map(|fit| fit.summary().model.as_str());
    /// assert!(best.is_some_and(|name| name.starts_with("point mass")));
    /// # Ok::<(), ssm_grid::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `families` is empty or none has a parameter that was named, if every fit fails, or if
    /// one is cancelled.
    pub fn select_noise<'a>(
        &self,
        families: &[NoiseFamily],
        data: impl Into<Series<'a>>,
    ) -> Result<Selection> {
        let series = data.into();
        let trends: Vec<Self> = families.iter().map(|&family| self.with_family(family)).collect();
        if let Some((name, _)) =
            self.choices.iter().find(|(name, _)| !trends.iter().any(|t| t.has(name)))
        {
            return Err(no_such_parameter(name, "none of these families has it".into()));
        }
        let outcomes = parallel::map(trends, |trend| {
            let fit = trend.fit(&series);
            let summary = fit.as_ref().map(|fit| fit.summary().clone()).map_err(Error::clone);
            (Candidate::new(trend.to_string(), summary), fit.ok())
        });
        let (candidates, fits): (Vec<_>, _) = outcomes.into_iter().unzip();
        Ok(Selection { fits, comparison: Comparison::new(candidates)? })
    }

    fn with_family(&self, family: NoiseFamily) -> Self {
        let mut trend = self.clone();
        trend.family = family;
        trend.choices = self.choices.iter().filter(|(name, _)| trend.has(name)).cloned().collect();
        trend
    }
}
