//! The stored form of a fit. A change to it needs a new version and a migration.

use ssm_core::Result;
use ssm_core::internal::{check, settings::Settings};

use super::{Arima, Constant, Orders};
use crate::Fit;
use crate::regressors::Regressors;
use crate::stored::stored_fit;

stored_fit!(Arima { orders: Orders, constant: Option<Constant>, regressors: Regressors, settings: Settings });

impl Fit<Arima> {
    fn check_agreement(&self) -> Result<()> {
        self.detail.check(None)?;
        check::size(
            "the number of estimates",
            self.detail.names().len(),
            self.summary.estimates.len(),
        )
    }
}
