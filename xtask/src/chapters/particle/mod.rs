//! Fearnhead, Wyncoll and Tawn (2008): a smoother whose cost is linear in the particles.

mod athletics;
mod efficiency;
mod extremes;
mod figure_1;
mod replicates;
mod study;
mod table_1;
mod table_2;
mod table_3;
mod venice;

use anyhow::Result;
use ssm_particle::proposal::Auxiliary;
use ssm_particle::{Particles, Resampling};

use super::Options;
use crate::reproduce::Chapter;
use athletics::Athletics;
use study::{Smoother, Study};

/// The paper's filters: auxiliary, with stratified resampling at every step.
fn particles(count: usize, seed: u64) -> Particles<Auxiliary> {
    Particles::new(count)
        .auxiliary()
        .resampling(Resampling::Stratified)
        .resample_below(1.0)
        .seed(seed)
}

pub(super) fn chapter(options: Options) -> Result<Chapter> {
    let athletics = Athletics::new(options)?;
    let study = Study::new("ν² = τ²", [1.0, 1.0], 10, options.effort)?;
    let measured = study.measure(&Smoother::ALL)?;
    Ok(Chapter {
        title: "Particle smoothers (Fearnhead, Wyncoll and Tawn 2008)",
        introduction: "Five particle smoothers are compared on a model whose exact answer is known. \
            The new one, whose cost is linear in the particles, is then used to ask how unlikely \
            the 1993 record in the women's 3000 m was.",
        items: vec![
            figure_1::item()?,
            table_1::item(&study, &measured)?,
            efficiency::figure_2(&study, &measured)?,
            efficiency::figure_3(&measured, options.effort)?,
            table_2::item(&athletics, options.effort)?,
            athletics.figure_4()?,
            table_3::item(&athletics, options.effort)?,
            venice::item(options.effort)?,
        ],
    })
}
