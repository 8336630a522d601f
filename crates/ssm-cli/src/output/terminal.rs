//! The summary on standard output.

use std::io::Write;

use anyhow::Result;

use super::{Results, tables};

const MOST_CANDIDATES: usize = 10;
const MOST_STEPS: usize = 120;

pub(super) fn write(results: &Results, out: &mut dyn Write) -> Result<()> {
    let mut captioned = |(caption, table): (String, ssm_plot::Table)| {
        anyhow::Ok(write!(out, "{caption}\n{}", table.to_text()?)?)
    };
    let Some((None, analysis, data)) = results.analysed().next() else {
        return captioned(tables::overview(results, usize::MAX));
    };
    let [model, criteria] =
        tables::headline(analysis).map(|line| line.replace(char::is_control, " "));
    let findings: String = tables::findings(analysis).map(|line| line + "\n").collect();
    let opening = format!("{}\n\n{model}\n{criteria}\n{findings}", results.description(data));
    captioned((opening, tables::estimates(analysis)))?;
    let ranking = analysis
        .ranking
        .as_ref()
        .map(|ranking| tables::comparison(ranking, &analysis.summary.model, MOST_CANDIDATES));
    let mut rest = ranking.into_iter().chain(tables::forecast(results, analysis, MOST_STEPS));
    rest.try_for_each(|(caption, table)| captioned((format!("\n{caption}"), table)))
}
