//! The summary in plain text.

use ssm_plot::Table;

use super::tables;
use crate::{Result, Results};

const MOST_CANDIDATES: usize = 10;
const MOST_STEPS: usize = 120;

impl Results {
    /// The fit, the candidates and the forecast of one series, or a row for each of many, as the
    /// `ssm` command prints them. The warnings are in each [`Analysis::summary`](crate::Analysis::summary).
    ///
    /// # Errors
    /// If a table cannot be laid out.
    pub fn summary(&self) -> Result<String> {
        let captioned = |(caption, table): (String, Table)| -> Result<String> {
            Ok(format!("{caption}\n{}", table.to_text()?))
        };
        let Some((None, analysis)) = self.analysed().next() else {
            let overview = captioned(tables::overview(self, usize::MAX))?;
            return Ok(format!("{}\n\n{overview}", self.description_of_all()));
        };
        let [model, criteria] =
            tables::headline(analysis).map(|line| line.replace(char::is_control, " "));
        let findings: String = tables::findings(analysis).map(|line| line + "\n").collect();
        let opening = format!("{}\n\n{model}\n{criteria}\n{findings}", self.description_of_all());
        let ranking = analysis
            .ranking
            .as_ref()
            .map(|ranking| tables::comparison(ranking, &analysis.summary.model, MOST_CANDIDATES));
        let parts = [
            Some((opening, tables::estimates(analysis))),
            ranking,
            tables::forecast(self, analysis, MOST_STEPS),
        ];
        Ok(parts.into_iter().flatten().map(captioned).collect::<Result<Vec<_>>>()?.join("\n"))
    }
}
