//! Leaving out what the data cannot determine.

use ssm_core::{Result, Series};

use super::Structural;
use super::layout::Layout;
use super::part::Part;
use crate::fit::data::redundant;

impl Structural {
    /// The largest model whose trend and seasonals `count` values can start. The last parts go
    /// first, and then the slope.
    pub(super) fn reduced_for(&self, count: usize) -> Result<Self> {
        let mut reduced = self.clone();
        loop {
            let sizes =
                reduced.parts.iter().filter(|part| part.is_diffuse()).map(|part| part.size());
            if sizes.sum::<Result<usize>>()? <= count {
                break;
            }
            match reduced.parts.iter().rposition(|part| part.is_diffuse()) {
                Some(last @ 1..) => _ = reduced.parts.remove(last),
                _ => reduced.parts[0] = Part::Level,
            }
        }
        if reduced.parts != self.parts {
            let free =
                Layout::new(&Self { fixed: Vec::new(), ..reduced.clone() }, None, 1.0)?.free();
            reduced.fixed.retain(|(name, _)| free.iter().any(|parameter| parameter.name == *name));
        }
        Ok(reduced)
    }

    /// The regressors whose coefficients `series` cannot identify.
    pub(super) fn redundant(&self, series: &Series, variance: f64) -> Result<Vec<String>> {
        redundant(&self.regressors.names, |left_out| {
            let layout = Layout::new(self, Some(series.steps()), variance)?.leaving_out(left_out);
            let start: Vec<f64> = layout.free().iter().map(|parameter| parameter.value).collect();
            layout.model(&start)?.last_state(series).map(drop)
        })
    }
}
