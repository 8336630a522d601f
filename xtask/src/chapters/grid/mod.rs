//! Kitagawa (2024): which noise lets a trend jump.

mod conclusions;
mod densities;
mod jump_sample;
mod nile;
mod nonlinear;
mod posteriors;
mod study;
mod tables;

use std::path::Path;

use anyhow::Result;

use crate::reproduce::Chapter;
use study::Study;

pub(super) fn chapter(data: Option<&Path>) -> Result<Chapter> {
    // It goes first, so that a fault in the user's file shows at once.
    let (sample, study) = (jump_sample::item(data)?, Study::new()?);
    Ok(Chapter {
        title: "Trends with non-Gaussian noise (Kitagawa 2024)",
        introduction: "A trend is a random walk seen through Gaussian noise, and the paper asks \
            which law for its steps best lets it jump. The paper's own series is not available, so \
            these tables and figures are of a series simulated to its design. Their numbers should \
            be like the printed ones, but cannot equal them.",
        items: vec![
            posteriors::figure_1(&study)?,
            densities::figure_2()?,
            tables::table_1(&study)?,
            posteriors::figure_3(&study)?,
            densities::figure_4()?,
            tables::table_2(&study)?,
            posteriors::figure_5(&study)?,
            tables::table_3(&study)?,
            densities::figure_6()?,
            posteriors::figure_7(&study)?,
            conclusions::item(&study)?,
            nile::item()?,
            nonlinear::item()?,
            sample,
        ],
    })
}
