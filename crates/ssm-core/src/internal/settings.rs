//! The settings of a search from many starts, and the methods that set them.

use super::check;
use super::progress::Callback;
use crate::Result;
use crate::random::DEFAULT_SEED;

const MAX_STARTS: usize = 1 << 20;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Settings {
    pub starts: Option<usize>,
    pub seed: u64,
    pub tolerance: f64,
    pub max_iterations: usize,
    pub standard_errors: bool,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub progress: Option<Callback>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            starts: None,
            seed: DEFAULT_SEED,
            tolerance: 1e-12,
            max_iterations: 2000,
            standard_errors: true,
            progress: None,
        }
    }
}

impl Settings {
    pub fn check(&self) -> Result<()> {
        check::count("starts", self.starts.unwrap_or(1), 1, MAX_STARTS)?;
        check::non_negative("tolerance", self.tolerance)?;
        Ok(())
    }
}

/// The builder methods of a type whose `settings` field is a [`Settings`].
#[doc(hidden)]
#[macro_export]
macro_rules! fit_settings {
    () => {
        /// Sets the number of starts. The default suits the model and the length of the data.
        pub fn starts(mut self, starts: usize) -> Self {
            self.settings.starts = Some(starts);
            self
        }

        /// Seeds the starts. A seed gives the same fit on any number of threads.
        pub fn seed(mut self, seed: u64) -> Self {
            self.settings.seed = seed;
            self
        }

        /// Stops when a step gains less log-likelihood than this for each observation. The
        /// default is 1e-12.
        pub fn tolerance(mut self, tolerance: f64) -> Self {
            self.settings.tolerance = tolerance;
            self
        }

        $crate::fit_settings!(for any search);
    };
    (for any search) => {
        /// Caps the iterations from each start. The default is 2,000.
        pub fn max_iterations(mut self, iterations: usize) -> Self {
            self.settings.max_iterations = iterations;
            self
        }

        /// Turns standard errors on (the default) or off. They cost two gradients for each
        /// parameter.
        pub fn standard_errors(mut self, wanted: bool) -> Self {
            self.settings.standard_errors = wanted;
            self
        }

        /// Calls `callback` at each step of the search. It cancels the fit by returning `Break`.
        pub fn progress(
            mut self,
            callback: impl Fn($crate::Progress) -> std::ops::ControlFlow<()> + Send + Sync + 'static,
        ) -> Self {
            self.settings.progress = Some($crate::internal::progress::Callback::new(callback));
            self
        }
    };
}
