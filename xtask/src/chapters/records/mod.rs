//! Kim and Seo (2020): predicting the next record.

mod coverage;
mod data;
mod entries;
mod figures;
mod table_1;
mod table_2;
mod table_3;
mod time_series;

use anyhow::Result;
use ssm_records::Prior;

use super::Options;
use crate::reproduce::Chapter;
use data::Data;

/// The paper's two priors, and ours.
const PRIORS: [(Prior, &str); 3] =
    [(Prior::Jeffreys, "Jeffreys"), (Prior::Reference, "R1"), (Prior::Matching, "matching")];

pub(super) fn chapter(options: Options) -> Result<Chapter> {
    let data = Data::load(options.data)?;
    let rivals = time_series::Rivals::fit(&data)?;
    Ok(Chapter {
        title: "Predicting records (Kim and Seo 2020)",
        introduction: "Sulfur dioxide emissions in the United States fell to a new low in each of \
            twenty reports. The paper treats them as lower records of an exponentiated Gumbel \
            distribution, with shape λ and scale σ, and predicts the last from the first 19. Beside \
            its two priors we give a third, whose intervals cover as often as they claim.",
        items: vec![
            figures::figure_1(&data),
            table_1::item(&data),
            figures::figure_2(&data)?,
            table_2::item(&data)?,
            table_3::item(&data, &rivals)?,
            rivals.table_4(&data)?,
            figures::figure_3(&data)?,
            coverage::item(options.effort)?,
        ],
    })
}
