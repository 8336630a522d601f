//! The stored form of a fit. A change to it needs a new version and a migration.

use ssm_core::Result;
use ssm_core::internal::{check, settings::Settings};

use super::{Layout, Part, Structural};
use crate::Fit;
use crate::regressors::Regressors;
use crate::stored::stored_fit;

stored_fit!(Structural { parts: Vec<Part>, regressors: Regressors, fixed: Vec<(String, f64)>, settings: Settings });

impl Fit<Structural> {
    fn check_agreement(&self) -> Result<()> {
        let (layout, model) = (Layout::new(&self.detail, None, 1.0)?, self.model());
        let (free, regressors) = (layout.free().len(), self.detail.regressors.names.len());
        check::size("the number of estimates", free + regressors, self.summary.estimates.len())?;
        check::size("free_parameters", free, self.summary.free_parameters)?;
        check::size("the number of series", 1, model.dimension())?;
        check::size("the number of states", layout.state_names.len(), model.states())
    }
}
