//! The methods that every crate's `Fit` has.

/// For a type with `summary` and `iterations` fields, in a module that imports `FitSummary`.
#[doc(hidden)]
#[macro_export]
macro_rules! fit_accessors {
    () => {
        $crate::fit_accessors!(with no search);

        /// The iterations taken from the winning start.
        pub fn iterations(&self) -> usize {
            self.iterations
        }
    };
    (with no search) => {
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

        /// See [`FitSummary::aicc`].
        pub fn aicc(&self) -> Option<f64> {
            self.summary.aicc()
        }

        /// See [`FitSummary::bic`].
        pub fn bic(&self) -> Option<f64> {
            self.summary.bic()
        }
    };
}
