//! Figure 6.5: ordinary pseudo-residuals of the earthquake models.

use anyhow::Result;

use super::Earthquakes;
use super::diagnostics::Diagnostics;
use crate::reproduce::Item;

pub(super) fn item(earthquakes: &Earthquakes) -> Result<Item> {
    let diagnostics = Diagnostics::new(earthquakes.selection.fits().take(4), &earthquakes.counts)?;
    Ok(Item::new("Figure 6.5", "ordinary pseudo-residuals")
        .figure("figure-6-5", Diagnostics::CAPTION, diagnostics.figure("Year", &earthquakes.years)?)
        .table("earthquake-residuals", Diagnostics::TABLE_CAPTION, diagnostics.table()?))
}
