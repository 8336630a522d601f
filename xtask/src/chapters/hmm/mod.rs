//! Zucchini and MacDonald (2009), chapter 6: model selection and checking.

mod acf_table;
mod ar1_example;
mod criteria;
mod diagnostics;
mod earthquakes;
mod exercise_4;
mod exercise_5;
mod figure_6_1;
mod figure_6_2;
mod figure_6_3;
mod figure_6_4;
mod figure_6_5;
mod table_6_1;

use anyhow::Result;

use crate::reproduce::Chapter;
use earthquakes::Earthquakes;

pub(super) fn chapter() -> Result<Chapter> {
    let earthquakes = Earthquakes::fit()?;
    Ok(Chapter {
        title: "Hidden Markov models (Zucchini and MacDonald 2009)",
        introduction: "Zucchini and MacDonald (2009), chapter 6. The main series is the yearly \
            count of earthquakes of magnitude 7 and above, 1900 to 2006, from the US Geological \
            Survey. Every fit uses the default settings of ssm-hmm, with no start values.",
        items: vec![
            earthquakes.item()?,
            table_6_1::item(&earthquakes)?,
            figure_6_1::item(&earthquakes)?,
            acf_table::item(&earthquakes)?,
            figure_6_2::item(&earthquakes)?,
            figure_6_3::item()?,
            figure_6_4::item()?,
            figure_6_5::item(&earthquakes)?,
            ar1_example::item()?,
            exercise_4::item()?,
            exercise_5::item()?,
        ],
    })
}
