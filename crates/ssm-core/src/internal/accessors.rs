//! The methods that every crate's `Fit` and specifications have.

/// For a type with `summary` and `iterations` fields, in a module that imports `FitSummary`.
#[doc(hidden)]
#[macro_export]
macro_rules! fit_accessors {
    () => {
        /// The estimates, criteria and warnings.
        pub fn summary(&self) -> &$crate::FitSummary {
            &self.summary
        }

        /// How the fit ended.
        pub fn status(&self) -> $crate::FitStatus {
            self.summary.status
        }

        /// The maximised log-likelihood.
        pub fn log_likelihood(&self) -> f64 {
            self.summary.log_likelihood
        }

        /// See [`FitSummary::aic`].
        pub fn aic(&self) -> Option<f64> {
            self.summary.aic()
        }

        /// See [`FitSummary::bic`].
        pub fn bic(&self) -> Option<f64> {
            self.summary.bic()
        }

        /// The iterations taken from the winning start.
        pub fn iterations(&self) -> usize {
            self.iterations
        }
    };
}

/// The builder methods of a type with a `settings` field.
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
