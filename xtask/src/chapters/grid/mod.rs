//! Kitagawa (2024): which noise lets a trend jump.

mod choice;
mod conclusions;
mod densities;
mod jump_sample;
mod nile;
mod nonlinear;
mod posteriors;
mod printed;
mod study;
mod tables;
mod trapezoid;
mod verdicts;

use anyhow::Result;

use super::Options;
use crate::reproduce::Chapter;
use study::Study;

pub(super) fn chapter(options: Options) -> Result<Chapter> {
    // It goes first, so that a fault in the user's file shows at once.
    let (sample, study) = (jump_sample::item(options.data)?, Study::new(options.effort)?);
    Ok(Chapter {
        title: "Trends with non-Gaussian noise (Kitagawa 2024)",
        introduction: "A trend is a random walk seen through Gaussian noise, and the paper asks \
            which law for its steps best lets it jump. The paper's own series is not available, so \
            we simulate many to its design, and keep those whose Gaussian fit is near the printed one. \
            Each printed value is judged against the spread that they give. The figures show the first.",
        items: vec![
            posteriors::figure_1(&study)?,
            densities::figure_2()?,
            tables::table_1(&study)?,
            posteriors::figure_3(&study)?,
            densities::figure_4()?,
            tables::table_2(&study)?,
            posteriors::figure_5(&study)?,
            tables::table_3(&study)?,
            trapezoid::item(&study)?,
            densities::figure_6()?,
            posteriors::figure_7(&study)?,
            conclusions::item(&study)?,
            nile::item()?,
            nonlinear::item()?,
            sample,
        ],
    })
}
